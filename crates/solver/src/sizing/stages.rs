//! The battery's passes one at a time, for the benchmarks.

use std::hint::black_box;

use super::Sizer;
use super::by_passes::{ByPasses, schedules};
use crate::lanes::Years;
use crate::year::Trial;
use crate::year::battery::feasibility::{Year, screen};
use crate::year::battery::price::{audit, price, price_generally};

impl Sizer {
    /// Hands each to `time` with its name, on eight years at their optimum.
    pub fn stages(&self, years: &Years, mut time: impl FnMut(&str, &dyn Fn())) {
        let Some(passes @ ByPasses { plant, physics, .. }) = &self.passes else { return };
        let schedules = schedules(&passes.search(&vec![passes.lane(0); years.count], &[years]));
        let sizes = schedules.map(|schedule| schedule.unwrap_or_default().sizes());
        let trials = schedules.map(|schedule| Some(Trial { allowance: None, ..schedule?.trial }));
        time("feasibility pass in lanes", &|| _ = black_box(screen(physics, years, &sizes)));
        let cut = |lane: usize| _ = black_box(Year { physics, years, lane }.cut(sizes[lane]));
        time("feasibility pass, general", &|| (0..years.count).for_each(cut));
        time("price pass in lanes", &|| _ = black_box(price(physics, years, &trials, true)));
        time("price pass, general", &|| _ = black_box(price_generally(physics, years, &trials)));
        time("dispatch and audit", &|| _ = black_box(audit(plant, physics, years, &schedules)));
    }
}
