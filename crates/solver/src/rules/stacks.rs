//! How many stacks run, and at what load.

use super::candidate::{Candidate, LaneCandidates, per_lane, reciprocal};
use crate::lanes::{LANES, Mask, Row, Simd, Vector};
use crate::plant::operation::Setting;
use crate::plant::{Corner, Plant, Size, output_at};

/// Lets a count of stacks that is whole but for rounding count as whole.
const WHOLE_WITHIN: f64 = 1e-12;

/// Of a running stack in each lane. They have their corners at the same loads.
type Curves = [Vec<Corner>; LANES];

/// In each lane, a rising function that is linear between its corners, and level beyond them.
struct Polyline {
    first: Row,
    /// Where each starts, its width and its slope.
    pieces: Vec<[Row; 3]>,
}

impl Polyline {
    /// Each lane's `health` multiplies the curve's hydrogen.
    fn through(curves: &Curves, health: [f64; LANES], point: impl Fn(Corner) -> [f64; 2]) -> Self {
        let point = |lane: usize, corner: usize| point(worn(curves[lane][corner], health[lane]));
        let piece = |end: usize| {
            let lanes: [_; LANES] = std::array::from_fn(|lane| {
                let ([from, low], [to, high]) = (point(lane, end - 1), point(lane, end));
                [from, to - from, (high - low) * reciprocal(to - from)]
            });
            [0, 1, 2].map(|place| Row(lanes.map(|lane| lane[place])))
        };
        Self {
            first: Row(std::array::from_fn(|lane| point(lane, 0)[1])),
            pieces: (1..curves[0].len()).map(piece).collect(),
        }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, argument: Vector<S>) -> Vector<S> {
        let simd = argument.token();
        let mut value = self.first.load(simd);
        for [from, width, slope] in &self.pieces {
            value += (argument - from.load(simd)).max(0.0).min(width.load(simd)) * slope.load(simd);
        }
        value
    }
}

fn worn(corner: Corner, health: f64) -> Corner {
    Corner { t_per_hour: corner.t_per_hour * health, ..corner }
}

/// What the electrolyzer does for an hour.
#[derive(Clone, Copy)]
pub struct Running<S: Simd> {
    pub stacks_on: Vector<S>,
    /// With the stacks on standby.
    pub drawn_mw: Vector<S>,
    pub made_t: Vector<S>,
}

impl<S: Simd> Running<S> {
    #[inline(always)]
    pub fn replaced(self, lanes: Mask<S>, other: Self) -> Self {
        Self {
            stacks_on: lanes.select(other.stacks_on, self.stacks_on),
            drawn_mw: lanes.select(other.drawn_mw, self.drawn_mw),
            made_t: lanes.select(other.made_t, self.made_t),
        }
    }
}

/// How many stacks at one load a MW beyond standby keeps busy, and how many it takes to make a tonne in an hour.
#[derive(Clone, Copy)]
struct StacksAtLoad<S: Simd> {
    per_mw: Vector<S>,
    per_t: Vector<S>,
}

impl<S: Simd> StacksAtLoad<S> {
    #[inline(always)]
    fn new(
        simd: S,
        plant: &Plant,
        candidates: &LaneCandidates,
        (curves, health): (&Curves, Vector<S>),
        load: impl Fn(&Candidate) -> f64,
    ) -> Self {
        let electrolyzer = &plant.electrolyzer;
        let load = |one: &Candidate| load(one).clamp(electrolyzer.min_load, electrolyzer.max_load);
        let stacks = |one: &Candidate, per_rating: f64| reciprocal(stack_mw(plant, one) * per_rating);
        let per_t = |lane: usize| stacks(candidates[lane], output_at(&curves[lane], load(candidates[lane])));
        Self {
            per_mw: per_lane(simd, candidates, |one| stacks(one, load(one) - electrolyzer.standby_share)),
            per_t: Vector::load(simd, &std::array::from_fn(per_t)) / health,
        }
    }

    #[inline(always)]
    fn times(self, factor: Vector<S>) -> Self {
        Self { per_mw: self.per_mw * factor, per_t: self.per_t * factor }
    }

    #[inline(always)]
    fn within(&self, power_mw: Vector<S>, output_t: Vector<S>) -> Vector<S> {
        (power_mw * self.per_mw).min(output_t * self.per_t)
    }
}

fn stack_mw(plant: &Plant, candidate: &Candidate) -> f64 {
    candidate.sizes[Size::Electrolyzer] / f64::from(plant.electrolyzer.stacks)
}

