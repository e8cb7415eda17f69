//! A record's sunlight and air temperature.
//!
//! `names` finds the columns and `column` reads them in W/m2. `clock` settles when each reading was, and `hours` puts
//! them on the record's hours.

mod clock;
mod column;
mod hours;
mod names;
mod unit;

use chrono::NaiveDateTime;

pub use self::clock::zone;
use self::column::Light;
use self::hours::LightHours;
use self::names::Quantity;
use super::frame::Frame;
use super::selector::Selector;
use super::series::{Failure, Series};
use super::sheet::Sheet;
use super::{MAX_STEP_S, Place, Remarks, gaps, join};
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
    pub fn find(sheets: &'a [Sheet], selector: &Selector<'a>, remarks: &mut Remarks) -> Result<Self, Failure> {
        let rows = selector.without_name();
        let series = match column::irradiance(sheets, selector, Quantity::GlobalHorizontal, remarks) {
            Err(Failure::Absent(problem)) if selector.name.is_none() => {
                sum_of_parts(sheets, &rows, remarks).ok_or(Failure::Absent(problem))?
            }
            found => found?,
        };
        if !matches!(series.details.quantity, Some(Quantity::GlobalHorizontal) | None) {
            remarks.warnings.push(format!(
                "{} is taken as the global horizontal irradiance, as asked, though its name is that of other light",
                quoted(&series.column)
            ));
        }
        Ok(Self { sheets, rows, series })
    }

    /// `is_apart` says whether these are other files than the wind's.
    pub fn on_hours(
        mut self,
        frame: &mut Frame,
        place: Place,
        is_apart: bool,
        remarks: &mut Remarks,
    ) -> Result<Sunlight, Problem> {
        let key = if is_apart { "weather.solar_utc_offset_hours" } else { "weather.utc_offset_hours" };
        let mut timing = clock::settle(&self.series, place, key, remarks);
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
        let mut ghi = hours.average(&self.series);
        let stuck = hours.set_aside_stuck(&mut ghi, &self.series.column, remarks);
        let measured_wm2 = ghi.values.clone();
        let coverage = hours.fill_gaps(&mut ghi);
        if self.series.step_s() <= MAX_STEP_S {
            coverage.report_sun(remarks);
        }
        frame.survey.add_sun(self.series.step_s(), coverage, stuck);

        // A beam belongs with the true global light alone, and with the hours in which that was measured.
        let is_global = self.series.details.quantity != Some(Quantity::OtherLight);
        let part = |quantity: Quantity| {
            let mut unheard = Remarks::default();
            let mut series =
                column::irradiance(self.sheets, &self.rows, quantity, &mut unheard).ok().filter(|_| is_global)?;
            series.site.clock.utc_offset_hours = own_offset_hours;
            frame.adopt(&mut series, &mut unheard).ok()?;
            let values = hours.average(&series).values.into_iter().zip(&measured_wm2);
            Some((
                series.column,
                values.map(|(wm2, ghi)| if ghi.is_nan() { f64::NAN } else { wm2 }).collect::<Vec<_>>(),
            ))
        };
        let dni = part(Quantity::DirectNormal);
        let less_diffuse = |(name, diffuse): (String, Vec<f64>)| {
            (
                name,
                measured_wm2.iter().zip(diffuse).map(|(ghi, diffuse)| (ghi - diffuse).clamp(0.0, f64::MAX)).collect(),
            )
        };
        let direct = dni
            .is_none()
            .then(|| part(Quantity::DirectHorizontal).or_else(|| part(Quantity::DiffuseHorizontal).map(less_diffuse)))
            .flatten();
        let temperature = self.temperature(frame, own_offset_hours, remarks);
        let from = |found: Option<&(String, Vec<f64>)>, otherwise: &str| {
            found.map_or(otherwise.into(), |(name, _)| format!("from {}", quoted(name)))
        };
        remarks.notes.push(format!(
            "the sun is {}, in {} and stamped at the {} of its step, with a mean of {:.0} W/m2 at {place}; the beam is \
             {}, and the air's temperature is {}",
            quoted(&self.series.column),
            self.series.details.unit.name,
            timing.stamped.word(),
            self.series.mean(),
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
    fn temperature(
        &self,
        frame: &Frame,
        utc_offset_hours: Option<f64>,
        remarks: &mut Remarks,
    ) -> Option<(String, Vec<f64>)> {
        let unheard = &mut Remarks::default();
        let read = column::air_temperature(self.sheets, &self.rows, unheard).and_then(|mut series| {
            series.site.clock.utc_offset_hours = utc_offset_hours;
            join::merge_repeats(&mut series, "values", unheard);
            frame.adopt(&mut series, unheard)?;
            let mut hours = frame.average(&series, unheard)?;
            gaps::fill_by_lines(&mut hours);
            Ok((series.column, hours.values))
        });
        if let Err(Failure::Flawed(problem)) = &read {
            remarks.warnings.push(format!("the air's temperature was not read: {problem}"));
        }
        read.ok()
    }
}

/// Direct and diffuse light on level ground add up to the global.
fn sum_of_parts(sheets: &[Sheet], rows: &Selector, remarks: &mut Remarks) -> Option<Series<Light>> {
    let mut its_remarks = Remarks::default();
    let mut sum = column::irradiance(sheets, rows, Quantity::DirectHorizontal, &mut its_remarks).ok()?;
    let diffuse = column::irradiance(sheets, rows, Quantity::DiffuseHorizontal, &mut its_remarks).ok()?;
    sum.combine(&diffuse, |direct, diffuse| direct + diffuse);
    sum.details.quantity = Some(Quantity::GlobalHorizontal);
    remarks.absorb(its_remarks);
    Some(sum)
}
