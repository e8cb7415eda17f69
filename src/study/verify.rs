//! Draws and solves some of a folder's years again, and compares them with its tables.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::evaluate::Rows;
use super::lifetime::{FIGURES, Lives};
use super::sweep::{ScenarioTable, Sweep};
use super::{Answers, Contents, Draws, Found, Manifest, Of, Study};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::plant::Objective;
use crate::stats::Distribution;
use crate::store::{self, Folder, QUANTITIES, number_cell};

const ROWS_AT_ONCE: usize = 16_384;

#[derive(Serialize)]
pub struct Verdict {
    /// How many were solved again.
    pub years: u64,
    /// False if another release made some, so that they are held only to the proved gap.
    pub to_the_bit: bool,
    /// The first, in words.
    pub difference: Option<String>,
}

/// One year's figures, by their columns' names.
type Year = Vec<(&'static str, f64)>;

struct Verifier<'a> {
    cluster: &'a Cluster,
    /// For each command's table.
    sample: u64,
    verdict: Verdict,
}

/// This rank does all the work.
pub fn verify(cluster: &Cluster, path: &Path, sample: u64) -> Result<Verdict> {
    let mut verifier = Verifier { cluster, sample, verdict: Verdict { years: 0, to_the_bit: true, difference: None } };
    let contents = Contents::read(path)?;
    let (folder, sweeps) = (Folder::at(path), if let Contents::Sweeps(sweeps) = &contents { &sweeps[..] } else { &[] });
    for of in Of::ALL {
        let sweep = sweeps.iter().find(|sweep| sweep.of == of);
        let answers = |scenario| contents.answers(Some(scenario), of);
        if !folder.has(if sweep.is_some() { of.names().sweep_summary } else { of.file() }) {
            continue;
        } else if of == Of::Run {
            verifier.run(&folder, sweep, &answers)?;
        } else if folder.has(of.names().years) {
            verifier.answers(&folder, of, sweep, &answers)?;
        } else {
            cluster.notes([format!("{} is not verified, since it has no {}", of.file(), of.names().years)]);
        }
    }
    if verifier.verdict.years == 0 && verifier.verdict.difference.is_none() {
        return Err(Error::in_file(path, "it has no table of years to verify; finish its run, or `h2plan reduce` it"));
    }
    Ok(verifier.verdict)
}

