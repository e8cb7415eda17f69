//! design.json: one plant for all years, checked on years that it has not seen.

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::Study;
use super::evaluate::{Evaluation, further, indices};
use super::years::DrawnYears;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::plant::operation::Settings;
use crate::plant::{DesignRule, Objective, Operation, Plant, Sizes};
use crate::solver::{self, CurvePoint, DesignTask, Designed, Engine, Halt, PerYearSizes, years_to_hold};
use crate::stats::{self, null_as_nan};
use crate::store::FORMAT_VERSION;

/// With fewer years allowed to fail than this, a reliability rests on the luck of a few.
const FEWEST_FAILING_YEARS: f64 = 10.0;

/// A design under rules must also hold in further years: enough for this many to fail, and at most so many for each of
/// its own.
const FAILING_FURTHER_YEARS: f64 = 100.0;
const MOST_FURTHER_YEARS_EACH: u64 = 10;

/// The default count of a design over a life, and its further lives for each of its own.
pub const USUAL_LIVES: u64 = 200;
const FURTHER_LIVES_EACH: u64 = 1;

/// How many years it takes for `failing` of them to be allowed to fail. None where a rule lets none fail, or any.
fn years_for(failing: f64, rule: DesignRule) -> Option<u64> {
    let DesignRule::Reliability(asked @ ..1.0) = rule else { return None };
    Some((failing / (1.0 - asked) * (1.0 - 1e-9)).ceil() as u64)
}

/// The default count of a design is at least this.
pub fn advised_years(rule: DesignRule) -> u64 {
    years_for(FEWEST_FAILING_YEARS, rule).unwrap_or(1)
}

/// Refuses years that are too few to show the reliability that is asked.
pub fn check_count(study: &Study) -> Result<()> {
    let (rule, period) = (study.job.design, study.job.plant.period());
    let (DesignRule::Reliability(asked), Some(fewest)) = (rule, years_for(1.0, rule)) else { return Ok(()) };
    if study.years() >= fewest {
        return Ok(());
    }
    Err(Error::Input(format!(
        "{} cannot show design.reliability = {asked}, which takes at least {}. {}. Or set design.reliability = 1 \
         for a plant that holds in all of them, or a price such as design.unserved_cost_per_mwh = 2000",
        period.counted(study.years()),
        HumanCount(fewest),
        more_years(study)
    )))
}

fn more_years(study: &Study) -> String {
    let count = advised_years(study.job.design);
    match study.source.available() {
        Some(_) => format!("Remove weather.model = \"measured\", so that {count} or more are drawn from the record"),
        None => format!("Use --realizations {count} or more"),
    }
}

/// If there is no design, `failure` says why and every figure is null.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Design {
    pub format_version: u32,
    #[serde(flatten)]
    pub sizes: Sizes,
    /// The mean yearly sizing cost or the cost per kg, as `minimized` says, with any price on unserved energy.
    #[serde(deserialize_with = "null_as_nan")]
    pub objective: f64,
    /// Proved and relative; none where the search is a heuristic.
    pub gap: Option<f64>,
    pub minimized: Objective,
    pub rule: DesignRule,
    pub engine: Engine,
    pub currency: String,
    pub failure: Option<String>,
    pub warnings: Vec<String>,
    pub training: Option<Evaluation>,
    /// None for measured weather, which has no fresh years.
    pub validation: Option<Evaluation>,
    pub reliability_curve: Vec<CurvePoint>,
    pub per_year_sizes: Vec<PerYearSizes>,
    /// Under operating rules, the settings that were chosen, as the job's `[operation]` names them.
    #[serde(default)]
    pub operation: Option<Settings>,
    #[serde(default)]
    pub foresight: Option<Foresight>,
}

/// Beside a design under rules, the one that foresight would allow.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Foresight {
    #[serde(flatten)]
    pub sizes: Sizes,
    /// When it is run with foresight.
    #[serde(deserialize_with = "null_as_nan")]
    pub objective: f64,
    /// When it is run by rules, with settings that suit it. So are the two evaluations.
    #[serde(deserialize_with = "null_as_nan")]
    pub objective_by_rules: f64,
    pub training: Evaluation,
    pub validation: Option<Evaluation>,
}

