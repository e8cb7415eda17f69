//! The standard normal distribution, by table: quick, and the same to the bit everywhere.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

const REACH: f64 = 5.0;
const STEPS_PER_DEVIATION: f64 = 64.0;
const STEPS: usize = (2.0 * REACH * STEPS_PER_DEVIATION) as usize;

static SHARES: LazyLock<[f64; STEPS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|step| libm::erfc((REACH - step as f64 / STEPS_PER_DEVIATION) / SQRT_2) / 2.0)
});

/// The share that lies below a score. It is above 0 and below 1.
#[inline]
pub fn share_below(score: f64) -> f64 {
    let position = ((score + REACH) * STEPS_PER_DEVIATION).clamp(0.0, STEPS as f64);
    let (shares, step) = (&*SHARES, (position as usize).min(STEPS - 1));
    shares[step] + (shares[step + 1] - shares[step]) * (position - step as f64)
}

/// The inverse of `share_below`.
pub fn score_at(share: f64) -> f64 {
    let step = SHARES.partition_point(|&below| below <= share).clamp(1, STEPS) - 1;
    let within = ((share - SHARES[step]) / (SHARES[step + 1] - SHARES[step])).clamp(0.0, 1.0);
    (step as f64 + within) / STEPS_PER_DEVIATION - REACH
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_textbook() {
        for (score, share) in [(0.0, 0.5), (1.644_854, 0.95), (-2.326_348, 0.01)] {
            assert!((share_below(score) - share).abs() < 1e-5 && (score_at(share) - score).abs() < 1e-4, "{score}");
        }
        assert!(share_below(-99.0) > 0.0 && share_below(99.0) < 1.0);
    }
}
