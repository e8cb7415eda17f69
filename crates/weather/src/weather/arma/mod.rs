//! The plain ARMA model: one mean, one spread and one memory for the whole year.

mod fit;
mod state;

pub use fit::{MAX_FITTED_ORDER, fit};

use fearless_simd::{Level, dispatch, f32x16, f64x8, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::block::Block;
use super::stream::Noise;
use crate::lanes::Row;
use state::StateForm;

/// The most `ar` or `ma` coefficients that a job may give.
pub const MAX_GIVEN_ORDER: usize = 48;

/// Speed is `mean_ms + sd_ms y`, where `y_t = sum(ar_j y_(t-j)) + n_t + sum(ma_j n_(t-j))` and `n` is normal noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arma {
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
    pub noise_sd: f64,
    pub mean_ms: f64,
    pub sd_ms: f64,
}

/// Steps the Levinson recursion down: a stationary model has every partial autocorrelation between -1 and 1.
pub fn is_stationary(ar: &[f64]) -> bool {
    let mut ar = ar.to_vec();
    while let Some(partial) = ar.pop() {
        // Rounding must not let a unit root such as [0.7, 0.3] through.
        if partial.is_nan() || partial.abs() >= 1.0 - 1e-12 {
            return false;
        }
        ar = ar.iter().zip(ar.iter().rev()).map(|(a, b)| (a + partial * b) / (1.0 - partial * partial)).collect();
    }
    true
}

impl Arma {
    /// The deviation of the speeds before any is clipped. It equals `sd_ms` only where `y` has unit variance.
    pub fn speed_sd_ms(&self) -> f64 {
        let form = StateForm::new(&self.ar, &self.ma);
        self.sd_ms * self.noise_sd * (1.0 + form.stationary_covariance()[(0, 0)]).sqrt()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.ar.len().max(self.ma.len()) > MAX_GIVEN_ORDER {
            return Err(format!("it has more than {MAX_GIVEN_ORDER} coefficients"));
        }
        if !is_stationary(&self.ar) {
            return Err("it is not stationary".into());
        }
        if self.noise_sd < 0.0 || self.sd_ms < 0.0 || self.mean_ms < 0.0 {
            return Err("it has a negative mean or deviation".into());
        }
        if !(0.0..1e6).contains(&(self.mean_ms + self.speed_sd_ms())) {
            return Err("its speeds would be beyond any wind".into());
        }
        Ok(())
    }

    /// Gives the successive blocks of speeds at the hub, starting from the stationary distribution.
    pub(super) fn blocks(&self, level: Level, mut noise: Noise, shear: f64) -> impl FnMut(&mut Block) {
        let form = StateForm::new(&self.ar, &self.ma);
        let mut state = super::matrix::correlate(&form.stationary_covariance(), &noise.next_block().0);
        let speed = [shear * self.mean_ms, shear * self.sd_ms * self.noise_sd];
        move |block| {
            noise.fill(block);
            dispatch!(level, simd => match state.len() {
                1 => filter_in_registers::<_, 1>(simd, &form, &mut state, speed, block),
                2 => filter_in_registers::<_, 2>(simd, &form, &mut state, speed, block),
                3 => filter_in_registers::<_, 3>(simd, &form, &mut state, speed, block),
                4 => filter_in_registers::<_, 4>(simd, &form, &mut state, speed, block),
                _ => filter(simd, &form.ar, &form.gain, &mut state, speed, block),
            });
        }
    }
}

/// A copy of known length lets the compiler unroll the filter and keep its state in registers.
#[simd]
fn filter_in_registers<S: Simd, const N: usize>(
    simd: S,
    form: &StateForm,
    state: &mut [Row],
    speed: [f64; 2],
    block: &mut Block,
) {
    let mut local: [Row; N] = std::array::from_fn(|index| state[index]);
    let [ar, gain]: [[f64; N]; 2] = [&form.ar, &form.gain].map(|values| std::array::from_fn(|index| values[index]));
    filter(simd, &ar, &gain, &mut local, speed, block);
    state.copy_from_slice(&local);
}

