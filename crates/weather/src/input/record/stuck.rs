//! A sensor that is stuck, iced or dead repeats one value. So does a true calm, and so does a made-up record.

use std::ops::Range;

use super::series::Reading;
use super::{Remarks, Stretch};
use crate::input::time::HOUR;

/// A cup at rest reads zero, or its calibration offset.
const CALM_MS: f64 = 0.5;
/// Calms shorter than this are ordinary.
const ODD_CALM_S: i64 = 24 * HOUR;
/// No real calm holds one value for longer.
const LONGEST_CALM_S: i64 = 72 * HOUR;
const FEWEST_REPEATS: usize = 12;
/// With fewer different speeds than this outside its flat stretches, a record is made up.
const FEWEST_REAL_SPEEDS: usize = 8;

/// Turns stuck stretches of sorted `readings` into NaN, and returns them. `is_windy` says whether another sensor shows
/// wind in a span of time.
pub fn set_aside(
    readings: &mut [Reading],
    step_s: i64,
    is_modelled: bool,
    mut is_windy: impl FnMut(Range<i64>) -> bool,
    remarks: &mut Remarks,
) -> Vec<Stretch> {
    let longest_steady_s = longest_steady_s(readings, step_s, is_modelled);
    let (mut stuck, mut calms, mut moving) = (Vec::new(), Vec::new(), Vec::new());
    let mut valid: Vec<&mut Reading> = readings.iter_mut().filter(|reading| !reading.value.is_nan()).collect();
    for run in valid.chunk_by_mut(|a, b| a.value == b.value) {
        // Readings are counted, not time, so that a gap between two equal ones is no evidence.
        let length_s = run.len() as i64 * step_s;
        let (start_s, speed_ms) = (run[0].seconds, run[0].value);
        let is_stuck = if speed_ms <= CALM_MS {
            length_s > LONGEST_CALM_S || length_s >= ODD_CALM_S && is_windy(start_s..start_s + length_s)
        } else {
            length_s >= longest_steady_s
        };
        if is_stuck && run.len() >= FEWEST_REPEATS {
            stuck.push((Stretch::new(start_s, length_s), run));
        } else if speed_ms <= CALM_MS && length_s >= ODD_CALM_S {
            calms.push(Stretch::new(start_s, length_s));
        } else {
            moving.push(speed_ms);
        }
    }
    if distinct(moving).len() < FEWEST_REAL_SPEEDS {
        let flat: Vec<Stretch> = stuck.into_iter().map(|(stretch, _)| stretch).chain(calms).collect();
        remarks.warnings.extend(Stretch::summary(&flat).map(|when| {
            format!(
                "the speed does not change for {when}; the record hardly varies elsewhere, so it is taken as made up \
                 and used as it is, but in measured wind this would be a stuck sensor"
            )
        }));
        return Vec::new();
    }
    remarks.notes.extend(
        Stretch::summary(&calms)
            .map(|when| format!("the wind is dead calm for {when}; no other sensor shows wind then, so that is kept")),
    );
    stuck.iter_mut().flat_map(|(_, run)| run.iter_mut()).for_each(|reading| reading.value = f64::NAN);
    let stuck: Vec<Stretch> = stuck.into_iter().map(|(stretch, _)| stretch).collect();
    remarks.warnings.extend(Stretch::summary(&stuck).map(|when| {
        format!("a stuck sensor repeats one value for {when}; those hours are treated as a gap, not as wind or calm")
    }));
    stuck
}

/// How long real wind can keep one reading: longer where speeds are modelled, rounded or hourly means.
fn longest_steady_s(readings: &[Reading], step_s: i64, is_modelled: bool) -> i64 {
    let speeds = distinct(readings.iter().map(|reading| reading.value).filter(|speed| !speed.is_nan()).collect());
    let mut spacings: Vec<f64> = speeds.windows(2).map(|pair| pair[1] - pair[0]).collect();
    spacings.sort_by(f64::total_cmp);
    let is_in_whole_units = spacings.get(spacings.len() / 2).is_none_or(|&spacing_ms| spacing_ms > 0.25);
    let is_in_tenths = spacings.first().is_some_and(|&least_ms| least_ms > 0.04);
    match (is_in_whole_units || is_modelled, is_in_tenths || step_s >= HOUR) {
        (true, _) => 48 * HOUR,
        (false, true) => 24 * HOUR,
        (false, false) => 6 * HOUR,
    }
}

fn distinct(mut speeds: Vec<f64>) -> Vec<f64> {
    speeds.sort_unstable_by(f64::total_cmp);
    speeds.dedup();
    speeds
}
