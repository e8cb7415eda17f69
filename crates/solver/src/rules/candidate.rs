//! A plant's sizes with the settings of its rules, and eight of them side by side.

use crate::lanes::{LANES, Row, Simd, Vector};
use crate::plant::operation::Settings;
use crate::plant::{Plant, Sizes};

#[derive(Debug, Clone, PartialEq)]
pub struct Candidate {
    pub sizes: Sizes,
    pub settings: Settings,
}

/// The candidate that each lane runs.
pub type LaneCandidates<'a> = [&'a Candidate; LANES];

/// The plant that each lane runs. They may differ in prices, wear, outages and the electrolyzer's yield.
#[derive(Clone, Copy)]
pub struct LanePlants<'a> {
    /// For all else.
    pub shared: &'a Plant,
    pub own: [&'a Plant; LANES],
}

impl<'a> LanePlants<'a> {
    pub fn alike(plant: &'a Plant) -> Self {
        Self { shared: plant, own: [plant; LANES] }
    }

    /// Whether the plant's realizations can share lanes.
    pub fn suit(plant: &Plant) -> bool {
        !plant.uncertain.has(&["tank.kwh_per_kg", "fuel_cell.kwh_per_kg", "electrolyzer.units"])
    }

    pub fn kwh_per_kg(&self) -> Row {
        Row(self.own.map(|plant| plant.electrolyzer.kwh_per_kg))
    }
}

#[inline(always)]
pub fn per_lane<S: Simd>(simd: S, candidates: &LaneCandidates, value: impl Fn(&Candidate) -> f64) -> Vector<S> {
    Vector::load(simd, &candidates.map(value))
}

/// Zero for zero, so that a part of no size does nothing.
pub fn reciprocal(value: f64) -> f64 {
    if value > f64::MIN_POSITIVE { 1.0 / value } else { 0.0 }
}

/// The value, or zero if it is no more than rounding.
#[inline(always)]
pub fn beyond<S: Simd>(value: Vector<S>, rounding: Vector<S>) -> Vector<S> {
    value.simd_gt(rounding).select(value, Vector::splat(value.token(), 0.0))
}
