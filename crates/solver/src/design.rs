//! One set of sizes for all years: what the engines report, and the choice between them.

use serde::{Deserialize, Serialize};

use super::{Engine, Ensemble, Method, Service, evaluate, milp, rules, structured, whole};
use crate::error::{Error, Result};
use crate::lanes::Years;
use crate::plant::{DesignRule, Plant, Sizes};

/// What a design for a reliability below 1 proves, where it proves anything.
pub const RELIABILITY_GAP: f64 = 1e-3;

/// The reliabilities at which other designs are looked for.
pub(super) const CURVE_RELIABILITIES: [f64; 7] = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];

/// HiGHS holds every year in one problem, and its time grows much faster than their number.
const MAX_HIGHS_HOURS: usize = 10 * 8760;

/// The years to design on, and those to check on.
pub struct Sample<'a> {
    pub training: &'a [u64],
    /// A design under rules, whose many settings can be tuned to the training years, must hold as asked in these too.
    pub further: &'a [u64],
    pub validation: &'a [u64],
}

#[derive(Default)]
pub struct Designed {
    pub sizes: Sizes,
    /// A yearly cost, or a cost per kg.
    pub objective: f64,
    /// None where the search is a heuristic.
    pub gap: Option<f64>,
    pub training: Vec<Service>,
    pub validation: Vec<Service>,
    /// Rising in reliability. This and the next are left empty by HiGHS.
    pub curve: Vec<CurvePoint>,
    pub shortcuts: Vec<Shortcut>,
    /// None for a design with foresight.
    pub by_rules: Option<rules::ByRules>,
}

/// The best design found at one reliability.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CurvePoint {
    pub reliability: f64,
    #[serde(flatten)]
    pub sizes: Sizes,
    pub objective: f64,
    pub gap: Option<f64>,
}

/// A statistic of the sizes that single years need, taken as a design.
#[derive(Default)]
pub struct Shortcut {
    pub statistic: &'static str,
    pub sizes: Sizes,
    /// Of the validation years, or of the training years if there are none.
    pub years_held: usize,
    /// How many of those years it was tried on, if perhaps not all.
    pub years_checked: Option<usize>,
}

/// How many of `years` must hold.
pub fn years_to_hold(reliability: f64, years: usize) -> usize {
    // 0.95 * 100 must not round up to 96.
    ((reliability * years as f64 * (1.0 - 1e-12)).ceil() as usize).clamp(1, years)
}

/// The design, or why there is none.
pub fn design(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    sample: &Sample,
) -> Result<std::result::Result<Designed, String>> {
    match method.engine {
        _ if plant.operation.is_rules() => rules::design(plant, method, rule, ensemble, sample),
        Engine::Structured if plant.is_papers() => structured::design(plant, method, rule, ensemble, sample, true),
        Engine::Structured => whole::design(plant, method, rule, ensemble, sample),
        Engine::Highs => on_highs(plant, method, rule, ensemble, sample),
    }
}

/// Only the sizes and the objective of a design with foresight, within about a percent of the best, and much sooner.
pub(super) fn rough_design(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    training: &[u64],
) -> Result<std::result::Result<(Sizes, f64), String>> {
    if method.engine == Engine::Structured && !plant.is_papers() {
        return whole::rough_design(plant, method, rule, ensemble, training);
    }
    let sample = &Sample { training, further: &[], validation: &[] };
    let found = match method.engine {
        Engine::Structured => structured::design(plant, method, rule, ensemble, sample, false)?,
        Engine::Highs => on_highs(plant, method, rule, ensemble, sample)?,
    };
    Ok(found.map(|found| (found.sizes, found.objective)))
}

fn on_highs(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    sample: &Sample,
) -> Result<std::result::Result<Designed, String>> {
    let count = sample.training.len();
    let price = match rule {
        DesignRule::UnservedCostPerMwh(price) => Some(price),
        DesignRule::Reliability(share) if years_to_hold(share, count) == count => None,
        DesignRule::Reliability(_) => {
            return Err(beyond_highs(
                plant,
                "cannot design for a reliability below 1",
                "set design.reliability = 1 or design.unserved_cost_per_mwh",
            ));
        }
    };
    if count * plant.horizon_hours() > MAX_HIGHS_HOURS {
        return Err(beyond_highs(
            plant,
            &format!("designs over at most {MAX_HIGHS_HOURS} hours in all"),
            "lower --realizations",
        ));
    }
    let years = ensemble.map(sample.training, 1, |_, years| years.output(0))?;
    // As an item of work, it runs on one rank and can be stopped.
    let solve = |_: &[u64], _: &Years| milp::design(plant, method.objective, method.gap, &years, price);
    let found = match ensemble.map(&sample.training[..1], 1, solve)?.swap_remove(0) {
        Ok(found) => found,
        Err(milp::Failure::Infeasible) => {
            return Ok(Err("no plant within the job's caps meets its rule and target in these years".into()));
        }
        Err(milp::Failure::Unsolved(fault)) => return Ok(Err(fault)),
    };
    Ok(Ok(Designed {
        sizes: found.sizes,
        objective: found.objective,
        gap: Some(found.gap),
        training: evaluate(plant, Engine::Highs, found.sizes, ensemble, sample.training)?,
        validation: evaluate(plant, Engine::Highs, found.sizes, ensemble, sample.validation)?,
        ..Designed::default()
    }))
}

fn beyond_highs(plant: &Plant, limit: &str, remedy: &str) -> Error {
    let other =
        if super::beyond_structured(plant).is_some() { "battery.rate_limit = \"flow\"" } else { "--engine structured" };
    Error::Input(format!("the highs engine {limit}; {remedy}, or use {other}"))
}
