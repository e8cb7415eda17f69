//! The auxiliary load, hour by hour, from a table.

use std::path::Path;

use super::series::{Series, is_counter};
use super::table::Table;
use super::time::{self, DAY, HOUR};
use super::unit::PowerUnit;
use super::words::Words;
use super::{Problem, listed, quoted, unpack};
use crate::error::Result;

const LOAD: &str = "*load* demand* carga consum* *last *bedarf *verbrauch aux*";
const POWER: &str = "power potencia leistung";

/// Hourly MW in order of time. Other units are converted where the file names them, and finer steps averaged.
pub fn read_load_mw(path: &Path) -> Result<Vec<f64>> {
    unpack::read_one(path, parse)
}

pub fn parse(text: &str) -> std::result::Result<Vec<f64>, Problem> {
    let mut table = Table::parse(text)?;
    let column = load_column(&table)?;
    Series::drop_footer(&mut table, column);
    let Series { values, label } = Series::read(&table, column)?;
    check_values(&table, column, &values)?;
    let (order, step_s) = rows_in_time(&table)?;
    let unit = PowerUnit::named_in(&label)
        .or_else(|| PowerUnit::named_in(&table.columns[column].group))
        .unwrap_or(PowerUnit { per_mega: 1.0, is_energy: false });
    let steps_per_hour = (HOUR / step_s) as usize;
    if order.len() % steps_per_hour != 0 {
        return Err(format!("its {} steps of {} minutes do not make whole hours", order.len(), step_s / 60));
    }
    let divisor = unit.per_mega * if unit.is_energy { 1.0 } else { steps_per_hour as f64 };
    Ok(order.chunks(steps_per_hour).map(|hour| hour.iter().map(|&row| values[row]).sum::<f64>() / divisor).collect())
}

fn load_column(table: &Table) -> std::result::Result<usize, Problem> {
    let time_columns = time::columns(table);
    let label = |column: usize| table.columns[column].label();
    let matching = |test: &dyn Fn(usize) -> bool| -> Vec<usize> {
        (0..table.columns.len()).filter(|column| !time_columns.contains(column) && test(*column)).collect()
    };
    let is_time = |column: usize| time::names_time(&table.columns[column].name);
    let numbers = matching(&|column| table.is_numeric(column) && !is_time(column));
    let by_likelihood = [
        matching(&|column| Words::of(&label(column)).has(LOAD) && !is_time(column)),
        matching(&|column| Words::of(&label(column)).has(POWER) || PowerUnit::named_in(&label(column)).is_some()),
        matching(&|column| numbers.contains(&column) && !(numbers.len() > 1 && is_counter(table, column))),
    ];
    let mut candidates = by_likelihood.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default();
    if candidates.len() > 1 {
        candidates.retain(|&column| table.is_numeric(column));
    }
    match candidates[..] {
        [column] => Ok(column),
        [] => Err(format!("none of its columns ({}) holds a load; add one named load_mw", table.names())),
        _ => Err(format!(
            "{} could each be the load; keep one, under the name load_mw",
            listed(candidates.iter().map(|&column| table.name(column)))
        )),
    }
}

fn check_values(table: &Table, column: usize, values: &[f64]) -> std::result::Result<(), Problem> {
    const MAX_LOAD: f64 = 1e12;
    let name = &table.columns[column].name;
    // With one column, a first row such as "about 3" looks like the header.
    let ends_in_number = name.rsplit_once(' ').is_some_and(|(_, last)| super::number::bare(last).is_some());
    if table.columns.len() == 1 && ends_in_number && !Words::of(name).has(LOAD) {
        return Err(format!("{} is neither a number nor the name of a load", quoted(name)));
    }
    if let Some(row) = values.iter().position(|value| !(0.0..MAX_LOAD).contains(value)) {
        let (line, cell) = (table.row(row).line, quoted(table.row(row).cell(column)));
        return Err(format!("line {line}: {cell} is no load; every row needs a power of zero or more"));
    }
    if let [above @ .., last] = values
        && table.columns.len() == 1
        && above.iter().filter(|&&value| value > 0.0).count() > 3
        && (above.iter().sum::<f64>() / last - 1.0).abs() < 1e-6
    {
        return Err(format!("line {} is the total of the rows above; remove it", table.row(above.len()).line));
    }
    Ok(())
}

/// The rows in order of time, and the step. A profile with a hole would shift every later hour, so it is refused.
fn rows_in_time(table: &Table) -> std::result::Result<(Vec<usize>, i64), Problem> {
    let seconds = match time::read(table) {
        Some(times) => times.seconds,
        None => match time::elapsed(table)? {
            Some(elapsed) => elapsed.seconds,
            None => return Ok(((0..table.len()).collect(), HOUR)),
        },
    };
    let line = |row: usize| table.row(row).line;
    let stamped = seconds.iter().enumerate().map(|(row, seconds)| match seconds {
        Some(seconds) => Ok((*seconds, row)),
        None => Err(format!("line {}: its time cannot be read; write it as the other rows do", line(row))),
    });
    let mut stamped = stamped.collect::<std::result::Result<Vec<_>, _>>()?;
    stamped.sort_unstable();
    let step_s = time::usual_step_s(stamped.iter().map(|&(seconds, _)| seconds)).unwrap_or(HOUR);
    if HOUR % step_s != 0 {
        return Err(format!("its rows are {} minutes apart; give a load for every hour", step_s / 60));
    }
    for pair in stamped.windows(2) {
        let [(earlier, above), (later, row)] = [pair[0], pair[1]];
        let skips_leap_day = later - earlier == step_s + DAY && time::is_leap_day(earlier + DAY / 2);
        if later - earlier != step_s && !skips_leap_day {
            return Err(format!(
                "line {} comes {} minutes after line {}, where the step is {}; a load needs every step once",
                line(row),
                (later - earlier) / 60,
                line(above),
                step_s / 60
            ));
        }
    }
    Ok((stamped.into_iter().map(|(_, row)| row).collect(), step_s))
}
