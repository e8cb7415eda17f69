//! What an hour adds to the battery on each price level, in eight lanes.

use super::Batch;
use super::merit_order::{FEW_STEPS, MAX_STEPS, MeritOrder, Supply};
use crate::lanes::{Mask, Row, Simd, Vector};
use crate::year::battery::vectors::{Bus, Store, gather};

pub struct Gains<S: Simd, const LEVELS: usize, const SHEDS: bool> {
    pub store: Store<S>,
    bus: Bus<Vector<S>>,
    supplies: [Supply<Vector<S>>; MAX_STEPS + 1],
    /// Where two steps are so close in price that the more expensive is used before the cheaper is charged from.
    crossed: [Mask<S>; LEVELS],
    any_crossed: bool,
    /// With many steps, any number may cross. Each level then has its own supply to charge from, and to hold with.
    level_supplies_mw: [[Vector<S>; 2]; LEVELS],
    charge_efficiency: f64,
    drain: f64,
}

impl<S: Simd, const LEVELS: usize, const SHEDS: bool> Gains<S, LEVELS, SHEDS> {
    #[inline(always)]
    pub fn new(simd: S, batch: &Batch) -> Self {
        let mut crossed = [Vector::splat(simd, 0.0).simd_lt(0.0); LEVELS];
        let mut level_supplies_mw = [[Vector::splat(simd, 0.0); 2]; LEVELS];
        for level in 0..LEVELS {
            let charging = |order: &MeritOrder| order.levels[level].charging_steps;
            crossed[level] = gather(simd, &batch.orders, |order| charging(order) as f64).simd_lt((level / 2) as f64);
            level_supplies_mw[level] = [
                gather(simd, &batch.orders, |order| order.supplies[charging(order)].extra_mw),
                gather(simd, &batch.orders, |order| order.supplies[order.levels[level].holding_steps].extra_mw),
            ];
        }
        Self {
            store: Store::new(simd, batch.physics, &batch.sizes()),
            bus: batch.bus(simd),
            supplies: Supply::of(simd, &batch.orders),
            any_crossed: crossed.iter().any(|lanes| batch.any_active(lanes.to_bitmask())),
            crossed,
            level_supplies_mw,
            charge_efficiency: batch.physics.charge_efficiency,
            drain: 1.0 / batch.physics.discharge_efficiency,
        }
    }

    #[inline(always)]
    pub fn in_hour(&self, wind: &Row, solar: &Row, demand_mw: f64) -> [Vector<S>; LEVELS] {
        let net_mw = self.bus.net_mw(wind, solar, demand_mw);
        if LEVELS / 2 <= FEW_STEPS { self.step_by_step(net_mw, demand_mw) } else { self.level_by_level(net_mw) }
    }

    #[inline(always)]
    fn level_by_level(&self, net_mw: Vector<S>) -> [Vector<S>; LEVELS] {
        let mut gains_mwh = [net_mw; LEVELS];
        for (level, gain_mwh) in gains_mwh.iter_mut().enumerate() {
            let [charging_mw, holding_mw] = self.level_supplies_mw[level];
            let charged_mwh = ((net_mw + charging_mw) * self.charge_efficiency).max(0.0).min(self.store.most_gain_mwh);
            *gain_mwh = charged_mwh.min((net_mw + holding_mw) * self.drain).max(self.store.least_gain_mwh);
        }
        gains_mwh
    }

    /// The same in a third fewer operations, since neighbouring levels share their steps.
    #[inline(always)]
    fn step_by_step(&self, net_mw: Vector<S>, demand_mw: f64) -> [Vector<S>; LEVELS] {
        let (Store { most_gain_mwh, least_gain_mwh, .. }, steps) = (self.store, LEVELS / 2);
        // The gain if the battery balances the bus with so many steps taken.
        let mut balancing_mwh = [net_mw; LEVELS];
        for (taken, gain_mwh) in balancing_mwh[..steps + 1].iter_mut().enumerate() {
            let surplus_mw = self.supplies[taken].surplus::<SHEDS>(net_mw, demand_mw);
            let unlimited_mwh = (surplus_mw * self.charge_efficiency).min(surplus_mw * self.drain);
            *gain_mwh = unlimited_mwh.min(most_gain_mwh).max(least_gain_mwh);
        }
        let mut gains_mwh = [net_mw; LEVELS];
        for (level, gain_mwh) in gains_mwh.iter_mut().enumerate() {
            let (charging, holding) = (level / 2, level - level / 2);
            *gain_mwh = balancing_mwh[charging];
            if holding > charging {
                *gain_mwh = gain_mwh.max(0.0).min(balancing_mwh[holding]);
            }
            if charging > 0 && holding < steps && self.any_crossed {
                let crossed_mwh = balancing_mwh[charging - 1].max(0.0).min(balancing_mwh[holding + 1]);
                *gain_mwh = self.crossed[level].select(crossed_mwh, *gain_mwh);
            }
        }
        gains_mwh
    }
}
