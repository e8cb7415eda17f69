//! Holds a record's daylight to the sun. That shows what clock it keeps, and where in its step a stamp lies.

use std::f64::consts::TAU;

use super::days::{days_above, middle_of_day_s};
use super::names::Stamped;
use crate::input::quoted;
use crate::input::record::series::{Reading, Series};
use crate::input::record::{Place, Remarks};
use crate::input::sun::Position;
use crate::input::time::{DAY, HOUR};

/// Cloud alone moves the middle of the brightest days by a quarter of an hour at most.
const MISFIT_S: f64 = 45.0 * 60.0;
/// A clock that is two hours off, less the half hour that an unknown stamp can hide.
const WRONG_CLOCK_S: f64 = 85.0 * 60.0;
/// Fewer days than this cannot overrule what a file says.
const FEWEST_DAYS: usize = 7;
/// The brightest quarter of the days is taken from each run of this many, so that all seasons count.
const SEASON_DAYS: usize = 28;
/// What it costs, as seconds of misfit, to suppose a zone on the half hour, or one an hour further from the site's.
const HALF_HOUR_ZONE_COST_S: f64 = 720.0;
const FAR_ZONE_COST_S: f64 = 20.0;

#[derive(Debug, Clone, Copy)]
pub struct Timing {
    pub utc_offset_hours: f64,
    pub stamped: Stamped,
}

/// What the file and the job leave open is fitted. `key` is the job's for this file's clock.
/// A value stands for `step_s`, and `stamped` is its publisher's custom.
pub fn settle<Details>(
    series: &Series<Details>,
    (stamped, step_s): (Option<Stamped>, i64),
    place: Place,
    key: &str,
    remarks: &mut Remarks,
) -> Timing {
    let (name, known_offset) = (quoted(&series.column), series.site.clock.utc_offset_hours);
    let by_rows = series.marks_end.then_some(Stamped::AtEnd).or((!series.is_dated).then_some(Stamped::AtStart));
    let known_stamps = stamped.or(by_rows);
    let Some((lag_s, days)) = lag_behind_sun_s(&series.readings, place) else {
        let stamped = known_stamps.unwrap_or(Stamped::AtStart);
        return Timing { utc_offset_hours: known_offset.unwrap_or(place.solar_zone_hours()), stamped };
    };
    let misfit_s = |timing: &Timing| {
        let expected_s = timing.utc_offset_hours * HOUR as f64 - timing.stamped.to_middle_s(step_s) as f64;
        within_half_a_day_s(lag_s - expected_s)
    };
    let best = |offset: Option<f64>| {
        let offsets =
            offset.map_or_else(|| (-24..=28).map(|halves| f64::from(halves) / 2.0).collect(), |one| vec![one]);
        let stamps = known_stamps.map_or(vec![Stamped::AtEnd, Stamped::AtStart, Stamped::InMiddle(0)], |one| vec![one]);
        let cost_s = |timing: &Timing| {
            let hours = timing.utc_offset_hours;
            // Of timings that fit alike, UTC is likeliest, and then stamps at the end, which most sources use.
            let is_at_end = timing.stamped == Stamped::AtEnd;
            let distance = if hours == 0.0 {
                0.0
            } else {
                (hours - place.longitude / 15.0).abs() + if is_at_end { 1.0 } else { 2.5 }
            };
            misfit_s(timing).abs() + FAR_ZONE_COST_S * distance + HALF_HOUR_ZONE_COST_S * 2.0 * hours.fract().abs()
        };
        let timings = offsets
            .iter()
            .flat_map(|&hours| stamps.iter().map(move |&stamped| Timing { utc_offset_hours: hours, stamped }));
        timings.min_by(|a, b| cost_s(a).total_cmp(&cost_s(b))).expect("there is always a candidate")
    };
    let timing = best(known_offset);
    if misfit_s(&timing).abs() >= MISFIT_S && days >= FEWEST_DAYS {
        let hours = misfit_s(&timing) / HOUR as f64;
        let lines = if misfit_s(&timing).abs() >= WRONG_CLOCK_S { &mut remarks.doubts } else { &mut remarks.warnings };
        lines.push(format!(
            "on a clock of {}, the daylight of {name} comes {:.1} hours {} than the sun at {place}; {key} = {} would fit, \
             unless the longitude is wrong",
            zone(timing.utc_offset_hours),
            hours.abs(),
            if hours > 0.0 { "later" } else { "earlier" },
            best(None).utc_offset_hours
        ));
    }
    let clock = known_offset.is_none().then(|| format!("its clock is {}", zone(timing.utc_offset_hours)));
    let stamps = known_stamps.is_none().then(|| format!("a stamp is at the {} of its step", timing.stamped.word()));
    if clock.is_some() || stamps.is_some() {
        let fitted: Vec<String> = clock.into_iter().chain(stamps).collect();
        remarks
            .notes
            .push(format!("the daylight of {name} fits the sun if {}, so that is assumed", fitted.join(" and ")));
    }
    timing
}

pub fn zone(utc_offset_hours: f64) -> String {
    if utc_offset_hours == 0.0 { "UTC".into() } else { format!("UTC{utc_offset_hours:+}") }
}

impl Stamped {
    pub fn word(self) -> &'static str {
        match self {
            Self::AtStart => "start",
            Self::InMiddle(_) => "middle",
            Self::AtEnd => "end",
        }
    }
}

/// How long after noon, with the stamps read as UTC, the brightest days have their middle; and how many days there are.
fn lag_behind_sun_s(readings: &[Reading], place: Place) -> Option<(f64, usize)> {
    let (usual_middle_s, lit_days) = days_above(readings, 0.0);
    let usual_lag_s = within_half_a_day_s(usual_middle_s - noon_utc_s(lit_days.first()?[0].seconds, place));
    let day = |day: &Vec<Reading>| {
        let lag_s = middle_of_day_s(day) - noon_utc_s(day[0].seconds, place);
        (day.iter().map(|reading| reading.value).sum::<f64>(), within_half_a_day_s(lag_s - usual_lag_s))
    };
    let mut days: Vec<(f64, f64)> = lit_days.iter().map(day).collect();
    let mut lags_s = Vec::new();
    for season in days.chunks_mut(SEASON_DAYS) {
        season.sort_by(|a, b| b.0.total_cmp(&a.0));
        lags_s.extend(season.iter().take(season.len().div_ceil(4)).map(|&(_, lag_s)| lag_s));
    }
    lags_s.sort_by(f64::total_cmp);
    Some((usual_lag_s + lags_s[lags_s.len() / 2], days.len()))
}

/// The time of day in UTC at which the sun is highest, on the day of `seconds`.
fn noon_utc_s(seconds: i64, place: Place) -> f64 {
    let mean_noon_s = DAY as f64 * (0.5 - place.longitude / 360.0);
    // At the equator the sun's hour angle shows directly, and refraction does not bend it.
    let sun = Position::at((seconds.div_euclid(DAY) * DAY) as f64 + mean_noon_s, 0.0, place.longitude);
    mean_noon_s + libm::atan2(sun.east, sun.up) / TAU * DAY as f64
}

fn within_half_a_day_s(seconds: f64) -> f64 {
    (seconds + DAY as f64 / 2.0).rem_euclid(DAY as f64) - DAY as f64 / 2.0
}
