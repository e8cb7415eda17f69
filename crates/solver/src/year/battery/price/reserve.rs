//! The fast price pass: eight years at once, with no sorted pieces.
//!
//! Self-discharge is slow, so the value of stored energy seldom drifts from one price level to the next. While it
//! does not, each level needs one number per hour: the reserve, which is the energy that the future values above the
//! level's threshold. A backward pass finds the reserves, and a forward pass follows them.
//!
//! The forward pass also tests that assumption. It carries the range of values that would make every move so far
//! optimal. If the range never empties, those values and the dispatch satisfy complementary slackness, which is a proof.

use std::ops::Range;

use super::cycle::{chunks, close_cycle};
use super::gains::Gains;
use super::merit_order::UNBOUNDED;
use super::{Batch, Trace};
use crate::lanes::{FETCHED_AHEAD, LANES, Row, Simd, Vector, prefetch, vectorized};
use crate::year::battery::vectors::{Store, gather};

/// What both passes read.
struct Pass<'a, S: Simd, const LEVELS: usize, const SHEDS: bool> {
    batch: &'a Batch<'a>,
    gains: Gains<S, LEVELS, SHEDS>,
    thresholds: [Vector<S>; LEVELS],
    /// A full battery, but an empty one for a level on which no value lies.
    most_reserve_mwh: [Vector<S>; LEVELS],
    tie_mwh: Vector<S>,
    keep_values: bool,
}

/// Between two hours: the stored energy, and the range of its value in the next hour that the past allows.
#[derive(Clone, Copy)]
struct State<S: Simd> {
    stored_mwh: Vector<S>,
    lowest: Vector<S>,
    highest: Vector<S>,
}

/// Fills `trace` and says which lanes it has proved optimal. `reserves` is scratch space.
#[inline(always)]
pub fn solve<S: Simd, const LEVELS: usize, const SHEDS: bool>(
    simd: S,
    batch: &Batch,
    reserves: &mut Vec<Row>,
    trace: &mut Trace,
    keep_values: bool,
) -> [bool; LANES] {
    let (hours, cyclic) = (batch.physics.hours(), batch.physics.cyclic);
    let gains = Gains::<S, LEVELS, SHEDS>::new(simd, batch);
    let Store { empty_mwh, full_mwh, .. } = gains.store;
    let tie_mwh = gather(simd, &batch.trials, |trial| batch.physics.tie_mwh(trial.sizes));
    let mut pass = Pass {
        batch,
        gains,
        thresholds: [tie_mwh; LEVELS],
        most_reserve_mwh: [full_mwh; LEVELS],
        tie_mwh,
        keep_values,
    };
    for level in 0..LEVELS {
        pass.thresholds[level] = gather(simd, &batch.orders, |order| order.levels[level].threshold);
        let is_empty = gather(simd, &batch.orders, |order| f64::from(order.is_empty_at(level))).simd_gt(0.0);
        pass.most_reserve_mwh[level] = is_empty.select(empty_mwh, full_mwh);
    }

    let mut found = 0..0;
    // For each chunk, a bit for each lane that ran out, and for each whose proof failed.
    let mut faults = vec![[0; 2]; chunks(hours).count()];
    let unknown =
        State { stored_mwh: full_mwh, lowest: Vector::splat(simd, 0.0), highest: Vector::splat(simd, UNBOUNDED) };
    let differ = |a: &State<S>, b: &State<S>| batch.any_active(a.differs_from(b));
    let (start, end) = close_cycle(chunks(hours), cyclic, unknown, differ, |chunk, hours, before| {
        if hours.start < found.start || hours.end > found.end {
            found = find_reserves(simd, &pass, hours.start, reserves);
        }
        vectorized!(
            simd,
            forward_pass(
                simd,
                &pass,
                hours.clone(),
                before,
                &reserves[(hours.start - found.start) * (LEVELS - 1)..],
                trace,
                &mut faults[chunk],
            )
        )
    });
    trace.stored_mwh[0].store(start.stored_mwh);
    trace.ran_out = faults.iter().fold(0, |lanes, [ran_out, _]| lanes | ran_out);
    trace.unproved = faults.iter().map(|&[_, unproved]| unproved).collect();
    trace.unclosed = if cyclic { end.differs_from(&start) } else { 0 };
    // Energy left over at the end of a free year must have been worthless.
    let open_ended = if cyclic { trace.unclosed } else { end.lowest.simd_gt(0.0).to_bitmask() };
    let unproved = trace.unproved.iter().fold(open_ended | trace.ran_out, |lanes, chunk| lanes | chunk);
    std::array::from_fn(|lane| unproved >> lane & 1 == 0)
}

