//! The dispatch of given sizes: least unserved energy, then least thermal cost, then most hydrogen.

use super::backend::Simplex;
use super::formulation::Formulation;
use super::program::{INFINITY, Sum, times, total};
use crate::Failure;
use crate::lanes::Output;
use crate::model::{Column, Statement, Variable, settle};
use crate::plant::{Dispatch, Size, Sizes};

/// Optimal sizes only just serve their year, and each aim is held at its very optimum, so rounding can leave no
/// dispatch. Then everything is eased by these shares in turn, all well inside the audit's tolerance.
const MARGINS: [f64; 3] = [0.0, 1e-10, 1e-8];

/// It meets the statement's goals, if it has any.
pub fn operate(statement: &Statement, output: &Output, sizes: Sizes) -> Result<Dispatch, Failure> {
    let mut outcome = Err(Failure::Infeasible(None));
    for margin in MARGINS {
        outcome = outcome.or_else(|_| operate_within(statement, output, sizes, margin));
    }
    outcome
}

fn operate_within(statement: &Statement, output: &Output, sizes: Sizes, margin: f64) -> Result<Dispatch, Failure> {
    let eased = eased(statement.clone().at(sizes), margin);
    let mut model = Formulation::scaled(&eased, std::slice::from_ref(output));
    let mut values = Vec::new();
    for aim in aims(&model) {
        if !values.is_empty() && aim.iter().all(|&(var, _)| *model.program.columns[var].bounds.end() == 0.0) {
            continue;
        }
        // A fresh start is the faster one here: presolve turns every row that holds a size into a bound.
        let mut simplex = Simplex::new(model.program.clone());
        simplex.set_objective(&aim);
        values = simplex.minimize()?;
        let least = total(&aim, &values);
        if least == 0.0 && margin == 0.0 && aim.iter().all(|&(_, weight)| weight > 0.0) {
            aim.iter().for_each(|&(var, _)| model.program.fix(var, 0.0));
        } else {
            model.program.require("earlier_aim", &aim, -INFINITY..=least + margin * (1.0 + least.abs()));
        }
    }
    Ok(settle(statement.plant, output, sizes, &model.schedule_in(&values)))
}

/// With a little more of every part whose size was chosen. The electrolyzer may stay as it is, since its least draw
/// grows with it.
fn eased(mut statement: Statement, margin: f64) -> Statement {
    let (plant, scale_mw) = (statement.plant, statement.scale_mw());
    for size in plant.sized() {
        let value = statement.sizes[size][0];
        let extra = if matches!(size, Size::Wind | Size::Solar) { scale_mw } else { 0.0 };
        statement.sizes[size] = [value, value + margin * (value + extra)];
    }
    let hydrogen_t = statement.hydrogen_t;
    for goal in &mut statement.goals {
        let per_t = if goal.name == "yearly_target" { 1.0 } else { 1000.0 };
        goal.excess = goal.excess - margin * per_t * hydrogen_t;
    }
    statement
}

/// The sums to minimize, in order, with weights near one. Free fuel is burnt for hydrogen, but not for nothing.
fn aims(model: &Formulation) -> Vec<Sum> {
    let (statement, thermal) = (model.statement, &model.statement.plant.thermal);
    let (unserved, fuel) = (statement.unserved_mwh, statement.thermal_mwh);
    let forgone = match statement.plant.offtake {
        Some(_) => Column::Now(Variable::Missed).into(),
        None => -statement.hydrogen_t,
    };
    let aims = if thermal.cost_per_mwh > 0.0 { [unserved, fuel, forgone] } else { [unserved, forgone, fuel] };
    let near_one = |aim: Sum| times(&aim, 1.0 / aim.iter().fold(0.0, |most: f64, (_, weight)| most.max(weight.abs())));
    let aims: Vec<Sum> =
        aims.iter().map(|aim| model.mean(aim).terms).filter(|aim| !aim.is_empty()).map(near_one).collect();
    // With nothing to choose by, any dispatch will do.
    if aims.is_empty() { vec![Sum::new()] } else { aims }
}
