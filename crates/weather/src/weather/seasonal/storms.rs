//! Long spells of very high wind, which stop a turbine as a calm does.
//!
//! The model's memory is fitted to calms, and may not give such spells. Those of the record that it lacks are kept as they
//! were measured, and laid over the drawn years as often as the record has them.

use std::ops::Range;

use rand_distr::{Distribution, StandardUniform};
use serde::{Deserialize, Serialize};

use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;
use crate::weather::block::{BLOCK_HOURS, Block, HOURS_PER_DAY, Hour};
use crate::weather::history::{History, runs};
use crate::weather::stream::{self, Purpose};

/// A shorter stop is no worse than the calms of any year.
pub const LONG_STORM_HOURS: usize = 12;

/// A turbine's cut-out lies somewhere among these multiples of the mean speed.
const LEVELS: [f64; 8] = [1.75, 2.0, 2.25, 2.5, 2.75, 3.0, 3.5, 4.0];
/// A level that more of the hours exceed is no storm at this site.
const MOST_STORMY_SHARE: f64 = 0.05;

/// The model lacks the record's longest spells if it has so many times fewer, and chance hardly explains that. Its own
/// spells count even if they are somewhat shorter.
const TIMES_FEWER: f64 = 4.0;
const MOST_CHANCE: f64 = 0.01;
const NEARLY_AS_LONG: f64 = 0.75;

/// A storm comes within this many days of its date.
const WINDOW_DAYS: usize = 10;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Storm {
    first_hour_of_year: usize,
    /// That a year has it.
    chance: f64,
    speeds_ms: Vec<f64>,
}

/// The lengths of the long spells above one level, in the record and in drawn years.
struct Level {
    speed_ms: f64,
    /// Longest first.
    measured: Vec<Range<usize>>,
    drawn_hours: Vec<usize>,
}

/// Compares a record's spells with those of a model of it.
pub struct Spells {
    speeds_ms: Vec<f64>,
    levels: Vec<Level>,
    drawn_years: usize,
}

impl Spells {
    /// None if the record has no long spell of very high wind.
    pub fn of(history: &History, mean_ms: f64) -> Option<Self> {
        let speeds_ms = history.filled();
        let level = |speed_ms: f64| {
            let mut measured: Vec<_> = runs(&speeds_ms, |speed| speed > speed_ms).collect();
            let share =
                measured.iter().map(Range::len).sum::<usize>() as f64 / (history.years() * HOURS_PER_YEAR as f64);
            measured.retain(|spell| spell.len() >= LONG_STORM_HOURS && share <= MOST_STORMY_SHARE);
            measured.sort_by_key(|spell| std::cmp::Reverse(spell.len()));
            (!measured.is_empty()).then_some(Level { speed_ms, measured, drawn_hours: Vec::new() })
        };
        let levels: Vec<Level> = LEVELS.into_iter().filter_map(|times| level(times * mean_ms)).collect();
        (!levels.is_empty()).then_some(Self { speeds_ms, levels, drawn_years: 0 })
    }

    /// Takes a drawn year in each lane.
    pub fn add(&mut self, years: &[Hour]) {
        // Most years have no long spell, which all lanes can find out at once.
        let lowest_ms = self.levels[0].speed_ms;
        let (mut now, mut longest, just_below_ms) = ([0_i32; LANES], [0; LANES], (lowest_ms as f32).next_down());
        for hour in years {
            for lane in 0..LANES {
                now[lane] = (now[lane] + 1) & -i32::from(hour[lane] > just_below_ms);
                longest[lane] = longest[lane].max(now[lane]);
            }
        }
        for lane in (0..LANES).filter(|&lane| is_nearly_as_long(longest[lane] as usize, LONG_STORM_HOURS)) {
            let year: Vec<f64> = years.iter().map(|hour| hour[lane].into()).collect();
            for windy in runs(&year, |speed| speed > lowest_ms) {
                for Level { speed_ms, drawn_hours, .. } in &mut self.levels {
                    let lengths = runs(&year[windy.clone()], |speed| speed > *speed_ms).map(|spell| spell.len());
                    drawn_hours.extend(lengths.filter(|&hours| is_nearly_as_long(hours, LONG_STORM_HOURS)));
                }
            }
        }
        self.drawn_years += LANES;
    }

