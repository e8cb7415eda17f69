//! What a source's years rest on: how long a record, on which clock, and what that is worth.

use serde::{Deserialize, Serialize};

use super::calendar::Clock;
use super::model::{Model, WindForm};
use super::normal;
use super::reference::Extension;
use super::source::Source;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    /// The years of measurement that the record is worth. None where no record is known.
    pub record_years: Option<f64>,
    /// The hour of the year, on the record's clock, at which each measured horizon starts. Empty for drawn years.
    #[serde(default)]
    pub first_hours: Vec<usize>,
    pub clock: Clock,
    /// Whether the sun is made from twelve monthly means.
    pub has_monthly_sun: bool,
    /// Where a reference record made the site's longer.
    pub extension: Option<Extension>,
}

impl Source {
    /// "wind", or "weather" where there is sun.
    pub fn subject(&self) -> &'static str {
        if self.sun.is_some() { "weather" } else { "wind" }
    }

    /// Where each year's sun comes from, if it has any.
    pub fn sun_in_words(&self) -> Option<&'static str> {
        self.sun.as_ref().map(|sun| match (self.basis.has_monthly_sun, sun.is_drawn_by_days(), sun.leans_on_wind()) {
            (true, ..) => "days made up from twelve monthly means",
            (_, true, true) => "whole days of the record, chosen to suit each day's wind",
            (_, true, false) => "whole days of the record, in spells like the record's",
            (_, false, _) if self.wind == WindForm::Absent => "the record's own hours",
            (_, false, _) => "the same hours of the record as the wind",
        })
    }

    /// What to say beside a `reliability` (a share) that was counted on these years. None if it needs no warning.
    pub fn reliability_caveat(&self, reliability: f64) -> Option<String> {
        let years = self.basis.record_years.filter(|_| self.available().is_none())?;
        let record = match (years * 10.0).round() / 10.0 {
            1.0 => "1 year".into(),
            years => format!("{years} years"),
        };
        let is_seasonal = matches!(self.model, Some(Model::SeasonalArma(_)) | None);
        if self.climates.is_some() {
            return (!is_seasonal).then(|| {
                format!(
                    "This reliability allows for the doubt about the mean weather that a record of {record} leaves, \
                     but not for the doubt about its calms. Only weather.model = \"seasonal_arma\" allows for both."
                )
            });
        }
        let likely = likely_reliability(reliability, years);
        let worth = if reliability > 0.5 && (100.0 * likely).round() < (100.0 * reliability).round() {
            format!("real years are likely to give about {:.0}%, and at some sites much less", 100.0 * likely)
        } else {
            "real years may give a somewhat different share".into()
        };
        Some(format!(
            "This reliability takes the weather model as true. The model rests on a record of {record}, so {worth}. \
             Set weather.record_uncertainty = true to allow for that."
        ))
    }
}

/// A record's mean is off by 1 / sqrt(years) of the spread between years, which widens that spread as a plant meets it.
fn likely_reliability(counted: f64, record_years: f64) -> f64 {
    /// A count of drawn years with no failure shows little beyond this.
    const MOST_SHOWN: f64 = 0.999;
    normal::share_below(normal::score_at(counted.min(MOST_SHOWN)) / (1.0 + 1.0 / record_years).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_record_takes_most_from_a_reliability() {
        for (years, expected) in [(1.0, 0.8776), (3.0, 0.9228), (1e6, 0.95)] {
            assert!((likely_reliability(0.95, years) - expected).abs() < 1e-3, "{years}");
        }
    }
}
