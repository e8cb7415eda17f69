//! `h2plan inspect`

mod turbine_and_demand;
mod weather;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::Serialize;

use self::turbine_and_demand::{of_curve, of_demand};
use super::DONE;
use super::output::Output;
use crate::error::{Error, Result};
use crate::input::curve::{self, STANDARD_AIR_DENSITY};
use crate::input::demand::{self, Demand, Request};
use crate::input::document::Body;
use crate::input::record::{Need, Needs, Order, Place, Record, RecordFile};
use crate::input::words::Words;
use crate::input::{Remarks, unpack};
use crate::report::terminal::table;

/// Show what a weather record, a power curve or a load holds, as h2plan reads it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan inspect wind.csv
  h2plan inspect mast.dat --column Spd80mN
  h2plan inspect export.xlsx --unit km/h --height-m 10 --json
  h2plan inspect era5-folder --latitude 11.7 --longitude -72.2
  h2plan inspect turbine.wtg
  h2plan inspect meter.csv --as load --unit kW

In a job, each choice is the key of the same name under [weather], [load] or [offtake].")]
pub struct Args {
    /// A table, NetCDF, Parquet or JSON file, plain or packed. Several files, a folder or a pattern are one record
    #[arg(required = true)]
    file: Vec<PathBuf>,
    /// What the file holds, where its names do not show it
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<Kind>,
    /// The column of mean speed or of the load, by name or number. NAME@KEY=VALUE picks one station of several
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The unit of the speeds: m/s, km/h, kn, mph or "0.1 m/s". Of a load or an offtake, such as kW or kg/h
    #[arg(long)]
    unit: Option<String>,
    /// The height at which the wind was measured; of several heights, the one to read
    #[arg(long, value_name = "H", value_parser = height, allow_negative_numbers = true)]
    height_m: Option<f64>,
    /// Without --height-m, the height nearest to this is read
    #[arg(long, value_name = "H", value_parser = height, allow_negative_numbers = true, default_value_t = 100.0)]
    hub_height_m: f64,
    /// The step of rows that have no times
    #[arg(long, value_name = "MINUTES", value_parser = within(0.1..=10_080.0), allow_negative_numbers = true)]
    step_minutes: Option<f64>,
    /// The order of day, month and year, where the dates do not show it
    #[arg(long, value_name = "ORDER")]
    date_order: Option<Order>,
    /// The site, in degrees north. With --longitude it chooses the nearest cell of a grid
    #[arg(long, value_name = "DEGREES", value_parser = within(-90.0..=90.0), allow_negative_numbers = true, requires = "longitude")]
    latitude: Option<f64>,
    /// The site, in degrees east
    #[arg(long, value_name = "DEGREES", value_parser = within(-180.0..=360.0), allow_negative_numbers = true, requires = "latitude")]
    longitude: Option<f64>,
    /// How far the record's clock is ahead of UTC
    #[arg(long, value_name = "HOURS", value_parser = within(-12.0..=14.0), allow_negative_numbers = true)]
    utc_offset_hours: Option<f64>,
    /// The record of the sun, where it is in other files than the wind
    #[arg(long, value_name = "FILE")]
    solar_file: Vec<PathBuf>,
    /// How far the clock of --solar-file is ahead of UTC
    #[arg(long, value_name = "HOURS", value_parser = within(-12.0..=14.0), allow_negative_numbers = true, requires = "solar_file")]
    solar_utc_offset_hours: Option<f64>,
    /// The column of global horizontal irradiance
    #[arg(long, value_name = "NAME", conflicts_with = "solar_output")]
    solar_column: Option<String>,
    /// A column of output per MW of wind, in place of speeds
    #[arg(long, value_name = "NAME", conflicts_with_all = ["column", "unit"])]
    wind_output: Option<String>,
    /// A column of output per MW of solar, in place of irradiance
    #[arg(long, value_name = "NAME")]
    solar_output: Option<String>,
    /// The wind farm's rating, in the unit of --wind-output
    #[arg(long, value_name = "NUMBER", value_parser = within(1e-6..=1e12), requires = "wind_output")]
    wind_output_rating: Option<f64>,
    /// The array's DC rating, in the unit of --solar-output
    #[arg(long, value_name = "NUMBER", value_parser = within(1e-6..=1e12), requires = "solar_output")]
    solar_output_rating: Option<f64>,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Weather,
    Curve,
    Load,
    Offtake,
}

