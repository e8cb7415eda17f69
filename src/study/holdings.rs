//! Whether a folder holds the study that is asked for, and if not, what it holds.

use super::claim::Purpose;
use super::manifest::{Manifest, SweepManifest};
use super::summary::Counts;
use crate::error::{Error, Result};
use crate::job::{self, Identity};
use crate::store::{self, Folder};

pub enum Holdings {
    /// Or nothing. With the manifest of each scenario that has one.
    ThisStudy(Vec<Option<Manifest>>),
    /// In words.
    Other(String),
}

impl Holdings {
    /// There is an identity for each scenario. Refuses a folder that not even `--overwrite` may take.
    pub fn of(folder: &Folder, is_sweep: bool, identities: &[Identity], purpose: Purpose) -> Result<Self> {
        let find = || match (is_sweep, folder.read_json::<SweepManifest>(store::SWEEP)?) {
            (false, Some(_)) => Ok(Self::Other("a sweep, and this job is a single study".into())),
            (false, None) => Self::of_study(folder, &identities[0], purpose),
            (true, None) if folder.has(store::STUDY) => {
                Ok(Self::Other("a single study, and this job is a sweep".into()))
            }
            (true, None) => Self::without_manifest(folder, store::SWEEP),
            (true, Some(sweep)) => Self::of_sweep(folder, &sweep, identities, purpose),
        };
        let found = match find() {
            Err(Error::Input(unreadable)) => Self::Other(format!("a file that cannot be used:\n  {unreadable}")),
            found => found?,
        };
        if let Self::Other(what) = &found
            && let Some(path) = folder.file_in_the_way()?
        {
            return Err(Error::Input(format!(
                "{folder} holds {what}\nh2plan replaces only the files that it knows as its own. Move {}, or choose \
                 another folder with --out",
                path.display()
            )));
        }
        let is_here = matches!(&found, Self::ThisStudy(manifests) if manifests[0].is_some());
        match folder.sweep_above().filter(|_| !is_here) {
            Some(sweep) => Err(Error::Input(format!(
                "{folder} is for a scenario of the sweep in {sweep}, and does not hold this study; choose another \
                 folder with --out"
            ))),
            None => Ok(found),
        }
    }

    fn of_study(folder: &Folder, identity: &Identity, purpose: Purpose) -> Result<Self> {
        let Some(manifest) = Manifest::read(folder)? else { return Self::without_manifest(folder, store::STUDY) };
        let is_for_run = purpose != Purpose::OnePlant;
        // A run writes study.json again, which repairs it.
        let manifest = if is_for_run { manifest } else { manifest.refuse_if_edited(folder)? };
        let [before, now] = [&manifest.identity, identity].map(|keys| manifest.compared_keys(keys, is_for_run));
        Ok(match &job::differences(&before, &now)[..] {
            [] => Self::ThisStudy(vec![Some(manifest)]),
            lines => Self::Other(format!("a different study:\n  {}", lines.join("\n  "))),
        })
    }

    /// Scenarios may be added at the end.
    fn of_sweep(folder: &Folder, sweep: &SweepManifest, identities: &[Identity], purpose: Purpose) -> Result<Self> {
        let mut manifests = Vec::new();
        for (number, identity) in identities.iter().enumerate() {
            match Self::of_study(&folder.scenario(number), identity, purpose)? {
                Self::ThisStudy(manifest) => manifests.extend(manifest),
                Self::Other(what) => return Ok(Self::Other(format!("in scenario {number} {what}"))),
            }
        }
        let (before, now) = (sweep.scenarios.len(), identities.len());
        if before > now {
            let keys: Vec<&str> = sweep.scenarios[0].iter().map(|swept| swept.key.as_str()).collect();
            return Ok(Self::Other(format!("{before} scenarios of {}, and this sweep has {now}", keys.join(", "))));
        }
        Ok(Self::ThisStudy(manifests))
    }

    /// The manifest is written first, so it is looked for again in case another task has just begun.
    fn without_manifest(folder: &Folder, manifest: &str) -> Result<Self> {
        Ok(match folder.any_own_file()?.filter(|_| !folder.has(manifest)) {
            Some(path) => Self::Other(format!("{}, and no record of which study that is from", path.display())),
            None => Self::ThisStudy(vec![None]),
        })
    }
}

/// Whether the last run that was started in a study's folder came to its end.
pub fn is_finished(folder: &Folder) -> bool {
    #[derive(serde::Deserialize)]
    struct Counted<T> {
        realizations: T,
    }
    let started = folder.read_json::<Counted<u64>>(store::STUDY).ok().flatten();
    let reduced = folder.read_json::<Counted<Counts>>(store::SUMMARY).ok().flatten();
    started.zip(reduced).is_some_and(|(started, Counted { realizations: reduced })| {
        reduced.requested == started.realizations && reduced.missing == 0
    })
}
