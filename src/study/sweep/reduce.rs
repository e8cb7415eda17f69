//! From a sweep's shards and catalog to its table, its summary and its map. The ranks share the scenarios, and the root
//! only writes their lines down, so its memory does not follow their count.

use std::sync::OnceLock;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::remarks::Remarks;
use super::table::{self, Outcome, ScenarioTable};
use super::{Head, Sweep};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::{Job, Layout, Scenarios, Swept};
use crate::store::{self, About, Coverage, FORMAT_VERSION, Key, Labels, Layer, Ready};
use crate::study::list::{Entry, List};
use crate::study::merge::Merged;
use crate::study::summary::{Counts, Difference};
use crate::study::{Found, Manifest, Of, driver, question, unit_of};

/// The summary of a larger sweep leaves its scenarios to the table.
const MOST_LISTED: usize = 1000;

/// A sweep's summary, but for its list of scenarios.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Totals {
    pub format_version: u32,
    /// Of all the scenarios of a run together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub realizations: Option<Counts>,
    pub partial: bool,
    /// Counts of scenarios.
    pub done: u64,
    pub failed: u64,
    pub skipped: u64,
    /// Whether any year is infeasible or unsolved.
    #[serde(skip)]
    pub has_failed_years: bool,
    pub warnings: Vec<String>,
    /// A hash of the table, which tells this summary from that of any other sweep.
    pub table_hash: Option<Key>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Done,
    Failed,
    Skipped,
    Missing,
}

/// What the root needs of one scenario.
#[derive(Serialize, Deserialize)]
struct Line {
    status: Status,
    csv: Vec<u8>,
    json: String,
    /// Optimal, infeasible, unsolved and missing.
    counts: [u64; 4],
    has_failed_years: bool,
    /// Its notes, the warnings about its weather, and those about its results.
    remarks: [Vec<String>; 3],
}

struct Reducer<'a> {
    list: &'a List,
    sweep: &'a Sweep,
    run: Option<(&'a Coverage, &'a Merged)>,
    /// The first scenario that has years, which the others are compared with.
    base: usize,
    base_manifest: OnceLock<Result<Manifest>>,
    is_by_itself: bool,
}

