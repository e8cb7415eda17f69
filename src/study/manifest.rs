//! What a result folder is a study of. `study_file` has its form on disk.

use serde::{Deserialize, Serialize};

use super::backtest::{self, Backtest, Effort};
use super::claim::Purpose;
use crate::cluster::Cancel;
use crate::error::{Error, Result};
use crate::input;
use crate::job::{Identity, Job, Series, Swept};
use crate::store::Stamp;
use crate::weather::{Fits, Source};

/// Raise it with any change that moves a bit of any result, so that old shards are never mixed with new ones.
pub(super) const NUMERICS_VERSION: u32 = 7;

const NUMERICS_KEY: &str = "the version of h2plan's numerics";
const SERIES_KEY: &str = "output.series";

#[derive(Debug, Clone)]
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
pub struct Weather {
    /// What the model was fitted to, in words.
    pub fitted_to: Option<String>,
    /// Whose data that was.
    pub credit: Option<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub backtest: Option<Backtest>,
    /// The hashes of the record beside a saved model. It decides the backtest but no year, so it is in no identity.
    #[serde(default)]
    tested_on: Vec<String>,
    pub source: Source,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SweepManifest {
    pub format_version: u32,
    /// As in `Manifest`.
    pub arguments: String,
    /// The swept keys' values in each scenario.
    pub scenarios: Vec<Vec<Swept>>,
    /// The hash of each scenario's study. Earlier releases wrote none.
    #[serde(default)]
    pub studies: Vec<String>,
}

impl Manifest {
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

    pub(super) fn numerics_warning(&self) -> Option<String> {
        (!self.has_current_numerics()).then(|| {
            let version = &self.h2plan_version;
            format!(
                "these are the results of h2plan {version}, which had other numerics; --overwrite computes them again"
            )
        })
    }

    /// Whether what this release computes for `job`, which has the same keys, can stand beside the folder's years.
    pub(super) fn gives_same_results_as(&self, job: &Job, purpose: Purpose) -> bool {
        self.job.has_hourly_values_of(job) && (self.has_current_numerics() || purpose == Purpose::OnePlant)
    }

    /// The keys of `identity` that tell it from this study. How years are solved and stored matters only between runs.
    pub(super) fn compared_keys(&self, identity: &Identity, is_for_run: bool) -> Identity {
        let is_about_runs = |key: &str| key == SERIES_KEY || key.starts_with("solver.");
        let matters = |key: &str| key != NUMERICS_KEY && (is_for_run && self.stamp.is_some() || !is_about_runs(key));
        identity.clone().into_iter().filter(|(key, _)| matters(key)).collect()
    }
}

impl Weather {
    /// An `earlier` run of the same study decides the years that are drawn, and usually saves the fit.
    ///
    /// The job's load and offtake are moved to the dates of the weather. Without `backtest_until` there is no backtest.
    pub(super) fn prepare(
        job: &mut Job,
        identity: &Identity,
        earlier: Option<Manifest>,
        fits: &mut Fits,
        backtest_until: Option<&Cancel>,
    ) -> Result<Self> {
        job.require_one_wind()?;
        let earlier = earlier.map(|mut earlier| {
            let note =
                format!("the years are those of this folder's run, as h2plan {} drew them", earlier.h2plan_version);
            let is_outdated = !earlier.has_current_numerics();
            earlier.weather.notes.extend(is_outdated.then_some(note));
            earlier
        });
        let beside = job.input_files().into_iter().filter(|(key, _)| !identity.contains_key(key));
        let tested_on: Vec<String> = beside.map(|(_, path)| input::fingerprint(&path)).collect::<Result<_>>()?;
        let has_same_backtest = |earlier: &Job| {
            (&earlier.weather, earlier.method, Effort::of_run(earlier))
                == (&job.weather, job.method, Effort::of_run(job))
        };
        let earlier = match earlier {
            Some(same) if has_same_backtest(&same.job) && same.weather.tested_on == tested_on => {
                return Ok(same.weather);
            }
            other => other.map(|earlier| earlier.weather),
        };
        let prepared = fits.prepare(&job.weather, job.plant.horizon_hours())?;
        if let Some(earlier) = earlier.filter(|earlier| earlier.source != prepared.source) {
            let backtest = earlier.backtest.filter(|_| earlier.tested_on == tested_on);
            return Ok(Self { backtest, tested_on, ..earlier });
        }
        prepared.source.lay_demands(&job.weather.demands, &mut job.plant);
        let backtest = match backtest_until {
            Some(cancel) => backtest::run(job, &prepared, Effort::of_run(job), cancel)?,
            None => None,
        };
        let crate::weather::Prepared { fitted_to, credit, notes, warnings, source, .. } = prepared;
        Ok(Self { fitted_to, credit, notes, warnings, backtest, tested_on, source })
    }

    pub(super) fn realizations(&self, job: &Job) -> Result<u64> {
        match (job.realizations, self.source.available()) {
            (Some(asked), Some(available)) if asked > available => Err(Error::Input(format!(
                "study.realizations = {asked}, but the measured record has {available} whole horizons of {} hours; \
                 leave the count out, or choose a weather.model that draws new years",
                job.plant.horizon_hours()
            ))),
            (asked, available) => Ok(asked.or(available).expect("only measured weather goes without a count")),
        }
    }
}

/// The job's own identity, and what else decides the bytes of a shard.
pub(super) fn identity(job: &Job) -> Result<Identity> {
    let series = match job.series {
        Series::All => "\"all\"".into(),
        Series::First(0) => "\"none\"".into(),
        Series::First(count) => count.to_string(),
    };
    let mut identity = job.identity()?;
    identity.extend([(SERIES_KEY.into(), series), (NUMERICS_KEY.into(), NUMERICS_VERSION.to_string())]);
    Ok(identity)
}

/// A study keeps the hash that its first shards carry, though later releases add keys to its identity.
pub(super) fn stamp(earlier: Option<Stamp>, identity: &Identity, job: &Job, source: &Source) -> Stamp {
    Stamp {
        study: earlier.map_or_else(|| study_hash(identity, source), |earlier| earlier.study),
        horizon_hours: job.plant.horizon_hours(),
        series_below: job.series.stored(u64::from(u32::MAX)),
        series: source.series(),
        currency: job.currency.clone(),
    }
}

pub(super) fn study_hash(identity: &Identity, source: &impl Serialize) -> String {
    short_hash(&(identity, source))
}

pub(super) fn short_hash(value: &impl Serialize) -> String {
    blake3::hash(&serde_json::to_vec(value).expect("a study has a JSON form")).to_hex()[..32].into()
}
