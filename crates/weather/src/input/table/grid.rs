//! A table's cells: text cut and trimmed in one buffer, or typed columns.

use std::borrow::Cow;

use super::typed::Typed;
use crate::input::Problem;
use crate::input::file::MAX_DATA_BYTES;
use crate::input::number::{self, Cell, Decimal};
use crate::input::stamp::Stamp;

const MAX_ROWS: usize = 10_000_000;
pub const MAX_COLUMNS: usize = 5_000;
const MAX_CELLS: usize = 100_000_000;
/// A quoted cell with more lines than this is a stray quote that has swallowed rows.
const MAX_LINES_IN_CELL: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Runs of spaces and tabs.
    Blanks,
}

pub struct Grid {
    text: String,
    /// Cell `i` is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
    rows: Vec<Span>,
    /// In place of all that.
    typed: Vec<Typed>,
}

struct Span {
    line: u32,
    first_cell: u32,
    cells: u32,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    text: &'a str,
    bounds: &'a [u32],
    typed: &'a [Typed],
}

impl<'a> Row<'a> {
    pub fn width(self) -> usize {
        self.bounds.len() - 1 + self.typed.len()
    }

    /// Empty beyond the row's end.
    pub fn cell(self, column: usize) -> &'a str {
        if let Some(typed) = self.typed.get(column) {
            typed.text(self.line - 1)
        } else if column < self.width() {
            &self.text[self.bounds[column] as usize..self.bounds[column + 1] as usize]
        } else {
            ""
        }
    }

    /// The value of a cell that is stored as a number; NaN if it is empty.
    pub fn stored(self, column: usize) -> Option<f64> {
        self.typed.get(column)?.number(self.line - 1)
    }

    pub fn read(self, column: usize, decimal: Decimal) -> Cell<'a> {
        self.stored(column).map_or_else(|| number::read(self.cell(column), decimal), Cell::of)
    }

    /// A number with no unit.
    pub fn number(self, column: usize) -> Option<f64> {
        self.stored(column).or_else(|| number::bare(self.cell(column))).filter(|number| number.is_finite())
    }

    pub fn stamp(self, column: usize) -> Option<Stamp> {
        self.typed.get(column).and_then(|typed| typed.stamp(self.line - 1)).or_else(|| Stamp::parse(self.cell(column)))
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.width()).map(move |column| self.cell(column))
    }

    pub fn filled(self) -> impl Iterator<Item = &'a str> {
        self.cells().filter(|cell| !cell.is_empty())
    }
}

/// Refuses a table that would pass the limits, before it is read.
pub fn check_size(rows: usize, columns: usize) -> Result<(), Problem> {
    if rows > MAX_ROWS || columns > MAX_COLUMNS || rows * columns > MAX_CELLS { Err(too_large()) } else { Ok(()) }
}

pub fn too_large() -> Problem {
    format!(
        "the table passes the limit of {MAX_ROWS} rows, {MAX_COLUMNS} columns, {MAX_CELLS} cells or {} MB; keep only \
         the time and the columns you need",
        MAX_DATA_BYTES / 1_000_000
    )
}

impl Grid {
    pub fn of(typed: Vec<Typed>) -> Self {
        Self { text: String::new(), bounds: vec![0], rows: Vec::new(), typed }
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + self.bounds.len() + self.typed.iter().map(|column| column.values.bytes()).sum::<usize>()
    }

    /// Blank rows are left out. Without `quoting`, quotes are only trimmed from the ends of cells.
    pub fn cut(text: &str, separator: Separator, quoting: bool) -> Result<Self, Problem> {
        let (source, delimiter) = match separator {
            Separator::Byte(byte) => (Cow::Borrowed(text), byte),
            Separator::Blanks => (Cow::Owned(blanks_to_tabs(text)), b'\t'),
        };
        // With a line end after the last row too, the reader always stands on the line after a row.
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .quoting(quoting)
            .terminator(csv::Terminator::Any(b'\n'))
            .from_reader(std::io::Read::chain(source.as_bytes(), &b"\n"[..]));
        let mut grid = Self::of(Vec::new());
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(|cause| cause.to_string())? {
            let line = reader.position().line() - 1;
            if record.as_slice().matches('\n').count() > MAX_LINES_IN_CELL * record.len().min(10) {
                return Self::cut(text, separator, false);
            }
            if record.len() > MAX_COLUMNS || grid.rows.len() == MAX_ROWS || grid.bounds.len() > MAX_CELLS {
                return Err(format!("line {line}: {}", too_large()));
            }
            grid.push(line as u32, &record);
        }
        Ok(grid)
    }

    fn push(&mut self, line: u32, record: &csv::StringRecord) {
        let (first_cell, length) = (self.bounds.len() - 1, self.text.len());
        for cell in record {
            self.text.push_str(cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\0' | '\u{200B}')));
            self.bounds.push(self.text.len() as u32);
        }
        // A lone "" is how a table of one column writes an empty cell.
        let is_lone_empty_cell = record.len() == 1 && record[0].is_empty();
        if self.text.len() > length || is_lone_empty_cell {
            self.rows.push(Span { line, first_cell: first_cell as u32, cells: record.len() as u32 });
        } else {
            self.bounds.truncate(first_cell + 1);
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let Some(&Span { line, first_cell, cells }) = self.rows.get(index) else {
            return Row { line: index + 1, text: "", bounds: &[0], typed: &self.typed };
        };
        Row {
            line: line as usize,
            text: &self.text,
            bounds: &self.bounds[first_cell as usize..][..=cells as usize],
            typed: &[],
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }
}

/// A unit in brackets stays with its name, a `#` with the word after it, and quoted words with each other.
fn blanks_to_tabs(text: &str) -> String {
    let mut tabbed = String::with_capacity(text.len());
    for line in text.lines() {
        let (mut before, mut in_quotes) = (None, false);
        for word in line.split_whitespace() {
            if let Some(before) = before {
                let follows_name = word.starts_with(['(', '[']) && !str::ends_with(before, [')', ']']);
                tabbed.push(if in_quotes || before == "#" || follows_name { ' ' } else { '\t' });
            }
            tabbed.push_str(word);
            in_quotes ^= word.matches('"').count() % 2 == 1;
            before = Some(word);
        }
        tabbed.push('\n');
    }
    tabbed
}
