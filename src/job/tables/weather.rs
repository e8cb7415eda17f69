//! The keys of `[weather]` that say where the model comes from.

use super::record::{self, RECORD};
use super::solar::{self, MONTHLY};
use super::turbine;
use crate::error::Result;
use crate::job::keys::Keys;
use crate::job::problems::{Origin, Problems};
use crate::job::schema::{Kind::*, Presence::*, *};
use crate::job::value;
use crate::uncertain::{OUTPUT, Uncertain};
use crate::weather::{self, Arma, Demands, MAX_FITTED_ORDER, MAX_GIVEN_ORDER, Recipe, is_stationary};

const COEFFICIENTS: Kind = Reals(from_to(-1000.0, 1000.0), MAX_GIVEN_ORDER);

pub const KEYS: &[Key] = &[
    key("weather.model", Choice(&["seasonal_arma", "arma", "bootstrap", "measured"]), Default("\"seasonal_arma\"")),
    key("weather.model_file", File, Optional),
    key("weather.shear_exponent", Real(from_to(-0.5, 1.0)), Optional).at(Stage::Weather),
    key("weather.order", Order(MAX_FITTED_ORDER as i64), Optional),
    key("weather.ar", COEFFICIENTS, Optional),
    key("weather.ma", COEFFICIENTS, Optional),
    key("weather.noise_sd", Real(from_to(0.0, 100.0)), Optional),
    key("weather.mean_ms", SPEED, Optional),
    key("weather.sd_ms", SPEED, Optional),
    key("weather.block_days", Whole(1, 365), Default("30")),
    // Whether each realization draws one of the climates that the record cannot tell apart.
    key(UNCERTAINTY, Switch, Default("true")).at(Stage::Weather),
    // A long record of wind nearby, which extends a short weather.file.
    key(REFERENCE, File, Optional),
    // Its column of wind speed.
    key("weather.reference_column", Column, Optional),
];

/// The keys of an ARMA that is given directly.
pub const GIVEN_ARMA: &[&str] = &["weather.ar", "weather.ma", "weather.noise_sd", "weather.mean_ms", "weather.sd_ms"];

pub const RIVALS: &[Rivals] = &[[&["weather.model_file"], GIVEN_ARMA]];

const MODEL: &str = "weather.model";
const FILE: &str = "weather.file";
const MODEL_FILE: &str = "weather.model_file";
const UNCERTAINTY: &str = "weather.record_uncertainty";
const REFERENCE: &str = "weather.reference_file";
const WIND_OUTPUT: &str = "weather.wind_output";

/// The keys that turn speeds into output.
const OF_SPEEDS: [&str; 6] =
    ["weather.column", "weather.unit", "weather.height_m", "weather.shear_exponent", "weather.hub_mean_ms", "turbine."];

/// Where other keys make it another than the schema's.
pub fn default_model(keys: &Keys) -> Option<&'static str> {
    let has_output = keys.has(WIND_OUTPUT) || keys.has("weather.solar_output");
    keys.latest(GIVEN_ARMA).map(|_| "arma").or(has_output.then_some("bootstrap"))
}

/// Whether the job leaves it to h2plan which model to fit.
pub fn has_default_model(keys: &Keys) -> bool {
    keys.has(MODEL) && keys.origin(MODEL) == Origin::Default && keys.latest(GIVEN_ARMA).is_none()
}

