//! Output per MW installed, as another program has computed it, in place of speeds or irradiance.

use std::path::Path;

use super::channel::Channel;
use super::gaps::{self, Coverage};
use super::hourly::Hours;
use super::selector::Selector;
use super::series::{Failure, Series};
use super::sheet::{Selection, Sheet};
use super::{Remarks, cells, choose, join};
use crate::input::series::is_counter;
use crate::input::stamp::names::names_time;
use crate::input::time;
use crate::input::{Problem, counted, listed, quoted};

/// A cold array in bright sun gives more than its rating, but not this much.
const MAX_OUTPUT: f64 = 1.5;
/// Inverters and turbines at rest draw a little power.
const MAX_DRAW: f64 = 0.05;
/// The days on each side of a gap that show the shape of a solar day.
const NEIGHBOUR_DAYS: usize = 7;

/// `noun` is "wind" or "sun".
pub fn series(sheets: &[Sheet], selector: &Selector, noun: &str, remarks: &mut Remarks) -> Result<Series<()>, Failure> {
    let read = |sheet: &Sheet, remarks: &mut Remarks| {
        let selection = sheet.select(selector)?;
        let channel = column(&selection, selector, sheet, sheets.len() == 1, remarks)?;
        let rows = selection.rows(channel, remarks)?;
        let values = cells::numbers(&rows.table, channel, remarks)?;
        Ok(rows.series(channel, values, (), remarks)?)
    };
    let mut series = join::read_all(sheets, join::Wanted { noun, selector, height_m: None }, remarks, read)?;
    check(&mut series, remarks)?;
    Ok(series)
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

fn check(series: &mut Series<()>, remarks: &mut Remarks) -> Result<(), Problem> {
    let name = quoted(&series.column);
    if let Some(reading) =
        series.readings.iter().find(|reading| reading.value > MAX_OUTPUT || reading.value < -MAX_DRAW)
    {
        return Err(format!(
            "column {name} is {} at {}, so it is not output per MW installed, which runs from 0 to 1; divide it by \
             the plant's rating, or by 100 if it is a percentage",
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

/// The shape of a day is the highest output at that hour on the days around it.
pub fn fill_solar_gaps(hours: &mut Hours) -> Coverage {
    let given = hours.values.clone();
    gaps::fill_by_daylight(hours, |hour| {
        let first = hour - (hour / 24).min(NEIGHBOUR_DAYS) * 24;
        given[first..].iter().step_by(24).take(2 * NEIGHBOUR_DAYS + 1).copied().fold(f64::NAN, f64::max)
    })
}

pub fn rounded(hours: &Hours) -> Vec<f32> {
    hours.values.iter().map(|&output| output as f32).collect()
}