    /// The storms that the drawn years lack, and the record without them. None if they lack none.
    pub fn lacking(&self, history: &History) -> Option<(Vec<Storm>, History)> {
        let mut stormy = vec![f64::NAN; self.speeds_ms.len()];
        let mut rest = history.clone();
        for spell in self.levels.iter().flat_map(|level| level.lacking(history.years() / self.drawn_years as f64)) {
            stormy[spell.clone()].copy_from_slice(&self.speeds_ms[spell.clone()]);
            rest.values[spell.clone()].fill(f64::NAN);
        }
        let storm = |hours: Range<usize>| {
            let same_date = self.speeds_ms.iter().skip(hours.start % HOURS_PER_YEAR).step_by(HOURS_PER_YEAR);
            Storm {
                first_hour_of_year: history.hour_of_year(hours.start),
                chance: 1.0 / same_date.filter(|speed| !speed.is_nan()).count() as f64,
                speeds_ms: stormy[hours].iter().map(|speed| (speed * 100.0).round() / 100.0).collect(),
            }
        };
        let storms: Vec<Storm> = runs(&stormy, |speed| !speed.is_nan()).map(storm).collect();
        (!storms.is_empty()).then_some((storms, rest))
    }
}

impl Level {
    /// `per_drawn` is the record's length over that of the drawn years.
    fn lacking(&self, per_drawn: f64) -> &[Range<usize>] {
        let are_lacking = |&count: &usize| {
            let shortest = self.measured[count - 1].len();
            let drawn = self.drawn_hours.iter().filter(|&&hours| is_nearly_as_long(hours, shortest)).count();
            let expected = drawn as f64 * per_drawn;
            TIMES_FEWER * expected <= count as f64 && chance_of_at_least(count, expected) < MOST_CHANCE
        };
        &self.measured[..(1..=self.measured.len()).rfind(are_lacking).unwrap_or(0)]
    }
}

fn is_nearly_as_long(hours: usize, as_hours: usize) -> bool {
    hours as f64 >= NEARLY_AS_LONG * as_hours as f64
}

/// Of a Poisson count.
fn chance_of_at_least(count: usize, expected: f64) -> f64 {
    let log_chance = |found: f64| found * libm::log(expected.max(1e-300)) - expected - libm::lgamma(found + 1.0);
    1.0 - (0..count).map(|fewer| libm::exp(log_chance(fewer as f64))).sum::<f64>()
}

impl Storm {
    pub fn is_sound(&self) -> bool {
        self.first_hour_of_year < HOURS_PER_YEAR
            && (0.0..=1.0).contains(&self.chance)
            && self.speeds_ms.iter().all(|speed| (0.0..1e4).contains(speed))
    }
}

/// Lays each lane's storms over its successive blocks, which cover these `hours` from the start of a year.
pub fn overlay(
    storms: &[Storm],
    seed: u64,
    indices: [u64; LANES],
    hours: Range<usize>,
    at_hub: impl Fn(f64) -> f32,
) -> impl FnMut(&mut Block) {
    let mut drawn: Vec<(usize, usize, &[f64])> = Vec::new();
    for (lane, index) in indices.into_iter().enumerate().filter(|_| !storms.is_empty()) {
        let mut uniform = StandardUniform.sample_iter(stream::generator(Purpose::Storms, seed, index));
        for year in (0..hours.end).step_by(HOURS_PER_YEAR) {
            for (storm, share) in storms.iter().zip::<&mut dyn Iterator<Item = f64>>(&mut uniform) {
                if share < storm.chance {
                    let days = (share / storm.chance * (2 * WINDOW_DAYS + 1) as f64) as usize;
                    let moved = storm.first_hour_of_year + HOURS_PER_YEAR + days * HOURS_PER_DAY;
                    drawn.push((lane, year + (moved - WINDOW_DAYS * HOURS_PER_DAY) % HOURS_PER_YEAR, &storm.speeds_ms));
                }
            }
        }
    }
    let mut now = hours.start;
    move |block| {
        for &(lane, start, speeds_ms) in &drawn {
            for hour in start.max(now)..(start + speeds_ms.len()).min(now + BLOCK_HOURS) {
                block.0[hour - now][lane] = at_hub(speeds_ms[hour - start]);
            }
        }
        now += BLOCK_HOURS;
    }
}
