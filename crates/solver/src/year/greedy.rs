//! A quick way to run given sizes, with the generator at full power throughout.
//!
//! If it serves a year, the year holds. If it does not, a better dispatch still may.

use crate::lanes::Output;
use crate::model::{Schedule, Variable};
use crate::plant::{Corner, Plant, RateLimit, Size, Sizes, Start};

/// Below this share of the plant's power, a shortfall is rounding.
const ROUNDING: f64 = 1e-10;

pub struct Greedy<'a> {
    plant: &'a Plant,
    sizes: Sizes,
    /// The electrolyzer's envelope, with loads in MW.
    curve: Vec<Corner>,
    /// In each hour, what is left after the load and the electrolyzer's least draw.
    spare_mw: Vec<f64>,
    /// What each store must hold at the end of each hour for the later ones.
    reserve_mwh: Vec<f64>,
    reserve_t: Vec<f64>,
    /// The same if the fuel cell gives all that it can. Empty without one.
    floor_mwh: Vec<f64>,
    /// The least and the most of the contract that an hour may take.
    shares: [f64; 2],
    hours: Vec<Hour>,
    /// Over the horizon.
    unserved_mwh: f64,
}

/// The levels are those at its end.
#[derive(Clone, Copy, Default)]
struct Hour {
    stored_mwh: f64,
    tank_t: f64,
    made_t: f64,
    due_t: f64,
    fuel_cell_mw: f64,
    unserved_mwh: f64,
}

impl<'a> Greedy<'a> {
    pub fn run(plant: &'a Plant, sizes: Sizes, output: &Output) -> Self {
        let rating_mw = sizes[Size::Electrolyzer];
        let at_rating = |one: Corner| Corner { load: one.load * rating_mw, t_per_hour: one.t_per_hour * rating_mw };
        let mut curve: Vec<Corner> = plant.electrolyzer.envelope().into_iter().map(at_rating).collect();
        curve.dedup();
        let firm_mw = sizes[Size::Thermal] - curve[0].load;
        let weather = output.wind.iter().zip(&output.solar).zip(&plant.load_mw);
        let spare_mw = weather
            .map(|((wind, sun), load_mw)| sizes[Size::Wind] * wind + sizes[Size::Solar] * sun + firm_mw - load_mw);
        let flexible = plant.offtake.as_ref().filter(|_| plant.has_flexible_offtake());
        let mut year = Self {
            plant,
            sizes,
            curve,
            spare_mw: spare_mw.collect(),
            reserve_mwh: Vec::new(),
            floor_mwh: Vec::new(),
            reserve_t: vec![0.0; plant.horizon_hours()],
            shares: flexible.map_or([1.0; 2], |offtake| [offtake.min_share, offtake.max_share]),
            hours: Vec::new(),
            unserved_mwh: 0.0,
        };
        year.reserve_mwh = year.battery_reserves(0.0);
        if sizes[Size::FuelCell] > 0.0 {
            year.floor_mwh = year.battery_reserves(sizes[Size::FuelCell]);
        }
        if year.is_flexible() {
            year.reserve_t = year.tank_reserves();
        }
        year.close_the_cycle();
        year
    }

    /// Zero if the year is served. Otherwise it only ranks years by how far they are from that.
    pub fn unserved_mwh(&self) -> f64 {
        let power_mw = self.most().load + self.plant.peak_load_mw();
        if self.unserved_mwh <= ROUNDING * power_mw { 0.0 } else { self.unserved_mwh }
    }

    pub fn holds(&self) -> bool {
        self.unserved_mwh() == 0.0
    }

    /// Of a year that holds with no generator.
    pub fn schedule(&self) -> Schedule {
        let mut schedule = Schedule { initial_soc_mwh: self.full_mwh(), ..Schedule::default() };
        schedule.values[Variable::Stored as usize] = self.hours.iter().map(|hour| hour.stored_mwh).collect();
        schedule.values[Variable::Tank as usize] = self.hours.iter().map(|hour| hour.tank_t).collect();
        schedule.values[Variable::FuelCell as usize] = self.hours.iter().map(|hour| hour.fuel_cell_mw).collect();
        if self.is_flexible() {
            // It has delivered all that it could, which is more than is due.
            let (asked_t, delivered_t) = self.contract_totals();
            let kept = ((1.0 - self.shares[0]) * asked_t / (delivered_t - self.shares[0] * asked_t)).min(1.0);
            let due_t = |(t, hour): (usize, &Hour)| kept * hour.due_t + (1.0 - kept) * self.shares[0] * self.asked_t(t);
            schedule.values[Variable::Due as usize] = self.hours.iter().enumerate().map(due_t).collect();
        }
        schedule
    }

