//! The tables as CSV.

use std::ops::Range;

use super::{QUANTITIES, Table};

const ROWS_AT_ONCE: usize = 128;

/// Of realizations.csv.
pub fn csv_header(drawn_keys: &[&str]) -> String {
    format!("index,status,{}\n", [&QUANTITIES.map(|quantity| quantity.name), drawn_keys].concat().join(","))
}

/// The rows of realizations.csv.
pub fn csv_lines(table: &Table) -> Vec<u8> {
    let mut text = Vec::with_capacity(300 * table.rows());
    let mut buffers =
        Vec::from_iter((0..table.columns().count() * ROWS_AT_ONCE.min(table.rows())).map(|_| zmij::Buffer::new()));
    split(0..table.rows(), ROWS_AT_ONCE).into_iter().for_each(|rows| write_lines(&mut text, &mut buffers, table, rows));
    text
}

/// A row of any table, quoted where it must be.
pub fn csv_line(cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut writer = ::csv::Writer::from_writer(Vec::new());
    writer.write_record(cells).ok().and_then(|()| writer.into_inner().ok()).expect("memory takes any row")
}

/// The shortest text that reads back as the same bits.
pub fn number_cell(value: f64) -> String {
    zmij::Buffer::new().format(value).into()
}

fn split(rows: Range<usize>, size: usize) -> Vec<Range<usize>> {
    rows.clone().step_by(size).map(|first| first..(first + size).min(rows.end)).collect()
}

/// Some columns of a few rows, as text.
enum Cells<'a> {
    /// Neighbouring columns that each hold one value, with a comma before each.
    Same(String),
    /// One column, row by row.
    Each(Vec<&'a str>),
}

/// Each number is the shortest text that reads back as the same bits. Half of the columns hold one value in nearly every
/// row, and are formatted once.
fn write_lines(text: &mut Vec<u8>, buffers: &mut [zmij::Buffer], table: &Table, rows: Range<usize>) {
    let mut columns = Vec::new();
    for (column, buffers) in table.columns().zip(buffers.chunks_mut(rows.len())) {
        let values = &column[rows.clone()];
        if values.iter().any(|value| value.to_bits() != values[0].to_bits()) {
            let cells = buffers.iter_mut().zip(values).map(|(buffer, &value)| buffer.format(value));
            columns.push(Cells::Each(cells.collect()));
        } else if let Some(Cells::Same(cells)) = columns.last_mut() {
            cells.extend([",", buffers[0].format(values[0])]);
        } else {
            columns.push(Cells::Same(format!(",{}", buffers[0].format(values[0]))));
        }
    }
    for (place, row) in rows.enumerate() {
        text.extend_from_slice(itoa::Buffer::new().format(table.index[row]).as_bytes());
        text.extend_from_slice(&[b',', b'0' + table.status[row]]);
        for column in &columns {
            match column {
                Cells::Same(cells) => text.extend_from_slice(cells.as_bytes()),
                Cells::Each(cells) => {
                    text.push(b',');
                    text.extend_from_slice(cells[place].as_bytes());
                }
            }
        }
        text.push(b'\n');
    }
}

/// Keeps a spreadsheet from running a user's text as a formula. Quoting is left to the CSV writer.
pub fn text_cell(text: &str) -> String {
    let looks_like_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if looks_like_formula { format!("'{text}") } else { text.into() }
}
