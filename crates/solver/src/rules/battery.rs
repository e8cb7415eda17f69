//! What the battery can give and take in an hour.

use super::candidate::{LaneCandidates, per_lane};
use crate::lanes::{Simd, Vector};
use crate::plant::{Plant, RateLimit, Size};

pub struct Battery<S: Simd> {
    retention: f64,
    charge_efficiency: f64,
    discharge_efficiency: f64,
    charge_per_gain: f64,
    loss_per_discharge: f64,
    /// Whether what leaks counts toward the rate.
    limits_soc_change: bool,
    most_gain_mwh: Vector<S>,
    most_loss_mwh: Vector<S>,
    /// Those two, with no unit broken.
    whole_mwh: [Vector<S>; 2],
    pub empty_mwh: Vector<S>,
    pub full_mwh: Vector<S>,
}

/// The battery in one hour, after its leak.
pub struct Charge<'a, S: Simd> {
    battery: &'a Battery<S>,
    kept_mwh: Vector<S>,
    most_gain_mwh: Vector<S>,
    most_loss_mwh: Vector<S>,
}

impl<S: Simd> Battery<S> {
    #[inline(always)]
    pub fn new(simd: S, plant: &Plant, candidates: &LaneCandidates, rating_mwh: Vector<S>) -> Self {
        let battery = &plant.battery;
        let rating_mw = per_lane(simd, candidates, |one| one.sizes[Size::BatteryPower]);
        let is_at_bus = battery.rate_limit == RateLimit::Bus;
        let most_gain_mwh = if is_at_bus { rating_mw * battery.charge_efficiency } else { rating_mw };
        let most_loss_mwh = if is_at_bus { rating_mw / battery.discharge_efficiency } else { rating_mw };
        Self {
            retention: battery.retention(),
            charge_efficiency: battery.charge_efficiency,
            discharge_efficiency: battery.discharge_efficiency,
            charge_per_gain: 1.0 / battery.charge_efficiency,
            loss_per_discharge: 1.0 / battery.discharge_efficiency,
            limits_soc_change: battery.rate_limit == RateLimit::SocChange,
            most_gain_mwh,
            most_loss_mwh,
            whole_mwh: [most_gain_mwh, most_loss_mwh],
            empty_mwh: rating_mwh * battery.min_soc,
            full_mwh: rating_mwh * battery.max_soc,
        }
    }

    #[inline(always)]
    pub fn set_working(&mut self, share: Vector<S>) {
        (self.most_gain_mwh, self.most_loss_mwh) = (self.whole_mwh[0] * share, self.whole_mwh[1] * share);
    }

    /// What it holds when `share` of its usable part is filled.
    #[inline(always)]
    pub fn level_mwh(&self, share: Vector<S>) -> Vector<S> {
        (self.empty_mwh + (self.full_mwh - self.empty_mwh) * share).min(self.full_mwh)
    }

    #[inline(always)]
    pub fn holding(&self, stored_mwh: Vector<S>) -> Charge<'_, S> {
        let Self { mut most_gain_mwh, mut most_loss_mwh, .. } = *self;
        let kept_mwh = stored_mwh * self.retention;
        if self.limits_soc_change {
            most_gain_mwh += stored_mwh - kept_mwh;
            most_loss_mwh = (most_loss_mwh - (stored_mwh - kept_mwh)).max(0.0);
        }
        Charge { battery: self, kept_mwh, most_gain_mwh, most_loss_mwh }
    }
}

impl<S: Simd> Charge<'_, S> {
    /// What it can give the bus without falling below a level.
    #[inline(always)]
    pub fn down_to(&self, level_mwh: Vector<S>) -> Vector<S> {
        (self.kept_mwh - level_mwh).max(0.0).min(self.most_loss_mwh) * self.battery.discharge_efficiency
    }

    /// What it can take from the bus without rising above a level.
    #[inline(always)]
    pub fn up_to(&self, level_mwh: Vector<S>) -> Vector<S> {
        (level_mwh - self.kept_mwh).max(0.0).min(self.most_gain_mwh) * self.battery.charge_per_gain
    }

    /// What it holds at the end of the hour. Rounding must not blur full and empty, where two runs of a year meet.
    #[inline(always)]
    pub fn after(&self, charge_mw: Vector<S>, discharge_mw: Vector<S>) -> Vector<S> {
        let battery = self.battery;
        let gain_mwh = charge_mw * battery.charge_efficiency - discharge_mw * battery.loss_per_discharge;
        (self.kept_mwh + gain_mwh).min(battery.full_mwh).max(battery.empty_mwh.min(self.kept_mwh))
    }
}
