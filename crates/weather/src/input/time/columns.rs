//! Which columns hold the time, and each row's stamp from them.

use std::collections::HashSet;

use chrono::{Datelike, NaiveDate};

use super::TYPICAL_YEAR;
use crate::input::number;
use crate::input::stamp::names::{
    ANY_TIME, DAY_OF_MONTH, DAY_OF_YEAR, HOUR_OF_DAY, MINUTE, MONTH, PERIOD, YEAR, names_part,
};
use crate::input::stamp::{DAY, HOUR, Stamp, Time, full_year, is_date, is_time_of_day, zone_offset_s};
use crate::input::table::{Row, Table};
use crate::input::words::{Words, is_in};

#[derive(Clone, Copy)]
enum Date {
    /// Spelled out, or digits run together.
    Written(usize),
    Counted(usize),
    Unix(usize),
    Parts {
        year: Option<usize>,
        month: usize,
        day: usize,
    },
    DayOfYear {
        year: Option<usize>,
        day: usize,
    },
}

#[derive(Clone, Copy)]
enum Clock {
    Written(usize),
    /// A number, of which each unit is so many seconds.
    Scaled(usize, i64),
    /// `1350` for 13:50, which loses its leading zeros in a spreadsheet.
    Packed(usize),
    /// The number of a step of so many seconds, from 1.
    Period(usize, i64),
}

pub struct TimeColumns {
    date: Date,
    clock: Option<Clock>,
    minute: Option<usize>,
}

impl TimeColumns {
    pub fn find(table: &Table) -> Option<Self> {
        match Self::by_name(table) {
            by_name @ (None | Some(Self { date: Date::Parts { .. }, clock: None, .. })) => {
                Self::in_a_row(table).or(by_name)
            }
            by_name => by_name,
        }
    }

    /// A year, month, day and hour side by side, known by their values. Of two such, the one on standard time.
    fn in_a_row(table: &Table) -> Option<Self> {
        let spans = |column: usize, range: std::ops::RangeInclusive<u32>| {
            let sample = table.sample(column);
            !sample.is_empty() && sample.iter().all(|cell| cell.parse().is_ok_and(|number| range.contains(&number)))
        };
        let name = |column: usize| table.columns.get(column).map(|column| Words::of(&column.name)).unwrap_or_default();
        let starts_run = |&year: &usize| {
            [1800..=2200, 1..=12, 1..=31, 0..=24]
                .into_iter()
                .enumerate()
                .all(|(after, range)| spans(year + after, range))
        };
        let runs = (0..table.columns.len().saturating_sub(3)).filter(starts_run);
        let year = runs.min_by_key(|year| !name(year + 4).has("standard utc"))?;
        let repeats_hour =
            table.len() > 2 && (0..2).any(|row| table.row(row).cell(year + 3) == table.row(row + 1).cell(year + 3));
        let is_minute = name(year + 4).iter().next().map_or(repeats_hour, |first| is_in(first, MINUTE));
        Some(Self {
            date: Date::Parts { year: Some(year), month: year + 1, day: year + 2 },
            clock: Some(Clock::Scaled(year + 3, HOUR)),
            minute: Some(year + 4).filter(|&column| is_minute && spans(column, 0..=60)),
        })
    }