pub struct Stacks<S: Simd> {
    breaks_by_stack: bool,
    can_stop: bool,
    /// Zero if they cannot stop.
    standby_share: f64,
    /// The share of an hour that a start takes.
    start_share: f64,
    compressor_mwh_per_t: f64,
    output_at_load: Polyline,
    load_for_output: Polyline,
    /// Where all the output is compressed, and the power covers that too.
    load_for_power: Polyline,
    whole: Working<S>,
    pub now: Working<S>,
}

/// All that changes when a unit breaks.
#[derive(Clone, Copy)]
pub struct Working<S: Simd> {
    count: Vector<S>,
    stack_mw: Vector<S>,
    per_stack_mw: Vector<S>,
    standby_mw: Vector<S>,
    at_least_load: StacksAtLoad<S>,
    at_stop_load: StacksAtLoad<S>,
    at_start_load: StacksAtLoad<S>,
    at_full_load: StacksAtLoad<S>,
    /// As `at_least_load.per_mw`, with all the output compressed.
    compressing_per_mw: Vector<S>,
    /// All on standby or, if they cannot stop, at their least load.
    pub least: Running<S>,
}

impl<S: Simd> Stacks<S> {
    #[inline(always)]
    pub fn new(simd: S, plant: &Plant, candidates: &LaneCandidates, curves: &Curves, health: [f64; LANES]) -> Self {
        let electrolyzer = &plant.electrolyzer;
        let (count, can_stop) = (f64::from(electrolyzer.stacks), plant.stacks_can_stop());
        let standby_share = if can_stop { electrolyzer.standby_share } else { 0.0 };
        let with_compressor = |corner: Corner| corner.load + plant.tank.kwh_per_kg * corner.t_per_hour;
        let (rating_mw, healths) =
            (per_lane(simd, candidates, |one| one.sizes[Size::Electrolyzer]), Vector::load(simd, &health));
        let compressing_per_mw = |lane: usize| {
            reciprocal(
                stack_mw(plant, candidates[lane])
                    * (with_compressor(worn(curves[lane][0], health[lane])) - standby_share),
            )
        };
        let whole = Working {
            count: Vector::splat(simd, count),
            stack_mw: per_lane(simd, candidates, |one| stack_mw(plant, one)),
            per_stack_mw: per_lane(simd, candidates, |one| reciprocal(stack_mw(plant, one))),
            standby_mw: rating_mw * standby_share,
            at_least_load: StacksAtLoad::new(simd, plant, candidates, (curves, healths), |_| electrolyzer.min_load),
            at_stop_load: StacksAtLoad::new(simd, plant, candidates, (curves, healths), |one| {
                one.settings.get(Setting::StackStopLoad, plant)
            }),
            at_start_load: StacksAtLoad::new(simd, plant, candidates, (curves, healths), |one| {
                one.settings.get(Setting::StackStartLoad, plant)
            }),
            at_full_load: StacksAtLoad::new(simd, plant, candidates, (curves, healths), |_| electrolyzer.max_load),
            compressing_per_mw: Vector::load(simd, &std::array::from_fn(compressing_per_mw)),
            least: Running {
                stacks_on: Vector::splat(simd, if can_stop { 0.0 } else { count }),
                drawn_mw: rating_mw * plant.least_electrolyzer_load(),
                made_t: rating_mw
                    * healths
                    * Vector::load(
                        simd,
                        &curves.each_ref().map(|curve| if can_stop { 0.0 } else { curve[0].t_per_hour }),
                    ),
            },
        };
        Self {
            breaks_by_stack: plant.breaks_by_stack(),
            can_stop,
            standby_share,
            start_share: if can_stop { electrolyzer.start_minutes / 60.0 } else { 0.0 },
            compressor_mwh_per_t: plant.tank.kwh_per_kg,
            output_at_load: Polyline::through(curves, health, |corner| [corner.load, corner.t_per_hour]),
            load_for_output: Polyline::through(curves, health, |corner| [corner.t_per_hour, corner.load]),
            load_for_power: Polyline::through(curves, health, |corner| [with_compressor(corner), corner.load]),
            whole,
            now: whole,
        }
    }

