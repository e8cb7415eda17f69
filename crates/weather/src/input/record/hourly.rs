//! Readings at any step to a value for every hour.

use super::Remarks;
use super::series::{Reading, Series};
use crate::input::Problem;
use crate::input::time::{self, DAY, HOUR, MAX_YEARS};

pub struct Hours {
    pub start_s: i64,
    pub values: Vec<f64>,
}

impl Hours {
    pub fn start_of(&self, hour: usize) -> i64 {
        self.start_s + hour as i64 * HOUR
    }

    /// Those that have a value.
    pub fn readings(&self) -> Vec<Reading> {
        let reading =
            |hour: usize| Some(Reading { seconds: self.start_of(hour), value: self.at(self.start_of(hour))? });
        (0..self.values.len()).filter_map(reading).collect()
    }

    pub fn mean(&self) -> f64 {
        let readings = self.readings();
        readings.iter().map(|reading| reading.value).sum::<f64>() / readings.len() as f64
    }

    /// The value of the hour that holds this moment, if it has one.
    pub fn at(&self, seconds: i64) -> Option<f64> {
        let hour = usize::try_from((seconds - self.start_s).div_euclid(HOUR)).ok()?;
        self.values.get(hour).copied().filter(|value| !value.is_nan())
    }
}

/// The mean of each hour's readings, from the first hour that has a value to the last.
pub fn average<Details>(series: &Series<Details>, step_s: i64, remarks: &mut Remarks) -> Result<Hours, Problem> {
    let valid = || series.readings.iter().filter(|reading| !reading.value.is_nan());
    let (Some(first), Some(last)) = (valid().next(), valid().next_back()) else {
        return Err("no row has a valid value".into());
    };
    if last.seconds - first.seconds > MAX_YEARS * 366 * DAY {
        let (first, last) = (time::shown(first.seconds), time::shown(last.seconds));
        return Err(format!("it runs from {first} to {last}, past the limit of {MAX_YEARS} years; check those dates"));
    }
    let is_on_step = first.seconds % step_s.min(HOUR) == 0;
    let back_s = if series.marks_end && is_on_step { step_s.min(HOUR) } else { 0 };
    // A clock a few seconds early must not put a reading in the hour before.
    let slack_s = (step_s / 4).min(30);
    let start_s = (first.seconds - back_s + slack_s).div_euclid(HOUR) * HOUR;
    // Hourly readings keep their phase, such as half past, and each goes to the nearest hour of that phase.
    let is_hourly = series.readings.windows(2).all(|pair| pair[1].seconds - pair[0].seconds > 3 * HOUR / 4);
    let origin_s = if is_hourly { first.seconds - HOUR / 2 } else { start_s + back_s - slack_s };
    let hour_of = |seconds: i64| ((seconds - origin_s) / HOUR) as usize;

    let mut sums = vec![(0.0, 0_i64); hour_of(last.seconds) + 1];
    for reading in valid() {
        let (sum, count) = &mut sums[hour_of(reading.seconds)];
        (*sum, *count) = (*sum + reading.value, *count + 1);
    }
    if step_s < HOUR {
        let step = if step_s < 60 { format!("{step_s} s") } else { format!("{} min", step_s / 60) };
        remarks.notes.push(format!("readings every {step} were averaged to hours"));
    }
    // An hour of which the record catches only a sliver is not part of it.
    let is_sliver = |&(_, count): &(f64, i64)| 2 * count * step_s < HOUR;
    if sums.len() > 1 && sums.last().is_some_and(is_sliver) {
        sums.pop();
    }
    let skipped = usize::from(sums.len() > 1 && is_sliver(&sums[0]) && sums[1].1 > sums[0].1);
    let values = sums[skipped..].iter().map(|&(sum, count)| sum / count as f64).collect();
    Ok(Hours { start_s: start_s + skipped as i64 * HOUR, values })
}
