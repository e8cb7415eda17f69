//! The little linear algebra that the models need, with the same bits on every processor.

use nalgebra::DMatrix;

use super::block::Hour;
use crate::lanes::Row;

/// In a fixed order. nalgebra's own product picks its kernel by processor, and with it the last bits.
fn product(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    let entry = |row, column| (0..left.ncols()).map(|inner| left[(row, inner)] * right[(inner, column)]).sum();
    DMatrix::from_fn(left.nrows(), right.ncols(), entry)
}

/// The covariance that `state = step state + gain noise` settles to. Each turn doubles the hours that it sums.
pub fn stationary_covariance(mut step: DMatrix<f64>, gain: &[f64]) -> DMatrix<f64> {
    let mut covariance = DMatrix::from_fn(gain.len(), gain.len(), |row, column| gain[row] * gain[column]);
    for _ in 0..64 {
        if step.amax() < 1e-9 {
            break;
        }
        covariance += product(&product(&step, &covariance), &step.transpose());
        step = product(&step, &step);
    }
    covariance
}

/// Turns independent standard normal values into ones of this covariance, which may be singular.
pub fn correlate(covariance: &DMatrix<f64>, noise: &[Hour]) -> Vec<Row> {
    let mut left = covariance.clone();
    let mut values = vec![Row::default(); covariance.nrows()];
    let negligible = 1e-14 * covariance.amax();
    // Cholesky's method with the largest pivot first, which can stop where only rounding is left.
    for noise in &noise[..values.len()] {
        let (pivot, variance) = left.diagonal().argmax();
        if variance <= negligible {
            break;
        }
        let loading = left.column(pivot) / variance.sqrt();
        left -= DMatrix::from_fn(values.len(), values.len(), |row, column| loading[row] * loading[column]);
        for (row, loading) in values.iter_mut().zip(&loading) {
            row.0 = std::array::from_fn(|lane| row.0[lane] + loading * f64::from(noise[lane]));
        }
    }
    values
}

/// The weights of the terms that give the values with the least sum of squared errors.
pub fn regress(rows: impl Iterator<Item = (Vec<f64>, f64)>) -> Vec<f64> {
    // The normal equations, with the values as their last column.
    let mut system: Vec<Vec<f64>> = Vec::new();
    for (terms, value) in rows {
        system.resize_with(terms.len(), || vec![0.0; terms.len() + 1]);
        for (equation, term) in system.iter_mut().zip(&terms) {
            equation.iter_mut().zip(terms.iter().chain([&value])).for_each(|(sum, other)| *sum += term * other);
        }
    }
    // A slight ridge lets a term be zero, or a copy of another.
    (0..system.len()).for_each(|term| system[term][term] += 1e-9 * (1.0 + system[term][term]));
    for pivot in 0..system.len() {
        let scaled: Vec<f64> = system[pivot].iter().map(|entry| entry / system[pivot][pivot]).collect();
        for equation in &mut system {
            let factor = equation[pivot];
            equation.iter_mut().zip(&scaled).for_each(|(entry, scaled)| *entry -= factor * scaled);
        }
        system[pivot] = scaled;
    }
    system.iter().map(|equation| equation[equation.len() - 1]).collect()
}
