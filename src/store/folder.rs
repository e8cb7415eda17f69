//! Where things lie in a result folder, and which of them are h2plan's own.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::{Serialize, de::DeserializeOwned};

use super::draft::{self, Ready, write_error};
use super::*;
use crate::error::{Error, Result};

pub(super) const SHARDS: &str = "shards";
const SCENARIOS: &str = "scenarios";

/// All of h2plan's files. A summary marks finished work, so those come first. The manifests explain the rest, and come last.
fn own_names() -> impl Iterator<Item = &'static str> {
    let results = all_names()
        .flat_map(|names| [names.sweep_summary, names.answer, names.table].into_iter().chain(names.tables()));
    results.chain([RESULTS, FAILURES, MAP, REPORT, PROVENANCE, STUDY]).chain(sweep_names())
}

fn sweep_names() -> impl Iterator<Item = &'static str> {
    all_names().flat_map(|names| [names.pending, names.sweep])
}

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

    pub fn has(&self, name: &str) -> bool {
        self.0.join(name).exists()
    }

    pub fn create(&self) -> Result<()> {
        std::fs::create_dir_all(&self.0).map_err(|cause| write_error(&self.0, &cause))
    }

    /// Fails now if writing would, without leaving anything behind.
    pub fn check_writable(&self) -> Result<()> {
        let nearest = self.0.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        let probe = draft::Draft::within(nearest).and_then(|draft| draft.file().write_all(b"\n"));
        probe.and_then(|()| self.check_lockable()).map_err(|cause| write_error(&self.0, &cause))
    }

    pub fn draft(&self, name: &str, bytes: &[u8]) -> Result<Ready> {
        self.draft_with(name, |out| out.write_all(bytes))
    }

    pub fn draft_with(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Ready> {
        draft::begin(&self.0, name, |draft| {
            let mut out = io::BufWriter::new(draft.file());
            fill(&mut out).and_then(|()| out.flush())
        })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.put(self.draft(name, bytes)?)
    }

    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write_text(name, &json_text(value))
    }

    /// A file that says the same already is left alone, as for most tasks of an array.
    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        if self.holds(name, text) { Ok(()) } else { self.write(name, text.as_bytes()) }
    }

    /// Replaces a set of results, and removes the `outdated` files. The last file is the summary, and until it is there
    /// the folder does not look finished.
    pub fn replace(&self, files: Vec<Ready>, outdated: &[&str]) -> Result<()> {
        files.iter().try_for_each(Ready::sync)?;
        files.last().map(|summary| &summary.name[..]).iter().chain(outdated).try_for_each(|name| self.remove(name))?;
        files.into_iter().try_for_each(|file| self.put(file))
    }

    pub fn put(&self, Ready { name, draft }: Ready) -> Result<()> {
        self.make_way(&name)?;
        draft.finish_as(&name).map_err(|cause| write_error(&self.0.join(name), &cause))
    }

    pub fn holds(&self, name: &str, text: &str) -> bool {
        std::fs::read(self.0.join(name)).is_ok_and(|found| found == text.as_bytes())
    }

    /// None if there is no such file.
    pub fn read_text(&self, name: &str) -> Result<Option<String>> {
        let path = self.0.join(name);
        let bytes = unless_absent(std::fs::read(&path)).map_err(|cause| Error::io("read", &path, cause))?;
        Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).into()))
    }

    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.read_text(name)?.map(|text| parse_json(&self.0.join(name), &text)).transpose()
    }

    /// By name, which is by first realization.
    pub fn shard_files(&self) -> Result<Vec<ShardFile>> {
        Ok(names_in(&self.shards_path())?.into_iter().filter_map(ShardFile::named).collect())
    }

    /// One thing that a new study here would replace, if there is any.
    pub fn any_own_file(&self) -> Result<Option<PathBuf>> {
        Ok(self.own_files()?.first().map(|(folder, name)| folder.0.join(name)))
    }

    /// In a folder that h2plan has never written to, a file of somebody else's that has one of h2plan's names.
    pub fn file_in_the_way(&self) -> Result<Option<PathBuf>> {
        let is_other = |(folder, name): (Self, String)| {
            Some(folder.0.join(&name)).filter(|path| Kind::named(&name).is_some_and(|kind| kind.would_lose(path)))
        };
        let is_ours = self.wrote(STUDY) || self.wrote(PROVENANCE) || self.holds_a_sweep();
        Ok(self.own_files()?.into_iter().filter(|_| !is_ours).find_map(is_other))
    }

    /// A path for each kind of file that a study writes here.
    pub fn typical_paths(&self) -> Vec<PathBuf> {
        let names = || own_names().chain(["shards/0-0-0.h5", "catalog/0.h2plan", "history/001-design/study.json"]);
        [self.clone(), self.scenario(0)].iter().flat_map(|folder| names().map(|name| folder.0.join(name))).collect()
    }

    /// The sweep that this folder is a scenario of.
    pub fn sweep_above(&self) -> Option<Self> {
        let path = self.0.canonicalize().or_else(|_| std::path::absolute(&self.0)).ok()?;
        let sweep = Self::at(path.parent()?.parent()?);
        (sweep.scenario(path.file_name()?.to_str()?.parse().ok()?).0 == path && sweep.holds_a_sweep()).then_some(sweep)
    }

    pub fn holds_a_sweep(&self) -> bool {
        sweep_names().any(|name| self.wrote(name))
    }

    /// Gives this sweep the shards that lie in its scenarios' folders, which keep them too until they are reduced.
    pub fn take_in_shards(&self) -> Result<()> {
        for scenario in self.scenarios()?.into_iter().map(|number| self.scenario(number)) {
            for shard in scenario.shard_files()?.into_iter().filter(|shard| !shard.path_in(self).exists()) {
                let (from, to) = (shard.path_in(&scenario), shard.path_in(self));
                let link = std::fs::create_dir_all(self.shards_path()).and_then(|()| std::fs::hard_link(&from, &to));
                let copy = |_| {
                    let draft = draft::Draft::within(&self.shards_path())?;
                    io::copy(&mut std::fs::File::open(&from)?, &mut draft.file())?;
                    draft.finish_as(to.file_name().unwrap_or_default())
                };
                link.or_else(copy).map_err(|cause| write_error(&to, &cause))?;
            }
        }
        Ok(())
    }

    /// Of a scenario's folder, those that its sweep has too.
    pub fn remove_shards_held_above(&self) -> Result<()> {
        let held = self.shard_files()?.into_iter().filter(|shard| shard.seen_from_a_scenario().path_in(self).exists());
        held.into_iter().try_for_each(|shard| remove(&shard.path_in(self)))?;
        remove_if_empty([self.shards_path()]);
        Ok(())
    }

    /// Whether this file is there, and is h2plan's.
    pub fn wrote(&self, name: &str) -> bool {
        Kind::named(name).is_some_and(|kind| kind.is_at(&self.0.join(name)))
    }

    /// Removes what h2plan wrote but for its history, and the folders that this leaves empty. Anything else stays.
    pub fn clear(&self) -> Result<()> {
        ANSWERS.into_iter().try_for_each(|names| self.keep_sweep(names))?;
        self.own_files()?.iter().try_for_each(|(folder, name)| folder.remove(name))?;
        self.remove_drafts()?;
        let progress = names_in(&self.0)?.into_iter().filter(|name| progress::is_progress_file(name));
        progress.into_iter().try_for_each(|name| self.remove(&name))?;
        let scenarios = Vec::from_iter(self.scenarios()?.into_iter().map(|number| self.scenario(number)));
        // An entry of the history may have its weather there.
        if !scenarios.iter().chain([self]).any(Self::has_history) {
            Catalog::at(self).remove()?;
        }
        scenarios.iter().for_each(Self::remove_if_empty);
        remove_if_empty([self.shards_path(), self.0.join(SCENARIOS)]);
        Ok(())
    }

    /// With its lock files.
    pub fn remove_if_empty(&self) {
        self.remove_locks();
        remove_if_empty([self.shards_path(), self.0.join(SCENARIOS), self.0.clone()]);
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        self.make_way(name)?;
        remove(&self.0.join(name))
    }

    /// Removes what killed runs left half written.
    pub fn remove_drafts(&self) -> Result<()> {
        for directory in [self.0.clone(), self.shards_path()] {
            let drafts = names_in(&directory)?.into_iter().filter(|name| draft::is_abandoned(&directory, name));
            drafts.into_iter().try_for_each(|name| remove(&directory.join(name)))?;
        }
        self.scenarios()?.into_iter().try_for_each(|number| self.scenario(number).remove_drafts())
    }

    /// Those that have a folder.
    pub fn scenarios(&self) -> Result<Vec<usize>> {
        Ok(names_in(&self.0.join(SCENARIOS))?.iter().filter_map(|name| name.parse().ok()).collect())
    }

    /// The files that have h2plan's names, each with its folder, in the order in which to remove them.
    fn own_files(&self) -> Result<Vec<(Self, String)>> {
        let mut files =
            Vec::from_iter(own_names().filter(|name| self.has(name)).map(|name| (self.clone(), name.to_string())));
        let manifests = files.split_off(
            files
                .iter()
                .position(|(_, name)| own_names().skip_while(|own| *own != PROVENANCE).any(|own| own == name))
                .unwrap_or(files.len()),
        );
        files.extend(self.shard_files()?.iter().map(|shard| (self.clone(), shard.relative_path())));
        for number in self.scenarios()? {
            files.extend(self.scenario(number).own_files()?);
        }
        Ok([files, manifests].concat())
    }
}

