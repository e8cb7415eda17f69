//! Whether a folder holds the study that is asked for, and making it that study's own.

use super::{Of, Request};
use crate::error::{Error, Result};
use crate::job::{self, Identity, Stage, stage_of};
use crate::store::{Access, Folder, Lock};

/// What stands in the way of a request.
pub enum Obstacle {
    /// Nothing, or an earlier part of the same study.
    None,
    /// The same study, which `--overwrite` computes again.
    Earlier,
    /// In words.
    Other(String),
}

impl Obstacle {
    /// Between two identities. How years are solved and stored matters only between runs.
    pub fn between(before: &Identity, now: &Identity, are_runs: bool, is_compared: impl Fn(&str) -> bool) -> Self {
        let matters =
            |key: &str| stage_of(key).is_some_and(|stage| are_runs || stage < Stage::Solver) && is_compared(key);
        let [before, now] =
            [before, now].map(|keys| keys.clone().into_iter().filter(|(key, _)| matters(key)).collect());
        match &job::differences(&before, &now)[..] {
            [] => Self::None,
            lines => Self::Other(format!("a different study:\n  {}", lines.join("\n  "))),
        }
    }

    /// In a folder with no manifest. That is written first, so `has_manifest` looks again in case a task has just begun.
    pub fn without_manifest(folder: &Folder, has_manifest: impl Fn() -> bool) -> Result<Self> {
        Ok(match folder.any_own_file()?.filter(|_| !has_manifest()) {
            Some(path) => Self::Other(format!("{}, and no record of which study that is from", path.display())),
            None => Self::None,
        })
    }
}

impl Request {
    /// Whether the folder must be cleared first. Refuses one that the request may not take.
    pub(super) fn must_clear(&self, found: Result<Obstacle>) -> Result<bool> {
        let folder = &self.folder;
        let what = match found {
            Ok(Obstacle::None) => return Ok(false),
            Ok(Obstacle::Earlier) => return Ok(self.overwrite),
            Ok(Obstacle::Other(what)) => what,
            Err(Error::Input(unreadable)) => format!("a file that cannot be used:\n  {unreadable}"),
            Err(error) => return Err(error),
        };
        let remedy = if let Some(path) = folder.file_in_the_way()? {
            let path = path.display();
            format!(
                "h2plan replaces only the files that it knows as its own. Move {path}, or choose another folder with --out"
            )
        } else if self.given.is_read_from(folder) {
            "The design to evaluate is part of that study, so choose another folder with --out".into()
        } else if self.scenarios.draft().archive.as_ref().is_some_and(|job| is_same(job, folder.path())) {
            "The job is taken from that study, so choose another folder with --out".into()
        } else {
            return if self.overwrite { Ok(true) } else { Err(refusal(folder, &what)) };
        };
        Err(Error::Input(format!("{folder} holds {what}\n{remedy}")))
    }

    /// Makes the folder this study's, and calls `write` while nobody else can change that. A run must keep the lock.
    ///
    /// `obstacle` looks at the folder again, since it may have changed.
    pub(super) fn claim<T>(
        &self,
        obstacle: impl FnOnce() -> Result<Obstacle>,
        write: impl FnOnce() -> Result<T>,
    ) -> Result<(T, Option<Lock>)> {
        let folder = &self.folder;
        folder.create()?;
        let lock = |access, is_wanted: bool| is_wanted.then(|| folder.lock_for_solving(access)).transpose();
        let sole = lock(Access::Sole, self.of == Of::Run && self.slice.is_none())?;
        let _editing = folder.lock_for_editing()?;
        if self.must_clear(obstacle())? {
            let _sole = lock(Access::Sole, sole.is_none())?;
            folder.clear()?;
        }
        folder.remove_drafts()?;
        let shared = lock(Access::Shared, self.slice.is_some())?;
        Ok((write()?, sole.or(shared)))
    }
}

pub fn is_same(path: &std::path::Path, other: &std::path::Path) -> bool {
    path.canonicalize().is_ok_and(|path| other.canonicalize().is_ok_and(|other| path == other))
}

/// Refuses the folder of a sweep's scenario.
pub fn refuse_scenario(folder: &Folder) -> Result<()> {
    folder.sweep_above().map_or(Ok(()), |sweep| {
        Err(Error::Input(format!(
            "{folder} is for a scenario of the sweep in {sweep}, and does not hold this study; choose another folder with --out"
        )))
    })
}

pub fn refusal(folder: &Folder, what: &str) -> Error {
    Error::Input(format!(
        "{folder} holds {what}\nChoose another folder with --out, or replace h2plan's files in this one with --overwrite"
    ))
}
