//! What other reliabilities would cost.

use super::blend::Blend;
use super::pass::{mean, pass};
use super::problem::{Point, Problem};
use super::{Designer, mean_of};
use crate::design::per_year::CHECKED_YEARS;
use crate::design::{CURVE_RELIABILITIES, Chosen, CurvePoint, DesignTask, first, unless_stopped};
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::{DesignRule, Size, SizeLimits, Sizes};
use crate::year::greedy;
use crate::year::{Prices, Trial};
use crate::{Adequacy, years_to_hold};

/// A path from the design down to the mean sizes of single years has this many steps, and as many again beyond.
const STEPS: usize = 12;

impl Designer<'_> {
    /// Its other points lie on one path through the chosen design, or for a higher reliability come from a rough search.
    /// Nothing would keep them to a goal, so with one there are none.
    pub(super) fn curve(&self, chosen: &Chosen<Blend>, gap: Option<f64>, mean: Sizes) -> Result<Vec<CurvePoint>> {
        let (problem, design, count) = (self.problem, chosen.best.point.sizes, self.task.training.len());
        if problem.has_goals() {
            return Ok(Vec::new());
        }
        let path = path(problem, design, mean);
        let held = self.years_shown_to_hold(&path)?;
        let offset = chosen.best.point.plus(-1.0, &self.on_sample(design, chosen)?);
        let point = |mean: Point| {
            let objective = problem.reported(&Point { unserved_mwh: 0.0, ..mean });
            CurvePoint { reliability: 0.0, sizes: mean.sizes, objective, gap: None }
        };
        let mut designs = vec![(chosen.training.iter().filter(|year| year.held()).count(), point(chosen.best.point))];
        let mut curve = Vec::new();
        // From the top, since a design for a higher reliability serves the lower ones too.
        for reliability in CURVE_RELIABILITIES.into_iter().rev() {
            let needed = years_to_hold(reliability, count);
            if problem.unserved_cost_per_mwh.is_none() && needed + self.task.may_fail() == count {
                curve.push(CurvePoint { reliability, gap, ..point(chosen.best.point) });
                continue;
            }
            let step = held.iter().position(|&held| held >= needed);
            if let Some(step) = step.filter(|&step| designs.iter().all(|(_, known)| known.sizes != path[step])) {
                designs.push((
                    held[step],
                    point(Point { sizes: path[step], ..self.on_sample(path[step], chosen)?.plus(1.0, &offset) }),
                ));
            }
            if problem.unserved_cost_per_mwh.is_none() && needed + self.task.may_fail() > count {
                let task = DesignTask { rule: DesignRule::Reliability(reliability), ..self.task };
                let other = Designer { task, ..self.clone() };
                if let Ok(found) = unless_stopped(other.roughly(chosen.best.point))? {
                    designs.push((needed, point(self.beside(chosen, &found)?)));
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
    fn beside(&self, chosen: &Chosen<Blend>, other: &Chosen<Blend>) -> Result<Point> {
        let (problem, sizes) = (self.problem, other.best.point.sizes);
        let years = if problem.needs_dispatch() { first(self.task.training, CHECKED_YEARS) } else { &[] };
        let theirs = mean(problem, sizes, self.serve(&other.best, years)?.iter().map(|year| (1.0, year))).0;
        let ours = chosen.training[..years.len()]
            .iter()
            .filter_map(Adequacy::totals)
            .map(|year| problem.point_of(sizes, year, 0.0));
        let ours = mean_of(problem.plant, &ours.collect::<Vec<_>>());
        Ok(Point { sizes, ..chosen.best.point.plus(1.0, &theirs).plus(-1.0, &ours) })
    }

    /// By the greedy run, at each of `designs`.
    fn years_shown_to_hold(&self, designs: &[Sizes]) -> Result<Vec<usize>> {
        let plant = self.problem.plant;
        let batches = self.task.ensemble.map(self.task.training, LANES, |_, years| {
            let held =
                |&sizes: &Sizes| greedy::unserved_mwh(plant, sizes, years).iter().filter(|&&mwh| mwh == 0.0).count();
            designs.iter().map(held).collect::<Vec<_>>()
        })?;
        Ok((0..designs.len()).map(|design| batches.iter().map(|batch| batch[design]).sum()).collect())
    }

    /// The mean of the sampled years, run as the chosen design's are.
    fn on_sample(&self, sizes: Sizes, chosen: &Chosen<Blend>) -> Result<Point> {
        let (problem, blend) = (self.problem, &chosen.best.trials);
        let blended = |price: fn(&Prices) -> f64| blend.iter().map(|(share, trial)| share * price(&trial.prices)).sum();
        let prices = Prices { thermal: blended(|at| at.thermal), hydrogen: blended(|at| at.hydrogen), unserved: 0.0 };
        let years = if problem.needs_dispatch() { &self.sample.years.indices[..] } else { &[] };
        let trial = Trial { sizes, prices, allowance: Some(1e-4 * problem.money) };
        let served = pass(problem, self.task.ensemble, years, sizes, vec![(1.0, trial)])?;
        Ok(mean(problem, sizes, self.sample.years.weights.iter().copied().zip(&served)).0)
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
