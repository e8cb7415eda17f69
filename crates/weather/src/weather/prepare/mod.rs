//! From a job's settings to a source of years: reads the files, fits the model, and says what was assumed.

mod kept;
mod reading;
mod remarks;

use std::path::Path;
use std::sync::Arc;

use super::basis::Basis;
use super::calendar::Clock;
use super::climate::Climates;
use super::curve::PowerCurve;
use super::history::History;
use super::hub::{self, Lift};
use super::model::{Model, WindForm};
use super::saved::Saved;
use super::settings::{Origin, Recipe, Settings};
use super::source::Source;
use super::sun::{Array, SunModel};
use super::varied::Varied;
use crate::error::{Error, Result};
use crate::input::Remarks;
use crate::input::formats::netcdf::Tiles;
use crate::recent::Recent;
pub use kept::FitStore;
use kept::Kept;
use reading::Reading;

/// Remembers the records that it read last and what was fitted to them, so that a sweep fits each once.
pub struct Fits {
    readings: Recent<String, Result<Arc<Reading>>>,
    kept: Arc<Kept>,
    tiles: Option<Tiles>,
}

pub struct Prepared {
    pub source: Source,
    pub record: Option<Observed>,
    /// Of the model's speeds, where the job or a file says.
    pub height_m: Option<f64>,
    /// What the model was fitted to, in words.
    pub fitted_to: Option<String>,
    /// Whose data a saved model was fitted to.
    pub credit: Option<String>,
    /// The date on which each measured horizon starts.
    pub first_days: Vec<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    fitted: Saved,
}

/// A job's record, as its turbine and its solar array would have met it.
pub struct Observed {
    reading: Arc<Reading>,
    equipment: Equipment,
}

/// What turns any model of the job's weather into output.
#[derive(Clone)]
struct Equipment {
    curve: PowerCurve,
    hub_height_m: f64,
    lift: Lift,
    /// Of speeds that do not state their own.
    height_m: Option<f64>,
    /// None if the job takes no sun.
    array: Option<Array>,
    monthly_sun: Option<SunModel>,
}

impl Source {
    pub fn prepare(settings: &Settings, horizon_hours: usize) -> Result<Prepared> {
        Fits::new(1, None, None).prepare(settings, horizon_hours)
    }
}

impl Prepared {
    pub fn to_saved(&self) -> Result<Saved> {
        let record_uncertainty = self.source.climates.is_some();
        let saved =
            Saved { record_uncertainty, credit: self.credit.clone(), height_m: self.height_m, ..self.fitted.clone() };
        saved
            .check()
            .map_err(|cause| Error::Input(format!("nothing to save: {cause}; choose another weather.model")))?;
        Ok(saved)
    }
}

impl Fits {
    /// For so many threads at once.
    pub fn new(threads: usize, store: Option<Arc<dyn FitStore>>, tiles: Option<Tiles>) -> Self {
        Self { readings: Recent::keeping(2 * threads), kept: Arc::new(Kept::new(threads, store)), tiles }
    }

    pub fn prepare(&self, settings: &Settings, horizon_hours: usize) -> Result<Prepared> {
        let reading = self.read(settings, horizon_hours)?;
        let mut remarks = reading.as_ref().map(|reading| reading.remarks.clone()).unwrap_or_default();
        let fitted = model_of(settings, reading.as_deref(), horizon_hours, &mut remarks)?;
        let equipment = Equipment::of(settings, &fitted, reading.as_deref(), &mut remarks)?;
        let mut source = equipment.source(&fitted, horizon_hours);

        let own = reading.as_deref().filter(|_| matches!(settings.origin, Origin::Record(_)));
        source.basis = basis(&fitted, own, settings, horizon_hours);
        if settings.record_uncertainty.unwrap_or(fitted.record_uncertainty) {
            source.climates = Some(self.climates(&source, &fitted)?);
        }
        let dates = |history: &History| {
            Vec::from_iter(history.horizon_starts(horizon_hours).0.into_iter().map(|at| history.date(at)))
        };
        let first_days = source.available().and(own).map(|reading| dates(&reading.history)).unwrap_or_default();
        let height_m = fitted.height_m.or(settings.height_m);
        let sun = equipment.monthly_sun.as_ref().or(fitted.sun.as_ref());
        source.varied = Varied::of(settings, height_m, sun.filter(|_| source.sun.is_some()));
        remarks.on_source(&source, settings, own.map(|reading| &reading.history));
        remarks.on_panels(settings, reading.as_ref().and_then(|reading| reading.place));
        let record = reading.map(|reading| Observed { reading, equipment });
        remarks.on_storms(&source, record.as_ref());
        let mut fitted = fitted;
        if let Some(terrain) = &mut fitted.terrain {
            terrain.shear_exponent = settings.shear_exponent.or(terrain.shear_exponent);
        }
        let (Remarks { notes, warnings, .. }, fitted_to, credit) =
            (remarks, fitted.fitted_to.clone(), fitted.credit.clone());
        Ok(Prepared { source, record, height_m, fitted_to, credit, first_days, notes, warnings, fitted })
    }

