//! The times of a NetCDF file, which the CF conventions count in "hours since" a date.

use chrono::{Datelike, NaiveDate};
use netcdf_reader::{NcDimension, NcFile, NcVariable};

use super::{is_numeric, text, whole_variable};
use crate::input::stamp::{DAY, HOUR, Order, Stamp};
use crate::input::table::check_size;
use crate::input::{Problem, listed, quoted, time};

pub struct TimeAxis {
    name: String,
    /// One, or a forecast's start and its step.
    pub dimensions: Vec<NcDimension>,
    /// Since 1970 in UTC, or NaN.
    pub seconds: Vec<f64>,
}

impl TimeAxis {
    pub fn find(file: &NcFile, variables: &[NcVariable]) -> Result<Self, Problem> {
        let is_time = |variable: &&NcVariable| {
            let counts = text(variable, "units").is_some_and(|units| units.contains(" since "));
            (counts || variable.name() == "date") && variable.ndim() > 0 && is_numeric(variable)
        };
        // A forecast's plain "time" is when it started.
        let rank = |variable: &&NcVariable| (variable.name() != "valid_time", !variable.is_coordinate_variable());
        let variable = variables.iter().filter(is_time).min_by_key(rank).ok_or_else(|| {
            format!(
                "it has no series in time, that is, no variable in units such as \"hours since 1900-01-01\"; it has {}",
                listed(variables.iter().map(NcVariable::name))
            )
        })?;
        check_size(variable.num_elements().map_or(usize::MAX, |count| count as usize), 1)?;
        let counts = whole_variable(file, variable)?.into_iter();
        let seconds: Vec<Option<i64>> = match text(variable, "units").filter(|units| units.contains(" since ")) {
            Some(units) => {
                let count = TimeCount::parse(&units, &text(variable, "calendar").unwrap_or_default().to_lowercase())?;
                counts.map(|elapsed| count.seconds(elapsed)).collect()
            }
            None => counts.map(|digits| seconds_of(&digits.to_string())).collect(),
        };
        let seconds = seconds.into_iter().map(|seconds| seconds.map_or(f64::NAN, |seconds| seconds as f64)).collect();
        Ok(Self { name: variable.name().into(), dimensions: variable.dimensions().into(), seconds })
    }

    pub fn has(&self, axis: &NcDimension) -> bool {
        self.dimensions.iter().any(|own| own.name == axis.name)
    }

    /// Whether `variable` is data along these times.
    pub fn is_axis_of(&self, variable: &NcVariable) -> bool {
        let along = variable.dimensions().iter().filter(|axis| self.has(axis)).map(|axis| &axis.name);
        let is_time = text(variable, "units").is_some_and(|units| units.contains(" since "));
        along.eq(self.dimensions.iter().map(|axis| &axis.name)) && variable.name() != self.name && !is_time
    }
}

fn seconds_of(stamp: &str) -> Option<i64> {
    let stamp = Stamp::parse(stamp)?;
    let midnight_s = time::midnight_s(stamp.date(Order::YearMonthDay)?);
    Some(midnight_s + stamp.time.seconds - stamp.time.utc_offset_s.unwrap_or(0))
}

/// Seconds since 1970 of an origin such as "1-1-1 00:00:0.0" or "2021-03-01 00:00:00 0:00". Any year may be meant.
fn origin_s(origin: &str, is_julian_before_1582: bool) -> Option<i64> {
    let (date, rest) = NaiveDate::parse_and_remainder(origin, "%Y-%m-%d").ok()?;
    let clock = match rest.trim_start_matches(['T', ' ']).split_once(' ') {
        Some((clock, zone)) if zone.starts_with(|c: char| c.is_ascii_digit()) => format!("{clock} +{zone}"),
        _ => rest.into(),
    };
    let year = date.year() - i32::from(date.month() <= 2);
    let julian_days =
        if is_julian_before_1582 && year < 1582 { year.div_euclid(100) - year.div_euclid(400) - 2 } else { 0 };
    Some(time::midnight_s(date) + i64::from(julian_days) * DAY + seconds_of(&format!("1970-01-01 {}", clock.trim()))?)
}

struct TimeCount {
    unit_s: f64,
    origin_s: i64,
    has_leap_days: bool,
}

impl TimeCount {
    fn parse(units: &str, calendar: &str) -> Result<Self, Problem> {
        let (has_leap_days, is_mixed) = match calendar {
            "" | "standard" | "gregorian" => (true, true),
            "proleptic_gregorian" => (true, false),
            "noleap" | "365_day" => (false, false),
            _ => {
                return Err(format!(
                    "its calendar, {}, is not read; convert it to the standard calendar",
                    quoted(calendar)
                ));
            }
        };
        let parsed = units.split_once(" since ").and_then(|(unit, origin)| {
            let unit_s = match unit.trim().to_lowercase().trim_end_matches('s') {
                "day" | "d" => DAY as f64,
                "hour" | "hr" | "h" => HOUR as f64,
                "minute" | "min" => 60.0,
                "second" | "sec" | "" => 1.0,
                "millisecond" => 1e-3,
                "microsecond" => 1e-6,
                "nanosecond" => 1e-9,
                _ => return None,
            };
            Some(Self {
                unit_s,
                origin_s: origin_s(origin.trim(), is_mixed).or_else(|| seconds_of(origin.trim()))?,
                has_leap_days,
            })
        });
        parsed.ok_or_else(|| {
            format!("its times are in {}, which is not read; save them in hours since a date", quoted(units))
        })
    }

    fn seconds(&self, count: f64) -> Option<i64> {
        let elapsed_s = Some(count * self.unit_s).filter(|seconds| seconds.abs() < 1e11)?;
        // Days in floating point fall a little short of their minute.
        let precision_s = if self.unit_s >= HOUR as f64 { 60.0 } else { 1.0 };
        let elapsed_s = ((elapsed_s / precision_s).round() * precision_s) as i64;
        if self.has_leap_days {
            Some(self.origin_s + elapsed_s)
        } else {
            time::after_without_leap_days(self.origin_s, elapsed_s)
        }
    }
}