/// The keys that this job's weather has no use for. They are no error, so that a sweep may cross models.
pub fn unused_keys(keys: &Keys, problems: &mut Problems) -> Vec<&'static str> {
    let model = keys.text(MODEL);
    let mut unused = Vec::new();
    let mut drop = |names: &[&'static str], reason: Option<&str>| {
        unused.extend(names);
        let given: Vec<&str> = names.iter().copied().filter(|name| keys.has(name)).collect();
        if let Some((first, reason)) = given.first().zip(reason) {
            problems.warn(keys.origin(first), format_args!("{}: not used {reason}", given.join(", ")));
        }
    };
    let is_saved = keys.has(MODEL_FILE) && model != Some("measured");
    let is_given = keys.latest(GIVEN_ARMA).is_some_and(|given| {
        let displaces = |name| keys.origin(name).overrides(keys.origin(given));
        !(displaces(FILE) || displaces(MODEL) && model != Some("arma"))
    });
    if !is_given {
        drop(GIVEN_ARMA, keys.has(FILE).then_some("as the wind comes from weather.file"));
    }
    if is_saved {
        drop(&[MODEL], Some("beside weather.model_file, which holds its own model"));
    } else {
        drop(&[MODEL_FILE], Some("with measured weather"));
    }
    if !keys.has(FILE) {
        drop(RECORD, Some("without weather.file"));
    } else if is_saved && keys.text(FILE).is_some() && !keys.0[FILE].is_found {
        // A saved model travels without its record.
        drop(RECORD, None);
    }
    solar::unused_keys(keys).into_iter().for_each(|(names, reason)| drop(names, Some(reason)));
    if is_saved && keys.origin(UNCERTAINTY) == Origin::Default {
        // The saved model says.
        drop(&[UNCERTAINTY], None);
    } else if model == Some("measured") || is_given || !is_saved && !keys.has_table("wind") && keys.has(MONTHLY) {
        let reason = "unless the years are drawn from a model of a record";
        drop(&[UNCERTAINTY], (keys.value(UNCERTAINTY) != Some(&false.into())).then_some(reason));
    }
    if is_saved || is_given || !keys.has(FILE) || !keys.has_table("wind") {
        drop(&[REFERENCE, "weather.reference_column"], Some("unless the wind comes from weather.file"));
    } else if !keys.has(REFERENCE) {
        drop(&["weather.reference_column"], Some("without weather.reference_file"));
    }
    let is_fitted = |name| !is_saved && !is_given && model.or(default_model(keys)) == Some(name);
    if !is_fitted("arma") {
        drop(&["weather.order"], Some("unless an \"arma\" model is fitted to weather.file"));
    }
    if !is_fitted("bootstrap") {
        drop(&["weather.block_days"], Some("unless the model is \"bootstrap\""));
    }
    unused
}

pub fn check(keys: &Keys, problems: &mut Problems) {
    match keys.latest(GIVEN_ARMA) {
        Some(given) => check_given_arma(keys, given, problems),
        None if keys.has(FILE) || keys.has(MODEL_FILE) => {}
        None if !keys.has_table("wind") && keys.has(MONTHLY) => {}
        None => {
            let others = match keys.text(MODEL) {
                Some("measured") => "",
                _ if !keys.has_table("wind") => ", a saved model_file, or monthly_ghi_kwh_m2 and latitude",
                _ => ", a saved model_file, or an ARMA's ar, ma, noise_sd, mean_ms and sd_ms",
            };
            let text = format!("weather.file is missing; under [weather], give the file of a weather record{others}");
            problems.error(keys.origin(MODEL), text);
        }
    }
    if keys.has(MODEL_FILE) && keys.has(FILE) {
        let text = format!("weather.file serves only the backtest; to draw years from it, remove {MODEL_FILE}");
        problems.warn(keys.origin(FILE), text);
    }
    solar::check(keys, problems);
    check_sources(keys, problems);
}

/// Whether the weather has what the plant's wind farm and solar array need.
fn check_sources(keys: &Keys, problems: &mut Problems) {
    let model = keys.text(MODEL).unwrap_or_default();
    if keys.has_table("solar") && keys.latest(GIVEN_ARMA).is_some() && !keys.has(MONTHLY) {
        let text = format!("the job has [solar], and an ARMA has no sun; add {MONTHLY} and weather.latitude");
        problems.error(keys.origin("solar.capex_per_kw"), text);
    }
    if !keys.has_table("wind") && keys.has(MONTHLY) && model == "measured" {
        let text = format!("{}: {MONTHLY} has no measured years; remove one of the two", keys.shown(MODEL));
        problems.error(keys.origin(MODEL), text);
    }
    if !keys.has(WIND_OUTPUT) {
        return;
    }
    if ["seasonal_arma", "arma"].contains(&model) {
        let remedy = "choose \"bootstrap\" or \"measured\", or give a record of speeds";
        problems.error(
            keys.origin(MODEL),
            format_args!("{} needs wind speeds, not {WIND_OUTPUT}; {remedy}", keys.shown(MODEL)),
        );
    }
    if keys.has(REFERENCE) {
        problems.error(
            keys.origin(REFERENCE),
            format_args!("{REFERENCE} extends wind speeds, not {WIND_OUTPUT}; remove it"),
        );
    }
    let is_typed = |name: &&str| keys.origin(name) != Origin::Default;
    let idle: Vec<&str> = keys
        .0
        .keys()
        .copied()
        .filter(|name| OF_SPEEDS.iter().any(|start| name.starts_with(start)))
        .filter(is_typed)
        .collect();
    if let Some(first) = idle.first() {
        problems.warn(
            keys.origin(first),
            format_args!("{}: not used, as {WIND_OUTPUT} is the output already", idle.join(", ")),
        );
    }
}

