//! The passes that the search has made, and the cuts on the cost that they give.

use super::blend::{Blend, Group, Tried};
use super::feasibility::{FeasibilityCuts, stopped_at};
use super::master::Choice;
use super::pass::{Correction, mean, pass};
use super::problem::{Point, Problem};
use crate::design::Halt;
use crate::plant::{Size, Totals};
use crate::search::simplex::Row;
use crate::strata::WeightedYears;
use crate::year::Trial;
use crate::{Affine, Ensemble};

/// Generators whose ratings differ by less than this share are alike.
const NEAR_GENERATOR: f64 = 0.25;

pub struct Trials<'a> {
    problem: &'a Problem<'a>,
    /// The years that each trial runs.
    years: WeightedYears,
    pub correction: Correction,
    /// The share by which the goals are made harder.
    pub margin: f64,
    /// With no correction.
    made: Vec<Tried>,
}

impl<'a> Trials<'a> {
    pub fn new(problem: &'a Problem, years: WeightedYears) -> Self {
        Self { problem, years, correction: Correction::NONE, margin: 0.0, made: Vec::new() }
    }

    /// Adds a trial, unless a year that must have a dispatch or hold turns out not to.
    pub fn add(
        &mut self,
        ensemble: &dyn Ensemble,
        feasibility: &mut FeasibilityCuts,
        trial: Trial,
        choice: &Choice,
    ) -> Result<bool, Halt> {
        let (problem, sizes) = (self.problem, trial.sizes);
        let (mut point, mut cut) = (problem.point_of(sizes, &Totals::default(), 0.0), Affine::default());
        let mut shortfall_cost = 0.0;
        if problem.needs_dispatch() {
            let served = pass(problem, ensemble, &self.years.indices, sizes, vec![(1.0, trial)])?;
            let mut suits = true;
            for (&year, found) in self.years.indices.iter().zip(&served) {
                let Some(cut) = found.shortfall else {
                    found.adequacy.totals().ok_or_else(|| stopped_at(year, &found.adequacy))?;
                    continue;
                };
                shortfall_cost += found.unserved_mwh * trial.prices.top() / served.len() as f64;
                feasibility.learn(problem, year, cut);
                suits &= choice.dropped.contains(&year);
            }
            if !suits {
                return Ok(false);
            }
            (point, cut) = mean(problem, sizes, self.years.weights.iter().copied().zip(&served));
        }
        self.made.push(Tried {
            point,
            cut,
            prices: trial.prices,
            shortfall_cost,
            has_cut: problem.needs_dispatch(),
            choice: choice.clone(),
        });
        Ok(true)
    }

    pub fn corrected(&self) -> Vec<Tried> {
        let corrected = |trial: &Tried| Tried { point: self.correction.applied(&trial.point), ..trial.clone() };
        self.made.iter().map(corrected).collect()
    }

    /// Of those that have `whole_count` sizes in whole units.
    pub fn best(&self, whole_count: usize) -> Option<Blend> {
        let trials = self.corrected();
        let mut choices: Vec<&Choice> =
            trials.iter().map(|trial| &trial.choice).filter(|choice| choice.whole.len() == whole_count).collect();
        choices.dedup();
        let blends =
            choices.into_iter().filter_map(|choice| Group::new(self.problem, &trials, choice, self.margin).best());
        blends.min_by(|one, other| one.value.total_cmp(&other.value))
    }

    /// The limits, the goals made harder by a further `overshoot`, and the cuts.
    pub fn rows(&self, overshoot: f64, may_fall_short: bool) -> Vec<Row> {
        let (problem, trials) = (self.problem, self.corrected());
        let mut rows = problem.limits();
        rows.extend([0, 1].map(|goal| problem.at_most_zero(|at| problem.excesses(at, self.margin + overshoot)[goal])));
        for (place, Tried { cut, prices, .. }) in trials.iter().enumerate().filter(|(_, trial)| trial.has_cut) {
            let excess = |at: &Point| cut.at(at.sizes) - problem.running_cost(&self.correction.undone(at), *prices);
            // Where years fall short, a cut is only a tangent. It must not deny a design, or what later trials show.
            let must_allow = |&(other, trial): &(usize, &Tried)| {
                may_fall_short && (other > place || problem.meets_goals(&trial.point, self.margin))
            };
            let others = trials.iter().enumerate().filter(must_allow);
            let lowered_by = others.map(|(_, other)| excess(&other.point)).fold(0.0, f64::max);
            rows.push(problem.at_most_zero(|at| excess(at) - lowered_by));
        }
        rows
    }

    /// Forgets the cuts that may deny a design near the `best`, and says if there were any.
    ///
    /// A year's cut is true only where the year holds. Where it fails, it burns no more than the generator can. So a cut
    /// misleads if years fell short in its trial by enough to matter, or if that had quite another generator.
    pub fn forget_tangents(&mut self, best: &Blend, tolerance: f64) -> bool {
        let (negligible_cost, own_mw) =
            (3.0 * tolerance * self.problem.cost(&best.point), best.point.sizes[Size::Thermal]);
        let mut has_forgotten = false;
        self.made.retain_mut(|trial| {
            let sizes = trial.point.sizes;
            let is_best = best.trials.iter().any(|(_, setting)| setting.sizes == sizes);
            let is_far = (sizes[Size::Thermal] - own_mw).abs() > NEAR_GENERATOR * sizes[Size::Thermal].max(own_mw);
            let misleads = is_far || !is_best && trial.shortfall_cost > negligible_cost;
            has_forgotten |= misleads && std::mem::take(&mut trial.has_cut);
            is_best || !misleads
        });
        has_forgotten
    }
}
