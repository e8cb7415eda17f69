//! One quantity as a file gives it: a time and a value for each row.

use super::site::Site;
use crate::input::Problem;
use crate::input::time::{self, HOUR};

#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// Since 1970, on the record's own clock.
    pub seconds: i64,
    /// NaN where the row has no valid value.
    pub value: f64,
}

/// `Details` is what only this quantity has, such as a unit of speed.
#[derive(Clone)]
pub struct Series<Details> {
    pub format: &'static str,
    pub column: String,
    pub height_m: Option<f64>,
    /// Whether a stamp marks the end of its step.
    pub marks_end: bool,
    /// Whether the table has dates. If not, the readings start on 1 January.
    pub is_dated: bool,
    pub is_modelled: bool,
    pub site: Site,
    /// Whether the record has another series of this quantity.
    pub has_rivals: bool,
    /// In the file's order, until `join` sorts them.
    pub readings: Vec<Reading>,
    pub details: Details,
}

pub enum Failure {
    /// The table does not hold the quantity. An archive may have such files beside the record.
    Absent(Problem),
    Flawed(Problem),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Flawed(problem)
    }
}

impl From<Failure> for Problem {
    fn from((Failure::Absent(problem) | Failure::Flawed(problem)): Failure) -> Self {
        problem
    }
}

impl<Details> Series<Details> {
    pub fn step_s(&self) -> i64 {
        time::usual_step_s(self.readings.iter().map(|reading| reading.seconds)).unwrap_or(HOUR)
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.readings.iter().map(|reading| reading.value).filter(|value| !value.is_nan())
    }

    pub fn mean(&self) -> f64 {
        self.values().sum::<f64>() / self.values().count() as f64
    }

    /// Moves the stamps to another clock, if both clocks are known.
    pub fn set_clock(&mut self, utc_offset_hours: Option<f64>) {
        if let Some((new, own)) = utc_offset_hours.zip(self.site.clock.utc_offset_hours).filter(|(new, own)| new != own)
        {
            let shift_s = ((new - own) * HOUR as f64) as i64;
            self.readings.iter_mut().for_each(|reading| reading.seconds += shift_s);
            self.site.clock.utc_offset_hours = Some(new);
        }
    }

    /// Replaces each value by `both` of it and `other`'s at the same time. Both series are in order of time.
    pub fn combine(&mut self, other: &Self, both: impl Fn(f64, f64) -> f64) {
        for reading in &mut self.readings {
            let partner = other.readings.binary_search_by_key(&reading.seconds, |partner| partner.seconds);
            reading.value = partner.map_or(f64::NAN, |at| both(reading.value, other.readings[at].value));
        }
        self.column = format!("{}+{}", self.column, other.column);
    }

    /// The earliest and latest stamps.
    pub fn span(&self) -> (i64, i64) {
        let stamps = || self.readings.iter().map(|reading| reading.seconds);
        (stamps().min().unwrap_or_default(), stamps().max().unwrap_or_default())
    }
}

/// Whether so many times have two different values that these cannot be repeats of one series.
pub fn is_several_series(readings: &[Reading]) -> bool {
    let mut valid: Vec<&Reading> = readings.iter().filter(|reading| !reading.value.is_nan()).collect();
    valid.sort_by_key(|reading| reading.seconds);
    let times = || valid.chunk_by(|a, b| a.seconds == b.seconds);
    let disputed = times().filter(|same| same.iter().any(|reading| reading.value != same[0].value)).count();
    4 * disputed > times().count()
}
