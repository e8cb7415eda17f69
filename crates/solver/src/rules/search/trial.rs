//! Many candidates on the same years, a candidate in each lane. It keeps only the sums that rank them, and audits none.

use std::collections::BTreeMap;

use crate::Ensemble;
use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, dispatch};
use crate::plant::audit::by_rules::Stores;
use crate::plant::{Plant, Totals};
use crate::rules::calendar::Day;
use crate::rules::candidate::{Candidate, LaneCandidates};
use crate::rules::controller::Controller;
use crate::rules::run::{Run, run_twice};
use crate::rules::simulation::Simulation;

/// For each of `indices`, a trial of each candidate.
pub fn run(simulation: &Simulation, candidates: &[Candidate], indices: &[u64]) -> Result<Vec<Vec<Totals>>> {
    let (ensemble, setting) = (simulation.ensemble, (simulation.plant, &simulation.days[..]));
    let groups_of_eight =
        candidates.chunks(LANES).map(|some| std::array::from_fn(|lane| &some[lane.min(some.len() - 1)]));
    let groups_of_eight: Vec<_> =
        groups_of_eight.map(|candidates| (candidates, simulation.sustained(&candidates))).collect();
    let groups = ensemble.map(&chained(ensemble, indices), LANES, {
        let before: BTreeMap<u64, u64> = indices.iter().map(|&index| (index, ensemble.year_before(index))).collect();
        move |group, years| {
            let is_led_in = |lane: usize| lane > 0 && before.get(&group[lane]) == Some(&group[lane - 1]);
            let wanted: Vec<bool> = (0..group.len()).map(is_led_in).collect();
            let mut trials = vec![Vec::new(); group.len()];
            for (candidates, some) in groups_of_eight.iter().zip(candidates.chunks(LANES)) {
                let found =
                    dispatch!(InstructionSet::chosen(), simd => run_chain(simd, setting, candidates, years, &wanted));
                found.into_iter().for_each(|(year, found)| trials[year].extend(&found[..some.len()]));
            }
            group.iter().copied().zip(trials).filter(|(_, trials)| !trials.is_empty()).collect::<Vec<_>>()
        }
    })?;
    let mut by_year: BTreeMap<u64, Vec<Totals>> = groups.into_iter().flatten().collect();
    Ok(indices.iter().map(|index| by_year.remove(index).expect("each year follows its lead-in once")).collect())
}

/// The years in an order in which each follows its lead-in year within one batch.
fn chained(ensemble: &dyn Ensemble, indices: &[u64]) -> Vec<u64> {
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

/// Runs each year from the `first` stores, as the next one's lead-in, and those that are `wanted` from their true start too.
#[inline(always)]
fn run_chain<S: Simd>(
    simd: S,
    (plant, days): (&Plant, &[Day]),
    (candidates, first): &(LaneCandidates, Stores<Row>),
    years: &Years,
    wanted: &[bool],
) -> Vec<(usize, [Totals; LANES])> {
    let (controller, first) = (Controller::new(simd, plant, candidates), first.map(|row| row.load(simd)));
    let (mut start, mut trials) = (first, Vec::new());
    for (year, &is_wanted) in wanted.iter().enumerate() {
        if !is_wanted && wanted.get(year + 1) != Some(&true) {
            continue;
        }
        let mut run = Run::new(simd, if is_wanted { start } else { first });
        start = run_twice(simd, &controller, days, (years, year), &mut run, first);
        if is_wanted {
            trials.push((
                year,
                std::array::from_fn(|lane| trial_of(&run, plant, controller.generators.count[lane], lane)),
            ));
        }
    }
    trials
}

fn trial_of<S: Simd>(run: &Run<S>, plant: &Plant, generators: f64, lane: usize) -> Totals {
    let yearly = |sums: Vector<S>| sums[lane] * plant.horizons_per_year();
    Totals {
        unserved_mwh: yearly(run.shortfall_mwh) + yearly(run.missed_t) * plant.electrolyzer.kwh_per_kg,
        load_unserved_mwh: (yearly(run.shortfall_mwh) - yearly(run.electrolyzer_shortfall_mwh)).max(0.0),
        hydrogen_t: yearly(run.delivered_t),
        thermal_mwh: yearly(run.thermal_mwh),
        thermal_hours: yearly(run.thermal_hours) / generators,
        electrolyzer_starts: yearly(run.starts) / f64::from(plant.electrolyzer.stacks),
        ..Totals::default()
    }
}
