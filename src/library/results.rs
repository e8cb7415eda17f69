//! What a call has found, or what a result folder holds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;

use super::figures::{Design, Evaluation, Lifetime, Summary, by_name, evaluation};
use super::{Options, Place};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::report::html;
use crate::store::{self, Folder, Kind};
use crate::study::hours::{Hours, NoHours};
use crate::study::sweep::Sweep;
use crate::study::{self, Answers, Contents, Of, Stored};

/// The results of a run, a design and an evaluation of one study, as they were when the call ended.
///
/// A later call into the same folder does not change them. If it replaces the run, that run's methods give an error.
///
/// Without [`Options::out`] they are in a temporary folder, which is removed with the last clone.
#[derive(Clone)]
pub struct Results {
    place: Place,
    found: Arc<Found>,
    /// Of the study, or of a sweep's first scenario.
    job: Arc<OnceLock<Option<Job>>>,
}

pub(super) enum Found {
    Study(Box<Answers>),
    /// With the text of each one's summary.
    Sweeps(Contents, BTreeMap<Of, String>),
    /// A scenario that has no results, and why.
    Nothing(Error),
}

impl Found {
    pub(super) fn read(contents: Contents) -> Result<Self> {
        let sweeps = match &contents {
            Contents::Study(stored) => return Answers::read((**stored).clone()).map(|found| Self::Study(found.into())),
            Contents::Sweeps(sweeps) => sweeps,
        };
        let summary = |sweep: &Sweep| {
            Some(sweep.folder.read_text(sweep.of.names().sweep_summary).transpose()?.map(|text| (sweep.of, text)))
        };
        let summaries = sweeps.iter().filter_map(summary).collect::<Result<_>>()?;
        Ok(Self::Sweeps(contents, summaries))
    }

    /// Another call may have taken the folder as soon as this one had ended.
    pub(super) fn with_own(self, own: &Sweep) -> Result<Self> {
        let is_own = matches!(&self, Self::Sweeps(Contents::Sweeps(all), texts) if all.iter().any(|sweep| sweep.is(own)) && texts.contains_key(&own.of));
        if is_own { Ok(self) } else { Err(replaced(own.folder.path())) }
    }
}

