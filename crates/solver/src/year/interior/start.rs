//! The point that the method starts from.
//!
//! It is central in a relaxed problem. Its variables are half way up their ranges at guessed sizes, every row is relaxed
//! until it has room, and each price times its slack is the same.

use super::chain::Chain;
use super::elimination::Unknown;
use super::point::{Point, SingleRow};
use super::wide::Wide;
use crate::lanes::Simd;
use crate::model::{Column, Expression};
use crate::plant::{Role, Size, Sizes};

/// Each price times its slack is at least this, and grows with the cost of the guess. With lower prices the relaxation
/// would be cheaper than the plant, whose sizes would first collapse and then creep back.
const LEAST_FIRST_PRODUCT: f64 = 2.0;
const PRODUCT_PER_COST: f64 = 2.0;

/// The least slack of a row, in the plant's scale.
const ROOM: f64 = 0.2;

/// A size's floor counts as this share of a row in every hour. Its price is the size's slope in the cut, and so stays
/// above what rounding takes off that slope.
const FLOOR_SHARE: f64 = 0.3;

/// Sizes to start from, in the plant's scale. Too much of a part costs fewer iterations than too little.
const SOURCE: f64 = 3.0;
const STORE: f64 = 3.0;
const BACKUP: f64 = 1.0;
const TANK_HOURS: f64 = 150.0;

pub fn start<'a, S: Simd>(simd: S, mut point: Point<'a>) -> Point<'a> {
    let chain = point.chain;
    point.newton.work_out_weights(simd);
    point.cost_terms = point.single(&chain.cost, chain.hours as f64).0.terms;
    point.place_unknowns(guess(chain));
    point.relax_hourly_rows(simd);
    point.relax_single_rows();
    point
}

fn guess(chain: &Chain) -> Sizes {
    Sizes::from_fn(|size| {
        let usual = match size.row().role {
            Role::Source | Role::Electrolyzer => SOURCE,
            Role::Store if size == Size::Tank => (chain.hours as f64 / 10.0).min(TANK_HOURS),
            Role::Store => STORE,
            Role::Backup => BACKUP,
        };
        usual.clamp(chain.limits[size][0], chain.limits[size][1])
    })
}

