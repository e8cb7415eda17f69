//! The best design that the cuts allow: branch and bound on the years that may fail and on whole units.

use std::cell::Cell;

use super::feasibility::FeasibilityCuts;
use super::problem::{Point, Problem};
use crate::plant::Size;
use crate::search::branching::{Node, branch_and_bound, costliest_fraction};
use crate::search::projection::nearest;
use crate::search::simplex::{INEXACT, Row, VARIABLES, Vector, Vertex};
use crate::{Failure, Optimum};

/// Without a plan after this many small programs, there is taken to be none.
const MOST_PROGRAMS: usize = 2_000_000;

pub struct Master<'a> {
    pub problem: &'a Problem<'a>,
    pub feasibility: &'a FeasibilityCuts,
    /// The limits, the goals and the cuts on the cost.
    pub rows: Vec<Row>,
    /// The sizes that must come in whole units, with their units and what those cost.
    pub units: &'a [(Size, f64, f64)],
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
    /// The optimum before the last of `rows` were added.
    vertex: Vertex,
    rows: Vec<Row>,
    dropped: Vec<u64>,
}

impl Master<'_> {
    /// Looks for a plan that beats `known` by more than `slack`, until `effort` small programs are solved.
    pub fn best(&self, known: Option<Plan>, slack: f64, effort: usize) -> Option<Plan> {
        let (root, programs) =
            (Branch { vertex: self.origin(), rows: vec![self.normalization()], dropped: Vec::new() }, Cell::new(0));
        let explore = |branch, bound, cutoff: f64| match programs.get() {
            MOST_PROGRAMS.. if cutoff == f64::INFINITY => Err(Failure::Infeasible(None)),
            _ => Ok(self.explore(branch, bound, cutoff, &programs)),
        };
        let found = branch_and_bound(root, known, |plan| plan.value - slack, || programs.get() >= effort, explore);
        found.ok().map(|Optimum { best, bound }| Plan { bound: bound.min(best.value), ..best })
    }

    /// The optimum for one choice.
    pub fn with(&self, choice: &Choice) -> Option<Plan> {
        let mut rows = self.feasibility.needs_without(&choice.dropped);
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
        let mut rows: Vec<Row> = self.feasibility.needs_without(&choice.dropped).into_iter().map(with_room).collect();
        rows.extend(&self.rows);
        rows.extend(level.map(|level| problem.at_most_zero(|at| problem.cost(at) - level * problem.divisor(at))));
        Some(problem.point(&nearest(problem.vector(&start), free, &rows)?))
    }

    fn explore(&self, mut branch: Branch, bound: f64, cutoff: f64, programs: &Cell<usize>) -> Node<Branch, Plan> {
        programs.update(|count| count + 1);
        let Some(vertex) = branch.vertex.within(&[&self.rows, &branch.rows]) else {
            return Node::Closed(f64::INFINITY);
        };
        let bound = bound.max(self.value(&vertex));
        if bound >= cutoff {
            return Node::Closed(bound);
        }
        branch.vertex = vertex;
        // A year whose needs are among the rows can still seem to fail by rounding.
        let is_open = |(year, needs): &(u64, &[Row])| {
            !branch.dropped.contains(year) && !branch.rows.contains(&needs[needs.len() - 1])
        };
        let failing: Vec<(u64, &[Row])> = self.feasibility.failing(branch.vertex.point).filter(is_open).collect();
        match self.feasibility.may_fail - branch.dropped.len() {
            spare if failing.len() <= spare => self.split_on_units(branch, bound, &failing),
            0 => {
                branch.rows.extend(failing.iter().flat_map(|(_, needs)| needs.iter()));
                Node::Split(vec![(bound, branch)])
            }
            spare => {
                programs.update(|count| count + failing.len());
                self.split_on_years(branch, bound, &failing, spare, cutoff)
            }
        }
    }

    /// Ranks the failing years by what it costs to serve each alone. Only `spare` of them may fail, so the next one's
    /// cost is a bound. That year either holds or fails.
    fn split_on_years(
        &self,
        mut branch: Branch,
        bound: f64,
        failing: &[(u64, &[Row])],
        spare: usize,
        cutoff: f64,
    ) -> Node<Branch, Plan> {
        let alone = |needs: &[Row]| {
            branch.vertex.within(&[&self.rows, &branch.rows, needs]).map_or(f64::INFINITY, |found| self.value(&found))
        };
        let mut ranked: Vec<(f64, u64, &[Row])> =
            failing.iter().map(|&(year, needs)| (alone(needs), year, needs)).collect();
        ranked.sort_by(|one, other| other.0.total_cmp(&one.0));
        let (serving, year, needs) = ranked[spare];
        if serving >= cutoff {
            return Node::Closed(serving);
        }
        branch.dropped.extend(ranked.iter().take_while(|(cost, ..)| *cost == f64::INFINITY).map(|&(_, year, _)| year));
        let without = (branch.dropped.len() < self.feasibility.may_fail).then(|| {
            let dropped = [&branch.dropped[..], &[year]].concat();
            (bound.max(ranked[spare - 1].0), Branch { dropped, ..branch.clone() })
        });
        branch.rows.extend(needs);
        Node::Split(without.into_iter().chain([(bound.max(serving), branch)]).collect())
    }

    fn split_on_units(&self, branch: Branch, bound: f64, failing: &[(u64, &[Row])]) -> Node<Branch, Plan> {
        let (problem, sizes) = (self.problem, self.problem.point(&branch.vertex.point).sizes);
        let Some(&(size, unit, _)) = costliest_fraction(self.units, sizes, 1e-9) else {
            let dropped = branch.dropped.iter().copied().chain(failing.iter().map(|&(year, _)| year)).collect();
            return Node::Leaf(bound, self.plan(&branch.vertex, dropped));
        };
        let (count, mut fewer, mut more) = ((sizes[size] / unit).floor(), branch.clone(), branch);
        fewer.rows.push(problem.at_most_zero(|at| at.sizes[size] - count * unit));
        more.rows.push(problem.at_most_zero(|at| (count + 1.0) * unit - at.sizes[size]));
        Node::Split(vec![(bound, fewer), (bound, more)])
    }

    fn plan(&self, vertex: &Vertex, mut dropped: Vec<u64>) -> Plan {
        let (point, value) = (self.problem.point(&vertex.point), self.value(vertex));
        let whole =
            self.units.iter().map(|&(size, unit, _)| (size, (point.sizes[size] / unit).round() * unit + 0.0)).collect();
        dropped.sort_unstable();
        Plan { choice: Choice { dropped, whole }, point, value, bound: value }
    }

    fn origin(&self) -> Vertex {
        Vertex::origin(VARIABLES, self.problem.weights(|at| self.problem.cost(at) / self.problem.money), INEXACT)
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
