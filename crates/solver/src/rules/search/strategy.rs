//! An evolution strategy with matrix adaptation (MA-ES, of Beyer and Sendhoff), which needs only the order of the
//! points that it tries. So steps, kinks and a sample of years that changes do not mislead it.
//!
//! It is written out here because its bits must not depend on the system's mathematics or on fused operations.

use std::f64::consts::TAU;

use rand_xoshiro::rand_core::Rng;

use crate::lanes::LANES;
use crate::search::simplex::dot;

/// The points of one generation.
pub const POPULATION: usize = 2 * LANES;

/// From 0 up to 1, which it never is.
pub fn uniform(random: &mut impl Rng) -> f64 {
    (random.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
}

fn normal(random: &mut impl Rng) -> f64 {
    (-2.0 * libm::log(1.0 - uniform(random))).sqrt() * libm::cos(TAU * uniform(random))
}

/// A normal distribution of points, which moves toward the better ones and takes on their shape.
pub struct Strategy {
    pub mean: Vec<f64>,
    step: f64,
    /// By rows. It turns a standard normal draw into a direction.
    shape: Vec<Vec<f64>>,
    /// The recent moves of the mean, as draws.
    path: Vec<f64>,
    /// By rank. Those of the better half add up to 1, and those of the worse half to -1.
    weights: Vec<f64>,
    draws: Vec<Vec<f64>>,
}

impl Strategy {
    /// Starts at zero, with a spread of one in every coordinate.
    pub fn new(dimensions: usize) -> Self {
        let middle = (POPULATION as f64 + 1.0) / 2.0;
        let raw: Vec<f64> = (1..=POPULATION).map(|rank| libm::log(middle / rank as f64)).collect();
        let (better, worse) = raw.split_at(POPULATION / 2);
        let (above, below) = (better.iter().sum::<f64>(), -worse.iter().sum::<f64>());
        Self {
            mean: vec![0.0; dimensions],
            step: 1.0,
            shape: (0..dimensions)
                .map(|row| (0..dimensions).map(|column| f64::from(row == column)).collect())
                .collect(),
            path: vec![0.0; dimensions],
            weights: raw.iter().map(|&weight| weight / if weight > 0.0 { above } else { below }).collect(),
            draws: Vec::new(),
        }
    }

    pub fn propose(&mut self, random: &mut impl Rng) -> Vec<Vec<f64>> {
        self.draws = (0..POPULATION).map(|_| self.mean.iter().map(|_| normal(random)).collect()).collect();
        self.draws.iter().map(|draw| self.point(draw)).collect()
    }

    fn point(&self, draw: &[f64]) -> Vec<f64> {
        self.mean.iter().zip(&self.shape).map(|(mean, row)| mean + self.step * dot(row, draw)).collect()
    }

    /// Takes a score for each point that was proposed. Lower is better.
    pub fn learn(&mut self, scores: &[f64]) {
        let mut order: Vec<usize> = (0..POPULATION).collect();
        order.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        let ranked: Vec<(f64, &[f64])> =
            self.weights.iter().zip(order).map(|(&weight, index)| (weight, &*self.draws[index])).collect();
        let better = &ranked[..POPULATION / 2];

        // The usual learning rates, which follow from the dimensions and the effective number of parents.
        let (n, parents) =
            (self.mean.len() as f64, 1.0 / better.iter().map(|(weight, _)| weight * weight).sum::<f64>());
        let path_rate = (parents + 2.0) / (parents + n + 5.0);
        let rank_one_rate = 2.0 / ((n + 1.3) * (n + 1.3) + parents);
        let rank_rate = (2.0 * (parents - 2.0 + 1.0 / parents) / ((n + 2.0) * (n + 2.0) + parents)).min(0.2);

        let moved: Vec<f64> =
            (0..self.mean.len()).map(|axis| better.iter().map(|(weight, draw)| weight * draw[axis]).sum()).collect();
        self.mean = self.point(&moved);
        for (path, moved) in self.path.iter_mut().zip(&moved) {
            *path = (1.0 - path_rate) * *path + (parents * path_rate * (2.0 - path_rate)).sqrt() * moved;
        }
        let stretches =
            ranked.iter().map(|&(weight, draw)| (rank_rate * weight, draw)).chain([(rank_one_rate, &*self.path)]);
        for row in &mut self.shape {
            let before = row.clone();
            row.iter_mut().for_each(|entry| *entry *= 1.0 - rank_one_rate / 2.0);
            for (rate, direction) in stretches.clone() {
                let along = rate / 2.0 * dot(&before, direction);
                row.iter_mut().zip(direction).for_each(|(entry, part)| *entry += along * part);
            }
        }
        self.step *= libm::exp(path_rate / 2.0 * (dot(&self.path, &self.path) / n - 1.0).min(1.0));
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::SeedableRng};

    use super::*;

    #[test]
    fn finds_the_bottom_of_a_narrow_slanted_valley_with_a_kink() {
        let height =
            |at: &Vec<f64>| 100.0 * (at[0] - 2.0 * at[1]).abs() + (at[1] - 3.0).powi(2) + (at[2] + 1.0).powi(2);
        let (mut strategy, mut dice) = (Strategy::new(3), Xoshiro256PlusPlus::seed_from_u64(0));
        for _ in 0..120 {
            let heights: Vec<f64> = strategy.propose(&mut dice).iter().map(height).collect();
            strategy.learn(&heights);
        }
        assert!(strategy.mean.iter().zip([6.0, 3.0, -1.0]).all(|(found, best)| (found - best).abs() < 1e-3));
    }
}
