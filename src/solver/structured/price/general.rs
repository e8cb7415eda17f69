//! The general price pass: exact for any plant, one year at a time. This is the plain statement of the method, and the
//! judge of the fast pass in `reserve`.
//!
//! The least cost of reaching each level of stored energy is convex and piecewise linear, so it is held as pieces sorted
//! by slope. Each hour shrinks it by the self-discharge, merges in the hour's own pieces, and trims both ends to the
//! charge window. Going back, the slopes at the trims give the value of stored energy, and the places of the merged
//! pieces give the dispatch.

use std::collections::VecDeque;
use std::ops::Range;

use super::Trial;
use super::ladder::{Ladder, MAX_RUNGS, MAX_STEPS, UNBOUNDED};
use crate::solver::structured::feasibility::Year;

/// An optimal dispatch and the prices that prove it.
pub struct Path {
    /// Before the first hour, then after each.
    pub stored_mwh: Vec<f64>,
    /// The worth of a stored MWh at the end of each hour.
    pub values: Vec<f64>,
}

pub fn solve(year: Year, trial: &Trial, ladder: &Ladder) -> Path {
    let pass = Pass { year, trial, ladder };
    let hours = year.physics.hours() as i64;
    if !year.physics.cyclic {
        return pass.run(0..hours, 0.0);
    }
    // A battery soon forgets how it started, so the middle of a longer run usually repeats.
    let margins = [year.physics.run_up_hours(), year.physics.hours()];
    margins.into_iter().find_map(|margin| pass.middle_if_it_repeats(margin)).unwrap_or_else(|| pass.close_by_price())
}

struct Pass<'a> {
    year: Year<'a>,
    trial: &'a Trial,
    ladder: &'a Ladder,
}

/// What the way back needs of an hour.
struct Step {
    /// Where each of the hour's pieces starts in the merged function, and its length.
    pieces_mwh: [(f64, f64); MAX_RUNGS],
    /// The levels that could be reached before the hour.
    reach_before_mwh: (f64, f64),
    value_range: (f64, f64),
}

