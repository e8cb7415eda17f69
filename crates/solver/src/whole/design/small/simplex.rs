//! The dual simplex method, for variables and costs that are not negative.

use super::{Row, VARIABLES, Vector, dot, most_broken, plus, unit_vector};

const MOST_PIVOTS: usize = 300;

/// The inverse is computed again after this many updates, before their rounding adds up.
const UPDATES_BETWEEN_INVERSIONS: usize = 8;

/// The point where some rows meet. Their multipliers are never negative, so its cost is a lower bound.
#[derive(Clone)]
pub struct Vertex {
    pub point: Vector,
    costs: Vector,
    basis: [Row; VARIABLES],
    /// For each row of the basis, the move that raises it by one and keeps the others.
    edges: [Vector; VARIABLES],
    updates: usize,
}

impl Vertex {
    /// The optimum before any row is added.
    pub fn origin(costs: Vector) -> Self {
        Self { point: [0.0; VARIABLES], costs, basis: floors(), edges: std::array::from_fn(unit_vector), updates: 0 }
    }

    pub fn cost(&self) -> f64 {
        dot(&self.costs, &self.point)
    }

    /// The rows that meet here, each with its share in the costs.
    pub fn multipliers(&self) -> impl Iterator<Item = (&Row, f64)> {
        self.basis.iter().zip(self.edges.iter().map(|edge| dot(&self.costs, edge)))
    }

    /// The optimum within `rows`, which must include those that led here. None if they contradict each other.
    pub fn within(&self, rows: &[&[Row]]) -> Option<Self> {
        let (mut vertex, floors) = (self.clone(), floors());
        for _ in 0..MOST_PIVOTS {
            let all = floors.iter().chain(rows.iter().copied().flatten());
            let Some((violation, entering)) = most_broken(all, &vertex.point, |row| !vertex.basis.contains(row)) else {
                break;
            };
            match vertex.leaving(&entering) {
                Some(place) => vertex.pivot(place, entering),
                // Two rows that pin a variable between them seem to contradict each other by the rounding of the others.
                None if violation <= 1e-10 * vertex.point.iter().map(|value| value.abs()).sum::<f64>() => break,
                None => return None,
            }
        }
        Some(vertex)
    }

    /// The edge that mends `entering` at the least cost.
    fn leaving(&self, entering: &Row) -> Option<usize> {
        let gains = self.edges.map(|edge| dot(&entering.weights, &edge));
        // A smaller gain may be a zero that rounding has disturbed, and a pivot on it would wreck the basis.
        let length = |place: usize| self.edges[place].iter().map(|value| value.abs()).sum::<f64>();
        let ratio = |place: usize| dot(&self.costs, &self.edges[place]).max(0.0) / gains[place];
        let candidates = (0..VARIABLES).filter(|&place| gains[place] > 1e-11 * length(place));
        let ranked = candidates.map(|place| (ratio(place), -gains[place], place));
        ranked.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, _, place)| place)
    }

    fn pivot(&mut self, place: usize, entering: Row) {
        self.basis[place] = entering;
        self.exchange(place, &entering.weights);
        self.updates += 1;
        if self.updates >= UPDATES_BETWEEN_INVERSIONS {
            self.invert();
        }
        // The second round takes back the first one's rounding.
        self.point = [0.0; VARIABLES];
        for _ in 0..2 {
            let misses = self.basis.map(|row| row.least - dot(&row.weights, &self.point));
            self.point =
                misses.iter().zip(&self.edges).fold(self.point, |point, (&miss, edge)| plus(&point, miss, edge));
        }
    }

    fn exchange(&mut self, place: usize, weights: &Vector) {
        let gain = dot(weights, &self.edges[place]);
        let edge = self.edges[place].map(|value| value / gain);
        self.edges = self.edges.map(|other| plus(&other, -dot(weights, &other), &edge));
        self.edges[place] = edge;
    }

    /// Gauss-Jordan elimination with partial pivoting.
    fn invert(&mut self) {
        (self.edges, self.updates) = (std::array::from_fn(unit_vector), 0);
        for place in 0..VARIABLES {
            let weights = self.basis[place].weights;
            let gain = |edge: usize| dot(&weights, &self.edges[edge]).abs();
            let largest = (place..VARIABLES).max_by(|&a, &b| gain(a).total_cmp(&gain(b))).unwrap_or(place);
            self.edges.swap(place, largest);
            self.exchange(place, &weights);
        }
    }
}

fn floors() -> [Row; VARIABLES] {
    std::array::from_fn(|place| Row { weights: unit_vector(place), least: 0.0 })
}
