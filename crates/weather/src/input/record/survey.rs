//! What was understood of a file, as `inspect` shows it.

use serde::Serialize;

use super::gaps::Coverage;
use super::others::Shear;
use super::series::Series;
use super::wind::Wind;
use super::{MAX_STEP_S, Unit};
use crate::input::time;

/// The counts are of the wind or, in a record without it, of the sun.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Survey {
    /// The publisher's layout, or "table".
    pub format: &'static str,
    pub column: String,
    pub unit: Option<Unit>,
    pub height_m: Option<f64>,
    /// Where the record has another height.
    pub shear: Option<Shear>,
    pub step_minutes: f64,
    /// The earliest and latest stamps.
    pub first: String,
    pub last: String,
    /// The file's own rows of data, repeats included.
    pub rows: usize,
    /// Rows with no valid speed.
    pub missing: usize,
    /// Of the other rows, stuck or not. NaN without wind speeds.
    pub mean_ms: f64,
    pub max_ms: f64,
    /// Hours with a speed, filled ones included.
    pub usable_hours: usize,
    pub filled_hours: usize,
    /// Gaps too long to fill.
    pub gaps: Vec<Stretch>,
    /// Stretches set aside as a stuck sensor.
    pub stuck: Vec<Stretch>,
    /// The file's other series of mean wind speed.
    pub other_columns: Vec<String>,
    /// Means of the file's own rows.
    pub mean_wind_output: Option<f64>,
    pub mean_solar_output: Option<f64>,
    pub mean_ghi_wm2: Option<f64>,
    pub solar_column: Option<String>,
    /// Gaps in the sun that are too long to fill.
    pub solar_gaps: Vec<Stretch>,
    /// Where the record was taken or, if the file does not say, the site as given.
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    /// Of the ground above the sea, where the file says.
    pub elevation_m: Option<f64>,
    pub utc_offset_hours: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Stretch {
    pub start: String,
    pub hours: f64,
}

impl Survey {
    /// The counts of the rows as the file has them. Later steps add the rest.
    pub(super) fn of<Details>(series: &Series<Details>) -> Self {
        let (first_s, last_s) = series.span();
        Self {
            format: series.format,
            column: series.column.clone(),
            height_m: series.height_m,
            first: iso(first_s),
            last: iso(last_s),
            rows: series.readings.len(),
            missing: series.readings.len() - series.values().count(),
            mean_ms: f64::NAN,
            max_ms: f64::NAN,
            ..Self::default()
        }
    }

    pub(super) fn of_wind(series: &Series<Wind>) -> Self {
        Self {
            unit: Some(series.details.unit),
            mean_ms: series.mean(),
            max_ms: series.values().fold(0.0, f64::max),
            other_columns: series.details.other_columns.clone(),
            ..Self::of(series)
        }
    }

    pub(super) fn add_sun(&mut self, step_s: i64, coverage: Coverage, stuck: Vec<Stretch>) {
        if step_s <= MAX_STEP_S {
            self.solar_gaps = coverage.gaps.clone();
        }
        if self.unit.is_none() && self.mean_wind_output.is_none() {
            self.stuck = stuck;
            self.add(step_s, coverage);
        }
    }

    pub(super) fn add(&mut self, step_s: i64, coverage: Coverage) {
        self.step_minutes = step_s as f64 / 60.0;
        (self.usable_hours, self.filled_hours) = (coverage.usable_hours, coverage.filled_hours);
        // The spaces between daily rows are not gaps.
        self.gaps = if step_s > MAX_STEP_S { Vec::new() } else { coverage.gaps };
    }
}

impl Stretch {
    pub(super) fn new(start_s: i64, length_s: i64) -> Self {
        Self { start: iso(start_s), hours: length_s as f64 / time::HOUR as f64 }
    }

    /// "3 stretches, 80 hours in all, the longest 50 hours from 2024-01-31 13:00".
    pub fn summary(stretches: &[Self]) -> Option<String> {
        let longest = stretches.iter().rev().max_by(|a, b| a.hours.total_cmp(&b.hours))?;
        let longest = format!("{:.0} hours from {}", longest.hours, longest.start[..16].replace('T', " "));
        let total: f64 = stretches.iter().map(|stretch| stretch.hours).sum();
        Some(match stretches.len() {
            1 => longest,
            count => format!("{total:.0} hours in {count} stretches, the longest {longest}"),
        })
    }
}

fn iso(seconds: i64) -> String {
    time::moment(seconds).format("%Y-%m-%dT%H:%M:%S").to_string()
}
