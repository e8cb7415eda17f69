//! The search for sizes and settings. It proves nothing: it returns the best candidate that it has met.

mod goal;
mod hardship;
mod penalties;
mod space;
mod strategy;
pub mod trial;

pub use goal::{Goal, Standing};
pub use space::{Space, rough_guess, scaled};

use super::candidate::Candidate;
use super::simulation::Simulation;
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::Size;
use crate::plant::operation::Setting;
use crate::strata::{self, WeightedYears};
use penalties::Penalties;
use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::SeedableRng};
use strategy::{Strategy, uniform};

/// Up to so many years, every candidate is tried on all of them.
const MOST_YEARS_IN_FULL: usize = 24;

/// Of more years, a generation takes this share, within these bounds. Late generations take twice as many.
const SAMPLED_SHARE: f64 = 0.012;
const SAMPLED_YEARS: [usize; 2] = [12, 200];
const FEWEST_SAMPLED_LIVES: usize = 24;

/// Of a sample. The rest goes to the hard years.
const EVEN_SHARE: f64 = 0.25;

/// Generations for each coordinate, when they see all years and when they see a sample.
const GENERATIONS_IN_FULL: usize = 18;
const GENERATIONS_SAMPLED: usize = 7;

/// The search ends early if a generation's values lie within this share of each other.
const SETTLED_SHARE: f64 = 1e-5;

/// A search that gains less than this share is not started again.
const NOTABLE_GAIN: f64 = 2e-3;

/// What a step outside the ranges costs, as a share of the objective.
const OVERSHOOT_COST: f64 = 1e-4;

/// The first spacing of the factors by which the sizes found are scaled, and how many rounds may follow.
const SCALE_SPACING: f64 = 0.012;
const MOST_WIDENINGS: usize = 4;

/// A brief search has a third of the generations, and ranks the years only once.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    Brief,
}

#[derive(Clone)]
pub struct Found {
    pub candidate: Candidate,
    /// On all the years.
    pub standing: Standing,
}

pub struct Search<'a> {
    pub simulation: &'a Simulation<'a>,
    pub goal: Goal<'a>,
    /// The objective is that of these years.
    pub years: &'a [u64],
    /// The reliability must be met in these too, so that it does not rest on the luck of the `years`.
    pub further_years: &'a [u64],
}

