//! Whether given sizes can serve a year, and a cut that excludes them if not.
//!
//! Keeping the battery as full as possible is never wrong, so one greedy pass decides. `calm` is that pass in full, for
//! one year. `screen` runs it for eight years at once without the cuts, and points to the ranges that matter.
//! `KnownCalms` remembers those, so that most trial sizes are refuted in a hundred hours instead of a year.

mod calm;
mod screen;

pub use calm::{HourRange, Refutation, Year};
pub use screen::{Screening, screen};

use crate::plant::Sizes;

/// Hours kept on both sides of a calm, which begins and ends elsewhere at other sizes.
const MARGIN_HOURS: i64 = 8;

/// A longer range is cut down to its tightest calm whenever it is scanned, or a poor trial would slow all later ones.
const LONG_HOURS: i64 = 200;

/// The calms of one year that have come closest to emptying the battery.
#[derive(Debug, Default)]
pub struct KnownCalms {
    ranges: Vec<HourRange>,
}

impl KnownCalms {
    /// A cut from a known calm that `sizes` cannot outlast.
    pub fn refute(&mut self, year: Year, sizes: Sizes) -> Option<Refutation> {
        for (place, range) in self.ranges.iter_mut().enumerate() {
            let (cut, calm) = year.scan(*range, sizes);
            if range.last - range.first > LONG_HOURS {
                let HourRange { first, last } = with_margins(year, calm);
                *range = HourRange { first: first.max(range.first), last: last.min(range.last) };
            }
            if cut.is_some() {
                // The calm that refuted this trial is the likeliest to refute the next.
                self.ranges[..=place].rotate_right(1);
                return cut;
            }
        }
        None
    }

    /// The verdict on sizes that were just screened: a cut, or none if they serve the year.
    pub fn judge(&mut self, year: Year, sizes: Sizes, screening: &Screening) -> Option<Refutation> {
        if screening.passed && !self.ranges.is_empty() {
            return None;
        }
        self.note(year, screening);
        if screening.passed {
            return None;
        }
        self.refute(year, sizes).or_else(|| year.cut(sizes))
    }

    /// Keeps the calms that a screening found.
    pub fn note(&mut self, year: Year, screening: &Screening) {
        for &range in screening.tightest.iter().rev().flatten() {
            self.remember(year, range);
        }
    }

    fn remember(&mut self, year: Year, calm: HourRange) {
        let mut wider = with_margins(year, calm);
        if let Some(place) = self.ranges.iter().position(|old| old.first <= wider.last && wider.first <= old.last) {
            let old = self.ranges.remove(place);
            wider = HourRange { first: wider.first.min(old.first), last: wider.last.max(old.last) };
        }
        self.ranges.insert(0, wider);
    }
}

fn with_margins(year: Year, calm: HourRange) -> HourRange {
    let (first, last) = (calm.first - MARGIN_HOURS, calm.last + MARGIN_HOURS);
    if year.physics.cyclic {
        HourRange { first, last }
    } else {
        HourRange { first: first.max(0), last: last.min(year.physics.hours() as i64 - 1) }
    }
}
