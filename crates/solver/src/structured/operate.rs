//! Runs given sizes through many years.

use super::Physics;
use super::feasibility::{Cut, KnownCalms, Screening, Year, screen};
use super::price::{Prices, Schedule, audit, hours_of_lane_zero};
use super::search::{Goal, serving_first};
use crate::error::Result;
use crate::lanes::{LANES, Years};
use crate::plant::audit::Claim;
use crate::plant::{Dispatch, Objective, Plant, Sizes, Totals};
use crate::{Ensemble, Service};

/// A screening that fails by more ties than this is not wrong through rounding.
const CLOSE_CALL_TIES: f64 = 1000.0;

pub fn evaluate(plant: &Plant, sizes: Sizes, ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<Service>> {
    let prices = Goal::new(plant, &Physics::firm(plant), Objective::Cost, 0.0).least_cost_prices();
    serve(plant, Schedule::best(sizes, prices), ensemble, indices)
}

/// What `evaluate` finds for the year in lane 0, with its audited hours if it has totals.
pub fn evaluate_hours(plant: &Plant, sizes: Sizes, years: &Years) -> (Service, Option<Dispatch>) {
    let prices = Goal::new(plant, &Physics::firm(plant), Objective::Cost, 0.0).least_cost_prices();
    let attempt = |physics: Physics, prices, label| {
        let schedule = Schedule::best(sizes, prices);
        let service = operate(plant, &physics, years, schedule, label).swap_remove(0);
        let hours = service.totals().map(|_| hours_of_lane_zero(&physics, years, schedule));
        (service, hours)
    };
    match attempt(Physics::firm(plant), prices, Service::Held as fn(Totals) -> Service) {
        (Service::Infeasible, _) => attempt(Physics::shedding(plant), serving_first(prices), Service::Short),
        held => held,
    }
}

/// Least unserved energy, and then as `schedule` says.
pub fn serve(plant: &Plant, schedule: Schedule, ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<Service>> {
    // Years that hold have a shorter merit order. The others are drawn again together, unless they are most of their batch.
    let (firm, shedding) = (Physics::firm(plant), Physics::shedding(plant));
    let (holding, falling_short) =
        (schedule.repriced(|prices| Prices { unserved: 0.0, ..prices }), schedule.repriced(serving_first));
    let mut services = ensemble.each(indices, LANES, |_, years| {
        let held = operate(plant, &firm, years, holding, Service::Held);
        if 2 * held.iter().filter(|service| **service == Service::Infeasible).count() <= years.count {
            return held;
        }
        let both = held.into_iter().zip(operate(plant, &shedding, years, falling_short, Service::Short));
        both.map(|(held, short)| if held == Service::Infeasible { short } else { held }).collect()
    })?;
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
    schedule: Schedule,
    label: fn(Totals) -> Service,
) -> Vec<Service> {
    let schedules = served(physics, years, schedule.sizes()).map(|served| served.then_some(schedule));
    if schedules.iter().all(Option::is_none) {
        return vec![Service::Infeasible; years.count];
    }
    let findings = audit(plant, physics, years, &schedules);
    let service = |lane: usize| match schedules[lane] {
        Some(_) => findings.verdict(plant, Claim::Fixed, lane).map_or_else(Service::Unsolved, label),
        None => Service::Infeasible,
    };
    (0..years.count).map(service).collect()
}

/// The lanes whose years `sizes` serve. Only a close call needs the cut.
pub fn served(physics: &Physics, years: &Years, sizes: Sizes) -> [bool; LANES] {
    let screenings = screen(physics, years, &[sizes; LANES]);
    std::array::from_fn(|lane| {
        let (screening, year) = (&screenings[lane], Year { physics, years, lane });
        let close = screening.margin_mwh > -CLOSE_CALL_TIES * physics.tie_mwh(sizes);
        lane < years.count && (screening.passed || close) && refutation(year, sizes, screening).is_none()
    })
}

/// For each year in use, a cut that `sizes` break, or none if they serve it.
pub fn refutations(physics: &Physics, years: &Years, sizes: Sizes) -> Vec<Option<Cut>> {
    let screenings = screen(physics, years, &[sizes; LANES]);
    (0..years.count).map(|lane| refutation(Year { physics, years, lane }, sizes, &screenings[lane])).collect()
}

fn refutation(year: Year, sizes: Sizes, screening: &Screening) -> Option<Cut> {
    if screening.passed { None } else { KnownCalms::default().judge(year, sizes, screening) }
}
