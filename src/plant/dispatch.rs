//! What the plant does in each hour, and the sums over a year.

use serde::{Deserialize, Serialize};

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

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Dispatch {
    pub initial_soc_mwh: f64,
    pub hours: Vec<Hour>,
}

/// An audited dispatch, summed and scaled to a year.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub initial_soc_mwh: f64,
    pub electrolyzer_mwh: f64,
    /// The same, less the shortfall that falls on it.
    pub electrolysis_mwh: f64,
    pub thermal_mwh: f64,
    pub dumped_mwh: f64,
    pub unserved_mwh: f64,
    pub hours_short: f64,
    pub capacity_factor: f64,
}
