//! Seeded numbers for tests on random plants.

use rand_distr::{Distribution, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

pub struct Dice(Xoshiro256PlusPlus);

/// `H2PLAN_TEST_EFFORT=100` tries a hundred times as many cases.
pub fn effort() -> u32 {
    std::env::var("H2PLAN_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// Runs a test on seeded cases, and lists those that fail.
pub fn for_cases<E: std::fmt::Display>(count: u64, mut test: impl FnMut(&mut Dice) -> Result<(), E>) {
    let count = count * u64::from(effort());
    let fault = |seed| test(&mut Dice::new(seed)).err().map(|fault| format!("case {seed}: {fault}"));
    let faults: Vec<String> = (0..count).filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {count} fail:\n{}", faults.len(), faults.join("\n"));
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        let share: f64 = StandardUniform.sample(&mut self.0);
        low + share * (high - low)
    }

    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        libm::exp(self.between(libm::log(low), libm::log(high)))
    }

    /// Zero one time in three.
    pub fn up_to(&mut self, most: f64) -> f64 {
        self.between(-0.5 * most, most).max(0.0)
    }

    pub fn chance(&mut self, share: f64) -> bool {
        self.between(0.0, 1.0) < share
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    pub fn sometimes(&mut self, share: f64, low: f64, high: f64) -> Option<f64> {
        self.chance(share).then(|| self.between(low, high))
    }

    pub fn or_edge(&mut self, low: f64, high: f64, edge: f64) -> f64 {
        if self.chance(0.3) { edge } else { self.between(low, high) }
    }
}
