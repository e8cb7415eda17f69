//! The keys of `[weather]` that say how to read a record.

use std::path::PathBuf;

use crate::error::Result;
use crate::input::record::{Place, RecordFile};
use crate::job::keys::Keys;
use crate::job::problems::Problems;
use crate::job::schema::{Kind::*, Presence::*, *};

pub const DATE_ORDER: Kind = Choice(&["dmy", "mdy", "ymd"]);
const RATING: Kind = Real(from_to(1e-6, 1e12));
const UTC_OFFSET: Kind = Real(from_to(-12.0, 14.0));

pub const KEYS: &[Key] = &[
    key("weather.file", Paths, Optional),
    key("weather.column", Column, Optional),
    key("weather.unit", SpeedUnit, Optional),
    key("weather.height_m", HEIGHT, Optional),
    // The step of rows that have no times.
    key("weather.step_minutes", Real(from_to(0.1, 180.0)), Optional),
    key("weather.date_order", DATE_ORDER, Optional),
    // A column of output per MW of wind, in place of speeds.
    key("weather.wind_output", Column, Optional),
    // A column of output per MW of solar, in place of irradiance.
    key("weather.solar_output", Column, Optional),
    // What those columns are divided by, in their own unit.
    key("weather.wind_output_rating", RATING, Optional),
    key("weather.solar_output_rating", RATING, Optional),
    // The record of the sun, where it is not in weather.file.
    key("weather.solar_file", Paths, Optional),
    // The column of global horizontal irradiance.
    key("weather.solar_column", Column, Optional),
    // The site, in degrees north and east. They also choose the nearest cell of a grid.
    key("weather.latitude", Real(from_to(-90.0, 90.0)), Optional),
    key("weather.longitude", Real(from_to(-180.0, 360.0)), Optional),
    // How far the record's clock is ahead of UTC.
    key("weather.utc_offset_hours", UTC_OFFSET, Optional),
    key("weather.solar_utc_offset_hours", UTC_OFFSET, Optional),
];

/// The keys that mean nothing without a record.
pub const RECORD: &[&str] = &[
    "weather.file",
    "weather.column",
    "weather.unit",
    "weather.step_minutes",
    "weather.date_order",
    "weather.solar_utc_offset_hours",
    "weather.wind_output",
    "weather.solar_output",
    "weather.wind_output_rating",
    "weather.solar_output_rating",
    "weather.solar_file",
    "weather.solar_column",
];

pub fn request(keys: &Keys) -> Result<Option<RecordFile>> {
    let mut files = paths(keys, "weather.file").into_iter();
    let Some(path) = files.next() else { return Ok(None) };
    let degrees = keys.number("weather.latitude").zip(keys.number("weather.longitude"));
    Ok(Some(RecordFile {
        path,
        more_paths: files.collect(),
        column: keys.optional("weather.column")?,
        unit: keys.text("weather.unit").and_then(|unit| unit.parse().ok()),
        step_minutes: keys.number("weather.step_minutes"),
        date_order: keys.optional("weather.date_order")?,
        solar_utc_offset_hours: keys.number("weather.solar_utc_offset_hours"),
        place: degrees.and_then(|(latitude, longitude)| Place::new(latitude, longitude)),
        utc_offset_hours: keys.number("weather.utc_offset_hours"),
        wind_output: keys.optional("weather.wind_output")?,
        solar_output: keys.optional("weather.solar_output")?,
        wind_output_rating: keys.number("weather.wind_output_rating"),
        solar_output_rating: keys.number("weather.solar_output_rating"),
        solar_paths: paths(keys, "weather.solar_file"),
        solar_column: keys.optional("weather.solar_column")?,
    }))
}

fn paths(keys: &Keys, name: &str) -> Vec<PathBuf> {
    keys.value(name).map(crate::job::files::paths_in).unwrap_or_default()
}

pub fn check(keys: &Keys, problems: &mut Problems) {
    for [name, partner] in [
        ["weather.solar_utc_offset_hours", "weather.solar_file"],
        ["weather.wind_output_rating", "weather.wind_output"],
        ["weather.solar_output_rating", "weather.solar_output"],
    ] {
        if keys.has(name) && !keys.has(partner) {
            problems.warn(keys.origin(name), format_args!("{name}: not used without {partner}"));
        }
    }
    let needs_both = keys.has("weather.file") && !keys.has("weather.monthly_ghi_kwh_m2");
    for [given, other] in [["weather.latitude", "weather.longitude"], ["weather.longitude", "weather.latitude"]] {
        if needs_both && keys.has(given) && !keys.has(other) {
            problems.error(keys.origin(given), format_args!("{} needs {other} beside it", keys.shown(given)));
        }
    }
}
