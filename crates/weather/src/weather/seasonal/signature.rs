//! The statistics by which synthetic years are held to the record. One piece of code measures both.
//!
//! A plant is sized by its worst calm, so most of them are the storage that a range of reference plants would need.
//! Those are scaled to the site's mean speed and owe nothing to the job: a model depends on its record alone.

use fearless_simd::{dispatch, f32x8, prelude::*};
use fearless_simd_macros::simd;

use crate::lanes::{self, LANES};
use crate::stats::mean_and_sd;
use crate::weather::block::Hour;

/// At these lags, the mean squared change of speed.
const LAG_HOURS: [usize; 7] = [1, 3, 6, 12, 24, 48, 96];

/// Over these numbers of ten-day spells, the variance of the mean wind from one year to another.
const SPANS: [usize; 4] = [1, 3, 12, SPELLS];
const SPELLS: usize = 36;
const SPELL_HOURS: usize = 240;

/// The reference turbines' cut-in speeds, as shares of the mean speed.
const CUT_INS: [f64; 3] = [0.3, 0.4, 0.5];
const RATED_OVER_CUT_IN: f64 = 3.3;

/// The reference plants' wind ratings, as multiples of a steady load.
const RATINGS: [f32; 8] = [62.5, 40.3, 26.0, 16.8, 10.8, 7.0, 4.5, 2.9];

/// What an hour of storage costs over a unit of wind rating: cheap, about as today, and expensive.
const STORAGE_PRICES: [f64; 3] = [0.1, 0.3, 0.9];

/// A year or a spell counts if this share of it was measured.
const LEAST_MEASURED: f32 = 0.8;

/// The logarithm of a statistic, and the misfit that counts as one unit of error. NaN if the years cannot give it.
#[derive(Debug, Clone, Copy)]
pub struct Statistic {
    pub log: f64,
    pub tolerance: f64,
}

pub struct Signature {
    mean_ms: f64,
    /// The sum of squares and their number, at each lag.
    changes: [(f64, f64); LAG_HOURS.len()],
    spells: Vec<[f64; SPELLS]>,
    /// For each year, turbine and rating, the hours of load that storage must hold.
    storage: Vec<[[f64; RATINGS.len()]; CUT_INS.len()]>,
}

impl Signature {
    pub fn new(mean_ms: f64) -> Self {
        Self { mean_ms, changes: Default::default(), spells: Vec::new(), storage: Vec::new() }
    }

    /// Takes a year in each lane. NaN is a missing hour.
    pub fn add(&mut self, years: &[Hour]) {
        dispatch!(lanes::level(), simd => add(simd, self, years));
    }

    pub fn statistics(&self) -> Vec<Statistic> {
        // Small additions keep the logarithms finite where the wind never changes or never fails.
        let variance =
            |value: f64, tolerance| Statistic { log: libm::log(value + 1e-6 * self.mean_ms * self.mean_ms), tolerance };
        let mut all: Vec<_> = self.changes.iter().map(|(squares, count)| variance(squares / count, 0.15)).collect();
        for span in SPANS {
            let (value, freedom) = self.variance_between_years(span);
            all.push(variance(value, (0.15 * 0.15 + 2.0 / freedom).sqrt()));
        }
        let years = self.storage.len() as f64;
        for turbine in 0..CUT_INS.len() {
            let mut add_mean = |tolerance: f64, of_year: &dyn Fn(&[f64; RATINGS.len()]) -> f64| {
                let mean = self.storage.iter().map(|year| of_year(&year[turbine])).sum::<f64>() / years;
                all.push(Statistic { log: libm::log(mean + 1.0), tolerance: tolerance * (5.0 / years).sqrt() });
            };
            for rating in 0..RATINGS.len() {
                add_mean(0.25, &|storage| storage[rating]);
            }
            for price in STORAGE_PRICES {
                add_mean(0.04, &|storage| cheapest(storage, price).0);
            }
            add_mean(0.06, &|storage| cheapest(storage, STORAGE_PRICES[1]).1);
        }
        all
    }

    /// For each year, the logarithm of the cheapest reference plant's cost at today's price, averaged over the turbines.
    pub fn log_costs(&self) -> Vec<f64> {
        let log_cost = |storage| libm::log(cheapest(storage, STORAGE_PRICES[1]).0);
        self.storage.iter().map(|year| year.iter().map(log_cost).sum::<f64>() / CUT_INS.len() as f64).collect()
    }

    /// Pooled over the parts of the year, with its degrees of freedom.
    fn variance_between_years(&self, span: usize) -> (f64, f64) {
        let (mut squares, mut freedom) = (0.0, 0.0);
        for first in (0..SPELLS).step_by(span) {
            let means = self.spells.iter().map(|year| year[first..first + span].iter().sum::<f64>() / span as f64);
            let means: Vec<f64> = means.filter(|mean| !mean.is_nan()).collect();
            if means.len() > 1 {
                let ((_, sd), own_freedom) = (mean_and_sd(&means), (means.len() - 1) as f64);
                (squares, freedom) = (squares + sd * sd * own_freedom, freedom + own_freedom);
            }
        }
        (squares / freedom, freedom)
    }
}

