//! The best design that the cuts allow: branch and bound on the years that may fail and on whole units.

use super::holding::Holding;
use super::problem::{Point, Problem};
use super::small::{Row, VARIABLES, Vector, Vertex, nearest};
use crate::plant::Size;

/// Without a plan after this many small programs, there is taken to be none.
const MOST_PROGRAMS: usize = 2_000_000;

pub struct Master<'a> {
    pub problem: &'a Problem<'a>,
    pub holding: &'a Holding<'a>,
    /// The limits, the goals and the cuts on the cost.
    pub rows: Vec<Row>,
    /// The sizes that must come in whole units, with their units.
    pub units: &'a [(Size, f64)],
}

/// Once the years that may fail and the sizes in whole units are chosen, the problem is convex.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Choice {
    /// In order.
    pub dropped: Vec<u64>,
    pub whole: Vec<(Size, f64)>,
}

pub struct Plan {
    pub choice: Choice,
    pub point: Point,
    pub value: f64,
    /// No choice has a lower value.
    pub bound: f64,
}

#[derive(Clone)]
struct Branch {
    bound: f64,
    /// The optimum before the last of `rows` were added.
    vertex: Vertex,
    rows: Vec<Row>,
    dropped: Vec<u64>,
}

enum Outcome {
    Closed {
        bound: f64,
    },
    Found(Plan),
    /// The first is the more promising.
    Split(Box<Branch>, Option<Box<Branch>>),
}

