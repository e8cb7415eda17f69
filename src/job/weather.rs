//! The `[weather]` table, whose keys depend on where the wind model comes from.

use super::files::Files;
use super::keys::Keys;
use super::problems::Problems;
use super::schema::{GIVEN_ARMA, RECORD};
use super::value;
use crate::wind;

const MODEL: &str = "weather.model";
const FILE: &str = "weather.file";
const MODEL_FILE: &str = "weather.model_file";

/// The keys that this job's wind model has no use for. They are no error, so that a sweep may cross models.
pub fn unused_keys(keys: &Keys, files: &Files, problems: &mut Problems) -> Vec<&'static str> {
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
    } else if is_saved && keys.text(FILE).is_some_and(|path| !files.exists(path, keys.origin(FILE))) {
        // A saved model travels without its record.
        drop(RECORD, None);
    }
    let is_fitted = |name| !is_saved && !is_given && model == Some(name);
    if !is_fitted("arma") {
        drop(&["weather.order"], Some("unless an \"arma\" model is fitted to weather.file"));
    }
    if !is_fitted("bootstrap") {
        drop(&["weather.block_days"], Some("unless the model is \"bootstrap\""));
    }
    unused
}

pub fn check(keys: &Keys, problems: &mut Problems) {
    let given = keys.latest(GIVEN_ARMA);
    match given {
        Some(given) => check_given_arma(keys, given, problems),
        None if keys.has(FILE) || keys.has(MODEL_FILE) => {}
        None => {
            let others = match keys.text(MODEL) {
                Some("measured") => "",
                _ => ", a saved model_file, or an ARMA's ar, ma, noise_sd, mean_ms and sd_ms",
            };
            let text = format!("weather.file is missing; under [weather], give the file of a wind record{others}");
            problems.error(keys.origin(MODEL), text);
        }
    }
    if let Some(source) = given.or(keys.latest(&[MODEL_FILE])).filter(|_| keys.has(FILE)) {
        let source = if source == MODEL_FILE { source } else { "the ARMA's ar, ma, noise_sd, mean_ms and sd_ms" };
        let text = format!("weather.file serves only the backtest; to draw years from it, remove {source}");
        problems.warn(keys.origin(FILE), text);
    }
}

fn check_given_arma(keys: &Keys, given: &str, problems: &mut Problems) {
    if keys.text(MODEL).is_some_and(|model| model != "arma") {
        let remedy = "write model = \"arma\", or remove ar, ma, noise_sd, mean_ms and sd_ms";
        let text = format!("{}: {given} gives an ARMA outright; {remedy}", keys.shown(MODEL));
        return problems.error(keys.origin(MODEL), text);
    }
    for name in ["weather.noise_sd", "weather.mean_ms", "weather.sd_ms"].iter().filter(|name| !keys.has(name)) {
        problems.error(keys.origin(given), format_args!("{name} is missing; an ARMA given outright needs it"));
    }
    let ar = keys.value("weather.ar").and_then(toml::Value::as_array);
    if ar.is_some_and(|ar| !wind::is_stationary(&ar.iter().filter_map(value::number).collect::<Vec<_>>())) {
        let remedy = "check the signs, which are those of y(t) = ar1 y(t-1) + ar2 y(t-2) + ...";
        let text =
            format!("{}: the model is not stationary, so its wind would drift; {remedy}", keys.shown("weather.ar"));
        problems.error(keys.origin("weather.ar"), text);
    }
}
