//! Which years are hard for a candidate.

use std::collections::{BTreeMap, BTreeSet};

use super::goal::Goal;
use crate::Adequacy;
use crate::error::Result;
use crate::plant::{Size, Sizes};
use crate::rules::candidate::Candidate;
use crate::rules::simulation::Simulation;
use crate::strata::WeightedYears;

/// A plant that is this much weaker falls short in the years that are nearly hard.
const WEAKER: f64 = 0.9;

/// So many years stand for all those that are far from failing.
const EASY_YEARS: usize = 24;

/// The years, from the hardest for a candidate to the easiest.
pub fn hardest_first(simulation: &Simulation, goal: &Goal, candidate: &Candidate, indices: &[u64]) -> Result<Vec<u64>> {
    let mut ranked = by_hardship(simulation, goal, &weakened(candidate), indices)?;
    let nearly_hard = ranked.partition_point(|&(lacking_mwh, _)| lacking_mwh > 0.0);
    let again =
        by_hardship(simulation, goal, candidate, &Vec::from_iter(ranked[..nearly_hard].iter().map(|year| year.1)))?;
    let hard = Vec::from_iter(again.into_iter().filter(|&(lacking_mwh, _)| lacking_mwh > 0.0).map(|year| year.1));
    let is_hard = BTreeSet::from_iter(hard.iter().copied());
    ranked.retain(|(_, index)| !is_hard.contains(index));
    Ok(hard.into_iter().chain(ranked.into_iter().map(|(_, index)| index)).collect())
}

/// Every year in which a plant like the candidate could fail, and a few that stand for the others.
pub fn decisive_years(
    simulation: &Simulation,
    goal: &Goal,
    candidate: &Candidate,
    indices: &[u64],
) -> Result<WeightedYears> {
    let ranked = by_hardship(simulation, goal, &weakened(candidate), indices)?;
    let (hard, easy) = ranked.split_at(ranked.partition_point(|&(lacking_mwh, _)| lacking_mwh > 0.0));
    let strata = easy.chunks(easy.len().div_ceil(EASY_YEARS).max(1));
    let years = hard.chunks(1).chain(strata).map(|like| (like[like.len() / 2].1, like.len() as f64));
    let (indices, weights) = BTreeMap::from_iter(years).into_iter().unzip();
    Ok(WeightedYears { indices, weights })
}

fn weakened(candidate: &Candidate) -> Candidate {
    let weakened = |size| candidate.sizes[size] * if size == Size::Electrolyzer { 1.0 } else { WEAKER };
    Candidate { sizes: Sizes::from_fn(weakened), ..candidate.clone() }
}

/// The years with what each lacks. Of those that lack as much, the first burn more fuel or make less hydrogen.
fn by_hardship(
    simulation: &Simulation,
    goal: &Goal,
    candidate: &Candidate,
    indices: &[u64],
) -> Result<Vec<(f64, u64)>> {
    let hardship = |(life, &index): (&[Adequacy], _)| {
        let plant = simulation.plant.drawn(index);
        let lacking_mwh = goal.lacking_mwh(&plant, candidate.sizes);
        let years = life.iter().map(|adequacy| adequacy.totals().copied().unwrap_or_default());
        years.fold([0.0; 3], |[lacking, fuel, less], year| {
            [lacking + lacking_mwh(&year), fuel + year.thermal_mwh, less - year.hydrogen_t]
        })
    };
    let adequacies = simulation.adequacies(candidate, indices)?;
    let lives = adequacies.chunks(goal.life_years.unwrap_or(1)).zip(indices);
    let mut ranked: Vec<([f64; 3], u64)> = lives.map(hardship).zip(indices.iter().copied()).collect();
    ranked.sort_by(|(a, _), (b, _)| b.partial_cmp(a).expect("audited totals are numbers"));
    Ok(ranked.into_iter().map(|([lacking_mwh, ..], index)| (lacking_mwh, index)).collect())
}
