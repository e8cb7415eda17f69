//! A turbine's power curve from a file.
//!
//! `layouts` turns every known layout into a table with a row for each speed, `columns` picks the speed and the power,
//! and `shape` holds the result to what a power curve looks like.

mod columns;
mod layouts;
mod shape;
#[cfg(test)]
mod tests;

use std::path::Path;

use serde::Serialize;

use self::columns::Columns;
use super::document::Body;
use super::series::Series;
use super::table::Table;
use super::unit::{SpeedUnit, Unit, foreign_speed_unit};
use super::{Problem, Remarks, quoted, short, unpack};
use crate::error::{Error, Result};

/// In kg/m3, at sea level and 15 C. A curve that names no density is for this one.
pub const STANDARD_AIR_DENSITY: f64 = 1.225;
const MAX_SPEED_MS: f64 = 60.0;
/// The width given to a step: finer than a 32-bit speed resolves.
const STEP_MS: f64 = 1e-9;

#[derive(Debug, Clone)]
pub struct CurveFile {
    /// Speeds in m/s, strictly rising, with the power in the file's unit. Negative power is kept.
    pub points: Vec<(f64, f64)>,
    pub column: String,
    /// Whether the file itself names that column as a power.
    pub is_named: bool,
    pub unit: Option<Unit>,
    pub air_density: Option<f64>,
    pub remarks: Remarks,
}

/// The figures that a datasheet gives.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Outline {
    pub highest_power: f64,
    /// The lowest speed with any power, the lowest with nearly all of it, and the highest with any.
    pub cut_in_ms: f64,
    pub rated_ms: f64,
    pub cut_out_ms: f64,
}

/// Of curves for several air densities, the one nearest to `air_density` is read. Its last power holds up to `cut_out_ms`.
pub fn read(path: &Path, air_density: f64, cut_out_ms: Option<f64>) -> Result<CurveFile> {
    let mut curve = unpack::read_one(path, |body| parse(body, air_density))
        .map_err(|fault| layouts::foreign_format(path).map_or(fault, |problem| Error::in_file(path, problem)))?;
    match cut_out_ms {
        Some(cut_out_ms) => end_at(&mut curve.points, cut_out_ms),
        None => curve.remarks.doubts.extend(shape::early_end(&curve.points)),
    }
    Ok(curve)
}

fn end_at(points: &mut Vec<(f64, f64)>, cut_out_ms: f64) {
    points.truncate(points.iter().rposition(|point| point.1 > 0.0).map_or(0, |last| last + 1));
    let below = points.partition_point(|point| point.0 < cut_out_ms);
    let power = match (points[..below].last(), points.get(below)) {
        (Some(from), Some(to)) => to.1 - (to.1 - from.1) * (to.0 - cut_out_ms) / (to.0 - from.0),
        (last, _) => last.map_or(0.0, |last| last.1),
    };
    points.splice(below.., [(cut_out_ms, power)]);
}

pub fn parse(body: &Body, air_density: f64) -> std::result::Result<CurveFile, Problem> {
    let mut table = layouts::table(body, air_density)?;
    let mut remarks = Remarks::default();
    let columns = Columns::find(&mut table, air_density, &mut remarks)?;
    let points = joined(rows(&table, &columns)?)?;
    let column = table.name(columns.power);
    if points.iter().all(|&(_, power)| power <= 0.0) {
        return Err(format!("column {} has no power above zero", quoted(&column)));
    }
    let header = &table.columns[columns.power];
    let unit = [&Series::read(&table, columns.power)?.label, &header.group]
        .into_iter()
        .find_map(|text| Unit::electric_in(text));
    remarks.warnings.extend(shape::check(&points, &column, columns.is_named, unit.is_some())?);
    let air_density = columns::air_density(&header.label()).or_else(|| columns::air_density_above(&table));
    Ok(CurveFile { points, column, is_named: columns.is_named, unit, air_density, remarks })
}

