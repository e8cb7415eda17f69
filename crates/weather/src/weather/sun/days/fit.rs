//! Ranks a record's days by clearness, and measures how those ranks follow the wind and each other.

use std::f64::consts::TAU;

use super::{Days, Leaning, Memory};
use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;
use crate::stats::mean_and_sd;
use crate::weather::block::{BLOCK_DAYS, HOURS_PER_DAY, PERIODS};
use crate::weather::draw::Draw;
use crate::weather::history::{DAYS_PER_YEAR, History};
use crate::weather::model::Model;
use crate::weather::normal;
use crate::weather::source::Source;
use crate::weather::stream::FITTING_SEED;

/// A period takes days from the periods either side until it has about this many, or has gone this far.
const WANTED_DAYS: f64 = 75.0;
const USUAL_REACH_PERIODS: usize = 3;

/// Beside a long gap it goes further, to have at least this many.
const LEAST_DAYS: usize = 8;
const MOST_REACH_PERIODS: usize = 6;

/// With five years or more, a season's figures draw on the days this near. Shorter records reach further.
const SEASON_REACH_DAYS: f64 = 30.0;

/// The drawn wind's days are measured on this many years.
const WIND_YEARS: u64 = 256;

/// One day of the record.
struct Day {
    first_hour: usize,
    /// From 0.
    date: usize,
    /// NaN if an hour is missing.
    light: f64,
}

/// `light` says how bright each hour of `history` is. `wind` is the model that was fitted to its speeds.
pub fn fit(light: &[f64], history: &History, wind: Option<&Model>) -> Result<Days, String> {
    let first_hour = history.hour_of_year(0);
    let start_hour = middle_of_night(light, first_hour);
    let days = cut(light, first_hour, start_hour);
    let years = days.iter().filter(|day| !day.light.is_nan()).count() as f64 / DAYS_PER_YEAR as f64;
    let reach_periods =
        (((WANTED_DAYS / years / BLOCK_DAYS as f64 - 1.0) / 2.0).ceil() as usize).clamp(1, USUAL_REACH_PERIODS);
    let ranked = rank(&days, reach_periods)?;

    let mut scores: Vec<f64> = days.iter().map(|day| score(day, &ranked[day.date / BLOCK_DAYS])).collect();
    let reach_days = SEASON_REACH_DAYS * (5.0 / years).sqrt().max(1.0);
    let leanings = wind.map(|model| {
        let winds = wind_scores(&days, &history.values, start_hour, reach_days);
        let products: Vec<f64> = winds.iter().zip(&scores).map(|(wind, score)| wind * score).collect();
        let correlations =
            by_period(&days, &products, reach_days).map(|mean| if mean.is_nan() { 0.0 } else { mean.clamp(-0.9, 0.9) });
        for ((score, wind), day) in scores.iter_mut().zip(winds).zip(&days).filter(|((_, wind), _)| !wind.is_nan()) {
            let correlation = correlations[day.date / BLOCK_DAYS];
            *score = (*score - correlation * wind) / (1.0 - correlation * correlation).sqrt();
        }
        let leaning = |(correlation, (root_mean, root_sd)): (f64, (f64, f64))| Leaning {
            correlation,
            root_mean,
            root_sd: root_sd.max(1e-3),
        };
        correlations.into_iter().zip(drawn_roots(model)).map(leaning).collect()
    });
    let memory = Memory::fit(&scores, (2 * reach_periods + 1) * BLOCK_DAYS);
    Ok(Days { start_hour, memory, ranked, leanings: leanings.unwrap_or_default() })
}

/// For whole years of light that start at `start_hour` of 1 January: each period's own days, darkest first.
pub fn ranked(light: &[f64], start_hour: isize) -> Result<Vec<Vec<usize>>, String> {
    rank(&cut(light, start_hour.rem_euclid(HOURS_PER_YEAR as isize) as usize, start_hour), 0)
}

/// Twelve hours from the centre of the daylight, so that no day is cut in two on a clock far from the site's.
fn middle_of_night(light: &[f64], first_hour: usize) -> isize {
    let mut sums = [0.0; HOURS_PER_DAY];
    (first_hour..)
        .zip(light)
        .filter(|(_, light)| !light.is_nan())
        .for_each(|(hour, light)| sums[hour % HOURS_PER_DAY] += light);
    let angle = |hour: usize| TAU * (hour as f64 + 0.5) / HOURS_PER_DAY as f64;
    let away = |wave: fn(f64) -> f64| -sums.iter().enumerate().map(|(hour, sum)| sum * wave(angle(hour))).sum::<f64>();
    (libm::atan2(away(libm::sin), away(libm::cos)) / TAU * HOURS_PER_DAY as f64).round() as isize
}