    fn climates(&self, source: &Source, fitted: &Saved) -> Result<Climates> {
        let years = fitted.record_years().ok_or_else(|| {
            Error::Input("weather.record_uncertainty needs a model that was fitted to a record; remove the key".into())
        })?;
        let of_wind =
            self.kept.get(&("climates", &source.model, source.wind, years), || Climates::of_wind(source, years));
        Ok(of_wind.with_sun(source, fitted.sun_years.filter(|_| !source.basis.has_monthly_sun)))
    }
}

fn model_of(
    settings: &Settings,
    reading: Option<&Reading>,
    horizon_hours: usize,
    remarks: &mut Remarks,
) -> Result<Saved> {
    match (&settings.origin, reading) {
        (Origin::Record(recipe), Some(reading)) => reading.fitted(*recipe, horizon_hours, remarks),
        (Origin::Record(_), None) if settings.is_windless && settings.monthly_sun().is_some() => {
            Ok(Saved { wind: WindForm::Absent, ..Saved::default() })
        }
        (Origin::Record(_), None) => Err(Error::Input("weather.file must name a weather record".into())),
        (Origin::Given(arma), _) => {
            let model = Model::Arma(arma.clone());
            model.check().map_err(|cause| Error::Input(format!("the ARMA in [weather] cannot be used: {cause}")))?;
            Ok(Saved { model: Some(model), ..Saved::default() })
        }
        (Origin::Saved(path), _) => read_saved(path, settings),
    }
}

fn read_saved(path: &Path, settings: &Settings) -> Result<Saved> {
    let saved = Saved::read(path)?;
    let problem = match (saved.height_m, settings.height_m) {
        (Some(own), Some(asked)) if own != asked => {
            format!("the model is of the wind at {own} m, but weather.height_m says {asked}; remove that key")
        }
        _ if saved.wind == WindForm::Absent && !settings.is_windless => {
            "the model holds no wind, and the job has [wind]; save it again from a job with [wind]".into()
        }
        _ if saved.sun.is_none() && settings.solar.as_ref().is_some_and(|solar| solar.monthly.is_none()) => {
            "the model holds no sun, and the job has [solar]. Save it again from a job with [solar], or give \
             weather.monthly_ghi_kwh_m2 and weather.latitude"
                .into()
        }
        _ => return Ok(saved),
    };
    Err(Error::in_file(path, problem))
}

fn basis(fitted: &Saved, reading: Option<&Reading>, settings: &Settings, horizon_hours: usize) -> Basis {
    let measured =
        reading.filter(|_| settings.origin == Origin::Record(Recipe::Measured)).map(|reading| &reading.history);
    let first_hours = |history: &History| history.hours_of_year(&history.horizon_starts(horizon_hours).0);
    let monthly = settings.monthly_sun();
    let utc_offset_hours = fitted.clock.utc_offset_hours.or(monthly.and_then(|monthly| monthly.utc_offset_hours));
    Basis {
        record_years: fitted.record_years(),
        first_hours: measured.map(first_hours).unwrap_or_default(),
        clock: Clock { utc_offset_hours, ..fitted.clock },
        has_monthly_sun: monthly.is_some(),
        extension: reading.and_then(|reading| reading.extension.clone()),
    }
}

