//! An interior-point method that follows the chain of hours. It solves any statement of the model.
//!
//! docs/methods/interior-point.md describes it.

mod border;
mod bound;
mod chain;
mod elimination;
mod newton;
mod path;
mod planner;
mod point;
mod routine;
mod start;
mod step;
mod wide;

pub use path::{ON_FLOOR, Tolerance};

use crate::lanes::{InstructionSet, Output, dispatch};
use crate::model::{Column, Expression, PerSeries, Solution, Statement};
use crate::plant::{Size, Sizes};
use crate::{Affine, Failure};
use chain::Chain;
use path::StepRule;

/// The sizes and hours of least `cost`. If rounding puts the `tolerance` out of reach, the bound shows how near it came.
pub fn solve(
    statement: &Statement,
    output: &Output,
    cost: Expression,
    tolerance: Tolerance,
) -> Result<Solution, Failure> {
    Problem::new(statement, output, cost).solve(tolerance)
}

/// By how much a row may be broken, in the plant's scale. The audit allows a thousand times as much.
const LEEWAY: f64 = 1e-10;

/// A tolerance below this, in the chain's units, may be out of reach at any rule.
const ALWAYS_REACHED: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub statement: &'a Statement<'a>,
    pub output: &'a Output,
    pub cost: Expression,
    /// If set, the cost over this is minimized.
    pub per: Option<Expression>,
    pub leeway: f64,
    pub instruction_set: InstructionSet,
}

impl<'a> Problem<'a> {
    pub fn new(statement: &'a Statement, output: &'a Output, cost: Expression) -> Self {
        Self { statement, output, cost, per: None, leeway: LEEWAY, instruction_set: InstructionSet::chosen() }
    }

    pub fn solve(&self, tolerance: Tolerance) -> Result<Solution, Failure> {
        let (statement, hours) = (self.statement, self.statement.plant.horizon_hours());
        let series: Vec<PerSeries> = (0..hours).map(|t| statement.series(self.output, t)).collect();
        let means = std::array::from_fn(|which| series.iter().map(|hour| hour[which]).sum::<f64>() / hours as f64);
        let mut chain = Chain::new(statement, self.cost, self.per, &means, self.leeway);
        let gap = |found: &Solution| found.value - found.bound;
        let mut best: Result<Solution, Failure> = Err(Failure::Unsolved(String::new()));
        for rule in StepRule::IN_TURN {
            chain.regularization = rule.regularization;
            match self.solve_at(rule, &chain, &series, tolerance) {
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
        rule: StepRule,
        chain: &Chain,
        series: &[PerSeries],
        tolerance: Tolerance,
    ) -> Result<Solution, Failure> {
        let statement = self.statement;
        let tolerance = Tolerance { absolute: tolerance.absolute / chain.cost_unit, ..tolerance };
        let mut point = dispatch!(self.instruction_set, simd => start::start(simd, point::Point::empty(chain, series, self.instruction_set)));
        let end = dispatch!(self.instruction_set, simd => path::follow(simd, &mut point, tolerance, rule));

        let in_own_units = |cut: Affine, unit: f64| Affine {
            constant: cut.constant * unit,
            slopes: Sizes::from_fn(|size| cut.slopes[size] * unit / chain.unit(Column::Size(size))),
        };
        let (bound, cut) = end.map_err(|failure| match failure.cut() {
            Some(cut) => Failure::Infeasible(Some(in_own_units(cut, 1.0 / cut.least(&chain.limits)))),
            None => failure,
        })?;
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
