//! Eight trials in vector lanes: their sizes, ladders and prices, and the hour-by-hour formulas that the sweeps share.

use fearless_simd::prelude::*;

use super::Trial;
use super::ladder::{Ladder, MAX_STEPS};
use crate::lanes::{LANES, Vector};
use crate::plant::Hour;
use crate::solver::structured::Physics;

/// Gathers one figure from each lane's item.
#[inline(always)]
pub fn gather<S: Simd, T>(simd: S, items: &[T; LANES], figure: impl Fn(&T) -> f64) -> Vector<S> {
    Vector::load_array(simd, items.each_ref().map(figure))
}

/// The sized battery and wind.
#[derive(Clone, Copy)]
pub struct Built<S: Simd> {
    pub wind_mw: Vector<S>,
    pub empty_mwh: Vector<S>,
    pub full_mwh: Vector<S>,
    pub rate_mwh: Vector<S>,
}

impl<S: Simd> Built<S> {
    #[inline(always)]
    pub fn new(simd: S, physics: &Physics, trials: &[Trial; LANES]) -> Self {
        let battery_mwh = gather(simd, trials, |trial| trial.sizes.battery_mwh);
        Self {
            wind_mw: gather(simd, trials, |trial| trial.sizes.wind_mw),
            empty_mwh: battery_mwh * physics.min_soc,
            full_mwh: battery_mwh * physics.max_soc,
            rate_mwh: battery_mwh * physics.rate_per_hour,
        }
    }
}

/// A `Supply` in each lane.
#[derive(Clone, Copy)]
pub struct Supplies<S: Simd> {
    extra_mw: Vector<S>,
    shed_share: Vector<S>,
}

impl<S: Simd> Supplies<S> {
    /// With none, one, ... of the steps taken.
    #[inline(always)]
    pub fn of(simd: S, ladders: &[Ladder; LANES]) -> [Self; MAX_STEPS + 1] {
        let zero = Vector::splat(simd, 0.0);
        let mut supplies = [Self { extra_mw: zero, shed_share: zero }; MAX_STEPS + 1];
        for (steps, supply) in supplies.iter_mut().enumerate() {
            supply.extra_mw = gather(simd, ladders, |ladder| ladder.supplies[steps].extra_mw);
            supply.shed_share = gather(simd, ladders, |ladder| ladder.supplies[steps].shed_share);
        }
        supplies
    }

    /// `net_mw` is the wind's surplus over the demand.
    #[inline(always)]
    pub fn surplus<const SHEDS: bool>(&self, net_mw: Vector<S>, demand_mw: f64) -> Vector<S> {
        if SHEDS { net_mw + (self.extra_mw + self.shed_share * demand_mw) } else { net_mw + self.extra_mw }
    }
}

/// Settles the bus in merit order once the battery's move is known.
pub struct Merit<S: Simd> {
    /// What the electrolyzer takes from the thermal set, where the hydrogen pays for the fuel.
    fuelled_mw: Vector<S>,
    /// One where falling short is cheaper than fuel.
    sheds_first: Vector<S>,
    /// Needs below this are the rounding of the stored energy.
    noise_mw: Vector<S>,
    retention: f64,
    draw_per_gain: f64,
    discharge_efficiency: f64,
    electrolyzer_min_mw: f64,
    flexible_mw: f64,
    thermal_mw: f64,
}

impl<S: Simd> Merit<S> {
    #[inline(always)]
    pub fn new(simd: S, physics: &Physics, trials: &[Trial; LANES]) -> Self {
        let when = |condition: bool, amount| if condition { amount } else { 0.0 };
        Self {
            fuelled_mw: gather(simd, trials, |trial| {
                when(trial.prices.thermal < trial.prices.hydrogen, physics.flexible_mw)
            }),
            sheds_first: gather(simd, trials, |trial| when(trial.prices.of_shortfall() < trial.prices.thermal, 1.0)),
            noise_mw: gather(simd, trials, |trial| 1e-3 * physics.slack_mwh(trial.sizes)),
            retention: physics.retention,
            draw_per_gain: 1.0 / physics.charge_efficiency,
            discharge_efficiency: physics.discharge_efficiency,
            electrolyzer_min_mw: physics.electrolyzer_min_mw,
            flexible_mw: physics.flexible_mw,
            thermal_mw: physics.thermal_mw,
        }
    }

    /// `net_mw` is the wind's surplus over the demand.
    #[inline(always)]
    pub fn hour<const SHEDS: bool>(
        &self,
        net_mw: Vector<S>,
        demand_mw: f64,
        before_mwh: Vector<S>,
        stored_mwh: Vector<S>,
    ) -> Hour<Vector<S>> {
        let zero = Vector::splat(net_mw.token(), 0.0);
        let kept_mwh = before_mwh * self.retention;
        let charge_mw = (stored_mwh - kept_mwh).max(zero) * self.draw_per_gain;
        let discharge_mw = (kept_mwh - stored_mwh).max(zero) * self.discharge_efficiency;
        let need_mw = charge_mw - discharge_mw - net_mw;
        let need_mw = need_mw.abs().simd_lt(self.noise_mw).select(zero, need_mw);
        let wanted_mw = need_mw + if SHEDS { self.fuelled_mw - self.sheds_first * demand_mw } else { self.fuelled_mw };
        let thermal_mw = wanted_mw.max(zero).min(self.thermal_mw);
        let spare_mw = (thermal_mw - need_mw).max(zero);
        let flexed_mw = spare_mw.min(self.flexible_mw);
        Hour {
            charge_mw,
            discharge_mw,
            electrolyzer_mw: flexed_mw + self.electrolyzer_min_mw,
            thermal_mw,
            dumped_mw: spare_mw - flexed_mw,
            shortfall_mw: if SHEDS { (need_mw - thermal_mw).max(zero).min(demand_mw) } else { zero },
            stored_mwh,
        }
    }
}
