//! Lays the load and the offtake on the weather's dates and hours. The weather itself never moves.

use serde::{Deserialize, Serialize};

use super::block::HOURS_PER_DAY;
use super::source::Source;
use crate::input::Profile;
use crate::input::record::{Place, Record};
use crate::plant::Plant;

/// Hours ahead of UTC, where they are known, as a model keeps them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clock {
    /// Of the weather's own hours.
    pub utc_offset_hours: Option<f64>,
    /// Of standard time at the site.
    pub site_utc_offset_hours: Option<f64>,
}

impl Clock {
    /// Beside a record in UTC, a site whose zone is not stated keeps that of its longitude.
    pub(super) fn of(Record { clock, place, .. }: &Record) -> Self {
        let by_longitude = place.filter(|_| clock.utc_offset_hours == Some(0.0)).map(Place::solar_zone_hours);
        Self {
            utc_offset_hours: clock.utc_offset_hours,
            site_utc_offset_hours: clock.site_utc_offset_hours.or(by_longitude),
        }
    }
}

/// Those of a job's demands that vary from hour to hour.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Demands {
    load_mw: Option<Profile>,
    offtake_kg: Option<Profile>,
    /// How each was read, whether it varies or not.
    notes: Vec<String>,
}

impl Demands {
    pub fn new(load_mw: &Profile, offtake_kg: Option<&Profile>) -> Self {
        let varying = |profile: Option<&Profile>| profile.filter(|profile| profile.varies()).cloned();
        let notes = [load_mw].into_iter().chain(offtake_kg).flat_map(|profile| profile.notes.clone()).collect();
        Self { load_mw: varying(Some(load_mw)), offtake_kg: varying(offtake_kg), notes }
    }

    pub fn vary(&self) -> bool {
        self.named().next().is_some()
    }

    /// Sets the plant's hours for weather that starts at this hour of the year on `clock`.
    pub fn lay(&self, plant: &mut Plant, first_hour: usize, clock: Clock) {
        let hours = plant.horizon_hours();
        if let Some(load) = &self.load_mw {
            plant.load_mw = laid(load, first_hour, clock, hours).into();
        }
        if let Some((offtake, profile)) = plant.offtake.as_mut().zip(self.offtake_kg.as_ref()) {
            offtake.t_per_hour = laid(profile, first_hour, clock, hours).into_iter().map(|kg| kg / 1000.0).collect();
        }
    }

    fn named(&self) -> impl Iterator<Item = (&'static str, &Profile)> {
        [("load", &self.load_mw), ("offtake", &self.offtake_kg)]
            .into_iter()
            .filter_map(|(name, own)| Some((name, own.as_ref()?)))
    }

    /// How they were read, and what was assumed about the clocks.
    pub(super) fn notes(&self, clock: Clock) -> Vec<String> {
        let note = |(name, profile): (&str, &Profile)| match (hours_ahead(profile, clock), clock.utc_offset_hours) {
            (Some(0), _) => None,
            (Some(ahead), _) => Some(format!(
                "the {name}'s clock is {} hours {} the weather record's, so the {name} is shifted to meet the weather of \
                 the same moment. The hours in the results are the record's (load.utc_offset_hours sets another clock)",
                ahead.abs(),
                if ahead > 0 { "ahead of" } else { "behind" }
            )),
            (None, Some(0.0)) => Some(format!(
                "the weather record is in UTC and neither the site's time zone nor its longitude is known, so the {name}'s hours are taken as \
                 UTC too. If they are local time, set load.utc_offset_hours"
            )),
            (None, None) if profile.utc_offset_hours.is_some() => Some(format!(
                "the weather's time zone is not known, so it is taken to be the {name}'s. If it is not, set \
                 weather.utc_offset_hours"
            )),
            (None, _) => None,
        };
        self.notes.iter().cloned().chain(self.named().filter_map(note)).collect()
    }

    /// All years of a study share one plant, so measured horizons that start on other dates cannot each have their own.
    pub(super) fn warning(&self, first_hours: &[usize], clock: Clock, hours: usize) -> Option<String> {
        let differs = |(_, profile): &(_, &Profile)| {
            let mut each = first_hours.iter().map(|&first| laid(profile, first, clock, hours));
            each.next().is_some_and(|first| each.any(|other| other != first))
        };
        let (name, _) = self.named().find(differs)?;
        let remedy = if hours.is_multiple_of(HOURS_PER_DAY) { "whole years" } else { "whole days, or whole years" };
        Some(format!(
            "the measured horizons start on different dates or hours, but every one meets the {name} of the first. To \
             give each its own, set study.horizon_hours to {remedy}"
        ))
    }
}

impl Source {
    /// Makes the plant's load and offtake meet these years at the same date and hour.
    pub fn lay_demands(&self, demands: &Demands, plant: &mut Plant) {
        demands.lay(plant, self.basis.first_hours.first().copied().unwrap_or(0), self.basis.clock);
    }
}

fn laid(profile: &Profile, first_hour: usize, clock: Clock, hours: usize) -> Vec<f64> {
    profile.over(first_hour as i64 + hours_ahead(profile, clock).unwrap_or(0), hours)
}

/// How far the profile's clock is ahead of the record's, where both are known.
fn hours_ahead(profile: &Profile, clock: Clock) -> Option<i64> {
    Some((profile.utc_offset_hours.or(clock.site_utc_offset_hours)? - clock.utc_offset_hours?).round() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    fn daily() -> Demands {
        Demands::new(&Profile::undated((0..24).map(f64::from).collect()), None)
    }

    #[test]
    fn a_daily_load_keeps_local_time_beside_a_record_in_utc() {
        let texas = Clock { utc_offset_hours: Some(0.0), site_utc_offset_hours: Some(-6.0) };
        let mut plant = samples::typical(48);
        daily().lay(&mut plant, 9, texas);
        assert_eq!(plant.load_mw[..2], [3.0, 4.0]);
        assert!(daily().notes(texas)[0].contains("6 hours behind"));
        assert!(daily().notes(Clock { site_utc_offset_hours: None, ..texas })[0].contains("load.utc_offset_hours"));
        assert!(daily().notes(Clock::default()).is_empty());
    }

    #[test]
    fn horizons_that_cannot_share_a_load_get_a_warning() {
        assert_eq!(daily().warning(&[5, 53], Clock::default(), 48), None);
        assert!(daily().warning(&[5, 55], Clock::default(), 50).is_some());
    }
}
