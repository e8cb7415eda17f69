//! The wind's means by month and hour, its distribution and its memory.

use serde::{Deserialize, Serialize};

use crate::plant::HOURS_PER_YEAR;
use crate::weather::{HOURS_PER_DAY, month_of};

const LAG_HOURS: [usize; 20] = [1, 2, 3, 4, 6, 9, 12, 15, 18, 21, 24, 30, 36, 42, 48, 60, 72, 96, 120, 168];

const SPEED_BINS: usize = 31;

/// Of speeds at the hub. None where the years hold no such hour.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    pub mean_ms: Option<f64>,
    /// From January.
    pub monthly_mean_ms: Vec<Option<f64>>,
    /// From 00:00 on the record's clock.
    pub hourly_mean_ms: Vec<Option<f64>>,
    /// The share of hours from 0 to 1 m/s, from 1 to 2, and so on. The last has all that are faster.
    pub speed_shares: Vec<f64>,
    /// Lags in hours, each with its correlation.
    pub autocorrelation: Vec<(usize, Option<f64>)>,
}

/// The sums from which a `Pattern` is made.
#[derive(Default)]
pub struct Tally {
    speeds: Mean,
    squares: Mean,
    months: [Mean; 12],
    hours: [Mean; HOURS_PER_DAY],
    bins: [u64; SPEED_BINS],
    squared_changes: [Mean; LAG_HOURS.len()],
}

#[derive(Default, Clone, Copy)]
pub struct Mean {
    sum: f64,
    count: u64,
}

impl Pattern {
    pub(super) fn tally() -> Tally {
        Tally::default()
    }
}

impl Tally {
    /// Takes consecutive hours from `first_hour` of the year. NaN is a missing hour.
    pub fn add(&mut self, first_hour: usize, speeds_ms: &[f32]) {
        let months: [usize; HOURS_PER_YEAR / HOURS_PER_DAY] = std::array::from_fn(month_of);
        for (hour, &speed) in (first_hour..).zip(speeds_ms).filter(|(_, speed)| !speed.is_nan()) {
            let (day, speed) = (hour % HOURS_PER_YEAR / HOURS_PER_DAY, f64::from(speed));
            self.speeds.add(speed);
            self.squares.add(speed * speed);
            self.months[months[day]].add(speed);
            self.hours[hour % HOURS_PER_DAY].add(speed);
            self.bins[(speed as usize).min(SPEED_BINS - 1)] += 1;
        }
        // Hour by hour, so that the lags' sums need not wait for each other.
        let mut sums = self.squared_changes;
        for (hour, from) in speeds_ms.iter().enumerate() {
            for (lag, mean) in LAG_HOURS.into_iter().zip(&mut sums) {
                let change = speeds_ms.get(hour + lag).map_or(f64::NAN, |to| f64::from(to - from));
                if !change.is_nan() {
                    mean.add(change * change);
                }
            }
        }
        self.squared_changes = sums;
    }

    pub fn finish(self) -> Pattern {
        let mean_ms = self.speeds.value();
        let variance = self.squares.value().zip(mean_ms).map(|(square, mean)| square - mean * mean);
        let correlation = |change: &Mean| Some(1.0 - change.value()? / (2.0 * variance.filter(|&value| value > 1e-9)?));
        Pattern {
            mean_ms,
            monthly_mean_ms: self.months.iter().map(Mean::value).collect(),
            hourly_mean_ms: self.hours.iter().map(Mean::value).collect(),
            speed_shares: self.bins.iter().map(|&hours| hours as f64 / self.speeds.count.max(1) as f64).collect(),
            autocorrelation: LAG_HOURS.into_iter().zip(self.squared_changes.iter().map(correlation)).collect(),
        }
    }
}

impl Mean {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1;
    }

    pub fn value(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn describes_a_daily_wind_across_the_end_of_january() {
        let mut speeds: Vec<f32> = (0..96).map(|hour| if hour % 24 < 12 { 2.5 } else { 6.5 }).collect();
        speeds[24..48].fill(f32::NAN);
        let mut tally = Pattern::tally();
        tally.add(30 * 24, &speeds);
        let found = tally.finish();
        assert_eq!(found.monthly_mean_ms[..3], [Some(4.5), Some(4.5), None]);
        assert_eq!(found.hourly_mean_ms[11..13], [Some(2.5), Some(6.5)]);
        assert_eq!((found.speed_shares[2], found.speed_shares[6]), (0.5, 0.5));
        for expected in [(12, Some(-1.0)), (24, Some(1.0)), (168, None)] {
            assert!(found.autocorrelation.contains(&expected), "{expected:?}");
        }
    }
}
