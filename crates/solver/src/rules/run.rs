//! Eight candidates on one year's weather, with the sums that rank them and no audit.

use super::breakdowns::Breakdowns;
use super::calendar::{Day, HOURS_PER_DAY};
use super::controller::{Controller, State};
use crate::lanes::{Simd, Vector, Years, vectorized};
use crate::plant::audit::by_rules::Stores;

#[derive(Clone, Copy)]
pub struct Run<S: Simd> {
    pub state: State<S>,
    pub shortfall_mwh: Vector<S>,
    pub electrolyzer_shortfall_mwh: Vector<S>,
    pub missed_t: Vector<S>,
    pub delivered_t: Vector<S>,
    pub thermal_mwh: Vector<S>,
    /// Summed over the generators.
    pub thermal_hours: Vector<S>,
    pub starts: Vector<S>,
    pub stack_hours: Vector<S>,
    pub discharge_mwh: Vector<S>,
}

impl<S: Simd> Run<S> {
    #[inline(always)]
    pub fn new(simd: S, stores: Stores<Vector<S>>) -> Self {
        let zero = Vector::splat(simd, 0.0);
        Self {
            state: State::new_year(stores),
            shortfall_mwh: zero,
            electrolyzer_shortfall_mwh: zero,
            missed_t: zero,
            delivered_t: zero,
            thermal_mwh: zero,
            thermal_hours: zero,
            starts: zero,
            stack_hours: zero,
            discharge_mwh: zero,
        }
    }
}

/// Runs one year of the batch twice: as `kept`, and from the stores `other`. Returns the stores that the second run ends
/// with. The two mostly meet within days, and are one from there on.
#[inline(always)]
pub fn run_twice<S: Simd>(
    simd: S,
    controller: &mut Controller<S>,
    days: &[Day],
    year: (&Years, usize, &Breakdowns),
    kept: &mut Run<S>,
    other: Stores<Vector<S>>,
) -> Stores<Vector<S>> {
    let (mut other, mut have_met) = (Run::new(simd, other), false);
    for (number, day) in days.iter().enumerate() {
        have_met = have_met || kept.state.has_met(&other.state);
        for run in [&mut *kept, &mut other].into_iter().take(if have_met { 1 } else { 2 }) {
            vectorized!(simd, run_day(simd, controller, run, year, number, day));
        }
    }
    if have_met { kept.state.stores } else { other.state.stores }
}

/// Every lane has the weather of one year of the batch.
#[inline(always)]
fn run_day<S: Simd>(
    simd: S,
    controller: &mut Controller<S>,
    so_far: &mut Run<S>,
    (years, year, breakdowns): (&Years, usize, &Breakdowns),
    number: usize,
    day: &Day,
) {
    let (mut run, help_below_t) = (*so_far, controller.help_below_t(day.season));
    for (duty, hour) in day.duties.iter().zip(number * HOURS_PER_DAY..) {
        let (wind, solar) = (years.wind[hour].0[year], years.solar.get(hour).map_or(0.0, |row| row.0[year]));
        controller.notice(breakdowns, hour, hour == number * HOURS_PER_DAY);
        let on_before = run.state.stores.stacks_on;
        let step = controller.hour(
            &mut run.state,
            [Vector::splat(simd, wind), Vector::splat(simd, solar)],
            duty,
            help_below_t,
        );
        run.shortfall_mwh += step.flows.shortfall_mw;
        run.electrolyzer_shortfall_mwh += step.hydrogen.electrolyzer_shortfall_mw;
        run.missed_t += step.hydrogen.missed_t;
        run.delivered_t += step.hydrogen.delivered_t;
        run.thermal_mwh += step.flows.thermal_mw;
        let with_this_hour = run.thermal_hours + controller.generators.needed(step.flows.thermal_mw);
        run.thermal_hours = step.flows.thermal_mw.simd_gt(0.0).select(with_this_hour, run.thermal_hours);
        run.stack_hours += step.stacks_on;
        run.discharge_mwh += step.flows.discharge_mw;
        run.starts += (step.stacks_on - on_before).max(0.0);
    }
    *so_far = run;
}
