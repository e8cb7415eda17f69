//! Inputs that nobody knows exactly, of which each realization draws its own values.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rand_distr::{Distribution as _, StandardNormal, Triangular};
use serde::{Deserialize, Serialize};

use crate::random::{Stream, stream, uniform};

/// More than this outside a key's range is a mistake, and not a tail.
const MOST_OUTSIDE: f64 = 0.01;

/// A bell is cut this many standard deviations out, so that every job that can be drawn can be checked.
const FURTHEST_DEVIATIONS: f64 = 6.0;

/// As a job writes it, such as `{ normal = [1500, 150] }`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Distribution {
    /// The least, the likeliest and the most.
    Triangular([f64; 3]),
    /// The mean and the standard deviation.
    Normal([f64; 2]),
    /// The mean and the standard deviation of the value itself.
    Lognormal([f64; 2]),
    Uniform([f64; 2]),
    Choice(Vec<f64>),
}

/// A key with a sound distribution, which is cut at the key's range.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub key: String,
    /// A key that the job leaves to be the same as this one.
    pub follower: Option<String>,
    distribution: Distribution,
    range: RangeInclusive<f64>,
}

/// All of a job's. The default has none.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Uncertain {
    pub seed: u64,
    pub inputs: Arc<[Input]>,
}

impl Uncertain {
    pub fn is_empty(&self) -> bool {
        self.inputs.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().map(|input| &input.key[..])
    }

    /// One realization's, in the order of the keys.
    pub fn values(&self, index: u64) -> impl Iterator<Item = f64> {
        self.inputs.iter().map(move |input| input.draw(self.seed, index))
    }

    /// Each key that a realization sets, with its value.
    pub fn settings(&self, index: u64) -> impl Iterator<Item = (&str, f64)> {
        let keys = self.inputs.iter().map(|input| [&input.key].into_iter().chain(&input.follower));
        keys.zip(self.values(index)).flat_map(|(keys, value)| keys.map(move |key| (&key[..], value)))
    }

    /// Whether a key with one of these endings is drawn.
    pub fn has(&self, endings: &[&str]) -> bool {
        self.keys().any(|key| endings.iter().any(|ending| key.ends_with(ending)))
    }

    pub fn only(&self, is_kept: impl Fn(&Input) -> bool) -> Self {
        Self { seed: self.seed, inputs: self.inputs.iter().filter(|input| is_kept(input)).cloned().collect() }
    }

    /// Whether realizations differ in how much hydrogen their power makes, or how much power their hydrogen.
    pub fn has_yield(&self) -> bool {
        self.has(&[YIELD])
    }
}

/// The endings of the keys that `Uncertain::has_yield` means, and of those that change the output of a MW.
pub const YIELD: &str = ".kwh_per_kg";
pub const OUTPUT: [&str; 3] = [".losses", ".shear_exponent", ".hub_mean_ms"];

impl Input {
    /// The error is the remedy.
    pub fn new(key: &str, distribution: Distribution, range: RangeInclusive<f64>) -> Result<Self, String> {
        distribution.check()?;
        let outside = distribution.share_outside(&range);
        if outside > MOST_OUTSIDE {
            let (percent, least, most) = (100.0 * outside, range.start(), range.end());
            return Err(format!("{percent:.1}% of it lies outside {least} to {most}; make it narrower, or move it"));
        }
        let [least, most] = distribution.extremes();
        let range = least.max(*range.start())..=most.min(*range.end());
        Ok(Self { key: key.into(), follower: None, distribution, range })
    }

    pub fn followed_by(self, follower: Option<String>) -> Self {
        Self { follower, ..self }
    }

    /// No draw lies beyond them.
    pub fn extremes(&self) -> [f64; 2] {
        [*self.range.start(), *self.range.end()]
    }

    /// A value that it can draw, near its middle.
    pub fn typical(&self) -> f64 {
        let middle = match self.distribution {
            Distribution::Normal([mean, _]) | Distribution::Lognormal([mean, _]) => mean,
            Distribution::Triangular(all) => all.iter().sum::<f64>() / 3.0,
            Distribution::Uniform([least, most]) => (least + most) / 2.0,
            Distribution::Choice(ref all) => *all.clone().select_nth_unstable_by(all.len() / 2, f64::total_cmp).1,
        };
        middle.clamp(*self.range.start(), *self.range.end())
    }

    /// It depends on the seed, the index and the key's name alone.
    pub fn draw(&self, seed: u64, index: u64) -> f64 {
        let mut random = stream([seed, index].into_iter().chain(self.key.bytes().map(u64::from)));
        loop {
            let value = self.distribution.draw(&mut random);
            if self.range.contains(&value) {
                return value;
            }
        }
    }
}

impl Distribution {
    pub fn numbers(&self) -> &[f64] {
        match self {
            Self::Triangular(all) => all,
            Self::Normal(all) | Self::Lognormal(all) | Self::Uniform(all) => all,
            Self::Choice(all) => all,
        }
    }

    fn extremes(&self) -> [f64; 2] {
        let of_bell = |[mean, sd]: [f64; 2]| [mean - FURTHEST_DEVIATIONS * sd, mean + FURTHEST_DEVIATIONS * sd];
        match *self {
            Self::Normal(moments) => of_bell(moments),
            Self::Lognormal(moments) => of_bell(of_the_log(moments)).map(libm::exp),
            _ => {
                self.numbers().iter().fold([f64::MAX, f64::MIN], |[least, most], &one| [least.min(one), most.max(one)])
            }
        }
    }

