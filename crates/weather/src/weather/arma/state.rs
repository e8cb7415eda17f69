//! An ARMA model as a state that unit noise drives: `y = s_0 + n`, then `s_i = s_(i+1) + ar_i s_0 + gain_i n`.

use nalgebra::DMatrix;

use crate::weather::matrix;

/// The state's uncertainty below which the Kalman filter is the model's own recursion.
const SETTLED: f64 = 1e-13;

/// Both have the state's length, which is at least 1.
pub struct StateForm {
    pub ar: Vec<f64>,
    pub gain: Vec<f64>,
}

impl StateForm {
    pub fn new(ar: &[f64], ma: &[f64]) -> Self {
        let lags = 0..ar.len().max(ma.len()).max(1);
        let at = |values: &[f64], lag: usize| values.get(lag).copied().unwrap_or(0.0);
        Self {
            ar: lags.clone().map(|lag| at(ar, lag)).collect(),
            gain: lags.map(|lag| at(ar, lag) + at(ma, lag)).collect(),
        }
    }

    pub fn stationary_covariance(&self) -> DMatrix<f64> {
        let size = self.ar.len();
        let step = |row: usize, column| if column == 0 { self.ar[row] } else { f64::from(column == row + 1) };
        matrix::stationary_covariance(DMatrix::from_fn(size, size, step), &self.gain)
    }

    /// The Kalman filter. Appends each known value's prediction error over that error's deviation, and returns the sum
    /// of the logarithms of their variances. NaN is a missing value.
    pub fn innovations(&self, series: &[f64], errors: &mut Vec<f64>) -> f64 {
        let size = self.ar.len();
        // A last row and column of zeros stand for the state beyond the end.
        let mut covariance = self.stationary_covariance().resize(size + 1, size + 1, 0.0);
        let mut next = covariance.clone();
        let (mut state, mut gain) = (vec![0.0; size + 1], self.gain.clone());
        let (mut log_variances, mut rest) = (0.0, series);
        while let Some((&value, later)) = rest.split_first() {
            let (own, known) = (covariance[(0, 0)], !value.is_nan());
            let variance = 1.0 + own;
            let (expected, error) = (state[0], if known { value - state[0] } else { 0.0 });
            for i in 0..size {
                let shared = self.ar[i] * own + covariance[(i + 1, 0)] + self.gain[i];
                gain[i] = if known { shared / variance } else { 0.0 };
                state[i] = state[i + 1] + self.ar[i] * expected + gain[i] * error;
            }
            for i in 0..size {
                for j in 0..=i {
                    let stepped = self.ar[i] * (self.ar[j] * own + covariance[(j + 1, 0)])
                        + self.ar[j] * covariance[(i + 1, 0)]
                        + covariance[(i + 1, j + 1)];
                    next[(i, j)] = stepped + self.gain[i] * self.gain[j] - gain[i] * gain[j] * variance;
                }
            }
            std::mem::swap(&mut covariance, &mut next);
            if known {
                errors.push(error / variance.sqrt());
                log_variances += libm::log(variance);
            }
            rest = later;
            if (0..size).all(|i| covariance[(i, i)] < SETTLED) {
                rest = &rest[self.settled_innovations(rest, &mut state, errors)..];
            }
        }
        log_variances
    }

    /// The same once the state is certain, up to the next missing value. Returns how many values it took.
    fn settled_innovations(&self, series: &[f64], state: &mut [f64], errors: &mut Vec<f64>) -> usize {
        let before = errors.len();
        let minus_ma: Vec<f64> = self.ar.iter().zip(&self.gain).map(|(ar, gain)| ar - gain).collect();
        for &value in series.iter().take_while(|value| !value.is_nan()) {
            let expected = state[0];
            for (i, (gain, minus_ma)) in self.gain.iter().zip(&minus_ma).enumerate() {
                state[i] = state[i + 1] + gain * value + minus_ma * expected;
            }
            errors.push(value - expected);
        }
        errors.len() - before
    }
}
