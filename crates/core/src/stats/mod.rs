//! Estimates with their errors, and quantiles.

mod long;
mod sensitivity;

pub use sensitivity::{REST, Sensitivity, Shares};

use serde::{Deserialize, Serialize};

/// The two-sided 95% point of the normal distribution.
const Z_95: f64 = 1.959_963_984_540_054;

/// A longer column is not worth sorting in full.
const MOST_SORTED: usize = 1 << 16;

/// A sample's summary. A figure that the sample cannot give is NaN, which JSON shows as null.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Distribution {
    /// The mean.
    #[serde(deserialize_with = "null_as_nan")]
    pub mean: f64,
    /// The standard error of the mean.
    #[serde(deserialize_with = "null_as_nan")]
    pub mean_se: f64,
    /// The standard deviation.
    #[serde(deserialize_with = "null_as_nan")]
    pub sd: f64,
    /// The least value.
    #[serde(deserialize_with = "null_as_nan")]
    pub min: f64,
    /// The value that 5% of the sample stay at or below.
    #[serde(deserialize_with = "null_as_nan")]
    pub q05: f64,
    /// The same for 10%.
    #[serde(deserialize_with = "null_as_nan")]
    pub q10: f64,
    /// The median.
    #[serde(deserialize_with = "null_as_nan")]
    pub q50: f64,
    /// The same for 90%.
    #[serde(deserialize_with = "null_as_nan")]
    pub q90: f64,
    /// The same for 95%.
    #[serde(deserialize_with = "null_as_nan")]
    pub q95: f64,
    /// The greatest value.
    #[serde(deserialize_with = "null_as_nan")]
    pub max: f64,
    /// The standard error of `q05`.
    #[serde(default = "unknown", deserialize_with = "null_as_nan")]
    pub q05_se: f64,
    /// The standard error of `q10`.
    #[serde(default = "unknown", deserialize_with = "null_as_nan")]
    pub q10_se: f64,
    /// The standard error of `q50`.
    #[serde(default = "unknown", deserialize_with = "null_as_nan")]
    pub q50_se: f64,
    /// The standard error of `q90`.
    #[serde(default = "unknown", deserialize_with = "null_as_nan")]
    pub q90_se: f64,
    /// The standard error of `q95`.
    #[serde(default = "unknown", deserialize_with = "null_as_nan")]
    pub q95_se: f64,
}

/// Earlier releases gave no errors of quantiles.
fn unknown() -> f64 {
    f64::NAN
}

impl Distribution {
    const SHARES: [f64; 5] = [0.05, 0.1, 0.5, 0.9, 0.95];

    /// The share of a sample that lies below a true quantile has this standard error, and this 95% interval.
    fn doubt_about(share: f64, count: usize) -> (f64, [f64; 2]) {
        let error = (share * (1.0 - share) / count as f64).sqrt();
        (error, [-Z_95, Z_95].map(|errors| (share + errors * error).clamp(0.0, 1.0)))
    }

    fn new(count: usize, mean: f64, sd: f64, quantile: impl Fn(f64) -> f64) -> Self {
        let error = |share| {
            let (of_share, [low, high]) = Self::doubt_about(share, count);
            if count > 1 { of_share * (quantile(high) - quantile(low)) / (high - low) } else { f64::NAN }
        };
        let (mean_se, min, max) = (sd / (count as f64).sqrt(), quantile(0.0), quantile(1.0));
        let [q05, q10, q50, q90, q95] = Self::SHARES.map(&quantile);
        let [q05_se, q10_se, q50_se, q90_se, q95_se] = Self::SHARES.map(error);
        Self { mean, mean_se, sd, min, q05, q10, q50, q90, q95, max, q05_se, q10_se, q50_se, q90_se, q95_se }
    }

    /// Summarizes the values that are not NaN.
    #[doc(hidden)]
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values = sorted(values);
        let (mean, sd) = mean_and_sd(&values);
        Self::new(values.len(), mean, sd, |share| quantile(&values, share))
    }

    /// The same, but quick for a column that is long, or that holds one value, as many of a run's do.
    #[doc(hidden)]
    pub fn of_column(values: &[f64]) -> Self {
        let present = || values.iter().copied().filter(|value| !value.is_nan());
        let first = present().next().map(f64::to_bits);
        let is_constant = present().all(|value| Some(value.to_bits()) == first);
        if is_constant {
            return Self::of(present().take(2));
        }
        let long = (values.len() > MOST_SORTED).then(|| long::distribution(values));
        long.flatten().unwrap_or_else(|| Self::of(values.iter().copied()))
    }
}

/// Reads back a NaN that JSON wrote as null.
pub fn null_as_nan<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    if deserializer.is_human_readable() {
        Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
    } else {
        f64::deserialize(deserializer)
    }
}

