//! One set of sizes for many years of any plant.
//!
//! Passes over years give cuts: on the mean running cost (`pass`), and on where each year holds (`holding`). A small
//! program over the cuts gives a bound and the next sizes to try (`master`, `search`).

mod blend;
mod curve;
mod failure;
mod generator;
mod holding;
mod master;
mod pass;
mod problem;
mod search;
mod small;
mod steering;
mod trials;

use super::greedy::Greedy;
use super::year::Prices;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::plant::{DesignRule, Outcome, Plant, Size, Sizes};
use crate::strata::{self, WeightedYears};
use crate::{Designed, Ensemble, Method, RELIABILITY_GAP, Sample, Service, Sizer, years_to_hold};
use blend::Blend;
use holding::Holding;
use master::Choice;
use pass::{Correction, Mean, Served, pass};
use problem::{Point, Problem, Setting};
use search::{Found, Search};
use trials::Trials;

/// With more than a few years, trials first run only a sample, and passes over all years correct them.
const FEW_YEARS: usize = 32;
const SAMPLED_YEARS: usize = 16;
const EVEN_SHARE: f64 = 0.7;
const MOST_CORRECTIONS: usize = 8;

/// With few years, the search also starts from the designs for this many subsets of them.
const OTHER_STARTS: usize = 3;

/// How many years are sized alone, for the shortcuts and for a start, and to what gap.
const SINGLE_YEARS: usize = 100;
const ROUGH_SINGLE_YEARS: usize = 4;
const ROUGH_GAP: f64 = 2e-3;

/// Why the search ended early.
enum Halt {
    NoDesign(String),
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Halting<T> = std::result::Result<T, Halt>;

/// A result, or why the job has none.
type Answer<T> = Result<std::result::Result<T, String>>;

fn answer<T>(work: impl FnOnce() -> Halting<T>) -> Answer<T> {
    match work() {
        Ok(found) => Ok(Ok(found)),
        Err(Halt::NoDesign(reason)) => Ok(Err(reason)),
        Err(Halt::Error(error)) => Err(error),
    }
}

pub fn design(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    sample: &Sample,
) -> Answer<Designed> {
    answer(|| {
        let singles = sized_alone(plant, method, ensemble, first(sample.training, SINGLE_YEARS))?;
        let start = first_guess(plant, method, ensemble, sample.training)?;
        let problem = Problem::new(plant, method.objective, rule, &start);
        let designer = Designer::new(&problem, method, rule, ensemble, sample.training, &start)?;
        let mut chosen = designer.over_generators(start, method.gap, |designer, start| designer.choose(start))?;
        let gap = chosen.bound.map(|bound| problem.gap(&chosen.point, bound));
        let training = std::mem::take(&mut chosen.training);
        let checked_on = if sample.validation.is_empty() { sample.training } else { sample.validation };
        Ok(Designed {
            sizes: chosen.point.sizes,
            objective: problem.reported(method.objective, &chosen.point),
            gap,
            validation: services(designer.serve(&chosen.blend, sample.validation)?),
            curve: designer.curve(&chosen, &training, gap, mean_of(plant, &singles).sizes)?,
            shortcuts: curve::shortcuts(plant, ensemble, &singles, checked_on)?,
            training,
            ..Designed::default()
        })
    })
}

/// Sizes that hold as asked, and about their objective, with the running cost taken from a few of the years.
pub fn rough_design(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    years: &[u64],
) -> Answer<(Sizes, f64)> {
    answer(|| {
        let start = first_guess(plant, method, ensemble, years)?;
        let problem = Problem::new(plant, method.objective, rule, &start);
        let designer = Designer::new(&problem, method, rule, ensemble, years, &start)?;
        let point = designer.over_generators(start, 2.0 * ROUGH_GAP, |designer, start| designer.roughly(start))?.point;
        Ok((point.sizes, problem.reported(method.objective, &point)))
    })
}

struct Designer<'a, E> {
    problem: &'a Problem<'a>,
    method: Method,
    rule: DesignRule,
    ensemble: &'a E,
    years: &'a [u64],
    /// The years that a trial runs at first.
    sampled: WeightedYears,
}

/// A design whose point is the mean of audited dispatches of all training years.
struct Chosen {
    blend: Blend,
    point: Point,
    /// If it is proved.
    bound: Option<f64>,
    training: Vec<Service>,
}

impl<'a, E: Ensemble> Designer<'a, E> {
    fn new(
        problem: &'a Problem,
        method: Method,
        rule: DesignRule,
        ensemble: &'a E,
        years: &'a [u64],
        start: &Point,
    ) -> Result<Self> {
        let mut sampled = WeightedYears::all(years);
        // The few years that fail can burn most of the fuel, so a sample must have them, at their own weight.
        if years.len() > FEW_YEARS && problem.needs_dispatch() {
            let (plant, sizes) = (problem.plant, start.sizes.with(Size::Thermal, 0.0));
            let lacking_mwh = ensemble.each(years, LANES, |_, years| {
                (0..years.count).map(|lane| Greedy::run(plant, sizes, &years.output(lane)).unserved_mwh()).collect()
            })?;
            let mut ranked: Vec<(f64, u64)> = lacking_mwh.into_iter().zip(years.iter().copied()).collect();
            ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
            sampled = strata::draw(
                &Vec::from_iter(ranked.iter().map(|&(_, year)| year)),
                (SAMPLED_YEARS, EVEN_SHARE),
                rule,
                || 0.5,
            );
        }
        Ok(Self { problem, method, rule, ensemble, years, sampled })
    }

