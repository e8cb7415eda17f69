//! What any prices prove about the least cost. docs/methods/interior-point.md has the derivation.

use super::chain::{SERIES, steady};
use super::elimination::Unknown;
use super::point::{Point, SingleRow};
use super::wide::Wide;
use crate::Affine;
use crate::model::{Column, Expression, PerSeries};
use crate::plant::Sizes;

/// The terms of `expression` that are not hourly variables, with these values for the series.
fn in_sizes(expression: &Expression, series: &PerSeries) -> Affine {
    let slopes = Sizes::from_fn(|size| expression[Column::Size(size)].at(series));
    Affine { slopes, constant: expression[Column::One].at(series) }
}

impl SingleRow {
    fn proving_price(&self) -> f64 {
        let price = self.price + self.price_step;
        if self.is_equality { price } else { price.max(0.0) }
    }
}

impl Point<'_> {
    /// At any sizes, no dispatch has a mean `cost` below this. For a ratio, the cost is less the priced divisor.
    ///
    /// It is the least value of the cost plus every row times its proving price, with each variable between zero and its most.
    pub fn cut(&self, cost: &Expression) -> Affine {
        let chain = self.chain;
        let yearly =
            self.singles.iter().filter_map(|row| Some((row.proving_price(), chain.yearly[row.yearly?].excess)));
        let priced = yearly.fold(*cost, |sum, (price, row)| sum + price * row);
        let start = self
            .singles
            .iter()
            .zip(&chain.start)
            .fold(Expression::default(), |sum, (single, row)| sum + single.proving_price() * *row);
        let mut cut = in_sizes(&priced, &chain.means) + in_sizes(&(start / chain.hours as f64), &chain.means);
        for (index, row) in chain.hourly.iter().enumerate() {
            cut = cut + self.weighted_mean(row, |step| *self.price(index, step));
        }
        for (unknown, variable) in self.hourly_unknowns() {
            let mut reduced_costs = self.reduced_costs(Column::Now(variable), &priced);
            let mut at_start = 0.0;
            if let Unknown::After(_) = unknown {
                let before = Column::Before(variable);
                at_start = steady(start[before])
                    + self.add_next_hour(&mut reduced_costs, &self.reduced_costs(before, &priced));
                if chain.cyclic.contains(&variable) {
                    self.add_to_last_hour(
                        &mut reduced_costs,
                        self.newton.stretches.used - 1,
                        std::mem::take(&mut at_start),
                    );
                }
            }
            let most = chain.most(variable);
            let saving = |step: usize| reduced_costs[step].map(|value| if value < 0.0 { value } else { 0.0 });
            cut = cut + self.weighted_mean(&most, saving);
            cut = cut + in_sizes(&(at_start.min(0.0) / chain.hours as f64 * most), &chain.means);
        }
        cut
    }

    /// Of the terms of `expression` that are not hourly variables, with a weight for each hour.
    fn weighted_mean(&self, expression: &Expression, weights: impl Fn(usize) -> Wide) -> Affine {
        let shared = || expression.terms().filter(|(column, _)| matches!(column, Column::One | Column::Size(_)));
        let needed = Vec::from_iter((0..SERIES).filter(|&which| shared().any(|(_, weight)| weight.0[which] != 0.0)));
        let mut sums = [Wide::default(); SERIES];
        for step in (0..self.newton.stretches.steps).filter(|_| !needed.is_empty()) {
            let (weights, series) = (weights(step), self.newton.series(step));
            needed.iter().for_each(|&which| sums[which].add_product(&weights, series[which]));
        }
        in_sizes(expression, &sums.map(|sums| sums.sum() / self.chain.hours as f64))
    }

    /// The `cut` with every price at zero.
    pub fn cut_without_prices(&self) -> Affine {
        let chain = self.chain;
        let saving = |variable| steady(chain.cost[Column::Now(variable)]).min(0.0) * chain.most(variable);
        let savings = self.hourly_unknowns().map(|(_, variable)| in_sizes(&saving(variable), &chain.means));
        savings.fold(in_sizes(&chain.cost, &chain.means), |sum, saving| sum + saving)
    }

    fn price(&self, row: usize, step: usize) -> &Wide {
        &self.proving_prices[step * self.shifts.len() + row]
    }

    /// In each step, a column's weight in `priced` and in the priced hourly rows.
    fn reduced_costs(&self, column: Column, priced: &Expression) -> Vec<Wide> {
        let weights = self.chain.hourly.iter().map(|row| steady(row[column])).enumerate();
        let weights: Vec<(usize, f64)> = weights.filter(|&(_, weight)| weight != 0.0).collect();
        let own = steady(priced[column]);
        let in_step = |step| {
            let mut sum = self.newton.series(step)[0].map(|in_horizon| in_horizon * own);
            weights.iter().for_each(|&(row, weight)| sum.add_scaled(weight, self.price(row, step)));
            sum
        };
        (0..self.newton.stretches.steps).map(in_step).collect()
    }

    /// The level before an hour is the level after the one before. Returns what belongs to the level before the first.
    fn add_next_hour(&self, after: &mut [Wide], before: &[Wide]) -> f64 {
        after.iter_mut().zip(&before[1..]).for_each(|(after, before)| after.add_scaled(1.0, before));
        for stretch in 1..self.newton.stretches.used {
            self.add_to_last_hour(after, stretch - 1, before[0].get(stretch));
        }
        before[0].get(0)
    }

    fn add_to_last_hour(&self, values: &mut [Wide], stretch: usize, value: f64) {
        let last = &mut values[self.newton.stretches.length(stretch) - 1];
        last.set(stretch, last.get(stretch) + value);
    }

    /// The least value of the aim that the prices prove, and their `cut`.
    ///
    /// A slope that rounding leaves just below zero would count at the size's far cap. A little of the cut without
    /// prices, whose slopes are what the sizes cost, turns it upward again.
    pub fn bound(&self) -> (f64, Affine) {
        let (chain, cut, unpriced) = (self.chain, self.cut(&self.chain.cost), self.cut_without_prices());
        let shares = std::iter::successors(Some(1e-14), |share| Some(1.25 * share)).take_while(|&share| share < 1e3);
        let proved = |share: f64| {
            let least = (cut + unpriced * share).least(&chain.limits);
            match self.singles.iter().rfind(|row| row.yearly.is_some()).filter(|_| chain.is_ratio()) {
                None => least / (1.0 + share),
                Some(divisor) if least >= 0.0 => divisor.proving_price() / (1.0 + share),
                Some(_) => 0.0,
            }
        };
        (shares.map(proved).fold(proved(0.0), f64::max), cut)
    }
}
