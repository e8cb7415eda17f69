//! Linear programs and projections in a few variables.
//!
//! The search solves many thousands of them, each from the last one's basis, and must get the same bits on every rank.

mod projection;
mod simplex;

pub use projection::nearest;
pub use simplex::Vertex;

/// The number 1, the seven sizes, and a year's fuel, unserved energy and hydrogen.
pub const VARIABLES: usize = 11;

pub type Vector = [f64; VARIABLES];

/// A row counts as broken beyond this share of its terms.
const RESOLUTION: f64 = 1e-12;

/// `weights . y >= least`
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Row {
    pub weights: Vector,
    pub least: f64,
}

impl Row {
    /// Scaled, so that rows can be compared by how far they are broken.
    pub fn at_least(weights: Vector, least: f64) -> Self {
        let largest = weights.iter().fold(f64::MIN_POSITIVE, |largest, weight| largest.max(weight.abs()));
        Self { weights: weights.map(|weight| weight / largest), least: least / largest }
    }

    /// By how much `point` breaks it beyond rounding; not positive if it does not.
    pub fn violation(&self, point: &Vector) -> f64 {
        let shortage = self.least - dot(&self.weights, point);
        if shortage <= 0.0 {
            return shortage;
        }
        let terms = self.weights.iter().zip(point).map(|(weight, value)| (weight * value).abs());
        shortage - RESOLUTION * (terms.sum::<f64>() + self.least.abs() + 1e-2)
    }
}

pub fn dot(one: &Vector, other: &Vector) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

pub fn unit_vector(place: usize) -> Vector {
    std::array::from_fn(|index| f64::from(index == place))
}

/// `one + factor * other`
fn plus(one: &Vector, factor: f64, other: &Vector) -> Vector {
    std::array::from_fn(|index| one[index] + factor * other[index])
}

fn most_broken<'a>(
    rows: impl Iterator<Item = &'a Row>,
    point: &Vector,
    is_new: impl Fn(&Row) -> bool,
) -> Option<(f64, Row)> {
    let mut worst: Option<(f64, &Row)> = None;
    for row in rows {
        let violation = row.violation(point);
        if violation > worst.map_or(0.0, |(most, _)| most) && is_new(row) {
            worst = Some((violation, row));
        }
    }
    worst.map(|(violation, row)| (violation, *row))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn padded<const N: usize>(values: [f64; N]) -> Vector {
        std::array::from_fn(|index| values.get(index).copied().unwrap_or(0.0))
    }

    /// x + 2y >= 4 and 3x + y >= 7, which meet at (2, 1).
    fn corner() -> Vec<Row> {
        vec![Row::at_least(padded([1.0, 2.0]), 4.0), Row::at_least(padded([3.0, 1.0]), 7.0)]
    }

    #[track_caller]
    fn assert_at(found: Vector, expected: [f64; 2]) {
        assert!(
            found.iter().zip(padded(expected)).all(|(found, expected)| (found - expected).abs() < 1e-13),
            "{found:?}"
        );
    }

    #[test]
    fn the_simplex_method_finds_the_vertex_or_that_there_is_none() {
        let vertex = Vertex::origin(padded([1.0, 1.0])).within(&[&corner()]).unwrap();
        assert_at(vertex.point, [2.0, 1.0]);
        assert!(vertex.within(&[&corner(), &[Row::at_least(padded([-1.0, -1.0]), -2.9)]]).is_none());
    }

    #[test]
    fn the_nearest_point_is_on_a_face_or_a_corner_and_keeps_what_is_fixed() {
        let free = [true; VARIABLES];
        assert_at(nearest(padded([0.0, 0.0]), free, &corner()).unwrap(), [2.0, 1.0]);
        assert_at(nearest(padded([5.0, -3.0]), free, &corner()).unwrap(), [6.0, -1.0]);
        let x_is_fixed = std::array::from_fn(|index| index > 0);
        assert_at(nearest(padded([1.0, 0.0]), x_is_fixed, &corner()).unwrap(), [1.0, 4.0]);
    }
}
