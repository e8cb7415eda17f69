//! Sun from twelve monthly means, for a site with no record of it.
//!
//! It makes up some years of days, which are then drawn as a record's days are. Daily clearness follows the distribution
//! of Bendt, Collares-Pereira and Rabl, and the hours of a day follow Graham and Hollands.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::days::{self, Days, Memory};
use super::light::{Light, Run, SECONDS_PER_HOUR, Sky, erbs_dni_wm2, rounded};
use super::{Selection, SunModel};
use crate::input::sun::Position;
use crate::lanes::{self, LANES};
use crate::plant::HOURS_PER_YEAR;
use crate::weather::block::{BLOCK_DAYS, HOURS_PER_DAY};
use crate::weather::history::{MONTH_NAMES, month_of};
use crate::weather::stream::{FITTING_SEED, Noise, Purpose};

const YEARS: usize = 8;
/// 1 January 2001, which starts a year of 365 days.
const NEW_YEAR_UTC_S: i64 = 978_307_200;

/// One day's clearness has a correlation of 0.29 with the next, and one hour's of 0.54.
const DAILY_MEMORY: Memory = Memory { spell_days: 0.81, spell_share: 1.0, season_share: 0.0 };
const HOURLY_CORRELATION: f64 = 0.54;

const LEAST_CLEARNESS: f64 = 0.05;
/// No place on Earth has a clearer month.
const MOST_MONTHLY_CLEARNESS: f64 = 0.87;
const MOST_HOURLY_CLEARNESS: f64 = 0.9;
/// Near the polar night an atlas counts twilight, which has no sun to compare with.
const TWILIGHT_KWH_M2: f64 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct MonthlyMeans {
    /// The mean daily sum of each month, from January.
    pub ghi_kwh_m2: [f64; 12],
    pub latitude: f64,
    pub longitude: Option<f64>,
    /// Of the clock that the years are drawn on.
    pub utc_offset_hours: Option<f64>,
}

impl MonthlyMeans {
    /// Without a longitude and an offset, noon on the clock is solar noon.
    pub(in crate::weather) fn model(&self) -> Result<SunModel, String> {
        let (longitude, offset_hours) = self.longitude.zip(self.utc_offset_hours).unwrap_or((0.0, 0.0));
        let start_hour = ((offset_hours - longitude / 15.0).round() as isize + 12).rem_euclid(24) - 12;
        let first_s = ((start_hour as f64 + 0.5 - offset_hours) * SECONDS_PER_HOUR as f64) as i64;
        let year = Run { first_middle_utc_s: NEW_YEAR_UTC_S + first_s, hours: HOURS_PER_YEAR };
        let [ghi_wm2, dni_wm2] = Default::default();
        let runs = vec![year; YEARS];
        let mut sky = Sky { latitude: self.latitude, longitude, runs, ghi_wm2, dni_wm2, air_temperature_c: Vec::new() };
        let suns: Vec<Position> = sky.positions().take(HOURS_PER_YEAR).collect();
        sky.ghi_wm2 = self.made_up_hours(&suns)?;
        sky.dni_wm2 =
            suns.iter().cycle().zip(&sky.ghi_wm2).map(|(sun, &ghi)| rounded(erbs_dni_wm2(sun, ghi))).collect();
        let ranked = days::ranked(&sky.ghi_wm2, start_hour)?;
        let days = Days { start_hour, memory: DAILY_MEMORY, ranked, leanings: Vec::new() };
        Ok(SunModel { light: Light::Irradiance(sky), selection: Selection::Days(days) })
    }

    fn made_up_hours(&self, suns: &[Position]) -> Result<Vec<f64>, String> {
        let clearness = self.clearness(suns)?;
        let mut noise =
            Noise::of(Purpose::Sun, lanes::level(), FITTING_SEED, [0; LANES]).values().map(|lanes| f64::from(lanes[0]));
        let mut hours = Vec::with_capacity(YEARS * HOURS_PER_YEAR);
        for year in 0..YEARS {
            for (date, suns) in suns.chunks(HOURS_PER_DAY).enumerate() {
                // The days of each period spread evenly over the distribution.
                let share = ((year * BLOCK_DAYS + date % BLOCK_DAYS) as f64 + 0.5) / (YEARS * BLOCK_DAYS) as f64;
                hours.extend(day_of(daily_clearness(clearness[month_of(date)], share), suns, &mut noise));
            }
        }
        let made = daily_kwh_m2(&hours);
        let month = |hour: usize| month_of(hour % HOURS_PER_YEAR / HOURS_PER_DAY);
        let exact = |(hour, ghi): (usize, &f64)| {
            rounded(ghi * (self.ghi_kwh_m2[month(hour)] / made[month(hour)].max(1e-9)).min(1.5))
        };
        Ok(hours.iter().enumerate().map(exact).collect())
    }