    fn by_name(table: &Table) -> Option<Self> {
        let names: Vec<Words> = table.columns.iter().map(|column| Words::of(&column.name)).collect();
        let part = |vocabulary: &str, taken: &[usize]| {
            (0..names.len()).find(|column| !taken.contains(column) && names_part(&names[*column], vocabulary))
        };
        let whole = most_varied_date(table, &names);
        if let Some((date, true)) = whole {
            return Some(Self { date, clock: None, minute: None });
        }
        let in_parts = || {
            let (year, day) = (part(YEAR, &[]), part(DAY_OF_MONTH, &[]));
            match (part(MONTH, &[]), day) {
                (Some(month), Some(day)) => Some(Date::Parts { year, month, day }),
                _ => Some(Date::DayOfYear { year, day: part(DAY_OF_YEAR, &[]).or(year.and(day))? }),
            }
        };
        let date = match whole {
            Some((date @ Date::Written(_), _)) => date,
            _ => in_parts().or(whole.map(|(date, _)| date))?,
        };
        let mut found = Self { date, clock: None, minute: None };
        let taken = found.columns();
        found.clock = (0..names.len())
            .find(|column| !taken.contains(column) && table.mostly(*column, is_time_of_day))
            .filter(|&column| names_part(&names[column], HOUR_OF_DAY) || part(HOUR_OF_DAY, &taken).is_none())
            .map(Clock::Written)
            .or_else(|| part(HOUR_OF_DAY, &taken).and_then(|column| clock_in(table, column)))
            .or_else(|| names.iter().position(names_zone).and_then(|column| clock_in(table, column)))
            .or_else(|| part(PERIOD, &taken).and_then(|column| periods_in(table, column)));
        if let Some(Clock::Scaled(hour, HOUR)) = found.clock {
            // "Min" and "mm" are minutes only right after the hour.
            let is_minute = |&column: &usize| column == hour + 1 || names[column].has("minut*");
            found.minute = part(MINUTE, &found.columns()).filter(is_minute);
        }
        Some(found)
    }

    pub fn columns(&self) -> Vec<usize> {
        let date = match self.date {
            Date::Written(column) | Date::Counted(column) | Date::Unix(column) => [Some(column), None, None],
            Date::Parts { year, month, day } => [year, Some(month), Some(day)],
            Date::DayOfYear { year, day } => [year, Some(day), None],
        };
        let clock = self.clock.map(
            |(Clock::Written(column) | Clock::Scaled(column, _) | Clock::Packed(column) | Clock::Period(column, _))| {
                column
            },
        );
        date.into_iter().chain([clock, self.minute]).flatten().collect()
    }

    /// Whether the row's minute is 60, as where "hour 1, minute 60" ends the first hour.
    pub fn has_minute_60(&self, row: Row) -> bool {
        self.minute.is_some_and(|minute| whole_number(row.cell(minute)) == Some(60))
    }

    pub fn stamp(&self, row: Row) -> Option<Stamp> {
        let number = |column: usize| whole_number(row.cell(column));
        let year_in = |column: Option<usize>| column.map_or(Some(TYPICAL_YEAR as u32), number);
        let mut stamp = match self.date {
            Date::Written(column) => row.stamp(column)?,
            Date::Counted(column) => Stamp::from_count(row.cell(column))?,
            Date::Unix(column) => Stamp::from_unix(number::bare(row.cell(column))?)?,
            Date::Parts { year, month, day } => match number(month) {
                Some(month) => Stamp::on(year_in(year)?, month, number(day)?),
                None => Stamp::parse(&format!("{} {} {}", year_in(year)?, row.cell(month), row.cell(day)))?,
            },
            Date::DayOfYear { year, day } => {
                let date = NaiveDate::from_yo_opt(full_year(year_in(year)?)?, number(day)?)?;
                Stamp::on(date.year() as u32, date.month(), date.day())
            }
        };
        let plain = |seconds: i64| (0..DAY + HOUR).contains(&seconds).then_some(Time { seconds, utc_offset_s: None });
        stamp.time = match self.clock {
            None => stamp.time,
            Some(Clock::Written(column)) => Time::parse(row.cell(column))?,
            Some(Clock::Packed(column)) => Time::parse(&format!("{:04}", number(column)?))?,
            Some(Clock::Period(column, step_s)) => plain((i64::from(number(column)?) - 1) * step_s)?,
            Some(Clock::Scaled(column, unit_s)) => {
                plain(((number::bare(row.cell(column))? * unit_s as f64 / 60.0).round() * 60.0) as i64)?
            }
        };
        if let Some(minute) = self.minute {
            stamp.time.seconds += 60 * i64::from(number(minute).filter(|&minute| minute <= 60)?);
        }
        Some(stamp)
    }
}

