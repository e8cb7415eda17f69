//! From a solution of the linear program to the dispatch that is reported.
//!
//! The program may charge and discharge at once, run a store down for nothing, or make hydrogen only to vent it, since
//! none of that costs anything. This keeps its fuel, shortfall and deliveries, and runs the rest as an operator would.

mod fuel_cell;

use super::Variable;
use crate::lanes::Output;
use crate::plant::{Corner, Dispatch, Hour, HydrogenHour, Plant, RateLimit, Size, Sizes, Start, output_at};

/// Each variable's value in each hour. `settle` reads neither the battery's flows nor what is dumped or compressed.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Schedule {
    pub initial_soc_mwh: f64,
    /// In the order of `Variable::ALL`, and empty for a variable that is zero throughout. The tank's levels may be left out.
    pub values: [Vec<f64>; Variable::ALL.len()],
}

impl Schedule {
    pub fn get(&self, variable: Variable, t: usize) -> f64 {
        self.values[variable as usize].get(t).copied().unwrap_or(0.0)
    }
}

/// Fuel or shortfall below this share of the plant's power is a solver's way of saying none.
const NOISE: f64 = 1e-8;

/// The `sizes` must include the given ones.
pub fn settle(plant: &Plant, output: &Output, sizes: Sizes, schedule: &Schedule) -> Dispatch {
    let rating_mw = sizes[Size::Electrolyzer];
    let at_rating =
        |corner: Corner| Corner { load: corner.load * rating_mw, t_per_hour: corner.t_per_hour * rating_mw };
    let mut curve: Vec<Corner> = plant.electrolyzer.envelope().into_iter().map(at_rating).collect();
    curve.dedup();
    let mut year = Year {
        plant,
        sizes,
        curve,
        least_draw_t_per_mwh: plant.electrolyzer.least_draw_t_per_mwh(),
        dispatch: Dispatch::default(),
        spare_mw: Vec::new(),
        gains_mwh: Vec::new(),
    };
    year.read(output, schedule);
    let levels_t = &schedule.values[Variable::Tank as usize];
    if sizes[Size::FuelCell] > 0.0 {
        year.run_with_fuel_cell(levels_t);
        return year.dispatch;
    }
    if plant.offtake.is_some() {
        year.run_tank(levels_t);
    } else {
        year.make_all_that_power_allows();
    }
    year.run_battery();
    if plant.offtake.is_none() && plant.battery.retention() == 1.0 {
        year.defer_shortfall();
    }
    year.dispatch
}

struct Year<'a> {
    plant: &'a Plant,
    sizes: Sizes,
    /// The electrolyzer's envelope, with loads in MW.
    curve: Vec<Corner>,
    least_draw_t_per_mwh: f64,
    dispatch: Dispatch,
    /// In each hour, the power that nothing has taken yet.
    spare_mw: Vec<f64>,
    /// What the solution puts into the battery in each hour.
    gains_mwh: Vec<f64>,
}

