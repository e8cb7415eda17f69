//! The feasibility pass of a plant whose only store is its tank, for eight years at once.
//!
//! With no battery, no generator and a fixed contract, making all that can be made is never wrong. An hour then adds the
//! least of a few linear functions of the sizes to the tank. As for the battery, picking the least at the trial sizes
//! gives sums that bound the tank's level at any sizes.

use super::battery::Physics;
use super::battery::vectors::gather;
use crate::Affine;
use crate::lanes::{InstructionSet, LANES, Simd, Vector, Years, dispatch};
use crate::plant::{Plant, Size, Sizes};

pub struct TankPass {
    /// An hour's rise in the tank is the least of these. Each gives tonnes for each MW that the load leaves, for each MW
    /// of the electrolyzer's rating, and for each tonne that is due.
    limits: Vec<[f64; 3]>,
    /// As shares of the electrolyzer's rating and of the tank's.
    least_load: f64,
    usable_share: f64,
    load_mw: Vec<f64>,
    due_t: Vec<f64>,
    kwh_per_kg: f64,
}

impl TankPass {
    pub fn new(plant: &Plant) -> Self {
        let curve = plant.electrolyzer.envelope();
        let compression = if plant.has(Size::Tank) { plant.tank.kwh_per_kg } else { 0.0 };
        let (least_load, most_t) = (curve[0].load, curve[curve.len() - 1].t_per_hour);
        let mut limits = vec![[0.0, most_t, -1.0]];
        for &[from, to] in curve.array_windows() {
            let slope = from.slope_to(to);
            // What goes into the tank shares its power with the compressor.
            let shares = [1.0, 1.0 / (1.0 + slope * compression)];
            for &share in &shares[..1 + usize::from(compression > 0.0)] {
                limits.push([share * slope, share * (from.t_per_hour - slope * from.load), -share]);
            }
        }
        if compression > 0.0 {
            limits.push([1.0 / compression, -least_load / compression, 0.0]);
        }
        Self {
            limits,
            least_load,
            usable_share: 1.0 - plant.tank.min_level,
            load_mw: plant.load_mw.to_vec(),
            due_t: plant
                .offtake
                .as_ref()
                .map_or_else(|| vec![0.0; plant.horizon_hours()], |due| due.t_per_hour.to_vec()),
            kwh_per_kg: plant.electrolyzer.kwh_per_kg,
        }
    }

    /// What the worst hour, the worst calm and the whole horizon leave to spare, in MWh. Sizes serve if none is negative.
    pub fn margins(&self, physics: &Physics, years: &Years, trials: &[Sizes; LANES]) -> [[Affine; 3]; LANES] {
        dispatch!(InstructionSet::chosen(), simd => self.in_lanes(simd, physics, years, trials))
    }

    #[inline(always)]
    fn in_lanes<S: Simd>(
        &self,
        simd: S,
        physics: &Physics,
        years: &Years,
        trials: &[Sizes; LANES],
    ) -> [[Affine; 3]; LANES] {
        let (wind_mw, solar_mw, rated_mw) = (
            gather(simd, trials, |sizes| sizes[Size::Wind]),
            gather(simd, trials, |sizes| sizes[Size::Solar]),
            gather(simd, trials, |sizes| sizes[Size::Electrolyzer]),
        );
        let (zero, infinity) = (Vector::splat(simd, 0.0), Vector::splat(simd, f64::INFINITY));
        let nothing = Terms([zero; 5]);
        let (mut total, mut since_full, mut worst_calm, mut worst_hour) = (nothing, nothing, nothing, nothing);
        worst_hour.0[VALUE] = infinity;
        let (hours, suns, mut has_refilled) = (physics.hours(), physics.solar(years), zero.simd_lt(zero));
        // A calm may span the end of the cycle. From a full tank on, the second round only repeats the first.
        for round_hour in 0..2 * hours {
            let hour = if round_hour < hours { round_hour } else { round_hour - hours };
            let (wind, solar, load_mw) = (years.wind[hour].load(simd), suns[hour].load(simd), self.load_mw[hour]);
            let spare_mw = wind_mw * wind + solar_mw * solar - load_mw;
            let (mut rise_t, mut per_spare_mw, mut per_rated_mw, mut constant) = (infinity, zero, zero, zero);
            for &[of_spare, of_rated, of_due] in &self.limits {
                let of_due_t = of_due * self.due_t[hour];
                let limit_t = spare_mw * of_spare + (rated_mw * of_rated + of_due_t);
                let is_least = limit_t.simd_lt(rise_t);
                rise_t = rise_t.min(limit_t);
                per_spare_mw = is_least.select(Vector::splat(simd, of_spare), per_spare_mw);
                per_rated_mw = is_least.select(Vector::splat(simd, of_rated), per_rated_mw);
                constant = is_least.select(Vector::splat(simd, of_due_t - of_spare * load_mw), constant);
            }
            let rise = Terms([rise_t, per_spare_mw * wind, per_spare_mw * solar, per_rated_mw, constant]);
            since_full = since_full.plus(rise).lower_of(nothing);
            worst_calm = since_full.lower_of(worst_calm);
            if round_hour < hours {
                total = total.plus(rise);
                worst_hour = Terms([spare_mw, wind, solar, zero, zero - load_mw]).lower_of(worst_hour);
            } else {
                has_refilled = has_refilled | since_full.0[VALUE].simd_ge(zero);
                if has_refilled.all_true() {
                    break;
                }
            }
        }
        std::array::from_fn(|lane| {
            [
                worst_hour.in_lane(lane) + Affine::of(Size::Electrolyzer, -self.least_load),
                (worst_calm.in_lane(lane) + Affine::of(Size::Tank, self.usable_share)) * self.kwh_per_kg,
                total.in_lane(lane) * self.kwh_per_kg,
            ]
        })
    }
}

/// An `Affine` in each lane: its value at the trial, its slopes in wind, sun and the electrolyzer, and its constant.
#[derive(Clone, Copy)]
struct Terms<S: Simd>([Vector<S>; 5]);

const VALUE: usize = 0;

impl<S: Simd> Terms<S> {
    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for (term, more) in self.0.iter_mut().zip(other.0) {
            *term += more;
        }
        self
    }

    /// In each lane, the one with the lower value; `other` at a tie.
    #[inline(always)]
    fn lower_of(self, mut other: Self) -> Self {
        let is_lower = self.0[VALUE].simd_lt(other.0[VALUE]);
        for (term, own) in other.0.iter_mut().zip(self.0) {
            *term = is_lower.select(own, *term);
        }
        other
    }

    fn in_lane(&self, lane: usize) -> Affine {
        let [_, wind, solar, rating, constant] = self.0.map(|term| term[lane]);
        Affine {
            slopes: Sizes::default().with(Size::Wind, wind).with(Size::Solar, solar).with(Size::Electrolyzer, rating),
            constant,
        }
    }
}
