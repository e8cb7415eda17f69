//! A result folder as a whole, whether it holds one study or a sweep. It is read without the job's files.

use std::path::Path;
use std::sync::Arc;

use super::Study;
use super::manifest::{Manifest, SweepManifest};
use super::summary::Summary;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::stats::Distribution;
use crate::store::{self, Folder, Stamp};
use crate::weather::Source;

pub struct Contents {
    pub folder: Folder,
    pub sweep: Option<SweepManifest>,
    /// One for each scenario of a sweep, or else the one study, whose folder is the same.
    pub studies: Vec<Stored>,
}

/// One study and its folder.
#[derive(Clone)]
pub struct Stored {
    pub folder: Folder,
    pub manifest: Manifest,
}

/// What every rank knows of one study of a run.
pub struct SharedStudy {
    pub study: Study,
    pub folder: Folder,
    pub stamp: Stamp,
}

impl Contents {
    pub fn read(path: &Path) -> Result<Self> {
        let folder = Folder::at(path);
        let sweep: Option<SweepManifest> = folder.read_json(store::SWEEP)?;
        if sweep.as_ref().is_some_and(|sweep| sweep.scenarios.is_empty()) {
            return Err(Error::in_file(&path.join(store::SWEEP), "damaged: it lists no scenario"));
        }
        let studies = match &sweep {
            Some(sweep) => (0..sweep.scenarios.len()).map(|number| Stored::read(folder.scenario(number))).collect(),
            None => Stored::read(folder.clone()).map(|stored| vec![stored]),
        };
        let studies: Vec<Stored> = studies?;
        let hashes = sweep.iter().flat_map(|sweep| &sweep.studies);
        if let Some((other, _)) = studies.iter().zip(hashes).find(|(stored, hash)| stored.hash() != Some(hash)) {
            let problem =
                "it holds another study than this scenario of the sweep; move it away, and run the sweep again";
            return Err(Error::in_file(other.folder.path(), problem));
        }
        Ok(Self { folder, sweep, studies })
    }

    /// The one study. Refuses a sweep.
    pub fn single(mut self) -> Result<Stored> {
        if self.sweep.is_some() {
            let problem = format!("this is a sweep; name one scenario's folder, such as {}", self.studies[0].folder);
            return Err(Error::in_file(self.folder.path(), problem));
        }
        Ok(self.studies.swap_remove(0))
    }

    /// As `remarks`, of what each manifest says.
    pub fn remarks_of<'a, I: Iterator<Item = String>>(&'a self, of: impl Fn(&'a Manifest) -> I) -> Vec<String> {
        self.remarks(|number| of(&self.studies[number].manifest))
    }

    /// The notes or warnings of all studies. Those that scenarios share are given once, and the rest say whose they are.
    pub fn remarks<I: Iterator<Item = String>>(&self, of: impl Fn(usize) -> I) -> Vec<String> {
        const MOST_OF_SINGLE_SCENARIOS: usize = 6;
        let by_study: Vec<Vec<String>> = (0..self.studies.len()).map(|number| of(number).collect()).collect();
        let is_common = |remark: &String| by_study.iter().all(|remarks| remarks.contains(remark));
        let mut remarks: Vec<String> = by_study[0].iter().filter(|remark| is_common(remark)).cloned().collect();
        let own = by_study.iter().enumerate().flat_map(|(number, all)| all.iter().map(move |remark| (number, remark)));
        let mut own = own.filter(|(_, remark)| !is_common(remark));
        let shown = own.by_ref().take(MOST_OF_SINGLE_SCENARIOS);
        remarks.extend(shown.map(|(number, remark)| format!("scenario {number}: {remark}")));
        remarks.extend(
            Some(own.count())
                .filter(|&more| more > 0)
                .map(|more| format!("and {more} more about single scenarios, which each scenario's own report gives")),
        );
        remarks
    }
}

impl Stored {
    pub(super) fn read(folder: Folder) -> Result<Self> {
        let Some(manifest) = Manifest::read(&folder)? else {
            let problem =
                if folder.path().is_dir() { "this folder has no study.json" } else { "there is no such folder" };
            return Err(Error::in_file(folder.path(), format_args!("{problem}; name one that `h2plan run` wrote")));
        };
        Ok(Self { manifest: manifest.refuse_if_edited(&folder)?, folder })
    }

    pub fn study(&self) -> Study {
        let Manifest { job, weather, realizations, .. } = &self.manifest;
        Study::new(job.clone(), Arc::new(weather.source.clone()), *realizations)
    }

    /// One figure of every realization of the reduced run, in index order. NaN where there is no value.
    pub fn column(&self, name: &str) -> Result<Vec<f64>> {
        self.folder.read_column(name, &self.manifest.job.plant)
    }

    /// None if no run has been reduced. It has every distribution, whichever release wrote the folder.
    pub fn summary(&self) -> Result<Option<Summary>> {
        let Some(mut summary) = self.folder.read_json::<Summary>(store::SUMMARY)? else { return Ok(None) };
        for name in store::QUANTITIES.map(|quantity| quantity.name) {
            if !summary.distributions.contains_key(name) {
                summary.distributions.insert(name.into(), Distribution::of_column(&self.column(name)?));
            }
        }
        Ok(Some(summary))
    }

    /// That which its shards carry.
    pub(super) fn hash(&self) -> Option<&String> {
        self.manifest.stamp.as_ref().map(|stamp| &stamp.study)
    }

    pub(super) fn stamp(&self) -> Result<&Stamp> {
        let problem = "no run has been made in this folder, so it has no shards; `h2plan run` makes them";
        self.manifest.stamp.as_ref().ok_or_else(|| Error::in_file(self.folder.path(), problem))
    }
}

/// Gives every rank the studies that the root holds. Scenarios with the same weather share one copy of it.
pub(super) fn share(cluster: &Cluster, on_root: Option<&Contents>) -> Result<Vec<SharedStudy>> {
    let (sources, studies) = cluster.share(|| {
        let (mut sources, mut studies) = (Vec::<Source>::new(), Vec::new());
        for stored in on_root.iter().flat_map(|contents| &contents.studies) {
            let Manifest { job, weather, realizations, .. } = &stored.manifest;
            let source = sources.iter().position(|known| *known == weather.source).unwrap_or_else(|| {
                sources.push(weather.source.clone());
                sources.len() - 1
            });
            studies.push((job.clone(), source, *realizations, stored.folder.clone(), stored.stamp()?.clone()));
        }
        Ok((sources, studies))
    })?;
    let sources: Vec<Arc<Source>> = sources.into_iter().map(Arc::new).collect();
    let shared = |(job, source, count, folder, stamp): (_, usize, _, _, _)| SharedStudy {
        study: Study::new(job, sources[source].clone(), count),
        folder,
        stamp,
    };
    Ok(studies.into_iter().map(shared).collect())
}
