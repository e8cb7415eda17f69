//! Sizes the job's plant on the record's own years and on synthetic ones, and sets them side by side.

mod outputs;
mod pattern;
mod sample;
mod trial;
mod verdict;

pub use outputs::{Cycles, LEAN_SHARE, Outputs};
pub use pattern::Pattern;
pub use sample::Sample;
pub use verdict::require_fit_for_design;

use serde::{Deserialize, Serialize};

use crate::cluster::Cancel;
use crate::error::Result;
use crate::job::Job;
use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;
use crate::solver::{Engine, Route};
use crate::stats::null_as_nan;
use crate::weather::{Prepared, Recipe, Series, Source};
use trial::{Side, Trial};

/// On a quick route, enough to leave about 1% of noise in the bias. It does not follow the job's count, so that
/// extending a study changes nothing in it.
const SYNTHETIC_YEARS: usize = 1000;

/// Any other route takes up to hundreds of times as long to size. A run sizes at most so many years of each side.
const FEW_SYNTHETIC_YEARS: usize = 96;
const FEW_MEASURED_YEARS: usize = 48;

/// So many years show the weather's pattern, however few of such a plant are sized.
const PATTERN_YEARS: usize = 256;

/// Every year of a backtest is held in memory.
pub const MOST_SYNTHETIC_YEARS: u64 = 1_000_000;

/// The models that are tried when the job's own fails.
const ALTERNATIVES: [Recipe; 2] = [Recipe::SeasonalArma, Recipe::Bootstrap { block_days: 30 }];

/// Costs are mean yearly `sizing_cost`. A figure that the years cannot give is NaN, which JSON shows as null.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    /// How many measured years were sized.
    pub years: usize,
    #[serde(deserialize_with = "null_as_nan")]
    pub measured_cost: f64,
    #[serde(deserialize_with = "null_as_nan")]
    pub measured_cost_se: f64,
    #[serde(deserialize_with = "null_as_nan")]
    pub synthetic_cost: f64,
    /// The synthetic cost over the measured cost, minus 1.
    #[serde(deserialize_with = "null_as_nan")]
    pub bias: f64,
    /// The largest bias, either way, that the record's length explains: two standard errors.
    #[serde(deserialize_with = "null_as_nan")]
    pub explained_bias: f64,
    /// The record's name and dates.
    pub record: String,
    /// The length of each "year". It is the job's horizon unless the record has no stretch so long.
    pub horizon_hours: usize,
    pub measured: Sample,
    pub synthetic: Sample,
    pub measured_years: Vec<MeasuredYear>,
    /// The biases of other models, least first. They are tried only where the job's model is in doubt.
    pub alternatives: Vec<Alternative>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Its sizes and cost are None unless it was optimal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MeasuredYear {
    pub first_day: String,
    pub sizing_cost: Option<f64>,
    pub wind_mw: Option<f64>,
    pub battery_mwh: Option<f64>,
    pub capacity_factor: f64,
    pub longest_calm_hours: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Alternative {
    pub model: String,
    pub bias: f64,
}

/// How much a backtest may size.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Effort {
    most_measured: usize,
    synthetic: usize,
    tries_other_models: bool,
}

impl Effort {
    /// Beside a run. For a plant that is slow to size, it is at most half as many years as the run has.
    pub fn of_run(job: &Job) -> Self {
        let horizons = |years: usize| years * HOURS_PER_YEAR / job.plant.horizon_hours().max(HOURS_PER_YEAR);
        if is_quick(job) {
            return Self::in_full(horizons(SYNTHETIC_YEARS).max(8 * LANES));
        }
        let quarter = job.realizations.unwrap_or(0) as usize / 4;
        let synthetic = quarter.min(FEW_SYNTHETIC_YEARS) / LANES * LANES;
        let stretches = FEW_MEASURED_YEARS * (HOURS_PER_YEAR / job.plant.horizon_hours()).max(1);
        Self { most_measured: quarter.min(stretches), synthetic, tries_other_models: false }
    }

    /// For `fit`, which has nothing else to do.
    pub fn of_fit(job: &Job) -> Self {
        if is_quick(job) { Self::of_run(job) } else { Self::in_full(FEW_SYNTHETIC_YEARS) }
    }

    /// How many years it sizes, about.
    pub fn years(self) -> usize {
        self.synthetic
    }

    pub fn in_full(synthetic: usize) -> Self {
        Self { most_measured: usize::MAX, synthetic, tries_other_models: true }
    }
}

/// A backtest never runs on HiGHS.
fn is_quick(job: &Job) -> bool {
    Route::of(&job.plant, Engine::Structured).is_quick()
}

/// None without a record, for measured weather, which has no model to test, and beside a run too small to pay for one.
pub fn run(job: &Job, prepared: &Prepared, effort: Effort, cancel: &Cancel) -> Result<Option<Backtest>> {
    let mut found = unless_stopped(job, prepared, effort, cancel);
    // A few years fail now and then by chance, and a design is refused on this verdict.
    if job.has_default_model && !effort.tries_other_models && found.as_ref().is_some_and(Backtest::fails) {
        found = unless_stopped(job, prepared, Effort::of_fit(job), cancel);
    }
    cancel.check().map(|()| found)
}

