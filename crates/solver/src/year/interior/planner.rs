//! Writes the routines for one hour's Cholesky factorization, and for the back substitution that follows it.

use std::collections::{BTreeMap, BTreeSet};

use super::chain::Chain;
use super::elimination::{Plan, Routines, RowPlaces, Unknown};
use super::routine::{Address, Factor, Finish, Layout, Routine, Sum};

pub struct Planner<'a> {
    plan: &'a Plan,
    chain: &'a Chain,
    /// Whether the hour is its stretch's first.
    is_first: bool,
    /// The terms of each hourly row.
    hourly: Vec<Vec<(Unknown, Factor)>>,
    pub layout: Layout,
    /// For a value that only the next few instructions read.
    scratch: Address,
    /// The terms of each entry that has not been worked out yet.
    entries: BTreeMap<[Unknown; 2], Sum>,
    /// Each unknown that has been eliminated, one over the root of its pivot, and its column of the Cholesky factor.
    pivots: Vec<(Unknown, Address, BTreeMap<Unknown, Address>)>,
    factor: Routine,
}

impl<'a> Planner<'a> {
    /// `shared` has each hourly row's terms in the sizes.
    pub fn factored(plan: &'a Plan, chain: &'a Chain, shared: &[Vec<(Unknown, Factor)>], is_first: bool) -> Self {
        let numbered = |row| {
            plan.hourly_terms(chain, row, is_first)
                .into_iter()
                .map(|(unknown, number)| (unknown, Factor::Number(number)))
        };
        let hourly = Vec::from_iter(
            chain.hourly.iter().zip(shared).map(|(row, shared)| numbered(row).chain(shared.clone()).collect()),
        );
        let (mut layout, (entries, pivots, factor)) = (plan.layout, Default::default());
        let mut planner =
            Self { plan, chain, is_first, hourly, scratch: layout.shared(), layout, entries, pivots, factor };
        plan.rows
            .iter()
            .enumerate()
            .for_each(|(row, &places)| planner.add_hourly_row(planner.hourly[row].clone(), places));
        planner.add_yearly_rows_and_cost();
        if !is_first {
            planner.take_over_carried();
        }
        while let Some(unknown) = planner.next_pivot() {
            planner.eliminate(unknown);
        }
        // What concerns the levels after the hour is replaced, and the rest is added up along the stretch.
        for (pair, mut sum) in std::mem::take(&mut planner.entries) {
            if !matches!(pair[0], Unknown::After(_)) {
                sum.push((Factor::Number(1.0), plan.carried[&pair]));
            }
            planner.factor.push(plan.carried[&pair], sum, Finish::Sum);
        }
        planner
    }

    fn entry(&mut self, one: Unknown, other: Unknown) -> &mut Sum {
        self.entries.entry([one.min(other), one.max(other)]).or_default()
    }

    fn product(&mut self, factor: Factor, term: Address) -> Address {
        let target = self.layout.shared();
        self.factor.push(target, [(factor, term)], Finish::Sum);
        target
    }

    fn add_hourly_row(&mut self, mut terms: Vec<(Unknown, Factor)>, places: RowPlaces) {
        // Numbers come first, so that the earlier of a pair is a series only if both are.
        terms.sort_by_key(|(_, factor)| matches!(factor, Factor::Minus(_)));
        for (place, &(unknown, factor)) in terms.iter().enumerate() {
            self.entry(unknown, Unknown::Gradient).push((factor, places.change_or_pull));
            let (number, weight) = match factor {
                Factor::Number(number) => (number, places.weight),
                Factor::Minus(_) => (1.0, self.product(factor, places.weight)),
            };
            for &(other, other_factor) in &terms[..=place] {
                let raised = if other == unknown { number * (1.0 + self.chain.regularization) } else { number };
                let factor = match other_factor {
                    Factor::Number(other_number) => Factor::Number(raised * other_number),
                    series => series,
                };
                self.entry(unknown, other).push((factor, weight));
            }
        }
    }

    fn add_yearly_rows_and_cost(&mut self) {
        let (plan, chain, in_horizon) = (self.plan, self.chain, self.plan.series[0]);
        for (index, (row, places)) in chain.yearly.iter().zip(&plan.yearly).enumerate() {
            let minus_price = self.product(Factor::Minus(in_horizon), places.weight);
            for (unknown, number) in plan.hourly_terms(chain, &row.excess, self.is_first) {
                self.entry(unknown, Unknown::Price(index)).push((Factor::Number(number), in_horizon));
                self.entry(unknown, Unknown::Gradient).push((Factor::Number(-number), minus_price));
            }
        }
        for (unknown, number) in plan.hourly_terms(chain, &chain.cost, self.is_first) {
            self.entry(unknown, Unknown::Gradient).push((Factor::Number(number), in_horizon));
        }
    }

