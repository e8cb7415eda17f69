//! What `--column` may say: a name, then any `@KEY=VALUE` that pick one station or one file of several.

use super::sheet::Sheet;
use crate::input::table::{Row, Table};
use crate::input::words::Words;
use crate::input::{Problem, listed, number, printable, quoted};

/// The value of a filter that keeps every row.
pub const ALL: &str = "*";
/// Columns that name the station of each row.
pub const STATIONS: &str = "stn station stationid stationsid stationcode stationname estacion estacao codigoestacion \
                            location locationid site siteid municipio city estado state";
/// Other columns that may tell apart the series in one table.
pub const LEVELS: &str = "codigosensor sensor sensorid lat latitud* lon longitud* height heightm level pressurelevel \
                          number id name";

#[derive(Debug, Clone, Default)]
pub struct Selector<'a> {
    pub name: Option<&'a str>,
    /// Part of the name of a member or sheet.
    pub file: Option<&'a str>,
    filters: Vec<(&'a str, &'a str)>,
    /// The text that this was read from.
    given: &'a str,
    /// The flag and the job key that give it.
    flag: &'a str,
    key: &'a str,
}

impl<'a> Selector<'a> {
    pub fn parse(column: Option<&'a str>, flag: &'a str, key: &'a str) -> Self {
        let given = column.unwrap_or_default();
        let (mut selector, mut name) = (Self { given, flag, key, ..Self::default() }, given);
        // From the right, as a name may itself hold an @: "Speed @ 80 m".
        while let Some((before, last)) = name.rsplit_once('@')
            && let Some((key, value)) = last.split_once('=')
        {
            match key.trim() {
                "file" | "sheet" => selector.file = Some(value.trim()),
                key => selector.filters.push((key, value.trim())),
            }
            name = before;
        }
        selector.name = Some(name.trim()).filter(|name| !name.is_empty());
        selector
    }

    pub fn without_name(&self) -> Self {
        Self { name: None, ..self.clone() }
    }

    /// The same files and rows, as `--column` would name them with no column.
    pub fn rows_alone(&self) -> String {
        let filters = self.filters.iter().copied().chain(self.file.map(|part| ("file", part)));
        filters.map(|(key, value)| format!("@{key}={value}")).collect()
    }

    /// Whether the user has said which rows to keep by this column, if only all of them.
    pub fn settles(&self, column: &str) -> bool {
        self.filters.iter().any(|(key, _)| key.eq_ignore_ascii_case(column))
    }

    /// Where this chooses no rows of its own, those of `other` in the columns that `sheets` have.
    pub fn or_rows_of(mut self, other: &Self, sheets: &[Sheet]) -> Self {
        if self.filters.is_empty() {
            let is_everywhere = |(key, _): &&(&str, &str)| {
                sheets
                    .iter()
                    .filter_map(Sheet::table)
                    .all(|table| table.columns.iter().any(|column| column.name.eq_ignore_ascii_case(key)))
            };
            self.filters = other.filters.iter().filter(is_everywhere).copied().collect();
        }
        self
    }

    /// Keeps the rows that the filters ask for.
    pub fn filter(&self, table: &mut Table) -> Result<(), Problem> {
        for &(key, value) in &self.filters {
            let column = (table.columns.iter().position(|column| column.name.eq_ignore_ascii_case(key)))
                .ok_or_else(|| format!("it has no column {}; it has {}", quoted(key), table.names()))?;
            let number = number::bare(value);
            let is_wanted = |row: Row| {
                value == ALL
                    || row.cell(column) == value
                    || number.is_some() && number::bare(row.cell(column)) == number
            };
            if !table.rows().any(is_wanted) {
                let held = listed(table.distinct(column, 1000));
                return Err(format!("no row has {} in column {}; it has {held}", quoted(value), quoted(key)));
            }
            table.retain(is_wanted);
        }
        Ok(())
    }

    /// The flag and the job key that add one more filter.
    pub fn with(&self, key: &str, value: &str) -> String {
        let column = printable(&format!("{}@{key}={value}", self.given));
        let word = shlex::try_quote(&column).unwrap_or_default();
        format!("{} {word} (in a job, {} = {column:?})", self.flag, self.key)
    }

    pub fn key(&self) -> &str {
        self.key
    }

    /// If one of the columns named in `keys` has several values, its name, and how to choose.
    pub fn several_series(&self, table: &Table, keys: &str) -> Option<(String, Problem)> {
        let mut keys = (0..table.columns.len()).filter(|&column| Words::of(&table.columns[column].name).spell(keys));
        keys.find_map(|column| {
            // A key that differs in every row is a row number.
            let values =
                Some(table.distinct(column, table.len())).filter(|all| (2..table.len()).contains(&all.len()))?;
            let name = table.name(column);
            let problem = format!(
                "it holds a series for each {} ({}); choose one, as in {}",
                quoted(&name),
                listed(&values),
                self.with(&name, values[0])
            );
            Some((name, problem))
        })
    }
}
