//! Each input's first-order share of a figure's variance, from the one sample.
//!
//! The figure is fitted as a sum of one smooth curve for each input. Fitting them together takes the other inputs out of
//! the noise against which each is judged.

use std::collections::BTreeMap;

use crate::uncertain::{Input, Uncertain};

/// Powers of an input's rank. With the input itself, they follow both a price's straight line and a rate's bend.
const POWERS: usize = 8;
/// Of the fit, which settles quickly since the inputs are independent.
const ROUNDS: usize = 6;
/// An input with no effect passes this many standard deviations once in a thousand times.
const SURE_DEVIATIONS: f64 = 3.1;
/// With fewer, a fit would follow the noise.
const SAMPLES_PER_CURVE: usize = 4;

/// More would move no share by a hundredth.
const MOST_SAMPLES: usize = 20_000;
pub const REST: &str = "rest";

/// By key, and the `REST`.
pub type Shares = BTreeMap<String, f64>;

/// It serves every figure of some realizations.
pub struct Sensitivity<'a> {
    uncertain: &'a Uncertain,
    indices: Vec<u64>,
    /// For each input, its curves at the sample's points. They are orthonormal, and their means are 0.
    curves: Vec<Vec<Vec<f64>>>,
}

impl<'a> Sensitivity<'a> {
    pub fn new(uncertain: &'a Uncertain, indices: impl Iterator<Item = u64>) -> Self {
        let indices = Vec::from_iter(indices.take(if uncertain.is_empty() { 0 } else { MOST_SAMPLES }));
        let most = (indices.len() / SAMPLES_PER_CURVE).saturating_sub(1) / uncertain.inputs.len().max(1);
        let of_input = |input: &Input| {
            curves(&Vec::from_iter(indices.iter().map(|&index| input.draw(uncertain.seed, index))), most)
        };
        Self { uncertain, curves: uncertain.inputs.iter().filter(|_| most > 0).map(of_input).collect(), indices }
    }

    /// Takes the figure of each realization, or NaN. None if it does not vary, or the sample is too small.
    pub fn of(&self, figure: impl IntoIterator<Item = f64>) -> Option<Shares> {
        let (indices, figure): (Vec<u64>, Vec<f64>) =
            self.indices.iter().zip(figure).filter(|(_, value)| value.is_finite()).unzip();
        // The solver's tolerance is no spread.
        figure.iter().find(|value| (*value - figure[0]).abs() > 1e-6 * value.abs())?;
        if indices.len() < self.indices.len() {
            return Self::new(self.uncertain, indices.into_iter()).of(figure);
        }
        (!self.curves.is_empty())
            .then(|| self.uncertain.keys().chain([REST]).map(String::from).zip(self.shares(&figure)).collect())
    }

    fn shares(&self, figure: &[f64]) -> Vec<f64> {
        let (mean, curves) =
            (figure.iter().sum::<f64>() / figure.len() as f64, self.curves.iter().map(Vec::len).sum::<usize>());
        let mut left = Vec::from_iter(figure.iter().map(|value| value - mean));
        let mut weights = Vec::from_iter(self.curves.iter().map(|curves| vec![0.0; curves.len()]));
        for _ in 0..ROUNDS {
            for (curve, weight) in self.curves.iter().flatten().zip(weights.iter_mut().flatten()) {
                *weight += take_out(&mut left, curve);
            }
        }
        let noise = dot(&left, &left) / (figure.len() - 1 - curves) as f64;
        let effects = weights.iter().map(|weights| {
            let (explained, curves) = (dot(weights, weights), weights.len() as f64);
            if explained > noise * seldom_passed(curves) { explained - noise * curves } else { 0.0 }
        });
        let parts = Vec::from_iter(effects.chain([noise * (figure.len() - 1) as f64]));
        // A sample's inputs are correlated a little by chance, so its own variance is not quite the sum of the parts.
        let sum = parts.iter().sum::<f64>();
        parts.iter().map(|part| part / sum).collect()
    }
}

