//! What an hour adds to the battery on each rung of the ladder, in eight lanes.

use fearless_simd::{mask64x8, prelude::*};

use super::Batch;
use super::ladder::MAX_STEPS;
use super::vectors::{Built, Supplies, gather};
use crate::lanes::{Row, Vector};

pub struct Gains<S: Simd, const RUNGS: usize, const SHEDS: bool> {
    pub built: Built<S>,
    supplies: [Supplies<S>; MAX_STEPS + 1],
    /// Where two steps are so close in price that the dearer is used before the cheaper is charged from.
    crossed: [mask64x8<S>; RUNGS],
    charge_efficiency: f64,
    drain: f64,
}

impl<S: Simd, const RUNGS: usize, const SHEDS: bool> Gains<S, RUNGS, SHEDS> {
    #[inline(always)]
    pub fn new(simd: S, batch: &Batch) -> Self {
        let mut crossed = [mask64x8::splat(simd, false); RUNGS];
        for (rung, crossed) in crossed.iter_mut().enumerate() {
            *crossed = gather(simd, &batch.ladders, |ladder| ladder.rungs[rung].charging_steps as f64)
                .simd_lt((rung / 2) as f64);
        }
        Self {
            built: Built::new(simd, batch.physics, &batch.trials),
            supplies: Supplies::of(simd, &batch.ladders),
            crossed,
            charge_efficiency: batch.physics.charge_efficiency,
            drain: 1.0 / batch.physics.discharge_efficiency,
        }
    }

    #[inline(always)]
    pub fn in_hour(&self, wind: &Row, demand_mw: f64) -> [Vector<S>; RUNGS] {
        let (rate_mwh, steps) = (self.built.rate_mwh, RUNGS / 2);
        let net_mw = self.built.wind_mw * wind.load(rate_mwh.token()) - demand_mw;
        // The gain if the battery balances the bus with so many steps taken.
        let mut balancing_mwh = [net_mw; MAX_STEPS + 1];
        for (gain_mwh, supply) in balancing_mwh.iter_mut().zip(&self.supplies).take(steps + 1) {
            let surplus_mw = supply.surplus::<SHEDS>(net_mw, demand_mw);
            *gain_mwh = (surplus_mw * self.charge_efficiency).min(surplus_mw * self.drain).min(rate_mwh).max(-rate_mwh);
        }
        let mut gains_mwh = [net_mw; RUNGS];
        for (rung, gain_mwh) in gains_mwh.iter_mut().enumerate() {
            let (charging, holding) = (rung / 2, rung - rung / 2);
            *gain_mwh = balancing_mwh[charging];
            if holding > charging {
                *gain_mwh = gain_mwh.max(0.0).min(balancing_mwh[holding]);
            }
            if charging > 0 && holding < steps {
                let crossed_mwh = balancing_mwh[charging - 1].max(0.0).min(balancing_mwh[holding + 1]);
                *gain_mwh = self.crossed[rung].select(crossed_mwh, *gain_mwh);
            }
        }
        gains_mwh
    }
}
