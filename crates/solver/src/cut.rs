//! A quantity that is linear in the sizes, plus a constant. Every cut is one.

use std::ops::{Add, Mul};

use serde::{Deserialize, Serialize};

use crate::plant::{PerSize, Size, Sizes};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Affine {
    pub slopes: PerSize<f64>,
    pub constant: f64,
}

impl Affine {
    pub fn of(size: Size, slope: f64) -> Self {
        Self { slopes: PerSize::default().with(size, slope), constant: 0.0 }
    }

    pub fn constant(constant: f64) -> Self {
        Self { constant, ..Self::default() }
    }

    #[inline(always)]
    pub fn at(&self, sizes: Sizes) -> f64 {
        self.slopes.0.iter().zip(sizes.0).fold(0.0, |sum, (slope, size)| sum + slope * size) + self.constant
    }

    /// Between the least and the most of each size.
    pub fn least(&self, limits: &PerSize<[f64; 2]>) -> f64 {
        self.at(Sizes::from_fn(|size| limits[size][usize::from(self.slopes[size] < 0.0)]))
    }

    /// The size of the terms, which sets the rounding error of `at`.
    pub fn magnitude_at(&self, sizes: Sizes) -> f64 {
        Self { slopes: PerSize(self.slopes.0.map(f64::abs)), constant: self.constant.abs() }.at(sizes)
    }
}

impl Add for Affine {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for place in 0..Size::COUNT {
            self.slopes.0[place] += other.slopes.0[place];
        }
        Self { constant: self.constant + other.constant, ..self }
    }
}

impl Mul<f64> for Affine {
    type Output = Self;

    #[inline(always)]
    fn mul(mut self, factor: f64) -> Self {
        for slope in &mut self.slopes.0 {
            *slope *= factor;
        }
        Self { constant: self.constant * factor, ..self }
    }
}
