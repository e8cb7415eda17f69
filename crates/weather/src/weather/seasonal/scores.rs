//! Where the knots lie in a distribution, and the distribution of the score itself.

use std::f64::consts::SQRT_2;

use super::{KNOTS, Knots};

/// Knots are this many standard normal deviations apart.
pub const KNOT_STEP: f64 = 0.6;

/// The knots of a distribution, given its `quantile` for each share.
pub fn knots(quantile: impl Fn(f64) -> f64) -> Knots {
    let at = |knot: f64| quantile(normal_share((knot - (KNOTS / 2) as f64) * KNOT_STEP));
    let exact: Knots = std::array::from_fn(|knot| at(knot as f64));
    // A chord misses a curve by two thirds of its sag on average. Moving the knots by that keeps the mean.
    let sag = |piece: usize| at(piece as f64 + 0.5) - (exact[piece] + exact[piece + 1]) / 2.0;
    let mut knots = exact;
    for knot in 1..KNOTS - 1 {
        knots[knot] = (exact[knot] + (sag(knot - 1) + sag(knot)) / 3.0)
            .min((2.0 * exact[knot] + exact[knot + 1]) / 3.0)
            .max((2.0 * exact[knot] + exact[knot - 1]) / 3.0);
    }
    knots
}

/// Linear between points of rising `x`, and level beyond them.
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let after = points.partition_point(|point| point.0 <= x);
    let ((x0, y0), (x1, y1)) = (points[after.saturating_sub(1)], points[after.min(points.len() - 1)]);
    if x1 > x0 { y0 + (y1 - y0) * (x - x0) / (x1 - x0) } else { y0 }
}

/// The knots of the score: standard normal weather on its floor, plus normal local wind.
pub fn score_knots(floor: f64, softness: f64, local_sd: f64) -> Knots {
    const WEATHERS: usize = 90;
    const SCORES: usize = 72;
    let weathers: [(f64, f64); WEATHERS] = std::array::from_fn(|index| {
        let weather = (index as f64 + 0.5) * 9.0 / WEATHERS as f64 - 4.5;
        let above = weather - floor;
        ((above + (above * above + softness * softness).sqrt()) / 2.0, libm::exp(-weather * weather / 2.0))
    });
    let total: f64 = weathers.iter().map(|(_, weight)| weight).sum();
    let (least, most) = (weathers[0].0 - 3.5 * local_sd, weathers[WEATHERS - 1].0 + 3.5 * local_sd);
    // Log odds are nearly straight in the score, so a coarse grid will do. It is finest on the floor, where they rise most.
    let log_odds = |share: f64| libm::log(share.max(1e-300) / (1.0 - share).max(1e-300));
    let curve: [(f64, f64); SCORES] = std::array::from_fn(|index| {
        let along = index as f64 / (SCORES - 1) as f64;
        let score = least + (most - least) * along * (0.25 + 0.75 * along);
        let below: f64 =
            weathers.iter().map(|(floored, weight)| weight * normal_share((score - floored) / local_sd)).sum();
        (log_odds(below / total), score)
    });
    knots(|share| interpolate(&curve, log_odds(share)))
}

/// The share of a standard normal distribution below `deviations`.
fn normal_share(deviations: f64) -> f64 {
    if deviations.abs() > 6.0 { f64::from(deviations > 0.0) } else { libm::erfc(-deviations / SQRT_2) / 2.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_above_its_floor_the_score_is_normal() {
        let sd = (1.0_f64 + 0.3 * 0.3).sqrt();
        for (knot, score) in score_knots(-20.0, 0.01, 0.3).into_iter().enumerate() {
            assert!((score - 20.0 - sd * (knot as f64 - 5.0) * KNOT_STEP).abs() < 0.01, "{knot}: {score}");
        }
    }

    #[test]
    fn on_its_floor_the_score_is_the_local_wind() {
        for (knot, score) in score_knots(20.0, 0.01, 0.2).into_iter().enumerate() {
            assert!((score - 0.2 * (knot as f64 - 5.0) * KNOT_STEP).abs() < 0.002, "{knot}: {score}");
        }
    }
}
