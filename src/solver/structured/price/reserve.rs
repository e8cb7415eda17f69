//! The fast price pass: eight years at once, with no sorted pieces.
//!
//! Self-discharge is slow, so the value of stored energy seldom drifts from one rung of the ladder to the next. While it
//! does not, each rung needs one number per hour: the reserve, which is the energy that the future values above the
//! rung's threshold. A backward sweep finds the reserves, and a forward sweep follows them.
//!
//! The forward sweep also tests that assumption. It carries the range of values that would make every move so far
//! optimal. If the range never empties, those values and the dispatch satisfy complementary slackness, which is a proof.

use std::ops::Range;

use fearless_simd::{mask64x8, prelude::*};
use fearless_simd_macros::simd;

use super::ladder::{MAX_STEPS, UNBOUNDED};
use super::vectors::{Built, Supplies, gather};
use super::{Batch, Trace};
use crate::lanes::{LANES, Row, Vector};

/// The hour's gain in stored energy on each rung.
struct Gains<S: Simd, const RUNGS: usize, const SHEDS: bool> {
    built: Built<S>,
    supplies: [Supplies<S>; MAX_STEPS + 1],
    /// Where two steps are so close in price that the dearer is used before the cheaper is charged from.
    crossed: [mask64x8<S>; RUNGS],
    charge_efficiency: f64,
    drain: f64,
}

