//! A realization's random numbers, which depend on the seed and its index alone.
//!
//! Stored studies are drawn again from these streams, so any change here changes the version of the numerics.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*, u32x16, u64x8};
use fearless_simd_macros::simd;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::block::{Block, Hour};
use crate::lanes::LANES;

/// No job can give this seed, as TOML's integers are signed. A study's years are therefore never a fit's.
pub const FITTING_SEED: u64 = u64::MAX;

/// Each has a stream of its own, so that adding one leaves the others as they were.
#[derive(Clone, Copy)]
pub enum Purpose {
    Wind,
    Sun,
    Climate,
    Storms,
}

/// Hashing leaves no relation between the streams of neighbouring seeds or indices.
fn initial_state(purpose: Purpose, seed: u64, index: u64) -> [u8; 32] {
    let label: &[u8] = match purpose {
        Purpose::Wind => b"",
        Purpose::Sun => b"sun",
        Purpose::Climate => b"climate",
        Purpose::Storms => b"storms",
    };
    blake3::hash(&[&seed.to_le_bytes(), &index.to_le_bytes(), label].concat()).into()
}

pub fn generator(purpose: Purpose, seed: u64, index: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::from_seed(initial_state(purpose, seed, index))
}

/// Standard normal values from a `generator` in each lane.
#[derive(Clone)]
pub struct Noise {
    level: Level,
    /// Blocks that were drawn in advance. The state is that after them.
    ahead: &'static [Block],
    state: [[u64; LANES]; 4],
}

impl Noise {
    /// The wind's.
    pub fn new(level: Level, seed: u64, indices: [u64; LANES]) -> Self {
        Self::of(Purpose::Wind, level, seed, indices)
    }

    pub fn of(purpose: Purpose, level: Level, seed: u64, indices: [u64; LANES]) -> Self {
        let bytes = indices.map(|index| initial_state(purpose, seed, index));
        let word = |word: usize| bytes.map(|bytes| u64::from_le_bytes(bytes.as_chunks().0[word]));
        Self { level, ahead: &[], state: std::array::from_fn(word) }
    }

    pub fn fill(&mut self, block: &mut Block) {
        match self.ahead.split_off_first() {
            Some(next) => block.0 = next.0,
            None => dispatch!(self.level, simd => fill(simd, &mut self.state, block)),
        }
    }

    /// The same values, for clones to use over and over. They stay until the process ends.
    pub fn drawn_ahead(mut self, blocks: usize) -> Self {
        Self { ahead: Vec::from_iter((0..blocks).map(|_| self.next_block())).leak(), ..self }
    }

    pub fn next_block(&mut self) -> Block {
        let mut block = Block::default();
        self.fill(&mut block);
        block
    }

    /// One value for each lane at a time, without end.
    pub fn values(mut self) -> impl Iterator<Item = Hour> {
        std::iter::repeat_with(move || self.next_block().0).flatten()
    }
}

#[simd]
fn fill<S: Simd>(simd: S, stored: &mut [[u64; LANES]; 4], block: &mut Block) {
    let load = |word: usize| u64x8::load_array_ref(simd, &stored[word]);
    let mut state = [load(0), load(1), load(2), load(3)];
    // Two short loops, because the processor overlaps more turns of each than it could of one long one.
    for [low, high] in block.pairs().as_chunks_mut().0 {
        let first: u32x16<S> = next_bits(&mut state).bitcast();
        let (low_bits, high_bits) = first.deinterleave(next_bits(&mut state).bitcast::<u32x16<S>>());
        low_bits.bitcast::<f32x16<S>>().store_array(low);
        signed_radius(high_bits, low_bits).store_array(high);
    }
    for [low, high] in block.pairs().as_chunks_mut().0 {
        let radius = f32x16::load_array_ref(simd, high);
        let (cosine, sine) = on_half_circle(f32x16::load_array_ref(simd, low).bitcast());
        (radius * cosine).store_array(low);
        (radius * sine).store_array(high);
    }
    for (word, stored) in state.into_iter().zip(stored) {
        word.store_array(stored);
    }
}

/// One step of xoshiro256++.
#[inline(always)]
fn next_bits<S: Simd>(state: &mut [u64x8<S>; 4]) -> u64x8<S> {
    let [a, b, c, d] = *state;
    let (sum, c, d) = (a + d, c ^ a, d ^ b);
    *state = [a ^ d, b ^ c, c ^ (b << 17), (d << 45) | (d >> 19)];
    ((sum << 23) | (sum >> 41)) + a
}

/// The radius of the Box-Muller transform from 40 bits, which reach 7.5 deviations, with a sign from one more.
#[inline(always)]
fn signed_radius<S: Simd>(high: u32x16<S>, low: u32x16<S>) -> f32x16<S> {
    let coarse = f32x16::float_from((high >> 1).bitcast::<i32x16<S>>());
    let fine = f32x16::float_from((low & 0x1ff).bitcast::<i32x16<S>>());
    let uniform = (coarse + (fine + 0.5) * (1.0 / 512.0)) * (1.0 / (1_u32 << 31) as f32);
    let radius = (logarithm(uniform) * -2.0).sqrt();
    (radius.bitcast::<u32x16<S>>() ^ (high << 31)).bitcast()
}

