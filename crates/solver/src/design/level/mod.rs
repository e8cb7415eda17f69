//! A design of any plant, by the level method.
//!
//! Passes over years give cuts: on the mean running cost (`pass`), and on where each year holds (`feasibility`). A small
//! program over the cuts gives a bound and the next sizes to try (`master`, `search`).

mod blend;
mod curve;
mod failure;
mod feasibility;
mod generator;
mod master;
mod pass;
mod problem;
mod sample;
mod search;
mod steering;
mod trials;

use super::per_year::{self, ROUGH_GAP};
use super::{Chosen, DesignTask, Designed, Halt, Halting, RELIABILITY_GAP, first};
use crate::error::Result;
use crate::plant::{Plant, Sizes};
use crate::strata::WeightedYears;
use crate::year::{Operated, Prices, Solvers, Trial};
use crate::{Adequacy, Optimum};
use blend::Blend;
use feasibility::FeasibilityCuts;
use master::Choice;
use pass::{Correction, mean, pass, solvers};
use problem::{Point, Problem};
use sample::{FEW_YEARS, Sample};
use search::Search;
use trials::Trials;

const MOST_CORRECTIONS: usize = 8;

/// With few years, the search also starts from the designs for this many subsets of them.
const OTHER_STARTS: usize = 3;

/// The mean of so many years that are sized alone is where the search starts.
const STARTING_YEARS: usize = 4;

/// Without the sizes of `singles` years it is rough: the running cost is taken from a few of the years.
pub fn design<'a>(task: DesignTask<'a>, singles: Option<&[Sizes]>) -> Halting<(Designed, Solvers<'a>)> {
    let start = first_guess(task)?;
    let problem = Problem::new(task, &start);
    let designer = Designer::new(task, &problem, &start, singles.is_none())?;
    let chosen = match singles {
        Some(_) => designer.over_generators(start, task.method.gap, |designer, start| designer.choose(start))?,
        None => designer.over_generators(start, 2.0 * ROUGH_GAP, |designer, start| designer.roughly(start))?,
    };
    let (point, gap) = (chosen.best.point, chosen.bound.map(|bound| problem.gap(&chosen.best.point, bound)));
    let curve = singles.map_or(Ok(Vec::new()), |singles| {
        let singles = Vec::from_iter(singles.iter().map(|&sizes| Point { sizes, ..Point::default() }));
        designer.curve(&chosen, gap, mean_of(task.plant, &singles).sizes)
    })?;
    let (sizes, objective) = (point.sizes, problem.reported(&point));
    let solvers = solvers(&problem, sizes, serving(task.plant, &chosen.best));
    Ok((Designed { sizes, objective, gap, training: chosen.training, curve, ..Designed::default() }, solvers))
}

#[derive(Clone)]
struct Designer<'a> {
    task: DesignTask<'a>,
    problem: &'a Problem<'a>,
    sample: Sample,
    /// A design that costs more is of no use, as another search has done better.
    cutoff: f64,
}

impl<'a> Designer<'a> {
    fn new(task: DesignTask<'a>, problem: &'a Problem, start: &Point, is_rough: bool) -> Result<Self> {
        Ok(Self { task, problem, sample: Sample::new(task, problem, start, is_rough)?, cutoff: f64::INFINITY })
    }

    /// With the running cost of the sampled years, and no audit.
    fn roughly(&self, start: Point) -> Halting<Chosen<Blend>> {
        let gap = if self.task.training.len() <= FEW_YEARS { 0.05 * ROUGH_GAP } else { 2.0 * ROUGH_GAP };
        let Optimum { best, bound } = self.run(&mut self.search(start), gap)?;
        Ok(Chosen { best, bound: self.is_convex().then_some(bound), training: Vec::new() })
    }

