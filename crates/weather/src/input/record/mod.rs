//! A weather record: from files as their publishers ship them to a value of each quantity for every hour.
//!
//! `input` finds the tables and their times, and each table becomes a `sheet`. `publisher` and `site` add what a source
//! leaves unsaid or says in a place of its own. `wind`, `light` and `output` each take their column from every sheet,
//! `join` makes one series of them, `hourly` averages it and `gaps` fills it. `parts` puts the series on one `frame` of
//! hours. Whatever is assumed or mended goes in the `Remarks`.

mod batch;
mod cells;
mod channel;
mod choose;
mod components;
mod frame;
mod gaps;
mod heights;
mod hourly;
mod join;
mod light;
mod mast;
mod names;
mod others;
mod output;
mod parts;
mod plausible;
mod publisher;
mod request;
mod selector;
mod series;
mod sheet;
mod site;
mod speeds;
mod stamps;
mod status;
mod stuck;
mod survey;
#[cfg(test)]
mod tests;
mod wind;

use std::ops::Range;
use std::path::{Path, PathBuf};

use chrono::NaiveDateTime;

pub use self::light::{Sunlight, zone};
use self::parts::Parts;
pub use self::request::{Need, Needs, RecordFile};
use self::selector::Selector;
use self::sheet::Sheet;
pub use self::site::Clock;
pub use self::survey::{Stretch, Survey};
use crate::error::{Error, Result};
use crate::input::formats::netcdf::{Query, Tiles};
pub use crate::input::place::Place;
pub use crate::input::stamp::Order;
use crate::input::table::Column;
use crate::input::time::HOUR;
pub use crate::input::unit::SpeedUnit as Unit;
use crate::input::unpack;
use crate::input::words::Words;
use crate::input::{Problem, Remarks};

/// Three-hourly synoptic reports are the coarsest that still show calms and the daily cycle.
const MAX_STEP_S: i64 = 3 * HOUR;

/// Every series has a value for each calendar hour from `start`. Short gaps are filled and long ones are NaN.
#[derive(Debug, Clone)]
pub struct Record {
    /// The start of the first hour, on the record's own clock.
    pub start: NaiveDateTime,
    /// If not, it is taken to start on 1 January.
    pub is_dated: bool,
    /// At the measured height. Empty if the wind is given as output, or was not read.
    pub speeds_ms: Vec<f64>,
    pub height_m: Option<f64>,
    /// The hours in which the anemometer was at another height than `height_m`, with that height.
    pub earlier_heights_m: Vec<(Range<usize>, f64)>,
    /// Per MW installed.
    pub wind_output: Option<Vec<f32>>,
    pub solar_output: Option<Vec<f32>>,
    pub sunlight: Option<Sunlight>,
    pub place: Option<Place>,
    pub clock: Clock,
    pub remarks: Remarks,
    /// Why a quantity that was asked for only if it is there was not read.
    pub absences: Vec<String>,
    pub survey: Survey,
    hours: usize,
}

impl RecordFile {
    /// A record that a study can use.
    pub fn read(&self, needs: Needs) -> Result<Record> {
        self.read_among(None, needs)
    }

    /// The same, for one of many cells of a grid.
    pub fn read_among(&self, tiles: Option<&Tiles>, needs: Needs) -> Result<Record> {
        let record = self.inspect_among(tiles, needs)?;
        record.remarks.refuse_doubts().map_err(|problem| Error::in_file(&self.path, problem))?;
        Ok(record)
    }

    /// As `read`, but a record that no study can use is returned too, with its doubts.
    pub fn inspect(&self, needs: Needs) -> Result<Record> {
        self.inspect_among(None, needs)
    }

    fn inspect_among(&self, tiles: Option<&Tiles>, needs: Needs) -> Result<Record> {
        let mut parts = Parts::new(self, needs);
        let about = |path: &Path, problem: Problem| Error::in_file(path, problem);
        let (is_sun_apart, wants_sun) = (!self.solar_paths.is_empty(), needs.sun != Need::No);
        let wants_wind = needs.wind != Need::No;
        if wants_wind || !is_sun_apart {
            let sheets = self.sheets(&self.paths(), tiles, wants_wind, wants_sun && !is_sun_apart)?;
            parts.add_wind(&sheets).map_err(|problem| about(&self.path, problem))?;
            if wants_sun && !is_sun_apart {
                parts.add_sun(&sheets).map_err(|problem| about(&self.path, problem))?;
            }
        }
        if wants_sun && is_sun_apart {
            // The job's clock is that of the wind's files, if those are read.
            let utc_offset_hours = self.solar_utc_offset_hours.or(self.utc_offset_hours.filter(|_| !wants_wind));
            let of_sun = Self { utc_offset_hours, ..self.clone() };
            let sheets = of_sun.sheets(&self.solar_paths, tiles, false, true)?;
            parts.add_sun(&sheets).map_err(|problem| about(&self.solar_paths[0], problem))?;
        }
        parts.finish().map_err(|problem| about(&self.path, problem))
    }

    fn sheets(
        &self,
        paths: &[PathBuf],
        tiles: Option<&Tiles>,
        wants_wind: bool,
        wants_sun: bool,
    ) -> Result<Vec<Sheet>> {
        let named = [&self.column, &self.wind_output, &self.solar_output, &self.solar_column].into_iter().flatten();
        let names: Vec<&str> = named.filter_map(|column| Selector::parse(Some(column), "", "").name).collect();
        let wants = |column: &Column| {
            wants_wind && names::may_be_wind(column)
                || wants_sun && light::may_hold(column)
                || names.iter().any(|name| name.parse::<usize>().is_ok() || Words::of(name) == Words::of(&column.name))
        };
        Ok(Sheet::all(unpack::documents(paths, Query { place: self.place, wants: &wants, tiles })?, self))
    }
}

impl Record {
    pub fn hours(&self) -> usize {
        self.hours
    }

    fn why_unusable(&self) -> Option<Problem> {
        (self.survey.step_minutes * 60.0 > MAX_STEP_S as f64).then(|| {
            format!(
                "its rows are {:.0} hours apart, which hides the calms that size a plant; a study needs hourly data, or \
                 three-hourly at least",
                self.survey.step_minutes / 60.0
            )
        })
    }
}
