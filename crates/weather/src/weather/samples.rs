//! A made-up site for tests and benchmarks. None of the models could have made it.

use std::f64::consts::TAU;
use std::path::Path;

use chrono::{NaiveDateTime, TimeDelta};

use super::block::HOURS_PER_DAY;
use super::climate::Climates;
use super::curve::PowerCurve;
use super::history::History;
use super::model::{Model, WindForm};
use super::settings::Recipe;
use super::source::Source;
use super::stream::Noise;
use super::sun::{Array, Light, SunModel};
use crate::input::record::{Place, Sunlight};
use crate::input::sun::Position;
use crate::lanes;
use crate::plant::HOURS_PER_YEAR;
use crate::stats::mean_and_sd;

const PLACE: Place = Place { latitude: 40.0, longitude: 0.0 };

/// The length of a wind vector: a trade wind that fails in autumn, an afternoon breeze, weather and turbulence.
pub fn speeds_ms(hours: usize) -> Vec<f64> {
    let mut noise = Noise::new(lanes::level(), 2026, [0, 1, 2, 3, 4, 5, 6, 7]);
    let mut parts = [0.0; 4];
    let hour_of = |(hour, noise): (usize, [f32; 8])| {
        for ((part, noise), (retention, sd)) in
            parts.iter_mut().zip(noise).zip([(0.98, 0.5), (0.98, 0.3), (0.6, 0.6), (0.6, 0.6)])
        {
            *part = *part * retention + sd * f64::from(noise);
        }
        let wave = |period: usize, peak: f64| libm::cos(TAU * (hour as f64 / period as f64 - peak));
        let along = 7.5 + 3.5 * wave(HOURS_PER_YEAR, 0.25) + 1.2 * wave(HOURS_PER_DAY, 0.6) + parts[0] + parts[2];
        (libm::hypot(along, parts[1] + parts[3]) * 10.0).round() / 10.0
    };
    std::iter::repeat_with(|| noise.next_block().0).flatten().take(hours).enumerate().map(hour_of).collect()
}

/// A model of these speeds, which start on 1 January, with shear and a power curve from a table.
pub fn source(recipe: Recipe, speeds_ms: &[f64], horizon_hours: usize) -> Result<Source, String> {
    let history = History::from_hours(Path::new("made-up.csv"), NaiveDateTime::default(), speeds_ms);
    let rows: Vec<_> = (7..=60).map(|row| f64::from(row) * 0.41).map(|v| (v, (v * v * v).min(1200.0))).collect();
    let curve = PowerCurve::from_rows(&rows, 0.95).ok_or("the curve has no power")?;
    let bare = Source::bare(Some(Model::fit(recipe, &history, horizon_hours)?), horizon_hours);
    Ok(Source { shear_factor: 1.1, curve: Some(curve), wind: WindForm::Speeds, ..bare })
}

/// Irradiance at 40 degrees north beside these speeds. Windy days are the cloudier.
pub fn ghi_wm2(speeds_ms: &[f64]) -> Vec<f64> {
    let mut clouds = Noise::new(lanes::level(), 2027, [0; 8]).values().map(|lanes| f64::from(lanes[0]));
    let (mut hours, mut cloud) = (Vec::new(), 0.0);
    for (speeds_ms, fresh) in speeds_ms.chunks(HOURS_PER_DAY).zip(&mut clouds) {
        cloud = 0.5 * cloud + fresh;
        let windiness = Some(mean_and_sd(speeds_ms).0 / 3.0 - 2.5).filter(|mean| !mean.is_nan()).unwrap_or(0.0);
        let clearness = 0.45 - 0.3 * libm::tanh(0.6 * (cloud + windiness));
        for hour in hours.len()..hours.len() + speeds_ms.len() {
            let sun = Position::at((hour as f64 + 0.5) * 3600.0, PLACE.latitude, PLACE.longitude);
            hours.push(clearness * sun.horizontal_top_wm2());
        }
    }
    hours
}

/// Adds the made-up sun to a source of these speeds, which must have no gap.
pub fn with_sun(source: &Source, speeds_ms: &[f64]) -> Result<Source, String> {
    let history = History::from_hours(Path::new("made-up.csv"), NaiveDateTime::default(), speeds_ms);
    let sunlight = Sunlight {
        ghi_wm2: ghi_wm2(speeds_ms),
        dni_wm2: None,
        direct_horizontal_wm2: None,
        air_temperature_c: None,
        place: PLACE,
        first_middle_utc: NaiveDateTime::default() + TimeDelta::minutes(30),
    };
    let light = Light::of_sunlight(&sunlight, &history);
    let sun = match source.model().and_then(Model::stretches) {
        Some(stretches) => {
            let hours = |(number, values): (usize, &&[f64])| number * values.len()..(number + 1) * values.len();
            SunModel::replayed(&light, &stretches.iter().enumerate().map(hours).collect::<Vec<_>>())?.0
        }
        None => SunModel::by_days(&light, &history, source.model())?,
    };
    Ok(Source { sun: Some(sun.on(&Array::default())), ..source.clone() })
}

/// The same across the climates that a record of so many years cannot tell apart.
pub fn with_climates(source: &Source, record_years: f64) -> Source {
    Source {
        climates: Some(Climates::of_wind(source, record_years).with_sun(source, Some(record_years))),
        ..source.clone()
    }
}
