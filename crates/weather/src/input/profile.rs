//! An hourly pattern that repeats, such as a load, and where it lies in the calendar.

use serde::{Deserialize, Serialize};

const DAY_HOURS: usize = 24;
const YEAR_HOURS: usize = 8760;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    /// Without 29 February.
    pub hourly: Vec<f64>,
    /// The hour of a 365-day year in which `hourly` starts, if it has dates.
    pub first_hour_of_year: Option<usize>,
    /// Of its clock, where its stamps or the job say. Otherwise it keeps the site's time.
    pub utc_offset_hours: Option<f64>,
    /// How it was read, and what was assumed.
    pub notes: Vec<String>,
}

impl Profile {
    pub fn undated(hourly: Vec<f64>) -> Self {
        Self { hourly, ..Self::default() }
    }

    pub fn varies(&self) -> bool {
        self.hourly.iter().any(|value| *value != self.hourly[0])
    }

    /// The values that meet weather which starts in `first_hour_of_year`, on this profile's clock.
    ///
    /// A dated or yearly profile goes by date and hour, and one of whole days by the hour of the day. Any other, and
    /// one that was written out for exactly this horizon, starts with the weather's first hour.
    pub fn over(&self, first_hour_of_year: i64, hours: usize) -> Vec<f64> {
        let length = self.hourly.len();
        let into = |period: usize, from: usize| (first_hour_of_year - from as i64).rem_euclid(period as i64) as usize;
        let is_whole_days = length.is_multiple_of(DAY_HOURS) || DAY_HOURS.is_multiple_of(length);
        let skipped = match self.first_hour_of_year {
            _ if length == 0 => 0,
            first if length >= YEAR_HOURS && (first.is_some() || length.is_multiple_of(YEAR_HOURS)) => {
                into(YEAR_HOURS, first.unwrap_or(0))
            }
            // Counted within one year, so that it meets its own dates however often it has repeated before them.
            Some(first) => (into(YEAR_HOURS, 0) as i64 - first as i64).rem_euclid(length as i64) as usize,
            None if is_whole_days && (length < hours || length <= DAY_HOURS) => into(DAY_HOURS, 0),
            None => 0,
        };
        self.hourly.iter().copied().cycle().skip(skipped).take(hours).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(hours: u32, first_hour_of_year: Option<usize>) -> Profile {
        Profile { first_hour_of_year, ..Profile::undated((0..hours).map(f64::from).collect()) }
    }

    #[test]
    fn a_profile_meets_the_weather_of_its_own_date_and_hour() {
        const JULY: usize = 181 * 24;
        assert_eq!(counting(8760, Some(JULY)).over(0, 8760)[JULY..][..2], [0.0, 1.0]);
        assert_eq!(counting(8760, None).over(JULY as i64, 2), [4344.0, 4345.0]);
        assert_eq!(counting(8760, None).over(-5, 6)[4..], [8759.0, 0.0]);
        assert_eq!(counting(24, None).over(JULY as i64 + 9, 2), [9.0, 10.0]);
        assert_eq!(counting(168, Some(JULY + 9)).over(0, 8760)[JULY + 9], 0.0);
        assert_eq!(counting(168, Some(JULY + 9)).over(JULY as i64, 10)[9], 0.0);
    }

    #[test]
    fn a_list_that_is_neither_daily_nor_yearly_starts_with_the_weather() {
        assert_eq!(counting(5, None).over(100, 6), [0.0, 1.0, 2.0, 3.0, 4.0, 0.0]);
        assert_eq!(counting(48, None).over(9, 48)[0], 0.0);
    }
}
