//! An ARMA process written as a sum of fading memories of one noise.
//!
//! With memories from hours to months, the usual coefficients would lose most of their digits. This form does not,
//! even in single precision.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use fearless_simd_macros::simd;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::lanes::LANES;
use crate::weather::block::{Block, Hour};
use crate::weather::matrix;
use crate::weather::stream::Noise;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Memory<const N: usize>(Vec<Term>);

/// Adds `weight x` to the process, where `x_t = exp(-1 / hours) x_(t-1) + noise_t`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Term {
    pub hours: f64,
    pub weight: f64,
}

/// A process under way, in every lane.
pub struct Running<const N: usize> {
    retentions: [Hour; N],
    weights: [Hour; N],
    state: [Hour; N],
}

impl Term {
    /// A term that alone would have this standard deviation.
    pub fn with_sd(hours: f64, sd: f64) -> Self {
        Self { hours, weight: sd * (-libm::expm1(-2.0 / hours)).sqrt() }
    }

    pub fn retention(&self) -> f64 {
        libm::exp(-1.0 / self.hours)
    }
}

impl<const N: usize> Memory<N> {
    pub fn new(terms: [Term; N]) -> Self {
        Self(terms.into())
    }

    pub fn is_sound(&self) -> bool {
        self.0.len() == N && self.0.iter().all(|term| (0.01..=1e5).contains(&term.hours) && term.weight.abs() < 100.0)
    }

    /// Of the terms' `x`.
    fn covariance(&self) -> DMatrix<f64> {
        DMatrix::from_fn(N, N, |i, j| 1.0 / (1.0 - self.0[i].retention() * self.0[j].retention()))
    }

    pub fn sd(&self) -> f64 {
        let parts = self.covariance().map_with_location(|i, j, shared| self.0[i].weight * self.0[j].weight * shared);
        parts.iter().sum::<f64>().sqrt()
    }

    pub fn with_unit_sd(mut self) -> Self {
        let sd = self.sd();
        self.0.iter_mut().for_each(|term| term.weight /= sd);
        self
    }

    /// The same process as an ARMA(N, N - 1): `ar`, `ma` and `noise_sd`.
    pub fn as_arma(&self) -> (Vec<f64>, Vec<f64>, f64) {
        // Adds the terms as fractions, whose numerator and denominator are polynomials in the lag.
        let (mut numerator, mut denominator) = (vec![0.0; N + 1], vec![0.0; N + 1]);
        denominator[0] = 1.0;
        for term in &self.0 {
            for lag in (0..=N).rev() {
                let faded =
                    |values: &[f64]| values[lag] - lag.checked_sub(1).map_or(0.0, |lag| term.retention() * values[lag]);
                numerator[lag] = faded(&numerator) + term.weight * denominator[lag];
                denominator[lag] = faded(&denominator);
            }
        }
        let ma = numerator[1..N].iter().map(|value| value / numerator[0]).collect();
        (denominator[1..].iter().map(|value| -value).collect(), ma, numerator[0].abs())
    }

    /// Starts from the stationary distribution.
    pub fn start(&self, noise: &mut Noise) -> Running<N> {
        let state = matrix::correlate(&self.covariance(), &noise.next_block().0);
        Running {
            retentions: std::array::from_fn(|term| [self.0[term].retention() as f32; LANES]),
            weights: std::array::from_fn(|term| [self.0[term].weight as f32; LANES]),
            state: std::array::from_fn(|term| state[term].0.map(|value| value as f32)),
        }
    }

    /// Makes every memory of a lane longer by that lane's factor. The process keeps its spread.
    pub fn slow_down(&self, process: &mut Running<N>, factors: Hour) {
        let retentions = |factor: f64| std::array::from_fn(|term| libm::exp(-1.0 / (self.0[term].hours * factor)));
        let variance = |kept: &[f64; N]| -> f64 {
            let part = |i: usize, j: usize| self.0[i].weight * self.0[j].weight / (1.0 - kept[i] * kept[j]);
            (0..N * N).map(|pair| part(pair / N, pair % N)).sum()
        };
        let usual = variance(&retentions(1.0));
        for (lane, factor) in factors.into_iter().enumerate() {
            let kept = retentions(factor.into());
            let scale = (usual / variance(&kept)).sqrt();
            for (term, kept) in kept.into_iter().enumerate() {
                process.retentions[term][lane] = kept as f32;
                process.weights[term][lane] = (self.0[term].weight * scale) as f32;
                process.state[term][lane] /= scale as f32;
            }
        }
    }
}

