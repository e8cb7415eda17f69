//! One plant on many years, a year in each lane, with every hour audited.

use super::calendar::{Day, HOURS_PER_DAY};
use super::candidate::Candidate;
use super::controller::{Controller, State};
use super::simulation::Simulation;
use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, dispatch};
use crate::plant::audit::by_rules::{Audit, Step, Stores};
use crate::plant::{Dispatch, Plant};
use crate::{Adequacy, Ensemble};

impl Simulation<'_> {
    pub fn adequacies(&self, candidate: &Candidate, indices: &[u64]) -> Result<Vec<Adequacy>> {
        let batches = self.audited(InstructionSet::chosen(), candidate, indices, false)?;
        Ok(batches.into_iter().flat_map(|(years, _)| years).take(indices.len()).collect())
    }

    pub fn hours(&self, candidate: &Candidate, index: u64) -> Result<(Adequacy, Dispatch)> {
        let (mut years, hours) = self.audited(InstructionSet::chosen(), candidate, &[index], true)?.swap_remove(0);
        Ok((years.swap_remove(0), hours))
    }

    /// Runs each batch after its lead-in years. It may keep the hours of lane 0.
    pub(super) fn audited(
        &self,
        instruction_set: InstructionSet,
        candidate: &Candidate,
        indices: &[u64],
        keeps_hours: bool,
    ) -> Result<Vec<(Vec<Adequacy>, Dispatch)>> {
        let (plant, days, first) = (self.plant, &self.days, self.sustained(&[candidate; LANES]));
        self.ensemble.map_batches(&with_lead_ins(self.ensemble, indices), 2 * LANES, |_, drawn| {
            let (drawn, mut hours) = ([drawn[0], drawn[1]], Dispatch::default());
            let record = keeps_hours.then_some(&mut hours);
            (
                dispatch!(instruction_set, simd => run_in_lanes(simd, plant, days, candidate, first, drawn, record)),
                hours,
            )
        })
    }
}

/// Whole batches, each after the batch of its lead-in years. The last year is repeated to fill its batch.
fn with_lead_ins(ensemble: &dyn Ensemble, indices: &[u64]) -> Vec<u64> {
    let pair = |batch: &[u64]| {
        let years: [u64; LANES] = std::array::from_fn(|lane| batch[lane.min(batch.len() - 1)]);
        [years.map(|index| ensemble.year_before(index)), years]
    };
    indices.chunks(LANES).flat_map(pair).flatten().collect()
}

/// Each lead-in year starts from the `first` stores.
#[inline(always)]
fn run_in_lanes<S: Simd>(
    simd: S,
    plant: &Plant,
    days: &[Day],
    candidate: &Candidate,
    first: Stores<Row>,
    [lead_in, years]: [&Years; 2],
    mut record: Option<&mut Dispatch>,
) -> Vec<Adequacy> {
    let controller = Controller::new(simd, plant, &[candidate; LANES]);
    let mut state = State::new_year(first.map(|row| row.load(simd)));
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
    let adequacy = |lane| match audit.verdict(lane) {
        Ok(totals) if totals.unserved_mwh > 0.0 => Adequacy::Short(totals),
        Ok(totals) => Adequacy::Held(totals),
        Err(fault) => Adequacy::Unsolved(fault),
    };
    (0..LANES).map(adequacy).collect()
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
    dispatch.hydrogen.push(hydrogen.map(first));
}
