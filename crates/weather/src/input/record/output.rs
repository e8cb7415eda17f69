//! Output per MW installed, as another program has computed it, in place of speeds or irradiance.

use std::path::Path;

use super::channel::Channel;
use super::gaps::{self, Coverage};
use super::hourly::Hours;
use super::publisher::Publisher;
use super::selector::Selector;
use super::series::{Failure, Series};
use super::sheet::{Selection, Sheet};
use super::{Remarks, cells, choose, join, site};
use crate::input::series::is_counter;
use crate::input::stamp::names::names_time;
use crate::input::table::Table;
use crate::input::time;
use crate::input::unit::Unit;
use crate::input::words::Words;
use crate::input::{Problem, counted, listed, printable, quoted, short};

/// A cold array in bright sun gives more than its rating, but not this much.
const MAX_OUTPUT: f64 = 1.5;
/// Inverters and turbines at rest draw a little power.
const MAX_DRAW: f64 = 0.05;
/// The days on each side of a gap that show the shape of a solar day.
const NEIGHBOUR_DAYS: usize = 7;

/// Names that only output has.
const OUTPUT: &str = "electricity output generation generated cf";
/// What a header calls the rating, which is in kW unless it says otherwise.
const RATING: &str =
    "capacity* systemcapacity* installedcapacity* dcsystemsize* systemsize* nominalpower* ratedpower* rating* pnom*";

/// `noun` is "wind" or "sun", and `rating` the user's, in the column's own unit.
pub fn series(
    sheets: &[Sheet],
    selector: &Selector,
    noun: &str,
    rating: Option<f64>,
    remarks: &mut Remarks,
) -> Result<Series<()>, Failure> {
    let read = |sheet: &Sheet, remarks: &mut Remarks| {
        let selection = sheet.select(selector)?;
        let channel = column(&selection, selector, sheet, sheets.len() == 1, remarks)?;
        let rows = selection.rows(channel, remarks)?;
        let mut series = rows.series(channel, cells::numbers(&rows.table, channel, remarks)?, (), remarks)?;
        let (name, unit) = (quoted(&channel.name), unit_of(&selection, channel));
        match (rating.or_else(|| stated_rating(&selection.table, unit.as_ref()?, series.step_s())), unit) {
            (Some(rating), _) => {
                series.readings.iter_mut().for_each(|reading| reading.value /= rating);
                remarks
                    .notes
                    .extend((rating != 1.0).then(|| format!("{name} is divided by a rating of {}", short(rating))));
            }
            (None, Some(Unit { name: unit, .. })) => match series.values().fold(0.0, f64::max) {
                0.6..=1.05 => remarks.notes.push(format!("{name} is in {unit}, and peaks as a plant of 1 {unit} does")),
                _ => remarks
                    .doubts
                    .push(format!("{name} is in {unit}; add {}_rating, the plant's rating in {unit}", selector.key())),
            },
            (None, None) => {}
        }
        Ok(series)
    };
    let mut series = join::read_all(sheets, join::Wanted { noun, selector, height_m: None }, remarks, read)?;
    check(&mut series, selector.key(), remarks)?;
    Ok(series)
}

/// `None` for output per unit of rating, as kW/kWp is.
fn unit_of(selection: &Selection, channel: &Channel) -> Option<Unit> {
    let by_custom = match (selection.publisher, &channel.name[..]) {
        (Publisher::Ninja, "electricity") => "kW",
        (Publisher::Pvgis, "P") => "W",
        // The PVWatts API.
        (_, "ac" | "dc") if site::fact(&selection.table, "systemcapacity").is_some() => "W",
        _ => "",
    };
    Unit::electric_in(&channel.label).or_else(|| Unit::electric_in(by_custom)).filter(|unit| unit.unknown.is_none())
}

/// In `unit`, or as much of it as the rating gives in a step.
fn stated_rating(table: &Table, unit: &Unit, step_s: i64) -> Option<f64> {
    let (rating, text) = site::fact(table, RATING).filter(|(rating, _)| *rating > 0.0)?;
    let hours = if unit.is_amount() { step_s as f64 / time::HOUR as f64 } else { unit.span_hours.unwrap_or(1.0) };
    Some(rating * hours * (unit.per_base / Unit::electric_in(&text).map_or(1e3, |own| own.per_base)))
}

