//! An interior-point method that follows the chain of hours. It solves any statement of the model.
//!
//! docs/interior-point.md describes it.

mod border;
mod bound;
mod chain;
mod elimination;
mod newton;
mod path;
mod planner;
mod point;
mod routine;
mod sizing;
mod start;
mod step;
mod wide;

#[cfg(test)]
pub mod tests;

pub use bound::Cut;
pub use path::Tolerance;
pub use sizing::Engine;

use super::model::{Column, Expression, PerSeries, Schedule, Statement};
use crate::lanes::{InstructionSet, Output, dispatch};
use crate::plant::{Size, Sizes};
use chain::{Aim, Chain};
use path::{End, ON_FLOOR, Pace};

#[derive(Debug, Clone)]
pub struct Solution {
    /// With the given ones. Whole units are not looked at.
    pub sizes: Sizes,
    /// `model::settle` makes a dispatch of it.
    pub schedule: Schedule,
    pub value: f64,
    /// Proved: no value is lower, at sizes within the statement's limits.
    pub bound: f64,
    /// At any sizes at all, no value is lower than this.
    pub cut: Cut,
}

#[derive(Debug, Clone)]
pub enum Failure {
    /// Proved: the cut is at most zero at any sizes that serve the year, and above zero within the statement's limits.
    Infeasible(Cut),
    Stalled(String),
}

/// The sizes and hours of least `cost`. If rounding puts the `tolerance` out of reach, the bound shows how near it came.
pub fn solve(
    statement: &Statement,
    output: &Output,
    cost: Expression,
    tolerance: Tolerance,
) -> Result<Solution, Failure> {
    Problem::new(statement, output, Aim { cost, per: None }).solve(tolerance)
}

/// By how much a row may be broken, in the plant's scale. The audit allows a thousand times as much.
const LEEWAY: f64 = 1e-10;

/// A tolerance below this, in the chain's units, may be out of reach at any pace.
const ALWAYS_REACHED: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Problem<'a> {
    statement: &'a Statement<'a>,
    output: &'a Output,
    aim: Aim,
    leeway: f64,
    instruction_set: InstructionSet,
}

impl<'a> Problem<'a> {
    fn new(statement: &'a Statement, output: &'a Output, aim: Aim) -> Self {
        Self { statement, output, aim, leeway: LEEWAY, instruction_set: InstructionSet::chosen() }
    }

    fn solve(&self, tolerance: Tolerance) -> Result<Solution, Failure> {
        let (statement, hours) = (self.statement, self.statement.plant.horizon_hours());
        let series: Vec<PerSeries> = (0..hours).map(|t| statement.series(self.output, t)).collect();
        let means = std::array::from_fn(|which| series.iter().map(|hour| hour[which]).sum::<f64>() / hours as f64);
        let mut chain = Chain::new(statement, &self.aim, &means, self.leeway);
        let gap = |found: &Solution| found.value - found.bound;
        let mut best: Result<Solution, Failure> = Err(Failure::Stalled(String::new()));
        for pace in Pace::IN_TURN {
            chain.regularization = pace.regularization;
            match self.solve_at(pace, &chain, &series, tolerance) {
                Ok(found) if gap(&found) <= tolerance.at(found.value).max(ALWAYS_REACHED * chain.cost_unit) => {
                    return Ok(found);
                }
                Ok(found) => best = Ok(best.ok().filter(|other| gap(other) <= gap(&found)).unwrap_or(found)),
                Err(Failure::Infeasible(cut)) => return Err(Failure::Infeasible(cut)),
                Err(stalled) => best = best.or(Err(stalled)),
            }
        }
        best
    }

    fn solve_at(
        &self,
        pace: Pace,
        chain: &Chain,
        series: &[PerSeries],
        tolerance: Tolerance,
    ) -> Result<Solution, Failure> {
        let statement = self.statement;
        let tolerance = Tolerance { absolute: tolerance.absolute / chain.cost_unit, ..tolerance };
        let mut point = dispatch!(self.instruction_set, simd => start::start(simd, chain, series));
        let (end, iterations) =
            dispatch!(self.instruction_set, simd => path::follow(simd, &mut point, tolerance, pace));

        let in_own_units = |cut: Cut, unit: f64| Cut {
            constant: cut.constant * unit,
            slopes: Sizes::from_fn(|size| cut.slopes[size] * unit / chain.unit(Column::Size(size))),
        };
        let (bound, cut) = match end {
            End::Feasible { bound, cut } => (bound, cut),
            End::Infeasible(cut) => return Err(Failure::Infeasible(in_own_units(cut, 1.0 / cut.least(&chain.limits)))),
            End::Stalled => {
                return Err(Failure::Stalled(format!(
                    "the interior-point method stalled after {iterations} iterations"
                )));
            }
        };
        let found = point.sizes();
        let within_limits = |size: Size| match chain.limits[size] {
            [least, _] if found[size] < least + ON_FLOOR => least,
            [_, most] if found[size] > most * (1.0 - ON_FLOOR) => most,
            _ => found[size],
        };
        Ok(Solution {
            sizes: statement
                .plant
                .completed(Sizes::from_fn(|size| within_limits(size) * chain.unit(Column::Size(size)))),
            schedule: point.schedule(),
            value: point.value() * chain.cost_unit,
            bound: bound * chain.cost_unit,
            cut: in_own_units(cut, chain.cost_unit),
        })
    }
}
