//! What passes from one year of a plant to the next, in each lane: its stores, its wear and its outages.

use super::breakdowns::Breakdowns;
use super::candidate::{LaneCandidates, LanePlants};
use crate::lanes::{LANES, Row};
use crate::plant::audit::by_rules::Stores;
use crate::plant::{Ageing, Size, Sizes, Totals};
use crate::{Realization, Realizations};

pub struct Living<'a> {
    pub plants: LanePlants<'a>,
    pub candidates: LaneCandidates<'a>,
    /// These three are of the year to come.
    pub stores: Stores<Row>,
    pub health: [Sizes; LANES],
    pub breakdowns: Breakdowns,
    seed: u64,
    /// Empty for single years.
    ageing: Vec<Ageing<'a>>,
    has_lived_a_year: bool,
}

impl<'a> Living<'a> {
    pub fn new(plants: LanePlants<'a>, all: Realizations, candidates: LaneCandidates<'a>, stores: Stores<Row>) -> Self {
        let lanes = plants.own.into_iter().zip(candidates).filter(|_| all.life_years.is_some());
        let ageing = lanes.map(|(plant, one)| Ageing::new(plant, one.sizes)).collect();
        let (health, breakdowns) = ([Sizes::NEW; LANES], Breakdowns::default());
        Self { plants, candidates, stores, health, breakdowns, seed: all.seed, ageing, has_lived_a_year: false }
    }

    /// A lead-in begins in the same way, and leaves nothing but its stores.
    pub fn begin_year(&mut self, years: [Realization; LANES]) {
        let (sizes, indices) = (self.candidates.map(|one| one.sizes), years.map(|year| year.outages));
        self.breakdowns = Breakdowns::draw(
            self.plants,
            sizes,
            (self.seed, indices),
            Some(&self.breakdowns).filter(|_| self.has_lived_a_year),
        );
    }

    pub fn end_year(&mut self, totals: impl Fn(usize) -> Totals) {
        self.has_lived_a_year = true;
        for (lane, ageing) in self.ageing.iter_mut().enumerate() {
            ageing.end_year(&totals(lane));
            let before = std::mem::replace(&mut self.health[lane], ageing.health())[Size::BatteryEnergy];
            let (battery, now) = (&self.plants.shared.battery, self.health[lane][Size::BatteryEnergy]);
            let (rating_mwh, stored_mwh) =
                (self.candidates[lane].sizes[Size::BatteryEnergy] * now, &mut self.stores.stored_mwh.0[lane]);
            // Charge that no longer fits is lost, and a new battery comes at its floor or above.
            *stored_mwh = stored_mwh.min(rating_mwh * battery.max_soc).max(if now > before {
                rating_mwh * battery.min_soc
            } else {
                0.0
            });
        }
    }
}
