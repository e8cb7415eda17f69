//! Where hydrogen is to spare, the program may burn it for nothing. This runs the fuel cell only as far as it must.

use super::Year;
use crate::plant::{RateLimit, Size, Start};

/// Hydrogen that is not burnt need not be made, which frees power for the battery, which saves more hydrogen.
const ROUNDS: usize = 3;

impl Year<'_> {
    pub(super) fn run_with_fuel_cell(&mut self, levels_t: &[f64]) {
        let mut levels_t = levels_t.to_vec();
        for round in 0..ROUNDS {
            if round > 0 {
                self.reopen();
            }
            self.stop_circling(&levels_t);
            self.run_tank(&levels_t);
            if round + 1 < ROUNDS && self.plant.battery.rate_limit != RateLimit::SocChange {
                self.drain_battery_first(round > 0);
            }
            self.run_battery();
            levels_t = self.dispatch.hydrogen.iter().map(|hour| hour.tank_t).collect();
        }
    }

    pub(super) fn burnt_t(&self, t: usize) -> f64 {
        self.dispatch.hydrogen[t].fuel_cell_mw / self.plant.fuel_cell_kwh_per_kg
    }

    /// Keeps only the battery's moves, as `read` leaves a year.
    fn reopen(&mut self) {
        let mut before_mwh = self.dispatch.initial_soc_mwh;
        for (t, (hour, hydrogen)) in self.dispatch.hours.iter().zip(&self.dispatch.hydrogen).enumerate() {
            self.spare_mw[t] = hour.dumped_mw + hour.electrolyzer_mw + hydrogen.compressor_mw;
            self.gains_mwh[t] = hour.stored_mwh - self.plant.battery.retention() * before_mwh;
            before_mwh = hour.stored_mwh;
        }
    }

    /// With both stores as they are, it need not feed the electrolyzer or the dump.
    fn stop_circling(&mut self, levels_t: &[f64]) {
        let (hours, noise_mw) = (self.spare_mw.len(), self.noise_mw());
        for t in 0..hours {
            if self.dispatch.hydrogen[t].fuel_cell_mw == 0.0 {
                continue;
            }
            let rise_t = levels_t.get(t).map_or(0.0, |level_t| level_t - levels_t[(t + hours - 1) % hours]);
            let (own_mw, made_t) = (self.dispatch.hydrogen[t].fuel_cell_mw, self.taken_t(t) - self.burnt_t(t) + rise_t);
            let others_mw = self.spare_mw[t] - own_mw - self.plant.tank.kwh_per_kg * rise_t.max(0.0);
            let lacking_mw = |mw: f64| self.load_for_mw(made_t + mw / self.plant.fuel_cell_kwh_per_kg) - others_mw - mw;
            let needed_mw = Some(lacking_mw(0.0)).filter(|&mw| mw > noise_mw).unwrap_or(0.0);
            if needed_mw == 0.0 || needed_mw < own_mw && lacking_mw(needed_mw) <= noise_mw {
                self.set_fuel_cell(t, needed_mw);
            }
        }
    }

    /// It runs only where the battery would otherwise fall below what the later hours need. The year then ends with the
    /// charge that it has now, unless it `may_end_lower`.
    fn drain_battery_first(&mut self, may_end_lower: bool) {
        let (battery, (empty_mwh, full_mwh)) = (self.plant.battery, self.charge_window_mwh());
        let at_bus = if battery.rate_limit == RateLimit::Bus { battery.discharge_efficiency } else { 1.0 };
        let (hours, least_gain_mwh) = (self.spare_mw.len(), -self.sizes[Size::BatteryPower] / at_bus);
        (0..hours).for_each(|t| self.spare_mw[t] += self.at_bus_mw(self.gains_mwh[t]));
        let before_mwh = |after_mwh: f64, t: usize| {
            let most_mwh = self.most_gain_mwh(self.spare_mw[t]).max(self.gains_mwh[t]);
            ((after_mwh - most_mwh) / battery.retention()).clamp(empty_mwh, full_mwh)
        };
        let mut needs_mwh =
            vec![if battery.start == Start::Free { empty_mwh } else { self.dispatch.initial_soc_mwh }; hours];
        if may_end_lower && battery.start == Start::Cyclic {
            needs_mwh[hours - 1] = (0..hours).rev().fold(needs_mwh[0], before_mwh).min(needs_mwh[0]);
        }
        (1..hours).rev().for_each(|t| needs_mwh[t - 1] = before_mwh(needs_mwh[t], t));
        if battery.start == Start::Cyclic {
            self.dispatch.initial_soc_mwh = needs_mwh[hours - 1];
        }
        let mut stored_mwh = self.dispatch.initial_soc_mwh;
        for (t, need_mwh) in needs_mwh.into_iter().enumerate() {
            let (kept_mwh, own_mw) = (battery.retention() * stored_mwh, self.dispatch.hydrogen[t].fuel_cell_mw);
            let least_mwh = (need_mwh - kept_mwh).max(least_gain_mwh);
            self.set_fuel_cell(t, (self.at_bus_mw(least_mwh) - self.spare_mw[t] + own_mw).clamp(0.0, own_mw));
            self.gains_mwh[t] = self.most_gain_mwh(self.spare_mw[t]).max(least_mwh).min(full_mwh - kept_mwh);
            self.spare_mw[t] -= self.at_bus_mw(self.gains_mwh[t]);
            stored_mwh = kept_mwh + self.gains_mwh[t];
        }
    }

    fn set_fuel_cell(&mut self, t: usize, power_mw: f64) {
        self.spare_mw[t] += power_mw - std::mem::replace(&mut self.dispatch.hydrogen[t].fuel_cell_mw, power_mw);
    }
}
