//! Up to eight drawn years, and the last stage of drawing them.

use fearless_simd::{Level, dispatch, f32x8, f32x16, prelude::*, u32x16};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::block::{BLOCK_HOURS, Block, Hour, TwoHours};
use crate::lanes::{self, LANES, Row, Years};

/// An hourly series of a drawn year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Series {
    /// At the hub, in m/s.
    WindSpeed,
    /// Per MW installed.
    WindOutput,
    /// Per MW of DC peak.
    SolarOutput,
}

/// Reuse one for many draws: it allocates its hours only for the first.
#[derive(Debug, Clone, Default)]
pub struct Draw {
    pub power: Years,
    /// For each lane, the hours in which the model gave a negative speed, which became zero.
    pub clipped_hours: [u32; LANES],
    speeds: Vec<Hour>,
    forgets_speeds: bool,
}

impl Draw {
    /// Faster than the default, but its speeds may not be asked for.
    pub fn power_only() -> Self {
        Self { forgets_speeds: true, ..Self::default() }
    }

    /// Copies one year's speeds at the hub.
    pub fn speeds_ms(&self, lane: usize, speeds: &mut [f32]) {
        assert_eq!(speeds.len(), self.speeds.len(), "the draw keeps no speeds, or has another horizon");
        for (speed, hour) in speeds.iter_mut().zip(&self.speeds) {
            *speed = hour[lane];
        }
    }

    /// Copies each of the first years into its own slice. Far faster than one by one.
    pub fn copy_series(&self, series: Series, years: &mut [&mut [f32]]) {
        let level = lanes::level();
        let rows = match series {
            _ if years.is_empty() => return,
            Series::WindSpeed => {
                assert!(!self.forgets_speeds, "the draw keeps no speeds");
                return dispatch!(level, simd => hours_to_years(simd, &self.speeds, 0, years));
            }
            Series::WindOutput => &self.power.wind,
            Series::SolarOutput => &self.power.solar,
        };
        let mut block = Block::default();
        for (first, rows) in (0..).step_by(BLOCK_HOURS).zip(rows.chunks(BLOCK_HOURS)) {
            for (hour, row) in block.0.iter_mut().zip(rows) {
                *hour = row.0.map(|value| value as f32);
            }
            dispatch!(level, simd => hours_to_years(simd, &block.0[..rows.len()], first, years));
        }
    }

    /// Takes blocks of speeds at the hub from `next` until there are `hours`.
    pub(super) fn fill(
        &mut self,
        level: Level,
        hours: usize,
        curve: impl Fn(&[TwoHours], &mut [[Row; 2]]),
        mut next: impl FnMut(&mut Block),
    ) {
        let mut block = Block::default();
        self.clipped_hours = [0; LANES];
        self.speeds.clear();
        self.power.wind.resize(hours.next_multiple_of(2), Row::default());
        for (first, rows) in (0..).step_by(BLOCK_HOURS).zip(self.power.wind.chunks_mut(BLOCK_HOURS)) {
            let used = BLOCK_HOURS.min(hours - first);
            next(&mut block);
            block.0[used..].fill([0.0; LANES]);
            dispatch!(level, simd => clip(simd, &mut block, &mut self.clipped_hours));
            curve(block.pairs(), rows.as_chunks_mut().0);
            if !self.forgets_speeds {
                self.speeds.extend_from_slice(&block.0[..used]);
            }
        }
        self.power.wind.truncate(hours);
    }
}

/// In place of a power curve, for values that are output already.
#[simd]
pub(super) fn widen<S: Simd>(simd: S, values: &[TwoHours], output: &mut [[Row; 2]]) {
    for (pair, [first_row, second_row]) in values.iter().zip(output) {
        let (first, second) = f32x16::load_array_ref(simd, pair).widen();
        first.store_array(&mut first_row.0);
        second.store_array(&mut second_row.0);
    }
}

/// Three perfect shuffles of eight rows transpose them.
#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: &mut [f32x8<S>; LANES]) {
    for _ in 0..3 {
        let before = *rows;
        for row in 0..LANES / 2 {
            (rows[2 * row], rows[2 * row + 1]) = before[row].interleave(before[row + LANES / 2]);
        }
    }
}

/// Writes each year from its hour `first`.
#[simd]
fn hours_to_years<S: Simd>(simd: S, hours: &[Hour], first: usize, years: &mut [&mut [f32]]) {
    let (squares, rest) = hours.as_chunks::<LANES>();
    for (index, square) in squares.iter().enumerate() {
        let mut rows = [f32x8::splat(simd, 0.0); LANES];
        for (row, hour) in rows.iter_mut().zip(square) {
            *row = f32x8::load_array_ref(simd, hour);
        }
        transpose(&mut rows);
        for (row, year) in rows.iter().zip(years.iter_mut()) {
            row.store_slice(&mut year[first + index * LANES..][..LANES]);
        }
    }
    for (lane, year) in years.iter_mut().enumerate() {
        for (value, hour) in year[first + squares.len() * LANES..].iter_mut().zip(rest) {
            *value = hour[lane];
        }
    }
}

#[simd]
fn clip<S: Simd>(simd: S, block: &mut Block, clipped_hours: &mut [u32; LANES]) {
    let zero = f32x16::splat(simd, 0.0);
    let mut counts = u32x16::splat(simd, 0);
    for pair in block.pairs() {
        let speeds = f32x16::load_array_ref(simd, pair);
        let negative = speeds.simd_lt(zero);
        counts = negative.select(counts + 1, counts);
        negative.select(zero, speeds).store_array(pair);
    }
    for (lane, clipped) in clipped_hours.iter_mut().enumerate() {
        *clipped += counts[lane] + counts[lane + LANES];
    }
}
