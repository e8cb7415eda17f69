//! Many candidates on the same years, a candidate in each lane. It keeps only the sums that rank them, and audits none.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Simd, Vector, Years, dispatch, vectorized};
use crate::plant::Plant;
use crate::solver::Ensemble;
use crate::solver::rules::calendar::{self, Day, HOURS_PER_DAY};
use crate::solver::rules::candidate::{Candidate, Lineup};
use crate::solver::rules::controller::{Controller, State};

/// What one candidate does in one horizon, scaled to a year.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub unserved_mwh: f64,
    pub hydrogen_t: f64,
    pub thermal_mwh: f64,
    pub thermal_hours: f64,
    /// Of each stack.
    pub starts: f64,
    /// How much more the next year starts with than this one ends with, because its lead-in starts with full stores.
    pub unearned_mwh: f64,
}

/// For each of `indices`, a trial of each candidate.
pub fn run(
    plant: &Plant,
    candidates: &[Candidate],
    ensemble: &impl Ensemble,
    indices: &[u64],
) -> Result<Vec<Vec<Trial>>> {
    let days = calendar::days(plant);
    let groups = ensemble.map(&chained(ensemble, indices), LANES, {
        let before: BTreeMap<u64, u64> = indices.iter().map(|&index| (index, ensemble.year_before(index))).collect();
        move |group, years| {
            let is_led_in = |lane: usize| lane > 0 && before.get(&group[lane]) == Some(&group[lane - 1]);
            let wanted: Vec<bool> = (0..group.len()).map(is_led_in).collect();
            let mut trials = vec![Vec::new(); group.len()];
            for some in candidates.chunks(LANES) {
                let lineup = std::array::from_fn(|lane| &some[lane.min(some.len() - 1)]);
                let found =
                    dispatch!(InstructionSet::chosen(), simd => run_chain(simd, plant, &days, &lineup, years, &wanted));
                found.into_iter().for_each(|(year, found)| trials[year].extend(&found[..some.len()]));
            }
            group.iter().copied().zip(trials).filter(|(_, trials)| !trials.is_empty()).collect::<Vec<_>>()
        }
    })?;
    let mut by_year: BTreeMap<u64, Vec<Trial>> = groups.into_iter().flatten().collect();
    Ok(indices.iter().map(|index| by_year.remove(index).expect("each year follows its lead-in once")).collect())
}

/// The years in an order in which each follows its lead-in year within one batch.
fn chained(ensemble: &impl Ensemble, indices: &[u64]) -> Vec<u64> {
    let mut chain = Vec::new();
    for &index in indices {
        let before = ensemble.year_before(index);
        if chain.len() % LANES == 0 || chain.last() != Some(&before) {
            let copies = if chain.len() % LANES == LANES - 1 { 2 } else { 1 };
            chain.extend(std::iter::repeat_n(before, copies));
        }
        chain.push(index);
    }
    chain
}

/// Runs each year from full stores, as the next one's lead-in, and those that are `wanted` from their true start too.
/// The two runs mostly meet within days, and are one from there on.
#[inline(always)]
fn run_chain<S: Simd>(
    simd: S,
    plant: &Plant,
    days: &[Day],
    lineup: &Lineup,
    years: &Years,
    wanted: &[bool],
) -> Vec<(usize, [Trial; LANES])> {
    let controller = Controller::new(simd, plant, lineup);
    let (mut start, mut trials) = (controller.full_stores(), Vec::new());
    for (year, &is_wanted) in wanted.iter().enumerate() {
        if !is_wanted && wanted.get(year + 1) != Some(&true) {
            continue;
        }
        let mut lead_in = Run::new(simd, State::new_year(controller.full_stores()));
        let mut actual = if is_wanted { Run::new(simd, State::new_year(start)) } else { lead_in };
        let mut have_met = false;
        for (number, day) in days.iter().enumerate() {
            have_met = have_met || actual.state.has_met(&lead_in.state);
            if !have_met {
                vectorized!(simd, run_day(simd, &controller, &mut lead_in, (years, year), number, day));
            }
            vectorized!(simd, run_day(simd, &controller, &mut actual, (years, year), number, day));
        }
        start = if have_met { actual.state.stores } else { lead_in.state.stores };
        if is_wanted {
            let (end, kwh_per_kg) = (actual.state.stores, plant.electrolyzer.kwh_per_kg);
            let unearned_mwh = start.stored_mwh - end.stored_mwh + (start.tank_t - end.tank_t) * kwh_per_kg;
            trials.push((year, std::array::from_fn(|lane| actual.trial(plant, lane, unearned_mwh[lane]))));
        }
    }
    trials
}

#[derive(Clone, Copy)]
struct Run<S: Simd> {
    state: State<S>,
    shortfall_mwh: Vector<S>,
    missed_t: Vector<S>,
    delivered_t: Vector<S>,
    thermal_mwh: Vector<S>,
    thermal_hours: Vector<S>,
    starts: Vector<S>,
}

impl<S: Simd> Run<S> {
    #[inline(always)]
    fn new(simd: S, state: State<S>) -> Self {
        let zero = Vector::splat(simd, 0.0);
        Self {
            state,
            shortfall_mwh: zero,
            missed_t: zero,
            delivered_t: zero,
            thermal_mwh: zero,
            thermal_hours: zero,
            starts: zero,
        }
    }

    fn trial(&self, plant: &Plant, lane: usize, unearned_mwh: f64) -> Trial {
        let yearly = |sums: Vector<S>| sums[lane] * plant.horizons_per_year();
        Trial {
            unserved_mwh: yearly(self.shortfall_mwh) + yearly(self.missed_t) * plant.electrolyzer.kwh_per_kg,
            hydrogen_t: yearly(self.delivered_t),
            thermal_mwh: yearly(self.thermal_mwh),
            thermal_hours: yearly(self.thermal_hours),
            starts: yearly(self.starts) / f64::from(plant.electrolyzer.stacks),
            unearned_mwh: unearned_mwh * plant.horizons_per_year(),
        }
    }
}

/// Every lane has the weather of one year of the batch.
#[inline(always)]
fn run_day<S: Simd>(
    simd: S,
    controller: &Controller<S>,
    so_far: &mut Run<S>,
    (years, year): (&Years, usize),
    number: usize,
    day: &Day,
) {
    let (mut run, help_below_t) = (*so_far, controller.help_below_t(day.season));
    for (duty, hour) in day.duties.iter().zip(number * HOURS_PER_DAY..) {
        let (wind, solar) = (years.wind[hour].0[year], years.solar.get(hour).map_or(0.0, |row| row.0[year]));
        let on_before = run.state.stores.stacks_on;
        let step = controller.hour(
            &mut run.state,
            [Vector::splat(simd, wind), Vector::splat(simd, solar)],
            duty,
            help_below_t,
        );
        run.shortfall_mwh += step.flows.shortfall_mw;
        run.missed_t += step.hydrogen.missed_t;
        run.delivered_t += step.hydrogen.delivered_t;
        run.thermal_mwh += step.flows.thermal_mw;
        run.thermal_hours = step.flows.thermal_mw.simd_gt(0.0).select(run.thermal_hours + 1.0, run.thermal_hours);
        run.starts += (step.stacks_on - on_before).max(0.0);
    }
    *so_far = run;
}