    fn choose(&self, start: Point) -> Halting<Chosen<Blend>> {
        let (problem, mut search) = (self.problem, self.search(start));
        let is_exact = self.task.may_fail() == 0;
        // The work grows with the years and with the closeness asked, so few years get a closer answer.
        let tolerance = if is_exact {
            0.8 * self.task.method.gap
        } else if self.is_sampled() {
            0.5 * RELIABILITY_GAP
        } else {
            (1e-6 * self.task.training.len() as f64).clamp(2e-5, 0.5 * RELIABILITY_GAP)
        };
        if self.is_sampled() {
            let corrected =
                self.with_corrections(&mut search, tolerance.max(2e-3 / self.task.training.len() as f64))?;
            if let Some(chosen) = corrected.filter(|_| !is_exact) {
                return Ok(chosen);
            }
            search.trials = Trials::new(problem, WeightedYears::all(self.task.training));
        }
        let mut found = self.run(&mut search, tolerance)?;
        if !is_exact && problem.needs_dispatch() && !problem.has_goals() && !self.is_sampled() {
            found = self.with_other_starts(&mut search, found, tolerance)?;
        }
        let Optimum { best, bound } = found;
        let served = self.serve(&best, self.task.training)?;
        // An evaluation serves the load first. A design by price sheds it wherever that saves enough.
        let point = if problem.unserved_cost_per_mwh.is_some() {
            best.point
        } else {
            mean(problem, best.point.sizes, served.iter().map(|year| (1.0, year))).0
        };
        if problem.unserved_cost_per_mwh.is_none() && !self.holds_as_asked(&served) {
            return Err(Halt::NoDesign("the search's design did not hold when its years were audited".into()));
        }
        let bound = (is_exact || !problem.needs_dispatch()).then_some(bound);
        Ok(Chosen { best: Blend { point, ..best }, bound, training: adequacies(served) })
    }

    /// Where few years make the mean, those that fall short can hide a better design from the search. The designs for
    /// just the years that hold have no such trouble, so a few of them are tried too.
    fn with_other_starts(&self, search: &mut Search, found: Optimum<Blend>, tolerance: f64) -> Halting<Optimum<Blend>> {
        let problem = self.problem;
        for dropped in search.likely_drops(&found.best).into_iter().take(OTHER_STARTS) {
            let kept: Vec<u64> = self.task.training.iter().copied().filter(|year| !dropped.contains(year)).collect();
            let (feasibility, trials) =
                (FeasibilityCuts::new(&kept, 0), Trials::new(problem, WeightedYears::all(&kept)));
            let start =
                Search::new(problem, self.task.ensemble, feasibility, trials, found.best.point).run(RELIABILITY_GAP)?;
            let Some(Optimum { best, .. }) = start else { continue };
            let (choice, allowed_error) =
                (Choice { dropped, ..best.choice }, 0.1 * tolerance * problem.cost(&best.point));
            search.trials.add(
                self.task.ensemble,
                &mut search.feasibility,
                Trial { allowance: Some(allowed_error), ..best.trials[0].1 },
                &choice,
            )?;
        }
        Ok(search.run(tolerance)?.filter(|again| again.best.value < found.best.value).unwrap_or(found))
    }

    /// Searches on a few years, and corrects them by a pass over all, until that promises no more gain.
    fn with_corrections(&self, search: &mut Search, tolerance: f64) -> Halting<Option<Chosen<Blend>>> {
        let (problem, mut chosen) = (self.problem, None::<Chosen<Blend>>);
        for _ in 0..MOST_CORRECTIONS {
            let Some(Optimum { best, .. }) = search.run(tolerance)? else { break };
            let known = chosen.as_ref().map_or(f64::INFINITY, |chosen| problem.value(&chosen.best.point));
            if best.value > known * (1.0 - tolerance) {
                break;
            }
            if best.value > self.cutoff {
                return Ok(Some(Chosen { best, bound: None, training: Vec::new() }));
            }
            let sizes = best.point.sizes;
            let served = match problem.unserved_cost_per_mwh {
                Some(_) => pass(problem, self.task.ensemble, self.task.training, sizes, best.trials.clone())?,
                None => self.serve(&best, self.task.training)?,
            };
            let all = mean(problem, sizes, served.iter().map(|year| (1.0, year))).0;
            let of_year = |year| &served[self.task.training.binary_search(year).expect("the years are in order")];
            let few = self.sample.years.weights.iter().copied().zip(self.sample.years.indices.iter().map(of_year));
            search.trials.correction = Correction::between(&mean(problem, sizes, few).0, &all);
            // A correction is not exact at other sizes, so the next design aims a little beyond the goals.
            search.trials.margin =
                if problem.meets_goals(&all, 0.0) { search.trials.margin } else { 2.0 * search.trials.margin }
                    .max(0.3 * tolerance);
            let is_sound = problem.meets_goals(&all, 0.0)
                && (problem.unserved_cost_per_mwh.is_some() || self.holds_as_asked(&served));
            if is_sound && problem.value(&all) < known {
                chosen = Some(Chosen { best: Blend { point: all, ..best }, bound: None, training: adequacies(served) });
            }
        }
        Ok(chosen)
    }