    /// With the running cost of the sampled years, and no audit.
    fn roughly(&self, start: Point) -> Halting<Chosen> {
        let gap = if self.years.len() <= FEW_YEARS { 0.05 * ROUGH_GAP } else { ROUGH_GAP };
        let Found { best, bound } = self.run(&mut self.search(start), gap)?;
        Ok(Chosen { point: best.point, blend: best, bound: self.is_convex().then_some(bound), training: Vec::new() })
    }

    fn choose(&self, start: Point) -> Halting<Chosen> {
        let (problem, mut search) = (self.problem, self.search(start));
        let is_exact = self.may_fail() == 0;
        // The work grows with the years and with the closeness asked, so few years get a closer answer.
        let tolerance = if is_exact {
            0.8 * self.method.gap
        } else if self.is_sampled() {
            0.5 * RELIABILITY_GAP
        } else {
            (1e-6 * self.years.len() as f64).clamp(2e-5, 0.5 * RELIABILITY_GAP)
        };
        if self.is_sampled() {
            let corrected = self.with_corrections(&mut search, tolerance.max(2e-3 / self.years.len() as f64))?;
            if let Some(chosen) = corrected.filter(|_| !is_exact) {
                return Ok(chosen);
            }
            search.trials = Trials::new(problem, WeightedYears::all(self.years));
        }
        let mut found = self.run(&mut search, tolerance)?;
        if !is_exact && problem.needs_dispatch() && !problem.has_goals() && !self.is_sampled() {
            found = self.with_other_starts(&mut search, found, tolerance)?;
        }
        let Found { best, bound } = found;
        let served = self.serve(&best, self.years)?;
        // An evaluation serves the load first. A design by price sheds it wherever that saves enough.
        let point = if problem.unserved_cost_per_mwh.is_some() {
            best.point
        } else {
            Mean::of(problem, best.point.sizes, &served).point
        };
        if problem.unserved_cost_per_mwh.is_none() && !self.holds_as_asked(&served) {
            return Err(Halt::NoDesign("the search's design did not hold when its years were audited".into()));
        }
        let bound = (is_exact || !problem.needs_dispatch()).then_some(bound);
        Ok(Chosen { blend: best, point, bound, training: services(served) })
    }

    /// Where few years make the mean, those that fall short can hide a better design from the search. The designs for
    /// just the years that hold have no such trouble, so a few of them are tried too.
    fn with_other_starts(&self, search: &mut Search<E>, found: Found, tolerance: f64) -> Halting<Found> {
        let problem = self.problem;
        for dropped in search.likely_drops(&found.best).into_iter().take(OTHER_STARTS) {
            let kept: Vec<u64> = self.years.iter().copied().filter(|year| !dropped.contains(year)).collect();
            let (holding, trials) = (Holding::new(&kept, 0), Trials::new(problem, WeightedYears::all(&kept)));
            let start = Search::new(problem, self.ensemble, holding, trials, found.best.point).run(RELIABILITY_GAP)?;
            let Some(Found { best, .. }) = start else { continue };
            let (choice, allowed_error) =
                (Choice { dropped, ..best.choice }, 0.1 * tolerance * problem.cost(&best.point));
            search.trials.add(self.ensemble, &mut search.holding, best.settings[0].1, &choice, allowed_error)?;
        }
        Ok(search.run(tolerance)?.filter(|again| again.best.value < found.best.value).unwrap_or(found))
    }

    /// Searches on a few years, and corrects them by a pass over all, until that promises no more gain.
    fn with_corrections(&self, search: &mut Search<E>, tolerance: f64) -> Halting<Option<Chosen>> {
        let (problem, mut chosen) = (self.problem, None::<Chosen>);
        for _ in 0..MOST_CORRECTIONS {
            let Some(Found { best, .. }) = search.run(tolerance)? else { break };
            let known = chosen.as_ref().map_or(f64::INFINITY, |chosen| problem.value(&chosen.point));
            if best.value > known * (1.0 - tolerance) {
                break;
            }
            let sizes = best.point.sizes;
            let served = match problem.unserved_cost_per_mwh {
                Some(_) => pass(problem, self.ensemble, self.years, sizes, &best.settings, None)?,
                None => self.serve(&best, self.years)?,
            };
            let all = Mean::of(problem, sizes, &served);
            let of_year = |year| &served[self.years.binary_search(year).expect("the years are in order")];
            let few = self.sampled.weights.iter().copied().zip(self.sampled.indices.iter().map(of_year));
            search.trials.correction = Correction::between(&Mean::weighted(problem, sizes, few).point, &all.point);
            // A correction is not exact at other sizes, so the next design aims a little beyond the goals.
            search.trials.margin =
                if problem.meets_goals(&all.point, 0.0) { search.trials.margin } else { 2.0 * search.trials.margin }
                    .max(0.3 * tolerance);
            let is_sound = problem.meets_goals(&all.point, 0.0)
                && (problem.unserved_cost_per_mwh.is_some() || self.holds_as_asked(&served));
            if is_sound && problem.value(&all.point) < known {
                chosen = Some(Chosen { blend: best, point: all.point, bound: None, training: services(served) });
            }
        }
        Ok(chosen)
    }

