//! The HiGHS engine, for every option of the model.
//!
//! With its binaries the MILP does not finish a year in minutes. So the relaxation is solved, and its flows are netted.

mod backend;
mod export;
mod formulation;
mod integers;
mod mps;
mod operation;
mod program;
mod relaxation;

#[cfg(test)]
mod tests;

pub use export::write_mps;

use serde::{Deserialize, Serialize};

use super::model::{Column, Expression, Schedule, Shortfall, Statement, settle};
use crate::lanes::Output;
use crate::plant::{Dispatch, Objective, Plant, Size, Sizes};
use backend::Simplex;
use formulation::{Formulation, Units};
use relaxation::Relaxation;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Failure {
    Infeasible,
    Unsolved(String),
}

#[derive(Debug, Clone)]
pub struct Solution {
    pub sizes: Sizes,
    pub dispatch: Dispatch,
    /// Proved, and relative.
    pub gap: f64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Design {
    pub sizes: Sizes,
    /// The mean sizing cost, or the mean annual cost per kg of mean hydrogen; each with the price of unserved energy.
    pub objective: f64,
    pub gap: f64,
}

/// The optimum of one year's linear program.
pub struct Vertex {
    pub sizes: Sizes,
    pub schedule: Schedule,
    pub value: f64,
    /// At any other sizes, the least value is above the plane with these slopes.
    pub slopes: Sizes,
}

/// The best sizes for one year. A plant that can make no hydrogen has no least LCOH.
pub fn size(plant: &Plant, objective: Objective, gap: f64, year: &Output) -> Result<Solution, Failure> {
    let (statement, years) = (Statement::new(plant, Shortfall::Forbidden), std::slice::from_ref(year));
    let model = Formulation::new(&statement, years, Units::Scaled);
    let relaxed = Relaxation::new(&model, 0.0).solve(objective, gap)?;
    // The relaxation has shown that the year can be served, so from here on any failure is numerical.
    let numerical = |stage: &str, failure| match failure {
        Failure::Infeasible => Failure::Unsolved(format!("HiGHS could not confirm the relaxation's sizes in {stage}")),
        unsolved => unsolved,
    };
    if plant.is_papers() {
        integers::prove(model.clone(), &relaxed).map_err(|failure| numerical("the MILP", failure))?;
    }
    let sizes = model.built_sizes_in(&relaxed.values);
    let is_hydrogen_open = objective == Objective::Cost && plant.offtake.is_none();
    let is_fuel_open = sizes[Size::Thermal] > 0.0 && plant.thermal.cost_per_mwh == 0.0;
    let dispatch = if is_hydrogen_open || is_fuel_open {
        operation::operate(&statement, &years[0], sizes).map_err(|failure| numerical("the dispatch", failure))?
    } else {
        settle(plant, &years[0], sizes, &model.schedule_in(&relaxed.values))
    };
    Ok(Solution { sizes, dispatch, gap: relaxed.gap })
}

/// The dispatch of given sizes, whatever the plant's goals, caps and units. It is infeasible only if the battery
/// cannot be kept at its least charge.
pub fn evaluate(plant: &Plant, sizes: Sizes, output: &Output) -> Result<Dispatch, Failure> {
    operation::operate(&Statement::new(plant, Shortfall::Allowed).without_goals(), output, sizes)
}

/// The least `cost` of one year, with no regard to whole units.
pub fn minimize(statement: &Statement, output: &Output, cost: Expression) -> Result<Vertex, Failure> {
    let model = Formulation::new(statement, std::slice::from_ref(output), Units::Scaled);
    let cost = model.mean(&cost);
    let paid = cost.terms.iter().map(|(_, weight)| weight.abs()).filter(|&weight| weight > 0.0);
    let money_unit = paid.reduce(f64::min).unwrap_or(1.0);
    let mut simplex = Simplex::new(model.program.clone());
    simplex.set_objective(&program::times(&cost.terms, 1.0 / money_unit));
    let values = simplex.minimize()?;
    let slope = |size: Size, var| simplex.reduced_cost(var) * money_unit / model.unit(Column::Size(size));
    Ok(Vertex {
        sizes: model.sizes_in(&values),
        schedule: model.schedule_in(&values),
        value: cost.at(&values),
        slopes: Sizes::from_fn(|size| model.sizes[size].map_or(0.0, |var| slope(size, var))),
    })
}

/// One set of sizes for all `years`, as a single program. Without a price on unserved energy, every year must hold.
pub fn design(
    plant: &Plant,
    objective: Objective,
    gap: f64,
    years: &[Output],
    unserved_cost_per_mwh: Option<f64>,
) -> Result<Design, Failure> {
    let shortfall = if unserved_cost_per_mwh.is_some() { Shortfall::Allowed } else { Shortfall::Forbidden };
    let statement = Statement::new(plant, shortfall);
    let model = Formulation::new(&statement, years, Units::Scaled);
    let mut relaxation = Relaxation::new(&model, unserved_cost_per_mwh.unwrap_or(0.0));
    let relaxed = relaxation.solve(objective, gap)?;
    let objective = match objective {
        Objective::Cost => relaxation.cost(&relaxed.values),
        Objective::Lcoh => {
            relaxation.cost_per_t(&relaxed.values).ok_or(Failure::Infeasible)? / 1000.0 + plant.electrolyzer.cost_per_kg
        }
    };
    Ok(Design { sizes: model.built_sizes_in(&relaxed.values), objective, gap: relaxed.gap })
}