    fn check(&self) -> Result<(), &'static str> {
        let (is_sound, remedy) = match *self {
            Self::Triangular([least, likeliest, most]) => (
                least <= likeliest && likeliest <= most && least < most,
                "write the least, the likeliest and the most, in rising order",
            ),
            Self::Normal([_, sd]) => (sd > 0.0, "write the mean, and a standard deviation above 0"),
            Self::Lognormal([mean, sd]) => {
                (mean > 0.0 && sd > 0.0, "write the mean and the standard deviation of the value, both above 0")
            }
            Self::Uniform([least, most]) => (least < most, "write the least, and then the most"),
            Self::Choice(ref all) => (!all.is_empty(), "list at least one value"),
        };
        // Sums and squares of the values must be finite too.
        if !self.numbers().iter().all(|value| value.abs() < 1e100) {
            return Err("every value must be an ordinary number");
        }
        is_sound.then_some(()).ok_or(remedy)
    }

    fn share_outside(&self, range: &RangeInclusive<f64>) -> f64 {
        let normal =
            |value: f64, [mean, sd]: [f64; 2]| libm::erfc((mean - value) / sd / std::f64::consts::SQRT_2) / 2.0;
        let below = |value: f64| match *self {
            Self::Triangular([least, _, most]) if value <= least || value >= most => f64::from(value >= most),
            Self::Triangular([least, likeliest, most]) if value <= likeliest => {
                (value - least) / (most - least) * (value - least) / (likeliest - least)
            }
            Self::Triangular([least, likeliest, most]) => {
                1.0 - (most - value) / (most - least) * (most - value) / (most - likeliest)
            }
            Self::Normal(moments) => normal(value, moments),
            Self::Lognormal(moments) => normal(libm::log(value.max(0.0)), of_the_log(moments)),
            Self::Uniform([least, most]) => ((value - least) / (most - least)).clamp(0.0, 1.0),
            Self::Choice(_) => unreachable!("its values are counted"),
        };
        match self {
            Self::Choice(all) => all.iter().filter(|value| !range.contains(value)).count() as f64 / all.len() as f64,
            _ => below(*range.start()) + 1.0 - below(*range.end()),
        }
    }

    fn draw(&self, random: &mut Stream) -> f64 {
        let mut normal = |[mean, sd]: [f64; 2]| {
            let deviations: f64 = StandardNormal.sample(random);
            mean + sd * deviations
        };
        match *self {
            Self::Normal(moments) => normal(moments),
            Self::Lognormal(moments) => libm::exp(normal(of_the_log(moments))),
            Self::Triangular([least, likeliest, most]) => {
                Triangular::new(least, most, likeliest).expect("it was checked").sample(random)
            }
            Self::Uniform([least, most]) => least + (most - least) * uniform(random),
            Self::Choice(ref all) => all[(uniform(random) * all.len() as f64).ceil() as usize - 1],
        }
    }
}

/// The mean and the standard deviation of a lognormal value's logarithm, from those of the value.
fn of_the_log([mean, sd]: [f64; 2]) -> [f64; 2] {
    let variance = libm::log1p((sd / mean) * (sd / mean));
    [libm::log(mean) - variance / 2.0, variance.sqrt()]
}

#[cfg(test)]
mod tests {
    use super::Distribution::*;
    use super::*;

    const ANY: RangeInclusive<f64> = 0.0..=1e12;

    fn draws(input: &Input) -> Vec<f64> {
        Vec::from_iter((0..20_000).map(|index| input.draw(1, index)))
    }

    #[test]
    fn draws_have_the_moments_and_the_tails_of_their_distribution() {
        for (distribution, mean, sd) in [
            (Triangular([1.0, 2.0, 6.0]), 3.0, (21.0_f64 / 18.0).sqrt()),
            (Normal([3.0, 0.5]), 3.0, 0.5),
            (Lognormal([3.0, 1.0]), 3.0, 1.0),
            (Uniform([1.0, 5.0]), 3.0, 4.0 / 12.0_f64.sqrt()),
            (Choice(vec![1.0, 2.0, 6.0]), 3.0, (14.0_f64 / 3.0).sqrt()),
        ] {
            let values = draws(&Input::new("a", distribution.clone(), ANY).unwrap());
            let average =
                |of: &dyn Fn(f64) -> f64| values.iter().map(|&value| of(value)).sum::<f64>() / values.len() as f64;
            let center = average(&|value| value);
            let found = (center, average(&|value| (value - center).powi(2)).sqrt());
            assert!(
                (found.0 - mean).abs() < 0.03 * sd && (found.1 / sd - 1.0).abs() < 0.03,
                "{distribution:?} {found:?}"
            );
            let outside = values.iter().filter(|value| !(1.5..=4.0).contains(*value)).count() as f64 / 20_000.0;
            assert!((outside - distribution.share_outside(&(1.5..=4.0))).abs() < 0.015, "{distribution:?}");
        }
    }

    #[test]
    fn a_tail_is_cut_and_more_than_a_tail_is_refused() {
        assert!(draws(&Input::new("a", Normal([2.5, 1.0]), ANY).unwrap()).iter().all(|&value| value >= 0.0));
        assert!(Input::new("a", Normal([2.0, 1.0]), ANY).unwrap_err().starts_with("2.3% of it"));
        for wrong in [Triangular([3.0, 1.0, 2.0]), Normal([f64::NAN, 1.0]), Lognormal([0.0, 1.0]), Choice(Vec::new())] {
            assert!(Input::new("a", wrong, ANY).is_err());
        }
    }

    #[test]
    fn keys_draw_independently() {
        let [a, b] =
            ["wind.losses", "wind.lossse"].map(|key| draws(&Input::new(key, Uniform([0.0, 1.0]), ANY).unwrap()));
        let both_low = a.iter().zip(&b).filter(|&(&a, &b)| a < 0.5 && b < 0.5).count() as f64 / 20_000.0;
        assert!((both_low - 0.25).abs() < 0.015);
    }
}