/// Speed, power and line, in order of speed.
fn rows(table: &Table, columns: &Columns) -> std::result::Result<Vec<(f64, f64, usize)>, Problem> {
    let (speeds, powers) = (Series::read(table, columns.speed)?, Series::read(table, columns.power)?.values);
    if let Some(unit) = foreign_speed_unit(&speeds.label) {
        return Err(format!("speeds in {unit} are not read; give them in m/s"));
    }
    let unit = SpeedUnit::named_in(&speeds.label).unwrap_or(SpeedUnit::MetresPerSecond);
    let row = |row: usize| (unit.to_ms(speeds.values[row]), powers[row], table.row(row).line);
    let mut rows: Vec<(f64, f64, usize)> = (0..table.len()).map(row).collect();
    if let Some((speed, _, line)) = rows.iter().find(|row| !(0.0..=MAX_SPEED_MS).contains(&row.0)) {
        return Err(format!(
            "line {line}: a wind speed of {speed} m/s is outside 0 to {MAX_SPEED_MS}; name the columns with their \
             units, as in \"speed (m/s),power (kW)\""
        ));
    }
    if let Some(column) = columns.bin_end {
        let ends_ms = Series::read(table, column)?.values.into_iter().map(|end| unit.to_ms(end).min(MAX_SPEED_MS));
        let edges = |((from_ms, power, line), to_ms): ((f64, f64, usize), f64)| {
            [(from_ms, power, line), ((to_ms - STEP_MS).max(from_ms), power, line)]
        };
        rows = rows.into_iter().zip(ends_ms).flat_map(edges).collect();
    }
    if rows.is_sorted_by(|a, b| a.0 >= b.0) {
        rows.reverse();
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    rows.dedup_by(|a, b| (a.0, a.1) == (b.0, b.1));
    Ok(rows)
}

/// One power for each speed.
fn joined(rows: Vec<(f64, f64, usize)>) -> std::result::Result<Vec<(f64, f64)>, Problem> {
    let mut points: Vec<(f64, f64)> = Vec::new();
    for same_speed in rows.chunk_by(|a, b| a.0 == b.0) {
        match *same_speed {
            [(speed, power, _)] => points.push((speed, power)),
            // Cut-in and cut-out are often drawn as a step. The turbine runs at both speeds.
            [(speed, 0.0, _), (_, power, _)] if speed > 0.0 => points.extend([(speed - STEP_MS, 0.0), (speed, power)]),
            [(speed, power, _), (_, 0.0, _)] => points.extend([(speed, power), (speed + STEP_MS, 0.0)]),
            _ => {
                let (first, second) = (same_speed[0].2, same_speed[1].2);
                return Err(format!("lines {first} and {second} give different powers for one speed; keep one curve"));
            }
        }
    }
    if points.len() < 2 || !points.is_sorted_by(|a, b| a.0 < b.0) {
        return Err("a power curve needs at least two rows, each at its own speed".into());
    }
    Ok(points)
}

impl Outline {
    pub fn of(points: &[(f64, f64)]) -> Self {
        const NEARLY_ALL: f64 = 0.99;
        let highest_power = points.iter().map(|point| point.1).fold(0.0, f64::max);
        let speeds_above = |power: f64| points.iter().filter(move |point| point.1 > power).map(|point| point.0);
        Self {
            highest_power,
            cut_in_ms: speeds_above(0.0).next().unwrap_or_default(),
            rated_ms: speeds_above(NEARLY_ALL * highest_power).next().unwrap_or_default(),
            cut_out_ms: speeds_above(0.0).next_back().unwrap_or_default(),
        }
    }

    pub fn speeds(&self) -> String {
        let [cut_in, rated, cut_out] =
            [self.cut_in_ms, self.rated_ms, self.cut_out_ms].map(|ms| (ms * 10.0).round() / 10.0);
        format!("cut-in at {cut_in} m/s, rated speed {rated} m/s and cut-out at {cut_out} m/s")
    }
}

impl CurveFile {
    pub fn rating_kw(&self) -> Option<f64> {
        self.unit.as_ref().map(|unit| Outline::of(&self.points).highest_power / unit.per_base * 1000.0)
    }

    pub fn rating(&self) -> String {
        match self.rating_kw() {
            Some(kw) => format!("{} kW", short(kw)),
            None => {
                format!("{} (no unit is stated, and none is needed)", short(Outline::of(&self.points).highest_power))
            }
        }
    }
}