impl Master<'_> {
    /// Looks for a plan that beats `known` by more than `slack`, until `effort` small programs are solved.
    pub fn best(&self, known: Option<Plan>, slack: f64, effort: usize) -> Option<Plan> {
        let (mut best, mut bound, mut programs) = (known, f64::INFINITY, 0);
        let root = Branch { bound: 0.0, vertex: self.origin(), rows: vec![self.normalization()], dropped: Vec::new() };
        let (mut open, mut next) = (Vec::<Box<Branch>>::new(), Some(Box::new(root)));
        while programs < if best.is_some() { effort } else { MOST_PROGRAMS }
            || next.is_some() && programs < MOST_PROGRAMS
        {
            let Some(branch) = next.take().or_else(|| open.pop()) else { break };
            let cutoff = best.as_ref().map_or(f64::INFINITY, |best| best.value - slack);
            match self.explore(*branch, cutoff, &mut programs) {
                Outcome::Closed { bound: closed } => bound = bound.min(closed),
                Outcome::Found(plan) => best = Some(plan),
                Outcome::Split(first, second) => {
                    next = Some(first);
                    if let Some(second) = second {
                        open.insert(open.partition_point(|other| other.bound > second.bound), second);
                    }
                }
            }
        }
        let bound = open.iter().chain(&next).map(|branch| branch.bound).fold(bound, f64::min);
        best.map(|best| Plan { bound: bound.min(best.value), ..best })
    }

    /// The optimum for one choice.
    pub fn with(&self, choice: &Choice) -> Option<Plan> {
        let mut rows = self.holding.needs_without(&choice.dropped);
        rows.push(self.normalization());
        for &(size, value) in &choice.whole {
            rows.extend([1.0, -1.0].map(|sign| self.problem.at_most_zero(|at| sign * (at.sizes[size] - value))));
        }
        let vertex = self.origin().within(&[&self.rows, &rows])?;
        Some(Plan { choice: choice.clone(), ..self.plan(&vertex, Vec::new()) })
    }

    pub fn allows(&self, needs: &[Row]) -> bool {
        self.origin().within(&[&self.rows, needs, &[self.normalization()]]).is_some()
    }

    /// The point nearest to `centre` at which, for this choice, the cuts allow a value of `level`. The years must seem
    /// to hold there with the share `room` to spare.
    pub fn nearest(&self, centre: &Point, choice: &Choice, level: Option<f64>, room: f64) -> Option<Point> {
        let (problem, mut start, mut free) = (self.problem, *centre, [true; VARIABLES]);
        free[0] = false;
        for &(size, value) in &choice.whole {
            (start.sizes[size], free[Problem::place(size)]) = (value, false);
        }
        let with_room = |row: Row| Row { least: room * row.weights[0].abs(), ..row };
        let mut rows: Vec<Row> = self.holding.needs_without(&choice.dropped).into_iter().map(with_room).collect();
        rows.extend(&self.rows);
        rows.extend([problem.at_most_zero(|at| -at.thermal_mwh), problem.at_most_zero(|at| -at.unserved_mwh)]);
        rows.extend(level.map(|level| problem.at_most_zero(|at| problem.cost(at) - level * problem.divisor(at))));
        Some(problem.point(&nearest(problem.vector(&start), free, &rows)?))
    }

    fn explore(&self, mut branch: Branch, cutoff: f64, programs: &mut usize) -> Outcome {
        if branch.bound >= cutoff {
            return Outcome::Closed { bound: branch.bound };
        }
        *programs += 1;
        let Some(vertex) = branch.vertex.within(&[&self.rows, &branch.rows]) else {
            return Outcome::Closed { bound: f64::INFINITY };
        };
        (branch.bound, branch.vertex) = (branch.bound.max(self.value(&vertex)), vertex);
        if branch.bound >= cutoff {
            return Outcome::Closed { bound: branch.bound };
        }
        // A year whose needs are among the rows can still seem to fail by rounding.
        let is_open = |(year, needs): &(u64, &[Row])| {
            !branch.dropped.contains(year) && !branch.rows.contains(&needs[needs.len() - 1])
        };
        let failing: Vec<(u64, &[Row])> = self.holding.failing(branch.vertex.point).filter(is_open).collect();
        match self.holding.may_fail - branch.dropped.len() {
            spare if failing.len() <= spare => self.split_on_units(branch, &failing),
            0 => {
                branch.rows.extend(failing.iter().flat_map(|(_, needs)| needs.iter()));
                Outcome::Split(Box::new(branch), None)
            }
            spare => {
                *programs += failing.len();
                self.split_on_years(branch, &failing, spare, cutoff)
            }
        }
    }

    /// Ranks the failing years by what it costs to serve each alone. Only `spare` of them may fail, so the next one's
    /// cost is a bound. That year either holds or fails.
    fn split_on_years(&self, mut branch: Branch, failing: &[(u64, &[Row])], spare: usize, cutoff: f64) -> Outcome {
        let alone = |needs: &[Row]| {
            branch.vertex.within(&[needs, &self.rows, &branch.rows]).map_or(f64::INFINITY, |found| self.value(&found))
        };
        let mut ranked: Vec<(f64, u64, &[Row])> =
            failing.iter().map(|&(year, needs)| (alone(needs), year, needs)).collect();
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
        let (bound, year, needs) = ranked[spare];
        if bound >= cutoff {
            return Outcome::Closed { bound };
        }
        branch.dropped.extend(ranked.iter().take_while(|(cost, ..)| *cost == f64::INFINITY).map(|&(_, year, _)| year));
        let without = (branch.dropped.len() < self.holding.may_fail).then(|| {
            let dropped = [&branch.dropped[..], &[year]].concat();
            Box::new(Branch { bound: branch.bound.max(ranked[spare - 1].0), dropped, ..branch.clone() })
        });
        branch.rows.extend(needs);
        Outcome::Split(Box::new(Branch { bound: branch.bound.max(bound), ..branch }), without)
    }

    /// On the size with the most expensive unit among those that lie between two.
    fn split_on_units(&self, branch: Branch, failing: &[(u64, &[Row])]) -> Outcome {
        let (problem, sizes) = (self.problem, self.problem.point(&branch.vertex.point).sizes);
        let is_between = |&&(size, unit): &&(Size, f64)| {
            let count = sizes[size] / unit;
            (count - count.round()).abs() > 1e-9 * (1.0 + count)
        };
        let unit_cost = |&&(size, unit): &&(Size, f64)| problem.plant.unit_cost(size) * unit;
        let Some(&(size, unit)) =
            self.units.iter().filter(is_between).max_by(|a, b| unit_cost(a).total_cmp(&unit_cost(b)))
        else {
            let dropped = branch.dropped.iter().copied().chain(failing.iter().map(|&(year, _)| year)).collect();
            return Outcome::Found(self.plan(&branch.vertex, dropped));
        };
        let (count, mut fewer, mut more) = ((sizes[size] / unit).floor(), branch.clone(), branch);
        fewer.rows.push(problem.at_most_zero(|at| at.sizes[size] - count * unit));
        more.rows.push(problem.at_most_zero(|at| (count + 1.0) * unit - at.sizes[size]));
        Outcome::Split(Box::new(more), Some(Box::new(fewer)))
    }

    fn plan(&self, vertex: &Vertex, mut dropped: Vec<u64>) -> Plan {
        let (point, value) = (self.problem.point(&vertex.point), self.value(vertex));
        let whole =
            self.units.iter().map(|&(size, unit)| (size, (point.sizes[size] / unit).round() * unit + 0.0)).collect();
        dropped.sort_unstable();
        Plan { choice: Choice { dropped, whole }, point, value, bound: value }
    }

    fn origin(&self) -> Vertex {
        Vertex::origin(self.problem.weights(|at| self.problem.cost(at) / self.problem.money))
    }

    /// With the divisor held at its usual size, the least cost is the least ratio.
    fn normalization(&self) -> Row {
        let weights: Vector = self.problem.weights(|at| self.problem.divisor(at) / self.problem.own_divisor());
        Row::at_least(weights, 1.0)
    }

    fn value(&self, vertex: &Vertex) -> f64 {
        vertex.cost() * self.problem.money / self.problem.own_divisor()
    }
}
