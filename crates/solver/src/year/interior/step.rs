//! One iteration, in two sweeps over the hours.
//!
//! Newton's step asks each row for `slack * price = target`. The unknowns and the slacks go as far along it as keeps every
//! slack positive. Each price takes its whole step, but keeps a share of its value: among 100,000 prices some are always
//! about to reach zero, and one length for all would take half as many iterations again.

use super::elimination::Unknown;
use super::point::Point;
use super::wide::{VECTORS, Wide, each_vector};
use crate::lanes::{Simd, Vector};

/// What a step is asked to do, and how much of it is then taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    /// For each price times its slack.
    pub target: f64,
    /// What a whole step takes off the point's `relaxation`.
    pub tightening: f64,
    /// The share for the unknowns and slacks, and that for the prices.
    pub length: f64,
    pub price_length: f64,
    /// The share of its value that a price keeps at least.
    pub price_kept: f64,
    /// How fast a price is raised further, if a whole step takes more than `USUAL_FALL` of its slack.
    pub price_boost: f64,
}

/// The few rows that cut one step short mostly do so to the next, since Newton's equations give them too little weight.
const USUAL_FALL: f64 = 0.95;

/// Moves the slacks and prices by the `last` step, and factors Newton's equations there for the `next`.
#[inline(always)]
pub fn factor<S: Simd>(simd: S, point: &mut Point, last: Step, next: Step) {
    point.move_single_rows(last);
    let Point { newton, inverse_slacks, prices, shifts, .. } = point;
    let zero = Vector::splat(simd, 0.0);
    let (mut products, mut relaxation_price) = (zero, zero);
    for step in 0..newton.stretches.steps {
        newton.find_changes(simd, step);
        let in_horizon = *newton.at(newton.plan.series[0], step);
        for (row, &shift) in shifts.iter().enumerate() {
            let index = step * shifts.len() + row;
            if let (Some(inverse_slacks), Some(prices)) =
                (inverse_slacks.get(index + shifts.len()), prices.get(index + shifts.len()))
            {
                inverse_slacks.prefetch();
                prices.prefetch();
            }
            let (inverse_slacks, prices) = (&mut inverse_slacks[index], &mut prices[index]);
            let [weights, pulls] = newton.row(row);
            let (last_shift, next_shift) = (-last.tightening * shift, next.tightening * shift);
            for v in 0..VECTORS {
                let (inverse, price, in_horizon) =
                    (inverse_slacks.0[v].load(simd), prices.0[v].load(simd), in_horizon.0[v].load(simd));
                let counted_inverse = inverse * in_horizon;
                let slack_step = (-pulls.0[v].load(simd) + last_shift) * counted_inverse;
                let price_step = counted_inverse * last.target - price * slack_step - price;
                let price = (price + price_step * last.price_length).max(price * last.price_kept);
                let price = price * ((-slack_step - USUAL_FALL).max(0.0) * last.price_boost + 1.0);
                // One division gives both the new slack and its inverse.
                let growth = slack_step * last.length + 1.0;
                let shared = Vector::splat(simd, 1.0) / (inverse * growth);
                let (slack, inverse) = (growth * growth * shared, inverse * inverse * shared);
                inverse_slacks.0[v].store(inverse);
                prices.0[v].store(price);
                products += price * slack;
                relaxation_price += price * shift;
                weights.0[v].store(price * inverse);
                pulls.0[v].store((in_horizon * next.target + price * next_shift) * inverse);
            }
        }
        newton.factor(simd, step);
    }
    point.solve_border(next);
    let singles = point.singles.iter();
    point.products = singles.clone().fold(products.to_array().iter().sum(), |sum, row| sum + row.price * row.slack);
    point.relaxation_price =
        singles.fold(relaxation_price.to_array().iter().sum(), |sum, row| sum + row.price * row.shift);
}

/// Finishes the step. Returns the largest share of a slack that the whole of it would take away.
#[inline(always)]
pub fn substitute<S: Simd>(simd: S, point: &mut Point, request: Step) -> f64 {
    let Point { newton, inverse_slacks, shifts, .. } = point;
    let zeros = [Vector::splat(simd, 0.0); VECTORS];
    let mut falls = zeros;
    for (step, inverse_slacks) in inverse_slacks.chunks(shifts.len()).enumerate().rev() {
        newton.substitute(simd, step);
        newton.find_changes(simd, step);
        newton.add_yearly_changes(simd, step);
        let mut own = zeros;
        for ((inverse, &shift), places) in inverse_slacks.iter().zip(shifts.iter()).zip(&newton.plan.rows).rev() {
            let (change, shift) = (newton.at(places.change_or_pull, step), request.tightening * shift);
            own = each_vector!(v => own[v].max((change.0[v].load(simd) + shift) * inverse.0[v].load(simd)));
        }
        let in_horizon = newton.at(newton.plan.series[0], step);
        falls = each_vector!(v => falls[v].max(own[v] * in_horizon.0[v].load(simd)));
    }
    falls.map(Vector::to_array).into_iter().flatten().fold(point.step_single_rows(request), f64::max)
}

