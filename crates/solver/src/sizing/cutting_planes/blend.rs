//! The best plan that the price passes so far allow, which is an upper bound on the optimum.
//!
//! A yearly requirement is met by putting a price on it. Some dispatches then miss it and others exceed it, and the best
//! plan blends one of each. The price at which those two cost the same is the one to try next: a pass there either finds a
//! better dispatch, or proves that there is none (the Dantzig-Wolfe method).

use super::goal::{Goal, MOST_HYDROGEN, Requirement};
use crate::plant::{Objective, Sizes};
use crate::year::battery::price::{Priced, SAME_PRICE, Schedule};
use crate::year::{Prices, Trial};

/// The share by which a requirement may be missed: rounding.
const REQUIREMENT_SLACK: f64 = 1e-9;

/// A break-even price stands in only for a price within this share of it.
const BREAK_EVEN_REACH: f64 = 0.3;

/// A break-even price is tried this share too low, which only breaks the tie.
const TIE_SHARE: f64 = 0.6 * SAME_PRICE;

/// For one set of sizes.
const MAX_PASSES: usize = 60;

/// A way to build and run the plant, with its objective.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub schedule: Schedule,
    pub value: f64,
    pub electrolysis_mwh: f64,
}

impl Candidate {
    /// For a goal that needs no prices. Its hydrogen is not known until it is dispatched.
    pub fn unpriced(goal: &Goal, sizes: Sizes) -> Self {
        let schedule = Schedule::best(sizes, goal.least_cost_prices());
        Self { schedule, value: goal.capital_cost(sizes), electrolysis_mwh: f64::NAN }
    }

    pub fn sizes(&self) -> Sizes {
        self.schedule.sizes()
    }
}

/// A dispatch that a price pass found.
#[derive(Debug, Clone, Copy)]
struct Column {
    trial: Trial,
    sizing_cost: f64,
    running_cost: f64,
    electrolysis_mwh: f64,
    /// By how much it exceeds the requirement.
    excess: f64,
    meets: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Blends {
    columns: Vec<Column>,
    /// With its column that meets the requirement.
    best: Option<(Candidate, Column)>,
    passes: usize,
}

impl Blends {
    pub fn best(&self) -> Option<Candidate> {
        self.best.map(|(best, _)| best)
    }

    pub fn passes(&self) -> usize {
        self.passes
    }

    /// Those of the best dispatch that meets the requirement, if the last pass missed it.
    pub fn sizes_to_return_to(&self) -> Option<Sizes> {
        let (_, meeting) = self.best.as_ref().filter(|_| self.columns.last().is_some_and(|last| !last.meets))?;
        Some(meeting.trial.sizes)
    }

    /// Whether there are dispatches on both sides of the requirement.
    pub fn is_bracketed(&self) -> bool {
        self.best.is_some() && self.columns.iter().any(|column| !column.meets)
    }

    pub fn add(&mut self, goal: &Goal, trial: Trial, priced: &Priced) {
        self.passes += 1;
        let trial = Trial { allowance: trial.allowance.filter(|_| priced.is_unproved), ..trial };
        let running_cost = goal.running_cost(priced);
        self.add_column(goal, trial, running_cost, priced.electrolysis_mwh);
        if priced.break_even_mwh > 0.0 && goal.requirement.is_some() {
            // At a price that is higher by a rounding error, the battery does the same and that fuel is burnt too.
            let (prices, fuel_cost) = (trial.prices, trial.prices.thermal * priced.break_even_mwh);
            let burning = Trial { prices: goal.prices(prices.hydrogen * (1.0 + 2.0 * TIE_SHARE)), ..trial };
            self.add_column(
                goal,
                burning,
                running_cost + fuel_cost,
                priced.electrolysis_mwh + fuel_cost / prices.hydrogen,
            );
        }
    }

    fn add_column(&mut self, goal: &Goal, trial: Trial, running_cost: f64, electrolysis_mwh: f64) {
        let sizing_cost = goal.capital_cost(trial.sizes) + running_cost;
        let (excess, slack) = goal.requirement.map_or((0.0, 0.0), |Requirement { per_mwh, per_cost, least }| {
            let slack = REQUIREMENT_SLACK * (least + per_cost * (running_cost + 1e-4 * sizing_cost));
            (per_mwh * electrolysis_mwh - per_cost * running_cost - least, slack)
        });
        let (new, meets) = (self.columns.len(), excess >= -slack);
        self.columns.push(Column { trial, sizing_cost, running_cost, electrolysis_mwh, excess, meets });
        if meets {
            self.consider(goal, new, None);
        }
        for old in 0..new {
            match (meets, self.columns[old].meets) {
                (true, false) => self.consider(goal, new, Some(old)),
                (false, true) => self.consider(goal, old, Some(new)),
                _ => {}
            }
        }
    }

    fn consider(&mut self, goal: &Goal, meeting: usize, missing: Option<usize>) {
        let (first, second) = (&self.columns[meeting], &self.columns[missing.unwrap_or(meeting)]);
        let share = if missing.is_some() { (first.excess / (first.excess - second.excess)).max(0.0) } else { 0.0 };
        let blend = |figure: fn(&Column) -> f64| figure(first) + share * (figure(second) - figure(first));
        let electrolysis_mwh = blend(|column| column.electrolysis_mwh);
        let value = goal.value_of(blend(|column| column.sizing_cost), electrolysis_mwh);
        if value < self.best.as_ref().map_or(f64::INFINITY, |(best, _)| best.value) {
            let schedule = Schedule { trial: first.trial, blend: missing.map(|_| (second.trial, share)) };
            let candidate = Candidate { schedule: as_reported(goal, schedule, value), value, electrolysis_mwh };
            self.best = Some((candidate, *first));
        }
    }

