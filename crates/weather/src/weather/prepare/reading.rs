//! A record as the models take it, and the models that have been fitted to it.

use std::ops::Range;
use std::sync::Arc;

use super::Fits;
use super::kept::{Kept, hash_of};
use crate::error::{Error, Result};
use crate::input::Remarks;
use crate::input::record::{Need, Needs, Place, Record, RecordFile};
use crate::plant::HOURS_PER_YEAR;
use crate::weather::calendar::Clock;
use crate::weather::history::History;
use crate::weather::hub::{Terrain, USUAL_SHEAR};
use crate::weather::model::{Model, WindForm};
use crate::weather::reference::{self, Extension};
use crate::weather::saved::Saved;
use crate::weather::settings::{Origin, Recipe, Settings};
use crate::weather::sun::{Light, SunModel};

#[derive(Debug)]
struct Request {
    file: RecordFile,
    needs: Needs,
    reference: Option<RecordFile>,
    /// The horizon of measured years.
    measured_hours: Option<usize>,
    /// That by which the speeds of an earlier mast are brought to the latest height.
    shear_exponent: f64,
}

pub struct Reading {
    pub history: History,
    pub wind: WindForm,
    pub clock: Clock,
    pub place: Option<Place>,
    pub extension: Option<Extension>,
    pub terrain: Option<Terrain>,
    pub remarks: Remarks,
    light: Option<Light>,
    kept: Arc<Kept>,
}

impl Fits {
    /// A hash of what the job takes from its record. It tells one cell's data from the rest of a grid's.
    pub fn fingerprint(&self, settings: &Settings, horizon_hours: usize) -> Result<String> {
        let reading = self.read(settings, horizon_hours)?;
        Ok(hash_of(&reading.as_deref().map(|read| {
            let about = (read.history.height_m, read.wind, read.clock, read.place, &read.extension, read.terrain);
            (read.history.dated_values(), &read.light, about)
        })))
    }

    pub(super) fn read(&self, settings: &Settings, horizon_hours: usize) -> Result<Option<Arc<Reading>>> {
        let Some(file) = settings.record.clone() else { return Ok(None) };
        let takes_sun = settings.monthly_sun().is_none() && (settings.solar.is_some() || file.has_solar_output());
        let takes_wind = !settings.is_windless || file.has_wind_output();
        if !takes_sun && !takes_wind {
            return Ok(None);
        }
        let need = |is_taken| if is_taken { Need::Yes } else { Need::No };
        let (height_m, hub_height_m) = (settings.height_m, settings.turbine.hub_height_m);
        let request = Request {
            file,
            needs: Needs {
                wind: need(takes_wind),
                sun: need(takes_sun),
                height_m,
                hub_height_m,
                is_scaled: settings.turbine.hub_mean_ms.is_some(),
            },
            reference: settings.reference.clone(),
            measured_hours: (settings.origin == Origin::Record(Recipe::Measured)).then_some(horizon_hours),
            shear_exponent: settings.shear_exponent.unwrap_or(USUAL_SHEAR),
        };
        self.readings.get(format!("{request:?}"), || Reading::of(&request, self).map(Arc::new)).map(Some)
    }
}

impl Reading {
    fn of(request: &Request, fits: &Fits) -> Result<Self> {
        let path = request.file.path();
        let mut record = request.file.read_among(fits.tiles.as_ref(), request.needs)?;
        let mut remarks = record.remarks.clone();
        for (hours, height_m) in &record.earlier_heights_m {
            let factor = libm::pow(record.height_m.unwrap_or(*height_m) / height_m, request.shear_exponent);
            record.speeds_ms[hours.clone()].iter_mut().for_each(|speed| *speed *= factor);
        }
        let extension =
            request.reference.as_ref().map(|file| reference::extend(&mut record, file, &mut remarks)).transpose()?;
        let (wind, values) = leading_series(&record);
        let mut history = History::from_hours(path, record.start, &values);
        if request.measured_hours.is_some_and(|hours| history.values.len() < hours && hours <= values.len()) {
            history = History::with_leap_day(path, record.start, &values);
            remarks.notes.push(
                "the record fills the horizon only with its 29 February, so that day is kept, and each later day meets \
                 the load of the day after it"
                    .into(),
            );
        }
        history.height_m = record.height_m.filter(|_| wind == WindForm::Speeds);
        let light = match (&record.solar_output, &record.sunlight) {
            (Some(output), _) => Some(Light::of_output(output, &history)),
            (None, Some(sunlight)) => Some(Light::of_sunlight(sunlight, &history)),
            (None, None) if request.needs.sun == Need::Yes => {
                return Err(Error::in_file(
                    path,
                    "the job has [solar], and the record has no sun; give weather.solar_file",
                ));
            }
            (None, None) => None,
        };
        let terrain = (wind == WindForm::Speeds).then(|| Terrain {
            mean_ms: history.measured().map(|(_, speed)| speed).sum::<f64>() / history.measured().count() as f64,
            shear_exponent: record.survey.shear.map(|shear| shear.exponent),
            elevation_m: record.survey.elevation_m,
        });
        Ok(Self {
            history,
            terrain,
            wind,
            clock: Clock::of(&record),
            place: record.place,
            extension,
            remarks,
            light,
            kept: fits.kept.clone(),
        })
    }