pub fn design(cluster: &Cluster, study: &Study) -> Result<Design> {
    let job = &study.job;
    let fresh_years =
        if study.source.available().is_some() { 0 } else { job.validation_realizations.unwrap_or(study.count) };
    let training = indices(study, 0, study.count, "study.realizations")?;
    let validation = indices(study, study.count, fresh_years, "design.validation_realizations")?;
    let further_years = years_for(FAILING_FURTHER_YEARS, job.design).filter(|_| study.source.available().is_none());
    let further_years = further_years
        .unwrap_or(0)
        .min(study.life_years.map_or(MOST_FURTHER_YEARS_EACH, |_| FURTHER_LIVES_EACH) * study.count);
    let further = further(study, further_years);
    let _stage = cluster.stage("Designing", None);
    let (ensemble, training, further, validation) =
        (&DrawnYears { cluster: Some(cluster), study }, &training, &further, &validation);
    let task =
        DesignTask { plant: &job.plant, method: job.method, rule: job.design, ensemble, training, further, validation };
    let mut design = Design {
        format_version: FORMAT_VERSION,
        sizes: Sizes::from_fn(|_| f64::NAN),
        objective: f64::NAN,
        gap: None,
        minimized: study.life_years.map_or(job.method.objective, |_| job.plant.objective_of_a_life()),
        rule: job.design,
        engine: job.method.engine,
        currency: job.currency.clone(),
        failure: None,
        warnings: Vec::new(),
        training: None,
        validation: None,
        reliability_curve: Vec::new(),
        per_year_sizes: Vec::new(),
        operation: None,
        foresight: None,
    };
    match solver::design(task) {
        Ok(found) => design.fill(study, found),
        Err(Halt::NoDesign(reason)) => design.failure = Some(reason),
        Err(Halt::Error(error)) => return Err(error),
    }
    Ok(design)
}

/// On the training years, and on the fresh ones if there are any.
fn evaluations(study: &Study, found: &Designed) -> (Evaluation, Option<Evaluation>) {
    let operation = found.settings.clone().map_or(Operation::Foresight, Operation::Rules);
    let plant = Plant { operation, ..study.job.plant.clone() };
    let of = |first, years: &[_]| Evaluation::of(study, &plant, found.sizes, first, years.to_vec());
    (of(0, &found.training), (!found.validation.is_empty()).then(|| of(study.count, &found.validation)))
}

impl Design {
    /// The figure that its objective is.
    pub fn measure(&self) -> &'static str {
        match self.minimized {
            Objective::Lcoh => "lcoh_per_kg",
            Objective::Cost if self.evaluations().any(|found| found.life_years.is_some()) => "annual_cost",
            Objective::Cost => "sizing_cost",
        }
    }

    pub fn evaluations(&self) -> impl Iterator<Item = &Evaluation> {
        self.training.iter().chain(&self.validation)
    }

    fn fill(&mut self, study: &Study, found: Designed) {
        let (training, validation) = evaluations(study, &found);
        (self.sizes, self.objective, self.gap) = (found.sizes, found.objective, found.gap);
        (self.training, self.validation, self.operation) = (Some(training), validation, found.settings);
        (self.reliability_curve, self.per_year_sizes) = (found.curve, found.per_year_sizes);
        self.foresight = found.foresight.map(|(objective, by_rules)| {
            let (training, validation) = evaluations(study, &by_rules);
            Foresight { sizes: by_rules.sizes, objective, objective_by_rules: by_rules.objective, training, validation }
        });

        let failures: Vec<String> = self.evaluations().flat_map(|evaluation| evaluation.warnings.clone()).collect();
        let doubts = [self.too_few_years(study), self.fresh_years_disagree(study), self.gap_left_open(study)];
        self.warnings = doubts.into_iter().flatten().chain(failures).collect();
    }

    fn too_few_years(&self, study: &Study) -> Option<String> {
        let DesignRule::Reliability(asked) = self.rule else { return None };
        let (years, held) = (study.years() as usize, years_to_hold(asked, study.years() as usize));
        let least_percent = (100.0 * stats::share_interval_95(held, years)[0]).floor();
        let counted = study.job.plant.period().counted(study.years());
        if asked == 1.0 {
            return Some(format!(
                "the design holds in all {counted} that it was made for, but no number of them proves a reliability \
                 of 1: these show only that it is above about {least_percent}%"
            ));
        }
        (study.years() < advised_years(self.rule)).then(|| {
            format!(
                "{counted} are too few for a reliability of {asked}: the design's own could be as low as \
                 {least_percent}%. {}",
                more_years(study)
            )
        })
    }

    fn fresh_years_disagree(&self, study: &Study) -> Option<String> {
        let (DesignRule::Reliability(asked), Some(fresh)) = (self.rule, &self.validation) else { return None };
        let ([low, high], periods) = (fresh.reliability_ci95.map(|end| 100.0 * end), study.job.plant.period().plural());
        (asked < 1.0 && high < 100.0 * asked).then(|| {
            format!(
                "the design holds in only {:.1}% of fresh {periods} ({low:.1} to {high:.1}%), where design.reliability is \
                 {asked}; design it on more realizations",
                100.0 * fresh.reliability
            )
        })
    }

    fn gap_left_open(&self, study: &Study) -> Option<String> {
        let promised = solver::promised_gap(&study.job.plant, study.job.method, self.rule, study.count as usize)?;
        let gap = self.gap.filter(|&gap| gap > promised)?;
        Some(format!("the design is proved only to within {:.2}% of the best", 100.0 * gap))
    }
}
