//! What a dispatch is asked to minimize.

use crate::plant::{Plant, Size};

/// A price this much smaller than another only breaks its ties: in a pass, and in the interior-point method.
pub const EXACT_TIE_BREAK: f64 = 1e-13;
pub const TIE_BREAK: f64 = 1e-3;

/// Per MWh. Hydrogen is counted at the electrolyzer's `kwh_per_kg`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Prices {
    /// What it earns. It is zero under a contract, which fixes the amount.
    pub hydrogen: f64,
    pub thermal: f64,
    /// With zero, all is served that can be.
    pub unserved: f64,
}

impl Prices {
    /// Those of an evaluation, before ties are broken.
    pub fn of_fuel(plant: &Plant) -> Self {
        Self { thermal: if plant.has(Size::Thermal) { plant.thermal.cost_per_mwh } else { 0.0 }, ..Self::default() }
    }

    /// For a pass: least running cost, and then most hydrogen. Free fuel is burnt only for hydrogen.
    pub fn least_cost(self) -> Self {
        match [self.thermal, self.unserved].into_iter().filter(|&cost| cost > 0.0).reduce(f64::min) {
            Some(cheapest) => Self { hydrogen: EXACT_TIE_BREAK * cheapest, ..self },
            None => Self { hydrogen: 1.0, thermal: EXACT_TIE_BREAK, unserved: 0.0 },
        }
    }

    /// A pass needs the prices of fuel and hydrogen so.
    pub fn above_zero(self) -> Self {
        let least = EXACT_TIE_BREAK * self.top();
        Self { hydrogen: self.hydrogen.max(least), thermal: self.thermal.max(least), ..self }
    }

    /// For a pass: puts the least unserved energy ahead of all else.
    pub fn serving_first(self) -> Self {
        Self { unserved: self.thermal.max(self.hydrogen) / EXACT_TIE_BREAK, ..self }
    }

    /// Among the best dispatches, these choose the one with the least fuel and the most hydrogen.
    pub fn breaking_ties(self, plant: &Plant) -> Self {
        let hydrogen = self.hydrogen.max(if self.thermal > 0.0 { TIE_BREAK } else { 1.0 } * self.top());
        let thermal = self.thermal.max(TIE_BREAK * self.top());
        Self { thermal, hydrogen: if plant.offtake.is_some() { 0.0 } else { hydrogen }, ..self }
    }

    /// The higher of the prices of fuel and hydrogen, or 1 if both are zero.
    pub fn top(self) -> f64 {
        Some(self.thermal.max(self.hydrogen)).filter(|&top| top > 0.0).unwrap_or(1.0)
    }

    /// A shortfall also loses the hydrogen that it would have made.
    pub fn of_shortfall(self) -> f64 {
        self.unserved + self.hydrogen
    }
}
