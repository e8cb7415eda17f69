//! Where a record was taken and what clock it keeps, as far as its file says.

use std::sync::LazyLock;

use regex::Regex;

use super::Place;
use super::names::FOOT_M;
use super::publisher::Publisher;
use crate::input::stamp::{HOUR, Order, Stamp, zone_offset_s};
use crate::input::table::{Row, Table};
use crate::input::time::{self, Times};
use crate::input::words::Words;
use crate::input::{Problem, number};

const LATITUDE: &str = "lat latitud* latnorth latdeg* breite geobreite";
const LONGITUDE: &str = "lon long lng longitud* loneast londeg* laenge geolaenge";
/// NASA POWER's line ends with "lat/lon region = 123.4 meters".
const ELEVATION: &str =
    "elev elevm elevft elevation* siteelevation* stationelevation* alt altm altitud* stationshoehe lonregion";
/// Files whose places differ by more than this are of different sites.
const SAME_PLACE_DEG: f64 = 0.2;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Clock {
    /// Of the record's stamps.
    pub utc_offset_hours: Option<f64>,
    /// Of standard time at the site, where the file states it.
    pub site_utc_offset_hours: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Site {
    pub place: Option<Place>,
    /// Of the ground, above the sea.
    pub elevation_m: Option<f64>,
    pub clock: Clock,
}

impl Site {
    /// `stamps` has the time of each of the table's rows.
    pub fn of(table: &Table, publisher: Publisher, times: &Times, stamps: &[i64]) -> Self {
        let coordinate = |names, field: fn(&Fields) -> usize| {
            in_field(table, publisher, field).or_else(|| in_column(table, names)).or_else(|| stated(table, names))
        };
        let degrees = coordinate(LATITUDE, |at| at.latitude).zip(coordinate(LONGITUDE, |at| at.longitude));
        let place = degrees.and_then(|(latitude, longitude)| Place::new(latitude, longitude));
        let is_offset = |hours: &f64| (-12.0..=14.0).contains(hours);
        let own = own_offset_hours(table, publisher, times, place).filter(is_offset);
        let site = stated(table, "sitetimezone localtimezone")
            .or_else(|| Some(own? + local_time_ahead_hours(table, times, stamps)?))
            // A download that names no zone comes in UTC, wherever the site is.
            .or_else(|| stated(table, "utcoffsetseconds").filter(|&seconds| seconds != 0.0).map(|s| s / 3600.0))
            .or(own.filter(|&hours| hours != 0.0 || matches!(publisher, Publisher::Epw | Publisher::Tmy3)));
        let is_in_feet = fact(table, ELEVATION).is_some_and(|(_, text)| Words::of(&text).has("ft feet"));
        let elevation_m = coordinate(ELEVATION, |at| at.elevation)
            .map(|number| if is_in_feet { number * FOOT_M } else { number })
            .filter(|metres| (-500.0..=6000.0).contains(metres));
        Self {
            place,
            elevation_m,
            clock: Clock { utc_offset_hours: own, site_utc_offset_hours: site.filter(is_offset) },
        }
    }

    /// Whether nothing says that the two are different places.
    pub fn may_be(&self, other: &Self) -> bool {
        self.place.zip(other.place).is_none_or(|(a, b)| a.degrees_from(b) < SAME_PLACE_DEG)
    }
}

fn own_offset_hours(table: &Table, publisher: Publisher, times: &Times, place: Option<Place>) -> Option<f64> {
    let in_header = || {
        let labels = times.columns.iter().map(|&column| Words::of(&table.columns[column].label()));
        labels.flat_map(|words| words.0).find_map(|word| zone_offset_s(&word))
    };
    let says = |words: &str| table.preamble.iter().any(|line| line.contains(words));
    let has = |names: &str| table.columns.iter().any(|column| Words::of(&column.name).spell(names));
    let is_reanalysis = has("validtime expver ssrd swgdn u10 u100 u50m 10mucomponent* 100mucomponent*");
    match publisher {
        _ if let Some(seconds) = times.utc_offset_s.or_else(in_header) => Some(seconds as f64 / HOUR as f64),
        // PVGIS writes the site's zone over times that are in UTC.
        _ if irradiance_offset_s(table).is_some() => Some(0.0),
        // Its "local solar time" is that of the site's 15 degrees of longitude.
        Publisher::NasaPower if says("LST") => place.map(Place::solar_zone_hours),
        Publisher::NasaPower => says("UTC").then_some(0.0),
        _ if publisher.keeps_utc() => Some(0.0),
        _ => in_field(table, publisher, |at| at.zone)
            .or_else(|| stated(table, "utcoffsetseconds").map(|seconds| seconds / 3600.0))
            .or_else(|| stated(table, "datatimezone timezone utcoffset tz"))
            .or(is_reanalysis.then_some(0.0)),
    }
}

/// How long after its stamp each irradiance was seen, where the file says.
pub fn irradiance_offset_s(table: &Table) -> Option<i64> {
    stated(table, "*irradiancetimeoffset*").filter(|hours| hours.abs() <= 1.0).map(|hours| (hours * 3600.0) as i64)
}

/// Whether the plane that PVGIS gives the light on is level.
pub fn is_level_plane(table: &Table) -> bool {
    stated(table, "slope") == Some(0.0)
}

/// The step in hours and the number of rows that an .srw file's first line ends with.
pub fn srw_step_and_rows(table: &Table) -> Option<(f64, f64)> {
    let line = table.preamble.iter().map(|line| cells(line)).find(|cells| cells.len() >= 10)?;
    let mut numbers = line.iter().rev().filter_map(|cell| number::bare(cell));
    numbers.next().zip(numbers.next()).map(|(rows, hours)| (hours, rows))
}

/// How far a column of local time is ahead of the stamps, daylight saving aside.
fn local_time_ahead_hours(table: &Table, times: &Times, stamps: &[i64]) -> Option<f64> {
    let local = column_named(table, "localtime timelocal").filter(|column| !times.columns.contains(column))?;
    let ahead_s = |(row, stamp_s): (Row, &i64)| {
        let stamp = Stamp::parse(row.cell(local)).filter(Stamp::shows_order)?;
        Some(time::midnight_s(stamp.date(Order::YearMonthDay)?) + stamp.time.seconds - stamp_s)
    };
    table.rows().zip(stamps).step_by(101).filter_map(ahead_s).min().map(|seconds| seconds as f64 / HOUR as f64)
}

/// Places, from 0, in a first line that has no names.
struct Fields {
    latitude: usize,
    longitude: usize,
    zone: usize,
    elevation: usize,
}

fn in_field(table: &Table, publisher: Publisher, field: fn(&Fields) -> usize) -> Option<f64> {
    let fields = match publisher {
        Publisher::Epw => Fields { latitude: 6, longitude: 7, zone: 8, elevation: 9 },
        Publisher::Tmy3 => Fields { latitude: 4, longitude: 5, zone: 3, elevation: 6 },
        Publisher::Srw => Fields { latitude: 5, longitude: 6, zone: usize::MAX, elevation: 7 },
        _ => return None,
    };
    let line = table.preamble.iter().map(|line| cells(line)).find(|cells| cells.len() > fields.longitude)?;
    number::bare(line.get(field(&fields))?)
}

pub fn column_named(table: &Table, names: &str) -> Option<usize> {
    table.columns.iter().position(|column| Words::of(&column.name).spell(names))
}

/// The number in a column that has the same one in every row.
fn in_column(table: &Table, names: &str) -> Option<f64> {
    let sample = table.sample(column_named(table, names)?);
    sample.first().filter(|first| sample.iter().all(|cell| cell == *first)).and_then(|cell| number::bare(cell))
}

fn stated(table: &Table, names: &str) -> Option<f64> {
    let (number, text) = fact(table, names)?;
    let is_negative = [LATITUDE, LONGITUDE].contains(&names) && Words::of(&text).has("s w south west");
    Some(if is_negative { -number.abs() } else { number })
}

/// The number that the preamble gives for one of `names`, under that name or after it, and the words around it.
pub fn fact(table: &Table, names: &str) -> Option<(f64, String)> {
    const MOST_LINES: usize = 200;
    static PAIR: LazyLock<Regex> = LazyLock::new(|| {
        let pair = r#"([A-Za-z][A-Za-z_ ]*?)(?: ?[(\[][^()\[\]]*[)\]])*[ \t:;,="]+(?:[NSEW] )?([-+]?\d+(?:\.\d+|,\d+;*$)?)°? ?(?:(?:[NSEW]|ft|feet|[kM]?Wp?)\b)?"#;
        Regex::new(pair).expect("a valid pattern")
    });
    static BOTH: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?i)(lat[a-z]*)[,/ ]+(lon[a-z]*)[ \t:;,="(]+([-+]?[\d.]+°? ?[NS]?)[,/; ]+"#)
            .expect("a valid pattern")
    });
    let lines = &table.preamble[..table.preamble.len().min(MOST_LINES)];
    let under = |at: usize| {
        let (column, name) =
            cells(&lines[at]).into_iter().enumerate().find(|(_, cell)| Words::of(cell).spell(names))?;
        let below = |line: usize| number::bare(cells(lines.get(at + line)?).get(column)?);
        // Two rows of values are two places.
        Some((below(1).filter(|_| below(2).is_none())?, name))
    };
    let after = |line: &String| {
        let line = BOTH.replace(line, "$1: $3, $2: ");
        let pair = PAIR.captures_iter(&line).find(|pair| Words::of(&pair[1]).spell(names))?;
        Some((number::bare(pair[2].trim_end_matches(';'))?, pair[0].into()))
    };
    (0..lines.len()).find_map(under).or_else(|| lines.iter().find_map(after))
}

