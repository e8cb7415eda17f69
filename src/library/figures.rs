//! The figures that the library returns. Unlike the types behind them, their fields are a promise.

use std::collections::BTreeMap;

use crate::plant::{Size, Sizes};
use crate::stats::Distribution;
use crate::study;
use crate::study::summary::Counts;

/// What a run has found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// How many years were asked for, and how they ended.
    pub realizations: Counts,
    /// Of the optimal years, by the figure's name, such as `lcoh_per_kg`.
    pub distributions: BTreeMap<String, Distribution>,
}

/// One plant for all years.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Design {
    /// By name, such as `wind_mw`. Empty if there is no design.
    pub sizes: BTreeMap<String, f64>,
    /// The mean yearly sizing cost or the cost per kg, whichever the job minimizes.
    pub objective: f64,
    /// The proved relative distance from the best design, where there is a proof.
    pub gap: Option<f64>,
    /// Why there is no design, if there is none.
    pub failure: Option<String>,
    /// On the years that it was made for.
    pub training: Option<Evaluation>,
    /// On fresh years. Measured weather has none.
    pub validation: Option<Evaluation>,
}

/// How a plant of fixed sizes fares.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Evaluation {
    /// By name, such as `wind_mw`.
    pub sizes: BTreeMap<String, f64>,
    /// The share of years with no unserved energy.
    pub reliability: f64,
    /// Its 95% confidence interval.
    pub reliability_ci95: [f64; 2],
    /// By the figure's name, such as `unserved_mwh`.
    pub distributions: BTreeMap<String, Distribution>,
}

/// How a plant fares over whole lives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Lifetime {
    /// Of the lives, by the figure's name, such as `npv`.
    pub distributions: BTreeMap<String, Distribution>,
    /// The share of lives that hold, in each year from the first.
    pub reliability_by_year: Vec<f64>,
    /// Of all their years together.
    pub all_years: Evaluation,
}

pub(super) fn by_name(sizes: Sizes) -> BTreeMap<String, f64> {
    Size::ALL.into_iter().map(|size| (size.name().into(), sizes[size])).collect()
}

pub(super) fn evaluation(found: study::evaluate::Evaluation) -> Evaluation {
    let study::evaluate::Evaluation { sizes, reliability, reliability_ci95, distributions, .. } = found;
    Evaluation { sizes: by_name(sizes), reliability, reliability_ci95, distributions }
}
