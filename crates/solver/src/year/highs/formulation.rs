//! The model's statement, written out for every hour of some years as one linear program.

use super::program::{INFINITY, Program, Sum, Var, times, total};
use crate::lanes::Output;
use crate::model::{Column, Constraint, Expression, Schedule, Statement, Variable};
use crate::plant::{PerSize, Size, Sizes};

/// One set of sizes and any number of years. It has no integers.
#[derive(Clone)]
pub struct Formulation<'a> {
    pub statement: &'a Statement<'a>,
    pub years: &'a [Output],
    pub program: Program,
    /// The sizes that are choices. The others are constants.
    pub sizes: PerSize<Option<Var>>,
    /// For each year, the stores before the first hour, and then every hour's variables.
    hours: Vec<Vec<Hour>>,
    scale_mw: Option<f64>,
}

type Hour = [Option<Var>; Variable::ALL.len()];

/// An expression in the program's columns.
#[derive(Clone, Default)]
pub struct Linear {
    pub terms: Sum,
    pub constant: f64,
}

impl Linear {
    pub fn at(&self, values: &[f64]) -> f64 {
        total(&self.terms, values) + self.constant
    }
}

impl<'a> Formulation<'a> {
    /// In units of about the plant's own flows, since HiGHS's tolerances are absolute. Powers of two round nothing.
    pub fn scaled(statement: &'a Statement<'a>, years: &'a [Output]) -> Self {
        Self::new(statement, years, Some(statement.scale_mw()))
    }

    /// With no scale, it is in MW, MWh and tonnes.
    pub fn new(statement: &'a Statement<'a>, years: &'a [Output], scale_mw: Option<f64>) -> Self {
        let (program, sizes) = Default::default();
        let mut this = Self { statement, years, program, sizes, hours: Vec::new(), scale_mw };
        for size in statement.plant.sized() {
            let (range, unit) = (&statement.sizes[size], this.unit(Column::Size(size)));
            this.sizes[size] = Some(this.program.real(size.name(), range[0] / unit..=range[1] / unit));
        }
        for year in 0..years.len() {
            this.declare_year();
            this.constrain_year(year);
        }
        for goal in &statement.goals {
            this.require(goal, None, this.mean(&goal.excess));
        }
        this
    }

    fn declare_year(&mut self) {
        let declare_hour = |t: usize| {
            let mut hour = Hour::default();
            let is_needed = |variable: Variable| t > 0 || Variable::STORES.contains(&variable);
            for declared in self.statement.variables.iter().filter(|declared| is_needed(declared.variable)) {
                hour[declared.variable as usize] =
                    Some(self.program.real(format!("{}_{t}", declared.variable.name()), 0.0..=INFINITY));
            }
            hour
        };
        let hours = (0..=self.statement.plant.horizon_hours()).map(declare_hour).collect();
        self.hours.push(hours);
    }

    fn constrain_year(&mut self, year: usize) {
        let (statement, last) = (self.statement, self.statement.plant.horizon_hours());
        for t in 1..=last {
            for constraint in &statement.hourly {
                self.require(constraint, Some(t), self.in_hour(&constraint.excess, year, t));
            }
        }
        for constraint in &statement.start {
            self.require(constraint, None, self.in_hour(&constraint.excess, year, 1));
        }
        for &store in &statement.cyclic {
            let name = if store == Variable::Stored { "start_cyclic" } else { "tank_cyclic" };
            let level = |t: usize| self.hours[year][t][store as usize].expect("a store of the plant");
            self.program.require(name, &[(level(0), 1.0), (level(last), -1.0)], 0.0..=0.0);
        }
        for constraint in &statement.yearly {
            self.require(constraint, None, self.mean_over(&constraint.excess, year..year + 1));
        }
    }

    /// Adds a row or, if it holds one hourly column alone, a bound.
    fn require(&mut self, constraint: &Constraint, hour: Option<usize>, excess: Linear) {
        let is_hourly = |var: Var| !self.sizes.0.contains(&Some(var));
        let weights = excess.terms.iter().filter(|(var, _)| is_hourly(*var)).map(|&(_, weight)| weight);
        let is_floor = !constraint.is_equality && weights.clone().all(|weight| weight < 0.0);
        let largest = weights.fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
        let unit = if self.scale_mw.is_some() && largest > 0.0 { libm::ldexp(1.0, libm::ilogb(largest)) } else { 1.0 };
        let factor = if is_floor { -1.0 } else { 1.0 } / unit;
        let bounds = |value: f64| match constraint.is_equality {
            true => value..=value,
            false if is_floor => value..=INFINITY,
            false => -INFINITY..=value,
        };
        match excess.terms[..] {
            [(var, weight)] if hour.is_some() && is_hourly(var) => {
                self.program.bound(var, bounds(-excess.constant / weight + 0.0))
            }
            _ => {
                let name = hour.map_or_else(|| constraint.name.clone(), |hour| format!("{}_{hour}", constraint.name));
                self.program.require(name, &times(&excess.terms, factor), bounds(-excess.constant * factor + 0.0));
            }
        }
    }

