//! `reduce`: merges the shards into results.h5, the CSV tables and summary.json, always in index order.

use std::collections::BTreeMap;
use std::path::Path;

use super::contents::{self, Contents, SharedStudy, Stored};
use super::inventory::Inventory;
use super::summary::{Counts, Summary};
use super::sweep::{self, SweepSummary};
use super::{Invocation, Manifest, quoted};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::store::{self, About, Coverage, Stamp, Table};

/// What the top summary.json holds.
#[derive(serde::Serialize)]
#[serde(untagged)]
pub enum Reduced {
    Study(Box<Summary>),
    Sweep(SweepSummary),
}

impl Reduced {
    pub fn counts(&self) -> Counts {
        match self {
            Self::Study(summary) => summary.realizations,
            Self::Sweep(sweep) => sweep.realizations,
        }
    }

    pub fn summary(&self, scenario: usize) -> &Summary {
        match self {
            Self::Study(summary) => summary,
            Self::Sweep(sweep) => &sweep.scenarios[scenario].summary,
        }
    }
}

/// Only the root gets a result.
pub fn reduce(cluster: &Cluster, path: &Path, partial: bool) -> Result<Option<(Contents, Reduced)>> {
    let mut invocation = Invocation::begin(cluster);
    let opened = cluster.on_root(|| {
        // Read once before the lock, so that a folder that is not ours gets no lock file.
        let editing = Contents::read(path)?.folder.lock_for_editing()?;
        Ok((Contents::read(path)?, editing))
    })?;
    let (contents, _editing) = opened.unzip();
    let studies = contents::share(cluster, contents.as_ref())?;
    let inventories = Inventory::take(cluster, &studies, studies.iter().map(|shared| 0..shared.study.count).collect())?;
    invocation.end_stage("verify");
    cluster.on_root(|| {
        let contents = contents.expect("this is the root");
        let flaws: Vec<String> =
            inventories.iter().zip(&studies).flat_map(|(found, shared)| found.flaws(shared)).collect();
        refuse_gaps(&contents, &studies, &inventories, &flaws, partial)?;
        cluster.warnings(flaws.into_iter().map(|flaw| format!("{flaw}, and is left out")));
        cluster.warnings(contents.remarks_of(Manifest::warnings));
        contents.folder.remove_drafts()?;
        let reduced = merge(cluster, &contents, &studies, &inventories)?;
        invocation.end_stage("reduce");
        invocation.ended(cluster, &Ok(())).record(&contents.folder)?;
        Ok((contents, reduced))
    })
}

fn refuse_gaps(
    contents: &Contents,
    studies: &[SharedStudy],
    inventories: &[Inventory],
    flaws: &[String],
    partial: bool,
) -> Result<()> {
    let coverages: Vec<Coverage> =
        inventories.iter().zip(studies).map(|(found, shared)| found.coverage(shared)).collect();
    let is_empty = coverages.iter().all(|coverage| coverage.rows() == 0);
    let gap = |(number, coverage): (usize, &Coverage)| {
        let scenario = if contents.sweep.is_some() { format!("scenario {number}: ") } else { String::new() };
        (!coverage.missing.is_empty())
            .then(|| format!("{scenario}missing realizations {}", store::ranges_text(&coverage.missing)))
    };
    let gaps: Vec<String> = coverages.iter().enumerate().filter_map(gap).collect();
    if gaps.is_empty() || partial && !is_empty {
        return Ok(());
    }
    let arguments = contents.sweep.as_ref().map_or(&contents.studies[0].manifest.arguments, |sweep| &sweep.arguments);
    Err(Error::Input(format!(
        "{} is not complete:\n  {}\nSolve the rest with `h2plan run {arguments} --out {}`{}",
        contents.folder,
        [flaws, &gaps].concat().join("\n  "),
        quoted(&contents.folder.to_string()),
        if is_empty { "" } else { ", or reduce what is there with --partial" }
    )))
}

/// The caller holds the folder's lock for editing.
pub(super) fn merge(
    cluster: &Cluster,
    contents: &Contents,
    studies: &[SharedStudy],
    inventories: &[Inventory],
) -> Result<Reduced> {
    let merge_study =
        |number: usize| merge_study(&contents.studies[number], &inventories[number].coverage(&studies[number]));
    let reduced = match &contents.sweep {
        Some(manifest) => Reduced::Sweep(sweep::compare(contents, manifest, merge_study)?),
        None => Reduced::Study(merge_study(0)?.0.into()),
    };
    cluster.notes(contents.remarks(|number| reduced.summary(number).highs_note().into_iter()));
    cluster.warnings(contents.remarks(|number| reduced.summary(number).warnings.iter().cloned()));
    Ok(reduced)
}

fn merge_study(stored: &Stored, coverage: &Coverage) -> Result<(Summary, Table)> {
    let Stored { folder, manifest } = stored;
    refuse_if_replaced(stored)?;
    let table = coverage.read(folder, &manifest.job.plant)?;
    let hash = |(key, _)| manifest.identity.get(&key)?.strip_prefix("contents ").map(|hash| (key, hash));
    let hashes: BTreeMap<String, &str> = manifest.job.input_files().into_iter().filter_map(hash).collect();
    let hashes = serde_json::to_string(&hashes).expect("texts have a JSON form");
    let about =
        About { stamp: stored.stamp()?, texts: vec![("job", manifest.job.resolved_toml()), ("input_hashes", hashes)] };
    // results.h5 is nearly all waiting for the disk, so it does not take a thread of the pool.
    let (results, (tables, summary)) = std::thread::scope(|scope| {
        let results = scope.spawn(|| folder.draft_results(&table, coverage, &about));
        let rest = rayon::join(|| folder.draft_tables(&table), || Summary::of(manifest, &table, &coverage.missing));
        (results.join().expect("writing cannot panic"), rest)
    });
    folder.replace_reduced([results?].into_iter().chain(tables?).collect(), &summary)?;
    Ok((summary, table))
}

/// It takes a file system without locks, and another job started into the same folder.
fn refuse_if_replaced(stored: &Stored) -> Result<()> {
    #[derive(serde::Deserialize)]
    struct Stamped {
        stamp: Option<Stamp>,
    }
    let now = stored.folder.read_json::<Stamped>(store::STUDY)?.and_then(|manifest| manifest.stamp);
    if now.is_some_and(|now| Some(now.study) == stored.stamp().ok().map(|stamp| stamp.study.clone())) {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "another study has taken {} since this run began; give each its own --out",
        stored.folder
    )))
}
