//! A series' cells as speeds in m/s: its unit, its fill values, and what is no wind at all.

use super::channel::Channel;
use super::names::{self, Meaning};
use super::publisher::Publisher;
use super::{Remarks, Unit};
use crate::input::number::{self, Cell, Decimal};
use crate::input::table::{Row, Table};
use crate::input::words::{Words, bracketed};
use crate::input::{Problem, counted, quoted};

/// Above the mean wind of any storm that a mast survives.
const MAX_SPEED_MS: f64 = 75.0;
const SET_UNIT: &str = "--unit or weather.unit sets another";

pub struct Speeds {
    /// One for each row; NaN where it has no valid speed.
    pub ms: Vec<f64>,
    pub unit: Unit,
    pub unit_source: UnitSource,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum UnitSource {
    File,
    User,
    Convention,
}

/// Why a row has no speed.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    Missing,
    Text,
    Negative,
    TooHigh,
}

impl Speeds {
    pub fn read(
        table: &Table,
        channel: &Channel,
        publisher: Publisher,
        chosen_unit: Option<Unit>,
        remarks: &mut Remarks,
    ) -> Result<Self, Problem> {
        let (unit, unit_source) = settle_unit(table, channel, publisher, chosen_unit, remarks)?;
        let decimal = |column: usize| table.decimal(column, false).unwrap_or(Decimal::Point);
        let columns: Vec<(usize, Decimal)> = channel.columns.iter().map(|&column| (column, decimal(column))).collect();
        let speed_ms = |row: Row| {
            let part = |at: usize| cell_ms(row, columns[at], unit, chosen_unit.is_some());
            let speed_ms = if columns.len() == 2 { libm::hypot(part(0)?, part(1)?) } else { part(0)? };
            match speed_ms {
                _ if speed_ms < 0.0 => Err(Fault::Negative),
                _ if speed_ms > MAX_SPEED_MS => Err(Fault::TooHigh),
                // Without the sign of -0.0.
                _ => Ok(speed_ms.abs()),
            }
        };
        let speeds: Vec<Result<f64, Fault>> = table.rows().map(speed_ms).collect();
        report_faults(table, channel, unit, &speeds, remarks)?;
        Ok(Self { ms: speeds.into_iter().map(|speed| speed.unwrap_or(f64::NAN)).collect(), unit, unit_source })
    }
}

fn cell_ms(row: Row, (column, decimal): (usize, Decimal), unit: Unit, unit_was_chosen: bool) -> Result<f64, Fault> {
    // No speed reaches a thousand, except the fill value 9,999.
    let written = |cell| {
        number::read(
            cell,
            if str::ends_with(cell, "9,999") || cell.ends_with("9.999") { decimal } else { number::own_mark(cell) },
        )
    };
    match row.stored(column).map_or_else(|| written(row.cell(column)), Cell::of) {
        Cell::Number(value, _) if is_fill(value, unit) => Err(Fault::Missing),
        Cell::Number(value, typed) if typed.is_empty() || unit_was_chosen => Ok(unit.to_ms(value)),
        Cell::Number(value, typed) => Ok(Unit::named_in(typed).ok_or(Fault::Text)?.to_ms(value)),
        Cell::Missing => Err(Fault::Missing),
        Cell::Text if Words::of(row.cell(column)).spell("calm calma calmo windstill windstille") => Ok(0.0),
        Cell::Text => Err(Fault::Text),
    }
}

fn is_fill(value: f64, unit: Unit) -> bool {
    // 99 km/h and 99 tenths of a metre a second are real winds.
    let can_be_99 = matches!(unit, Unit::KilometresPerHour | Unit::TenthsOfMetresPerSecond);
    value <= -99.0 || value >= 999.0 || !can_be_99 && [99.0, 99.9, 99.99].contains(&value)
}