impl Search<'_> {
    /// Searches from the start, and then again from the best, which may be one of the `rivals`, for as long as that gains.
    pub fn best_from(&self, start: &Candidate, rivals: &[Candidate], most_restarts: usize) -> Result<Found> {
        let rival = (!rivals.is_empty()).then(|| self.best_of(rivals.to_vec())).transpose()?;
        let mut best =
            best_among([self.sizes_and_settings(start)?].into_iter().chain(rival)).expect("there is a start");
        for _ in 0..most_restarts {
            let before = best.standing;
            best = best_among([self.sizes_and_settings(&best.candidate)?, best].into_iter()).expect("there are two");
            if best.standing.value > before.value * (1.0 - NOTABLE_GAIN) && best.standing.misses == before.misses {
                break;
            }
        }
        Ok(best)
    }

    /// The best sizes and settings near a start, scaled so that they just meet the limits on all the years.
    pub fn sizes_and_settings(&self, start: &Candidate) -> Result<Found> {
        let space = Space::of_settings(self.simulation.plant, &self.goal, start, |_| true).with_sizes();
        let finalists = self.evolve(&space, Effort::Full)?;
        let found = self.rescale(&finalists[0])?;
        if found.standing.meets_limits() {
            return Ok(found);
        }
        let others = [found, self.best_of(finalists)?, self.rescale(start)?];
        Ok(best_among(others.into_iter()).expect("there are candidates"))
    }

    /// The best of the free settings for a start's sizes.
    pub fn settings(&self, start: &Candidate, is_free: impl Fn(Setting) -> bool, effort: Effort) -> Result<Found> {
        let finalists = self.evolve(&Space::of_settings(self.simulation.plant, &self.goal, start, is_free), effort)?;
        if let [only] = &finalists[..] {
            return self.best_of(vec![only.clone()]);
        }
        let best = self.best_of(finalists.into_iter().take(LANES).collect())?;
        // It may meet the limits with much to spare, so ever shorter parts of the way to it are tried too.
        let shares = [0.75, 0.55, 0.4, 0.3, 0.22, 0.15, 0.08, 0.0];
        let nearer = self.best_of(shares.map(|share| space::part_way(start, &best.candidate, share)).to_vec())?;
        Ok(if nearer.standing.compare(&best.standing).is_lt() { nearer } else { best })
    }

    /// Returns its answer, and then the last generation.
    fn evolve(&self, space: &Space, effort: Effort) -> Result<Vec<Candidate>> {
        let all = [self.years, self.further_years].concat();
        let is_in_full = all.len() <= MOST_YEARS_IN_FULL;
        let per_coordinate = if is_in_full { GENERATIONS_IN_FULL } else { GENERATIONS_SAMPLED };
        let generations = per_coordinate * (space.dimensions() + 2) / if effort == Effort::Full { 1 } else { 3 };
        let (mut strategy, mut random) = (Strategy::new(space.dimensions()), Xoshiro256PlusPlus::seed_from_u64(0));
        if space.dimensions() == 0 {
            return Ok(vec![space.candidate(&[])]);
        }
        let (mut penalties, mut best, mut least) = (Penalties::default(), None::<Found>, None);
        let (mut ranked, mut means, mut population) = (all.clone(), Vec::new(), Vec::new());
        for generation in 0..generations {
            let years = if is_in_full {
                WeightedYears::all(&all)
            } else {
                let times = &[0, generations / 5, generations / 2][..if effort == Effort::Full { 3 } else { 1 }];
                if let Some(time) = times.iter().position(|&at| at == generation) {
                    // The easiest years stay easy, so each ranking takes half as many as the last.
                    let (mean, harder) = (space.candidate(&strategy.mean), &mut ranked[..all.len() >> time]);
                    let in_order = hardship::hardest_first(self.simulation, &self.goal, &mean, harder)?;
                    harder.copy_from_slice(&in_order);
                }
                strata::draw(&ranked, (self.sample_size(generation, generations), EVEN_SHARE), self.goal.rule, || {
                    uniform(&mut random)
                })
            };
            let points = strategy.propose(&mut random);
            population = points.iter().map(|point| space.candidate(point)).collect();
            let standings = self.standings(&population, &years)?;
            let scores = penalties.scores(&standings).into_iter().zip(&points);
            strategy.learn(
                &scores.map(|(score, point)| score + OVERSHOOT_COST * space.overshoot(point)).collect::<Vec<_>>(),
            );
            means.push(strategy.mean.clone());
            let Standing { value, misses } = *standings.iter().min_by(|a, b| a.compare(b)).expect("there are points");
            log::debug!(
                "rules {} of {generations}: best {value:.6e}, missing by {:.1e}",
                generation + 1,
                misses.iter().sum::<f64>()
            );
            least = least.into_iter().chain((misses == [0.0; goal::LIMITS]).then_some(value)).reduce(f64::min);
            let whose = if effort == Effort::Brief { "for the plant of foresight " } else { "" };
            self.simulation
                .ensemble
                .report(least, format_args!("{whose}by rules, step {} of {generations}", generation + 1));
            if is_in_full {
                best = best_among(best.into_iter().chain(paired(population.clone(), standings.clone())));
                if has_settled(&standings) {
                    break;
                }
            }
        }
        // A sample's luck moves the mean about, so the last ones are averaged.
        let answer =
            best.map_or_else(|| space.candidate(&average(&means[means.len() * 4 / 5..])), |best| best.candidate);
        Ok([answer].into_iter().chain(population).collect())
    }

    fn sample_size(&self, generation: usize, generations: usize) -> usize {
        let early = ((SAMPLED_SHARE * self.years.len() as f64) as usize).clamp(SAMPLED_YEARS[0], SAMPLED_YEARS[1]);
        // The few lives that fail decide, and a small sample would miss them.
        let early = if self.goal.life_years.is_some() { early.max(FEWEST_SAMPLED_LIVES) } else { early };
        if 3 * generation < 2 * generations { early } else { 2 * early }
    }

    /// The least multiple of the sizes that meets the limits. It is looked for on the years that decide, if those are
    /// few, and must then pass on all.
    fn rescale(&self, centre: &Candidate) -> Result<Found> {
        let (simulation, all) = (self.simulation, [self.years, self.further_years]);
        if self.years.len() > 4 * MOST_YEARS_IN_FULL {
            let [own, further] = all.map(|years| hardship::decisive_years(simulation, &self.goal, centre, years));
            let Found { candidate, standing: estimate } = self.rescale_on(centre, &[own?, further?])?;
            let standing =
                self.goal.of_audited(candidate.sizes, self.years, &simulation.adequacies(&candidate, self.years)?);
            if standing.meets_limits() && estimate.meets_limits() {
                return Ok(Found { candidate, standing });
            }
        }
        self.rescale_on(centre, &all.map(WeightedYears::all))
    }

    /// A plant that is larger in every part emits as much for each kg. So under a CO2 cap its generator may shrink instead.
    fn rescale_on(&self, centre: &Candidate, years: &[WeightedYears; 2]) -> Result<Found> {
        let plant = self.simulation.plant;
        let may_shrink = plant.thermal.max_co2_kg_per_kg.is_some()
            && plant.is_sized(Size::Thermal)
            && centre.sizes[Size::Thermal] > 0.0;
        let powers = &[1.0, -2.0][..1 + usize::from(may_shrink)];
        let found = powers.iter().map(|&power| self.least_factor(centre, power, years)).collect::<Result<Vec<_>>>()?;
        Ok(best_among(found.into_iter()).expect("there is a power"))
    }

    /// Tries factors around one, further up until the limits are met, and then finer ones below the best. The generator
    /// gets a power of the factor.
    fn least_factor(&self, centre: &Candidate, generator_power: f64, years: &[WeightedYears; 2]) -> Result<Found> {
        let try_factors = |first: f64, spacing: f64| -> Result<(f64, Found)> {
            let factors = (0..LANES).map(|step| first + spacing * step as f64);
            let scale = |factor: f64| {
                let generator_mw = centre.sizes[Size::Thermal] * libm::pow(factor, generator_power - 1.0);
                Candidate {
                    sizes: scaled(self.simulation.plant, centre.sizes.with(Size::Thermal, generator_mw), factor),
                    ..centre.clone()
                }
            };
            let candidates: Vec<Candidate> = factors.clone().map(scale).collect();
            let standings = self.standings_with_further(&candidates, years)?;
            let tried = factors.zip(paired(candidates, standings));
            Ok(tried.min_by(|(_, a), (_, b)| a.standing.compare(&b.standing)).expect("there are factors"))
        };
        let (mut first, mut spacing, steps) = (1.0 - 3.0 * SCALE_SPACING, SCALE_SPACING, (LANES - 1) as f64);
        let (mut factor, mut found) = try_factors(first, spacing)?;
        for _ in 0..MOST_WIDENINGS {
            if found.standing.meets_limits() {
                break;
            }
            (first, spacing) = (first + spacing * steps, 4.0 * spacing);
            (factor, found) = try_factors(first, spacing)?;
        }
        if factor == 1.0 - 3.0 * SCALE_SPACING {
            // The least factor was the best, so the next round reaches further down.
            spacing *= LANES as f64;
        }
        while found.standing.meets_limits() && spacing >= SCALE_SPACING / 2.0 {
            spacing /= LANES as f64;
            let (finer_factor, finer) = try_factors(factor - spacing * steps, spacing)?;
            if finer.standing.compare(&found.standing).is_lt() {
                (factor, found) = (finer_factor, finer);
            }
        }
        Ok(found)
    }

    pub fn best_of(&self, candidates: Vec<Candidate>) -> Result<Found> {
        let standings =
            self.standings_with_further(&candidates, &[self.years, self.further_years].map(WeightedYears::all))?;
        Ok(best_among(paired(candidates, standings)).expect("there are candidates"))
    }

    fn standings_with_further(
        &self,
        candidates: &[Candidate],
        [own, further]: &[WeightedYears; 2],
    ) -> Result<Vec<Standing>> {
        let mut standings = self.standings(candidates, own)?;
        if !further.indices.is_empty() {
            let further = self.standings(candidates, further)?;
            standings.iter_mut().zip(further).for_each(|(own, further)| own.misses[0] += further.misses[0]);
        }
        Ok(standings)
    }

    fn standings(&self, candidates: &[Candidate], years: &WeightedYears) -> Result<Vec<Standing>> {
        let trials = trial::run(self.simulation, candidates, &years.indices)?;
        let plants = Vec::from_iter(years.indices.iter().map(|&index| self.simulation.plant.drawn(index)));
        let standing = |(place, candidate): (usize, &Candidate)| {
            let (each, own) = (self.goal.life_years.unwrap_or(1), years.weights.iter().zip(&plants).zip(&trials));
            let own =
                own.map(|((&weight, plant), all)| goal::Trial { weight, plant, years: &all[place * each..][..each] });
            self.goal.standing(candidate.sizes, &Vec::from_iter(own))
        };
        Ok(candidates.iter().enumerate().map(standing).collect())
    }
}

fn paired(candidates: Vec<Candidate>, standings: Vec<Standing>) -> impl Iterator<Item = Found> {
    candidates.into_iter().zip(standings).map(|(candidate, standing)| Found { candidate, standing })
}

fn best_among(found: impl Iterator<Item = Found>) -> Option<Found> {
    found.min_by(|a, b| a.standing.compare(&b.standing))
}

fn has_settled(standings: &[Standing]) -> bool {
    let first = standings[0].value;
    standings.iter().any(Standing::meets_limits)
        && standings.iter().all(|one| (one.value - first).abs() <= SETTLED_SHARE * first)
}

fn average(points: &[Vec<f64>]) -> Vec<f64> {
    (0..points[0].len()).map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64).collect()
}
