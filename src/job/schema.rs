//! What a key of the job file may hold, and what holds when it is left out. `tables` lists the keys.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::tables::{KEYS, PLAIN_KEYS};
use Kind::*;

pub const MAX_FILE_BYTES: u64 = 4_000_000;
pub const MAX_HORIZON_HOURS: i64 = 876_000;
pub const MAX_REALIZATIONS: i64 = 100_000_000;
pub const MAX_SCENARIOS: usize = 100_000;

/// The table whose keys are the names of other keys.
pub const SWEEP: &str = "sweep";
/// Another such table.
pub const UNCERTAIN: &str = "uncertain";

pub struct Key {
    /// With its table, as in `battery.min_soc`.
    pub name: &'static str,
    pub kind: Kind,
    pub presence: Presence,
    /// Where it is not that of its table.
    stage: Option<Stage>,
}

/// The first step of a study that a key bears on. Scenarios that agree up to a stage share its work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Reading a record, and fitting a model to it.
    Record,
    /// Turning the model into output.
    Weather,
    Plant,
    Price,
    /// The last that decides the result of a sized year.
    Solver,
    /// Running a plant by rules.
    Rules,
    Design,
    /// The money of a life, which changes no hour.
    Accounts,
    /// What a run stores.
    Output,
    /// How many years there are, and what things are called.
    Label,
}

impl Key {
    pub const fn at(self, stage: Stage) -> Self {
        Self { stage: Some(stage), ..self }
    }

    pub fn stage(&self) -> Stage {
        self.stage.unwrap_or_else(|| match split(self.name).0 {
            "weather" => Stage::Record,
            "turbine" => Stage::Weather,
            "finance" => Stage::Price,
            "solver" => Stage::Solver,
            "operation" => Stage::Rules,
            "design" => Stage::Design,
            "output" => Stage::Output,
            _ => Stage::Plant,
        })
    }

