//! A dual simplex method for a few variables.
//!
//! A general solver would take longer to set this up than a pass takes to run, and need not give every rank the same bits.

use super::factors::Factors;
use crate::plant::Size;

/// The number 1, the sizes, and a year's fuel, unserved energy and hydrogen.
pub const VARIABLES: usize = Size::COUNT + 4;

/// Zero beyond the variables in use.
pub type Vector = [f64; VARIABLES];

/// A row counts as broken beyond such a share of its terms. The cuts of passes are exact, and all others are not.
pub const EXACT: f64 = 4e-15;
pub const INEXACT: f64 = 1e-12;

const MAX_PIVOTS: usize = 400;

/// `weights . x >= least`
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Row {
    pub weights: Vector,
    pub least: f64,
    /// What the row as given was multiplied by, so that rows can be compared by how far they are broken.
    pub scale: f64,
}

impl Row {
    pub fn at_least(weights: Vector, least: f64) -> Self {
        let largest = weights.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let scale = if largest > 0.0 { 1.0 / largest } else { 1.0 };
        Self { weights: weights.map(|value| value * scale), least: least * scale, scale }
    }

    pub fn floor(place: usize, least: f64) -> Self {
        Self { weights: unit_vector(place), least, scale: 1.0 }
    }

    /// By how much `point` breaks the row beyond rounding; not positive if it does not.
    pub fn violation<const N: usize>(&self, point: &[f64; N], resolution: f64) -> f64 {
        let terms: [f64; N] = std::array::from_fn(|index| self.weights[index] * point[index]);
        let shortage = self.least - terms.iter().sum::<f64>();
        if shortage <= 0.0 {
            return shortage;
        }
        shortage - resolution * terms.iter().fold(self.least.abs() + 1e-3, |sum, term| sum + term.abs())
    }
}

/// The point where some rows meet. Their multipliers are never negative, so its cost is a lower bound.
///
/// Rows come as lists, one after another. They begin with a floor for each variable, and may only grow at their end.
#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub point: Vector,
    variables: usize,
    costs: Vector,
    resolution: f64,
    basis: [u32; VARIABLES],
}

/// Calls the method that is compiled for this many variables, with its loops unrolled.
macro_rules! unrolled {
    ($vertex:ident . $method:ident $arguments:tt) => {
        match $vertex.variables {
            2 => $vertex.$method::<2> $arguments,
            3 => $vertex.$method::<3> $arguments,
            4 => $vertex.$method::<4> $arguments,
            5 => $vertex.$method::<5> $arguments,
            6 => $vertex.$method::<6> $arguments,
            7 => $vertex.$method::<7> $arguments,
            8 => $vertex.$method::<8> $arguments,
            VARIABLES => $vertex.$method::<VARIABLES> $arguments,
            other => unreachable!("no program has {other} variables"),
        }
    };
}

impl Vertex {
    /// Where the floors meet. No cost may be negative.
    pub fn origin(variables: usize, costs: Vector, resolution: f64) -> Self {
        Self { point: [0.0; VARIABLES], variables, costs, resolution, basis: std::array::from_fn(|place| place as u32) }
    }

    pub fn cost(&self) -> f64 {
        dot(&self.costs[..self.variables], &self.point)
    }

    /// The optimum, or as near to it as rounding allows. None if the rows contradict each other.
    pub fn within(self, rows: &[&[Row]]) -> Option<Self> {
        unrolled!(self.minimized(rows))
    }

    /// The rows that meet here, and how much of each, as it was given, goes into the costs.
    pub fn multipliers(self, rows: &[Row]) -> Option<impl Iterator<Item = (usize, f64)>> {
        let scaled = unrolled!(self.scaled_multipliers(rows))?;
        let basis = self.basis.into_iter().take(self.variables).map(|row| row as usize);
        Some(basis.zip(scaled).map(|(row, multiplier)| (row, multiplier * rows[row].scale)))
    }

    fn minimized<const N: usize>(mut self, rows: &[&[Row]]) -> Option<Self> {
        let row_at = |index: u32| rows.iter().copied().flatten().nth(index as usize).expect("rows are only added");
        let (mut basis, mut forgiven): ([u32; N], f64) = (resized(&self.basis), 0.0);
        let mut active = basis.map(row_at);
        for pivots in 0..MAX_PIVOTS {
            let Some(factors) = Factors::of(active.map(|row| resized(&row.weights))) else { break };
            let point = factors.solve(active.map(|row| row.least));
            (self.point, self.basis) = (resized(&point), resized(&basis));
            // Rounding can make nearly parallel rows take turns, so a long solve asks for a little more.
            let patience = if pivots < MAX_PIVOTS / 8 { 0.0 } else { 0.25 * self.resolution * pivots as f64 };
            let (mut worst, mut index) = ((forgiven.max(patience), None), 0);
            for row in rows.iter().copied().flatten() {
                let violation = row.violation(&point, self.resolution);
                if violation > worst.0 && !basis.contains(&index) {
                    worst = (violation, Some((index, row)));
                }
                index += 1;
            }
            let Some(entering) = worst.1 else { break };

            let multipliers = factors.solve_transposed(resized(&self.costs));
            let weights = factors.solve_transposed(resized(&entering.1.weights));
            // A smaller weight may be a zero that rounding has disturbed, and a pivot on it would wreck the basis.
            let least_weight = 1e-9 * weights.iter().fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
            let ratio = |place: usize| multipliers[place].max(0.0) / weights[place];
            let leaving = (0..N)
                .filter(|&place| weights[place] > least_weight)
                .min_by(|&a, &b| ratio(a).total_cmp(&ratio(b)).then(weights[b].total_cmp(&weights[a])));
            let rounding = 25.0 * self.resolution * point.iter().map(|value| value.abs()).sum::<f64>();
            match leaving {
                Some(place) => (basis[place], active[place]) = entering,
                // Two rows that pin a variable between them seem to contradict each other by the rounding of the others.
                None if worst.0 <= rounding => forgiven = worst.0,
                None => return None,
            }
        }
        Some(self)
    }

    fn scaled_multipliers<const N: usize>(&self, rows: &[Row]) -> Option<Vector> {
        let active = resized::<_, _, N>(&self.basis).map(|row| resized(&rows[row as usize].weights));
        Some(resized(&Factors::of(active)?.solve_transposed(resized(&self.costs))))
    }
}

/// The first `N` of `values`, or all of them and then zeros.
#[inline(always)]
pub fn resized<T: Copy + Default, const M: usize, const N: usize>(values: &[T; M]) -> [T; N] {
    std::array::from_fn(|place| values.get(place).copied().unwrap_or_default())
}

pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

pub fn unit_vector(place: usize) -> Vector {
    std::array::from_fn(|index| f64::from(index == place))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(costs: [f64; 4], rows: &[([f64; 4], f64)]) -> Option<Vector> {
        let floors = [0, 1, 2, 3].map(|place| Row::floor(place, 0.0));
        let rows = Vec::from_iter(rows.iter().map(|(row, least)| Row::at_least(resized(row), *least)));
        Some(Vertex::origin(4, resized(&costs), EXACT).within(&[&floors, &rows])?.point)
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
        assert_eq!(solve([1.0; 4], &rows), None);
        assert_eq!(solve([1.0; 4], &[([0.0; 4], 1.0)]), None);
    }
}