/// Takes `length` of the step in the unknowns. The slacks follow in the next `factor`.
#[inline(always)]
pub fn move_unknowns<S: Simd>(simd: S, point: &mut Point, request: Step, length: f64) {
    let places: Vec<_> = point.hourly_unknowns().map(|(unknown, _)| point.newton.plan.step[&unknown]).collect();
    for (step, values) in point.hourly.chunks_mut(places.len().max(1)).enumerate() {
        for (value, &place) in values.iter_mut().zip(&places) {
            let change = point.newton.at(place, step);
            each_vector!(v => value.0[v].store(value.0[v].load(simd) + change.0[v].load(simd) * length));
        }
    }
    point.border.iter_mut().zip(&point.newton.border_step).for_each(|(value, change)| *value += length * change);
    point.relaxation -= length * request.tightening;
    point.singles.iter_mut().filter(|row| row.is_equality).for_each(|row| row.miss += length * row.change);
}

/// Sets `proving_prices` to where a whole step leads, or zero if that is below. They are as near to dual feasible as any.
#[inline(always)]
pub fn find_proving_prices<S: Simd>(simd: S, point: &mut Point, request: Step) {
    let Point { newton, inverse_slacks, prices, proving_prices, shifts, .. } = point;
    proving_prices.clear();
    for (step, (inverse_slacks, prices)) in
        inverse_slacks.chunks(shifts.len()).zip(prices.chunks(shifts.len())).enumerate()
    {
        newton.find_changes(simd, step);
        let in_horizon = newton.at(newton.plan.series[0], step);
        for (((inverse, price), &shift), places) in
            inverse_slacks.iter().zip(prices).zip(shifts.iter()).zip(&newton.plan.rows)
        {
            let (change, mut proving) = (newton.at(places.change_or_pull, step), Wide::default());
            for v in 0..VECTORS {
                let asked =
                    price.0[v].load(simd) * (change.0[v].load(simd) + request.tightening * shift) + request.target;
                let whole = asked * inverse.0[v].load(simd) * in_horizon.0[v].load(simd);
                proving.0[v].store(whole.simd_gt(0.0).select(whole, Vector::splat(simd, 0.0)));
            }
            proving_prices.push(proving);
        }
    }
}

impl Point<'_> {
    fn move_single_rows(&mut self, last: Step) {
        for row in &mut self.singles {
            let price = row.price + last.price_length * row.price_step;
            if row.is_equality {
                row.price = price;
            } else {
                row.price = price.max(last.price_kept * row.price);
                row.slack -= last.length * (row.change + last.tightening * row.shift);
            }
            if let Some(index) = row.yearly {
                *self.newton.at_mut(self.newton.plan.yearly[index].weight, 0) = Wide::splat(row.price);
            }
        }
    }

    /// A yearly row keeps its price as an unknown, since its terms lie in all hours. The others fold into the matrix.
    fn solve_border(&mut self, Step { target, tightening, .. }: Step) {
        let newton = &mut self.newton;
        self.cost_terms.iter().for_each(|&(place, weight)| newton.border.add_to_gradient(place, weight));
        for row in &self.singles {
            let price_place = row.yearly.map(|index| newton.place(Unknown::Price(index), 0));
            let border = &mut newton.border;
            for (count, &(place, weight)) in (1..).zip(&row.terms) {
                if let Some(price_place) = price_place {
                    border.add(place, price_place, weight);
                    border.add_to_gradient(place, weight * row.price);
                    continue;
                }
                for &(other, other_weight) in &row.terms[..count] {
                    border.add(place, other, weight * other_weight * row.price / row.slack);
                }
                border.add_to_gradient(
                    place,
                    weight * (row.count * target + row.price * tightening * row.shift) / row.slack,
                );
            }
            match price_place {
                Some(place) if row.is_equality => border.add_to_gradient(place, row.miss),
                Some(place) => {
                    border.add(place, place, -row.slack / row.price);
                    border.add_to_gradient(place, tightening * row.shift + target / row.price - row.slack);
                }
                None => {}
            }
        }
        newton.solve_border();
    }

    /// Returns the largest share of a slack that the whole step would take away.
    fn step_single_rows(&mut self, request: Step) -> f64 {
        let mut largest_fall: f64 = 0.0;
        for index in 0..self.singles.len() {
            let change = self.change_of(&self.singles[index]);
            let row = &mut self.singles[index];
            let fall = if row.is_equality { 0.0 } else { (change + request.tightening * row.shift) / row.slack };
            row.change = change;
            row.price_step = match row.yearly {
                Some(index) => self.newton.border_step[self.newton.place(Unknown::Price(index), 0)],
                None => row.count * request.target / row.slack + row.price * fall - row.price,
            };
            largest_fall = largest_fall.max(fall);
        }
        largest_fall
    }
}
