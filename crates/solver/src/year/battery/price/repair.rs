//! Mends the hours in which the fast pass's proof fails, and leaves the rest of its dispatch alone.
//!
//! The proof fails where energy is held so long that self-discharge makes it more expensive than a later source on a
//! higher price level. The general pass solves just those hours again, between the same two levels of stored energy. The
//! proof is then taken up again from there, so a window that was too narrow only costs a wider one.

use std::ops::Range;

use super::Trace;
use super::cycle::CHUNK_HOURS;
use super::general::{Pass, for_levels};
use super::merit_order::UNBOUNDED;
use crate::year::battery::physics::{greater, lesser};

/// A window that must be solved again grows by this many hours on each side, and by twice as many each further time.
const FIRST_MARGIN_HOURS: i64 = 4;

/// The lowest and highest value of stored energy.
type Values = (f64, f64);

/// Says whether the lane's dispatch is now proved optimal. It must be feasible, and a cyclic one must close.
pub fn repair(pass: &Pass, trace: &mut Trace) -> bool {
    let physics = pass.year.physics;
    let mut lane = Lane { pass, trace, hours: physics.hours() as i64, growth: 1.0 / physics.retention };
    lane.repair().is_some()
}

/// One lane of a trace. In a cyclic year, hours may run up to a year past either end.
struct Lane<'a> {
    pass: &'a Pass<'a>,
    trace: &'a mut Trace,
    hours: i64,
    growth: f64,
}

