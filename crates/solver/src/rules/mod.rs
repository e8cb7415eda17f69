//! Running a plant hour by hour with no foresight, and designing one that is run so. docs/operation.md has the rules.

mod battery;
mod calendar;
mod candidate;
mod controller;
mod describe;
mod design;
mod evaluate;
mod run;
mod search;
mod simulation;
mod stacks;
mod tank;

#[cfg(test)]
mod tests;

pub use describe::describe;
pub use design::{ByRules, design, tuned_settings};

use super::{Ensemble, Service};
use crate::error::Result;
use crate::plant::operation::Settings;
use crate::plant::{Dispatch, Operation, Plant, Sizes};
use candidate::Candidate;
use simulation::Simulation;

/// What given sizes do in each year, under the plant's own settings.
pub fn evaluate(plant: &Plant, sizes: Sizes, ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<Service>> {
    Simulation::new(plant, ensemble)?.services(&as_given(plant, sizes), indices)
}

/// The same for one year, with its hours.
pub fn hours(plant: &Plant, sizes: Sizes, ensemble: &impl Ensemble, index: u64) -> Result<(Service, Dispatch)> {
    Simulation::new(plant, ensemble)?.hours(&as_given(plant, sizes), index)
}

fn as_given(plant: &Plant, sizes: Sizes) -> Candidate {
    match &plant.operation {
        Operation::Rules(settings) => Candidate { sizes, settings: settings.in_effect(plant) },
        Operation::Foresight => Candidate { sizes, settings: Settings::default().in_effect(plant) },
    }
}
