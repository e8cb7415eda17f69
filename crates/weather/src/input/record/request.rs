//! What a job or a command asks of a record.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Order, Place, Unit};

/// A record's files, and what the user has said about them. The rest is found in them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordFile {
    /// A file, a folder or a pattern.
    pub path: PathBuf,
    /// The others of a list.
    pub more_paths: Vec<PathBuf>,
    pub column: Option<String>,
    pub unit: Option<Unit>,
    /// For rows that have no times.
    pub step_minutes: Option<f64>,
    pub date_order: Option<Order>,
    pub place: Option<Place>,
    /// Of the record's stamps.
    pub utc_offset_hours: Option<f64>,
    /// Columns of output per MW, in place of speeds and irradiance.
    pub wind_output: Option<String>,
    pub solar_output: Option<String>,
    /// What those columns are divided by, in their own unit.
    pub wind_output_rating: Option<f64>,
    pub solar_output_rating: Option<f64>,
    /// Empty where the sun is in the same files as the wind.
    pub solar_paths: Vec<PathBuf>,
    pub solar_column: Option<String>,
    /// Of the stamps in `solar_paths`.
    pub solar_utc_offset_hours: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Need {
    No,
    IfThere,
    Yes,
}

/// What the plant needs of a record.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Needs {
    pub wind: Need,
    pub sun: Need,
    /// Of the measurement, where the user says.
    pub height_m: Option<f64>,
    /// Of several heights, the one nearest to this is read.
    pub hub_height_m: f64,
    /// Whether the speeds will be scaled to a mean that is known, so that their unit does not matter.
    pub is_scaled: bool,
}

/// What decides the column of wind speed.
#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub column: Option<String>,
    pub unit: Option<Unit>,
    pub height_m: Option<f64>,
    pub hub_height_m: f64,
    /// When a further sensor is looked for: the column and height of each that has been read.
    pub passed_over: Vec<(String, Option<f64>)>,
}

impl Choice {
    /// How far a series' height is from the one wanted.
    pub(super) fn miss_m(&self, height_m: Option<f64>) -> f64 {
        height_m.map_or(f64::INFINITY, |height_m| (height_m - self.height_m.unwrap_or(self.hub_height_m)).abs())
    }

    /// A column whose name has no height may still be another sensor's, in other rows or another file.
    pub(super) fn passes_over(&self, column: &str, height_m: Option<f64>) -> bool {
        height_m.is_some() && self.passed_over.contains(&(column.into(), height_m))
    }
}

impl Needs {
    pub fn wind_at(hub_height_m: f64) -> Self {
        Self { wind: Need::Yes, sun: Need::No, height_m: None, hub_height_m, is_scaled: false }
    }
}

impl RecordFile {
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Another record of the same place.
    pub fn nearby(&self, path: impl Into<PathBuf>, column: Option<String>) -> Self {
        Self { column, place: self.place, date_order: self.date_order, ..Self::at(path) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn has_wind_output(&self) -> bool {
        self.wind_output.is_some()
    }

    pub fn has_solar_output(&self) -> bool {
        self.solar_output.is_some()
    }

    pub(super) fn paths(&self) -> Vec<PathBuf> {
        std::iter::once(&self.path).chain(&self.more_paths).cloned().collect()
    }

    pub(super) fn choice(&self, needs: Needs) -> Choice {
        Choice {
            column: self.column.clone(),
            unit: self.unit,
            height_m: needs.height_m,
            hub_height_m: needs.hub_height_m,
            passed_over: Vec::new(),
        }
    }
}
