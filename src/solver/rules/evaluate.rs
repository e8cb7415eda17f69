//! One plant on many years, a year in each lane, with every hour audited.

use super::calendar::{self, Day, HOURS_PER_DAY};
use super::candidate::Candidate;
use super::controller::{Controller, State};
use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Simd, Vector, Years, dispatch};
use crate::plant::audit::by_rules::{Audit, Step};
use crate::plant::{Dispatch, HydrogenHour, Plant};
use crate::solver::{Ensemble, Service};

pub fn services(
    plant: &Plant,
    candidate: &Candidate,
    ensemble: &impl Ensemble,
    indices: &[u64],
) -> Result<Vec<Service>> {
    let days = calendar::days(plant);
    let batches = ensemble.map_batches(&with_lead_ins(ensemble, indices), 2 * LANES, |_, drawn| {
        run_batch(InstructionSet::chosen(), plant, &days, candidate, [drawn[0], drawn[1]], None)
    })?;
    Ok(batches.into_iter().flatten().take(indices.len()).collect())
}

pub fn hours(
    plant: &Plant,
    candidate: &Candidate,
    ensemble: &impl Ensemble,
    index: u64,
) -> Result<(Service, Dispatch)> {
    let days = calendar::days(plant);
    let mut years = ensemble.map_batches(&with_lead_ins(ensemble, &[index]), 2 * LANES, |_, drawn| {
        let mut dispatch = Dispatch::default();
        let mut services =
            run_batch(InstructionSet::chosen(), plant, &days, candidate, [drawn[0], drawn[1]], Some(&mut dispatch));
        (services.swap_remove(0), dispatch)
    })?;
    Ok(years.swap_remove(0))
}

/// Whole batches, each after the batch of its lead-in years. The last year is repeated to fill its batch.
fn with_lead_ins(ensemble: &impl Ensemble, indices: &[u64]) -> Vec<u64> {
    let pair = |batch: &[u64]| {
        let years: [u64; LANES] = std::array::from_fn(|lane| batch[lane.min(batch.len() - 1)]);
        [years.map(|index| ensemble.year_before(index)), years]
    };
    indices.chunks(LANES).flat_map(pair).flatten().collect()
}

/// Runs the lead-in years and then the years themselves. `record` takes the hours of lane 0.
pub fn run_batch(
    instruction_set: InstructionSet,
    plant: &Plant,
    days: &[Day],
    candidate: &Candidate,
    drawn: [&Years; 2],
    record: Option<&mut Dispatch>,
) -> Vec<Service> {
    dispatch!(instruction_set, simd => run_in_lanes(simd, plant, days, candidate, drawn, record))
}

#[inline(always)]
fn run_in_lanes<S: Simd>(
    simd: S,
    plant: &Plant,
    days: &[Day],
    candidate: &Candidate,
    [lead_in, years]: [&Years; 2],
    mut record: Option<&mut Dispatch>,
) -> Vec<Service> {
    let controller = Controller::new(simd, plant, &[candidate; LANES]);
    let mut state = State::new_year(controller.full_stores());
    for (day, first_hour) in days.iter().zip((0..).step_by(HOURS_PER_DAY)) {
        let help_below_t = controller.help_below_t(day.season);
        for (duty, hour) in day.duties.iter().zip(first_hour..) {
            controller.hour(&mut state, weather(simd, lead_in, hour), duty, help_below_t);
        }
    }

    let mut state = State::new_year(state.stores);
    let mut audit = Audit::new(plant, candidate.sizes, state.stores);
    if let Some(dispatch) = &mut record {
        (dispatch.initial_soc_mwh, dispatch.initial_tank_t) = (state.stores.stored_mwh[0], state.stores.tank_t[0]);
    }
    for (day, first_hour) in days.iter().zip((0..).step_by(HOURS_PER_DAY)) {
        let help_below_t = controller.help_below_t(day.season);
        for (duty, hour) in day.duties.iter().zip(first_hour..) {
            let output = weather(simd, years, hour);
            let step = controller.hour(&mut state, output, duty, help_below_t);
            audit.hour(hour, output, &step);
            if let Some(dispatch) = &mut record {
                push_lane_zero(dispatch, step);
            }
        }
    }
    let service = |lane| match audit.verdict(lane) {
        Ok(totals) if totals.unserved_mwh > 0.0 => Service::Short(totals),
        Ok(totals) => Service::Held(totals),
        Err(fault) => Service::Unsolved(fault),
    };
    (0..LANES).map(service).collect()
}

#[inline(always)]
fn weather<S: Simd>(simd: S, years: &Years, hour: usize) -> [Vector<S>; 2] {
    let solar = match years.solar.get(hour) {
        Some(row) => row.load(simd),
        None => Vector::splat(simd, 0.0),
    };
    [years.wind[hour].load(simd), solar]
}

#[cold]
fn push_lane_zero<S: Simd>(dispatch: &mut Dispatch, Step { flows, hydrogen, stacks_on }: Step<Vector<S>>) {
    // Adding zero drops the sign of a zero.
    let first = |values: Vector<S>| values[0] + 0.0;
    dispatch.hours.push(flows.map(first));
    dispatch.stacks_on.push(first(stacks_on) as u32);
    dispatch.hydrogen.push(HydrogenHour {
        compressor_mw: first(hydrogen.compressor_mw),
        electrolyzer_shortfall_mw: first(hydrogen.electrolyzer_shortfall_mw),
        made_t: first(hydrogen.made_t),
        delivered_t: first(hydrogen.delivered_t),
        vented_t: first(hydrogen.vented_t),
        missed_t: first(hydrogen.missed_t),
        tank_t: first(hydrogen.tank_t),
    });
}