/// The cost of the cheapest reference plant, and its rating. Near ties share the rating, which then moves smoothly.
fn cheapest(storage: &[f64; RATINGS.len()], price: f64) -> (f64, f64) {
    let costs: [f64; RATINGS.len()] = std::array::from_fn(|plant| f64::from(RATINGS[plant]) + price * storage[plant]);
    let least = costs.into_iter().fold(f64::INFINITY, f64::min);
    let weights = costs.map(|cost| (0..5).fold(least / cost, |weight, _| weight * weight));
    let weighted: f64 = weights.iter().zip(RATINGS).map(|(weight, rating)| weight * f64::from(rating)).sum();
    (least, weighted / weights.iter().sum::<f64>())
}

#[simd]
fn add<S: Simd>(simd: S, signature: &mut Signature, years: &[Hour]) {
    // Hour by hour, so that the lags' sums need not wait for each other.
    let mut sums = [KnownSum::new(simd); LAG_HOURS.len()];
    for (hour, earlier) in years.iter().enumerate() {
        for place in 0..LAG_HOURS.len() {
            let Some(later) = years.get(hour + LAG_HOURS[place]) else { continue };
            let change = f32x8::load_array_ref(simd, later) - f32x8::load_array_ref(simd, earlier);
            sums[place].add(change, change * change);
        }
    }
    for (sum, (squares, count)) in sums.into_iter().zip(&mut signature.changes) {
        *squares += sum.total.iter().copied().map(f64::from).sum::<f64>();
        *count += sum.count.iter().copied().map(f64::from).sum::<f64>();
    }

    // Only the speeds over which a turbine's output rises.
    let (least, most) = ((0.35 * signature.mean_ms) as f32, (1.2 * signature.mean_ms) as f32);
    let mut spells = [[f64::NAN; SPELLS]; LANES];
    let mut measured_hours = [0.0; LANES];
    for (spell, hours) in years.chunks_exact(SPELL_HOURS).enumerate() {
        let mut sum = KnownSum::new(simd);
        for hour in hours {
            let speed = f32x8::load_array_ref(simd, hour);
            sum.add(speed, speed.max(least).min(most));
        }
        for lane in 0..LANES {
            measured_hours[lane] += sum.count[lane];
            if sum.count[lane] >= LEAST_MEASURED * SPELL_HOURS as f32 {
                spells[lane][spell] = f64::from(sum.total[lane] / sum.count[lane]);
            }
        }
    }
    signature.spells.extend(spells);

    let storage = CUT_INS.map(|share| storage_hours(simd, share * signature.mean_ms, years));
    let counted = (0..LANES).filter(|&lane| measured_hours[lane] >= LEAST_MEASURED * (SPELLS * SPELL_HOURS) as f32);
    signature.storage.extend(counted.map(|lane| storage.map(|turbine| turbine.map(|plant| f64::from(plant[lane])))));
}

/// The deepest that each reference plant's shortfall runs, in hours of load. A missing hour changes nothing.
#[simd]
fn storage_hours<S: Simd>(simd: S, cut_in_ms: f64, years: &[Hour]) -> [Hour; RATINGS.len()] {
    let cube = |speed: f64| (speed * speed * speed) as f32;
    // A real turbine starts with a little power rather than none.
    let offset = 0.6 * cube(cut_in_ms);
    let scale = 1.0 / (cube(RATED_OVER_CUT_IN * cut_in_ms) - offset);
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    let (mut owed, mut deepest) = ([zero; RATINGS.len()], [zero; RATINGS.len()]);
    for hour in years {
        let speed = f32x8::load_array_ref(simd, hour);
        let load = speed.is_nan().select(zero, one);
        let output = speed.simd_ge(cut_in_ms as f32).select(((speed * speed * speed - offset) * scale).min(one), zero);
        for plant in 0..RATINGS.len() {
            owed[plant] = (owed[plant] + (load - output * RATINGS[plant])).max(zero);
            deepest[plant] = deepest[plant].max(owed[plant]);
        }
    }
    deepest.map(|hours| hours.to_array())
}

/// A sum and a count that leave out missing hours.
#[derive(Clone, Copy)]
struct KnownSum<S: Simd> {
    total: f32x8<S>,
    count: f32x8<S>,
}

impl<S: Simd> KnownSum<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { total: f32x8::splat(simd, 0.0), count: f32x8::splat(simd, 0.0) }
    }

    /// Adds `value` in the lanes where `source` is not NaN.
    #[inline(always)]
    fn add(&mut self, source: f32x8<S>, value: f32x8<S>) {
        let (missing, zero) = (source.is_nan(), f32x8::splat(source.token(), 0.0));
        self.total += missing.select(zero, value);
        self.count += missing.select(zero, zero + 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_calm_needs_its_length_in_storage_and_a_gap_needs_none() {
        let mut years = vec![[20.0; LANES]; 8760];
        for (hour, speeds) in years.iter_mut().enumerate() {
            speeds[0] = if (100..130).contains(&hour) { 0.0 } else { 20.0 };
            speeds[1] = if (100..400).contains(&hour) { f32::NAN } else { 20.0 };
            speeds[2] = if hour > 4000 { f32::NAN } else { 20.0 };
        }
        let mut signature = Signature::new(8.0);
        signature.add(&years);
        assert_eq!(signature.storage.len(), LANES - 1, "half a year does not count");
        assert_eq!(signature.storage[..2], [[[30.0; 8]; 3], [[0.0; 8]; 3]]);
        assert!(signature.statistics().iter().all(|statistic| statistic.log.is_finite()));
    }
}
