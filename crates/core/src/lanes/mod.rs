//! Years side by side in vector lanes.
//!
//! A year's hours depend on each other, but years do not, so the kernels step eight years through the same hour at
//! once. They use only operations that IEEE 754 fixes to the bit (no fused multiply-add, no approximate reciprocal) and
//! never mix lanes. A year's result is therefore the same on every instruction set, whatever its lane and neighbours.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
mod simd;
mod vector;

pub use crate::{dispatch, vectorized};
pub use choice::{InstructionSet, baseline, check_asked_level, level, levels};
pub use simd::Simd;
pub use vector::{Mask, Vector};

use serde::{Deserialize, Serialize};

pub const LANES: usize = 8;

/// The most batches of years that a thread works on together.
pub const BATCHES_AT_ONCE: usize = 8;

/// One value per lane, in memory: a cache line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub struct Row(pub [f64; LANES]);

impl Row {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vector<S> {
        Vector::load(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, values: Vector<S>) {
        values.store(&mut self.0);
    }

    /// For a series with one row in each hour.
    #[inline(always)]
    pub fn prefetch(&self, hours: isize) {
        prefetch(std::slice::from_ref(self), hours);
    }
}

/// How many hours before its turn a row is asked for. A year's rows do not fit in the nearest caches.
pub const FETCHED_AHEAD: isize = 16;

/// Given one hour's rows of a series, asks the cache for those that lie so many `hours` on. They need not exist.
#[inline(always)]
pub fn prefetch(rows: &[Row], hours: isize) {
    #[cfg(target_arch = "x86_64")]
    for row in rows {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let later = std::ptr::from_ref(row).wrapping_offset(hours * rows.len() as isize);
        // SAFETY: every x86-64 processor has the instruction. It changes no memory, and takes any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(later.cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (rows, hours);
}

/// Hourly output per MW installed, for up to `LANES` years.
#[derive(Debug, Clone, Default)]
pub struct Years {
    /// Zeros if the weather has no wind.
    pub wind: Vec<Row>,
    /// Empty if the weather has no sun.
    pub solar: Vec<Row>,
    /// Lanes in use. The others hold finite values that nobody reads.
    pub count: usize,
}

/// One year of `Years`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub wind: Vec<f64>,
    /// Zeros if the weather has no sun.
    pub solar: Vec<f64>,
}

impl Output {
    pub fn of_wind(wind: &[f64]) -> Self {
        Self { wind: wind.to_vec(), solar: vec![0.0; wind.len()] }
    }
}

impl Years {
    /// Wind alone.
    pub fn from_series(years: &[impl AsRef<[f64]>]) -> Self {
        Self { wind: rows(&years.iter().map(AsRef::as_ref).collect::<Vec<_>>()), solar: Vec::new(), count: years.len() }
    }

    pub fn from_outputs(years: &[&Output]) -> Self {
        let (wind, solar): (Vec<&[f64]>, Vec<&[f64]>) = years.iter().map(|year| (&*year.wind, &*year.solar)).unzip();
        Self { wind: rows(&wind), solar: rows(&solar), count: years.len() }
    }

    pub fn copy_lane(&mut self, lane: usize, from: &Self, from_lane: usize) {
        self.count = self.count.max(lane + 1);
        for (rows, from) in [(&mut self.wind, &from.wind), (&mut self.solar, &from.solar)] {
            rows.resize(from.len(), Row::default());
            for (row, from) in rows.iter_mut().zip(from) {
                row.0[lane] = from.0[from_lane];
            }
        }
    }

    /// One lane's wind.
    pub fn series(&self, lane: usize) -> Vec<f64> {
        self.wind.iter().map(|row| row.0[lane]).collect()
    }

    pub fn output(&self, lane: usize) -> Output {
        let mut solar: Vec<f64> = self.solar.iter().map(|row| row.0[lane]).collect();
        solar.resize(self.wind.len(), 0.0);
        Output { wind: self.series(lane), solar }
    }
}

/// Lanes that are left over repeat the last series.
fn rows(series: &[&[f64]]) -> Vec<Row> {
    let row = |hour: usize| Row(std::array::from_fn(|lane| series[lane.min(series.len() - 1)][hour]));
    (0..series[0].len()).map(row).collect()
}
