//! Equal generators, of which only those that are needed run.

use super::candidate::{Candidate, LaneCandidates, per_lane, reciprocal};
use crate::lanes::{Simd, Vector};
use crate::plant::{Plant, Size};

/// Lets a count that is whole but for rounding count as whole.
const WHOLE_WITHIN: f64 = 1e-9;

pub struct Generators<S: Simd> {
    /// Of those that work.
    pub rating_mw: Vector<S>,
    /// Of one that runs.
    pub least_mw: Vector<S>,
    pub count: Vector<S>,
    /// `rating_mw` and `least_mw`, with none broken.
    whole_mw: [Vector<S>; 2],
    /// None if every lane has one.
    per_mw: Option<Vector<S>>,
}

impl<S: Simd> Generators<S> {
    #[inline(always)]
    pub fn new(simd: S, plant: &Plant, candidates: &LaneCandidates) -> Self {
        let count = |one: &Candidate| plant.generators(one.sizes[Size::Thermal]);
        let per_mw = per_lane(simd, candidates, |one| count(one) * reciprocal(one.sizes[Size::Thermal]));
        let rating_mw = per_lane(simd, candidates, |one| one.sizes[Size::Thermal]);
        let least_mw = per_lane(simd, candidates, |one| plant.thermal.min_load * one.sizes[Size::Thermal] / count(one));
        Self {
            rating_mw,
            least_mw,
            whole_mw: [rating_mw, least_mw],
            count: per_lane(simd, candidates, count),
            per_mw: candidates.iter().any(|one| count(one) > 1.0).then_some(per_mw),
        }
    }

    #[inline(always)]
    pub fn set_working(&mut self, share: Vector<S>) {
        self.rating_mw = self.whole_mw[0] * share;
        self.least_mw = self.whole_mw[1].min(self.rating_mw);
    }

    /// How many it takes to give this much, which is above zero.
    #[inline(always)]
    pub fn needed(&self, power_mw: Vector<S>) -> Vector<S> {
        match self.per_mw {
            Some(per_mw) => (power_mw * per_mw - WHOLE_WITHIN).ceil().max(1.0).min(self.count),
            None => self.count,
        }
    }

    /// The least output that is at least `wanted_mw`, or else all.
    #[inline(always)]
    pub fn output_mw(&self, wanted_mw: Vector<S>) -> Vector<S> {
        wanted_mw.max(self.needed(wanted_mw) * self.least_mw).min(self.rating_mw)
    }
}
