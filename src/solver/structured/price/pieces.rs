//! The least cost of reaching each level of stored energy, as pieces of rising slope.
//!
//! A piece is an option that some hour had to gain more energy, at a rung's threshold. Self-discharge shortens it and
//! raises its slope as it ages. So each rung's pieces are already in order of slope, youngest first, and the cheapest
//! and the dearest of all are at the ends of those few queues.

use super::ladder::{MAX_RUNGS, UNBOUNDED};

/// Pieces this much shortened have leaked away.
const LEAST_SHARE_KEPT: f64 = 1e-60;

pub struct CostToReach {
    pub lowest_mwh: f64,
    pub highest_mwh: f64,
    /// What each step so far has gained, with the pieces of it that are committed. Step 0 sets the starting level.
    pub gains_mwh: Vec<f64>,
    queues: Vec<Queue>,
    /// By age: the share of energy kept, and its inverse.
    decay: Vec<(f64, f64)>,
    retention: f64,
    /// Amounts below this are rounding.
    sliver_mwh: f64,
}

struct Queue {
    threshold: f64,
    /// Oldest first. Those before `oldest` are gone.
    pieces: Vec<Piece>,
    oldest: usize,
}

#[derive(Clone, Copy)]
struct Piece {
    step: usize,
    /// As of its own step.
    length_mwh: f64,
}

impl CostToReach {
    /// With a queue for each of `thresholds`, and room for `steps` hours.
    pub fn new(
        level_mwh: f64,
        thresholds: impl Iterator<Item = f64>,
        retention: f64,
        sliver_mwh: f64,
        steps: usize,
    ) -> Self {
        let mut queues = Vec::with_capacity(MAX_RUNGS);
        queues.extend(thresholds.map(|threshold| Queue { threshold, pieces: Vec::with_capacity(steps), oldest: 0 }));
        let (mut gains_mwh, mut decay) = (Vec::with_capacity(steps + 1), Vec::with_capacity(steps + 1));
        gains_mwh.push(level_mwh);
        decay.push((1.0, 1.0));
        Self { lowest_mwh: level_mwh, highest_mwh: level_mwh, gains_mwh, queues, decay, retention, sliver_mwh }
    }

    /// Begins an hour that gains `gain_mwh` for nothing.
    #[inline(always)]
    pub fn step(&mut self, gain_mwh: f64) {
        self.lowest_mwh = self.retention * self.lowest_mwh + gain_mwh;
        self.highest_mwh = self.retention * self.highest_mwh + gain_mwh;
        self.gains_mwh.push(gain_mwh);
        let kept = self.decay[self.decay.len() - 1].0;
        let kept = if kept > LEAST_SHARE_KEPT { kept * self.retention } else { kept };
        self.decay.push((kept, 1.0 / kept));
    }

    /// Offers `length_mwh` more in this step, at a queue's threshold.
    #[inline(always)]
    pub fn offer(&mut self, queue: usize, length_mwh: f64) {
        if length_mwh > 0.0 {
            self.queues[queue].pieces.push(Piece { step: self.gains_mwh.len() - 1, length_mwh });
            self.highest_mwh += length_mwh;
        }
    }

    /// Commits the cheapest pieces up to `floor_mwh`, but none dearer than `most`. Returns the dearest slope committed.
    #[inline(always)]
    pub fn trim_below(&mut self, floor_mwh: f64, most: f64) -> f64 {
        let mut dearest = 0.0;
        while floor_mwh - self.lowest_mwh > self.sliver_mwh {
            let youngest = |queue: &Queue| queue.pieces[queue.oldest..].last().copied();
            let Some((place, slope)) =
                self.extreme(youngest, |slope, best| slope < best).filter(|&(_, slope)| slope <= most)
            else {
                break;
            };
            let (now, pieces) = (self.gains_mwh.len() - 1, &mut self.queues[place].pieces);
            let last = pieces.len() - 1;
            let Piece { step, length_mwh } = pieces[last];
            let (kept, growth) = self.decay[now - step];
            let wanted_mwh = (floor_mwh - self.lowest_mwh) * growth;
            if wanted_mwh < length_mwh {
                pieces[last].length_mwh -= wanted_mwh;
                (self.gains_mwh[step], self.lowest_mwh) = (self.gains_mwh[step] + wanted_mwh, floor_mwh);
            } else {
                pieces.pop();
                (self.gains_mwh[step], self.lowest_mwh) =
                    (self.gains_mwh[step] + length_mwh, self.lowest_mwh + length_mwh * kept);
            }
            dearest = slope;
        }
        dearest
    }

    /// Drops the dearest pieces down to `ceiling_mwh`, and then this step's free gain. Returns the cheapest slope dropped.
    #[inline(always)]
    pub fn trim_above(&mut self, ceiling_mwh: f64) -> f64 {
        let now = self.gains_mwh.len() - 1;
        if self.lowest_mwh > ceiling_mwh {
            self.gains_mwh[now] -= self.lowest_mwh - ceiling_mwh;
            self.queues.iter_mut().for_each(|queue| queue.oldest = queue.pieces.len());
            (self.lowest_mwh, self.highest_mwh) = (ceiling_mwh, ceiling_mwh);
            return 0.0;
        }
        let mut cheapest = UNBOUNDED;
        while self.highest_mwh - ceiling_mwh > self.sliver_mwh {
            let oldest = |queue: &Queue| queue.pieces.get(queue.oldest).copied();
            let Some((place, slope)) = self.extreme(oldest, |slope, best| slope >= best) else { break };
            let queue = &mut self.queues[place];
            let piece = &mut queue.pieces[queue.oldest];
            let (kept, growth) = self.decay[now - piece.step];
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

    /// The queue whose `end` piece `beats` the others in slope, and that slope.
    #[inline(always)]
    fn extreme(&self, end: impl Fn(&Queue) -> Option<Piece>, beats: impl Fn(f64, f64) -> bool) -> Option<(usize, f64)> {
        let now = self.gains_mwh.len() - 1;
        let mut best = None;
        for (place, queue) in self.queues.iter().enumerate() {
            let Some(piece) = end(queue) else { continue };
            let slope = queue.threshold * self.decay[now - piece.step].1;
            if best.is_none_or(|(_, best)| beats(slope, best)) {
                best = Some((place, slope));
            }
        }
        best
    }
}
