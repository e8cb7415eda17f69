//! The best sizes for one year at a time.

mod by_interior_point;
mod by_passes;
pub mod cutting_planes;
pub mod explain;
mod lanes;
mod scheduling;
mod stages;

pub use by_passes::{ByPasses, pilot_guess};

use crate::explain::infeasibility;
use crate::lanes::{Output, Years};
use crate::plant::{Dispatch, Figures, Outcome, Plant};
use crate::year::highs;
use crate::{Engine, Failure, Method, Route};

/// Sizes one plant for any number of years, from any number of threads.
pub struct Sizer {
    plant: Plant,
    method: Method,
    passes: Option<ByPasses>,
    is_thorough: bool,
}

/// A year's outcome, with its hours if it is optimal.
type SizedYear = (Outcome, Option<Dispatch>);

impl Method {
    /// How many years to pass to `Sizer::size` for the best speed. It changes no result.
    pub fn years_at_once(self, plant: &Plant) -> usize {
        if Route::of(plant, self.engine) <= Route::TankPasses { scheduling::years_at_once(plant, self) } else { 1 }
    }
}

impl Sizer {
    /// The `pilot` years set where every search starts. They move a result within its gap, so a study must always pass
    /// the same ones, however its work is split.
    pub fn new(plant: &Plant, method: Method, pilot: &Years) -> Self {
        Self { passes: ByPasses::new(plant, method, pilot), ..Self::without_passes(plant, method) }
    }

    pub(crate) fn without_passes(plant: &Plant, method: Method) -> Self {
        let method = Method { objective: plant.simplest(method.objective), ..method };
        Self { plant: plant.clone(), method, passes: None, is_thorough: true }
    }

    /// A year on which the interior-point method stalls is then unsolved, where HiGHS might take minutes. An
    /// infeasible one gets no reason, which takes several solves.
    pub fn without_highs(self) -> Self {
        Self { is_thorough: false, ..self }
    }

    /// An outcome for each lane in use, batch by batch. They hold the realizations with these `indices`.
    pub fn size(&self, indices: &[u64], batches: &[&Years]) -> Vec<Outcome> {
        let mut by_passes = self.passes.iter().flat_map(|passes| passes.size(indices, batches));
        let lanes = batches.iter().flat_map(|&years| (0..years.count).map(move |lane| (years, lane)));
        let alone = |index, output: Output| self.of(index).alone(&output).0;
        let outcome = |((years, lane), &index): ((&Years, _), _)| {
            by_passes.next().flatten().unwrap_or_else(|| alone(index, years.output(lane)))
        };
        lanes.zip(indices).map(outcome).collect()
    }

    /// The outcome of the year in lane 0, with its hours if it is optimal.
    pub fn dispatch(&self, index: u64, years: &Years) -> SizedYear {
        let by_passes = self.passes.as_ref().and_then(|passes| passes.dispatch(index, years));
        by_passes.unwrap_or_else(|| self.of(index).alone(&years.output(0)))
    }

    /// For one realization's plant, without passes.
    fn of(&self, index: u64) -> Self {
        Self { plant: self.plant.drawn(index).into_owned(), passes: None, ..*self }
    }

    fn alone(&self, output: &Output) -> SizedYear {
        let (plant, Method { objective, engine, gap }) = (&self.plant, self.method);
        let on_highs = || highs::size(plant, objective, gap, output);
        let found = match if engine == Engine::Highs { on_highs() } else { self.by_interior_point(output) } {
            Err(Failure::Unsolved(_)) if engine != Engine::Highs && self.is_thorough => {
                // Rounding can spoil the proof that a year is infeasible, which its least shortfall shows far sooner.
                if let Some(reason) = infeasibility(plant, objective, output) {
                    return (Outcome::Infeasible(reason), None);
                }
                on_highs().map(|(figures, hours)| (Figures { sent_to_highs: true, ..figures }, hours))
            }
            found => found,
        };
        match found {
            Ok((figures, hours)) => (Outcome::Optimal(figures), Some(hours)),
            Err(Failure::Unsolved(fault)) => (Outcome::Unsolved(fault), None),
            Err(Failure::Infeasible(_)) => (self.infeasible(output), None),
        }
    }

    /// For a year in which a method has found only that there is no solution.
    fn infeasible(&self, output: &Output) -> Outcome {
        let (plant, objective) = (&self.plant, self.method.objective);
        let reason = match Route::of(plant, Engine::Structured) {
            _ if !self.is_thorough => Some("no plant serves the year".into()),
            route if route <= Route::BatteryPasses => {
                explain::infeasibility(plant, objective, &Years::from_outputs(&[output])).swap_remove(0)
            }
            _ => infeasibility(plant, objective, output),
        };
        let unexplained = "the solver finds the year infeasible, but no limit of the job explains that";
        reason.map_or(Outcome::Unsolved(unexplained.into()), Outcome::Infeasible)
    }
}