fn check_given_arma(keys: &Keys, given: &str, problems: &mut Problems) {
    if keys.text(MODEL).is_some_and(|model| model != "arma") {
        let remedy = "write model = \"arma\", or remove ar, ma, noise_sd, mean_ms and sd_ms";
        let text = format!("{}: {given} gives an ARMA directly; {remedy}", keys.shown(MODEL));
        return problems.error(keys.origin(MODEL), text);
    }
    for name in ["weather.noise_sd", "weather.mean_ms", "weather.sd_ms"].iter().filter(|name| !keys.has(name)) {
        problems.error(keys.origin(given), format_args!("{name} is missing; an ARMA given directly needs it"));
    }
    let ar = keys.value("weather.ar").and_then(toml::Value::as_array);
    if ar.is_some_and(|ar| !is_stationary(&ar.iter().filter_map(value::number).collect::<Vec<_>>())) {
        let remedy = "check the signs, which are those of y(t) = ar1 y(t-1) + ar2 y(t-2) + ...";
        let text =
            format!("{}: the model is not stationary, so its wind would drift; {remedy}", keys.shown("weather.ar"));
        problems.error(keys.origin("weather.ar"), text);
    }
}

pub fn settings(keys: &Keys, demands: Demands, uncertain: &Uncertain) -> Result<weather::Settings> {
    let record = record::request(keys)?;
    let column = keys.optional("weather.reference_column")?;
    let reference = record.as_ref().zip(keys.text(REFERENCE)).map(|(record, path)| record.nearby(path, column));
    Ok(weather::Settings {
        origin: wind_origin(keys)?,
        record,
        height_m: keys.optional("weather.height_m")?,
        shear_exponent: keys.optional("weather.shear_exponent")?,
        turbine: turbine::turbine(keys)?,
        is_windless: !keys.has_table("wind"),
        solar: solar::solar(keys)?,
        reference,
        record_uncertainty: keys.optional(UNCERTAINTY)?,
        demands,
        drawn_keys: uncertain
            .keys()
            .filter(|key| OUTPUT.iter().any(|ending| key.ends_with(ending)))
            .map(String::from)
            .collect(),
    })
}

fn wind_origin(keys: &Keys) -> Result<weather::Origin> {
    if let Some(path) = keys.optional("weather.model_file")? {
        return Ok(weather::Origin::Saved(path));
    }
    if keys.latest(GIVEN_ARMA).is_some() {
        return Ok(weather::Origin::Given(Arma {
            ar: keys.optional("weather.ar")?.unwrap_or_default(),
            ma: keys.optional("weather.ma")?.unwrap_or_default(),
            noise_sd: keys.get("weather.noise_sd")?,
            mean_ms: keys.get("weather.mean_ms")?,
            sd_ms: keys.get("weather.sd_ms")?,
        }));
    }
    Ok(weather::Origin::Record(match keys.text("weather.model") {
        Some("arma") => Recipe::Arma { order: keys.optional("weather.order")? },
        Some("bootstrap") => Recipe::Bootstrap { block_days: keys.get("weather.block_days")? },
        Some("measured") => Recipe::Measured,
        _ => Recipe::SeasonalArma,
    }))
}
