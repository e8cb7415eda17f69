//! One year's MILP for other solvers.

use std::io::{self, Write};

use super::formulation::Formulation;
use super::{integers, mps};
use crate::lanes::Output;
use crate::model::{Shortfall, Statement};
use crate::plant::{Figures, Objective, Plant, Size};

/// Writes it as MPS, in MW, MWh, tonnes and money per year.
///
/// The year's `best` plant, if it has one, bounds the big-M and prices the hydrogen.
pub fn write_mps(
    out: &mut dyn Write,
    plant: &Plant,
    objective: Objective,
    output: &Output,
    best: Option<&Figures>,
) -> io::Result<()> {
    let statement = Statement::new(plant, Shortfall::Forbidden);
    let mut model = Formulation::new(&statement, std::slice::from_ref(output), None);

    let priced = best.filter(|_| objective == Objective::Lcoh);
    let value_per_t = priced.map_or(0.0, |best| 1000.0 * (best.lcoh_per_kg - plant.electrolyzer.cost_per_kg));
    let revenue = priced.map_or(0.0, |best| value_per_t * best.totals.hydrogen_t);
    let bounded_mwh = match best {
        Some(best) if plant.offtake.is_some() => integers::largest_battery_mwh(&model, best.sizing_cost, 0.0),
        Some(best) => integers::largest_battery_mwh(&model, best.sizing_cost - revenue, value_per_t),
        None => statement.sizes[Size::BatteryEnergy][1],
    };
    // With nothing else to go by, a battery that could carry the whole horizon twice over.
    let ample_mwh = 2.0
        * (statement.scale_mw() * plant.horizon_hours() as f64)
            .max(best.map_or(0.0, |best| best.sizes[Size::BatteryEnergy]));
    integers::add_to(&mut model, if bounded_mwh.is_finite() { bounded_mwh } else { ample_mwh });

    let mut cost = model.mean(&(statement.sizing_cost() - value_per_t * statement.hydrogen_t));
    let comment = match priced {
        None => "The least objective is the sizing cost per year.".into(),
        Some(best) => {
            // Solvers disagree on the sign of an objective's constant, but not on a fixed column.
            let constant = cost.constant + best.annual_cost - best.sizing_cost + revenue;
            cost.terms.push((model.program.real("constant", 1.0..=1.0), constant));
            let (lcoh, hydrogen_t) = (best.lcoh_per_kg, best.totals.hydrogen_t);
            format!(
                "The objective is the annual cost, less {lcoh} for each kg above {hydrogen_t} t a year.\n\
                 Its least value is {} if and only if no plant has a lower LCOH than that.",
                best.annual_cost
            )
        }
    };
    mps::write(out, &comment, &model.program, &cost.terms)
}
