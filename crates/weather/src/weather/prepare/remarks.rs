//! What the user should know about the job's weather.

use super::Observed;
use crate::input::Remarks;
use crate::input::place::Place;
use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;
use crate::weather::block::HOURS_PER_DAY;
use crate::weather::draw::{Draw, Series};
use crate::weather::history::{History, LEAST_DAYS};
use crate::weather::model::{Model, WindForm};
use crate::weather::seasonal::LONG_STORM_HOURS;
use crate::weather::settings::Settings;
use crate::weather::source::Source;
use crate::weather::stream::FITTING_SEED;
use crate::weather::sun::Mount;

/// The model is said to lack a storm if fewer than this share of records like the measured one would have it.
const RARE_SHARE: f64 = 0.05;
const STORM_YEARS: u64 = 512;
/// Nearer to the equator, or turned less than this, panels lose little by facing the pole.
const POLEWARD_DEG: f64 = 5.0;

impl Remarks {
    /// `history` is the record that the source was made from.
    pub(super) fn on_source(&mut self, source: &Source, settings: &Settings, history: Option<&History>) {
        match (&source.model, history) {
            (Some(Model::Measured(_)), Some(history)) => self.on_measured(source, settings, history),
            (Some(Model::Bootstrap(_)), _) => self.notes.push(
                "a bootstrap only reorders the record, so it can hardly give a calm worse than the record's worst"
                    .into(),
            ),
            (Some(Model::Arma(arma)), _) => {
                if (arma.speed_sd_ms() - arma.sd_ms).abs() > 0.25 * arma.sd_ms {
                    self.notes.push(format!(
                        "with this ar, ma and noise_sd the speeds have a deviation of {:.2} m/s, not sd_ms = {}",
                        arma.speed_sd_ms(),
                        arma.sd_ms
                    ));
                }
                let days = history.map(|history| history.measured().count() / HOURS_PER_DAY);
                self.warnings.extend(days.filter(|&days| days < LEAST_DAYS).map(|days| {
                    format!("the model is fitted to {days} days of wind and repeats their weather all year; give a year or more")
                }));
            }
            _ => {}
        }
        let (hours, draws_days) = (source.horizon_hours, source.sun.as_ref().is_some_and(|sun| sun.is_drawn_by_days()));
        if hours < HOURS_PER_YEAR
            && source.available().is_none()
            && (draws_days || !matches!(source.model, Some(Model::Arma(_))))
        {
            self.notes.push(format!(
                "synthetic weather starts on 1 January, so a horizon of {hours} hours never meets the later seasons"
            ));
        }
        self.on_monthly_sun(source, settings);
        self.notes.extend(settings.demands.notes(source.basis.clock));
    }

    fn on_measured(&mut self, source: &Source, settings: &Settings, history: &History) {
        let (whole, broken) = history.horizon_starts(source.horizon_hours);
        if !broken.is_empty() {
            let dates: Vec<String> = broken.iter().take(5).map(|&start| history.date(start)).collect();
            self.notes.push(format!(
                "{} of the record's {} horizons had a long gap and were skipped, from {}{}",
                broken.len(),
                whole.len() + broken.len(),
                dates.join(", "),
                if broken.len() > dates.len() { " and later" } else { "" }
            ));
        }
        if let Some(extension) = &source.basis.extension {
            self.notes
                .push(format!("beyond the site's own record, these years are estimated from {}", extension.reference));
        }
        self.warnings.extend(settings.demands.warning(
            &source.basis.first_hours,
            source.basis.clock,
            source.horizon_hours,
        ));
    }

