//! The site's record and the reference on one clock, and how well they agree.

use chrono::{NaiveDateTime, TimeDelta};

use super::{Extension, Period, predict};
use crate::plant::HOURS_PER_YEAR;
use crate::stats::mean_and_sd;
use crate::weather::block::HOURS_PER_DAY;

const LEAST_OVERLAP_DAYS: usize = 90;
/// Of daily means.
const LEAST_CORRELATION: f64 = 0.5;
/// No two clocks are further apart than this.
const MOST_LAG_HOURS: i64 = 26;
pub const MEAN_YEAR_HOURS: f64 = 365.25 * HOURS_PER_DAY as f64;

/// Two series of speeds on the same hours of the site's clock. NaN where one has none.
pub struct Pair {
    pub start: NaiveDateTime,
    pub site: Vec<f64>,
    pub reference: Vec<f64>,
}

impl Pair {
    fn of(site: (NaiveDateTime, &[f64]), reference: (NaiveDateTime, &[f64])) -> Self {
        let start = site.0.min(reference.0);
        let lead = |(first, _): (NaiveDateTime, _)| (first - start).num_hours() as usize;
        let hours = (lead(site) + site.1.len()).max(lead(reference) + reference.1.len());
        let [site, reference] = [site, reference].map(|series| padded(series.1, lead(series), hours, f64::NAN));
        Self { start, site, reference }
    }

    /// At the lag with the best correlation.
    pub fn best_aligned(
        site: (NaiveDateTime, &[f64]),
        reference: (NaiveDateTime, &[f64]),
    ) -> Result<(Self, i64), String> {
        let stated = Self::of(site, reference);
        let days = stated.shared_hours().count() / HOURS_PER_DAY;
        if days < LEAST_OVERLAP_DAYS {
            let span = |(first, speeds): (NaiveDateTime, &[f64])| {
                format!("{} to {}", day(first, 0), day(first, speeds.len() - 1))
            };
            return Err(format!(
                "this reference ({}) shares {days} days with the site's record ({}). It must share at least \
                 {LEAST_OVERLAP_DAYS}, and a year is best; download it for the site's dates too",
                span(reference),
                span(site)
            ));
        }
        // Two places may have different daily cycles, which say nothing about their clocks.
        let [own, other] = [&stated.site, &stated.reference].map(|speeds| without_daily_cycle(speeds));
        let at_lag = |lag: i64| correlation(&own[(-lag).max(0) as usize..], &other[lag.max(0) as usize..]);
        let lags =
            (-MOST_LAG_HOURS..=MOST_LAG_HOURS).map(|lag| (at_lag(lag), lag)).filter(|(found, _)| !found.is_nan());
        let lag = lags.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, lag)| lag);
        Ok((Self::of(site, (reference.0 - TimeDelta::hours(lag), reference.1)), lag))
    }

    pub fn shared_hours(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.site.len()).filter(|&hour| !(self.site[hour] + self.reference[hour]).is_nan())
    }

    pub fn extended(&self, reference: String, lag_hours: i64) -> Result<(Vec<f64>, Extension), String> {
        let daily = |speeds: &[f64]| speeds.chunks(HOURS_PER_DAY).map(|day| mean_and_sd(day).0).collect::<Vec<_>>();
        let daily_correlation = correlation(&daily(&self.site), &daily(&self.reference));
        if daily_correlation.is_nan() || daily_correlation < LEAST_CORRELATION {
            return Err(format!(
                "this reference's daily mean speeds have a correlation of {daily_correlation:.2} with the site's, and \
                 it needs at least {LEAST_CORRELATION}. Check its place, its dates and weather.reference_column, or \
                 choose a reference nearer the site"
            ));
        }
        let speeds_ms = predict::extended_speeds_ms(self);
        let (first, last) = (self.shared_hours().next().unwrap_or(0), self.shared_hours().next_back().unwrap_or(0));
        let [measured, extended] = [&self.site, &speeds_ms].map(|speeds| known(speeds));
        let [measured_years, extended_years] =
            [&measured, &extended].map(|speeds| speeds.len() as f64 / HOURS_PER_YEAR as f64);
        let explained = daily_correlation * daily_correlation;
        let extension = Extension {
            reference,
            overlap_first_day: day(self.start, first),
            overlap_last_day: day(self.start, last),
            overlap_days: self.shared_hours().count() / HOURS_PER_DAY,
            hourly_correlation: correlation(&self.site, &self.reference),
            daily_correlation,
            lag_hours,
            periods: self.periods(first, last + 1 - first),
            measured_mean_ms: mean_and_sd(&measured).0,
            extended_mean_ms: mean_and_sd(&extended).0,
            measured_years,
            extended_years,
            worth_years: 1.0 / ((1.0 - explained) / measured_years + explained / extended_years),
        };
        Ok((speeds_ms, extension))
    }

    /// The reference's mean over these hours, and over the same dates of every other year that is nearly whole.
    fn periods(&self, first: usize, hours: usize) -> Vec<Period> {
        let most_years = (self.reference.len() / HOURS_PER_YEAR + 1) as isize;
        let period = |years: isize| {
            let start = (first as isize + (years as f64 * MEAN_YEAR_HOURS) as isize).max(-(hours as isize));
            let within = |hour: isize| hour.clamp(0, self.reference.len() as isize) as usize;
            let speeds = known(&self.reference[within(start)..within(start + hours as isize)]);
            let first_day = day(self.start, within(start + HOURS_PER_DAY as isize / 2 * isize::from(years != 0)));
            let period = Period { first_day, mean_ms: mean_and_sd(&speeds).0, is_measured: years == 0 };
            (years == 0 || 10 * speeds.len() >= 9 * hours).then_some(period)
        };
        let mut periods: Vec<Period> = (-most_years..=most_years).filter_map(period).collect();
        periods.sort_by(|a, b| b.mean_ms.total_cmp(&a.mean_ms));
        periods
    }
}