    /// The prices at which no dispatch so far is better than the best blend.
    ///
    /// Where hydrogen just pays for fuel, any amount of fuel is optimal, so a wide range of requirements has that very
    /// price. It is slow to approach, and a price next to it is slow to solve, since self-discharge keeps reordering the two.
    /// So it is taken instead, if no dispatch is better than the blend there by more than `tolerance`.
    pub fn dual_prices(&self, goal: &Goal, requirement: Requirement, sizes: Sizes, tolerance: f64) -> Prices {
        let Some((best, meeting)) = self.best.as_ref().filter(|_| goal.has_running_cost()) else {
            return most_excess_prices(goal, requirement);
        };
        let ratio = if goal.objective == Objective::Lcoh { best.value } else { 0.0 };
        let net_cost = |column: &Column| column.sizing_cost - ratio * column.electrolysis_mwh;
        let saving = |missing: &Column| (net_cost(meeting) - net_cost(missing)) / (meeting.excess - missing.excess);
        let multiplier = self.columns.iter().filter(|column| !column.meets).map(saving).fold(0.0, f64::max);
        // Only the ratio of the prices matters, so fuel keeps its own.
        let hydrogen = (ratio + multiplier * requirement.per_mwh) / (1.0 + multiplier * requirement.per_cost);

        let least_lagrangian = |multiplier: f64| {
            self.columns
                .iter()
                .map(|column| net_cost(column) - multiplier * column.excess)
                .fold(f64::INFINITY, f64::min)
        };
        let will_do = |prices: &Prices| {
            let theirs = (prices.hydrogen - ratio) / (requirement.per_mwh - prices.hydrogen * requirement.per_cost);
            let was_tried =
                self.columns.iter().any(|column| (column.trial.sizes, column.trial.prices) == (sizes, *prices));
            theirs > 0.0 && !was_tried && least_lagrangian(multiplier) - least_lagrangian(theirs) <= tolerance
        };
        let break_even = break_even_near(goal, hydrogen, BREAK_EVEN_REACH).filter(will_do);
        break_even.unwrap_or(goal.prices(hydrogen.max(goal.least_cost_prices().hydrogen)))
    }

    /// For dispatches that all have the same sizes: takes in one more, and returns the prices for the next, unless the
    /// best blend is within `allowance` of the best for these sizes.
    pub fn refine(&mut self, goal: &Goal, trial: Trial, priced: &Priced, allowance: f64) -> Option<Prices> {
        let asked =
            goal.requirement.map(|requirement| self.dual_prices(goal, requirement, trial.sizes, f64::NEG_INFINITY));
        let before = self.best.map(|(_, meeting)| meeting);
        self.add(goal, trial, priced);
        let (requirement, prices) = (goal.requirement?, trial.prices);
        let is_done = match before {
            _ if !goal.has_running_cost() || self.passes >= MAX_PASSES => true,
            None if self.passes == 1 && self.best.is_some() => prices != MOST_HYDROGEN,
            None => self.best.is_none() && asked == Some(prices),
            Some(before) => {
                let gain = before.running_cost - prices.hydrogen * before.electrolysis_mwh - priced.cost(prices);
                let rounding = 1e-12 * (before.sizing_cost + prices.hydrogen * before.electrolysis_mwh);
                asked == Some(prices) && gain <= allowance.max(rounding)
            }
        };
        (!is_done).then(|| self.dual_prices(goal, requirement, trial.sizes, f64::INFINITY))
    }
}

/// The prices at which hydrogen just pays for fuel, if those are within a share `reach` of this price of hydrogen.
pub fn break_even_near(goal: &Goal, hydrogen: f64, reach: f64) -> Option<Prices> {
    let distance = |price: f64| (hydrogen / price - 1.0).abs();
    let nearest = goal.break_even_prices.into_iter().flatten().min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
    (distance(nearest) <= reach).then(|| goal.prices(nearest * (1.0 - TIE_SHARE)))
}

/// At these prices a dispatch exceeds the requirement by as much as it can.
fn most_excess_prices(goal: &Goal, requirement: Requirement) -> Prices {
    if requirement.per_cost > 0.0 {
        goal.prices((requirement.per_mwh / requirement.per_cost).max(goal.least_cost_prices().hydrogen))
    } else {
        MOST_HYDROGEN
    }
}

/// The search's dispatch may be one that only steers. This one is at least as good, and breaks ties as the model asks.
fn as_reported(goal: &Goal, schedule: Schedule, value: f64) -> Schedule {
    match (goal.requirement, goal.objective) {
        _ if !goal.has_running_cost() => Schedule::best(schedule.sizes(), goal.least_cost_prices()),
        (Some(_), _) => schedule,
        (None, Objective::Cost) => Schedule::best(schedule.sizes(), goal.least_cost_prices()),
        // At its own ratio, the best dispatch can only improve on it.
        (None, Objective::Lcoh) => Schedule::best(schedule.sizes(), goal.prices(value)),
    }
}
