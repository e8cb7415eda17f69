//! The validated plant, its economics, a dispatch and its audit. No I/O.

pub mod audit;
mod dispatch;
mod drawn;
mod economics;
mod electrolyzer;
pub mod operation;
mod outages;
mod outcome;
mod parts;
mod period;
mod quantities;
pub mod samples;
mod wear;

pub use dispatch::{Dispatch, Hour, HydrogenHour, Totals};
pub use economics::{Figures, Finance, Investment};
pub use electrolyzer::{Corner, Electrolyzer, corners, output_at};
pub use operation::Operation;
pub use outages::Outages;
pub use outcome::Outcome;
pub use parts::{PerSize, Role, Size, Sizes};
pub use period::Period;
pub use quantities::{Quantity, RUN_COLUMNS};
pub use wear::{Ageing, Wear};

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::uncertain::Uncertain;

pub const HOURS_PER_YEAR: usize = 8760;

/// Everything about the plant but the sizes to find. A part that it lacks has harmless figures.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    pub finance: Finance,
    pub parts: PerSize<Part>,
    pub battery: Battery,
    pub electrolyzer: Electrolyzer,
    pub thermal: Thermal,
    pub tank: Tank,
    /// What the fuel cell makes of hydrogen. The same number is MWh per tonne.
    pub fuel_cell_kwh_per_kg: f64,
    pub offtake: Option<Offtake>,
    pub operation: Operation,
    /// The auxiliary load in each hour of the horizon.
    pub load_mw: Arc<[f64]>,
    /// Under rules, a shortfall falls on hydrogen first, and the battery's reserve serves the load alone.
    pub load_has_priority: bool,
    /// It counts only over a life.
    pub wear: Wear,
    /// Of all that is asked in a year, what may go unserved in one that holds.
    pub unserved_share: f64,
    /// The keys of which each realization draws its own values. Here they have typical ones.
    pub uncertain: Uncertain,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub rating: Rating,
    pub investment: Investment,
    /// They apply if it is sized.
    pub limits: SizeLimits,
    /// They count only under operating rules.
    pub outages: Outages,
}

/// Where a size comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Rating {
    #[default]
    Absent,
    Given(f64),
    Sized,
    /// The battery's power, as its energy over `duration_hours`.
    ByDuration,
}

