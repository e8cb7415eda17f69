//! The audit of any plant that is run with foresight, one year at a time.

use super::{Claim, SHORT_SHARE, first_broken};
use crate::lanes::Output;
use crate::plant::{Corner, Dispatch, Hour, HydrogenHour, Plant, RateLimit, Size, Sizes, Start, Totals, output_at};

/// The largest miss of each hourly constraint.
#[derive(Default)]
struct Misses {
    balance: f64,
    storage: f64,
    one_direction: f64,
    rate: f64,
    charge_window: f64,
    electrolyzer: f64,
    thermal: f64,
    fuel_cell: f64,
    shortfall: f64,
    compressor: f64,
    electrolysis: f64,
    tank: f64,
    tank_window: f64,
    offtake: f64,
}

struct Audit<'a> {
    plant: &'a Plant,
    sizes: Sizes,
    envelope: Vec<Corner>,
    /// The plant's order of magnitude.
    power_mw: f64,
    misses: Misses,
    /// Over the horizon, not yet scaled to a year.
    sums: Totals,
    /// Maxima drop a NaN; a sum keeps it.
    nan_trap: f64,
}

pub fn check(
    plant: &Plant,
    claim: Claim,
    output: &Output,
    sizes: Sizes,
    dispatch: &Dispatch,
) -> Result<Totals, String> {
    let peak_t = plant.offtake.iter().flat_map(|offtake| &*offtake.t_per_hour).fold(0.0, |peak: f64, &t| peak.max(t));
    let electrolyzer_mw =
        (plant.electrolyzer.max_load * sizes[Size::Electrolyzer]).max(peak_t * plant.electrolyzer.kwh_per_kg);
    let mut audit = Audit {
        plant,
        sizes,
        envelope: plant.electrolyzer.envelope(),
        power_mw: electrolyzer_mw + plant.peak_load_mw(),
        misses: Misses::default(),
        sums: Totals::default(),
        nan_trap: sizes.0.iter().sum(),
    };
    let (mut stored_mwh, mut tank_t) = (dispatch.initial_soc_mwh, dispatch.initial_tank_t);
    for (t, (flows, hydrogen)) in dispatch.hours.iter().zip(&dispatch.hydrogen).enumerate() {
        audit.bus(t, output, flows, hydrogen);
        audit.battery(stored_mwh, flows);
        audit.electrolyzer(t, flows, hydrogen);
        audit.tank(t, tank_t, hydrogen);
        (stored_mwh, tank_t) = (flows.stored_mwh, hydrogen.tank_t);
    }
    audit.verdict(claim, dispatch, stored_mwh, tank_t)
}

fn worst<const N: usize>(miss: &mut f64, excesses: [f64; N]) {
    *miss = excesses.into_iter().fold(*miss, |most, excess| if excess > most { excess } else { most });
}

