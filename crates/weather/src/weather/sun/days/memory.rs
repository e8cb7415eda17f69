//! How long the sky's clearness lasts, apart from what the wind explains.

use serde::{Deserialize, Serialize};

use crate::lanes::LANES;
use crate::weather::block::Hour;
use crate::weather::history::DAYS_PER_YEAR;
use crate::weather::stream::Noise;

/// The memory of dull and bright seasons.
const SEASON_DAYS: f64 = 40.0;

/// The fit matches the variance of the mean score over each of these numbers of days.
const SPANS: [usize; 7] = [2, 4, 8, 16, 32, 64, 128];
const TRIED_SPELL_DAYS: [f64; 8] = [0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.5, 7.0];
const MOST_SEASON_PERCENT: usize = 40;

/// The usual share of the seasons' memory, and how far it strays. It decides what a short record cannot.
const USUAL_SEASON_SHARE: (f64, f64) = (0.02, 0.03);

/// A standard normal score: the sum of a spell's memory, a season's, and noise with the share that is left.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Memory {
    pub spell_days: f64,
    /// Shares of the variance.
    pub spell_share: f64,
    pub season_share: f64,
}

impl Memory {
    pub fn is_sound(&self) -> bool {
        (0.01..1e4).contains(&self.spell_days)
            && self.spell_share.min(self.season_share) >= 0.0
            && self.spell_share + self.season_share <= 1.0
    }

    /// One day's score in each lane at a time, from the stationary distribution.
    pub fn scores(&self, noise: Noise) -> impl Iterator<Item = Hour> + use<> {
        let mut noise = noise.values();
        let mut next = move || noise.next().expect("noise has no end");
        let mut terms = [(self.spell_days, self.spell_share), (SEASON_DAYS, self.season_share)].map(|(days, share)| {
            let kept = libm::exp(-1.0 / days);
            let state = next().map(|normal| normal * share.sqrt() as f32);
            (kept as f32, (share * (1.0 - kept * kept)).sqrt() as f32, state)
        });
        let own = (1.0 - self.spell_share - self.season_share).max(0.0).sqrt() as f32;
        std::iter::repeat_with(move || {
            let mut scores = next().map(|normal| normal * own);
            for (kept, fresh, state) in &mut terms {
                let normal = next();
                for lane in 0..LANES {
                    state[lane] = state[lane] * *kept + normal[lane] * *fresh;
                    scores[lane] += state[lane];
                }
            }
            scores
        })
    }

    /// From consecutive days' scores, NaN where unknown. Each is a rank among `window_days` of the calendar.
    pub fn fit(scores: &[f64], window_days: usize) -> Self {
        let days = scores.iter().filter(|score| !score.is_nan()).count() as f64;
        let years = days / DAYS_PER_YEAR as f64;
        let shown = SPANS.into_iter().filter(|span| years > 1.5 || 2 * span <= window_days);
        let wanted: Vec<(usize, f64)> = shown
            .map(|span| (span, libm::log(variance_of_means(scores, span) / variance_of_means(scores, 1))))
            .filter(|(_, log)| log.is_finite())
            .collect();
        // Ranking takes the record's own seasons out of its scores, and with them a part of every long mean.
        let seen = |memory_days: f64, span: usize| {
            mean_variance(memory_days, span) - mean_variance(memory_days, span.max(window_days)) / years.max(1.0)
        };
        let mut best = (f64::INFINITY, Self { spell_days: 1.0, spell_share: 0.0, season_share: 0.0 });
        for spell_days in TRIED_SPELL_DAYS {
            let parts = |span: usize| [0.0, spell_days, SEASON_DAYS].map(|memory_days| seen(memory_days, span));
            let (daily, spans): (_, Vec<_>) = (parts(1), wanted.iter().map(|&(span, _)| parts(span)).collect());
            for season in 0..=MOST_SEASON_PERCENT {
                for spell in (0..100 - season).step_by(4) {
                    let shares = [100 - spell - season, spell, season].map(|percent| percent as f64 / 100.0);
                    let variance =
                        |parts: &[f64; 3]| parts.iter().zip(shares).map(|(part, share)| part * share).sum::<f64>();
                    let misfit = |(&(span, log), parts)| {
                        let error = libm::log(variance(parts) / variance(&daily)) - log;
                        error * error / (0.02 * 0.02 + span as f64 / days)
                    };
                    let unusual = (shares[2] - USUAL_SEASON_SHARE.0) / USUAL_SEASON_SHARE.1;
                    let squares = wanted.iter().zip(&spans).map(misfit).sum::<f64>() + unusual * unusual;
                    if squares < best.0 {
                        best = (squares, Self { spell_days, spell_share: shares[1], season_share: shares[2] });
                    }
                }
            }
        }
        best.1
    }
}

/// The variance of the mean of `span` days of a process with unit variance and this memory.
fn mean_variance(memory_days: f64, span: usize) -> f64 {
    let pairs = (1..span).map(|lag| 2.0 * (span - lag) as f64 * libm::exp(-(lag as f64) / memory_days));
    (span as f64 + pairs.sum::<f64>()) / (span * span) as f64
}

/// Over every run of `span` days of which nine tenths are known.
fn variance_of_means(scores: &[f64], span: usize) -> f64 {
    let (mut squares, mut runs) = (0.0, 0.0);
    for run in scores.windows(span) {
        let (sum, known) =
            run.iter().filter(|score| !score.is_nan()).fold((0.0, 0), |(sum, known), score| (sum + score, known + 1));
        if 10 * known >= 9 * span {
            let mean = sum / known as f64;
            (squares, runs) = (squares + mean * mean, runs + 1.0);
        }
    }
    squares / runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_finds_the_memory_that_made_the_scores() {
        let made = Memory { spell_days: 2.0, spell_share: 0.6, season_share: 0.08 };
        let noise = Noise::new(crate::lanes::level(), 1, [0; LANES]);
        let scores: Vec<f64> = made.scores(noise).take(100 * DAYS_PER_YEAR).map(|day| day[0].into()).collect();
        assert!((variance_of_means(&scores, 1) - 1.0).abs() < 0.04);
        let found = Memory::fit(&scores, 15);
        assert!(found.spell_days == 2.0 && (found.spell_share - 0.6).abs() < 0.1, "{found:?}");
        assert!((found.season_share - 0.08).abs() < 0.03, "{found:?}");
    }
}
