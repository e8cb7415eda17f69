//! Where the table is: its separator, its first row of data, and the header above that.
//!
//! Only shapes are used here. Rows of names cut the text into blocks, the block with most numbers and dates is the
//! table, and the separator is the likeliest one that yields that block.

use std::ops::Range;

use super::grid::{Grid, Row, Separator};
use crate::input::number::{self, Cell, Decimal};
use crate::input::stamp::{is_date, is_time_of_day};
use crate::input::unit::is_unit;
use crate::input::words::Words;

/// The header must lie within this much of the start, empty lines aside.
pub const HEAD_LINES: usize = 3000;
const HEAD_BYTES: usize = 400_000;
const MAX_HEADER_ROWS: usize = 8;

/// What header rows under the names are made of, beside units of speed and power: statistics and other units.
const ANNOTATIONS: &str = "avg smp std sd max min mean tot w vc wvc deg degc degrees c k f pa hpa kpa mbar atm mm utc";

/// Likeliest first: a comma may be a decimal mark, and a space part of a date.
pub const SEPARATORS: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b'|'), Separator::Byte(b','), Separator::Blanks];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    Stamp,
    Text,
    NoValue,
    Blank,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        match number::read(cell, Decimal::Point) {
            Cell::Number(..) => Self::Number,
            Cell::Missing if cell.is_empty() => Self::Blank,
            Cell::Missing => Self::NoValue,
            Cell::Text if is_date(cell) || is_time_of_day(cell) => Self::Stamp,
            Cell::Text => Self::Text,
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Stamp)
    }
}

pub fn is_comment(row: Row) -> bool {
    row.cell(0).starts_with('#') && (row.cell(0) == "#" || !number::is_missing(row.cell(0)))
}

/// Rows are counted as the grid counts them.
pub struct Layout {
    pub separator: Separator,
    pub quoting: bool,
    pub names: Option<usize>,
    /// Rows under the names that give units, statistics or heights.
    pub details: Vec<usize>,
    pub first_data: usize,
    /// The column by which a row of data is known: the first of dates, or else of numbers.
    pub key_column: usize,
    /// Of a typical row of data.
    pub width: usize,
    names_width: usize,
    lines: Range<usize>,
    values: usize,
}

pub fn find(text: &str) -> Option<Layout> {
    let (mut end, mut bytes, mut lines) = (0, 0, 0);
    for line in text.split_inclusive('\n') {
        if lines == HEAD_LINES || bytes >= HEAD_BYTES && lines >= 20 {
            break;
        }
        end += line.len();
        if line != "\n" {
            (bytes, lines) = (bytes + line.len(), lines + 1);
        }
    }
    let head = &text[..end];
    // Quoting is dropped for files in which a spreadsheet has wrapped each whole line in quotes.
    choose(head, true).or_else(|| choose(head, false))
}

fn choose(head: &str, quoting: bool) -> Option<Layout> {
    let layouts = SEPARATORS.iter().filter_map(|&separator| Shapes::of(head, separator, quoting)?.layout());
    let (mut wide, narrow): (Vec<_>, Vec<_>) = layouts.partition(|layout| layout.width > 1);
    let single = narrow.into_iter().next();
    let Some(richest) = wide.iter().rev().max_by_key(|layout| layout.values) else { return single };
    let (lines, values) = (richest.lines.clone(), richest.values);
    let covers = |layout: &Layout| {
        5 * layout.lines.end.min(lines.end).saturating_sub(layout.lines.start.max(lines.start)) >= 4 * lines.len()
    };
    let chosen = wide.swap_remove(wide.iter().position(|layout| covers(layout) && 3 * layout.values >= values)?);
    match single {
        // One name over "0,5" is one column with a decimal comma.
        Some(single) if covers(&single) && single.names.is_some() && chosen.names_width < 2 => Some(single),
        Some(single) if single.values > chosen.values => Some(single),
        _ => Some(chosen),
    }
}