impl Audit<'_> {
    fn bus(&mut self, t: usize, output: &Output, flows: &Hour, hydrogen: &HydrogenHour) {
        let renewable_mw = self.sizes[Size::Wind] * output.wind[t] + self.sizes[Size::Solar] * output.solar[t];
        let supply = renewable_mw + flows.discharge_mw + flows.thermal_mw + flows.shortfall_mw + hydrogen.fuel_cell_mw;
        let demand = flows.charge_mw + flows.electrolyzer_mw + hydrogen.compressor_mw + self.plant.load_mw[t];
        let imbalance = supply - demand - flows.dumped_mw;
        worst(&mut self.misses.balance, [imbalance.abs(), -flows.dumped_mw, -flows.charge_mw, -flows.discharge_mw]);
        worst(&mut self.misses.thermal, [-flows.thermal_mw, flows.thermal_mw - self.sizes[Size::Thermal]]);
        worst(&mut self.misses.fuel_cell, [-hydrogen.fuel_cell_mw, hydrogen.fuel_cell_mw - self.sizes[Size::FuelCell]]);
        self.sums.fuel_cell_mwh += hydrogen.fuel_cell_mw;
        let unserved_mwh = flows.shortfall_mw + hydrogen.missed_t * self.plant.electrolyzer.kwh_per_kg;
        self.nan_trap += imbalance + unserved_mwh;
        self.sums.thermal_mwh += flows.thermal_mw;
        self.sums.dumped_mwh += flows.dumped_mw;
        self.sums.unserved_mwh += unserved_mwh;
        self.sums.hours_short += f64::from(unserved_mwh > SHORT_SHARE * self.power_mw);
        self.sums.capacity_factor += output.wind[t];
        self.sums.solar_capacity_factor += output.solar[t];
    }

    fn battery(&mut self, before_mwh: f64, flows: &Hour) {
        let (battery, rating_mwh) = (&self.plant.battery, self.sizes[Size::BatteryEnergy]);
        let gained = flows.charge_mw * battery.charge_efficiency - flows.discharge_mw / battery.discharge_efficiency;
        let error = battery.retention() * before_mwh + gained - flows.stored_mwh;
        let rate = match battery.rate_limit {
            RateLimit::Flow => gained.abs(),
            RateLimit::Bus => flows.charge_mw + flows.discharge_mw,
            RateLimit::SocChange => (flows.stored_mwh - before_mwh).abs(),
        };
        let window = [battery.min_soc * rating_mwh - flows.stored_mwh, flows.stored_mwh - battery.max_soc * rating_mwh];
        worst(&mut self.misses.storage, [error.abs()]);
        worst(&mut self.misses.one_direction, [flows.charge_mw.min(flows.discharge_mw)]);
        worst(&mut self.misses.rate, [rate - self.sizes[Size::BatteryPower]]);
        worst(&mut self.misses.charge_window, window);
        self.nan_trap += error;
    }

    fn electrolyzer(&mut self, t: usize, flows: &Hour, hydrogen: &HydrogenHour) {
        let (rating_mw, least) = (self.sizes[Size::Electrolyzer], self.envelope[0]);
        let (drawn_mw, short_mw) = (flows.electrolyzer_mw, hydrogen.electrolyzer_shortfall_mw);
        let (least_mw, most_mw) = (least.load * rating_mw, self.plant.electrolyzer.max_load * rating_mw);
        let supplied_t =
            if rating_mw > 0.0 { rating_mw * output_at(&self.envelope, drawn_mw / rating_mw) } else { 0.0 };
        let lost_t = if least.load > 0.0 { short_mw * least.t_per_hour / least.load } else { 0.0 };
        let error = supplied_t - lost_t - hydrogen.made_t;
        let load_short_mw = flows.shortfall_mw - short_mw;
        worst(&mut self.misses.electrolyzer, [least_mw - drawn_mw, drawn_mw - most_mw]);
        worst(&mut self.misses.electrolysis, [error.abs()]);
        worst(&mut self.misses.shortfall, [-short_mw, short_mw - least_mw]);
        worst(&mut self.misses.shortfall, [-load_short_mw, load_short_mw - self.plant.load_mw[t]]);
        if self.plant.offtake.is_none() {
            worst(&mut self.misses.shortfall, [load_short_mw.min(least_mw - short_mw)]);
        }
        self.nan_trap += error;
        self.sums.load_unserved_mwh += if load_short_mw > SHORT_SHARE * self.power_mw { load_short_mw } else { 0.0 };
        self.sums.electrolyzer_mwh += drawn_mw;
        self.sums.electrolysis_mwh += drawn_mw - short_mw;
    }

    fn tank(&mut self, t: usize, before_t: f64, hydrogen: &HydrogenHour) {
        let &HydrogenHour { compressor_mw, made_t, delivered_t, vented_t, missed_t, tank_t, .. } = hydrogen;
        let (tank, rating_t, rise_t) = (&self.plant.tank, self.sizes[Size::Tank], tank_t - before_t);
        let error = made_t - delivered_t - vented_t - rise_t - hydrogen.fuel_cell_mw / self.plant.fuel_cell_kwh_per_kg;
        worst(&mut self.misses.tank, [error.abs(), -vented_t, -delivered_t, -missed_t]);
        worst(&mut self.misses.tank_window, [tank.min_level * rating_t - tank_t, tank_t - rating_t]);
        worst(&mut self.misses.compressor, [(compressor_mw - tank.kwh_per_kg * rise_t.max(0.0)).abs()]);
        let excesses = match &self.plant.offtake {
            Some(offtake) => {
                let (asked_t, due_t) = (offtake.t_per_hour[t], delivered_t + missed_t);
                [offtake.min_share * asked_t - due_t, due_t - offtake.max_share * asked_t]
            }
            None => [vented_t, missed_t],
        };
        worst(&mut self.misses.offtake, excesses);
        self.nan_trap += error;
        self.sums.hydrogen_t += delivered_t;
        self.sums.vented_t += vented_t;
        self.sums.missed_t += missed_t;
    }

    fn verdict(&self, claim: Claim, dispatch: &Dispatch, final_mwh: f64, final_t: f64) -> Result<Totals, String> {
        let Self { plant, sizes, power_mw, ref misses, ref sums, .. } = *self;
        if !self.nan_trap.is_finite() {
            return Err("the audit found a value that is not a number".into());
        }
        let (battery, initial_mwh) = (&plant.battery, dispatch.initial_soc_mwh);
        let (bus_mw, energy_mwh) =
            (power_mw + sizes[Size::Wind] + sizes[Size::Solar], power_mw + sizes[Size::BatteryEnergy]);
        let flow_t = power_mw / plant.electrolyzer.kwh_per_kg;
        let stock_t = flow_t + sizes[Size::Tank];
        let drift_mwh = if battery.start == Start::Cyclic { (final_mwh - initial_mwh).abs() } else { 0.0 };
        let overfull_mwh = initial_mwh - battery.max_soc * sizes[Size::BatteryEnergy];
        let due_t = plant.offtake.as_ref().map(|offtake| offtake.t_per_hour.iter().sum::<f64>());
        first_broken(&[
            ("balance", misses.balance, bus_mw),
            ("storage", misses.storage, energy_mwh),
            ("one direction", misses.one_direction, power_mw),
            ("rate", misses.rate, energy_mwh),
            ("charge window", misses.charge_window, energy_mwh),
            ("start", drift_mwh.max(-initial_mwh).max(overfull_mwh), energy_mwh),
            ("electrolyzer", misses.electrolyzer, power_mw),
            ("electrolysis", misses.electrolysis, flow_t),
            ("thermal", misses.thermal, power_mw),
            ("fuel cell", misses.fuel_cell, power_mw),
            ("shortfall", misses.shortfall, power_mw),
            ("compressor", misses.compressor, power_mw),
            ("tank", misses.tank.max((final_t - dispatch.initial_tank_t).abs()), stock_t),
            ("tank window", misses.tank_window, stock_t),
            ("offtake", misses.offtake, flow_t),
            (
                "offtake total",
                due_t.map_or(0.0, |due_t| (sums.hydrogen_t + sums.missed_t - due_t).abs()),
                due_t.unwrap_or(0.0),
            ),
        ])?;
        let totals = self.yearly_totals(initial_mwh);
        if claim == Claim::Sized {
            self.hold_to_limits(&totals)?;
        }
        Ok(totals)
    }

    fn yearly_totals(&self, initial_mwh: f64) -> Totals {
        let (sums, hours) = (&self.sums, self.plant.horizon_hours() as f64);
        // Adding zero drops the sign of a zero.
        let yearly = |sum: f64| sum.max(0.0) * self.plant.horizons_per_year() + 0.0;
        Totals {
            initial_soc_mwh: initial_mwh + 0.0,
            electrolyzer_mwh: yearly(sums.electrolyzer_mwh),
            electrolysis_mwh: yearly(sums.electrolysis_mwh),
            hydrogen_t: yearly(sums.hydrogen_t),
            thermal_mwh: yearly(sums.thermal_mwh),
            fuel_cell_mwh: yearly(sums.fuel_cell_mwh),
            dumped_mwh: yearly(sums.dumped_mwh),
            unserved_mwh: yearly(sums.unserved_mwh),
            load_unserved_mwh: yearly(sums.load_unserved_mwh),
            hours_short: yearly(sums.hours_short),
            vented_t: yearly(sums.vented_t),
            missed_t: yearly(sums.missed_t),
            capacity_factor: sums.capacity_factor / hours,
            solar_capacity_factor: sums.solar_capacity_factor / hours,
            ..Totals::default()
        }
    }

    /// What only a sized year must meet.
    fn hold_to_limits(&self, totals: &Totals) -> Result<(), String> {
        let (plant, thermal) = (self.plant, &self.plant.thermal);
        let target_t = plant.electrolyzer.annual_target_t.unwrap_or(0.0);
        let allowed_kg = thermal.max_co2_kg_per_kg.map_or(f64::INFINITY, |cap| cap * 1000.0 * totals.hydrogen_t);
        let co2_scale_kg = allowed_kg + thermal.co2_kg_per_mwh * self.power_mw * plant.horizons_per_year();
        first_broken(&[
            ("balance", self.sums.unserved_mwh, self.power_mw + self.sizes[Size::BatteryEnergy]),
            ("yearly target", target_t - totals.hydrogen_t, target_t),
            ("CO2 cap", thermal.co2_kg_per_mwh * totals.thermal_mwh - allowed_kg, co2_scale_kg),
        ])?;
        first_broken(
            &Size::ALL.map(|size| (size.name(), plant.missed_by(size, self.sizes), self.power_mw + self.sizes[size])),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    /// Two sunny hours fill the tank for two dark ones.
    fn sound() -> (Plant, Output, Sizes, Dispatch) {
        let mut plant = samples::solar_and_tank(4);
        plant.tank.kwh_per_kg = 5.0;
        let sunny =
            |tank_t| HydrogenHour { made_t: 0.04, delivered_t: 0.02, compressor_mw: 0.1, tank_t, ..Default::default() };
        let dark = |tank_t| HydrogenHour { delivered_t: 0.02, tank_t, ..Default::default() };
        let running = Hour { electrolyzer_mw: 2.0, ..Hour::default() };
        let dispatch = Dispatch {
            hours: vec![running, running, Hour::default(), Hour::default()],
            hydrogen: vec![sunny(0.02), sunny(0.04), dark(0.02), dark(0.0)],
            ..Dispatch::default()
        };
        let sizes = Sizes::default().with(Size::Solar, 2.1).with(Size::Electrolyzer, 2.0).with(Size::Tank, 0.04);
        (plant, Output { wind: vec![0.0; 4], solar: vec![1.0, 1.0, 0.0, 0.0] }, sizes, dispatch)
    }

    #[test]
    fn sums_a_sound_dispatch() {
        let (plant, output, sizes, dispatch) = sound();
        let totals = check(&plant, Claim::Sized, &output, sizes, &dispatch).unwrap();
        assert!((totals.hydrogen_t - 0.02 * 8760.0).abs() < 1e-9);
        assert_eq!((totals.electrolyzer_mwh, totals.solar_capacity_factor), (8760.0, 0.5));
    }

    #[test]
    fn names_each_broken_constraint() {
        type Damage = fn(&mut Plant, &mut Dispatch);
        let cases: [(&str, Damage); 13] = [
            ("balance", |_, year| year.hours[0].dumped_mw = 0.001),
            ("electrolyzer", |plant, _| plant.electrolyzer.standby_share = 0.01),
            ("electrolysis", |plant, _| plant.electrolyzer.kwh_per_kg = 49.0),
            ("compressor", |plant, _| plant.tank.kwh_per_kg = 4.0),
            ("the tank constraint", |_, year| year.hydrogen[2].vented_t = 0.001),
            ("tank window", |plant, _| plant.tank.min_level = 0.1),
            ("the offtake constraint", |plant, _| {
                std::sync::Arc::make_mut(&mut plant.offtake.as_mut().unwrap().t_per_hour)[3] = 0.03
            }),
            ("offtake total", |plant, _| {
                let offtake = plant.offtake.as_mut().unwrap();
                (std::sync::Arc::make_mut(&mut offtake.t_per_hour)[3], offtake.min_share) = (0.03, 0.5);
            }),
            ("shortfall", |_, year| (year.hours[2].shortfall_mw, year.hours[2].dumped_mw) = (0.5, 0.5)),
            ("thermal", |_, year| (year.hours[2].thermal_mw, year.hours[2].dumped_mw) = (0.5, 0.5)),
            ("fuel cell", |_, year| {
                year.hydrogen[0] = HydrogenHour { fuel_cell_mw: 0.2, delivered_t: 0.01, ..year.hydrogen[0] };
                year.hours[0].dumped_mw = 0.2;
            }),
            ("tank_t", |plant, _| plant.parts[Size::Tank].limits.min = 0.05),
            ("not a number", |_, year| year.hydrogen[1].vented_t = f64::NAN),
        ];
        for (name, damage) in cases {
            let (mut plant, output, sizes, mut dispatch) = sound();
            damage(&mut plant, &mut dispatch);
            let fault = check(&plant, Claim::Sized, &output, sizes, &dispatch).unwrap_err();
            assert!(fault.contains(name), "{name}: {fault}");
        }
    }
}
