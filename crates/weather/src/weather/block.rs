//! The unit of drawing: a few days of eight years, small enough to stay in the first-level cache.

use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;

pub const HOURS_PER_DAY: usize = 24;

/// Five days, so that a year is a whole number of blocks.
pub const BLOCK_DAYS: usize = 5;
pub const BLOCK_HOURS: usize = BLOCK_DAYS * HOURS_PER_DAY;

/// The blocks of a year.
pub const PERIODS: usize = HOURS_PER_YEAR / BLOCK_HOURS;

/// One hour of each lane.
pub type Hour = [f32; LANES];

/// Two hours of each lane, which fill the widest vector.
pub type TwoHours = [f32; 2 * LANES];

/// Each stage of a draw rewrites the block in place: noise, then the model's scores, then speeds.
#[derive(Clone)]
#[repr(align(64))]
pub struct Block(pub [Hour; BLOCK_HOURS]);

impl Default for Block {
    fn default() -> Self {
        Self([[0.0; LANES]; BLOCK_HOURS])
    }
}

impl Block {
    #[inline(always)]
    pub fn pairs(&mut self) -> &mut [TwoHours] {
        self.0.as_flattened_mut().as_chunks_mut().0
    }
}
