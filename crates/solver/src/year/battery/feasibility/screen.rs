//! The feasibility pass for eight years at once. It proves sizes sound or says where to look, and makes no cuts.

use super::HourRange;
use crate::lanes::{FETCHED_AHEAD, InstructionSet, LANES, Row, Simd, Vector, Years, dispatch};
use crate::plant::Sizes;
use crate::year::battery::Physics;
use crate::year::battery::vectors::{Bus, Store};

/// The horizon is cut into this many parts, and each names its tightest calm.
const PARTS: usize = 16;

/// How many of those calms are reported.
const REPORTED: usize = 3;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Screening {
    /// The sizes serve the year. If not set they probably do not, and the scalar pass decides.
    pub passed: bool,
    /// The least that is left to spare in any hour.
    pub margin_mwh: f64,
    /// Tightest first.
    pub tightest: [Option<HourRange>; REPORTED],
}

/// The least margin in MWh, and the first and the last hour of the calm that has it.
type Part = [Row; 3];

pub fn screen(physics: &Physics, years: &Years, sizes: &[Sizes; LANES]) -> [Screening; LANES] {
    let mut parts = [[Row([f64::INFINITY; LANES]); 3]; PARTS];
    let drift_mwh = dispatch!(InstructionSet::chosen(), simd => fill(simd, physics, years, sizes, &mut parts));
    std::array::from_fn(|lane| {
        let mut margins_mwh = parts.each_ref().map(|[margin_mwh, ..]| margin_mwh.0[lane]);
        let margin_mwh = margins_mwh.iter().copied().fold(f64::INFINITY, f64::min);
        let tightest = std::array::from_fn(|_| {
            let place =
                (1..PARTS).fold(0, |best, place| if margins_mwh[place] < margins_mwh[best] { place } else { best });
            let found = std::mem::replace(&mut margins_mwh[place], f64::INFINITY).is_finite();
            let [_, first, last] = parts[place].each_ref().map(|row| row.0[lane] as i64);
            found.then_some(HourRange { first: first.min(last), last })
        });
        Screening { passed: margin_mwh.min(drift_mwh[lane]) >= -physics.slack_mwh(sizes[lane]), margin_mwh, tightest }
    })
}

/// Keeps the battery as full as possible. Returns what a cyclic year ends with above its start.
#[inline(always)]
fn fill<S: Simd>(
    simd: S,
    physics: &Physics,
    years: &Years,
    sizes: &[Sizes; LANES],
    parts: &mut [Part; PARTS],
) -> [f64; LANES] {
    let bus = Bus::new(simd, physics, sizes, &physics.sized_uncovered_mw);
    let store = Store::new(simd, physics, sizes);
    let Store { empty_mwh, full_mwh, most_gain_mwh, .. } = store;
    let (charge, drain, retention) = (physics.charge_efficiency, 1.0 / physics.discharge_efficiency, physics.retention);
    let (hours, run_up) = (physics.hours(), physics.run_up_hours());

    let mut stored_mwh = full_mwh;
    let mut calm_since = Vector::splat(simd, -(run_up as f64));
    let mut start_mwh = full_mwh;
    let part_hours = hours.div_ceil(PARTS);
    // Part 0 is the run-up, whose findings come again at the end of the year.
    for part in 0..=hours.div_ceil(part_hours) {
        let range =
            if part == 0 { hours - run_up..hours } else { (part - 1) * part_hours..hours.min(part * part_hours) };
        let (winds, uncovered_mw) = (&years.wind[range.clone()], &physics.uncovered_mw[range.clone()]);
        let suns = &physics.solar(years)[range.clone()];
        let opening = if part == 0 { -(run_up as i32) } else { range.start as i32 };
        let (mut least_mwh, mut least_gain_mwh) = (Vector::splat(simd, f64::INFINITY), most_gain_mwh);
        let (mut first, mut last) = (calm_since, calm_since);
        let mut hour = Vector::splat(simd, f64::from(opening));
        for offset in 0..winds.len() {
            winds[offset].prefetch(2 * FETCHED_AHEAD);
            suns[offset].prefetch(2 * FETCHED_AHEAD);
            let surplus_mw = bus.net_mw(&winds[offset], &suns[offset], uncovered_mw[offset]);
            let gain_mwh = (surplus_mw * charge).min(surplus_mw * drain).min(most_gain_mwh);
            let reached_mwh = stored_mwh * retention + gain_mwh;
            stored_mwh = reached_mwh.min(full_mwh);
            let tighter = reached_mwh.simd_lt(least_mwh);
            (least_mwh, least_gain_mwh) = (least_mwh.min(reached_mwh), least_gain_mwh.min(gain_mwh));
            (first, last) = (tighter.select(calm_since, first), tighter.select(hour, last));
            calm_since = reached_mwh.simd_ge(full_mwh).select(hour, calm_since);
            hour += 1.0;
        }
        if part == 0 {
            start_mwh = stored_mwh;
            continue;
        }
        // Where the rate is tighter than the energy, the scalar pass is left to find the hour.
        let (energy_margin_mwh, rate_margin_mwh) = (least_mwh - empty_mwh, least_gain_mwh - store.least_gain_mwh);
        let by_rate = rate_margin_mwh.simd_lt(energy_margin_mwh);
        let [margin_mwh, from, to] = &mut parts[part - 1];
        margin_mwh.store(energy_margin_mwh.min(rate_margin_mwh));
        from.store(by_rate.select(Vector::splat(simd, range.start as f64), first));
        to.store(by_rate.select(Vector::splat(simd, (range.end - 1) as f64), last));
    }
    if physics.cyclic { (stored_mwh - start_mwh).to_array() } else { [0.0; LANES] }
}
