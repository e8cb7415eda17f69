//! A sweep in a result folder: its scenarios, and where the catalog has each one's manifest and answer.
//!
//! `prepare` fills the catalog, and `reduce` makes the tables, the map and the scenarios' own folders from it.

mod earlier;
mod folders;
mod prepare;
mod reduce;
mod remarks;
mod table;

pub(super) use prepare::{check_folder, prepare, reopen};
pub use reduce::Totals;
pub(super) use reduce::reduce;
pub use table::{ScenarioTable, compared};

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::list::{Brief, Entry};
use super::question::table_key;
use super::shelf::Shelf;
use super::study_file::json_of;
use super::{Answer, Answers, Manifest, Of, Stored};
use crate::error::{Error, Result};
use crate::input::formats::netcdf;
use crate::job::{Draft, Identity, Layout, Scenarios, StoredJob};
use crate::store::{self, CATALOG_FORMAT_VERSION, Folder, Key};

/// A larger sweep would spend more on its scenarios' pages than anyone reads. `report` makes any one of them.
pub const MOST_PAGES: usize = 32;

#[derive(Clone)]
pub struct Sweep {
    pub folder: Folder,
    pub of: Of,
    pub head: Head,
    pub scenarios: Scenarios,
    pub(super) shelf: Arc<Shelf>,
    /// Whether an earlier release wrote it, so that each scenario is in its own folder alone.
    is_in_folders: bool,
}

/// sweep.json and its like, but for the job.
#[derive(Clone, Serialize, Deserialize)]
pub struct Head {
    format_version: u32,
    /// As in `Manifest`.
    pub arguments: String,
    build: Option<Key>,
    /// Of the command's own inputs, and of the sizes and times of the job's files.
    inputs: Key,
    /// Of those and the job. The catalog has each scenario under it.
    id: Key,
    /// What all its scenarios have in common.
    pub identity: Identity,
}

