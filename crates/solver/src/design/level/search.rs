//! The level method: try the sizes nearest to the best so far at which the cuts allow a certain gain.

use super::blend::{Blend, Group};
use super::feasibility::FeasibilityCuts;
use super::master::{Choice, Master, Plan};
use super::problem::{Point, Problem};
use super::steering::{FIRST_GAIN, Steering};
use super::trials::Trials;
use crate::design::Halt;
use crate::plant::Size;
use crate::search::branching::units_of;
use crate::year::Trial;
use crate::{Ensemble, Optimum};

const MOST_STEPS: usize = 3000;

/// The search has stalled if this many trials in a row have not narrowed the gap by a tenth.
const MOST_IDLE_TRIALS: usize = 60;

/// Tangents need never close the gap, so on them it ends after this many trials that gain less than ten tolerances.
const MOST_IDLE_TANGENTS: usize = 12;

/// How many small programs go into choosing the years that may fail, in each step and in the last ones.
const STEP_EFFORT: usize = 1_500;
const PROOF_EFFORT: usize = 100_000;
const MOST_PROOFS: usize = 6;

/// Until a design is known, trials aim beyond the goals and the years' needs by the first of these shares that the
/// cuts allow.
const OVERSHOOTS: [f64; 4] = [1e-2, 1e-3, 1e-5, 0.0];

/// Trials keep this share of their aim away from where years are known to fail, so that fewer checks fail. They aim as
/// far beyond the goals, so that rounding does not leave them all just short.
const ROOM: f64 = 0.2;

/// Tangents from far away can hide a better design, so a search that has used some starts again without them.
const MOST_RESTARTS: usize = 4;

/// A trial's error may be this share of its aim.
const ALLOWED_ERROR: f64 = 0.02;

pub struct Search<'a> {
    problem: &'a Problem<'a>,
    ensemble: &'a dyn Ensemble,
    pub feasibility: FeasibilityCuts,
    pub trials: Trials<'a>,
    /// The search ends once the cuts allow nothing below this.
    pub cutoff: f64,
    /// The best point, or the last until there is one.
    centre: Point,
    steering: Steering,
    // The descent under way.
    /// The sizes that must come in whole units, with their units.
    units: Vec<(Size, f64, f64)>,
    tolerance: f64,
    best: Option<Blend>,
    bound: f64,
    last_choice: Option<Choice>,
    narrowest_gap: f64,
    idle_trials: usize,
    /// The value after the last notable gain, and the trials since.
    last_gain: Option<(f64, usize)>,
    proofs: usize,
}

struct Step {
    trial: Trial,
    choice: Choice,
    /// The value that it aims for, if a design is known.
    level: Option<f64>,
}

impl<'a> Search<'a> {
    pub fn new(
        problem: &'a Problem,
        ensemble: &'a dyn Ensemble,
        feasibility: FeasibilityCuts,
        trials: Trials<'a>,
        start: Point,
    ) -> Self {
        Self {
            problem,
            ensemble,
            feasibility,
            trials,
            cutoff: f64::INFINITY,
            centre: start,
            steering: Steering::new(problem, &start),
            units: Vec::new(),
            tolerance: 0.0,
            best: None,
            bound: 0.0,
            last_choice: None,
            narrowest_gap: 0.0,
            idle_trials: 0,
            last_gain: None,
            proofs: 0,
        }
    }

    /// None if the cuts show that there is no design.
    pub fn run(&mut self, tolerance: f64) -> Result<Option<Optimum<Blend>>, Halt> {
        let plant = self.problem.plant;
        let units = units_of(plant.sized(), |size| (plant.parts[size].limits, plant.unit_cost(size)));
        // Sizes between whole units make the cuts good, so that few choices of units need a trial.
        if !units.is_empty() && self.descend(tolerance.max(1e-3), &[])?.is_none() {
            return Ok(None);
        }
        let mut found = self.descend(tolerance, &units)?;
        for _ in 0..MOST_RESTARTS {
            let has_tangents = self.feasibility.may_fail > 0 && self.problem.needs_dispatch();
            let Some(before) =
                found.as_ref().filter(|found| has_tangents && self.trials.forget_tangents(&found.best, tolerance))
            else {
                break;
            };
            let enough = before.best.value * (1.0 - tolerance);
            self.steering.gain = FIRST_GAIN;
            found = self.descend(tolerance, &units)?.or(found);
            if found.as_ref().is_some_and(|found| found.best.value > enough) {
                break;
            }
        }
        Ok(found)
    }

