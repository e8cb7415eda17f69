//! Given sizes on many years: what the engines report, and the choice between them.

use serde::{Deserialize, Serialize};

use super::{Engine, Ensemble, milp, rules, structured, whole};
use crate::error::Result;
use crate::lanes::Output;
use crate::plant::audit::{self, Claim};
use crate::plant::{Dispatch, Plant, Size, Sizes, Totals};

/// What given sizes do in one year.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Service {
    Held(Totals),
    Short(Totals),
    /// Even with all demand shed, the battery leaks below its floor.
    Infeasible,
    Unsolved(String),
}

impl Service {
    pub fn totals(&self) -> Option<&Totals> {
        match self {
            Self::Held(totals) | Self::Short(totals) => Some(totals),
            Self::Infeasible | Self::Unsolved(_) => None,
        }
    }

    /// What the audit makes of a dispatch.
    pub(super) fn audited(plant: &Plant, sizes: Sizes, output: &Output, dispatch: &Dispatch) -> Self {
        match audit::check(plant, Claim::Fixed, output, sizes, dispatch) {
            Ok(totals) if totals.unserved_mwh / plant.horizons_per_year() <= negligible_mwh(plant, sizes) => {
                Self::Held(Totals { unserved_mwh: 0.0, hours_short: 0.0, missed_t: 0.0, ..totals })
            }
            Ok(totals) => Self::Short(totals),
            Err(fault) => Self::Unsolved(fault),
        }
    }

    pub fn held(&self) -> bool {
        matches!(self, Self::Held(_))
    }
}

/// Least unserved energy, then least thermal cost, then most hydrogen.
pub fn evaluate(
    plant: &Plant,
    engine: Engine,
    sizes: Sizes,
    ensemble: &impl Ensemble,
    indices: &[u64],
) -> Result<Vec<Service>> {
    match engine {
        _ if plant.operation.is_rules() => rules::evaluate(plant, sizes, ensemble, indices),
        Engine::Structured if plant.is_papers() => structured::evaluate(plant, sizes, ensemble, indices),
        Engine::Structured => whole::evaluate(plant, sizes, ensemble, indices),
        Engine::Highs => ensemble.map(indices, 1, |_, years| on_highs(plant, sizes, &years.output(0)).0),
    }
}

/// One year of `evaluate`, with its hours if it has any.
pub fn hours(
    plant: &Plant,
    engine: Engine,
    sizes: Sizes,
    ensemble: &impl Ensemble,
    index: u64,
) -> Result<(Service, Option<Dispatch>)> {
    if plant.operation.is_rules() {
        return rules::hours(plant, sizes, ensemble, index).map(|(service, dispatch)| (service, Some(dispatch)));
    }
    let mut year = ensemble.map(&[index], 1, |_, years| match engine {
        Engine::Structured if plant.is_papers() => structured::evaluate_hours(plant, sizes, years),
        Engine::Structured => whole::evaluate_hours(plant, sizes, years),
        Engine::Highs => on_highs(plant, sizes, &years.output(0)),
    })?;
    Ok(year.swap_remove(0))
}

fn on_highs(plant: &Plant, sizes: Sizes, output: &Output) -> (Service, Option<Dispatch>) {
    match milp::evaluate(plant, sizes, output) {
        Ok(dispatch) => (Service::audited(plant, sizes, output, &dispatch), Some(dispatch)),
        Err(milp::Failure::Unsolved(fault)) => (Service::Unsolved(fault), None),
        Err(milp::Failure::Infeasible) => (Service::Infeasible, None),
    }
}

/// Over one horizon, less unserved energy than this is a solver's way of saying none.
pub(super) fn negligible_mwh(plant: &Plant, sizes: Sizes) -> f64 {
    let stored_mwh = sizes[Size::BatteryEnergy] + sizes[Size::Tank] * plant.electrolyzer.kwh_per_kg;
    let power_mw = plant.electrolyzer.max_load * sizes[Size::Electrolyzer] + plant.peak_load_mw();
    1e-7 * (power_mw + stored_mwh.min(plant.horizon_hours() as f64 * power_mw))
}