impl Results {
    /// Opens a result folder of this release or an earlier one. It needs none of the job's files.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::new(Place::kept(path.as_ref()), Found::read(Contents::read(path.as_ref())?)?))
    }

    pub(super) fn new(place: Place, found: Found) -> Self {
        Self { place, found: found.into(), job: Arc::default() }
    }

    /// The result folder, whose files the manual describes.
    pub fn path(&self) -> &Path {
        &self.place.path
    }

    /// The text of summary.json, design.json or evaluation.json, if these results have it. A sweep has designs.json and
    /// evaluations.json.
    pub fn json(&self, of: Of) -> Option<&str> {
        match &*self.found {
            Found::Study(answers) => answers.get(of).map(|answer| answer.json.as_str()),
            Found::Sweeps(_, summaries) => summaries.get(&of).map(String::as_str),
            Found::Nothing(_) => None,
        }
    }

    /// The results of each scenario of a sweep that has their folders. Empty for a single study.
    pub fn scenarios(&self) -> Result<Vec<Self>> {
        let Some(sweep) = self.sweeps().first() else { return Ok(Vec::new()) };
        if !sweep.scenarios.has_folders() {
            let remedy = "its table and its realizations have them all, or set output.scenario_folders = true";
            return Err(Error::in_file(
                self.path(),
                format_args!("this sweep has no folder for each scenario; {remedy}"),
            ));
        }
        let scenario = |number: usize| {
            let folder = sweep.folder.scenario(number);
            let found = match folder.has(store::STUDY) {
                true => Found::read(Contents::read(folder.path())?)?,
                false => Found::Nothing(sweep.answers(number).err().unwrap_or_else(|| replaced(folder.path()))),
            };
            Ok(Self::new(self.place.part(folder.path()), found))
        };
        self.while_there(sweep.of, || (0..sweep.scenarios.len()).map(scenario).collect())
    }

    /// The text of a sweep's table, with a row for each scenario: sweep.csv, designs.csv or evaluations.csv.
    pub fn table(&self, of: Of) -> Result<String> {
        let sweep = self
            .sweep(of)?
            .ok_or_else(|| Error::in_file(self.path(), "this is no sweep, so it has no table of scenarios"))?;
        self.while_there(of, || self.text(&sweep.folder, of.names().table))
    }

    /// The text of design-years.csv, evaluation-years.csv or lives.csv. A run has `realizations`.
    pub fn years(&self, of: Of) -> Result<String> {
        match self.sweep(of)? {
            Some(sweep) => self.while_there(of, || self.text(&sweep.folder, of.names().years)),
            None if of == Of::Run => self.while_there(of, || self.text(&self.run()?.folder, of.names().years)),
            None => self.text(&self.answers()?.get(of).ok_or_else(|| self.lacks(of))?.stored.folder, of.names().years),
        }
    }

    /// The counts and distributions of the run.
    pub fn summary(&self) -> Result<Summary> {
        let stored = self.run()?;
        let found = self.while_there(Of::Run, || stored.summary())?.ok_or_else(|| self.lacks(Of::Run))?;
        Ok(Summary { realizations: found.realizations, distributions: found.distributions })
    }

    /// Each column of realizations.csv with its name, in that file's order. A figure that a year lacks is NaN.
    ///
    /// Those of a sweep start with `scenario`.
    pub fn realizations(&self) -> Result<Vec<(&'static str, Vec<f64>)>> {
        let names = |job: &Job| {
            [&["index", "status"][..], &store::QUANTITIES.map(|one| one.name), &job.drawn_keys()].concat().into_iter()
        };
        let Some(sweep) = self.sweep(Of::Run)? else {
            let stored = self.run()?;
            return self.while_there(Of::Run, || {
                names(&stored.manifest.job).map(|name| Ok((name, stored.column(name, usize::MAX)?))).collect()
            });
        };
        self.while_there(Of::Run, || {
            let parts = sweep.rows()?;
            let column = |name| {
                let in_one_file = parts.chunk_by(|a, b| a.1 == b.1).map(|parts| {
                    parts[0]
                        .1
                        .read_column(name, 0..usize::MAX, &|| Ok(sweep.answers(parts[0].0)?.stored.manifest.job.plant))
                });
                Ok((name, in_one_file.collect::<Result<Vec<_>>>()?.concat()))
            };
            let scenarios = parts.iter().flat_map(|(scenario, _, rows)| rows.clone().map(|_| *scenario as f64));
            [Ok(("scenario", scenarios.collect()))]
                .into_iter()
                .chain(names(&sweep.scenarios.job(0)?).map(column))
                .collect()
        })
    }

    /// The call's own design, or else the last that had been made of the study.
    pub fn design(&self) -> Result<Design> {
        let study::design::Design { sizes, objective, gap, failure, training, validation, .. } =
            self.read(Of::Design)?;
        let sizes = if failure.is_none() { by_name(sizes) } else { BTreeMap::new() };
        let (training, validation) = (training.map(evaluation), validation.map(evaluation));
        Ok(Design { sizes, objective, gap, failure, training, validation })
    }

    /// The call's own evaluation, or else the last that had been made of the study.
    pub fn evaluation(&self) -> Result<Evaluation> {
        self.read(Of::Evaluation).map(evaluation)
    }

    /// The call's own lifetime, or else the last that had been made of the study.
    pub fn lifetime(&self) -> Result<Lifetime> {
        let study::lifetime::Lifetime { distributions, reliability_by_year, all_years, .. } =
            self.read(Of::Lifetime)?;
        Ok(Lifetime { distributions, reliability_by_year, all_years: evaluation(all_years) })
    }

    /// The text of life-years.csv, with a row for each year of each life.
    pub fn life_years(&self) -> Result<String> {
        self.text(
            &self.answers()?.get(Of::Lifetime).ok_or_else(|| self.lacks(Of::Lifetime))?.stored.folder,
            store::LIFE_YEARS,
        )
    }

    /// One year hour by hour: each column of `h2plan dispatch` with its name. Realizations count from 0.
    ///
    /// The year is drawn and solved again. If it has no dispatch, the error says why.
    pub fn dispatch(&self, realization: u64, of: Of) -> Result<Vec<(&'static str, Vec<f64>)>> {
        self.dispatch_in(None, realization, None, of)
    }

    /// The same in one `scenario` of a sweep, or in one `year` of a life, which counts from 1.
    pub fn dispatch_in(
        &self,
        scenario: Option<usize>,
        realization: u64,
        year: Option<u64>,
        of: Of,
    ) -> Result<Vec<(&'static str, Vec<f64>)>> {
        match (scenario, scenario.map(|_| self.sweep(of)).transpose()?.flatten()) {
            (Some(scenario), Some(sweep)) => hours(&sweep.answers(scenario)?, realization, year, of),
            (None | Some(0), _) => hours(self.answers()?, realization, year, of),
            _ => Err(Error::in_file(self.path(), "this is no sweep, so it has no other scenario than 0")),
        }
    }

    /// The report, as one HTML page that needs no other file. It is written if the folder lacks it.
    pub fn report_html(&self) -> Result<String> {
        let folder = Folder::at(self.path());
        let is_current = || Of::ALL.into_iter().all(|of| self.is_in_folder(of));
        Options::default().on_threads(String::new(), |_| {
            if !matches!(*self.found, Found::Nothing(_)) && is_current() && !folder.has(store::REPORT) {
                html::write(&folder, false)?;
            }
            match (folder.read_text(store::REPORT)?.filter(|_| is_current()), self.answers()) {
                (Some(page), _) => Ok(page),
                (None, Ok(answers)) if answers.get(Of::Run).is_none() => html::page(answers),
                (None, Ok(answers)) => self.while_there(Of::Run, || html::page(answers)),
                (None, Err(_)) if !self.sweeps().is_empty() => Err(replaced(self.path())),
                (None, Err(error)) => Err(error),
            }
        })
    }

    /// Writes the report to a file, and returns it. It replaces no file but an earlier report.
    pub fn save_report(&self, path: impl AsRef<Path>) -> Result<String> {
        let page = self.report_html()?;
        Kind::PAGE.write(path.as_ref(), |out| out.write_all(page.as_bytes())).map(|()| page)
    }

    /// Writes each chart of the report into a folder, as an SVG file and a CSV file of its data. Returns their paths.
    pub fn save_figures(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let (directory, own) = (folder.as_ref(), Folder::at(self.path()));
        match (self.sweeps(), self.answers()) {
            ([first, ..], _) => {
                self.while_there(first.of, || html::write_charts_of_sweeps(&own, self.sweeps(), directory))
            }
            (_, Ok(answers)) if answers.get(Of::Run).is_none() => html::write_charts_of_study(answers, directory),
            (_, Ok(answers)) => self.while_there(Of::Run, || html::write_charts_of_study(answers, directory)),
            (_, Err(error)) => Err(error),
        }
    }

    /// The unit of a column of any of the tables, with "1" for a pure number. None for a name, a count or a job's key.
    pub fn unit(&self, column: &str) -> Option<String> {
        let job = self.job.get_or_init(|| match self.sweeps().first() {
            Some(sweep) => sweep.scenarios.job(0).ok(),
            None => self.answers().ok().map(|answers| answers.stored.manifest.job.clone()),
        });
        study::unit_of(column, job.as_ref()?)
    }

    fn answers(&self) -> Result<&Answers> {
        match &*self.found {
            Found::Study(answers) => Ok(answers),
            Found::Sweeps(..) => {
                Err(Error::in_file(self.path(), "this is a sweep; ask one of its scenarios, or read its table"))
            }
            Found::Nothing(reason) => Err(reason.clone()),
        }
    }

    fn sweeps(&self) -> &[Sweep] {
        if let Found::Sweeps(Contents::Sweeps(sweeps), _) = &*self.found { sweeps } else { &[] }
    }

    /// None for a single study.
    fn sweep(&self, of: Of) -> Result<Option<&Sweep>> {
        let own = self.sweeps().iter().find(|sweep| sweep.of == of && self.json(of).is_some());
        if own.is_none() && !self.sweeps().is_empty() { Err(self.lacks(of)) } else { Ok(own) }
    }

    fn text(&self, folder: &Folder, name: &str) -> Result<String> {
        folder.read_text(name)?.ok_or_else(|| Error::in_file(self.path(), format_args!("these results have no {name}")))
    }

    fn summary_name(&self, of: Of) -> &'static str {
        if self.sweeps().is_empty() { of.file() } else { of.names().sweep_summary }
    }

    fn run(&self) -> Result<&Stored> {
        self.answers()?.get(Of::Run).map(|answer| &answer.stored).ok_or_else(|| self.lacks(Of::Run))
    }

    fn read<T: DeserializeOwned>(&self, of: Of) -> Result<T> {
        self.answers()?.parse(of)?.ok_or_else(|| self.lacks(of))
    }

    /// A run's years are too many to hold, so they are read from the folder. Its summary goes before they change.
    fn while_there<T>(&self, of: Of, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let found = self.is_in_folder(of).then(read);
        found.filter(|_| self.is_in_folder(of)).unwrap_or_else(|| Err(replaced(self.path())))
    }

    fn is_in_folder(&self, of: Of) -> bool {
        Folder::at(self.path()).read_text(self.summary_name(of)).is_ok_and(|text| text.as_deref() == self.json(of))
    }

    fn lacks(&self, of: Of) -> Error {
        Error::in_file(
            self.path(),
            format_args!("these results have no {}; `{}` makes it", self.summary_name(of), of.command()),
        )
    }
}

impl std::fmt::Debug for Results {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Results").field("path", &self.path()).finish_non_exhaustive()
    }
}

fn replaced(folder: &Path) -> Error {
    let remedy = "give each call a folder of its own, or open this one again for what it holds now";
    Error::in_file(folder, format_args!("this run has since been replaced or removed; {remedy}"))
}

fn hours(answers: &Answers, realization: u64, year: Option<u64>, of: Of) -> Result<Vec<(&'static str, Vec<f64>)>> {
    crate::lanes::check_asked_level()?;
    Hours::read(answers, of, realization, year)?.map(|hours| hours.columns()).map_err(|NoHours { status, reason }| {
        Error::Input(format!("realization {realization} is {status}, so it has no dispatch: {reason}"))
    })
}
