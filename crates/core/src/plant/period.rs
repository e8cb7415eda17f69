//! What one realization is called. Only a horizon of a year is a "year".

use indicatif::HumanCount;

use super::{HOURS_PER_YEAR, Plant};

#[derive(Clone, Copy)]
pub struct Period {
    hours: usize,
}

impl Plant {
    pub fn period(&self) -> Period {
        Period { hours: self.horizon_hours() }
    }
}

impl Period {
    /// As in "years" and "25-year periods".
    pub fn plural(self) -> String {
        self.singular() + "s"
    }

    pub fn singular(self) -> String {
        match (self.hours / HOURS_PER_YEAR, self.hours % HOURS_PER_YEAR) {
            (1, 0) => "year".into(),
            (years, 0) => format!("{years}-year period"),
            _ => format!("{}-hour period", HumanCount(self.hours as u64)),
        }
    }

    /// As in "1 year" and "1,000 periods of 2,160 hours".
    pub fn counted(self, count: u64) -> String {
        let (count, s) = (HumanCount(count), if count == 1 { "" } else { "s" });
        match (self.hours / HOURS_PER_YEAR, self.hours % HOURS_PER_YEAR) {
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
