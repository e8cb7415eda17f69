//! The tables as CSV.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::mpsc;

use rayon::prelude::*;

use super::draft::Ready;
use super::stream::Stream;
use super::{FAILURES, Folder, QUANTITIES, REALIZATIONS, Table, draft};
use crate::error::Result;

const ROWS_PER_TASK: usize = 128;
const ROWS_AT_ONCE: usize = 256 * ROWS_PER_TASK;

impl Folder {
    /// realizations.csv, and failures.csv if there are any.
    pub fn draft_tables(&self, table: &Table) -> Result<Vec<Ready>> {
        let rows = draft::write(self.path(), REALIZATIONS, |draft| write_rows(draft.path(), table))?;
        if table.reasons.is_empty() {
            return Ok(vec![rows]);
        }
        let failures = draft::write(self.path(), FAILURES, |draft| {
            let mut writer = ::csv::Writer::from_writer(draft.file());
            writer.write_record(["index", "status", "reason"])?;
            for (index, reason) in &table.reasons {
                writer.serialize((index, table.row_of(*index).map(|row| table.status[row]), text_cell(reason)))?;
            }
            writer.flush()
        })?;
        Ok(vec![rows, failures])
    }
}

/// The pool makes the text, while one more thread waits for the disk.
fn write_rows(path: &Path, table: &Table) -> io::Result<()> {
    let mut stream = Stream::open(path, 0)?;
    stream.write(format!("index,status,{}\n", QUANTITIES.map(|quantity| quantity.name).join(",")).as_bytes())?;
    let (to_writer, made) = mpsc::sync_channel::<Vec<Vec<u8>>>(1);
    let (to_reuse, written) = mpsc::channel();
    std::thread::scope(|scope| {
        let writer = scope.spawn(move || {
            for texts in made {
                texts.iter().try_for_each(|text| stream.write(text))?;
                // After the last rows, nobody needs them.
                let _ = to_reuse.send(texts);
            }
            stream.finish().map(drop)
        });
        for rows in split(0..table.rows(), ROWS_AT_ONCE) {
            let (tasks, mut texts) = (split(rows, ROWS_PER_TASK), written.try_recv().unwrap_or_default());
            texts.resize(tasks.len(), Vec::new());
            texts.par_iter_mut().zip(tasks).for_each(|(text, rows)| write_lines(text, table, rows));
            if to_writer.send(texts).is_err() {
                break;
            }
        }
        drop(to_writer);
        writer.join().expect("writing cannot panic")
    })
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
fn write_lines(text: &mut Vec<u8>, table: &Table, rows: Range<usize>) {
    let mut buffers: Vec<_> = std::iter::repeat_with(zmij::Buffer::new).take(QUANTITIES.len() * rows.len()).collect();
    let mut columns = Vec::new();
    for (column, buffers) in table.values.iter().zip(buffers.chunks_mut(rows.len())) {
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
    text.clear();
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