/// A line of the preamble, cut at its separator.
fn cells(line: &str) -> Vec<String> {
    let Some(separator) = [b'\t', b';', b','].into_iter().find(|&byte| line.contains(char::from(byte))) else {
        return line.split_whitespace().map(String::from).collect();
    };
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    reader
        .records()
        .flatten()
        .take(1)
        .flat_map(|row| row.iter().map(|cell| cell.trim().into()).collect::<Vec<_>>())
        .collect()
}

/// Of a table with rows for several points, keeps those of the one nearest to `place`.
pub fn keep_nearest_point(table: &mut Table, place: Place) -> Result<(), Problem> {
    let Some((latitude, longitude)) = column_named(table, LATITUDE).zip(column_named(table, LONGITUDE)) else {
        return Ok(());
    };
    let point = |row: Row| Place::new(row.number(latitude)?, row.number(longitude)?);
    let points = || table.rows().filter_map(point);
    let Some(nearest) = points().min_by(|a, b| a.degrees_from(place).total_cmp(&b.degrees_from(place))) else {
        return Ok(());
    };
    // A buoy drifts, so its rows are many points and yet one series.
    let points_rows = points().filter(|&other| other == nearest).count();
    let Some(times) = time::read(table, None).filter(|_| points_rows < table.len()) else { return Ok(()) };
    if 3 * times.seconds.iter().collect::<std::collections::HashSet<_>>().len() > 2 * table.len() {
        return Ok(());
    }
    let spacing =
        points().filter(|&other| other != nearest).map(|other| other.degrees_from(nearest)).fold(1.0, f64::min);
    if nearest.degrees_from(place) > spacing {
        return Err(format!("it has no point near {place}; the nearest is at {nearest}"));
    }
    table.retain(|row| point(row) == Some(nearest));
    Ok(())
}
