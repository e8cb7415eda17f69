//! The level method: try the sizes nearest to the best so far at which the cuts allow a certain gain.

use super::Halt;
use super::blend::{Blend, Group};
use super::holding::Holding;
use super::master::{Choice, Master, Plan};
use super::problem::{Point, Problem, Setting};
use super::steering::{Aim, Pricing};
use super::trials::Trials;
use crate::Ensemble;
use crate::plant::Size;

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

pub struct Search<'a, E> {
    problem: &'a Problem<'a>,
    ensemble: &'a E,
    pub holding: Holding<'a>,
    pub trials: Trials<'a>,
    /// The best point, or the last until there is one.
    centre: Point,
    pricing: Pricing,
    aim: Aim,
}

pub struct Found {
    pub best: Blend,
    /// It is proved only where the cuts are.
    pub bound: f64,
}

/// One descent to a tolerance.
#[derive(Default)]
struct Descent<'a> {
    /// The sizes that must come in whole units, with their units.
    units: &'a [(Size, f64)],
    tolerance: f64,
    best: Option<Blend>,
    bound: f64,
    last_choice: Option<Choice>,
    /// With the error that its trial was allowed.
    last_setting: Option<(Setting, f64)>,
    narrowest_gap: f64,
    idle_trials: usize,
    /// The value after the last notable gain, and the trials since.
    last_gain: Option<(f64, usize)>,
    proofs: usize,
}

struct Step {
    setting: Setting,
    choice: Choice,
    /// The value that it aims for, if a design is known.
    level: Option<f64>,
}

impl<'a, E: Ensemble> Search<'a, E> {
    pub fn new(problem: &'a Problem, ensemble: &'a E, holding: Holding<'a>, trials: Trials<'a>, start: Point) -> Self {
        Self {
            problem,
            ensemble,
            holding,
            trials,
            centre: start,
            pricing: Pricing::new(problem, &start),
            aim: Aim::FIRST,
        }
    }

    /// None if the cuts show that there is no design.
    pub fn run(&mut self, tolerance: f64) -> Result<Option<Found>, Halt> {
        let plant = self.problem.plant;
        let units: Vec<(Size, f64)> =
            plant.sized().filter_map(|size| Some((size, plant.parts[size].limits.unit?))).collect();
        // Sizes between whole units make the cuts good, so that few choices of units need a trial.
        if !units.is_empty() && self.descend(tolerance.max(1e-3), &[])?.is_none() {
            return Ok(None);
        }
        let mut found = self.descend(tolerance, &units)?;
        for _ in 0..MOST_RESTARTS {
            let has_tangents = self.holding.may_fail > 0 && self.problem.needs_dispatch();
            let Some(before) =
                found.as_ref().filter(|found| has_tangents && self.trials.forget_tangents(&found.best, tolerance))
            else {
                break;
            };
            let enough = before.best.value * (1.0 - tolerance);
            self.aim = Aim::FIRST;
            found = self.descend(tolerance, &units)?.or(found);
            if found.as_ref().is_some_and(|found| found.best.value > enough) {
                break;
            }
        }
        Ok(found)
    }

    fn descend(&mut self, tolerance: f64, units: &[(Size, f64)]) -> Result<Option<Found>, Halt> {
        let (problem, best) = (self.problem, self.trials.best(units.len()));
        let mut state = Descent { units, tolerance, best, narrowest_gap: f64::INFINITY, ..Descent::default() };
        self.aim.restart(tolerance);
        for _ in 0..MOST_STEPS {
            let Some(plan) = self.plan(&mut state) else { return Ok(state.found()) };
            let is_flat = self.holding.may_fail > 0
                && problem.needs_dispatch()
                && state.last_gain.is_some_and(|(_, trials)| trials > MOST_IDLE_TANGENTS);
            let is_stalled = is_flat || state.idle_trials > MOST_IDLE_TRIALS || self.aim.share < 0.02 * tolerance;
            if state.gap(problem, plan.value) <= tolerance || is_stalled {
                break;
            }
            let step = self.propose(&state, &plan);
            // A trial that was rough is worth making again, since its error may be all that is left of the gap.
            let error = self.allowed_error(&state);
            let is_repeat = |(last, last_error): (Setting, f64)| {
                step.level.is_some() && problem.is_same(&last, &step.setting) && last_error <= 10.0 * error
            };
            if state.last_setting.is_some_and(is_repeat) {
                self.aim.shorten();
            } else if self.holds(&step)?
                && self.trials.add(self.ensemble, &mut self.holding, step.setting, &step.choice, error)?
            {
                state.last_setting = Some((step.setting, error));
                self.take_stock(&mut state, &step);
            }
        }
        state.found().map(Some).ok_or_else(|| Halt::NoDesign("the search stalled before it found a design".into()))
    }

    /// The best that the cuts allow. Before it ends the search, it is looked for with more effort.
    fn plan(&self, state: &mut Descent) -> Option<Plan> {
        let (problem, master, tolerance) = (self.problem, self.master(state.units, 0.0), state.tolerance);
        let slack = 0.3 * tolerance * problem.gap_scale(state.best.as_ref().map_or(0.0, |best| best.value));
        let choices = state.best.iter().map(|best| &best.choice).chain(&state.last_choice);
        let known =
            choices.filter_map(|choice| master.with(choice)).min_by(|one, other| one.value.total_cmp(&other.value));
        let mut plan = master.best(known, slack, if self.holding.may_fail > 0 { STEP_EFFORT } else { PROOF_EFFORT })?;
        let is_proof_due = state.gap(problem, plan.value) <= tolerance && state.gap(problem, plan.bound) > tolerance;
        if is_proof_due && state.proofs < MOST_PROOFS {
            state.proofs += 1;
            plan = master.best(Some(plan), slack, PROOF_EFFORT / if problem.needs_dispatch() { 5 } else { 1 })?;
        }
        (state.bound, state.last_choice) = (state.bound.max(plan.bound), Some(plan.choice.clone()));
        let gap = state.gap(problem, plan.value);
        if gap < 0.9 * state.narrowest_gap {
            (state.narrowest_gap, state.idle_trials) = (gap, 0);
        }
        Some(plan)
    }

