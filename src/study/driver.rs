//! The steps of every command: check the request, prepare its scenarios, do their work, and reduce it.

use std::path::Path;
use std::sync::Arc;

use super::inventory::{Inventory, Wanted};
use super::list::{Entry, List, Manifests};
use super::summary::{self, Counts, Summary, Tally};
use super::sweep::{self, Sweep, Totals};
use super::{
    Answers, Contents, Found, Invocation, Manifest, Of, Request, Slice, Stored, merge, question, quoted, run, single,
};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::plant::Period;
use crate::store::{self, Coverage, Folder, Lock, Stamp};

/// What the root has at the end. No other run can begin in the folder until it is dropped.
pub struct Ended {
    pub folder: Folder,
    pub finished: Finished,
    _lock: Option<Lock>,
}

pub enum Finished {
    Run(Box<(Manifest, Summary)>),
    /// With what the folder held once the answer was in it.
    Answer(Box<(Manifest, Found, Result<Answers>)>),
    /// One for each command that was reduced.
    Sweeps(Vec<(Sweep, Totals)>),
    /// One task of an array, which leaves the reducing to `reduce`. With the counts of any years, and of failed scenarios.
    Slice(Slice, Option<(Counts, Period)>, usize),
}

/// `request` runs on the root alone, and only the root gets a result.
pub fn drive(cluster: &Cluster, request: impl FnOnce() -> Result<Request>) -> Result<Option<Ended>> {
    let mut invocation = Invocation::begin(cluster);
    let request = cluster.share(|| request()?.checked(cluster))?;
    let (folder, parts) = (request.folder.clone(), request.parts());
    let scenarios = Vec::from_iter(parts.iter().map(|part| part.scenario));
    let resumable = |error| super::resumable(error, &folder);
    let (list, lock) = if request.scenarios.is_sweep() {
        sweep::prepare(cluster, &request, &scenarios, &invocation).map_err(resumable)?
    } else {
        let manifest = share(cluster, || single::prepare(cluster, &request, true))?;
        // A design or an evaluation takes the folder only once it has an answer.
        let claim = || single::claim(&request, &manifest, || invocation.record(&folder));
        let claimed = cluster.on_root(|| (request.of == Of::Run).then(claim).transpose())?;
        (List::of_one(folder.clone(), request.of, manifest), claimed.flatten().and_then(|((), lock)| lock))
    };
    invocation.hash_inputs(cluster, &request, &scenarios).map_err(resumable)?;
    invocation.end_stage("prepare");

    let list = Arc::new(list);
    let finished = match (&list.manifests, request.of) {
        (Manifests::One(manifest), Of::Design | Of::Evaluation | Of::Lifetime) => {
            let answered = question::answer_one(cluster, &request, manifest, &invocation).map_err(resumable)?;
            answered.map(|(found, saved)| Finished::Answer(((**manifest).clone(), found, saved).into()))
        }
        _ => {
            let wanted = parts
                .iter()
                .filter_map(|part| Some((part.scenario, part.realizations(list.brief(part.scenario)?.realizations))));
            let finished = work_and_reduce(cluster, &request, &list, wanted.collect(), &mut invocation);
            let record =
                || folder.lock_for_editing().and_then(|_editing| invocation.ended(cluster, &finished).record(&folder));
            let recorded = cluster.is_root().then(record).transpose();
            // After a failure, such as a full disk, that failure is the one to report.
            finished.map_err(resumable).and_then(|finished| recorded.map(|_| finished))?
        }
    };
    Ok(finished.map(|finished| Ended { folder, finished, _lock: lock }))
}

/// The root keeps its own, which has the backtest.
fn share(cluster: &Cluster, make: impl FnOnce() -> Result<Manifest>) -> Result<Manifest> {
    let mut own = None;
    let shared = cluster.share(|| Ok(own.insert(make()?).without_backtest()))?;
    Ok(own.unwrap_or(shared))
}