impl Head {
    fn new(arguments: String, build: Option<Key>, inputs: Key, identity: Identity, draft: &Draft) -> Self {
        Self {
            format_version: CATALOG_FORMAT_VERSION,
            arguments,
            build,
            inputs,
            id: Key::of(&(inputs, draft)),
            identity,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct SweepFile<H, J> {
    #[serde(flatten)]
    head: H,
    job: J,
}

impl Sweep {
    /// One for each command. Of one that was begun after another had been reduced, it gives the later if asked.
    pub fn read_all(folder: &Folder, takes_pending: bool) -> Result<Vec<Self>> {
        let (mut shelf, mut sweeps) = (None, Vec::new());
        for of in Of::ALL {
            let (settled, pending) = (of.names().sweep, of.names().pending);
            let names = if takes_pending { [pending, settled] } else { [settled, pending] };
            let Some(name) = names.into_iter().find(|name| folder.has(name)) else { continue };
            let shelf = match &shelf {
                Some(shelf) => Arc::clone(shelf),
                None => shelf.insert(Arc::new(Shelf::serving(folder)?)).clone(),
            };
            let Some((head, draft, is_in_folders)) = read_file(folder, name)? else { continue };
            sweeps.push(Self {
                folder: folder.clone(),
                of,
                head,
                scenarios: Scenarios::of(draft),
                shelf,
                is_in_folders,
            });
        }
        Ok(sweeps)
    }

    pub fn is(&self, other: &Self) -> bool {
        self.head.id == other.head.id
    }

    fn text(&self) -> String {
        store::json_text(&SweepFile { head: &self.head, job: self.scenarios.draft() })
    }

    fn entry_key(&self, scenario: usize) -> Key {
        Key::of(&(self.head.id, scenario))
    }

    fn entry(&self, scenario: usize) -> Result<Option<Entry>> {
        self.shelf.catalog.get(self.entry_key(scenario))
    }

    fn brief(&self, scenario: usize) -> Result<Option<Brief>> {
        Ok(self.entry(scenario)?.and_then(|entry| if let Entry::Ready(brief) = entry { Some(brief) } else { None }))
    }

    /// Why a scenario could not be prepared.
    pub(super) fn reason(&self, scenario: usize) -> Result<Option<String>> {
        Ok(self.entry(scenario)?.and_then(|entry| if let Entry::Failed(reason) = entry { Some(reason) } else { None }))
    }

    /// Whether this reason is no failure, but a cell with no data.
    pub(super) fn is_skipped(&self, reason: &str) -> bool {
        matches!(self.scenarios.layout(), Layout::Grid { .. }) && netcdf::is_about_an_empty_cell(reason)
    }

    /// None unless it is ready.
    pub fn manifest(&self, scenario: usize) -> Result<Option<Manifest>> {
        if self.is_in_folders {
            return Stored::read(self.folder.scenario(scenario)).map(|stored| Some(stored.manifest));
        }
        self.brief(scenario)?.and_then(|brief| brief.manifest).map(|key| self.shelf.manifest(key)).transpose()
    }

    /// Its job's keys and its identity, which are far quicker to read than its manifest.
    pub(super) fn keys(&self, scenario: usize) -> Result<Option<(StoredJob, Identity)>> {
        let Some(key) = self.brief(scenario)?.and_then(|brief| brief.manifest) else { return Ok(None) };
        let mut json: Value = self.shelf.require(key)?;
        json["job"]["plant"] = serde_json::json!({ "load_mw": [] });
        Ok(StoredJob::deserialize(&json["job"]).ok().zip(Identity::deserialize(&json["identity"]).ok()))
    }

    /// The JSON of its design or its evaluation.
    pub(super) fn answer(&self, scenario: usize) -> Result<Option<String>> {
        let Some(key) = self.brief(scenario)?.and_then(|brief| brief.answer) else { return Ok(None) };
        Ok(self.shelf.catalog.get_json(key)?.map(|json| String::from_utf8_lossy(&json).into()))
    }

    /// These columns of its table.
    pub fn table(&self, is_wanted: impl Fn(&str) -> bool) -> Result<ScenarioTable> {
        ScenarioTable::read(&self.folder.path().join(self.of.names().table), self.scenarios.len(), is_wanted)
    }

    /// None until it has been reduced.
    pub fn totals(&self) -> Result<Option<Totals>> {
        let totals = self.folder.read_json(self.of.names().sweep_summary)?;
        totals.map(|totals| if self.is_in_folders { earlier::completed(self, totals) } else { Ok(totals) }).transpose()
    }

    /// Each scenario that has years in a run, with the folder whose results.h5 has them, and their rows in it.
    pub fn rows(&self) -> Result<Vec<(usize, Folder, Range<usize>)>> {
        if self.is_in_folders {
            let own = |scenario| {
                self.folder
                    .scenario(scenario)
                    .count_rows()
                    .map(|rows| (scenario, self.folder.scenario(scenario), 0..rows))
            };
            return (0..self.scenarios.len()).map(own).collect();
        }
        let scenarios = self.folder.read_column("scenario", 0..usize::MAX, &|| {
            Err(Error::in_file(self.folder.path(), "results.h5 is not its sweep's"))
        })?;
        let part = |end: &mut usize, own: &[f64]| {
            Some((own[0] as usize, self.folder.clone(), std::mem::replace(end, *end + own.len())..*end))
        };
        Ok(scenarios.chunk_by(|a, b| a == b).scan(0, part).collect())
    }

    /// These figures of so many of a scenario's years or lives. Those of a run lie in these `rows` of results.h5.
    pub fn sample(&self, scenario: usize, rows: Range<usize>, names: &[&str]) -> Result<Vec<Vec<f64>>> {
        if self.of == Of::Run {
            let own = self.is_in_folders.then(|| (self.folder.scenario(scenario), 0..rows.len()));
            let ((folder, rows), plant) =
                (own.unwrap_or((self.folder.clone(), rows)), || Ok(self.answers(scenario)?.stored.manifest.job.plant));
            return names.iter().map(|name| folder.read_column(name, rows.clone(), &plant)).collect();
        }
        let text = self.years(self.brief(scenario)?.as_ref())?;
        let mut lines = text.lines().map(|line| Vec::from_iter(line.split(',')));
        let header = lines.next().unwrap_or_default();
        let place = |name: &str| header.iter().position(|own| *own == name);
        // A design's figures are those of its fresh years, where it has any.
        let is_fresh = |line: &Vec<&str>| place("fresh").is_some_and(|at| line[at] == "true");
        let has_fresh = lines.clone().next_back().as_ref().is_some_and(is_fresh);
        let lines = Vec::from_iter(lines.filter(|line| is_fresh(line) == has_fresh).take(rows.len()));
        let column = |at: usize| lines.iter().map(|line| line[at].parse().unwrap_or(f64::NAN)).collect();
        Ok(names.iter().map(|name| place(name).map(column).unwrap_or_default()).collect())
    }

    /// The text of an answer's table of years or lives. Empty without one.
    fn years(&self, brief: Option<&Brief>) -> Result<String> {
        let key = brief.and_then(|brief| brief.answer).map(|key| table_key(key, self.of.names().years));
        Ok(key.map(|key| self.shelf.catalog.get(key)).transpose()?.flatten().unwrap_or_default())
    }

    /// Without the summary of a run.
    pub fn answers(&self, scenario: usize) -> Result<Answers> {
        let refuse = |problem: String| Error::in_file(self.folder.path(), problem);
        if scenario >= self.scenarios.len() {
            return Err(refuse(format!(
                "there is no scenario {scenario}; this sweep has 0 to {}",
                self.scenarios.len() - 1
            )));
        }
        let Some(manifest) = self.manifest(scenario)? else {
            let reason = self.reason(scenario)?.unwrap_or("it has not been prepared yet".into());
            return Err(refuse(format!("scenario {scenario} has no results: {reason}")));
        };
        let stored = Stored { folder: self.folder.clone(), manifest };
        let found = self.answer(scenario)?.map(|json| Answer { of: self.of, json, stored: stored.clone() });
        Ok(Answers { stored, found: Vec::from_iter(found), sizer: Default::default() })
    }
}

/// With whether an earlier release wrote it.
fn read_file(folder: &Folder, name: &str) -> Result<Option<(Head, Draft, bool)>> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    let (Some(text), path) = (folder.read_text(name)?, folder.path().join(name)) else { return Ok(None) };
    if store::parse_json::<Versioned>(&path, &text)?.format_version < CATALOG_FORMAT_VERSION {
        return earlier::read(folder, &text).map(|(head, draft)| Some((head, draft, true)));
    }
    #[derive(Deserialize)]
    struct Job<'a> {
        #[serde(borrow)]
        job: &'a serde_json::value::RawValue,
    }
    let (head, damaged) = (store::parse_json::<Head>(&path, &text)?, || {
        Error::in_file(&path, "it was edited or damaged; restore it, or run the sweep again with --overwrite")
    });
    let job = serde_json::from_str::<Job>(&text).map_err(|_| damaged())?.job.get();
    let draft: Draft = store::parse_json(&path, job)?;
    // A later release may write the same job with more fields, so the text itself is the last word.
    let is_whole = head.id == Key::of(&(head.inputs, &draft))
        || head.id == Key::of(&(head.inputs, json_of(store::parse_json::<Value>(&path, job)?)));
    if is_whole { Ok(Some((head, draft, false))) } else { Err(damaged()) }
}
