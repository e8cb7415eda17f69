//! Where to put the next trial. The master problem's vertex would always do, but other points end the search sooner.
//! Nothing here can make a result wrong.

use super::blend::break_even_near;
use super::{Candidate, Goal, Requirement, Search};
use crate::Affine;
use crate::outcome::relative_gap;
use crate::plant::{Size, Sizes};
use crate::search::branching::EVERYWHERE;
use crate::year::Prices;
use crate::year::battery::price::SAME_PRICE;

/// As shares of the guess.
const SOURCE_FLOORS: [f64; 3] = [0.6, 0.35, 0.15];

/// Above this gap, trials move toward the secant point...
const SMOOTH_GAP: f64 = 1e-5;

/// ...but not all the way, or they would keep to one side of the optimum and never raise the bound.
const SECANT_SHARE: f64 = 0.7;

/// A vertex that has been repeated this often is tried as it is.
const MAX_STEADIED_REPEATS: usize = 4;

/// With more sizes than this, the vertex strays so far that trials stop short of it by the share that follows.
const FEW_SIZES: usize = 3;
const SHORT_OF_VERTEX: f64 = 0.4;

/// The cuts overrate what sizes can make, so the vertex always misses a requirement. After a miss, a trial moves this
/// share of the way to sizes that met it; or, if none has yet, grows by the share that follows.
const TOWARD_MEETING: f64 = 0.3;
const OVERSHOOT: f64 = 0.03;

/// The guess's price of hydrogen is kept for this many passes, unless they fall on both sides of the requirement.
const PASSES_AT_GUESSED_PRICE: usize = 3;

/// A break-even price is used while it would close at least three quarters of the gap.
const BREAK_EVEN_SHARE_OF_GAP: f64 = 0.25;

/// Where to begin: usually the optimum of similar years.
#[derive(Debug, Clone, Copy)]
pub struct Guess {
    pub sizes: Sizes,
    pub value: Option<f64>,
    /// At which a yearly requirement is met.
    pub hydrogen_price: Option<f64>,
    /// How far off it may be, as a share of the sizes.
    pub spread: f64,
}

impl Search {
    /// To the nearest sizes that have `margin >= 0`, and a little beyond, since the edge of what is feasible curves away.
    pub(super) fn move_guess_past(&mut self, margin: Affine) {
        let goal = &self.goal;
        if self.guesses_left == 0 {
            return;
        }
        let (from, lengths) = (self.guess.sizes, step_lengths(goal, self.guess.sizes));
        let mut toward = Sizes::default();
        goal.sized().for_each(|size| toward[size] = margin.slopes[size] * lengths[size] * lengths[size]);
        let share = -1.05 * margin.at(from) / Affine { constant: 0.0, ..margin }.at(toward);
        if share.is_finite() {
            self.guess.sizes = goal.buildable(Sizes::from_fn(|size| from[size] + share * toward[size]));
        } else {
            self.guesses_left = 0;
        }
    }

    /// The first few calms say little about the need for wind and sun. With far too little, no calm ever ends, and its cut
    /// takes long to find and is of no use. So less than the guess is tried only by steps.
    pub(super) fn with_enough_sources(&mut self) -> Sizes {
        let Self { guess, floors, .. } = self;
        let sources = self.goal.sized().filter(|size| matches!(size, Size::Wind | Size::Solar));
        let mut region = EVERYWHERE;
        for size in sources.clone() {
            region[size][0] = guess.sizes[size] * SOURCE_FLOORS.get(floors[size]).unwrap_or(&0.0);
        }
        let too_small = sources.filter(|&size| self.vertex[size] < region[size][0]);
        if too_small.clone().next().is_none() {
            return self.vertex;
        }
        self.repeats = 0;
        let held_back = self.master.solve(region).map_or(self.vertex, |found| found.best);
        if self.best.is_some_and(|best| best.value <= self.goal.capital_cost(held_back)) {
            too_small.for_each(|size| floors[size] += 1);
            return self.with_enough_sources();
        }
        held_back
    }

