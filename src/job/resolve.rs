//! From a draft to its keys in effect: each checked, rivals settled, and defaults filled in.

use toml::Value;

use super::draft::{Draft, Entry};
use super::files;
use super::keys::Keys;
use super::problems::{Origin, Problems};
use super::schema::{self, Key, Presence};
use super::tables::{self, KEYS, plant, weather};
use super::value;

/// `keys` are those that one of the draft's scenarios gives.
pub fn resolve(draft: &Draft, mut keys: Keys, problems: &mut Problems) -> Keys {
    tables::uncertain::settle(&mut keys);
    let mut unused: Vec<&str> = tables::rivals().flat_map(|sides| keys.losing_side(sides, problems)).copied().collect();
    keys.0.retain(|name, _| !unused.contains(name));
    keys.default_to("study.name", draft.defaults.get("study.name").cloned());
    for key in Vec::from_iter(keys.0.keys().filter_map(|name| schema::find(name))) {
        keys.check(key, problems);
    }
    unused.extend(weather::unused_keys(&keys, problems));
    unused.extend(plant::unused_keys(&keys, problems));
    keys.0.retain(|name, _| !unused.contains(name));
    if let Some(model) = weather::default_model(&keys) {
        keys.default_to("weather.model", Some(model.into()));
    }
    if keys.text("weather.model") == Some("measured") {
        unused.push("study.realizations");
    }
    if keys.has("turbine.curve_file") {
        unused.push("turbine.cut_out_ms");
    }
    let is_left_out = |table: &&str| !draft.tables.contains_key(*table) && !keys.has_table(table);
    let left_out: Vec<&str> = plant::optional_tables().filter(is_left_out).collect();
    for key in KEYS.iter().filter(|key| !unused.contains(&key.name) && !left_out.contains(&schema::split(key.name).0)) {
        keys.fill(key, draft, problems);
        if key.names_files() && keys.0.get(key.name).is_some_and(|entry| !entry.is_found) {
            keys.amend(key.name, problems, |path, origin, problems| files::find(&draft.path, path, origin, problems));
        }
    }
    keys
}

impl Keys {
    fn default_to(&mut self, name: &'static str, value: Option<Value>) {
        self.0.entry(name).or_insert(Entry::new(value, Origin::Default));
    }

    fn check(&mut self, key: &Key, problems: &mut Problems) {
        self.amend(key.name, problems, |typed, _, _| value::check(key.kind, typed));
    }

    /// Replaces a key's value, or reports why it is refused.
    fn amend(
        &mut self,
        name: &'static str,
        problems: &mut Problems,
        amended: impl Fn(&Value, Origin, &mut Problems) -> Result<Value, String>,
    ) {
        let origin = self.origin(name);
        let Some(before) = self.value(name) else { return };
        let value = amended(before, origin, problems)
            .map_err(|remedy| problems.error(origin, format_args!("{}: {remedy}", self.shown(name))))
            .ok();
        self.0.entry(name).and_modify(|entry| entry.value = value);
    }

    fn fill(&mut self, key: &Key, draft: &Draft, problems: &mut Problems) {
        match key.presence {
            _ if self.has(key.name) => {}
            Presence::Optional => {}
            Presence::SameAs(other) => self.default_to(key.name, self.value(other).cloned()),
            Presence::Default(text) => {
                self.default_to(key.name, draft.defaults.get(key.name).cloned().or_else(|| text.parse().ok()));
                self.check(key, problems);
            }
            Presence::Required => {
                let table = schema::split(key.name).0;
                let origin = draft.tables.get(table).map_or(Origin::Default, |&line| Origin::Line(line));
                problems.error(origin, format_args!("{} is missing; add it under [{table}]: {}", key.name, key.kind));
            }
        }
    }

    /// Of two ways to say one thing, the keys not to use. A flag or a sweep displaces what the file says.
    fn losing_side(&self, sides: [&'static [&'static str]; 2], problems: &mut Problems) -> &'static [&'static str] {
        match sides.map(|side| self.latest(side)) {
            [None, _] => sides[0],
            [Some(first), Some(second)] if self.origin(second).overrides(self.origin(first)) => sides[0],
            [Some(first), Some(second)] if !self.origin(first).overrides(self.origin(second)) => {
                let text = format!("{} and {} exclude each other; keep one", self.shown(first), self.shown(second));
                problems.error(self.origin(first).max(self.origin(second)), text);
                sides[1]
            }
            [Some(_), _] => sides[1],
        }
    }
}