impl<const N: usize> Running<N> {
    /// Turns a block of noise into the process.
    pub fn filter(&mut self, level: Level, block: &mut Block) {
        dispatch!(level, simd => filter(simd, self, block));
    }
}

#[simd]
fn filter<S: Simd, const N: usize>(simd: S, process: &mut Running<N>, block: &mut Block) {
    let Running { retentions, weights, mut state } = *process;
    for hour in &mut block.0 {
        let noise = f32x8::load_array_ref(simd, hour);
        let mut sum = f32x8::splat(simd, 0.0);
        for term in 0..N {
            let value =
                f32x8::load_array_ref(simd, &state[term]) * f32x8::load_array_ref(simd, &retentions[term]) + noise;
            value.store_array(&mut state[term]);
            sum += value * f32x8::load_array_ref(simd, &weights[term]);
        }
        sum.store_array(hour);
    }
    process.state = state;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::weather::Arma;

    #[test]
    fn the_arma_form_is_the_same_process() {
        let memory = Memory::new([Term::with_sd(3.0, -0.2), Term::with_sd(12.0, 1.0), Term::with_sd(200.0, 0.4)]);
        let (ar, ma, noise_sd) = memory.as_arma();
        assert_eq!((ar.len(), ma.len()), (3, 2));
        let arma = Arma { ar, ma, noise_sd, mean_ms: 0.0, sd_ms: 1.0 };
        assert!((arma.speed_sd_ms() - memory.sd()).abs() < 1e-8);
        assert!((Memory::new([Term::with_sd(50.0, 0.7)]).sd() - 0.7).abs() < 1e-12);
    }

    #[test]
    fn a_slowed_process_keeps_its_spread_and_remembers_longer() {
        let memory = Memory::new([Term::with_sd(4.0, 1.0)]);
        let mut noise = Noise::new(Level::new(), 1, [0, 1, 2, 3, 4, 5, 6, 7]);
        let mut process = memory.start(&mut noise);
        let factors = [0.5, 0.7, 1.0, 1.0, 1.5, 2.0, 2.5, 3.0];
        memory.slow_down(&mut process, factors);
        let blocks = (0..1000).flat_map(|_| {
            let mut block = noise.next_block();
            process.filter(Level::new(), &mut block);
            block.0
        });
        let hours: Vec<Hour> = blocks.collect();
        for (lane, factor) in factors.into_iter().enumerate() {
            let moment = |lag: usize| {
                hours.iter().zip(&hours[lag..]).map(|(a, b)| a[lane] * b[lane]).sum::<f32>() / hours.len() as f32
            };
            assert!((moment(0) - 1.0).abs() < 0.06 && (moment(4) / moment(0) - (-1.0 / factor).exp()).abs() < 0.03);
        }
    }

    #[test]
    fn the_first_hour_already_has_the_stationary_spread() {
        let memory = Memory::new([Term::with_sd(12.0, 1.0), Term::with_sd(1500.0, 1.0)]).with_unit_sd();
        let first_hours = (0..1000).flat_map(|seed| {
            let mut noise = Noise::new(Level::new(), seed, [0, 1, 2, 3, 4, 5, 6, 7]);
            let (mut process, mut block) = (memory.start(&mut noise), noise.next_block());
            process.filter(Level::new(), &mut block);
            block.0[0].map(f64::from)
        });
        let (_, sd) = crate::stats::mean_and_sd(&first_hours.collect::<Vec<_>>());
        assert!((sd - 1.0).abs() < 0.03, "{sd}");
    }
}
