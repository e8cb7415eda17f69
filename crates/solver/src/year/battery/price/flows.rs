//! An hour's flows in eight lanes, once the battery's move is known.

use super::merit_order::{MAX_STEPS, MeritOrder, Supply};
use super::{Batch, Trial};
use crate::lanes::{LANES, Simd, Vector};
use crate::plant::Hour;
use crate::year::battery::vectors::gather;

impl<S: Simd> Supply<Vector<S>> {
    /// With none, one, ... of the steps taken.
    #[inline(always)]
    pub fn of(simd: S, orders: &[MeritOrder; LANES]) -> [Self; MAX_STEPS + 1] {
        let zero = Vector::splat(simd, 0.0);
        let mut supplies = [Self { extra_mw: zero, shed_share: zero }; MAX_STEPS + 1];
        for (steps, supply) in supplies.iter_mut().enumerate() {
            supply.extra_mw = gather(simd, orders, |order| order.supplies[steps].extra_mw);
            supply.shed_share = gather(simd, orders, |order| order.supplies[steps].shed_share);
        }
        supplies
    }

    /// `net_mw` is the sources' surplus over the demand.
    #[inline(always)]
    pub fn surplus<const SHEDS: bool>(&self, net_mw: Vector<S>, demand_mw: f64) -> Vector<S> {
        if SHEDS { net_mw + (self.extra_mw + self.shed_share * demand_mw) } else { net_mw + self.extra_mw }
    }
}

/// Balances the bus in merit order.
pub struct Balancing<S: Simd> {
    /// What the electrolyzer takes from the generator, where the hydrogen pays for the fuel.
    fuelled_mw: Vector<S>,
    /// One where falling short is cheaper than fuel.
    sheds_first: Vector<S>,
    /// Needs below this are the rounding of the stored energy.
    noise_mw: Vector<S>,
    retention: f64,
    draw_per_gain: f64,
    discharge_efficiency: f64,
    least_draw_mw: Vector<S>,
    flexible_mw: Vector<S>,
    thermal_mw: Vector<S>,
}

impl<S: Simd> Balancing<S> {
    #[inline(always)]
    pub fn new(simd: S, batch: &Batch) -> Self {
        let (physics, trials) = (batch.physics, &batch.trials);
        let when = |condition: bool, amount| if condition { amount } else { 0.0 };
        let fuelled_mw = |&Trial { sizes, prices, .. }: &Trial| {
            let segments = physics.electrolyzer.segments.iter();
            let paying = segments.filter(|segment| prices.thermal < prices.hydrogen * segment.efficiency);
            paying.fold(0.0, |sum_mw, segment| sum_mw + segment.width_mw.at(sizes))
        };
        Self {
            fuelled_mw: gather(simd, trials, fuelled_mw),
            sheds_first: gather(simd, trials, |trial| when(trial.prices.of_shortfall() < trial.prices.thermal, 1.0)),
            noise_mw: gather(simd, trials, |trial| 1e-3 * physics.slack_mwh(trial.sizes)),
            retention: physics.retention,
            draw_per_gain: 1.0 / physics.charge_efficiency,
            discharge_efficiency: physics.discharge_efficiency,
            least_draw_mw: batch.at_sizes(simd, &physics.electrolyzer.least_draw_mw),
            flexible_mw: batch.at_sizes(simd, &physics.electrolyzer.flexible_mw),
            thermal_mw: batch.at_sizes(simd, &physics.thermal_mw),
        }
    }

    /// `net_mw` is the sources' surplus over the demand.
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
            electrolyzer_mw: flexed_mw + self.least_draw_mw,
            thermal_mw,
            dumped_mw: spare_mw - flexed_mw,
            shortfall_mw: if SHEDS { (need_mw - thermal_mw).max(zero).min(demand_mw) } else { zero },
            stored_mwh,
        }
    }
}
