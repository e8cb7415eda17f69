//! The master problem: the best sizes that the cuts so far allow, which is a lower bound on the optimum.
//!
//! Its variables are the sizes, the running cost and one more. For the `lcoh` objective that is the number one, and all
//! are divided by the hydrogen made, which turns the ratio into a linear program (Charnes and Cooper). For `cost` it is
//! the hydrogen if a CO2 cap needs that; otherwise hydrogen sits at its target.

use super::goal::Goal;
use super::simplex::{Failure, MAX_VARIABLES, Point, Simplex};
use crate::plant::{Objective, PerSize, Size, Sizes};
use crate::structured::Affine;
use crate::structured::price::{Priced, Prices};

const MAX_NODES: usize = 200_000;

/// A sized electrolyzer makes at most this many times the hydrogen of a typical one.
const MAX_OUTPUT_RATIO: f64 = 1e5;

/// The least and the most of each size.
pub type Region = PerSize<(f64, f64)>;

pub const EVERYWHERE: Region = PerSize([(0.0, f64::INFINITY); Size::COUNT]);

#[derive(Debug, Clone, Copy)]
pub struct Proposal {
    pub sizes: Sizes,
    /// Nothing in the region does better.
    pub bound: f64,
}

/// What the last variable stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Last {
    OnePerHydrogen,
    Hydrogen,
    Nothing,
}

#[derive(Debug, Clone)]
pub struct Master {
    goal: Goal,
    last: Last,
    /// What one unit of each variable stands for, so that all are near one from kilowatts to gigawatts.
    units: Point,
    simplex: Simplex,
    /// The rows that came from price passes, and the sizes at which each is tight.
    cost_cuts: Vec<(usize, Sizes)>,
}

impl Master {
    pub fn new(goal: &Goal) -> Self {
        let last = match (goal.objective, goal.requirement) {
            (Objective::Lcoh, _) => Last::OnePerHydrogen,
            (Objective::Cost, Some(requirement)) if requirement.per_cost > 0.0 => Last::Hydrogen,
            (Objective::Cost, _) => Last::Nothing,
        };
        let scale = Sizes::from_fn(|size| if size == Size::BatteryEnergy { 8.0 } else { 1.0 } * goal.scale_mw);
        let money = goal.capital_cost(scale) + 1e3 * goal.scale_mw * (goal.thermal_cost_per_mwh + 1.0);
        let sizes_electrolyzer = goal.is_sized[Size::Electrolyzer];
        let (last_unit, last_cost, last_least) = match last {
            Last::OnePerHydrogen if sizes_electrolyzer => (1.0, goal.fixed_cost, 1.0 / MAX_OUTPUT_RATIO),
            Last::OnePerHydrogen => (1.0, goal.fixed_cost, 1.0),
            Last::Hydrogen => (goal.electrolysis_scale_mwh, 0.0, 0.0),
            Last::Nothing => (1.0, 0.0, 0.0),
        };
        let (units, costs) = (point(goal, scale, money, last_unit), point(goal, goal.unit_costs, 1.0, last_cost));
        let simplex = Simplex::new(
            goal.sized().count() + 2,
            std::array::from_fn(|place| costs[place] * units[place] / money),
            point(goal, Sizes::default(), 0.0, if last == Last::Nothing { 1.0 } else { last_least }),
        );
        let mut master = Self { goal: *goal, last, units, simplex, cost_cuts: Vec::new() };
        if sizes_electrolyzer || goal.requirement.is_some() && last != Last::OnePerHydrogen {
            master.add(goal.most_electrolysis_mwh * (1.0 + 1e-12), 0.0, -1.0);
        }
        if let Some(requirement) = goal.requirement.filter(|_| last != Last::Nothing) {
            master.add(Affine::constant(-requirement.least), -requirement.per_cost, requirement.per_mwh);
        }
        master.confine(PerSize::from_fn(|size| (goal.limits[size].smallest(), goal.limits[size].largest())));
        master
    }

    /// Sizes must have `margin >= 0`.
    pub fn require(&mut self, margin: Affine) {
        self.add(margin, 0.0, 0.0);
    }

