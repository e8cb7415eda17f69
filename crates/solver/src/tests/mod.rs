//! Holds the engines to cases solved by hand, and to each other on random plants.

mod by_hand;
mod designs;
mod dice;
mod hybrids;
mod interior;
mod random;
mod sizing;
mod tanks;
mod whole;

pub use dice::{Dice, for_cases};
pub use random::{for_random, hybrids_and_years, plants_and_years};

use crate::lanes::{Output, Years};
use crate::plant::{DesignRule, Objective, Outcome, Plant};
use crate::{DesignTask, Designed, Engine, Failure, Halt, Method, Sizer};

const GAP: f64 = 1e-7;

fn method(objective: Objective, engine: Engine) -> Method {
    Method { objective, engine, gap: GAP }
}

fn size(plant: &Plant, objective: Objective, engine: Engine, wind: &[f64]) -> Outcome {
    let years = Years::from_series(&[wind]);
    Sizer::new(plant, method(objective, engine), &years).size(&[0; 1000], &[&years]).swap_remove(0)
}

/// Of a year that passes leave to another method.
fn or_unsolved(outcome: Option<Outcome>) -> Outcome {
    outcome.unwrap_or(Outcome::Unsolved(String::new()))
}

fn outputs(winds: &[Vec<f64>]) -> Vec<Output> {
    winds.iter().map(|wind| Output::of_wind(wind)).collect()
}

fn designed(plant: &Plant, objective: Objective, rule: DesignRule, years: &Vec<Output>) -> Result<Designed, String> {
    let (method, training) = (method(objective, Engine::Structured), &Vec::from_iter(0..years.len() as u64));
    let task = DesignTask { plant, method, rule, ensemble: years, training, further: &[], validation: &[] };
    crate::design(task).map_err(|halt| if let Halt::NoDesign(reason) = halt { reason } else { panic!("{halt:?}") })
}

/// The exact design for each choice of `count` years that must hold.
fn designs_of_subsets(plant: &Plant, years: &[Output], count: usize) -> Vec<crate::model::Solution> {
    let subsets = (0..1_u32 << years.len()).filter(|chosen| chosen.count_ones() as usize == count);
    let subset =
        |chosen: u32| (0..years.len()).filter(move |year| chosen >> year & 1 == 1).map(|year| years[year].clone());
    let design =
        |chosen| crate::year::highs::design(plant, Objective::Cost, GAP, &Vec::from_iter(subset(chosen)), None).ok();
    subsets.filter_map(design).collect()
}

fn is_near(found: f64, expected: f64, tolerance: f64) -> bool {
    (found - expected).abs() <= tolerance * expected.abs()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * expected.abs() + 1e-9, "found {found}, expected {expected}");
}
