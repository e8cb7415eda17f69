//! The record's distribution of speeds in each season and hour of the day.

use super::scores::{interpolate, knots};
use super::{Knots, SEASONS};
use crate::plant::HOURS_PER_YEAR;
use crate::stats::sorted;
use crate::weather::block::HOURS_PER_DAY;
use crate::weather::history::History;

/// With five years or more, a season draws on the days this near, the nearer the more. Shorter records reach further,
/// so that one spell of weather is not taken for a season.
const REACH_DAYS: f64 = 20.0;

/// The weight of the hours before and after.
const NEIGHBOUR_WEIGHT: f64 = 1.0 / 3.0;

/// The speed at each knot, by season and hour of the day.
pub fn by_season(history: &History, resolution_ms: Option<f64>) -> Vec<[Knots; HOURS_PER_DAY]> {
    // Multiples of the golden ratio spread each rounded value evenly over its step, which breaks the ties.
    let spread =
        |index: usize| ((index as f64 * std::f64::consts::GOLDEN_RATIO).fract() - 0.5) * resolution_ms.unwrap_or(0.0);
    let mut hours: Vec<(usize, f64)> =
        history.measured().enumerate().map(|(index, (hour, speed))| (hour, speed + spread(index))).collect();
    hours.sort_by(|a, b| a.1.total_cmp(&b.1));

    let reach_hours = REACH_DAYS * HOURS_PER_DAY as f64 * (5.0 / history.years()).sqrt().max(1.0);
    let season = |season: usize| {
        let centre = season * HOURS_PER_YEAR / SEASONS;
        // For each hour of the day, rising speeds with their weights.
        let mut samples: [Vec<(f64, f64)>; HOURS_PER_DAY] = Default::default();
        for &(hour, speed) in &hours {
            let apart = hour.abs_diff(centre).min(HOURS_PER_YEAR - hour.abs_diff(centre));
            let weight = 1.0 - apart as f64 / reach_hours;
            if weight > 0.0 {
                for (shift, share) in [(HOURS_PER_DAY - 1, NEIGHBOUR_WEIGHT), (0, 1.0), (1, NEIGHBOUR_WEIGHT)] {
                    samples[(hour + shift) % HOURS_PER_DAY].push((weight * share, speed));
                }
            }
        }
        samples.map(weighted_knots)
    };
    (0..SEASONS).map(season).collect()
}

fn weighted_knots(mut sample: Vec<(f64, f64)>) -> Knots {
    let mut total = 0.0;
    for (weight, _) in &mut sample {
        total += *weight;
        *weight = total - *weight / 2.0;
    }
    // Centimetres a second keep a saved model small.
    knots(|share| interpolate(&sample, share * total)).map(|speed| (speed * 100.0).round() / 100.0)
}

/// The step to which the speeds were rounded, if it is coarse enough to change a turbine's output: whole metres a
/// second, say, or whole knots.
pub fn resolution_ms(history: &History, mean_ms: f64) -> Option<f64> {
    let speeds = sorted(history.measured().map(|(_, speed)| speed));
    let common: Vec<f64> =
        speeds.chunk_by(|a, b| a == b).filter(|same| same.len() * 500 >= speeds.len()).map(|same| same[0]).collect();
    let gaps = sorted(common.array_windows().map(|[low, high]| high - low));
    let rough = *gaps.get(gaps.len() / 2)?;
    // Knots written in tenths of a metre a second are uneven, so count the steps and fit their size.
    let (mut last, mut steps, mut products, mut squares) = (0.0, 0.0, 0.0, 0.0);
    for speed in common {
        steps += ((speed - last) / rough).round();
        (last, products, squares) = (speed, products + steps * speed, squares + steps * steps);
    }
    let step = (products / squares * 1e4).round() / 1e4;
    let on_grid = speeds.iter().filter(|&speed| (speed / step - (speed / step).round()).abs() < 0.2).count();
    (step >= mean_ms / 25.0 && on_grid * 10 >= speeds.len() * 9).then_some(step)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::weather::history::tests::starting;

    fn resolution_of(round: impl Fn(f64) -> f64) -> Option<f64> {
        let speeds: Vec<f64> = (0..5000).map(|hour| round(f64::from(hour) * 0.003)).collect();
        resolution_ms(&starting("2023-01-01T00", &speeds), 7.5)
    }

    #[test]
    fn finds_coarse_rounding_and_no_other() {
        let tenths = |speed: f64| (speed * 10.0).round() / 10.0;
        assert_eq!(resolution_of(f64::round), Some(1.0));
        let knots = resolution_of(|speed| tenths((speed / 0.5144).round() * 0.5144)).unwrap();
        assert!((knots - 0.5144).abs() < 0.002, "{knots}");
        assert_eq!(resolution_of(tenths), None);
        assert_eq!(resolution_of(|speed| if speed < 3.0 { 0.0 } else { speed }), None);
        assert_eq!(resolution_of(|speed| if speed < 5.0 { speed.round() } else { speed }), None);
    }
}
