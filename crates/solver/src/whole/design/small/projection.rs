//! The nearest point within some rows, by the dual active-set method of Goldfarb and Idnani.

use super::{Row, VARIABLES, Vector, dot, most_broken, plus};

const MOST_STEPS: usize = 500;

/// Only the coordinates that are `free` move. None if the rows leave no such point, or rounding hides it.
pub fn nearest(start: Vector, free: [bool; VARIABLES], rows: &[Row]) -> Option<Vector> {
    let normal =
        |row: &Row| -> Vector { std::array::from_fn(|index| if free[index] { row.weights[index] } else { 0.0 }) };
    let (mut point, mut active) = (start, Vec::<(Row, f64)>::new());
    let mut entering: Option<(Row, f64)> = None;
    for _ in 0..MOST_STEPS {
        let is_new = |row: &Row| active.iter().all(|(other, _)| other != row);
        let Some((row, multiplier)) = entering.or_else(|| Some((most_broken(rows.iter(), &point, is_new)?.1, 0.0)))
        else {
            return Some(point);
        };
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
