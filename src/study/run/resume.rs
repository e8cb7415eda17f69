//! Which years a folder holds already, and which a run must still solve.

use std::ops::Range;

use indicatif::HumanCount;

use crate::cluster::Cluster;
use crate::error::Result;
use crate::study::contents::{Contents, SharedStudy};
use crate::study::inventory::Inventory;
use crate::study::{Slice, estimate};

/// Ranges of realizations, for each scenario.
pub type Missing = Vec<Vec<Range<u64>>>;

/// Every rank calls it. The root discards flawed shards, and says what it found.
pub fn saved_and_missing(
    cluster: &Cluster,
    on_root: Option<&Contents>,
    studies: &[SharedStudy],
    slice: Option<Slice>,
) -> Result<(Vec<Inventory>, Missing)> {
    let counts: Vec<u64> = studies.iter().map(|shared| shared.study.count).collect();
    let inventories = Inventory::take(cluster, studies, slice.unwrap_or(Slice::WHOLE).of(&counts))?;
    let coverages = || inventories.iter().zip(studies).map(|(found, shared)| found.coverage(shared));
    let missing: Missing = coverages().map(|coverage| coverage.missing).collect();
    cluster.on_root(|| {
        let contents = on_root.expect("this is the root");
        discard_flawed(cluster, studies, &inventories)?;
        let (saved, folder) = (coverages().map(|coverage| coverage.rows() as u64).sum(), &contents.folder);
        cluster.notes((saved > 0).then(|| format!("resuming: {} years are already in {folder}", HumanCount(saved))));
        let bytes = studies.iter().zip(&missing).map(|(shared, missing)| estimate::disk_bytes(&shared.study, missing));
        cluster.warnings(estimate::disk_warning(folder, bytes.sum()));
        Ok(())
    })?;
    Ok((inventories, missing))
}

fn discard_flawed(cluster: &Cluster, studies: &[SharedStudy], inventories: &[Inventory]) -> Result<()> {
    for (shared, inventory) in studies.iter().zip(inventories) {
        cluster.warnings(inventory.flaws(shared).map(|flaw| format!("{flaw}; its years are solved again")));
        inventory.flawed.iter().try_for_each(|(file, flaw)| file.discard(&shared.folder, *flaw))?;
    }
    Ok(())
}