    fn descend(&mut self, tolerance: f64, units: &[(Size, f64, f64)]) -> Result<Option<Optimum<Blend>>, Halt> {
        let (problem, mut last_trial) = (self.problem, None::<Trial>);
        (self.units, self.tolerance, self.best) = (units.to_vec(), tolerance, self.trials.best(units.len()));
        (self.bound, self.narrowest_gap, self.idle_trials, self.proofs) = (0.0, f64::INFINITY, 0, 0);
        (self.last_choice, self.last_gain) = (None, None);
        self.steering.restart(tolerance);
        for iteration in 1..=MOST_STEPS {
            let Some(plan) = self.plan() else { return Ok(self.found()) };
            let best = self.best.as_ref().map_or(f64::INFINITY, |best| best.value);
            log::debug!("level method {iteration}: best {best:.8e}, bound {:.8e}", self.bound);
            let (gap, aim) = (100.0 * self.gap(plan.value).clamp(0.0, 1.0), 100.0 * tolerance);
            let objective = self.best.as_ref().map(|best| problem.reported(&best.point));
            self.ensemble.report(objective, format_args!("with foresight, gap {gap:.2}%, to reach {aim:.2}%"));
            let is_flat = self.feasibility.may_fail > 0
                && problem.needs_dispatch()
                && self.last_gain.is_some_and(|(_, trials)| trials > MOST_IDLE_TANGENTS);
            let is_stalled = is_flat || self.idle_trials > MOST_IDLE_TRIALS || self.steering.gain < 0.02 * tolerance;
            if self.gap(plan.value) <= tolerance || is_stalled || plan.value > self.cutoff {
                break;
            }
            let step = self.propose(&plan);
            // A trial that was rough is worth making again, since its error may be all that is left of the gap.
            let is_as_fine = |last: &Trial| last.allowance <= step.trial.allowance.map(|error| 10.0 * error);
            if last_trial
                .filter(is_as_fine)
                .is_some_and(|last| step.level.is_some() && problem.is_same(&last, &step.trial))
            {
                self.steering.shorten();
            } else if self.holds(&step)?
                && self.trials.add(self.ensemble, &mut self.feasibility, step.trial, &step.choice)?
            {
                last_trial = Some(step.trial);
                self.take_stock(&step);
            }
        }
        self.found().map(Some).ok_or_else(|| Halt::NoDesign("the search stalled before it found a design".into()))
    }

    /// The best that the cuts allow. Before it ends the search, it is looked for with more effort.
    fn plan(&mut self) -> Option<Plan> {
        let (problem, master, tolerance) = (self.problem, self.master(&self.units, 0.0), self.tolerance);
        let slack = 0.3 * tolerance * problem.gap_scale(self.best.as_ref().map_or(0.0, |best| best.value));
        let choices = self.best.iter().map(|best| &best.choice).chain(&self.last_choice);
        let known =
            choices.filter_map(|choice| master.with(choice)).min_by(|one, other| one.value.total_cmp(&other.value));
        let mut plan =
            master.best(known, slack, if self.feasibility.may_fail > 0 { STEP_EFFORT } else { PROOF_EFFORT })?;
        let is_proof_due = self.gap(plan.value) <= tolerance && self.gap(plan.bound) > tolerance;
        if is_proof_due && self.proofs < MOST_PROOFS {
            plan = master.best(Some(plan), slack, PROOF_EFFORT / if problem.needs_dispatch() { 5 } else { 1 })?;
            self.proofs += 1;
        }
        (self.bound, self.last_choice) = (self.bound.max(plan.bound), Some(plan.choice.clone()));
        let gap = self.gap(plan.value);
        if gap < 0.9 * self.narrowest_gap {
            (self.narrowest_gap, self.idle_trials) = (gap, 0);
        }
        Some(plan)
    }

    fn propose(&mut self, plan: &Plan) -> Step {
        let (problem, mut level) = (self.problem, None);
        let near = match &self.best {
            None => OVERSHOOTS.into_iter().find_map(|overshoot| {
                Some((
                    self.master(&self.units, overshoot).nearest(&self.centre, &plan.choice, None, overshoot)?,
                    &plan.choice,
                ))
            }),
            Some(best) => {
                let gap = self.gap(plan.value);
                self.steering.fit_within(gap, self.tolerance);
                level = Some(best.value - self.steering.gain * problem.gap_scale(best.value));
                let room = ROOM * self.steering.gain;
                let tries = [(&best.choice, room), (&plan.choice, room), (&plan.choice, 0.0)];
                tries.into_iter().find_map(|(choice, room)| {
                    Some((self.master(&self.units, room).nearest(&best.point, choice, level, room)?, choice))
                })
            }
        };
        let (point, choice) = near.unwrap_or((plan.point, &plan.choice));
        if let Some((best, level)) = self.best.as_ref().zip(level).filter(|_| problem.has_goals()) {
            let (trials, last) = (self.trials.corrected(), self.steering.multipliers);
            let group = Group::new(problem, &trials, choice, self.trials.margin);
            self.steering.multipliers = group.multipliers(last, 0.7 * best.value + 0.3 * level).unwrap_or(last);
        }
        let sizes =
            problem.tidied(choice.whole.iter().fold(point.sizes, |sizes, &(size, value)| sizes.with(size, value)));
        Step {
            trial: Trial { sizes, prices: self.steering.prices(problem), allowance: Some(self.allowed_error()) },
            choice: choice.clone(),
            level,
        }
    }

