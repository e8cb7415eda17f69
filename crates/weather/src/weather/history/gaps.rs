//! Stand-ins for a record's missing hours, for the models that replay it.
//!
//! A straight line would make the wind too steady, and a cut at each gap would make its calms too short. So a gap takes
//! the measured hours, of the same season and time of day, whose neighbours are most like its own.

use std::ops::Range;

use super::{DAYS_PER_YEAR, HOURS_PER_DAY};

/// The hours around a longer gap say nothing of most of it, so it stays.
const LONGEST_FILLED_HOURS: usize = 31 * HOURS_PER_DAY;
/// A gap is filled so much at a time, since a record with many gaps has few long runs to give.
const PIECE_HOURS: usize = 48;
/// How many hours are compared on each side.
const NEIGHBOUR_HOURS: usize = 3;
/// How far from a gap's date, and from its year, a stand-in may lie.
const REACH_DAYS: isize = 30;
const REACH_YEARS: isize = 5;

/// NaN is a missing hour, and stays where nothing can stand in.
pub fn filled(measured: &[f64]) -> Vec<f64> {
    let most = measured.iter().copied().fold(0.0, f64::max);
    let mut values = measured.to_vec();
    let gaps = super::runs(measured, f64::is_nan).filter(|gap| gap.len() <= LONGEST_FILLED_HOURS);
    for piece in gaps.flat_map(|gap| gap.clone().step_by(PIECE_HOURS).map(move |at| at..gap.end.min(at + PIECE_HOURS)))
    {
        let Some(shift) = likest(measured, &values, &piece) else { continue };
        // What is left of the difference at each end fades across the piece, so that a calm goes on through it.
        let [before, after] = [piece.start as isize - 1, piece.end as isize]
            .map(|hour| at(&values, hour) - at(measured, hour + shift))
            .map(|step| if step.is_nan() { 0.0 } else { step });
        for (done, hour) in piece.clone().enumerate() {
            let step = before + (after - before) * (done + 1) as f64 / (piece.len() + 1) as f64;
            values[hour] = (at(measured, hour as isize + shift) + step).clamp(0.0, most);
        }
    }
    values
}

/// How many hours after `piece` its best stand-in lies. Of equals, the nearest.
fn likest(measured: &[f64], values: &[f64], piece: &Range<usize>) -> Option<isize> {
    let (start, end) = (piece.start as isize, piece.end as isize);
    let sides = (1..=NEIGHBOUR_HOURS as isize).flat_map(|away| [start - away, end - 1 + away]);
    let neighbours: Vec<isize> = sides.filter(|&hour| !at(values, hour).is_nan()).collect();
    let misfit = |shift: isize| {
        let differences = neighbours.iter().map(|&hour| at(values, hour) - at(measured, hour + shift));
        differences.map(|difference| difference * difference).sum::<f64>()
    };
    let days = (-REACH_YEARS..=REACH_YEARS)
        .flat_map(|years| (-REACH_DAYS..=REACH_DAYS).map(move |days| years * DAYS_PER_YEAR as isize + days));
    let mut best = (f64::INFINITY, 0, None);
    for shift in days.map(|days| days * HOURS_PER_DAY as isize) {
        let found = (misfit(shift), shift.abs(), Some(shift));
        if found < best && (start..end).all(|hour| !at(measured, hour + shift).is_nan()) {
            best = found;
        }
    }
    best.2
}

/// NaN beyond either end.
fn at(values: &[f64], hour: isize) -> f64 {
    usize::try_from(hour).ok().and_then(|hour| values.get(hour)).copied().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::HOURS_PER_YEAR;
    use crate::stats::mean_and_sd;
    use crate::weather::samples;

    #[test]
    fn stand_ins_are_as_rough_as_the_hours_that_they_replace() {
        let whole = samples::speeds_ms(2 * HOURS_PER_YEAR);
        let is_missing = |hour: usize| hour % 79 > 70;
        let gappy: Vec<f64> =
            whole.iter().enumerate().map(|(hour, &speed)| if is_missing(hour) { f64::NAN } else { speed }).collect();
        let found = filled(&gappy);
        assert!((0..whole.len()).all(|hour| found[hour] >= 0.0 && (is_missing(hour) || found[hour] == whole[hour])));
        let [found, real] = [&found, &whole].map(|speeds| {
            let missing = (0..whole.len()).filter(|&hour| is_missing(hour));
            mean_and_sd(&missing.map(|hour| speeds[hour] - speeds[hour - 1]).collect::<Vec<_>>()).1
        });
        assert!((found / real - 1.0).abs() < 0.1, "{found} for {real}");
    }

    #[test]
    fn a_calm_goes_on_through_a_gap_and_a_missing_season_stays_missing() {
        let mut speeds = samples::speeds_ms(2 * HOURS_PER_YEAR);
        speeds[1000..1100].fill(0.5);
        speeds[1040..1048].fill(f64::NAN);
        speeds[3000..3500].fill(f64::NAN);
        speeds[5000..7000].fill(f64::NAN);
        let found = filled(&speeds);
        assert!(found[1040..1048].iter().all(|&speed| speed < 3.0), "{:?}", &found[1040..1048]);
        assert_eq!(Vec::from_iter(super::super::runs(&found, f64::is_nan).map(|gap| gap.len())), [2000]);
    }
}
