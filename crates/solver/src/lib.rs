//! A plant and its years in, sizes and an audited dispatch out.

mod design;
mod ensemble;
mod fixed;
mod interior;
pub mod milp;
mod model;
pub mod rules;
mod strata;
mod structured;
mod whole;
mod wording;

#[cfg(test)]
mod tests;

pub use design::*;
pub use ensemble::Ensemble;
pub use fixed::*;
pub use structured::Stages;

use h2plan_core::{error, interrupt, lanes, plant, stats};
use serde::{Deserialize, Serialize};

use crate::lanes::{Output, Years};
use crate::plant::audit::{self, Claim};
use crate::plant::{Dispatch, Figures, Objective, Outcome, Plant, RateLimit};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Engine {
    Structured,
    Highs,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Structured => "structured",
            Self::Highs => "highs",
        }
    }
}

/// Why the structured engine cannot take this plant, if it cannot.
pub fn beyond_structured(plant: &Plant) -> Option<&'static str> {
    (plant.battery.rate_limit == RateLimit::SocChange)
        .then_some("the structured engine does not cover battery.rate_limit = \"soc_change\"")
}

/// What to minimize, with which engine, and how closely.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Method {
    pub objective: Objective,
    pub engine: Engine,
    /// Relative.
    pub gap: f64,
}

impl Method {
    /// How many years to pass to `Sizer::size` for the best speed. It changes no result.
    pub fn years_at_once(self, plant: &Plant) -> usize {
        match self.engine {
            Engine::Structured if structured::beyond(plant).is_none() => {
                structured::years_at_once(plant, self.objective)
            }
            Engine::Structured | Engine::Highs => 1,
        }
    }
}

/// Sizes one plant for any number of years, from any number of threads.
pub enum Sizer {
    /// The paper's plant, by passes and cuts.
    Structured(Box<structured::Engine>),
    /// Any other plant: by passes and cuts if they cover it, and by the interior-point method for the years left over.
    Interior {
        passes: Option<Box<structured::Engine>>,
        engine: Box<interior::Engine>,
        /// How HiGHS is to size a year on which that stalls.
        fallback: Option<Method>,
    },
    Highs(Box<Plant>, Method),
}

/// A year's outcome, with its hours if it is optimal.
type SizedYear = (Outcome, Option<Dispatch>);

impl Sizer {
    /// The `pilot` years set where every search starts. They move a result within its gap, so a study must always pass
    /// the same ones, however its work is split.
    pub fn new(plant: &Plant, method: Method, pilot: &Years) -> Self {
        let Method { objective, gap, engine } = method;
        let passes = || Box::new(structured::Engine::new(plant, objective, gap, pilot));
        match engine {
            Engine::Highs => Self::Highs(Box::new(plant.clone()), method),
            Engine::Structured if plant.is_papers() => Self::Structured(passes()),
            Engine::Structured => {
                let passes = structured::beyond(plant).is_none().then(passes);

                Self::Interior {
                    passes,
                    engine: Box::new(interior::Engine::new(plant, objective, gap)),
                    fallback: Some(method),
                }
            }
        }
    }

    /// A year on which the interior-point method stalls is then unsolved, where HiGHS might take minutes. An
    /// infeasible one gets no reason, which takes several solves.
    pub fn without_highs(mut self) -> Self {
        if let Self::Interior { fallback, .. } = &mut self {
            *fallback = None;
        }
        self
    }

    /// An outcome for each lane in use, batch by batch.
    pub fn size(&self, batches: &[&Years]) -> Vec<Outcome> {
        let lanes = batches.iter().flat_map(|&years| (0..years.count).map(move |lane| (years, lane)));
        let alone = |(years, lane): (&Years, usize)| self.size_alone(years, lane).0;
        match self {
            Self::Structured(passes) => passes.size(batches),
            Self::Interior { passes: Some(passes), .. } => (passes.size(batches).into_iter().zip(lanes))
                .map(|(outcome, lane)| if matches!(outcome, Outcome::Unsolved(_)) { alone(lane) } else { outcome })
                .collect(),
            _ => lanes.map(alone).collect(),
        }
    }

