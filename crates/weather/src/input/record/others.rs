//! A record's other anemometers. They give the shear, and tell an iced sensor from a calm.

use std::ops::Range;

use serde::Serialize;

use super::hourly::{self, Hours};
use super::request::Choice;
use super::selector::Selector;
use super::series::Series;
use super::sheet::Sheet;
use super::site::Site;
use super::speeds::UnitSource;
use super::wind::{self, Wind};
use super::{MAX_STEP_S, Remarks, join, stuck};
use crate::input::time::HOUR;

/// A mast has a few levels with two sensors at each.
const MOST_SENSORS: usize = 8;
/// Between closer heights, the sensors' errors swamp the shear.
const LEAST_HEIGHT_RATIO: f64 = 1.2;
/// A shear needs a quarter of the record's hours, or this many.
const ENOUGH_HOURS: usize = 2000;
/// A cup that is free turns in a mean wind of this much.
const WIND_MS: f64 = 2.0;

/// The exponent of the power law through the mean speeds at the height that was read and at another.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Shear {
    pub exponent: f64,
    pub other_height_m: f64,
}

/// They are read as they are needed, the nearest in height first.
pub struct Others<'a> {
    sheets: &'a [Sheet],
    /// `None` once there are no more.
    next: Option<Choice>,
    height_m: Option<f64>,
    site: Site,
    read: Vec<(Option<f64>, Hours)>,
}

impl<'a> Others<'a> {
    pub fn beside(own: &Series<Wind>, sheets: &'a [Sheet], choice: &Choice) -> Self {
        let next = own.has_rivals.then(|| Choice {
            column: Some(Selector::parse(choice.column.as_deref(), "", "").rows_alone()),
            unit: choice.unit.filter(|_| own.details.unit_source == UnitSource::User),
            height_m: None,
            hub_height_m: own.height_m.unwrap_or(choice.hub_height_m),
            passed_over: vec![(own.column.clone(), own.height_m)],
        });
        Self { sheets, next, height_m: own.height_m, site: own.site, read: Vec::new() }
    }

    pub fn show_wind(&mut self, span_s: Range<i64>) -> bool {
        let windy = |_, other: &Hours| {
            let speeds: Vec<f64> = span_s.clone().step_by(HOUR as usize).filter_map(|at_s| other.at(at_s)).collect();
            (speeds.iter().sum::<f64>() > WIND_MS * speeds.len() as f64).then_some(())
        };
        self.find_map(windy).is_some()
    }

    pub fn shear(&mut self, own: &Hours) -> Option<Shear> {
        let own_m = self.height_m?;
        let known = own.readings();
        self.find_map(|height_m, other| {
            let other_height_m = height_m.filter(|&m| m.max(own_m) / m.min(own_m) > LEAST_HEIGHT_RATIO - 1e-9)?;
            let common: Vec<(f64, f64)> =
                known.iter().filter_map(|own| Some((own.value, other.at(own.seconds)?))).collect();
            let (own_sum, other_sum) = common.iter().fold((0.0, 0.0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
            let exponent = libm::log(own_sum / other_sum) / libm::log(own_m / other_height_m);
            let is_enough = common.len() >= ENOUGH_HOURS.min(known.len() / 4);
            (is_enough && exponent.is_finite()).then_some(Shear { exponent, other_height_m })
        })
    }

    fn find_map<T>(&mut self, test: impl Fn(Option<f64>, &Hours) -> Option<T>) -> Option<T> {
        let mut tried = 0;
        loop {
            if let Some(found) = self.read[tried..].iter().find_map(|(height_m, hours)| test(*height_m, hours)) {
                return Some(found);
            }
            tried = self.read.len();
            self.read_next()?;
        }
    }

    /// `None` if there is no further sensor. One that is of no use is not kept.
    fn read_next(&mut self) -> Option<()> {
        let (mut choice, unheard) = (self.next.take()?, &mut Remarks::default());
        let mut other = wind::series(self.sheets, &choice, unheard).ok()?;
        choice.passed_over.push((other.column.clone(), other.height_m));
        self.next = (choice.passed_over.len() <= MOST_SENSORS).then_some(choice);
        other.set_clock(self.site.clock.utc_offset_hours);
        join::merge_repeats(&mut other, "speeds", unheard);
        let step_s = other.step_s();
        if step_s <= MAX_STEP_S && other.site.may_be(&self.site) {
            stuck::set_aside(&mut other.readings, step_s, other.is_modelled, |_| true, unheard);
            let height_m = other.height_m.filter(|_| !other.details.height_is_assumed);
            self.read.extend(hourly::average(&other, step_s, unheard).map(|hours| (height_m, hours)));
        }
        Some(())
    }
}