/// The root holds the lock for editing, and only it gets a result. A run has a `coverage`.
///
/// `h2plan reduce` does it by itself: it then tells of the weather too, and trusts no file that it finds.
pub fn reduce(
    cluster: &Cluster,
    list: &List,
    sweep: &Sweep,
    coverage: Option<&Coverage>,
    is_by_itself: bool,
) -> Result<Option<Totals>> {
    let (folder, names, count) = (&list.folder, list.of.names(), list.entries.len());
    let id_in = |name| {
        Ok::<_, Error>(
            folder.read_json::<Value>(name)?.and_then(|file| Head::deserialize(file).ok()).map(|head| head.id),
        )
    };
    let is_own = |name| folder.holds(name, &sweep.text()) || id_in(name).is_ok_and(|id| id == Some(sweep.head.id));
    let first = list.ready().next().map(|(scenario, _)| scenario);
    let job = cluster.share(|| {
        let is_taken = folder.has(names.pending) && !is_own(names.pending) || !folder.holds_a_sweep();
        if is_taken { Err(driver::taken(folder)) } else { first.map(|first| Ok(list.manifest(first)?.job)).transpose() }
    })?;
    let currency = job.as_ref().map_or("", |job| &job.currency);
    let drawn_keys = &job.as_ref().map(Job::drawn_keys).unwrap_or_default()[..];
    let merge = |coverage: &Coverage| {
        let mut with_rows =
            Vec::from_iter(coverage.spans().iter().map(|span| span.scenario).filter(|_| cluster.is_root()));
        with_rows.dedup();
        let stamp_of = |scenario| list.stamp(scenario).filter(|_| !sweep.scenarios.has_folders());
        let texts = job.iter().map(|job| ("job", job.resolved_toml())).collect();
        let about = About {
            texts,
            currency,
            drawn_keys,
            stamp_of: &stamp_of,
            labels: Some(labels(&sweep.scenarios, &with_rows)),
        };
        Merged::of(cluster, folder, coverage, &about, &|scenario| Ok(list.manifest(scenario)?.job.plant))
    };
    let merged = coverage.map(merge).transpose()?;
    let base = coverage.and_then(|coverage| coverage.spans().first()).map(|span| span.scenario).or(first).unwrap_or(0);
    let reducer =
        Reducer { list, sweep, run: coverage.zip(merged.as_ref()), base, base_manifest: OnceLock::new(), is_by_itself };

    let tables = cluster.on_root(|| {
        let mut tables = vec![folder.draft(names.table, &table::header(list.of, &sweep.scenarios))?];
        if list.of != Of::Run {
            tables.push(
                folder.draft(names.years, format!("scenario,{}", question::header(list.of, drawn_keys)).as_bytes())?,
            );
        }
        // The scenarios' folders are about to change, and the old table must not stand beside them.
        match is_own(names.sweep) || !folder.has(names.pending) {
            true => {}
            false if list.of == Of::Run => {
                [names.sweep_summary, names.table].into_iter().try_for_each(|name| folder.remove(name))?
            }
            false => folder.keep_sweep(names)?,
        }
        let is_unwanted = |scenario: &usize| *scenario >= count || !sweep.scenarios.has_folders();
        folder.scenarios()?.into_iter().filter(is_unwanted).try_for_each(|scenario| sweep.remove_folder(scenario))?;
        Ok(tables)
    })?;
    let (mut totals, mut years, mut listed) =
        (Totals { format_version: FORMAT_VERSION, ..Totals::default() }, [0; 4], Vec::new());
    let (mut remarks, at_once) = (<[Remarks; 3]>::default(), (32 * cluster.threads()).max(512));
    for first in (0..count).step_by(at_once) {
        let lines = cluster.each(at_once.min(count - first), 1, |crew, item| reducer.line(crew, first + item))?;
        cluster.on_root(|| {
            let tables = tables.as_ref().expect("this is the root");
            tables[0].append(&Vec::from_iter(lines.iter().map(|line| &line.csv[..])).concat())?;
            totals.table_hash = lines
                .iter()
                .fold(totals.table_hash, |hash, line| Some(Key::of(&(hash, String::from_utf8_lossy(&line.csv)))));
            for (scenario, line) in (first..).zip(lines) {
                tables[1..].iter().try_for_each(|years| append_years(years, list, sweep, scenario))?;
                match line.status {
                    Status::Done => totals.done += 1,
                    Status::Failed => totals.failed += 1,
                    Status::Skipped => totals.skipped += 1,
                    Status::Missing => totals.partial = true,
                }
                years.iter_mut().zip(line.counts).for_each(|(all, own)| *all += own);
                totals.has_failed_years |= line.has_failed_years;
                remarks.iter_mut().zip(line.remarks).for_each(|(all, own)| all.add(scenario, own));
                listed.extend((count <= MOST_LISTED).then_some(line.json));
            }
            Ok(())
        })?;
    }
    drop(reducer);
    cluster.on_root(|| {
        let [optimal, infeasible, unsolved, missing] = years;
        totals.realizations =
            coverage.map(|_| Counts { requested: years.iter().sum(), optimal, infeasible, unsolved, missing });
        totals.partial |= missing > 0;
        let [notes, of_weather, mut of_results] = remarks.map(|remarks| remarks.lines());
        if totals.failed > 0 {
            let (failed, all) = (HumanCount(totals.failed), HumanCount(count as u64 - totals.skipped));
            of_results.insert(0, format!("{failed} of {all} scenarios failed; {} has each one's reason", names.table));
        }
        cluster.notes(notes);
        cluster.warnings(of_weather.iter().filter(|_| is_by_itself).chain(&of_results));
        totals.warnings = [of_results, of_weather].concat();

        let tables = tables.expect("this is the root");
        let map = job.as_ref().map(|job| map(sweep, &tables[0], job)).transpose()?.flatten();
        let mut summary = serde_json::to_string_pretty(&totals).expect("a summary has a JSON form");
        if !listed.is_empty() {
            summary.replace_range(
                summary.len() - 2..,
                &format!(",\n  \"scenarios\": [\n    {}\n  ]\n}}", listed.join(",\n    ")),
            );
        }
        let last = [
            folder.draft(names.sweep, sweep.text().as_bytes())?,
            folder.draft(names.sweep_summary, (summary + "\n").as_bytes())?,
        ];
        let files = merged.into_iter().flat_map(|merged| merged.files).chain(tables).chain(map).chain(last).collect();
        folder.replace(files, &[store::MAP, store::FAILURES][..1 + usize::from(list.of == Of::Run)])?;
        folder.remove(names.pending).map(|()| totals)
    })
}