impl<S: Simd> State<S> {
    fn differs_from(&self, other: &Self) -> u64 {
        unequal(self.stored_mwh, other.stored_mwh)
            | unequal(self.lowest, other.lowest)
            | unequal(self.highest, other.highest)
    }
}

/// A bit for each lane.
fn unequal<S: Simd>(a: Vector<S>, b: Vector<S>) -> u64 {
    vectorized!(a.token(), a.simd_ne(b).to_bitmask())
}

/// Fills `rows` with the reserves of a span that holds the hour `first`, and returns that span.
///
/// Those of many years would not stay in the cache, so they are found a block at a time where that gives the same bits.
fn find_reserves<S: Simd, const LEVELS: usize, const SHEDS: bool>(
    simd: S,
    pass: &Pass<S, LEVELS, SHEDS>,
    first: usize,
    rows: &mut Vec<Row>,
) -> Range<usize> {
    let Pass { batch, ref gains, most_reserve_mwh, .. } = *pass;
    let (hours, cyclic, least_mwh) = (batch.physics.hours(), batch.physics.cyclic, [gains.store.empty_mwh; LEVELS]);
    let differ = |a: &[Vector<S>; LEVELS], b: &[Vector<S>; LEVELS]| {
        (1..LEVELS).any(|level| batch.any_active(unequal(a[level], b[level])))
    };
    let fit = |rows: &mut Vec<Row>, hours: usize| rows.resize(rows.len().max(hours * (LEVELS - 1)), Row::default());
    if hours > 2 * batch.block_hours {
        fit(rows, batch.block_hours);
        let block = first..hours.min(first + batch.block_hours);
        for beyond in [16, 4, 1].map(|parts| block.end + batch.block_hours / parts) {
            // Where passes from the least and the most have met, so has the pass from anything between.
            let [low_mwh, high_mwh] = [least_mwh, most_reserve_mwh].map(|mut reserve_mwh| {
                if beyond >= hours {
                    reserve_mwh = if cyclic {
                        vectorized!(simd, backward_pass(pass, 0..beyond - hours, reserve_mwh, rows))
                    } else {
                        least_mwh
                    };
                }
                vectorized!(simd, backward_pass(pass, block.end..hours.min(beyond), reserve_mwh, rows))
            });
            if !differ(&low_mwh, &high_mwh) {
                vectorized!(simd, backward_pass(pass, block.clone(), low_mwh, rows));
                return block;
            }
        }
    }
    fit(rows, hours);
    close_cycle(chunks(hours).rev(), cyclic, least_mwh, differ, |_, hours, after| {
        vectorized!(simd, backward_pass(pass, hours.clone(), after, &mut rows[hours.start * (LEVELS - 1)..]))
    });
    0..hours
}

/// Level 0 values energy at nothing, so it keeps all it is given and needs no reserve.
#[inline(always)]
fn backward_pass<S: Simd, const LEVELS: usize, const SHEDS: bool>(
    pass: &Pass<S, LEVELS, SHEDS>,
    hours: Range<usize>,
    mut reserve_mwh: [Vector<S>; LEVELS],
    reserves: &mut [Row],
) -> [Vector<S>; LEVELS] {
    let Pass { batch, gains, most_reserve_mwh, .. } = pass;
    let growth = 1.0 / batch.physics.retention;
    let (winds, demands_mw) = (&batch.years.wind[hours.clone()], &batch.physics.demand_mw[hours.clone()]);
    let suns = &batch.physics.solar(batch.years)[hours.clone()];
    let reserves = &mut reserves[..hours.len() * (LEVELS - 1)];
    for hour in (0..winds.len()).rev() {
        winds[hour].prefetch(-FETCHED_AHEAD);
        suns[hour].prefetch(-FETCHED_AHEAD);
        prefetch(&reserves[hour * (LEVELS - 1)..][..LEVELS - 1], -FETCHED_AHEAD);
        let gains_mwh = gains.in_hour(&winds[hour], &suns[hour], demands_mw[hour]);
        for level in 1..LEVELS {
            reserves[hour * (LEVELS - 1) + level - 1].store(reserve_mwh[level]);
            let needed_mwh = (reserve_mwh[level] - gains_mwh[level]) * growth;
            reserve_mwh[level] = needed_mwh.max(gains.store.empty_mwh).min(most_reserve_mwh[level]);
        }
    }
    reserve_mwh
}

