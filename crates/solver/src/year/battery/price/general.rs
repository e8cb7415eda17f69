//! The general price pass: exact for any plant, one year at a time. This is the plain statement of the method, and the
//! judge of the fast pass in `reserve`.
//!
//! The least cost of reaching each level of stored energy is convex and piecewise linear. Each hour shrinks it by the
//! self-discharge, adds the hour's own pieces, and trims both ends to the charge window. A piece trimmed from below must
//! be used and one trimmed from above never will be, which gives the dispatch. Going back, the slopes at the two trims
//! bound the value of stored energy.

use std::ops::Range;

use super::merit_order::{MAX_STEPS, MeritOrder, UNBOUNDED};
use super::pieces::CostToReach;
use crate::lanes::Row;
use crate::plant::{Size, Sizes};
use crate::year::battery::feasibility::Year;
use crate::year::battery::physics::{lesser, within};
use crate::year::battery::vectors::Bus;

/// An optimal dispatch and the prices that prove it.
pub struct Path {
    /// Before the first hour, then after each.
    pub stored_mwh: Vec<f64>,
    /// The worth of a stored MWh at the end of each hour.
    pub values: Vec<f64>,
}

/// Calls the function that is compiled for a merit order's number of price levels.
macro_rules! for_levels {
    ($order:expr, $type:ident :: $function:ident $arguments:tt) => {{
        use super::merit_order::{MAX_LEVELS, SOME_STEPS};
        match $order.steps {
            1 => $type::$function::<3> $arguments,
            2 => $type::$function::<5> $arguments,
            3 => $type::$function::<7> $arguments,
            SOME_STEPS => $type::$function::<{ 2 * SOME_STEPS + 1 }> $arguments,
            _ => $type::$function::<MAX_LEVELS> $arguments,
        }
    }};
}
pub(super) use for_levels;

/// `empty_after` is an hour at whose end the battery may well have to be empty.
pub fn solve(pass: &Pass, empty_after: Option<i64>) -> Path {
    let (physics, full_mwh) = (pass.year.physics, pass.full_mwh);
    if !physics.cyclic {
        return pass.run(0..physics.hours() as i64, full_mwh..full_mwh, 0.0).path(0.0);
    }
    let from_empty = empty_after.and_then(|hour| pass.cycle_from_empty(hour + 1));
    // A battery soon forgets how it started, so the middle of a longer run usually repeats.
    let repeating = || {
        [physics.hours().div_ceil(6), physics.hours()].into_iter().find_map(|margin| pass.middle_if_it_repeats(margin))
    };
    from_empty.or_else(repeating).unwrap_or_else(|| pass.close_by_price())
}

/// One trial in one year.
pub struct Pass<'a> {
    pub year: Year<'a>,
    pub order: &'a MeritOrder,
    pub empty_mwh: f64,
    pub full_mwh: f64,
    pub tie_mwh: f64,
    sliver_mwh: f64,
    bus: Bus<f64>,
    solar: &'a [Row],
    least_gain_mwh: f64,
    most_gain_mwh: f64,
    drain: f64,
}

/// The forward half of a pass.
struct Run {
    stored_mwh: Vec<f64>,
    value_ranges: Vec<(f64, f64)>,
    /// The most that could have been stored at the end.
    highest_mwh: f64,
    retention: f64,
}

impl Run {
    /// The backward half, from a value of `carried` after the end.
    fn values(&self, mut carried: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.value_ranges.len()];
        for (value, &(lowest, highest)) in values.iter_mut().zip(&self.value_ranges).rev() {
            *value = within(lowest, carried, highest);
            carried = self.retention * *value;
        }
        values
    }

    fn path(self, carried: f64) -> Path {
        Path { values: self.values(carried), stored_mwh: self.stored_mwh }
    }
}

impl<'a> Pass<'a> {
    pub fn new(year: Year<'a>, sizes: Sizes, order: &'a MeritOrder) -> Self {
        let physics = year.physics;
        Self {
            year,
            order,
            empty_mwh: physics.min_soc * sizes[Size::BatteryEnergy],
            full_mwh: physics.max_soc * sizes[Size::BatteryEnergy],
            tie_mwh: physics.tie_mwh(sizes),
            sliver_mwh: 1e-3 * physics.slack_mwh(sizes),
            bus: Bus::of_one(physics, sizes, &physics.sized_demand_mw),
            solar: physics.solar(year.years),
            least_gain_mwh: -physics.most_drain_mwh().at(sizes),
            most_gain_mwh: physics.most_gain_mwh.at(sizes),
            drain: 1.0 / physics.discharge_efficiency,
        }
    }

    /// What the hour adds to the battery on each price level.
    #[inline(always)]
    pub fn gains_mwh<const LEVELS: usize>(&self, hour: usize) -> [f64; LEVELS] {
        let (Year { physics, years, lane }, mut balancing_mwh) = (self.year, [0.0; MAX_STEPS + 1]);
        let demand_mw = physics.demand_mw[hour];
        let net_mw = self.bus.net_of(years.wind[hour].0[lane], self.solar[hour].0[lane], demand_mw);
        for (gain_mwh, supply) in balancing_mwh.iter_mut().zip(&self.order.supplies[..=LEVELS / 2]) {
            let surplus_mw = net_mw + (supply.extra_mw + supply.shed_share * demand_mw);
            let unlimited_mwh = lesser(surplus_mw * physics.charge_efficiency, surplus_mw * self.drain);
            *gain_mwh = within(self.least_gain_mwh, unlimited_mwh, self.most_gain_mwh);
        }
        let mut gains_mwh = [balancing_mwh[0]; LEVELS];
        for (gain_mwh, level) in gains_mwh.iter_mut().zip(&self.order.levels).skip(1) {
            *gain_mwh = within(balancing_mwh[level.charging_steps], 0.0, balancing_mwh[level.holding_steps]);
        }
        gains_mwh
    }