impl Reducer<'_> {
    fn line(&self, crew: &Cluster, scenario: usize) -> Result<Line> {
        let (Self { list, sweep, .. }, mut remarks) = (self, <[Vec<String>; 3]>::default());
        let manifest = list.brief(scenario).map(|_| list.manifest(scenario)).transpose()?;
        let outcome = manifest.as_ref().map(|manifest| self.outcome(crew, scenario, manifest)).transpose()?.flatten();
        if outcome.is_none() && sweep.scenarios.has_folders() {
            sweep.remove_folder(scenario)?;
        }
        remarks[1].extend(manifest.iter().flat_map(|manifest| manifest.warnings_for(list.of)));
        let (mut counts, mut has_failed_years) = ([0; 4], false);
        let (status, reason) = match (&list.entries[scenario], &outcome) {
            (Some(Entry::Failed(reason)), _) => {
                (if sweep.is_skipped(reason) { Status::Skipped } else { Status::Failed }, &reason[..])
            }
            (_, None) => (Status::Missing, "it has not been solved yet"),
            (_, Some(Outcome::Run(summary, ..))) => {
                let Counts { optimal, infeasible, unsolved, missing, .. } = summary.realizations;
                (counts, has_failed_years) =
                    ([optimal, infeasible, unsolved, missing], summary.realizations.has_failures());
                (remarks[0], remarks[2]) = (Vec::from_iter(summary.highs_note()), summary.warnings.clone());
                (Status::Done, "")
            }
            (_, Some(Outcome::Answer(found))) => {
                (has_failed_years, remarks[2]) = (found.has_failures(), found.warnings().to_vec());
                found.failure().map_or((Status::Done, ""), |reason| (Status::Failed, reason))
            }
        };
        remarks[2].extend((status == Status::Failed).then(|| reason.into()));
        let word = ["done", "failed", "skipped", "missing"][status as usize];
        let csv = (status != Status::Skipped)
            .then(|| table::line(list.of, &sweep.scenarios, scenario, outcome.as_ref(), [word, reason]));
        let json = (list.entries.len() <= MOST_LISTED).then(|| self.listed(scenario, outcome.as_ref(), status, reason));
        Ok(Line {
            status,
            csv: csv.unwrap_or_default(),
            json: json.unwrap_or_default(),
            counts,
            has_failed_years,
            remarks,
        })
    }

    /// Writes the scenario's folder too. None for an answer that is not there yet.
    fn outcome(&self, crew: &Cluster, scenario: usize, manifest: &Manifest) -> Result<Option<Outcome>> {
        let Self { list, sweep, .. } = self;
        let Some((coverage, merged)) = self.run else {
            let Some((json, key)) = sweep.answer(scenario)?.zip(list.brief(scenario).and_then(|brief| brief.answer))
            else {
                return Ok(None);
            };
            if sweep.scenarios.has_folders() {
                sweep.write_answer(scenario, manifest, &json, key)?;
            }
            return Ok(Found::parse(list.of, &json).ok().map(Outcome::Answer));
        };
        if sweep.scenarios.has_folders() {
            sweep.write_run(crew, scenario, manifest, coverage, self.is_by_itself)?;
        }
        let (summary, differences) = merged.summary(crew, manifest, coverage, scenario, Some(self.base))?;
        let base = self.base_manifest.get_or_init(|| list.manifest(self.base)).as_ref().map_err(Clone::clone)?;
        let (own, its) = (&manifest.weather.source, &base.weather.source);
        let same_wind = own.has_same_weather(its) && (own.available().is_some() || manifest.job.seed == base.job.seed);
        Ok(Some(Outcome::Run(summary.into(), differences, same_wind)))
    }

    /// Its item in the summary's list, set in by two levels.
    fn listed(&self, scenario: usize, outcome: Option<&Outcome>, status: Status, reason: &str) -> String {
        #[derive(Serialize)]
        struct Item<'a, T> {
            scenario: usize,
            #[serde(skip_serializing_if = "Option::is_none")]
            name: Option<&'a str>,
            settings: Map<String, Value>,
            status: Status,
            #[serde(skip_serializing_if = "str::is_empty")]
            reason: &'a str,
            #[serde(flatten)]
            outcome: T,
        }
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Body<'a> {
            Run {
                same_wind: bool,
                differences: std::collections::BTreeMap<&'a str, Difference>,
                #[serde(flatten)]
                summary: &'a crate::study::summary::Summary,
            },
            Answer(&'a Found),
        }
        let outcome = outcome.map(|outcome| match outcome {
            Outcome::Run(summary, all, same_wind) => Body::Run {
                same_wind: *same_wind,
                differences: table::compared().map(|(place, name)| (name, all[place])).collect(),
                summary,
            },
            Outcome::Answer(found) => Body::Answer(found),
        });
        let value = |swept: &Swept| match swept.number {
            Some(number) => serde_json::from_str(&swept.text).unwrap_or_else(|_| number.into()),
            None => Some(&swept.text[..]).filter(|text| !text.is_empty()).into(),
        };
        let scenarios = &self.sweep.scenarios;
        let settings = scenarios.swept(scenario).iter().map(|swept| (swept.key.clone(), value(swept))).collect();
        store::json_text(&Item { scenario, name: scenarios.name(scenario), settings, status, reason, outcome })
            .trim_end()
            .replace('\n', "\n    ")
    }
}