    fn search(&self, start: Point) -> Search<'a> {
        let mut search = Search::new(
            self.problem,
            self.task.ensemble,
            FeasibilityCuts::new(&self.sample.checked, self.task.may_fail()),
            Trials::new(self.problem, self.sample.years.clone()),
            start,
        );
        search.cutoff = self.cutoff;
        search
    }

    fn run(&self, search: &mut Search, tolerance: f64) -> Halting<Optimum<Blend>> {
        match search.run(tolerance)? {
            Some(found) => Ok(found),
            None => Err(Halt::NoDesign(self.why_none(search)?)),
        }
    }

    fn serve(&self, blend: &Blend, years: &[u64]) -> Result<Vec<Operated>> {
        pass(self.problem, self.task.ensemble, years, blend.point.sizes, serving(self.problem.plant, blend))
    }

    fn holds_as_asked(&self, served: &[Operated]) -> bool {
        served.iter().filter(|year| !year.adequacy.held()).count() <= self.task.may_fail()
    }

    fn is_sampled(&self) -> bool {
        self.sample.years.indices.len() < self.task.training.len()
    }

    /// A year that falls short burns all the fuel that it can, so its cost is not convex in the sizes.
    fn is_convex(&self) -> bool {
        self.task.may_fail() == 0 || !self.problem.needs_dispatch()
    }
}

/// Runs the years as the blend does, but serves the load first, and breaks ties as an evaluation does.
fn serving(plant: &Plant, blend: &Blend) -> Vec<(f64, Trial)> {
    let serving = |&(share, Trial { sizes, prices, .. }): &(f64, Trial)| {
        // Free fuel that is burnt for more hydrogen could break the CO2 cap.
        let is_tie_harmless =
            prices.thermal > 0.0 || plant.thermal.max_co2_kg_per_kg.is_none() || plant.offtake.is_some();
        let prices = if is_tie_harmless { prices.breaking_ties(plant) } else { prices };
        (share, Trial { sizes, prices: Prices { unserved: 0.0, ..prices }, allowance: None })
    };
    blend.trials.iter().map(serving).collect()
}

fn first_guess(task: DesignTask) -> Result<Point> {
    let years = per_year::optima(task, first(task.training, STARTING_YEARS), |year| (year.sizes, year.totals))?;
    let point = |(sizes, year): (Sizes, crate::plant::Totals)| Point {
        sizes,
        thermal_mwh: year.thermal_mwh,
        unserved_mwh: 0.0,
        hydrogen_t: year.hydrogen_t,
    };
    Ok(mean_of(task.plant, &Vec::from_iter(years.into_iter().map(point))))
}

fn mean_of(plant: &Plant, points: &[Point]) -> Point {
    let mean = points.iter().fold(Point::default(), |sum, point| sum.plus(1.0 / points.len() as f64, point));
    Point { sizes: plant.completed(mean.sizes), ..mean }
}

fn adequacies(served: Vec<Operated>) -> Vec<Adequacy> {
    served.into_iter().map(|year| year.adequacy).collect()
}
