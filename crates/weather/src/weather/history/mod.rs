//! A record on the models' calendar, in which every year has 365 days.

mod gaps;

use std::ops::Range;
use std::path::{Path, PathBuf};

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta, Timelike};

use super::block::HOURS_PER_DAY;
use crate::plant::HOURS_PER_YEAR;

pub const DAYS_PER_YEAR: usize = HOURS_PER_YEAR / HOURS_PER_DAY;

/// The day of the year, from 0, on which each month starts.
const MONTH_STARTS: [usize; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

pub const MONTH_NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// The days of the calendar that a record must cover to stand for a year.
pub const LEAST_DAYS: usize = 300;

#[derive(Debug, Clone)]
pub struct History {
    pub path: PathBuf,
    /// Speeds at the measured height, or output per MW; zeros in a record of sun alone. NaN in a long gap.
    pub values: Vec<f64>,
    pub height_m: Option<f64>,
    /// For each value, the calendar hours since the record's first.
    pub calendar_hours: Vec<usize>,
    start: NaiveDateTime,
}

impl History {
    /// From a value for every calendar hour. 29 February is left out.
    pub fn from_hours(path: &Path, start: NaiveDateTime, values: &[f64]) -> Self {
        let kept = hours_from(start).zip(0..values.len()).filter(|(time, _)| !is_leap_day(time));
        Self::of_hours(path, start, values, kept.map(|(_, hour)| hour).collect())
    }

    /// The same with 29 February kept, so that every later date is taken for the next day's.
    pub fn with_leap_day(path: &Path, start: NaiveDateTime, values: &[f64]) -> Self {
        Self::of_hours(path, start, values, (0..values.len()).collect())
    }

    fn of_hours(path: &Path, start: NaiveDateTime, values: &[f64], calendar_hours: Vec<usize>) -> Self {
        let start = hours_from(start).find(|time| !is_leap_day(time)).unwrap_or(start);
        let values = calendar_hours.iter().map(|&hour| values[hour]).collect();
        Self { path: path.to_owned(), values, height_m: None, calendar_hours, start }
    }

    /// Where in its year the value at `index` falls.
    pub fn hour_of_year(&self, index: usize) -> usize {
        let first_day = MONTH_STARTS[self.start.month0() as usize] + self.start.day0() as usize;
        (first_day * HOURS_PER_DAY + self.start.hour() as usize + index) % HOURS_PER_YEAR
    }

    pub fn hours_of_year(&self, indices: &[usize]) -> Vec<usize> {
        indices.iter().map(|&index| self.hour_of_year(index)).collect()
    }

    /// The date of the value at `index`, as text.
    pub fn date(&self, index: usize) -> String {
        let year = self.start.year() + ((self.hour_of_year(0) + index) / HOURS_PER_YEAR) as i32;
        let day = self.hour_of_year(index) / HOURS_PER_DAY;
        let month = month_of(day);
        format!("{year:04}-{:02}-{:02}", month + 1, day - MONTH_STARTS[month] + 1)
    }

    /// The file's name and dates. Its folder is left out, as results must not depend on where a job lies.
    pub fn description(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().display();
        format!("{name}, {} to {}", self.date(0), self.date(self.values.len().saturating_sub(1)))
    }

    /// Each measured value with its hour of the year.
    pub fn measured(&self) -> impl Iterator<Item = (usize, f64)> {
        let hours = (0..HOURS_PER_YEAR).cycle().skip(self.hour_of_year(0));
        hours.zip(self.values.iter().copied()).filter(|(_, speed)| !speed.is_nan())
    }

    /// How much was measured, gaps aside.
    pub fn years(&self) -> f64 {
        self.measured().count() as f64 / HOURS_PER_YEAR as f64
    }

    /// Where the consecutive horizons start: those with no gap, and those with one.
    pub fn horizon_starts(&self, hours: usize) -> (Vec<usize>, Vec<usize>) {
        let starts = (0..self.values.len() / hours).map(|horizon| horizon * hours);
        starts.partition(|&start| !self.values[start..start + hours].iter().any(|speed| speed.is_nan()))
    }

    /// The values, with a stand-in for each missing hour that can have one.
    pub fn filled(&self) -> Vec<f64> {
        gaps::filled(&self.values)
    }

    /// The length and starts of the horizons that can be filled, and are mostly measured. Failing those, of stretches as
    /// near that length as there are.
    pub fn unbroken_stretches(&self, horizon_hours: usize) -> Option<(usize, Vec<usize>)> {
        let filled = Self { values: self.filled(), ..self.clone() };
        let (mut hours, mut starts) = (horizon_hours, filled.horizon_starts(horizon_hours).0);
        if starts.is_empty() {
            let unbroken = || runs(&filled.values, |value| !value.is_nan());
            hours = unbroken().map(|run| run.len()).max()?.min(horizon_hours);
            starts = unbroken().flat_map(|run| (run.start..).step_by(hours).take(run.len() / hours)).collect();
        }
        starts.retain(|&start| 2 * self.missing_hours(start..start + hours) <= hours);
        (!starts.is_empty()).then_some((hours, starts))
    }

    pub fn missing_hours(&self, hours: Range<usize>) -> usize {
        self.values[hours].iter().filter(|value| value.is_nan()).count()
    }

    /// Each run of measured and filled hours, with the index of its first.
    pub fn between_gaps(&self) -> impl Iterator<Item = (usize, Vec<f64>)> {
        let filled = self.filled();
        let unbroken = runs(&filled, |value| !value.is_nan()).map(|run| (run.start, filled[run].to_vec()));
        unbroken.collect::<Vec<_>>().into_iter()
    }

    /// With their gaps filled.
    pub fn cut(&self, starts: &[usize], hours: usize) -> Vec<Vec<f64>> {
        let filled = self.filled();
        starts.iter().map(|&start| filled[start..start + hours].to_vec()).collect()
    }

    /// The values of each horizon with no gap.
    pub fn horizons(&self, hours: usize) -> Result<Vec<Vec<f64>>, String> {
        let (whole, broken) = self.horizon_starts(hours);
        let problem = match (whole.len(), broken.len()) {
            (0, 0) => format!("the record has {} hours without 29 February, fewer than", self.values.len()),
            (0, _) => "the record has a long gap in every horizon of".into(),
            _ => return Ok(self.cut(&whole, hours)),
        };
        Err(format!(
            "{problem} the {hours} hours of study.horizon_hours. Shorten the horizon, or set weather.model to one that is \
             fitted: \"seasonal_arma\" takes a record of about a year, and \"arma\" a shorter one"
        ))
    }

    /// Refuses a record that has nothing to fit.
    pub fn require_variation(&self) -> Result<(), String> {
        let mut speeds = self.measured().map(|(_, speed)| speed);
        let first = speeds.next();
        if speeds.any(|speed| Some(speed) != first) {
            return Ok(());
        }
        Err("the speed never changes, so no model can be fitted; check weather.column with `h2plan inspect`".into())
    }

    /// All that a fit depends on.
    pub fn dated_values(&self) -> (i64, &[f64]) {
        (self.start.and_utc().timestamp(), &self.values)
    }

    /// Refuses a record that never sees some part of the year longer than `longest_days`, or too little of it in all.
    pub fn require_every_season(&self, model: &str, longest_days: usize) -> Result<(), String> {
        let mut seen = vec![false; HOURS_PER_YEAR];
        self.measured().for_each(|(hour, _)| seen[hour] = true);
        let covered = seen.iter().filter(|&&seen| seen).count() / HOURS_PER_DAY;
        let longest_at = |hour: usize| {
            let twice = Vec::from_iter(seen[hour..].iter().copied().step_by(HOURS_PER_DAY)).repeat(2);
            twice.split(|&seen| seen).map(<[bool]>::len).max()
        };
        let longest = (0..HOURS_PER_DAY).filter_map(longest_at).max().unwrap_or(0).min(DAYS_PER_YEAR);
        if covered >= LEAST_DAYS && longest <= longest_days {
            return Ok(());
        }
        Err(format!(
            "the \"{model}\" model needs every season, but the record covers {covered} days of the calendar and misses \
             {longest} in a row (it must cover {LEAST_DAYS}, and miss at most {longest_days} in a row). Give a record of \
             a year or more; or set weather.model = \"arma\", which has no seasons; or \"measured\" with a \
             study.horizon_hours that the record fills"
        ))
    }
}

/// Each longest run of values that are all `wanted`.
pub fn runs(values: &[f64], wanted: impl Fn(f64) -> bool) -> impl Iterator<Item = Range<usize>> {
    let parts = values.split(move |&value| !wanted(value));
    let placed = parts.scan(0, |next, part| Some(std::mem::replace(next, *next + part.len() + 1)..*next - 1));
    placed.filter(|run| !run.is_empty())
}

/// The length of the record whose `description` this is.
pub fn years_described(description: &str) -> Option<f64> {
    let (first, last) = description.rsplit_once(", ")?.1.split_once(" to ")?;
    let day = |date: &str| {
        let date: NaiveDate = date.parse().ok()?;
        Some(
            i64::from(date.year()) * DAYS_PER_YEAR as i64
                + (MONTH_STARTS[date.month0() as usize] + date.day0() as usize) as i64,
        )
    };
    Some((day(last)? + 1 - day(first)?) as f64 / DAYS_PER_YEAR as f64).filter(|&years| years > 0.0)
}

/// Both count from 0.
pub fn month_of(day_of_year: usize) -> usize {
    MONTH_STARTS.partition_point(|&start| start <= day_of_year) - 1
}

fn hours_from(start: NaiveDateTime) -> impl Iterator<Item = NaiveDateTime> {
    std::iter::successors(Some(start), |time| time.checked_add_signed(TimeDelta::hours(1)))
}

fn is_leap_day(date: &impl Datelike) -> bool {
    (date.month(), date.day()) == (2, 29)
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn starting(date: &str, speeds_ms: &[f64]) -> History {
        History::from_hours(Path::new("site.csv"), format!("{date}:00:00").parse().unwrap(), speeds_ms)
    }

    #[test]
    fn leaves_out_29_february() {
        let history = starting("2024-02-28T22", &(0..30).map(f64::from).collect::<Vec<_>>());
        assert_eq!(history.values, [0.0, 1.0, 26.0, 27.0, 28.0, 29.0]);
        assert_eq!((history.hour_of_year(2), history.date(2).as_str()), (59 * 24, "2024-03-01"));
        assert_eq!(starting("2024-02-29T05", &[1.0; 30]).hour_of_year(0), 59 * 24);
    }

    #[test]
    fn a_description_tells_the_records_length() {
        assert_eq!(years_described(&starting("2023-07-01T00", &[1.0; 17_544]).description()), Some(2.0));
        assert_eq!(years_described("a mast, somewhere"), None);
    }

    #[test]
    fn sets_apart_horizons_with_a_gap_and_drops_the_remainder() {
        let history = starting("2023-01-01T00", &[1.0, 2.0, 3.0, f64::NAN, 5.0, 6.0, 7.0]);
        assert_eq!(history.horizon_starts(2), (vec![0, 4], vec![2]));
        assert_eq!(history.unbroken_stretches(2), Some((2, vec![0, 4])));
        assert_eq!(history.unbroken_stretches(5), Some((3, vec![0, 4])));
    }

    #[test]
    fn a_year_with_scattered_gaps_is_whole_and_has_every_season() {
        let speeds = Vec::from_iter((0..HOURS_PER_YEAR).map(|hour| if hour % 79 > 70 { f64::NAN } else { 5.0 }));
        let history = starting("2023-01-01T00", &speeds);
        assert_eq!(history.unbroken_stretches(HOURS_PER_YEAR), Some((HOURS_PER_YEAR, vec![0])));
        assert_eq!(history.require_every_season("bootstrap", 20), Ok(()));
    }

    #[test]
    fn a_season_missing_across_new_year_counts_as_one_stretch() {
        let history = starting("2023-01-21T00", &vec![5.0; 325 * 24]);
        assert!(history.require_every_season("bootstrap", 39).unwrap_err().contains("misses 40 in a row"));
        assert_eq!(history.require_every_season("bootstrap", 40), Ok(()));
    }
}