impl Pass<'_> {
    /// Energy at the start is bought, and energy at the end sold, at `end_price`.
    fn run(&self, hours: Range<i64>, end_price: f64) -> Path {
        let physics = self.year.physics;
        let battery_mwh = self.trial.sizes.battery_mwh;
        let (empty_mwh, full_mwh) = (physics.min_soc * battery_mwh, physics.max_soc * battery_mwh);
        let rate_mwh = physics.rate_per_hour * battery_mwh;
        let sliver_mwh = 1e-3 * physics.slack_mwh(self.trial.sizes);

        let lowest_start_mwh = if physics.cyclic { empty_mwh } else { 0.0 };
        let mut cost = CostToReach::starting_at(lowest_start_mwh);
        cost.merge(end_price, full_mwh - lowest_start_mwh);
        let forward = hours.map(|hour| {
            let reach_before_mwh = (cost.lowest_mwh, cost.highest_mwh);
            cost.age(physics.retention, rate_mwh);
            let surpluses_mw = self.surpluses_mw(hour);
            let mut pieces_mwh = [(0.0, 0.0); MAX_RUNGS];
            let mut gained_mwh = -rate_mwh;
            for (place, rung) in self.ladder.rungs().iter().enumerate() {
                let gain_mwh = (surpluses_mw[rung.charging_steps] * physics.charge_efficiency).clamp(0.0, rate_mwh)
                    + (surpluses_mw[rung.holding_steps] / physics.discharge_efficiency).clamp(-rate_mwh, 0.0);
                if gain_mwh > gained_mwh && !self.ladder.is_empty_at(place) {
                    pieces_mwh[place] = (cost.merge(rung.threshold, gain_mwh - gained_mwh), gain_mwh - gained_mwh);
                    gained_mwh = gain_mwh;
                }
            }
            let value_range = (cost.trim_below(empty_mwh, sliver_mwh), cost.trim_above(full_mwh, sliver_mwh));
            Step { pieces_mwh, reach_before_mwh, value_range }
        });
        let steps: Vec<Step> = forward.collect();

        let mut path =
            Path { stored_mwh: vec![cost.level_at(end_price); steps.len() + 1], values: vec![0.0; steps.len()] };
        let mut carried = end_price;
        for (hour, step) in steps.iter().enumerate().rev() {
            path.values[hour] = carried.min(step.value_range.1).max(step.value_range.0);
            carried = physics.retention * path.values[hour];
            let after_mwh = path.stored_mwh[hour + 1];
            let used_mwh: f64 =
                step.pieces_mwh.iter().map(|&(start, length)| (after_mwh - start).clamp(0.0, length)).sum();
            let before_mwh = (after_mwh + rate_mwh - used_mwh) / physics.retention;
            path.stored_mwh[hour] = before_mwh.max(step.reach_before_mwh.0).min(step.reach_before_mwh.1);
        }
        path
    }

    /// With none, one, ... of the ladder's steps taken.
    fn surpluses_mw(&self, hour: i64) -> [f64; MAX_STEPS + 1] {
        let Year { physics, years, lane } = self.year;
        let hour = hour.rem_euclid(physics.hours() as i64) as usize;
        let (wind_mw, demand_mw) = (self.trial.sizes.wind_mw * years.hours[hour].0[lane], physics.demand_mw[hour]);
        self.ladder.supplies.map(|supply| wind_mw - demand_mw + (supply.extra_mw + supply.shed_share * demand_mw))
    }

    fn middle_if_it_repeats(&self, margin: usize) -> Option<Path> {
        let hours = self.year.physics.hours();
        let long = self.run(-(margin as i64)..(hours + margin) as i64, 0.0);
        let (start, end) = (margin, margin + hours);
        let repeats = (long.stored_mwh[start] - long.stored_mwh[end]).abs()
            <= self.year.physics.tie_mwh(self.trial.sizes)
            && (long.values[start] - long.values[end]).abs() <= 1e-11 * long.values[end];
        repeats.then(|| Path {
            stored_mwh: long.stored_mwh[start..=end].to_vec(),
            values: long.values[start..end].to_vec(),
        })
    }

    /// For a battery that never forgets: finds the price of stored energy at which the year turns from running it down
    /// to building it up, and blends the two dispatches on either side so that the year ends as it began.
    fn close_by_price(&self) -> Path {
        let hours = self.year.physics.hours();
        let at = |price| (price, self.run(0..hours as i64, price));
        let drift_mwh = |path: &Path| path.stored_mwh[hours] - path.stored_mwh[0];
        let builds_up = |path: &Path| drift_mwh(path) >= -self.year.physics.tie_mwh(self.trial.sizes);
        let dearest = self.ladder.step_prices.iter().copied().fold(1e-100, f64::max);

        let mut down = at(1e-30 * dearest);
        let mut up =
            if builds_up(&down.1) { std::mem::replace(&mut down, at(-1e-30 * dearest)) } else { at(1e15 * dearest) };
        // Prices span many orders of magnitude when they stand for priorities, so the bisection is geometric.
        while down.0 > 0.0 && up.0 > down.0 * (1.0 + 1e-11) {
            let middle = at(down.0.sqrt() * up.0.sqrt());
            if builds_up(&middle.1) { up = middle } else { down = middle }
        }
        let (mut path, other) = (up.1, down.1);
        let (surplus_mwh, deficit_mwh) = (drift_mwh(&path), -drift_mwh(&other));
        if surplus_mwh > 0.0 {
            let share = surplus_mwh / (surplus_mwh + deficit_mwh.max(0.0));
            for (stored_mwh, other_mwh) in path.stored_mwh.iter_mut().zip(other.stored_mwh) {
                *stored_mwh += share * (other_mwh - *stored_mwh);
            }
        }
        path
    }
}

