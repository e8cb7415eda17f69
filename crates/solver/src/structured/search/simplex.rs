//! A dual simplex method for a few variables and a few dozen rows.
//!
//! A general solver would take longer to set this up than a pass takes to run.

use super::factors::Factors;

/// Six sizes, the running cost and one more.
pub const MAX_VARIABLES: usize = 8;

/// Zero beyond the variables in use.
pub type Point = [f64; MAX_VARIABLES];

/// The rows that meet at a vertex. Its multipliers are never negative, so its cost is a lower bound.
type Basis = [usize; MAX_VARIABLES];

/// A row counts as broken beyond this share of its terms.
const RESOLUTION: f64 = 4e-15;

const MAX_PIVOTS: usize = 400;

/// `coefficients . x >= least`
#[derive(Debug, Clone, Copy)]
struct Constraint {
    coefficients: Point,
    least: f64,
    /// What the row as given was multiplied by.
    scale: f64,
}

impl Constraint {
    fn new(coefficients: Point, least: f64) -> Self {
        let largest = coefficients.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let scale = if largest > 0.0 { 1.0 / largest } else { 1.0 };
        Self { coefficients: coefficients.map(|value| value * scale), least: least * scale, scale }
    }

    /// By how much `point` breaks the row beyond rounding; not positive if it does not.
    fn violation<const N: usize>(&self, point: &[f64; N]) -> f64 {
        let terms: [f64; N] = std::array::from_fn(|index| self.coefficients[index] * point[index]);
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

/// Minimizes `costs . x`, none of which may be negative.
#[derive(Debug, Clone)]
pub struct Simplex {
    variables: usize,
    costs: Point,
    rows: Vec<Constraint>,
    basis: Basis,
}

/// What `Simplex::restore` goes back to.
pub struct Saved {
    rows: usize,
    basis: Basis,
}

/// Calls the function that is compiled for this many variables, with its loops unrolled.
macro_rules! unrolled {
    ($variables:expr, $function:ident $arguments:tt) => {
        match $variables {
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            5 => $function::<5> $arguments,
            6 => $function::<6> $arguments,
            7 => $function::<7> $arguments,
            _ => $function::<MAX_VARIABLES> $arguments,
        }
    };
}

impl Simplex {
    /// With `x >= least`, for at least two variables.
    pub fn new(variables: usize, costs: Point, least: Point) -> Self {
        let mut rows = Vec::with_capacity(12 * variables);
        let axis = |place: usize| std::array::from_fn(|index| f64::from(index == place));
        rows.extend((0..variables).map(|place| Constraint::new(axis(place), least[place])));
        Self { variables, costs, rows, basis: std::array::from_fn(|place| place) }
    }

    /// `coefficients . x >= least`
    pub fn add(&mut self, coefficients: Point, least: f64) {
        self.rows.push(Constraint::new(coefficients, least));
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// Scaled so that the largest is one.
    pub fn coefficients(&self, row: usize) -> &Point {
        &self.rows[row].coefficients
    }

    pub fn cost(&self, point: &Point) -> f64 {
        self.costs.iter().zip(point).take(self.variables).map(|(cost, amount)| cost * amount).sum()
    }

    pub fn save(&self) -> Saved {
        Saved { rows: self.rows.len(), basis: self.basis }
    }

    pub fn restore(&mut self, saved: Saved) {
        self.rows.truncate(saved.rows);
        self.basis = saved.basis;
    }

    /// Starts from the last optimum.
    pub fn minimize(&mut self) -> Result<Point, Failure> {
        unrolled!(self.variables, minimize(&self.costs, &self.rows, &mut self.basis))
    }

    /// The rows that meet at the last optimum, and how much of each, as it was given, goes into the costs.
    pub fn multipliers(&self) -> Option<impl Iterator<Item = (usize, f64)>> {
        let multipliers = unrolled!(self.variables, multipliers(&self.costs, &self.rows, &self.basis))?;
        Some(self.basis.into_iter().zip(multipliers).take(self.variables))
    }
}

/// The first `N` of `values`, or all of them and then zeros.
#[inline(always)]
fn resized<T: Copy + Default, const M: usize, const N: usize>(values: &[T; M]) -> [T; N] {
    std::array::from_fn(|place| values.get(place).copied().unwrap_or_default())
}

/// Minimizes `costs . x`, starting from `basis` and leaving the optimal one there.
fn minimize<const N: usize>(costs: &Point, rows: &[Constraint], basis: &mut Basis) -> Result<Point, Failure> {
    let mut forgiven: f64 = 0.0;
    for pivots in 0..MAX_PIVOTS {
        let active: [usize; N] = resized(basis);
        let factors = Factors::of(active.map(|row| resized(&rows[row].coefficients))).ok_or(Failure::Stalled)?;
        let point = factors.solve(active.map(|row| rows[row].least));
        // Rounding can make nearly parallel rows take turns, so a long solve asks for a little more.
        let mut worst = (forgiven.max(if pivots < MAX_PIVOTS / 8 { 0.0 } else { 1e-15 * pivots as f64 }), None);
        for (index, row) in rows.iter().enumerate() {
            let violation = row.violation(&point);
            if violation > worst.0 && !active.contains(&index) {
                worst = (violation, Some(index));
            }
        }
        let Some(entering) = worst.1 else { return Ok(resized(&point)) };

        let multipliers = factors.solve_transposed(resized(costs));
        let weights = factors.solve_transposed(resized(&rows[entering].coefficients));
        // A smaller weight may be a zero that rounding has disturbed, and a pivot on it would wreck the basis.
        let least_weight = 1e-9 * weights.iter().fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
        let ratio = |place: usize| multipliers[place].max(0.0) / weights[place];
        let leaving = (0..N)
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

fn multipliers<const N: usize>(costs: &Point, rows: &[Constraint], basis: &Basis) -> Option<Point> {
    let active: [usize; N] = resized(basis);
    let scaled = Factors::of(active.map(|row| resized(&rows[row].coefficients)))?.solve_transposed(resized(costs));
    Some(resized::<_, N, _>(&std::array::from_fn(|place| scaled[place] * rows[active[place]].scale)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(costs: [f64; 4], rows: &[([f64; 4], f64)]) -> Result<Point, Failure> {
        let mut simplex = Simplex::new(4, resized(&costs), Point::default());
        rows.iter().for_each(|(row, least)| simplex.add(resized(row), *least));
        simplex.minimize()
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
