//! The master problem: the best sizes that the cuts so far allow, which is a lower bound on the optimum.
//!
//! Its variables are the sizes, the running cost and one more. For the `lcoh` objective that is the number one, and all
//! are divided by the hydrogen made, which turns the ratio into a linear program (Charnes and Cooper). For `cost` it is
//! the hydrogen if a CO2 cap needs that; otherwise hydrogen sits at its target.

use super::goal::Goal;
use crate::plant::{Objective, PerSize, Size, Sizes};
use crate::search::branching::{EVERYWHERE, Region, Relaxed, in_whole_units, units_of};
use crate::search::simplex::{EXACT, Row, VARIABLES, Vector, Vertex, dot, unit_vector};
use crate::year::Prices;
use crate::year::battery::price::Priced;
use crate::{Affine, Failure, Optimum};

const MAX_NODES: usize = 200_000;

/// A sized electrolyzer makes at most this many times the hydrogen of a typical one.
const MAX_OUTPUT_RATIO: f64 = 1e5;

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
    units: Vector,
    rows: Vec<Row>,
    /// The last optimum. It knows no region, so it stays valid from one to the next.
    vertex: Vertex,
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
        let variables = goal.sized().count() + 2;
        let vertex = Vertex::origin(variables, std::array::from_fn(|place| costs[place] * units[place] / money), EXACT);
        let floors = point(goal, Sizes::default(), 0.0, if last == Last::Nothing { 1.0 } else { last_least });
        let mut rows = Vec::with_capacity(12 * variables);
        rows.extend((0..variables).map(|place| Row::floor(place, floors[place])));
        let mut master = Self { goal: *goal, last, units, rows, vertex, cost_cuts: Vec::new() };
        if sizes_electrolyzer || goal.requirement.is_some() && last != Last::OnePerHydrogen {
            master.add(goal.most_electrolysis_mwh * (1.0 + 1e-12), 0.0, -1.0);
        }
        if let Some(requirement) = goal.requirement.filter(|_| last != Last::Nothing) {
            master.add(Affine::constant(-requirement.least), -requirement.per_cost, requirement.per_mwh);
        }
        let limits =
            master.confining(&PerSize::from_fn(|size| [goal.limits[size].smallest(), goal.limits[size].largest()]));
        master.rows.extend(limits);
        master
    }

    /// Sizes must have `margin >= 0`.
    pub fn require(&mut self, margin: Affine) {
        self.add(margin, 0.0, 0.0);
    }

    /// Adds the cut from a price pass, whose prices are the goal's or else put no cost on running at all.
    pub fn add_cost_cut(&mut self, sizes: Sizes, prices: Prices, priced: &Priced) {
        self.cost_cuts.push((self.rows.len(), sizes));
        let cost_weight = f64::from(prices.thermal > 0.0 || prices.unserved > 0.0);
        self.add(priced.bound * -1.0, cost_weight, -prices.hydrogen);
    }

    fn confining(&self, region: &Region) -> Vec<Row> {
        let floors = self.goal.sized().map(|size| Affine { constant: -region[size][0], ..Affine::of(size, 1.0) });
        let caps = self.goal.sized().map(|size| Affine { constant: region[size][1], ..Affine::of(size, -1.0) });
        let margins =
            floors.zip(caps).flat_map(|(floor, cap)| [(floor, floor.constant < 0.0), (cap, cap.constant.is_finite())]);
        margins.filter(|&(_, is_set)| is_set).map(|(margin, _)| self.row(margin, 0.0, 0.0)).collect()
    }

    fn add(&mut self, of_sizes: Affine, per_cost: f64, per_mwh: f64) {
        self.rows.push(self.row(of_sizes, per_cost, per_mwh));
    }

    /// `of_sizes + per_cost * running cost + per_mwh * hydrogen >= 0`
    fn row(&self, of_sizes: Affine, per_cost: f64, per_mwh: f64) -> Row {
        let goal = &self.goal;
        let constant = of_sizes.at(goal.given);
        let (per_last, least) = match self.last {
            Last::OnePerHydrogen => (constant, -per_mwh * goal.electrolysis_scale_mwh),
            Last::Hydrogen => (per_mwh, -constant),
            Last::Nothing => (0.0, -constant - per_mwh * goal.requirement.map_or(0.0, |target| target.least)),
        };
        let coefficients = point(goal, of_sizes.slopes, per_cost, per_last);
        Row::at_least(std::array::from_fn(|place| coefficients[place] * self.units[place]), least)
    }

    /// The best sizes in `region` that can be built.
    pub fn solve(&mut self, region: Region) -> Result<Optimum<Sizes>, Failure> {
        self.vertex = self.vertex.within(&[&self.rows]).ok_or(Failure::Infeasible(None))?;
        let goal = &self.goal;
        if region == EVERYWHERE && !goal.has_units() {
            return Ok(self.optimum(&self.vertex, &region));
        }
        let relax = |region: &Region| {
            let vertex = self.vertex.within(&[&self.rows, &self.confining(region)]).ok_or(Failure::Infeasible(None))?;
            let Optimum { best, bound } = self.optimum(&vertex, region);
            Ok(Relaxed { sizes: best, value: bound, bound, found: () })
        };
        let units = units_of(goal.sized(), |size| (goal.limits[size], goal.unit_costs[size]));
        let found = in_whole_units(region, &units, MAX_NODES, |value| 0.1 * goal.gap * value, relax)?;
        Ok(Optimum { best: found.best.sizes, bound: found.bound })
    }

    fn optimum(&self, vertex @ Vertex { point, .. }: &Vertex, region: &Region) -> Optimum<Sizes> {
        let (goal, count) = (&self.goal, self.goal.sized().count());
        let (one, per_year) = match self.last {
            Last::OnePerHydrogen => (point[count + 1], goal.electrolysis_scale_mwh),
            Last::Hydrogen | Last::Nothing => (1.0, 1.0),
        };
        let mut sizes = goal.given;
        for (place, size) in goal.sized().enumerate() {
            let (share, [low, high], limits) = (point[place] / one, region[size], goal.limits[size]);
            // A size that is zero but for rounding is reported as zero.
            let amount = if share < 1e-14 { 0.0 } else { share * self.units[place] };
            sizes[size] = amount.max(low).max(limits.min).min(high).min(limits.largest());
        }
        Optimum { best: sizes, bound: vertex.cost() * self.units[count] / per_year }
    }

    /// From the `vertex` that `solve` found to where the optimum would be if the cost were quadratic.
    ///
    /// The multipliers blend the cuts' slopes to zero. The slopes of a quadratic are linear in the sizes, so the same blend
    /// of the sizes at which the cuts are tight has a slope of zero too: this is the secant method.
    pub fn secant_step(&self, vertex: Sizes) -> Option<Sizes> {
        let (sized, count) = (self.goal.sized().enumerate(), self.goal.sized().count());
        let (mut step, mut total, mut free) = ([0.0; VARIABLES], 0.0, Vec::from_iter((0..count).map(unit_vector)));
        for (row, weight) in self.vertex.multipliers(&self.rows)? {
            if let Some((_, sizes)) = self.cost_cuts.iter().find(|(cut, _)| *cut == row) {
                for (place, size) in sized.clone() {
                    step[place] += weight * (sizes[size] - vertex[size]) / self.units[place];
                }
                total += weight;
            } else {
                // A vertex on the edge of what is feasible moves only along that edge.
                keep_along(&mut free, &self.rows[row].weights[..count]);
            }
        }
        let (step, mut sizes) = (project(free, step), Sizes::default());
        for (place, size) in sized {
            sizes[size] = step[place] * self.units[place] / total;
        }
        sizes.0.iter().sum::<f64>().is_finite().then_some(sizes)
    }
}