pub fn padded<T: Copy>(values: &[T], lead: usize, length: usize, missing: T) -> Vec<T> {
    let mut all = vec![missing; length];
    all[lead..lead + values.len()].copy_from_slice(values);
    all
}

fn known(values: &[f64]) -> Vec<f64> {
    values.iter().copied().filter(|value| !value.is_nan()).collect()
}

fn day(start: NaiveDateTime, hour: usize) -> String {
    (start + TimeDelta::hours(hour as i64)).date().to_string()
}

fn without_daily_cycle(speeds: &[f64]) -> Vec<f64> {
    let at_hour = |hour: usize| speeds.iter().copied().skip(hour).step_by(HOURS_PER_DAY).collect::<Vec<_>>();
    let means: [f64; HOURS_PER_DAY] = std::array::from_fn(|hour| mean_and_sd(&known(&at_hour(hour))).0);
    speeds.iter().zip(means.iter().cycle()).map(|(speed, mean)| speed - mean).collect()
}

/// Over the places where both are known.
fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let (first, second): (Vec<f64>, Vec<f64>) = first.iter().zip(second).filter(|(a, b)| !(*a + *b).is_nan()).unzip();
    let [(first_mean, first_sd), (second_mean, second_sd)] = [&first, &second].map(|values| mean_and_sd(values));
    let products: f64 = first.iter().zip(&second).map(|(a, b)| (a - first_mean) * (b - second_mean)).sum();
    products / ((first.len() as f64 - 1.0) * first_sd * second_sd)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::weather::samples;

    const YEAR: usize = HOURS_PER_YEAR;

    /// The site's second year, beside a reference of four that is smoother, stronger and stamped `late` hours later.
    fn extended(site: &[f64], measured_hours: usize, late: i64) -> Result<(Vec<f64>, Extension), String> {
        let reference: Vec<f64> = site.windows(3).map(|near| 2.0 + 0.4 * near.iter().sum::<f64>()).collect();
        let hour = |hours: i64| NaiveDateTime::default() + TimeDelta::hours(hours);
        let (pair, lag) =
            Pair::best_aligned((hour(YEAR as i64), &site[YEAR..][..measured_hours]), (hour(1 + late), &reference))?;
        pair.extended("long.csv".into(), lag)
    }

    #[test]
    fn the_unmeasured_years_get_the_sites_mean_its_calms_and_most_of_its_roughness() {
        let site = samples::speeds_ms(4 * YEAR);
        let (found, extension) = extended(&site, YEAR, 7).unwrap();
        assert_eq!((extension.lag_hours, extension.overlap_days, extension.periods.len()), (7, 365, 4));
        assert_eq!(found[YEAR - 1..][..YEAR], site[YEAR..][..YEAR], "measured hours stay");
        let figures = |speeds: &[f64]| {
            let changes: Vec<f64> = speeds.windows(5).map(|near| near[2] - mean_and_sd(near).0).collect();
            [mean_and_sd(speeds).0, speeds.iter().filter(|&&speed| speed < 3.0).count() as f64, mean_and_sd(&changes).1]
        };
        let smooth: Vec<f64> = site.windows(3).map(|near| mean_and_sd(near).0).collect();
        let [found, real, smooth] = [&found, &site, &smooth].map(|speeds| figures(&speeds[2 * YEAR..]));
        assert!(
            (found[0] / real[0] - 1.0).abs() < 0.01 && (found[1] / real[1] - 1.0).abs() < 0.1,
            "{found:?} {real:?}"
        );
        // Scaling cannot bring back all that smoothing has removed.
        assert!((found[2] - real[2]).abs() < 0.5 * (real[2] - smooth[2]), "{found:?} {real:?} {smooth:?}");
    }

    #[test]
    fn a_reference_that_barely_overlaps_or_is_unrelated_is_refused() {
        let site = samples::speeds_ms(4 * YEAR);
        assert!(extended(&site, 30 * 24, 0).unwrap_err().contains("shares 30 days"));
        let start = NaiveDateTime::default();
        let (pair, lag) = Pair::best_aligned((start, &site[..YEAR]), (start, &site[YEAR + YEAR / 4..])).unwrap();
        assert!(pair.extended("far.csv".into(), lag).unwrap_err().contains("correlation of"));
    }
}
