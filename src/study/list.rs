//! A study's scenarios once they are prepared, as every rank knows them.

use serde::{Deserialize, Serialize};

use super::sweep::Sweep;
use super::{Manifest, Of};
use crate::error::Result;
use crate::job::Speed;
use crate::store::{Folder, Key, Stamp};

pub struct List {
    pub folder: Folder,
    pub of: Of,
    /// None for a scenario that is another task's.
    pub entries: Vec<Option<Entry>>,
    pub manifests: Manifests,
}

pub enum Manifests {
    /// Only the root's has the backtest.
    One(Box<Manifest>),
    Many(Box<Sweep>),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Ready(Brief),
    /// Why it cannot be worked on.
    Failed(String),
}

/// Enough of a scenario to share its work out.
#[derive(Clone, Serialize, Deserialize)]
pub struct Brief {
    pub realizations: u64,
    /// Of a run.
    pub stamp: Option<Stamp>,
    pub speed: Speed,
    pub years_at_once: usize,
    /// In a sweep's catalog.
    pub manifest: Option<Key>,
    /// Of all that a design or an evaluation depends on.
    pub answer: Option<Key>,
}

impl Brief {
    pub fn of(manifest: &Manifest) -> Self {
        let (job, realizations, stamp) = (&manifest.job, manifest.realizations, manifest.stamp.clone());
        Self {
            realizations,
            stamp,
            speed: job.speed(),
            years_at_once: job.method.years_at_once(&job.plant),
            manifest: None,
            answer: None,
        }
    }
}

impl List {
    pub fn of_one(folder: Folder, of: Of, manifest: Manifest) -> Self {
        Self {
            folder,
            of,
            entries: vec![Some(Entry::Ready(Brief::of(&manifest)))],
            manifests: Manifests::One(manifest.into()),
        }
    }

    pub fn of_sweep(sweep: Sweep, entries: Vec<Option<Entry>>) -> Self {
        Self { folder: sweep.folder.clone(), of: sweep.of, entries, manifests: Manifests::Many(sweep.into()) }
    }

    pub fn sweep(&self) -> Option<&Sweep> {
        if let Manifests::Many(sweep) = &self.manifests { Some(sweep) } else { None }
    }

    pub fn brief(&self, scenario: usize) -> Option<&Brief> {
        if let Some(Entry::Ready(brief)) = &self.entries[scenario] { Some(brief) } else { None }
    }

    pub fn ready(&self) -> impl Iterator<Item = (usize, &Brief)> {
        (0..self.entries.len()).filter_map(|scenario| Some((scenario, self.brief(scenario)?)))
    }

    pub fn stamp(&self, scenario: usize) -> Option<&Stamp> {
        self.brief(scenario)?.stamp.as_ref()
    }

    /// Of a scenario that is ready.
    pub fn manifest(&self, scenario: usize) -> Result<Manifest> {
        match &self.manifests {
            Manifests::One(manifest) => Ok((**manifest).clone()),
            Manifests::Many(sweep) => {
                sweep.shelf.manifest(self.brief(scenario).and_then(|brief| brief.manifest).expect("it is ready"))
            }
        }
    }
}
