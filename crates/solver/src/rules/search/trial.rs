//! Many candidates on the same years or lives, a candidate in each lane. It keeps only the sums that rank them, and audits none.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, dispatch};
use crate::plant::audit::by_rules::Stores;
use crate::plant::{Plant, Size, Sizes, Totals};
use crate::rules::breakdowns::Breakdowns;
use crate::rules::calendar::Day;
use crate::rules::candidate::{Candidate, LaneCandidates, reciprocal};
use crate::rules::controller::Controller;
use crate::rules::living::Living;
use crate::rules::run::{Run, run_twice};
use crate::rules::simulation::Simulation;
use crate::{Realization, Realizations};

/// Eight candidates, and the stores that their lead-ins start from.
type Group<'a> = (LaneCandidates<'a>, Stores<Row>);

/// For each of `indices`, the years of one candidate after another.
pub fn run(simulation: &Simulation, candidates: &[Candidate], indices: &[u64]) -> Result<Vec<Vec<Totals>>> {
    let (ensemble, all) = (simulation.ensemble, simulation.ensemble.realizations());
    let setting = (simulation.plant, &simulation.days[..], all.seed);
    let groups_of_eight =
        candidates.chunks(LANES).map(|some| std::array::from_fn(|lane| &some[lane.min(some.len() - 1)]));
    let groups_of_eight: Vec<_> =
        groups_of_eight.map(|candidates| (candidates, simulation.sustained(&candidates))).collect();
    if all.life_years.is_some() {
        return run_lives(simulation, &groups_of_eight, candidates.len(), indices);
    }
    let groups = ensemble.map(&chained(all, indices), LANES, {
        let before: BTreeMap<u64, u64> = indices.iter().map(|&index| (index, all.before(index))).collect();
        move |group, years| {
            let is_led_in = |lane: usize| lane > 0 && before.get(&group[lane]) == Some(&group[lane - 1]);
            let wanted: Vec<bool> = (0..group.len()).map(is_led_in).collect();
            let mut trials = vec![Vec::new(); group.len()];
            for (candidates, some) in groups_of_eight.iter().zip(candidates.chunks(LANES)) {
                let found =
                    dispatch!(InstructionSet::chosen(), simd => run_chain(simd, setting, candidates, (years, group), &wanted));
                found.into_iter().for_each(|(year, found)| trials[year].extend(&found[..some.len()]));
            }
            group.iter().copied().zip(trials).filter(|(_, trials)| !trials.is_empty()).collect::<Vec<_>>()
        }
    })?;
    let mut by_year: BTreeMap<u64, Vec<Totals>> = groups.into_iter().flatten().collect();
    Ok(indices.iter().map(|index| by_year.remove(index).expect("each year follows its lead-in once")).collect())
}

/// The years in an order in which each follows its lead-in year within one batch.
fn chained(all: Realizations, indices: &[u64]) -> Vec<u64> {
    let mut chain = Vec::new();
    for &index in indices {
        let before = all.before(index);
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
    (plant, days, seed): (&Plant, &[Day], u64),
    (candidates, first): &Group,
    (years, indices): (&Years, &[u64]),
    wanted: &[bool],
) -> Vec<(usize, [Totals; LANES])> {
    let (mut controller, first) =
        (Controller::new(simd, plant, candidates, &[Sizes::NEW; LANES]), first.map(|row| row.load(simd)));
    let (mut start, mut trials) = (first, Vec::new());
    for (year, &is_wanted) in wanted.iter().enumerate() {
        if !is_wanted && wanted.get(year + 1) != Some(&true) {
            continue;
        }
        let breakdowns = Breakdowns::draw(plant, candidates.map(|one| one.sizes), (seed, [indices[year]; LANES]), None);
        let mut run = Run::new(simd, if is_wanted { start } else { first });
        start = run_twice(simd, &mut controller, days, (years, year, &breakdowns), &mut run, first);
        if is_wanted {
            trials.push((year, std::array::from_fn(|lane| trial_of(&run, plant, candidates[lane].sizes, lane))));
        }
    }
    trials
}

/// A batch holds successive years of one life, and all the candidates go through it before the next is drawn.
fn run_lives(simulation: &Simulation, groups: &[Group], count: usize, lives: &[u64]) -> Result<Vec<Vec<Totals>>> {
    let (plant, days, all) = (simulation.plant, &simulation.days[..], simulation.ensemble.realizations());
    simulation.ensemble.map_drawing(lives, 1, |life, weather| {
        let years: Vec<Realization> = [all.lead_in(life[0])]
            .into_iter()
            .chain((0..all.years_each()).map(|year| all.year(life[0], year)))
            .collect();
        let mut living =
            Vec::from_iter(groups.iter().map(|&(candidates, first)| Living::new(plant, all, candidates, first)));
        let mut trials = vec![Vec::new(); groups.len() * LANES];
        for (number, batch) in years.chunks(LANES).enumerate() {
            let drawn = weather.draw(batch);
            for (living, trials) in living.iter_mut().zip(trials.chunks_mut(LANES)) {
                for (place, &year) in batch.iter().enumerate() {
                    living.begin_year([year; LANES]);
                    let found =
                        dispatch!(InstructionSet::chosen(), simd => run_year(simd, living, days, (drawn, place)));
                    if (number, place) != (0, 0) {
                        living.end_year(|lane| found[lane]);
                        trials.iter_mut().zip(found).for_each(|(life, year)| life.push(year));
                    }
                }
            }
        }
        trials[..count].concat()
    })
}

#[inline(always)]
fn run_year<S: Simd>(simd: S, living: &mut Living, days: &[Day], (years, year): (&Years, usize)) -> [Totals; LANES] {
    let (mut controller, start) = (
        Controller::new(simd, living.plant, &living.candidates, &living.health),
        living.stores.map(|row| row.load(simd)),
    );
    let mut run = Run::new(simd, start);
    living.stores = run_twice(simd, &mut controller, days, (years, year, &living.breakdowns), &mut run, start)
        .map(|store| Row(store.to_array()));
    std::array::from_fn(|lane| trial_of(&run, living.plant, living.candidates[lane].sizes, lane))
}

fn trial_of<S: Simd>(run: &Run<S>, plant: &Plant, sizes: Sizes, lane: usize) -> Totals {
    let (yearly, stacks) =
        (|sums: Vector<S>| sums[lane] * plant.horizons_per_year(), f64::from(plant.electrolyzer.stacks));
    Totals {
        unserved_mwh: yearly(run.shortfall_mwh) + yearly(run.missed_t) * plant.electrolyzer.kwh_per_kg,
        load_unserved_mwh: (yearly(run.shortfall_mwh) - yearly(run.electrolyzer_shortfall_mwh)).max(0.0),
        hydrogen_t: yearly(run.delivered_t),
        thermal_mwh: yearly(run.thermal_mwh),
        thermal_hours: yearly(run.thermal_hours) / plant.generators(sizes[Size::Thermal]),
        electrolyzer_starts: yearly(run.starts) / stacks,
        stack_hours: yearly(run.stack_hours) / stacks,
        battery_cycles: yearly(run.discharge_mwh)
            * reciprocal(plant.battery.discharge_efficiency * sizes[Size::BatteryEnergy]),
        ..Totals::default()
    }
}
