//! What a result folder is a study of. `study_file` has its form on disk.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::backtest::{self, Backtest};
use super::{Of, Study, design};
use crate::error::{Error, Result};
use crate::job::{Identity, Job, Series};
use crate::store::{Key, Stamp};
use crate::weather::{Prepared, Source};

/// Raise it with any change that moves a bit of any result, so that old shards are never mixed with new ones.
pub(super) const NUMERICS_VERSION: u32 = 7;

/// Another build of h2plan may fit or search in another way.
pub(super) const BUILD: (&str, Option<&str>, u32) =
    (env!("CARGO_PKG_VERSION"), option_env!("H2PLAN_COMMIT"), NUMERICS_VERSION);

const NUMERICS_KEY: &str = "the version of h2plan's numerics";
const SERIES_KEY: &str = "output.series";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub h2plan_version: String,
    /// The job file and its overrides, quoted for a shell: `h2plan run` and these repeat the study.
    pub arguments: String,
    pub realizations: u64,
    /// None while the folder holds only a design or an evaluation.
    pub stamp: Option<Stamp>,
    pub identity: Identity,
    /// About the job file.
    pub job_warnings: Vec<String>,
    pub job: Job,
    pub weather: Weather,
    /// False if its file was changed after h2plan wrote it.
    pub(super) is_intact: bool,
}

/// The job's weather, once its files are read and its model fitted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Weather<S = Arc<Source>> {
    /// What the model was fitted to, in words.
    pub fitted_to: Option<String>,
    /// Whose data that was.
    pub credit: Option<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub backtest: Option<Backtest>,
    /// The hashes of the record beside a saved model. It decides the backtest but no year, so it is in no identity.
    #[serde(default)]
    pub(super) tested_on: Vec<String>,
    /// The date on which each measured year starts.
    #[serde(default)]
    pub first_days: Vec<String>,
    /// Of the model's speeds, where it is known.
    #[serde(default)]
    pub height_m: Option<f64>,
    pub source: S,
}

impl Manifest {
    pub fn study(&self) -> Study {
        Study::new(self.job.clone(), self.weather.source.clone(), self.realizations)
    }

    /// As a command takes it.
    pub(super) fn study_for(&self, of: Of) -> Result<Study> {
        let is_of_lives = of == Of::Lifetime || of == Of::Design && self.job.is_designed_over_life;
        Ok(Study { life_years: is_of_lives.then(|| self.job.life_years()).transpose()?, ..self.study() })
    }

    /// With all that other ranks need.
    pub(super) fn without_backtest(&self) -> Self {
        Self { weather: Weather { backtest: None, ..self.weather.clone() }, ..self.clone() }
    }

    /// Refuses years that the command cannot rest on.
    pub(super) fn check_for(&self, of: Of) -> Result<()> {
        let (study, plant, rules) = (self.study_for(of)?, &self.job.plant, "Set operation.dispatch = \"rules\"");
        if matches!(of, Of::Design | Of::Evaluation) && !plant.operation.is_rules() {
            if let Some(table) = plant.breaking().next().map(|size| size.row().table) {
                return Err(Error::Input(format!(
                    "foresight would know of every outage in advance. {rules}, or remove {table}.outage_share"
                )));
            } else if study.life_years.is_some() {
                return Err(Error::Input(format!(
                    "a design over a life runs the plant by rules. {rules}, or design.over = \"year\" for a plant that is new"
                )));
            }
        }
        if of != Of::Design {
            return Ok(());
        }
        design::check_count(&study).and_then(|()| backtest::require_fit_for_design(self))
    }

    /// About the weather.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let backtest = self.weather.backtest.iter().flat_map(|backtest| &backtest.notes);
        self.weather.notes.iter().chain(backtest).cloned()
    }

    /// About the weather; `job_warnings` has the rest.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let backtest = self.weather.backtest.iter().flat_map(|backtest| &backtest.warnings);
        self.weather.warnings.iter().chain(backtest).cloned()
    }

    pub fn has_current_numerics(&self) -> bool {
        self.identity.get(NUMERICS_KEY) == Some(&NUMERICS_VERSION.to_string())
    }

    /// Those about the weather, and for a run that of other numerics.
    pub(super) fn warnings_for(&self, of: Of) -> impl Iterator<Item = String> {
        self.numerics_warning().filter(|_| of == Of::Run).into_iter().chain(self.warnings())
    }

    fn numerics_warning(&self) -> Option<String> {
        (!self.has_current_numerics()).then(|| {
            let version = &self.h2plan_version;
            format!(
                "these are the results of h2plan {version}, which had other numerics; --overwrite computes them again"
            )
        })
    }

    /// Whether what this release computes for `job`, which has the same keys, can stand beside the folder's years.
    pub(super) fn gives_same_results_as(&self, job: &Job, of: Of) -> bool {
        self.job.has_hourly_values_of(job) && (self.has_current_numerics() || of != Of::Run)
    }
}

impl<S> Weather<S> {
    pub(super) fn with_source<T>(self, source: T) -> Weather<T> {
        let Self { fitted_to, credit, notes, warnings, backtest, tested_on, first_days, height_m, .. } = self;
        Weather { fitted_to, credit, notes, warnings, backtest, tested_on, first_days, height_m, source }
    }
}

impl Weather {
    pub(super) fn of(prepared: &Prepared, tested_on: Vec<String>) -> Self {
        Self {
            fitted_to: prepared.fitted_to.clone(),
            credit: prepared.credit.clone(),
            notes: prepared.notes.clone(),
            warnings: prepared.warnings.clone(),
            backtest: None,
            tested_on,
            first_days: prepared.first_days.clone(),
            height_m: prepared.height_m,
            source: prepared.source.clone().into(),
        }
    }

    pub(super) fn realizations(&self, job: &Job, of: Of) -> Result<u64> {
        match (job.realizations, self.source.available()) {
            // Lives repeat a record.
            (Some(asked), Some(available)) if asked > available && of != Of::Lifetime => Err(Error::Input(format!(
                "study.realizations = {asked}, but the measured record has {available} whole horizons of {} hours; \
                 leave the count out, or choose a weather.model that draws new years",
                job.plant.horizon_hours()
            ))),
            (asked, available) => Ok(asked.or(available).expect("only measured weather goes without a count")),
        }
    }
}

/// The job's own identity, and what else decides the bytes of a shard.
pub(super) fn identity(job: &Job, contents: impl Fn(&str, &[PathBuf]) -> Result<String>) -> Result<Identity> {
    let series = match job.series {
        Series::All => "\"all\"".into(),
        Series::First(0) => "\"none\"".into(),
        Series::First(count) => count.to_string(),
    };
    let mut identity = job.identity(contents)?;
    identity.extend([(SERIES_KEY.into(), series), (NUMERICS_KEY.into(), NUMERICS_VERSION.to_string())]);
    Ok(identity)
}

/// Of the years themselves, whichever release computes them and whatever is stored with them.
pub(super) fn content_key(identity: &Identity) -> Key {
    Key::of(&Vec::from_iter(identity.iter().filter(|(key, _)| ![SERIES_KEY, NUMERICS_KEY].contains(&&key[..]))))
}

pub(super) fn study_hash(identity: &Identity, source: &impl Serialize) -> String {
    Key::of(&(identity, source)).into()
}