impl Verifier<'_> {
    /// Of these rows among `all`, those of the sample. It is spread evenly.
    fn chosen(&self, rows: Range<usize>, all: usize) -> Vec<usize> {
        let before = |row: usize| (row as u128 * u128::from(self.sample.min(all as u64))).div_ceil(all as u128);
        rows.filter(|&row| before(row + 1) > before(row) && self.verdict.difference.is_none()).collect()
    }

    fn run(
        &mut self,
        folder: &Folder,
        sweep: Option<&Sweep>,
        answers: &dyn Fn(usize) -> Result<Answers>,
    ) -> Result<()> {
        let parts = sweep.map_or_else(|| Ok(vec![(0, folder.clone(), 0..folder.count_rows()?)]), Sweep::rows)?;
        let (all, mut passed) = (parts.iter().map(|(.., rows)| rows.len()).sum(), 0);
        let means = sweep.map(|sweep| sweep.table(|name| name.ends_with("_mean"))).transpose()?;
        for (scenario, holder, rows) in parts {
            let chosen =
                Vec::from_iter(self.chosen(passed..passed + rows.len(), all).into_iter().map(|row| row - passed));
            passed += rows.len();
            if chosen.is_empty() {
                continue;
            }
            let (stored, whose) = (answers(scenario)?.stored, whose(sweep, scenario));
            let (study, manifest) = (stored.study(), &stored.manifest);
            let column = |name, own: Range<usize>| {
                holder.read_column(name, rows.start + own.start..rows.start + own.end, &|| Ok(study.job.plant.clone()))
            };
            let text = sweep.map_or(folder.clone(), |_| folder.scenario(scenario)).path().join(store::REALIZATIONS);
            let mut text = (sweep.is_none() || text.exists()).then(|| Text::open(text)).transpose()?;
            let sizer = study.sizer();
            for block in chosen.chunk_by(|a, b| a / ROWS_AT_ONCE == b / ROWS_AT_ONCE) {
                let (first, names) = (block[0], ["index", "status"].into_iter().chain(QUANTITIES.map(|one| one.name)));
                let kept = names
                    .map(|name| Ok((name, column(name, first..block[block.len() - 1] + 1)?)))
                    .collect::<Result<Vec<_>>>()?;
                let indices = Vec::from_iter(block.iter().map(|row| kept[0].1[row - first] as u64));
                let size = |draws: &mut Draws, group| {
                    self.cluster.cancel().check().map(|()| study.size(&sizer, group, draws, |_| ()))
                };
                let tables: Vec<_> =
                    indices.par_chunks(study.years_at_once()).map_init(Draws::default, size).collect::<Result<_>>()?;
                for ((table, at), &row) in
                    tables.iter().flat_map(|table| (0..table.rows()).map(move |at| (table, at))).zip(block)
                {
                    let values = [table.index[at] as f64, table.status[at].into()]
                        .into_iter()
                        .chain(table.values.iter().map(|all| all[at]));
                    let year = Year::from_iter(
                        kept.iter().map(|(name, _)| *name).zip(values).chain(drawn(&study, table.index[at])),
                    );
                    let in_results =
                        |name: &str| kept.iter().find(|(own, _)| *own == name).map(|(_, values)| values[row - first]);
                    self.compare(&holder.path().join(store::RESULTS), &whose, manifest, &year, in_results);
                    if let Some(text) = &mut text {
                        text.go_to(row)?;
                        self.compare(&text.path, &whose, manifest, &year, |name| text.value(name));
                    }
                    self.verdict.years += 1;
                }
            }
            let summary = if sweep.is_none() { stored.summary()? } else { None };
            let shown = |name: &str| match &means {
                Some(table) => mean_in(table, scenario, name),
                None => Some(summary.as_ref()?.distributions.get(name)?.mean),
            };
            let file = folder.path().join(if sweep.is_some() { Of::Run.names().table } else { store::SUMMARY });
            for (name, shown) in QUANTITIES.iter().filter_map(|quantity| Some((quantity.name, shown(quantity.name)?))) {
                let mean = Distribution::of_column(&column(name, 0..rows.len())?).mean;
                // An earlier release summed in another order.
                if (shown - mean).abs() > 1e-12 * mean.abs() || shown.is_nan() != mean.is_nan() {
                    self.found(&file, format!("{whose}the mean of {name} is {shown}, and that of its years is {mean}"));
                }
            }
        }
        Ok(())
    }

    fn answers(
        &mut self,
        folder: &Folder,
        of: Of,
        sweep: Option<&Sweep>,
        answers: &dyn Fn(usize) -> Result<Answers>,
    ) -> Result<()> {
        let (mut parts, mut text) = (Vec::new(), Text::open(folder.path().join(of.names().years))?);
        let found = |scenario: usize| -> Result<Option<Found>> {
            let json = sweep.map_or_else(|| folder.read_text(of.file()), |sweep| sweep.answer(scenario))?;
            let damaged = |cause| Error::in_file(&folder.path().join(of.file()), format_args!("damaged ({cause})"));
            json.map(|json| Found::parse(of, &json).map_err(damaged)).transpose()
        };
        let mut all = 0;
        for scenario in 0..sweep.map_or(1, |sweep| sweep.scenarios.len()) {
            for (place, evaluation) in found(scenario)?.iter().flat_map(Found::evaluations).enumerate() {
                let rows = evaluation.realizations as usize
                    / if of == Of::Lifetime { evaluation.life_years.unwrap_or(1) } else { 1 };
                parts.push((scenario, place, all..all + rows));
                all += rows;
            }
        }
        for (scenario, place, rows) in parts {
            let chosen = self.chosen(rows.clone(), all);
            let Some(found) = (!chosen.is_empty()).then(|| found(scenario)).transpose()?.flatten() else { continue };
            let (answers, evaluation, whose) = (answers(scenario)?, found.evaluations()[place], whose(sweep, scenario));
            let (manifest, study) = (&answers.study_of(of).manifest, &answers.study_of(of).study());
            let (plant, sizes) = evaluation.plant(&study.job.plant);
            let life_years = evaluation.life_years.filter(|_| of == Of::Lifetime);
            let table = Arc::new(Rows::new(&Study { life_years, ..study.clone() }, plant, sizes, 0, Vec::new()));
            let lives = life_years.map(|each| (each, Lives::new(table.clone(), study.job.terms.clone())));
            let (each, names) =
                lives.as_ref().map_or((1, [&["index", "held"], &Rows::names()[..]].concat()), |(each, _)| {
                    (*each, [&["life"], &FIGURES[..]].concat())
                });
            for block in chosen.chunks(ROWS_AT_ONCE / each) {
                let indices =
                    Vec::from_iter(block.iter().map(|row| evaluation.first_realization + (row - rows.start) as u64));
                let run = |group: &[u64]| {
                    let years = group.iter().flat_map(|index| index * each as u64..(index + 1) * each as u64);
                    self.cluster.cancel().check().and_then(|()| evaluation.again(study, &Vec::from_iter(years)))
                };
                let years = indices.par_chunks(LANES).map(run).collect::<Result<Vec<_>>>()?.concat();
                for ((years, &index), &row) in years.chunks(each).zip(&indices).zip(block) {
                    let realization = index * each as u64 / evaluation.life_years.unwrap_or(1) as u64;
                    let own = table.realized(realization);
                    let figures = match &lives {
                        Some((_, lives)) => lives.figures_of(index, years).to_vec(),
                        None => [own.holds(&years[0]).into()].into_iter().chain(own.figures(&years[0])).collect(),
                    };
                    let named = names
                        .iter()
                        .copied()
                        .zip([index as f64].into_iter().chain(figures))
                        .chain(drawn(study, realization));
                    let year = Year::from_iter(named.chain([("scenario", scenario as f64)]));
                    text.go_to(row)?;
                    self.compare(&text.path, &whose, manifest, &year, |name| text.value(name));
                    self.verdict.years += 1;
                }
            }
        }
        Ok(())
    }

    /// `year` starts with its index. With other numerics, equally good plants may differ in all but their objective.
    fn compare(
        &mut self,
        file: &Path,
        whose: &str,
        manifest: &Manifest,
        year: &Year,
        stored: impl Fn(&str) -> Option<f64>,
    ) {
        let (method, is_exact) = (manifest.job.method, manifest.has_current_numerics());
        let objective = if method.objective == Objective::Cost { "sizing_cost" } else { "lcoh_per_kg" };
        let gap = 2.0 * method.gap.max(stored("gap").unwrap_or(0.0));
        let agrees = |name: &str, now: f64, then: f64| match name {
            _ if now == then || now.is_nan() && then.is_nan() => true,
            "index" | "life" | "status" => false,
            _ => !is_exact && (name != objective || (now - then).abs() <= gap * now.abs()),
        };
        self.verdict.to_the_bit &= is_exact;
        let mut pairs = year.iter().filter_map(|&(name, now)| Some((name, now, stored(name)?)));
        if let Some((name, now, then)) = pairs.find(|&(name, now, then)| !agrees(name, now, then)) {
            let (index, [now, then]) = (year[0].1, [now, then].map(number_cell));
            self.found(file, format!("{whose}realization {index}: {name} is {then}, and solving it again gives {now}"));
        }
    }

    fn found(&mut self, file: &Path, difference: String) {
        self.verdict.difference.get_or_insert_with(|| format!("{}: {difference}", file.display()));
    }
}

