//! A record's sunlight, hour by hour on the models' calendar.

use serde::{Deserialize, Serialize};

use super::array::{Array, Irradiance};
use crate::input::record::Sunlight;
use crate::input::sun::Position;
use crate::weather::history::History;

pub const SECONDS_PER_HOUR: i64 = 3600;

/// NaN in a gap, until `taken_from` has filled it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Light {
    Irradiance(Sky),
    /// Per MW of DC peak, as the record gives it.
    Output(Vec<f64>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sky {
    pub latitude: f64,
    pub longitude: f64,
    /// The times of the hours, in order.
    pub runs: Vec<Run>,
    pub ghi_wm2: Vec<f64>,
    pub dni_wm2: Vec<f64>,
    /// Empty if the record has none.
    pub air_temperature_c: Vec<Option<f64>>,
}

/// Consecutive hours.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// The middle of the first, in seconds since 1970.
    pub first_middle_utc_s: i64,
    pub hours: usize,
}

impl Light {
    pub(in crate::weather) fn of_output(output: &[f32], history: &History) -> Self {
        Self::Output(history.calendar_hours.iter().map(|&hour| output[hour].into()).collect())
    }

    pub(in crate::weather) fn of_sunlight(sunlight: &Sunlight, history: &History) -> Self {
        let (hours, first_s) = (&history.calendar_hours, sunlight.first_middle_utc.and_utc().timestamp());
        let run =
            |run: &[usize]| Run { first_middle_utc_s: first_s + run[0] as i64 * SECONDS_PER_HOUR, hours: run.len() };
        let known =
            |series: &Option<Vec<f64>>, hour: usize| Some(series.as_ref()?[hour]).filter(|value| !value.is_nan());
        let mut sky = Sky {
            latitude: sunlight.place.latitude,
            longitude: sunlight.place.longitude,
            runs: hours.chunk_by(|a, b| a + 1 == *b).map(run).collect(),
            ghi_wm2: hours.iter().map(|&hour| rounded(sunlight.ghi_wm2[hour].clamp(0.0, f64::INFINITY))).collect(),
            dni_wm2: Vec::new(),
            air_temperature_c: Vec::new(),
        };
        if sunlight.air_temperature_c.is_some() {
            sky.air_temperature_c =
                hours.iter().map(|&hour| known(&sunlight.air_temperature_c, hour).map(rounded)).collect();
        }
        let beam = |((sun, &ghi_wm2), &hour): ((Position, &f64), &usize)| {
            let from_horizontal =
                || Some(known(&sunlight.direct_horizontal_wm2, hour)? / sun.up.max(super::array::LEAST_COSINE));
            rounded(
                known(&sunlight.dni_wm2, hour).or_else(from_horizontal).unwrap_or_else(|| erbs_dni_wm2(&sun, ghi_wm2)),
            )
        };
        sky.dni_wm2 = sky.positions().zip(&sky.ghi_wm2).zip(hours).map(beam).collect();
        Self::Irradiance(sky)
    }

    /// The series that says how bright each hour is.
    pub fn level(&self) -> &[f64] {
        match self {
            Self::Irradiance(sky) => &sky.ghi_wm2,
            Self::Output(output) => output,
        }
    }

    /// Each hour with the light of its donor, or with none.
    pub(super) fn taken_from(&self, donors: &[Option<usize>]) -> Self {
        fn taken<T: Copy + Default>(values: &[T], donors: &[Option<usize>]) -> Vec<T> {
            donors.iter().take(values.len()).map(|donor| donor.map_or(T::default(), |hour| values[hour])).collect()
        }
        match self {
            Self::Output(output) => Self::Output(taken(output, donors)),
            Self::Irradiance(sky) => Self::Irradiance(Sky {
                runs: sky.runs.clone(),
                ghi_wm2: taken(&sky.ghi_wm2, donors),
                dni_wm2: taken(&sky.dni_wm2, donors),
                air_temperature_c: taken(&sky.air_temperature_c, donors),
                ..*sky
            }),
        }
    }

    /// Per MW of DC peak.
    pub(super) fn output(&self, array: &Array) -> Vec<f32> {
        let sky = match self {
            Self::Output(output) => return output.iter().map(|&output| output as f32).collect(),
            Self::Irradiance(sky) => sky,
        };
        let output = |(hour, sun): (usize, Position)| {
            let air_temperature_c = sky.air_temperature_c.get(hour).copied().flatten();
            let light = Irradiance { ghi_wm2: sky.ghi_wm2[hour], dni_wm2: sky.dni_wm2[hour], air_temperature_c };
            array.output(sky.latitude, &sun, light) as f32
        };
        sky.positions().enumerate().map(output).collect()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        /// About 3,000 years.
        const LATEST_S: u64 = 100_000_000_000;
        let in_range = |values: &[f64]| values.iter().all(|value| value.abs() < 1e6);
        let is_sound = match self {
            Self::Output(output) => in_range(output),
            Self::Irradiance(sky) => {
                let hours = sky.runs.iter().fold(0_usize, |sum, run| sum.saturating_add(run.hours));
                [sky.ghi_wm2.len(), sky.dni_wm2.len()] == [hours; 2]
                    && in_range(&sky.ghi_wm2)
                    && sky.runs.iter().all(|run| run.first_middle_utc_s.unsigned_abs() < LATEST_S)
                    && sky.latitude.abs() <= 90.0
                    && sky.longitude.abs() <= 360.0
            }
        };
        is_sound.then_some(()).ok_or("its sun has a place, a time or a value out of range".into())
    }
}

impl Sky {
    /// At the middle of each hour.
    pub fn positions(&self) -> impl Iterator<Item = Position> {
        let middles_s = |run: &Run| (run.first_middle_utc_s..).step_by(SECONDS_PER_HOUR as usize).take(run.hours);
        self.runs.iter().flat_map(middles_s).map(|utc_s| Position::at(utc_s as f64, self.latitude, self.longitude))
    }
}

/// The beam, from the share of diffuse light that Erbs, Klein and Duffie found at each clearness.
pub fn erbs_dni_wm2(sun: &Position, ghi_wm2: f64) -> f64 {
    let cosine = sun.up.max(super::array::LEAST_COSINE);
    let diffuse_share = match ghi_wm2 / (sun.top_of_atmosphere_wm2 * cosine) {
        clearness @ ..=0.22 => 1.0 - 0.09 * clearness,
        clearness @ ..=0.8 => {
            [12.336, -16.638, 4.388, -0.1604, 0.9511].iter().fold(0.0, |sum, term| sum * clearness + term)
        }
        _ => 0.165,
    };
    ghi_wm2 * (1.0 - diffuse_share) / cosine
}

/// Hundredths keep a saved model small.
pub fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
