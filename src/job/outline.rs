//! What is known of a scenario before any record is read: what it shares with others, and about how much work it is.

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::{Job, Stage};
use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;
use crate::solver::Engine;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Outline {
    /// Scenarios that agree in the first share a fit, in the second their weather, and in the third a backtest.
    pub shares: [u64; 3],
    /// None for all the years of a record.
    pub years: Option<u64>,
    pub speed: Speed,
    pub horizon_hours: usize,
    pub has_record: bool,
}

/// Each of these takes about a hundred times as long for a year as the one before.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Speed {
    YearsSideBySide,
    YearByYear,
    Highs,
}

impl Outline {
    /// In a typical job of its kind. It serves to compare scenarios.
    pub fn seconds_per_year(&self) -> f64 {
        [2e-4, 2.5e-2, 2.5][self.speed as usize] * self.horizon_hours as f64 / HOURS_PER_YEAR as f64
    }

    pub(super) fn in_cell(self, cell: usize) -> Self {
        Self {
            shares: self.shares.map(|share| XxHash3_64::oneshot(bytemuck::cast_slice(&[share, cell as u64]))),
            ..self
        }
    }
}

impl Job {
    pub fn speed(&self) -> Speed {
        match self.method.engine {
            Engine::Highs => Speed::Highs,
            Engine::Structured if self.method.years_at_once(&self.plant) < LANES => Speed::YearByYear,
            Engine::Structured => Speed::YearsSideBySide,
        }
    }

    pub fn outline(&self) -> Outline {
        let parts = [self.weather.is_windless, self.weather.solar.is_some()].map(u8::from);
        let share = |stage| {
            let keys = self.keys_up_to(stage).flat_map(|(name, text)| [name.as_bytes(), text.as_bytes()]);
            XxHash3_64::oneshot(&Vec::from_iter(keys.chain([&parts[..]])).join(&0))
        };
        Outline {
            shares: [Stage::Record, Stage::Weather, Stage::Plant].map(share),
            years: self.realizations,
            speed: self.speed(),
            horizon_hours: self.plant.horizon_hours(),
            has_record: self.weather.record.is_some(),
        }
    }
}