fn drawn(study: &Study, index: u64) -> impl Iterator<Item = (&'static str, f64)> {
    study.job.drawn_keys().into_iter().zip(study.job.plant.uncertain.values(index))
}

fn whose(sweep: Option<&Sweep>, scenario: usize) -> String {
    sweep.map(|_| format!("scenario {scenario}: ")).unwrap_or_default()
}

fn mean_in(table: &ScenarioTable, scenario: usize, name: &str) -> Option<f64> {
    let (_, column) = table.columns.iter().find(|(own, _)| own.strip_suffix("_mean") == Some(name))?;
    Some(table.scenarios.binary_search(&scenario).map_or(f64::NAN, |row| column[row]))
}

/// A CSV table of years, read from the top down.
struct Text {
    path: PathBuf,
    reader: csv::Reader<std::fs::File>,
    header: csv::StringRecord,
    record: csv::StringRecord,
    rows_read: usize,
}

impl Text {
    fn open(path: PathBuf) -> Result<Self> {
        let opened = csv::ReaderBuilder::new()
            .flexible(true)
            .from_path(&path)
            .and_then(|mut reader| Ok((reader.headers()?.clone(), reader)));
        let (header, reader) = opened.map_err(|cause| Error::in_file(&path, cause))?;
        if !header.iter().any(|name| ["index", "life"].contains(&name)) {
            return Err(Error::in_file(
                &path,
                "it has no column that numbers its rows, so it is not as h2plan wrote it",
            ));
        }
        Ok(Self { path, reader, header, record: csv::StringRecord::new(), rows_read: 0 })
    }

    fn go_to(&mut self, row: usize) -> Result<()> {
        for _ in std::mem::replace(&mut self.rows_read, row + 1)..=row {
            self.reader.read_record(&mut self.record).map_err(|cause| Error::in_file(&self.path, cause))?;
        }
        Ok(())
    }

    /// None if there is no such column, and NaN if the row has no number in it.
    fn value(&self, name: &str) -> Option<f64> {
        let cell = self.record.get(self.header.iter().position(|own| own == name)?).unwrap_or_default().to_lowercase();
        Some(cell.parse().or_else(|_| cell.parse::<bool>().map(f64::from)).unwrap_or(f64::NAN))
    }
}