/// The head of the file, cut by one separator.
struct Shapes {
    separator: Separator,
    quoting: bool,
    grid: Grid,
    kinds: Vec<Vec<Kind>>,
}

impl Shapes {
    fn of(head: &str, separator: Separator, quoting: bool) -> Option<Self> {
        if matches!(separator, Separator::Byte(byte) if byte != b'\t' && !head.contains(char::from(byte))) {
            return None;
        }
        let grid = Grid::cut(head, separator, quoting).ok()?;
        let kinds_of = |row: Row| if is_comment(row) { Vec::new() } else { row.cells().map(Kind::of).collect() };
        let kinds = grid.rows().map(kinds_of).collect();
        Some(Self { separator, quoting, grid, kinds })
    }

    fn kind(&self, row: usize, column: usize) -> Kind {
        self.kinds[row].get(column).copied().unwrap_or(Kind::Blank)
    }

    fn values(&self, row: usize) -> usize {
        let values = self.kinds[row].iter().filter(|kind| kind.is_value()).count();
        // Any sentence with a number in it would pass for a row of blank-separated cells.
        if self.separator == Separator::Blanks && values < 2 { 0 } else { values }
    }

    fn layout(&self) -> Option<Layout> {
        let block = self.richest_block()?;
        let data: Vec<usize> = block.clone().filter(|&row| self.values(row) > 0).collect();
        // The later rows speak for the table, as a preamble may run into it.
        let typical = &data[data.len() / 2..];
        let mut widths: Vec<usize> = typical.iter().map(|&row| self.kinds[row].len()).collect();
        widths.sort_unstable();
        let width = widths[widths.len() / 2];
        let mostly = |column: usize, is: fn(Kind) -> bool| {
            2 * typical.iter().filter(|&&row| is(self.kind(row, column))).count() >= typical.len()
        };
        let value_columns: Vec<usize> = (0..width).filter(|&column| mostly(column, Kind::is_value)).collect();
        let stamp_column = value_columns.iter().copied().find(|&column| mostly(column, |kind| kind == Kind::Stamp));
        let key_column = stamp_column.or(value_columns.first().copied())?;
        let first_fit = block.clone().find(|&row| match stamp_column {
            Some(column) => self.kind(row, column).is_value(),
            None => self.fits_numbers(row, &value_columns),
        })?;
        let names = self.names_above(first_fit, &value_columns, stamp_column.is_some());
        let first_data =
            names.and_then(|names| (names + 1..first_fit).find(|&row| self.is_flawed_data(row))).unwrap_or(first_fit);
        let below_names = names.map_or(0..0, |names| names + 1..first_data);
        Some(Layout {
            separator: self.separator,
            quoting: self.quoting,
            names,
            details: below_names.filter(|&row| self.covers(row, &value_columns) || self.is_detail(row)).collect(),
            first_data,
            key_column,
            width,
            names_width: names.map_or(0, |names| self.grid.row(names).width()),
            lines: self.grid.row(first_fit).line..self.grid.row(*data.last()?).line + 1,
            values: (first_fit..block.end).map(|row| self.values(row)).sum(),
        })
    }

    /// The rows between two headings with most values, or the first rows under the same heading.
    fn richest_block(&self) -> Option<Range<usize>> {
        let mut blocks = Vec::new();
        let mut start = 0;
        for end in (0..self.grid.len()).filter(|&row| self.is_heading(row)).chain([self.grid.len()]) {
            blocks.push((start..end, (start..end).map(|row| self.values(row)).sum::<usize>()));
            start = end + 1;
        }
        blocks.retain(|(_, values)| *values > 0);
        let heading =
            |block: &Range<usize>| Some(self.grid.row(block.start.checked_sub(1)?).cells().collect::<Vec<_>>());
        let (richest, _) = blocks.iter().rev().max_by_key(|(_, values)| *values)?;
        let wanted = heading(richest);
        blocks.iter().map(|(block, _)| block.clone()).find(|block| heading(block) == wanted)
    }

