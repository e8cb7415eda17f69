//! Sized realizations, column by column.

use std::ops::Range;

use super::Failure;
use crate::error::Result;
pub use crate::plant::Quantity;
use crate::plant::{Outcome, RUN_COLUMNS};
use crate::uncertain::Uncertain;

/// The columns of every table, in order.
pub const QUANTITIES: [Quantity; RUN_COLUMNS] = *Quantity::of_run();

/// As the `status` dataset has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Status {
    Optimal = 0,
    Infeasible = 1,
    Unsolved = 2,
}

#[derive(Debug, Clone, Default)]
pub struct Table {
    /// Empty but in rows that were read for merging.
    pub scenario: Vec<u32>,
    pub index: Vec<u64>,
    pub status: Vec<u8>,
    /// In the order of `QUANTITIES`. NaN where there is no value.
    pub values: [Vec<f64>; RUN_COLUMNS],
    /// A column for each key that is drawn. No shard has them.
    pub inputs: Vec<Vec<f64>>,
    /// Hours in which the wind model gave a negative speed.
    pub clipped_hours: Vec<u32>,
    /// For each row that is not optimal, why.
    pub reasons: Vec<String>,
}

impl Table {
    pub fn with_capacity(rows: usize) -> Self {
        Self {
            index: Vec::with_capacity(rows),
            status: Vec::with_capacity(rows),
            values: std::array::from_fn(|_| Vec::with_capacity(rows)),
            clipped_hours: Vec::with_capacity(rows),
            ..Self::default()
        }
    }

    pub fn rows(&self) -> usize {
        self.index.len()
    }

    /// Of rows that were read for merging, with so many keys in each scenario.
    pub fn draw_inputs(&mut self, keys: usize, of_scenario: impl Fn(usize) -> Result<Uncertain>) -> Result<()> {
        let mut indices = self.index.iter();
        self.inputs = vec![Vec::new(); keys];
        for rows in self.scenario.chunk_by(|a, b| a == b).take_while(|_| keys > 0) {
            let uncertain = of_scenario(rows[0] as usize)?;
            for &index in indices.by_ref().take(rows.len()) {
                self.inputs.iter_mut().zip(uncertain.values(index)).for_each(|(column, value)| column.push(value));
            }
        }
        Ok(())
    }

    /// The figures, and then the inputs.
    pub fn columns(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.values.iter().chain(&self.inputs)
    }

    /// Each with its reason.
    pub fn failed_rows(&self) -> impl Iterator<Item = (usize, &str)> {
        let rows = (0..self.rows()).filter(|&row| self.status[row] != Status::Optimal as u8);
        self.reasons.iter().zip(rows).map(|(reason, row)| (row, reason.as_str()))
    }

    pub fn failures(&self) -> impl Iterator<Item = Failure> {
        self.failed_rows().map(|(row, reason)| Failure {
            scenario: self.scenario[row],
            index: self.index[row],
            status: self.status[row],
            reason: reason.into(),
        })
    }

    pub fn push(&mut self, index: u64, outcome: Outcome, clipped_hours: u32) {
        let (status, sized, reason) = match outcome {
            Outcome::Optimal(figures) => (Status::Optimal, Some(figures), None),
            Outcome::Infeasible(reason) => (Status::Infeasible, None, Some(reason)),
            Outcome::Unsolved(reason) => (Status::Unsolved, None, Some(reason)),
        };
        self.index.push(index);
        self.status.push(status as u8);
        self.clipped_hours.push(clipped_hours);
        self.reasons.extend(reason);
        for (column, quantity) in self.values.iter_mut().zip(Quantity::of_run()) {
            column.push(sized.as_ref().map_or(f64::NAN, |figures| quantity.read(figures)));
        }
    }

    pub fn append(&mut self, other: &Self, rows: Range<usize>) {
        self.index.extend_from_slice(&other.index[rows.clone()]);
        self.status.extend_from_slice(&other.status[rows.clone()]);
        self.clipped_hours.extend_from_slice(&other.clipped_hours[rows.clone()]);
        self.reasons.extend(other.failed_rows().filter(|(row, _)| rows.contains(row)).map(|(_, reason)| reason.into()));
        self.values
            .iter_mut()
            .zip(&other.values)
            .for_each(|(column, more)| column.extend_from_slice(&more[rows.clone()]));
    }
}