    /// Adds the cut from a price pass, whose prices are the goal's or else put no cost on running at all.
    pub fn add_cost_cut(&mut self, sizes: Sizes, prices: Prices, priced: &Priced) {
        self.cost_cuts.push((self.simplex.rows(), sizes));
        let cost_weight = f64::from(prices.thermal > 0.0 || prices.unserved > 0.0);
        self.add(priced.bound * -1.0, cost_weight, -prices.hydrogen);
    }

    fn confine(&mut self, region: Region) {
        for size in self.goal.sized() {
            let (low, high) = region[size];
            if low > 0.0 {
                self.require(Affine { constant: -low, ..Affine::of(size, 1.0) });
            }
            if high.is_finite() {
                self.require(Affine { constant: high, ..Affine::of(size, -1.0) });
            }
        }
    }

    /// `of_sizes + per_cost * running cost + per_mwh * hydrogen >= 0`
    fn add(&mut self, of_sizes: Affine, per_cost: f64, per_mwh: f64) {
        let goal = &self.goal;
        let constant = of_sizes.at(goal.given);
        let (per_last, least) = match self.last {
            Last::OnePerHydrogen => (constant, -per_mwh * goal.electrolysis_scale_mwh),
            Last::Hydrogen => (per_mwh, -constant),
            Last::Nothing => (0.0, -constant - per_mwh * goal.requirement.map_or(0.0, |target| target.least)),
        };
        let coefficients = point(goal, of_sizes.slopes, per_cost, per_last);
        self.simplex.add(std::array::from_fn(|place| coefficients[place] * self.units[place]), least);
    }

    /// The best sizes in `region` that can be built, by branch and bound.
    pub fn solve(&mut self, region: Region) -> Result<Proposal, Failure> {
        // The basis that is kept knows no region, so it stays valid from one to the next.
        let unconfined = self.simplex.minimize()?;
        if region == EVERYWHERE && !self.goal.has_units() {
            return Ok(self.proposal(unconfined, region));
        }
        let mut open = vec![region];
        let (mut best, mut bound) = (None::<Proposal>, f64::INFINITY);
        for _ in 0..MAX_NODES {
            let Some(region) = open.pop() else {
                return best.map(|best| Proposal { bound: bound.min(best.bound), ..best }).ok_or(Failure::Infeasible);
            };
            let relaxed = match self.relax(region) {
                Err(Failure::Infeasible) => continue,
                other => other?,
            };
            if best.is_some_and(|best| relaxed.bound >= best.bound * (1.0 - 0.1 * self.goal.gap)) {
                bound = bound.min(relaxed.bound);
                continue;
            }
            match self.split(relaxed.sizes, region) {
                Some(halves) => open.extend(halves),
                None => best = Some(Proposal { sizes: self.rounded(relaxed.sizes), ..relaxed }),
            }
        }
        Err(Failure::Stalled)
    }

    /// The same without whole units.
    fn relax(&mut self, region: Region) -> Result<Proposal, Failure> {
        let saved = self.simplex.save();
        self.confine(region);
        let point = self.simplex.minimize();
        self.simplex.restore(saved);
        Ok(self.proposal(point?, region))
    }

    fn proposal(&self, point: Point, region: Region) -> Proposal {
        let (goal, count) = (&self.goal, self.goal.sized().count());
        let (one, per_year) = match self.last {
            Last::OnePerHydrogen => (point[count + 1], goal.electrolysis_scale_mwh),
            Last::Hydrogen | Last::Nothing => (1.0, 1.0),
        };
        let mut sizes = goal.given;
        for (place, size) in goal.sized().enumerate() {
            let (share, (low, high), limits) = (point[place] / one, region[size], goal.limits[size]);
            // A size that is zero but for rounding is reported as zero.
            let amount = if share < 1e-14 { 0.0 } else { share * self.units[place] };
            sizes[size] = amount.max(low).max(limits.min).min(high).min(limits.largest());
        }
        Proposal { sizes, bound: self.simplex.cost(&point) * self.units[count] / per_year }
    }

