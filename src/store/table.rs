//! Sized realizations, column by column.

use std::ops::Range;

pub use crate::plant::Quantity;
use crate::plant::{Outcome, RUN_COLUMNS};

/// The columns of every table, in order.
pub const QUANTITIES: [Quantity; RUN_COLUMNS] = *Quantity::of_run();

const PAGE_ROWS: usize = 4096 / size_of::<f64>();

fn position(name: &str) -> usize {
    QUANTITIES.iter().position(|quantity| quantity.name == name).expect("the name of a quantity")
}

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
    pub index: Vec<u64>,
    pub status: Vec<u8>,
    /// In the order of `QUANTITIES`. NaN where there is no value.
    pub values: [Vec<f64>; RUN_COLUMNS],
    /// Hours in which the wind model gave a negative speed.
    pub clipped_hours: Vec<u32>,
    /// For each row that is not optimal, its realization and why.
    pub reasons: Vec<(u64, String)>,
}

impl Table {
    pub fn with_capacity(rows: usize) -> Self {
        Self {
            index: Vec::with_capacity(rows),
            status: Vec::with_capacity(rows),
            values: std::array::from_fn(|_| Vec::with_capacity(rows)),
            clipped_hours: Vec::with_capacity(rows),
            reasons: Vec::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.index.len()
    }

    /// Panics on a name that is not in `QUANTITIES`.
    pub fn column(&self, name: &str) -> &[f64] {
        &self.values[position(name)]
    }

    pub fn count(&self, status: Status) -> u64 {
        self.status.iter().filter(|&&code| code == status as u8).count() as u64
    }

    /// In a table that is in index order.
    pub fn row_of(&self, index: u64) -> Option<usize> {
        self.index.binary_search(&index).ok()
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
        self.reasons.extend(reason.map(|reason| (index, reason)));
        for (column, quantity) in self.values.iter_mut().zip(Quantity::of_run()) {
            column.push(sized.as_ref().map_or(f64::NAN, |figures| quantity.read(figures)));
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.index.extend_from_slice(&other.index);
        self.status.extend_from_slice(&other.status);
        self.clipped_hours.extend_from_slice(&other.clipped_hours);
        self.reasons.extend_from_slice(&other.reasons);
        self.values.iter_mut().zip(&other.values).for_each(|(column, more)| column.extend_from_slice(more));
    }

    pub(super) fn of_zeros(rows: usize) -> Self {
        Self {
            index: vec![0; rows],
            status: vec![0; rows],
            values: std::array::from_fn(|_| vec![0.0; rows]),
            clipped_hours: vec![0; rows],
            reasons: Vec::new(),
        }
    }

    /// Into rows that are still zero. Leaves the reasons to the caller.
    pub(super) fn copy_rows(&mut self, first: usize, other: &Self, rows: Range<usize>) {
        let to = first..first + rows.len();
        self.index[to.clone()].copy_from_slice(&other.index[rows.clone()]);
        self.status[to.clone()].copy_from_slice(&other.status[rows.clone()]);
        self.clipped_hours[to.clone()].copy_from_slice(&other.clipped_hours[rows.clone()]);
        for (column, source) in self.values.iter_mut().zip(&other.values) {
            for (to, from) in column[to.clone()].chunks_mut(PAGE_ROWS).zip(source[rows.clone()].chunks(PAGE_ROWS)) {
                // Many columns are zero, and a page that is never written takes no memory.
                if from.iter().fold(0, |bits, value| bits | value.to_bits()) != 0 {
                    to.copy_from_slice(from);
                }
            }
        }
    }
}