    /// What the load and the electrolyzer's least draw will need.
    fn battery_reserves(&self, backup_mw: f64) -> Vec<f64> {
        let (battery, most_gain_mwh) = (&self.plant.battery, self.rate_limits_mwh(0.0)[1]);
        let (floor_mwh, regained) = (battery.min_soc * self.sizes[Size::BatteryEnergy], 1.0 / battery.retention());
        let before = |t: usize, after_mwh: f64| {
            (after_mwh - self.gain_mwh(self.spare_mw[t] + backup_mw).min(most_gain_mwh)) * regained
        };
        reserves(self.spare_mw.len(), [floor_mwh, self.full_mwh()], battery.start == Start::Cyclic, before)
    }

    /// What the least deliveries will need, if all is made that can be.
    fn tank_reserves(&self) -> Vec<f64> {
        let make_all = |before: &mut Hour, t: usize| {
            *before = self.hour(t, before.stored_mwh, f64::NEG_INFINITY);
            Some(
                before.made_t
                    - before.fuel_cell_mw / self.plant.fuel_cell_kwh_per_kg
                    - self.shares[0] * self.asked_t(t),
            )
        };
        let start = Hour { stored_mwh: self.reserve_mwh[self.spare_mw.len() - 1], ..Hour::default() };
        let rises_t: Vec<f64> = (0..self.spare_mw.len()).scan(start, make_all).collect();
        reserves(rises_t.len(), self.tank_window_t(), true, |t, after_t| after_t - rises_t[t])
    }

    /// Runs from full stores, and again from where that ends, until the two runs meet.
    fn close_the_cycle(&mut self) {
        let (count, is_cyclic) = (self.spare_mw.len(), self.plant.battery.start == Start::Cyclic);
        let mut last = Hour { stored_mwh: self.full_mwh(), tank_t: self.sizes[Size::Tank], ..Hour::default() };
        self.hours.reserve(count);
        for t in 0..count {
            last = self.hour(t, last.stored_mwh, last.tank_t);
            self.hours.push(last);
        }
        let start = Hour { stored_mwh: if is_cyclic { last.stored_mwh } else { self.full_mwh() }, ..last };
        last = start;
        for t in 0..count {
            last = self.hour(t, last.stored_mwh, last.tank_t);
            let earlier = std::mem::replace(&mut self.hours[t], last);
            if (earlier.stored_mwh, earlier.tank_t) == (last.stored_mwh, last.tank_t) {
                break;
            }
        }
        let (end, (asked_t, delivered_t)) = (self.hours[count - 1], self.contract_totals());
        let lacking_t = (start.tank_t - end.tank_t).max(0.0) + (asked_t - delivered_t).max(0.0);
        let lacking_mwh = if is_cyclic { (start.stored_mwh - end.stored_mwh).max(0.0) } else { 0.0 };
        let hourly_mwh: f64 = self.hours.iter().map(|hour| hour.unserved_mwh).sum();
        self.unserved_mwh = hourly_mwh + lacking_mwh + lacking_t * self.plant.electrolyzer.kwh_per_kg;
    }

    /// Makes all the hydrogen that can be delivered or stored, with any charge above the reserve, and stores the rest.
    fn hour(&self, t: usize, before_mwh: f64, before_t: f64) -> Hour {
        let (battery, [empty_t, full_t]) = (&self.plant.battery, self.tank_window_t());
        let kept_mwh = battery.retention() * before_mwh;
        let [least_gain_mwh, most_gain_mwh] = self.rate_limits_mwh(before_mwh - kept_mwh);
        let up_to = |level_mwh: f64| {
            let needed_mwh = (level_mwh - kept_mwh).max(least_gain_mwh);
            (
                needed_mwh,
                self.spare_mw[t]
                    - (needed_mwh / battery.charge_efficiency).max(needed_mwh * battery.discharge_efficiency),
            )
        };
        let reserved @ (_, free_mw) = up_to(self.reserve_mwh[t]);
        let (needed_mwh, left_mw) = self.floor_mwh.get(t).map_or(reserved, |&floor_mwh| up_to(floor_mwh));
        let fuel_cell_mw = (-left_mw).max(0.0).min(self.sizes[Size::FuelCell]);
        let burnt_t = fuel_cell_mw / self.plant.fuel_cell_kwh_per_kg;

        let [least_t, most_t] = self.shares.map(|share| share * self.asked_t(t));
        let (made_t, used_mw) =
            self.electrolysis(free_mw.max(0.0), least_t + burnt_t, full_t - before_t + most_t + burnt_t);
        let due_t = (before_t + made_t - burnt_t - self.reserve_t[t]).max(least_t).min(most_t);
        let tank_t = before_t + made_t - burnt_t - due_t;

        let gain_mwh = self.gain_mwh(self.spare_mw[t] - used_mw).min(most_gain_mwh).max(needed_mwh);
        let short_mw = (-left_mw - fuel_cell_mw).max(needed_mwh - most_gain_mwh).max(0.0);
        Hour {
            stored_mwh: (kept_mwh + gain_mwh).min(self.full_mwh()),
            tank_t: tank_t.max(empty_t).min(full_t),
            made_t,
            due_t,
            fuel_cell_mw,
            unserved_mwh: short_mw + (empty_t - tank_t).max(0.0) * self.plant.electrolyzer.kwh_per_kg,
        }
    }

