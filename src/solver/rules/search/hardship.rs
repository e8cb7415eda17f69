//! Which years are hard for a candidate.

use super::goal::Goal;
use crate::error::Result;
use crate::plant::{Size, Sizes};
use crate::solver::Ensemble;
use crate::solver::rules::candidate::Candidate;
use crate::solver::rules::simulation::Simulation;

/// A plant that is this much weaker falls short in the years that are nearly hard.
const WEAKER: f64 = 0.9;

/// The years, from the hardest for a candidate to the easiest.
pub fn hardest_first(
    simulation: &Simulation<impl Ensemble>,
    goal: &Goal,
    candidate: &Candidate,
    indices: &[u64],
) -> Result<Vec<u64>> {
    let weakened = |size| candidate.sizes[size] * if size == Size::Electrolyzer { 1.0 } else { WEAKER };
    let weaker = Candidate { sizes: Sizes::from_fn(weakened), ..candidate.clone() };
    let (as_it_is, if_weaker) = (simulation.services(candidate, indices)?, simulation.services(&weaker, indices)?);
    let hardship = |year: usize| {
        let [now, weak] =
            [&as_it_is[year], &if_weaker[year]].map(|service| service.totals().copied().unwrap_or_default());
        [goal.lacking_mwh(&(&now).into()), goal.lacking_mwh(&(&weak).into()), weak.thermal_mwh, -weak.hydrogen_t]
    };
    let mut ranked: Vec<([f64; 4], u64)> = (0..indices.len()).map(hardship).zip(indices.iter().copied()).collect();
    ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).expect("audited totals are numbers"));
    Ok(ranked.into_iter().map(|(_, index)| index).collect())
}
