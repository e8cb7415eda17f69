//! Follows the central path until the best point is proved.

use super::point::Point;
use super::step::{Step, factor, find_proving_prices, move_unknowns, substitute};
use crate::lanes::{Simd, vectorized};
use crate::model::Expression;
use crate::plant::Size;
use crate::{Affine, Failure};

const MOST_ITERATIONS: usize = 250;

/// How much of the way to the nearest zero slack a step goes.
const TO_BOUNDARY: f64 = 0.99;

/// After a step shorter than this, the next aims at this share of the mean product.
const SHORT_STEP: f64 = 0.02;
const CENTERING_AFTER_SHORT_STEP: f64 = 0.5;

/// So many steps in a row, each shorter than `NO_STEP`, are a stall.
const MOST_IDLE_STEPS: usize = 25;
const NO_STEP: f64 = 1e-4;

/// The share of its value that a price keeps in one step, at least.
const PRICE_KEPT: f64 = 0.2;

/// No step aims at less than this share of the gap that is asked for. Settling there makes the prices dual feasible.
const LAST_TARGET: f64 = 0.6;

/// Nor at less than this share of what the relaxation saves. Sizes that must grow a great deal can then grow fast.
const TARGET_PER_SAVING: f64 = 0.05;

/// Within this many times the gap that is asked for, the relaxation is taken back `LAST_TIGHTENING` times as fast.
const NEAR_THE_END: f64 = 1000.0;
const LAST_TIGHTENING: f64 = 1.6;

/// A gap below this is lost in rounding.
const LEAST_GAP: f64 = 1e-11;

/// A size this near to its floor, in the plant's scale, is taken to be on it.
pub const ON_FLOOR: f64 = 2e-9;

/// How boldly the path is followed.
#[derive(Debug, Clone, Copy)]
pub struct StepRule {
    /// The target of a step, as a share of the mean product.
    centering: f64,
    /// The prices go this many times as far along a step as the slacks, up to all of it.
    price_lead: f64,
    price_boost: f64,
    /// For the chain's field of that name.
    pub regularization: f64,
}

impl StepRule {
    /// Each is for when those before it fail. Such failures come from rounding, so they seldom repeat on another path.
    pub const IN_TURN: [Self; 4] = [
        Self { centering: 0.08, price_lead: 20.0, price_boost: 2.0, regularization: 2.0 * f64::EPSILON },
        Self { centering: 0.12, price_lead: 20.0, price_boost: 0.0, regularization: 5.0 * f64::EPSILON },
        Self { centering: 0.15, price_lead: 20.0, price_boost: 0.0, regularization: f64::EPSILON },
        Self { centering: 0.3, price_lead: 2.0, price_boost: 0.0, regularization: 3.0 * f64::EPSILON },
    ];
}

/// The method stops when the value less its bound is at most `relative` times the value, plus `absolute`.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

impl Tolerance {
    pub fn at(self, value: f64) -> f64 {
        self.relative * value.abs() + self.absolute
    }
}

/// A bound and its cut. That of an infeasible year is above zero at all sizes within the limits.
type End = Result<(f64, Affine), Failure>;

/// The `tolerance` is in the chain's units.
pub fn follow<S: Simd>(simd: S, point: &mut Point, tolerance: Tolerance, rule: StepRule) -> End {
    let singles: f64 = point.singles.iter().filter(|row| !row.is_equality).map(|row| row.count).sum();
    let (hours, rows) = (point.chain.hours as f64, (point.chain.hours * point.chain.hourly.len()) as f64 + singles);
    let mut judge = Judge::new(tolerance);
    let mut last = Step { price_kept: 1.0, ..Step::default() };
    let mut request = Step { target: rule.centering * point.first_product(), tightening: 1.0, ..last };
    for iteration in 1..=MOST_ITERATIONS {
        crate::interrupt::checkpoint();
        vectorized!(simd, factor(simd, point, last, request));
        let longest = if request.tightening > 0.0 { (point.relaxation / request.tightening).min(1.0) } else { 1.0 };
        let length = (TO_BOUNDARY / vectorized!(simd, substitute(simd, point, request))).min(longest);
        vectorized!(simd, move_unknowns(simd, point, request, length));
        last = Step { length, price_length: (rule.price_lead * length).min(1.0), price_kept: PRICE_KEPT, ..request };

        // The slacks and prices move only in the next sweep, so this is what Newton's equations expect of them.
        let products = (1.0 - length) * point.products + length * request.target * rows;
        let (value, gap) = (|| point.value() * point.chain.cost_unit, products / hours * point.chain.cost_unit);
        log::trace!("interior point {iteration}: value {:.8e}, gap {gap:.1e}, step {length:.3}", value());
        if let Some(end) = judge.verdict(simd, point, last, products) {
            return end;
        }
        let centering = if length < SHORT_STEP { CENTERING_AFTER_SHORT_STEP } else { rule.centering };
        let is_near_the_end = products <= NEAR_THE_END * hours * judge.aimed_gap;
        let speed_up = if is_near_the_end { LAST_TIGHTENING } else { 1.0 };
        // The proof needs prices that are Newton's own.
        last.price_boost = if is_near_the_end { 0.0 } else { rule.price_boost };
        let relaxation = if point.largest_relaxation() > point.chain.leeway { point.relaxation } else { 0.0 };
        let least =
            (LAST_TARGET * hours * judge.aimed_gap).max(TARGET_PER_SAVING * point.relaxation_price * relaxation);
        request = Step { target: (centering * products).max(least) / rows, tightening: speed_up * relaxation, ..last };
    }
    stalled()
}

