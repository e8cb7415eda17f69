//! Good trials for a design by price over many years.
//!
//! The mean of so many years is nearly smooth, and cutting planes close in on a smooth minimum slowly. Newton's method,
//! with the curvature of a few of the years, gets there in two steps, and three trials around that point then prove it.
//! These are only suggestions: if they fail, the cutting planes carry on from what they found.

use nalgebra::{Matrix2, Vector2};

use super::wind_and_battery;
use crate::error::Result;
use crate::plant::{Size, Sizes};

/// The share by which each size is moved to measure the curvature.
const DIFFERENCE_STEP: f64 = 0.03;

/// The directions of a triangle's corners.
const CORNERS: [[f64; 2]; 3] = [[1.0, 0.0], [-0.5, 0.866], [-0.5, -0.866]];

pub struct Newton {
    /// Maps a circle to the sizes that cost equally more than the minimum: half its radius squared.
    contour: Matrix2<f64>,
    /// Of the triangle.
    radius: f64,
    centre: Vector2<f64>,
    corners_tried: Option<usize>,
    last_distance: f64,
}

impl Newton {
    /// `slopes` gives the objective's slopes on the few years, unless they cannot be served. `excess` is how much more
    /// than the minimum a corner of the triangle may cost.
    pub fn near(sizes: Sizes, excess: f64, slopes: impl Fn(Sizes) -> Result<Option<[f64; 2]>>) -> Result<Option<Self>> {
        let centre = Vector2::new(sizes[Size::Wind], sizes[Size::BatteryEnergy]);
        let mut curvature = Matrix2::zeros();
        for axis in 0..2 {
            let mut step = Vector2::zeros();
            step[axis] = DIFFERENCE_STEP * centre[axis];
            let (Some(above), Some(below)) = (slopes(to_sizes(centre + step))?, slopes(to_sizes(centre - step))?)
            else {
                return Ok(None);
            };
            curvature.set_column(axis, &((Vector2::from(above) - Vector2::from(below)) / (2.0 * step[axis])));
        }
        // A size of zero, or a valley that is flat, has no such factor.
        let factor = ((curvature + curvature.transpose()) * 0.5).try_inverse().and_then(Matrix2::cholesky);
        let contour = factor.map(|factor| factor.l()).filter(|contour| contour.iter().all(|value| value.is_finite()));
        Ok(contour.map(|contour| Self {
            contour,
            radius: (2.0 * excess).sqrt(),
            centre,
            corners_tried: None,
            last_distance: f64::INFINITY,
        }))
    }

    /// The next trial, given the slopes over all years at the last one.
    pub fn next(&mut self, last: Sizes, slopes: [f64; 2]) -> Option<Sizes> {
        if self.corners_tried.is_none() {
            let downhill = -self.contour.transpose() * Vector2::from(slopes);
            let distance = downhill.norm();
            if distance.is_nan() || distance > 0.5 * self.last_distance {
                return None;
            }
            self.centre = Vector2::new(last[Size::Wind], last[Size::BatteryEnergy]) + self.contour * downhill;
            self.last_distance = distance;
            // A step leaves about a tenth of its length in error.
            if distance > 3.0 * self.radius {
                return Some(to_sizes(self.centre));
            }
        }
        let tried = self.corners_tried.get_or_insert(0);
        let corner = Vector2::from(*CORNERS.get(*tried)?);
        *tried += 1;
        Some(to_sizes(self.centre + self.contour * corner * self.radius))
    }
}

fn to_sizes(point: Vector2<f64>) -> Sizes {
    wind_and_battery(point[0], point[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn surrounds_the_minimum_of_a_bowl() {
        // (w - 10)^2 + (w - 10)(b - 50) + (b - 50)^2
        let slopes = |at: Sizes| {
            let (w, b) = (at[Size::Wind], at[Size::BatteryEnergy]);
            [2.0 * w + b - 70.0, w + 2.0 * b - 110.0]
        };
        let mut last = wind_and_battery(12.0, 45.0);
        let mut newton = Newton::near(last, 1e-4, |sizes| Ok(Some(slopes(sizes)))).unwrap().unwrap();
        let trials = std::iter::from_fn(|| newton.next(last, slopes(last)).inspect(|&next| last = next));
        let costs: Vec<f64> = trials
            .map(|at| (at[Size::Wind] - 10.0, at[Size::BatteryEnergy] - 50.0))
            .map(|(w, b)| w * w + w * b + b * b)
            .collect();
        assert!(costs.len() == 4 && costs[0] < 1e-20, "{costs:?}");
        assert!(costs[1..].iter().all(|cost| (cost / 1e-4 - 1.0).abs() < 1e-3), "{costs:?}");
    }
}
