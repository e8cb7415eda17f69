//! What the plant does in each hour, and the sums over a year.

use serde::{Deserialize, Serialize};

use super::{Size, Sizes};

/// One hour's flows at the bus. `T` is a number, or a vector of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Hour<T = f64> {
    pub charge_mw: T,
    pub discharge_mw: T,
    pub electrolyzer_mw: T,
    pub thermal_mw: T,
    pub dumped_mw: T,
    /// Zero in a sized year; a fixed design may fall short.
    pub shortfall_mw: T,
    /// At the end of the hour.
    pub stored_mwh: T,
}

impl<T: Copy> Hour<T> {
    #[inline(always)]
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Hour<U> {
        Hour {
            charge_mw: convert(self.charge_mw),
            discharge_mw: convert(self.discharge_mw),
            electrolyzer_mw: convert(self.electrolyzer_mw),
            thermal_mw: convert(self.thermal_mw),
            dumped_mw: convert(self.dumped_mw),
            shortfall_mw: convert(self.shortfall_mw),
            stored_mwh: convert(self.stored_mwh),
        }
    }
}

/// One hour's hydrogen, and the power that belongs to it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct HydrogenHour<T = f64> {
    pub compressor_mw: T,
    pub fuel_cell_mw: T,
    /// The part of the hour's `shortfall_mw` that falls on the electrolyzer's least draw.
    pub electrolyzer_shortfall_mw: T,
    pub made_t: T,
    /// Without an offtake, all that is made.
    pub delivered_t: T,
    pub vented_t: T,
    /// Counted toward the offtake, but not delivered.
    pub missed_t: T,
    /// At the end of the hour.
    pub tank_t: T,
}

impl<T: Copy> HydrogenHour<T> {
    #[inline(always)]
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> HydrogenHour<U> {
        HydrogenHour {
            compressor_mw: convert(self.compressor_mw),
            fuel_cell_mw: convert(self.fuel_cell_mw),
            electrolyzer_shortfall_mw: convert(self.electrolyzer_shortfall_mw),
            made_t: convert(self.made_t),
            delivered_t: convert(self.delivered_t),
            vented_t: convert(self.vented_t),
            missed_t: convert(self.missed_t),
            tank_t: convert(self.tank_t),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Dispatch {
    pub initial_soc_mwh: f64,
    pub initial_tank_t: f64,
    pub hours: Vec<Hour>,
    pub hydrogen: Vec<HydrogenHour>,
    /// Empty except under operating rules.
    pub stacks_on: Vec<u32>,
    /// For each size that has outages, the share of its units that work in each hour.
    pub working: Vec<(Size, Vec<f64>)>,
    /// None for a plant that is new.
    pub health: Option<Sizes>,
}

impl Dispatch {
    /// The parts that give power on demand and are no store, each with its output in an hour.
    pub const BACKUPS: [(Size, Output); 2] = [
        (Size::Thermal, |year, t| year.hours[t].thermal_mw),
        (Size::FuelCell, |year, t| year.hydrogen[t].fuel_cell_mw),
    ];
}

type Output = fn(&Dispatch, usize) -> f64;

/// An audited dispatch, summed and scaled to a year.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub initial_soc_mwh: f64,
    pub electrolyzer_mwh: f64,
    /// The same, less the shortfall that falls on it.
    pub electrolysis_mwh: f64,
    /// What is delivered. Without an offtake, that is all that is made.
    pub hydrogen_t: f64,
    pub vented_t: f64,
    pub missed_t: f64,
    pub thermal_mwh: f64,
    pub fuel_cell_mwh: f64,
    pub dumped_mwh: f64,
    /// With the missed hydrogen, at the electrolyzer's `kwh_per_kg`.
    pub unserved_mwh: f64,
    /// The part of that which falls on the load.
    pub load_unserved_mwh: f64,
    pub hours_short: f64,
    /// Of the wind: mean output per MW installed, before any is dumped.
    pub capacity_factor: f64,
    pub solar_capacity_factor: f64,
    /// Of each stack. This and the next two are zero except under operating rules.
    pub electrolyzer_starts: f64,
    /// Of each generator.
    pub thermal_hours: f64,
    /// What it gives, over its rating when it was new.
    pub battery_cycles: f64,
    /// Of each stack, and only under operating rules.
    pub stack_hours: f64,
}
