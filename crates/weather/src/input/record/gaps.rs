//! Short gaps are filled and long ones are reported. Neither is ever read as calm or as darkness.

use super::hourly::Hours;
use super::{MAX_STEP_S, Remarks, Stretch};
use crate::input::counted;
use crate::input::time::{self, HOUR};

/// Wind and cloud change slowly enough over this many hours that filling them invents little.
const LONGEST_FILLED_HOURS: usize = 6;
/// How many hours of daylight on each side of a gap show how clear the sky was.
const CLEARNESS_HOURS: usize = 3;

#[derive(Default)]
pub struct Coverage {
    /// Hours with a value, filled ones included.
    pub usable_hours: usize,
    pub filled_hours: usize,
    pub gaps: Vec<Stretch>,
    lacks_leap_day: bool,
}

/// Joins the two sides of each short gap by a straight line. A gap at either end takes its one neighbour's value.
pub fn fill_by_lines(hours: &mut Hours) -> Coverage {
    fill(hours, |values, open| {
        let is_known = |value: &&f64| !value.is_nan();
        let before = values[..open[0]].iter().rfind(is_known);
        let after = values[open[0]..].iter().find(is_known);
        let (from, to) = (before.or(after)?, after.or(before)?);
        let value = |steps: usize| from + (to - from) * (steps + 1) as f64 / (open.len() + 1) as f64;
        (open.len() <= LONGEST_FILLED_HOURS).then(|| ((0..open.len()).map(value).collect(), open.len()))
    })
}

/// Fills each short gap of a series that follows the sun. `daylight` gives the shape of its day, 0 at night, and the
/// share of that shape goes in a straight line from one side of the gap to the other.
pub fn fill_by_daylight(hours: &mut Hours, daylight: impl Fn(usize) -> f64) -> Coverage {
    fill(hours, |values, open| {
        let shape: Vec<f64> = open.iter().map(|&hour| daylight(hour)).collect();
        let lit_hours = shape.iter().filter(|&&light| light != 0.0).count();
        if lit_hours == 0 {
            return Some((shape, 0));
        }
        if lit_hours > LONGEST_FILLED_HOURS || open.len() > 24 || shape.iter().any(|light| light.is_nan()) {
            return None;
        }
        let share = |side: &mut dyn Iterator<Item = usize>| {
            let known = side.take(48).map(|hour| (values[hour], daylight(hour)));
            let lit = known.filter(|(value, light)| !value.is_nan() && *light > 0.0).take(CLEARNESS_HOURS);
            lit.reduce(|sum, next| (sum.0 + next.0, sum.1 + next.1)).map(|(value, light)| (value / light).min(1.0))
        };
        let (before, after) = (share(&mut (0..open[0]).rev()), share(&mut (open[0]..values.len())));
        let (from, to) = (before.or(after)?, after.or(before)?);
        let share_at = |steps: usize| from + (to - from) * (steps + 1) as f64 / (open.len() + 1) as f64;
        Some((shape.iter().enumerate().map(|(steps, light)| light * share_at(steps)).collect(), lit_hours))
    })
}

/// `bridge` gives the values for a gap's hours and how many of them are invented, or `None` if the gap is too long.
fn fill(hours: &mut Hours, bridge: impl Fn(&[f64], &[usize]) -> Option<(Vec<f64>, usize)>) -> Coverage {
    let given = hours.values.clone();
    let unknown: Vec<usize> = (0..given.len()).filter(|&hour| given[hour].is_nan()).collect();
    let mut coverage = Coverage { usable_hours: given.len() - unknown.len(), ..Coverage::default() };
    for gap in unknown.chunk_by(|a, b| a + 1 == *b) {
        // Many sources leave out 29 February, as a study does. That is no gap.
        let may_skip_leap_day = gap.len() >= 24;
        let is_open = |hour: &usize| !(may_skip_leap_day && time::is_leap_day(hours.start_of(*hour)));
        let open: Vec<usize> = gap.iter().copied().filter(is_open).collect();
        match if open.is_empty() { Some((Vec::new(), 0)) } else { bridge(&given, &open) } {
            Some((values, invented)) => {
                open.iter().zip(values).for_each(|(&hour, value)| hours.values[hour] = value);
                coverage.usable_hours += open.len();
                coverage.filled_hours += invented;
                coverage.lacks_leap_day |= open.len() < gap.len();
            }
            None => coverage.gaps.push(Stretch::new(hours.start_of(open[0]), open.len() as i64 * HOUR)),
        }
    }
    coverage
}

impl Coverage {
    pub fn report_wind(&self, hours: &Hours, step_s: i64, remarks: &mut Remarks) {
        if step_s > MAX_STEP_S {
            // Such a record is refused as a whole, and the spaces between its rows are no news.
            return;
        }
        let filled = counted(self.filled_hours, "hour");
        if step_s > HOUR || 10 * self.filled_hours > self.usable_hours {
            remarks.warnings.push(format!(
                "{filled} of {} were filled by straight lines between readings, which makes the wind look steadier \
                 than it is",
                self.usable_hours
            ));
        } else if self.filled_hours > 0 {
            remarks
                .notes
                .push(format!("{filled} in gaps of up to {LONGEST_FILLED_HOURS} hours filled by straight lines"));
        }
        remarks.warnings.extend(
            Stretch::summary(&self.gaps).map(|when| {
                format!("the file has no wind for {when}; a gap is unknown weather, and never read as calm")
            }),
        );
        let is_leap_day = |(hour, value): (usize, &f64)| !value.is_nan() && time::is_leap_day(hours.start_of(hour));
        if hours.values.iter().enumerate().step_by(12).any(is_leap_day) {
            remarks
                .notes
                .push("the record has a leap day; a study's years have 365 days and leave out 29 February".into());
        } else if self.lacks_leap_day {
            remarks.notes.push("the record skips the leap day, 29 February, as a study does".into());
        }
    }

    pub fn report_sun(&self, remarks: &mut Remarks) {
        if self.filled_hours > 0 {
            let filled = counted(self.filled_hours, "hour");
            let remarks =
                if 20 * self.filled_hours > self.usable_hours { &mut remarks.warnings } else { &mut remarks.notes };
            remarks
                .push(format!("{filled} of daylight had no reading of the sun, and took the sky of the hours around"));
        }
        remarks.warnings.extend(Stretch::summary(&self.gaps).map(|when| {
            format!("there is no reading of the sun for {when}; long gaps are left out, not filled or read as darkness")
        }));
    }
}
