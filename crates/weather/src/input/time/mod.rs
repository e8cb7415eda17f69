//! When each row of a table was: stamps read, put in one order of day and month, and set on one steady clock.

mod columns;
mod elapsed;
mod steady;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime};

use self::columns::TimeColumns;
pub use self::elapsed::elapsed;
pub use super::stamp::{DAY, HOUR};
use super::stamp::{Order, Stamp};
use super::table::Table;

/// The year given to a record that has none of its own. Neither it nor the next two is a leap year.
pub const TYPICAL_YEAR: i32 = 2001;

/// The longest record or demand.
pub const MAX_YEARS: i64 = 200;

#[derive(Clone)]
pub struct Times {
    pub columns: Vec<usize>,
    /// For each row, seconds since 1970 on the file's own standard time; `None` where it has no readable stamp.
    pub seconds: Vec<Option<i64>>,
    /// Whether days run to 24:00, so that a stamp marks the end of its step.
    pub marks_end: bool,
    /// Of that standard time, where the stamps show it.
    pub utc_offset_s: Option<i64>,
    /// What was assumed or put right.
    pub notes: Vec<String>,
    /// Whether the dates fit another order of day and month as well as the one taken.
    pub is_order_open: bool,
}

impl Times {
    /// `table` is the job's table that has the key.
    pub fn order_doubt(&self, table: &str) -> Option<String> {
        self.is_order_open.then(|| {
            format!(
                "its dates do not show whether the day or the month comes first; add date_order = \"dmy\" (31/01/2024) \
                 or \"mdy\" (01/31/2024) under [{table}]"
            )
        })
    }
}

/// The columns that hold the date and time; none in a table without dates.
pub fn columns(table: &Table) -> Vec<usize> {
    TimeColumns::find(table).map(|found| found.columns()).unwrap_or_default()
}

/// `None` if no column holds dates.
pub fn read(table: &Table, given_order: Option<Order>) -> Option<Times> {
    let columns = TimeColumns::find(table)?;
    let mut stamps: Vec<Option<Stamp>> = table.rows().map(|row| columns.stamp(row)).collect();
    // Hours numbered 1 to 24 with minutes beside them: "24, 30" is half past eleven.
    let clock = |stamps: &[Option<Stamp>]| stamps.iter().flatten().map(|stamp| stamp.time.seconds).collect::<Vec<_>>();
    let given = clock(&stamps);
    let passes_midnight =
        given.iter().any(|&seconds| seconds > DAY) || table.rows().any(|row| columns.has_minute_60(row));
    if passes_midnight && given.iter().all(|&seconds| seconds >= HOUR) {
        stamps.iter_mut().flatten().for_each(|stamp| stamp.time.seconds -= HOUR);
    }
    let clock = clock(&stamps);
    let marks_end = clock.contains(&DAY) && !clock.contains(&0);

    let mut notes = Vec::new();
    let (order, is_order_open) =
        given_order.map_or_else(|| likeliest_order(&stamps, &mut notes), |given| (given, false));
    notes.extend(undo_spreadsheet_swap(&mut stamps, order));
    let mut moments: Vec<_> = stamps.iter().map(|stamp| stamp.and_then(|s| Some((s.date(order)?, s.time)))).collect();
    notes.extend(steady::join_typical_year(&mut moments));
    let (seconds, note) = steady::standard_time(&moments);
    notes.extend(note);
    let utc_offset_s = moments.iter().flatten().filter_map(|(_, time)| time.utc_offset_s).min();
    Some(Times { columns: columns.columns(), seconds, marks_end, utc_offset_s, notes, is_order_open })
}

/// The order that makes most of the dates real, and of those the one in which they jump about least; and whether
/// another fits as well.
fn likeliest_order(stamps: &[Option<Stamp>], notes: &mut Vec<String>) -> (Order, bool) {
    if stamps.iter().flatten().all(Stamp::shows_order) {
        return (Order::YearMonthDay, false);
    }
    let mut trials =
        [Order::DayMonthYear, Order::MonthDayYear, Order::YearMonthDay].map(|order| (disorder(stamps, order), order));
    trials.sort_by_key(|&(disorder, _)| disorder);
    let [((unreal, days_travelled), order), ((next_unreal, next_days_travelled), next), _] = trials;
    let dates = |order: Order| stamps.iter().flatten().filter_map(move |stamp| stamp.date(order));
    // A row for each month reads as well as the first twelve days of January.
    let may_be_months =
        stamps.len() >= 12 && dates(next).all(|date| date.day() == 1) && dates(next).is_sorted_by(|a, b| a < b);
    let is_open = unreal == next_unreal && (days_travelled == next_days_travelled || may_be_months);
    if unreal == next_unreal && !is_open {
        let spelling = match order {
            Order::DayMonthYear => "day, month, year",
            Order::MonthDayYear => "month, day, year",
            Order::YearMonthDay => "year, month, day",
        };
        notes.push(format!("dates were read as {spelling}, the order in which they follow one another"));
    }
    (order, is_open && dates(order).ne(dates(next)))
}

