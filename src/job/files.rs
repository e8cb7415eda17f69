//! The files that a job names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Value;
use twox_hash::XxHash3_64;

use super::draft::Draft;
use super::problems::{Origin, Problems};
use super::{schema, value};
use crate::error::{Error, Result};
use crate::input::demand::{self, Demand, Request};
use crate::input::listing;
use crate::recent::Recent;

/// Reads the files of loads and offtakes, each once for the scenarios that share it.
pub struct Demands {
    reads: Reads,
    recent: Recent<String, Result<Arc<Demand>>>,
    /// The texts of long lists, by a hash of their numbers.
    lists: Recent<u64, String>,
}

/// A result folder keeps the hours themselves, and its files may be gone.
#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    Always,
    IfThere,
    Never,
}

impl Demands {
    pub fn new(reads: Reads) -> Self {
        Self { reads, recent: Recent::keeping(64), lists: Recent::keeping(8) }
    }

    /// A checked value as TOML. Writing out a list of hours takes longer than all else about a scenario.
    pub fn written(&self, value: &Value) -> String {
        match value.as_array().and_then(|items| items.iter().map(Value::as_float).collect::<Option<Vec<f64>>>()) {
            Some(hours) => self.lists.get(XxHash3_64::oneshot(bytemuck::cast_slice(&hours)), || value::written(value)),
            None => value::written(value),
        }
    }

    pub fn read(&self, path: &Path, request: &Request) -> Option<Result<Arc<Demand>>> {
        let is_read = self.reads == Reads::Always || self.reads == Reads::IfThere && path.exists();
        is_read.then(|| self.recent.get(format!("{path:?} {request:?}"), || demand::read(path, request).map(Arc::new)))
    }
}

impl Draft {
    /// Makes absolute each path that leads to a file. The others are reported by a scenario that uses them.
    pub fn find_files(&mut self, problems: &mut Problems) {
        let names_files = |name: &str| schema::find(name).is_some_and(schema::Key::names_files);
        for (_, entry) in self.entries.iter_mut().filter(|(name, entry)| names_files(name) && !entry.is_found) {
            if let Some(found) =
                entry.value.as_ref().and_then(|typed| find(&self.path, typed, entry.origin, problems).ok())
            {
                (entry.value, entry.is_found) = (Some(found), true);
            }
        }
        for axis in self.axes.iter_mut().filter(|axis| axis.found.is_empty() && names_files(&axis.keys[0])) {
            for typed in axis.rows.iter().filter_map(|row| row.values[0].as_ref()) {
                let found = find(&self.path, typed, axis.origin, problems).ok();
                axis.found.extend(found.map(|found| (value::written(typed), found)));
            }
        }
    }
}

/// Where a file may lie, the likeliest first: beside the file that names it or, if a flag does, in the working folder.
fn places(beside: &Path, typed: &str, origin: Origin) -> Vec<PathBuf> {
    let folder = beside.parent().unwrap_or(Path::new(""));
    let portable = typed.replace('\\', "/");
    let mut places = vec![folder.join(typed), folder.join(&portable)];
    places.extend(portable.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest))));
    places.extend(matches!(origin, Origin::Flag(_)).then(|| typed.into()));
    places
}

/// The absolute path of a file, a folder or a pattern, or of each in a list.
pub fn find(
    beside: &Path,
    typed: &Value,
    origin: Origin,
    problems: &mut Problems,
) -> std::result::Result<Value, String> {
    if let Value::Array(items) = typed {
        let found = items.iter().map(|item| find(beside, item, origin, problems));
        return found.collect::<std::result::Result<_, _>>().map(Value::Array);
    }
    let typed = typed.as_str().filter(|text| !text.trim().is_empty()).ok_or("must be a file's path in quotes")?;
    let places = places(beside, typed, origin);
    let found: Vec<PathBuf> =
        places.iter().filter(|place| holds_files(place)).filter_map(|place| absolute(place)).collect();
    let Some(first) = found.first() else { return Err(why_not_found(&places[1])) };
    if let Some(other) = found.iter().find(|other| *other != first) {
        problems.warn(origin, format_args!("{typed} is read as {}, not {}", first.display(), other.display()));
    }
    first.to_str().map(Value::from).ok_or_else(|| "its full path is not valid UTF-8; rename the folder".into())
}

/// A key names one file, or a list of them.
pub fn paths_in(value: &Value) -> Vec<PathBuf> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    items.iter().filter_map(Value::as_str).map(PathBuf::from).collect()
}

/// Refuses to write files that a folder or a pattern in the job would take for data the next time.
pub fn refuse_among_inputs(inputs: &[(String, PathBuf)], paths: &[impl AsRef<Path>]) -> Result<()> {
    let one_level = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
    for (key, input) in inputs.iter().filter(|(_, it)| it.is_dir() || listing::is_pattern(it)) {
        let folder = input.ancestors().find(|folder| folder.is_dir()).unwrap_or(input);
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

fn holds_files(path: &Path) -> bool {
    listing::files(path).is_ok_and(|files| files[0].is_file())
}

/// Keeps the file's own name, which a link's target may not have.
pub(super) fn absolute(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    let folder = path.ancestors().find(|folder| folder.is_dir())?;
    let rest = path.strip_prefix(folder).ok()?;
    Some(folder.canonicalize().ok()?.components().chain(rest.components()).collect())
}

fn why_not_found(path: &Path) -> String {
    if let Err(fault) = listing::files(path) {
        return fault.to_string();
    }
    if path.exists() {
        return format!("{} is not a plain file; name one", path.display());
    }
    let missing = format!("there is no file {}", path.display());
    match lookalike(path) {
        Some(name) => format!("{missing}; did you mean {name}?"),
        None => format!("{missing}; paths are relative to the file that names them"),
    }
}

/// A file in the same folder whose name differs by case or by a slip.
fn lookalike(path: &Path) -> Option<String> {
    let wanted = path.file_name()?.to_str()?.to_lowercase();
    let entries = std::path::absolute(path).ok()?.parent()?.read_dir().ok()?;
    let names = entries.take(10_000).filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let scored = names.map(|name| (strsim::osa_distance(&wanted, &name.to_lowercase()), name));
    scored.min().filter(|(edits, _)| *edits <= 2).map(|(_, name)| name)
}
