//! The axes of a sweep, and every combination of their rows.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use toml::Value;

use super::draft::{Draft, Entry};
use super::problems::Origin;
use super::{schema, value};

/// The value that a swept key has in one scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Swept {
    pub key: String,
    /// As `--set` takes it: text has no quotes. Empty where a case leaves the job's value.
    pub text: String,
    pub number: Option<f64>,
}

/// A list of values of one key, a table of cases, or the cells of a grid.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Axis {
    pub layout: Layout,
    pub origin: Origin,
    pub keys: Vec<String>,
    pub rows: Vec<Row>,
    /// The absolute paths of the files that values name, by each value as TOML.
    pub found: BTreeMap<String, Value>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Layout {
    List,
    Cases,
    Grid { is_regular: bool, tile_cells: usize },
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Row {
    /// For each key. None leaves the job's value.
    pub values: Vec<Option<Value>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// In the table of cases.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// Of a cell that probably has no data.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_blank: bool,
}

impl Axis {
    pub fn new(layout: Layout, origin: Origin, keys: Vec<String>, rows: Vec<Row>) -> Self {
        Self { layout, origin, keys, rows, found: BTreeMap::new() }
    }

    pub fn list(key: &str, values: Vec<Value>, origin: Origin) -> Self {
        let rows = values.into_iter().map(|value| Row { values: vec![Some(value)], ..Row::default() });
        Self::new(Layout::List, origin, vec![key.into()], rows.collect())
    }

    pub fn is_of_sites(&self) -> bool {
        self.layout != Layout::List
    }

    /// Whether any are left.
    pub fn remove_keys(&mut self, is_gone: impl Fn(&str) -> bool) -> bool {
        while let Some(place) = self.keys.iter().position(|key| is_gone(key)) {
            self.keys.remove(place);
            self.rows.iter_mut().for_each(|row| drop(row.values.remove(place)));
        }
        !self.keys.is_empty()
    }

    pub fn origin_of(&self, row: &Row) -> Origin {
        row.line.map_or(self.origin, Origin::Case)
    }

    pub fn entries<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (&'static str, Entry)> + 'a {
        self.keys.iter().zip(&row.values).filter_map(move |(name, typed)| {
            let (key, typed) = (schema::find(name)?, typed.as_ref()?);
            let found = key.names_files().then(|| self.found.get(&value::written(typed))).flatten();
            let value = Some(found.unwrap_or(typed).clone());
            Some((key.name, Entry { value, origin: self.origin_of(row), is_found: found.is_some() }))
        })
    }
}

impl Draft {
    /// Without a sweep there is one.
    pub fn scenario_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.rows.len()).fold(1, usize::saturating_mul)
    }

    /// The row that a scenario takes of each axis.
    pub fn rows_of(&self, scenario: usize) -> impl Iterator<Item = (&Axis, &Row)> {
        self.axes.iter().scan(self.scenario_count(), move |stride, axis| {
            *stride /= axis.rows.len();
            Some((axis, &axis.rows[scenario / *stride % axis.rows.len()]))
        })
    }

    pub fn entries_of(&self, scenario: usize) -> BTreeMap<&'static str, Entry> {
        let mut entries = self.entries.clone();
        entries.extend(self.rows_of(scenario).flat_map(|(axis, row)| axis.entries(row)));
        entries
    }

    pub fn swept_in(&self, scenario: usize) -> Vec<Swept> {
        let describe = |(key, chosen): (&String, &Option<Value>)| {
            let text = chosen.as_ref().map(|value| value.as_str().map_or_else(|| value::written(value), String::from));
            Swept { key: key.clone(), text: text.unwrap_or_default(), number: chosen.as_ref().and_then(value::number) }
        };
        self.rows_of(scenario).flat_map(|(axis, row)| axis.keys.iter().zip(&row.values).map(describe)).collect()
    }
}
