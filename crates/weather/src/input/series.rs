//! A column in which every row must hold a number, as in a power curve or a load profile.

use super::number::{self, Cell};
use super::table::{Row, Table, has_values};
use super::unit::Unit;
use super::words::Words;
use super::{Problem, quoted};

const SUMMARY: &str = "total* sum suma soma summe gesamt* mean average avg promedio media mittel* max* min* peak";

pub struct Series {
    pub values: Vec<f64>,
    /// The column's header, and the unit typed beside its numbers if there is one.
    pub label: String,
}

impl Series {
    pub fn read(table: &Table, column: usize) -> Result<Self, Problem> {
        let is_in_small_unit =
            Unit::electric_in(&table.columns[column].label()).is_some_and(|unit| unit.per_base > 1.0);
        let decimal = table.decimal(column, is_in_small_unit)?;
        let (mut values, mut typed_unit) = (Vec::with_capacity(table.len()), "");
        for row in table.rows() {
            let fault = |what: &str| format!("line {}, column {}: {what}", row.line, quoted(&table.name(column)));
            match row.read(column, decimal) {
                Cell::Number(_, unit) if !values.is_empty() && unit != typed_unit => {
                    return Err(fault(&format!("{} is not in the unit of the rows above", quoted(row.cell(column)))));
                }
                Cell::Number(value, unit) => {
                    values.push(value);
                    typed_unit = unit;
                }
                _ if row.cell(column).is_empty() => return Err(fault("the cell is empty; every row needs a number")),
                _ => return Err(fault(&format!("{} is not a number; every row needs one", quoted(row.cell(column))))),
            }
        }
        Ok(Self { values, label: format!("{} {typed_unit}", table.columns[column].label()) })
    }

    /// Drops the totals and remarks under a table. A last row with a fault in `column` stays, to be reported.
    pub fn drop_footer(table: &mut Table, column: usize) {
        let is_remark = |row: Row| {
            let cell = row.cell(column);
            let is_flawed_number = number::is_missing(cell) && row.width() == 1 && column == 0
                || cell.split(' ').count() <= 2 && cell.ends_with(|c: char| c.is_ascii_digit());
            !has_values(row) && !is_flawed_number
        };
        let last = (0..table.len()).rev().map(|row| table.row(row)).find(|&row| !is_summary(row) && !is_remark(row));
        if let Some(last_line) = last.map(|row| row.line) {
            table.retain(|row| row.line <= last_line);
        }
    }
}

/// Whether a row is labelled as a total or a mean.
pub fn is_summary(row: Row) -> bool {
    row.filled().any(|cell| Words::of(cell).all_in(SUMMARY))
}

/// Whether a column only numbers the rows, from 0 or 1.
pub fn is_counter(table: &Table, column: usize) -> bool {
    let numbers = || table.rows().filter_map(|row| row.number(column));
    let first = numbers().next().filter(|first| [0.0, 1.0].contains(first));
    first.is_some_and(|first| numbers().enumerate().all(|(row, number)| number == first + row as f64))
}
