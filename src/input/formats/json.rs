//! The tables in a JSON file, found by their shape.
//!
//! Open-Meteo gives a list for each column, PVGIS a list of rows, and NASA POWER a map from time to value for each
//! column. The plain values around a table become its preamble.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::{Map, Value};

use crate::input::stamp::{Stamp, is_date};
use crate::input::table::{Column, Table, TableBuilder};
use crate::input::{Problem, printable, time};

pub const NAME: &str = "JSON";
/// Parsed JSON takes about twenty times the memory of its text.
const MAX_BYTES: usize = 100_000_000;
const MAX_TABLES: usize = 1000;
const MAX_PREAMBLE_LINES: usize = 200;

type Object = Map<String, Value>;

/// Without the comments and the Markdown fence that it may have been saved with.
fn unwrapped(mut text: &str) -> &str {
    while let Some((first, rest)) = text.trim_start().split_once('\n')
        && ["```", "//", "#"].iter().any(|mark| first.starts_with(mark))
    {
        text = rest;
    }
    text.trim_end().trim_end_matches("```")
}

pub fn is_json(text: &str) -> bool {
    let mut marks = unwrapped(text).chars().filter(|c| !c.is_whitespace());
    matches!((marks.next(), marks.next()), (Some('{'), Some('"' | '}')) | (Some('['), Some('{' | '[')))
}

/// The tables that have dates or, if none has, the largest.
pub fn tables(text: &str) -> Result<Vec<Table>, Problem> {
    if text.len() > MAX_BYTES {
        return Err(format!("a JSON file may hold at most {} MB; split it by years", MAX_BYTES / 1_000_000));
    }
    // Python writes these, though JSON has no such numbers.
    static NO_NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"([\[,:]\s*)-?(NaN|Infinity)\b").expect("a valid pattern"));
    let root: Value = serde_json::from_str(&NO_NUMBER.replace_all(unwrapped(text), "${1}null"))
        .map_err(|cause| super::damaged(NAME, cause))?;
    // A reply for several places is a list of whole replies.
    let replies = match &root {
        Value::Array(items) if shape(&root).is_none() => items.iter().take(MAX_TABLES).collect(),
        _ => vec![&root],
    };
    let mut tables = Vec::new();
    let mut said = Vec::new();
    for reply in replies {
        let mut found = Found::default();
        found.search("", reply);
        for shape in &found.shapes {
            tables.push(shape.table(&found)?);
        }
        said = found.preamble;
    }
    if tables.iter().any(|table| !time::columns(table).is_empty()) {
        tables.retain(|table| !time::columns(table).is_empty());
        return Ok(tables);
    }
    let largest = tables.into_iter().max_by_key(Table::bytes);
    // A refused request is answered in JSON too, with the reason.
    let said = printable(&said.join(", "));
    largest.map(|table| vec![table]).ok_or_else(|| format!("this JSON file holds no table of data, only: {said}"))
}

enum Shape<'a> {
    /// A list for each column.
    Lists(Vec<(&'a String, &'a Vec<Value>)>),
    /// Rows, each with its time as its key or among its cells.
    Rows(Vec<(Option<&'a String>, &'a Object)>),
    /// A map from time to value for each column.
    Maps(Vec<(&'a String, &'a Object)>),
}

#[derive(Default)]
struct Found<'a> {
    shapes: Vec<Shape<'a>>,
    preamble: Vec<String>,
    /// Names of columns, with their units or descriptions.
    details: Vec<(&'a str, &'a str)>,
}

impl<'a> Found<'a> {
    fn search(&mut self, key: &'a str, value: &'a Value) {
        if let Some(shape) = shape(value) {
            self.shapes.extend((self.shapes.len() < MAX_TABLES).then_some(shape));
            return;
        }
        match value {
            Value::Object(object) => {
                for (name, inner) in object {
                    match (inner.as_str(), name.as_str()) {
                        (Some(unit), _) if key.ends_with("units") => self.details.push((name, unit)),
                        (Some(detail), "units" | "unit" | "longname") => self.details.push((key, detail)),
                        (_, "value") => self.search(key, inner),
                        _ => self.search(name, inner),
                    }
                }
            }
            Value::Array(items) => match (key, &items[..]) {
                ("coordinates", [longitude, latitude, above @ ..]) => {
                    above.iter().for_each(|elevation| self.search("elevation", elevation));
                    self.search("latitude", latitude);
                    self.search("longitude", longitude);
                }
                _ => items.iter().take(MAX_PREAMBLE_LINES).for_each(|item| self.search(key, item)),
            },
            plain if self.preamble.len() < MAX_PREAMBLE_LINES => self.preamble.push(format!("{key}: {plain}")),
            _ => {}
        }
    }
}