    fn search(&self, start: Point) -> Search<'a, E> {
        Search::new(
            self.problem,
            self.ensemble,
            Holding::new(self.years, self.may_fail()),
            Trials::new(self.problem, self.sampled.clone()),
            start,
        )
    }

    fn run(&self, search: &mut Search<E>, tolerance: f64) -> Halting<Found> {
        match search.run(tolerance)? {
            Some(found) => Ok(found),
            None => Err(Halt::NoDesign(self.why_none(search)?)),
        }
    }

    /// Runs the years as the blend does, but serves the load first, and breaks ties as an evaluation does.
    fn serve(&self, blend: &Blend, years: &[u64]) -> Result<Vec<Served>> {
        let plant = self.problem.plant;
        let serving = |&(share, Setting { sizes, prices }): &(f64, Setting)| {
            // Free fuel that is burnt for more hydrogen could break the CO2 cap.
            let is_tie_harmless =
                prices.fuel_per_mwh > 0.0 || plant.thermal.max_co2_kg_per_kg.is_none() || plant.offtake.is_some();
            let prices = if is_tie_harmless { prices.breaking_ties(plant) } else { prices };
            (share, Setting { sizes, prices: Prices { unserved_per_mwh: None, ..prices } })
        };
        pass(
            self.problem,
            self.ensemble,
            years,
            blend.point.sizes,
            &blend.settings.iter().map(serving).collect::<Vec<_>>(),
            None,
        )
    }

    fn holds_as_asked(&self, served: &[Served]) -> bool {
        served.iter().filter(|year| !year.service.held()).count() <= self.may_fail()
    }

    fn may_fail(&self) -> usize {
        match self.rule {
            DesignRule::Reliability(share) => self.years.len() - years_to_hold(share, self.years.len()),
            DesignRule::UnservedCostPerMwh(_) => 0,
        }
    }

    fn is_sampled(&self) -> bool {
        self.sampled.indices.len() < self.years.len()
    }

    /// A year that falls short burns all the fuel that it can, so its cost is not convex in the sizes.
    fn is_convex(&self) -> bool {
        self.may_fail() == 0 || !self.problem.needs_dispatch()
    }
}

/// The optimum of each year that has one.
fn sized_alone(plant: &Plant, method: Method, ensemble: &impl Ensemble, years: &[u64]) -> Result<Vec<Point>> {
    let method = Method { gap: ROUGH_GAP, ..method };
    let outcomes = ensemble
        .each(years, ROUGH_SINGLE_YEARS, |_, years| Sizer::new(plant, method, years).without_highs().size(&[years]))?;
    let point = |outcome: Outcome| match outcome {
        Outcome::Optimal(year) => Some(Point {
            sizes: year.sizes,
            thermal_mwh: year.totals.thermal_mwh,
            unserved_mwh: 0.0,
            hydrogen_t: year.totals.hydrogen_t,
        }),
        Outcome::Infeasible(_) | Outcome::Unsolved(_) => None,
    };
    Ok(outcomes.into_iter().filter_map(point).collect())
}

fn first_guess(plant: &Plant, method: Method, ensemble: &impl Ensemble, years: &[u64]) -> Result<Point> {
    Ok(mean_of(plant, &sized_alone(plant, method, ensemble, first(years, ROUGH_SINGLE_YEARS))?))
}

fn mean_of(plant: &Plant, points: &[Point]) -> Point {
    let mean = points.iter().fold(Point::default(), |sum, point| sum.plus(1.0 / points.len() as f64, point));
    Point { sizes: plant.completed(mean.sizes), ..mean }
}

fn mean_prices(blend: &Blend) -> Prices {
    let mean =
        |price: fn(&Prices) -> f64| blend.settings.iter().map(|(share, setting)| share * price(&setting.prices)).sum();
    Prices {
        fuel_per_mwh: mean(|prices| prices.fuel_per_mwh),
        hydrogen_per_t: mean(|prices| prices.hydrogen_per_t),
        ..blend.settings[0].1.prices
    }
}

fn services(served: Vec<Served>) -> Vec<Service> {
    served.into_iter().map(|year| year.service).collect()
}

fn first(years: &[u64], count: usize) -> &[u64] {
    &years[..years.len().min(count)]
}
