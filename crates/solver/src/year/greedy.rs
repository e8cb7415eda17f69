//! A quick way to run given sizes, with the generator at full power throughout. It takes a year in each lane.
//!
//! If it serves a year, the year holds. If it does not, a better dispatch still may.

use crate::lanes::{InstructionSet, Output, Simd, Vector, Years, dispatch};
use crate::model::{Schedule, Variable};
use crate::plant::{Corner, Plant, RateLimit, Size, Sizes, Start};

/// Below this share of the plant's power, a shortfall is rounding.
const ROUNDING: f64 = 1e-10;

/// Zero for a year that is served. Otherwise it only ranks years by how far they are from that.
pub fn unserved_mwh(plant: &Plant, sizes: Sizes, years: &Years) -> Vec<f64> {
    let all = dispatch!(InstructionSet::chosen(), simd => Greedy::new(simd, plant, sizes, years).cycle().1.to_array());
    all[..years.count].to_vec()
}

pub fn holds(plant: &Plant, sizes: Sizes, output: &Output) -> bool {
    unserved_mwh(plant, sizes, &Years::from_outputs(&[output])) == [0.0]
}

/// If the year holds. The sizes have no generator.
pub fn schedule(plant: &Plant, sizes: Sizes, output: &Output) -> Option<Schedule> {
    let years = &Years::from_outputs(&[output]);
    dispatch!(InstructionSet::chosen(), simd => Greedy::new(simd, plant, sizes, years).schedule())
}

struct Greedy<'a, S: Simd> {
    simd: S,
    plant: &'a Plant,
    sizes: Sizes,
    /// The pieces of the electrolyzer's envelope. Each takes `[0] + [1] * t` MW above the least draw to make `t` tonnes.
    lines: Vec<[f64; 2]>,
    /// The electrolyzer's full load, in MW.
    most: Corner,
    retention: f64,
    /// In each hour, what is left after the load and the electrolyzer's least draw.
    spare_mw: Vec<Vector<S>>,
    /// What each store must hold at the end of each hour for the later ones. The tank's is empty under a firm contract.
    reserve_mwh: Vec<Vector<S>>,
    reserve_t: Vec<Vector<S>>,
    /// The same if the fuel cell gives all that it can. Empty without one.
    floor_mwh: Vec<Vector<S>>,
    /// The least and the most of the contract that an hour may take.
    shares: [f64; 2],
}

/// Of the battery in MWh, and of the tank in tonnes.
type Levels<S> = [Vector<S>; 2];

struct Hour<S: Simd> {
    /// What is made, less what the fuel cell burns.
    gained_t: Vector<S>,
    due_t: Vector<S>,
    fuel_cell_mw: Vector<S>,
    unserved_mwh: Vector<S>,
}

impl<'a, S: Simd> Greedy<'a, S> {
    #[inline(always)]
    fn new(simd: S, plant: &'a Plant, sizes: Sizes, years: &Years) -> Self {
        let rating_mw = sizes[Size::Electrolyzer];
        let at_rating = |one: Corner| Corner { load: one.load * rating_mw, t_per_hour: one.t_per_hour * rating_mw };
        let mut curve: Vec<Corner> = plant.electrolyzer.envelope().into_iter().map(at_rating).collect();
        curve.dedup();
        let line = |(from, to): (&Corner, &Corner)| {
            let mwh_per_t = (to.load - from.load) / (to.t_per_hour - from.t_per_hour);
            [from.load - curve[0].load - mwh_per_t * from.t_per_hour, mwh_per_t]
        };
        let mut spare_mw = Vec::with_capacity(years.wind.len());
        for (t, (wind, load_mw)) in years.wind.iter().zip(&*plant.load_mw).enumerate() {
            let sun = years.solar.get(t).copied().unwrap_or_default().load(simd);
            let firm_mw = sizes[Size::Thermal] - curve[0].load - load_mw;
            spare_mw.push(wind.load(simd) * sizes[Size::Wind] + sun * sizes[Size::Solar] + firm_mw);
        }
        let flexible = plant.offtake.as_ref().filter(|_| plant.has_flexible_offtake());
        let mut years = Self {
            simd,
            plant,
            sizes,
            lines: curve.iter().zip(&curve[1..]).map(line).collect(),
            most: curve[curve.len() - 1],
            retention: plant.battery.retention(),
            spare_mw,
            reserve_mwh: Vec::new(),
            floor_mwh: Vec::new(),
            reserve_t: Vec::new(),
            shares: flexible.map_or([1.0; 2], |offtake| [offtake.min_share, offtake.max_share]),
        };
        years.reserve_mwh = years.battery_reserves(0.0);
        if sizes[Size::FuelCell] > 0.0 {
            years.floor_mwh = years.battery_reserves(sizes[Size::FuelCell]);
        }
        if flexible.is_some() {
            years.reserve_t = years.tank_reserves();
        }
        years
    }

