//! Least squares for a function with no derivatives at hand.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, storage::Owned};

const DIFFERENCE_STEP: f64 = 1e-6;

/// The parameters near `start` with the least sum of squared `residuals`, to within that sum's relative `tolerance`.
pub fn minimize(start: &[f64], tolerance: f64, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let first = residuals(start);
    let problem = Problem { parameters: start.to_vec(), at_parameters: first.clone(), residuals };
    let method = LevenbergMarquardt::new().with_ftol(tolerance).with_scale_diag(false).with_stepbound(1.0);
    let (found, _) = method.with_patience(15).minimize(problem);
    // A search that runs out of patience may end on a trial that it would have rejected.
    let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
    if squares(&found.at_parameters) <= squares(&first) { found.parameters } else { start.to_vec() }
}

struct Problem<F> {
    parameters: Vec<f64>,
    at_parameters: Vec<f64>,
    residuals: F,
}

impl<F: Fn(&[f64]) -> Vec<f64>> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters = parameters.as_slice().to_vec();
        self.at_parameters = (self.residuals)(&self.parameters);
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone().into()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.at_parameters.clone().into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let mut slopes = Vec::with_capacity(self.at_parameters.len() * self.parameters.len());
        for index in 0..self.parameters.len() {
            let mut moved = self.parameters.clone();
            moved[index] += DIFFERENCE_STEP;
            let there = (self.residuals)(&moved);
            slopes.extend(there.iter().zip(&self.at_parameters).map(|(there, here)| (there - here) / DIFFERENCE_STEP));
        }
        Some(DMatrix::from_vec(self.at_parameters.len(), self.parameters.len(), slopes))
    }
}
