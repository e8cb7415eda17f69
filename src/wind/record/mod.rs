//! TEMPORARY: the readers' interface, until they land.

use std::path::Path;

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Unit {
    MetresPerSecond,
}

pub struct Choice {
    pub column: Option<String>,
    pub unit: Option<Unit>,
    pub height_m: Option<f64>,
    pub hub_height_m: f64,
}

pub struct Record {
    pub start: chrono::NaiveDateTime,
    pub speeds_ms: Vec<f64>,
    pub height_m: Option<f64>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub fn read(path: &Path, _: &Choice) -> Result<Record> {
    Err(Error::in_file(path, "no reader yet"))
}
