//! One number for each stretch of the horizon.

use crate::lanes::{LANES, Row};

/// With more, what an hour works on no longer fits the nearest cache.
pub const VECTORS: usize = 2;

/// The horizon is cut into this many stretches on every instruction set, so that the bits repeat.
pub const STRETCHES: usize = VECTORS * LANES;

#[derive(Debug, Clone, Copy, Default)]
pub struct Wide(pub [Row; VECTORS]);

impl Wide {
    pub fn splat(value: f64) -> Self {
        Self([Row([value; LANES]); VECTORS])
    }

    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        Self(std::array::from_fn(|vector| Row(std::array::from_fn(|lane| value(vector * LANES + lane)))))
    }

    pub fn get(&self, stretch: usize) -> f64 {
        self.0[stretch / LANES].0[stretch % LANES]
    }

    pub fn set(&mut self, stretch: usize, value: f64) {
        self.0[stretch / LANES].0[stretch % LANES] = value;
    }

    #[inline(always)]
    pub fn map(&self, convert: impl Fn(f64) -> f64) -> Self {
        self.zip(self, |value, _| convert(value))
    }

    #[inline(always)]
    pub fn zip(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let mut result = *self;
        result.update(other, |value, other| *value = combine(*value, other));
        result
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.update(other, |value, other| *value += factor * other);
    }

    #[inline(always)]
    pub fn add_product(&mut self, left: &Self, right: &Self) {
        self.add_scaled(1.0, &left.zip(right, |left, right| left * right));
    }

    #[inline(always)]
    fn update(&mut self, other: &Self, change: impl Fn(&mut f64, f64)) {
        for vector in 0..VECTORS {
            for lane in 0..LANES {
                change(&mut self.0[vector].0[lane], other.0[vector].0[lane]);
            }
        }
    }

    /// Asks for it to be brought into the cache.
    #[inline(always)]
    pub fn prefetch(&self) {
        #[cfg(target_arch = "x86_64")]
        for row in &self.0 {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            // SAFETY: every x86-64 processor has the instruction, and it changes no memory.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(row).cast()) };
        }
    }

    pub fn max(&self) -> f64 {
        self.0.iter().flat_map(|row| row.0).fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn sum(&self) -> f64 {
        self.0.iter().flat_map(|row| row.0).sum()
    }
}

/// An array of a value for each of the `VECTORS`. It is written out, so that it stays in registers.
macro_rules! each_vector {
    ($vector:ident => $value:expr) => {
        each_vector!($vector in 0, 1 => $value)
    };
    ($vector:ident in $($index:literal),+ => $value:expr) => {
        [$({
            let $vector = $index;
            $value
        }),+]
    };
}
pub(super) use each_vector;
