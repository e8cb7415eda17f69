//! The best dispatch of given sizes at given prices, and the cut that it proves.
//!
//! Eight years go through the fast pass in `reserve`. Where it cannot prove a year, `repair` mends those hours, or else
//! the whole year goes through the `general` pass.

mod batch;
mod bound;
mod cycle;
mod flows;
mod gains;
mod general;
mod merit_order;
mod pieces;
mod repair;
mod reserve;
mod schedule;

#[cfg(test)]
mod tests;

pub use merit_order::{MAX_STEPS, SAME_PRICE};
pub use schedule::{Schedule, audit, hours_of_lane_zero};

use std::ops::{Add, Mul};

use serde::{Deserialize, Serialize};

use self::batch::{Batch, SCRATCH, Trace};
use super::Physics;
use crate::Affine;
use crate::lanes::{LANES, Years};
use crate::year::{Prices, Trial};

/// A dispatch's yearly totals, and a bound on `cost` that holds at any sizes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Priced {
    pub thermal_mwh: f64,
    pub unserved_mwh: f64,
    /// The hydrogen, less all of the shortfall. It is only summed if the pass `values_hydrogen`.
    pub electrolysis_mwh: f64,
    pub bound: Affine,
    /// More fuel that could be burnt for hydrogen, where its price is a rounding error above the hydrogen's worth.
    pub break_even_mwh: f64,
    /// Whether the dispatch was kept by the trial's allowance, and so may not be the best.
    pub is_unproved: bool,
}

impl Priced {
    pub fn cost(&self, prices: Prices) -> f64 {
        prices.thermal * self.thermal_mwh + prices.unserved * self.unserved_mwh
            - prices.hydrogen * self.electrolysis_mwh
    }

    /// By how much the dispatch may cost more than the best one.
    fn duality_gap(&self, trial: &Trial) -> f64 {
        self.cost(trial.prices) - self.bound.at(trial.sizes)
    }

    fn is_tight(&self, trial: &Trial) -> bool {
        self.duality_gap(trial).abs() <= 1e-11 * self.bound.magnitude_at(trial.sizes)
    }
}

impl Add for Priced {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            thermal_mwh: self.thermal_mwh + other.thermal_mwh,
            unserved_mwh: self.unserved_mwh + other.unserved_mwh,
            electrolysis_mwh: self.electrolysis_mwh + other.electrolysis_mwh,
            bound: self.bound + other.bound,
            break_even_mwh: self.break_even_mwh + other.break_even_mwh,
            is_unproved: self.is_unproved || other.is_unproved,
        }
    }
}

impl std::iter::Sum for Priced {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        items.fold(Self::default(), Add::add)
    }
}

impl Mul<f64> for Priced {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            thermal_mwh: self.thermal_mwh * factor,
            unserved_mwh: self.unserved_mwh * factor,
            electrolysis_mwh: self.electrolysis_mwh * factor,
            bound: self.bound * factor,
            break_even_mwh: self.break_even_mwh * factor,
            ..self
        }
    }
}

/// Prices each lane that has a trial, whose sizes must serve its year.
///
/// Without `values_hydrogen`, every hydrogen price must be zero.
pub fn price(
    physics: &Physics,
    years: &Years,
    trials: &[Option<Trial>; LANES],
    values_hydrogen: bool,
) -> [Priced; LANES] {
    let batch = Batch::new(physics, years, trials, values_hydrogen);
    SCRATCH.with_borrow_mut(|(reserves, [trace, _])| {
        let proved = batch.trace_fast(reserves, trace, true);
        let mut priced = batch.assess(trace);
        let unproved: [bool; LANES] =
            std::array::from_fn(|lane| !proved[lane] && batch.will_do(trace, lane, &priced[lane]));
        let mut to_mend = batch.active_lanes().filter(|&lane| !proved[lane] && !unproved[lane]).peekable();
        let mut solved_generally = [false; LANES];
        if to_mend.peek().is_some() {
            to_mend.for_each(|lane| solved_generally[lane] = !batch.mend(trace, lane));
            priced = batch.assess(trace);
        }
        // A proved dispatch can still have values that do not close the cycle. It is kept, so that auditing the same
        // trial later gives the same totals.
        let is_loose = |&lane: &usize| {
            !(solved_generally[lane]
                || priced[lane].is_tight(&batch.trials[lane])
                || batch.will_do(trace, lane, &priced[lane]))
        };
        let loose: Vec<usize> = batch.active_lanes().filter(is_loose).collect();
        if !loose.is_empty() {
            loose.into_iter().for_each(|lane| trace.set_values(lane, &batch.solve_generally(lane)));
            priced = batch.assess(trace);
        }
        std::array::from_fn(|lane| Priced { is_unproved: unproved[lane], ..priced[lane] })
    })
}

/// The same by the general pass alone, which is the fast one's judge and baseline.
pub fn price_generally(physics: &Physics, years: &Years, trials: &[Option<Trial>; LANES]) -> [Priced; LANES] {
    let (batch, mut trace) = (Batch::new(physics, years, trials, true), Trace::default());
    trace.fit(physics.hours());
    for lane in batch.active_lanes() {
        let path = batch.solve_generally(lane);
        trace.set_values(lane, &path);
        trace.set_dispatch(lane, &path);
    }
    batch.assess(&trace)
}
