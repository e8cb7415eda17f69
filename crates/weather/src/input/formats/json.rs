//! The tables in a JSON file, found by their shape.
//!
//! Open-Meteo gives a list for each column, PVGIS a list of rows, and NASA POWER a map from time to value for each
//! column. The plain values around a table become its preamble.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::{Map, Value};

use crate::input::stamp::{Stamp, is_date};
use crate::input::table::{Column, Table, Values, check_size};
use crate::input::{Problem, printable, time};

pub const NAME: &str = "JSON";
/// A parsed key or value takes up to 200 bytes, however short its text is.
const MAX_ITEMS: usize = 10_000_000;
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
    if text.bytes().filter(|byte| matches!(byte, b',' | b':' | b'[' | b'{')).count() > MAX_ITEMS {
        return Err(format!(
            "it has more than the limit of {MAX_ITEMS} keys and values; split it by years, or save it as CSV"
        ));
    }
    // Python writes these, though JSON has no such numbers.
    static NO_NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"([\[,:]\s*)-?(NaN|Infinity)\b").expect("a valid pattern"));
    let text = NO_NUMBER.replace_all(unwrapped(text), "${1}null");
    // There may be a row on each line.
    let values: Result<Vec<Value>, _> = serde_json::Deserializer::from_str(&text).into_iter().collect();
    let root = <[Value; 1]>::try_from(values.map_err(|cause| super::damaged(NAME, cause))?)
        .map_or_else(Value::Array, |[only]| only);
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
    largest.map(|table| vec![table]).ok_or_else(|| {
        format!("this JSON file holds no table that h2plan knows, so save its rows as CSV. It says: {said}")
    })
}

enum Shape<'a> {
    /// A list for each column.
    Lists(Vec<(&'a String, &'a Vec<Value>)>),
    /// pandas' "split": the names, the index, and a list for each row.
    Split([&'a Vec<Value>; 3]),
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
    static NO_INDEX: Vec<Value> = Vec::new();
    // Or by the row's number.
    let is_keyed_by_time = |object: &Object| {
        object.keys().next().is_some_and(|key| key == "0" || is_date(key) || Stamp::from_count(key).is_some())
    };
    let object = match value {
        Value::Array(items) if !items.is_empty() => {
            return items.iter().map(|item| Some((None, flat_object(item)?))).collect::<Option<_>>().map(Shape::Rows);
        }
        _ => value.as_object().filter(|object| !object.is_empty())?,
    };
    if let [Some(names), index, Some(rows)] = ["columns", "index", "data"].map(|key| object.get(key)?.as_array()) {
        return Some(Shape::Split([names, index.unwrap_or(&NO_INDEX), rows]));
    }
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
        let times = |keys: Vec<&String>| {
            (!keys.is_empty()).then(|| (if keys[0] == "0" { "index" } else { "time" }, Values::from_iter(keys)))
        };
        let columns: Vec<(&str, Values)> = match self {
            Self::Lists(lists) => {
                let rows = lists.iter().map(|(_, list)| list.len()).max().unwrap_or(0);
                // A much shorter list is of other things, such as months beside hours.
                let lists = lists.iter().filter(|(_, list)| 2 * list.len() >= rows);
                if let Some((name, list)) = lists.clone().find(|(_, list)| list.len() != rows) {
                    return Err(format!(
                        "its list {} has {} values, and others {rows}; each needs one for every time",
                        printable(name),
                        list.len()
                    ));
                }
                lists.map(|(name, list)| (&name[..], values(list.iter().map(Some)))).collect()
            }
            Self::Split([names, index, rows]) => {
                check_size(rows.len(), names.len())?;
                let column = |at: usize| {
                    (names[at].as_str().unwrap_or_default(), values(rows.iter().map(move |row| row.get(at))))
                };
                [("index", values(index.iter().map(Some)))].into_iter().chain((0..names.len()).map(column)).collect()
            }
            Self::Rows(rows) => {
                let widest = rows.iter().rev().map(|(_, row)| *row).max_by_key(|row| row.len());
                check_size(rows.len(), widest.map_or(0, Object::len))?;
                let columns = widest
                    .into_iter()
                    .flat_map(Object::keys)
                    .map(|name| (&name[..], values(rows.iter().map(|(_, row)| row.get(name)))));
                times(rows.iter().filter_map(|(time, _)| *time).collect()).into_iter().chain(columns).collect()
            }
            Self::Maps(maps) => {
                let longest = maps.iter().map(|(_, map)| *map).max_by_key(|map| map.len());
                let keys: Vec<&String> = longest.into_iter().flat_map(Object::keys).collect();
                check_size(keys.len(), maps.len())?;
                let columns = maps.iter().map(|(name, map)| (&name[..], values(keys.iter().map(|key| map.get(*key)))));
                times(keys.clone()).into_iter().chain(columns).collect()
            }
        };
        let described = |(name, values): (&str, Values)| {
            let details = found.details.iter().filter(|(of, _)| *of == name).map(|(_, detail)| (*detail).into());
            (Column { details: details.collect(), ..Column::named(name) }, values)
        };
        Table::of_columns(found.preamble.clone(), columns.into_iter().map(described).collect())
    }
}

fn values<'a>(cells: impl Iterator<Item = Option<&'a Value>> + Clone) -> Values {
    let cells = cells.map(|cell| cell.filter(|cell| !cell.is_null()));
    let numbers: Option<Vec<f64>> = cells.clone().map(|cell| cell.map_or(Some(f64::NAN), Value::as_f64)).collect();
    let text = |cell: &Value| cell.as_str().map_or_else(|| cell.to_string(), String::from);
    numbers.map_or_else(|| cells.map(|cell| cell.map(text).unwrap_or_default()).collect(), Values::Numbers)
}
