//! What every run of a plant on an ensemble shares: the calendar, and the pilot years that set where a lead-in starts.

use h2plan_core::uncertain::OUTPUT;

use super::breakdowns::Breakdowns;
use super::calendar::{self, Day};
use super::candidate::{LaneCandidates, LanePlants};
use super::controller::Controller;
use super::run::{Run, run_twice};
use crate::Ensemble;
use crate::error::Result;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Years, dispatch};
use crate::plant::audit::by_rules::Stores;
use crate::plant::{Plant, Sizes};

pub struct Simulation<'a> {
    pub plant: &'a Plant,
    pub ensemble: &'a dyn Ensemble,
    pub days: Vec<Day>,
    pilot: Years,
    pub pilot_indices: Vec<u64>,
}

impl<'a> Simulation<'a> {
    pub fn new(plant: &'a Plant, ensemble: &'a dyn Ensemble) -> Result<Self> {
        // They lie before realization 0. Of a record they take only the later half, which the earlier years then follow.
        let last = ensemble.realizations().before(0);
        let pilot_indices = Vec::from_iter(last - (last.div_ceil(2).clamp(1, LANES as u64) - 1)..=last);
        Ok(Self { plant, ensemble, days: calendar::days(plant), pilot: ensemble.batch(&pilot_indices)?, pilot_indices })
    }

    /// Where the pilot years leave stores that start empty. The plant has made all that they hold. None if that
    /// depends on what a realization draws.
    pub fn sustained(&self, candidates: &LaneCandidates) -> Option<Stores<Row>> {
        let is_shared = !self.plant.uncertain.has_yield() && !self.plant.uncertain.has(&OUTPUT);
        is_shared.then(|| sustained(self.plant, &self.days, candidates, &self.pilot))
    }
}

/// The same, for any plant and pilot years.
pub fn sustained(plant: &Plant, days: &[Day], candidates: &LaneCandidates, pilot: &Years) -> Stores<Row> {
    dispatch!(InstructionSet::chosen(), simd => run_pilot(simd, plant, days, candidates, pilot))
}

#[inline(always)]
fn run_pilot<S: Simd>(simd: S, plant: &Plant, days: &[Day], candidates: &LaneCandidates, pilot: &Years) -> Stores<Row> {
    let mut controller = Controller::new(simd, LanePlants::alike(plant), candidates, &[Sizes::NEW; LANES]);
    let mut chain = Chain::new(&controller);
    for year in 0..pilot.count {
        let [from_empty, from_full] =
            [chain.ends[0].map(|row| row.load(simd)), chain.ends[1].map(|row| row.load(simd))];
        let mut run = Run::new(simd, from_empty);
        let other = run_twice(simd, &mut controller, days, (pilot, year, &Breakdowns::default()), &mut run, from_full);
        if chain.ends_with([run.state.stores.rows(), other.rows()]) {
            break;
        }
    }
    chain.levels
}

/// Pilot years, one after another, from empty stores and from full ones. A lane's chain ends with the first year after
/// which the two are the same.
pub struct Chain {
    pub ends: [Stores<Row>; 2],
    pub levels: Stores<Row>,
    is_open: [bool; LANES],
}

impl Chain {
    #[inline(always)]
    pub fn new<S: Simd>(controller: &Controller<S>) -> Self {
        let [empty, full] = controller.empty_and_full_stores();
        Self { ends: [empty.rows(), full.rows()], levels: empty.rows(), is_open: [true; LANES] }
    }

    /// Takes where one more year has left the stores, and says whether every lane's chain has ended.
    pub fn ends_with(&mut self, ends: [Stores<Row>; 2]) -> bool {
        self.ends = ends;
        for (lane, is_open) in self.is_open.iter_mut().enumerate().filter(|(_, is_open)| **is_open) {
            let [own, other] = ends.map(|at| [at.stored_mwh, at.tank_t, at.stacks_on].map(|row| row.0[lane]));
            [self.levels.stored_mwh.0[lane], self.levels.tank_t.0[lane], self.levels.stacks_on.0[lane]] = own;
            *is_open = own != other;
        }
        !self.is_open.contains(&true)
    }
}
