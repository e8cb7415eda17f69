//! How an hour responds to prices.
//!
//! The bus has a merit order of supply: dump less, take power from each segment of the electrolyzer's curve, burn fuel,
//! fall short. Each step of it gives two thresholds on the value of stored energy: above the lower it is better to use the
//! step than to discharge, and above the higher it pays to charge from it. Between two thresholds lies a price level, on
//! which the hour's choice is fixed.

use crate::plant::Sizes;
use crate::year::Prices;
use crate::year::battery::Physics;

/// The kernels for up to this many steps take one segment of the electrolyzer's curve, and the others any number.
pub const FEW_STEPS: usize = 3;
pub const SOME_STEPS: usize = 4;
pub const MAX_STEPS: usize = 8;
pub const MAX_LEVELS: usize = 2 * MAX_STEPS + 1;

/// Stands for an unbounded price, and stays finite in sums and products.
pub const UNBOUNDED: f64 = 1e200;

/// Steps this close in price, relatively, share their price levels.
pub const SAME_PRICE: f64 = 1e-12;

/// Power on offer beyond the sources' surplus over the demand: `extra_mw + shed_share * demand`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Supply<T = f64> {
    pub extra_mw: T,
    pub shed_share: T,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Level {
    /// The value of stored energy above which this level applies.
    pub threshold: f64,
    /// How many steps are cheap enough to charge from...
    pub charging_steps: usize,
    /// ...and how many are used before the battery discharges. The two add up to the level's place.
    pub holding_steps: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct MeritOrder {
    pub steps: usize,
    /// Rising.
    pub step_prices: [f64; MAX_STEPS],
    /// With none, one, ... of the steps taken.
    pub supplies: [Supply; MAX_STEPS + 1],
    pub levels: [Level; MAX_LEVELS],
    /// The top of the electrolyzer's segment whose hydrogen only just fails to pay for fuel. Zero if there is none.
    pub break_even_mw: f64,
}

impl MeritOrder {
    /// Without `values_hydrogen` the electrolyzer's steps are left out, which is right at a hydrogen price of zero.
    pub fn new(physics: &Physics, sizes: Sizes, prices: Prices, values_hydrogen: bool) -> Self {
        let segments = if values_hydrogen { &physics.electrolyzer.segments[..] } else { &[] };
        let mut order = Self::default();
        let mut offers = [(0.0, Supply::default()); MAX_STEPS];
        let mut offer = |price, extra_mw, shed_share| {
            offers[order.steps] = (price, Supply { extra_mw, shed_share });
            order.steps += 1;
        };
        let mut top_mw = physics.electrolyzer.least_draw_mw.at(sizes);
        for segment in segments {
            let price = prices.hydrogen * segment.efficiency;
            let is_tied = (price - prices.thermal).abs() <= SAME_PRICE * price;
            let width_mw = segment.width_mw.at(sizes);
            offer(if is_tied { prices.thermal } else { price }, width_mw, 0.0);
            top_mw += width_mw;
            if is_tied && price < prices.thermal {
                order.break_even_mw = top_mw;
            }
        }
        if physics.has_thermal() {
            offer(prices.thermal, physics.thermal_mw.at(sizes), 0.0);
        }
        if physics.sheds {
            offer(prices.of_shortfall(), 0.0, 1.0);
        }
        offers[..order.steps].sort_by(|a, b| a.0.total_cmp(&b.0));
        if segments.len() > 1 {
            // Steps of no width fill the order up to the length of a kernel.
            let (offered, highest_price) = (order.steps, offers[order.steps - 1].0);
            order.steps = if offered <= SOME_STEPS { SOME_STEPS } else { MAX_STEPS };
            offers[offered..].fill((highest_price, Supply::default()));
        }

        order.supplies[0].extra_mw = if values_hydrogen { -physics.electrolyzer.flexible_mw.at(sizes) } else { 0.0 };
        for (step, &(price, gain)) in offers[..order.steps].iter().enumerate() {
            let below = order.supplies[step];
            order.step_prices[step] = price;
            order.supplies[step + 1] =
                Supply { extra_mw: below.extra_mw + gain.extra_mw, shed_share: below.shed_share + gain.shed_share };
        }

        for place in 1..=2 * order.steps {
            let below = order.levels[place - 1];
            let to_charge = order.step_prices[below.charging_steps] / physics.charge_efficiency;
            let to_hold = order.step_prices[..order.steps]
                .get(below.holding_steps)
                .map(|price| price * physics.discharge_efficiency);
            order.levels[place] = match to_hold.filter(|&to_hold| to_hold <= to_charge) {
                Some(threshold) => Level { threshold, holding_steps: below.holding_steps + 1, ..below },
                None => Level { threshold: to_charge, charging_steps: below.charging_steps + 1, ..below },
            };
        }
        order
    }

    /// Whether the next level has the same threshold, as it does without losses, so that no value lies on this one.
    pub fn is_empty_at(&self, place: usize) -> bool {
        self.levels().get(place + 1).is_some_and(|next| next.threshold == self.levels[place].threshold)
    }

    /// Whether energy that keeps `share` of itself can become as expensive as the next price level.
    pub fn is_reordered_at(&self, share: f64) -> bool {
        self.levels()
            .array_windows()
            .any(|[low, high]| (share * high.threshold..high.threshold).contains(&low.threshold))
    }

    pub fn levels(&self) -> &[Level] {
        &self.levels[..2 * self.steps + 1]
    }
}
