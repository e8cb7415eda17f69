//! From a traced dispatch to its cost, and from its values of stored energy to a cut.
//!
//! Pricing the balance and storage constraints leaves a problem that splits by variable, and whose optimum is linear in
//! the sizes. It is a lower bound for any values at all, so a cut is valid even where the pass that made them was wrong.
//! docs/methods/solver.md derives it, with the names used here.

use super::flows::Balancing;
use super::merit_order::Supply;
use super::merit_order::{FEW_STEPS, MAX_STEPS, UNBOUNDED};
use super::{Batch, Priced, Trace};
use crate::Affine;
use crate::lanes::{FETCHED_AHEAD, LANES, Row, Simd, Vector, prefetch};
use crate::plant::Size;
use crate::year::battery::vectors::{Store, gather};

/// Over the horizon.
#[derive(Clone, Copy)]
struct Sums<S: Simd> {
    thermal_mwh: Vector<S>,
    unserved_mwh: Vector<S>,
    break_even_mwh: Vector<S>,
    /// What the electrolyzer draws; after the first, what it draws beyond the start of each further segment.
    drawn_mwh: [Vector<S>; MAX_STEPS],
    /// The bus price times each hour's wind output, solar output, demand, and one.
    wind_worth: Vector<S>,
    solar_worth: Vector<S>,
    demand_cost: Vector<S>,
    bus_prices: Vector<S>,
    /// The dual prices of the limits: what one more MW or MWh of each would earn.
    segment_duals: [Vector<S>; MAX_STEPS],
    thermal_dual: Vector<S>,
    rate_dual: Vector<S>,
    full_dual: Vector<S>,
    empty_dual: Vector<S>,
}

#[inline(always)]
pub fn assess<S: Simd, const LEVELS: usize, const SHEDS: bool>(
    simd: S,
    batch: &Batch,
    trace: &Trace,
) -> [Priced; LANES] {
    let physics = batch.physics;
    // A cyclic year's last value follows from its first. A run-up usually finds that, since the values soon forget.
    let (zero, run_up) = (Vector::splat(simd, 0.0), &trace.value_ranges[..physics.run_up_hours()]);
    let mut after_end = value_before(run_up, zero, physics.retention);
    let at_most = value_before(run_up, Vector::splat(simd, UNBOUNDED), physics.retention);
    if physics.cyclic && batch.any_active(at_most.simd_ne(after_end).to_bitmask()) {
        after_end = value_before(&trace.value_ranges, after_end, physics.retention);
    }
    let sums = backward_pass::<S, LEVELS, SHEDS>(simd, batch, trace, after_end);
    std::array::from_fn(|lane| sums.priced(batch, lane))
}

/// Goes back through `ranges` from a value of `carried` after them.
#[inline(always)]
fn value_before<S: Simd>(ranges: &[[Row; 2]], mut carried: Vector<S>, retention: f64) -> Vector<S> {
    for range in ranges.iter().rev() {
        carried = value_within(range, carried) * retention;
    }
    carried
}

#[inline(always)]
fn value_within<S: Simd>(range: &[Row; 2], carried: Vector<S>) -> Vector<S> {
    carried.max(range[0].load(carried.token())).min(range[1].load(carried.token()))
}

