//! `run`'s work: finds which years are left to do, and solves them into shards.

mod pieces;
mod saver;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use indicatif::HumanCount;

use super::inventory::{Inventory, Wanted};
use super::list::List;
use super::{Invocation, estimate};
use crate::cluster::{Cluster, Queue};
use crate::error::Result;
use crate::store::{Coverage, Shard};
use pieces::{Pieces, Workspace};
use saver::Saver;

/// Returns where the `wanted` years then lie. Every rank calls it.
pub fn solve(cluster: &Cluster, list: &Arc<List>, wanted: Wanted, invocation: &mut Invocation) -> Result<Coverage> {
    let mut inventory = Inventory::take(cluster, list, wanted)?;
    let (found, folder) = (inventory.coverage(list), &list.folder);
    let (saved, missing) = (found.rows() as u64, once_each(list, found.missing));
    cluster.on_root(|| {
        cluster.warnings(inventory.flaws(folder).map(|flaw| format!("{flaw}; its years are solved again")));
        inventory.flawed.iter().try_for_each(|(file, flaw)| file.discard(folder, *flaw))?;
        cluster.notes((saved > 0).then(|| format!("resuming: {} years are already in {folder}", HumanCount(saved))));
        let bytes = missing
            .iter()
            .filter_map(|(scenario, indices)| Some(estimate::bytes_of_years(list.stamp(*scenario)?, indices)));
        cluster.warnings(estimate::disk_warning(folder, bytes.sum()));
        Ok(())
    })?;
    invocation.end_stage("verify");

    let years = missing.iter().map(|(_, indices)| indices.end - indices.start).sum();
    let _stage = (years > 0).then(|| cluster.stage("Sizing", Some(years)));
    for pieces in Pieces::by_speed(list, &missing, cluster.threads()) {
        let shards = cluster.exchange(solve_own_share(cluster, list, pieces));
        invocation.end_stage("solve");
        inventory.shards.extend(shards?.into_iter().flatten());
    }
    Ok(inventory.coverage(list))
}

/// Scenarios that differ in nothing that a run uses have the same years.
fn once_each(list: &List, missing: Wanted) -> Wanted {
    let (mut taken, mut once) = (HashMap::<&str, Vec<Range<u64>>>::new(), Vec::new());
    for (scenario, indices) in missing {
        let taken = taken.entry(list.stamp(scenario).map_or("", |stamp| &stamp.study)).or_default();
        let without = |left: Vec<Range<u64>>, gone: &Range<u64>| {
            let sides =
                left.into_iter().flat_map(|own| [own.start..own.end.min(gone.start), own.start.max(gone.end)..own.end]);
            sides.filter(|side| !side.is_empty()).collect()
        };
        let new = taken.iter().fold(vec![indices], without);
        once.extend(new.iter().map(|indices| (scenario, indices.clone())));
        taken.extend(new);
    }
    once
}

/// Each thread takes a piece, draws and sizes its years, and hands them to the saver, until none is left.
fn solve_own_share(cluster: &Cluster, list: &Arc<List>, pieces: Pieces) -> Result<Vec<Shard>> {
    let (queue, pieces) = (Arc::new(Queue::default()), Arc::new(pieces));
    let saver = Saver::start(list.clone(), queue.clone(), cluster.ranks());
    let workers = cluster.start_workers(|| {
        let (queue, pieces, inlet) = (queue.clone(), pieces.clone(), saver.inlet());
        move || {
            let mut workspace = Workspace::default();
            queue.serve(|task| {
                let piece = pieces.draw_and_size(task.item, &mut workspace, inlet.spare_buffer())?;
                let years = piece.table.rows() as u64;
                inlet.send(task.order, piece);
                Ok(years)
            });
        }
    });
    if let Err(error) = &workers {
        queue.fail(error.clone());
    }
    let ending = cluster.distribute(pieces.count(), 1, None, &queue);
    let shards = saver.finish()?;
    ending.map(|()| shards)
}
