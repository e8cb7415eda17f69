//! Given sizes of any plant whose only store is its battery, in the years that they serve in full.

use super::operate::{operate, refutations};
use super::price::{Prices, Schedule, Trial, price};
use super::{Affine, Physics, beyond, hours_of};
use crate::Service;
use crate::lanes::{LANES, Years};
use crate::plant::{Dispatch, Plant, Sizes, Totals};

pub struct FirmOperation<'a> {
    plant: &'a Plant,
    physics: Physics,
    sizes: Sizes,
}

impl<'a> FirmOperation<'a> {
    /// None if the passes do not cover the plant, or cannot be trusted at these sizes.
    pub fn of(plant: &'a Plant, sizes: Sizes) -> Option<Self> {
        // At given sizes no single year is held to the cap.
        let mut uncapped = plant.clone();
        uncapped.thermal.max_co2_kg_per_kg = None;
        (plant.offtake.is_none() && beyond(&uncapped).is_none()).then_some(())?;
        let physics = Physics::firm(&uncapped);
        physics.past_precision(sizes).is_none().then_some(Self { plant, physics, sizes })
    }

    /// For each year in use, those of its best dispatch, if the sizes serve it and that passes the audit.
    pub fn totals(&self, prices: Prices, years: &Years) -> Vec<Option<Totals>> {
        let services = operate(self.plant, &self.physics, years, Schedule::best(self.sizes, prices), Service::Held);
        services.iter().map(|service| service.totals().copied()).collect()
    }

    /// For each lane that `is_served`, a bound on its priced cost at any sizes that serve it.
    pub fn bounds(&self, prices: Prices, years: &Years, is_served: [bool; LANES]) -> [Affine; LANES] {
        let trials =
            is_served.map(|is_served| is_served.then_some(Trial { sizes: self.sizes, prices, allowance: None }));
        price(&self.physics, years, &trials, true).map(|priced| priced.bound)
    }

    /// Of the year in lane 0.
    pub fn hours(&self, prices: Prices, years: &Years) -> Dispatch {
        hours_of(self.plant, &self.physics, years, Schedule::best(self.sizes, prices))
    }

    /// For each year in use that the sizes do not serve, a margin that is below zero here, and not at sizes that do.
    pub fn broken_margins(&self, years: &Years) -> Vec<Option<Affine>> {
        refutations(&self.physics, years, self.sizes).into_iter().map(|cut| Some(cut?.margin)).collect()
    }
}
