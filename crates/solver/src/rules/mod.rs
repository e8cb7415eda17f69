//! Running a plant hour by hour with no foresight, and the search for its best sizes and settings. docs/methods/operation.md has the rules.

mod battery;
mod breakdowns;
mod calendar;
mod candidate;
mod controller;
mod describe;
mod evaluate;
mod fuel_cell;
mod generators;
mod living;
mod run;
pub(crate) mod search;
mod simulation;
mod stacks;
mod tank;

#[cfg(test)]
mod tests;

pub use describe::{describe, seasonal_tank_levels};

use super::{Adequacy, Ensemble};
use crate::error::Result;
use crate::plant::operation::Settings;
use crate::plant::{Dispatch, Operation, Plant, Sizes};
pub(crate) use candidate::Candidate;
pub(crate) use simulation::Simulation;

/// What given sizes do in each year, under the plant's own settings. A life gives all its years.
pub fn evaluate(plant: &Plant, sizes: Sizes, ensemble: &dyn Ensemble, indices: &[u64]) -> Result<Vec<Adequacy>> {
    Simulation::new(plant, ensemble)?.adequacies(&as_given(plant, sizes), indices)
}

/// The same for one year, with its hours. The years of lives are counted through.
pub fn hours(plant: &Plant, sizes: Sizes, ensemble: &dyn Ensemble, index: u64) -> Result<(Adequacy, Dispatch)> {
    Simulation::new(plant, ensemble)?.hours(&as_given(plant, sizes), index)
}

pub(crate) fn as_given(plant: &Plant, sizes: Sizes) -> Candidate {
    match &plant.operation {
        Operation::Rules(settings) => Candidate { sizes, settings: settings.in_effect(plant) },
        Operation::Foresight => Candidate { sizes, settings: Settings::default().in_effect(plant) },
    }
}