/// In the order of the variables.
fn point(goal: &Goal, of_sizes: PerSize<f64>, of_cost: f64, of_last: f64) -> Vector {
    let (mut point, mut count) = ([0.0; VARIABLES], 0);
    for size in goal.sized() {
        point[count] = of_sizes[size];
        count += 1;
    }
    (point[count], point[count + 1]) = (of_cost, of_last);
    point
}

/// Of the space that `directions` span, keeps the part that is at right angles to `normal`.
fn keep_along(directions: &mut Vec<Vector>, normal: &[f64]) {
    let across = |place: usize| dot(&directions[place], normal).abs();
    let steepest = (0..directions.len()).max_by(|&a, &b| across(a).total_cmp(&across(b)));
    let Some(pivot) = steepest.filter(|&place| across(place) > 0.0) else { return };
    let pivot = directions.remove(pivot);
    for direction in directions {
        let (own, others) = (dot(direction, normal), dot(&pivot, normal));
        *direction = std::array::from_fn(|place| direction[place] * others - pivot[place] * own);
    }
}

/// By Gram and Schmidt's method.
fn project(mut directions: Vec<Vector>, vector: Vector) -> Vector {
    let mut projection = [0.0; VARIABLES];
    while let Some(along) = directions.pop() {
        let part_of = |vector: &Vector| along.map(|part| part * (dot(vector, &along) / dot(&along, &along)));
        projection.iter_mut().zip(part_of(&vector)).for_each(|(sum, part)| *sum += part);
        for other in &mut directions {
            let shared = part_of(other);
            other.iter_mut().zip(shared).for_each(|(value, part)| *value -= part);
        }
    }
    projection
}
