//! A dual simplex method for four variables and a few dozen rows.
//!
//! A general solver would take longer to set this up than a pass takes to run.

pub const VARIABLES: usize = 4;

pub type Point = [f64; VARIABLES];

/// The rows that meet at a vertex. Its multipliers are never negative, so its cost is a lower bound.
pub type Basis = [usize; VARIABLES];

/// A row counts as broken beyond this share of its terms.
const RESOLUTION: f64 = 4e-15;

const MAX_PIVOTS: usize = 400;

/// `coefficients . x >= least`
#[derive(Debug, Clone, Copy)]
pub struct Constraint {
    coefficients: Point,
    least: f64,
    /// What the row as given was multiplied by.
    scale: f64,
}

impl Constraint {
    pub fn new(coefficients: Point, least: f64) -> Self {
        let largest = coefficients.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let scale = if largest > 0.0 { 1.0 / largest } else { 1.0 };
        Self { coefficients: coefficients.map(|value| value * scale), least: least * scale, scale }
    }

    pub fn coefficients(&self) -> Point {
        self.coefficients
    }

    /// By how much `point` breaks the row beyond rounding; not positive if it does not.
    fn violation(&self, point: &Point) -> f64 {
        let terms: Point = std::array::from_fn(|index| self.coefficients[index] * point[index]);
        let magnitude = terms.iter().fold(self.least.abs() + 1e-3, |sum, term| sum + term.abs());
        self.least - terms.iter().sum::<f64>() - RESOLUTION * magnitude
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Infeasible,
    /// Rounding kept the method from ending.
    Stalled,
}

/// Minimizes `costs . x`, starting from `basis` and leaving the optimal one there.
pub fn minimize(costs: &Point, rows: &[Constraint], basis: &mut Basis) -> Result<Point, Failure> {
    let mut forgiven: f64 = 0.0;
    for pivots in 0..MAX_PIVOTS {
        let factors = Factors::of(basis.map(|row| rows[row].coefficients)).ok_or(Failure::Stalled)?;
        let point = factors.solve(basis.map(|row| rows[row].least));
        // Rounding can make nearly parallel rows take turns, so a long solve asks for a little more.
        let mut worst = (forgiven.max(if pivots < MAX_PIVOTS / 8 { 0.0 } else { 1e-15 * pivots as f64 }), None);
        for (index, row) in rows.iter().enumerate() {
            let violation = row.violation(&point);
            if violation > worst.0 && !basis.contains(&index) {
                worst = (violation, Some(index));
            }
        }
        let Some(entering) = worst.1 else { return Ok(point) };

        let multipliers = factors.solve_transposed(*costs);
        let weights = factors.solve_transposed(rows[entering].coefficients);
        // A smaller weight may be a zero that rounding has disturbed, and a pivot on it would wreck the basis.
        let least_weight = 1e-9 * weights.iter().fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
        let ratio = |place: usize| multipliers[place].max(0.0) / weights[place];
        let leaving = (0..VARIABLES)
            .filter(|&place| weights[place] > least_weight)
            .min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)).then(weights[b].total_cmp(&weights[a])));
        match leaving {
            Some(place) => basis[place] = entering,
            // Two rows that pin a variable between them seem to contradict each other by the rounding of the others.
            None if worst.0 <= 1e-13 * point.iter().map(|value| value.abs()).sum::<f64>() => forgiven = worst.0,
            None => return Err(Failure::Infeasible),
        }
    }
    Err(Failure::Stalled)
}

/// How much of each row of `basis`, as it was given, goes into `costs`.
pub fn multipliers(costs: &Point, rows: &[Constraint], basis: &Basis) -> Option<Point> {
    let scaled = Factors::of(basis.map(|row| rows[row].coefficients))?.solve_transposed(*costs);
    Some(std::array::from_fn(|place| scaled[place] * rows[basis[place]].scale))
}

/// An LU factorization with row pivoting that solves with the matrix and with its transpose.
struct Factors {
    packed: [Point; VARIABLES],
    order: [usize; VARIABLES],
    inverse_diagonal: Point,
}

impl Factors {
    fn of(mut packed: [Point; VARIABLES]) -> Option<Self> {
        let mut order = std::array::from_fn(|index| index);
        let mut inverse_diagonal = [0.0; VARIABLES];
        for column in 0..VARIABLES {
            let pivot = (column..VARIABLES).fold(column, |best, row| {
                if packed[row][column].abs() > packed[best][column].abs() { row } else { best }
            });
            packed.swap(column, pivot);
            order.swap(column, pivot);
            inverse_diagonal[column] = 1.0 / packed[column][column];
            for row in column + 1..VARIABLES {
                packed[row][column] *= inverse_diagonal[column];
                for later in column + 1..VARIABLES {
                    packed[row][later] -= packed[row][column] * packed[column][later];
                }
            }
        }
        inverse_diagonal.iter().all(|value| value.is_finite()).then_some(Self { packed, order, inverse_diagonal })
    }

    fn solve(&self, right: Point) -> Point {
        let mut x = self.order.map(|row| right[row]);
        for row in 1..VARIABLES {
            for column in 0..row {
                x[row] -= self.packed[row][column] * x[column];
            }
        }
        for row in (0..VARIABLES).rev() {
            for column in row + 1..VARIABLES {
                x[row] -= self.packed[row][column] * x[column];
            }
            x[row] *= self.inverse_diagonal[row];
        }
        x
    }

    fn solve_transposed(&self, mut y: Point) -> Point {
        for row in 0..VARIABLES {
            for column in 0..row {
                y[row] -= self.packed[column][row] * y[column];
            }
            y[row] *= self.inverse_diagonal[row];
        }
        let mut x = [0.0; VARIABLES];
        for row in (0..VARIABLES).rev() {
            for column in row + 1..VARIABLES {
                y[row] -= self.packed[column][row] * y[column];
            }
            x[self.order[row]] = y[row];
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(costs: Point, extra: &[(Point, f64)]) -> Result<Point, Failure> {
        let bounds = (0..VARIABLES).map(|place| (std::array::from_fn(|index| f64::from(index == place)), 0.0));
        let rows: Vec<_> =
            bounds.chain(extra.iter().copied()).map(|(row, least)| Constraint::new(row, least)).collect();
        minimize(&costs, &rows, &mut [0, 1, 2, 3])
    }

    #[test]
    fn finds_the_vertex() {
        // x + 2y >= 4 and 3x + y >= 7 meet at (2, 1), and z must make up 5 - x.
        let rows = [([1.0, 2.0, 0.0, 0.0], 4.0), ([3.0, 1.0, 0.0, 0.0], 7.0), ([1.0, 0.0, 1.0, 0.0], 5.0)];
        let found = solve([1.0, 1.0, 0.1, 0.0], &rows).unwrap();
        assert!(found.iter().zip([2.0, 1.0, 3.0, 0.0]).all(|(found, expected)| (found - expected).abs() < 1e-14));
    }

    #[test]
    fn proves_that_rows_contradict() {
        let rows = [([1.0, 1.0, 0.0, 0.0], 4.0), ([-1.0, 0.0, 0.0, 0.0], -1.0), ([0.0, -1.0, 0.0, 0.0], -2.0)];
        assert_eq!(solve([1.0; 4], &rows), Err(Failure::Infeasible));
        assert_eq!(solve([1.0; 4], &[([0.0; 4], 1.0)]), Err(Failure::Infeasible));
    }
}
