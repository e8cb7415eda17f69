//! A record as its quantities are added: first the wind, which sets the hours, and then the sun.

use std::ops::Range;

use super::frame::Frame;
use super::light::{self, Global, Sunlight};
use super::others::Others;
use super::selector::Selector;
use super::series::Failure;
use super::sheet::Sheet;
use super::site::Site;
use super::{Need, Needs, Place, Record, RecordFile, Remarks, gaps, join, mast, output, plausible, wind};
use crate::input::{Problem, time};

/// A site this far from the place that a file states is more likely a slip than a neighbour.
const FAR_DEG: f64 = 1.0;

pub struct Parts<'a> {
    file: &'a RecordFile,
    needs: Needs,
    frame: Option<Frame>,
    speeds_ms: Vec<f64>,
    earlier_heights_m: Vec<(Range<usize>, f64)>,
    wind_output: Option<Vec<f32>>,
    solar_output: Option<Vec<f32>>,
    sunlight: Option<Sunlight>,
    /// Why a quantity that is not required was not read.
    absences: Vec<Problem>,
    remarks: Remarks,
}

impl<'a> Parts<'a> {
    pub fn new(file: &'a RecordFile, needs: Needs) -> Self {
        let (speeds_ms, absences, remarks) = Default::default();
        Self {
            file,
            needs,
            frame: None,
            speeds_ms,
            earlier_heights_m: Vec::new(),
            wind_output: None,
            solar_output: None,
            sunlight: None,
            absences,
            remarks,
        }
    }

    pub fn add_wind(&mut self, sheets: &[Sheet]) -> Result<(), Problem> {
        let (remarks, choice) = (&mut self.remarks, self.file.choice(self.needs));
        match (self.needs.wind, &self.file.wind_output) {
            (Need::No, _) => {}
            (_, Some(column)) => {
                let selector = Selector::parse(Some(column), "--wind-output", "weather.wind_output");
                let mut series = output::series(sheets, &selector, "wind", self.file.wind_output_rating, remarks)?;
                let (mut frame, mut hours) = Frame::around(&mut series, remarks)?;
                let (coverage, step_s) = (gaps::fill_by_lines(&mut hours), series.step_s());
                coverage.report_wind(&hours, step_s, remarks);
                frame.survey.add(step_s, coverage);
                frame.survey.mean_wind_output = Some(series.mean());
                (self.frame, self.wind_output) = (Some(frame), Some(output::rounded(&hours)));
            }
            (need, None) => match wind::series(sheets, &choice, remarks) {
                Ok(mut series) => {
                    if !self.needs.is_scaled {
                        plausible::check(&series, remarks);
                    }
                    let mut others = Others::beside(&series, sheets, &choice);
                    let (hours, survey) = wind::hours(&mut series, &mut others, remarks)?;
                    if series.details.height_is_assumed {
                        self.earlier_heights_m = mast::earlier_heights_m(sheets, &hours, series.height_m, remarks);
                    }
                    (self.frame, self.speeds_ms) = (Some(Frame::new(&series, &hours, survey)), hours.values);
                }
                Err(Failure::Absent(problem)) if need == Need::IfThere => self.absences.push(problem),
                Err(failure) => return Err(failure.into()),
            },
        }
        Ok(())
    }

    pub fn add_sun(&mut self, sheets: &[Sheet]) -> Result<(), Problem> {
        let file = self.file;
        let selector = match &file.solar_output {
            Some(column) => Selector::parse(Some(column), "--solar-output", "weather.solar_output"),
            None => Selector::parse(file.solar_column.as_deref(), "--solar-column", "weather.solar_column"),
        };
        // In one file, the station that was chosen for the wind is the sun's too.
        let of_wind = file.wind_output.as_deref().or(file.column.as_deref()).filter(|_| file.solar_paths.is_empty());
        let of_wind = Selector::parse(of_wind, "", "");
        let mut selector = selector.or_rows_of(&of_wind, sheets);
        let has_sun = |part: &&str| sheets.iter().any(|sheet| sheet.name.contains(part) && light::has_global(sheet));
        selector.file = selector.file.or(of_wind.file.filter(has_sun));
        let mut remarks = Remarks::default();
        let added = match file.solar_output {
            Some(_) => self.add_solar_output(sheets, &selector, &mut remarks),
            None => self.add_light(sheets, &selector, &mut remarks),
        };
        match added {
            Ok(()) => self.remarks.absorb(remarks),
            Err(failure) if self.needs.sun == Need::Yes => return Err(failure.into()),
            Err(Failure::Flawed(problem)) if self.frame.is_none() => return Err(problem),
            Err(Failure::Flawed(problem)) => self.remarks.warnings.push(format!("the sun was not read: {problem}")),
            Err(Failure::Absent(problem)) if self.frame.is_some() && sheets.iter().any(light::has_other_light) => {
                self.remarks.notes.push(problem)
            }
            Err(Failure::Absent(problem)) => self.absences.push(problem),
        }
        Ok(())
    }

