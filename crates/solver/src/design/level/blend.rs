//! The best design that the trials show to exist, and the prices that could show a better one.
//!
//! One trial seldom meets the target or the CO2 cap exactly. A blend of trials on either side of them does.

use super::master::Choice;
use super::problem::{PerGoal, Point, Problem};
use crate::Affine;
use crate::search::projection::nearest;
use crate::search::simplex::{INEXACT, Row, Vertex, resized, unit_vector};
use crate::year::{Prices, Trial};

/// Dinkelbach's method ends in a few steps.
const MOST_RATIOS: usize = 20;

/// A pass at sizes that serve all years but those that its choice drops.
#[derive(Clone)]
pub struct Tried {
    /// The mean year, and the mean cut on its running cost.
    pub point: Point,
    pub cut: Affine,
    pub prices: Prices,
    /// If years fell short, the cut is only a tangent. This is their unserved energy at the prices of the rest.
    pub shortfall_cost: f64,
    /// Whether its cut is among those of the search.
    pub has_cut: bool,
    pub choice: Choice,
}

#[derive(Clone)]
pub struct Blend {
    /// Each with its share.
    pub trials: Vec<(f64, Trial)>,
    pub point: Point,
    pub value: f64,
    pub choice: Choice,
}

/// The trials that suit one choice, so that any blend of them does too.
pub struct Group<'a> {
    problem: &'a Problem<'a>,
    choice: &'a Choice,
    trials: Vec<&'a Tried>,
    /// The share by which the goals are made harder.
    margin: f64,
}

impl<'a> Group<'a> {
    pub fn new(problem: &'a Problem, trials: &'a [Tried], choice: &'a Choice, margin: f64) -> Self {
        let suits = |trial: &&Tried| {
            choice.whole.iter().all(|&(size, value)| trial.point.sizes[size] == value)
                && trial.choice.dropped.iter().all(|year| choice.dropped.binary_search(year).is_ok())
        };
        Self { problem, choice, trials: trials.iter().filter(suits).collect(), margin }
    }

    pub fn best(&self) -> Option<Blend> {
        let singles = self.trials.iter().filter_map(|trial| self.blend(&[(1.0, trial)]));
        let mut best = singles.min_by(|one, other| one.value.total_cmp(&other.value));
        for _ in (0..MOST_RATIOS).filter(|_| self.problem.has_goals() && !self.trials.is_empty()) {
            let value = best.as_ref().map_or(self.problem.money / self.problem.own_divisor(), |best| best.value);
            match self.of_least_net_cost(value) {
                Some(blend) if best.as_ref().is_none_or(|best| blend.value < best.value) => best = Some(blend),
                _ => break,
            }
        }
        best
    }

    /// The multipliers nearest to `last` at which no trial's cost, with its priced excesses, is below `level`.
    pub fn multipliers(&self, last: PerGoal, level: f64) -> Option<PerGoal> {
        let mut rows: Vec<Row> = self.trials.iter().map(|trial| self.row(trial, level, 0.0)).collect();
        rows.extend([1, 2].map(|place| Row::floor(place, 0.0)));
        let found =
            nearest(resized(&[0.0, last[0], last[1]]), std::array::from_fn(|place| place == 1 || place == 2), &rows)?;
        Some([found[1].max(0.0), found[2].max(0.0)])
    }

    /// The shares are the multipliers of the dual program: the highest level that some multipliers can reach.
    fn of_least_net_cost(&self, value: f64) -> Option<Blend> {
        let ceiling = self.trials.iter().map(|trial| self.net_cost(trial, value)).fold(0.0, f64::max) + 1.0;
        let floors = [0, 1, 2].map(|place| Row::floor(place, 0.0));
        let rows =
            Vec::from_iter(floors.into_iter().chain(self.trials.iter().map(|trial| self.row(trial, value, ceiling))));
        let vertex = Vertex::origin(floors.len(), unit_vector(0), INEXACT).within(&[&rows])?;
        let used = vertex.multipliers(&rows)?.filter(|&(row, share)| share > 1e-14 && row >= floors.len());
        let shares: Vec<(f64, &Tried)> = used.map(|(row, share)| (share, self.trials[row - floors.len()])).collect();
        let total: f64 = shares.iter().map(|(share, _)| share).sum();
        (total > 0.5)
            .then(|| self.blend(&shares.into_iter().map(|(share, trial)| (share / total, trial)).collect::<Vec<_>>()))?
    }

    /// The first variable, plus the trial's net cost and its priced excesses, reaches the `ceiling`.
    fn row(&self, trial: &Tried, value: f64, ceiling: f64) -> Row {
        let [target, cap] = self.problem.excesses(&trial.point, self.margin);
        Row { weights: resized(&[1.0, target, cap]), least: ceiling - self.net_cost(trial, value), scale: 1.0 }
    }

    /// Zero if the trial has this value.
    fn net_cost(&self, trial: &Tried, value: f64) -> f64 {
        let (problem, point) = (self.problem, &trial.point);
        (problem.cost(point) - value * problem.divisor(point)) / problem.money
    }

    fn blend(&self, shares: &[(f64, &Tried)]) -> Option<Blend> {
        let mut point = shares.iter().fold(Point::default(), |sum, (share, trial)| sum.plus(*share, &trial.point));
        self.choice.whole.iter().for_each(|&(size, value)| point.sizes[size] = value);
        point.sizes = self.problem.tidied(point.sizes);
        let value = self.problem.value(&point);
        let setting = |&(share, trial): &(f64, &Tried)| {
            (share, Trial { sizes: trial.point.sizes, prices: trial.prices, allowance: None })
        };
        (value.is_finite() && self.problem.meets_goals(&point, self.margin)).then(|| Blend {
            trials: shares.iter().map(setting).collect(),
            point,
            value,
            choice: self.choice.clone(),
        })
    }
}
