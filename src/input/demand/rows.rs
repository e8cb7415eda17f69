//! When each row of a load or an offtake is. A hole would shift every later hour, so it is refused.

use super::Request;
use crate::input::stamp::zone_offset_s;
use crate::input::table::Table;
use crate::input::time::{self, DAY, HOUR};
use crate::input::words::Words;
use crate::input::{Problem, Remarks, counted};

const YEAR_HOURS: usize = 8760;

pub struct Rows {
    /// In order of time, without 29 February.
    pub order: Vec<usize>,
    pub step_s: i64,
    /// When the first row's step starts, since the start of a 365-day year. `None` without dates or times of day.
    pub start_s: Option<i64>,
    pub utc_offset_hours: Option<f64>,
}

impl Rows {
    pub fn of(table: &Table, request: &Request, remarks: &mut Remarks) -> Result<Self, Problem> {
        let given_step_s = request.step_minutes.map(time::step_s_of_minutes);
        if let Some(mut times) = time::read(table, request.date_order) {
            remarks.notes.append(&mut times.notes);
            let labels = times.columns.iter().flat_map(|&column| Words::of(&table.columns[column].label()).0);
            let offset_s = times.utc_offset_s.or_else(|| labels.into_iter().find_map(|word| zone_offset_s(&word)));
            let rows = Self::dated(table, &times.seconds, times.marks_end, remarks)?;
            // One day repeats, whatever its date.
            let is_one_day = rows.order.len() as i64 * rows.step_s <= DAY;
            remarks.doubts.extend(times.order_doubt(request.kind.table()).filter(|_| !is_one_day));
            return Ok(Self { utc_offset_hours: offset_s.map(|seconds| seconds as f64 / HOUR as f64), ..rows });
        }
        let (order, step_s, start_s) = match given_step_s.map_or_else(|| time::elapsed(table), |_| Ok(None))? {
            Some(elapsed) => {
                let (stamped, step_s) = in_order(table, &elapsed.seconds)?;
                // A count may start at 0 or at 1, and a clock at the start or the end of the first step.
                let start_s = Some(elapsed.first_s + stamped[0].0).filter(|&start_s| start_s > step_s);
                (stamped.into_iter().map(|(_, row)| row).collect(), step_s, start_s)
            }
            None => {
                check_blank_lines(table)?;
                let step_s = given_step_s.unwrap_or_else(|| assumed_step_s(table.len(), request, remarks));
                ((0..table.len()).collect(), step_s, None)
            }
        };
        Ok(Self { order, step_s, start_s, utc_offset_hours: None })
    }

    fn dated(table: &Table, seconds: &[Option<i64>], says_end: bool, remarks: &mut Remarks) -> Result<Self, Problem> {
        let (mut stamped, step_s) = in_order(table, seconds)?;
        let [first_s, last_s] = [stamped[0].0, stamped[stamped.len() - 1].0];
        if says_end || first_s.rem_euclid(DAY) == step_s && last_s.rem_euclid(DAY) == 0 {
            remarks.notes.push("its days end at midnight, so each time is taken as the end of its step".into());
            stamped.iter_mut().for_each(|(seconds, _)| *seconds -= step_s);
        }
        let rows = stamped.len();
        stamped.retain(|&(seconds, _)| !time::is_leap_day(seconds));
        if stamped.len() < rows {
            remarks.notes.push(LEAP_DAY_DROPPED.into());
        }
        let &(start_s, _) =
            stamped.first().ok_or("it has only 29 February, which a study leaves out; give other days")?;
        let order = stamped.into_iter().map(|(_, row)| row).collect();
        Ok(Self { order, step_s, start_s: Some(time::seconds_into_year(start_s)), utc_offset_hours: None })
    }
}

pub const LEAP_DAY_DROPPED: &str = "29 February is left out, as it is of the weather";

/// Each row with its time, in order of time, and the step.
fn in_order(table: &Table, seconds: &[Option<i64>]) -> Result<(Vec<(i64, usize)>, i64), Problem> {
    let line = |row: usize| table.row(row).line;
    let stamped = seconds.iter().enumerate().map(|(row, seconds)| match seconds {
        Some(seconds) => Ok((*seconds, row)),
        None => Err(format!("line {}: its time cannot be read; write it as the other rows do", line(row))),
    });
    let mut stamped = stamped.collect::<Result<Vec<_>, _>>()?;
    stamped.sort_unstable();
    let step_s = time::usual_step_s(stamped.iter().map(|&(seconds, _)| seconds)).unwrap_or(HOUR);
    if HOUR % step_s != 0 {
        return Err(format!("its rows are {} minutes apart; give a value for every hour", step_s / 60));
    }
    for pair in stamped.windows(2) {
        let [(earlier, above), (later, row)] = [pair[0], pair[1]];
        let skips_leap_day = later - earlier == step_s + DAY && time::is_leap_day(earlier + DAY / 2);
        if later - earlier != step_s && !skips_leap_day {
            return Err(format!(
                "line {} comes {} minutes after line {}, where the step is {}; every step is needed once",
                line(row),
                (later - earlier) / 60,
                line(above),
                step_s / 60
            ));
        }
    }
    Ok((stamped, step_s))
}

/// An hour, which is in doubt if the rows could as well be one year of shorter steps.
fn assumed_step_s(rows: usize, request: &Request, remarks: &mut Remarks) -> i64 {
    let key = format!("{}.step_minutes", request.kind.table());
    match time::step_of_one_year_s(rows).map(|step_s| step_s / 60) {
        Some(minutes) => remarks.doubts.push(format!(
            "its {rows} rows have no times, and could be one year in steps of {minutes} minutes or {} of hours; set {key} \
             to {minutes} or 60",
            counted(rows / YEAR_HOURS, "year")
        )),
        None => remarks.notes.push(format!("it has no times, so its rows are taken as hours ({key} sets another step)")),
    }
    HOUR
}

/// Without times, a blank line may be spacing or an empty cell. It is the latter if it completes the days.
fn check_blank_lines(table: &Table) -> Result<(), Problem> {
    let lines = table.row(table.len() - 1).line + 1 - table.top_line;
    match (0..table.len()).find(|&row| table.row(row).line != table.top_line + row) {
        Some(row) if lines.is_multiple_of(24) && !table.len().is_multiple_of(24) => {
            Err(format!("line {} is empty; every hour needs a number", table.top_line + row))
        }
        _ => Ok(()),
    }
}