    fn add_solar_output(
        &mut self,
        sheets: &[Sheet],
        selector: &Selector,
        remarks: &mut Remarks,
    ) -> Result<(), Failure> {
        let mut series = output::series(sheets, selector, "sun", self.file.solar_output_rating, remarks)?;
        join::merge_repeats(&mut series, "values", remarks);
        let (place, is_apart) = (self.place_of_sun(series.site, remarks), self.is_sun_apart());
        let frame = match &mut self.frame {
            Some(frame) => frame,
            none => none.insert(Frame::around_stamps(&series)?),
        };
        let wind_clock = is_apart.then_some(frame.site.clock.utc_offset_hours);
        match place {
            Some(place) => light::check_output(&mut series, place, wind_clock, remarks),
            None if is_apart && wind_clock.flatten().is_some() != series.site.clock.utc_offset_hours.is_some() => remarks.notes.push(
                "only one of the files states its clock, so both are taken to keep it; with weather.latitude and weather.longitude the sun checks that".into(),
            ),
            None => {}
        }
        frame.adopt(&mut series, remarks)?;
        let mut hours = frame.average(&series, remarks)?;
        place.inspect(|&place| light::darken_polar_night(&mut hours, place));
        let coverage = output::fill_solar_gaps(&mut hours, series.step_s());
        coverage.report_sun(remarks);
        frame.survey.add_sun(series.step_s(), coverage, Vec::new());
        frame.survey.mean_solar_output = Some(hours.mean());
        self.solar_output = Some(output::rounded(&hours));
        Ok(())
    }

    fn add_light(&mut self, sheets: &[Sheet], selector: &Selector, remarks: &mut Remarks) -> Result<(), Failure> {
        let global = Global::find(sheets, selector, self.file.place, remarks)?;
        let (place, is_apart) = (self.place_of_sun(global.series.site, remarks), self.is_sun_apart());
        let frame = match &mut self.frame {
            Some(frame) => frame,
            none => none.insert(Frame::around_stamps(&global.series)?),
        };
        frame.survey.solar_column = Some(global.series.column.clone());
        frame.survey.mean_ghi_wm2 = (!global.is_sum).then(|| global.series.mean());
        let unplaced = "the file does not say where it was taken, which the sun's position depends on; give --latitude \
                        and --longitude (in a job, weather.latitude and weather.longitude)";
        match place {
            Some(place) => self.sunlight = Some(global.on_hours(frame, place, is_apart, remarks)?),
            None if self.needs.sun == Need::Yes => return Err(Failure::Flawed(unplaced.into())),
            None => remarks.notes.push(unplaced.into()),
        }
        Ok(())
    }

    fn is_sun_apart(&self) -> bool {
        !self.file.solar_paths.is_empty() && self.frame.is_some()
    }

    /// The user's, or else that of the sun's files, or of the wind's.
    fn place_of_sun(&mut self, own: Site, remarks: &mut Remarks) -> Option<Place> {
        let of_wind = self.frame.as_ref().and_then(|frame| frame.site.place);
        if let Some((sun, wind)) = own
            .place
            .zip(of_wind.or(self.file.place).filter(|_| self.is_sun_apart()))
            .filter(|(a, b)| a.degrees_from(*b) > FAR_DEG)
        {
            remarks.warnings.push(format!(
                "the sun's file is for {sun}, far from the wind's site at {wind}; check weather.solar_file"
            ));
        }
        self.frame.iter_mut().for_each(|frame| frame.site.place = of_wind.or(own.place));
        self.file.place.or(own.place).or(of_wind)
    }

    pub fn finish(mut self) -> Result<Record, Problem> {
        let Some(Frame { start_s, hours, is_dated, site, mut survey }) = self.frame else {
            return Err(self.absences.into_iter().next().unwrap_or_default());
        };
        if let Some((given, own)) = self.file.place.zip(site.place).filter(|(a, b)| a.degrees_from(*b) > FAR_DEG) {
            self.remarks
                .warnings
                .push(format!("the file is for {own}, but the site is given as {given}; south and west are negative"));
        }
        let place = self.file.place.or(site.place);
        (survey.latitude, survey.longitude) =
            site.place.or(place).map(|place| (place.latitude, place.longitude)).unzip();
        (survey.utc_offset_hours, survey.elevation_m) = (site.clock.utc_offset_hours, site.elevation_m);
        let mut remarks = Remarks::default();
        remarks.absorb(self.remarks);
        let mut record = Record {
            start: time::moment(start_s),
            is_dated,
            speeds_ms: self.speeds_ms,
            earlier_heights_m: self.earlier_heights_m,
            height_m: survey.height_m,
            wind_output: self.wind_output,
            solar_output: self.solar_output,
            sunlight: self.sunlight,
            place,
            clock: site.clock,
            remarks,
            absences: self.absences,
            survey,
            hours,
        };
        record.remarks.doubts.extend(record.why_unusable());
        Ok(record)
    }
}
