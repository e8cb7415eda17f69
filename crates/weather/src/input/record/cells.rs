//! A column's cells as plain numbers, for every quantity but the wind speed.

use super::Remarks;
use super::channel::Channel;
use crate::input::number::{self, Cell};
use crate::input::table::{Row, Table};
use crate::input::{Problem, counted, quoted};

/// One for each row; NaN where it is blank, text or a fill value.
pub fn numbers(table: &Table, channel: &Channel, remarks: &mut Remarks) -> Result<Vec<f64>, Problem> {
    let (column, name) = (channel.columns[0], quoted(&channel.name));
    let shown = table.decimal(column, false).ok();
    // Where the table does not show it, a mark in doubt is a decimal mark.
    let decimal = |row: Row| shown.unwrap_or_else(|| number::own_mark(row.cell(column)));
    let mut text: Vec<Row> = Vec::new();
    let value = |row| match Row::read(row, column, decimal(row)) {
        Cell::Number(value, _) if !is_fill(value) => value,
        Cell::Number(..) | Cell::Missing => f64::NAN,
        Cell::Text => {
            text.push(row);
            f64::NAN
        }
    };
    let values: Vec<f64> = table.rows().map(value).collect();
    let valid = values.iter().filter(|value| !value.is_nan()).count();
    if let Some(first) = text.first() {
        let found = format!("line {}: {} in column {name} is not a number", first.line, quoted(first.cell(column)));
        if valid == 0 || text.len() > 3 + valid / 10 {
            return Err(format!("{found} ({} in all); keep only numbers in it", counted(text.len(), "row")));
        }
        remarks.warnings.push(format!("{found}; {} counted as missing", counted(text.len(), "such row")));
    }
    if valid == 0 {
        return Err(format!("column {name} has only blanks and fill values"));
    }
    Ok(values)
}

/// 999 is a real irradiance, so it is not among them.
fn is_fill(value: f64) -> bool {
    const FILLS: [f64; 12] =
        [-99.0, -99.9, -999.0, -999.9, -6999.0, -7999.0, -9900.0, -9999.0, -99_999.0, 9999.0, 9999.9, 99_999.0];
    FILLS.contains(&value) || value.abs() >= 1e14
}
