//! With more than a few years, trials first run only a sample, and passes over all years correct them.

use super::problem::{Point, Problem};
use crate::design::{DesignTask, first};
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::Size;
use crate::stats::Distribution;
use crate::strata::{self, WeightedYears};
use crate::year::greedy;

pub const FEW_YEARS: usize = 32;
const EVEN_SHARE: f64 = 0.7;

/// A sample has the years that it takes to know the cost within this share. Only a rough one has under twice the least.
const WANTED_ERROR: f64 = 0.004;
const SAMPLED_YEARS: [usize; 2] = [8, 64];

/// Of the spread between years, the strata leave about this share.
const SPREAD_LEFT: f64 = 0.2;

/// A rough search checks only the hardest years.
const CHECKED_FOR_EACH_FAILING: usize = 4;

#[derive(Clone)]
pub struct Sample {
    /// The years that a trial runs at first.
    pub years: WeightedYears,
    /// Those that a trial must hold in, but for the ones that may fail.
    pub checked: Vec<u64>,
    /// The share of the cost by which it is likely to be off.
    pub error: f64,
}

impl Sample {
    /// The few years that fail can burn most of the fuel, so it must have them, at their own weight.
    pub fn new(task: DesignTask, problem: &Problem, start: &Point, is_rough: bool) -> Result<Self> {
        let (plant, years) = (problem.plant, task.training);
        if years.len() <= FEW_YEARS || !problem.needs_dispatch() {
            return Ok(Self { years: WeightedYears::all(years), checked: years.to_vec(), error: 0.0 });
        }
        let sizes = start.sizes.with(Size::Thermal, 0.0);
        let lacking_mwh = task.ensemble.each(years, LANES, |_, years| greedy::unserved_mwh(plant, sizes, years))?;
        let prices = problem.prices(0.0, [0.0; 2]);
        let price = if plant.has(Size::Thermal) { prices.thermal } else { prices.unserved };
        let sd_mwh = Distribution::of(lacking_mwh.iter().copied()).sd * plant.horizons_per_year();
        let spread = SPREAD_LEFT * price * sd_mwh / problem.money;
        let least = SAMPLED_YEARS[0] * if is_rough && !problem.is_ratio && !problem.has_goals() { 1 } else { 2 };
        let count = ((spread / WANTED_ERROR).powi(2) as usize).clamp(least, SAMPLED_YEARS[1]);

        let mut ranked: Vec<(f64, u64)> = lacking_mwh.into_iter().zip(years.iter().copied()).collect();
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
        let ranked = Vec::from_iter(ranked.iter().map(|&(_, year)| year));
        let hardest = first(&ranked, FEW_YEARS + CHECKED_FOR_EACH_FAILING * (task.may_fail() + 1));
        Ok(Self {
            years: strata::draw(&ranked, (count, EVEN_SHARE), task.rule, || 0.5),
            checked: if is_rough { hardest } else { years }.to_vec(),
            error: (spread / (count as f64).sqrt()).max(WANTED_ERROR),
        })
    }
}
