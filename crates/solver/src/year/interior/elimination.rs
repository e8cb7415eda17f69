//! The unknowns of one hour, their places in memory, and the rows in terms of them.
//!
//! An hour's flows are eliminated first, and then the change in each store. What is left concerns the levels after
//! it, the levels at the start of its stretch, the shared unknowns and the prices of the yearly rows. It is carried on to
//! the next hour, and at the end of the stretch to the border.
//!
//! The flows see only how much a store changes, which is why that stands in for the level before the hour. The
//! large weights of the flows then never reach the levels, where they would cancel and leave only rounding.

use std::collections::BTreeMap;

use super::chain::{Chain, SERIES, steady};
use super::planner::Planner;
use super::routine::{Address, Factor, Finish, Layout, Routine};
use crate::model::{Column, Expression, Variable, Weight};

/// A column of one step's equations, in the order of elimination.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unknown {
    Flow(usize),
    /// A store's level before the hour, less the level from which it would reach `After` if it stood idle.
    Drained(usize),
    After(usize),
    /// A store's level at the start of the stretch.
    Start(usize),
    Shared(usize),
    /// Of a yearly row.
    Price(usize),
    /// The right-hand side, which is eliminated along with the rest.
    Gradient,
}

impl Unknown {
    /// None for a constant. The level before an hour is taken as that of a stretch's first hour.
    pub fn of(chain: &Chain, column: Column) -> Option<Self> {
        let store = |variable| chain.stores.iter().position(|&store| store == variable);
        let flow = |variable| chain.flows.iter().position(|&flow| flow == variable);
        match column {
            Column::Now(variable) => store(variable).map(Self::After).or(flow(variable).map(Self::Flow)),
            Column::Before(variable) => store(variable).map(Self::Start),
            Column::One | Column::Size(_) => chain.shared.iter().position(|&shared| shared == column).map(Self::Shared),
        }
    }
}

/// The places that one row has in memory.
#[derive(Debug, Clone, Copy)]
pub struct RowPlaces {
    /// Its price over its slack, which `factor` reads. Of a yearly row, its price.
    pub weight: Address,
    /// `changes` writes how far the step moves the row, and `factor` reads the row's share of the gradient. A yearly row
    /// sums its changes here.
    pub change_or_pull: Address,
}

#[derive(Debug, Clone, Default)]
pub struct Routines {
    pub factor: Routine,
    /// It finds the step in the flows and in the levels before the hour.
    pub substitute: Routine,
    pub changes: Routine,
    pub yearly_changes: Routine,
}

pub struct Plan {
    pub layout: Layout,
    pub series: [Address; SERIES],
    /// Works out the weights that differ from hour to hour, once.
    pub weights: Routine,
    pub rows: Vec<RowPlaces>,
    pub yearly: Vec<RowPlaces>,
    /// One triangle of what is carried on.
    pub carried: BTreeMap<[Unknown; 2], Address>,
    /// Newton's step in each unknown.
    pub step: BTreeMap<Unknown, Address>,
    /// For the first hour of a stretch, and for the others.
    pub routines: [Routines; 2],
    /// For each store that stands idle, its level before an hour over its level after it.
    pub idle_ratios: Vec<f64>,
}

