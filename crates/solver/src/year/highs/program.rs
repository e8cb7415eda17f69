//! A linear program with named rows and columns, apart from any solver.

use std::ops::RangeInclusive;

pub const INFINITY: f64 = f64::INFINITY;

/// A column's place in the program.
pub type Var = usize;

/// A weighted sum of columns.
pub type Sum = Vec<(Var, f64)>;

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub bounds: RangeInclusive<f64>,
    pub is_integer: bool,
}

#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub terms: Sum,
    /// The same at both ends, or infinite at one.
    pub bounds: RangeInclusive<f64>,
}

#[derive(Clone, Default)]
pub struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

impl Program {
    pub fn real(&mut self, name: impl Into<String>, bounds: RangeInclusive<f64>) -> Var {
        self.columns.push(Column { name: name.into(), bounds, is_integer: false });
        self.columns.len() - 1
    }

    pub fn integer(&mut self, name: impl Into<String>, bounds: RangeInclusive<f64>) -> Var {
        let var = self.real(name, bounds);
        self.columns[var].is_integer = true;
        var
    }

    pub fn fix(&mut self, var: Var, value: f64) {
        self.columns[var].bounds = value..=value;
    }

    /// Narrows a column's bounds.
    pub fn bound(&mut self, var: Var, within: RangeInclusive<f64>) {
        let bounds = &mut self.columns[var].bounds;
        *bounds = bounds.start().max(*within.start())..=bounds.end().min(*within.end());
    }

    pub fn require(&mut self, name: impl Into<String>, terms: &[(Var, f64)], bounds: RangeInclusive<f64>) {
        let terms = terms.iter().copied().filter(|&(_, weight)| weight != 0.0).collect();
        self.rows.push(Row { name: name.into(), terms, bounds });
    }

    /// Each column's weight in `sum`.
    pub fn weights(&self, sum: &Sum) -> Vec<f64> {
        let mut weights = vec![0.0; self.columns.len()];
        for &(var, weight) in sum {
            weights[var] += weight;
        }
        weights
    }
}

pub fn total(sum: &Sum, values: &[f64]) -> f64 {
    sum.iter().map(|&(var, weight)| weight * values[var]).sum()
}

pub fn times(sum: &Sum, factor: f64) -> Sum {
    sum.iter().map(|&(var, weight)| (var, weight * factor)).collect()
}