/// How many rows have no real date in this order, and how far the others jump in all.
fn disorder(stamps: &[Option<Stamp>], order: Order) -> (usize, i64) {
    let dates: Vec<NaiveDate> = stamps.iter().flatten().filter_map(|stamp| stamp.date(order)).collect();
    (stamps.len() - dates.len(), dates.windows(2).map(|pair| (pair[1] - pair[0]).num_days().abs()).sum())
}

/// A spreadsheet of another locale turns the first twelve days of each month into dates the wrong way round, and
/// leaves the others as text.
fn undo_spreadsheet_swap(stamps: &mut Vec<Option<Stamp>>, order: Order) -> Option<String> {
    stamps.iter().flatten().find(|stamp| !stamp.shows_order())?;
    let swapped: Vec<Option<Stamp>> = stamps.iter().map(|stamp| stamp.map(Stamp::swapped)).collect();
    (disorder(&swapped, order) < disorder(stamps, order)).then(|| {
        *stamps = swapped;
        "a spreadsheet had exchanged day and month in the first twelve days of each month; that was undone".into()
    })
}

/// The commonest gap between neighbours of `sorted_seconds`; of equally common ones, the shortest.
pub fn usual_step_s(sorted_seconds: impl Iterator<Item = i64> + Clone) -> Option<i64> {
    let gaps = sorted_seconds.clone().zip(sorted_seconds.skip(1)).map(|(earlier, later)| later - earlier);
    // A logger's clock may wander by a second or two.
    let mut gaps: Vec<i64> =
        gaps.filter(|&gap| gap > 0).map(|gap| if gap > 55 { (gap + 30) / 60 * 60 } else { gap }).collect();
    gaps.sort_unstable();
    gaps.chunk_by(|a, b| a == b).rev().max_by_key(|same| same.len()).map(|same| same[0])
}

pub fn step_s_of_minutes(minutes: f64) -> i64 {
    ((minutes * 60.0).round() as i64).max(1)
}

/// The moment `elapsed_s` after `start_s`, on a calendar without 29 February.
pub fn after_without_leap_days(start_s: i64, elapsed_s: i64) -> Option<i64> {
    let since_new_year_s = seconds_into_year(start_s) + elapsed_s;
    let (years, day) = (since_new_year_s.div_euclid(365 * DAY), since_new_year_s.rem_euclid(365 * DAY) / DAY);
    let date =
        NaiveDate::from_yo_opt(TYPICAL_YEAR, day as u32 + 1)?.with_year(moment(start_s).year() + years as i32)?;
    Some(midnight_s(date) + since_new_year_s.rem_euclid(DAY))
}

/// In a year of 365 days, where 29 February counts as 1 March.
pub fn seconds_into_year(seconds: i64) -> i64 {
    let day = moment(seconds).date().with_year(TYPICAL_YEAR).map_or(59, |date| date.ordinal0());
    i64::from(day) * DAY + seconds.rem_euclid(DAY)
}

/// The step, if `rows` would be exactly one year at one of the usual steps under an hour.
pub fn step_of_one_year_s(rows: usize) -> Option<i64> {
    let is_a_year = |per_hour: &usize| [8760, 8784].contains(&(rows / per_hour)) && rows.is_multiple_of(*per_hour);
    [2, 4, 6, 12, 60].into_iter().find(is_a_year).map(|per_hour| HOUR / per_hour as i64)
}

pub fn typical_new_year_s() -> i64 {
    NaiveDate::from_yo_opt(TYPICAL_YEAR, 1).map_or(0, midnight_s)
}

pub fn midnight_s(date: NaiveDate) -> i64 {
    date.and_time(chrono::NaiveTime::MIN).and_utc().timestamp()
}

pub fn moment(seconds: i64) -> NaiveDateTime {
    DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc()
}

/// A moment as messages show it.
pub fn shown(seconds: i64) -> String {
    moment(seconds).format("%Y-%m-%d %H:%M").to_string()
}

pub fn is_leap_day(seconds: i64) -> bool {
    (moment(seconds).month(), moment(seconds).day()) == (2, 29)
}
