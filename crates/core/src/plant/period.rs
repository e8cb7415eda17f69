//! What one realization is called. Only a horizon of a year is a "year".

use indicatif::HumanCount;

use super::{HOURS_PER_YEAR, Plant};

#[derive(Clone, Copy)]
pub struct Period {
    /// Zero for a life.
    hours: usize,
}

impl Plant {
    pub fn period(&self) -> Period {
        Period { hours: self.horizon_hours() }
    }
}

impl Period {
    pub const LIFE: Self = Self { hours: 0 };

    /// As in "years" and "25-year periods".
    pub fn plural(self) -> String {
        if self.hours == 0 { "lives".into() } else { self.singular() + "s" }
    }

    pub fn singular(self) -> String {
        match (self.hours / HOURS_PER_YEAR, self.hours % HOURS_PER_YEAR) {
            (0, 0) => "life".into(),
            (1, 0) => "year".into(),
            (years, 0) => format!("{years}-year period"),
            _ => format!("{}-hour period", HumanCount(self.hours as u64)),
        }
    }

    /// As in "1 year" and "1,000 periods of 2,160 hours".
    pub fn counted(self, count: u64) -> String {
        let (count, s) = (HumanCount(count), if count == 1 { "" } else { "s" });
        match (self.hours / HOURS_PER_YEAR, self.hours % HOURS_PER_YEAR) {
            (0, 0) => format!("{count} {}", if s.is_empty() { "life" } else { "lives" }),
            (1, 0) => format!("{count} year{s}"),
            (years, 0) => format!("{count} period{s} of {years} years"),
            _ => format!("{count} period{s} of {} hours", HumanCount(self.hours as u64)),
        }
    }

    /// What a reliability over a horizon that is shorter than a year does not say.
    pub fn caveat(self) -> Option<&'static str> {
        (self.hours < HOURS_PER_YEAR)
            .then_some("A whole year is harder to serve; for that, set study.horizon_hours = 8760.")
    }
}