fn work_and_reduce(
    cluster: &Cluster,
    request: &Request,
    list: &Arc<List>,
    wanted: Wanted,
    invocation: &mut Invocation,
) -> Result<Option<Finished>> {
    let coverage = match list.sweep().filter(|_| list.of != Of::Run) {
        Some(sweep) => question::answer_sweep(cluster, request, list, sweep).map(|()| None),
        None => run::solve(cluster, list, wanted, invocation).map(Some),
    };
    invocation.end_stage("solve");
    let coverage = coverage?;
    let finished = match request.slice {
        Some(slice) => cluster.on_root(|| count_slice(cluster, list, slice, coverage.as_ref())),
        None => {
            let _editing = cluster.on_root(|| list.folder.lock_for_editing())?;
            reduce_list(cluster, list, coverage.as_ref(), false)
        }
    };
    invocation.end_stage("reduce");
    finished
}

fn count_slice(cluster: &Cluster, list: &List, slice: Slice, coverage: Option<&Coverage>) -> Result<Finished> {
    const AT_ONCE: usize = 65_536;
    let (mut counts, mut failures) = (Counts::default(), Vec::new());
    for (coverage, first) in
        coverage.iter().flat_map(|coverage| (0..coverage.rows()).step_by(AT_ONCE).map(move |first| (coverage, first)))
    {
        let rows = first..coverage.rows().min(first + AT_ONCE);
        let table = coverage.read(&list.folder, rows, &|scenario| Ok(list.manifest(scenario)?.job.plant))?;
        counts = [counts, Tally::of(&table.status, &[], &[], &[]).counts(table.rows() as u64)].into_iter().sum();
        failures
            .extend([1, 2].into_iter().filter_map(|status| table.failures().find(|failure| failure.status == status)));
    }
    cluster.warnings(summary::failure_warnings(&failures, counts));
    let is_failure = |entry: &&Entry| matches!(entry, Entry::Failed(reason) if list.sweep().is_some_and(|sweep| !sweep.is_skipped(reason)));
    let first =
        list.ready().next().filter(|_| coverage.is_some()).map(|(scenario, _)| list.manifest(scenario)).transpose()?;
    Ok(Finished::Slice(
        slice,
        first.map(|first| (counts, first.job.plant.period())),
        list.entries.iter().flatten().filter(is_failure).count(),
    ))
}

/// The root holds the folder's lock for editing. A run has a `coverage`.
fn reduce_list(
    cluster: &Cluster,
    list: &List,
    coverage: Option<&Coverage>,
    is_by_itself: bool,
) -> Result<Option<Finished>> {
    let manifest = match &list.manifests {
        Manifests::One(manifest) => manifest,
        Manifests::Many(sweep) => {
            let totals = sweep::reduce(cluster, list, sweep, coverage, is_by_itself)?;
            return Ok(totals.map(|totals| Finished::Sweeps(vec![((**sweep).clone(), totals)])));
        }
    };
    cluster.on_root(|| refuse_if_replaced(&list.folder, manifest))?;
    let summary = merge::study(cluster, &list.folder, manifest, coverage.expect("it is a run"))?;
    cluster.warnings(manifest.warnings().filter(|_| is_by_itself));
    cluster.notes(summary.highs_note());
    cluster.warnings(&summary.warnings);
    Ok(cluster.is_root().then(|| Finished::Run(((**manifest).clone(), summary).into())))
}

/// It takes a file system without locks, and another job started into the same folder.
fn refuse_if_replaced(folder: &Folder, manifest: &Manifest) -> Result<()> {
    #[derive(serde::Deserialize)]
    struct Stamped {
        stamp: Option<Stamp>,
    }
    let now = folder.read_json::<Stamped>(store::STUDY)?.and_then(|manifest| manifest.stamp);
    if now.zip(manifest.stamp.as_ref()).is_some_and(|(now, own)| now.study == own.study) {
        Ok(())
    } else {
        Err(taken(folder))
    }
}

pub(super) fn taken(folder: &Folder) -> Error {
    Error::Failed(format!("another study has taken {folder} since this run began; give each its own --out"))
}