    /// The outcome of the year in lane 0, with its hours if it is optimal.
    pub fn dispatch(&self, years: &Years) -> SizedYear {
        match self {
            Self::Structured(passes) => passes.dispatch(years),
            Self::Interior { passes: Some(passes), .. } => match passes.dispatch(years) {
                (Outcome::Unsolved(_), _) => self.size_alone(years, 0),
                sized => sized,
            },
            _ => self.size_alone(years, 0),
        }
    }

    /// By the engine that takes one year at a time.
    fn size_alone(&self, years: &Years, lane: usize) -> SizedYear {
        match self {
            Self::Structured(_) => unreachable!("the paper's plant is always sized in lanes"),
            Self::Interior { engine, fallback, .. } => size_by_interior_point(engine, *fallback, &years.output(lane)),
            Self::Highs(plant, method) => size_on_highs(plant, *method, &years.output(lane)),
        }
    }
}

fn size_by_interior_point(engine: &interior::Engine, fallback: Option<Method>, output: &Output) -> SizedYear {
    let (plant, objective) = (engine.plant(), engine.objective());
    match (engine.size(output), fallback) {
        (Ok((figures, dispatch)), _) => (Outcome::Optimal(figures), Some(dispatch)),
        (Err(interior::Failure::Infeasible(_)), None) => (Outcome::Infeasible("no plant serves the year".into()), None),
        (Err(interior::Failure::Infeasible(_)), Some(_)) => (infeasible(plant, objective, output), None),
        (Err(interior::Failure::Stalled(fault)), None) => (Outcome::Unsolved(fault), None),
        // Rounding can spoil the proof that a year is infeasible, which its least shortfall shows far sooner than HiGHS.
        (Err(interior::Failure::Stalled(_)), Some(method)) => match whole::infeasibility(plant, objective, output) {
            Some(reason) => (Outcome::Infeasible(reason), None),
            None => match size_on_highs(plant, method, output) {
                (Outcome::Optimal(figures), hours) => {
                    (Outcome::Optimal(Figures { sent_to_highs: true, ..figures }), hours)
                }
                other => other,
            },
        },
    }
}

fn size_on_highs(plant: &Plant, method: Method, output: &Output) -> SizedYear {
    match milp::size(plant, method.objective, method.gap, output) {
        Ok(found) => match audit::check(plant, Claim::Sized, output, found.sizes, &found.dispatch) {
            Ok(totals) => (
                Outcome::Optimal(Figures { gap: found.gap, ..plant.figures(found.sizes, &totals) }),
                Some(found.dispatch),
            ),
            Err(fault) => (Outcome::Unsolved(fault), None),
        },
        Err(milp::Failure::Unsolved(fault)) => (Outcome::Unsolved(fault), None),
        Err(milp::Failure::Infeasible) => (infeasible(plant, method.objective, output), None),
    }
}

/// The reason for a year in which an engine has found only that there is no solution.
fn infeasible(plant: &Plant, objective: Objective, output: &Output) -> Outcome {
    let reason = if plant.is_papers() {
        structured::infeasibility(plant, objective, &Years::from_series(&[&output.wind])).swap_remove(0)
    } else {
        whole::infeasibility(plant, objective, output)
    };
    match reason {
        Some(reason) => Outcome::Infeasible(reason),
        None if plant.battery.rate_limit == RateLimit::SocChange => Outcome::Infeasible(
            "no plant within the caps keeps to battery.rate_limit = \"soc_change\"; \"flow\" would do".into(),
        ),
        None => Outcome::Unsolved("the solver finds the year infeasible, but no limit of the job explains that".into()),
    }
}
