//! Eight sets of sizes in vector lanes, as every pass needs them.

use std::ops::{Add, Mul, Sub};

use super::Physics;
use crate::Affine;
use crate::lanes::{LANES, Row, Simd, Vector};
use crate::plant::{Size, Sizes};

/// Gathers one figure from each lane's item.
#[inline(always)]
pub fn gather<S: Simd, T>(simd: S, items: &[T; LANES], figure: impl Fn(&T) -> f64) -> Vector<S> {
    Vector::load(simd, &items.each_ref().map(figure))
}

/// The sources' output less the demand, for one year or in lanes.
#[derive(Clone, Copy)]
pub struct Bus<T> {
    wind_mw: T,
    solar_mw: T,
    sized_demand_mw: T,
    has_wind_alone: bool,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Sub<f64, Output = T>> Bus<T> {
    #[inline(always)]
    pub fn net_of(&self, wind: T, solar: T, demand_mw: f64) -> T {
        let net_mw = self.wind_mw * wind - demand_mw;
        if self.has_wind_alone { net_mw } else { net_mw + (self.solar_mw * solar - self.sized_demand_mw) }
    }
}

impl Bus<f64> {
    pub fn of_one(physics: &Physics, sizes: Sizes, sized_demand_mw: &Affine) -> Self {
        let (wind_mw, solar_mw, has_wind_alone) = (sizes[Size::Wind], sizes[Size::Solar], physics.has_wind_alone);
        Self { wind_mw, solar_mw, sized_demand_mw: sized_demand_mw.at(sizes), has_wind_alone }
    }
}

impl<S: Simd> Bus<Vector<S>> {
    #[inline(always)]
    pub fn new(simd: S, physics: &Physics, sizes: &[Sizes; LANES], sized_demand_mw: &Affine) -> Self {
        Self {
            wind_mw: gather(simd, sizes, |sizes| sizes[Size::Wind]),
            solar_mw: gather(simd, sizes, |sizes| sizes[Size::Solar]),
            sized_demand_mw: gather(simd, sizes, |&sizes| sized_demand_mw.at(sizes)),
            has_wind_alone: physics.has_wind_alone,
        }
    }

    #[inline(always)]
    pub fn net_mw(&self, wind: &Row, solar: &Row, demand_mw: f64) -> Vector<S> {
        let simd = self.wind_mw.token();
        self.net_of(wind.load(simd), solar.load(simd), demand_mw)
    }
}

/// The battery's limits.
#[derive(Clone, Copy)]
pub struct Store<S: Simd> {
    pub empty_mwh: Vector<S>,
    pub full_mwh: Vector<S>,
    pub most_gain_mwh: Vector<S>,
    /// Negative: the fastest discharge.
    pub least_gain_mwh: Vector<S>,
}

impl<S: Simd> Store<S> {
    #[inline(always)]
    pub fn new(simd: S, physics: &Physics, sizes: &[Sizes; LANES]) -> Self {
        let battery_mwh = gather(simd, sizes, |sizes| sizes[Size::BatteryEnergy]);
        Self {
            empty_mwh: battery_mwh * physics.min_soc,
            full_mwh: battery_mwh * physics.max_soc,
            most_gain_mwh: gather(simd, sizes, |&sizes| physics.most_gain_mwh.at(sizes)),
            least_gain_mwh: gather(simd, sizes, |&sizes| -physics.most_drain_mwh().at(sizes)),
        }
    }
}
