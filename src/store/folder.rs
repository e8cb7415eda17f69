//! Where things lie in a result folder, and which of them are h2plan's own.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::{Serialize, de::DeserializeOwned};

use super::draft::{self, write_error};
use super::*;
use crate::error::{Error, Result};

const SHARDS: &str = "shards";
const SCENARIOS: &str = "scenarios";

/// What the reducer makes from the shards. The summary marks a finished study, so it is removed first.
const REDUCED: [&str; 6] = [SUMMARY, RESULTS, REALIZATIONS, FAILURES, SWEEP_TABLE, REPORT];
/// The manifests explain the rest, so they are removed last.
const OTHERS: [&str; 5] = [DESIGN, EVALUATION, PROVENANCE, STUDY, SWEEP];

/// A result folder, which need not exist yet.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Folder(PathBuf);

impl Folder {
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn scenario(&self, number: usize) -> Self {
        Self(self.0.join(SCENARIOS).join(number.to_string()))
    }

    pub(super) fn shards_path(&self) -> PathBuf {
        self.0.join(SHARDS)
    }

    /// From the folder itself, as a virtual dataset names its sources.
    pub(super) fn relative_shard_path(name: &str) -> String {
        format!("{SHARDS}/{name}")
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.join(name).exists()
    }

    pub fn create(&self) -> Result<()> {
        std::fs::create_dir_all(&self.0).map_err(|cause| write_error(&self.0, &cause))
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        draft::write(&self.0, name, |draft| draft.file().write_all(bytes))
    }

    /// As `--json` prints it. A file that says the same already is left alone, as for most tasks of an array.
    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let text =
            serde_json::to_string_pretty(value).map_err(|cause| Error::io("write", &self.0.join(name), cause))?;
        let bytes = (text + "\n").into_bytes();
        if std::fs::read(self.0.join(name)).is_ok_and(|old| old == bytes) { Ok(()) } else { self.write(name, &bytes) }
    }

    /// None if there is no such file. Refuses one from a later format.
    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        #[derive(serde::Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        let path = self.0.join(name);
        let Some(bytes) = unless_absent(std::fs::read(&path)).map_err(|cause| Error::io("read", &path, cause))? else {
            return Ok(None);
        };
        if let Ok(Versioned { format_version }) = serde_json::from_slice(&bytes)
            && format_version > FORMAT_VERSION
        {
            let problem =
                format!("it has format {format_version}, and this h2plan reads {FORMAT_VERSION}; upgrade h2plan");
            return Err(Error::in_file(&path, problem));
        }
        let unreadable = |cause| Error::in_file(&path, format_args!("damaged, or not written by h2plan ({cause})"));
        serde_json::from_slice(&bytes).map(Some).map_err(unreadable)
    }

    /// By name, which is by first realization.
    pub fn shard_files(&self) -> Result<Vec<ShardFile>> {
        Ok(names_in(&self.shards_path())?.into_iter().filter_map(ShardFile::named).collect())
    }

    /// One thing that a new study here would replace, if there is any.
    pub fn any_own_file(&self) -> Result<Option<PathBuf>> {
        Ok(self.own_files()?.into_iter().next())
    }

    /// Removes what h2plan wrote, and the folders that this leaves empty. Anything else stays.
    pub fn clear(&self) -> Result<()> {
        self.own_files()?.iter().try_for_each(|path| remove(path))?;
        self.remove_drafts()?;
        let progress = names_in(&self.0)?.into_iter().filter(|name| progress::is_progress_file(name));
        progress.into_iter().try_for_each(|name| self.remove(&name))?;
        for scenario in self.scenarios()? {
            scenario.remove_locks();
            remove_if_empty([scenario.shards_path(), scenario.0]);
        }
        remove_if_empty([self.shards_path(), self.0.join(SCENARIOS)]);
        Ok(())
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        remove(&self.0.join(name))
    }

    pub fn remove_reduced(&self) -> Result<()> {
        REDUCED.iter().try_for_each(|name| self.remove(name))
    }

    /// Frees the room of the two large files, which merging the shards writes again.
    pub fn remove_merged(&self) -> Result<()> {
        [SUMMARY, RESULTS, REALIZATIONS].into_iter().try_for_each(|name| self.remove(name))?;
        draft::sync_directory(&self.0);
        Ok(())
    }

    /// Removes what killed runs left half written.
    pub fn remove_drafts(&self) -> Result<()> {
        for directory in [self.0.clone(), self.shards_path()] {
            let drafts = names_in(&directory)?.into_iter().filter(|name| draft::is_abandoned(&directory, name));
            drafts.into_iter().try_for_each(|name| remove(&directory.join(name)))?;
        }
        self.scenarios()?.iter().try_for_each(Self::remove_drafts)
    }

    fn scenarios(&self) -> Result<Vec<Self>> {
        let names = names_in(&self.0.join(SCENARIOS))?;
        Ok(names.iter().filter_map(|name| name.parse().ok()).map(|number| self.scenario(number)).collect())
    }

    /// In the order in which to remove them.
    fn own_files(&self) -> Result<Vec<PathBuf>> {
        let present =
            |names: &[&str]| names.iter().filter(|name| self.has(name)).map(|name| self.0.join(name)).collect();
        let mut files: Vec<PathBuf> = present(&REDUCED);
        files.extend(self.shard_files()?.iter().map(|shard| shard.path_in(self)));
        for scenario in self.scenarios()? {
            files.extend(scenario.own_files()?);
        }
        files.extend::<Vec<_>>(present(&OTHERS));
        Ok(files)
    }
}

impl std::fmt::Display for Folder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.display().fmt(formatter)
    }
}

pub(super) fn remove(path: &Path) -> Result<()> {
    unless_absent(std::fs::remove_file(path)).map(drop).map_err(|cause| Error::io("remove", path, cause))
}

fn remove_if_empty(directories: [PathBuf; 2]) {
    // It fails on a folder that holds anything, which is the point.
    directories.into_iter().for_each(|directory| drop(std::fs::remove_dir(directory)));
}

pub(super) fn unless_absent<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        result => result.map(Some),
    }
}

/// Sorted. A name that is not UTF-8 is none of ours.
fn names_in(directory: &Path) -> Result<Vec<String>> {
    let entries = unless_absent(std::fs::read_dir(directory).and_then(Iterator::collect::<io::Result<Vec<_>>>));
    let entries = entries.map_err(|cause| Error::io("list", directory, cause))?.unwrap_or_default();
    let mut names: Vec<String> = entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    Ok(names)
}
