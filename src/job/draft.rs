//! A job as it was typed: each key's value, and where it was typed.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};
use toml::de::{DeTable, DeValue, ValueDeserializer};
use toml::{Spanned, Value};

use super::problems::{Origin, Problems};
use super::schema::{self, Key, SWEEP};
use super::sites::{CASES, GRID};
use super::sweep::Axis;
use super::syntax::{self, Lines, Mended};
use super::tables::KEYS;
use crate::input::printable;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    /// None where the value is unreadable, which has been reported.
    pub value: Option<Value>,
    pub origin: Origin,
    /// Whether it names files by their absolute paths, so that they need no looking for.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_found: bool,
}

/// A sweep's folder holds one as JSON, so a new field needs a default.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Draft {
    /// The job file, as messages name it.
    pub path: PathBuf,
    /// The result folder that stands in for a job file, and for the files that it named.
    pub archive: Option<PathBuf>,
    #[serde(deserialize_with = "of_known_keys")]
    pub entries: BTreeMap<&'static str, Entry>,
    /// These go before the schema's own.
    pub defaults: BTreeMap<String, Value>,
    /// The line of each table's header.
    pub tables: BTreeMap<String, usize>,
    /// The last varies fastest.
    pub axes: Vec<Axis>,
    /// `sweep.cases` and `sweep.grid`, until they have been read into an axis.
    #[serde(skip)]
    pub sites: Vec<(String, Value, Origin)>,
}

impl Entry {
    pub fn new(value: Option<Value>, origin: Origin) -> Self {
        Self { value, origin, is_found: false }
    }
}

fn of_known_keys<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<&'static str, Entry>, D::Error> {
    let known = |(name, entry): (String, Entry)| match schema::find(&name) {
        Some(key) => Ok((key.name, entry)),
        None => Err(serde::de::Error::custom(format_args!("unknown key {}", printable(&name)))),
    };
    BTreeMap::deserialize(from)?.into_iter().map(known).collect()
}

impl Draft {
    /// Reads what it can of `text`. None if the text is too broken for its keys to be judged.
    pub fn parse(text: &str, problems: &mut Problems) -> Option<Self> {
        let Mended { text, broken_lines } = syntax::mend(text, problems)?;
        let table = DeTable::parse(&text).ok()?;
        let mut reader = Reader { lines: Lines::of(&text), draft: Self::default(), broken_lines, problems };
        reader.table("", table.get_ref());
        reader.draft.axes.sort_by_key(|axis| axis.origin);
        Some(reader.draft)
    }

    /// Adds or replaces a swept key.
    pub fn sweep(&mut self, key: &'static Key, list: Value, origin: Origin, problems: &mut Problems) {
        self.unsweep(|name| name == key.name);
        let remedy = match list {
            _ if key.name == "study.name" => "a sweep has one name; set it in [study]".into(),
            Value::Array(values) if !values.is_empty() => return self.axes.push(Axis::list(key.name, values, origin)),
            Value::Array(_) => "give at least one value, or remove the line".into(),
            _ => format!("a swept key takes a list of values; write [{}]", printable(&list.to_string())),
        };
        problems.error(origin, format_args!("[sweep] {}: {remedy}", key.name));
        self.entries.entry(key.name).or_insert(Entry::new(None, origin));
    }

    pub fn unsweep(&mut self, is_gone: impl Fn(&str) -> bool) {
        self.axes.retain_mut(|axis| axis.remove_keys(&is_gone));
    }
}

/// The key called `name`; an unknown one is reported with the nearest that is known.
pub fn known_key(name: &str, typed: &str, origin: Origin, problems: &mut Problems) -> Option<&'static Key> {
    let key = schema::find(name);
    if key.is_none() && !problems.is_full() {
        if name.strip_prefix("uncertain.").is_some_and(|own| schema::find(own).is_some()) {
            let own = schema::split(name).1;
            problems.error(origin, format_args!("{own} cannot be drawn; list its values under [{SWEEP}]"));
            return None;
        }
        let remedy =
            schema::nearest(name).map_or_else(|| keys_beside(name), |nearest| format!("did you mean {nearest}?"));
        problems.error(origin, format_args!("{} = {}: unknown key; {remedy}", printable(name), printable(typed)));
    }
    key
}

/// What the table of an unknown key does hold.
fn keys_beside(unknown: &str) -> String {
    let table = schema::split(unknown).0;
    let of_table = KEYS.iter().map(|key| schema::split(key.name)).filter(|(own, _)| *own == table);
    match of_table.map(|(_, leaf)| leaf).collect::<Vec<_>>() {
        leaves if leaves.is_empty() => all_tables(),
        leaves => format!("the keys of [{table}] are {}", leaves.join(", ")),
    }
}

fn all_tables() -> String {
    format!("the tables are {}", schema::tables().join(", "))
}

/// Such as `uncertain.wind.capex`, whose value is a table whether or not there is such a key.
fn is_of_a_drawn_key(name: &str) -> bool {
    let (table, own) = schema::split(name);
    table == schema::UNCERTAIN && own.contains('.')
}

struct Reader<'a> {
    lines: Lines<'a>,
    draft: Draft,
    broken_lines: Vec<usize>,
    problems: &'a mut Problems,
}

impl Reader<'_> {
    fn table(&mut self, prefix: &str, table: &DeTable) {
        for (leaf, value) in table {
            let (name, line) = (format!("{prefix}{}", leaf.get_ref()), self.lines.number(leaf.span().start));
            match value.get_ref() {
                DeValue::Table(_) if prefix.is_empty() && !schema::is_table(&name) => {
                    let nearest = schema::closest(&name, schema::tables());
                    let remedy = nearest.map_or_else(all_tables, |nearest| format!("did you mean [{nearest}]?"));
                    let text = format!("[{}]: unknown table; {remedy}", printable(&name));
                    self.problems.error(Origin::Line(line), text);
                }
                DeValue::Table(inner) if schema::find(&name).is_none() && !is_of_a_drawn_key(&name) => {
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
        if (name == CASES || name == GRID) && !self.broken_lines.contains(&line) {
            let value = Value::deserialize(ValueDeserializer::from(typed.clone())).unwrap_or_else(|_| text.into());
            return self.draft.sites.push((name.into(), value, origin));
        }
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
                if self.draft.entries.insert(key.name, Entry::new(value, origin)).is_some() && swept.is_none() {
                    self.problems.error(origin, format_args!("{} is given twice; keep one", key.name));
                }
            }
        }
    }
}
