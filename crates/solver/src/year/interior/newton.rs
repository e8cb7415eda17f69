//! Newton's equations for the whole horizon: sweeps along the stretches, and the border that joins them.

use super::border::Border;
use super::chain::{Chain, SERIES};
use super::elimination::{Plan, Routines, Unknown};
use super::routine::{Address, Routine, run};
use super::wide::{STRETCHES, Wide};
use crate::lanes::{InstructionSet, Simd};
use crate::model::PerSeries;

/// How the hours are dealt out. The first stretches have one hour for each step, and the others may have one fewer.
#[derive(Debug, Clone, Copy)]
pub struct Stretches {
    pub steps: usize,
    long: usize,
    pub used: usize,
}

impl Stretches {
    pub fn new(hours: usize) -> Self {
        let steps = hours.div_ceil(STRETCHES);
        Self { steps, long: hours - (steps - 1) * STRETCHES, used: hours.min(STRETCHES) }
    }

    pub fn length(self, stretch: usize) -> usize {
        self.steps - usize::from(stretch >= self.long)
    }

    pub fn hour(self, step: usize, stretch: usize) -> Option<usize> {
        (step < self.length(stretch)).then(|| stretch * (self.steps - 1) + stretch.min(self.long) + step)
    }

    fn ending_at(self, step: usize) -> std::ops::Range<usize> {
        match self.steps - step {
            1 => 0..self.long,
            2 => self.long..STRETCHES,
            _ => 0..0,
        }
    }
}

pub struct Newton {
    pub plan: Plan,
    pub stretches: Stretches,
    pub memory: Vec<Wide>,
    pub border: Border,
    pub border_step: Vec<f64>,
    is_cyclic: Vec<bool>,
    shared: usize,
}

impl Newton {
    /// `memory` is any that can be used again.
    pub fn new(chain: &Chain, series: &[PerSeries], mut memory: Vec<Wide>, instruction_set: InstructionSet) -> Self {
        let (mut plan, stretches) = (Plan::new(chain), Stretches::new(chain.hours));
        let Routines { factor, substitute, changes, yearly_changes } = &mut plan.routines[1];
        for routine in [factor, substitute, changes, yearly_changes] {
            routine.compile(instruction_set);
        }
        memory.clear();
        memory.resize(plan.layout.record(stretches.steps), Wide::default());
        for step in 0..stretches.steps {
            let hours: [_; STRETCHES] = std::array::from_fn(|stretch| stretches.hour(step, stretch));
            for which in 0..SERIES {
                memory[plan.series[which].index(plan.layout.record(step))] =
                    Wide::from_fn(|stretch| hours[stretch].map_or(0.0, |hour| series[hour][which]));
            }
        }
        let order = (stretches.used + 1) * chain.stores.len() + chain.shared.len() + chain.yearly.len();
        let is_cyclic = chain.stores.iter().map(|store| chain.cyclic.contains(store)).collect();
        let (border, border_step) = (Border::new(order), vec![0.0; order]);
        Self { plan, stretches, memory, border, border_step, is_cyclic, shared: chain.shared.len() }
    }

    /// Where an unknown at either end of a stretch lies in the border.
    #[inline]
    pub fn place(&self, unknown: Unknown, stretch: usize) -> usize {
        let (stores, used) = (self.is_cyclic.len(), self.stretches.used);
        match unknown {
            Unknown::Start(store) => stretch * stores + store,
            Unknown::After(store) if stretch + 1 == used && self.is_cyclic[store] => store,
            Unknown::After(store) => (stretch + 1) * stores + store,
            Unknown::Shared(index) => (used + 1) * stores + index,
            Unknown::Price(index) => (used + 1) * stores + self.shared + index,
            Unknown::Gradient => self.border_step.len(),
            Unknown::Flow(_) | Unknown::Drained(_) => unreachable!("these are eliminated within their hour"),
        }
    }

