//! How a plant's reliability differs between climates, of which a site has one.
//!
//! Each year has a climate of its own, so no climate's reliability can be counted. But the normal values that made each
//! climate are known. A year is taken to hold if a normal margin is positive, and the covariance of holding with those
//! values tells how much of that margin's variance is the climate's. This is a probit model, fitted by moments.

use std::f64::consts::TAU;

use super::{Climates, WAVES};
use crate::lanes::{self, LANES};
use crate::weather::normal::{score_at, share_below};
use crate::weather::source::Source;
use crate::weather::stream::{Noise, Purpose};

/// A climate is made of so many normal values: the wind's year and waves, the sun's, and the persistence.
const NORMALS: usize = 2 * (1 + WAVES) + 1;

/// How far the climate's share of the variance may lie from what the record's length suggests.
const PRIOR_SD: f64 = 0.15;
const MOST_SHARE: f64 = 0.95;

impl Source {
    /// The 5 to 95% range, over the climates, of the reliability of a plant that `held` or not in each realization from
    /// `first`. None without climates.
    pub fn reliability_range(&self, seed: u64, first: u64, held: &[bool]) -> Option<[f64; 2]> {
        let (climates, record_years) = self.climates.as_ref().zip(self.basis.record_years)?;
        let (years, hits) = (held.len() as f64, held.iter().filter(|&&held| held).count() as f64);
        // Half a year on each side keeps the margin finite where all years hold, or none.
        let (counted, smoothed) = (hits / years, (hits + 0.5) / (years + 1.0));
        let margin = score_at(smoothed);
        let density_squared = libm::exp(-margin * margin) / TAU;

        let (squares, count) = climates.squared_covariances(seed, first, held, counted);
        // A record of N years leaves 1 / N of the variance between years as doubt. That decides where few years fail.
        let prior = 1.0 / (record_years + 1.0);
        let noise = smoothed * (1.0 - smoothed) / (years * density_squared);
        let variance = 4.0 * prior * noise + 2.0 * count * noise * noise;
        let trust = PRIOR_SD * PRIOR_SD / (PRIOR_SD * PRIOR_SD + variance);
        let share = (prior + trust * (squares / density_squared - prior)).clamp(0.0, MOST_SHARE);

        let [low, high] =
            [0.05, 0.95].map(|rank| share_below((margin + score_at(rank) * share.sqrt()) / (1.0 - share).sqrt()));
        Some([low.min(counted), high.max(counted)])
    }
}

impl Climates {
    /// Their sum without its sampling noise, and how many of the normal values have an effect.
    fn squared_covariances(&self, seed: u64, first: u64, held: &[bool], reliability: f64) -> (f64, f64) {
        let mut sums = [(0.0, 0.0); NORMALS];
        for (first, held) in (first..).step_by(LANES).zip(held.chunks(LANES)) {
            let indices = std::array::from_fn(|lane| first + lane as u64);
            let normals = Noise::of(Purpose::Climate, lanes::level(), seed, indices).next_block().0;
            for ((sum, squares), normals) in sums.iter_mut().zip(normals) {
                for (&held, normal) in held.iter().zip(normals) {
                    let product = (f64::from(held) - reliability) * f64::from(normal);
                    (*sum, *squares) = (*sum + product, *squares + product * product);
                }
            }
        }
        let spreads = [self.wind, self.sun].into_iter();
        let deviations = spreads.flat_map(|spread| [spread.annual_sd].into_iter().chain([spread.seasonal_sd; WAVES]));
        let in_effect = sums.into_iter().zip(deviations.chain([self.persistence_sd])).filter(|(_, sd)| *sd > 0.0);
        // A product with itself is all noise, so only those of different years are added.
        let pairs = (held.len() * held.len().saturating_sub(1)).max(1) as f64;
        in_effect.fold((0.0, 0.0), |all, ((sum, squares), _)| (all.0 + (sum * sum - squares) / pairs, all.1 + 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::super::Spread;
    use super::*;

    /// Years hold by a margin of 1.645 deviations, and `share` of its variance is the climate's.
    fn range_of(share: f64, record_years: f64, years: u64) -> [f64; 2] {
        let mut source = Source::bare(None, 1);
        let wind = Spread { annual_sd: 0.05, seasonal_sd: 0.03 };
        source.climates = Some(Climates { wind, persistence_sd: 0.3, ..Climates::default() });
        source.basis.record_years = Some(record_years);
        let holds = |index: u64| {
            let [climate, own] = [Purpose::Climate, Purpose::Wind]
                .map(|purpose| Noise::of(purpose, lanes::level(), 7, [index; LANES]).next_block().0);
            let of_climate = f64::from(0.6 * climate[0][0] - 0.8 * climate[NORMALS - 1][0]);
            1.645 + share.sqrt() * of_climate + (1.0 - share).sqrt() * f64::from(own[0][0]) > 0.0
        };
        source.reliability_range(7, 100, &(100..100 + years).map(holds).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn many_years_show_the_climates_spread_whatever_the_records_length() {
        for (share, record_years, low, high) in [(0.5, 30.0, 0.752, 1.0), (0.1, 1.0, 0.882, 0.989)] {
            let found = range_of(share, record_years, 40_000);
            assert!((found[0] - low).abs() < 0.025 && (found[1] - high).abs() < 0.01, "{found:?}");
        }
    }

    #[test]
    fn a_few_years_that_all_hold_promise_less_after_a_short_record() {
        let [short, long] = [1.0, 30.0].map(|record_years| range_of(0.0, record_years, 3));
        assert!(short[0] < long[0] && long[0] < 1.0 && short[1] == 1.0, "{short:?} {long:?}");
    }
}