    /// The best stored energy before each of `hours`, and after the last, between two given levels.
    pub fn between(&self, hours: Range<i64>, start_mwh: f64, end_mwh: f64) -> Vec<f64> {
        for_levels!(self.order, Self::run_on_levels(self, hours, start_mwh..start_mwh, 0.0, end_mwh)).stored_mwh
    }

    /// Starts at any level in `start_mwh`. Energy is bought there, and sold at the end, at `price`.
    fn run(&self, hours: Range<i64>, start_mwh: Range<f64>, price: f64) -> Run {
        for_levels!(self.order, Self::run_on_levels(self, hours, start_mwh, price, f64::NEG_INFINITY))
    }

    fn run_on_levels<const LEVELS: usize>(
        &self,
        hours: Range<i64>,
        start_mwh: Range<f64>,
        price: f64,
        least_end_mwh: f64,
    ) -> Run {
        let (physics, levels) = (self.year.physics, &self.order.levels);
        let steps = (hours.end - hours.start) as usize;
        // Level 0 costs nothing and needs no queue, so the starting level takes its place.
        let thresholds = std::array::from_fn(|place| if place == 0 { price } else { levels[place].threshold });
        let mut cost =
            CostToReach::<LEVELS>::new(start_mwh.start, thresholds, physics.retention, self.sliver_mwh, steps);
        cost.offer(0, start_mwh.end - start_mwh.start);

        let mut value_ranges = Vec::with_capacity(steps);
        let mut hour = hours.start.rem_euclid(physics.hours() as i64) as usize;
        for _ in 0..steps {
            let gains_mwh = self.gains_mwh::<LEVELS>(hour);
            hour = if hour + 1 == physics.hours() { 0 } else { hour + 1 };
            cost.step(gains_mwh[0]);
            for place in 1..LEVELS {
                cost.offer(place, gains_mwh[place] - gains_mwh[place - 1]);
            }
            value_ranges.push((cost.trim_below(self.empty_mwh, UNBOUNDED), cost.trim_above(self.full_mwh)));
        }
        let highest_mwh = cost.highest_mwh;
        cost.trim_below(least_end_mwh, UNBOUNDED);
        if price > 0.0 {
            cost.trim_below(highest_mwh, price);
        }

        let mut stored_mwh = cost.gains_mwh;
        for step in 1..stored_mwh.len() {
            stored_mwh[step] += physics.retention * stored_mwh[step - 1];
        }
        Run { stored_mwh, value_ranges, highest_mwh, retention: physics.retention }
    }

    /// If a year from an empty battery can only end empty, then every cyclic dispatch is empty there.
    fn cycle_from_empty(&self, first: i64) -> Option<Path> {
        let hours = self.year.physics.hours();
        let run = self.run(first..first + hours as i64, self.empty_mwh..self.empty_mwh, 0.0);
        let runs_out = run.stored_mwh.iter().any(|&stored_mwh| stored_mwh < self.empty_mwh - self.tie_mwh);
        if runs_out || run.highest_mwh > self.empty_mwh + self.tie_mwh {
            return None;
        }
        let first_value = run.values(0.0)[0];
        let carried = run.retention * first_value;
        let mut path = run.path(carried);
        let repeats = path.values[0] == first_value;
        let turn = first.rem_euclid(hours as i64) as usize;
        path.values.rotate_right(turn);
        path.stored_mwh[1..].rotate_right(turn);
        path.stored_mwh[0] = path.stored_mwh[hours];
        repeats.then_some(path)
    }

    fn middle_if_it_repeats(&self, margin: usize) -> Option<Path> {
        let hours = self.year.physics.hours();
        let long = self.run(-(margin as i64)..(hours + margin) as i64, self.full_mwh..self.full_mwh, 0.0).path(0.0);
        let (start, end) = (margin, margin + hours);
        let repeats = (long.stored_mwh[start] - long.stored_mwh[end]).abs() <= self.tie_mwh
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
        let at = |price: f64| {
            let lowest_mwh = if price > 0.0 { self.empty_mwh } else { self.full_mwh };
            (price, self.run(0..hours as i64, lowest_mwh..self.full_mwh, price).path(price))
        };
        let drift_mwh = |path: &Path| path.stored_mwh[hours] - path.stored_mwh[0];
        let builds_up = |path: &Path| drift_mwh(path) >= -self.tie_mwh;
        let highest_price = self.order.step_prices.iter().copied().fold(1e-100, f64::max);

        let mut down = at(1e-40 * highest_price);
        let mut up = if builds_up(&down.1) { std::mem::replace(&mut down, at(0.0)) } else { at(1e15 * highest_price) };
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