    /// What one of the program's units is in MW, MWh or tonnes.
    pub fn unit(&self, column: Column) -> f64 {
        self.scale_mw.map_or(1.0, |scale_mw| self.statement.unit(column, scale_mw))
    }

    /// Hours count from 1.
    pub fn in_hour(&self, expression: &Expression, year: usize, t: usize) -> Linear {
        let (series, hours) = (self.statement.series(&self.years[year], t - 1), &self.hours[year]);
        let mut linear = Linear::default();
        for (column, weight) in expression.terms() {
            let weight = weight.at(&series);
            let var = match column {
                Column::One => None,
                Column::Size(size) => self.sizes[size],
                Column::Now(variable) => hours[t][variable as usize],
                Column::Before(store) => hours[t - 1][store as usize],
            };
            match (var, column) {
                _ if weight == 0.0 => {}
                (Some(var), _) => linear.terms.push((var, weight * self.unit(column))),
                (None, Column::Size(given)) => linear.constant += weight * self.statement.sizes[given][0],
                (None, Column::One) => linear.constant += weight,
                (None, _) => {}
            }
        }
        linear
    }

    /// Over all hours of all years.
    pub fn mean(&self, expression: &Expression) -> Linear {
        self.mean_over(expression, 0..self.years.len())
    }

    fn mean_over(&self, expression: &Expression, years: std::ops::Range<usize>) -> Linear {
        let hours = self.statement.plant.horizon_hours();
        let count = (years.len() * hours) as f64;
        // A size's steady weight must come out exact, which its sum over the hours would not.
        let (mut steady, mut hourly) = (Expression::default(), *expression);
        for column in [Column::One].into_iter().chain(Size::ALL.map(Column::Size)) {
            if hourly[column].if_steady().is_some() {
                steady[column] = std::mem::take(&mut hourly[column]);
            }
        }
        let mut mean = self.in_hour(&steady, 0, 1);
        for part in
            years.flat_map(|year| (1..=hours).map(move |t| (year, t))).map(|(year, t)| self.in_hour(&hourly, year, t))
        {
            mean.terms.extend(part.terms.iter().map(|&(var, weight)| (var, weight / count)));
            mean.constant += part.constant / count;
        }
        let weights = self.program.weights(&mean.terms).into_iter().enumerate();
        Linear { terms: weights.filter(|&(_, weight)| weight != 0.0).collect(), ..mean }
    }

    /// The first year's column for each hour, or none if the plant lacks the variable.
    pub fn columns(&self, variable: Variable) -> impl Iterator<Item = Var> {
        self.hours[0][1..].iter().filter_map(move |hour| hour[variable as usize])
    }

    /// Each size that comes in whole units, with its column and its unit in that column.
    pub fn whole_units(&self) -> Vec<(Size, Var, f64)> {
        let in_units = |size: Size| {
            let unit = self.statement.plant.parts[size].limits.unit?;
            Some((size, self.sizes[size]?, unit / self.unit(Column::Size(size))))
        };
        Size::ALL.into_iter().filter_map(in_units).collect()
    }

    /// The given ones too.
    pub fn sizes_in(&self, values: &[f64]) -> Sizes {
        let read = |size: Size| self.sizes[size].map_or(0.0, |var| values[var] * self.unit(Column::Size(size)));
        self.statement.plant.completed(Sizes::from_fn(read))
    }

    /// The same, each at its nearest whole number of units.
    pub fn built_sizes_in(&self, values: &[f64]) -> Sizes {
        let mut values = values.to_vec();
        for (_, var, unit) in self.whole_units() {
            values[var] = (values[var] / unit).round() * unit;
        }
        self.sizes_in(&values)
    }

    /// The first year's.
    pub fn schedule_in(&self, values: &[f64]) -> Schedule {
        let read = |variable: Variable, var: Var| values[var] * self.unit(Column::Now(variable));
        Schedule {
            initial_soc_mwh: self.hours[0][0][Variable::Stored as usize].map_or(0.0, |var| read(Variable::Stored, var)),
            values: Variable::ALL.map(|variable| self.columns(variable).map(|var| read(variable, var)).collect()),
        }
    }
}