    /// Whether a row is data in a table without dates, where any cell may be missing.
    fn fits_numbers(&self, row: usize, value_columns: &[usize]) -> bool {
        let count = |kind: Kind| value_columns.iter().filter(|&&column| self.kind(row, column) == kind).count();
        match self.kinds[row][..] {
            [Kind::NoValue | Kind::Blank] => {
                let mut below = (row..self.grid.len()).map(|below| self.kind(below, 0));
                let leads_to_numbers =
                    below.find(|kind| !matches!(kind, Kind::NoValue | Kind::Blank)) == Some(Kind::Number);
                value_columns == [0] && leads_to_numbers && !self.grid.row(row).cell(0).starts_with('-')
            }
            _ if self.kind(row, value_columns[0]).is_value() => 2 * count(Kind::Text) <= value_columns.len(),
            _ => count(Kind::Text) == 0 && 2 * count(Kind::Number) > value_columns.len(),
        }
    }

    /// A row of several words, unless it is a remark in the midst of a series.
    fn is_heading(&self, row: usize) -> bool {
        let is_remark = row >= 2
            && row + 1 < self.grid.len()
            && self.kinds[row + 1].contains(&Kind::Stamp)
            && self.grid.row(row - 2).line + 3 == self.grid.row(row + 1).line
            && [row - 2, row - 1].iter().all(|&above| self.kinds[above] == self.kinds[row + 1]);
        self.values(row) == 0 && self.kinds[row].iter().filter(|&&kind| kind == Kind::Text).count() >= 2 && !is_remark
    }

    /// The nearest row above the data that names its columns, passing over rows of units.
    fn names_above(&self, first_fit: usize, value_columns: &[usize], has_stamps: bool) -> Option<usize> {
        let above = (0..first_fit).rev().filter(|&row| self.grid.row(row).filled().any(|cell| cell != "#"));
        let mut fallback = None;
        for row in above.take(MAX_HEADER_ROWS).filter(|&row| self.covers(row, value_columns)) {
            let has_values = self.kinds[row].iter().any(|kind| kind.is_value());
            if !has_values && !self.is_detail(row) {
                return Some(row);
            }
            // "m/s,kW" and "time,10,50" serve as names where there are no better.
            if !has_values || has_stamps && row + 1 == first_fit {
                fallback = Some(row);
            }
        }
        fallback
    }

    /// Whether `row` has an entry for most columns, as a title has not.
    fn covers(&self, row: usize, value_columns: &[usize]) -> bool {
        let row = self.grid.row(row);
        let entries = value_columns.iter().filter(|&&column| !row.cell(column).is_empty()).count();
        let is_title = row.filled().count() == 1 && !row.cell(0).is_empty() && value_columns != [0];
        2 * entries >= value_columns.len() && !is_title
    }

    fn is_detail(&self, row: usize) -> bool {
        let row = self.grid.row(row);
        let is_annotation = |cell: &&str| {
            let words = Words::of(cell);
            cell.starts_with(['(', '[']) || number::is_missing(cell) || words.0.is_empty() || words.all_in(ANNOTATIONS)
        };
        row.filled().any(is_unit)
            || 2 * row.filled().filter(is_annotation).count() > row.filled().count()
            || labels_heights(row)
    }

    /// A row under the names that is data with a fault in it, which must be seen and not taken for a header.
    fn is_flawed_data(&self, row: usize) -> bool {
        let cells = self.grid.row(row);
        self.kinds[row].iter().any(|kind| kind.is_value()) && !labels_heights(cells) && !cells.filled().any(is_unit)
    }
}

/// Whether a row is the word "height" and each column's height.
pub fn labels_heights(row: Row) -> bool {
    let is_label = |cell: &str| Words::of(cell).spell("height heights heightm altura alturam hohe hoehe hohem");
    row.filled().any(is_label) && row.filled().any(|cell| number::bare(cell).is_some())
}
