//! A job written out: whole, to run it again; and as what decides its results, to tell two studies apart.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Job;
use super::files::absolute;
use super::schema::{self, Kind};
use super::tables::record::RECORD;
use crate::error::{Error, Result};
use crate::input::{self, listing, printable};
use crate::weather::Origin;

/// The value of every key that bears on a realization's result. A file counts by its contents, wherever it lies.
pub type Identity = BTreeMap<String, String>;

/// Keys, or tables, that change no realization's result. A run sizes with foresight, so the rules' keys are among them.
const INCIDENTAL: &[&str] = &[
    "study.name",
    "study.realizations",
    "finance.currency",
    "design",
    "operation",
    "output",
    "electrolyzer.stacks",
    "electrolyzer.start_minutes",
    "electrolyzer.start_cost_per_mw",
    "thermal.min_load",
    "thermal.idle_cost_per_mw",
    "thermal.units",
    "load.priority",
];

const ENGINE: &str = "solver.engine";

impl Job {
    /// The job with every default filled in and every path absolute. It loads to the same job from any folder.
    pub fn resolved_toml(&self) -> String {
        let tables = self.keys.chunk_by(|(a, _), (b, _)| schema::split(a).0 == schema::split(b).0).map(|keys| {
            let lines: String =
                keys.iter().map(|(name, text)| format!("{} = {text}\n", schema::split(name).1)).collect();
            format!("[{}]\n{lines}", schema::split(&keys[0].0).0)
        });
        tables.collect::<Vec<_>>().join("\n")
    }

    /// Each key that differs, whether or not it decides a result, with its two values in words.
    pub fn keys_unlike(&self, other: &Self) -> Vec<(String, [String; 2])> {
        let [own, other] = [self, other].map(|job| job.keys.iter().cloned().collect());
        differing(&own, &other).map(|(name, values)| (name.clone(), values)).collect()
    }

    /// Each file that a key names, with that key. The paths are absolute.
    pub fn input_files(&self) -> Vec<(String, PathBuf)> {
        let files = self.keys.iter().filter(|(name, _)| names_files(name));
        files.flat_map(|(name, text)| paths_in(text).into_iter().map(|path| (name.clone(), path))).collect()
    }

    /// Refuses to write files that a folder or a pattern in the job would take for data the next time.
    pub fn refuse_among_inputs(&self, paths: &[impl AsRef<Path>]) -> Result<()> {
        let one_level = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
        for (key, input) in self.input_files().into_iter().filter(|(_, it)| it.is_dir() || listing::is_pattern(it)) {
            let folder = input.ancestors().find(|folder| folder.is_dir()).unwrap_or(&input);
            let rest = input.strip_prefix(folder).ok().and_then(Path::to_str).filter(|rest| !rest.is_empty());
            let takes = |path: &Path| {
                let pattern = glob::Pattern::new(rest.unwrap_or("*")).ok()?;
                Some(pattern.matches_path_with(absolute(path)?.strip_prefix(folder).ok()?, one_level))
            };
            if let Some(path) = paths.iter().map(AsRef::as_ref).find(|path| takes(path) == Some(true)) {
                let problem = format!("{key} is {}, which would take this file for data", input.display());
                return Err(Error::in_file(path, format_args!("{problem}; write to another folder")));
            }
        }
        Ok(())
    }

    /// Reads the job's files.
    pub fn identity(&self) -> Result<Identity> {
        let mut identity = self.deciding_keys();
        for (_, text) in identity.iter_mut().filter(|(name, _)| names_files(name)) {
            let hashes: Vec<String> =
                paths_in(text).iter().map(|path| input::fingerprint(path)).collect::<Result<_>>()?;
            *text = format!("contents {}", hashes.join(" "));
        }
        Ok(identity)
    }

    /// The identity that was `stored` with this job, and the defaults of the keys that were added to h2plan since.
    pub fn identity_when_stored(&self, stored: &Identity) -> std::result::Result<Identity, String> {
        let mut identity = self.deciding_keys();
        for (name, text) in stored.iter().filter(|(name, _)| !self.is_idle(name)) {
            let before = identity.insert(name.clone(), text.clone());
            if before.is_some_and(|before| before != *text) && !names_files(name) && name != ENGINE {
                return Err(format!("it gives two values for {}", printable(name)));
            }
        }
        Ok(identity)
    }

    /// Whether this job's weather has no use for a key. A change of its default then makes no other study.
    fn is_idle(&self, name: &str) -> bool {
        let weather = &self.weather;
        let has_no_speeds = weather.is_windless || weather.record.as_ref().is_some_and(|file| file.has_wind_output());
        match name {
            "turbine.losses" => has_no_speeds,
            "weather.shear_exponent" => {
                has_no_speeds || matches!(weather.origin, Origin::Given(_)) && weather.height_m.is_none()
            }
            _ => false,
        }
    }

    fn deciding_keys(&self) -> Identity {
        let matters = |name: &str| !INCIDENTAL.contains(&name) && !INCIDENTAL.contains(&schema::split(name).0);
        let mut identity: Identity =
            self.keys.iter().filter(|(name, _)| matters(name) && !self.is_idle(name)).cloned().collect();
        identity.insert(ENGINE.into(), format!("\"{}\"", self.method.engine.name()));
        if !matches!(self.weather.origin, Origin::Record(_)) {
            identity.retain(|name, _| !RECORD.contains(&name.as_str()));
        }
        identity
    }
}

fn names_files(name: &str) -> bool {
    schema::find(name).is_some_and(|key| matches!(key.kind, Kind::File | Kind::Paths))
}

/// A key names one file, or a list of them.
fn paths_in(text: &str) -> Vec<PathBuf> {
    let items = match text.parse() {
        Ok(toml::Value::Array(items)) => items,
        one => Vec::from_iter(one),
    };
    items.iter().filter_map(|item| item.as_str().map(PathBuf::from)).collect()
}

/// A line for each key that differs, as in `study.seed: 0 before, 7 now`.
pub fn differences(before: &Identity, now: &Identity) -> Vec<String> {
    differing(before, now).map(|(name, [before, now])| format!("{name}: {before} before, {now} now")).collect()
}

fn differing<'a>(one: &'a Identity, other: &'a Identity) -> impl Iterator<Item = (&'a String, [String; 2])> {
    let shown = |value: Option<&String>| value.map_or("not set".into(), |text| printable(text));
    let names: BTreeSet<&String> = one.keys().chain(other.keys()).collect();
    let differing = names.into_iter().filter(|&name| one.get(name) != other.get(name));
    differing.map(move |name| (name, [one, other].map(|keys| shown(keys.get(name)))))
}
