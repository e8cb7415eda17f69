//! The file that lets a model travel without its record.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::calendar::Clock;
use super::history;
use super::hub::Terrain;
use super::model::{Model, WindForm};
use super::sun::SunModel;
use crate::error::{Error, Result};
use crate::input;

const FORMAT: &str = "h2plan wind model";
const FORMAT_VERSION: u64 = 3;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Saved {
    /// The record, in words.
    pub fitted_to: Option<String>,
    /// Whose data it is, and on what terms.
    pub credit: Option<String>,
    /// Of the model's speeds, where it is known. Shear and turbine stay with the job.
    pub height_m: Option<f64>,
    /// Of the wind.
    pub model: Option<Model>,
    #[serde(default)]
    pub wind: WindForm,
    #[serde(default)]
    pub sun: Option<SunModel>,
    #[serde(default)]
    pub clock: Clock,
    /// What the record is worth in years of measurement, gaps aside.
    #[serde(default)]
    pub wind_years: Option<f64>,
    #[serde(default)]
    pub sun_years: Option<f64>,
    /// Models of earlier releases have none.
    #[serde(default)]
    pub terrain: Option<Terrain>,
    /// Whether each year draws its own climate, unless the job says.
    #[serde(default)]
    pub record_uncertainty: bool,
}

impl Saved {
    /// None if no record is known. Version 1 has only the record's dates.
    pub fn record_years(&self) -> Option<f64> {
        self.wind_years.or_else(|| history::years_described(self.fitted_to.as_ref()?))
    }

    /// Why it cannot be drawn from, if it cannot.
    pub(super) fn check(&self) -> std::result::Result<(), String> {
        if self.height_m.is_some_and(|height| height <= 0.0) {
            return Err("its height_m is not above zero".into());
        }
        if self.wind_years.iter().chain(&self.sun_years).any(|years| !(1e-4..1e6).contains(years)) {
            return Err("the length of its record is out of range".into());
        }
        if [self.clock.utc_offset_hours, self.clock.site_utc_offset_hours]
            .iter()
            .flatten()
            .any(|hours| hours.abs() > 24.0)
        {
            return Err("its clock is out of range".into());
        }
        match &self.model {
            Some(model) => model.check()?,
            None if self.wind == WindForm::Absent && self.sun.is_some() => {}
            None => return Err("it has no model of a record".into()),
        }
        self.sun.iter().try_for_each(|sun| sun.check(self.model.as_ref()))
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&input::read_text(path)?).map_err(|problem| Error::in_file(path, problem))
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        const REMEDY: &str =
            "weather.model_file takes a file from `h2plan fit --save`, and weather.file a weather record";
        let mut fields: serde_json::Map<String, Value> =
            serde_json::from_str(text).map_err(|cause| format!("not a saved wind model ({cause}); {REMEDY}"))?;
        if fields.remove("format") != Some(FORMAT.into()) {
            return Err(format!("not a saved wind model; {REMEDY}"));
        }
        let damaged =
            |cause| format!("the saved model cannot be used: {cause}. Save it again with `h2plan fit --save`");
        match fields.remove("format_version").as_ref().and_then(Value::as_u64) {
            Some(1..=FORMAT_VERSION) => {}
            Some(other) => {
                return Err(format!(
                    "the model has format version {other}, and this h2plan reads up to version {FORMAT_VERSION}; use a newer \
                     h2plan, or fit the record again with this one"
                ));
            }
            None => return Err(damaged("it has no format_version".into())),
        }
        let saved = Self::deserialize(Value::Object(fields)).map_err(|cause| damaged(cause.to_string()))?;
        saved.check().map_err(damaged)?;
        Ok(saved)
    }

    pub fn text(&self) -> serde_json::Result<String> {
        #[derive(Serialize)]
        struct File<'a> {
            format: &'a str,
            format_version: u64,
            #[serde(flatten)]
            saved: &'a Saved,
        }
        let file = serde_json::to_value(File { format: FORMAT, format_version: FORMAT_VERSION, saved: self })?;
        Ok(indented(&file, "") + "\n")
    }
}

/// JSON with each list of numbers on one line, so that a table reads as one.
fn indented(value: &Value, margin: &str) -> String {
    let inner = format!("{margin} ");
    let (open, close, items): (_, _, Vec<String>) = match value {
        Value::Object(fields) => {
            let field =
                |(key, value): (&String, _)| format!("{}: {}", Value::from(key.as_str()), indented(value, &inner));
            ('{', '}', fields.iter().map(field).collect())
        }
        Value::Array(items) if !items.iter().all(|item| item.is_number() || item.is_null()) => {
            ('[', ']', items.iter().map(|item| indented(item, &inner)).collect())
        }
        _ => return value.to_string(),
    };
    format!("{open}\n{inner}{}\n{margin}{close}", items.join(&format!(",\n{inner}")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::weather::Arma;

    fn sample() -> Saved {
        let arma = Arma { ar: vec![0.1 + 0.7], ma: vec![], noise_sd: 0.6, mean_ms: 8.0, sd_ms: 3.0 };
        Saved {
            fitted_to: Some("\"a\".csv".into()),
            height_m: Some(10.0),
            model: Some(Model::Arma(arma)),
            ..Saved::default()
        }
    }

    #[test]
    fn reads_back_what_it_wrote_to_the_bit() {
        assert_eq!(Saved::parse(&sample().text().unwrap()), Ok(sample()));
    }

    #[test]
    fn says_what_is_wrong_with_a_file() {
        let text = sample().text().unwrap();
        for (from, to, expected) in [
            ("\"format_version\": 3", "\"format_version\": 4", "format version 4"),
            (FORMAT, "something else", "not a saved wind model"),
            ("0.7999999999999999", "1.0", "not stationary"),
            ("noise_sd", "noise", "unknown field `noise`"),
            ("10.0", "0", "height_m"),
            ("}", "", "not a saved wind model"),
        ] {
            let problem = Saved::parse(&text.replace(from, to)).unwrap_err();
            assert!(problem.contains(expected), "{problem}");
        }
    }
}