/// `h2plan reduce`: of a folder's run, or of each of its sweeps. Only the root gets a result.
pub fn reduce(cluster: &Cluster, path: &Path, partial: bool) -> Result<Option<Ended>> {
    let (mut invocation, folder) = (Invocation::begin(cluster), Folder::at(path));
    let _editing = cluster.on_root(|| {
        // Read once before the lock, so that a folder that is not ours gets no lock file.
        let editing = Contents::read(path).and_then(|_| folder.lock_for_editing())?;
        folder.remove_drafts().map(|()| editing)
    })?;
    let lists = if cluster.share(|| Ok(folder.holds_a_sweep()))? {
        sweep::reopen(cluster, &folder)?
    } else {
        let manifest = share(cluster, || Ok(Stored::read(folder.clone())?.manifest))?;
        let no_run = || {
            Error::in_file(path, "no run has been made in this folder, so it has no shards; `h2plan run` makes them")
        };
        manifest.stamp.as_ref().ok_or_else(no_run)?;
        vec![List::of_one(folder.clone(), Of::Run, manifest)]
    };
    let (mut finished, mut incomplete) = (None, Ok(()));
    for list in &lists {
        let wanted = list.ready().map(|(scenario, brief)| (scenario, 0..brief.realizations)).collect();
        let inventory = (list.of == Of::Run).then(|| Inventory::take(cluster, list, wanted)).transpose()?;
        let flaws = Vec::from_iter(inventory.iter().flat_map(|inventory| inventory.flaws(&folder)));
        let coverage = inventory.map(|inventory| inventory.coverage(list));
        invocation.end_stage("verify");
        if let Err(refusal) = cluster.on_root(|| refuse_gaps(list, coverage.as_ref(), &flaws, partial)) {
            // The folder's other sweeps need not wait for this one.
            incomplete = incomplete.and(Err(refusal));
            continue;
        }
        cluster.warnings(flaws.into_iter().map(|flaw| format!("{flaw}, and is left out")));
        match (&mut finished, reduce_list(cluster, list, coverage.as_ref(), true)?) {
            (Some(Finished::Sweeps(earlier)), Some(Finished::Sweeps(more))) => earlier.extend(more),
            (_, reduced) => finished = reduced,
        }
        invocation.end_stage("reduce");
    }
    incomplete?;
    cluster.on_root(|| invocation.ended(cluster, &Ok(())).record(&folder))?;
    Ok(finished.map(|finished| Ended { folder, finished, _lock: None }))
}

fn refuse_gaps(list: &List, coverage: Option<&Coverage>, flaws: &[String], partial: bool) -> Result<()> {
    const MOST_SHOWN: usize = 20;
    let (mut untouched, mut gaps, mut has_any) =
        (Vec::<std::ops::Range<u64>>::new(), Vec::new(), coverage.is_some_and(|found| found.rows() > 0));
    for (scenario, entry) in (0..).zip(&list.entries) {
        let answer =
            list.sweep().filter(|_| coverage.is_none()).map(|sweep| sweep.answer(scenario as usize)).transpose()?;
        has_any |= matches!(answer, Some(Some(_)));
        if matches!((entry, answer), (None, _) | (Some(Entry::Ready(_)), Some(None))) {
            let first = untouched.pop_if(|last| last.end == scenario).map_or(scenario, |last| last.start);
            untouched.push(first..scenario + 1);
        }
        let missing =
            coverage.map(|coverage| coverage.missing_of(scenario as usize)).filter(|missing| !missing.is_empty());
        let whose = if list.sweep().is_some() { format!("scenario {scenario}: ") } else { String::new() };
        gaps.extend(
            missing
                .filter(|_| gaps.len() < MOST_SHOWN)
                .map(|missing| format!("{whose}missing realizations {}", store::ranges_text(&missing))),
        );
    }
    gaps.extend((!untouched.is_empty()).then(|| format!("missing scenarios {}", store::ranges_text(&untouched))));
    if gaps.is_empty() || partial && has_any {
        return Ok(());
    }
    let arguments = match &list.manifests {
        Manifests::One(manifest) => &manifest.arguments,
        Manifests::Many(sweep) => &sweep.head.arguments,
    };
    Err(Error::Input(format!(
        "{} is not complete:\n  {}\nSolve the rest with `h2plan {} {arguments} --out {}`{}",
        list.folder,
        [flaws, &gaps].concat().join("\n  "),
        list.of.command(),
        quoted(&list.folder.to_string()),
        if has_any { ", or reduce what is there with --partial" } else { "" }
    )))
}
