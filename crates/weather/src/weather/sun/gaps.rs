//! What stands in for the hours in which a record has wind and no sun.

use crate::plant::HOURS_PER_YEAR;
use crate::weather::block::HOURS_PER_DAY;

/// Within one year, an hour is borrowed from at most this far away.
const REACH_DAYS: usize = 30;

/// For each hour, the one to read: itself, if it is not NaN. Otherwise the same date and hour of the nearest year that
/// has it, or else the same hour of the days before or after the gap.
pub fn donors(values: &[f64]) -> Vec<Option<usize>> {
    let is_known = |hour: &usize| values.get(*hour).is_some_and(|value| !value.is_nan());
    let mut donors = Vec::with_capacity(values.len());
    for run in values.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        let step_days = run.len().div_ceil(HOURS_PER_DAY).min(REACH_DAYS / 2);
        let years = (0..values.len()).step_by(HOURS_PER_YEAR);
        let days = (step_days..=REACH_DAYS).step_by(step_days).map(|days| days * HOURS_PER_DAY);
        let shifts: Vec<usize> = years.clone().chain(days.flat_map(|days| around(years.clone(), days))).collect();
        let near = |hour: usize| shifts.iter().flat_map(move |&shift| [hour.checked_sub(shift), Some(hour + shift)]);
        let first = donors.len();
        donors.extend((first..first + run.len()).map(|hour| near(hour).flatten().find(is_known)));
    }
    donors
}

/// The shifts that lie `hours` either side of whole years.
fn around(years: impl Iterator<Item = usize>, hours: usize) -> impl Iterator<Item = usize> {
    years.flat_map(move |year| [year.abs_diff(hours), year + hours])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_takes_the_same_date_of_another_year_or_else_the_days_before_it() {
        let mut values = vec![1.0; HOURS_PER_YEAR + 1000];
        values[100..130].fill(f64::NAN);
        values[5000..5030].fill(f64::NAN);
        let found = donors(&values);
        assert_eq!([found[99], found[100], found[5029]], [Some(99), Some(8860), Some(5029 - 48)]);
    }

    #[test]
    fn a_missing_season_has_no_donor() {
        let mut values = vec![1.0; HOURS_PER_YEAR];
        values[2000..5000].fill(f64::NAN);
        assert_eq!([2000, 3500].map(|hour| donors(&values)[hour]), [Some(2000 - 360), None]);
    }
}
