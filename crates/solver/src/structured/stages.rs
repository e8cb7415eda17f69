//! The engine's passes one at a time, for the benchmarks.

use std::hint::black_box;

use super::Engine;
use super::feasibility::{Year, screen};
use super::price::{self, Schedule, Trial};
use crate::lanes::{LANES, Years};

/// Eight years, each at its optimum.
pub struct Stages<'a> {
    engine: &'a Engine,
    years: &'a Years,
    schedules: [Option<Schedule>; LANES],
}

impl<'a> Stages<'a> {
    pub fn new(engine: &'a Engine, years: &'a Years) -> Self {
        Self { engine, years, schedules: super::schedules(&engine.search(&[years])) }
    }

    pub fn feasibility_in_lanes(&self) {
        black_box(screen(
            &self.engine.physics,
            self.years,
            &self.schedules.map(|schedule| schedule.unwrap_or_default().sizes()),
        ));
    }

    pub fn feasibility_general(&self) {
        for (lane, schedule) in self.schedules.iter().flatten().enumerate() {
            black_box(Year { physics: &self.engine.physics, years: self.years, lane }.cut(schedule.sizes()));
        }
    }

    pub fn price_in_lanes(&self) {
        black_box(price::price(&self.engine.physics, self.years, &self.trials(), true));
    }

    pub fn price_general(&self) {
        black_box(price::price_generally(&self.engine.physics, self.years, &self.trials()));
    }

    pub fn dispatch_and_audit(&self) {
        black_box(price::audit(&self.engine.plant, &self.engine.physics, self.years, &self.schedules));
    }

    fn trials(&self) -> [Option<Trial>; LANES] {
        self.schedules.map(|schedule| schedule.map(|schedule| Trial { allowance: None, ..schedule.trial }))
    }
}
