//! From the speeds at a record's height to those at the hub.

use serde::{Deserialize, Serialize};

use super::model::Model;
use super::saved::Saved;
use super::settings::{Origin, Settings};
use crate::input::Problem;

/// The one-seventh law, of open and level land.
pub const USUAL_SHEAR: f64 = 0.143;
/// Over this ratio of heights, any likely shear gives the hub's speed to a few percent.
const SHORT_LIFT: f64 = 1.5;
/// Two sensors that give another shear than these cannot both be right.
const LIKELY_SHEARS: std::ops::RangeInclusive<f64> = -0.1..=0.6;

/// What a record tells of the wind and the air at a hub. A model keeps it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Terrain {
    /// At the record's own height.
    pub mean_ms: f64,
    /// The job's, or else that between two of the record's heights.
    pub shear_exponent: Option<f64>,
    /// Of the ground above the sea.
    pub elevation_m: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Lift {
    /// By a power law.
    Shear(f64),
    /// To this mean, in m/s.
    ToMean(f64),
}

impl Lift {
    /// For this model, and a note on what was assumed. A given ARMA and the models of earlier releases have no
    /// `terrain`, and are never refused.
    pub fn settle(settings: &Settings, fitted: &Saved) -> Result<(Self, Option<String>), Problem> {
        let (hub_m, height_m, terrain) =
            (settings.turbine.hub_height_m, fitted.height_m.or(settings.height_m), fitted.terrain);
        if let Some(hub_mean_ms) = settings.turbine.hub_mean_ms {
            let mean_ms = mean_ms(fitted).filter(|&mean_ms| mean_ms > 0.0).ok_or(
                "weather.hub_mean_ms needs the mean speed of a record; save the model again with `h2plan fit --save`",
            )?;
            let note = format!(
                "the speeds, whose mean is {mean_ms:.2} m/s, are scaled to a mean of {hub_mean_ms} m/s at the hub"
            );
            return Ok((Self::ToMean(hub_mean_ms), Some(note)));
        }
        let own = terrain.and_then(|terrain| terrain.shear_exponent);
        let lift = Self::Shear(settings.shear_exponent.or(own).unwrap_or(USUAL_SHEAR));
        let Some(height_m) = height_m else {
            let remedy =
                format!("add height_m = 10 under [weather] for a weather station, or {hub_m} for the hub's own wind");
            return match (terrain, &settings.origin) {
                (Some(_), _) => Err(format!("the height of its wind is not stated; {remedy}")),
                (None, Origin::Given(_)) => Ok((lift, None)),
                (None, _) => {
                    Ok((lift, Some(format!("the wind's height is not stated, so it is taken as the hub's, {hub_m} m"))))
                }
            };
        };
        let lifted = format!("from {height_m} m to the hub at {hub_m} m");
        let is_short = hub_m.max(height_m) <= SHORT_LIFT * hub_m.min(height_m);
        let remedy = "Under [weather], add shear_exponent (about 0.1 at sea, 0.14 on open land, 0.2 among crops and hedges, \
                      0.3 near woods or towns), or hub_mean_ms, the mean speed at the hub from a wind atlas";
        match own {
            _ if settings.shear_exponent.is_some() || height_m == hub_m => Ok((lift, None)),
            Some(own) if !LIKELY_SHEARS.contains(&own) => Err(format!(
                "its heights give a shear of {own:.2}, which is not plausible, and the wind must go {lifted}. {remedy}"
            )),
            Some(own) => Ok((lift, Some(format!("the wind goes {lifted} by the record's shear of {own:.3}")))),
            None if is_short || terrain.is_none() => {
                Ok((lift, Some(format!("the wind goes {lifted} by the usual shear of {USUAL_SHEAR}"))))
            }
            None => Err(format!("one height does not show the shear, and the wind must go {lifted}. {remedy}")),
        }
    }

    /// The hub's speed over that of speeds with this height and mean.
    pub fn factor(self, hub_height_m: f64, height_m: Option<f64>, mean_ms: Option<f64>) -> f64 {
        match self {
            Self::Shear(exponent) => height_m.map_or(1.0, |height_m| libm::pow(hub_height_m / height_m, exponent)),
            Self::ToMean(hub_mean_ms) => mean_ms.map_or(1.0, |mean_ms| hub_mean_ms / mean_ms),
        }
    }
}

/// Of the model's speeds.
pub fn mean_ms(fitted: &Saved) -> Option<f64> {
    let of_arma = if let Some(Model::Arma(arma)) = &fitted.model { Some(arma.mean_ms) } else { None };
    fitted.terrain.map(|terrain| terrain.mean_ms).or(of_arma)
}