    /// Runs from full stores, and again from where that ends, until the two runs meet. Returns where the second starts,
    /// and what it leaves unserved.
    #[inline(always)]
    fn cycle(&self) -> (Levels<S>, Vector<S>) {
        let (is_cyclic, zero) = (self.plant.battery.start == Start::Cyclic, self.splat(0.0));
        let full = [self.splat(self.battery_window_mwh()[1]), self.splat(self.sizes[Size::Tank])];
        let (mut end, mut hourly_mwh, mut owed_t) = (full, zero, zero);
        for t in 0..self.spare_mw.len() {
            let hour = self.hour(t, &mut end);
            (hourly_mwh, owed_t) = (hourly_mwh + hour.unserved_mwh, owed_t - (hour.due_t - self.asked_t(t)));
        }
        let start = [if is_cyclic { end[0] } else { full[0] }, end[1]];
        let (mut first, mut second) = (full, start);
        for t in 0..self.spare_mw.len() {
            let (earlier, hour) = (self.hour(t, &mut first), self.hour(t, &mut second));
            hourly_mwh += hour.unserved_mwh - earlier.unserved_mwh;
            owed_t += earlier.due_t - hour.due_t;
            if (first[0].simd_eq(second[0]) & first[1].simd_eq(second[1])).all_true() {
                second = end;
                break;
            }
        }
        let lacking_t = (start[1] - second[1]).max(0.0) + owed_t.max(0.0);
        let lacking_mwh = if is_cyclic { (start[0] - second[0]).max(0.0) } else { zero };
        let unserved_mwh = hourly_mwh + lacking_mwh + lacking_t * self.plant.electrolyzer.kwh_per_kg;
        let is_rounding = unserved_mwh.simd_le(ROUNDING * (self.most.load + self.plant.peak_load_mw()));
        (start, is_rounding.select(zero, unserved_mwh))
    }

    /// Of lane 0.
    #[inline(always)]
    fn schedule(&self) -> Option<Schedule> {
        let (mut levels, unserved_mwh) = self.cycle();
        (unserved_mwh[0] == 0.0).then_some(())?;
        let mut schedule = Schedule { initial_soc_mwh: self.battery_window_mwh()[1], ..Schedule::default() };
        let (mut asked_t, mut due_t) = (0.0, Vec::new());
        for t in 0..self.spare_mw.len() {
            let hour = self.hour(t, &mut levels);
            schedule.values[Variable::Stored as usize].push(levels[0][0]);
            schedule.values[Variable::Tank as usize].push(levels[1][0]);
            schedule.values[Variable::FuelCell as usize].push(hour.fuel_cell_mw[0]);
            asked_t += self.asked_t(t);
            due_t.push(hour.due_t[0]);
        }
        if let [least, most] = self.shares
            && least < most
        {
            // It has delivered all that it could, which is more than is due.
            let kept = ((1.0 - least) * asked_t / (due_t.iter().sum::<f64>() - least * asked_t)).min(1.0);
            let cut_t = |(t, due_t): (usize, f64)| kept * due_t + (1.0 - kept) * least * self.asked_t(t);
            schedule.values[Variable::Due as usize] = due_t.into_iter().enumerate().map(cut_t).collect();
        }
        Some(schedule)
    }

