//! What a job says about its weather, its turbine and its solar array.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Arma;
use super::calendar::Demands;
pub use super::curve::{Curve, Turbine};
use super::sun::{Array, MonthlyMeans};
use crate::input::record::RecordFile;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub origin: Origin,
    /// Needed by `Origin::Record`. Beside any other origin it serves the backtest alone.
    pub record: Option<RecordFile>,
    /// Of the speeds, where the job says.
    pub height_m: Option<f64>,
    pub shear_exponent: Option<f64>,
    pub turbine: Turbine,
    /// Whether the plant has no wind farm.
    pub is_windless: bool,
    pub solar: Option<Solar>,
    /// A long record nearby, which extends `record`.
    pub reference: Option<RecordFile>,
    /// Whether each year draws its own climate. None leaves it to a saved model.
    pub record_uncertainty: Option<bool>,
    pub demands: Demands,
    /// Those of `[uncertain]` that change the output of a MW.
    pub drawn_keys: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Solar {
    pub array: Array,
    /// In place of the sun of the record or of the saved model.
    pub monthly: Option<MonthlyMeans>,
}

/// Where the model comes from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Record(Recipe),
    Given(Arma),
    /// A file written by `fit --save`.
    Saved(PathBuf),
}

/// How to turn a record into years.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recipe {
    SeasonalArma,
    /// Without an order `[p, q]`, BIC chooses it. Each is at most `MAX_FITTED_ORDER`.
    Arma {
        order: Option<[usize; 2]>,
    },
    Bootstrap {
        block_days: usize,
    },
    Measured,
}

impl Settings {
    /// Wind alone, at the hub's height.
    pub fn given(arma: Arma, turbine: Turbine) -> Self {
        Self {
            origin: Origin::Given(arma),
            record: None,
            height_m: None,
            shear_exponent: None,
            turbine,
            is_windless: false,
            solar: None,
            reference: None,
            record_uncertainty: None,
            demands: Demands::default(),
            drawn_keys: Vec::new(),
        }
    }

    pub(super) fn monthly_sun(&self) -> Option<MonthlyMeans> {
        self.solar.as_ref()?.monthly
    }
}

impl Recipe {
    /// As `weather.model` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::SeasonalArma => "seasonal_arma",
            Self::Arma { .. } => "arma",
            Self::Bootstrap { .. } => "bootstrap",
            Self::Measured => "measured",
        }
    }

    /// Whether its years are made of the record's own hours.
    pub fn replays(self) -> bool {
        matches!(self, Self::Bootstrap { .. } | Self::Measured)
    }
}
