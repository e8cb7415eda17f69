//! A job as it was typed: each key's value, and where it was typed.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::de::{DeTable, DeValue, ValueDeserializer};
use toml::{Spanned, Value};

use super::problems::{Origin, Problems};
use super::schema::{self, Key, SWEEP};
use crate::input::printable;

#[derive(Debug, Clone)]
pub struct Entry {
    /// None where the value is unreadable, which has been reported.
    pub value: Option<Value>,
    pub origin: Origin,
}

/// One swept key.
#[derive(Clone)]
pub struct Axis {
    pub key: &'static Key,
    pub values: Vec<Value>,
    pub origin: Origin,
}

#[derive(Clone, Default)]
pub struct Draft {
    pub entries: BTreeMap<&'static str, Entry>,
    /// The line of each table's header.
    pub tables: BTreeMap<String, usize>,
    pub axes: Vec<Axis>,
}

impl Draft {
    /// Reads what it can of `text`. None if the text is too broken for its keys to be judged.
    pub fn parse(text: &str, problems: &mut Problems) -> Option<Self> {
        let mut reader = Reader { lines: Lines::of(text), draft: Self::default(), broken_lines: Vec::new(), problems };
        let (table, faults) = DeTable::parse_recoverable(text);
        if faults.len() > 10 && !table.get_ref().keys().any(|name| schema::is_table(name.get_ref())) {
            let text = "this is not a job file; `h2plan init` writes one, and a wind record goes in its weather.file";
            reader.problems.error(Origin::Default, text);
            return None;
        }
        for fault in &faults {
            reader.syntax_fault(fault);
        }
        // After a fault that spans lines or hits a header, the parser may put keys in the wrong table.
        let is_contained = |&line: &usize| {
            let text = reader.lines.text(line);
            !text.starts_with('[') && text.matches('[').count() == text.matches(']').count() && !text.contains('{')
        };
        if !reader.broken_lines.iter().all(is_contained) {
            return None;
        }
        reader.table("", table.get_ref());
        reader.draft.axes.sort_by_key(|axis| axis.origin);
        Some(reader.draft)
    }

    /// Adds or replaces a swept key.
    pub fn sweep(&mut self, key: &'static Key, list: Value, origin: Origin, problems: &mut Problems) {
        self.axes.retain(|axis| axis.key.name != key.name);
        let remedy = match list {
            _ if key.name == "study.name" => "a sweep has one name; set it in [study]".into(),
            Value::Array(values) if !values.is_empty() => return self.axes.push(Axis { key, values, origin }),
            Value::Array(_) => "give at least one value, or remove the line".into(),
            _ => format!("a swept key takes a list of values; write [{}]", printable(&list.to_string())),
        };
        problems.error(origin, format_args!("[sweep] {}: {remedy}", key.name));
        self.entries.entry(key.name).or_insert(Entry { value: None, origin });
    }
}

/// The key called `name`; an unknown one is reported with the nearest that is known.
pub fn known_key(name: &str, typed: &str, origin: Origin, problems: &mut Problems) -> Option<&'static Key> {
    let key = schema::find(name);
    if key.is_none() && !problems.is_full() {
        let (name, nearest) = (printable(name), schema::nearest(name));
        problems.error(origin, format_args!("{name} = {}: unknown key; did you mean {nearest}?", printable(typed)));
    }
    key
}

struct Reader<'a> {
    lines: Lines<'a>,
    draft: Draft,
    broken_lines: Vec<usize>,
    problems: &'a mut Problems,
}

