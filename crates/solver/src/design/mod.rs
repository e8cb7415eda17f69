//! One set of sizes for all years. docs/methods/design-search.md describes the searches.

mod by_rules;
mod frontier;
mod level;
mod on_highs;
mod per_year;
mod tolerant;

pub use by_rules::tuned_settings;
pub use per_year::PerYearSizes;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::plant::operation::Settings;
use crate::plant::{DesignRule, Plant, Sizes};
use crate::rules::search::Goal;
use crate::year::{self, Solvers};
use crate::{Adequacy, Ensemble, Method, Route, years_to_hold};

/// What the frontier proves of a design for a reliability below 1, where it proves anything.
const RELIABILITY_GAP: f64 = 1e-3;

/// The reliabilities at which other designs are looked for.
const CURVE_RELIABILITIES: [f64; 7] = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];

#[derive(Clone, Copy)]
pub struct DesignTask<'a> {
    pub plant: &'a Plant,
    pub method: Method,
    pub rule: DesignRule,
    pub ensemble: &'a dyn Ensemble,
    /// The years to design on, in order.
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
    pub training: Vec<Adequacy>,
    pub validation: Vec<Adequacy>,
    /// Rising in reliability. This and the next are left empty by HiGHS and under rules.
    pub curve: Vec<CurvePoint>,
    pub per_year_sizes: Vec<PerYearSizes>,
    /// Under rules.
    pub settings: Option<Settings>,
    /// Under rules: the objective of the design with foresight, to about a percent, and how that plant fares under rules.
    pub foresight: Option<(f64, Box<Designed>)>,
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

/// Why a search ended early.
#[derive(Debug)]
pub enum Halt {
    NoDesign(String),
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Halting<T> = Result<T, Halt>;

/// What a search has chosen, with the audited dispatches of the training years that give its value.
struct Chosen<T> {
    best: T,
    /// If it is proved.
    bound: Option<f64>,
    training: Vec<Adequacy>,
}

pub fn design(task: DesignTask) -> Halting<Designed> {
    if task.plant.operation.is_rules() {
        return by_rules::design(task);
    }
    let found = foreseeing(DesignTask { plant: &task.plant.at_mean_prices(task.training), ..task })?;
    if task.plant.uncertain.is_empty() || task.price().is_some() {
        return Ok(found);
    }
    // By chance, the years that burn most fuel may be those in which it is dear.
    let goal = Goal::new(task.plant, task.method.objective, task.rule, found.sizes);
    Ok(Designed { objective: goal.of_audited(found.sizes, task.training, &found.training).value, ..found })
}

fn foreseeing(task: DesignTask) -> Halting<Designed> {
    if task.plant.unserved_share > 0.0 && task.price().is_none() {
        return tolerant::design(task);
    }
    let singles = if task.route() == Route::Highs { Vec::new() } else { per_year::sizes(task)? };
    let (found, solvers) = with_foresight(task, Some(&singles))?;
    let validation = year::adequacies(&solvers, task.ensemble, task.validation)?;
    Ok(Designed { validation, per_year_sizes: per_year::as_designs(task, &singles)?, ..found })
}

/// The design, and the solvers that run other years as it does its own.
///
/// With the sizes of `singles` years it is looked for in full. Without them only its sizes and its objective are wanted,
/// within about a percent of the best.
fn with_foresight<'a>(task: DesignTask<'a>, singles: Option<&[Sizes]>) -> Halting<(Designed, Solvers<'a>)> {
    match task.route() {
        Route::Frontier => frontier::design(task, singles.is_some()),
        Route::Highs => on_highs::design(task),
        _ => level::design(task, singles),
    }
}

/// The gap that a design must prove if it proves any. None where any gap is more than was promised.
pub fn promised_gap(plant: &Plant, method: Method, rule: DesignRule, years: usize) -> Option<f64> {
    match rule {
        DesignRule::Reliability(share) if years_to_hold(share, years) < years => {
            (Route::of(plant, method.engine) == Route::Frontier).then_some(RELIABILITY_GAP)
        }
        _ => Some(method.gap),
    }
}

impl DesignTask<'_> {
    fn route(&self) -> Route {
        Route::of(self.plant, self.method.engine)
    }

    /// How many of the training years.
    fn may_fail(&self) -> usize {
        match self.rule {
            DesignRule::Reliability(share) => self.training.len() - years_to_hold(share, self.training.len()),
            DesignRule::UnservedCostPerMwh(_) => 0,
        }
    }

    fn price(&self) -> Option<f64> {
        if let DesignRule::UnservedCostPerMwh(price) = self.rule { Some(price) } else { None }
    }
}

/// A search that finds no design may leave others to try.
fn unless_stopped<T>(found: Halting<T>) -> Result<Result<T, String>, Error> {
    match found {
        Ok(found) => Ok(Ok(found)),
        Err(Halt::NoDesign(reason)) => Ok(Err(reason)),
        Err(Halt::Error(error)) => Err(error),
    }
}

fn first(years: &[u64], count: usize) -> &[u64] {
    &years[..years.len().min(count)]
}
