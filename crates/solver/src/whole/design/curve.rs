//! What other reliabilities would cost, and how the sizes of single years fare as a design.

use super::pass::{Mean, pass};
use super::problem::{Point, Problem, Setting};
use super::{Chosen, Designer, Halt, first, mean_of, mean_prices};
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::{DesignRule, Plant, Size, SizeLimits, Sizes};
use crate::stats::Distribution;
use crate::whole::greedy::Greedy;
use crate::whole::year::{Prices, Year};
use crate::{CURVE_RELIABILITIES, CurvePoint, Ensemble, Service, Shortcut, years_to_hold};

/// Other sizes are tried on no more years than this, since each year that fails takes a solve.
const MOST_CHECKED_YEARS: usize = 200;

/// A path from the design down to the mean sizes of single years has this many steps, and as many again beyond.
const STEPS: usize = 12;

/// The mean and the 95% quantile of the sizes that single years need.
pub fn shortcuts(plant: &Plant, ensemble: &impl Ensemble, singles: &[Point], years: &[u64]) -> Result<Vec<Shortcut>> {
    let spread = |size: Size| Distribution::of(singles.iter().map(|year| year.sizes[size]));
    let designs =
        [("mean", Sizes::from_fn(|size| spread(size).mean)), ("q95", Sizes::from_fn(|size| spread(size).q95))];
    let years = &years[..years.len().min(MOST_CHECKED_YEARS)];
    let shortcut = |(statistic, sizes): (&'static str, Sizes)| {
        let sizes = plant.completed(sizes);
        let held = ensemble.map(years, 1, |_, years| {
            let output = &years.output(0);
            Greedy::run(plant, sizes, output).holds() || matches!(Year { plant, sizes, output }.shortfall(), Ok(None))
        })?;
        Ok(Shortcut {
            statistic,
            sizes,
            years_held: held.into_iter().filter(|&held| held).count(),
            years_checked: Some(years.len()),
        })
    };
    designs.into_iter().filter(|_| !singles.is_empty()).map(shortcut).collect()
}