/// The least cost of each reachable level of stored energy, by its slopes.
struct CostToReach {
    lowest_mwh: f64,
    highest_mwh: f64,
    /// Rising in slope. A piece's true length is `length * shrink`, and its true slope `slope / shrink`.
    pieces: VecDeque<Piece>,
    shrink: f64,
}

struct Piece {
    slope: f64,
    length: f64,
}

impl CostToReach {
    fn starting_at(level_mwh: f64) -> Self {
        Self { lowest_mwh: level_mwh, highest_mwh: level_mwh, pieces: VecDeque::new(), shrink: 1.0 }
    }

    /// An hour of self-discharge, and of discharge at the full rate, which the hour's pieces then buy back.
    fn age(&mut self, retention: f64, rate_mwh: f64) {
        self.lowest_mwh = retention * self.lowest_mwh - rate_mwh;
        self.highest_mwh = retention * self.highest_mwh - rate_mwh;
        self.shrink *= retention;
        if self.shrink < 1e-50 {
            for piece in &mut self.pieces {
                *piece = Piece { slope: piece.slope / self.shrink, length: piece.length * self.shrink };
            }
            self.shrink = 1.0;
        }
    }

    /// Adds a piece ahead of any with the same slope, and returns the level at which it starts.
    fn merge(&mut self, slope: f64, length_mwh: f64) -> f64 {
        let new = Piece { slope: slope * self.shrink, length: length_mwh / self.shrink };
        let place = self.pieces.partition_point(|piece| piece.slope < new.slope);
        let start_mwh = self.level_before(place);
        match self.pieces.get_mut(place) {
            Some(piece) if piece.slope == new.slope => piece.length += new.length,
            _ => self.pieces.insert(place, new),
        }
        self.highest_mwh += length_mwh;
        start_mwh
    }

    /// The highest level that is worth reaching at `price`.
    fn level_at(&self, price: f64) -> f64 {
        self.level_before(self.pieces.partition_point(|piece| piece.slope <= price * self.shrink))
    }

    fn level_before(&self, place: usize) -> f64 {
        self.lowest_mwh + self.shrink * self.pieces.range(..place).map(|piece| piece.length).sum::<f64>()
    }

    /// Commits the cheapest pieces up to `floor_mwh`, and returns the dearest slope among them.
    fn trim_below(&mut self, floor_mwh: f64, sliver_mwh: f64) -> f64 {
        let mut slope = -UNBOUNDED;
        while floor_mwh - self.lowest_mwh > sliver_mwh {
            let Some(piece) = self.pieces.front_mut() else { break };
            slope = piece.slope / self.shrink;
            let wanted = (floor_mwh - self.lowest_mwh) / self.shrink;
            self.lowest_mwh += wanted.min(piece.length) * self.shrink;
            piece.length -= wanted;
            if piece.length <= 0.0 {
                self.pieces.pop_front();
            }
        }
        if self.pieces.is_empty() {
            self.highest_mwh = self.lowest_mwh;
        }
        slope
    }

    /// Drops the dearest pieces down to `ceiling_mwh`, and returns the cheapest slope among them.
    fn trim_above(&mut self, ceiling_mwh: f64, sliver_mwh: f64) -> f64 {
        let mut slope = UNBOUNDED;
        while let Some(piece) = self.pieces.back_mut() {
            let (excess_mwh, length_mwh) = (self.highest_mwh - ceiling_mwh, piece.length * self.shrink);
            if excess_mwh > sliver_mwh {
                slope = piece.slope / self.shrink;
            } else if length_mwh > 1e-3 * sliver_mwh {
                break;
            }
            // A piece that has leaked away to nothing goes too, before its slope overflows.
            if excess_mwh > sliver_mwh && excess_mwh < length_mwh {
                piece.length -= excess_mwh / self.shrink;
                self.highest_mwh = ceiling_mwh;
            } else {
                self.highest_mwh -= length_mwh;
                self.pieces.pop_back();
            }
        }
        slope
    }
}