    /// What the load and the electrolyzer's least draw will need.
    #[inline(always)]
    fn battery_reserves(&self, backup_mw: f64) -> Vec<Vector<S>> {
        let mut gains_mwh = self.spare_mw.clone();
        for gain in &mut gains_mwh {
            *gain = self.gain_mwh(*gain + backup_mw).min(self.rate_limits_mwh(self.splat(0.0))[1]);
        }
        let is_cyclic = self.plant.battery.start == Start::Cyclic;
        self.reserves(&gains_mwh, self.retention, self.battery_window_mwh(), is_cyclic)
    }

    /// What the least deliveries will need, if all is made that can be.
    #[inline(always)]
    fn tank_reserves(&self) -> Vec<Vector<S>> {
        let (mut stored_mwh, mut gains_t) = (self.reserve_mwh[self.spare_mw.len() - 1], Vec::new());
        for t in 0..self.spare_mw.len() {
            let mut levels = [stored_mwh, self.splat(f64::NEG_INFINITY)];
            gains_t.push(self.hour(t, &mut levels).gained_t - self.shares[0] * self.asked_t(t));
            stored_mwh = levels[0];
        }
        self.reserves(&gains_t, 1.0, self.tank_window_t(), true)
    }

    /// A store's least level at the end of each hour, if it gains at most so much in each.
    #[inline(always)]
    fn reserves(
        &self,
        gains: &[Vector<S>],
        retention: f64,
        [empty, full]: [f64; 2],
        is_cyclic: bool,
    ) -> Vec<Vector<S>> {
        let (hours, regained) = (gains.len(), 1.0 / retention);
        let (mut levels, mut level) = (vec![self.splat(f64::NAN); hours], self.splat(empty));
        for t in (0..hours).rev().chain((0..hours).rev().filter(|_| is_cyclic)) {
            if std::mem::replace(&mut levels[t], level).simd_eq(level).all_true() {
                break;
            }
            level = ((level - gains[t]) * regained).max(empty).min(full);
        }
        levels
    }

    /// Makes all the hydrogen that can be delivered or stored, with any charge above the reserve, and stores the rest.
    #[inline(always)]
    fn hour(&self, t: usize, levels: &mut Levels<S>) -> Hour<S> {
        let ([before_mwh, before_t], [empty_t, full_t]) = (*levels, self.tank_window_t());
        let (spare_mw, kept_mwh) = (self.spare_mw[t], before_mwh * self.retention);
        let [least_gain_mwh, most_gain_mwh] = self.rate_limits_mwh(before_mwh - kept_mwh);
        let mut needed_mwh = (self.reserve_mwh[t] - kept_mwh).max(least_gain_mwh);
        let free_mw = spare_mw - self.charging_mw(needed_mwh);
        let (mut lacking_mw, mut fuel_cell_mw) = (-free_mw, self.splat(0.0));
        if let Some(&floor_mwh) = self.floor_mwh.get(t) {
            needed_mwh = (floor_mwh - kept_mwh).max(least_gain_mwh);
            lacking_mw = self.charging_mw(needed_mwh) - spare_mw;
            fuel_cell_mw = lacking_mw.max(0.0).min(self.sizes[Size::FuelCell]);
        }
        let burnt_t = fuel_cell_mw * (1.0 / self.plant.fuel_cell_kwh_per_kg);

        let [least_t, most_t] = self.shares.map(|share| share * self.asked_t(t));
        let (made_t, used_mw) =
            self.electrolysis(free_mw.max(0.0), burnt_t + least_t, burnt_t + (full_t + most_t) - before_t);
        let gained_t = made_t - burnt_t;
        let due_t = match self.reserve_t.get(t) {
            Some(&reserve_t) => (before_t + gained_t - reserve_t).max(least_t).min(most_t),
            None => self.splat(least_t),
        };
        let tank_t = before_t + gained_t - due_t;

        let gain_mwh = self.gain_mwh(spare_mw - used_mw).min(most_gain_mwh).max(needed_mwh);
        let short_mw = (lacking_mw - fuel_cell_mw).max(needed_mwh - most_gain_mwh).max(0.0);
        *levels = [(kept_mwh + gain_mwh).min(self.battery_window_mwh()[1]), tank_t.max(empty_t).min(full_t)];
        let missed_mwh = (-tank_t + empty_t).max(0.0) * self.plant.electrolyzer.kwh_per_kg;
        Hour { gained_t, due_t, fuel_cell_mw, unserved_mwh: short_mw + missed_mwh }
    }