impl Lane<'_> {
    /// Gives up once it has solved as many hours as the general pass would.
    fn repair(&mut self) -> Option<()> {
        let (mut unchecked, mut hours_left) = (0..self.hours, self.hours);
        let (mut last, mut margin) = (i64::MIN..i64::MIN, 0);
        while let Some(broken) = self.first_broken(unchecked.clone()) {
            let mut window = self.window_around(broken)?;
            if window.start < last.end {
                margin = (2 * margin).max(FIRST_MARGIN_HOURS);
                window = window.start.min(last.start) - margin..window.end.max(last.end) + margin;
            } else {
                margin = 0;
            }
            if !self.pass.year.physics.cyclic {
                window = window.start.max(0)..window.end.min(self.hours);
            }
            hours_left -= window.end - window.start;
            if hours_left < 0 || window.start <= -self.hours || window.end >= 2 * self.hours {
                return None;
            }
            self.solve(window.clone());
            let rejoined = for_levels!(self.pass.order, Self::prove(self, window.clone()))?;
            (unchecked, last) = (window.start..unchecked.end.max(rejoined), window);
        }
        // Energy left over at the end of a free year must have been worthless.
        (self.pass.year.physics.cyclic || self.carried_into(self.hours).0 == 0.0).then_some(())
    }

    fn first_broken(&self, hours: Range<i64>) -> Option<i64> {
        let mut hour = hours.start;
        while hour < hours.end {
            let place = self.place(hour);
            if self.trace.unproved[place / CHUNK_HOURS] >> self.pass.year.lane & 1 == 0 {
                hour += (CHUNK_HOURS - place % CHUNK_HOURS).min(self.hours as usize - place) as i64;
            } else if self.is_broken(hour) {
                return Some(hour);
            } else {
                hour += 1;
            }
        }
        None
    }

    /// From the hour that set the value which `broken` contradicts, to the last hour that contradicts it too.
    fn window_around(&self, broken: i64) -> Option<Range<i64>> {
        let cyclic = self.pass.year.physics.cyclic;
        let (earliest, latest) =
            if cyclic { (broken.max(0) - self.hours, broken.min(self.hours) + self.hours) } else { (-1, self.hours) };
        let source = |side: fn(Values) -> f64| {
            (earliest + 2..=broken).rev().find(|&hour| side(self.carried_into(hour)) != side(self.values(hour)))
        };
        let start = source(|values| values.0).min(source(|values| values.1)).unwrap_or(earliest + 1);
        let mut end = broken + 1;
        for hour in broken + 1..latest {
            if self.is_broken(hour) {
                end = hour + 1;
            } else if self.carried_into(hour).0 < self.values(hour).0 || self.values(hour).0 == 0.0 {
                return Some(start..end);
            }
        }
        (!cyclic).then_some(start..end)
    }

    fn solve(&mut self, window: Range<i64>) {
        let (start_mwh, end_mwh) = (self.stored_before(window.start), self.stored_before(window.end));
        let stored_mwh = self.pass.between(window.clone(), start_mwh, end_mwh);
        let lane = self.pass.year.lane;
        for (hour, &stored_mwh) in (window.start + 1..window.end).zip(&stored_mwh[1..]) {
            let place = self.place(hour);
            self.trace.stored_mwh[place].0[lane] = stored_mwh;
            if place == 0 {
                self.trace.stored_mwh[self.hours as usize].0[lane] = stored_mwh;
            }
        }
    }

    /// The fast pass's proof, through `window` and on until it rejoins the one that stands. Returns the hour after that.
    fn prove<const LEVELS: usize>(&mut self, window: Range<i64>) -> Option<i64> {
        let (pass, lane) = (self.pass, self.pass.year.lane);
        let (cyclic, retention) = (pass.year.physics.cyclic, pass.year.physics.retention);
        let latest = if cyclic { (window.start + self.hours).min(2 * self.hours - 1) } else { self.hours };
        let mut carried = self.carried_into(window.start);
        for hour in window.start..latest {
            let place = self.place(hour);
            let [before_mwh, stored_mwh] = [place, place + 1].map(|place| self.trace.stored_mwh[place].0[lane]);
            let (gained_mwh, gains_mwh) = (stored_mwh - before_mwh * retention, pass.gains_mwh::<LEVELS>(place));
            let exceeded = gains_mwh[..LEVELS - 1].iter().filter(|&&gain| gained_mwh - pass.tie_mwh > gain).count();
            let reached = gains_mwh.iter().filter(|&&gain| gained_mwh + pass.tie_mwh >= gain).count();
            let ceiling = pass.order.levels[..LEVELS].get(reached).map_or(UNBOUNDED, |level| level.threshold);
            let values = (greater(carried.0, pass.order.levels[exceeded].threshold), lesser(carried.1, ceiling));
            if hour >= window.end && values == self.values(hour) {
                return Some(hour);
            }
            if stored_mwh < pass.empty_mwh - pass.tie_mwh || stored_mwh > pass.full_mwh + pass.tie_mwh {
                return None;
            }
            let range = &mut self.trace.value_ranges[place];
            (range[0].0[lane], range[1].0[lane]) = values;
            if values.0 > values.1 {
                self.trace.unproved[place / CHUNK_HOURS] |= 1 << lane;
            }
            carried = self.carried(values, stored_mwh);
        }
        (!cyclic).then_some(latest)
    }

    /// What the hours before this one allow its value to be.
    #[inline(always)]
    fn carried_into(&self, hour: i64) -> Values {
        if hour == 0 && !self.pass.year.physics.cyclic {
            return (0.0, UNBOUNDED);
        }
        self.carried(self.values(hour - 1), self.stored_before(hour))
    }

    #[inline(always)]
    fn carried(&self, (lowest, highest): Values, stored_mwh: f64) -> Values {
        let Pass { empty_mwh, full_mwh, tie_mwh, .. } = *self.pass;
        (
            if stored_mwh <= empty_mwh + tie_mwh { 0.0 } else { lowest * self.growth },
            if stored_mwh >= full_mwh - tie_mwh { UNBOUNDED } else { highest * self.growth },
        )
    }

    #[inline(always)]
    fn is_broken(&self, hour: i64) -> bool {
        let (lowest, highest) = self.values(hour);
        lowest > highest
    }

    #[inline(always)]
    fn values(&self, hour: i64) -> Values {
        let [lowest, highest] = &self.trace.value_ranges[self.place(hour)];
        (lowest.0[self.pass.year.lane], highest.0[self.pass.year.lane])
    }

    #[inline(always)]
    fn stored_before(&self, hour: i64) -> f64 {
        self.trace.stored_mwh[if hour == self.hours { hour as usize } else { self.place(hour) }].0[self.pass.year.lane]
    }

    #[inline(always)]
    fn place(&self, hour: i64) -> usize {
        (hour + self.hours * (i64::from(hour < 0) - i64::from(hour >= self.hours))) as usize
    }
}
