//! Runs given sizes through many years.

use super::Physics;
use super::feasibility::{Cut, Watch, Year, screen};
use super::price::{Operation, Prices, settle};
use super::search::{Goal, serving_first};
use crate::error::Result;
use crate::lanes::{LANES, Years};
use crate::plant::audit::Rules;
use crate::plant::{Objective, Plant, Sizes, Totals};
use crate::solver::{Ensemble, Service};

pub fn evaluate(plant: &Plant, sizes: Sizes, ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<Service>> {
    let prices = Goal::new(plant, Objective::Cost, 0.0).least_cost_prices();
    serve(plant, Operation { sizes, prices, blend: None }, ensemble, indices)
}

/// Least unserved energy, and then as `operation` says.
pub fn serve(plant: &Plant, operation: Operation, ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<Service>> {
    let repriced = |change: fn(Prices) -> Prices| Operation {
        prices: change(operation.prices),
        blend: operation.blend.map(|(prices, share)| (change(prices), share)),
        ..operation
    };
    // Most years hold, and their ladder is shorter. The others are drawn again together.
    let (firm, shedding) = (Physics::firm(plant), Physics::shedding(plant));
    let (holding, falling_short) = (repriced(|prices| Prices { unserved: 0.0, ..prices }), repriced(serving_first));
    let mut services =
        ensemble.each(indices, LANES, |_, years| operate(plant, &firm, years, holding, Service::Held))?;
    let short: Vec<u64> = indices
        .iter()
        .zip(&services)
        .filter(|(_, service)| **service == Service::Infeasible)
        .map(|(&index, _)| index)
        .collect();
    let redone =
        ensemble.each(&short, LANES, |_, years| operate(plant, &shedding, years, falling_short, Service::Short))?;
    services
        .iter_mut()
        .filter(|service| **service == Service::Infeasible)
        .zip(redone)
        .for_each(|(service, redone)| *service = redone);
    Ok(services)
}

/// Dispatches and audits each year that `physics` allows.
pub fn operate(
    plant: &Plant,
    physics: &Physics,
    years: &Years,
    operation: Operation,
    label: fn(Totals) -> Service,
) -> Vec<Service> {
    let cuts = refutations(physics, years, operation.sizes);
    let operations: [_; LANES] = std::array::from_fn(|lane| (cuts.get(lane) == Some(&None)).then_some(operation));
    if operations.iter().all(Option::is_none) {
        return vec![Service::Infeasible; years.count];
    }
    let findings = settle(plant, physics, years, &operations);
    let service = |lane: usize| match operations[lane] {
        Some(_) => findings.verdict(plant, Rules::Fixed, lane).map_or_else(Service::Unsolved, label),
        None => Service::Infeasible,
    };
    (0..years.count).map(service).collect()
}

/// For each year in use, a cut that `sizes` break, or none if they serve it.
pub fn refutations(physics: &Physics, years: &Years, sizes: Sizes) -> Vec<Option<Cut>> {
    let screenings = screen(physics, years, &[sizes; LANES]);
    let judge = |lane: usize| {
        let screening = &screenings[lane];
        (!screening.passed).then(|| Watch::default().judge(Year { physics, years, lane }, sizes, screening)).flatten()
    };
    (0..years.count).map(judge).collect()
}