fn is_plain(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

fn flat_object(value: &Value) -> Option<&Object> {
    value.as_object().filter(|object| !object.is_empty() && object.values().all(is_plain))
}

fn shape(value: &Value) -> Option<Shape<'_>> {
    let is_keyed_by_time =
        |object: &Object| object.keys().next().is_some_and(|key| is_date(key) || Stamp::from_count(key).is_some());
    let object = match value {
        Value::Array(items) if !items.is_empty() => {
            return items.iter().map(|item| Some((None, flat_object(item)?))).collect::<Option<_>>().map(Shape::Rows);
        }
        _ => value.as_object().filter(|object| !object.is_empty())?,
    };
    let objects = object.iter().map(|(key, inner)| Some((key, flat_object(inner)?))).collect::<Option<Vec<_>>>();
    match objects {
        Some(rows) if is_keyed_by_time(object) => {
            Some(Shape::Rows(rows.into_iter().map(|(time, row)| (Some(time), row)).collect()))
        }
        Some(columns) => columns.iter().all(|(_, column)| is_keyed_by_time(column)).then_some(Shape::Maps(columns)),
        None => {
            let lists = object.iter().filter_map(|(name, inner)| Some((name, inner.as_array()?)));
            let lists: Vec<_> = lists.filter(|(_, list)| !list.is_empty() && list.iter().all(is_plain)).collect();
            (lists.len() >= 2 && !object.values().any(Value::is_object)).then_some(Shape::Lists(lists))
        }
    }
}

impl Shape<'_> {
    fn table(&self, found: &Found) -> Result<Table, Problem> {
        let builder = |is_keyed: bool, names: Vec<&String>| {
            let column = |name: &str| {
                let details = found.details.iter().filter(|(of, _)| *of == name).map(|(_, detail)| (*detail).into());
                Column { name: name.into(), details: details.collect(), ..Column::default() }
            };
            let names = is_keyed.then_some("time").into_iter().chain(names.into_iter().map(String::as_str));
            TableBuilder::new(found.preamble.clone(), names.map(column).collect())
        };
        let mut table;
        match self {
            Self::Lists(lists) => {
                let (first, rows) = (lists[0].0, lists[0].1.len());
                if let Some((name, list)) = lists.iter().find(|(_, list)| list.len() != rows) {
                    let (first, name) = (printable(first), printable(name));
                    return Err(super::damaged(NAME, format!("{first} has {rows} values and {name} {}", list.len())));
                }
                table = builder(false, lists.iter().map(|(name, _)| *name).collect());
                (0..rows).try_for_each(|row| add_row(&mut table, None, lists.iter().map(|(_, list)| list.get(row))))?;
            }
            Self::Rows(rows) => {
                let widest = rows.iter().rev().map(|(_, row)| *row).max_by_key(|row| row.len());
                let names: Vec<&String> = widest.into_iter().flat_map(Object::keys).collect();
                table = builder(rows[0].0.is_some(), names.clone());
                for (time, row) in rows {
                    add_row(&mut table, *time, names.iter().map(|name| row.get(*name)))?;
                }
            }
            Self::Maps(columns) => {
                table = builder(true, columns.iter().map(|(name, _)| *name).collect());
                let longest = columns.iter().map(|(_, column)| *column).max_by_key(|column| column.len());
                for time in longest.into_iter().flat_map(Object::keys) {
                    add_row(&mut table, Some(time), columns.iter().map(|(_, column)| column.get(time)))?;
                }
            }
        }
        table.finish()
    }
}

fn add_row<'a>(
    table: &mut TableBuilder,
    time: Option<&String>,
    cells: impl Iterator<Item = Option<&'a Value>>,
) -> Result<(), Problem> {
    time.into_iter().for_each(|time| table.cell(time));
    for cell in cells {
        match cell {
            Some(Value::String(text)) => table.cell(text.trim()),
            Some(Value::Null) | None => table.cell(""),
            Some(other) => table.cell(other),
        }
    }
    table.end_row()
}
