//! One plant on many years or lives, one in each lane, with every hour audited.

use super::calendar::{Day, HOURS_PER_DAY};
use super::candidate::{Candidate, LanePlants};
use super::controller::{Controller, State};
use super::living::Living;
use super::simulation::{Chain, Simulation};
use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, baseline, dispatch};
use crate::plant::Dispatch;
use crate::plant::audit::by_rules::{Audit, Step, Stores};
use crate::{Adequacy, Realization};

impl Simulation<'_> {
    /// A life gives all its years.
    pub fn adequacies(&self, candidate: &Candidate, indices: &[u64]) -> Result<Vec<Adequacy>> {
        let batches = self.audited(InstructionSet::chosen(), candidate, indices, None)?;
        let mut all = Vec::with_capacity(indices.len() * self.ensemble.realizations().years_each());
        batches.into_iter().for_each(|(years, _)| all.extend(years));
        Ok(all)
    }

    /// The years of lives are counted through.
    pub fn hours(&self, candidate: &Candidate, year: u64) -> Result<(Adequacy, Dispatch)> {
        let each = self.ensemble.realizations().years_each() as u64;
        let (mut years, hours) = self
            .audited(InstructionSet::chosen(), candidate, &[year / each], Some((year % each) as usize))?
            .swap_remove(0);
        Ok((years.pop().expect("it has run a year"), hours))
    }

    /// Runs each batch after its lead-in years. With a `last_year` it stops there, and keeps those hours of lane 0.
    pub(super) fn audited(
        &self,
        instruction_set: InstructionSet,
        candidate: &Candidate,
        indices: &[u64],
        last_year: Option<usize>,
    ) -> Result<Vec<(Vec<Adequacy>, Dispatch)>> {
        let (plant, days, first, all) =
            (self.plant, &self.days, self.sustained(&[candidate; LANES]), self.ensemble.realizations());
        let (shares_lanes, pilot) = (LanePlants::suit(plant), &self.pilot_indices);
        self.ensemble.map_drawing(indices, if shares_lanes { LANES } else { 1 }, |group, weather| {
            let indices: [u64; LANES] = std::array::from_fn(|lane| group[lane.min(group.len() - 1)]);
            let own = indices.map(|index| plant.drawn(index));
            let plants = LanePlants {
                shared: if shares_lanes { plant } else { &own[0] },
                own: own.each_ref().map(|own| &**own),
            };
            let mut living = Living::new(plants, all, [candidate; LANES], first.unwrap_or_default());
            let mut lead_in = |living: &Living, years: [Realization; LANES], stores: &mut [Stores<Row>]| {
                let drawn = weather.draw(&years);
                for stores in stores {
                    *stores = dispatch!(instruction_set, simd => run_lead_in(simd, living, days, drawn, *stores));
                }
            };
            let mut stores = [first.unwrap_or_else(|| {
                let mut chain = Chain::new(&Controller::new(baseline(), plants, &living.candidates, &living.health));
                pilot.iter().any(|&year| {
                    let mut ends = chain.ends;
                    lead_in(&living, indices.map(|index| Realization::alone(year, index)), &mut ends);
                    chain.ends_with(ends)
                });
                chain.levels
            })];
            let lead_ins = indices.map(|index| all.lead_in(index));
            living.begin_year(lead_ins);
            lead_in(&living, lead_ins, &mut stores);
            [living.stores] = stores;
            let (mut lives, mut hours) = (vec![Vec::new(); group.len()], Dispatch::default());
            for year in 0..last_year.map_or(all.years_each(), |last| last + 1) {
                let years = indices.map(|index| all.year(index, year));
                living.begin_year(years);
                let (drawn, record) = (weather.draw(&years), (last_year == Some(year)).then_some(&mut hours));
                let found = dispatch!(instruction_set, simd => run_audited(simd, &mut living, days, drawn, record));
                living.end_year(|lane| found[lane].totals().copied().unwrap_or_default());
                lives.iter_mut().zip(found).for_each(|(life, year)| life.push(year));
            }
            (lives.concat(), hours)
        })
    }
}

#[inline(always)]
fn run_lead_in<S: Simd>(simd: S, living: &Living, days: &[Day], years: &Years, stores: Stores<Row>) -> Stores<Row> {
    let mut controller = Controller::new(simd, living.plants, &living.candidates, &living.health);
    let mut state = State::new_year(stores.map(|row| row.load(simd)));
    for (day, first_hour) in days.iter().zip((0..).step_by(HOURS_PER_DAY)) {
        let help_below_t = controller.help_below_t(day.season);
        for (duty, hour) in day.duties.iter().zip(first_hour..) {
            controller.notice(&living.breakdowns, hour, hour == 0);
            controller.hour(&mut state, weather(simd, years, hour), duty, help_below_t);
        }
    }
    state.stores.rows()
}

#[inline(always)]
fn run_audited<S: Simd>(
    simd: S,
    living: &mut Living,
    days: &[Day],
    years: &Years,
    mut record: Option<&mut Dispatch>,
) -> Vec<Adequacy> {
    let mut controller = Controller::new(simd, living.plants, &living.candidates, &living.health);
    let mut state = State::new_year(living.stores.map(|row| row.load(simd)));
    let stacks = (&living.health, living.plants.kwh_per_kg().load(simd));
    let mut audit = Audit::new(living.plants.shared, living.candidates[0].sizes, stacks, state.stores);
    if let Some(dispatch) = &mut record {
        (dispatch.initial_soc_mwh, dispatch.initial_tank_t) = (state.stores.stored_mwh[0], state.stores.tank_t[0]);
        dispatch.working = living.breakdowns.0.iter().map(|part| (part.size, part.working_in_lane_zero())).collect();
        dispatch.health = Some(living.health[0]);
    }
    for (day, first_hour) in days.iter().zip((0..).step_by(HOURS_PER_DAY)) {
        let help_below_t = controller.help_below_t(day.season);
        for (duty, hour) in day.duties.iter().zip(first_hour..) {
            for part in &living.breakdowns.0 {
                if let Some(share) = part.news(simd, hour, hour == 0) {
                    controller.set_working(part.size, share);
                    audit.set_working(part.size, share);
                }
            }
            let output = weather(simd, years, hour);
            let step = controller.hour(&mut state, output, duty, help_below_t);
            audit.hour(hour, output, &step);
            if let Some(dispatch) = &mut record {
                push_lane_zero(dispatch, step);
            }
        }
    }
    living.stores = state.stores.rows();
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