    fn holds(&mut self, step: &Step) -> Result<bool, Halt> {
        let is_by_price = self.problem.unserved_cost_per_mwh.is_some();
        Ok(is_by_price
            || self.feasibility.check(self.problem, self.ensemble, step.trial.sizes, &step.choice.dropped)?)
    }

    fn allowed_error(&self) -> f64 {
        let share = self.steering.gain.min(self.narrowest_gap).max(0.1 * self.tolerance);
        ALLOWED_ERROR * share * self.problem.cost(&self.centre)
    }

    /// After a trial: the best blend, how far to aim next, and at which prices.
    fn take_stock(&mut self, step: &Step) {
        let (problem, trials, margin) = (self.problem, self.trials.corrected(), self.trials.margin);
        let last = trials[trials.len() - 1].point;
        let blend = Group::new(problem, &trials, &step.choice, margin).best();
        let better = blend.filter(|blend| self.best.as_ref().is_none_or(|best| blend.value < best.value));
        if let Some((best, level)) = self.best.as_ref().zip(step.level) {
            let cost = problem.cost(&last) + self.steering.penalty(problem, &last, margin);
            let gain = (best.value * problem.divisor(&last) - cost) / problem.divisor(&best.point);
            self.steering.adapt(gain / (best.value - level), better.is_some());
        }
        self.idle_trials += 1;
        self.best = better.or(self.best.take());
        self.last_gain = self.best.as_ref().map(|best| match self.last_gain {
            Some((value, trials)) if best.value > value * (1.0 - 10.0 * self.tolerance) => (value, trials + 1),
            _ => (best.value, 0),
        });
        self.centre = self.best.as_ref().map_or(last, |best| best.point);
        match &self.best {
            Some(best) if problem.is_ratio => self.steering.hydrogen_per_t = best.value,
            Some(_) => {}
            None => self.steering.raise(problem, &last, margin),
        }
    }

    /// The years that `best` drops, and the same with one exchanged for another. The most promising come first.
    pub fn likely_drops(&self, best: &Blend) -> Vec<Vec<u64>> {
        let (master, dropped) = (self.master(&[], 0.0), &best.choice.dropped);
        let mut drops = vec![dropped.clone()];
        for (other, _) in self.feasibility.known().filter(|(year, _)| !dropped.contains(year)) {
            for place in 0..self.feasibility.may_fail.min(dropped.len() + 1) {
                let kept = dropped.iter().enumerate().filter(|&(at, _)| at != place).map(|(_, &year)| year);
                let mut exchanged: Vec<u64> = kept.chain([other]).collect();
                exchanged.sort_unstable();
                drops.push(exchanged);
            }
        }
        let plans = drops.into_iter().filter_map(|dropped| master.with(&Choice { dropped, whole: Vec::new() }));
        let mut plans: Vec<Plan> = plans.collect();
        plans.sort_by(|one, other| one.value.total_cmp(&other.value));
        plans.into_iter().map(|plan| plan.choice.dropped).collect()
    }

    /// Of the years that no sizes serve, if more do so than may fail, the last one needed to show that.
    pub fn hardest_year(&self) -> Option<u64> {
        let master = Master { rows: self.problem.limits(), ..self.master(&[], 0.0) };
        let mut hopeless = self.feasibility.known().filter(|(_, needs)| !master.allows(needs));
        hopeless.nth(self.feasibility.may_fail).map(|(year, _)| year)
    }

    fn master<'b>(&'b self, units: &'b [(Size, f64, f64)], overshoot: f64) -> Master<'b> {
        let rows = self.trials.rows(overshoot, self.feasibility.may_fail > 0);
        Master { problem: self.problem, feasibility: &self.feasibility, rows, units }
    }

    /// From the best design down to `value`. Infinite until there is one.
    fn gap(&self, value: f64) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| (best.value - value) / self.problem.gap_scale(best.value))
    }

    fn found(&self) -> Option<Optimum<Blend>> {
        self.best.clone().map(|best| Optimum { bound: self.bound.min(best.value), best })
    }
}