    pub fn fitted(&self, recipe: Recipe, horizon_hours: usize, remarks: &mut Remarks) -> Result<Saved> {
        let history = &self.history;
        let model = (self.wind != WindForm::Absent || recipe.replays())
            .then(|| self.model(recipe, horizon_hours))
            .transpose()?;
        let sun = match recipe {
            Recipe::Measured => {
                self.replayed_sun(horizons(&history.horizon_starts(horizon_hours).0, horizon_hours), remarks)?
            }
            Recipe::Bootstrap { .. } => self
                .replayed_sun(history.between_gaps().map(|(first, run)| first..first + run.len()).collect(), remarks)?,
            Recipe::SeasonalArma | Recipe::Arma { .. } => {
                let by_days = self.light.as_ref().map(|light| SunModel::by_days(light, history, model.as_ref()));
                by_days.transpose().map_err(|why| self.refusal(why))?
            }
        };
        Ok(self.described(model, sun))
    }

    /// The record's own hours from each of `starts`.
    pub fn replayed(&self, starts: &[usize], hours: usize, remarks: &mut Remarks) -> Result<Saved> {
        let sun = self.replayed_sun(horizons(starts, hours), remarks)?;
        Ok(self.described(Some(Model::Measured(self.history.cut(starts, hours))), sun))
    }

    fn model(&self, recipe: Recipe, horizon_hours: usize) -> Result<Model> {
        let fit = || Model::fit(recipe, &self.history, horizon_hours);
        // The record's own hours take no time to cut.
        let model = if recipe.replays() { fit() } else { self.kept.get(&(recipe, self.history.dated_values()), fit) };
        model.map_err(|why| self.refusal(why))
    }

    fn replayed_sun(&self, stretches: Vec<Range<usize>>, remarks: &mut Remarks) -> Result<Option<SunModel>> {
        let Some(light) = &self.light else { return Ok(None) };
        let (sun, filled_hours) = SunModel::replayed(light, &stretches).map_err(|why| self.refusal(why))?;
        remarks.on_borrowed_sun(filled_hours, stretches.iter().map(Range::len).sum());
        Ok(Some(sun))
    }

    fn described(&self, model: Option<Model>, sun: Option<SunModel>) -> Saved {
        let known_hours = |light: &Light| light.level().iter().filter(|value| !value.is_nan()).count();
        let extended = self.extension.as_ref().map(|extension| format!("{} extending ", extension.reference));
        Saved {
            fitted_to: Some(extended.unwrap_or_default() + &self.history.description()),
            credit: None,
            record_uncertainty: false,
            height_m: self.history.height_m,
            model,
            wind: self.wind,
            sun,
            clock: self.clock,
            terrain: self.terrain,
            wind_years: Some(self.extension.as_ref().map_or(self.history.years(), |extension| extension.worth_years)),
            sun_years: self.light.as_ref().map(|light| known_hours(light) as f64 / HOURS_PER_YEAR as f64),
        }
    }

    fn refusal(&self, why: String) -> Error {
        Error::in_file(&self.history.path, why)
    }
}

/// The series whose gaps decide which hours a model uses.
fn leading_series(record: &Record) -> (WindForm, Vec<f64>) {
    let widened = |output: &Vec<f32>| output.iter().map(|&output| f64::from(output)).collect::<Vec<_>>();
    match &record.wind_output {
        Some(output) => (WindForm::Output, widened(output)),
        None if !record.speeds_ms.is_empty() => (WindForm::Speeds, record.speeds_ms.clone()),
        None => {
            let light = record.solar_output.as_ref().map(widened);
            let light = light.or_else(|| Some(record.sunlight.as_ref()?.ghi_wm2.clone())).unwrap_or_default();
            (WindForm::Absent, light.into_iter().map(|light| if light.is_nan() { light } else { 0.0 }).collect())
        }
    }
}

fn horizons(starts: &[usize], hours: usize) -> Vec<Range<usize>> {
    starts.iter().map(|&start| start..start + hours).collect()
}
