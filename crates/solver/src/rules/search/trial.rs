//! Many candidates on the same years or lives, a candidate in each lane. It keeps only the sums that rank them, and audits none.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, dispatch};
use crate::plant::audit::by_rules::Stores;
use crate::plant::{Plant, Size, Sizes, Totals};
use crate::rules::breakdowns::Breakdowns;
use crate::rules::calendar::Day;
use crate::rules::candidate::{Candidate, LaneCandidates, LanePlants, reciprocal};
use crate::rules::controller::Controller;
use crate::rules::living::Living;
use crate::rules::run::{Run, run_twice};
use crate::rules::simulation::{Simulation, sustained};
use crate::{Realization, Realizations};

/// Eight candidates, and the stores that their lead-ins start from if those are the same in every realization.
type Group<'a> = (LaneCandidates<'a>, Option<Stores<Row>>);

/// For each of `indices`, the years of one candidate after another.
pub fn run(simulation: &Simulation, candidates: &[Candidate], indices: &[u64]) -> Result<Vec<Vec<Totals>>> {
    let (ensemble, all) = (simulation.ensemble, simulation.ensemble.realizations());
    let setting = (simulation.plant, &simulation.days[..], all.seed);
    let groups_of_eight =
        candidates.chunks(LANES).map(|some| std::array::from_fn(|lane| &some[lane.min(some.len() - 1)]));
    let groups_of_eight: Vec<_> =
        groups_of_eight.map(|candidates| (candidates, simulation.sustained(&candidates))).collect();
    // In a chain, one realization's year leads into the next one's.
    let have_own_hours =
        groups_of_eight[0].1.is_none() || setting.0.uncertain.has(&[".outage_share", ".repair_hours", ".units"]);
    if all.life_years.is_some() || have_own_hours {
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
    let (mut controller, first) = (
        Controller::new(simd, LanePlants::alike(plant), candidates, &[Sizes::NEW; LANES]),
        first.unwrap_or_default().map(|row| row.load(simd)),
    );
    let (mut start, mut trials) = (first, Vec::new());
    for (year, &is_wanted) in wanted.iter().enumerate() {
        if !is_wanted && wanted.get(year + 1) != Some(&true) {
            continue;
        }
        let breakdowns = Breakdowns::draw(
            LanePlants::alike(plant),
            candidates.map(|one| one.sizes),
            (seed, [indices[year]; LANES]),
            None,
        );
        let mut run = Run::new(simd, if is_wanted { start } else { first });
        start = run_twice(simd, &mut controller, days, (years, year, &breakdowns), &mut run, first);
        if is_wanted {
            trials.push((year, std::array::from_fn(|lane| trial_of(&run, plant, candidates[lane].sizes, lane))));
        }
    }
    trials
}

/// A batch holds successive years of one realization, and all the candidates go through it before the next is drawn.
fn run_lives(simulation: &Simulation, groups: &[Group], count: usize, lives: &[u64]) -> Result<Vec<Vec<Totals>>> {
    let (plant, days, all) = (simulation.plant, &simulation.days[..], simulation.ensemble.realizations());
    let pilot_indices = &simulation.pilot_indices;
    simulation.ensemble.map_drawing(lives, 1, |life, weather| {
        let years: Vec<Realization> = [all.lead_in(life[0])]
            .into_iter()
            .chain((0..all.years_each()).map(|year| all.year(life[0], year)))
            .collect();
        let (plant, pilot) =
            (&*plant.drawn(life[0]), pilot_indices.iter().map(|&year| Realization::alone(year, life[0])));
        let pilot = groups[0].1.is_none().then(|| weather.draw(&Vec::from_iter(pilot)));
        let mut living = Vec::from_iter(groups.iter().map(|&(candidates, first)| {
            let first = first.or_else(|| Some(sustained(plant, days, &candidates, pilot?)));
            Living::new(LanePlants::alike(plant), all, candidates, first.unwrap_or_default())
        }));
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
        Controller::new(simd, living.plants, &living.candidates, &living.health),
        living.stores.map(|row| row.load(simd)),
    );
    let mut run = Run::new(simd, start);
    living.stores = run_twice(simd, &mut controller, days, (years, year, &living.breakdowns), &mut run, start).rows();
    std::array::from_fn(|lane| trial_of(&run, living.plants.shared, living.candidates[lane].sizes, lane))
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
