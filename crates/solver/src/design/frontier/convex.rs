//! A design by price, or for every year. Both are convex: the years' feasibility cuts intersect, and their cost cuts
//! average.

use std::ops::ControlFlow::{Break, Continue};

use super::newton::Newton;
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::{Size, Sizes};
use crate::sizing::cutting_planes::{Ending, Goal, Guess, Search};
use crate::year::Trial;
use crate::year::battery::Physics;
use crate::year::battery::feasibility::Refutation;
use crate::year::battery::operate::refutations;
use crate::year::battery::price::{Priced, price};
use crate::{Ensemble, Optimum};

/// The optimum of this many years is where the search over all of them starts.
const PILOT_YEARS: usize = 256;

/// Beside its ending is the last year that refuted a trial, and how.
pub fn search(
    physics: &Physics,
    goal: &Goal,
    mut guess: Guess,
    ensemble: &dyn Ensemble,
    indices: &[u64],
) -> Result<(Ending, Option<(u64, Refutation)>)> {
    let mut newton = None;
    if goal.needs_prices() && indices.len() >= 4 * PILOT_YEARS {
        let few = &indices[..PILOT_YEARS];
        if let Ok(Optimum { best, .. }) = search(physics, &Goal { gap: 1e-5, ..*goal }, guess, ensemble, few)?.0 {
            guess = Guess { sizes: best.sizes(), value: Some(best.value), spread: 0.02, ..guess };
            if physics.sheds && !goal.values_hydrogen() && !goal.has_units() {
                newton = Newton::near(guess.sizes, 0.15 * goal.gap * best.value, |sizes| {
                    let trial = Trial { sizes, prices: goal.prices(0.0), allowance: None };
                    let (cuts, mean) = pass_over_years(physics, goal, sizes, Some(trial), ensemble, few)?;
                    Ok(cuts.is_empty().then(|| slopes(goal, &mean)))
                })?;
            }
        }
    }
    let mut search = Search::of_design(goal, guess);
    let (mut hard_years, mut hardest) = (Vec::new(), None);
    loop {
        let sizes = match search.propose() {
            Continue(sizes) => sizes,
            Break(ending) => return Ok((ending, hardest)),
        };
        // A few years refute nearly every trial that any does, so they go first.
        let (mut cuts, mut mean) = pass_over_years(physics, goal, sizes, None, ensemble, &hard_years)?;
        if cuts.is_empty() {
            // Newton's method needs true slopes.
            let exactly = |trial: Trial| Trial { allowance: trial.allowance.filter(|_| newton.is_none()), ..trial };
            let first_trial = search.first_trial(sizes).map(exactly);
            (cuts, mean) = pass_over_years(physics, goal, sizes, first_trial, ensemble, indices)?;
            hard_years.extend(cuts.iter().map(|(index, _)| index));
        }
        if let Some(&worst) = cuts.first() {
            hardest = Some(worst);
            cuts.iter().for_each(|(_, cut)| search.reject(cut.margin));
        } else if let Some(mut trial) = search.accept(sizes) {
            while let Some(next) = search.observe(trial, &mean) {
                (trial, (_, mean)) = (next, pass_over_years(physics, goal, sizes, Some(next), ensemble, indices)?);
            }
            match newton.as_mut().and_then(|newton| newton.next(sizes, slopes(goal, &mean))) {
                Some(next) => search.suggest(next),
                None => newton = None,
            }
        }
    }
}

fn slopes(goal: &Goal, mean: &Priced) -> [f64; 2] {
    [Size::Wind, Size::BatteryEnergy].map(|size| goal.unit_costs[size] + mean.bound.slopes[size])
}

/// The cuts of the years that the sizes miss by most, worst first; and if there are none, the mean of the priced years.
fn pass_over_years(
    physics: &Physics,
    goal: &Goal,
    sizes: Sizes,
    trial: Option<Trial>,
    ensemble: &dyn Ensemble,
    indices: &[u64],
) -> Result<(Vec<(u64, Refutation)>, Priced)> {
    let groups = ensemble.map(indices, LANES, |indices, years| {
        let found = indices.iter().zip(refutations(physics, years, sizes));
        let cuts: Vec<(u64, Refutation)> = found.filter_map(|(&index, cut)| Some((index, cut?))).collect();
        let mut sum = Priced::default();
        if trial.is_some() && cuts.is_empty() {
            let trials = std::array::from_fn(|lane| trial.filter(|_| lane < years.count));
            sum = price(physics, years, &trials, goal.values_hydrogen()).into_iter().take(years.count).sum();
        }
        (cuts, sum)
    })?;
    let mean = groups.iter().map(|(_, sum)| *sum).sum::<Priced>() * (1.0 / indices.len() as f64);
    let mut cuts: Vec<(u64, Refutation)> = groups.into_iter().flat_map(|(cuts, _)| cuts).collect();
    cuts.sort_by(|(_, a), (_, b)| a.margin.at(sizes).total_cmp(&b.margin.at(sizes)));
    cuts.truncate(2 * LANES);
    Ok((cuts, mean))
}
