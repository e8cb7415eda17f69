//! The least cost of reaching each level of stored energy, as pieces of rising slope.
//!
//! A piece is an option that some hour had to gain more energy, at a level's threshold. Self-discharge shortens it and
//! raises its slope as it ages. So each level's pieces are already in order of slope, youngest first, and the cheapest
//! and the most expensive of all are at the ends of those few queues.

use std::hint::select_unpredictable;

use super::merit_order::UNBOUNDED;

/// Pieces this much shortened have leaked away.
const LEAST_SHARE_KEPT: f64 = 1e-60;

pub struct CostToReach<const QUEUES: usize> {
    pub lowest_mwh: f64,
    pub highest_mwh: f64,
    /// What each step so far has gained, with the pieces of it that are committed. Step 0 sets the starting level.
    pub gains_mwh: Vec<f64>,
    now: usize,
    queues: [Queue; QUEUES],
    /// Every queue has its own part, with a spare place at each end.
    pieces: Vec<Piece>,
    /// By age: the share of energy kept, and its inverse.
    decay: Vec<(f64, f64)>,
    retention: f64,
    /// Amounts below this are rounding.
    sliver_mwh: f64,
}

/// The pieces `oldest..end`.
#[derive(Clone, Copy)]
struct Queue {
    threshold: f64,
    oldest: usize,
    end: usize,
}

#[derive(Clone, Copy, Default)]
struct Piece {
    step: usize,
    /// As of its own step.
    length_mwh: f64,
}

impl<const QUEUES: usize> CostToReach<QUEUES> {
    /// With a queue for each of `thresholds`, and room for `steps` hours.
    pub fn new(level_mwh: f64, thresholds: [f64; QUEUES], retention: f64, sliver_mwh: f64, steps: usize) -> Self {
        let queue = |place: usize| {
            let first = place * (steps + 3) + 1;
            Queue { threshold: thresholds[place], oldest: first, end: first }
        };
        let older = |&kept: &f64| Some(if kept > LEAST_SHARE_KEPT { kept * retention } else { kept });
        let mut gains_mwh = vec![0.0; steps + 1];
        gains_mwh[0] = level_mwh;
        Self {
            lowest_mwh: level_mwh,
            highest_mwh: level_mwh,
            gains_mwh,
            now: 0,
            queues: std::array::from_fn(queue),
            pieces: vec![Piece::default(); QUEUES * (steps + 3)],
            decay: std::iter::successors(Some(1.0), older).map(|kept| (kept, 1.0 / kept)).take(steps + 1).collect(),
            retention,
            sliver_mwh,
        }
    }

    /// Begins an hour that gains `gain_mwh` for nothing.
    #[inline(always)]
    pub fn step(&mut self, gain_mwh: f64) {
        self.lowest_mwh = self.retention * self.lowest_mwh + gain_mwh;
        self.highest_mwh = self.retention * self.highest_mwh + gain_mwh;
        self.now += 1;
        self.gains_mwh[self.now] = gain_mwh;
    }

    /// Offers `length_mwh` more in this step, at a queue's threshold.
    #[inline(always)]
    pub fn offer(&mut self, queue: usize, length_mwh: f64) {
        let queue = &mut self.queues[queue];
        self.pieces[queue.end] = Piece { step: self.now, length_mwh };
        queue.end += usize::from(length_mwh > 0.0);
        self.highest_mwh += select_unpredictable(length_mwh > 0.0, length_mwh, 0.0);
    }

    /// Commits the cheapest pieces up to `floor_mwh`, but none steeper than `most`. Returns the steepest slope committed.
    #[inline(always)]
    pub fn trim_below(&mut self, floor_mwh: f64, most: f64) -> f64 {
        let mut steepest = 0.0;
        while floor_mwh - self.lowest_mwh > self.sliver_mwh {
            let (place, slope) = self.extreme(f64::INFINITY, |queue| queue.end - 1, |slope, best| slope < best);
            if slope > most {
                break;
            }
            let queue = &mut self.queues[place];
            let piece = &mut self.pieces[queue.end - 1];
            let (kept, growth) = self.decay[self.now - piece.step];
            let wanted_mwh = (floor_mwh - self.lowest_mwh) * growth;
            if wanted_mwh < piece.length_mwh {
                piece.length_mwh -= wanted_mwh;
                self.gains_mwh[piece.step] += wanted_mwh;
                self.lowest_mwh = floor_mwh;
            } else {
                queue.end -= 1;
                self.gains_mwh[piece.step] += piece.length_mwh;
                self.lowest_mwh += piece.length_mwh * kept;
            }
            steepest = slope;
        }
        steepest
    }

    /// Drops the steepest pieces down to `ceiling_mwh`, and then this step's free gain. Returns the cheapest slope dropped.
    #[inline(always)]
    pub fn trim_above(&mut self, ceiling_mwh: f64) -> f64 {
        if self.lowest_mwh > ceiling_mwh {
            self.gains_mwh[self.now] -= self.lowest_mwh - ceiling_mwh;
            self.queues.iter_mut().for_each(|queue| queue.oldest = queue.end);
            (self.lowest_mwh, self.highest_mwh) = (ceiling_mwh, ceiling_mwh);
            return 0.0;
        }
        let mut cheapest = UNBOUNDED;
        while self.highest_mwh - ceiling_mwh > self.sliver_mwh {
            let (place, slope) = self.extreme(-1.0, |queue| queue.oldest, |slope, best| slope >= best);
            if slope < 0.0 {
                break;
            }
            let queue = &mut self.queues[place];
            let piece = &mut self.pieces[queue.oldest];
            let (kept, growth) = self.decay[self.now - piece.step];
            let excess_mwh = (self.highest_mwh - ceiling_mwh) * growth;
            if excess_mwh < piece.length_mwh {
                (piece.length_mwh, self.highest_mwh) = (piece.length_mwh - excess_mwh, ceiling_mwh);
            } else {
                (queue.oldest, self.highest_mwh) = (queue.oldest + 1, self.highest_mwh - piece.length_mwh * kept);
            }
            cheapest = slope;
        }
        cheapest
    }

    /// The queue whose `end` piece `beats` the others in slope, and that slope, which is `none` for an empty queue.
    /// It has no branch, since the wind would defeat any prediction.
    #[inline(always)]
    fn extreme(&self, none: f64, end: impl Fn(&Queue) -> usize, beats: impl Fn(f64, f64) -> bool) -> (usize, f64) {
        let mut best = (0, none);
        for (place, queue) in self.queues.iter().enumerate() {
            let slope = queue.threshold * self.decay[self.now - self.pieces[end(queue)].step].1;
            let slope = select_unpredictable(queue.oldest < queue.end, slope, none);
            best = select_unpredictable(beats(slope, best.1), (place, slope), best);
        }
        best
    }
}
