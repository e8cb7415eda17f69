//! Sized realizations, column by column.

use std::ops::Range;

use crate::plant::{Figures, Outcome};

/// A figure that every sized realization has.
pub struct Quantity {
    /// Of its dataset, its CSV column and its distribution.
    pub name: &'static str,
    /// With ¤ for the currency.
    unit: &'static str,
    read: fn(&Figures, f64) -> f64,
}

pub const QUANTITIES: [Quantity; 14] = [
    Quantity { name: "wind_mw", unit: "MW", read: |year, _| year.wind_mw },
    Quantity { name: "battery_mwh", unit: "MWh", read: |year, _| year.battery_mwh },
    Quantity { name: "battery_mw", unit: "MW", read: |year, _| year.battery_mw },
    Quantity { name: "initial_soc_mwh", unit: "MWh", read: |year, _| year.initial_soc_mwh },
    Quantity { name: "sizing_cost", unit: "¤/year", read: |year, _| year.sizing_cost },
    Quantity { name: "annual_cost", unit: "¤/year", read: |year, _| year.annual_cost },
    Quantity { name: "present_cost", unit: "¤", read: |year, _| year.present_cost },
    Quantity { name: "hydrogen_t", unit: "t/year", read: |year, _| year.hydrogen_t },
    Quantity { name: "lcoh_per_kg", unit: "¤/kg", read: |year, _| year.lcoh_per_kg },
    Quantity { name: "thermal_mwh", unit: "MWh/year", read: |year, _| year.thermal_mwh },
    Quantity { name: "dumped_mwh", unit: "MWh/year", read: |year, _| year.dumped_mwh },
    Quantity { name: "co2_kg_per_kg", unit: "kg/kg", read: |year, _| year.co2_kg_per_kg },
    Quantity { name: "capacity_factor", unit: "1", read: |year, _| year.capacity_factor },
    Quantity { name: "gap", unit: "1", read: |_, gap| gap },
];

impl Quantity {
    /// Panics on a name that is not in `QUANTITIES`.
    pub fn named(name: &str) -> &'static Self {
        &QUANTITIES[position(name)]
    }

    /// "1" for a pure number.
    pub fn unit(&self, currency: &str) -> String {
        self.unit.replace('¤', currency)
    }
}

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
    pub values: [Vec<f64>; QUANTITIES.len()],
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
            Outcome::Optimal { figures, gap } => (Status::Optimal, Some((figures, gap)), None),
            Outcome::Infeasible(reason) => (Status::Infeasible, None, Some(reason)),
            Outcome::Unsolved(reason) => (Status::Unsolved, None, Some(reason)),
        };
        self.index.push(index);
        self.status.push(status as u8);
        self.clipped_hours.push(clipped_hours);
        self.reasons.extend(reason.map(|reason| (index, reason)));
        for (column, quantity) in self.values.iter_mut().zip(&QUANTITIES) {
            column.push(sized.as_ref().map_or(f64::NAN, |(figures, gap)| (quantity.read)(figures, *gap)));
        }
    }

    pub fn append(&mut self, other: &Self) {
        let first = self.rows();
        self.resize(first + other.rows());
        self.copy_rows(first, other, 0..other.rows());
        self.reasons.extend_from_slice(&other.reasons);
    }

    pub(super) fn resize(&mut self, rows: usize) {
        self.index.resize(rows, 0);
        self.status.resize(rows, 0);
        self.clipped_hours.resize(rows, 0);
        self.values.iter_mut().for_each(|column| column.resize(rows, 0.0));
    }

    /// Leaves the reasons to the caller.
    pub(super) fn copy_rows(&mut self, first: usize, other: &Self, rows: Range<usize>) {
        let to = first..first + rows.len();
        self.index[to.clone()].copy_from_slice(&other.index[rows.clone()]);
        self.status[to.clone()].copy_from_slice(&other.status[rows.clone()]);
        self.clipped_hours[to.clone()].copy_from_slice(&other.clipped_hours[rows.clone()]);
        for (column, source) in self.values.iter_mut().zip(&other.values) {
            column[to.clone()].copy_from_slice(&source[rows.clone()]);
        }
    }
}