    /// The hydrogen that `free_mw` above the least draw makes, up to `wanted_t`, and the power that this takes. What is
    /// beyond `uncompressed_t` pays for compression.
    #[inline(always)]
    fn electrolysis(
        &self,
        free_mw: Vector<S>,
        uncompressed_t: Vector<S>,
        wanted_t: Vector<S>,
    ) -> (Vector<S>, Vector<S>) {
        let compression = if self.sizes[Size::Tank] > 0.0 { self.plant.tank.kwh_per_kg } else { 0.0 };
        let (mut made_t, mut used_mw) = (wanted_t.min(self.most.t_per_hour), self.splat(0.0));
        if compression > 0.0 {
            made_t = made_t.min(uncompressed_t + free_mw * (1.0 / compression));
        }
        for &[base_mw, mwh_per_t] in &self.lines {
            let compressed_t = (free_mw - base_mw + uncompressed_t * compression) * (1.0 / (mwh_per_t + compression));
            made_t = made_t.min(((free_mw - base_mw) * (1.0 / mwh_per_t)).min(compressed_t));
        }
        for &[base_mw, mwh_per_t] in &self.lines {
            used_mw = used_mw.max(made_t * mwh_per_t + base_mw);
        }
        (made_t, (used_mw + (made_t - uncompressed_t).max(0.0) * compression).min(free_mw))
    }

    /// What the battery gains from this much at the bus.
    #[inline(always)]
    fn gain_mwh(&self, power_mw: Vector<S>) -> Vector<S> {
        let battery = &self.plant.battery;
        (power_mw * battery.charge_efficiency).min(power_mw * (1.0 / battery.discharge_efficiency))
    }

    /// And the reverse.
    #[inline(always)]
    fn charging_mw(&self, gain_mwh: Vector<S>) -> Vector<S> {
        let battery = &self.plant.battery;
        (gain_mwh * (1.0 / battery.charge_efficiency)).max(gain_mwh * battery.discharge_efficiency)
    }

    /// The least and the most gain in an hour.
    #[inline(always)]
    fn rate_limits_mwh(&self, leak_mwh: Vector<S>) -> [Vector<S>; 2] {
        let power_mw = self.splat(self.sizes[Size::BatteryPower]);
        match self.plant.battery.rate_limit {
            RateLimit::Flow => [-power_mw, power_mw],
            RateLimit::Bus => [self.gain_mwh(-power_mw), self.gain_mwh(power_mw)],
            RateLimit::SocChange => [leak_mwh - power_mw, leak_mwh + power_mw],
        }
    }

    #[inline(always)]
    fn splat(&self, value: f64) -> Vector<S> {
        Vector::splat(self.simd, value)
    }

    #[inline(always)]
    fn asked_t(&self, t: usize) -> f64 {
        self.plant.offtake.as_ref().map_or(0.0, |offtake| offtake.t_per_hour[t])
    }

    #[inline(always)]
    fn battery_window_mwh(&self) -> [f64; 2] {
        [self.plant.battery.min_soc, self.plant.battery.max_soc].map(|share| share * self.sizes[Size::BatteryEnergy])
    }

    #[inline(always)]
    fn tank_window_t(&self) -> [f64; 2] {
        [self.plant.tank.min_level * self.sizes[Size::Tank], self.sizes[Size::Tank]]
    }
}
