//! The fuel cell, which backs up the load and the electrolyzer's least draw. It never runs to make hydrogen.

use super::battery::{Battery, Charge};
use super::candidate::{Candidate, LaneCandidates, beyond, per_lane};
use super::tank::level_t;
use crate::lanes::{Simd, Vector};
use crate::plant::operation::Setting;
use crate::plant::{Plant, Size};

pub struct FuelCell<S: Simd> {
    /// Of the units that work.
    pub rating_mw: Vector<S>,
    kwh_per_kg: f64,
    rounding_mw: Vector<S>,
    keeps_mwh: Vector<S>,
    /// Levels of the tank. Above the first it goes before the generator, and below the second it rests.
    leads_above_t: Vector<S>,
    stops_at_t: Vector<S>,
    /// For a load with priority, it empties the tank.
    empty_t: Option<Vector<S>>,
}

/// The share of the battery that it keeps charged.
pub fn kept_share(plant: &Plant, one: &Candidate) -> f64 {
    let can_run = one.sizes[Size::FuelCell] > 0.0 && one.sizes[Size::Tank] > 0.0;
    if can_run { one.settings.get(Setting::FuelCellBatteryLevel, plant) } else { 0.0 }
}

impl<S: Simd> FuelCell<S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        plant: &Plant,
        candidates: &LaneCandidates,
        battery: &Battery<S>,
        rounding_mw: Vector<S>,
    ) -> Self {
        let stop = |one: &Candidate| one.settings.get(Setting::FuelCellStopLevel, plant);
        let lead = |one: &Candidate| match one.sizes[Size::Thermal] > 0.0 {
            true => one.settings.get(Setting::FuelCellTankLevel, plant).max(stop(one)),
            false => stop(one),
        };
        let kept = per_lane(simd, candidates, |one| kept_share(plant, one));
        let empty_t = per_lane(simd, candidates, |one| level_t(plant, one, 0.0));
        Self {
            rating_mw: per_lane(simd, candidates, |one| one.sizes[Size::FuelCell]),
            kwh_per_kg: plant.fuel_cell_kwh_per_kg,
            rounding_mw,
            keeps_mwh: kept.simd_gt(0.0).select(battery.level_mwh(kept), kept),
            leads_above_t: per_lane(simd, candidates, |one| level_t(plant, one, lead(one))),
            stops_at_t: per_lane(simd, candidates, |one| level_t(plant, one, stop(one))),
            empty_t: plant.puts_load_first().then_some(empty_t),
        }
    }

    /// Its power, and the hydrogen that this takes. `lacking_mw` is what the weather leaves of the load and of the least
    /// draw. It does not lead while the tank is below `low_t`, where the generator makes hydrogen.
    #[inline(always)]
    pub fn run(
        &self,
        charge: &Charge<S>,
        [lacking_mw, least_draw_mw]: [Vector<S>; 2],
        [battery_mw, generator_mw]: [Vector<S>; 2],
        [tank_t, due_t, low_t]: [Vector<S>; 3],
    ) -> [Vector<S>; 2] {
        let to_keep_mw = charge.up_to(self.keeps_mwh) - charge.down_to(self.keeps_mwh).min(battery_mw);
        let leading_mw = self.within(lacking_mw + to_keep_mw, tank_t - due_t - self.leads_above_t.max(low_t));
        let last_mw = lacking_mw - battery_mw - generator_mw;
        let mut power_mw = leading_mw.max(self.within(last_mw, tank_t - due_t - self.stops_at_t));
        if let Some(empty_t) = self.empty_t {
            power_mw = power_mw.max(self.within(last_mw - least_draw_mw, tank_t - empty_t));
        }
        let power_mw = beyond(power_mw, self.rounding_mw * 0.5);
        [power_mw, power_mw * (1.0 / self.kwh_per_kg)]
    }

    #[inline(always)]
    fn within(&self, wanted_mw: Vector<S>, hydrogen_t: Vector<S>) -> Vector<S> {
        wanted_mw.min(self.rating_mw).min(hydrogen_t * self.kwh_per_kg)
    }
}
