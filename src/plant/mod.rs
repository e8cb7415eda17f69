//! The validated plant, its economics, a dispatch and its audit. No I/O.

pub mod audit;
mod dispatch;
mod economics;
mod outcome;
pub mod samples;

pub use dispatch::{Dispatch, Hour, Totals};
pub use economics::{Figures, Finance, Investment};
pub use outcome::Outcome;

use serde::{Deserialize, Serialize};

pub const HOURS_PER_YEAR: usize = 8760;

/// Everything about the plant but the two sizes to find.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    pub finance: Finance,
    pub wind: Wind,
    pub battery: Battery,
    pub electrolyzer: Electrolyzer,
    /// Case 1 has a rating of zero.
    pub thermal: Thermal,
    /// The auxiliary load in each hour of the horizon.
    pub load_mw: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Wind {
    pub investment: Investment,
    pub limits_mw: SizeLimits,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Battery {
    pub investment: Investment,
    pub limits_mwh: SizeLimits,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    pub self_discharge_per_hour: f64,
    pub duration_hours: f64,
    pub min_soc: f64,
    pub max_soc: f64,
    pub start: Start,
    pub rate_limit: RateLimit,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Electrolyzer {
    pub investment: Investment,
    pub rating_mw: f64,
    pub min_load: f64,
    pub max_load: f64,
    pub kwh_per_kg: f64,
    pub cost_per_kg: f64,
    pub stack_share: f64,
    pub stack_life_years: f64,
    pub annual_target_t: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Thermal {
    pub investment: Investment,
    pub rating_mw: f64,
    pub cost_per_mwh: f64,
    pub co2_kg_per_mwh: f64,
}

/// What can be built of one part.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SizeLimits {
    pub max: Option<f64>,
    /// The size must be a whole multiple of this.
    pub unit: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Start {
    Cyclic,
    Free,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RateLimit {
    Flow,
    SocChange,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Objective {
    Cost,
    Lcoh,
}

/// What one design for all years must achieve.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DesignRule {
    Reliability(f64),
    UnservedCostPerMwh(f64),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Sizes {
    pub wind_mw: f64,
    pub battery_mwh: f64,
}

impl Plant {
    pub fn horizon_hours(&self) -> usize {
        self.load_mw.len()
    }

    pub fn can_be_built(&self, Sizes { wind_mw, battery_mwh }: Sizes) -> bool {
        self.wind.limits_mw.missed_by(wind_mw) <= 1e-9 * wind_mw
            && self.battery.limits_mwh.missed_by(battery_mwh) <= 1e-9 * battery_mwh
    }

    /// Turns a horizon's total into a yearly one.
    pub fn horizons_per_year(&self) -> f64 {
        HOURS_PER_YEAR as f64 / self.horizon_hours() as f64
    }
}

impl SizeLimits {
    /// How far a size is from one that can be built.
    pub fn missed_by(self, size: f64) -> f64 {
        let off_unit = self.unit.map_or(0.0, |unit| (size - (size / unit).round() * unit).abs());
        off_unit.max(-size).max(self.max.map_or(0.0, |max| size - max))
    }
}

impl Battery {
    /// The share of stored energy that is left after an hour.
    pub fn retention(&self) -> f64 {
        1.0 - self.self_discharge_per_hour
    }
}

impl Electrolyzer {
    pub fn min_mw(&self) -> f64 {
        self.min_load * self.rating_mw
    }

    pub fn max_mw(&self) -> f64 {
        self.max_load * self.rating_mw
    }

    /// The yearly energy that the target takes; zero without one.
    pub fn target_mwh(&self) -> f64 {
        self.annual_target_t.unwrap_or(0.0) * self.kwh_per_kg
    }
}
