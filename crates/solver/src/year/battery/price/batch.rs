//! Eight trials that share a price pass, and the dispatches that it finds for them.

use std::cell::RefCell;

use super::merit_order::{MAX_LEVELS, MAX_STEPS, MeritOrder, SOME_STEPS};
use super::{Priced, Trial, bound, cycle, general, repair, reserve};
use crate::Affine;
use crate::lanes::{InstructionSet, LANES, Row, Simd, Vector, Years, dispatch, vectorized};
use crate::plant::Sizes;
use crate::year::battery::Physics;
use crate::year::battery::feasibility::{Year, screen};
use crate::year::battery::vectors::{Bus, gather};

/// Where self-discharge takes longer than this to reorder two prices, the fast pass fails only if energy is held for a
/// season. There is then nothing local to repair.
const LONGEST_LOCAL_HOURS: f64 = 500.0;

thread_local! {
    /// The reserves and the traces: megabytes that every pass needs, kept from one to the next.
    pub static SCRATCH: RefCell<(Vec<Row>, [Trace; 2])> = RefCell::default();
}

/// A dispatch in each lane.
#[derive(Default)]
pub struct Trace {
    /// Before the first hour, then after each.
    pub stored_mwh: Vec<Row>,
    /// The lowest and highest value of stored energy in each hour.
    pub value_ranges: Vec<[Row; 2]>,
    /// A bit for each lane in which the fast pass let the battery run out.
    pub ran_out: u64,
    /// The same where a cyclic year did not end in the state that it began in.
    pub unclosed: u64,
    /// The same where the proof failed, for each chunk of hours.
    pub unproved: Vec<u64>,
}

impl Trace {
    pub fn set_dispatch(&mut self, lane: usize, path: &general::Path) {
        self.stored_mwh.iter_mut().zip(&path.stored_mwh).for_each(|(row, &stored_mwh)| row.0[lane] = stored_mwh);
    }

    pub fn set_values(&mut self, lane: usize, path: &general::Path) {
        for (range, &value) in self.value_ranges.iter_mut().zip(&path.values) {
            (range[0].0[lane], range[1].0[lane]) = (value, value);
        }
    }

    pub fn fit(&mut self, hours: usize) {
        self.stored_mwh.resize(hours + 1, Row::default());
        self.value_ranges.resize(hours, Default::default());
    }
}

/// The inputs of one pass.
pub struct Batch<'a> {
    pub physics: &'a Physics,
    pub years: &'a Years,
    pub trials: [Trial; LANES],
    pub orders: [MeritOrder; LANES],
    pub values_hydrogen: bool,
    /// A bit for each lane that has a trial.
    pub active: u64,
    /// How much of a long horizon the fast pass looks ahead over at once. Whole chunks.
    pub block_hours: usize,
}

/// Calls the kernel that is compiled for this batch's merit order and for this processor.
macro_rules! specialized {
    ($batch:expr, $module:ident :: $kernel:ident ($($argument:expr),*)) => {
        dispatch!(InstructionSet::chosen(), simd => match ($batch.orders[0].steps, $batch.physics.sheds) {
            (1, false) => vectorized!(simd, $module::$kernel::<_, 3, false>(simd, $($argument),*)),
            (2, false) => vectorized!(simd, $module::$kernel::<_, 5, false>(simd, $($argument),*)),
            (SOME_STEPS, false) => vectorized!(simd, $module::$kernel::<_, { 2 * SOME_STEPS + 1 }, false>(simd, $($argument),*)),
            (MAX_STEPS, false) => vectorized!(simd, $module::$kernel::<_, MAX_LEVELS, false>(simd, $($argument),*)),
            (1, true) => vectorized!(simd, $module::$kernel::<_, 3, true>(simd, $($argument),*)),
            (2, true) => vectorized!(simd, $module::$kernel::<_, 5, true>(simd, $($argument),*)),
            (3, true) => vectorized!(simd, $module::$kernel::<_, 7, true>(simd, $($argument),*)),
            _ => unreachable!("a pass has something to price, and only a plant with wind alone sheds"),
        })
    };
}

