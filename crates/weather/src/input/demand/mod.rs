//! A demand, hour by hour, from a table: the auxiliary load, or the hydrogen that a contract takes.

mod calendar;
mod column;
mod rows;
#[cfg(test)]
mod tests;
mod unit;

use std::path::Path;

use serde::Serialize;

use self::rows::{LEAP_DAY_DROPPED, Rows};
use super::series::Series;
use super::stamp::Order;
use super::table::Table;
use super::time::{self, HOUR};
use super::unit::{Quantity, Unit};
use super::words::Words;
use super::{Problem, Profile, Remarks, counted, quoted, short, unpack};
use crate::error::Result;

const DAY_HOURS: usize = 24;
const YEAR_HOURS: usize = 8760;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Load,
    Offtake,
}

impl Kind {
    /// Of the job, and what messages call it.
    pub fn table(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Offtake => "offtake",
        }
    }

    pub fn base_unit(self) -> &'static str {
        match self {
            Self::Load => "MW",
            Self::Offtake => "kg/h",
        }
    }

    pub fn vocabulary(self) -> &'static str {
        match self {
            Self::Load => "*load* demand* carga consum* usage *last *bedarf *verbrauch aux*",
            Self::Offtake => "offtake* demand* hydrogen hidrog* wasserstoff* deliver* contract*",
        }
    }

    fn usual_name(self) -> &'static str {
        match self {
            Self::Load => "load_mw",
            Self::Offtake => "kg_per_hour",
        }
    }
}

/// What the user has said about the file.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    pub kind: Kind,
    pub column: Option<String>,
    pub unit: Option<Unit>,
    /// For rows that have no times.
    pub step_minutes: Option<f64>,
    pub date_order: Option<Order>,
    pub horizon_hours: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct Demand {
    /// In the kind's base unit.
    pub profile: Profile,
    pub kind: Kind,
    pub column: String,
    pub unit: Unit,
    pub step_minutes: f64,
    pub remarks: Remarks,
}

pub fn read(path: &Path, request: &Request) -> Result<Demand> {
    unpack::read_one(path, |body| parse(body.table()?, request))
}

pub fn parse(table: Table, request: &Request) -> std::result::Result<Demand, Problem> {
    let mut remarks = Remarks::default();
    let mut table = calendar::months_in_one_column(&table).unwrap_or(table);
    let column = column::find(&table, request)?;
    Series::drop_footer(&mut table, column);
    let Series { values, label } = Series::read(&table, column)?;
    column::check_values(&table, column, &values, request.kind)?;
    let unit = unit::settle(&table, column, &label, request, &mut remarks)?;
    let rows = Rows::of(&table, &label, &unit, request, &mut remarks)?;
    let (step_s, start_s, utc_offset_hours) = (rows.step_s, rows.start_s, rows.utc_offset_hours);
    if step_s <= HOUR
        && unit.is_amount()
        && unit.quantity == Quantity::Mass
        && request.unit.is_none()
        && Words::of(&label).has("daily weekly monthly annual* yearly")
    {
        let name = &unit.name;
        remarks.doubts.push(format!(
            "{} may be a rate or each step's amount; add unit = \"{name}/day\" or \"{name}\" under [offtake]",
            quoted(label.trim())
        ));
    }
    let hourly = rows.hourly(&values, &unit)?;
    let first_hour_of_year = start_s.map(|start_s| (start_s / HOUR) as usize % YEAR_HOURS);
    let mut profile = Profile { first_hour_of_year, utc_offset_hours, ..Profile::undated(hourly) };
    fit_to_years(&mut profile, request.horizon_hours, &mut remarks);
    Ok(Demand {
        profile,
        column: table.name(column),
        kind: request.kind,
        unit,
        step_minutes: step_s as f64 / 60.0,
        remarks,
    })
}

/// Makes a long profile whole years of 365 days, so that it keeps to the calendar as it repeats.
pub fn fit_to_years(profile: &mut Profile, horizon_hours: Option<usize>, remarks: &mut Remarks) {
    const LEAP_DAY: std::ops::Range<usize> = 59 * DAY_HOURS..60 * DAY_HOURS;
    let (hourly, is_dated) = (&mut profile.hourly, profile.first_hour_of_year.is_some());
    let (hours, days) = (hourly.len(), hourly.len() / DAY_HOURS);
    match horizon_hours {
        Some(horizon) if horizon == hours => {}
        _ if !is_dated && hours == YEAR_HOURS + DAY_HOURS => {
            hourly.drain(LEAP_DAY);
            remarks.notes.push(format!("it has the hours of a leap year, so {LEAP_DAY_DROPPED}"));
        }
        _ if is_dated && (YEAR_HOURS - DAY_HOURS..YEAR_HOURS).contains(&hours) => {
            hourly.extend_from_within(hours - DAY_HOURS..YEAR_HOURS - DAY_HOURS);
            remarks.notes.push(format!(
                "it is {} short of a year, and the day before fills that",
                counted(YEAR_HOURS - hours, "hour")
            ));
        }
        _ if is_dated
            && hours > YEAR_HOURS
            && !hours.is_multiple_of(YEAR_HOURS)
            && horizon_hours.is_none_or(|h| h.is_multiple_of(YEAR_HOURS)) =>
        {
            hourly.truncate(hours - hours % YEAR_HOURS);
            remarks.notes.push(format!(
                "only its whole years are used, so its last {} are left out",
                counted(hours % YEAR_HOURS, "hour")
            ));
        }
        Some(horizon) if horizon < hours => {
            remarks.notes.push(format!("the horizon uses {horizon} of its {hours} hours"))
        }
        Some(_) if is_dated && (32..365).contains(&days) => {
            remarks.warnings.push(format!("it covers only {days} days, which are repeated in the other seasons too"));
        }
        _ => {}
    }
}

impl Demand {
    pub fn mean(&self) -> f64 {
        self.profile.hourly.iter().sum::<f64>() / self.profile.hourly.len() as f64
    }

    pub fn peak(&self) -> f64 {
        self.profile.hourly.iter().copied().fold(0.0, f64::max)
    }

    /// When it starts, in words.
    pub fn start(&self) -> String {
        let new_year_s = time::typical_new_year_s();
        let first_s = new_year_s + self.profile.first_hour_of_year.unwrap_or(0) as i64 * HOUR;
        time::moment(first_s).format("%-d %B at %H:%M").to_string()
    }

    pub fn description(&self) -> String {
        let (base, start) =
            (self.kind.base_unit(), self.profile.first_hour_of_year.map(|_| format!(" from {}", self.start())));
        format!(
            "{} is read in {} at a step of {} minutes: {}{}, with a mean of {} {base} and a peak of {} {base}",
            quoted(&self.column),
            self.unit.name,
            self.step_minutes,
            counted(self.profile.hourly.len(), "hour"),
            start.unwrap_or_default(),
            short(self.mean()),
            short(self.peak()),
        )
    }
}