fn append_years(file: &Ready, list: &List, sweep: &Sweep, scenario: usize) -> Result<()> {
    let years = sweep.years(list.brief(scenario))?;
    let lines = years.lines().skip(1).map(|line| format!("{scenario},{line}\n"));
    file.append(String::from_iter(lines).as_bytes())
}

/// The name and each swept value of these scenarios.
fn labels(all: &Scenarios, scenarios: &[usize]) -> Vec<(String, Labels)> {
    let names = all.name(0).map(|_| {
        Labels::Texts(scenarios.iter().map(|&scenario| all.name(scenario).unwrap_or_default().into()).collect())
    });
    let of_key = |(place, key): (usize, &str)| {
        let values = || scenarios.iter().map(|&scenario| all.swept(scenario).swap_remove(place));
        let numbers =
            values().map(|swept| swept.number.or(swept.text.is_empty().then_some(f64::NAN))).collect::<Option<_>>();
        (
            key.to_string(),
            numbers.map_or_else(|| Labels::Texts(values().map(|swept| swept.text).collect()), Labels::Numbers),
        )
    };
    names
        .map(|names| ("name".into(), names))
        .into_iter()
        .chain(all.swept_keys().into_iter().enumerate().map(of_key))
        .collect()
}

/// Of a grid, from its table.
fn map(sweep: &Sweep, table: &Ready, job: &Job) -> Result<Option<Ready>> {
    let (scenarios, cells) = (&sweep.scenarios, sweep.scenarios.cells());
    let (Layout::Grid { is_regular, .. }, false) = (scenarios.layout(), cells.is_empty()) else { return Ok(None) };
    let mut stride = scenarios.len() / cells.len();
    let list = |(keys, length): (&[String], usize)| {
        stride /= length;
        labels(scenarios, &Vec::from_iter((0..length).map(|place| place * stride)))
            .into_iter()
            .find(|(key, _)| *key == keys[0])
    };
    let map = store::Map {
        title: job.name.clone(),
        table: sweep.of.names().table,
        lists: scenarios.lists().filter_map(list).collect(),
        cells,
        is_regular,
    };
    let names = Vec::from_iter(table::figures(sweep.of, None).into_iter().map(|(name, _)| name));
    let found = ScenarioTable::read(table.path(), scenarios.len(), |column| {
        names.iter().any(|&name| table::column_name(name) == column)
    })?;
    let layer = |(name, (column, rows)): (table::Name, (String, Vec<f64>))| {
        let (units, mut values) = (unit_of(&column, job).unwrap_or("1".into()), vec![f64::NAN; scenarios.len()]);
        found.scenarios.iter().zip(rows).for_each(|(&scenario, value)| values[scenario] = value);
        Layer { name: column, long_name: table::described(name), units, values }
    };
    sweep.folder.draft_map(&map, names.iter().copied().zip(found.columns).map(layer)).map(Some)
}