/// Turns noise into speeds, given their mean and their scale per unit of noise.
#[inline(always)]
fn filter<S: Simd>(simd: S, ar: &[f64], gain: &[f64], state: &mut [Row], [mean, scale]: [f64; 2], block: &mut Block) {
    for pair in block.pairs() {
        let mut hours: [f64x8<S>; 2] = f32x16::load_array_ref(simd, pair).widen().into();
        for hour in &mut hours {
            let (noise, expected) = (*hour, f64x8::load_array_ref(simd, &state[0].0));
            for index in 0..state.len() {
                let fed = noise * gain[index];
                let carried =
                    if index + 1 < state.len() { f64x8::load_array_ref(simd, &state[index + 1].0) + fed } else { fed };
                (carried + expected * ar[index]).store_array(&mut state[index].0);
            }
            *hour = (expected + noise) * scale + mean;
        }
        hours[0].narrow(hours[1]).store_array(pair);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::mean_and_sd;

    /// One lane's speeds, unclipped.
    pub fn series(model: &Arma, hours: usize) -> Vec<f64> {
        let mut next = model.blocks(Level::new(), Noise::new(Level::new(), 3, [0; 8]), 1.0);
        let mut block = Block::default();
        let blocks = std::iter::repeat_with(|| {
            next(&mut block);
            block.0
        });
        blocks.flatten().take(hours).map(|hour| f64::from(hour[0])).collect()
    }

    #[test]
    fn tells_stationary_models_from_the_rest() {
        for ar in [&[][..], &[0.999], &[1.15, -0.18], &[1.8, -0.9]] {
            assert!(is_stationary(ar), "{ar:?}");
        }
        for ar in [&[1.0][..], &[0.7, 0.3], &[0.2, -1.1], &[1.5, -0.4], &[f64::NAN]] {
            assert!(!is_stationary(ar), "{ar:?}");
        }
    }

    #[test]
    fn follows_its_equation_at_every_order() {
        for order in 0..7 {
            let ar: Vec<f64> = (1..=order).map(|lag| 0.4 / f64::from(lag * lag)).collect();
            let model = Arma { ar, ma: vec![-0.3], noise_sd: 0.5, mean_ms: 8.0, sd_ms: 2.0 };
            let y: Vec<f64> = series(&model, 240).iter().map(|speed| (speed - 8.0) / 2.0).collect();
            let mut stream = Noise::new(Level::new(), 3, [0; 8]);
            // The first block went into the starting state.
            let noise: Vec<f64> =
                (0..3).flat_map(|_| stream.next_block().0).skip(120).map(|hour| 0.5 * f64::from(hour[0])).collect();
            for t in 7..240 {
                let past: f64 = model.ar.iter().enumerate().map(|(lag, ar)| ar * y[t - 1 - lag]).sum();
                assert!((y[t] - (past + noise[t] - 0.3 * noise[t - 1])).abs() < 1e-5, "order {order}, hour {t}");
            }
        }
    }

    #[test]
    fn the_first_hours_already_have_the_stationary_spread() {
        let model = Arma { ar: vec![0.95], ma: vec![0.4], noise_sd: 0.3, mean_ms: 9.0, sd_ms: 2.0 };
        let textbook = 2.0 * 0.3 * ((1.0_f64 + 2.0 * 0.95 * 0.4 + 0.16) / (1.0 - 0.95 * 0.95)).sqrt();
        assert!((model.speed_sd_ms() - textbook).abs() < 1e-9);
        let first_hours = (0..1000).flat_map(|seed| {
            let mut block = Block::default();
            model.blocks(Level::new(), Noise::new(Level::new(), seed, [0, 1, 2, 3, 4, 5, 6, 7]), 1.0)(&mut block);
            block.0[0].map(f64::from)
        });
        let (mean, sd) = mean_and_sd(&first_hours.collect::<Vec<_>>());
        assert!((mean - 9.0).abs() < 0.1 && (sd / textbook - 1.0).abs() < 0.03, "{mean} {sd}");
    }
}
