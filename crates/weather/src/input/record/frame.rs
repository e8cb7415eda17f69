//! The hours of a record, which its first quantity sets and the others are put on.

use chrono::Datelike;

use super::hourly::{self, Hours};
use super::series::{Reading, Series};
use super::site::Site;
use super::{MAX_STEP_S, Remarks, Survey, join};
use crate::input::time::{self, DAY, HOUR};
use crate::input::{Problem, quoted};

pub struct Frame {
    pub start_s: i64,
    pub hours: usize,
    pub is_dated: bool,
    pub site: Site,
    pub survey: Survey,
}

impl Frame {
    pub fn new<Details>(series: &Series<Details>, hours: &Hours, survey: Survey) -> Self {
        let (start_s, hours) = (hours.start_s, hours.values.len());
        Self { start_s, hours, is_dated: series.is_dated, site: series.site, survey }
    }

    /// The hours of any series but a wind speed, with its gaps still open.
    pub fn around<Details>(series: &mut Series<Details>, remarks: &mut Remarks) -> Result<(Self, Hours), Problem> {
        let mut survey = Survey::of(series);
        join::merge_repeats(series, "values", remarks);
        let step_s = series.step_s();
        survey.step_minutes = step_s as f64 / 60.0;
        let hours = hourly::average(series, step_s, remarks)?;
        Ok((Self::new(series, &hours, survey), hours))
    }

    /// The hours from a series' first row to its last, with a value or not: some stations leave the night blank.
    pub fn around_stamps<Details: Clone>(series: &Series<Details>) -> Result<Self, Problem> {
        let own = hourly::average(series, series.step_s(), &mut Remarks::default())?;
        let mut rows = series.clone();
        let ((first_s, last_s), step_s) = (series.span(), series.step_s());
        if step_s <= HOUR
            && last_s - first_s > 2 * DAY
            && series.readings.windows(2).filter(|pair| pair[1].seconds - pair[0].seconds > 4 * HOUR).count() as i64
                > (last_s - first_s) / DAY / 2
        {
            // Its nights are left out, the first and the last too.
            let (from_s, to_s) = (
                first_s - first_s.rem_euclid(DAY) / step_s * step_s,
                last_s + (DAY - 1 - last_s.rem_euclid(DAY)) / step_s * step_s,
            );
            rows.readings = (from_s..=to_s)
                .step_by(step_s.max(60) as usize)
                .map(|seconds| Reading { seconds, value: 0.0 })
                .collect();
        }
        rows.readings.iter_mut().for_each(|reading| reading.value = 0.0);
        let (frame, _) = Self::around(&mut rows, &mut Remarks::default())?;
        let usable_hours = own.values.iter().filter(|value| !value.is_nan()).count();
        Ok(Self {
            survey: Survey { step_minutes: frame.survey.step_minutes, usable_hours, ..Survey::of(series) },
            ..frame
        })
    }

    /// Puts the stamps of a further series, which is in order of time, on this clock and calendar.
    pub fn adopt<Details>(&self, series: &mut Series<Details>, remarks: &mut Remarks) -> Result<(), Problem> {
        let name = quoted(&series.column);
        if series.step_s() > MAX_STEP_S && self.survey.step_minutes * 60.0 <= MAX_STEP_S as f64 {
            return Err(format!("the rows of {name} are {} hours apart; give hourly data", series.step_s() / HOUR));
        }
        series.set_clock(self.site.clock.utc_offset_hours);
        if series.is_dated != self.is_dated {
            // Another clock may have moved the start into the last hours of the year before.
            let years = time::moment(self.start_s + DAY).year() - time::moment(series.span().0 + DAY).year();
            series.readings.retain_mut(|reading| {
                let moment = time::moment(reading.seconds);
                let moved = moment.with_year(moment.year() + years);
                moved.map(|moved| reading.seconds = moved.and_utc().timestamp()).is_some()
            });
            remarks
                .notes
                .push("only one of the files has dates, so the two are taken to start in the same year".into());
        }
        let ((first_s, last_s), end_s) = (series.span(), self.start_s + self.hours as i64 * HOUR);
        if last_s < self.start_s || first_s > end_s {
            let [first, last, start, end] = [first_s, last_s, self.start_s, end_s].map(|s| time::moment(s).date());
            return Err(format!(
                "{name} runs from {first} to {last}, and the wind from {start} to {end}; they must cover the same \
                 dates, because a plant is sized by the hours that are both dark and still"
            ));
        }
        Ok(())
    }

    /// The mean of an adopted series in each of these hours.
    pub fn average<Details>(&self, series: &Series<Details>, remarks: &mut Remarks) -> Result<Hours, Problem> {
        let own = hourly::average(series, series.step_s(), remarks)?;
        let value = |hour: usize| own.at(self.start_s + hour as i64 * HOUR).unwrap_or(f64::NAN);
        let values = (0..self.hours).map(value).collect();
        Ok(Hours { start_s: self.start_s, values })
    }
}