impl Equipment {
    fn of(settings: &Settings, fitted: &Saved, reading: Option<&Reading>, remarks: &mut Remarks) -> Result<Self> {
        let turbine = settings.turbine.read(fitted.terrain.and_then(|terrain| terrain.elevation_m))?;
        let mut lift = Lift::Shear(0.0);
        if fitted.wind == WindForm::Speeds && !settings.is_windless {
            let settled = Lift::settle(settings, fitted);
            let note;
            (lift, note) = settled.map_err(|problem| match (&settings.origin, reading) {
                (Origin::Saved(path), _) => Error::in_file(path, problem),
                (_, Some(reading)) => Error::in_file(&reading.history.path, problem),
                _ => Error::Input(problem),
            })?;
            remarks.notes.extend(note);
            remarks.absorb(turbine.remarks);
        }
        let monthly_sun = settings.monthly_sun().map(|mut means| {
            means.utc_offset_hours = fitted.clock.utc_offset_hours.or(means.utc_offset_hours);
            means.longitude = means.longitude.or(reading.and_then(|reading| Some(reading.place?.longitude)));
            means.model().map_err(|problem| Error::Input(format!("weather.monthly_ghi_kwh_m2: {problem}")))
        });
        let has_solar_output = settings.record.as_ref().is_some_and(|file| file.has_solar_output());
        Ok(Self {
            curve: turbine.curve,
            hub_height_m: settings.turbine.hub_height_m,
            lift,
            height_m: settings.height_m,
            array: settings.solar.as_ref().map(|solar| solar.array).or(has_solar_output.then(Array::default)),
            monthly_sun: monthly_sun.transpose()?,
        })
    }

    fn shear_factor(&self, wind: WindForm, height_m: Option<f64>, mean_ms: Option<f64>) -> f64 {
        if wind == WindForm::Speeds {
            self.lift.factor(self.hub_height_m, height_m.or(self.height_m), mean_ms)
        } else {
            1.0
        }
    }

    fn source(&self, fitted: &Saved, horizon_hours: usize) -> Source {
        let sun = self.monthly_sun.as_ref().or(fitted.sun.as_ref());
        Source {
            shear_factor: self.shear_factor(fitted.wind, fitted.height_m, hub::mean_ms(fitted)),
            curve: (fitted.wind == WindForm::Speeds).then(|| self.curve.clone()),
            wind: fitted.wind,
            sun: sun.zip(self.array).map(|(sun, array)| sun.on(&array)),
            ..Source::bare(fitted.model.clone(), horizon_hours)
        }
    }
}

impl Observed {
    pub fn history(&self) -> &History {
        &self.reading.history
    }

    pub fn clock(&self) -> Clock {
        self.reading.clock
    }

    /// NaN in a long gap. Empty unless the record has speeds.
    pub fn hub_speeds_ms(&self) -> Vec<f32> {
        let (history, wind) = (self.history(), self.reading.wind);
        let shear_factor =
            self.equipment.shear_factor(wind, history.height_m, self.reading.terrain.map(|terrain| terrain.mean_ms));
        history.values.iter().filter(|_| wind == WindForm::Speeds).map(|speed| (speed * shear_factor) as f32).collect()
    }

    /// The record's own hours from each of `starts`, which must have no gap in the wind.
    pub fn replay(&self, starts: &[usize], horizon_hours: usize) -> Result<Source> {
        let replayed = self.reading.replayed(starts, horizon_hours, &mut Remarks::default())?;
        let mut source = self.equipment.source(&replayed, horizon_hours);
        source.basis.first_hours = self.history().hours_of_year(starts);
        Ok(source)
    }

    /// Years from this record by any recipe, for the same turbine and array.
    pub fn source(&self, recipe: Recipe, horizon_hours: usize) -> Result<Source> {
        Ok(self.equipment.source(&self.reading.fitted(recipe, horizon_hours, &mut Remarks::default())?, horizon_hours))
    }
}
