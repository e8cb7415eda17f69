//! Eight sets of sizes in vector lanes, as every pass needs them.

use super::{Affine, Physics};
use crate::lanes::{LANES, Row, Simd, Vector};
use crate::plant::{Size, Sizes};

/// Gathers one figure from each lane's item.
#[inline(always)]
pub fn gather<S: Simd, T>(simd: S, items: &[T; LANES], figure: impl Fn(&T) -> f64) -> Vector<S> {
    Vector::load(simd, &items.each_ref().map(figure))
}

/// The sources' output less the demand.
#[derive(Clone, Copy)]
pub struct Bus<S: Simd> {
    wind_mw: Vector<S>,
    solar_mw: Vector<S>,
    sized_demand_mw: Vector<S>,
    is_wind_only: bool,
}

impl<S: Simd> Bus<S> {
    #[inline(always)]
    pub fn new(simd: S, physics: &Physics, sizes: &[Sizes; LANES], sized_demand_mw: &Affine) -> Self {
        Self {
            wind_mw: gather(simd, sizes, |sizes| sizes[Size::Wind]),
            solar_mw: gather(simd, sizes, |sizes| sizes[Size::Solar]),
            sized_demand_mw: gather(simd, sizes, |&sizes| sized_demand_mw.at(sizes)),
            is_wind_only: physics.is_wind_only,
        }
    }

    #[inline(always)]
    pub fn net_mw(&self, wind: &Row, solar: &Row, demand_mw: f64) -> Vector<S> {
        let simd = self.wind_mw.token();
        let net_mw = self.wind_mw * wind.load(simd) - demand_mw;
        if self.is_wind_only { net_mw } else { net_mw + (self.solar_mw * solar.load(simd) - self.sized_demand_mw) }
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
