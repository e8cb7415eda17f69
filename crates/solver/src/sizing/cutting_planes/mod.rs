//! The cutting-plane search over the sizes.
//!
//! It does no passes itself. It proposes sizes and is told what they do, so the same search serves a year in a vector
//! lane and a design over thousands of years. It needs cuts that are exact, and a problem that is convex.

mod blend;
mod goal;
mod master;
mod steering;

use std::ops::ControlFlow::{self, Break, Continue};

pub use blend::{Blends, Candidate};
pub use goal::{Goal, Requirement};
pub use master::Master;
pub use steering::Guess;

use crate::plant::{Objective, PerSize, Sizes};
use crate::search::branching::EVERYWHERE;
use crate::year::battery::price::Priced;
use crate::year::{Prices, Trial};
use crate::{Affine, Failure, Optimum};

const MAX_PROPOSALS: usize = 3000;

/// How often a guess is moved past a cut that it breaks, before the master problem takes over.
const MAX_GUESSES: usize = 6;

/// A search has stalled once the master problem has given the same sizes this many times more, to no gain.
const MAX_REPEATS: usize = 8;

/// A dispatch that costs this share of the open gap more than the best one steers just as well.
const ALLOWED_SHARE_OF_GAP: f64 = 0.05;

pub type Ending = Result<Optimum<Candidate>, Failure>;

pub struct Search {
    goal: Goal,
    master: Master,
    guess: Guess,
    guesses_left: usize,
    /// How far a trial may lie from the best sizes, as a share of them.
    trust_radius: f64,
    /// For each source, how many times its floor has been lowered.
    floors: PerSize<usize>,
    blends: Blends,
    /// If not, the dispatches of each trial's sizes are refined and blended on their own.
    blends_sizes: bool,
    best: Option<Candidate>,
    bound: f64,
    /// The last sizes that the master problem gave, and how many times it has repeated them.
    vertex: Sizes,
    repeats: usize,
    proposals: usize,
    log_level: log::Level,
}

impl Search {
    /// For one year, whose dispatches may be blended even if their sizes differ.
    pub fn of_year(goal: &Goal, guess: Guess) -> Self {
        let blends_sizes = goal.brackets_requirement() && !goal.has_units();
        Self { blends_sizes, log_level: log::Level::Trace, ..Self::of_design(goal, guess) }
    }

    /// For a plant that must also run in years that the search has not seen.
    pub fn of_design(goal: &Goal, guess: Guess) -> Self {
        Self {
            goal: *goal,
            master: Master::new(goal),
            guess: Guess { sizes: goal.buildable(guess.sizes), ..guess },
            guesses_left: if goal.needs_prices() { MAX_GUESSES } else { 1 },
            trust_radius: guess.spread,
            floors: PerSize::default(),
            blends: Blends::default(),
            blends_sizes: false,
            best: None,
            bound: 0.0,
            vertex: goal.given,
            repeats: 0,
            proposals: 0,
            log_level: log::Level::Debug,
        }
    }

    /// Sizes to test, after which comes `reject` or `accept`; or the end.
    pub fn propose(&mut self) -> ControlFlow<Ending, Sizes> {
        self.proposals += 1;
        if let Some(left) = self.guesses_left.checked_sub(1) {
            self.guesses_left = left;
            return Continue(self.guess.sizes);
        }
        let (vertex, bound) = match self.master.solve(EVERYWHERE) {
            Ok(Optimum { best, bound }) => (best, bound),
            Err(failure) => return self.end(|| failure),
        };
        self.bound = self.bound.max(bound);
        let best = self.best.map_or(f64::INFINITY, |best| best.value);
        log::log!(self.log_level, "cutting planes {}: best {best:.8e}, bound {:.8e}", self.proposals, self.bound);
        self.repeats = if vertex == self.vertex { self.repeats + 1 } else { 0 };
        self.vertex = vertex;
        // Half the gap is left for the rounding between this objective and the audited one.
        let closed = self.best.is_some_and(|best| best.value - self.bound <= 0.5 * self.goal.gap * best.value);
        if closed || self.repeats > MAX_REPEATS || self.proposals > MAX_PROPOSALS {
            return self.end(|| Failure::Unsolved("the search stalled".into()));
        }
        Continue(if self.goal.needs_prices() { self.steadied() } else { self.with_enough_sources() })
    }