impl Point<'_> {
    pub fn first_product(&self) -> f64 {
        LEAST_FIRST_PRODUCT.max(self.chain.at_sizes(&self.chain.cost, guess(self.chain)) * PRODUCT_PER_COST)
    }

    /// Sets Newton's step to the starting point too, so that the rows' changes are their values there.
    fn place_unknowns(&mut self, guess: Sizes) {
        let chain = self.chain;
        let half_way = |variable| 0.5 * chain.at_sizes(&chain.most(variable), guess);
        // What passes in and out of a large store in an hour is far less than it holds.
        let value = |unknown, variable| {
            if let Unknown::Flow(_) = unknown { half_way(variable).min(0.5 * SOURCE) } else { half_way(variable) }
        };
        let values: Vec<_> =
            self.hourly_unknowns().map(|(unknown, variable)| (unknown, value(unknown, variable))).collect();
        let newton = &mut self.newton;
        for step in 0..newton.stretches.steps {
            for &(unknown, value) in &values {
                self.hourly.push(Wide::splat(value));
                *newton.at_mut(newton.plan.step[&unknown], step) = Wide::splat(value);
                if let Unknown::After(store) = unknown {
                    let drained = Wide::splat(value - newton.plan.idle_ratios[store] * value);
                    *newton.at_mut(newton.plan.step[&Unknown::Drained(store)], step) = drained;
                }
            }
        }
        self.border = vec![0.0; newton.border_step.len()];
        for (store, &(_, value)) in values[chain.flows.len()..].iter().enumerate() {
            (0..=newton.stretches.used)
                .for_each(|stretch| self.border[newton.place(Unknown::Start(store), stretch)] = value);
        }
        for (index, &column) in chain.shared.iter().enumerate() {
            self.border[newton.place(Unknown::Shared(index), 0)] =
                if let Column::Size(size) = column { guess[size] } else { 1.0 };
        }
        newton.border_step.clone_from(&self.border);
        newton.spread_border();
    }

    fn relax_hourly_rows<S: Simd>(&mut self, simd: S) {
        let (first_product, chain, newton) = (self.first_product(), self.chain, &mut self.newton);
        let constants: Vec<_> = chain.hourly.iter().map(|row| chain.constant(row)).collect();
        let mut worst = vec![Wide::splat(-ROOM); constants.len()];
        for step in 0..newton.stretches.steps {
            newton.find_changes(simd, step);
            newton.add_yearly_changes(simd, step);
            let series = newton.series(step);
            for ((places, constant), worst) in newton.plan.rows.iter().zip(&constants).zip(&mut worst) {
                let mut value = *newton.at(places.change_or_pull, step);
                for (&share, series) in constant.0.iter().zip(series).filter(|(share, _)| **share != 0.0) {
                    value.add_scaled(share, series);
                }
                let room = -ROOM;
                value = value.zip(series[0], |value, in_horizon| if in_horizon > 0.0 { value } else { room });
                *worst = worst.zip(&value, |worst, value| if value > worst { value } else { worst });
                self.inverse_slacks.push(value);
            }
        }
        self.shifts = worst.iter().map(|worst| worst.max() + ROOM).collect();
        for (step, values) in self.inverse_slacks.chunks_mut(constants.len()).enumerate() {
            let products = newton.series(step)[0].map(|in_horizon| in_horizon * first_product);
            for (value, shift) in values.iter_mut().zip(&self.shifts) {
                *value = value.map(|value| 1.0 / (shift + chain.leeway - value));
                self.prices.push(value.zip(&products, |inverse_slack, product| inverse_slack * product));
            }
        }
    }

    fn relax_single_rows(&mut self) {
        let (chain, hours) = (self.chain, self.chain.hours as f64);
        let mut rows: Vec<(SingleRow, f64)> = chain.start.iter().map(|row| self.single(row, 1.0)).collect();
        for (index, relation) in chain.yearly.iter().enumerate() {
            let (row, constant) = self.single(&relation.excess, hours);
            let is_divisor = chain.is_ratio() && index + 1 == chain.yearly.len();
            let row = SingleRow { yearly: Some(index), is_equality: relation.is_equality, ..row };
            rows.push((row, if is_divisor { hours } else { constant }));
        }
        for &column in &chain.shared {
            let unknown = Expression::from(column);
            let Column::Size(size) = column else {
                rows.push(self.single(&-unknown, 1.0));
                continue;
            };
            let (floor, constant) = self.single(&(-unknown + chain.limits[size][0]), 1.0);
            rows.push((SingleRow { count: (FLOOR_SHARE * hours).max(1.0), ..floor }, constant));
            rows.push(self.single(&(unknown - chain.limits[size][1]), 1.0));
        }
        let first_product = self.first_product();
        for (mut row, constant) in rows {
            let value = constant + self.change_of(&row);
            if row.is_equality {
                row.miss = value;
            } else {
                let span = if row.yearly.is_some() { hours } else { 1.0 };
                row.shift = (value + span * ROOM).max(0.0);
                row.slack = row.shift + span * chain.leeway - value;
                row.price = row.count * first_product / row.slack;
            }
            self.singles.push(row);
        }
    }

    /// An expression's terms in the border, and its constant.
    fn single(&self, expression: &Expression, times: f64) -> (SingleRow, f64) {
        let (chain, fixed) = (self.chain, self.chain.with_sizes_fixed(expression));
        let in_border = fixed.terms().filter_map(|(column, weight)| match Unknown::of(chain, column)? {
            Unknown::Flow(_) | Unknown::After(_) => None,
            unknown => Some((self.newton.place(unknown, 0), times * weight.at(&chain.means))),
        });
        (
            SingleRow { terms: in_border.collect(), count: 1.0, ..SingleRow::default() },
            times * chain.constant(expression).at(&chain.means),
        )
    }
}
