//! A record's sunlight and air temperature.
//!
//! `names` finds the columns and `column` reads them in W/m2. `clock` settles when each reading was, and `hours` puts
//! them on the record's hours. `days` and `beam` check by physics what the names claim.

mod beam;
mod clock;
mod column;
mod days;
mod hours;
mod names;

use chrono::NaiveDateTime;

use self::beam::{Components, Named};
pub use self::clock::zone;
use self::column::Light;
use self::hours::LightHours;
use self::names::{Quantity, Stamped};
use super::frame::Frame;
use super::hourly::Hours;
use super::selector::Selector;
use super::series::{Failure, Series};
use super::sheet::Sheet;
use super::{MAX_STEP_S, Place, Remarks, gaps, join};
use crate::input::sun::Day;
use crate::input::table::Column;
use crate::input::{Problem, quoted, time};

/// Mean irradiance and air temperature. The optional series may be NaN in hours where `ghi_wm2` is not.
#[derive(Debug, Clone, PartialEq)]
pub struct Sunlight {
    pub ghi_wm2: Vec<f64>,
    pub dni_wm2: Option<Vec<f64>>,
    pub direct_horizontal_wm2: Option<Vec<f64>>,
    pub air_temperature_c: Option<Vec<f64>>,
    pub place: Place,
    /// The middle of the time that the first hour's irradiance stands for.
    pub first_middle_utc: NaiveDateTime,
}

/// A record's global horizontal irradiance, before it is put on hours.
pub struct Global<'a> {
    sheets: &'a [Sheet],
    /// Chooses the same rows, and no column.
    rows: Selector<'a>,
    pub series: Series<Light>,
    /// Whether `series` is the beam plus the diffuse light, which serves only for the timing if that beam is normal.
    pub is_sum: bool,
    /// Whether the user chose it.
    is_named: bool,
}

/// Whether a grid's variable is worth reading for the sun.
pub fn may_hold(column: &Column) -> bool {
    names::quantity(&column.name, &column.label()).is_some()
}

/// Whether there is light that a user could mistake for the global horizontal irradiance.
pub fn has_other_light(sheet: &Sheet) -> bool {
    holds(sheet, Quantity::OtherLight)
}

pub fn has_global(sheet: &Sheet) -> bool {
    holds(sheet, Quantity::GlobalHorizontal)
}

fn holds(sheet: &Sheet, quantity: Quantity) -> bool {
    let mut columns = sheet.table().into_iter().flat_map(|table| &table.columns);
    columns.any(|column| names::quantity(&column.name, &column.label()) == Some(quantity))
}

impl<'a> Global<'a> {
    pub fn find(
        sheets: &'a [Sheet],
        selector: &Selector<'a>,
        place: Option<Place>,
        remarks: &mut Remarks,
    ) -> Result<Self, Failure> {
        let (rows, is_named) = (selector.without_name(), selector.name.is_some());
        let (series, is_sum) =
            match column::irradiance(sheets, selector, Quantity::GlobalHorizontal, (place, None), remarks) {
                Err(Failure::Absent(problem)) if !is_named => {
                    (sum_of_parts(sheets, &rows, remarks).ok_or(Failure::Absent(problem))?, true)
                }
                found => (found?, false),
            };
        if !matches!(series.details.quantity, Some(Quantity::GlobalHorizontal) | None) {
            remarks.warnings.push(format!(
                "{} is taken as the global horizontal irradiance, as asked, though its name is that of other light",
                quoted(&series.column)
            ));
        }
        Ok(Self { sheets, rows, series, is_sum, is_named })
    }

