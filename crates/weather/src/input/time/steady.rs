//! Takes the jumps out of a file's calendar: typical years and daylight saving.

use chrono::{Datelike, NaiveDate, Timelike, Weekday};

use super::{TYPICAL_YEAR, midnight_s, moment, shown, usual_step_s};
use crate::input::stamp::{DAY, HOUR, Time};

type Moment = Option<(NaiveDate, Time)>;

/// A typical year runs once through the calendar, taking each month from a different year. Gives it one year.
pub fn join_typical_year(moments: &mut [Moment]) -> Option<String> {
    let dates: Vec<NaiveDate> = moments.iter().flatten().map(|&(date, _)| date).collect();
    // Where the last hour is stamped 00:00, it falls on the next 1 January.
    let ends_on_new_year = matches!(dates[..], [.., before, last] if before.month() == 12 && last.ordinal() == 1);
    let within = &dates[..dates.len() - usize::from(ends_on_new_year)];
    let has_leap_day = within.iter().any(|date| (date.month(), date.day()) == (2, 29));
    let year = if has_leap_day { TYPICAL_YEAR + 3 } else { TYPICAL_YEAR };
    let days_on = |pair: &[NaiveDate]| Some((pair[1].with_year(year)? - pair[0].with_year(year)?).num_days());
    let joints: Vec<&[NaiveDate]> = within.windows(2).filter(|pair| pair[0].year() != pair[1].year()).collect();
    // The months may change at midnight on another clock.
    let is_near_midnight =
        |pair: &[NaiveDate]| joints.len() > 2 && days_on(pair) == Some(0) && !(2..28).contains(&pair[1].day());
    let is_typical = !joints.is_empty()
        && within.windows(2).all(|pair| days_on(pair).is_some_and(|days| days >= 0))
        && joints.iter().all(|pair| pair[1].day() == 1 && pair[1].month() != pair[0].month() || is_near_midnight(pair))
        && (joints.iter().any(|pair| pair[1] < pair[0]) || joints.iter().all(|pair| days_on(pair) <= Some(2)));
    if !is_typical {
        return None;
    }
    for (index, (date, _)) in moments.iter_mut().flatten().enumerate() {
        *date = date.with_year(year + i32::from(index == within.len()))?;
    }
    Some(format!("a typical year, with its months from different years; they were joined as {year}"))
}

/// Seconds since 1970 on the file's own clock, with no daylight saving.
pub fn standard_time(moments: &[Moment]) -> (Vec<Option<i64>>, Option<String>) {
    let offsets = || moments.iter().flatten().filter_map(|(_, time)| time.utc_offset_s);
    let standard_s = offsets().min().unwrap_or(0);
    let ahead_s = |time: Time| time.utc_offset_s.map_or(0, |offset_s| offset_s - standard_s);
    let on_standard = |(date, time): (NaiveDate, Time)| midnight_s(date) + time.seconds - ahead_s(time);
    let mut seconds: Vec<Option<i64>> = moments.iter().map(|moment| moment.map(on_standard)).collect();
    let note = if offsets().any(|offset_s| offset_s != standard_s) {
        Some("the stamps change their offset from UTC (daylight saving); all were put on standard time".into())
    } else {
        undo_daylight_saving(&mut seconds)
    };
    (seconds, note)
}

/// A local clock without offsets skips an hour one weekend night in spring, and repeats one in autumn.
/// Only that whole pattern is undone: a lone skip or repeat is as likely a gap or a duplicate.
fn undo_daylight_saving(seconds: &mut [Option<i64>]) -> Option<String> {
    let given: Vec<i64> = seconds.iter().flatten().copied().collect();
    let step_s = usual_step_s(given.iter().copied()).filter(|&step_s| step_s <= HOUR)?;
    let jump_s = |row: usize| given[row] - given[row - 1] - step_s;
    let changes: Vec<usize> =
        (1..given.len()).filter(|&row| jump_s(row).abs() == HOUR && is_changeover_night(given[row])).collect();
    let alternate = changes.windows(2).all(|pair| {
        jump_s(pair[0]) != jump_s(pair[1]) && (90 * DAY..275 * DAY).contains(&(given[pair[1]] - given[pair[0]]))
    });
    if changes.len() < 2 || !alternate {
        return None;
    }
    let mut ahead_s = if jump_s(changes[0]) < 0 { HOUR } else { 0 };
    for (row, stamp) in seconds.iter_mut().flatten().enumerate() {
        if changes.binary_search(&row).is_ok() {
            ahead_s += jump_s(row);
        }
        *stamp -= ahead_s;
    }
    Some(format!(
        "the clock keeps daylight saving ({} changes, the first at {}); it was put on standard time",
        changes.len(),
        shown(given[changes[0]])
    ))
}

fn is_changeover_night(seconds: i64) -> bool {
    let at = moment(seconds);
    matches!(at.month(), 2..=4 | 9..=11)
        && matches!((at.weekday(), at.hour()), (Weekday::Sat, 23) | (Weekday::Sun, 0..=4))
}
