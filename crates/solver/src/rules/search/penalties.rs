//! Turns a candidate's objective, and the limits that it misses, into one score.

use super::goal::{LIMITS, Standing};

/// A penalty grows by this much in a generation that wholly misses its limit.
const GROWTH: f64 = 1.4;

/// Below the least, a plant that does nothing and costs nothing could score best.
const RANGE: [f64; 2] = [0.5, 1e6];
const FIRST: f64 = 3.0;

/// What missing each limit costs, in shares of the objective. It rises while most of a generation misses the limit and
/// falls while most meets it, which keeps the search on the limit.
pub struct Penalties {
    costs: [f64; LIMITS],
    /// The best objective of the first generation.
    unit: Option<f64>,
}

impl Default for Penalties {
    fn default() -> Self {
        Self { costs: [FIRST; LIMITS], unit: None }
    }
}

impl Penalties {
    /// Of one generation.
    pub fn scores(&mut self, standings: &[Standing]) -> Vec<f64> {
        for (limit, cost) in self.costs.iter_mut().enumerate() {
            let missing = standings.iter().filter(|standing| standing.misses[limit] > 0.0).count();
            let lean = 2.0 * missing as f64 / standings.len() as f64 - 1.0;
            *cost = (*cost * libm::pow(GROWTH, lean)).clamp(RANGE[0], RANGE[1]);
        }
        let positive = standings.iter().map(|standing| standing.value).filter(|&value| value > 0.0);
        let unit = *self.unit.get_or_insert_with(|| positive.reduce(f64::min).unwrap_or(1.0));
        let penalty =
            |standing: &Standing| standing.misses.iter().zip(self.costs).map(|(miss, cost)| miss * cost).sum::<f64>();
        standings.iter().map(|standing| standing.value / unit + penalty(standing)).collect()
    }
}
