//! The reported dispatch: optimal at its prices, turned into flows, and handed hour by hour to the audit.

use super::flows::Balancing;
use super::{Batch, Prices, SCRATCH, Trace, Trial};
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, baseline, dispatch, vectorized};
use crate::plant::audit::{Audit, Findings};
use crate::plant::{Dispatch, Hour, HydrogenHour, Plant, Size, Sizes, output_at};
use crate::year::battery::Physics;
use crate::year::battery::vectors::{Bus, gather};

/// A plant and how to run it: one trial's dispatch, or a blend of two that just meets a yearly requirement.
///
/// The model is linear, so a blend of two plants and their dispatches is a plant and a dispatch too. A trial that has an
/// allowance stands for the fast pass's dispatch, proved or not.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Schedule {
    pub trial: Trial,
    /// The other trial, and its share.
    pub blend: Option<(Trial, f64)>,
}

impl Schedule {
    /// The best dispatch of `sizes` at `prices`.
    pub fn best(sizes: Sizes, prices: Prices) -> Self {
        Self { trial: Trial { sizes, prices, allowance: None }, blend: None }
    }

    pub fn sizes(&self) -> Sizes {
        let first = self.trial.sizes;
        let Some((second, share)) = self.blend else { return first };
        Sizes::from_fn(|size| first[size] + (second.sizes[size] - first[size]) * share)
    }

    pub fn repriced(self, change: impl Fn(Prices) -> Prices) -> Self {
        let repriced = |trial: Trial| Trial { prices: change(trial.prices), ..trial };
        Self { trial: repriced(self.trial), blend: self.blend.map(|(trial, share)| (repriced(trial), share)) }
    }
}

/// Dispatches and audits each lane that has a schedule.
pub fn audit(plant: &Plant, physics: &Physics, years: &Years, schedules: &[Option<Schedule>; LANES]) -> Findings {
    with_traces(physics, years, schedules, |traced| {
        dispatch!(InstructionSet::chosen(), simd => match (physics.sheds, traced.0[1].active != 0, !physics.has_wind_alone) {
            (false, false, false) => vectorized!(simd, audit_in_lanes::<_, false, false, false>(simd, plant, schedules, traced)),
            (false, false, true) => vectorized!(simd, audit_in_lanes::<_, false, false, true>(simd, plant, schedules, traced)),
            (false, true, _) => vectorized!(simd, audit_in_lanes::<_, false, true, true>(simd, plant, schedules, traced)),
            (true, false, false) => vectorized!(simd, audit_in_lanes::<_, true, false, false>(simd, plant, schedules, traced)),
            (true, true, false) => vectorized!(simd, audit_in_lanes::<_, true, true, false>(simd, plant, schedules, traced)),
            (true, _, true) => unreachable!("only a plant with wind alone sheds"),
        })
    })
}

/// The hours that `audit` checks.
pub fn hours_of_lane_zero(plant: &Plant, physics: &Physics, years: &Years, schedule: Schedule) -> Dispatch {
    let schedules = std::array::from_fn(|lane| (lane == 0).then_some(schedule));
    with_traces(physics, years, &schedules, |traced| {
        let flows = Flows::new(baseline(), &schedules, traced);
        let hour = |hour| if physics.sheds { flows.hour::<true, true>(hour) } else { flows.hour::<false, true>(hour) };
        let hours: Vec<Hour> = (0..physics.hours()).map(|index| hour(index).map(|flow| flow[0] + 0.0)).collect();
        let (curve, rating_mw) = (plant.electrolyzer.envelope(), plant.completed(schedule.sizes())[Size::Electrolyzer]);
        let lost_t_per_mwh = plant.electrolyzer.least_draw_t_per_mwh();
        let hydrogen = hours.iter().map(|hour| {
            let electrolyzer_shortfall_mw = hour.shortfall_mw.min(curve[0].load * rating_mw);
            let fed_t = rating_mw * output_at(&curve, hour.electrolyzer_mw / rating_mw.max(f64::MIN_POSITIVE));
            let made_t = (fed_t - lost_t_per_mwh * electrolyzer_shortfall_mw).max(0.0);
            HydrogenHour { electrolyzer_shortfall_mw, made_t, delivered_t: made_t, ..HydrogenHour::default() }
        });
        Dispatch {
            initial_soc_mwh: flows.initial_mwh()[0] + 0.0,
            hydrogen: hydrogen.collect(),
            hours,
            ..Dispatch::default()
        }
    })
}

