//! A time for every row of a wind table, whether or not it has dates.

use super::channel::Channel;
use super::publisher::Publisher;
use super::{Remarks, site};
use crate::input::series::is_summary;
use crate::input::table::{Row, Table, has_values};
use crate::input::time::{self, DAY, HOUR, Times};
use crate::input::{Problem, counted, number, quoted};

const NO_DATES: &str = "the file has no dates; it is taken to start on 1 January at 00:00";
const SET_STEP: &str = "--step-minutes (in a job, weather.step_minutes)";

/// Times for a table without dates: years of 365 days from 1 January.
pub fn undated(
    table: &Table,
    publisher: Publisher,
    given_step_s: Option<i64>,
    remarks: &mut Remarks,
) -> Result<Times, Problem> {
    let (columns, since_start) = match (time::elapsed(table), given_step_s) {
        (Ok(Some(elapsed)), None) => {
            remarks.notes.push(NO_DATES.into());
            (vec![elapsed.column], elapsed.seconds)
        }
        (Err(problem), None) => return Err(format!("{problem}, or give the step with {SET_STEP}")),
        _ => {
            let step_s = given_step_s
                .inspect(|_| remarks.notes.push(NO_DATES.into()))
                .unwrap_or_else(|| assumed_step_s(table, publisher, remarks));
            let last = (0..table.len()).rposition(|row| is_undated_data(table.row(row)));
            let rows = last.map_or(0, |last| last + 1);
            let by_line = |row: usize| table.row(row).line - table.row(0).line;
            // A blank line is an empty cell if it completes the days, and spacing if not.
            let are_days = |steps: usize| (steps as i64 * step_s) % DAY == 0;
            let has_blanks =
                !are_days(rows) && last.is_some_and(|last| by_line(last) < 3 * rows / 2 && are_days(by_line(last) + 1));
            let steps = |row: usize| if has_blanks { by_line(row) } else { row } as i64;
            (Vec::new(), (0..table.len()).map(|row| (row < rows).then(|| steps(row) * step_s)).collect())
        }
    };
    let new_year_s = time::typical_new_year_s();
    let on_calendar = |since_s: Option<i64>| time::after_without_leap_days(new_year_s, since_s?);
    let seconds = since_start.into_iter().map(on_calendar).collect();
    Ok(Times { columns, seconds, marks_end: false, utc_offset_s: None, notes: Vec::new(), is_order_open: false })
}

/// An hour, unless the file says otherwise. Several years of hours cannot be told from one year of shorter steps.
fn assumed_step_s(table: &Table, publisher: Publisher, remarks: &mut Remarks) -> i64 {
    let is_srw = publisher == Publisher::Srw;
    let is_said_to_be_hourly = is_srw && site::srw_step_and_rows(table) == Some((1.0, table.len() as f64));
    let (rows, years) = (table.len(), table.len() / 8760);
    let is_like_hours = rows <= 8784 || rows % 8760 <= 24 * years.div_ceil(4);
    let doubt = |rival: String, minutes: i64| {
        format!(
            "its {rows} rows have no times, and could be hours or {rival}; add step_minutes = 60 or {minutes} under [weather]"
        )
    };
    match time::step_of_one_year_s(rows).filter(|_| !is_said_to_be_hourly) {
        Some(step_s) if is_srw => {
            remarks.notes.push(format!("an .srw file holds one year, so its step is {} minutes", step_s / 60));
            return step_s;
        }
        Some(step_s) => {
            remarks.doubts.push(doubt(format!("one year in steps of {} minutes", step_s / 60), step_s / 60))
        }
        None if is_srw || rows == 8760 => remarks.notes.push(NO_DATES.into()),
        None if is_like_hours => remarks.notes.push(format!("{NO_DATES}, with a row for each hour")),
        None => remarks.doubts.push(doubt("shorter steps".into(), 10)),
    }
    HOUR
}

fn is_undated_data(row: Row) -> bool {
    !is_summary(row) && (has_values(row) || row.cells().all(number::is_missing))
}

/// Leaves out rows with no time: totals and remarks under the table, and a few damaged ones within it.
pub fn drop_unstamped(
    table: &mut Table,
    seconds: Vec<Option<i64>>,
    time_columns: &[usize],
    channel: &Channel,
    remarks: &mut Remarks,
) -> Result<Vec<i64>, Problem> {
    let stamps: Vec<i64> = seconds.iter().flatten().copied().collect();
    let unstamped = || table.rows().zip(&seconds).filter(|(_, seconds)| seconds.is_none()).map(|(row, _)| row);
    let time_of = |row: Row| time_columns.iter().map(|&column| row.cell(column)).collect::<Vec<_>>().join(" ");
    let has_speed = |row: &Row| row.number(channel.columns[0]).is_some() && !is_summary(*row);
    let lost = unstamped().filter(has_speed).count();
    if let Some(row) = unstamped().find(has_speed).or(unstamped().next().filter(|_| stamps.is_empty())) {
        let fault = format!("line {}: {} is not a date and time", row.line, quoted(&time_of(row)));
        if lost > 3 + stamps.len() / 100 || stamps.is_empty() {
            return Err(format!(
                "{fault}, nor are {} more; write them all as 2024-01-31 13:00",
                lost.saturating_sub(1)
            ));
        }
        remarks.warnings.push(format!("{fault}; {} without one left out", counted(lost, "row")));
    } else if let Some(row) = unstamped().next() {
        let lines = counted(unstamped().count(), "line");
        remarks.notes.push(format!("{lines} of totals or text left out, from line {}", row.line));
    }
    let mut is_stamped = seconds.iter().map(Option::is_some);
    table.retain(|_| is_stamped.next() == Some(true));
    Ok(stamps)
}