/// How to use a table that holds a plant's output.
pub fn advice(selection: &Selection) -> Option<String> {
    let is_output = |channel: &&Channel| {
        Words::of(&channel.name).has(OUTPUT)
            || unit_of(selection, channel).is_some_and(|unit| unit.areas_per_m2.is_none())
    };
    let name = printable(&selection.channels.iter().find(is_output)?.name);
    let word = shlex::try_quote(&name).ok()?;
    Some(format!(
        "if it is a plant's output, give --solar-output {word} or --wind-output {word} (in a job, weather.solar_output or weather.wind_output)"
    ))
}

/// The column so named. The only series of a table needs no name of its own: its file's name serves.
fn column<'a>(
    selection: &'a Selection,
    selector: &Selector,
    sheet: &Sheet,
    is_only_sheet: bool,
    remarks: &mut Remarks,
) -> Result<&'a Channel, Failure> {
    let Selection { table, channels, .. } = selection;
    let is_series = |channel: &&Channel| {
        let column = channel.columns[0];
        table.is_numeric(column) && !names_time(&channel.name) && !(channels.len() > 1 && is_counter(table, column))
    };
    let series: Vec<&Channel> = channels.iter().filter(is_series).collect();
    let name = selector.name.unwrap_or_default();
    match (&choose::named(table, channels, name)[..], &series[..]) {
        ([channel], _) => Ok(channel),
        ([], [only]) if name.is_empty() || Path::new(&sheet.name).file_stem() == Some(name.as_ref()) => Ok(only),
        ([], [only]) if is_only_sheet && table.columns[only.columns[0]].name.is_empty() => {
            remarks.notes.push(format!("the file has no header, so its only series is taken as {}", quoted(name)));
            Ok(only)
        }
        ([], _) => Err(Failure::Absent(selection.no_column_named(name, "output"))),
        (several, _) => {
            let numbers = listed(several.iter().map(|channel| (channel.columns[0] + 1).to_string()));
            Err(format!("several columns are named {}; choose one by its number: {numbers}", quoted(name)).into())
        }
    }
}

fn check(series: &mut Series<()>, key: &str, remarks: &mut Remarks) -> Result<(), Problem> {
    let name = quoted(&series.column);
    if let Some(reading) =
        series.readings.iter().find(|reading| reading.value > MAX_OUTPUT || reading.value < -MAX_DRAW)
    {
        return Err(format!(
            "column {name} is {} at {}, so it is not output per MW installed, which runs from 0 to 1; set {key}_rating \
             to the plant's rating in that column's unit, or to 100 if it is a percentage",
            reading.value,
            time::shown(reading.seconds)
        ));
    }
    let negative = series.values().filter(|&output| output < 0.0).count();
    if negative > 0 {
        remarks
            .notes
            .push(format!("{name} is a little below zero in {}, which count as zero", counted(negative, "row")));
    }
    series.readings.iter_mut().filter(|reading| reading.value <= 0.0).for_each(|reading| reading.value = 0.0);
    Ok(())
}

/// The shape of a day is the highest output at that hour on the days around it. An hour that is blank on all of them
/// is night, and the blank hours next to it are dusk and dawn.
pub fn fill_solar_gaps(hours: &mut Hours, step_s: i64) -> Coverage {
    let given = hours.values.clone();
    let highest = |hour: usize| {
        let first = hour - (hour / 24).min(NEIGHBOUR_DAYS) * 24;
        given[first..].iter().step_by(24).take(2 * NEIGHBOUR_DAYS + 1).copied().fold(f64::NAN, f64::max)
    };
    let is_night = |hour: usize| {
        step_s <= time::HOUR && given[hour.saturating_sub(23)..].iter().take(47).any(|value| !value.is_nan())
    };
    gaps::fill_by_daylight(hours, |hour| {
        if (hour.saturating_sub(1)..given.len().min(hour + 2)).any(|near| highest(near).is_nan()) && is_night(hour) {
            0.0
        } else {
            highest(hour)
        }
    })
}

pub fn rounded(hours: &Hours) -> Vec<f32> {
    hours.values.iter().map(|&output| output as f32).collect()
}
