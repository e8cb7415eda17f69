//! The method's current point: the unknowns, and a slack and a price for every row.

use std::cell::RefCell;

use super::chain::Chain;
use super::elimination::Unknown;
use super::newton::Newton;
use super::wide::Wide;
use crate::lanes::InstructionSet;
use crate::model::{Column, Expression, PerSeries, Schedule, Variable};
use crate::plant::{Size, Sizes};

/// A row that there is only one of: a row of the first hour, a yearly row or a size's limit.
#[derive(Debug, Clone, Default)]
pub struct SingleRow {
    /// By place in the border. A yearly row also has terms in every hour.
    pub terms: Vec<(usize, f64)>,
    pub yearly: Option<usize>,
    pub is_equality: bool,
    /// For how many rows it counts: its price times its slack aims at this many times the target.
    pub count: f64,
    /// An inequality's share of the relaxation, and an equality's distance from zero.
    pub shift: f64,
    pub miss: f64,
    pub slack: f64,
    pub price: f64,
    /// What Newton's step does to the row, and to its price.
    pub change: f64,
    pub price_step: f64,
}

/// Each inequality and its slack add up to the chain's leeway plus its shift times the `relaxation`, which falls from one
/// to nothing.
pub struct Point<'a> {
    pub chain: &'a Chain,
    pub newton: Newton,
    /// The flows and then the stores, step by step.
    pub hourly: Vec<Wide>,
    pub border: Vec<f64>,
    /// This and the next two have the hourly rows, step by step. Beyond the horizon a price is zero, and has no effect.
    pub inverse_slacks: Vec<Wide>,
    pub prices: Vec<Wide>,
    pub proving_prices: Vec<Wide>,
    /// Of each hourly row, the same in all hours.
    pub shifts: Vec<f64>,
    pub relaxation: f64,
    /// Sums over all rows: of each price times its slack, and times its row's share of the relaxation.
    pub products: f64,
    pub relaxation_price: f64,
    pub singles: Vec<SingleRow>,
    /// By place in the border.
    pub cost_terms: Vec<(usize, f64)>,
}

thread_local! {
    /// Fresh memory would cost a page fault for every 4 kB, in every year.
    static SPARE: RefCell<[Vec<Wide>; 5]> = RefCell::default();
}

impl Drop for Point<'_> {
    fn drop(&mut self) {
        let used = [
            &mut self.newton.memory,
            &mut self.hourly,
            &mut self.inverse_slacks,
            &mut self.prices,
            &mut self.proving_prices,
        ];
        SPARE.set(used.map(std::mem::take));
    }
}

impl<'a> Point<'a> {
    /// With no unknowns or rows yet.
    pub fn empty(chain: &'a Chain, series: &[PerSeries], instruction_set: InstructionSet) -> Self {
        let mut spare = SPARE.take();
        spare.iter_mut().for_each(Vec::clear);
        let [memory, hourly, inverse_slacks, prices, proving_prices] = spare;
        let (newton, (border, shifts, singles, cost_terms)) =
            (Newton::new(chain, series, memory, instruction_set), Default::default());
        Self {
            chain,
            newton,
            hourly,
            border,
            inverse_slacks,
            prices,
            proving_prices,
            shifts,
            relaxation: 1.0,
            products: 0.0,
            relaxation_price: 0.0,
            singles,
            cost_terms,
        }
    }

    /// The hourly unknowns, in the order in which each step holds them.
    pub fn hourly_unknowns(&self) -> impl Iterator<Item = (Unknown, Variable)> + use<'a> {
        let flows = self.chain.flows.iter().enumerate().map(|(index, &flow)| (Unknown::Flow(index), flow));
        flows.chain(self.chain.stores.iter().enumerate().map(|(index, &store)| (Unknown::After(index), store)))
    }

    /// How far Newton's step moves a row.
    pub fn change_of(&self, row: &SingleRow) -> f64 {
        let newton = &self.newton;
        let hourly = row.yearly.map_or(0.0, |index| newton.at(newton.plan.yearly[index].change_or_pull, 0).sum());
        row.terms.iter().fold(hourly, |sum, &(place, weight)| sum + weight * newton.border_step[place])
    }

    /// What the unknowns are multiplied by, if the aim is a ratio. Where any scale is as good, it gives the largest plant.
    pub fn multiple(&self) -> f64 {
        let share_of_cap = |size| Some(self.shared(Column::Size(size))? / self.chain.limits[size][1]);
        let least =
            Size::ALL.into_iter().filter(|_| self.chain.is_scale_free).filter_map(share_of_cap).reduce(f64::max);
        least.or(self.shared(Column::One)).unwrap_or(1.0)
    }

    fn shared(&self, column: Column) -> Option<f64> {
        Some(self.border[self.newton.place(Unknown::of(self.chain, column)?, 0)])
    }

    pub fn sizes(&self) -> Sizes {
        let multiple = self.multiple();
        Sizes::from_fn(|size| {
            self.shared(Column::Size(size)).map_or(self.chain.limits[size][0], |value| value / multiple)
        })
    }

    /// Of the aim.
    pub fn value(&self) -> f64 {
        let divisor = self.chain.yearly.last().filter(|_| self.chain.is_ratio());
        self.mean(&self.chain.cost) / divisor.map_or(1.0, |row| -self.mean(&row.excess))
    }

    /// Over the hours. The levels before an hour may not appear in it.
    pub fn mean(&self, expression: &Expression) -> f64 {
        let (count, mut sum) = (self.hourly_unknowns().count(), 0.0);
        for (index, (_, variable)) in self.hourly_unknowns().enumerate() {
            let (weight, mut values) = (expression[Column::Now(variable)].at(&self.chain.means), Wide::default());
            for step in (0..self.newton.stretches.steps).filter(|_| weight != 0.0) {
                values
                    .add_product(&self.hourly[step * count + index], self.newton.at(self.newton.plan.series[0], step));
            }
            sum += weight * values.sum();
        }
        sum / (self.chain.hours as f64 * self.multiple()) + self.chain.at_sizes(expression, self.sizes())
    }

    /// By how much any inequality is still relaxed, in one hour or as a mean over them.
    pub fn largest_relaxation(&self) -> f64 {
        let hours = |row: &SingleRow| if row.yearly.is_some() { self.chain.hours as f64 } else { 1.0 };
        let shifts = self.singles.iter().map(|row| row.shift / hours(row)).chain(self.shifts.iter().copied());
        self.relaxation * shifts.fold(0.0, f64::max) / self.multiple().abs().min(1.0)
    }

    pub fn is_feasible(&self) -> bool {
        let holds = |row: &SingleRow| row.miss.abs() <= 1e-9 * self.chain.hours as f64 * self.multiple();
        self.largest_relaxation() <= self.chain.leeway && self.singles.iter().all(holds)
    }

    /// In the statement's units.
    pub fn schedule(&self) -> Schedule {
        let (chain, stretches, count) = (self.chain, self.newton.stretches, self.hourly_unknowns().count());
        let mut schedule = Schedule::default();
        for (index, (unknown, variable)) in self.hourly_unknowns().enumerate() {
            let unit = chain.unit(Column::Now(variable)) / self.multiple();
            let values = &mut schedule.values[variable as usize];
            for stretch in 0..stretches.used {
                values.extend(
                    (0..stretches.length(stretch)).map(|step| unit * self.hourly[step * count + index].get(stretch)),
                );
            }
            if let (Unknown::After(store), Variable::Stored) = (unknown, variable) {
                schedule.initial_soc_mwh = unit * self.border[self.newton.place(Unknown::Start(store), 0)];
            }
        }
        schedule
    }
}
