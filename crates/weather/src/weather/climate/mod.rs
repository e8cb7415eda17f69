//! The climates that a record cannot tell apart.
//!
//! A record of N years knows the site's mean weather only to 1 / sqrt(N) of the spread between years. Each realization
//! therefore draws its own climate first: more or less wind and sun in each season, and weather that lasts longer or
//! shorter. `fit` finds how far those may stray.

mod fit;
mod range;

use std::f64::consts::TAU;
use std::sync::LazyLock;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::block::{Block, Hour, PERIODS};
use super::stream::Noise;
use crate::lanes::LANES;

/// The seasons' errors are the sum of this many waves: a cosine and a sine, once and twice a year.
const WAVES: usize = 4;

/// Their squares add up to 1 in every period.
static WAVE_HEIGHTS: LazyLock<[[f32; WAVES]; PERIODS]> = LazyLock::new(|| {
    std::array::from_fn(|period| {
        std::array::from_fn(|wave| {
            let turns = (wave / 2 + 1) as f64 * period as f64 / PERIODS as f64 + (wave % 2) as f64 / 4.0;
            (libm::cos(TAU * turns) * (2.0 / WAVES as f64).sqrt()) as f32
        })
    })
});

/// How far climates stray from the fitted one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Climates {
    pub wind: Spread,
    pub sun: Spread,
    /// The deviation of the logarithm of how long weather lasts.
    pub persistence_sd: f64,
    /// The highest output in the record, which no climate exceeds. None for speeds.
    most_wind: Option<f64>,
    most_sun: Option<f64>,
}

/// Deviations, as shares of the mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub annual_sd: f64,
    /// Of one season, beyond the whole year's.
    pub seasonal_sd: f64,
}

/// One climate in each lane, as factors on the fitted one.
pub struct Climate {
    pub wind: [Hour; PERIODS],
    pub sun: [Hour; PERIODS],
    pub persistence: Hour,
    pub most_wind: f32,
    pub most_sun: f32,
}

impl Climates {
    /// One standard deviation of each thing that differs between climates.
    pub fn in_words(&self) -> String {
        let parts = [
            ("mean wind", self.wind.annual_sd),
            ("mean sun", self.sun.annual_sd),
            ("length of calms", self.persistence_sd),
        ];
        let parts =
            parts.into_iter().filter(|(_, sd)| *sd > 0.0).map(|(name, sd)| format!("{name} ±{:.1}%", 100.0 * sd));
        parts.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn draw(&self, mut noise: Noise) -> Climate {
        let normal = noise.next_block().0;
        let ([wind, sun, rest, ..], _) = normal.as_chunks::<{ 1 + WAVES }>() else { unreachable!("a block is longer") };
        let limit = |most: Option<f64>| most.map_or(f32::INFINITY, |most| most as f32);
        Climate {
            wind: self.wind.factors(wind),
            sun: self.sun.factors(sun),
            persistence: rest[0].map(|normal| libm::exp(self.persistence_sd * f64::from(normal)) as f32),
            most_wind: limit(self.most_wind),
            most_sun: limit(self.most_sun),
        }
    }
}

impl Spread {
    fn factors(&self, [annual, waves @ ..]: &[Hour; 1 + WAVES]) -> [Hour; PERIODS] {
        /// No climate has less than this share of the fitted wind or sun.
        const LEAST: f32 = 0.3;
        let (annual_sd, seasonal_sd) = (self.annual_sd as f32, self.seasonal_sd as f32);
        WAVE_HEIGHTS.map(|heights| {
            let mut factors = annual.map(|normal| 1.0 + annual_sd * normal);
            for (height, wave) in heights.into_iter().zip(waves) {
                for lane in 0..LANES {
                    factors[lane] += seasonal_sd * height * wave[lane];
                }
            }
            factors.map(|factor| factor.max(LEAST))
        })
    }
}

/// Multiplies each lane by its factor, up to `most`.
pub fn rescale(level: Level, block: &mut Block, factors: Hour, most: f32) {
    dispatch!(level, simd => rescale_on(simd, block, factors, most));
}

#[simd]
fn rescale_on<S: Simd>(simd: S, block: &mut Block, factors: Hour, most: f32) {
    let factors = f32x8::load_array_ref(simd, &factors);
    for hour in &mut block.0 {
        (f32x8::load_array_ref(simd, hour) * factors).min(most).store_array(hour);
    }
}