    pub fn names_files(&self) -> bool {
        matches!(self.kind, File | Paths)
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    Real(Range),
    /// A fraction of one, which people often type as a percentage.
    Share(Range),
    Whole(i64, i64),
    /// A list of up to so many numbers.
    Reals(Range, usize),
    /// Up to so many rows of two numbers.
    Pairs([Range; 2], usize),
    /// `true` or `false`.
    Switch,
    /// One number for all hours, or a list.
    Hourly(Range),
    /// An ARMA's `[p, q]`, each up to the given number.
    Order(i64),
    /// `"all"`, `"none"` or a count.
    Series,
    /// Of depreciation: years, or a table's name.
    Schedule,
    Choice(&'static [&'static str]),
    SpeedUnit,
    Text,
    File,
    /// A file, a folder or a pattern, or a list of them.
    Paths,
    /// A column, by name or by number.
    Column,
    /// A distribution of this key.
    Drawn(&'static Key),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Presence {
    Required,
    Optional,
    /// Written as in the file.
    Default(&'static str),
    /// Takes another key's value.
    SameAs(&'static str),
}

#[derive(Clone, Copy)]
pub struct Range {
    pub min: f64,
    pub max: f64,
    pub includes_max: bool,
}

impl Range {
    pub fn contains(&self, value: f64) -> bool {
        value >= self.min && (value < self.max || (self.includes_max && value == self.max))
    }
}

pub const fn from_to(min: f64, max: f64) -> Range {
    Range { min, max, includes_max: true }
}

/// Wide enough for currencies with thousands of units to the dollar.
pub const MONEY: Kind = Real(from_to(0.0, 1e12));
pub const YEARS: Kind = Real(from_to(0.1, 200.0));
pub const HEIGHT: Kind = Real(from_to(1.0, 1000.0));
pub const SPEED: Kind = Real(from_to(0.0, 100.0));
pub const CAP: Kind = Real(from_to(0.0, 1e12));
pub const RATING: Kind = Real(from_to(1e-6, 1e6));
pub const FRACTION: Kind = Share(from_to(0.0, 1.0));
pub const EFFICIENCY: Kind = Share(from_to(0.01, 1.0));
pub const BELOW_ONE: Kind = Share(Range { min: 0.0, max: 1.0, includes_max: false });

pub const fn key(name: &'static str, kind: Kind, presence: Presence) -> Key {
    Key { name, kind, presence, stage: None }
}

/// Two ways to say one thing. A job uses at most one of them.
pub type Rivals = [&'static [&'static str]; 2];

pub fn find(name: &str) -> Option<&'static Key> {
    static BY_NAME: LazyLock<HashMap<&str, &Key>> = LazyLock::new(|| KEYS.iter().map(|&key| (key.name, key)).collect());
    BY_NAME.get(name).copied()
}

/// None for a name that is no key.
pub fn stage_of(name: &str) -> Option<Stage> {
    find(name).map(Key::stage)
}

pub fn is_table(name: &str) -> bool {
    name == SWEEP || KEYS.iter().any(|key| split(key.name).0 == name)
}

/// A name's table and the rest. The table is empty if there is none.
pub fn split(name: &str) -> (&str, &str) {
    name.split_once('.').unwrap_or(("", name))
}

/// The known key that `unknown` was most likely meant to be, if any is near it.
pub fn nearest(unknown: &str) -> Option<&'static str> {
    let unknown: String = unknown.to_lowercase().chars().take(100).collect();
    let (table, leaf) = split(&unknown);
    if table == UNCERTAIN {
        return nearest(leaf);
    }
    let likeness = |key: &Key| {
        let (known_table, known_leaf) = split(key.name);
        let edits = strsim::normalized_damerau_levenshtein(leaf, known_leaf);
        let part = if known_leaf.contains(leaf) || leaf.contains(known_leaf) { 0.25 } else { 0.0 };
        edits + strsim::jaro_winkler(leaf, known_leaf) + part + 0.6 * strsim::jaro_winkler(table, known_table).powi(4)
    };
    // A word more or less is a slip only within the right table.
    let is_candidate = |key: &&&Key| {
        let (known_table, known_leaf) = split(key.name);
        // In a table that does not exist, a key such as a price is of another part, unless the table is a slip too.
        let is_its_table = || {
            let alike = || PLAIN_KEYS.iter().filter(|other| is_slip(leaf, split(other.name).1)).count();
            table.is_empty() || is_table(table) || closest(table, [known_table]).is_some() || alike() == 1
        };
        is_slip(leaf, known_leaf) && is_its_table()
            || (table == known_table || table.is_empty()) && has_words_of(leaf, known_leaf)
    };
    PLAIN_KEYS.iter().filter(is_candidate).rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).map(|key| key.name)
}

/// Every table, in the order of a job.
pub fn tables() -> Vec<&'static str> {
    let mut tables: Vec<&str> = KEYS.iter().map(|key| split(key.name).0).chain([SWEEP]).collect();
    tables.dedup();
    tables
}

/// The one of `known` that `typed` was most likely meant to be, if any is near it.
pub fn closest(typed: &str, known: impl IntoIterator<Item = &'static str>) -> Option<&'static str> {
    let typed: String = typed.to_lowercase().chars().take(100).collect();
    let near = known.into_iter().filter(|known| is_slip(&typed, &known.to_lowercase()) || has_words_of(&typed, known));
    near.max_by(|a, b| strsim::jaro_winkler(&typed, a).total_cmp(&strsim::jaro_winkler(&typed, b)))
}

/// Whether they differ in at most one letter of four, or one starts the other.
fn is_slip(typed: &str, known: &str) -> bool {
    let (shorter, longer) = (typed.len().min(known.len()), typed.len().max(known.len()));
    strsim::osa_distance(typed, known) <= (longer / 4).clamp(1, 3)
        || shorter >= 4 && longer - shorter <= 4 && (typed.starts_with(known) || known.starts_with(typed))
}

/// Whether one has all the words of the other, and those are more than a unit.
fn has_words_of(typed: &str, known: &str) -> bool {
    let is_within = |part: &str, whole: &str| {
        part.len() >= 4 && part.split('_').all(|word| whole.split(['_', '-']).any(|own| own == word))
    };
    is_within(typed, known) || is_within(known, typed)
}
