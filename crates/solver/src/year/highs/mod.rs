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

use super::{Operated, YearSolver};
use crate::lanes::{Output, Years};
use crate::model::{Column, Expression, Shortfall, Solution, Statement, settle};
use crate::plant::audit::{self, Claim};
use crate::plant::{Dispatch, Figures, Objective, Plant, Size, Sizes};
use crate::{Adequacy, Affine, Failure};
use backend::Simplex;
use formulation::Formulation;
use relaxation::Relaxation;

/// It runs given sizes as an evaluation does, whatever the plant's goals, caps and units.
pub struct Highs<'a> {
    pub plant: &'a Plant,
    pub sizes: Sizes,
}

impl YearSolver for Highs<'_> {
    fn operate(&self, _: &[u64], years: &Years, _: bool) -> Vec<Operated> {
        let (output, statement) = (&years.output(0), Statement::new(self.plant, Shortfall::Allowed).without_goals());
        vec![operation::operate(&statement, output, self.sizes).map_or_else(Operated::from, |hours| {
            let adequacy = Adequacy::audited(self.plant, self.sizes, output, &hours);
            Operated { hours: Some(hours), ..adequacy.into() }
        })]
    }
}

/// The audited best sizes for one year. A plant that can make no hydrogen has no least LCOH.
pub fn size(plant: &Plant, objective: Objective, gap: f64, year: &Output) -> Result<(Figures, Dispatch), Failure> {
    let (statement, years) = (Statement::new(plant, Shortfall::Forbidden), std::slice::from_ref(year));
    let model = Formulation::scaled(&statement, years);
    let (values, gap) = Relaxation::new(&model, 0.0).solve(objective, gap)?;
    // The relaxation has shown that the year can be served, so from here on any failure is numerical.
    let numerical = |failure| match failure {
        Failure::Infeasible(_) => Failure::Unsolved("HiGHS could not dispatch the relaxation's sizes".into()),
        unsolved => unsolved,
    };
    let sizes = model.built_sizes_in(&values);
    let is_hydrogen_open = objective == Objective::Cost && plant.offtake.is_none();
    let is_fuel_open = sizes[Size::Thermal] > 0.0 && plant.thermal.cost_per_mwh == 0.0;
    let dispatch = if is_hydrogen_open || is_fuel_open {
        operation::operate(&statement, &years[0], sizes).map_err(numerical)?
    } else {
        settle(plant, &years[0], sizes, &model.schedule_in(&values))
    };
    // The audit holds each hour to one direction, which is all that the binaries ask.
    let totals = audit::check(plant, Claim::Sized, year, sizes, &dispatch).map_err(Failure::Unsolved)?;
    Ok((Figures { gap, ..plant.figures(sizes, &totals) }, dispatch))
}

/// The least `cost` of one year, with no regard to whole units.
pub fn minimize(statement: &Statement, output: &Output, cost: Expression) -> Result<Solution, Failure> {
    let model = Formulation::scaled(statement, std::slice::from_ref(output));
    let cost = model.mean(&cost);
    let paid = cost.terms.iter().map(|(_, weight)| weight.abs()).filter(|&weight| weight > 0.0);
    let money_unit = paid.reduce(f64::min).unwrap_or(1.0);
    let mut simplex = Simplex::new(model.program.clone());
    simplex.set_objective(&program::times(&cost.terms, 1.0 / money_unit));
    let values = simplex.minimize()?;
    let slope = |size: Size, var| simplex.reduced_cost(var) * money_unit / model.unit(Column::Size(size));
    let (sizes, value) = (model.sizes_in(&values), cost.at(&values));
    let slopes = Sizes::from_fn(|size| model.sizes[size].map_or(0.0, |var| slope(size, var)));
    let cut = Affine { slopes, constant: value - Affine { slopes, constant: 0.0 }.at(sizes) };
    Ok(Solution { sizes, schedule: model.schedule_in(&values), value, bound: value, cut })
}

/// One set of sizes for all `years`, as a single program. Without a price on unserved energy, every year must hold.
///
/// Its value is the mean sizing cost, or the mean annual cost per kg of mean hydrogen; each with that price.
pub fn design(
    plant: &Plant,
    objective: Objective,
    gap: f64,
    years: &[Output],
    unserved_cost_per_mwh: Option<f64>,
) -> Result<Solution, Failure> {
    let shortfall = if unserved_cost_per_mwh.is_some() { Shortfall::Allowed } else { Shortfall::Forbidden };
    let statement = Statement::new(plant, shortfall);
    let model = Formulation::scaled(&statement, years);
    let mut relaxation = Relaxation::new(&model, unserved_cost_per_mwh.unwrap_or(0.0));
    let (values, gap) = relaxation.solve(objective, gap)?;
    let value = match objective {
        Objective::Cost => relaxation.cost(&values),
        Objective::Lcoh => {
            relaxation.cost_per_t(&values).ok_or(Failure::Infeasible(None))? / 1000.0 + plant.electrolyzer.cost_per_kg
        }
    };
    Ok(Solution { sizes: model.built_sizes_in(&values), value, bound: value * (1.0 - gap), ..Solution::default() })
}