/// Goes back from a value of `carried` after the last hour.
#[inline(always)]
fn backward_pass<S: Simd, const LEVELS: usize, const SHEDS: bool>(
    simd: S,
    batch: &Batch,
    trace: &Trace,
    mut carried: Vector<S>,
) -> Sums<S> {
    let physics = batch.physics;
    let (hours, steps) = (physics.hours(), LEVELS / 2);
    let segments = if steps <= FEW_STEPS { 1 } else { steps };
    let zero = Vector::splat(simd, 0.0);
    let (bus, store, balancing) =
        (batch.bus(simd), Store::new(simd, physics, &batch.sizes()), Balancing::new(simd, batch));
    let (charge_efficiency, discharge_efficiency) = (physics.charge_efficiency, physics.discharge_efficiency);
    let (draw, drain, retention) = (1.0 / charge_efficiency, 1.0 / discharge_efficiency, physics.retention);
    let (most_charge_mw, least_charge_mw) = (store.most_gain_mwh * draw, store.least_gain_mwh * discharge_efficiency);
    let thermal_price = gather(simd, &batch.trials, |trial| trial.prices.thermal);
    let shortfall_price = gather(simd, &batch.trials, |trial| trial.prices.of_shortfall());
    let supplies = Supply::of(simd, &batch.orders);
    let mut step_prices = [Vector::splat(simd, UNBOUNDED); MAX_STEPS + 1];
    for (step, price) in step_prices.iter_mut().enumerate().take(steps) {
        *price = gather(simd, &batch.orders, |order| order.step_prices[step]);
    }
    let [mut segment_prices, mut segment_starts_mw] = [[zero; MAX_STEPS]; 2];
    let mut start_mw = physics.electrolyzer.least_draw_mw;
    for (place, segment) in physics.electrolyzer.segments.iter().enumerate() {
        segment_prices[place] = gather(simd, &batch.trials, |trial| trial.prices.hydrogen * segment.efficiency);
        segment_starts_mw[place] = batch.at_sizes(simd, &start_mw);
        start_mw = start_mw + segment.width_mw;
    }

    let (break_even_mw, thermal_mw) =
        (gather(simd, &batch.orders, |order| order.break_even_mw), batch.at_sizes(simd, &physics.thermal_mw));
    let breaks_even = batch.any_active(break_even_mw.simd_gt(zero).to_bitmask());
    let (values_hydrogen, has_wind_alone) = (batch.values_hydrogen, physics.has_wind_alone);

    let last_value = value_within(&trace.value_ranges[hours - 1], carried);
    carried = last_value;
    let mut sums = Sums::zero(zero);
    let (winds, suns) = (&batch.years.wind[..hours], &physics.solar(batch.years)[..hours]);
    let (stored_mwh, ranges) = (&trace.stored_mwh[..=hours], &trace.value_ranges[..hours]);
    let demands_mw = &physics.demand_mw[..hours];
    for hour in (0..hours).rev() {
        winds[hour].prefetch(-FETCHED_AHEAD);
        suns[hour].prefetch(-FETCHED_AHEAD);
        stored_mwh[hour].prefetch(-FETCHED_AHEAD);
        prefetch(&ranges[hour], -FETCHED_AHEAD);
        let demand_mw = demands_mw[hour];
        let net_mw = bus.net_mw(&winds[hour], &suns[hour], demand_mw);
        let (before_mwh, after_mwh) = (stored_mwh[hour].load(simd), stored_mwh[hour + 1].load(simd));
        let flows = balancing.hour::<SHEDS>(net_mw, demand_mw, before_mwh, after_mwh);
        sums.thermal_mwh += flows.thermal_mw;
        if SHEDS {
            sums.unserved_mwh += flows.shortfall_mw;
        }
        if values_hydrogen {
            sums.drawn_mwh[0] += flows.electrolyzer_mw;
            for (place, &start_mw) in segment_starts_mw[..segments].iter().enumerate().skip(1) {
                sums.drawn_mwh[place] += (flows.electrolyzer_mw - start_mw).max(zero);
            }
            if breaks_even {
                sums.break_even_mwh +=
                    (break_even_mw - flows.electrolyzer_mw).min(thermal_mw - flows.thermal_mw).max(zero);
            }
        }

        let value = value_within(&ranges[hour], carried);
        sums.full_dual += (carried - value).max(zero);
        sums.empty_dual += (value - carried).max(zero);
        carried = value * retention;

        // The least bus price that would feed a full charge, an idle battery, and a full discharge.
        let [mut to_charge, mut to_idle, mut to_discharge] = [zero; 3];
        for step in 0..=steps {
            let surplus_mw = supplies[step].surplus::<SHEDS>(net_mw, demand_mw);
            to_charge = surplus_mw.simd_lt(most_charge_mw).select(step_prices[step], to_charge);
            to_idle = surplus_mw.simd_lt(zero).select(step_prices[step], to_idle);
            if step < steps {
                to_discharge = surplus_mw.simd_lt(least_charge_mw).select(step_prices[step], to_discharge);
            }
        }
        let price = (value * charge_efficiency).min(to_charge).max(to_idle).min(value * drain).max(to_discharge);

        sums.wind_worth += price * winds[hour].load(simd);
        sums.demand_cost += (if SHEDS { price.min(shortfall_price) } else { price }) * demand_mw;
        if values_hydrogen {
            for (place, &segment_price) in segment_prices[..segments].iter().enumerate() {
                sums.segment_duals[place] += (segment_price - price).max(zero);
            }
        }
        sums.thermal_dual += (price - thermal_price).max(zero);
        let mut discharge_dual = price * discharge_efficiency - value;
        if !has_wind_alone {
            sums.solar_worth += price * suns[hour].load(simd);
            sums.bus_prices += price;
            discharge_dual *= physics.drain_per_gain;
        }
        sums.rate_dual += (value - price * draw).max(discharge_dual).max(zero);
    }

    // The last hour's stored energy is the first hour's in a cyclic year. A free year starts full and ends worthless.
    let end_rise = if physics.cyclic { carried - last_value } else { -last_value };
    sums.full_dual += end_rise.max(zero) + if physics.cyclic { zero } else { carried.max(zero) };
    sums.empty_dual += (-end_rise).max(zero);
    sums
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn zero(zero: Vector<S>) -> Self {
        Self {
            thermal_mwh: zero,
            unserved_mwh: zero,
            break_even_mwh: zero,
            drawn_mwh: [zero; MAX_STEPS],
            wind_worth: zero,
            solar_worth: zero,
            demand_cost: zero,
            bus_prices: zero,
            segment_duals: [zero; MAX_STEPS],
            thermal_dual: zero,
            rate_dual: zero,
            full_dual: zero,
            empty_dual: zero,
        }
    }

    fn priced(&self, batch: &Batch, lane: usize) -> Priced {
        let (physics, trial) = (batch.physics, &batch.trials[lane]);
        let (electrolyzer, hours) = (&physics.electrolyzer, physics.hours() as f64);
        let window = self.empty_dual[lane] * physics.min_soc - self.full_dual[lane] * physics.max_soc;
        let mut bound = Affine::constant(self.demand_cost[lane])
            + physics.sized_demand_mw * self.bus_prices[lane]
            + Affine::of(Size::Wind, -self.wind_worth[lane])
            + Affine::of(Size::Solar, -self.solar_worth[lane])
            + Affine::of(Size::BatteryEnergy, window)
            + physics.most_gain_mwh * -self.rate_dual[lane]
            + electrolyzer.least_output_mw * hours * -trial.prices.hydrogen;
        // The output lies on the first segment's line, less what each bend takes off.
        let intercept_mw =
            electrolyzer.least_output_mw + electrolyzer.least_draw_mw * -electrolyzer.segments[0].efficiency;
        let (mut output_mwh, mut efficiency) = (intercept_mw.at(trial.sizes) * hours, 0.0);
        for (place, segment) in electrolyzer.segments.iter().enumerate() {
            bound = bound + segment.width_mw * -self.segment_duals[place][lane];
            output_mwh += (segment.efficiency - efficiency) * self.drawn_mwh[place][lane];
            efficiency = segment.efficiency;
        }
        bound = bound + physics.thermal_mw * -self.thermal_dual[lane];
        let yearly = |sum: f64| sum * physics.horizons_per_year + 0.0;
        Priced {
            thermal_mwh: yearly(self.thermal_mwh[lane]),
            unserved_mwh: yearly(self.unserved_mwh[lane]),
            electrolysis_mwh: yearly(output_mwh) - yearly(self.unserved_mwh[lane]),
            bound: bound * physics.horizons_per_year,
            break_even_mwh: yearly(self.break_even_mwh[lane]),
            is_unproved: false,
        }
    }
}
