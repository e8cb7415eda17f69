//! The search over the generator's rating, in which the cost can have several minima.
//!
//! A year that may fail still burns all the fuel that the generator can. A small generator limits that and a large one
//! does not, so cuts from one side say nothing true of the other. Each range of ratings gets a search of its own.

use std::cell::Cell;

use super::blend::Blend;
use super::problem::{Point, Problem};
use super::{Designer, first_guess};
use crate::design::{Chosen, DesignTask, Halt, Halting, unless_stopped};
use crate::plant::{DesignRule, Rating, Size};

/// How many ever lower caps are tried, each at this share of the last rating found.
const MOST_CAPS: usize = 5;
const CAP_SHARE: f64 = 0.5;

/// A search goes on while it may come within so many of the sample's errors of the best.
const CUTOFF_ERRORS: f64 = 2.5;

impl Designer<'_> {
    /// The best that `search` finds in any range. Its bound is that of the whole.
    pub(super) fn over_generators(
        &self,
        start: Point,
        tolerance: f64,
        search: impl Fn(&Designer, Point) -> Halting<Chosen<Blend>>,
    ) -> Halting<Chosen<Blend>> {
        let (problem, cutoff) = (self.problem, Cell::new(f64::INFINITY));
        let margin = 1.0 + CUTOFF_ERRORS * self.sample.error;
        let attempt = |most_generator_mw: f64, rule: DesignRule| {
            let problem = &problem.capped(most_generator_mw);
            let designer =
                Designer { problem, task: DesignTask { rule, ..self.task }, cutoff: cutoff.get(), ..self.clone() };
            let found = search(&designer, Point { sizes: problem.tidied(start.sizes), ..start });
            unless_stopped(
                found.inspect(|found| cutoff.set(cutoff.get().min(margin * problem.value(&found.best.point)))),
            )
        };
        let mut best = attempt(problem.most_generator_mw, self.task.rule)?;
        let (bound, rating_mw) = (best.as_ref().ok().and_then(|best| best.bound), |found: &Chosen<Blend>| {
            found.best.point.sizes[Size::Thermal]
        });
        let gap = best.as_ref().ok().and_then(|best| Some(problem.gap(&best.best.point, best.bound?)));
        let mut last_mw = best.as_ref().map_or(problem.own_size(Size::Thermal), rating_mw);
        let mut keep = |found: Result<Chosen<Blend>, String>| {
            let is_better = |found: &Chosen<Blend>| {
                best.as_ref().ok().is_none_or(|best| problem.value(&found.best.point) < problem.value(&best.best.point))
            };
            found.ok().filter(is_better).map(|found| best = Ok(Chosen { bound, ..found })).is_some()
        };
        let [least_mw, most_mw] = problem.range(Size::Thermal);
        let has_choice = problem.plant.is_sized(Size::Thermal) && least_mw < last_mw.min(most_mw);
        for _ in (0..MOST_CAPS).filter(|_| has_choice && !self.is_convex()) {
            let cap_mw = CAP_SHARE * last_mw.min(most_mw);
            if cap_mw <= least_mw {
                break;
            }
            let found = attempt(cap_mw, self.task.rule)?;
            last_mw = found.as_ref().map_or(cap_mw, rating_mw);
            // Where the cost still falls toward the cap, lower caps are no better, but a somewhat higher one may be.
            let is_on_cap = found.is_ok() && last_mw > 0.95 * cap_mw;
            if keep(found) && is_on_cap {
                keep(attempt(1.5 * cap_mw, self.task.rule)?);
            }
            if is_on_cap {
                break;
            }
        }
        // Fuel can be so dear that rounding keeps even a convex search from the least generator.
        let is_in_doubt = !self.is_convex() || gap.is_some_and(|gap| gap > tolerance);
        if is_in_doubt && problem.plant.is_sized(Size::Thermal) && least_mw < most_mw {
            // It is the very search that a job with that generator gets.
            let mut plant = problem.plant.clone();
            plant.parts[Size::Thermal].rating = if least_mw > 0.0 { Rating::Given(least_mw) } else { Rating::Absent };
            let task = DesignTask { plant: &plant, ..self.task };
            let start = first_guess(task)?;
            let problem = &Problem::new(task, &start);
            let designer = Designer { cutoff: cutoff.get(), ..Designer::new(task, problem, &start, false)? };
            keep(unless_stopped(search(&designer, start))?);
        }
        match best {
            Err(none) if !self.is_convex() => {
                let every_year = attempt(problem.most_generator_mw, DesignRule::Reliability(1.0))?;
                every_year.map(|found| Chosen { bound: None, ..found }).or(Err(Halt::NoDesign(none)))
            }
            best => best.map_err(Halt::NoDesign),
        }
    }
}