/// What can be built of one part.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SizeLimits {
    pub min: f64,
    pub max: Option<f64>,
    /// The size must be a whole multiple of this.
    pub unit: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Battery {
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    pub self_discharge_per_hour: f64,
    /// It applies if the battery's power is `Rating::ByDuration`.
    pub duration_hours: f64,
    pub min_soc: f64,
    pub max_soc: f64,
    pub start: Start,
    pub rate_limit: RateLimit,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Thermal {
    pub cost_per_mwh: f64,
    pub co2_kg_per_mwh: f64,
    pub max_co2_kg_per_kg: Option<f64>,
    /// This and the next two count only under operating rules.
    pub min_load: f64,
    pub idle_cost_per_mw: f64,
    /// How many equal generators share the rating. None leaves that to its `unit`.
    pub units: Option<u32>,
}

impl Thermal {
    /// In a year that keeps to the CO2 cap.
    pub fn may_run(&self) -> bool {
        self.max_co2_kg_per_kg != Some(0.0) || self.co2_kg_per_mwh == 0.0
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Tank {
    pub min_level: f64,
    /// To compress what is put in. The same number is MWh per tonne.
    pub kwh_per_kg: f64,
}

/// The contract to deliver hydrogen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Offtake {
    /// In each hour of the horizon.
    pub t_per_hour: Arc<[f64]>,
    pub min_share: f64,
    pub max_share: f64,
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
    Bus,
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

impl Plant {
    pub fn horizon_hours(&self) -> usize {
        self.load_mw.len()
    }

    /// Turns a horizon's total into a yearly one.
    pub fn horizons_per_year(&self) -> f64 {
        HOURS_PER_YEAR as f64 / self.horizon_hours() as f64
    }

    pub fn peak_load_mw(&self) -> f64 {
        self.load_mw.iter().copied().fold(0.0, f64::max)
    }

    /// If not, it only supplies power, and its contract asks for nothing.
    pub fn delivers_hydrogen(&self) -> bool {
        self.offtake.as_ref().is_none_or(|offtake| offtake.t_per_hour.iter().any(|&due_t| due_t > 0.0))
    }

    pub fn yearly_load_mwh(&self) -> f64 {
        self.load_mw.iter().sum::<f64>() * self.horizons_per_year()
    }

    /// Whether the size can be more than zero.
    pub fn has(&self, size: Size) -> bool {
        match self.parts[size].rating {
            Rating::Absent => false,
            Rating::Given(rating) => rating > 0.0,
            Rating::Sized => true,
            Rating::ByDuration => self.has(Size::BatteryEnergy),
        }
    }

    /// Whether the size is a choice of its own.
    pub fn is_sized(&self, size: Size) -> bool {
        self.parts[size].rating == Rating::Sized
    }

    pub fn sized(&self) -> impl Iterator<Item = Size> {
        Size::ALL.into_iter().filter(|&size| self.is_sized(size))
    }

    /// The size if the job fixes it, and otherwise zero.
    pub fn given(&self, size: Size) -> f64 {
        self.completed(Sizes::default())[size]
    }

    /// Keeps the sizes that are choices, and fills in the others.
    pub fn completed(&self, chosen: Sizes) -> Sizes {
        let own = |size: Size| match self.parts[size].rating {
            Rating::Given(rating) => rating,
            Rating::Sized => chosen[size],
            Rating::Absent | Rating::ByDuration => 0.0,
        };
        Sizes::from_fn(|size| match self.parts[size].rating {
            Rating::ByDuration => own(Size::BatteryEnergy) / self.battery.duration_hours,
            _ => own(size),
        })
    }

    /// The same plant, with these sizes in place of the ratings that the job gives.
    pub fn with_ratings(&self, sizes: Sizes) -> Self {
        let rerated = |size: Size| match self.parts[size] {
            part @ Part { rating: Rating::Given(_), .. } => Part { rating: Rating::Given(sizes[size]), ..part },
            part => part,
        };
        Self { parts: PerSize::from_fn(rerated), ..self.clone() }
    }

    /// The same plant once it stands, with nothing left to size.
    pub fn built(&self, sizes: Sizes) -> Self {
        let given = |size: Size| Part { rating: Rating::Given(sizes[size]), ..self.parts[size] };
        Self { parts: PerSize::from_fn(given), ..self.clone() }
    }

    /// How far one of `sizes` is from what can be built.
    pub fn missed_by(&self, size: Size, sizes: Sizes) -> f64 {
        match self.parts[size].rating {
            Rating::Sized => self.parts[size].limits.missed_by(sizes[size]),
            _ => (sizes[size] - self.completed(sizes)[size]).abs(),
        }
    }

    pub fn can_be_built(&self, sizes: Sizes) -> bool {
        Size::ALL.into_iter().all(|size| self.missed_by(size, sizes) <= 1e-9 * sizes[size])
    }

    /// With an offtake the hydrogen is fixed, so least LCOH is least cost.
    pub fn simplest(&self, objective: Objective) -> Objective {
        if self.offtake.is_some() { Objective::Cost } else { objective }
    }

    /// The energy by which a year misses the yearly target, and the fuel by which it passes the CO2 cap.
    pub fn goals_missed_by_mwh(&self, hydrogen_t: f64, thermal_mwh: f64) -> [f64; 2] {
        let (electrolyzer, thermal) = (&self.electrolyzer, &self.thermal);
        // A design may meet them exactly.
        let hydrogen_t = hydrogen_t * (1.0 + 1e-7);
        let cap = thermal.max_co2_kg_per_kg.filter(|_| thermal.co2_kg_per_mwh > 0.0);
        [
            electrolyzer.annual_target_t.map_or(0.0, |target_t| (target_t - hydrogen_t) * electrolyzer.kwh_per_kg),
            cap.map_or(0.0, |cap| thermal_mwh - cap * 1000.0 * hydrogen_t / thermal.co2_kg_per_mwh),
        ]
        .map(|excess_mwh| excess_mwh.max(0.0))
    }

    /// Whether sums over the hours may leave out the sun, a curve and a limit at the bus, and take the electrolyzer and
    /// the generator as constants.
    pub fn has_wind_alone(&self) -> bool {
        !(self.has(Size::Solar) || self.is_sized(Size::Electrolyzer) || self.is_sized(Size::Thermal))
            && self.battery.rate_limit != RateLimit::Bus
            && self.electrolyzer.part_load.is_empty()
            && !self.electrolyzer.can_stop
    }

    pub fn without_co2_cap(&self) -> Self {
        Self { thermal: Thermal { max_co2_kg_per_kg: None, ..self.thermal }, ..self.clone() }
    }

    /// Of a given electrolyzer that is running.
    pub fn electrolyzer_min_mw(&self) -> f64 {
        self.electrolyzer.min_load * self.given(Size::Electrolyzer)
    }

    /// Of a given electrolyzer.
    pub fn electrolyzer_max_mw(&self) -> f64 {
        self.electrolyzer.max_load * self.given(Size::Electrolyzer)
    }
}

impl SizeLimits {
    /// The floor, or the fewest whole units that reach it.
    pub fn smallest(self) -> f64 {
        self.unit.map_or(self.min, |unit| (self.min / unit - 1e-9).ceil().max(0.0) * unit + 0.0)
    }

    /// The cap, or the most whole units within it. Infinite without a cap.
    pub fn largest(self) -> f64 {
        let max = self.max.unwrap_or(f64::INFINITY);
        // Three units of 0.1 fit in 0.3, though not in floating point.
        self.unit.map_or(max, |unit| (max / unit + 1e-9).floor() * unit)
    }

    /// How far a size is from one that can be built.
    pub fn missed_by(self, size: f64) -> f64 {
        let off_unit = self.unit.map_or(0.0, |unit| (size - (size / unit).round() * unit).abs());
        off_unit.max(self.min - size).max(self.max.map_or(0.0, |max| size - max))
    }
}

impl Battery {
    /// One that loses nothing and can be filled or emptied in an hour. It stands in where the plant has none.
    pub const IDEAL: Self = Self {
        charge_efficiency: 1.0,
        discharge_efficiency: 1.0,
        self_discharge_per_hour: 0.0,
        duration_hours: 1.0,
        min_soc: 0.0,
        max_soc: 1.0,
        start: Start::Cyclic,
        rate_limit: RateLimit::Flow,
    };

    /// The share of stored energy that is left after an hour.
    pub fn retention(&self) -> f64 {
        1.0 - self.self_discharge_per_hour
    }
}
