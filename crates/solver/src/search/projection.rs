//! The nearest point within some rows, by the dual active-set method of Goldfarb and Idnani.

use super::simplex::{INEXACT, Row, VARIABLES, Vector, dot};

const MOST_STEPS: usize = 500;

/// Only the coordinates that are `free` move. None if the rows leave no such point, or rounding hides it.
pub fn nearest(start: Vector, free: [bool; VARIABLES], rows: &[Row]) -> Option<Vector> {
    let normal =
        |row: &Row| -> Vector { std::array::from_fn(|index| if free[index] { row.weights[index] } else { 0.0 }) };
    let (mut point, mut active) = (start, Vec::<(Row, f64)>::new());
    let mut entering: Option<(Row, f64)> = None;
    for _ in 0..MOST_STEPS {
        let most_broken = || {
            let broken = rows.iter().map(|row| (row.violation(&point, INEXACT), row));
            let new =
                broken.filter(|&(violation, row)| violation > 0.0 && active.iter().all(|(other, _)| other != row));
            Some((*new.max_by(|one, other| one.0.total_cmp(&other.0))?.1, 0.0))
        };
        let Some((row, multiplier)) = entering.or_else(most_broken) else { return Some(point) };
        let normals: Vec<Vector> = active.iter().map(|(row, _)| normal(row)).collect();
        let (shares, direction) = split(normal(&row), &normals);
        let gain = dot(&direction, &direction);
        let to_row = if gain > 1e-22 { (row.least - dot(&row.weights, &point)) / gain } else { f64::INFINITY };
        let releases = (0..active.len())
            .filter(|&place| shares[place] > 0.0)
            .map(|place| (active[place].1 / shares[place], place));
        let release = releases.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(length, _)| length < to_row);
        let length = Some(release.map_or(to_row, |(length, _)| length)).filter(|length| length.is_finite())?;

        point = plus(&point, length, &direction);
        active.iter_mut().zip(&shares).for_each(|((_, multiplier), share)| *multiplier -= length * share);
        entering = Some((row, multiplier + length));
        match release {
            Some((_, place)) => drop(active.remove(place)),
            None => active.extend(entering.take()),
        }
    }
    None
}

/// The share of each of `normals` in `vector`, and the rest of it, which is at right angles to them.
fn split(vector: Vector, normals: &[Vector]) -> (Vec<f64>, Vector) {
    let mut orthogonal: Vec<Vector> = Vec::new();
    let reduce = |mut rest: Vector, orthogonal: &[Vector]| {
        let mut shares = vec![0.0; orthogonal.len()];
        // Twice, since nearly parallel rows leave much rounding after once.
        for place in (0..orthogonal.len()).chain(0..orthogonal.len()) {
            let share = dot(&rest, &orthogonal[place]) / dot(&orthogonal[place], &orthogonal[place]);
            (rest, shares[place]) = (plus(&rest, -share, &orthogonal[place]), shares[place] + share);
        }
        (shares, rest)
    };
    let mut triangle = Vec::new();
    for &normal in normals {
        let (shares, rest) = reduce(normal, &orthogonal);
        triangle.push(shares);
        orthogonal.push(rest);
    }
    let (mut shares, rest) = reduce(vector, &orthogonal);
    for later in (0..normals.len()).rev() {
        for earlier in 0..later {
            shares[earlier] -= shares[later] * triangle[later][earlier];
        }
    }
    (shares, rest)
}

/// `one + factor * other`
fn plus(one: &Vector, factor: f64, other: &Vector) -> Vector {
    std::array::from_fn(|index| one[index] + factor * other[index])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::simplex::resized;

    #[test]
    fn the_nearest_point_is_on_a_face_or_a_corner_and_keeps_what_is_fixed() {
        // x + 2y >= 4 and 3x + y >= 7, which meet at (2, 1).
        let corner = [Row::at_least(resized(&[1.0, 2.0]), 4.0), Row::at_least(resized(&[3.0, 1.0]), 7.0)];
        for (start, first_free, expected) in
            [([0.0, 0.0], 0, [2.0, 1.0]), ([5.0, -3.0], 0, [6.0, -1.0]), ([1.0, 0.0], 1, [1.0, 4.0])]
        {
            let found = nearest(resized(&start), std::array::from_fn(|index| index >= first_free), &corner).unwrap();
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-13), "{found:?}");
        }
    }
}
