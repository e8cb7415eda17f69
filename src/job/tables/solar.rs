//! The keys of `[solar]` that describe the array, and the sun of a site that has no record of it.

use crate::error::Result;
use crate::job::keys::Keys;
use crate::job::problems::Problems;
use crate::job::schema::{Kind::*, Presence::*, *};
use crate::weather::Solar;
use crate::weather::sun::{Array, MonthlyMeans, Mount};

pub const MONTHLY: &str = "weather.monthly_ghi_kwh_m2";
const MONTHS: usize = 12;

pub const KEYS: &[Key] = &[
    // The mean daily sum of global horizontal irradiance in each month, from January, in place of a record of the sun.
    key(MONTHLY, Reals(from_to(0.0, 13.0), MONTHS), Optional).at(Stage::Weather),
    // Fixed panels, or rows that follow the sun on a level north-south axis.
    key("solar.mount", Choice(&["fixed", "single_axis"]), Default("\"fixed\"")).at(Stage::Weather),
    // Of fixed panels, from level. The default is the latitude, up to 40 degrees.
    key("solar.tilt_deg", Real(from_to(0.0, 90.0)), Optional).at(Stage::Weather),
    // Where fixed panels face, clockwise from north (180 is south). The default is toward the equator.
    key("solar.azimuth_deg", Real(from_to(0.0, 360.0)), Optional).at(Stage::Weather),
    // A tracking row's width over the distance between rows.
    key("solar.ground_cover", Share(from_to(0.01, 1.0)), Default("0.35")).at(Stage::Weather),
    // The share of light that the ground reflects.
    key("solar.albedo", FRACTION, Default("0.2")).at(Stage::Weather),
    // For the hours in which the record has no air temperature.
    key("solar.air_temperature_c", Real(from_to(-60.0, 60.0)), Default("20")).at(Stage::Weather),
    // The change of power for each kelvin of cell temperature above 25 C, as a share.
    key("solar.power_per_kelvin", Real(from_to(-0.02, 0.0)), Default("-0.0037")).at(Stage::Weather),
    // The share lost to soiling, wiring, mismatch and stops. The inverter's 4% is taken besides.
    key("solar.losses", BELOW_ONE, Default("0.14")).at(Stage::Weather),
    // The panels' DC peak over the inverter's rating.
    key("solar.dc_ac_ratio", Real(from_to(0.5, 5.0)), Default("1.3")).at(Stage::Weather),
];

const FIXED: &[&str] = &["solar.tilt_deg", "solar.azimuth_deg"];
const TRACKING: &[&str] = &["solar.ground_cover"];
const ANY_MOUNT: &[&str] = &[
    "solar.mount",
    "solar.albedo",
    "solar.air_temperature_c",
    "solar.power_per_kelvin",
    "solar.losses",
    "solar.dc_ac_ratio",
];

pub const RIVALS: &[Rivals] = &[[&[MONTHLY], &["weather.solar_output", "weather.solar_file", "weather.solar_column"]]];

/// The groups of keys that this job has no use for, each with the reason.
pub fn unused_keys(keys: &Keys) -> Vec<(&'static [&'static str], &'static str)> {
    if !keys.has_table("solar") {
        let names: &[&str] = match keys.has("weather.solar_output") {
            true => &["weather.solar_column"],
            false => &[MONTHLY, "weather.solar_file", "weather.solar_column"],
        };
        return vec![(names, "without [solar]")];
    }
    if keys.has("weather.solar_output") {
        return [FIXED, TRACKING, ANY_MOUNT]
            .map(|names| (names, "as weather.solar_output is the output already"))
            .into();
    }
    match keys.text("solar.mount") {
        Some("single_axis") => vec![(FIXED, "unless solar.mount is \"fixed\"")],
        _ => vec![(TRACKING, "unless solar.mount is \"single_axis\"")],
    }
}

pub fn check(keys: &Keys, problems: &mut Problems) {
    let Some(months) = keys.value(MONTHLY).and_then(toml::Value::as_array) else { return };
    if months.len() != MONTHS {
        let text = format!("{MONTHLY} has {} values; give one for each month, from January", months.len());
        problems.error(keys.origin(MONTHLY), text);
    }
    if !keys.has("weather.latitude") {
        problems.error(keys.origin(MONTHLY), format_args!("{MONTHLY} needs weather.latitude, in degrees north"));
    }
}

pub fn solar(keys: &Keys) -> Result<Option<Solar>> {
    if !keys.has_table("solar") {
        return Ok(None);
    }
    let monthly = keys.optional(MONTHLY)?.zip(keys.number("weather.latitude")).map(|(ghi_kwh_m2, latitude)| {
        let [longitude, utc_offset_hours] =
            ["weather.longitude", "weather.utc_offset_hours"].map(|name| keys.number(name));
        MonthlyMeans { ghi_kwh_m2, latitude, longitude, utc_offset_hours }
    });
    let mount = match keys.text("solar.mount") {
        Some("single_axis") => Mount::SingleAxis { ground_cover: keys.get("solar.ground_cover")? },
        Some(_) => {
            Mount::Fixed { tilt_deg: keys.number("solar.tilt_deg"), azimuth_deg: keys.number("solar.azimuth_deg") }
        }
        // The record gives the output itself.
        None => return Ok(Some(Solar::default())),
    };
    let array = Array {
        mount,
        albedo: keys.get("solar.albedo")?,
        air_temperature_c: keys.get("solar.air_temperature_c")?,
        power_per_kelvin: keys.get("solar.power_per_kelvin")?,
        losses: keys.get("solar.losses")?,
        dc_ac_ratio: keys.get("solar.dc_ac_ratio")?,
    };
    Ok(Some(Solar { array, monthly }))
}