impl<E: Ensemble> Designer<'_, E> {
    /// Its other points lie on one path through the chosen design, or for a higher reliability come from a rough search.
    /// Nothing would keep them to a goal, so with one there are none.
    pub(super) fn curve(
        &self,
        chosen: &Chosen,
        training: &[Service],
        gap: Option<f64>,
        mean: Sizes,
    ) -> Result<Vec<CurvePoint>> {
        let (problem, design, count) = (self.problem, chosen.point.sizes, self.years.len());
        if problem.has_goals() {
            return Ok(Vec::new());
        }
        let path = path(problem, design, mean);
        let held = self.years_shown_to_hold(&path)?;
        let offset = chosen.point.plus(-1.0, &self.on_sample(design, chosen)?);
        let point = |mean: Point| {
            let objective = problem.reported(self.method.objective, &Point { unserved_mwh: 0.0, ..mean });
            CurvePoint { reliability: 0.0, sizes: mean.sizes, objective, gap: None }
        };
        let mut designs = vec![(training.iter().filter(|year| year.held()).count(), point(chosen.point))];
        let mut curve = Vec::new();
        // From the top, since a design for a higher reliability serves the lower ones too.
        for reliability in CURVE_RELIABILITIES.into_iter().rev() {
            let needed = years_to_hold(reliability, count);
            if problem.unserved_cost_per_mwh.is_none() && needed + self.may_fail() == count {
                curve.push(CurvePoint { reliability, gap, ..point(chosen.point) });
                continue;
            }
            let step = held.iter().position(|&held| held >= needed);
            if let Some(step) = step.filter(|&step| designs.iter().all(|(_, known)| known.sizes != path[step])) {
                designs.push((
                    held[step],
                    point(Point { sizes: path[step], ..self.on_sample(path[step], chosen)?.plus(1.0, &offset) }),
                ));
            }
            if problem.unserved_cost_per_mwh.is_none() && needed + self.may_fail() > count {
                let (rule, sampled) = (DesignRule::Reliability(reliability), self.sampled.clone());
                match (Designer { rule, sampled, ..*self }).roughly(chosen.point) {
                    Ok(found) => designs.push((needed, point(self.beside(chosen, training, &found)?))),
                    Err(Halt::NoDesign(_)) => {}
                    Err(Halt::Error(error)) => return Err(error),
                }
            }
            let enough = designs.iter().filter(|(held, design)| *held >= needed && design.objective.is_finite());
            let best = enough.min_by(|one, other| one.1.objective.total_cmp(&other.1.objective));
            curve.extend(best.map(|(_, best)| CurvePoint { reliability, ..best.clone() }));
        }
        curve.reverse();
        Ok(curve)
    }

    /// The mean of another design, from how it differs from the `chosen` one in the first years.
    fn beside(&self, chosen: &Chosen, training: &[Service], other: &Chosen) -> Result<Point> {
        let (problem, sizes) = (self.problem, other.point.sizes);
        let years = if problem.needs_dispatch() { first(self.years, MOST_CHECKED_YEARS) } else { &[] };
        let theirs = Mean::of(problem, sizes, &self.serve(&other.blend, years)?).point;
        let ours =
            training[..years.len()].iter().filter_map(Service::totals).map(|year| problem.point_of(sizes, year, 0.0));
        let ours = mean_of(problem.plant, &ours.collect::<Vec<_>>());
        Ok(Point { sizes, ..chosen.point.plus(1.0, &theirs).plus(-1.0, &ours) })
    }

    /// By the greedy run, at each of `designs`.
    fn years_shown_to_hold(&self, designs: &[Sizes]) -> Result<Vec<usize>> {
        let plant = self.problem.plant;
        let batches = self.ensemble.map(self.years, LANES, |_, years| {
            let outputs: Vec<_> = (0..years.count).map(|lane| years.output(lane)).collect();
            let held =
                |&sizes: &Sizes| outputs.iter().filter(|output| Greedy::run(plant, sizes, output).holds()).count();
            designs.iter().map(held).collect::<Vec<_>>()
        })?;
        Ok((0..designs.len()).map(|design| batches.iter().map(|batch| batch[design]).sum()).collect())
    }

    /// The mean of the sampled years, run as the chosen design's are.
    fn on_sample(&self, sizes: Sizes, chosen: &Chosen) -> Result<Point> {
        let (problem, prices) = (self.problem, Prices { unserved_per_mwh: None, ..mean_prices(&chosen.blend) });
        let years = if problem.needs_dispatch() { &self.sampled.indices[..] } else { &[] };
        let served = pass(
            problem,
            self.ensemble,
            years,
            sizes,
            &[(1.0, Setting { sizes, prices })],
            Some(1e-5 * problem.money),
        )?;
        Ok(Mean::weighted(problem, sizes, self.sampled.weights.iter().copied().zip(&served)).point)
    }
}

/// From below the `mean` to above the `design`, in sizes that can be built.
fn path(problem: &Problem, design: Sizes, mean: Sizes) -> Vec<Sizes> {
    let at = |position: f64| {
        let size_at = |size: Size| {
            let rise = design[size] - mean[size];
            // Beyond either end, every part shrinks or grows.
            let outward = rise.max(0.0) + 0.05 * design[size];
            mean[size] + position.clamp(0.0, 1.0) * rise + (position - position.clamp(0.0, 1.0)) * outward
        };
        let built = |size: Size| SizeLimits { min: size_at(size), ..problem.plant.parts[size].limits }.smallest();
        problem.tidied(Sizes::from_fn(built))
    };
    let beyond = |step: usize| (step * (step + 1)) as f64 / (2 * STEPS) as f64;
    let below = (1..=STEPS / 2).rev().map(|step| -beyond(step));
    let between = (0..=STEPS).map(|step| step as f64 / STEPS as f64);
    below.chain(between).chain((1..=STEPS / 2).map(|step| 1.0 + beyond(step))).map(at).collect()
}
