//! Holds the engines to cases solved by hand, and to each other on random plants.

mod by_hand;
mod designs;
mod hybrids;
mod random;
mod sizing;
mod tanks;

use super::{Engine, Method, Sizer};
use crate::lanes::Years;
use crate::plant::{Objective, Outcome, Plant};

const GAP: f64 = 1e-7;

fn method(objective: Objective, engine: Engine) -> Method {
    Method { objective, engine, gap: GAP }
}

fn size(plant: &Plant, objective: Objective, engine: Engine, wind: &[f64]) -> Outcome {
    let years = Years::from_series(&[wind]);
    Sizer::new(plant, method(objective, engine), &years).size(&[&years]).swap_remove(0)
}

fn is_near(found: f64, expected: f64, tolerance: f64) -> bool {
    (found - expected).abs() <= tolerance * expected.abs()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * expected.abs() + 1e-9, "found {found}, expected {expected}");
}

pub use random::{for_random, hybrids_and_years, plants_and_years};