    /// Each month's light over that above the atmosphere.
    fn clearness(&self, suns: &[Position]) -> Result<[f64; 12], String> {
        let top = daily_kwh_m2(&suns.iter().map(Position::horizontal_top_wm2).collect::<Vec<_>>());
        let most = |month: usize| MOST_MONTHLY_CLEARNESS * top[month] + TWILIGHT_KWH_M2;
        if let Some(month) = (0..12).find(|&month| self.ghi_kwh_m2[month] > most(month)) {
            return Err(format!(
                "{} for {} is more than the {:.1} kWh/m2 a day that a clear sky gives at latitude {}. Give each month's \
                 mean daily sum in kWh/m2, from January, and check the sign of weather.latitude (south is negative)",
                self.ghi_kwh_m2[month],
                MONTH_NAMES[month],
                most(month),
                self.latitude
            ));
        }
        Ok(std::array::from_fn(|month| (self.ghi_kwh_m2[month] / top[month].max(1e-9)).clamp(0.1, 0.8)))
    }
}

/// For each month of whole years of hours.
fn daily_kwh_m2(hours_wm2: &[f64]) -> [f64; 12] {
    let mut months = [(0.0, 0.0); 12];
    for (day, hours) in hours_wm2.chunks(HOURS_PER_DAY).enumerate() {
        let (sum, days) = &mut months[month_of(day * HOURS_PER_DAY % HOURS_PER_YEAR / HOURS_PER_DAY)];
        (*sum, *days) = (*sum + hours.iter().sum::<f64>() / 1000.0, *days + 1.0);
    }
    months.map(|(sum, days)| sum / days)
}

/// The clearness below which `share` of a month's days lie. Its density is exponential between two limits.
fn daily_clearness(monthly: f64, share: f64) -> f64 {
    let most = (0.6313 + 0.267 * monthly - 11.9 * libm::pow(monthly - 0.75, 8.0)).max(monthly + 0.03);
    let wanted = (monthly - LEAST_CLEARNESS) / (most - LEAST_CLEARNESS);
    let mean_at = |rate: f64| 1.0 / -libm::expm1(-rate) - 1.0 / rate;
    // The ends differ in size, so that no midpoint is exactly zero.
    let (mut low, mut high) = (-60.0, 61.0);
    for _ in 0..20 {
        let middle = (low + high) / 2.0;
        *(if mean_at(middle) < wanted { &mut low } else { &mut high }) = middle;
    }
    LEAST_CLEARNESS + (most - LEAST_CLEARNESS) * libm::log1p(share * libm::expm1(low)) / low
}

/// The irradiance of each hour of a day with this clearness.
fn day_of(daily: f64, suns: &[Position], noise: &mut impl Iterator<Item = f64>) -> Vec<f64> {
    let base = daily - 1.167 * daily * daily * daily * (1.0 - daily);
    let (height, decay) = (0.979 * (1.0 - daily), 1.141 * (1.0 - daily) / daily);
    let sd = 0.16 * libm::sin(PI * daily / 0.9).max(0.0);
    let mut score = noise.next().unwrap_or(0.0);
    let hour = |(sun, normal): (&Position, f64)| {
        score = HOURLY_CORRELATION * score + (1.0 - HOURLY_CORRELATION * HOURLY_CORRELATION).sqrt() * normal;
        let trend = base + height * libm::exp(-decay / sun.up.max(0.01));
        (trend + sd * score).clamp(0.01, MOST_HOURLY_CLEARNESS) * sun.horizontal_top_wm2()
    };
    let hours: Vec<f64> = suns.iter().zip(noise).map(hour).collect();
    let top: f64 = suns.iter().map(Position::horizontal_top_wm2).sum();
    let scale = daily * top / hours.iter().sum::<f64>().max(1e-9);
    hours
        .iter()
        .zip(suns)
        .map(|(ghi, sun)| (ghi * scale).min(MOST_HOURLY_CLEARNESS * sun.horizontal_top_wm2()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const COAST: [f64; 12] = [0.7, 1.4, 2.7, 4.5, 5.5, 5.9, 5.6, 4.7, 3.2, 1.8, 0.8, 0.5];

    fn at(latitude: f64) -> MonthlyMeans {
        MonthlyMeans { ghi_kwh_m2: COAST, latitude, longitude: None, utc_offset_hours: None }
    }

    #[test]
    fn the_made_up_days_have_the_given_means() {
        let model = at(53.0).model().unwrap();
        assert_eq!(model.check(None), Ok(()));
        for (made, given) in daily_kwh_m2(model.light.level()).into_iter().zip(COAST) {
            assert!((made / given - 1.0).abs() < 1e-3, "{made} for {given}");
        }
    }

    #[test]
    fn noon_follows_the_clock() {
        let means = MonthlyMeans { longitude: Some(-120.0), utc_offset_hours: Some(0.0), ..at(53.0) };
        assert!(matches!(means.model().unwrap().selection, Selection::Days(Days { start_hour: 8, .. })));
    }

    #[test]
    fn the_wrong_hemisphere_is_refused() {
        assert!(at(-53.0).model().unwrap_err().contains("4.5 for April"));
    }

    #[test]
    fn days_average_to_their_month() {
        for monthly in [0.15, 0.3, 0.4, 0.55, 0.8] {
            let mean =
                (0..200).map(|day| daily_clearness(monthly, (f64::from(day) + 0.5) / 200.0)).sum::<f64>() / 200.0;
            assert!((mean - monthly).abs() < 1e-3, "{mean} for {monthly}");
        }
    }
}