impl<'a> Batch<'a> {
    pub fn new(physics: &'a Physics, years: &'a Years, trials: &[Option<Trial>; LANES], values_hydrogen: bool) -> Self {
        let active = (0..LANES).filter(|&lane| trials[lane].is_some()).map(|lane| 1 << lane).sum();
        let trials = trials.map(Option::unwrap_or_default);
        let orders = trials.map(|trial| MeritOrder::new(physics, trial.sizes, trial.prices, values_hydrogen));
        Self { physics, years, trials, orders, values_hydrogen, active, block_hours: 72 * cycle::CHUNK_HOURS }
    }

    pub fn sizes(&self) -> [Sizes; LANES] {
        self.trials.map(|trial| trial.sizes)
    }

    #[inline(always)]
    pub fn at_sizes<S: Simd>(&self, simd: S, amount: &Affine) -> Vector<S> {
        gather(simd, &self.trials, |trial| amount.at(trial.sizes))
    }

    #[inline(always)]
    pub fn bus<S: Simd>(&self, simd: S) -> Bus<Vector<S>> {
        Bus::new(simd, self.physics, &self.sizes(), &self.physics.sized_demand_mw)
    }

    pub fn any_active(&self, lanes: u64) -> bool {
        self.active & lanes != 0
    }

    pub fn active_lanes(&self) -> impl Iterator<Item = usize> {
        (0..LANES).filter(|lane| self.any_active(1 << lane))
    }

    /// Says which lanes are proved optimal.
    pub fn trace_fast(&self, reserves: &mut Vec<Row>, trace: &mut Trace, keep_values: bool) -> [bool; LANES] {
        trace.fit(self.physics.hours());
        specialized!(self, reserve::solve(self, reserves, trace, keep_values))
    }

    /// Whether a lane's failures are short enough to repair. That needs the trace's values.
    pub fn fails_locally(&self, lane: usize) -> bool {
        self.orders[lane].is_reordered_at(libm::pow(self.physics.retention, LONGEST_LOCAL_HOURS))
    }

    /// Makes a lane of the trace optimal, and says whether a repair was enough.
    pub fn mend(&self, trace: &mut Trace, lane: usize) -> bool {
        let is_closed = (trace.ran_out | trace.unclosed) >> lane & 1 == 0;
        if is_closed && self.fails_locally(lane) && repair::repair(&self.general_pass(lane), trace) {
            return true;
        }
        let path = self.solve_generally(lane);
        trace.set_values(lane, &path);
        trace.set_dispatch(lane, &path);
        false
    }

    pub fn general_pass(&self, lane: usize) -> general::Pass<'_> {
        let year = Year { physics: self.physics, years: self.years, lane };
        general::Pass::new(year, self.trials[lane].sizes, &self.orders[lane])
    }

    pub fn solve_generally(&self, lane: usize) -> general::Path {
        let sizes = self.trials[lane].sizes;
        let screening = self.physics.cyclic.then(|| screen(self.physics, self.years, &[sizes; LANES])[lane]);
        let tight = screening.filter(|screening| screening.margin_mwh <= self.physics.tie_mwh(sizes));
        let empty_after = tight.and_then(|screening| screening.tightest[0]).map(|calm| calm.last);
        general::solve(&self.general_pass(lane), empty_after)
    }

    pub fn assess(&self, trace: &Trace) -> [Priced; LANES] {
        specialized!(self, bound::assess(self, trace))
    }

    /// Whether the fast pass's dispatch is feasible, and within the trial's allowance of the best.
    pub fn will_do(&self, trace: &Trace, lane: usize, priced: &Priced) -> bool {
        let (start_mwh, end_mwh) = (trace.stored_mwh[0].0[lane], trace.stored_mwh[self.physics.hours()].0[lane]);
        let is_feasible = trace.ran_out >> lane & 1 == 0 && (!self.physics.cyclic || start_mwh == end_mwh);
        let trial = &self.trials[lane];
        is_feasible
            && trial.allowance.is_some_and(|allowance| priced.is_tight(trial) || priced.duality_gap(trial) <= allowance)
    }
}
