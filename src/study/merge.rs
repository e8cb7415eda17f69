//! Merges shards into results.h5, the CSV tables and summary.json. All ranks share the work, and the bytes do not show how.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::summary::{Difference, Summary, Tally};
use super::{Manifest, sweep};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::plant::Plant;
use crate::stats::{Distribution, Sensitivity, Shares};
use crate::store::{self, About, Column, Columns, Coverage, Edge, Failure, Folder, QUANTITIES, Ready, SharedFile};

const BLOCK_ROWS: usize = 16_384;

/// Files that are whole, and have yet to take their names.
pub struct Merged {
    /// On the root.
    pub files: Vec<Ready>,
    columns: Columns,
    /// Of each scenario and status, in order.
    first_failures: Vec<Failure>,
}

/// Of one study. Only the root needs its backtest, and only the root's summary is whole.
pub fn study(crew: &Cluster, folder: &Folder, manifest: &Manifest, coverage: &Coverage) -> Result<Summary> {
    let hash = |(key, _)| manifest.identity.get(&key)?.strip_prefix("contents ").map(|hash| (key, hash));
    let hashes: BTreeMap<String, &str> = manifest.job.input_files().into_iter().filter_map(hash).collect();
    let hashes = serde_json::to_string(&hashes).expect("texts have a JSON form");
    let study = manifest.stamp.as_ref().map(|stamp| stamp.study.clone()).unwrap_or_default();
    let texts = vec![("study", study), ("job", manifest.job.resolved_toml()), ("input_hashes", hashes)];
    let drawn_keys = &manifest.job.drawn_keys();
    let about = About {
        texts,
        drawn_keys,
        currency: &manifest.job.currency,
        stamp_of: &|_| manifest.stamp.as_ref(),
        labels: None,
    };
    let mut merged = Merged::of(crew, folder, coverage, &about, &|_| Ok(manifest.job.plant.clone()))?;
    let (summary, _) = merged.summary(crew, manifest, coverage, 0, None)?;
    crew.on_root(|| {
        merged.files.push(folder.draft(store::SUMMARY, store::json_text(&summary).as_bytes())?);
        folder.replace(merged.files, &[store::FAILURES])
    })?;
    Ok(summary)
}

impl Merged {
    /// A sweep gets no realizations.csv.
    pub fn of(
        crew: &Cluster,
        folder: &Folder,
        coverage: &Coverage,
        about: &About,
        plant_of: &(dyn Fn(usize) -> Result<Plant> + Sync),
    ) -> Result<Self> {
        let (is_sweep, header, mut files) = (about.labels.is_some(), store::csv_header(about.drawn_keys), Vec::new());
        let (columns, csv_path) = crew.share(|| {
            let (results, columns) = folder.lay_out_results(coverage, about)?;
            files.push(results);
            files.extend((!is_sweep).then(|| folder.draft(store::REALIZATIONS, header.as_bytes())).transpose()?);
            Ok((columns, files[files.len() - 1].path().to_path_buf()))
        })?;
        let targets = [(&columns.path, store::RESULTS), (&csv_path, store::REALIZATIONS)];
        let open = |is_only_writer| {
            targets.iter().map(|(path, name)| SharedFile::open(path, name, is_only_writer)).collect::<Result<Vec<_>>>()
        };
        let (mut shared, mut failures) = (open(crew.ranks() == 1), Vec::new());

        // A block of text must wait for the lengths of those before it, so the ranks go in rounds.
        let (blocks, each) = (coverage.rows().div_ceil(BLOCK_ROWS), 2 * crew.threads().div_ceil(crew.ranks()));
        let mut csv_end = header.len() as u64;
        for first in (0..blocks).step_by(each * crew.ranks()) {
            let each = each.min((blocks - first).div_ceil(crew.ranks()));
            let [first, end] = [crew.rank(), crew.rank() + 1].map(|rank| blocks.min(first + rank * each));
            let make = |block: usize| {
                crew.cancel().check()?;
                let rows = block * BLOCK_ROWS..coverage.rows().min((block + 1) * BLOCK_ROWS);
                let mut table = coverage.read(folder, rows.clone(), plant_of)?;
                table.draw_inputs(about.drawn_keys.len(), |scenario| Ok(plant_of(scenario)?.uncertain))?;
                columns.write(&shared.as_ref().map_err(Clone::clone)?[0], rows.start, &table)?;
                Ok((if is_sweep { Vec::new() } else { store::csv_lines(&table) }, Vec::from_iter(table.failures())))
            };
            let made: Result<Vec<_>> = crew.on_threads(|| (first..end).into_par_iter().map(make).collect());
            let length = |made: &[(Vec<u8>, _)]| made.iter().map(|(text, _)| text.len() as u64).sum::<u64>();
            let lengths = crew.exchange(made.as_deref().map(length).map_err(Clone::clone))?;
            let (made, start) = (made?, csv_end + lengths[..crew.rank()].iter().sum::<u64>());
            let write = |place: usize| {
                shared.as_ref().map_err(Clone::clone)?[1].write(start + length(&made[..place]), &made[place].0)
            };
            if let Err(error) = crew.on_threads(|| (0..made.len()).into_par_iter().try_for_each(write)) {
                shared = Err(error);
            }
            csv_end += lengths.iter().sum::<u64>();
            failures.extend(made.into_iter().flat_map(|(_, failures)| failures));
        }
        let edges =
            shared.and_then(|shared| shared.into_iter().map(SharedFile::finish).collect::<Result<Vec<Vec<Edge>>>>());
        let (edges, failures): (Vec<_>, Vec<Vec<Failure>>) =
            crew.gather(edges.map(|edges| (edges, failures)))?.into_iter().unzip();

        let first_failures = crew.share(|| {
            let whole = open(true)?;
            for (file, edges) in edges.iter().flat_map(|of_rank| whole.iter().zip(of_rank)) {
                edges.iter().try_for_each(|(offset, bytes)| file.write(*offset, bytes))?;
            }
            let mut failures = Vec::from_iter(failures.into_iter().flatten());
            failures.sort_unstable_by_key(|failure| (failure.scenario, failure.index));
            folder.add_failures(&files[0], &failures, is_sweep)?;
            // The other ranks are about to read it.
            (crew.ranks() > 1).then(|| files[0].sync()).transpose()?;
            files.extend((!failures.is_empty()).then(|| failures_table(folder, &failures, is_sweep)).transpose()?);
            failures.sort_by_key(|failure| (failure.scenario, failure.status));
            failures.dedup_by_key(|failure| (failure.scenario, failure.status));
            Ok(failures)
        })?;
        Ok(Self { files, columns, first_failures })
    }

