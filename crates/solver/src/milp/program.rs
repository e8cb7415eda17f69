//! A linear program with named rows and columns, apart from any solver.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::ops::RangeInclusive;

pub const INFINITY: f64 = f64::INFINITY;

/// A column's place in the program.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Var(pub usize);

/// A weighted sum of columns.
pub type Sum = Vec<(Var, f64)>;

/// What a row or column is, and its hour if there is one for each.
#[derive(Clone)]
pub struct Name(pub Cow<'static, str>, pub Option<usize>);

#[derive(Clone)]
pub struct Column {
    pub name: Name,
    pub bounds: RangeInclusive<f64>,
    pub is_integer: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    Equal,
    AtLeast,
}

#[derive(Clone)]
pub struct Row {
    pub name: Name,
    pub terms: Sum,
    pub relation: Relation,
    pub constant: f64,
}

#[derive(Clone, Default)]
pub struct Program {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

impl Program {
    pub fn real(&mut self, name: impl Into<Name>, bounds: RangeInclusive<f64>) -> Var {
        self.columns.push(Column { name: name.into(), bounds, is_integer: false });
        Var(self.columns.len() - 1)
    }

    pub fn integer(&mut self, name: impl Into<Name>, bounds: RangeInclusive<f64>) -> Var {
        let var = self.real(name, bounds);
        self.columns[var.0].is_integer = true;
        var
    }

    pub fn fix(&mut self, var: Var, value: f64) {
        self.columns[var.0].bounds = value..=value;
    }

    /// Narrows a column's bounds.
    pub fn bound(&mut self, var: Var, relation: Relation, value: f64) {
        let bounds = &mut self.columns[var.0].bounds;
        let low = if relation == Relation::AtMost { *bounds.start() } else { bounds.start().max(value) };
        let high = if relation == Relation::AtLeast { *bounds.end() } else { bounds.end().min(value) };
        *bounds = low..=high;
    }

    pub fn require(&mut self, name: impl Into<Name>, terms: &[(Var, f64)], relation: Relation, constant: f64) {
        let terms = terms.iter().copied().filter(|&(_, weight)| weight != 0.0).collect();
        self.rows.push(Row { name: name.into(), terms, relation, constant });
    }

    /// Each column's weight in `sum`.
    pub fn weights(&self, sum: &Sum) -> Vec<f64> {
        let mut weights = vec![0.0; self.columns.len()];
        for &(var, weight) in sum {
            weights[var.0] += weight;
        }
        weights
    }
}

pub fn total(sum: &Sum, values: &[f64]) -> f64 {
    sum.iter().map(|&(var, weight)| weight * values[var.0]).sum()
}

pub fn times(sum: &Sum, factor: f64) -> Sum {
    sum.iter().map(|&(var, weight)| (var, weight * factor)).collect()
}

impl From<&'static str> for Name {
    fn from(name: &'static str) -> Self {
        Self(name.into(), None)
    }
}

impl From<(&'static str, usize)> for Name {
    fn from((name, hour): (&'static str, usize)) -> Self {
        Self(name.into(), Some(hour))
    }
}

impl Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.1 {
            Some(hour) => write!(out, "{}_{hour}", self.0),
            None => out.write_str(&self.0),
        }
    }
}