/// The natural logarithm, to the precision of the type, from exact operations only.
#[inline(always)]
fn logarithm<S: Simd>(value: f32x16<S>) -> f32x16<S> {
    let bits: i32x16<S> = value.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits().cast_signed()) >> 23;
    let near_one: f32x16<S> = (bits - (exponent << 23)).bitcast();
    // The series of 2 atanh.
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let square = ratio * ratio;
    let series = (square * (2.0 / 7.0) + 2.0 / 5.0) * (square * square) + (square * (2.0 / 3.0) + 2.0);
    ratio * series + f32x16::float_from(exponent) * LN_2
}

/// The cosine and sine of an angle within a right angle of zero, from the top 23 bits.
#[inline(always)]
fn on_half_circle<S: Simd>(bits: i32x16<S>) -> (f32x16<S>, f32x16<S>) {
    // Taylor series converge quickly for half the angle.
    let half = (f32x16::float_from(bits >> 9) + 0.5) * (FRAC_PI_4 / (1 << 22) as f32);
    let square = half * half;
    let sine = half * (((square * (-1.0 / 5040.0) + 1.0 / 120.0) * square - 1.0 / 6.0) * square + 1.0);
    let cosine = (((square * (1.0 / 40320.0) - 1.0 / 720.0) * square + 1.0 / 24.0) * square - 0.5) * square + 1.0;
    ((cosine - sine) * (cosine + sine), (sine + sine) * cosine)
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::rand_core::Rng;

    use super::*;
    use crate::lanes;

    const INDICES: [u64; LANES] = [0, 1, 2, 3, 1000, 5, u64::MAX, 7];

    /// The transform in double precision, by the book.
    fn box_muller(bits: u64) -> [f64; 2] {
        let uniform = (((bits >> 33) << 9 | bits & 0x1ff) as f64 + 0.5) / (1_u64 << 40) as f64;
        let radius = (-2.0 * uniform.ln()).sqrt() * if bits >> 32 & 1 == 1 { -1.0 } else { 1.0 };
        let angle = (f64::from(bits as i32 >> 9) + 0.5) / f64::from(1 << 23) * std::f64::consts::PI;
        [radius * angle.cos(), radius * angle.sin()]
    }

    #[test]
    fn every_lane_is_box_muller_on_the_rand_xoshiro_stream() {
        for (name, level) in lanes::levels() {
            let mut noise = Noise::new(level, 42, INDICES);
            let hours: Vec<_> = (0..20).flat_map(|_| noise.next_block().0).collect();
            for (lane, index) in INDICES.into_iter().enumerate() {
                let mut reference = generator(Purpose::Wind, 42, index);
                for four in hours.chunks(4) {
                    let [first, second] = [(); 2].map(|()| box_muller(reference.next_u64()));
                    for (hour, expected) in four.iter().zip([first[0], second[0], first[1], second[1]]) {
                        assert!((f64::from(hour[lane]) - expected).abs() < 1e-5, "{name}: {hour:?}, {expected}");
                    }
                }
            }
        }
    }

    #[test]
    fn the_radius_is_exact_at_both_ends() {
        let radius = |high: u32, low: u32| dispatch!(Level::new(), simd => signed_radius(u32x16::splat(simd, high), u32x16::splat(simd, low))[0]);
        assert!((radius(0, 0) - (82.0 * LN_2).sqrt()).abs() < 1e-5);
        assert_eq!(radius(u32::MAX, u32::MAX), 0.0);
    }

    #[test]
    fn tails_are_normal() {
        let limits = [0.5_f32, 1.0, 2.0, 3.0, 4.0, 4.5];
        let (mut noise, mut beyond, mut count) = (Noise::new(Level::new(), 1, INDICES), [[0.0; 2]; 6], 0.0);
        for _ in 0..20_000 {
            for &value in noise.next_block().0.as_flattened() {
                count += 1.0;
                for (_, sides) in limits.iter().zip(&mut beyond).take_while(|(limit, _)| value.abs() > **limit) {
                    sides[usize::from(value > 0.0)] += 1.0;
                }
            }
        }
        for (limit, sides) in limits.into_iter().zip(beyond) {
            let expected = count * libm::erfc(f64::from(limit) / 2_f64.sqrt()) / 2.0;
            assert!(sides.iter().all(|found: &f64| (found - expected).abs() < 4.0 * expected.sqrt()), "{limit}");
        }
    }

    #[test]
    fn neighbouring_seeds_share_no_stream() {
        let firsts =
            (0..50).flat_map(|seed| (0..50).map(move |index| generator(Purpose::Wind, seed, index).next_u64()));
        assert_eq!(firsts.collect::<std::collections::HashSet<_>>().len(), 2500);
    }
}
