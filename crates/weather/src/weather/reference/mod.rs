//! A short record extended by a long one nearby, which the industry calls measure-correlate-predict.

mod pair;
mod predict;

use chrono::{NaiveDateTime, TimeDelta};
use serde::{Deserialize, Serialize};

use super::history::LEAST_DAYS;
use crate::error::{Error, Result};
use crate::input::Remarks;
use crate::input::record::{Needs, Record, RecordFile};
use pair::{Pair, padded};

/// Of daily means.
const GOOD_CORRELATION: f64 = 0.8;
/// Weather may take this long to travel between two places. A longer lag points to the clock.
const TRAVEL_HOURS: i64 = 2;

/// How a reference record extended the site's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Extension {
    /// The file's name.
    pub reference: String,
    pub overlap_first_day: String,
    pub overlap_last_day: String,
    /// In which both have a speed.
    pub overlap_days: usize,
    pub hourly_correlation: f64,
    pub daily_correlation: f64,
    /// How much later the reference shows the same weather, beyond what the two stated clocks explain.
    pub lag_hours: i64,
    /// The reference's mean speed over the dates of the overlap, in each year that it has them. Windiest first.
    pub periods: Vec<Period>,
    /// The site's mean speed as measured, and over the whole extended record.
    pub measured_mean_ms: f64,
    pub extended_mean_ms: f64,
    pub measured_years: f64,
    pub extended_years: f64,
    /// The years of measurement at the site that would say as much about its mean.
    pub worth_years: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Period {
    pub first_day: String,
    pub mean_ms: f64,
    pub is_measured: bool,
}

impl Extension {
    /// Of the measured period among `periods`, from 1 for the windiest.
    pub fn rank(&self) -> usize {
        self.periods.iter().take_while(|period| !period.is_measured).count() + 1
    }

    pub fn summary(&self) -> String {
        format!(
            "{} extends the record from {:.1} to {:.1} years, which are worth about {:.1} measured ones. The two share {} \
             days, with a daily correlation of {:.2}. At the reference those dates rank {} of {} for wind, from the \
             windiest. The site's mean speed goes from {:.2} to {:.2} m/s",
            self.reference,
            self.measured_years,
            self.extended_years,
            self.worth_years,
            self.overlap_days,
            self.daily_correlation,
            self.rank(),
            self.periods.len(),
            self.measured_mean_ms,
            self.extended_mean_ms
        )
    }
}

/// Gives `record` a speed for every hour that the reference has. Its own speeds stay as they are.
pub fn extend(record: &mut Record, file: &RecordFile, remarks: &mut Remarks) -> Result<Extension> {
    let long = file.read(Needs { is_scaled: true, ..Needs::wind_at(record.height_m.unwrap_or(100.0)) })?;
    let name = file.path().file_name().unwrap_or_default().display().to_string();
    remarks.absorb(long.remarks.clone().reworded(|remark| format!("{name}: {remark}")));
    let refusal = |problem: String| Error::in_file(file.path(), problem);
    if !(record.is_dated && long.is_dated) {
        return Err(refusal("a reference record and the site's record must both have dates".into()));
    }
    let offsets = record.clock.utc_offset_hours.zip(long.clock.utc_offset_hours);
    let stated_hours = offsets.map_or(0, |(site, reference)| (site - reference).round() as i64);
    let start = long.start + TimeDelta::hours(stated_hours);
    let (pair, lag_hours) =
        Pair::best_aligned((record.start, &record.speeds_ms), (start, &long.speeds_ms)).map_err(refusal)?;
    let (speeds_ms, extension) = pair.extended(name, lag_hours).map_err(refusal)?;
    remarks.notes.push(extension.summary());
    if lag_hours.abs() > TRAVEL_HOURS {
        let (hours, side) = (lag_hours.abs(), if lag_hours > 0 { "later" } else { "earlier" });
        let name = &extension.reference;
        remarks.notes.push(format!("{name} shows the site's weather {hours} hours {side}, and was shifted to fit"));
    }
    remarks.warnings.extend(warnings(&extension));
    lengthen(record, pair.start, speeds_ms);
    Ok(extension)
}

fn warnings(extension: &Extension) -> Vec<String> {
    let &Extension { ref reference, overlap_days, daily_correlation, .. } = extension;
    let added_years = extension.extended_years - extension.measured_years;
    let warnings = [
        (
            overlap_days < LEAST_DAYS,
            format!(
                "{reference} shares only {overlap_days} days with the site's record, so the other seasons are taken to \
             follow the reference as these did. A whole year of overlap is much safer"
            ),
        ),
        (
            daily_correlation < GOOD_CORRELATION,
            format!(
                "{reference} follows the site poorly: the correlation of their daily means is {daily_correlation:.2}, and \
             a good reference has {GOOD_CORRELATION} or more. The extended record says little more than the site's own"
            ),
        ),
        (
            added_years < 1.0,
            format!(
                "{reference} adds only {added_years:.1} years to the site's record; a reference should have ten or more"
            ),
        ),
    ];
    warnings.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)).collect()
}

/// The record's sun keeps its dates, and is missing in the added hours.
fn lengthen(record: &mut Record, start: NaiveDateTime, speeds_ms: Vec<f64>) {
    let (lead, hours) = (record.start - start, speeds_ms.len());
    let lead_hours = lead.num_hours() as usize;
    if let Some(output) = &mut record.solar_output {
        *output = padded(output, lead_hours, hours, f32::NAN);
    }
    if let Some(sun) = &mut record.sunlight {
        sun.first_middle_utc -= lead;
        let optional = [&mut sun.dni_wm2, &mut sun.direct_horizontal_wm2, &mut sun.air_temperature_c];
        for series in optional.into_iter().flatten().chain([&mut sun.ghi_wm2]) {
            *series = padded(series, lead_hours, hours, f64::NAN);
        }
    }
    (record.start, record.speeds_ms) = (start, speeds_ms);
}