/// The values that are not NaN, in rising order.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let values = values.into_iter();
    let mut keys = Vec::with_capacity(values.size_hint().0);
    keys.extend(values.filter(|value| !value.is_nan()).map(key_of));
    keys.sort_unstable();
    keys.into_iter().map(|key| f64::from_bits(flipped(key) as u64)).collect()
}

/// An integer in the same order as the values. Those sort more than twice as fast.
fn key_of(value: f64) -> i64 {
    flipped(value.to_bits() as i64)
}

/// Flipping the bits of a negative number undoes itself.
fn flipped(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// The mean and the sample standard deviation (n - 1).
pub fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let Some(&first) = values.first() else { return (f64::NAN, f64::NAN) };
    let count = values.len() as f64;
    // Summing differences from one value gives identical values an exact mean and no spread.
    let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}

/// Interpolates linearly between order statistics, as numpy does by default.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    if sorted.is_empty() { f64::NAN } else { quantile_of(sorted.len(), share, |place| sorted[place]) }
}

/// Of `count` values, given the one at each place in rising order.
fn quantile_of(count: usize, share: f64, value_at: impl Fn(usize) -> f64) -> f64 {
    let [below, above] = places_around(count, share);
    value_at(below) + (value_at(above) - value_at(below)) * (share * (count - 1) as f64 - below as f64)
}

fn places_around(count: usize, share: f64) -> [usize; 2] {
    let below = (share * (count - 1) as f64) as usize;
    [below, (below + 1).min(count - 1)]
}

/// Wilson's 95% interval for a share, which stays useful at 0 and 1.
pub fn share_interval_95(hits: usize, trials: usize) -> [f64; 2] {
    wilson_interval(hits as f64 / trials as f64, trials as f64)
}

/// The same for trials in groups of `each`, which tell less the more alike those of a group are.
pub fn share_interval_95_in_groups(hits: &[bool], each: usize) -> [f64; 2] {
    let share_of = |hits: &[bool]| hits.iter().filter(|&&hit| hit).count() as f64 / hits.len() as f64;
    let (share, groups) = (share_of(hits), (hits.len() / each) as f64);
    let (_, sd) = mean_and_sd(&Vec::from_iter(hits.chunks(each).map(share_of)));
    wilson_interval(share, (groups * share * (1.0 - share) / (sd * sd)).max(groups).min(hits.len() as f64))
}

fn wilson_interval(share: f64, count: f64) -> [f64; 2] {
    let spread = Z_95 * Z_95 / count;
    let centre = (share + spread / 2.0) / (1.0 + spread);
    let half = (spread * share * (1.0 - share) + spread * spread / 4.0).sqrt() / (1.0 + spread);
    [if share == 0.0 { 0.0 } else { centre - half }, if share == 1.0 { 1.0 } else { centre + half }]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summarizes_a_sample_and_skips_nan() {
        let found = Distribution::of([4.0, f64::NAN, 1.0, 2.0, 3.0, 10.0]);
        assert_eq!((found.mean, found.min, found.q50, found.max), (4.0, 1.0, 3.0, 10.0));
        assert!((found.sd - 12.5_f64.sqrt()).abs() < 1e-12);
        assert!((found.mean_se - 2.5_f64.sqrt()).abs() < 1e-12);
        assert!((found.q90 - 7.6).abs() < 1e-12);
    }

    #[test]
    fn the_error_of_a_quantile_is_that_of_its_share_over_the_density() {
        let found = Distribution::of((0..=10_000).map(|place| 3.0 * f64::from(place) / 10_000.0));
        assert!((found.q50_se - 3.0 * (0.25_f64 / 10_001.0).sqrt()).abs() < 1e-12);
        assert!((found.q95_se - 3.0 * (0.0475_f64 / 10_001.0).sqrt()).abs() < 1e-12);
    }

    #[test]
    fn gives_no_figure_that_the_sample_cannot_support() {
        assert!(Distribution::of([]).mean.is_nan());
        assert!(Distribution::of([3.0]).sd.is_nan());
        assert_eq!(Distribution::of([0.1; 7]).sd, 0.0);
    }

    #[test]
    fn sorts_both_signs_and_the_extremes() {
        let rising = [f64::NEG_INFINITY, -2.5, -1e-310, -0.0, 0.0, 1e-310, 3.0, f64::INFINITY];
        let found = sorted(rising.into_iter().rev().chain([f64::NAN]));
        assert!(found.into_iter().map(f64::to_bits).eq(rising.map(f64::to_bits)));
    }

    #[test]
    fn a_constant_column_has_the_figures_of_any_other_sample() {
        let column = [0.1, f64::NAN, 0.1, 0.1];
        assert_eq!(Distribution::of_column(&column), Distribution::of(column));
    }

    #[test]
    fn wilson_interval_matches_the_textbook() {
        let [low, high] = share_interval_95(95, 100);
        assert!((low - 0.888_25).abs() < 1e-5 && (high - 0.978_46).abs() < 1e-5);
        assert_eq!(share_interval_95(10, 10)[1], 1.0);
    }
}
