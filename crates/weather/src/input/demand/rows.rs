//! When each row of a load or an offtake is. A hole would shift every later hour, so it is refused.

use chrono::Datelike;

use super::Request;
use super::calendar::{self, MONTH_S};
use crate::input::stamp::zone_offset_s;
use crate::input::table::Table;
use crate::input::time::{self, DAY, HOUR};
use crate::input::unit::{MONTH_HOURS, Unit};
use crate::input::words::Words;
use crate::input::{Problem, Remarks, counted};

const YEAR_HOURS: usize = 8760;

pub struct Rows {
    /// In order of time, without 29 February.
    pub order: Vec<usize>,
    pub step_s: i64,
    /// Where the steps are months, the length of each.
    pub month_hours: Vec<usize>,
    /// When the first row's step starts, since the start of a 365-day year. `None` without dates or times of day.
    pub start_s: Option<i64>,
    pub utc_offset_hours: Option<f64>,
}

impl Rows {
    pub fn new(order: Vec<usize>, step_s: i64, start_s: Option<i64>) -> Self {
        Self { order, step_s, month_hours: Vec::new(), start_s, utc_offset_hours: None }
    }

    /// The demand in each hour, in MW or kg/h. A step that is longer than an hour is spread evenly.
    pub fn hourly(mut self, values: &[f64], unit: &Unit) -> Result<Vec<f64>, Problem> {
        let per_base = unit.per_base * unit.span_hours.unwrap_or(1.0);
        if self.step_s % HOUR == 0 {
            let is_by_month = self.step_s == MONTH_S && unit.span_hours == Some(MONTH_HOURS);
            let spread = |(at, &row): (usize, &usize)| {
                let hours = self.month_hours.get(at).copied().unwrap_or((self.step_s / HOUR) as usize);
                let divisor = if unit.is_amount() || is_by_month { unit.per_base * hours as f64 } else { per_base };
                std::iter::repeat_n(values[row] / divisor, hours)
            };
            if self.order.len() as i64 * self.step_s > time::MAX_YEARS * 366 * DAY {
                return Err(format!("it runs past the limit of {} years", time::MAX_YEARS));
            }
            return Ok(self.order.iter().enumerate().flat_map(spread).collect());
        }
        let steps_per_hour = (HOUR / self.step_s) as usize;
        if HOUR % self.step_s != 0 || !self.order.len().is_multiple_of(steps_per_hour) {
            return Err(format!(
                "its {} steps of {} minutes do not make whole hours",
                self.order.len(),
                self.step_s / 60
            ));
        }
        // It repeats, so its last steps complete an hour that it starts in the middle of.
        self.order.rotate_right(self.start_s.map_or(0, |start_s| (start_s % HOUR / self.step_s) as usize));
        let divisor = per_base * if unit.is_amount() { 1.0 } else { steps_per_hour as f64 };
        Ok(self
            .order
            .chunks(steps_per_hour)
            .map(|hour| hour.iter().map(|&row| values[row]).sum::<f64>() / divisor)
            .collect())
    }

    /// `label` and `unit` are those of the demand's column.
    pub fn of(
        table: &Table,
        label: &str,
        unit: &Unit,
        request: &Request,
        remarks: &mut Remarks,
    ) -> Result<Self, Problem> {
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
        calendar::check_weekdays(table)?;
        if let Some(by_month) = calendar::by_month_column(table).filter(|_| given_step_s.is_none()) {
            return by_month;
        }
        let given_step_s = given_step_s.or_else(|| calendar::long_step_s(table, label, unit));

        if given_step_s == Some(MONTH_S) {
            return Ok(calendar::monthly((0..table.len()).collect(), 0));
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
                let step_s = given_step_s.unwrap_or_else(|| assumed_step_s(table.len(), unit, request, remarks));
                ((0..table.len()).collect(), step_s, None)
            }
        };
        Ok(Self::new(order, step_s, start_s))
    }

    fn dated(table: &Table, seconds: &[Option<i64>], says_end: bool, remarks: &mut Remarks) -> Result<Self, Problem> {
        let (mut stamped, step_s) = in_order(table, seconds)?;
        let [first_s, last_s] = [stamped[0].0, stamped[stamped.len() - 1].0];
        if step_s == MONTH_S {
            return Ok(calendar::monthly(
                stamped.iter().map(|&(_, row)| row).collect(),
                time::moment(first_s).month0() as usize,
            ));
        }
        if says_end || first_s.rem_euclid(DAY) == step_s && last_s.rem_euclid(DAY) == 0 {
            remarks.notes.push("its days end at midnight, so each time is taken as the end of its step".into());
            stamped.iter_mut().for_each(|(seconds, _)| *seconds -= step_s);
        }
        let rows = stamped.len();
        stamped.retain(|&(seconds, _)| step_s > DAY || !time::is_leap_day(seconds));
        if stamped.len() < rows {
            remarks.notes.push(LEAP_DAY_DROPPED.into());
        }
        let &(start_s, _) =
            stamped.first().ok_or("it has only 29 February, which a study leaves out; give other days")?;
        let order = stamped.into_iter().map(|(_, row)| row).collect();
        // A day's quantity may be stamped at any hour of it.
        let start_s = if step_s >= DAY { start_s - start_s.rem_euclid(DAY) } else { start_s };
        Ok(Self::new(order, step_s, Some(time::seconds_into_year(start_s))))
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
    let month = |&(seconds, _): &(i64, usize)| time::moment(seconds).year() * 12 + time::moment(seconds).month() as i32;
    if step_s >= 28 * DAY {
        let is_monthly = stamped.windows(2).all(|pair| month(&pair[1]) == month(&pair[0]) + 1);
        let problem =
            format!("its rows are {} days apart; give a value for every month, week, day or hour", step_s / DAY);
        return if is_monthly { Ok((stamped, MONTH_S)) } else { Err(problem) };
    }
    for pair in stamped.windows(2) {
        let [(earlier, above), (later, row)] = [pair[0], pair[1]];
        let skips_leap_day = later - earlier == step_s + DAY && time::is_leap_day(earlier + step_s.max(DAY / 2));
        // Days that start at local midnight are an hour longer or shorter twice a year.
        let slack_s = if step_s >= DAY { HOUR } else { 0 };
        if (later - earlier - step_s).abs() > slack_s && !skips_leap_day {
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
fn assumed_step_s(rows: usize, unit: &Unit, request: &Request, remarks: &mut Remarks) -> i64 {
    let key = format!("{}.step_minutes", request.kind.table());
    match time::step_of_one_year_s(rows).map(|step_s| step_s / 60) {
        Some(minutes) => remarks.doubts.push(format!(
            "its {rows} rows have no times, and could be one year in steps of {minutes} minutes or {} of hours; set {key} \
             to {minutes} or 60",
            counted(rows / YEAR_HOURS, "year")
        )),
        None if [288, 365, 366].contains(&rows) || unit.is_amount() && !rows.is_multiple_of(24) => remarks.doubts.push(format!(
            "its {rows} rows have no times, and may not be hours; set {key} to 60 for hours or 1440 for days, or add a column of months"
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