fn stalled() -> End {
    Err(Failure::Unsolved("the interior-point method stalled".into()))
}

/// Decides when to stop.
struct Judge {
    tolerance: Tolerance,
    aimed_gap: f64,
    best: Option<(f64, Affine)>,
    /// Since the products were first small enough.
    iterations_near: usize,
    /// The count of those when the proved gap last fell by much, and that gap.
    last_gain: (usize, f64),
    idle_steps: usize,
}

impl Judge {
    /// The iterations to wait, once the gap is proved, for a size to reach its floor.
    const FOR_FLOOR: usize = 12;
    /// And for the proved gap to fall to `GAIN` of itself. It falls slowly where the cost is nearly flat.
    const FOR_BOUND: usize = 20;
    const GAIN: f64 = 0.5;

    fn new(tolerance: Tolerance) -> Self {
        Self { tolerance, aimed_gap: 0.0, best: None, iterations_near: 0, last_gain: (0, f64::INFINITY), idle_steps: 0 }
    }

    fn verdict<S: Simd>(&mut self, simd: S, point: &mut Point, last: Step, products: f64) -> Option<End> {
        let (hours, value) = (point.chain.hours as f64, point.value());
        let (gap, saving) = (products / hours, point.relaxation_price * point.relaxation / hours);
        self.idle_steps = if last.length < NO_STEP { self.idle_steps + 1 } else { 0 };
        if !(gap + saving).is_finite() || self.idle_steps > MOST_IDLE_STEPS {
            return Some(stalled());
        }
        // Prices grow without limit if the relaxation cannot be taken back.
        if saving > 2.0 * gap && saving > 0.1 * (point.mean(&point.chain.cost) * point.multiple()).abs() {
            vectorized!(simd, find_proving_prices(simd, point, last));
            let cut = point.cut(&Expression::default());
            if cut.least(&point.chain.limits) > 1e-6 * saving {
                return Some(Err(Failure::Infeasible(Some(cut))));
            }
        }
        let allowed = self.tolerance.at(value).max(LEAST_GAP);
        let is_near = gap <= allowed;
        self.iterations_near += usize::from(is_near);
        let is_ready = is_near && point.is_feasible();
        let is_proved = |best: Option<(f64, Affine)>| best.is_some_and(|(bound, _)| value - bound <= allowed);
        if is_ready && !is_proved(self.best) {
            vectorized!(simd, find_proving_prices(simd, point, last));
            let found = point.bound();
            self.best = self.best.filter(|best| best.0 >= found.0).or(Some(found));
            if value - found.0 < Self::GAIN * self.last_gain.1 || is_proved(self.best) {
                self.last_gain = (self.iterations_near, value - found.0);
            }
        }
        // The proof comes first, since rounding spoils the prices at the tiny products that bring a size to its floor.
        let waited = self.iterations_near - self.last_gain.0;
        let is_waiting = is_proved(self.best) && waited < Self::FOR_FLOOR && point.has_size_near_floor();
        self.aimed_gap = if is_waiting { LEAST_GAP } else { allowed };
        let is_over = is_ready && (is_proved(self.best) && !is_waiting || waited > Self::FOR_BOUND);
        self.best.filter(|_| is_over).map(Ok)
    }
}

impl Point<'_> {
    /// Such a size is on its way there, and a part that is not worth building should come out as zero.
    fn has_size_near_floor(&self) -> bool {
        let sizes = self.sizes();
        Size::ALL.into_iter().any(|size| (ON_FLOOR..1e-4).contains(&(sizes[size] - self.chain.limits[size][0])))
    }
}