impl Plan {
    pub fn new(chain: &Chain) -> Self {
        let mut layout = Layout::default();
        let after = (0..chain.stores.len()).map(Unknown::After);
        let outer = (0..chain.stores.len()).map(Unknown::Start).chain((0..chain.shared.len()).map(Unknown::Shared));
        let outer = outer.chain((0..chain.yearly.len()).map(Unknown::Price));
        let own = (0..chain.flows.len()).map(Unknown::Flow).chain((0..chain.stores.len()).map(Unknown::Drained));
        let own = own.chain(after.clone());
        let mut step: BTreeMap<_, _> = own.map(|unknown| (unknown, layout.in_record())).collect();
        step.extend(outer.clone().map(|unknown| (unknown, layout.shared())));
        let kept: Vec<Unknown> = after.chain(outer).chain([Unknown::Gradient]).collect();
        let pairs = kept.iter().flat_map(|&first| kept.iter().map(move |&second| [first, second]));
        let pairs = pairs.filter(|&[first, second]| first <= second && first != Unknown::Gradient);
        let mut plan = Self {
            series: std::array::from_fn(|_| layout.in_record()),
            weights: Routine::default(),
            rows: (chain.hourly.iter())
                .map(|_| RowPlaces { weight: layout.shared(), change_or_pull: layout.shared() })
                .collect(),
            yearly: chain
                .yearly
                .iter()
                .map(|_| RowPlaces { weight: layout.shared(), change_or_pull: layout.shared() })
                .collect(),
            carried: pairs.map(|pair| (pair, layout.shared())).collect(),
            step,
            routines: Default::default(),
            idle_ratios: chain.stores.iter().map(|&store| idle_ratio(chain, store)).collect(),
            layout,
        };
        let others: Vec<_> = chain.hourly.iter().map(|row| plan.shared_terms(chain, row)).collect();

        // The two kinds of hour never run at once, so they can use the same places.
        let [first, later] = [true, false].map(|is_first| Planner::factored(&plan, chain, &others, is_first));
        let layout = Layout {
            shared_length: first.layout.shared_length.max(later.layout.shared_length),
            record_length: first.layout.record_length.max(later.layout.record_length),
        };
        let routines = [first, later].map(|planner| planner.routines(layout.record_length));
        Self { routines, layout, ..plan }
    }

    /// In the first hour of a stretch, the level before is the level at the start.
    pub fn hourly_terms(&self, chain: &Chain, row: &Expression, is_first: bool) -> Vec<(Unknown, f64)> {
        let mut terms = BTreeMap::new();
        for (column, weight) in row.terms().filter(|(column, _)| matches!(column, Column::Now(_) | Column::Before(_))) {
            let parts = match Unknown::of(chain, column) {
                Some(Unknown::Start(store)) if !is_first => self.level_before(store),
                other => Vec::from_iter(other.map(|unknown| (unknown, 1.0))),
            };
            for (unknown, share) in parts {
                let (sum, term) = (terms.entry(unknown).or_insert(0.0), share * steady(weight));
                *sum = if (*sum + term).abs() <= ROUNDING * term.abs() { 0.0 } else { *sum + term };
            }
        }
        terms.into_iter().filter(|&(_, number)| number != 0.0).collect()
    }

    pub fn level_before(&self, store: usize) -> Vec<(Unknown, f64)> {
        vec![(Unknown::Drained(store), 1.0), (Unknown::After(store), self.idle_ratios[store])]
    }

    fn shared_terms(&mut self, chain: &Chain, row: &Expression) -> Vec<(Unknown, Factor)> {
        let row = chain.with_sizes_fixed(row);
        let terms = row.terms().filter(|(column, _)| matches!(column, Column::One | Column::Size(_)));
        let terms = terms.filter_map(|(column, weight)| Some((Unknown::of(chain, column)?, weight)));
        terms.map(|(unknown, weight)| (unknown, self.factor(weight))).collect()
    }

    fn factor(&mut self, weight: Weight) -> Factor {
        if let Some(number) = weight.if_steady() {
            return Factor::Number(number);
        }
        let target = self.layout.in_record();
        let shares = weight.0.into_iter().zip(self.series).filter(|(share, _)| *share != 0.0);
        self.weights.push(target, shares.map(|(share, series)| (Factor::Number(-share), series)), Finish::Sum);
        Factor::Minus(target)
    }
}

/// Two weights that are this close, as a share, are the same but for rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Any row with the level before an hour has it as part of the store's change.
fn idle_ratio(chain: &Chain, store: Variable) -> f64 {
    let weights = chain.hourly.iter().map(|row| [Column::Now(store), Column::Before(store)].map(|at| steady(row[at])));
    weights.filter(|&[_, before]| before != 0.0).map(|[after, before]| -after / before).next().unwrap_or(0.0)
}
