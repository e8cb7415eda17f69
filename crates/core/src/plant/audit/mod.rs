//! Holds a dispatch to the model's constraints, and sums it.
//!
//! Every reported total comes from here. The engines share no code with the audit: it reads the plant's raw figures
//! and the flows, and knows nothing of how they were found.

pub mod by_rules;
mod one_store;
mod whole_plant;

pub use one_store::{Audit, Findings};

use super::{Dispatch, Plant, Sizes, Totals};
use crate::lanes::Output;

/// The largest miss allowed, as a share of the plant's size.
const TOLERANCE: f64 = 1e-7;

/// A shortfall below this share of the plant's size is rounding, not an hour short.
const SHORT_SHARE: f64 = 1e-9;

/// Which problem a dispatch claims to solve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    /// A sized year: no shortfall, and the limits of the sizes, the yearly target and the CO2 cap hold.
    Sized,
    /// Given sizes, which may fall short.
    Fixed,
}

/// One year's totals, or the first constraint that it breaks.
pub fn check(
    plant: &Plant,
    claim: Claim,
    output: &Output,
    sizes: Sizes,
    dispatch: &Dispatch,
) -> Result<Totals, String> {
    if [dispatch.hours.len(), dispatch.hydrogen.len(), output.wind.len(), output.solar.len()]
        != [plant.horizon_hours(); 4]
    {
        return Err("the audit found a dispatch that does not cover the horizon".into());
    }
    whole_plant::check(plant, claim, output, sizes, dispatch)
}

/// Of a constraint's name, its largest miss and the scale of what it constrains, the first that is too far out.
fn first_broken<'a>(misses: impl IntoIterator<Item = &'a (&'a str, f64, f64)>) -> Result<(), String> {
    match misses.into_iter().find(|(_, miss, scale)| *miss > TOLERANCE * scale) {
        Some((name, miss, _)) => Err(format!("the audit found the {name} constraint broken by {miss:.3e}")),
        None => Ok(()),
    }
}
