//! The files that a job names.

use std::path::{Path, PathBuf};

use toml::Value;

use super::problems::{Origin, Problems};
use crate::error::Result;
use crate::input::demand::{self, Demand, Request};
use crate::input::listing;

pub struct Files {
    job: PathBuf,
    /// Whether the job is a stored one, whose files may be gone.
    is_already_read: bool,
    /// So that a sweep reads each once.
    demands: Vec<(PathBuf, Request, Result<Demand>)>,
}

impl Files {
    pub fn beside(job: &Path) -> Self {
        Self { job: job.into(), is_already_read: false, demands: Vec::new() }
    }

    /// For a job that was read before. Its paths are taken as they are, and no file is opened.
    pub fn already_read() -> Self {
        Self { is_already_read: true, ..Self::beside(Path::new("")) }
    }

    pub fn job_stem(&self) -> String {
        self.job.file_stem().unwrap_or("study".as_ref()).to_string_lossy().into()
    }

    /// Where a file may lie, the likeliest first: beside the job or, if a flag names it, in the working folder.
    fn places(&self, typed: &str, origin: Origin) -> Vec<PathBuf> {
        let folder = self.job.parent().unwrap_or(Path::new(""));
        let portable = typed.replace('\\', "/");
        let mut places = vec![folder.join(typed), folder.join(&portable)];
        places.extend(portable.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest))));
        places.extend(matches!(origin, Origin::Flag(_)).then(|| typed.into()));
        places
    }

    pub fn exists(&self, typed: &str, origin: Origin) -> bool {
        self.is_already_read || self.places(typed, origin).iter().any(|place| holds_files(place))
    }

    /// The absolute path of a file, a folder or a pattern, or of each in a list.
    pub fn find(&self, typed: &Value, origin: Origin, problems: &mut Problems) -> std::result::Result<Value, String> {
        if self.is_already_read {
            return Ok(typed.clone());
        }
        if let Value::Array(items) = typed {
            return items
                .iter()
                .map(|item| self.find(item, origin, problems))
                .collect::<std::result::Result<_, _>>()
                .map(Value::Array);
        }
        let typed = typed.as_str().unwrap_or_default();
        let places = self.places(typed, origin);
        let found: Vec<PathBuf> =
            places.iter().filter(|place| holds_files(place)).filter_map(|place| absolute(place)).collect();
        let Some(first) = found.first() else { return Err(why_not_found(&places[1])) };
        if let Some(other) = found.iter().find(|other| *other != first) {
            problems.warn(origin, format_args!("{typed} is read as {}, not {}", first.display(), other.display()));
        }
        first.to_str().map(Value::from).ok_or_else(|| "its full path is not valid UTF-8; rename the folder".into())
    }

    /// `None` for a stored job, which keeps the hours themselves.
    pub fn demand(&mut self, path: &Path, request: &Request) -> Option<Result<Demand>> {
        if self.is_already_read {
            return None;
        }
        let known =
            self.demands.iter().position(|(its_path, its_request, _)| its_path == path && its_request == request);
        let index = known.unwrap_or_else(|| {
            self.demands.push((path.into(), request.clone(), demand::read(path, request)));
            self.demands.len() - 1
        });
        Some(self.demands[index].2.clone())
    }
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
        None => format!("{missing}; paths are relative to the job file"),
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