    /// `is_apart` says whether these are other files than the wind's.
    pub fn on_hours(
        mut self,
        frame: &mut Frame,
        place: Place,
        is_apart: bool,
        remarks: &mut Remarks,
    ) -> Result<Sunlight, Problem> {
        let Light { stamped, span_s, quantity, .. } = self.series.details;
        let mut timing = clock::settle(&self.series, (stamped, span_s), place, clock_key(is_apart), remarks);
        let hemisphere = days::wrong_hemisphere(&self.series, place);
        let own_offset_hours = Some(timing.utc_offset_hours);
        if frame.site.clock.utc_offset_hours.is_none() && is_apart {
            remarks.notes.push(format!(
                "the wind's file does not state its clock, so it is taken to be the sun's, {}; weather.utc_offset_hours \
                 sets another",
                zone(timing.utc_offset_hours)
            ));
        }
        timing.utc_offset_hours = *frame.site.clock.utc_offset_hours.get_or_insert(timing.utc_offset_hours);
        self.series.site.clock.utc_offset_hours = own_offset_hours;
        frame.adopt(&mut self.series, remarks)?;
        let hours = LightHours::new(frame, &self.series, timing, place);
        // A beam belongs with the true global light alone.
        let part = |quantity_of_part: Quantity| {
            let unheard = &mut Remarks::default();
            let mut series =
                column::irradiance(self.sheets, &self.rows, quantity_of_part, (None, Some(span_s)), unheard).ok()?;
            series.site.clock.utc_offset_hours = own_offset_hours;
            frame.adopt(&mut series, unheard).ok().filter(|_| quantity != Some(Quantity::OtherLight))?;
            Some((series.column.clone(), hours.average(&series).values))
        };
        let normal = part(Quantity::DirectNormal);
        let (is_normal, diffuse) = (normal.is_some(), part(Quantity::DiffuseHorizontal));
        let mut parts = Components { beam: normal.or_else(|| part(Quantity::DirectHorizontal)), is_normal, diffuse };
        let mut ghi = hours.average(&self.series);
        if self.is_sum {
            parts.check(None, &hours, remarks);
            ghi.values = parts.sum(parts.is_normal, &hours).unwrap_or(ghi.values);
            frame.survey.mean_ghi_wm2 = Some(ghi.mean());
        }
        let stuck = hours.set_aside_stuck(&mut ghi, &self.series.column, remarks);
        parts.check(Some(&ghi.values), &hours, remarks);
        let misfit = match parts.contradiction(&ghi.values, &hours) {
            Some(ratio) => Some(format!("is {ratio:.2} times the sum of the beam and the diffuse light")),
            None => (self.series.step_s() <= MAX_STEP_S && days::is_too_bright(&ghi.readings(), time::HOUR, place))
                .then(|| format!("has days that are brighter than any on level ground at {place}")),
        };
        let misfit = misfit.filter(|_| hemisphere.is_none()).map(|misfit| {
            format!("{} {misfit}, as light on a tilted panel or in another unit would", quoted(&self.series.column))
        });
        remarks.doubts.extend(hemisphere);
        match misfit {
            Some(misfit) if self.is_named => remarks.warnings.push(misfit),
            Some(misfit) => remarks.doubts.push(format!("{misfit}; check the latitude, and give the global horizontal irradiance, or name it with weather.solar_column")),
            None => {}
        }
        let less_diffuse = |(name, diffuse): Named| {
            (name, ghi.values.iter().zip(diffuse).map(|(ghi, diffuse)| (ghi - diffuse).clamp(0.0, f64::MAX)).collect())
        };
        let has_values = |(_, values): &Named| values.iter().any(|&value| value > 0.0);
        let (dni, direct) = match parts.beam.filter(has_values) {
            Some(beam) if parts.is_normal => (Some(beam), None),
            beam => (None, beam.or_else(|| parts.diffuse.filter(has_values).map(less_diffuse))),
        };
        darken_polar_night(&mut ghi, place);
        let coverage = hours.fill_gaps(&mut ghi);
        if self.series.step_s() <= MAX_STEP_S {
            coverage.report_sun(remarks);
        }
        frame.survey.add_sun(self.series.step_s(), coverage, stuck);

        let temperature = self.temperature(frame, own_offset_hours, remarks);
        let from = |found: Option<&Named>, otherwise: &str| {
            found.map_or(otherwise.into(), |(name, _)| format!("from {}", quoted(name)))
        };
        remarks.notes.push(format!(
            "the sun is {}, in {} and stamped at the {} of its step, with a mean of {:.0} W/m2 at {place}; the beam is \
             {}, and the air's temperature is {}",
            quoted(&self.series.column),
            self.series.details.unit.name,
            timing.stamped.word(),
            frame.survey.mean_ghi_wm2.unwrap_or_default(),
            from(dni.as_ref().or(direct.as_ref()), "estimated"),
            from(temperature.as_ref(), "not in the file"),
        ));
        Ok(Sunlight {
            ghi_wm2: ghi.values,
            dni_wm2: dni.map(|(_, wm2)| wm2),
            direct_horizontal_wm2: direct.map(|(_, wm2)| wm2),
            air_temperature_c: temperature.map(|(_, celsius)| celsius),
            place,
            first_middle_utc: time::moment(hours.first_middle_utc_s()),
        })
    }