fn cut(light: &[f64], first_hour_of_year: usize, start_hour: isize) -> Vec<Day> {
    let since_new_year =
        |hour: usize| ((first_hour_of_year + hour) as isize - start_hour).rem_euclid(HOURS_PER_YEAR as isize) as usize;
    let starts = (0..light.len()).filter(|&hour| since_new_year(hour).is_multiple_of(HOURS_PER_DAY));
    let day = |first_hour: usize| {
        let light = light.get(first_hour..first_hour + HOURS_PER_DAY)?.iter().sum();
        Some(Day { first_hour, date: since_new_year(first_hour) / HOURS_PER_DAY, light })
    };
    starts.filter_map(day).collect()
}

/// By each day's light over the usual light of its date.
fn rank(days: &[Day], reach_periods: usize) -> Result<Vec<Vec<usize>>, String> {
    let light: Vec<f64> = days.iter().map(|day| day.light).collect();
    let usual = by_period(days, &light, SEASON_REACH_DAYS);
    let clearness = |day: &Day| day.light / usual[day.date / BLOCK_DAYS].max(1e-9);
    let mut known: Vec<&Day> = days.iter().filter(|day| !day.light.is_nan()).collect();
    known.sort_by(|a, b| clearness(a).total_cmp(&clearness(b)));
    let near = |period: usize, reach: usize| -> Vec<usize> {
        let near = known.iter().filter(|day| around_the_year(day.date / BLOCK_DAYS, period, PERIODS) <= reach);
        near.map(|day| day.first_hour).collect()
    };
    let enough = |period| {
        (reach_periods..=MOST_REACH_PERIODS).map(|reach| near(period, reach)).find(|days| days.len() >= LEAST_DAYS)
    };
    (0..PERIODS).map(enough).collect::<Option<_>>().ok_or_else(|| {
        "drawing years of sun needs whole days of it in every season, and the record lacks a season. Give a year or \
         more, or weather.monthly_ghi_kwh_m2; or set weather.model = \"measured\" with a study.horizon_hours that the \
         record fills"
            .into()
    })
}

/// NaN for a day that is not ranked.
fn score(day: &Day, ranked: &[usize]) -> f64 {
    let rank = ranked.iter().position(|&first_hour| first_hour == day.first_hour);
    rank.map_or(f64::NAN, |rank| normal::score_at((rank as f64 + 0.5) / ranked.len() as f64))
}

/// How windy each date was for its season, in deviations.
fn wind_scores(days: &[Day], speeds_ms: &[f64], start_hour: isize, reach_days: f64) -> Vec<f64> {
    let root = |day: &Day| {
        let midnight = day.first_hour.checked_add_signed(-start_hour)?;
        Some((speeds_ms.get(midnight..midnight + HOURS_PER_DAY)?.iter().sum::<f64>() / HOURS_PER_DAY as f64).sqrt())
    };
    let roots: Vec<f64> = days.iter().map(|day| root(day).unwrap_or(f64::NAN)).collect();
    let means = by_period(days, &roots, reach_days);
    let departures: Vec<f64> = days.iter().zip(roots).map(|(day, root)| root - means[day.date / BLOCK_DAYS]).collect();
    let variances = by_period(days, &departures.iter().map(|value| value * value).collect::<Vec<_>>(), reach_days);
    days.iter().zip(departures).map(|(day, departure)| departure / variances[day.date / BLOCK_DAYS].sqrt()).collect()
}

/// For each period, the mean and deviation of the root of a drawn day's mean wind.
fn drawn_roots(model: &Model) -> Vec<(f64, f64)> {
    let (source, mut draw) = (Source::bare(Some(model.clone()), HOURS_PER_YEAR), Draw::power_only());
    let mut roots = vec![Vec::new(); PERIODS];
    for indices in (0..WIND_YEARS).collect::<Vec<_>>().chunks(LANES) {
        source.draw(FITTING_SEED, indices, &mut draw);
        for (date, rows) in draw.power.wind.chunks(HOURS_PER_DAY).enumerate() {
            let mean = |lane: usize| rows.iter().map(|row| row.0[lane]).sum::<f64>() / HOURS_PER_DAY as f64;
            roots[date / BLOCK_DAYS].extend((0..LANES).map(|lane| mean(lane).sqrt()));
        }
    }
    roots.iter().map(|roots| mean_and_sd(roots)).collect()
}

/// The mean of the days' known values around each period, in which nearer days weigh more.
fn by_period(days: &[Day], values: &[f64], reach_days: f64) -> [f64; PERIODS] {
    std::array::from_fn(|period| {
        let (mut sum, mut weights) = (0.0, 0.0);
        for (day, value) in days.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
            let apart = around_the_year(day.date, period * BLOCK_DAYS + BLOCK_DAYS / 2, DAYS_PER_YEAR);
            let weight = (1.0 - apart as f64 / reach_days).max(0.0);
            (sum, weights) = (sum + weight * value, weights + weight);
        }
        sum / weights
    })
}

fn around_the_year(from: usize, to: usize, length: usize) -> usize {
    from.abs_diff(to).min(length - from.abs_diff(to))
}
