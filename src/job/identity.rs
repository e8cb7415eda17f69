//! A job written out: whole, to run it again; and as what decides its results, to tell two studies apart.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::Job;
use super::schema::{self, Key, Stage, stage_of};
use super::tables::record::RECORD;
use crate::error::Result;
use crate::input::printable;
use crate::weather::Origin;

/// The value of every key that bears on a realization's result. A file counts by its contents, wherever it lies.
pub type Identity = BTreeMap<String, String>;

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

    /// As TOML.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.keys.iter().find(|(name, _)| name == key).map(|(_, text)| text.as_str())
    }

    /// The keys that bear on a stage or an earlier one, each with its value as TOML.
    pub fn keys_up_to(&self, stage: Stage) -> impl Iterator<Item = &(String, String)> {
        self.keys.iter().filter(move |(name, _)| stage_of(name) <= Some(stage))
    }

    /// The keys of the weather, with each file by its name alone.
    pub fn weather_wherever_its_files_lie(&self) -> Vec<(&str, String)> {
        let by_name = |text| format!("{:?}", Vec::from_iter(paths_in(text).iter().map(|path| path.file_name())));
        let keys = self.keys_up_to(Stage::Weather);
        keys.map(|(name, text)| (&name[..], if names_files(name) { by_name(text) } else { text.clone() })).collect()
    }

    /// `contents` tells what the files of a key hold.
    pub fn identity(&self, contents: impl Fn(&str, &[PathBuf]) -> Result<String>) -> Result<Identity> {
        let mut identity = self.deciding_keys();
        for (name, text) in identity.iter_mut().filter(|(name, _)| names_files(name)) {
            *text = contents(name, &paths_in(text))?;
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
        let mut identity: Identity =
            self.keys_up_to(Stage::Solver).filter(|(name, _)| !self.is_idle(name)).cloned().collect();
        identity.insert(ENGINE.into(), format!("\"{}\"", self.method.engine.name()));
        if !matches!(self.weather.origin, Origin::Record(_)) {
            identity.retain(|name, _| !RECORD.contains(&name.as_str()));
        }
        identity
    }
}

fn names_files(name: &str) -> bool {
    schema::find(name).is_some_and(Key::names_files)
}

fn paths_in(text: &str) -> Vec<PathBuf> {
    text.parse().map(|value| super::files::paths_in(&value)).unwrap_or_default()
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
