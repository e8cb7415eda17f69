//! Least squares for a function with no derivatives at hand.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, storage::Owned};

#[derive(Clone, Copy)]
pub struct Search {
    /// How far a parameter is moved to measure its slopes.
    pub difference_step: f64,
    /// The search ends when a step gains less than this share of the sum of squares.
    pub tolerance: f64,
    /// Or after about this many trials for each parameter.
    pub patience: usize,
}

/// The parameters near `start` with the least sum of squared `residuals`.
pub fn minimize(start: &[f64], search: Search, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let best = (f64::INFINITY, start.to_vec());
    let mut problem = Problem { parameters: Vec::new(), at_parameters: Vec::new(), best, search, residuals };
    problem.set_params(&start.to_vec().into());
    let method = LevenbergMarquardt::new().with_ftol(search.tolerance).with_scale_diag(false).with_stepbound(0.3);
    method.with_patience(search.patience).minimize(problem).0.best.1
}

struct Problem<F> {
    parameters: Vec<f64>,
    at_parameters: Vec<f64>,
    /// A search that is cut short may end on a trial that it would have rejected.
    best: (f64, Vec<f64>),
    search: Search,
    residuals: F,
}

impl<F: Fn(&[f64]) -> Vec<f64>> LeastSquaresProblem<f64, Dyn, Dyn> for Problem<F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters = parameters.as_slice().to_vec();
        self.at_parameters = (self.residuals)(&self.parameters);
        let squares = self.at_parameters.iter().map(|value| value * value).sum();
        if squares < self.best.0 {
            self.best = (squares, self.parameters.clone());
        }
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone().into()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.at_parameters.clone().into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let step = self.search.difference_step;
        let mut slopes = Vec::with_capacity(self.at_parameters.len() * self.parameters.len());
        for index in 0..self.parameters.len() {
            let mut moved = self.parameters.clone();
            moved[index] += step;
            let there = (self.residuals)(&moved);
            slopes.extend(there.iter().zip(&self.at_parameters).map(|(there, here)| (there - here) / step));
        }
        Some(DMatrix::from_vec(self.at_parameters.len(), self.parameters.len(), slopes))
    }
}