impl Reader<'_> {
    fn syntax_fault(&mut self, fault: &toml::de::Error) {
        let line = self.lines.number(fault.span().map_or(0, |span| span.start));
        if !self.problems.is_full() && !self.broken_lines.contains(&line) {
            let text = self.lines.text(line);
            let remedy = syntax_remedy(text, fault.message());
            self.problems.error(Origin::Line(line), format_args!("{}: {remedy}", printable(text)));
            self.broken_lines.push(line);
        }
    }

    fn table(&mut self, prefix: &str, table: &DeTable) {
        for (leaf, value) in table {
            let (name, line) = (format!("{prefix}{}", leaf.get_ref()), self.lines.number(leaf.span().start));
            match value.get_ref() {
                DeValue::Table(_) if prefix.is_empty() && !schema::is_table(&name) => {
                    let (name, nearest) = (printable(&name), schema::nearest_table(&name));
                    let text = format!("[{name}]: unknown table; did you mean [{nearest}]?");
                    self.problems.error(Origin::Line(line), text);
                }
                DeValue::Table(inner) if schema::find(&name).is_none() => {
                    self.table(&format!("{name}."), inner);
                    self.draft.tables.insert(name, line);
                }
                _ if schema::is_table(&name) => {
                    let text = format!("{name} is a table; write the header [{name}] once, with its keys below it");
                    self.problems.error(Origin::Line(line), text);
                }
                _ => self.entry(&name, value, line),
            }
        }
    }

    fn entry(&mut self, name: &str, typed: &Spanned<DeValue>, line: usize) {
        let swept = name.strip_prefix(SWEEP).and_then(|rest| rest.strip_prefix('.'));
        let origin = if swept.is_some() { Origin::SweepLine(line) } else { Origin::Line(line) };
        let text = self.lines.whole.get(typed.span()).unwrap_or_default();
        if self.broken_lines.contains(&line) && schema::find(swept.unwrap_or(name)).is_none() {
            return;
        }
        let Some(key) = known_key(swept.unwrap_or(name), text, origin, self.problems) else { return };
        let value = match Value::deserialize(ValueDeserializer::from(typed.clone())) {
            _ if self.broken_lines.contains(&line) => None,
            Ok(value) => Some(value),
            Err(_) => {
                self.problems
                    .error(origin, format_args!("{} = {}: the number is too large", key.name, printable(text)));
                None
            }
        };
        match value {
            Some(list) if swept.is_some() => self.draft.sweep(key, list, origin, self.problems),
            value => {
                if self.draft.entries.insert(key.name, Entry { value, origin }).is_some() && swept.is_none() {
                    self.problems.error(origin, format_args!("{} is given twice; keep one", key.name));
                }
            }
        }
    }
}

/// What to do about a line that is not TOML.
fn syntax_remedy(line: &str, parser_says: &str) -> String {
    if parser_says.contains("duplicate") {
        return "this is given twice; keep one".into();
    }
    let Some((_, value)) = line.split_once('=') else {
        let expected = "a job file has [table] headers, key = value lines and # comments";
        return format!("not valid TOML ({parser_says}); {expected}");
    };
    let value = value.trim();
    let is_numeric = value.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let percent = value.strip_suffix('%').and_then(|number| number.trim().replace(',', ".").parse::<f64>().ok());
    match percent {
        _ if value.is_empty() => "the value is missing; give one, or remove the line".into(),
        Some(percent) => format!("shares are fractions of one; write {}", super::value::from_percent(percent)),
        None if value.starts_with('.') => format!("a number starts with a digit; write 0{}", printable(value)),
        None if is_numeric => {
            "not a number; write it with no unit and no thousands separator, as in 1500 or 0.5".into()
        }
        None if value.starts_with(char::is_alphabetic) => format!("text needs quotes; write \"{}\"", printable(value)),
        None if value.starts_with('[') => format!("not a valid list ({parser_says}); write it as in [0.5, 1.5]"),
        None => format!("not valid TOML ({parser_says})"),
    }
}

struct Lines<'a> {
    whole: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    fn of(whole: &'a str) -> Self {
        let after_breaks = whole.match_indices('\n').map(|(at, _)| at + 1).filter(|&start| start < whole.len());
        Self { whole, starts: std::iter::once(0).chain(after_breaks).collect() }
    }

    fn number(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset)
    }

    /// Without its comment.
    fn text(&self, number: usize) -> &'a str {
        let line = self.whole[self.starts[number - 1]..].lines().next().unwrap_or_default().trim();
        let is_comment = |(code, _): &(&str, &str)| !code.is_empty() && code.matches('"').count() % 2 == 0;
        line.split_once('#').filter(is_comment).map_or(line, |(code, _)| code.trim())
    }
}