    /// With its paired differences from the scenario `base`, by quantity.
    pub fn summary(
        &self,
        crew: &Cluster,
        manifest: &Manifest,
        coverage: &Coverage,
        scenario: usize,
        base: Option<usize>,
    ) -> Result<(Summary, Vec<Difference>)> {
        #[derive(Serialize, Deserialize)]
        enum Found {
            Figure(Distribution, Option<Difference>, Option<Shares>),
            Tally(Tally),
        }
        let (rows, file) = (coverage.rows_of(scenario), self.columns.open());
        let file = || file.as_ref().map_err(Clone::clone);
        // A later row has a higher index than any of this scenario's.
        let base = base
            .map(|base| coverage.rows_of(base))
            .map(|base| base.start..base.end.min(base.start + manifest.realizations as usize));
        let indices = |rows: &Range<usize>| self.columns.read::<u64>(file()?, Column::Index, rows.clone());
        let pairs = base.map(|base| Ok((indices(&base)?, indices(&rows)?, base))).transpose()?;
        let figure =
            |place, rows: &Range<usize>| self.columns.read::<f64>(file()?, Column::Figure(place), rows.clone());
        let uncertain = &manifest.job.plant.uncertain;
        let drawn = indices(&(rows.start..if uncertain.is_empty() { rows.start } else { rows.end }))?;
        let sensitivity = Sensitivity::new(uncertain, drawn.into_iter());
        let find = |place: usize| {
            if place == QUANTITIES.len() {
                let named = |name| {
                    figure(QUANTITIES.iter().position(|quantity| quantity.name == name).expect("a quantity"), &rows)
                };
                let statuses = self.columns.read(file()?, Column::Status, rows.clone())?;
                let clipped_hours = self.columns.read(file()?, Column::ClippedHours, rows.clone())?;
                return Ok(Found::Tally(Tally::of(
                    &statuses,
                    &clipped_hours,
                    &named("sent_to_highs")?,
                    &named("lcoh_per_kg")?,
                )));
            }
            let values = figure(place, &rows)?;
            let between = |(base, own, rows): &(Vec<u64>, Vec<u64>, _)| {
                Ok(Difference::between((base, &figure(place, rows)?), (own, &values)))
            };
            let shares =
                sensitivity.of(values.iter().copied()).filter(|_| sweep::compared().any(|(own, _)| own == place));
            Ok(Found::Figure(Distribution::of_column(&values), pairs.as_ref().map(between).transpose()?, shares))
        };
        let (mut distributions, mut differences, mut tally) = (BTreeMap::new(), Vec::new(), Tally::default());
        let mut all_shares = BTreeMap::new();
        let found: Vec<Result<Found>> = crew.map(QUANTITIES.len() + 1, find)?;
        for (place, found) in found.into_iter().enumerate() {
            match found? {
                Found::Figure(distribution, difference, shares) => {
                    all_shares.extend(shares.map(|shares| (QUANTITIES[place].name.to_string(), shares)));
                    distributions.insert(QUANTITIES[place].name.to_string(), distribution);
                    differences.extend(difference);
                }
                Found::Tally(found) => tally = found,
            }
        }
        let [first, end] = [scenario, scenario + 1]
            .map(|at| self.first_failures.partition_point(|failure| (failure.scenario as usize) < at));
        Ok((
            Summary::of(
                manifest,
                &tally,
                (distributions, all_shares),
                &self.first_failures[first..end],
                &coverage.missing_of(scenario),
            ),
            differences,
        ))
    }
}

fn failures_table(folder: &Folder, failures: &[Failure], is_sweep: bool) -> Result<Ready> {
    folder.draft_with(store::FAILURES, |out| {
        let (mut writer, first) = (csv::Writer::from_writer(out), usize::from(!is_sweep));
        writer.write_record(&["scenario", "index", "status", "reason"][first..])?;
        for Failure { scenario, index, status, reason } in failures {
            writer.write_record(
                &[scenario.to_string(), index.to_string(), status.to_string(), store::text_cell(reason)][first..],
            )?;
        }
        writer.flush()
    })
}