#[derive(Serialize)]
struct Inspection {
    #[serde(flatten)]
    fields: serde_json::Value,
    #[serde(skip)]
    text: String,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Inspection {
    fn new(fields: serde_json::Value, text: String, Remarks { notes, mut warnings, doubts }: Remarks) -> Self {
        warnings.extend(doubts.iter().map(|doubt| format!("a study would refuse this: {doubt}")));
        Self { fields, text, notes, warnings }
    }
}

pub fn run(args: Args) -> Result<u8> {
    let inspection = args.inspect()?;
    args.output.result(&inspection, || inspection.text.clone())?;
    args.output.notes(&inspection.notes);
    args.output.warnings(&inspection.warnings);
    Ok(DONE)
}

/// What `--json` prints.
pub(super) fn json(args: Args) -> Result<serde_json::Value> {
    Ok(serde_json::json!(args.inspect()?))
}

impl Args {
    fn inspect(&self) -> Result<Inspection> {
        match self.kind {
            Some(Kind::Weather) => self.record().map(weather::of_record),
            Some(_) if self.file.len() > 1 => {
                Err(Error::Input("only a weather record may have several files; name one".into()))
            }
            Some(Kind::Curve) => curve::read(&self.file[0], STANDARD_AIR_DENSITY, None).map(of_curve),
            Some(Kind::Load) => self.demand(demand::Kind::Load).map(of_demand),
            Some(Kind::Offtake) => self.demand(demand::Kind::Offtake).map(of_demand),
            None => self.as_its_names_say(),
        }
    }

    /// It is weather, unless it cannot be or has no dates, and its columns are named as something else.
    fn as_its_names_say(&self) -> Result<Inspection> {
        let record = self.record();
        let is_one_file = matches!(&self.file[..], [only] if only.is_file());
        if is_one_file
            && !record.as_ref().is_ok_and(|record| record.is_dated)
            && self.wind_output.is_none()
            && self.solar_output.is_none()
        {
            let table = unpack::read_one(&self.file[0], Body::table).ok();
            // Measured speeds beside their power are a record: they run to far more rows than any curve.
            let may_be_curve = self.column.is_none() && table.as_ref().is_none_or(|table| table.len() < 1000);
            let curve = may_be_curve.then(|| curve::read(&self.file[0], STANDARD_AIR_DENSITY, None).ok()).flatten();
            if let Some(curve) = curve.filter(|curve| curve.is_named) {
                return Ok(of_curve(curve));
            }
            let columns = || table.iter().flat_map(|table| &table.columns);
            let is_named = |kind: &demand::Kind| {
                record.is_err() && columns().any(|column| Words::of(&column.label()).has(kind.vocabulary()))
            };
            let mut demands: Vec<_> = [demand::Kind::Load, demand::Kind::Offtake]
                .into_iter()
                .filter(is_named)
                .map(|kind| self.demand(kind))
                .collect();
            demands.sort_by_key(|demand| demand.as_ref().map_or(usize::MAX, |demand| demand.remarks.doubts.len()));
            if let Some(Ok(demand)) = demands.into_iter().next() {
                return Ok(of_demand(demand));
            }
        }
        record.map(weather::of_record)
    }

    fn record(&self) -> Result<Record> {
        let names_wind = self.column.as_ref().is_some_and(|column| !column.starts_with('@')) || self.unit.is_some();
        let names_sun = self.solar_column.is_some() || self.solar_output.is_some() || !self.solar_file.is_empty();
        let need = |is_named: bool| if is_named { Need::Yes } else { Need::IfThere };
        let request = RecordFile {
            path: self.file[0].clone(),
            more_paths: self.file[1..].into(),
            column: self.column.clone(),
            unit: self.unit(str::parse)?,
            step_minutes: self.step_minutes,
            date_order: self.date_order,
            solar_utc_offset_hours: self.solar_utc_offset_hours,
            place: self.latitude.zip(self.longitude).and_then(|(latitude, longitude)| Place::new(latitude, longitude)),
            utc_offset_hours: self.utc_offset_hours,
            wind_output: self.wind_output.clone(),
            solar_output: self.solar_output.clone(),
            wind_output_rating: self.wind_output_rating,
            solar_output_rating: self.solar_output_rating,
            solar_paths: self.solar_file.clone(),
            solar_column: self.solar_column.clone(),
        };
        let (height_m, hub_height_m) = (self.height_m, self.hub_height_m);
        request.inspect(Needs {
            wind: need(names_wind),
            sun: need(names_sun),
            height_m,
            hub_height_m,
            is_scaled: false,
        })
    }

    fn demand(&self, kind: demand::Kind) -> Result<Demand> {
        let unit = self.unit(|text| kind.unit(text))?;
        let (column, step_minutes) = (self.column.clone(), self.step_minutes);
        demand::read(
            &self.file[0],
            &Request { kind, column, unit, step_minutes, date_order: self.date_order, horizon_hours: None },
        )
    }

    fn unit<Unit>(&self, parse: impl Fn(&str) -> std::result::Result<Unit, String>) -> Result<Option<Unit>> {
        self.unit.as_deref().map(parse).transpose().map_err(|problem| Error::Input(format!("--unit: {problem}")))
    }
}

/// A line for each fact that there is.
fn facts(facts: impl IntoIterator<Item = (&'static str, Option<String>)>) -> String {
    table(&facts.into_iter().filter_map(|(label, fact)| Some(vec![label.into(), fact?])).collect::<Vec<_>>(), 2)
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> std::result::Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

fn height(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|metres| *metres > 0.0 && *metres <= 1000.0)
        .ok_or("give metres above the ground, up to 1000")
}
