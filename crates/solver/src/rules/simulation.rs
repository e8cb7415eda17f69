//! What every run of a plant on an ensemble shares: the calendar, and the pilot years that set where a lead-in starts.

use super::breakdowns::Breakdowns;
use super::calendar::{self, Day};
use super::candidate::LaneCandidates;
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
}

impl<'a> Simulation<'a> {
    pub fn new(plant: &'a Plant, ensemble: &'a dyn Ensemble) -> Result<Self> {
        // They lie before realization 0. Of a record they take only the later half, which the earlier years then follow.
        let last = ensemble.realizations().before(0);
        let indices: Vec<u64> = (last - (last.div_ceil(2).clamp(1, LANES as u64) - 1)..=last).collect();
        Ok(Self { plant, ensemble, days: calendar::days(plant), pilot: ensemble.batch(&indices)? })
    }

    /// Where the pilot years leave stores that start empty. The plant has made all that they hold.
    pub fn sustained(&self, candidates: &LaneCandidates) -> Stores<Row> {
        dispatch!(InstructionSet::chosen(), simd => run_pilot(simd, self.plant, &self.days, candidates, &self.pilot))
    }
}

/// A candidate's chain ends with the first year that leaves it where it would be had its stores started full.
#[inline(always)]
fn run_pilot<S: Simd>(simd: S, plant: &Plant, days: &[Day], candidates: &LaneCandidates, pilot: &Years) -> Stores<Row> {
    let mut controller = Controller::new(simd, plant, candidates, &[Sizes::NEW; LANES]);
    let [mut from_empty, mut from_full] = controller.empty_and_full_stores();
    let (mut levels, mut is_open) = ([[0.0; 3]; LANES], [true; LANES]);
    for year in 0..pilot.count {
        let mut run = Run::new(simd, from_empty);
        from_full = run_twice(simd, &mut controller, days, (pilot, year, &Breakdowns::default()), &mut run, from_full);
        from_empty = run.state.stores;
        for lane in 0..LANES {
            let [own, other] =
                [from_empty, from_full].map(|at| [at.stored_mwh[lane], at.tank_t[lane], at.stacks_on[lane]]);
            if is_open[lane] {
                (levels[lane], is_open[lane]) = (own, own != other);
            }
        }
        if !is_open.contains(&true) {
            break;
        }
    }
    let [stored_mwh, tank_t, stacks_on] = [0, 1, 2].map(|store| Row(levels.map(|lane| lane[store])));
    Stores { stored_mwh, tank_t, stacks_on }
}
