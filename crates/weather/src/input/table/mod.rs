//! The one table reader: named columns and rows of cells, found under any preamble.

mod decimal;
mod grid;
mod layout;
mod typed;

use std::collections::HashSet;
use std::rc::Rc;

use self::grid::{Grid, Separator};
pub use self::grid::{Row, check_size};
use self::layout::{Kind, Layout};
use self::typed::Typed;
pub use self::typed::{Texts, Values};
use super::number;
use super::stamp::is_time_of_day;
use super::stamp::names::names_time;
use super::{Problem, counted, listed};

/// How many rows are looked at to learn what a column holds.
const SAMPLE_ROWS: usize = 400;
const MAX_LINE_BYTES: usize = 1_000_000;

#[derive(Debug, Clone, Default)]
pub struct Column {
    /// Empty in a table without a header.
    pub name: String,
    /// Its cells in the header rows under the names: a unit, a statistic, a height.
    pub details: Vec<String>,
    /// The cell over its name, or over the run of names that it belongs to.
    pub group: String,
}

impl Column {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Its name and details together.
    pub fn label(&self) -> String {
        self.details.iter().fold(self.name.clone(), |label, detail| label + " | " + detail)
    }
}

#[derive(Clone)]
pub struct Table {
    /// The lines above the header, less the empty ones.
    pub preamble: Vec<String>,
    pub columns: Vec<Column>,
    /// The line on which another table starts, if one follows. It is left out.
    pub other_table: Option<usize>,
    /// The line under the header, or the first of data where there is no header.
    pub top_line: usize,
    separator: Separator,
    grid: Rc<Grid>,
    body: Vec<usize>,
}

impl Table {
    pub fn parse(text: &str) -> Result<Self, Problem> {
        check_is_table(text)?;
        let layout = layout::find(text).ok_or_else(|| no_table(text))?;
        let grid = Grid::cut(text, layout.separator, layout.quoting)?;
        if layout.first_data >= grid.len() {
            return Err("a quote is opened and never closed; remove it".into());
        }
        let top = grid.row(layout.names.unwrap_or(layout.first_data)).line;
        let preamble = text.lines().take(top - 1).filter(|line| !line.is_empty()).map(str::to_owned).collect();
        let columns = columns(&grid, &layout);
        let (body, other_table) = body(&grid, &layout);
        if body.is_empty() {
            return Err(no_table(text));
        }
        let header_end = layout.details.last().or(layout.names.as_ref()).map(|&row| grid.row(row).line + 1);
        let top_line = header_end.unwrap_or(top);
        let grid = Rc::new(grid);
        let mut table = Self { preamble, columns, other_table, top_line, separator: layout.separator, grid, body };
        if layout.names.is_some() {
            table.check_widths(layout.key_column)?;
        }
        Ok(table)
    }

    /// For a table that may hold no number, so that only its header shows where it is: the first row that `is_header`.
    pub fn under(text: &str, is_header: impl Fn(Row) -> bool) -> Result<Option<Self>, Problem> {
        check_is_table(text)?;
        let head: String = text.split_inclusive('\n').take(layout::HEAD_LINES).collect();
        let width = |separator: &Separator| {
            let grid = Grid::cut(&head, *separator, true).ok()?;
            grid.rows().find(|&row| is_header(row)).map(Row::width)
        };
        // Of equals the last is taken, which for one column is the tab.
        let marks = layout::SEPARATORS.into_iter().rev().filter(|separator| *separator != Separator::Blanks);
        let separator = marks.max_by_key(width).expect("there are separators");
        let grid = Grid::cut(text, separator, true)?;
        let Some(top) = grid.rows().position(is_header) else { return Ok(None) };
        let (columns, top_line) = (grid.row(top).cells().map(Column::named).collect(), grid.row(top).line + 1);
        let body = (top + 1..grid.len()).filter(|&row| grid.row(row).filled().next().is_some()).collect();
        Ok(Some(Self {
            preamble: Vec::new(),
            columns,
            other_table: None,
            top_line,
            separator,
            grid: Rc::new(grid),
            body,
        }))
    }