    /// The hydrogen that `free_mw` above the least draw makes, up to `wanted_t`, and the power that this takes. What is
    /// beyond `uncompressed_t` pays for compression.
    fn electrolysis(&self, free_mw: f64, uncompressed_t: f64, wanted_t: f64) -> (f64, f64) {
        let compression = if self.sizes[Size::Tank] > 0.0 { self.plant.tank.kwh_per_kg } else { 0.0 };
        let (mut made_t, mut left_mw) = (uncompressed_t.min(self.curve[0].t_per_hour), free_mw);
        let mut extend = |up_to_t: f64, mwh_per_t: f64| {
            let more_t = up_to_t.min(wanted_t) - made_t;
            if more_t > 0.0 {
                let more_t = if more_t * mwh_per_t <= left_mw { more_t } else { left_mw / mwh_per_t };
                (made_t, left_mw) = (made_t + more_t, (left_mw - more_t * mwh_per_t).max(0.0));
            }
        };
        extend(self.curve[0].t_per_hour, compression);
        for (from, to) in self.curve.iter().zip(&self.curve[1..]) {
            let mwh_per_t = (to.load - from.load) / (to.t_per_hour - from.t_per_hour);
            if compression > 0.0 {
                extend(to.t_per_hour.min(uncompressed_t), mwh_per_t);
            }
            extend(to.t_per_hour, mwh_per_t + compression);
        }
        (made_t, free_mw - left_mw)
    }

    /// What the battery gains from this much at the bus.
    fn gain_mwh(&self, power_mw: f64) -> f64 {
        (power_mw * self.plant.battery.charge_efficiency).min(power_mw / self.plant.battery.discharge_efficiency)
    }

    /// The least and the most gain in an hour.
    fn rate_limits_mwh(&self, leak_mwh: f64) -> [f64; 2] {
        let power_mw = self.sizes[Size::BatteryPower];
        match self.plant.battery.rate_limit {
            RateLimit::Flow => [-power_mw, power_mw],
            RateLimit::Bus => [self.gain_mwh(-power_mw), self.gain_mwh(power_mw)],
            RateLimit::SocChange => [leak_mwh - power_mw, leak_mwh + power_mw],
        }
    }

    /// What a flexible contract asks over the horizon, and what has counted toward it.
    fn contract_totals(&self) -> (f64, f64) {
        let hours = self.hours.iter().enumerate().filter(|_| self.is_flexible());
        hours.fold((0.0, 0.0), |(asked_t, due_t), (t, hour)| (asked_t + self.asked_t(t), due_t + hour.due_t))
    }

    fn asked_t(&self, t: usize) -> f64 {
        self.plant.offtake.as_ref().map_or(0.0, |offtake| offtake.t_per_hour[t])
    }

    fn is_flexible(&self) -> bool {
        self.shares[0] < self.shares[1]
    }

    fn most(&self) -> Corner {
        self.curve[self.curve.len() - 1]
    }

    fn full_mwh(&self) -> f64 {
        self.plant.battery.max_soc * self.sizes[Size::BatteryEnergy]
    }

    fn tank_window_t(&self) -> [f64; 2] {
        [self.plant.tank.min_level * self.sizes[Size::Tank], self.sizes[Size::Tank]]
    }
}

/// A store's least level at the end of each hour, from what it must hold `before` an hour to end that at a given level.
fn reserves(hours: usize, [empty, full]: [f64; 2], is_cyclic: bool, before: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let (mut levels, mut level) = (vec![f64::NAN; hours], empty);
    for t in (0..hours).rev().chain((0..hours).rev().filter(|_| is_cyclic)) {
        if std::mem::replace(&mut levels[t], level) == level {
            break;
        }
        level = before(t, level).max(empty).min(full);
    }
    levels
}
