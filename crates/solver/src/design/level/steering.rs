//! How far the next trial aims, and at which prices it runs the years.

use super::problem::{PerGoal, Point, Problem};
use crate::year::Prices;

/// The first trial aims to gain this share of the best value.
pub const FIRST_GAIN: f64 = 0.01;

pub struct Steering {
    /// What a trial aims for, as a share of the best value.
    pub gain: f64,
    /// Whether the last trial gained just what the cuts said that it would.
    was_predicted: bool,
    /// If so, the gain may be below the tolerance, and does not grow until a better design is found.
    is_shortened: bool,
    pub multipliers: PerGoal,
    /// For a ratio, the best so far.
    pub hydrogen_per_t: f64,
}

impl Steering {
    pub fn new(problem: &Problem, start: &Point) -> Self {
        let high_per_t = 4.0 * problem.money / problem.own_divisor();
        let hydrogen_per_t = if problem.is_ratio { problem.value(start).min(high_per_t) } else { 0.0 };
        Self { gain: FIRST_GAIN, was_predicted: false, is_shortened: false, multipliers: [0.0; 2], hydrogen_per_t }
    }

    pub fn restart(&mut self, tolerance: f64) {
        (self.gain, self.was_predicted, self.is_shortened) = (self.gain.max(10.0 * tolerance), false, false);
    }

    /// Where the cuts have just proved exact, their own optimum is worth a try.
    pub fn fit_within(&mut self, gap: f64, tolerance: f64) {
        let least = if self.is_shortened { 0.0 } else { tolerance };
        self.gain = self.gain.max(least).min(if self.was_predicted { gap } else { 0.6 * gap });
    }

    /// After a trial that gained this share of what it aimed for.
    pub fn adapt(&mut self, gained: f64, is_better: bool) {
        self.was_predicted = (gained - 1.0).abs() < 0.02;
        self.is_shortened &= !is_better;
        if gained > 0.6 && !self.is_shortened {
            self.gain *= 2.5;
        } else if gained < -1.0 {
            self.gain *= 0.5;
        }
    }

    /// After a cut that did not cut off its own point, because it was lowered or because rounding hides it.
    pub fn shorten(&mut self) {
        (self.gain, self.is_shortened) = (0.4 * self.gain, true);
    }

    pub fn prices(&self, problem: &Problem) -> Prices {
        problem.prices(self.hydrogen_per_t, self.multipliers)
    }

    /// What the goals' excesses cost at these multipliers.
    pub fn penalty(&self, problem: &Problem, point: &Point, margin: f64) -> f64 {
        let [target, cap] = problem.excesses(point, margin);
        problem.money * (self.multipliers[0] * target + self.multipliers[1] * cap)
    }

    /// Until there is a design: raises the price of whatever the `last` trial lacked.
    pub fn raise(&mut self, problem: &Problem, last: &Point, margin: f64) {
        for (multiplier, excess) in self.multipliers.iter_mut().zip(problem.excesses(last, margin)) {
            if excess > 0.0 {
                *multiplier = (3.0 * *multiplier).clamp(1.0, 1e5);
            }
        }
        if problem.is_ratio {
            let most_per_t = 1e6 * problem.money / problem.own_divisor();
            self.hydrogen_per_t = problem.value(last).min(4.0 * self.hydrogen_per_t).min(most_per_t);
        }
    }
}