    /// Its column and hours. A study can do without it, so a flaw is only a warning.
    fn temperature(&self, frame: &Frame, utc_offset_hours: Option<f64>, remarks: &mut Remarks) -> Option<Named> {
        let unheard = &mut Remarks::default();
        let read = column::air_temperature(self.sheets, &self.rows, unheard).and_then(|mut series| {
            series.site.clock.utc_offset_hours = utc_offset_hours;
            join::merge_repeats(&mut series, "values", unheard);
            frame.adopt(&mut series, unheard)?;
            let mut hours = frame.average(&series, unheard)?;
            gaps::fill_by_lines(&mut hours);
            remarks.notes.extend(series.details.then(|| format!("{} is in Fahrenheit", quoted(&series.column))));
            Ok((series.column, hours.values))
        });
        if let Err(Failure::Flawed(problem)) = &read {
            remarks.warnings.push(format!("the air's temperature was not read: {problem}"));
        }
        read.ok()
    }
}

fn sum_of_parts(sheets: &[Sheet], rows: &Selector, remarks: &mut Remarks) -> Option<Series<Light>> {
    let mut its_remarks = Remarks::default();
    let mut part = |quantity| column::irradiance(sheets, rows, quantity, (None, None), &mut its_remarks).ok();
    let mut sum = part(Quantity::DirectNormal).or_else(|| part(Quantity::DirectHorizontal))?;
    sum.combine(&part(Quantity::DiffuseHorizontal)?, |direct, diffuse| direct + diffuse);
    sum.details.quantity = Some(Quantity::GlobalHorizontal);
    remarks.absorb(its_remarks);
    Some(sum)
}

fn clock_key(is_apart: bool) -> &'static str {
    if is_apart { "weather.solar_utc_offset_hours" } else { "weather.utc_offset_hours" }
}

/// Holds an array's output to the sun. `wind_clock` is given if the wind is in other files. Where these state no clock,
/// they keep the wind's unless the sun rules that out: panels that face east or west move the day by less.
pub fn check_output(series: &mut Series<()>, place: Place, wind_clock: Option<Option<f64>>, remarks: &mut Remarks) {
    remarks.doubts.extend(days::wrong_hemisphere(series, place));
    let stamps = ((!series.marks_end).then_some(Stamped::AtStart), series.step_s().min(time::HOUR));
    let (key, own_clock, mut found) =
        (clock_key(wind_clock.is_some()), series.site.clock.utc_offset_hours, Remarks::default());
    series.site.clock.utc_offset_hours = own_clock.or(wind_clock.flatten());
    clock::settle(series, stamps, place, key, &mut found);
    if own_clock.is_some() {
        remarks.doubts.append(&mut found.doubts);
    } else if !found.doubts.is_empty() {
        series.site.clock.utc_offset_hours = None;
        series.site.clock.utc_offset_hours =
            Some(clock::settle(series, stamps, place, key, remarks).utc_offset_hours.round());
    }
}

/// A blank day on which the sun hardly rises is dark.
pub fn darken_polar_night(hours: &mut Hours, place: Place) {
    const DARK_WH_M2: f64 = 200.0;
    for hour in 0..hours.values.len() {
        if hours.values[hour].is_nan() && Day::at(hours.start_of(hour), place.latitude).top_wh_m2 < DARK_WH_M2 {
            hours.values[hour] = 0.0;
        }
    }
}
