//! Job keys given on the command line.

use toml::Value;

use super::draft::{Draft, Entry, known_key};
use super::problems::{Flag, Origin, Problems};
use super::schema::{Key, Kind, SWEEP};
use super::sites::{CASES, GRID};
use crate::input::printable;

const SET: Origin = Origin::Flag(Flag::Set);

#[derive(Debug, Clone, Default)]
pub struct Overrides {
    /// Each is `KEY=VALUE`. An empty value removes the key.
    pub set: Vec<String>,
    pub realizations: Option<u64>,
    pub seed: Option<u64>,
    pub engine: Option<String>,
}

impl Overrides {
    pub(super) fn apply(&self, draft: &mut Draft, problems: &mut Problems) {
        for setting in &self.set {
            match setting.split_once('=') {
                Some((name, typed)) => set(draft, &name.trim().replace(['"', '\''], ""), typed.trim(), SET, problems),
                None => {
                    problems.error(SET, format_args!("{}: write KEY=VALUE, as in study.seed=7", printable(setting)))
                }
            }
        }
        let flags = [
            (Flag::Realizations, "study.realizations", self.realizations.map(|count| count.to_string())),
            (Flag::Seed, "study.seed", self.seed.map(|seed| seed.to_string())),
            (Flag::Engine, "solver.engine", self.engine.clone()),
        ];
        for (flag, name, typed) in flags {
            if let Some(typed) = typed {
                set(draft, name, &typed, Origin::Flag(flag), problems);
            }
        }
    }
}

fn set(draft: &mut Draft, name: &str, typed: &str, origin: Origin, problems: &mut Problems) {
    if typed.is_empty() && super::schema::is_table(name) {
        let drawn = format!("{}.{name}.", super::schema::UNCERTAIN);
        draft.entries.retain(|key, _| super::schema::split(key).0 != name && !key.starts_with(&drawn));
        draft.unsweep(|key| super::schema::split(key).0 == name);
        draft.tables.remove(name);
        if name == SWEEP {
            (draft.sites, draft.axes) = Default::default();
        }
        return;
    }
    if name == CASES || name == GRID {
        draft.axes.retain(|axis| !axis.is_of_sites());
        draft.sites.retain(|(own, ..)| typed.is_empty() && own != name);
        let value = if name == GRID && typed.contains(',') { list(typed, number) } else { text(typed) };
        return draft.sites.extend((!typed.is_empty()).then(|| (name.into(), value, origin)));
    }
    let swept = name.strip_prefix(SWEEP).and_then(|rest| rest.strip_prefix('.'));
    let Some(key) = known_key(swept.unwrap_or(name), typed, origin, problems) else { return };
    if swept.is_some() && !typed.is_empty() {
        return draft.sweep(key, list(typed, |item| meaning(key, item)), origin, problems);
    }
    draft.unsweep(|name| name == key.name);
    if !typed.is_empty() {
        draft.entries.insert(key.name, Entry::new(Some(meaning(key, typed)), origin));
    } else if swept.is_none() {
        draft.entries.remove(key.name);
    }
}

/// A shell eats quotes and brackets, so the key's kind says what a bare value means.
pub(super) fn meaning(key: &Key, typed: &str) -> Value {
    match key.kind {
        Kind::Paths if typed.starts_with('[') && typed.ends_with(']') => list(typed, |path| path.into()),
        Kind::Text | Kind::File | Kind::Paths | Kind::Column | Kind::Choice(_) | Kind::SpeedUnit => text(typed),
        Kind::Drawn(_) => typed.parse().unwrap_or_else(|_| typed.into()),
        Kind::Switch => typed.to_lowercase().parse().unwrap_or_else(|_| typed.into()),
        Kind::Pairs(..) | Kind::Reals(..) | Kind::Order(..) => list(typed, number),
        // Here `0,5` could be one number or two, so a list needs its brackets.
        Kind::Hourly(_) if typed.matches(',').count() > 1 || typed.contains('.') && typed.contains(',') => {
            list(typed, number)
        }
        Kind::Hourly(_) | Kind::Real(_) | Kind::Share(_) | Kind::Whole(..) | Kind::Series | Kind::Schedule => {
            number(typed)
        }
    }
}

fn text(typed: &str) -> Value {
    typed.parse().ok().filter(Value::is_str).unwrap_or_else(|| typed.into())
}

/// What is no number stays text, for the key's own check to refuse.
fn number(typed: &str) -> Value {
    let beyond_toml = || typed.parse().ok().filter(|_| typed.contains('.')).map(Value::Float);
    let parsed = typed.parse().ok().map(Value::Integer).or_else(|| typed.parse().ok()).or_else(beyond_toml);
    parsed.unwrap_or_else(|| typed.into())
}

fn list(typed: &str, item: impl Fn(&str) -> Value) -> Value {
    typed.parse().ok().filter(Value::is_array).unwrap_or_else(|| {
        let bare = typed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(typed);
        Value::Array(bare.split(',').map(|typed| item(typed.trim())).collect())
    })
}
