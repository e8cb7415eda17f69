//! A few years that stand for many. Hard years decide a design, so they are drawn more often and weigh less.

use crate::plant::DesignRule;

/// Under a price, the share of the years that is taken to be hard.
const HARD_SHARE_BY_PRICE: f64 = 0.15;

/// Years, each with the number of years that it stands for.
#[derive(Clone)]
pub struct WeightedYears {
    pub indices: Vec<u64>,
    pub weights: Vec<f64>,
}

impl WeightedYears {
    pub fn all(indices: &[u64]) -> Self {
        Self { indices: indices.to_vec(), weights: vec![1.0; indices.len()] }
    }
}

/// Cuts the ranked years into about `count` strata, narrowest at the hard end, and takes one year from each, at a place
/// from 0 up to 1 that `uniform` gives. The `even_share` of the strata is spread evenly, for the means over ordinary years.
pub fn draw(
    ranked: &[u64],
    (count, even_share): (usize, f64),
    rule: DesignRule,
    mut uniform: impl FnMut() -> f64,
) -> WeightedYears {
    let years = ranked.len() as f64;
    let hard_share = match rule {
        DesignRule::Reliability(share) => 2.0 * (1.0 - share) + 4.0 / years,
        DesignRule::UnservedCostPerMwh(_) => HARD_SHARE_BY_PRICE,
    };
    // The share of the strata that lies among the hardest so many years.
    let covered = |rank: usize| {
        let share = rank as f64 / years;
        even_share * share + (1.0 - even_share) * share * (1.0 + hard_share) / (share + hard_share)
    };
    let (mut drawn, mut first) = (Vec::new(), 0);
    while first < ranked.len() {
        let reach = covered(first) + (1.0 - covered(first)) / count.saturating_sub(drawn.len()).max(1) as f64;
        let end = (first + 1..ranked.len()).find(|&rank| covered(rank) >= reach).unwrap_or(ranked.len());
        let width = (end - first) as f64;
        drawn.push((ranked[first + (uniform() * width) as usize], width));
        first = end;
    }
    drawn.sort_by_key(|&(index, _)| index);
    let (indices, weights) = drawn.into_iter().unzip();
    WeightedYears { indices, weights }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_add_up_to_all_years_and_favour_the_hard_ones() {
        let ranked: Vec<u64> = (0..2000).collect();
        let drawn = draw(&ranked, (32, 0.25), DesignRule::Reliability(0.95), || 0.5);
        assert_eq!((drawn.indices.len(), drawn.weights.iter().sum::<f64>()), (32, 2000.0));
        assert!(drawn.indices.iter().filter(|&&index| index < 200).count() >= 12);
    }
}
