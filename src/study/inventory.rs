//! The shards that a folder holds, checked to the last byte.

use std::collections::HashMap;
use std::ops::Range;

use super::list::List;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::store::{Coverage, Flaw, Folder, Shard, ShardFile, Stamp};

/// Ranges of realizations, each with its scenario, in order.
pub type Wanted = Vec<(usize, Range<u64>)>;

/// The shards that bear on the realizations wanted.
pub struct Inventory {
    pub wanted: Wanted,
    pub shards: Vec<Shard>,
    pub flawed: Vec<(ShardFile, Flaw)>,
}

impl Inventory {
    /// All ranks share the reading, and all get the result.
    pub fn take(cluster: &Cluster, list: &List, wanted: Wanted) -> Result<Self> {
        let stamps = wanted.iter().filter_map(|(scenario, _)| list.stamp(*scenario));
        let stamps: HashMap<&str, &Stamp> = stamps.map(|stamp| (&stamp.study[..], stamp)).collect();
        let (first, end) =
            wanted.iter().fold((u64::MAX, 0), |(first, end), (_, own)| (first.min(own.start), end.max(own.end)));
        let bears = |file: &ShardFile| *file.span.start() < end && first <= *file.span.end();
        let files = cluster.share(|| Ok(Vec::from_iter(files_for(&list.folder)?.into_iter().filter(bears))))?;
        let findings =
            cluster.map(files.len(), |item| files[item].verify(&list.folder, |study| stamps.get(study).copied()))?;
        let (mut shards, mut flawed) = (Vec::new(), Vec::new());
        for (file, finding) in files.into_iter().zip(findings) {
            match finding? {
                Some(Ok(shard)) => shards.push(shard),
                // A sweep keeps the years of scenarios that it no longer has.
                Some(Err(flaw)) if !file.is_above && (flaw == Flaw::Damaged || list.sweep().is_none()) => {
                    flawed.push((file, flaw))
                }
                _ => {}
            }
        }
        Ok(Self { wanted, shards, flawed })
    }

    pub fn coverage(&self, list: &List) -> Coverage {
        let wanted = self
            .wanted
            .iter()
            .filter_map(|(scenario, indices)| Some((*scenario, list.stamp(*scenario)?, indices.clone())));
        Coverage::of(self.shards[..].into(), wanted)
    }

    /// A sentence for each flawed shard.
    pub fn flaws(&self, folder: &Folder) -> impl Iterator<Item = String> {
        self.flawed.iter().map(|(file, flaw)| {
            let what = if *flaw == Flaw::Damaged { "is damaged" } else { "belongs to another study" };
            format!("the shard {} {what}", file.path_in(folder).display())
        })
    }
}

/// A scenario's folder has its years in its sweep's shards.
fn files_for(folder: &Folder) -> Result<Vec<ShardFile>> {
    let above = folder.sweep_above().map(|sweep| sweep.shard_files()).transpose()?.unwrap_or_default();
    Ok(folder.shard_files()?.into_iter().chain(above.iter().map(ShardFile::seen_from_a_scenario)).collect())
}

/// The `wanted` realizations that no whole shard holds. This rank alone does the reading.
pub fn missing_in(folder: &Folder, stamp: &Stamp, wanted: Range<u64>) -> Result<Vec<Range<u64>>> {
    let mut shards = Vec::new();
    for file in files_for(folder)? {
        shards.extend(
            file.verify(folder, |study| (study == stamp.study).then_some(stamp))?.and_then(|finding| finding.ok()),
        );
    }
    Ok(Coverage::of(shards.into(), [(0, stamp, wanted)].into_iter()).missing_of(0))
}
