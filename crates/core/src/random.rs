//! Random streams that are known by a key, so that a draw does not depend on which others are made.

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Stream = Xoshiro256PlusPlus;

/// Each part of the key is mixed in turn, so neighbouring keys have unrelated streams.
pub fn stream(key: impl IntoIterator<Item = u64>) -> Stream {
    Stream::seed_from_u64(key.into_iter().fold(0, |hash, part| SplitMix64::seed_from_u64(hash ^ part).next_u64()))
}

/// Above 0, and up to 1.
pub fn uniform(random: &mut Stream) -> f64 {
    ((random.next_u64() >> 11) + 1) as f64 / (1_u64 << 53) as f64
}
