//! Years of sun made of whole days of the record.
//!
//! Each day gets a normal clearness score. It leans on that day's wind as the record does in that season, and the rest of
//! it has a memory of its own. The day then takes the sun of a recorded day near its date that has the same rank.

mod fit;
mod memory;

pub use fit::{fit, ranked};

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use crate::lanes::LANES;
use crate::weather::block::{BLOCK_DAYS, Block, HOURS_PER_DAY, Hour, PERIODS};
use crate::weather::history::DAYS_PER_YEAR;
use crate::weather::normal;
use crate::weather::stream::Noise;
pub use memory::Memory;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Days {
    /// A day of sun starts in the middle of the night, this many hours after midnight on the record's clock.
    pub start_hour: isize,
    pub memory: Memory,
    /// For each period of the year, the first hours of the days that it may take, darkest first.
    pub ranked: Vec<Vec<usize>>,
    /// For each period. Empty if the sun is independent of the wind.
    pub leanings: Vec<Leaning>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Leaning {
    /// Between a day's wind score and its clearness score.
    correlation: f64,
    /// The mean and deviation of the square root of a drawn day's mean wind, which is close to normal.
    root_mean: f64,
    root_sd: f64,
}

impl Days {
    pub fn leans_on_wind(&self) -> bool {
        !self.leanings.is_empty()
    }

    pub fn check(&self, record_hours: usize) -> Result<(), String> {
        let in_record = |days: &Vec<usize>| {
            !days.is_empty() && days.iter().all(|first| first.saturating_add(HOURS_PER_DAY) <= record_hours)
        };
        let is_sound = self.start_hour.unsigned_abs() <= HOURS_PER_DAY / 2
            && self.memory.is_sound()
            && self.ranked.len() == PERIODS
            && self.ranked.iter().all(in_record)
            && [0, PERIODS].contains(&self.leanings.len())
            && self.leanings.iter().all(|leaning| leaning.correlation.abs() <= 1.0 && leaning.root_sd > 0.0);
        is_sound.then_some(()).ok_or("its days of sun are out of range".into())
    }

    /// For each day that may touch the horizon, the hour at which it starts there, and in the record for each lane.
    pub fn draw(
        &self,
        noise: Noise,
        wind_days: &[Hour],
        first_hour: usize,
        hours: usize,
    ) -> impl Iterator<Item = (isize, [usize; LANES])> {
        let days = -1..=hours.div_ceil(HOURS_PER_DAY) as isize;
        days.zip(self.memory.scores(noise)).map(move |(day, mut scores)| {
            let date = ((first_hour / HOURS_PER_DAY) as isize + day).rem_euclid(DAYS_PER_YEAR as isize) as usize;
            let wind = wind_days.get(day.max(0) as usize).or(wind_days.last());
            if let Some((leaning, wind)) = self.leanings.get(date / BLOCK_DAYS).zip(wind) {
                leaning.apply(wind, &mut scores);
            }
            let ranked = &self.ranked[date / BLOCK_DAYS];
            let taken = scores.map(|score| ranked[(normal::share_below(score.into()) * ranked.len() as f64) as usize]);
            (day * HOURS_PER_DAY as isize + self.start_hour, taken)
        })
    }
}

impl Leaning {
    /// Standard normal scores stay so.
    fn apply(&self, wind: &Hour, scores: &mut Hour) {
        let own = (1.0 - self.correlation * self.correlation).sqrt() as f32;
        let (slope, mean) = ((self.correlation / self.root_sd) as f32, self.root_mean as f32);
        for (score, wind) in scores.iter_mut().zip(wind) {
            *score = own * *score + slope * (wind.sqrt() - mean);
        }
    }
}

/// Appends the mean speed of each of the block's days, with the shear taken out.
pub fn add_daily_means(level: Level, block: &Block, shear_factor: f64, days: &mut Vec<Hour>) {
    let scale = (1.0 / (shear_factor * HOURS_PER_DAY as f64)) as f32;
    days.extend(dispatch!(level, simd => daily_sums(simd, block, scale)));
}

#[simd]
fn daily_sums<S: Simd>(simd: S, block: &Block, scale: f32) -> [Hour; BLOCK_DAYS] {
    let mut sums = [f32x8::splat(simd, 0.0); BLOCK_DAYS];
    for hour in 0..HOURS_PER_DAY {
        for (day, sum) in sums.iter_mut().enumerate() {
            *sum += f32x8::load_array_ref(simd, &block.0[day * HOURS_PER_DAY + hour]).max(0.0);
        }
    }
    let mut means = [[0.0; LANES]; BLOCK_DAYS];
    for (sum, mean) in sums.into_iter().zip(&mut means) {
        (sum * scale).store_array(mean);
    }
    means
}