    /// There are then fewer stacks or, where its units are not its stacks, smaller ones.
    #[inline(always)]
    pub fn set_working(&mut self, share: Vector<S>) {
        let (whole, one) = (&self.whole, Vector::splat(share.token(), 1.0));
        let (count, each) =
            if self.breaks_by_stack { ((whole.count * share + 0.5).floor(), one) } else { (whole.count, share) };
        let per_each = each.simd_gt(0.0).select(one / each, each);
        self.now = Working {
            count,
            stack_mw: whole.stack_mw * each,
            per_stack_mw: whole.per_stack_mw * per_each,
            standby_mw: whole.standby_mw * share,
            at_least_load: whole.at_least_load.times(per_each),
            at_stop_load: whole.at_stop_load.times(per_each),
            at_start_load: whole.at_start_load.times(per_each),
            at_full_load: whole.at_full_load.times(per_each),
            compressing_per_mw: whole.compressing_per_mw * per_each,
            least: Running {
                stacks_on: whole.least.stacks_on.min(count),
                drawn_mw: whole.least.drawn_mw * share,
                made_t: whole.least.made_t * share,
            },
        };
    }

    /// Makes what it can of `most_t` from `power_mw`, which must also compress all but `uncompressed_t`.
    #[inline(always)]
    pub fn for_power(
        &self,
        power_mw: Vector<S>,
        most_t: Vector<S>,
        uncompressed_t: Vector<S>,
        on_before: Vector<S>,
    ) -> Running<S> {
        let spare_mw = (power_mw - self.now.standby_mw).max(0.0);
        let compresses = self.compressor_mwh_per_t > 0.0;
        let compressing_mw = spare_mw + uncompressed_t * self.compressor_mwh_per_t;
        let mut on = self.now.least.stacks_on;
        if self.can_stop {
            let mut most = self.now.at_least_load.within(spare_mw, most_t);
            if compresses {
                most = most.min(compressing_mw * self.now.compressing_per_mw);
            }
            let (to_stop, to_start) =
                (self.now.at_stop_load.within(spare_mw, most_t), self.now.at_start_load.within(spare_mw, most_t));
            on = self.preferred(on_before, to_stop, to_start).min((most + WHOLE_WITHIN).floor());
        }
        let producing = self.producing(on, on_before);
        let per_running_mw = self.now.per_stack_mw / on.max(1.0);
        let per_producing_mw =
            if self.start_share > 0.0 { self.now.per_stack_mw / producing.max(WHOLE_WITHIN) } else { per_running_mw };
        let powered =
            (spare_mw * per_running_mw + self.standby_share).max(self.load_for_output.first.load(power_mw.token()));
        let mut load = powered.min(self.load_for_output.at(most_t * per_producing_mw));
        if compresses {
            load = load.min(self.load_for_power.at(compressing_mw * per_running_mw + self.standby_share));
        }
        self.running(on, producing, load)
    }

    /// Makes at least `needed_t`, or else all that it can.
    #[inline(always)]
    pub fn for_output(&self, needed_t: Vector<S>, on_before: Vector<S>) -> Running<S> {
        let mut on = self.now.least.stacks_on;
        if self.can_stop {
            let at_full_load = needed_t * self.now.at_full_load.per_t - WHOLE_WITHIN;
            let to_be_started =
                (at_full_load - on_before).max(0.0) * (1.0 / (1.0 - self.start_share).max(WHOLE_WITHIN));
            let fewest = (at_full_load.min(on_before) + to_be_started).ceil().max(1.0).min(self.now.count);
            let preferred = self.preferred(
                on_before,
                needed_t * self.now.at_stop_load.per_t,
                needed_t * self.now.at_start_load.per_t,
            );
            on = preferred.min((needed_t * self.now.at_least_load.per_t).floor()).max(fewest);
        }
        let producing = self.producing(on, on_before);
        self.running(
            on,
            producing,
            self.load_for_output.at(needed_t * self.now.per_stack_mw / producing.max(WHOLE_WITHIN)),
        )
    }

    /// The stacks that were on stay on, unless that takes their load past the settings.
    #[inline(always)]
    fn preferred(&self, on_before: Vector<S>, at_stop_load: Vector<S>, at_start_load: Vector<S>) -> Vector<S> {
        on_before.min(at_stop_load.floor()).max((at_start_load - WHOLE_WITHIN).ceil()).min(self.now.count)
    }

    /// The stacks that are on, less the share of the hour that is spent starting.
    #[inline(always)]
    fn producing(&self, on: Vector<S>, on_before: Vector<S>) -> Vector<S> {
        if self.start_share > 0.0 { on - (on - on_before).max(0.0) * self.start_share } else { on }
    }

    #[inline(always)]
    fn running(&self, on: Vector<S>, producing: Vector<S>, load: Vector<S>) -> Running<S> {
        Running {
            stacks_on: on,
            drawn_mw: on * self.now.stack_mw * (load - self.standby_share) + self.now.standby_mw,
            made_t: producing * self.now.stack_mw * self.output_at_load.at(load),
        }
    }
}
