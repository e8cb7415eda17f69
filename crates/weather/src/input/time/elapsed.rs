//! Time in a table without dates: a column that counts hours, or one of times of day.

use crate::input::stamp::names::{counted_unit_s, names_hours, names_time};
use crate::input::stamp::{DAY, HOUR, Time, is_time_of_day};
use crate::input::table::{Row, Table};
use crate::input::words::Words;
use crate::input::{Problem, number, quoted};

pub struct Elapsed {
    pub column: usize,
    /// For each row, seconds since the first; `None` where its cell is no time.
    pub seconds: Vec<Option<i64>>,
    /// What the first row's own cell says.
    pub first_s: i64,
}

/// `None` if no column speaks of time. One that does and cannot be read is an error, as the step may not be an hour.
pub fn elapsed(table: &Table) -> Result<Option<Elapsed>, Problem> {
    // A setting in the first rows of a column is no time, whatever its name.
    let is_filled = |column: usize| 2 * table.rows().filter(|row| !row.cell(column).is_empty()).count() > table.len();
    let named = |is: fn(&str) -> bool| {
        (0..table.columns.len()).find(|&column| is(&table.columns[column].name) && is_filled(column))
    };
    let clock = (0..table.columns.len()).find(|&column| table.mostly(column, is_time_of_day));
    let count =
        named(|name| counted_unit_s(name).is_some()).filter(|&column| clock.is_none() && table.is_numeric(column));
    if let Some(counted) = count.and_then(|column| by_count(table, column, named(names_hours))) {
        return Ok(Some(counted));
    }
    let Some(column) = clock.or_else(|| named(names_hours)).or_else(|| named(names_time)) else { return Ok(None) };
    let read = |cell: &str| match clock {
        Some(_) => Time::parse(cell).map(|time| time.seconds),
        None => number::bare(cell).filter(|hours| hours.abs() < 1e7).map(|hours| (hours * 60.0).round() as i64 * 60),
    };
    let mut seconds: Vec<Option<i64>> = table.rows().map(|row| read(row.cell(column))).collect();
    let given: Vec<i64> = seconds.iter().flatten().copied().collect();
    let name = &table.columns[column].name;
    let counts_by_one = given.windows(2).all(|pair| pair[1] - pair[0] == HOUR) && !names_another_unit(name);
    if 2 * given.len() <= table.len() || !(clock.is_some() || names_hours(name) || counts_by_one) {
        return Err(format!(
            "line {}: {} in column {} is not a date and time that h2plan can read; write it as 2024-01-31 13:00",
            table.row(0).line,
            quoted(table.row(0).cell(column)),
            quoted(&table.name(column))
        ));
    }
    let wraps_daily = given.iter().all(|&since| since <= DAY);
    let (mut days, mut before) = (0, given[0]);
    for since in seconds.iter_mut().flatten() {
        days += i64::from(wraps_daily && *since < before);
        before = *since;
        *since += days * DAY - given[0];
    }
    Ok(Some(Elapsed { column, seconds, first_s: given[0] }))
}

/// A count of minutes or seconds, perhaps beside hours. "Min" may also be a minimum, so they must rise in equal steps.
fn by_count(table: &Table, column: usize, hours: Option<usize>) -> Option<Elapsed> {
    let number = |row: Row, column: usize| number::bare(row.cell(column)).filter(|count| count.abs() < 1e9);
    let unit_s = counted_unit_s(&table.columns[column].name)?;
    let hours_s = |row: Row| hours.map_or(Some(0.0), |hours| Some(number(row, hours)? * HOUR as f64));
    let read = |row: Row| Some((number(row, column)? * unit_s + hours_s(row)?).round() as i64);
    let given_s: Vec<Option<i64>> = table.rows().map(read).collect();
    let known_s: Vec<i64> = given_s.iter().flatten().copied().collect();
    let step_s = known_s.get(1)? - known_s[0];
    let steady = known_s.windows(2).filter(|pair| pair[1] - pair[0] == step_s).count();
    if step_s <= 0 || 10 * steady < 8 * (known_s.len() - 1) {
        return None;
    }
    // They may start again each hour or each day.
    let period_s = if known_s.iter().all(|&since| since <= HOUR) { HOUR } else { DAY };
    let (mut periods, mut before_s) = (0, known_s[0]);
    let mut unwrapped = |since_s: i64| {
        periods += i64::from(since_s < std::mem::replace(&mut before_s, since_s));
        since_s + periods * period_s - known_s[0]
    };
    Some(Elapsed {
        column,
        seconds: given_s.iter().map(|since_s| since_s.map(&mut unwrapped)).collect(),
        first_s: known_s[0],
    })
}

fn names_another_unit(name: &str) -> bool {
    Words::of(name).has("year* month* day* ano mes dia jahr monat tag s sec* min*")
}