    /// The halves of the region on either side of a size that is not in whole units, the larger last.
    fn split(&self, sizes: Sizes, region: Region) -> Option<[Region; 2]> {
        self.goal.sized().find_map(|size| {
            let unit = self.goal.limits[size].unit?;
            let (count, (low, high)) = (sizes[size] / unit, region[size]);
            ((count - count.round()).abs() > 1e-13 * count.max(1.0)).then(|| {
                [region.with(size, (low, count.floor() * unit)), region.with(size, (count.ceil() * unit, high))]
            })
        })
    }

    fn rounded(&self, sizes: Sizes) -> Sizes {
        let limits = &self.goal.limits;
        self.goal.choosing(|size| limits[size].unit.map_or(sizes[size], |unit| (sizes[size] / unit).round() * unit))
    }

    /// From the `vertex` that `solve` found to where the optimum would be if the cost were quadratic.
    ///
    /// The multipliers blend the cuts' slopes to zero. The slopes of a quadratic are linear in the sizes, so the same blend
    /// of the sizes at which the cuts are tight has a slope of zero too: this is the secant method.
    pub fn secant_step(&self, vertex: Sizes) -> Option<Sizes> {
        let (sized, count) = (self.goal.sized().enumerate(), self.goal.sized().count());
        let (mut step, mut total, mut free) = ([0.0; MAX_VARIABLES], 0.0, Directions::all(count));
        for (row, weight) in self.simplex.multipliers()? {
            if let Some((_, sizes)) = self.cost_cuts.iter().find(|(cut, _)| *cut == row) {
                for (place, size) in sized.clone() {
                    step[place] += weight * (sizes[size] - vertex[size]) / self.units[place];
                }
                total += weight;
            } else {
                // A vertex on the edge of what is feasible moves only along that edge.
                free.keep_along(&self.simplex.coefficients(row)[..count]);
            }
        }
        let (step, mut sizes) = (free.project(step), Sizes::default());
        for (place, size) in sized {
            sizes[size] = step[place] * self.units[place] / total;
        }
        sizes.0.iter().sum::<f64>().is_finite().then_some(sizes)
    }
}

/// In the order of the variables.
fn point(goal: &Goal, of_sizes: PerSize<f64>, of_cost: f64, of_last: f64) -> Point {
    let (mut point, mut count) = ([0.0; MAX_VARIABLES], 0);
    for size in goal.sized() {
        point[count] = of_sizes[size];
        count += 1;
    }
    (point[count], point[count + 1]) = (of_cost, of_last);
    point
}

/// Vectors that span a subspace.
struct Directions(Vec<Point>);

impl Directions {
    fn all(count: usize) -> Self {
        Self((0..count).map(|axis| std::array::from_fn(|place| f64::from(place == axis))).collect())
    }

    /// Keeps the part that is at right angles to `normal`.
    fn keep_along(&mut self, normal: &[f64]) {
        let across = |direction: &Point| dot(direction, normal).abs();
        let steepest = (0..self.0.len()).max_by(|&a, &b| across(&self.0[a]).total_cmp(&across(&self.0[b])));
        let Some(pivot) = steepest.filter(|&place| across(&self.0[place]) > 0.0) else { return };
        let pivot = self.0.remove(pivot);
        for direction in &mut self.0 {
            let (own, others) = (dot(direction, normal), dot(&pivot, normal));
            *direction = std::array::from_fn(|place| direction[place] * others - pivot[place] * own);
        }
    }

    /// By Gram and Schmidt's method.
    fn project(mut self, vector: Point) -> Point {
        let mut projection = [0.0; MAX_VARIABLES];
        while let Some(along) = self.0.pop() {
            let part_of = |vector: &Point| along.map(|part| part * (dot(vector, &along) / dot(&along, &along)));
            projection.iter_mut().zip(part_of(&vector)).for_each(|(sum, part)| *sum += part);
            for other in &mut self.0 {
                let shared = part_of(other);
                other.iter_mut().zip(shared).for_each(|(value, part)| *value -= part);
            }
        }
        projection
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
