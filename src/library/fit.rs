//! Fitting a job's weather model, and testing it against the record.

use std::path::Path;

use super::{Job, Options};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::report;
use crate::store::Kind;
use crate::study::Of;
use crate::study::backtest::{self, Effort, MOST_SYNTHETIC_YEARS};
use crate::weather::{Saved, Source};

/// A fitted weather model and its backtest.
pub struct Fit {
    pub(crate) shown: report::fit::Fit,
    /// About the backtest. They are best read after its figures.
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    bias: Option<f64>,
    model: Result<Saved>,
    job: crate::job::Job,
}

/// Fits the job's weather model. The backtest draws `synthetic_years`, or as many as suit the plant.
pub fn fit(job: &Job, synthetic_years: Option<u64>, options: &Options) -> Result<Fit> {
    options.on_threads(String::new(), |cluster| {
        cluster.warnings(&job.scenarios(Of::Run)?.warnings);
        let fit = Fit::of(cluster, &job.scenarios(Of::Run)?.single("fit")?, synthetic_years, None)?;
        cluster.notes(&fit.notes);
        cluster.warnings(&fit.warnings);
        Ok(fit)
    })
}

impl Fit {
    pub(crate) fn of(
        cluster: &Cluster,
        job: &crate::job::Job,
        synthetic_years: Option<u64>,
        credit: Option<String>,
    ) -> Result<Self> {
        let effort = match synthetic_years {
            Some(years @ 1..=MOST_SYNTHETIC_YEARS) => Effort::in_full(years as usize),
            Some(years) => {
                let problem = format!(
                    "--realizations {years}: a backtest takes at most {MOST_SYNTHETIC_YEARS} years, and at least 1"
                );
                return Err(Error::Input(problem));
            }
            None => Effort::of_fit(job),
        };
        let mut prepared = Source::prepare(&job.weather, job.plant.horizon_hours())?;
        prepared.credit = credit.or(prepared.credit);
        cluster.notes(&prepared.notes);
        cluster.warnings(&prepared.warnings);
        let backtest = backtest::run(job, &prepared, effort, cluster.cancel())?;
        let (notes, warnings) =
            backtest.as_ref().map(|found| (found.notes.clone(), found.warnings.clone())).unwrap_or_default();
        let (bias, model) = (backtest.as_ref().map(|found| found.bias), prepared.to_saved());
        Ok(Self { shown: report::fit::Fit::new(prepared, backtest), notes, warnings, bias, model, job: job.clone() })
    }

    /// The synthetic years' mean sizing cost over the measured years', minus 1. None without a record.
    pub fn backtest_bias(&self) -> Option<f64> {
        self.bias.filter(|bias| bias.is_finite())
    }

    /// All that `h2plan fit --json` prints.
    pub fn json(&self) -> String {
        serde_json::to_string_pretty(&self.shown).expect("a fit has a JSON form")
    }

    /// Writes the model, for `weather.model_file`. `credit` says whose data it was fitted to, and on what terms.
    pub fn save(&self, path: impl AsRef<Path>, credit: Option<&str>) -> Result<()> {
        let model = self.model.clone()?;
        Self::check_destination(&self.job, path.as_ref())?;
        let model = Saved { credit: credit.map(String::from).or(model.credit), ..model };
        Kind::MODEL.write(path.as_ref(), |out| out.write_all(model.text()?.as_bytes()))
    }

    pub(crate) fn check_destination(job: &crate::job::Job, path: &Path) -> Result<()> {
        if path.parent().is_some_and(|folder| !Path::new(".").join(folder).is_dir()) {
            return Err(Error::in_file(path, "its folder does not exist; create it, or save elsewhere"));
        }
        Kind::MODEL.check_destination(path).and_then(|()| crate::job::refuse_among_inputs(&job.input_files(), &[path]))
    }
}