fn curves(values: &[f64], most: usize) -> Vec<Vec<f64>> {
    let (sorted, count) = (super::sorted(values.iter().copied()), values.len() as f64);
    let rank = |value: &f64| 2.0 * sorted.partition_point(|other| other < value) as f64 / count - 1.0;
    let ranks = Vec::from_iter(values.iter().map(rank));
    let powers =
        std::iter::successors(Some(ranks.clone()), |last| Some(last.iter().zip(&ranks).map(|(a, b)| a * b).collect()));
    let mut found = vec![vec![count.sqrt().recip(); values.len()]];
    for mut curve in [values.to_vec()].into_iter().chain(powers.take(POWERS)).take(most) {
        let whole = dot(&curve, &curve);
        // A second pass takes out what rounding left of the first.
        for earlier in found.iter().chain(&found) {
            take_out(&mut curve, earlier);
        }
        // A choice of three values has only two curves.
        let new = dot(&curve, &curve);
        if new > 1e-20 * whole {
            found.push(curve.iter().map(|value| value / new.sqrt()).collect());
        }
    }
    found.split_off(1)
}

/// Returns how much of the `curve` there was.
fn take_out(values: &mut [f64], curve: &[f64]) -> f64 {
    let weight = dot(values, curve);
    values.iter_mut().zip(curve).for_each(|(value, along)| *value -= weight * along);
    weight
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A high quantile of the chi-squared distribution, after Wilson and Hilferty.
fn seldom_passed(degrees: f64) -> f64 {
    let variance = 2.0 / (9.0 * degrees);
    let root = 1.0 - variance + SURE_DEVIATIONS * variance.sqrt();
    degrees * root * root * root
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::uncertain::Distribution;

    fn shares<const N: usize>(
        distributions: [Distribution; N],
        seed: u64,
        count: u64,
        figure: impl Fn(&[f64]) -> f64,
    ) -> Option<Vec<f64>> {
        let inputs =
            ('a'..).zip(distributions).map(|(key, one)| Input::new(&key.to_string(), one, -1e9..=1e9).unwrap());
        let uncertain = Uncertain { seed, inputs: inputs.collect() };
        let figures = (0..count).map(|index| figure(&Vec::from_iter(uncertain.values(index))));
        Some(Sensitivity::new(&uncertain, 0..count).of(figures)?.into_values().collect())
    }

    /// Its third input acts only together with the first.
    fn ishigami(seed: u64, count: u64) -> Vec<f64> {
        let figure = |at: &[f64]| at[0].sin() * (1.0 + 0.1 * at[2].powi(4)) + 7.0 * at[1].sin().powi(2);
        shares([(); 4].map(|()| Distribution::Uniform([-PI, PI])), seed, count, figure).unwrap()
    }

    #[test]
    fn the_shares_are_those_of_the_ishigami_function() {
        for (found, known) in ishigami(1, 20_000).into_iter().zip([0.3139, 0.4424, 0.0, 0.0, 0.2437]) {
            assert!((found - known).abs() < 0.015, "{found} {known}");
        }
    }

    #[test]
    fn an_input_with_no_effect_gets_next_to_nothing_from_1000_realizations() {
        assert!((0..100).all(|seed| ishigami(seed, 1000)[3] < 0.01));
    }

    #[test]
    fn tails_and_choices_get_their_whole_share() {
        let inputs = [Distribution::Lognormal([4.0, 2.0]), Distribution::Choice(vec![0.0, 1.0, 5.0])];
        let found = shares(inputs.clone(), 1, 20_000, |at| at[0] + 3.0 * f64::from(at[1] == 1.0)).unwrap();
        let known = [2.0 / 3.0, 1.0 / 3.0];
        assert!(
            (found[0] - known[0]).abs() < 0.02 && (found[1] - known[1]).abs() < 0.02 && found[2] < 1e-9,
            "{found:?}"
        );
        assert_eq!(shares(inputs.clone(), 1, 1000, |_| 0.1), None);
        assert_eq!(shares(inputs.clone(), 1, 8, |at| at[0]), None);
        assert!(shares(inputs, 1, 40, |at| if at[1] == 5.0 { f64::NAN } else { at[0] }).unwrap()[0] > 0.999);
    }
}
