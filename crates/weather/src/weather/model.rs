//! The ways to make years of wind, at the height where it was measured.

use serde::{Deserialize, Serialize};

use super::arma::{self, Arma};
use super::history::History;
use super::replay::Bootstrap;
use super::seasonal::{self, Seasonal};
use super::settings::Recipe;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Model {
    SeasonalArma(Seasonal),
    Arma(Arma),
    Bootstrap(Bootstrap),
    /// The values of each whole horizon.
    Measured(Vec<Vec<f64>>),
}

/// What a model's values are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WindForm {
    #[default]
    Speeds,
    /// Per MW installed.
    Output,
    /// The weather is sun alone. A model then holds zeros, and serves to choose the hours.
    Absent,
}

impl Model {
    /// The error says why this record cannot support the model, and what to do instead.
    pub(super) fn fit(recipe: Recipe, history: &History, horizon_hours: usize) -> Result<Self, String> {
        match recipe {
            Recipe::SeasonalArma => seasonal::fit(history).map(Self::SeasonalArma),
            Recipe::Arma { order } => {
                history.require_variation()?;
                arma::fit(&history.values, order).map(Self::Arma)
            }
            Recipe::Bootstrap { block_days } => Bootstrap::of(history, block_days).map(Self::Bootstrap),
            Recipe::Measured => history.horizons(horizon_hours).map(Self::Measured),
        }
    }

    /// The recipe that fits a model of this kind.
    pub fn recipe(&self) -> Recipe {
        match self {
            Self::SeasonalArma(_) => Recipe::SeasonalArma,
            Self::Arma(_) => Recipe::Arma { order: None },
            Self::Bootstrap(model) => Recipe::Bootstrap { block_days: model.block_days },
            Self::Measured(_) => Recipe::Measured,
        }
    }

    /// The parts of the record that the model replays. None for a model that makes new hours.
    pub(super) fn stretches(&self) -> Option<Vec<&[f64]>> {
        match self {
            Self::Bootstrap(model) => Some(model.stretches()),
            Self::Measured(horizons) => Some(horizons.iter().map(Vec::as_slice).collect()),
            Self::SeasonalArma(_) | Self::Arma(_) => None,
        }
    }

    /// Why a model that came from outside cannot be drawn from, if it cannot.
    pub(super) fn check(&self) -> Result<(), String> {
        match self {
            Self::SeasonalArma(model) => model.check(),
            Self::Arma(model) => model.check(),
            Self::Bootstrap(model) => model.check(),
            Self::Measured(_) => Err("\"measured\" is the record itself, not a model of it".into()),
        }
    }
}
