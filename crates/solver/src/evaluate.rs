//! Given sizes on many years. With foresight that is least unserved energy, then least fuel cost, then most hydrogen.

use h2plan_core::uncertain::Input;

use crate::error::Result;
use crate::plant::{Dispatch, Plant, Sizes};
use crate::year::battery::{Passes, Schedule};
use crate::year::highs::Highs;
use crate::year::program::InteriorPoint;
use crate::year::{self, OneByOne, Prices, Solvers, Trial};
use crate::{Adequacy, Engine, Ensemble, Route, rules};

pub fn evaluate(
    plant: &Plant,
    engine: Engine,
    sizes: Sizes,
    ensemble: &dyn Ensemble,
    indices: &[u64],
) -> Result<Vec<Adequacy>> {
    match plant.operation.is_rules() {
        true => rules::evaluate(plant, sizes, ensemble, indices),
        false => year::adequacies(&solvers(plant, engine, sizes), ensemble, indices),
    }
}

/// One year of `evaluate`, with its hours if it has any.
pub fn hours(
    plant: &Plant,
    engine: Engine,
    sizes: Sizes,
    ensemble: &dyn Ensemble,
    index: u64,
) -> Result<(Adequacy, Option<Dispatch>)> {
    if plant.operation.is_rules() {
        return rules::hours(plant, sizes, ensemble, index).map(|(adequacy, dispatch)| (adequacy, Some(dispatch)));
    }
    let solvers = solvers(plant, engine, sizes);
    Ok(year::each(&solvers, ensemble, &[index], true, |year| (year.adequacy, year.hours))?.swap_remove(0))
}

fn solvers(plant: &Plant, engine: Engine, sizes: Sizes) -> Solvers<'_> {
    // Of the prices, only fuel that is free changes a dispatch.
    let may_be_free = |input: &Input| input.key == "thermal.cost_per_mwh" && input.extremes()[0] == 0.0;
    if plant.uncertain.has_yield() || plant.uncertain.inputs.iter().any(may_be_free) {
        return vec![Box::new(OneByOne(plant, move |own| solvers(own, engine, sizes)))];
    }
    let (route, prices) = (Route::at_given_sizes(plant, engine), Prices::of_fuel(plant));
    let mut solvers = match route {
        Route::Highs => return vec![Box::new(Highs { plant, sizes })],
        Route::Frontier | Route::WindPasses | Route::BatteryPasses => {
            Passes::serving(plant, Schedule::best(sizes, prices.least_cost()), route <= Route::WindPasses)
        }
        Route::BoundingPasses | Route::TankPasses | Route::InteriorPoint => Vec::new(),
    };
    let trial = Trial { sizes, prices: prices.breaking_ties(plant), allowance: None };
    solvers.push(Box::new(InteriorPoint { plant, sizes, blend: vec![(1.0, trial)] }));
    solvers
}
