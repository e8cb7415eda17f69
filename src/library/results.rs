//! What a call has found, or what a result folder holds.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::{Options, Place};
use crate::error::{Error, Result};
use crate::plant::{Size, Sizes};
use crate::report::html;
use crate::stats::Distribution;
use crate::store::{self, Folder, Kind};
use crate::study::hours::{Hours, NoHours, Of};
use crate::study::summary::Counts;
use crate::study::{self, Answers, Contents, Stored};

/// The results of a run, a design and an evaluation of one study, as they were when the call ended.
///
/// A later call into the same folder does not change them. If it replaces the run, that run's methods give an error.
///
/// Without [`Options::out`] they are in a temporary folder, which is removed with the last clone.
#[derive(Clone)]
pub struct Results {
    place: Place,
    found: Arc<Found>,
}

pub(super) enum Found {
    Study(Box<Answers>),
    Sweep { summary: Option<String>, refusal: Error },
}

/// What a run has found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// How many years were asked for, and how they ended.
    pub realizations: Counts,
    /// Of the optimal years, by the figure's name, such as `lcoh_per_kg`.
    pub distributions: BTreeMap<String, Distribution>,
}

/// One plant for all years.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Design {
    /// By name, such as `wind_mw`. Empty if there is no design.
    pub sizes: BTreeMap<String, f64>,
    /// The mean yearly sizing cost or the cost per kg, whichever the job minimizes.
    pub objective: f64,
    /// The proved relative distance from the best design, where there is a proof.
    pub gap: Option<f64>,
    /// Why there is no design, if there is none.
    pub failure: Option<String>,
    /// On the years that it was made for.
    pub training: Option<Evaluation>,
    /// On fresh years. Measured weather has none.
    pub validation: Option<Evaluation>,
}

/// How a plant of fixed sizes fares.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Evaluation {
    /// By name, such as `wind_mw`.
    pub sizes: BTreeMap<String, f64>,
    /// The share of years with no unserved energy.
    pub reliability: f64,
    /// Its 95% confidence interval.
    pub reliability_ci95: [f64; 2],
    /// By the figure's name, such as `unserved_mwh`.
    pub distributions: BTreeMap<String, Distribution>,
}

impl Found {
    pub(super) fn read(contents: Contents) -> Result<Self> {
        let folder = contents.folder.clone();
        match contents.single() {
            Ok(stored) => Answers::read(stored).map(|answers| Self::Study(answers.into())),
            Err(refusal) => Ok(Self::Sweep { summary: folder.read_text(store::SUMMARY)?, refusal }),
        }
    }
}