impl<S: Simd, const RUNGS: usize, const SHEDS: bool> Gains<S, RUNGS, SHEDS> {
    #[inline(always)]
    fn new(simd: S, batch: &Batch) -> Self {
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
    fn in_hour(&self, wind: &Row, demand_mw: f64) -> [Vector<S>; RUNGS] {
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

/// Fills `trace` and says which lanes it has proved optimal. `reserves` is scratch space.
#[simd]
pub fn solve<S: Simd, const RUNGS: usize, const SHEDS: bool>(
    simd: S,
    batch: &Batch,
    reserves: &mut Vec<Row>,
    trace: &mut Trace,
    keep_values: bool,
) -> [bool; LANES] {
    let physics = batch.physics;
    let (hours, run_up) = (physics.hours(), physics.run_up_hours());
    let gains = Gains::<S, RUNGS, SHEDS>::new(simd, batch);
    let Built { empty_mwh, full_mwh, .. } = gains.built;
    reserves.resize(reserves.len().max(hours * (RUNGS - 1)), Row::default());

    // Each sweep runs up to its start, and goes round again if it does not come back to where it began. A lane that did
    // come back repeats itself exactly, so no lane's result depends on another's.
    let at_end = look_ahead(simd, &gains, batch, 0..run_up, [empty_mwh; RUNGS], reserves);
    let at_start = look_ahead(simd, &gains, batch, 0..hours, at_end, reserves);
    if physics.cyclic && (1..RUNGS).any(|rung| batch.any_active(at_start[rung].simd_ne(at_end[rung]).to_bitmask())) {
        look_ahead(simd, &gains, batch, 0..hours, at_start, reserves);
    }

    let unknown =
        State { stored_mwh: full_mwh, lowest: Vector::splat(simd, 0.0), highest: Vector::splat(simd, UNBOUNDED) };
    let (mut start, _) = follow(simd, &gains, batch, hours - run_up..hours, unknown, reserves, trace, keep_values);
    let (mut end, mut refuted) = follow(simd, &gains, batch, 0..hours, start, reserves, trace, keep_values);
    if physics.cyclic && batch.any_active(end.differs_from(&start)) {
        start = end;
        (end, refuted) = follow(simd, &gains, batch, 0..hours, start, reserves, trace, keep_values);
    }
    trace.stored_mwh[0].store(start.stored_mwh);
    // Energy left over at the end of a free year must have been worthless.
    refuted |= if physics.cyclic { end.differs_from(&start) } else { end.lowest.simd_gt(0.0).to_bitmask() };
    std::array::from_fn(|lane| refuted >> lane & 1 == 0)
}

/// The backward sweep. Rung 0 values energy at nothing, so it keeps all it is given and needs no reserve.
#[simd]
fn look_ahead<S: Simd, const RUNGS: usize, const SHEDS: bool>(
    simd: S,
    gains: &Gains<S, RUNGS, SHEDS>,
    batch: &Batch,
    hours: Range<usize>,
    mut reserve_mwh: [Vector<S>; RUNGS],
    reserves: &mut [Row],
) -> [Vector<S>; RUNGS] {
    let growth = 1.0 / batch.physics.retention;
    let Built { empty_mwh, full_mwh, .. } = gains.built;
    let mut most_mwh = [full_mwh; RUNGS];
    for (rung, most_mwh) in most_mwh.iter_mut().enumerate() {
        let is_empty = gather(simd, &batch.ladders, |ladder| f64::from(ladder.is_empty_at(rung))).simd_gt(0.0);
        *most_mwh = is_empty.select(empty_mwh, full_mwh);
    }
    let rows = reserves[hours.start * (RUNGS - 1)..hours.end * (RUNGS - 1)].chunks_exact_mut(RUNGS - 1);
    let inputs = batch.years.hours[hours.clone()].iter().zip(&batch.physics.demand_mw[hours]);
    for ((wind, &demand_mw), rows) in inputs.zip(rows).rev() {
        let gains_mwh = gains.in_hour(wind, demand_mw);
        for rung in 1..RUNGS {
            rows[rung - 1].store(reserve_mwh[rung]);
            reserve_mwh[rung] = ((reserve_mwh[rung] - gains_mwh[rung]) * growth).max(empty_mwh).min(most_mwh[rung]);
        }
    }
    reserve_mwh
}

/// Between two hours: the stored energy, and the range of its value in the next hour that the past allows.
#[derive(Clone, Copy)]
struct State<S: Simd> {
    stored_mwh: Vector<S>,
    lowest: Vector<S>,
    highest: Vector<S>,
}

impl<S: Simd> State<S> {
    /// A bit for each lane.
    #[inline(always)]
    fn differs_from(&self, other: &Self) -> u64 {
        (self.stored_mwh.simd_ne(other.stored_mwh)
            | self.lowest.simd_ne(other.lowest)
            | self.highest.simd_ne(other.highest))
        .to_bitmask()
    }
}

/// The forward sweep. Returns the last state, and a bit for each lane whose dispatch it could not prove optimal.
#[simd]
#[expect(clippy::too_many_arguments, reason = "a struct would hide from the compiler that the slices are distinct")]
fn follow<S: Simd, const RUNGS: usize, const SHEDS: bool>(
    simd: S,
    gains: &Gains<S, RUNGS, SHEDS>,
    batch: &Batch,
    hours: Range<usize>,
    mut state: State<S>,
    reserves: &[Row],
    trace: &mut Trace,
    keep_values: bool,
) -> (State<S>, u64) {
    let (retention, growth) = (batch.physics.retention, 1.0 / batch.physics.retention);
    let (zero, unbounded) = (Vector::splat(simd, 0.0), Vector::splat(simd, UNBOUNDED));
    let mut thresholds = [zero; RUNGS];
    for (rung, threshold) in thresholds.iter_mut().enumerate() {
        *threshold = gather(simd, &batch.ladders, |ladder| ladder.rungs[rung].threshold);
    }
    let tie_mwh = gather(simd, &batch.trials, |trial| batch.physics.tie_mwh(trial.sizes));
    let Built { empty_mwh, full_mwh, .. } = gains.built;
    let (nearly_empty_mwh, nearly_full_mwh) = (empty_mwh + tie_mwh, full_mwh - tie_mwh);
    let (mut overlap, mut least_mwh) = (zero, full_mwh);

    let rows = reserves[hours.start * (RUNGS - 1)..hours.end * (RUNGS - 1)].chunks_exact(RUNGS - 1);
    let inputs = batch.years.hours[hours.clone()].iter().zip(&batch.physics.demand_mw[hours.clone()]).zip(rows);
    let outputs = trace.stored_mwh[hours.start + 1..=hours.end].iter_mut().zip(&mut trace.value_ranges[hours]);
    for (((wind, &demand_mw), rows), (stored, range)) in inputs.zip(outputs) {
        let gains_mwh = gains.in_hour(wind, demand_mw);
        let kept_mwh = state.stored_mwh * retention;
        let mut stored_mwh = (kept_mwh + gains_mwh[0]).min(full_mwh);
        for rung in 1..RUNGS {
            stored_mwh = stored_mwh.max((kept_mwh + gains_mwh[rung]).min(rows[rung - 1].load(simd)));
        }

        // Gaining more than a rung would is optimal only at a value above that rung, and gaining less only below it.
        let gained_mwh = stored_mwh - kept_mwh;
        let (at_least_mwh, at_most_mwh) = (gained_mwh - tie_mwh, gained_mwh + tie_mwh);
        let (mut floor, mut ceiling) = (zero, unbounded);
        for rung in 1..RUNGS {
            floor = at_least_mwh.simd_gt(gains_mwh[rung - 1]).select(thresholds[rung], floor);
        }
        for rung in (0..RUNGS).rev() {
            ceiling = at_most_mwh.simd_lt(gains_mwh[rung]).select(thresholds[rung], ceiling);
        }
        let (lowest, highest) = (state.lowest.max(floor), state.highest.min(ceiling));
        overlap = overlap.min(highest - lowest);
        least_mwh = least_mwh.min(stored_mwh);

        stored.store(stored_mwh);
        if keep_values {
            range[0].store(lowest);
            range[1].store(highest);
        }
        // The value may fall after an empty battery and rise after a full one. Otherwise it only grows with the leak.
        state = State {
            stored_mwh,
            lowest: stored_mwh.simd_le(nearly_empty_mwh).select(zero, lowest * growth),
            highest: stored_mwh.simd_ge(nearly_full_mwh).select(unbounded, highest * growth),
        };
    }
    trace.ran_out = least_mwh.simd_lt(empty_mwh - tie_mwh).to_bitmask();
    (state, overlap.simd_lt(0.0).to_bitmask() | trace.ran_out)
}
