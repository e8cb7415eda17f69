//! What comes back from a solve.

use serde::{Deserialize, Serialize};

use crate::Affine;
use crate::lanes::Output;
use crate::plant::audit::{self, Claim};
use crate::plant::{Dispatch, Plant, Size, Sizes, Totals};

/// The best that a search found, and a value that nothing is below.
#[derive(Debug, Clone, Copy)]
pub struct Optimum<T> {
    pub best: T,
    pub bound: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Failure {
    /// Proved. The cut, if one was found, is above zero here, and at most zero at any sizes that would do.
    Infeasible(Option<Affine>),
    Unsolved(String),
}

/// What given sizes do in one year.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Adequacy {
    Held(Totals),
    Short(Totals),
    /// Even with all demand shed, the battery leaks below its floor.
    Infeasible,
    Unsolved(String),
}

impl Adequacy {
    pub fn totals(&self) -> Option<&Totals> {
        match self {
            Self::Held(totals) | Self::Short(totals) => Some(totals),
            Self::Infeasible | Self::Unsolved(_) => None,
        }
    }

    /// What the audit makes of a dispatch.
    pub(crate) fn audited(plant: &Plant, sizes: Sizes, output: &Output, dispatch: &Dispatch) -> Self {
        match audit::check(plant, Claim::Fixed, output, sizes, dispatch) {
            Ok(totals) if totals.unserved_mwh / plant.horizons_per_year() <= negligible_mwh(plant, sizes) => {
                Self::Held(Totals {
                    unserved_mwh: 0.0,
                    load_unserved_mwh: 0.0,
                    hours_short: 0.0,
                    missed_t: 0.0,
                    ..totals
                })
            }
            Ok(totals) => Self::Short(totals),
            Err(fault) => Self::Unsolved(fault),
        }
    }

    pub fn held(&self) -> bool {
        matches!(self, Self::Held(_))
    }
}

impl Failure {
    pub fn cut(&self) -> Option<Affine> {
        if let Self::Infeasible(cut) = self { *cut } else { None }
    }
}

impl From<Failure> for Adequacy {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Infeasible(_) => Self::Infeasible,
            Failure::Unsolved(fault) => Self::Unsolved(fault),
        }
    }
}

/// The relative gap between a value and its lower bound.
pub fn relative_gap(value: f64, bound: f64) -> f64 {
    if value > bound && value > 0.0 { (value - bound.max(0.0)) / value } else { 0.0 }
}

/// How many of `years` must hold.
pub fn years_to_hold(reliability: f64, years: usize) -> usize {
    // 0.95 * 100 must not round up to 96.
    ((reliability * years as f64 * (1.0 - 1e-12)).ceil() as usize).clamp(1, years)
}

/// Over one horizon, less unserved energy than this is a solver's way of saying none.
pub fn negligible_mwh(plant: &Plant, sizes: Sizes) -> f64 {
    let stored_mwh = sizes[Size::BatteryEnergy] + sizes[Size::Tank] * plant.electrolyzer.kwh_per_kg;
    let power_mw = plant.electrolyzer.max_load * sizes[Size::Electrolyzer] + plant.peak_load_mw();
    1e-7 * (power_mw + stored_mwh.min(plant.horizon_hours() as f64 * power_mw))
}