    /// For a file that is not text. Its rows are numbered from 1, in place of lines.
    pub fn of_columns(preamble: Vec<String>, columns: Vec<(Column, Values)>) -> Result<Self, Problem> {
        let rows = columns
            .iter()
            .map(|(_, values)| values.len())
            .max()
            .filter(|&rows| rows > 0)
            .ok_or("it holds no rows of data")?;
        check_size(rows, columns.len())?;
        let (columns, typed) = columns.into_iter().map(|(column, values)| (column, Typed::new(values))).unzip();
        let (body, grid, separator) = ((0..rows).collect(), Rc::new(Grid::of(typed)), Separator::Byte(b','));
        Ok(Self { preamble, columns, other_table: None, top_line: 1, separator, grid, body })
    }

    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.body.len()
    }

    /// The memory that its cells take.
    pub fn bytes(&self) -> usize {
        self.grid.bytes()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        self.grid.row(self.body[index])
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.body.iter().map(|&row| self.grid.row(row))
    }

    /// Keeps the rows that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(Row) -> bool) {
        self.body.retain(|&row| keep(self.grid.row(row)));
    }

    /// A column's filled cells in rows from the start and from all over the table.
    pub fn sample(&self, column: usize) -> Vec<&str> {
        let first = self.len().min(SAMPLE_ROWS / 2);
        // An odd stride does not keep landing on the same time of day.
        let spread = (first..self.len()).step_by((2 * self.len() / SAMPLE_ROWS) | 1);
        let cells = (0..first).chain(spread).map(|row| self.row(row).cell(column));
        cells.filter(|cell| !number::is_missing(cell)).collect()
    }

    /// Whether most of a column's filled cells pass `test`.
    pub fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let sample = self.sample(column);
        2 * sample.iter().filter(|cell| test(cell)).count() > sample.len()
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.mostly(column, |cell| Kind::of(cell) == Kind::Number)
    }

    /// A column's different cells in order of appearance, up to `most` of them.
    pub fn distinct(&self, column: usize, most: usize) -> Vec<&str> {
        let mut seen = HashSet::new();
        self.rows().map(|row| row.cell(column)).filter(|&cell| seen.insert(cell)).take(most).collect()
    }

    /// A column's name, or `field 3` where it has none.
    pub fn name(&self, column: usize) -> String {
        match &self.columns[column].name[..] {
            "" => format!("field {}", column + 1),
            name => name.into(),
        }
    }

    pub fn names(&self) -> String {
        listed((0..self.columns.len()).map(|column| self.name(column)))
    }

    /// Refuses rows whose cells cannot be matched to the names.
    fn check_widths(&mut self, key_column: usize) -> Result<(), Problem> {
        let first = self.row(0);
        let by_blanks = self.separator == Separator::Blanks;
        if by_blanks && first.width() == self.columns.len() + 1 && is_time_of_day(first.cell(key_column + 1)) {
            // One name stands over a date and its time.
            self.columns.insert(key_column + 1, Column::named("time"));
        }
        let width = self.columns.len();
        let is_misaligned = |row: &Row| match self.separator {
            Separator::Blanks => row.width() != width,
            Separator::Byte(b',') => row.cells().skip(width).any(|cell| Kind::of(cell) == Kind::Number),
            Separator::Byte(_) => false,
        };
        let key_kind = Kind::of(self.row(self.len() / 2).cell(key_column));
        let is_data = |row: &Row| Kind::of(row.cell(key_column)) == key_kind;
        let Some(row) = self.rows().filter(is_misaligned).find(is_data) else { return Ok(()) };
        let remedy = if by_blanks {
            "spaces do not show which cell is which, so save the file with commas or tabs"
        } else {
            "if the numbers have decimal commas, save the file with semicolons between the cells"
        };
        Err(format!(
            "line {} has {} under {}; {remedy}",
            row.line,
            counted(row.width(), "cell"),
            counted(width, "name")
        ))
    }
}