    /// What the last hour left for the levels after it now belongs to the levels before this one.
    fn take_over_carried(&mut self) {
        let plan = self.plan;
        let an_hour_on = |unknown| match unknown {
            Unknown::After(store) => plan.level_before(store),
            other => vec![(other, 1.0)],
        };
        for (&[first, second], &address) in plan.carried.iter().filter(|(pair, _)| matches!(pair[0], Unknown::After(_)))
        {
            for (one, share) in an_hour_on(first) {
                for (other, other_share) in
                    an_hour_on(second).into_iter().filter(|term| first != second || term.0 >= one)
                {
                    let raised = if one == other { 1.0 + self.chain.regularization } else { 1.0 };
                    self.entry(one, other).push((Factor::Number(raised * share * other_share), address));
                }
            }
        }
    }

    /// The flow that is tied to the fewest others, or else the change in a store.
    fn next_pivot(&self) -> Option<Unknown> {
        let is_open = |unknown: &Unknown| matches!(unknown, Unknown::Flow(_) | Unknown::Drained(_));
        let open: BTreeSet<Unknown> = self.entries.keys().map(|pair| pair[0]).filter(is_open).collect();
        let ties = |unknown: &Unknown| self.entries.keys().filter(|pair| pair.contains(unknown)).count();
        open.into_iter().min_by_key(|unknown| (matches!(unknown, Unknown::Drained(_)), ties(unknown)))
    }

    fn eliminate(&mut self, unknown: Unknown) {
        let inverse_root = self.layout.in_record();
        self.factor.push(inverse_root, self.entries.remove(&[unknown; 2]).unwrap_or_default(), Finish::InverseRoot);
        let mut column = BTreeMap::new();
        for ([first, second], sum) in self.entries.extract_if(.., |pair, _| pair.contains(&unknown)) {
            let target = self.layout.in_record();
            self.factor.push(target, sum, Finish::Times(inverse_root));
            column.insert(if first == unknown { second } else { first }, target);
        }
        for (&one, &left) in column.range(..Unknown::Gradient) {
            column.range(one..).for_each(|(&other, &right)| self.entry(one, other).push((Factor::Minus(left), right)));
        }
        self.pivots.push((unknown, inverse_root, column));
    }

    pub fn routines(self, record_length: usize) -> Routines {
        let step = |unknown| self.plan.step[&unknown];
        let [mut substitute, mut changes, mut yearly_changes] = <[Routine; 3]>::default();
        // All in reverse, so that the sweep reads memory in one direction.
        for &(unknown, inverse_root, ref column) in self.pivots.iter().rev() {
            let terms = column.iter().rev().map(|(&other, &entry)| match other {
                Unknown::Gradient => (Factor::Number(-1.0), entry),
                _ => (Factor::Minus(entry), step(other)),
            });
            substitute.push(step(unknown), terms, Finish::Times(inverse_root));
        }
        for store in (0..self.plan.idle_ratios.len()).filter(|_| !self.is_first) {
            let terms =
                self.plan.level_before(store).into_iter().map(|(part, share)| (Factor::Number(share), step(part)));
            substitute.push(step(Unknown::After(store)).a_step_back(record_length), terms, Finish::Sum);
        }
        for (terms, places) in self.hourly.iter().zip(&self.plan.rows) {
            changes.push(
                places.change_or_pull,
                terms.iter().map(|&(unknown, factor)| (factor, step(unknown))),
                Finish::Sum,
            );
        }
        for (row, places) in self.chain.yearly.iter().zip(&self.plan.yearly) {
            let terms = self.plan.hourly_terms(self.chain, &row.excess, self.is_first);
            let negated = terms.iter().map(|&(unknown, number)| (Factor::Number(-number), step(unknown)));
            let total =
                [(Factor::Number(1.0), places.change_or_pull), (Factor::Minus(self.plan.series[0]), self.scratch)];
            yearly_changes.push(self.scratch, negated, Finish::Sum);
            yearly_changes.push(places.change_or_pull, total, Finish::Sum);
        }
        Routines { factor: self.factor, substitute, changes, yearly_changes }
    }
}