fn unless_stopped(job: &Job, prepared: &Prepared, effort: Effort, cancel: &Cancel) -> Option<Backtest> {
    let record = prepared.record.as_ref().filter(|_| prepared.source.available().is_none() && effort.synthetic > 0)?;
    let history = record.history();
    let (hours, all_starts) = history.unbroken_stretches(job.plant.horizon_hours())?;
    let count = all_starts.len().min(effort.most_measured);
    let starts: Vec<usize> = (0..count).map(|number| all_starts[number * all_starts.len() / count]).collect();
    let first_hours = history.hours_of_year(&starts);
    let (trial, mut notes) = Trial::of(job, hours);

    // The backtest asks whether the fitted model is true to the record, so no other climate has a place in it.
    let source = prepared.source.with_horizon(hours).without_climates();
    // Whole years hold every season wherever they start. Anything else must start where the measured ones do.
    let near_hours = if hours.is_multiple_of(HOURS_PER_YEAR) { &[0][..] } else { &first_hours };
    let drawn =
        |source: &Source, count| Side::synthetic(source.clone(), prepared.source.basis().clock, count, near_hours);
    let replayed =
        Side::measured(record.replay(&starts, hours).ok()?, record.clock(), &first_hours, &job.weather.demands);
    let for_pattern = drawn(&source, effort.synthetic.max(if is_quick(job) { 0 } else { PATTERN_YEARS }));

    let [measured_outputs, synthetic_outputs] = if source.series() == [Series::WindSpeed] {
        [None, None]
    } else {
        let tallies = [
            trial.outputs(&replayed, |index| Some(first_hours[index as usize])),
            trial.outputs(&for_pattern, |_| None),
        ];
        let record_means = tallies[0].means();
        tallies.map(|tally| Some(tally.finish(record_means)))
    };
    let mut speeds = Pattern::tally();
    speeds.add(history.hour_of_year(0), &record.hub_speeds_ms());
    let (measured_years, synthetic_years) =
        rayon::join(|| trial.size(&replayed, cancel), || trial.size(&drawn(&source, effort.synthetic), cancel));
    let (measured_years, synthetic_years) = (measured_years.ok()?, synthetic_years.ok()?);
    let measured = Sample::of(&job.plant, &measured_years, speeds.finish(), measured_outputs);
    let synthetic = Sample::of(&job.plant, &synthetic_years, trial.pattern(&for_pattern), synthetic_outputs);

    let measured_cost = measured.sizing_cost.mean;
    let bias_of = |cost: f64| Some(cost / measured_cost - 1.0).filter(|bias| bias.is_finite());
    let dated = starts.iter().zip(&measured_years).map(|(&start, year)| year.dated(history.date(start)));
    let mut backtest = Backtest {
        years: starts.len(),
        measured_cost,
        measured_cost_se: measured.sizing_cost.mean_se,
        synthetic_cost: synthetic.sizing_cost.mean,
        bias: bias_of(synthetic.sizing_cost.mean).unwrap_or(f64::NAN),
        explained_bias: verdict::explained_bias(&measured, &synthetic),
        record: history.description(),
        horizon_hours: hours,
        measured,
        synthetic,
        measured_years: dated.collect(),
        alternatives: Vec::new(),
        notes: Vec::new(),
        warnings: Vec::new(),
    };
    if effort.tries_other_models && backtest.is_in_doubt() {
        let try_recipe = |recipe: Recipe| {
            let years = trial.size(&drawn(&record.source(recipe, hours).ok()?, effort.synthetic), cancel).ok()?;
            Some(Alternative { model: recipe.name().into(), bias: bias_of(sample::sizing_cost(&years).mean)? })
        };
        let is_other = |recipe: &Recipe| {
            recipe.name() != source.model_name() && (recipe.replays() || !source.has(Series::WindOutput))
        };
        backtest.alternatives = ALTERNATIVES.into_iter().filter(is_other).filter_map(try_recipe).collect();
        backtest.alternatives.sort_by(|a, b| a.bias.abs().total_cmp(&b.bias.abs()));
    }
    if prepared.source.basis().has_monthly_sun {
        notes.push("both sides of the backtest have made-up sun, so it tests only the wind".into());
    }
    let missing_hours: usize = starts.iter().map(|&start| history.missing_hours(start..start + hours)).sum();
    if missing_hours > 0 {
        notes.push(format!(
            "in the backtest, {missing_hours} missing hours take the weather of like hours of the record"
        ));
    }
    notes.extend(verdict::limits_of_the_record(&backtest, all_starts.len(), history.years(), &prepared.source));
    backtest.notes = notes;
    verdict::conclude(&mut backtest, &source, effort.tries_other_models, job.has_default_model);
    Some(backtest)
}
