//! `run`: claims the folder, finds what is left to do, solves it into shards, and reduces.

mod saver;
mod solve;

use std::sync::Arc;

use indicatif::HumanCount;

use super::claim::Proposal;
use super::contents::{self, Contents, Part};
use super::inventory::Inventory;
use super::reduce::{self, Reduced};
use super::summary::Counts;
use super::{Invocation, Slice, estimate};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::store::Table;

/// What the user should hear before the run ends.
pub enum Remark {
    Note(String),
    Warning(String),
}

pub enum Finished {
    Study(Reduced),
    /// One task of an array, which leaves the reducing to `reduce`.
    Slice {
        slice: Slice,
        counts: Counts,
        warnings: Vec<String>,
    },
}

/// `prepare` runs on the root alone, and only the root gets a result.
pub fn run(
    cluster: &Cluster,
    slice: Option<Slice>,
    prepare: impl FnOnce() -> Result<Proposal>,
    tell: impl Fn(Remark),
) -> Result<Option<(Contents, Finished)>> {
    let mut invocation = Invocation::begin(cluster);
    let claimed = cluster.on_root(|| {
        let proposal = prepare()?;
        let lock = proposal.claim(|folder| invocation.record(folder))?;
        Ok((proposal.contents, lock))
    })?;
    let (contents, _lock) = claimed.unzip();
    let finished = solve_and_reduce(cluster, contents.as_ref(), slice, &mut invocation, tell);
    if let Some(Contents { folder, .. }) = &contents {
        let recorded =
            folder.lock_for_editing().and_then(|_editing| invocation.ended(cluster, &finished).record(folder));
        // After a failure, such as a full disk, that failure is the one to report.
        recorded.or_else(|error| if finished.is_ok() { Err(error) } else { Ok(()) })?;
    }
    match (finished, contents) {
        (Err(Error::Stopped(_)), Some(Contents { folder, .. })) => Err(Error::Stopped(format!(
            "stopped by a signal. The finished years are saved in {folder}, and the same command resumes"
        ))),
        (finished, contents) => Ok(contents.zip(finished?)),
    }
}

fn solve_and_reduce(
    cluster: &Cluster,
    on_root: Option<&Contents>,
    slice: Option<Slice>,
    invocation: &mut Invocation,
    tell: impl Fn(Remark),
) -> Result<Option<Finished>> {
    let parts: Arc<[Part]> = contents::share(cluster, on_root)?.into();
    invocation.lap("prepare");

    let counts: Vec<u64> = parts.iter().map(|part| part.study.count).collect();
    let mut inventories = Inventory::take(cluster, &parts, slice.unwrap_or(Slice::WHOLE).of(&counts))?;
    let missing: Vec<_> = inventories.iter().zip(&*parts).map(|(found, part)| found.coverage(part).missing).collect();
    cluster.on_root(|| {
        let contents = on_root.expect("this is the root");
        discard_flawed(contents, &parts, &mut inventories, &tell)?;
        let done: usize = inventories.iter().zip(&*parts).map(|(found, part)| found.coverage(part).rows()).sum();
        if done > 0 {
            tell(Remark::Note(format!(
                "resuming: {} years are already in {}",
                HumanCount(done as u64),
                contents.folder
            )));
        }
        let bytes = parts.iter().zip(&missing).map(|(part, missing)| estimate::disk_bytes(&part.study, missing));
        estimate::disk_warning(&contents.folder, bytes.sum()).into_iter().map(Remark::Warning).for_each(&tell);
        Ok(())
    })?;
    invocation.lap("verify");

    let solved = solve::solve(cluster, &parts, &missing);
    invocation.lap("solve");
    for (number, shard) in solved? {
        inventories[number].shards.push(shard);
    }

    let finished = cluster.on_root(|| {
        let contents = on_root.expect("this is the root");
        if let Some(slice) = slice {
            return count_slice(slice, contents, &parts, &inventories);
        }
        let _editing = contents.folder.lock_for_editing()?;
        reduce::merge(contents, &parts, &inventories).map(Finished::Study)
    });
    invocation.lap("reduce");
    finished
}

fn discard_flawed(
    contents: &Contents,
    parts: &[Part],
    inventories: &mut [Inventory],
    tell: impl Fn(Remark),
) -> Result<()> {
    for (part, inventory) in parts.iter().zip(inventories).filter(|(_, inventory)| !inventory.flawed.is_empty()) {
        inventory.flaws(part).for_each(|flaw| tell(Remark::Warning(format!("{flaw}; its years are solved again"))));
        // results.h5 may take its series from these shards.
        let _editing = contents.folder.lock_for_editing()?;
        contents.folder.remove_reduced().and_then(|()| part.folder.remove_reduced())?;
        inventory.flawed.drain(..).try_for_each(|(file, flaw)| file.discard(&part.folder, flaw))?;
    }
    Ok(())
}

fn count_slice(slice: Slice, contents: &Contents, parts: &[Part], inventories: &[Inventory]) -> Result<Finished> {
    let count = |(part, inventory): (&Part, &Inventory)| {
        let table: Table = inventory.coverage(part).read(&part.folder)?;
        let counts = Counts::of(&table, inventory.wanted.end - inventory.wanted.start);
        Ok((counts, super::summary::failure_warnings(&table, counts)))
    };
    let (counts, warnings): (Vec<Counts>, Vec<Vec<String>>) =
        parts.iter().zip(inventories).map(count).collect::<Result<_>>()?;
    let warnings = contents.remarks(|number| warnings[number].iter().cloned());
    Ok(Finished::Slice { slice, counts: counts.into_iter().sum(), warnings })
}