/// The two trials of each lane's schedule, and what the passes made of them.
type Traced<'a> = ([Batch<'a>; 2], [&'a Trace; 2]);

fn with_traces<T>(
    physics: &Physics,
    years: &Years,
    schedules: &[Option<Schedule>; LANES],
    finish: impl FnOnce(&Traced) -> T,
) -> T {
    let batch = |pick: fn(Schedule) -> Option<Trial>| {
        Batch::new(physics, years, &schedules.map(|schedule| schedule.and_then(pick)), true)
    };
    let batches = [batch(|schedule| Some(schedule.trial)), batch(|schedule| Some(schedule.blend?.0))];
    let blends = batches[1].active != 0;
    SCRATCH.with_borrow_mut(|(reserves, traces)| {
        for (batch, trace) in batches.iter().zip(&mut *traces).take(1 + usize::from(blends)) {
            let proved = batch.trace_fast(reserves, trace, batch.active_lanes().any(|lane| batch.fails_locally(lane)));
            for lane in batch.active_lanes().filter(|&lane| !proved[lane] && batch.trials[lane].allowance.is_none()) {
                batch.mend(trace, lane);
            }
        }
        finish(&(batches, [&traces[0], &traces[usize::from(blends)]]))
    })
}

#[inline(always)]
fn audit_in_lanes<S: Simd, const SHEDS: bool, const BLENDS: bool, const MORE_PARTS: bool>(
    simd: S,
    plant: &Plant,
    schedules: &[Option<Schedule>; LANES],
    traced: &Traced,
) -> Findings {
    let flows = Flows::new(simd, schedules, traced);
    let mut audit =
        Audit::new(plant, schedules.map(|schedule| schedule.unwrap_or_default().sizes()), flows.initial_mwh());
    let weather = flows.batch.years.wind.iter().zip(flows.solar);
    for (hour, ((wind, solar), &load_mw)) in weather.zip(&*plant.load_mw).enumerate() {
        audit.hour::<SHEDS, MORE_PARTS>(wind, solar, load_mw, flows.hour::<SHEDS, BLENDS>(hour));
    }
    audit.findings()
}

struct Flows<'a, S: Simd> {
    simd: S,
    batch: &'a Batch<'a>,
    traces: [&'a Trace; 2],
    balancings: [Balancing<S>; 2],
    buses: [Bus<Vector<S>>; 2],
    solar: &'a [Row],
    share: Vector<S>,
}

impl<'a, S: Simd> Flows<'a, S> {
    #[inline(always)]
    fn new(simd: S, schedules: &[Option<Schedule>; LANES], ([first, second], traces): &'a Traced<'a>) -> Self {
        Self {
            simd,
            batch: first,
            traces: *traces,
            balancings: [Balancing::new(simd, first), Balancing::new(simd, second)],
            buses: [first.bus(simd), second.bus(simd)],
            solar: first.physics.solar(first.years),
            share: gather(simd, schedules, |schedule| {
                schedule.and_then(|one| one.blend).map_or(0.0, |(_, share)| share)
            }),
        }
    }

    /// At a share of zero this returns `first` to the bit, so a lane does not feel whether its neighbours blend.
    #[inline(always)]
    fn blend(&self, first: Vector<S>, second: Vector<S>) -> Vector<S> {
        first + (second - first) * self.share
    }

    #[inline(always)]
    fn initial_mwh(&self) -> Vector<S> {
        let [first, second] = self.traces;
        self.blend(first.stored_mwh[0].load(self.simd), second.stored_mwh[0].load(self.simd))
    }

    #[inline(always)]
    fn of_one<const SHEDS: bool>(&self, which: usize, hour: usize) -> Hour<Vector<S>> {
        let (batch, stored_mwh) = (self.batch, &self.traces[which].stored_mwh);
        let demand_mw = batch.physics.demand_mw[hour];
        let net_mw = self.buses[which].net_mw(&batch.years.wind[hour], &self.solar[hour], demand_mw);
        self.balancings[which].hour::<SHEDS>(
            net_mw,
            demand_mw,
            stored_mwh[hour].load(self.simd),
            stored_mwh[hour + 1].load(self.simd),
        )
    }

    #[inline(always)]
    fn hour<const SHEDS: bool, const BLENDS: bool>(&self, hour: usize) -> Hour<Vector<S>> {
        let first = self.of_one::<SHEDS>(0, hour);
        if !BLENDS {
            return first;
        }
        let second = self.of_one::<SHEDS>(1, hour);
        let physics = self.batch.physics;
        let round_trip = physics.charge_efficiency * physics.discharge_efficiency;
        let charge_mw = self.blend(first.charge_mw, second.charge_mw);
        let discharge_mw = self.blend(first.discharge_mw, second.discharge_mw);
        // One dispatch may charge while the other discharges. Only the net flow is kept, and the loss saved is dumped.
        let circling_mw = charge_mw.min(discharge_mw * (1.0 / round_trip));
        Hour {
            charge_mw: charge_mw - circling_mw,
            discharge_mw: (discharge_mw - charge_mw * round_trip).max(0.0),
            electrolyzer_mw: self.blend(first.electrolyzer_mw, second.electrolyzer_mw),
            thermal_mw: self.blend(first.thermal_mw, second.thermal_mw),
            dumped_mw: self.blend(first.dumped_mw, second.dumped_mw) + circling_mw * (1.0 - round_trip),
            shortfall_mw: self.blend(first.shortfall_mw, second.shortfall_mw),
            stored_mwh: self.blend(first.stored_mwh, second.stored_mwh),
        }
    }
}