#[inline(always)]
fn forward_pass<S: Simd, const LEVELS: usize, const SHEDS: bool>(
    simd: S,
    pass: &Pass<S, LEVELS, SHEDS>,
    hours: Range<usize>,
    mut state: State<S>,
    reserves: &[Row],
    trace: &mut Trace,
    [ran_out, unproved]: &mut [u64; 2],
) -> State<S> {
    let &Pass { batch, ref gains, thresholds, tie_mwh, keep_values, .. } = pass;
    let (retention, growth) = (batch.physics.retention, 1.0 / batch.physics.retention);
    let (zero, unbounded) = (Vector::splat(simd, 0.0), Vector::splat(simd, UNBOUNDED));
    let Store { empty_mwh, full_mwh, .. } = gains.store;
    let (nearly_empty_mwh, nearly_full_mwh) = (empty_mwh + tie_mwh, full_mwh - tie_mwh);
    let (mut overlap, mut least_mwh) = (zero, full_mwh);

    let (winds, demands_mw) = (&batch.years.wind[hours.clone()], &batch.physics.demand_mw[hours.clone()]);
    let suns = &batch.physics.solar(batch.years)[hours.clone()];
    let reserves = &reserves[..hours.len() * (LEVELS - 1)];
    let (path_mwh, ranges) = (&mut trace.stored_mwh[1..][hours.clone()], &mut trace.value_ranges[hours]);
    for hour in 0..winds.len() {
        winds[hour].prefetch(FETCHED_AHEAD);
        suns[hour].prefetch(FETCHED_AHEAD);
        path_mwh[hour].prefetch(FETCHED_AHEAD);
        prefetch(&reserves[hour * (LEVELS - 1)..][..LEVELS - 1], FETCHED_AHEAD);
        let gains_mwh = gains.in_hour(&winds[hour], &suns[hour], demands_mw[hour]);
        let kept_mwh = state.stored_mwh * retention;
        let mut reachable_mwh = [(kept_mwh + gains_mwh[0]).min(full_mwh); LEVELS];
        for level in 1..LEVELS {
            reachable_mwh[level] =
                (kept_mwh + gains_mwh[level]).min(reserves[hour * (LEVELS - 1) + level - 1].load(simd));
        }
        // The highest of them, taken in pairs, since the next hour waits for it.
        let mut stored_mwh = reachable_mwh[0];
        for pair in 0..LEVELS / 2 {
            stored_mwh = stored_mwh.max(reachable_mwh[2 * pair + 1].max(reachable_mwh[2 * pair + 2]));
        }

        // Gaining more than a level would is optimal only at a value above that level, and gaining less only below it.
        let gained_mwh = stored_mwh - kept_mwh;
        let (at_least_mwh, at_most_mwh) = (gained_mwh - tie_mwh, gained_mwh + tie_mwh);
        let (mut floor, mut ceiling) = (zero, unbounded);
        for level in 1..LEVELS {
            floor = at_least_mwh.simd_gt(gains_mwh[level - 1]).select(thresholds[level], floor);
        }
        for level in (0..LEVELS).rev() {
            ceiling = at_most_mwh.simd_lt(gains_mwh[level]).select(thresholds[level], ceiling);
        }
        let (lowest, highest) = (state.lowest.max(floor), state.highest.min(ceiling));
        overlap = overlap.min(highest - lowest);
        least_mwh = least_mwh.min(stored_mwh);

        path_mwh[hour].store(stored_mwh);
        if keep_values {
            prefetch(&ranges[hour], FETCHED_AHEAD);
            ranges[hour][0].store(lowest);
            ranges[hour][1].store(highest);
        }
        // The value may fall after an empty battery and rise after a full one. Otherwise it only grows with the leak.
        state = State {
            stored_mwh,
            lowest: stored_mwh.simd_le(nearly_empty_mwh).select(zero, lowest * growth),
            highest: stored_mwh.simd_ge(nearly_full_mwh).select(unbounded, highest * growth),
        };
    }
    *ran_out = least_mwh.simd_lt(empty_mwh - tie_mwh).to_bitmask();
    *unproved = overlap.simd_lt(0.0).to_bitmask();
    state
}
