//! Sweeps that another release wrote. The first two had no catalog: each scenario was a result folder of its own.

use serde::Deserialize;

use super::remarks::Remarks;
use super::{Head, Sweep, Totals};
use crate::error::{Error, Result};
use crate::job::{Draft, StoredJob, Swept};
use crate::store::{self, Folder, Key};
use crate::study::Stored;
use crate::study::list::{Brief, Entry};
use crate::study::manifest::BUILD;
use crate::study::shelf::Shelf;

/// From the text of such a sweep.json.
pub fn read(folder: &Folder, text: &str) -> Result<(Head, Draft)> {
    #[derive(Deserialize)]
    struct SweepFile {
        arguments: String,
        scenarios: Vec<Vec<Swept>>,
    }
    #[derive(Deserialize)]
    struct StudyFile {
        job: StoredJob,
    }
    let path = folder.path().join(store::OF_RUN.sweep);
    let SweepFile { arguments, scenarios } = store::parse_json(&path, text)?;
    if scenarios.is_empty() {
        return Err(Error::in_file(&path, "damaged: it lists no scenario"));
    }
    let first = Stored::read(folder.scenario(0))?.manifest;
    let with_job = |(number, swept)| {
        let file: Option<StudyFile> = folder.scenario(number).read_json(store::STUDY)?;
        Ok((swept, file.map_or_else(|| first.job.stored(), |file| file.job).shortened()))
    };
    let draft =
        StoredJob::draft_of_sweep(&scenarios.into_iter().enumerate().map(with_job).collect::<Result<Vec<_>>>()?)?;
    let draft = Draft { path, ..draft };
    Ok((Head::new(arguments, None, Key::of(&text), first.identity, &draft), draft))
}

/// Makes the years of a sweep from another build known to this one, by today's identities.
pub fn take_over(sweep: &Sweep, shelf: &Shelf) -> Result<()> {
    sweep.folder.take_in_shards()?;
    for scenario in (0..sweep.scenarios.len()).filter(|_| sweep.head.build != Some(Key::of(&BUILD))) {
        // One that cannot be read is missing, and a run solves it again.
        let Ok(Some(manifest)) = sweep.manifest(scenario) else { continue };
        let key = shelf.keep_manifest(&manifest)?;
        shelf.remember_run(&manifest, key, false)?;
        if sweep.is_in_folders {
            shelf
                .catalog
                .put(sweep.entry_key(scenario), &Entry::Ready(Brief { manifest: Some(key), ..Brief::of(&manifest) }))?;
        }
    }
    Ok(())
}

/// Its summary had no counts of scenarios, and no warnings but in each scenario's own.
pub fn completed(sweep: &Sweep, totals: Totals) -> Result<Totals> {
    let mut remarks = Remarks::default();
    for scenario in 0..sweep.scenarios.len() {
        let stored = Stored::read(sweep.folder.scenario(scenario))?;
        let of_run = stored.summary()?.into_iter().flat_map(|summary| summary.warnings);
        remarks.add(scenario, of_run.chain(stored.manifest.warnings()));
    }
    Ok(Totals { done: sweep.scenarios.len() as u64, warnings: remarks.lines(), ..totals })
}