    /// With the best plan found, or else with `failure`.
    fn end(&self, failure: impl FnOnce() -> Failure) -> ControlFlow<Ending, Sizes> {
        Break(self.best.map(|best| Optimum { best, bound: self.bound }).ok_or_else(failure))
    }

    /// Makes these the next sizes to try, in the role of a good guess.
    pub fn suggest(&mut self, sizes: Sizes) {
        (self.guess.sizes, self.guesses_left) = (self.goal.buildable(sizes), 1);
    }

    /// The last proposal cannot serve: sizes that can have `margin >= 0`.
    pub fn reject(&mut self, margin: Affine) {
        self.master.require(margin);
        self.move_guess_past(margin);
    }

    /// The last proposal serves. Returns the price pass that it needs, if the goal needs any.
    pub fn accept(&mut self, sizes: Sizes) -> Option<Trial> {
        if !self.blends_sizes {
            self.blends = Blends::default();
        }
        let trial = self.first_trial(sizes);
        // The guess has done its work.
        (self.guesses_left, self.guess.value) = (0, None);
        if trial.is_none() {
            self.offer(Some(Candidate::unpriced(&self.goal, sizes)));
        }
        trial
    }

    /// What `accept` would return.
    pub fn first_trial(&self, sizes: Sizes) -> Option<Trial> {
        let goal = &self.goal;
        let objective_prices = goal.objective_prices(self.best.map(|best| best.value).or(self.guess.value));
        let prices = match goal.requirement.filter(|_| self.blends_sizes && goal.has_running_cost()) {
            Some(requirement) => self.requirement_prices(requirement, sizes).unwrap_or(objective_prices),
            None => objective_prices,
        };
        goal.needs_prices().then(|| self.trial(sizes, prices))
    }

    fn trial(&self, sizes: Sizes, prices: Prices) -> Trial {
        let goal = &self.goal;
        let in_money = prices == goal.prices(prices.hydrogen);
        let may_be_unproved = goal.requirement.is_none() || self.blends_sizes && goal.has_running_cost();
        Trial { sizes, prices, allowance: self.allowance().filter(|_| in_money && may_be_unproved) }
    }

    /// The distance between the best plan and the bound, as a yearly cost. For a ratio it is a low estimate.
    fn open_gap(&self) -> f64 {
        let per_value =
            if self.goal.objective == Objective::Lcoh { 0.1 * self.goal.electrolysis_scale_mwh } else { 1.0 };
        self.best.map_or(f64::INFINITY, |best| (best.value - self.bound) * per_value)
    }

    fn allowance(&self) -> Option<f64> {
        // A vertex also repeats while only the price of a requirement moves.
        (self.repeats == 0 || self.blends_sizes && self.repeats < MAX_REPEATS / 2)
            .then_some(ALLOWED_SHARE_OF_GAP * self.open_gap())
    }

    /// Takes in the result of a price pass. Returns the next, if the same sizes need another.
    pub fn observe(&mut self, trial: Trial, priced: &Priced) -> Option<Trial> {
        self.master.add_cost_cut(trial.sizes, trial.prices, priced);
        if self.blends_sizes {
            self.blends.add(&self.goal, trial, priced);
        } else if let Some(prices) = self.blends.refine(&self.goal, trial, priced, self.allowance().unwrap_or(0.0)) {
            return Some(self.trial(trial.sizes, prices));
        }
        self.offer(self.blends.best());
        None
    }

    fn offer(&mut self, candidate: Option<Candidate>) {
        let to_beat = self.best.map_or(f64::INFINITY, |best| best.value);
        if let Some(better) = candidate.filter(|candidate| candidate.value < to_beat) {
            if self.blends_sizes {
                self.repeats = self.repeats.min(MAX_REPEATS / 2);
            }
            self.best = Some(better);
        }
    }
}
