//! Holds a record's days to those of its latitude, whatever its clock.

use std::f64::consts::TAU;

use crate::input::quoted;
use crate::input::record::Place;
use crate::input::record::series::{Reading, Series};
use crate::input::sun::Day;
use crate::input::time::{DAY, HOUR};

/// Days must vary in length by this much, as a standard deviation, to show the hemisphere.
const SEASONAL_SPREAD_S: f64 = 1200.0;
/// The share of a day's light above the atmosphere that the clearest sky lets through.
const CLEAREST: f64 = 0.9;
/// On a dimmer day, twilight and a sensor's offset count for too much.
const LEAST_TOP_WH_M2: f64 = 1500.0;

/// The doubt, if the record's days shorten as the sun's lengthen. Neither cloud nor a unit changes that.
pub fn wrong_hemisphere<Details>(series: &Series<Details>, place: Place) -> Option<String> {
    let lengths_s = |day: &Vec<Reading>| {
        (Day::at(day[0].seconds, place.latitude).length_s, (day[day.len() - 1].seconds - day[0].seconds) as f64)
    };
    let least = 0.005 * series.values().fold(0.0, f64::max);
    let days: Vec<(f64, f64)> = days_above(&series.readings, least).1.iter().map(lengths_s).collect();
    let mean = |of: &dyn Fn(&(f64, f64)) -> f64| days.iter().map(of).sum::<f64>() / days.len() as f64;
    let sun_s = mean(&|day| day.0);
    let (variance, covariance) = (mean(&|day| (day.0 - sun_s).powi(2)), mean(&|day| (day.0 - sun_s) * day.1));
    (variance > SEASONAL_SPREAD_S.powi(2) && covariance < -0.5 * variance).then(|| {
        format!(
            "the days of {} are long when those at {place} are short, so it is of the other hemisphere; add latitude = \
             {} under [weather] (south is negative), unless its dates are wrong",
            quoted(&series.column),
            -place.latitude
        )
    })
}

/// Whether more than a few days have more light than can reach level ground. The readings are in W/m2.
pub fn is_too_bright(readings: &[Reading], step_s: i64, place: Place) -> bool {
    let (step_hours, (_, days)) = (step_s as f64 / HOUR as f64, days_above(readings, 0.0));
    let is_too_bright = |day: &&Vec<Reading>| {
        let top_wh_m2 = Day::at(day[0].seconds, place.latitude).top_wh_m2.max(LEAST_TOP_WH_M2);
        day.iter().map(|reading| reading.value).sum::<f64>() * step_hours > CLEAREST * top_wh_m2
    };
    days.iter().filter(is_too_bright).count() > 1 + days.len() / 50
}

/// The middle of the light, as a time of day, and each day's readings above `least`.
pub fn days_above(readings: &[Reading], least: f64) -> (f64, Vec<Vec<Reading>>) {
    let lit: Vec<Reading> = readings.iter().copied().filter(|reading| reading.value > least).collect();
    let middle_s = middle_of_day_s(&lit);
    let day_of = |reading: &Reading| (reading.seconds - middle_s as i64 + DAY / 2).div_euclid(DAY);
    (middle_s, lit.chunk_by(|a, b| day_of(a) == day_of(b)).map(Vec::from).collect())
}

/// The time of day around which the light is centred, as a mean of angles on the clock's face.
pub fn middle_of_day_s(readings: &[Reading]) -> f64 {
    let add = |(x, y): (f64, f64), reading: &Reading| {
        let (sin, cos) = libm::sincos(reading.seconds.rem_euclid(DAY) as f64 / DAY as f64 * TAU);
        (x + reading.value * cos, y + reading.value * sin)
    };
    let (x, y) = readings.iter().fold((0.0, 0.0), add);
    libm::atan2(y, x) / TAU * DAY as f64
}
