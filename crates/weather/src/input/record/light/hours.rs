//! Irradiance at any step and with any stamps, on the record's hours.

use std::f64::consts::TAU;

use super::clock::Timing;
use super::column::Light;
use crate::input::quoted;
use crate::input::record::frame::Frame;
use crate::input::record::gaps::{self, Coverage};
use crate::input::record::hourly::Hours;
use crate::input::record::series::Series;
use crate::input::record::{Place, Remarks, Stretch};
use crate::input::sun::Position;
use crate::input::time::HOUR;

/// With this much light above the atmosphere, the darkest sky still lets some through.
const FULL_DAYLIGHT_WM2: f64 = 150.0;
/// No sky holds one irradiance through this many hours of full daylight.
const STUCK_HOURS: usize = 8;

/// The hours that the light is averaged over. They are the record's, moved by up to half an hour to suit the readings.
pub struct LightHours {
    start_s: i64,
    shift_s: i64,
    timing: Timing,
    /// On level ground above the atmosphere, in the middle of each hour.
    pub top_wm2: Vec<f64>,
    /// Of the zenith angle then, and 0 at night.
    pub cosines: Vec<f64>,
}

impl LightHours {
    pub fn new(frame: &Frame, series: &Series<Light>, timing: Timing, place: Place) -> Self {
        let (span_s, step_s) = (series.details.span_s, series.details.span_s.min(HOUR));
        let from_start_s = timing.stamped.to_middle_s(span_s) - span_s / 2;
        // A mean of angles, since stamps in true solar time drift to both sides of the hour.
        let angle =
            |seconds: i64| libm::sincos((seconds + from_start_s).rem_euclid(step_s) as f64 / step_s as f64 * TAU);
        let angles = series.readings.iter().step_by(7).map(|reading| angle(reading.seconds));
        let (y, x) = angles.fold((0.0, 0.0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
        let phase_s = (libm::atan2(y, x) / TAU * step_s as f64).round() as i64;
        let shift_s = (phase_s + step_s / 2).rem_euclid(step_s) - step_s / 2;
        let mut hours = Self { start_s: frame.start_s, shift_s, timing, top_wm2: Vec::new(), cosines: Vec::new() };
        let top = |hour: usize| {
            let utc_s = hours.first_middle_utc_s() + hour as i64 * HOUR;
            let sun = Position::at(utc_s as f64, place.latitude, place.longitude);
            (sun.horizontal_top_wm2(), sun.up.max(0.0))
        };
        (hours.top_wm2, hours.cosines) = (0..frame.hours).map(top).collect();
        hours
    }

    pub fn first_middle_utc_s(&self) -> i64 {
        self.start_s + self.shift_s + HOUR / 2 - (self.timing.utc_offset_hours * HOUR as f64) as i64
    }

    /// Each reading counts in an hour by the time that they share, and one of several hours follows the sun through
    /// them. An hour that is less than half covered is NaN.
    pub fn average(&self, series: &Series<Light>) -> Hours {
        let span_s = series.details.span_s;
        let to_start_s = self.timing.stamped.to_middle_s(span_s) - span_s / 2 - self.start_s - self.shift_s;
        let mut sums = vec![(0.0, 0); self.top_wm2.len()];
        for reading in series.readings.iter().filter(|reading| !reading.value.is_nan()) {
            let (from_s, to_s) = (reading.seconds + to_start_s, reading.seconds + to_start_s + span_s);
            let hours = from_s.div_euclid(HOUR)..=(to_s - 1).div_euclid(HOUR);
            let hours = hours.filter_map(|hour| Some((hour, *self.top_wm2.get(usize::try_from(hour).ok()?)?)));
            let mean_top_wm2 = hours.clone().map(|(_, top)| top).sum::<f64>() / hours.clone().count() as f64;
            for (hour, top_wm2) in hours {
                let weight = if span_s > HOUR && mean_top_wm2 > 0.0 { top_wm2 / mean_top_wm2 } else { 1.0 };
                let shared_s = to_s.min((hour + 1) * HOUR) - from_s.max(hour * HOUR);
                let (sum, covered_s) = &mut sums[hour as usize];
                (*sum, *covered_s) = (*sum + reading.value * weight * shared_s as f64, *covered_s + shared_s);
            }
        }
        let mean =
            |&(sum, covered_s): &(f64, i64)| if 2 * covered_s >= HOUR { sum / covered_s as f64 } else { f64::NAN };
        Hours { start_s: self.start_s, values: sums.iter().map(mean).collect() }
    }

    /// Turns the daylight in which a sensor holds one value into NaN, and returns those stretches.
    pub fn set_aside_stuck(&self, hours: &mut Hours, column: &str, remarks: &mut Remarks) -> Vec<Stretch> {
        let (mut stuck, mut first) = (Vec::new(), 0);
        for run in hours.values.chunk_by_mut(|a, b| a == b) {
            if self.top_wm2[first..][..run.len()].iter().filter(|&&top| top > FULL_DAYLIGHT_WM2).count() >= STUCK_HOURS
            {
                run.fill(f64::NAN);
                stuck.push(Stretch::new(self.start_s + first as i64 * HOUR, run.len() as i64 * HOUR));
            }
            first += run.len();
        }
        remarks.warnings.extend(Stretch::summary(&stuck).map(|when| {
            format!("{} holds one value through daylight for {when}; that is treated as a gap", quoted(column))
        }));
        stuck
    }

    pub fn fill_gaps(&self, hours: &mut Hours) -> Coverage {
        gaps::fill_by_daylight(hours, |hour| self.top_wm2[hour])
    }
}