impl Results {
    /// Opens a result folder of this release or an earlier one. It needs none of the job's files.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::new(Place::kept(path.as_ref()), Found::read(Contents::read(path.as_ref())?)?))
    }

    pub(super) fn new(place: Place, found: Found) -> Self {
        Self { place, found: found.into() }
    }

    /// The result folder, whose files the manual describes.
    pub fn path(&self) -> &Path {
        &self.place.path
    }

    /// The text of summary.json, design.json or evaluation.json, if these results have it.
    pub fn json(&self, of: Of) -> Option<&str> {
        match &*self.found {
            Found::Study(answers) => answers.get(of).map(|answer| answer.json.as_str()),
            Found::Sweep { summary, .. } => summary.as_deref().filter(|_| of == Of::Run),
        }
    }

    /// The results of each scenario of a sweep. Empty for a single study.
    pub fn scenarios(&self) -> Result<Vec<Self>> {
        if self.answers().is_ok() {
            return Ok(Vec::new());
        }
        let scenario = |stored: Stored| {
            let place = self.place.part(stored.folder.path());
            Ok(Self::new(place, Found::Study(Answers::read(stored)?.into())))
        };
        self.while_run_is_there(|| Contents::read(self.path())?.studies.into_iter().map(scenario).collect())
    }

    /// The counts and distributions of the run.
    pub fn summary(&self) -> Result<Summary> {
        let stored = self.run()?;
        let found = self.while_run_is_there(|| stored.summary())?.ok_or_else(|| self.lacks(Of::Run))?;
        Ok(Summary { realizations: found.realizations, distributions: found.distributions })
    }

    /// Each column of realizations.csv with its name, in that file's order. A figure that a year lacks is NaN.
    pub fn realizations(&self) -> Result<Vec<(&'static str, Vec<f64>)>> {
        let stored = self.run()?;
        let names = ["index", "status"].into_iter().chain(store::QUANTITIES.map(|quantity| quantity.name));
        self.while_run_is_there(|| names.map(|name| Ok((name, stored.column(name)?))).collect())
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

    /// One year hour by hour: each column of `h2plan dispatch` with its name. Realizations count from 0.
    ///
    /// The year is drawn and solved again. If it has no dispatch, the error says why.
    pub fn dispatch(&self, realization: u64, of: Of) -> Result<Vec<(&'static str, Vec<f64>)>> {
        crate::lanes::check_asked_level()?;
        let hours = Hours::read(self.answers()?, of, realization)?;
        hours.map(|hours| hours.columns()).map_err(|NoHours { status, reason }| {
            Error::Input(format!("realization {realization} is {status}, so it has no dispatch: {reason}"))
        })
    }

    /// The report, as one HTML page that needs no other file. It is written if the folder lacks it.
    pub fn report_html(&self) -> Result<String> {
        let folder = Folder::at(self.path());
        let is_current = || Of::ALL.into_iter().all(|of| self.is_in_folder(of));
        Options::default().on_threads(String::new(), |_| {
            if is_current() && !folder.has(store::REPORT) {
                html::write(&folder)?;
            }
            match (folder.read_text(store::REPORT)?.filter(|_| is_current()), self.answers()) {
                (Some(page), _) => Ok(page),
                (None, Ok(answers)) if answers.get(Of::Run).is_none() => html::page(answers),
                (None, Ok(answers)) => self.while_run_is_there(|| html::page(answers)),
                (None, Err(_)) => Err(self.replaced()),
            }
        })
    }

    /// Writes the report to a file, and returns it. It replaces no file but an earlier report.
    pub fn save_report(&self, path: impl AsRef<Path>) -> Result<String> {
        let page = self.report_html()?;
        Kind::PAGE.write(path.as_ref(), |out| out.write_all(page.as_bytes())).map(|()| page)
    }

    fn answers(&self) -> Result<&Answers> {
        match &*self.found {
            Found::Study(answers) => Ok(answers),
            Found::Sweep { refusal, .. } => Err(refusal.clone()),
        }
    }

    fn run(&self) -> Result<&Stored> {
        self.answers()?.get(Of::Run).map(|answer| &answer.stored).ok_or_else(|| self.lacks(Of::Run))
    }

    fn read<T: DeserializeOwned>(&self, of: Of) -> Result<T> {
        self.answers()?.parse(of)?.ok_or_else(|| self.lacks(of))
    }

    /// A run's years are too many to hold, so they are read from the folder. Its summary goes before they change.
    fn while_run_is_there<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let found = self.is_in_folder(Of::Run).then(read);
        found.filter(|_| self.is_in_folder(Of::Run)).unwrap_or_else(|| Err(self.replaced()))
    }

    fn is_in_folder(&self, of: Of) -> bool {
        Folder::at(self.path()).read_text(of.file()).is_ok_and(|text| text.as_deref() == self.json(of))
    }

    fn replaced(&self) -> Error {
        let remedy = "give each call a folder of its own, or open this one again for what it holds now";
        Error::in_file(self.path(), format_args!("this run has since been replaced or removed; {remedy}"))
    }

    fn lacks(&self, of: Of) -> Error {
        Error::in_file(self.path(), format_args!("these results have no {}; `{}` makes it", of.file(), of.command()))
    }
}

impl std::fmt::Debug for Results {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Results").field("path", &self.path()).finish_non_exhaustive()
    }
}

fn by_name(sizes: Sizes) -> BTreeMap<String, f64> {
    Size::ALL.into_iter().map(|size| (size.name().into(), sizes[size])).collect()
}

fn evaluation(found: study::evaluate::Evaluation) -> Evaluation {
    let study::evaluate::Evaluation { sizes, reliability, reliability_ci95, distributions, .. } = found;
    Evaluation { sizes: by_name(sizes), reliability, reliability_ci95, distributions }
}