fn settle_unit(
    table: &Table,
    channel: &Channel,
    publisher: Publisher,
    chosen: Option<Unit>,
    remarks: &mut Remarks,
) -> Result<(Unit, UnitSource), Problem> {
    let name = quoted(&channel.name);
    let in_cells = || {
        table.sample(channel.columns[0]).into_iter().find_map(|cell| match number::read(cell, Decimal::Point) {
            Cell::Number(_, typed) => Unit::named_in(typed),
            _ => None,
        })
    };
    let in_unit_column = || {
        let column =
            table.columns.iter().position(|column| Words::of(&column.name).spell("unit units unidad einheit"))?;
        Unit::named_in(table.row(0).cell(column))
    };
    let stated = in_cells().or(channel.unit).or_else(in_unit_column).or(publisher.unit());
    let stated =
        stated.or_else(|| (publisher == Publisher::Lcd).then(|| lcd_unit(table, channel, remarks))).or_else(|| {
            let unit = in_preamble(table)?;
            remarks.notes.push(format!("the lines above the header give the unit as {unit}"));
            Some(unit)
        });
    match (chosen, stated) {
        (Some(chosen), Some(stated)) if chosen != stated => {
            remarks.warnings.push(format!("the file gives {name} in {stated}, but it is read in {chosen}, as asked"));
            Ok((chosen, UnitSource::User))
        }
        (Some(chosen), _) => Ok((chosen, if stated.is_some() { UnitSource::File } else { UnitSource::User })),
        _ if let Some(foreign) = channel.foreign_unit() => {
            Err(format!("{name} is in {foreign}, which h2plan does not read; convert it to m/s, km/h, kn or mph"))
        }
        (None, Some(stated)) => Ok((stated, UnitSource::File)),
        (None, None) => {
            let is_open_meteo = table.columns.iter().any(|column| column.name == "temperature_2m");
            let doubt = match bracketed(&channel.label).find(|text| text.contains('/')) {
                Some(unknown) => Some(format!("{} is no unit of speed that h2plan knows", quoted(unknown))),
                None => {
                    is_open_meteo.then(|| format!("{name} has no unit, and a name of Open-Meteo, which gives km/h"))
                }
            };
            match doubt {
                Some(doubt) => remarks.doubts.push(format!("{doubt}; add unit = \"m/s\" or \"km/h\" under [weather]")),
                None => remarks.notes.push(format!("the file states no unit for {name}; m/s is assumed ({SET_UNIT})")),
            }
            Ok((Unit::MetresPerSecond, UnitSource::Convention))
        }
    }
}

/// NOAA's first version of these files has whole miles an hour, and its second m/s. Neither says so.
fn lcd_unit(table: &Table, channel: &Channel, remarks: &mut Remarks) -> Unit {
    let mut speeds = table.sample(channel.columns[0]).into_iter().filter_map(number::bare);
    let unit = if speeds.all(|speed| speed.fract() == 0.0) { Unit::MilesPerHour } else { Unit::MetresPerSecond };
    remarks
        .notes
        .push(format!("NOAA gives whole numbers in mph and decimals in m/s, so these are {unit} ({SET_UNIT})"));
    unit
}

/// The one unit that the lines above the header give for wind speed, if they agree.
fn in_preamble(table: &Table) -> Option<Unit> {
    let is_about_it = |line: &&String| {
        Words::of(line).has("unit units unidad* einheit* wind* viento vento") || names::meaning(line) == Meaning::Speed
    };
    let mut units = table.preamble.iter().filter(is_about_it).filter_map(|line| Unit::named_in(line));
    units.next().filter(|&first| units.all(|unit| unit == first))
}

fn report_faults(
    table: &Table,
    channel: &Channel,
    unit: Unit,
    speeds: &[Result<f64, Fault>],
    remarks: &mut Remarks,
) -> Result<(), Problem> {
    let name = quoted(&channel.name);
    let valid = speeds.iter().flatten().count();
    let too_high = format!("is above {MAX_SPEED_MS} m/s when read in {unit}");
    for (fault, what, remedy) in [
        (Fault::Text, "is not a number", "keep only numbers in it, or choose another with --column"),
        (Fault::Negative, "is negative", "a component of the wind needs its partner, named as u100 and v100 are"),
        (Fault::TooHigh, &too_high[..], SET_UNIT),
    ] {
        let rows = || table.rows().zip(speeds).filter(|(_, speed)| **speed == Err(fault)).map(|(row, _)| row);
        let Some(first) = rows().next() else { continue };
        let (count, cell) = (rows().count(), first.cell(channel.columns[0]));
        let found = format!("line {}: {} in column {name} {what}", first.line, quoted(cell));
        // One value over and over is a fill value of the source's own.
        let is_one_value = rows().all(|row| row.cell(channel.columns[0]) == cell);
        if valid == 0 || fault != Fault::TooHigh && !is_one_value && count > 3 + valid / 10 {
            return Err(format!("{found} ({} in all); {remedy}", counted(count, "row")));
        }
        remarks.warnings.push(format!("{found}; {} counted as missing", counted(count, "such row")));
    }
    if valid == 0 {
        return Err(format!("column {name} has only blanks and fill values; --column chooses another"));
    }
    Ok(())
}