fn whole_number(cell: &str) -> Option<u32> {
    cell.parse().ok().or_else(|| number::bare(cell).filter(|n| n.fract() == 0.0 && *n >= 0.0).map(|n| n as u32))
}

/// The column of dates that tells most rows apart, and whether it has times of day too.
/// The others are such as the day the station opened, or the same time in another zone.
fn most_varied_date(table: &Table, names: &[Words]) -> Option<(Date, bool)> {
    let candidate = |column: usize| {
        let is_index = column == 0 && (names[0].0.is_empty() || names[0].has("unnamed index"));
        let may_be_number = is_index || names[column].has(ANY_TIME);
        // Only the first rows are compared, so that a local clock does not lose by its repeated autumn hour.
        let variety = table.rows().take(200).map(|row| row.cell(column)).collect::<HashSet<_>>().len();
        let all_are = |test: fn(&str) -> bool| {
            let sample = table.sample(column);
            !sample.is_empty() && 10 * sample.iter().filter(|cell| test(cell)).count() >= 8 * sample.len()
        };
        let date = if table.mostly(column, |cell| is_date(cell) && number::bare(cell).is_none())
            || (may_be_number || variety > 3) && all_are(is_date)
        {
            Date::Written(column)
        } else if may_be_number && is_unix_seconds(table, column) {
            Date::Unix(column)
        } else if may_be_number && all_are(|cell| Stamp::from_count(cell).is_some()) && !starts_as_count(table, column)
        {
            Date::Counted(column)
        } else {
            return None;
        };
        let alone = TimeColumns { date, clock: None, minute: None };
        let stamps: Vec<Stamp> = table.rows().take(2000).filter_map(|row| alone.stamp(row)).collect();
        let has_times = stamps.iter().any(|stamp| stamp.time.seconds != stamps[0].time.seconds);
        Some((date, has_times, variety))
    };
    let best = (0..names.len())
        .rev()
        .filter_map(candidate)
        .max_by_key(|&(date, has_times, variety)| (has_times, matches!(date, Date::Written(_)), variety));
    best.map(|(date, has_times, _)| (date, has_times))
}

/// Whether a column starts as a count of rows or hours does. A long one reaches numbers that would pass for dates.
fn starts_as_count(table: &Table, column: usize) -> bool {
    number::bare(table.row(0).cell(column)).is_some_and(|first| first.abs() < 10_000.0)
}

/// A record in Unix time may pass through 1970, where its numbers are small.
fn is_unix_seconds(table: &Table, column: usize) -> bool {
    let numbers: Vec<f64> = table.sample(column).into_iter().filter_map(number::bare).collect();
    numbers.iter().any(|n| n.abs() >= 1e8) && numbers.iter().all(|n| n.abs() < 1e10)
}

/// A column of times may be named for nothing but its zone.
fn names_zone(name: &Words) -> bool {
    matches!(&name.0[..], [only] if only == "lst" || zone_offset_s(only).is_some())
}

fn periods_in(table: &Table, column: usize) -> Option<Clock> {
    let last = table.rows().take(300).filter_map(|row| whole_number(row.cell(column))).max()?;
    [24, 48, 96, 144, 288].contains(&last).then(|| Clock::Period(column, DAY / i64::from(last)))
}

fn clock_in(table: &Table, column: usize) -> Option<Clock> {
    let numbers: Vec<f64> = table.sample(column).into_iter().filter_map(number::bare).collect();
    if numbers.is_empty() {
        return table.mostly(column, |cell| Time::parse(cell).is_some()).then_some(Clock::Written(column));
    }
    let is_padded = table.mostly(column, |cell| cell.len() == 4 && cell.bytes().all(|byte| byte.is_ascii_digit()));
    let large = numbers.iter().filter(|&&n| n > 24.0).count();
    Some(if is_padded || 4 * large > numbers.len() {
        Clock::Packed(column)
    } else if numbers.iter().all(|&n| n <= 1.0) && numbers.iter().any(|n| n.fract() != 0.0) {
        Clock::Scaled(column, DAY)
    } else {
        Clock::Scaled(column, HOUR)
    })
}
