//! `run`: claims the folder, finds what is left to do, solves it into shards, and reduces.

mod pieces;
mod resume;
mod saver;

use std::sync::Arc;

use super::claim::Request;
use super::contents::{self, Contents, SharedStudy};
use super::inventory::Inventory;
use super::reduce::{self, Reduced};
use super::summary::{self, Counts};
use super::{Invocation, Slice};
use crate::cluster::{Cluster, Queue};
use crate::error::Result;
use crate::store::{Lock, Shard};
use pieces::{Pieces, Workspace};
use saver::Saver;

pub enum Finished {
    Study(Reduced),
    /// One task of an array, which leaves the reducing to `reduce`.
    Slice {
        slice: Slice,
        counts: Counts,
    },
}

/// `request` runs on the root alone, and only the root gets a result. No other run can begin until its lock is dropped.
pub fn run(
    cluster: &Cluster,
    slice: Option<Slice>,
    request: impl FnOnce() -> Result<Request>,
) -> Result<Option<(Contents, Finished, Option<Lock>)>> {
    let mut invocation = Invocation::begin(cluster);
    let claimed = cluster.on_root(|| {
        let proposal = request()?.prepare(cluster)?;
        let ((), lock) = proposal.claim(|folder| invocation.record(folder))?;
        Ok((proposal.contents, lock))
    })?;
    let (contents, lock) = claimed.unzip();
    let finished = solve_and_reduce(cluster, contents.as_ref(), slice, &mut invocation);
    let Some(contents) = contents else { return finished.map(|_| None) };
    let folder = &contents.folder;
    let recorded = folder.lock_for_editing().and_then(|_editing| invocation.ended(cluster, &finished).record(folder));
    // After a failure, such as a full disk, that failure is the one to report.
    let finished = finished.map_err(|error| super::resumable(error, folder))?;
    recorded.map(|()| finished.map(|finished| (contents, finished, lock.flatten())))
}

/// The whole study, as every rank goes through it.
fn solve_and_reduce(
    cluster: &Cluster,
    on_root: Option<&Contents>,
    slice: Option<Slice>,
    invocation: &mut Invocation,
) -> Result<Option<Finished>> {
    let studies: Arc<[SharedStudy]> = contents::share(cluster, on_root)?.into();
    invocation.end_stage("prepare");

    let (mut inventories, missing) = resume::saved_and_missing(cluster, on_root, &studies, slice)?;
    invocation.end_stage("verify");

    let years = missing.iter().flatten().map(|range| range.end - range.start).sum();
    let stage = (years > 0).then(|| cluster.stage("Sizing", Some(years)));
    for pieces in Pieces::by_speed(&studies, &missing, cluster.threads()) {
        let shards = cluster.gather(solve_own_share(cluster, &studies, pieces));
        invocation.end_stage("solve");
        shards?.into_iter().flatten().for_each(|(scenario, shard)| inventories[scenario].shards.push(shard));
    }
    drop(stage);
    invocation.end_stage("solve");

    let finished = cluster.on_root(|| {
        let contents = on_root.expect("this is the root");
        let Some(slice) = slice else {
            let _editing = contents.folder.lock_for_editing()?;
            return reduce::merge(cluster, contents, &studies, &inventories).map(Finished::Study);
        };
        Ok(Finished::Slice { slice, counts: count_slice(cluster, contents, &studies, &inventories)? })
    });
    invocation.end_stage("reduce");
    finished
}

/// Each thread takes a piece, draws and sizes its years, and hands them to the saver, until none is left.
fn solve_own_share(cluster: &Cluster, studies: &Arc<[SharedStudy]>, pieces: Pieces) -> Result<Vec<(usize, Shard)>> {
    let (queue, pieces) = (Arc::new(Queue::default()), Arc::new(pieces));
    let saver = Saver::start(studies.clone(), queue.clone(), cluster.ranks());
    let workers = cluster.start_workers(|| {
        let (queue, pieces, inlet) = (queue.clone(), pieces.clone(), saver.inlet());
        move || {
            let mut workspace = Workspace::default();
            queue.serve(|task| {
                let piece = pieces.draw_and_size(task.item, &mut workspace, inlet.spare_buffer());
                let years = piece.table.rows() as u64;
                inlet.send(task.order, piece);
                Ok(years)
            });
        }
    });
    if let Err(error) = &workers {
        queue.fail(error.clone());
    }
    let ending = cluster.distribute(pieces.count(), None, &queue);
    let shards = saver.finish()?;
    ending.map(|()| shards)
}

fn count_slice(
    cluster: &Cluster,
    contents: &Contents,
    studies: &[SharedStudy],
    inventories: &[Inventory],
) -> Result<Counts> {
    let count = |(shared, inventory): (&SharedStudy, &Inventory)| {
        let table = inventory.coverage(shared).read(&shared.folder, &shared.study.job.plant)?;
        let counts = Counts::of(&table, inventory.wanted.end - inventory.wanted.start);
        Ok((counts, summary::failure_warnings(&table, counts)))
    };
    let (counts, warnings): (Vec<Counts>, Vec<Vec<String>>) =
        studies.iter().zip(inventories).map(count).collect::<Result<_>>()?;
    cluster.warnings(contents.remarks(|number| warnings[number].iter().cloned()));
    Ok(counts.into_iter().sum())
}