    /// Other programs count the azimuth from the equator's side, or call that 180 in both hemispheres.
    pub(super) fn on_panels(&mut self, settings: &Settings, place: Option<Place>) {
        let latitude = settings.monthly_sun().map(|monthly| monthly.latitude).or(place.map(|place| place.latitude));
        if let Some((solar, latitude)) = settings.solar.as_ref().zip(latitude)
            && let Mount::Fixed { tilt_deg, azimuth_deg: Some(azimuth_deg) } = solar.array.mount
            && tilt_deg != Some(0.0)
            && libm::cos(azimuth_deg.to_radians()) * latitude > POLEWARD_DEG
        {
            self.warnings.push(format!(
                "solar.azimuth_deg = {azimuth_deg} turns the panels toward the pole at latitude {latitude}. It runs \
                 clockwise from north, so the equator is at {}",
                if latitude > 0.0 { 180 } else { 0 }
            ));
        }
    }

    fn on_monthly_sun(&mut self, source: &Source, settings: &Settings) {
        let Some(monthly) = settings.monthly_sun() else { return };
        let independent = if source.wind == WindForm::Absent { "" } else { ", and are independent of the wind" };
        self.notes.push(format!(
            "the days of sun are made up from twelve monthly means{independent}. A record of the sun shows dark spells better"
        ));
        if monthly.longitude.is_none() && source.basis.clock.utc_offset_hours.is_some() {
            self.notes.push(
                "set weather.longitude, so that solar noon falls at the right hour of the weather's clock".into(),
            );
        }
    }

    pub(super) fn on_borrowed_sun(&mut self, filled_hours: usize, hours: usize) {
        self.notes.extend((filled_hours > 0).then(|| {
            format!(
                "the sun is missing in {filled_hours} of the wind's {hours} hours. They take the sun of the same date in \
                 another year, or of nearby days, which owes nothing to their wind"
            )
        }));
    }

    /// Names the record's longest stop above cut-out, and warns if a plain ARMA hardly ever draws one so long.
    pub(super) fn on_storms(&mut self, source: &Source, record: Option<&Observed>) {
        let Some((cut_out_ms, record)) = source.cut_out_ms().zip(record) else { return };
        let (first, hours) = longest_storm(&record.hub_speeds_ms(), cut_out_ms);
        if hours < LONG_STORM_HOURS {
            return;
        }
        let storm = format!(
            "the record has a storm of {hours} hours above the turbine's cut-out of {cut_out_ms} m/s, from {}, which \
             stops the turbines as a calm does",
            record.history().date(first)
        );
        let is_plain = matches!(source.model, Some(Model::Arma(_)));
        if is_plain && share_of_years_with_storm(source, cut_out_ms, hours) * record.history().years() < RARE_SHARE {
            self.warnings
                .push(format!("{storm}. The \"arma\" model leaves such storms out, and the default model keeps them"));
        } else {
            self.notes.push(storm);
        }
    }
}

/// The first hour and the length of the longest run above cut-out.
fn longest_storm(speeds_ms: &[f32], cut_out_ms: f64) -> (usize, usize) {
    let (mut longest, mut hours) = ((0, 0), 0);
    for (hour, &speed) in speeds_ms.iter().enumerate() {
        hours = if f64::from(speed) > cut_out_ms { hours + 1 } else { 0 };
        if hours > longest.1 {
            longest = (hour + 1 - hours, hours);
        }
    }
    longest
}

fn share_of_years_with_storm(source: &Source, cut_out_ms: f64, hours: usize) -> f64 {
    let (source, mut draw) = (source.with_horizon(HOURS_PER_YEAR), Draw::default());
    let (mut speeds_ms, mut stormy) = (vec![0.0; LANES * HOURS_PER_YEAR], 0);
    for indices in (0..STORM_YEARS).collect::<Vec<_>>().chunks(LANES) {
        source.draw(FITTING_SEED, indices, &mut draw);
        draw.copy_series(Series::WindSpeed, &mut speeds_ms.chunks_mut(HOURS_PER_YEAR).collect::<Vec<_>>());
        stormy += speeds_ms.chunks(HOURS_PER_YEAR).filter(|year| longest_storm(year, cut_out_ms).1 >= hours).count();
    }
    stormy as f64 / STORM_YEARS as f64
}
