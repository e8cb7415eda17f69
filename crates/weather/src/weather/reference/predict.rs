//! The site's speeds in the hours that only the reference has.
//!
//! A regression would smooth the calms away, and a mapping of quantiles alone would give the site the reference's
//! persistence and daily cycle. So the reference is split into its changes over hours, over a day, and over longer, and
//! each part is scaled until it varies as much as the site's does. The site's own cycles and distribution go on top.

use std::f64::consts::TAU;

use super::pair::{MEAN_YEAR_HOURS, Pair};
use crate::plant::HOURS_PER_YEAR;
use crate::stats::{mean_and_sd, sorted};
use crate::weather::block::HOURS_PER_DAY;
use crate::weather::history::LEAST_DAYS;
use crate::weather::matrix;

/// Means over this many hours either side separate the parts.
const REACH_HOURS: [usize; 2] = [2, 12];

/// In a shorter overlap the difference between the two places' seasons is mostly chance, so the reference's stand.
const SEASONS_HOURS: usize = 2 * HOURS_PER_YEAR;

/// Measured hours keep their speeds. NaN where neither record has one.
pub fn extended_speeds_ms(pair: &Pair) -> Vec<f64> {
    let shared: Vec<usize> = pair.shared_hours().collect();
    // Square roots of speeds vary about equally in weak and in strong wind.
    let roots = |speeds: &[f64]| speeds.iter().map(|speed| speed.sqrt()).collect::<Vec<_>>();
    let (mut estimated, site_parts) = split(&roots(&pair.site), &shared);
    let (_, reference_parts) = split(&roots(&mapped(&pair.reference, &pair.site, &shared)), &shared);
    for (site, reference) in site_parts.iter().zip(&reference_parts) {
        let [site_sd, reference_sd] = [site, reference].map(|part| mean_and_sd(&at(part, &shared)).1);
        let gain = site_sd / reference_sd.max(1e-9);
        estimated.iter_mut().zip(reference).for_each(|(sum, part)| *sum += gain * part);
    }
    let squares: Vec<f64> = estimated.iter().map(|root| root * root.abs()).collect();
    let estimated = mapped(&squares, &pair.site, &shared);
    pair.site
        .iter()
        .zip(estimated)
        .map(|(&measured, estimate)| if measured.is_nan() { estimate } else { measured })
        .collect()
}

fn at(values: &[f64], hours: &[usize]) -> Vec<f64> {
    hours.iter().map(|&hour| values[hour]).collect()
}

/// Each value as the site's speed of the same rank in the `shared` hours. That keeps the site's rounding and its zeros.
fn mapped(values: &[f64], site_ms: &[f64], shared: &[usize]) -> Vec<f64> {
    let [from, to] = [values, site_ms].map(|values| sorted(at(values, shared)));
    let (highest, highest_ms) = (from[from.len() - 1], to[to.len() - 1]);
    let speed_ms = |&value: &f64| {
        if value.is_nan() || value > highest {
            return (highest_ms * value / highest * 100.0).round() / 100.0;
        }
        to[(from.partition_point(|&other| other < value) + from.partition_point(|&other| other <= value)) / 2]
    };
    values.iter().map(speed_ms).collect()
}

/// The cycles that a series has in the `shared` hours, and the rest of it in parts, the fastest first.
fn split(values: &[f64], shared: &[usize]) -> (Vec<f64>, [Vec<f64>; 3]) {
    let terms = |hour: usize| {
        let wave = |period_hours: f64| <[f64; 2]>::from(libm::sincos(TAU * (hour as f64 / period_hours).fract()));
        let (daily, yearly) = (wave(HOURS_PER_DAY as f64), wave(MEAN_YEAR_HOURS));
        let mut terms = [&[1.0][..], &daily, &wave(HOURS_PER_DAY as f64 / 2.0)].concat();
        if shared.len() >= LEAST_DAYS * HOURS_PER_DAY {
            terms.extend(yearly.iter().flat_map(|yearly| daily.map(|daily| daily * yearly)));
        }
        terms.extend(yearly.into_iter().filter(|_| shared.len() >= SEASONS_HOURS));
        terms
    };
    let weights = matrix::regress(shared.iter().map(|&hour| (terms(hour), values[hour])));
    let cycle = |hour: usize| terms(hour).iter().zip(&weights).map(|(term, weight)| term * weight).sum();
    let cycles: Vec<f64> = (0..values.len()).map(cycle).collect();
    let less = |all: &[f64], part: &[f64]| all.iter().zip(part).map(|(all, part)| all - part).collect::<Vec<_>>();
    let rest = less(values, &cycles);
    let [over_hours, over_day] = REACH_HOURS.map(|reach| running_mean(&rest, reach));
    (cycles, [less(&rest, &over_hours), less(&over_hours, &over_day), over_day])
}

/// NaN where the hour itself is missing.
fn running_mean(values: &[f64], reach: usize) -> Vec<f64> {
    let mean = |hour: usize| {
        let near = values[hour.saturating_sub(reach)..values.len().min(hour + reach + 1)]
            .iter()
            .filter(|value| !value.is_nan());
        let (sum, count) = near.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        if values[hour].is_nan() { f64::NAN } else { sum / count }
    };
    (0..values.len()).map(mean).collect()
}