impl Year<'_> {
    /// Takes what costs money, and sets aside the power for the solution's own use of the battery.
    fn read(&mut self, output: &Output, schedule: &Schedule) {
        let (plant, sizes, battery) = (self.plant, self.sizes, &self.plant.battery);
        let noise_mw = self.noise_mw();
        let noise_t = noise_mw / plant.electrolyzer.kwh_per_kg;
        let (empty_mwh, full_mwh) = self.charge_window_mwh();
        let stored_mwh = |t| schedule.get(Variable::Stored, t).clamp(empty_mwh, full_mwh);
        self.dispatch.initial_soc_mwh = match battery.start {
            Start::Cyclic => stored_mwh(plant.horizon_hours() - 1),
            Start::Free => schedule.initial_soc_mwh.clamp(0.0, full_mwh),
        };
        let mut before_mwh = self.dispatch.initial_soc_mwh;
        for (t, &load_mw) in plant.load_mw.iter().enumerate() {
            let up_to = |variable, noise: f64, most: f64| match schedule.get(variable, t) {
                value if value > noise => value.min(most),
                _ => 0.0,
            };
            let thermal_mw = up_to(Variable::Thermal, noise_mw, sizes[Size::Thermal]);
            let fuel_cell_mw = up_to(Variable::FuelCell, 0.0, sizes[Size::FuelCell]);
            let mut starved_mw = up_to(Variable::Starved, noise_mw, self.curve[0].load);
            let shortfall_mw = starved_mw + up_to(Variable::Shed, noise_mw, load_mw);
            if plant.offtake.is_none() {
                starved_mw = shortfall_mw.min(self.curve[0].load);
            }
            let due_t =
                plant.offtake.as_ref().map_or(0.0, |offtake| match schedule.values[Variable::Due as usize].get(t) {
                    Some(due_t) => due_t
                        .clamp(offtake.min_share * offtake.t_per_hour[t], offtake.max_share * offtake.t_per_hour[t]),
                    None => offtake.t_per_hour[t],
                });
            let missed_t = up_to(Variable::Missed, noise_t, due_t);
            let gain_mwh = stored_mwh(t) - battery.retention() * before_mwh;
            before_mwh = stored_mwh(t);

            let renewable_mw = sizes[Size::Wind] * output.wind[t] + sizes[Size::Solar] * output.solar[t];
            self.spare_mw
                .push(renewable_mw + thermal_mw + fuel_cell_mw + shortfall_mw - load_mw - self.at_bus_mw(gain_mwh));
            self.gains_mwh.push(gain_mwh);
            self.dispatch.hours.push(Hour { thermal_mw, shortfall_mw, stored_mwh: before_mwh, ..Hour::default() });
            self.dispatch.hydrogen.push(HydrogenHour {
                fuel_cell_mw,
                electrolyzer_shortfall_mw: starved_mw,
                delivered_t: due_t - missed_t,
                missed_t,
                ..HydrogenHour::default()
            });
        }
    }

    fn make_all_that_power_allows(&mut self) {
        for t in 0..self.spare_mw.len() {
            self.draw(t, self.spare_mw[t]);
            self.dispatch.hydrogen[t].delivered_t = self.dispatch.hydrogen[t].made_t;
        }
    }

    /// Keeps the tank as full as it can be; or, if a minimum load can force venting, as empty, to leave room.
    fn run_tank(&mut self, levels_t: &[f64]) {
        let (hours, full_t) = (self.spare_mw.len(), self.sizes[Size::Tank]);
        let empty_t = self.plant.tank.min_level * full_t;
        let level_t = |t: usize| levels_t[t % hours].clamp(empty_t, full_t);
        // A solution's own levels may lean on its solver's leeway.
        let own_rise_t =
            |t: usize| if levels_t.is_empty() { f64::NEG_INFINITY } else { level_t(t) - level_t(t + hours - 1) };
        let most_rises_t: Vec<f64> = (0..hours).map(|t| self.most_rise_t(t).max(own_rise_t(t))).collect();
        let forced_rise_t = |t: usize| self.curve[0].t_per_hour - self.taken_t(t);
        let is_forced = self.curve[0].t_per_hour > 0.0 && (0..hours).any(|t| forced_rise_t(t) > 0.0);
        let rises_t: Vec<f64> = (0..hours)
            .map(|t| if is_forced { forced_rise_t(t).min(most_rises_t[t]) } else { most_rises_t[t] })
            .collect();

        // What the later hours need in the tank. The second time round, that includes the first hours of the cycle.
        let (mut needs_t, mut need_t) = (vec![empty_t; hours], empty_t);
        for t in (0..hours).rev().chain((0..hours).rev()) {
            needs_t[t] = need_t.min(full_t);
            need_t = (need_t - most_rises_t[t]).max(empty_t);
        }
        let next_t = |before_t: f64, t: usize| (before_t + rises_t[t]).clamp(needs_t[t], full_t);
        // A cycle from the end toward which the level drifts finishes at a level that repeats.
        let extreme_t = if rises_t.iter().sum::<f64>() >= 0.0 { full_t } else { empty_t };
        let mut before_t = (0..hours).fold(extreme_t, next_t);

        self.dispatch.initial_tank_t = before_t;
        for t in 0..hours {
            let tank_t = next_t(before_t, t);
            let (rise_t, compressor_mw) =
                (tank_t - before_t, self.plant.tank.kwh_per_kg * (tank_t - before_t).max(0.0));
            self.draw(t, self.load_for_mw(self.taken_t(t) + rise_t));
            self.spare_mw[t] -= compressor_mw;
            let (burnt_t, hour) = (self.burnt_t(t), &mut self.dispatch.hydrogen[t]);
            let vented_t = if is_forced { (hour.made_t - hour.delivered_t - burnt_t - rise_t).max(0.0) } else { 0.0 };
            *hour = HydrogenHour { compressor_mw, vented_t, tank_t, ..*hour };
            before_t = tank_t;
        }
    }

    /// Keeps the battery as full as it can be, which serves every hour that any other way does.
    fn run_battery(&mut self) {
        let (battery, (_, full_mwh)) = (self.plant.battery, self.charge_window_mwh());
        for t in 0..self.spare_mw.len() {
            self.spare_mw[t] += self.at_bus_mw(self.gains_mwh[t]);
            self.gains_mwh[t] = self.most_gain_mwh(self.spare_mw[t]).max(self.gains_mwh[t]);
        }
        let next_mwh = |before_mwh: f64, gain_mwh: &f64| (battery.retention() * before_mwh + gain_mwh).min(full_mwh);
        let known_mwh = self.dispatch.initial_soc_mwh;
        let mut before_mwh = match battery.start {
            _ if battery.rate_limit == RateLimit::SocChange => known_mwh,
            Start::Free => full_mwh,
            Start::Cyclic => {
                repeating(known_mwh, full_mwh, |start_mwh| self.gains_mwh.iter().fold(start_mwh, next_mwh))
            }
        };

        self.dispatch.initial_soc_mwh = before_mwh;
        for t in 0..self.spare_mw.len() {
            let stored_mwh = next_mwh(before_mwh, &self.gains_mwh[t]);
            let taken_mw = self.at_bus_mw(stored_mwh - battery.retention() * before_mwh);
            let left_mw = (self.spare_mw[t] - taken_mw).max(0.0);
            let hour = &mut self.dispatch.hours[t];
            let unburnt_mw = left_mw.min(hour.thermal_mw);
            hour.thermal_mw -= unburnt_mw;
            (hour.charge_mw, hour.discharge_mw) = if taken_mw < 0.0 { (0.0, -taken_mw) } else { (taken_mw, 0.0) };
            (hour.dumped_mw, hour.stored_mwh) = (left_mw - unburnt_mw, stored_mwh);
            before_mwh = stored_mwh;
        }
    }

    /// Without a leak it is a tie which hours of a calm fall short, and yet that decides how much falls on the
    /// electrolyzer. The battery serves the first of them, as it does with a leak and under rules.
    fn defer_shortfall(&mut self) {
        let (battery, hours) = (self.plant.battery, &self.dispatch.hours);
        let unserved_mwh = |hours: &[Hour]| hours.iter().map(|hour| hour.shortfall_mw).sum::<f64>();
        if unserved_mwh(hours) == 0.0 {
            return;
        }
        let ((empty_mwh, _), noise_mw) = (self.charge_window_mwh(), self.noise_mw());
        let at_bus = if battery.rate_limit == RateLimit::Bus { 1.0 } else { battery.discharge_efficiency };
        let serve = |before_mwh: &mut f64, hour: &Hour| {
            let lacking_mw = hour.discharge_mw + hour.shortfall_mw - hour.charge_mw;
            let stored_mw = (*before_mwh - empty_mwh).max(0.0) * battery.discharge_efficiency;
            let discharge_mw = lacking_mw.clamp(0.0, stored_mw.min(self.sizes[Size::BatteryPower] * at_bus));
            let (charge_mw, short_mw) = ((-lacking_mw).max(0.0), lacking_mw - discharge_mw);
            *before_mwh += charge_mw * battery.charge_efficiency - discharge_mw / battery.discharge_efficiency;
            let shortfall_mw = if short_mw > noise_mw { short_mw } else { 0.0 };
            Some(Hour { charge_mw, discharge_mw, shortfall_mw, stored_mwh: *before_mwh, ..*hour })
        };
        let start_mwh = match battery.start {
            Start::Free => self.dispatch.initial_soc_mwh,
            Start::Cyclic => hours.iter().scan(empty_mwh, serve).last().map_or(empty_mwh, |last| last.stored_mwh),
        };
        let deferred: Vec<Hour> = hours.iter().scan(start_mwh, serve).collect();
        // A dispatch that falls short by choice, for a price, has no such tie.
        let is_forced = |(hour, load_mw): (&Hour, &f64)| {
            hour.shortfall_mw == 0.0
                || hour.shortfall_mw <= load_mw + self.curve[0].load + noise_mw
                    && hour.electrolyzer_mw <= self.curve[0].load + 1e3 * noise_mw
        };
        let drift_mwh =
            if battery.start == Start::Cyclic { deferred[hours.len() - 1].stored_mwh - start_mwh } else { 0.0 };
        if drift_mwh.abs() > noise_mw || !deferred.iter().zip(&*self.plant.load_mw).all(is_forced) {
            return;
        }
        (self.dispatch.initial_soc_mwh, self.dispatch.hours) = (start_mwh, deferred);
        for t in 0..self.dispatch.hours.len() {
            let Hour { shortfall_mw, electrolyzer_mw, .. } = self.dispatch.hours[t];
            self.dispatch.hydrogen[t].electrolyzer_shortfall_mw = shortfall_mw.min(self.curve[0].load);
            self.draw(t, electrolyzer_mw);
            self.dispatch.hydrogen[t].delivered_t = self.dispatch.hydrogen[t].made_t;
        }
    }

    fn noise_mw(&self) -> f64 {
        NOISE * (self.most().load + self.plant.peak_load_mw())
    }

    /// Runs the electrolyzer as near to `wanted_mw` as it can.
    fn draw(&mut self, t: usize, wanted_mw: f64) {
        let drawn_mw = wanted_mw.clamp(self.curve[0].load, self.most().load);
        self.spare_mw[t] -= drawn_mw;
        self.dispatch.hours[t].electrolyzer_mw = drawn_mw;
        self.dispatch.hydrogen[t].made_t = (output_at(&self.curve, drawn_mw) - self.lost_t(t)).max(0.0);
    }

    /// The most that the hour's spare power can make and compress, beyond what is taken.
    fn most_rise_t(&self, t: usize) -> f64 {
        let (spare_mw, taken_t, compression) = (self.spare_mw[t], self.taken_t(t), self.plant.tank.kwh_per_kg);
        let on_piece = |(from, &to): (&Corner, &Corner)| {
            let rise_t = from.t_per_hour + from.slope_to(to) * (spare_mw - from.load) - taken_t;
            rise_t.min(rise_t / (1.0 + from.slope_to(to) * compression))
        };
        let compressed_t =
            if compression > 0.0 { (spare_mw - self.curve[0].load).max(0.0) / compression } else { f64::INFINITY };
        let most_t = compressed_t.min(self.most().t_per_hour - taken_t);
        self.curve.iter().zip(&self.curve[1..]).map(on_piece).fold(most_t, f64::min)
    }

    /// The least load that makes this much.
    fn load_for_mw(&self, made_t: f64) -> f64 {
        let on_piece = |(from, &to): (&Corner, &Corner)| from.load + (made_t - from.t_per_hour) / from.slope_to(to);
        self.curve.iter().zip(&self.curve[1..]).map(on_piece).fold(self.curve[0].load, f64::max)
    }

    /// From the curve's output, by the delivery, the fuel cell and any shortfall.
    fn taken_t(&self, t: usize) -> f64 {
        self.dispatch.hydrogen[t].delivered_t + self.burnt_t(t) + self.lost_t(t)
    }

    fn lost_t(&self, t: usize) -> f64 {
        self.dispatch.hydrogen[t].electrolyzer_shortfall_mw * self.least_draw_t_per_mwh
    }

    fn most(&self) -> Corner {
        self.curve[self.curve.len() - 1]
    }

    fn charge_window_mwh(&self) -> (f64, f64) {
        let (battery, rating_mwh) = (&self.plant.battery, self.sizes[Size::BatteryEnergy]);
        (battery.min_soc * rating_mwh, battery.max_soc * rating_mwh)
    }

    /// What the battery can gain from this much at the bus.
    fn most_gain_mwh(&self, spare_mw: f64) -> f64 {
        let (battery, power_mw) = (&self.plant.battery, self.sizes[Size::BatteryPower]);
        let gain_mwh = (spare_mw * battery.charge_efficiency).min(spare_mw / battery.discharge_efficiency);
        match battery.rate_limit {
            RateLimit::Flow => gain_mwh.min(power_mw),
            RateLimit::Bus => gain_mwh.min(power_mw * battery.charge_efficiency),
            // There a fuller battery can give less, so the solution's own levels stay.
            RateLimit::SocChange => f64::NEG_INFINITY,
        }
    }

    /// What the battery takes from the bus to gain this much.
    fn at_bus_mw(&self, gain_mwh: f64) -> f64 {
        (gain_mwh / self.plant.battery.charge_efficiency).max(gain_mwh * self.plant.battery.discharge_efficiency)
    }
}

/// A level that a `cycle` returns to, given a `known` level from which it ends no lower.
fn repeating(known: f64, full: f64, cycle: impl Fn(f64) -> f64) -> f64 {
    let high = cycle(full);
    let (gain, loss) = ((cycle(known) - known).max(0.0), high - cycle(high));
    // If it never fills, the end is linear in the start.
    if loss > 0.0 { known + (high - known) * gain / (gain + loss) } else { high }
}
