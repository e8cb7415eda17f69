//! How an hour responds to prices.
//!
//! The bus has a staircase of supply: dump, take power from the electrolyzer, burn fuel, fall short. Each step gives
//! two thresholds on the value of stored energy: above the lower it is better to use the step than to discharge, and
//! above the higher it pays to charge from it. Between two thresholds lies a rung, on which the hour's choice is fixed.

use serde::{Deserialize, Serialize};

use crate::solver::structured::Physics;

pub const MAX_STEPS: usize = 3;
pub const MAX_RUNGS: usize = 2 * MAX_STEPS + 1;

/// Stands for an unbounded price, and stays finite in sums and products.
pub const UNBOUNDED: f64 = 1e200;

/// Per MWh at the bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Prices {
    /// What a MWh into the electrolyzer earns.
    pub hydrogen: f64,
    pub thermal: f64,
    pub unserved: f64,
}

impl Prices {
    /// A shortfall also loses the hydrogen that it would have made.
    pub fn of_shortfall(self) -> f64 {
        self.unserved + self.hydrogen
    }
}

/// Power on offer beyond the wind's surplus over the demand: `extra_mw + shed_share * demand`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Supply {
    pub extra_mw: f64,
    pub shed_share: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Rung {
    /// The value of stored energy above which this rung applies.
    pub threshold: f64,
    /// How many steps are cheap enough to charge from...
    pub charging_steps: usize,
    /// ...and how many are used before the battery discharges. The two add up to the rung's place.
    pub holding_steps: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Ladder {
    pub steps: usize,
    /// Rising.
    pub step_prices: [f64; MAX_STEPS],
    /// With none, one, ... of the steps taken.
    pub supplies: [Supply; MAX_STEPS + 1],
    pub rungs: [Rung; MAX_RUNGS],
}

impl Ladder {
    /// Without `values_hydrogen` the electrolyzer's step is left out, which is right at a hydrogen price of zero.
    pub fn new(physics: &Physics, prices: Prices, values_hydrogen: bool) -> Self {
        let step =
            |present: bool, price, extra_mw, shed_share| present.then_some((price, Supply { extra_mw, shed_share }));
        let mut steps = [
            step(values_hydrogen, prices.hydrogen, physics.flexible_mw, 0.0),
            step(physics.thermal_mw > 0.0, prices.thermal, physics.thermal_mw, 0.0),
            step(physics.sheds, prices.of_shortfall(), 0.0, 1.0),
        ];
        steps.sort_by(|a, b| a.map_or(f64::INFINITY, |a| a.0).total_cmp(&b.map_or(f64::INFINITY, |b| b.0)));

        let mut ladder = Self::default();
        ladder.supplies[0] =
            Supply { extra_mw: if values_hydrogen { -physics.flexible_mw } else { 0.0 }, shed_share: 0.0 };
        for (price, gain) in steps.into_iter().flatten() {
            let below = ladder.supplies[ladder.steps];
            ladder.step_prices[ladder.steps] = price;
            ladder.steps += 1;
            ladder.supplies[ladder.steps] =
                Supply { extra_mw: below.extra_mw + gain.extra_mw, shed_share: below.shed_share + gain.shed_share };
        }

        for place in 1..=2 * ladder.steps {
            let below = ladder.rungs[place - 1];
            let to_charge = ladder.step_prices[below.charging_steps] / physics.charge_efficiency;
            let to_hold = ladder.step_prices[..ladder.steps]
                .get(below.holding_steps)
                .map(|price| price * physics.discharge_efficiency);
            ladder.rungs[place] = match to_hold.filter(|&to_hold| to_hold <= to_charge) {
                Some(threshold) => Rung { threshold, holding_steps: below.holding_steps + 1, ..below },
                None => Rung { threshold: to_charge, charging_steps: below.charging_steps + 1, ..below },
            };
        }
        ladder
    }

    /// Whether the next rung has the same threshold, as it does without losses, so that no value lies on this one.
    pub fn is_empty_at(&self, place: usize) -> bool {
        self.rungs().get(place + 1).is_some_and(|next| next.threshold == self.rungs[place].threshold)
    }

    pub fn rungs(&self) -> &[Rung] {
        &self.rungs[..2 * self.steps + 1]
    }
}