    fn propose(&mut self, state: &Descent, plan: &Plan) -> Step {
        let (problem, mut level) = (self.problem, None);
        let near = match &state.best {
            None => OVERSHOOTS.into_iter().find_map(|overshoot| {
                Some((
                    self.master(state.units, overshoot).nearest(&self.centre, &plan.choice, None, overshoot)?,
                    &plan.choice,
                ))
            }),
            Some(best) => {
                self.aim.fit_within(state.gap(problem, plan.value), state.tolerance);
                level = Some(best.value - self.aim.share * problem.gap_scale(best.value));
                let room = ROOM * self.aim.share;
                let tries = [(&best.choice, room), (&plan.choice, room), (&plan.choice, 0.0)];
                tries.into_iter().find_map(|(choice, room)| {
                    Some((self.master(state.units, room).nearest(&best.point, choice, level, room)?, choice))
                })
            }
        };
        let (point, choice) = near.unwrap_or((plan.point, &plan.choice));
        if let Some((best, level)) = state.best.as_ref().zip(level).filter(|_| problem.has_goals()) {
            let (trials, last) = (self.trials.corrected(), self.pricing.multipliers);
            let group = Group::new(problem, &trials, choice, self.trials.margin);
            self.pricing.multipliers = group.multipliers(last, 0.7 * best.value + 0.3 * level).unwrap_or(last);
        }
        let sizes =
            problem.tidied(choice.whole.iter().fold(point.sizes, |sizes, &(size, value)| sizes.with(size, value)));
        Step { setting: Setting { sizes, prices: self.pricing.prices(problem) }, choice: choice.clone(), level }
    }

    fn holds(&mut self, step: &Step) -> Result<bool, Halt> {
        let is_by_price = self.problem.unserved_cost_per_mwh.is_some();
        Ok(is_by_price || self.holding.check(self.problem, self.ensemble, step.setting.sizes, &step.choice.dropped)?)
    }

    fn allowed_error(&self, state: &Descent) -> f64 {
        let share = self.aim.share.min(state.narrowest_gap).max(0.1 * state.tolerance);
        ALLOWED_ERROR * share * self.problem.cost(&self.centre)
    }

    /// After a trial: the best blend, how far to aim next, and at which prices.
    fn take_stock(&mut self, state: &mut Descent, step: &Step) {
        let (problem, trials, margin) = (self.problem, self.trials.corrected(), self.trials.margin);
        let last = trials[trials.len() - 1].mean.point;
        let blend = Group::new(problem, &trials, &step.choice, margin).best();
        let better = blend.filter(|blend| state.best.as_ref().is_none_or(|best| blend.value < best.value));
        if let Some((best, level)) = state.best.as_ref().zip(step.level) {
            let cost = problem.cost(&last) + self.pricing.penalty(problem, &last, margin);
            let gain = (best.value * problem.divisor(&last) - cost) / problem.divisor(&best.point);
            self.aim.adapt(gain / (best.value - level), better.is_some());
        }
        state.idle_trials += 1;
        state.best = better.or(state.best.take());
        state.last_gain = state.best.as_ref().map(|best| match state.last_gain {
            Some((value, trials)) if best.value > value * (1.0 - 10.0 * state.tolerance) => (value, trials + 1),
            _ => (best.value, 0),
        });
        self.centre = state.best.as_ref().map_or(last, |best| best.point);
        match &state.best {
            Some(best) if problem.is_ratio => self.pricing.hydrogen_per_t = best.value,
            Some(_) => {}
            None => self.pricing.raise(problem, &last, margin),
        }
    }

    /// The years that `best` drops, and the same with one exchanged for another. The most promising come first.
    pub fn likely_drops(&self, best: &Blend) -> Vec<Vec<u64>> {
        let (master, dropped) = (self.master(&[], 0.0), &best.choice.dropped);
        let mut drops = vec![dropped.clone()];
        for (other, _) in self.holding.known().filter(|(year, _)| !dropped.contains(year)) {
            for place in 0..self.holding.may_fail.min(dropped.len() + 1) {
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
        let mut hopeless = self.holding.known().filter(|(_, needs)| !master.allows(needs));
        hopeless.nth(self.holding.may_fail).map(|(year, _)| year)
    }

    fn master<'b>(&'b self, units: &'b [(Size, f64)], overshoot: f64) -> Master<'b> {
        let rows = self.trials.rows(overshoot, self.holding.may_fail > 0);
        Master { problem: self.problem, holding: &self.holding, rows, units }
    }
}

impl Descent<'_> {
    /// From the best design down to `value`. Infinite until there is one.
    fn gap(&self, problem: &Problem, value: f64) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| (best.value - value) / problem.gap_scale(best.value))
    }

    fn found(self) -> Option<Found> {
        self.best.map(|best| Found { bound: self.bound.min(best.value), best })
    }
}