    #[inline(always)]
    pub fn at(&self, address: Address, step: usize) -> &Wide {
        &self.memory[address.index(self.plan.layout.record(step))]
    }

    #[inline(always)]
    pub fn at_mut(&mut self, address: Address, step: usize) -> &mut Wide {
        &mut self.memory[address.index(self.plan.layout.record(step))]
    }

    /// The first is 1 within the horizon, and all are 0 beyond it.
    #[inline(always)]
    pub fn series(&self, step: usize) -> [&Wide; SERIES] {
        self.plan.series.map(|address| self.at(address, step))
    }

    /// An hourly row's `RowPlaces`.
    #[inline(always)]
    pub fn row(&mut self, row: usize) -> [&mut Wide; 2] {
        let places = self.plan.rows[row];
        self.memory
            .get_disjoint_mut([places.weight.index(0), places.change_or_pull.index(0)])
            .expect("they are two places")
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, step: usize, routine: impl Fn(&Routines) -> &Routine) {
        let record = self.plan.layout.record(step);
        run(simd, routine(&self.plan.routines[step.min(1)]), &mut self.memory, record, record..record);
    }

    pub fn work_out_weights<S: Simd>(&mut self, simd: S) {
        for step in 0..self.stretches.steps {
            run(simd, &self.plan.weights, &mut self.memory, self.plan.layout.record(step), 0..0);
        }
    }

    /// Call it for each step in order, with the rows' weights and pulls in place.
    pub fn factor<S: Simd>(&mut self, simd: S, step: usize) {
        if step == 0 {
            self.border.clear();
            self.plan.carried.values().for_each(|address| self.memory[address.index(0)] = Wide::default());
        }
        let [record, next, after_next] = [step, step + 1, step + 2].map(|step| self.plan.layout.record(step));
        run(simd, &self.plan.routines[step.min(1)].factor, &mut self.memory, record, next..after_next);
        if self.stretches.ending_at(step).is_empty() {
            return;
        }
        for (&[first, second], address) in &self.plan.carried {
            for stretch in self.stretches.ending_at(step) {
                let (one, other) = (self.place(first, stretch), self.place(second, stretch));
                // A lone stretch ends at the level that it starts from.
                let copies = if one == other && first != second { 2.0 } else { 1.0 };
                self.border.add(one, other, copies * self.memory[address.index(0)].get(stretch));
            }
        }
    }

    pub fn solve_border(&mut self) {
        self.border_step = self.border.solve(self.place(Unknown::Price(0), 0));
        self.spread_border();
    }

    /// Hands the border's step to the stretches.
    pub fn spread_border(&mut self) {
        for (&unknown, address) in self.plan.step.range(Unknown::Start(0)..) {
            let of = |stretch| {
                if stretch < self.stretches.used { self.border_step[self.place(unknown, stretch)] } else { 0.0 }
            };
            self.memory[address.index(0)] = Wide::from_fn(of);
        }
        self.plan.yearly.iter().for_each(|places| self.memory[places.change_or_pull.index(0)] = Wide::default());
    }

    /// Call it for each step in reverse.
    pub fn substitute<S: Simd>(&mut self, simd: S, step: usize) {
        for stretch in self.stretches.ending_at(step) {
            for level in (0..self.is_cyclic.len()).map(Unknown::After) {
                let value = self.border_step[self.place(level, stretch)];
                self.at_mut(self.plan.step[&level], step).set(stretch, value);
            }
        }
        let [before, record] = [step.saturating_sub(1), step].map(|step| self.plan.layout.record(step));
        run(simd, &self.plan.routines[step.min(1)].substitute, &mut self.memory, record, before..record);
    }

    /// Leaves the hourly rows' changes in place.
    pub fn find_changes<S: Simd>(&mut self, simd: S, step: usize) {
        self.run(simd, step, |routines| &routines.changes);
    }

    pub fn add_yearly_changes<S: Simd>(&mut self, simd: S, step: usize) {
        self.run(simd, step, |routines| &routines.yearly_changes);
    }
}