fn check_is_table(text: &str) -> Result<(), Problem> {
    if matches!(text.trim().as_bytes(), [b'<', .., b'>']) {
        return Err("this is a web page or XML, not a table; download the data as CSV".into());
    }
    if text.starts_with("version https://git-lfs") {
        return Err("this is a Git LFS pointer, not the data; run `git lfs pull`".into());
    }
    let is_too_wide = |line: &str| {
        [",", ";", "\t", "|"].iter().any(|mark| line.matches(mark).count() >= grid::MAX_COLUMNS)
            || line.split_whitespace().count() > 2 * grid::MAX_COLUMNS
    };
    if let Some(line) =
        text.lines().take(layout::HEAD_LINES).position(|line| line.len() >= grid::MAX_COLUMNS && is_too_wide(line))
    {
        return Err(format!("line {}: {}", line + 1, grid::too_large()));
    }
    match text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        Some(line) => Err(format!("line {} is longer than the limit of 1 MB", line + 1)),
        None => Ok(()),
    }
}

fn no_table(text: &str) -> Problem {
    match text.lines().nth(layout::HEAD_LINES) {
        Some(_) => format!("no rows of numbers were found in the first {} lines", layout::HEAD_LINES),
        None => "no rows of numbers were found; the file must hold a table with data under its header".into(),
    }
}

fn columns(grid: &Grid, layout: &Layout) -> Vec<Column> {
    let Some(names) = layout.names else { return vec![Column::default(); layout.width] };
    let tidy = |cell: &str| cell.trim_start_matches('#').split_whitespace().collect::<Vec<_>>().join(" ");
    let groups = names
        .checked_sub(1)
        .map(|above| grid.row(above))
        .filter(|above| above.line + 1 == grid.row(names).line && above.cells().all(|cell| !Kind::of(cell).is_value()));
    let mut group = "";
    let column = |(index, name): (usize, &str)| {
        group = groups.map(|row| row.cell(index)).filter(|cell| !cell.is_empty()).unwrap_or(group);
        let details = layout.details.iter().map(|&row| grid.row(row)).filter(|row| !row.cell(index).is_empty());
        let detail = |row: Row| tidy(row.cell(index)) + if layout::labels_heights(row) { " m" } else { "" };
        Column { name: tidy(name), details: details.map(detail).collect(), group: tidy(group) }
    };
    let mut columns: Vec<Column> = grid.row(names).cells().enumerate().map(column).collect();
    // A workbook's row ends at its last filled cell, so columns beyond the last name are real.
    if layout.separator == Separator::Byte(b'\t') && columns.len() < layout.width {
        columns.resize(layout.width, Column::default());
    }
    columns
}

/// The rows of data, less comments, repeats of the header, and any table with other names.
fn body(grid: &Grid, layout: &Layout) -> (Vec<usize>, Option<usize>) {
    let header: Vec<Row> = layout.names.iter().chain(&layout.details).map(|&row| grid.row(row)).collect();
    let (mut body, mut other_table, mut is_ours) = (Vec::new(), None, true);
    for index in layout.first_data..grid.len() {
        let row = grid.row(index);
        let starts_like = |heading: &Row| heading.cell(layout.key_column) == row.cell(layout.key_column);
        if header.iter().any(|heading| starts_like(heading) && heading.filled().eq(row.filled())) {
            is_ours = true;
        } else if is_other_header(row, layout.key_column) {
            is_ours = false;
            other_table.get_or_insert(row.line);
        } else if is_ours && !layout::is_comment(row) {
            body.push(index);
        }
    }
    (body, other_table)
}

/// Whether a row names a time column and others, and so starts a table.
fn is_other_header(row: Row, key_column: usize) -> bool {
    let key = row.cell(key_column);
    !key.starts_with(|c: char| c.is_ascii_digit() || c == '#')
        && !has_values(row)
        && key.split(' ').count() <= 4
        && names_time(key)
        && row.filled().count() > 1
}

/// Whether a row holds any number, date or time.
pub fn has_values(row: Row) -> bool {
    row.cells().any(|cell| Kind::of(cell).is_value())
}
