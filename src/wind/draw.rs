//! Up to eight drawn years, and the last stage of drawing them.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use fearless_simd_macros::simd;

use super::block::{BLOCK_HOURS, Block, Hour};
use super::curve::PowerCurve;
use crate::lanes::{LANES, Row, Years};

/// Reuse one for many draws: it allocates only for the first.
#[derive(Debug, Clone, Default)]
pub struct Draw {
    pub power: Years,
    /// For each lane, the hours in which the model gave a negative speed, which became zero.
    pub clipped_hours: [u32; LANES],
    speeds: Vec<Hour>,
    forgets_speeds: bool,
}

impl Draw {
    /// Faster than the default, but `speeds_ms` may not be called.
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

    /// Takes blocks of speeds at the hub from `next` until there are `hours`.
    pub(super) fn fill(&mut self, level: Level, hours: usize, curve: &PowerCurve, mut next: impl FnMut(&mut Block)) {
        let mut block = Block::default();
        self.clipped_hours = [0; LANES];
        self.speeds.clear();
        self.power.hours.resize(hours.next_multiple_of(2), Row::default());
        for (first, rows) in (0..).step_by(BLOCK_HOURS).zip(self.power.hours.chunks_mut(BLOCK_HOURS)) {
            let used = BLOCK_HOURS.min(hours - first);
            next(&mut block);
            block.0[used..].fill([0.0; LANES]);
            dispatch!(level, simd => clip(simd, &mut block, &mut self.clipped_hours));
            curve.apply(level, block.pairs(), rows.as_chunks_mut().0);
            if !self.forgets_speeds {
                self.speeds.extend_from_slice(&block.0[..used]);
            }
        }
        self.power.hours.truncate(hours);
    }
}

#[simd]
fn clip<S: Simd>(simd: S, block: &mut Block, clipped_hours: &mut [u32; LANES]) {
    let zero = f32x16::splat(simd, 0.0);
    let mut counts = fearless_simd::u32x16::splat(simd, 0);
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
