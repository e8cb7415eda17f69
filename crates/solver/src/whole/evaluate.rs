//! Given sizes on many years: least unserved energy, then least thermal cost, then most hydrogen.

use super::held::{HeldYears, each_year};
use super::year::{Prices, Year};
use crate::error::Result;
use crate::lanes::{Output, Years};
use crate::plant::{Dispatch, Plant, Sizes};
use crate::{Ensemble, Service};

pub fn evaluate(plant: &Plant, sizes: Sizes, ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<Service>> {
    let in_lanes = HeldYears::of(plant, sizes).map(|held| {
        move |years: &Years| held.totals(prices(plant), years).into_iter().map(|year| year.map(Service::Held)).collect()
    });
    each_year(ensemble, indices, in_lanes, |output| alone(plant, sizes, output).0)
}

/// What `evaluate` finds for the year in lane 0, with its hours if it has any.
pub fn evaluate_hours(plant: &Plant, sizes: Sizes, years: &Years) -> (Service, Option<Dispatch>) {
    let by_passes = |held: HeldYears| {
        let totals = held.totals(prices(plant), years).swap_remove(0)?;
        Some((Service::Held(totals), Some(held.hours(prices(plant), years))))
    };
    HeldYears::of(plant, sizes).and_then(by_passes).unwrap_or_else(|| alone(plant, sizes, &years.output(0)))
}

fn alone(plant: &Plant, sizes: Sizes, output: &Output) -> (Service, Option<Dispatch>) {
    match (Year { plant, sizes, output }).operate(prices(plant), None) {
        Ok(operated) => (operated.service, Some(operated.dispatch)),
        Err(failure) => (failure.into(), None),
    }
}

fn prices(plant: &Plant) -> Prices {
    Prices::of_fuel(plant).breaking_ties(plant)
}