    /// For the next pass. None at first, if there is no guess.
    pub(super) fn requirement_prices(&self, requirement: Requirement, sizes: Sizes) -> Option<Prices> {
        let (goal, passes) = (&self.goal, self.blends.passes());
        let guessed = self.guess.hydrogen_price;
        let is_early = passes < PASSES_AT_GUESSED_PRICE && !self.blends.is_bracketed();
        match guessed.filter(|_| is_early && self.repeats == 0) {
            Some(price) => Some(break_even_near(goal, price, SAME_PRICE).unwrap_or(goal.prices(price))),
            None => {
                let tolerance = BREAK_EVEN_SHARE_OF_GAP * self.open_gap();
                (passes > 0).then(|| self.blends.dual_prices(goal, requirement, sizes, tolerance))
            }
        }
    }

    /// Plain cutting planes leap from one far vertex to another. A point part of the way there from the best sizes either
    /// improves on them or, by convexity, cuts the vertex off as well.
    pub(super) fn steadied(&mut self) -> Sizes {
        if self.goal.has_units() || self.repeats >= MAX_STEADIED_REPEATS {
            return self.vertex;
        }
        let (from, to) = match self.best {
            Some(best) if self.repeats == 0 => (best.sizes(), self.inside_vertex(best)),
            Some(best) => (best.sizes(), self.vertex),
            None if self.blends.passes() > 0 && self.repeats == 0 && self.goal.brackets_requirement() => {
                let grown = Sizes::from_fn(|size| (1.0 + OVERSHOOT) * self.vertex[size]);
                (self.guess.sizes, self.goal.buildable(grown))
            }
            None => return self.vertex,
        };
        let lengths = step_lengths(&self.goal, from);
        let distance =
            self.goal.sized().map(|size| ((to[size] - from[size]) / lengths[size]).abs()).fold(0.0, f64::max);
        if self.repeats > 0 || self.best.is_none() && self.blends.passes() > 1 {
            self.trust_radius *= 2.0;
        }
        if distance <= self.trust_radius {
            return to;
        }
        self.between(from, to, self.trust_radius / distance)
    }

    fn inside_vertex(&self, best: Candidate) -> Sizes {
        let mut sizes = self.toward_secant(best);
        if self.goal.sized().count() > FEW_SIZES {
            sizes = self.between(sizes, best.sizes(), SHORT_OF_VERTEX);
        }
        let meeting = self.blends.sizes_to_return_to().filter(|_| self.blends_sizes);
        meeting.map_or(sizes, |meeting| self.between(sizes, meeting, TOWARD_MEETING))
    }

    fn between(&self, from: Sizes, to: Sizes, share: f64) -> Sizes {
        self.goal.choosing(|size| from[size] + share * (to[size] - from[size]))
    }

    /// Cutting planes close in on a smooth minimum only by halves. From afar, a year's cost is smooth enough for the secant
    /// method; close up it has kinks, which the vertex hits exactly.
    fn toward_secant(&self, best: Candidate) -> Sizes {
        let is_smooth =
            (self.goal.requirement.is_none() || self.blends_sizes) && relative_gap(best.value, self.bound) > SMOOTH_GAP;
        let Some(step) = is_smooth.then(|| self.master.secant_step(self.vertex)).flatten() else { return self.vertex };
        self.goal.buildable(Sizes::from_fn(|size| self.vertex[size] + SECANT_SHARE * step[size]))
    }
}

/// What a step of one is from `sizes`, in each of them. It is never zero.
fn step_lengths(goal: &Goal, sizes: Sizes) -> Sizes {
    Sizes::from_fn(|size| {
        let share = match size {
            Size::BatteryEnergy => 1.0,
            Size::BatteryPower | Size::Thermal => 0.05,
            _ => 0.2,
        };
        sizes[size] + share * goal.scale_mw
    })
}