/// As `--json` prints it.
pub fn json_text(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a result has a JSON form") + "\n"
}

/// The text of the file at `path`. Refuses one from a later format.
pub fn parse_json<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    if let Ok(Versioned { format_version }) = serde_json::from_str(text)
        && format_version > CATALOG_FORMAT_VERSION
    {
        let problem =
            format!("it has format {format_version}, and this h2plan reads {CATALOG_FORMAT_VERSION}; upgrade h2plan");
        return Err(Error::in_file(path, problem));
    }
    let unreadable = |cause| Error::in_file(path, format_args!("damaged, or not written by h2plan ({cause})"));
    serde_json::from_str(text).map_err(unreadable)
}

impl std::fmt::Display for Folder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.display().fmt(formatter)
    }
}

pub(super) fn remove(path: &Path) -> Result<()> {
    unless_absent(std::fs::remove_file(path)).map(drop).map_err(|cause| Error::io("remove", path, cause))
}

pub(super) fn remove_if_empty<const N: usize>(directories: [PathBuf; N]) {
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
pub(super) fn names_in(directory: &Path) -> Result<Vec<String>> {
    let entries = unless_absent(std::fs::read_dir(directory).and_then(Iterator::collect::<io::Result<Vec<_>>>));
    let entries = entries.map_err(|cause| Error::io("list", directory, cause))?.unwrap_or_default();
    let mut names: Vec<String> = entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    Ok(names)
}
