//! Tables for the terminal.

use super::numbers;
use crate::stats::Distribution;

/// Lines of aligned cells: the first `text_columns` to the left, the rest to the right.
pub fn table(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            let cell = printable(cell);
            if column < text_columns { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A row for each (label, unit, distribution), with only the digits that its standard error supports.
pub fn distributions<'a>(rows: impl IntoIterator<Item = (&'a str, String, &'a Distribution)>) -> String {
    let header = ["", "", "mean ± s.e.", "5%", "median", "95%"].map(String::from).to_vec();
    let row = |(label, unit, found): (&str, String, &Distribution)| {
        let decimals = numbers::decimals(found.mean, found.mean_se);
        let quantiles = [found.q05, found.q50, found.q95].map(|value| numbers::rounded(value, decimals));
        [label.to_owned(), unit, numbers::estimate(found.mean, found.mean_se)].into_iter().chain(quantiles).collect()
    };
    table(&std::iter::once(header).chain(rows.into_iter().map(row)).collect::<Vec<_>>(), 2)
}

/// A user's text with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
