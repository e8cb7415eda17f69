//! The cell of a grid, or the station of a list, that is nearest to the site.

use netcdf_reader::{NcDimension, NcFile, NcVariable};

use super::times::TimeAxis;
use super::{is_numeric, text, whole_variable};
use crate::input::Problem;
use crate::input::place::{Place, degrees_east, rounded};

/// How far from a lone point the site may be. A cell of the coarsest reanalysis reaches this far from its middle.
const LONE_POINT_REACH_DEG: f64 = 0.5;
const CHOOSE: &str = "--latitude and --longitude (in a job, weather.latitude and weather.longitude)";

#[derive(Clone, Default)]
pub struct Cell {
    pub place: Option<Place>,
    /// Along each dimension of space.
    indices: Vec<(String, u64)>,
    /// Between the cells of a regular grid, north and east.
    spacing_deg: Option<(f64, f64)>,
}

/// Where a file's cells lie.
pub struct Coordinates {
    north: Coordinate,
    east: Coordinate,
}

struct Coordinate {
    dimensions: Vec<NcDimension>,
    degrees: Vec<f64>,
}

impl Coordinates {
    pub fn find(file: &NcFile, variables: &[NcVariable], times: &TimeAxis) -> Result<Option<Self>, Problem> {
        let find = |units: &str, names: [&str; 4]| {
            let is_it = |variable: &&NcVariable| {
                text(variable, "units").is_some_and(|own| own.replace("degrees", "degree").starts_with(units))
                    || names.iter().any(|name| variable.name().eq_ignore_ascii_case(name))
            };
            let is_fixed = |variable: &&NcVariable| !variable.dimensions().iter().any(|axis| times.has(axis));
            let found = variables.iter().filter(is_it).filter(is_fixed).filter(|variable| is_numeric(variable));
            found.min_by_key(|variable| variable.ndim()).map(|variable| Coordinate::read(file, variable)).transpose()
        };
        let north = find("degree_n", ["latitude", "lat", "xlat", "nav_lat"])?;
        let east = find("degree_e", ["longitude", "lon", "xlon", "nav_lon"])?;
        Ok(north.zip(east).map(|(north, east)| Self { north, east }))
    }

    /// Whether each point has both coordinates, as stations and the cells of a projected grid do.
    pub fn are_paired(&self) -> bool {
        self.north.dimensions == self.east.dimensions
    }

    pub fn extent(&self) -> String {
        format!("latitude {} and longitude {}", self.north.range(), self.east.range())
    }

    pub fn nearest(&self, site: Option<Place>) -> Result<Cell, Problem> {
        let Self { north, east } = self;
        let (row, column) = match site {
            None if north.degrees.len() == 1 && east.degrees.len() == 1 => (0, 0),
            None => return Err(format!("it is a grid, over {}; choose a cell with {CHOOSE}", self.extent())),
            Some(site) => {
                let found = if self.are_paired() { nearest_point } else { nearest_crossing }(north, east, site);
                found.ok_or_else(|| format!("it covers {}, so {site} is outside it; check {CHOOSE}", self.extent()))?
            }
        };
        Ok(self.cell(row, column))
    }

    /// The row and the column of every cell, with its degrees north and east as the file counts them.
    pub fn all(&self) -> impl Iterator<Item = ((usize, usize), [f64; 2])> {
        let columns = |row| if self.are_paired() { row..row + 1 } else { 0..self.east.degrees.len() };
        let cells = (0..self.north.degrees.len()).flat_map(move |row| columns(row).map(move |column| (row, column)));
        cells.map(|(row, column)| ((row, column), [self.north.degrees[row], self.east.degrees[column]]))
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell {
        let Self { north, east } = self;
        let spacing = |axis: &Coordinate| axis.degrees.get(1).map_or(0.0, |second| second - axis.degrees[0]);
        Cell {
            place: Place::new(north.degrees[row], east.degrees[column]),
            indices: [north.indices(row), east.indices(column)].concat(),
            spacing_deg: (!self.are_paired()).then(|| (spacing(north), spacing(east))),
        }
    }
}

impl Cell {
    /// The places of the cells up to two away, the nearest to `site` first.
    pub fn neighbours(&self, site: Place) -> Vec<Place> {
        let Some((own, (north, east))) = self.place.zip(self.spacing_deg) else { return Vec::new() };
        let moved = |degrees: f64, cells: i32, spacing: f64| rounded(degrees + f64::from(cells) * spacing);
        let around = (0..25).filter_map(|at| {
            Place::new(moved(own.latitude, at / 5 - 2, north), moved(own.longitude, at % 5 - 2, east))
        });
        let mut places: Vec<Place> = around.map(|at| Place { longitude: rounded(at.longitude), ..at }).collect();
        places.sort_by(|a, b| a.degrees_from(site).total_cmp(&b.degrees_from(site)));
        places
    }

    pub fn index_along(&self, axis: &NcDimension) -> Option<u64> {
        self.indices.iter().find(|(name, _)| *name == axis.name).map(|&(_, index)| index)
    }
}

impl Coordinate {
    fn read(file: &NcFile, variable: &NcVariable) -> Result<Self, Problem> {
        let degrees = whole_variable(file, variable)?.into_iter().map(rounded);
        Ok(Self { dimensions: variable.dimensions().into(), degrees: degrees.collect() })
    }

    fn range(&self) -> String {
        let [least, most] = [f64::min, f64::max].map(|pick| self.degrees.iter().copied().fold(f64::NAN, pick));
        if least == most { least.to_string() } else { format!("{least} to {most}") }
    }

    /// The index along each of its dimensions of the value at `flat`.
    fn indices(&self, flat: usize) -> Vec<(String, u64)> {
        let index = |rest: &mut u64, axis: &NcDimension| {
            let index = *rest % axis.size;
            *rest /= axis.size;
            Some((axis.name.clone(), index))
        };
        self.dimensions.iter().rev().scan(flat as u64, index).collect()
    }
}

/// The index of the least of `distances`, and that distance.
fn least(distances: impl Iterator<Item = f64>) -> Option<(usize, f64)> {
    distances.enumerate().filter(|(_, distance)| !distance.is_nan()).min_by(|a, b| a.1.total_cmp(&b.1))
}

/// On a grid with an axis for each coordinate. A cell reaches halfway to the next.
fn nearest_crossing(north: &Coordinate, east: &Coordinate, site: Place) -> Option<(usize, usize)> {
    let along = |axis: &Coordinate, wanted: f64| {
        let (index, distance) = least(axis.degrees.iter().map(|&own| degrees_east(own, wanted).abs()))?;
        let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|next| axis.degrees.get(next));
        let spacing = neighbours.map(|&next| degrees_east(next, axis.degrees[index]).abs()).reduce(f64::max);
        (distance <= spacing.map_or(LONE_POINT_REACH_DEG, |spacing| 0.501 * spacing)).then_some(index)
    };
    along(north, site.latitude).zip(along(east, site.longitude))
}

/// Among points that each have both coordinates: stations, or the cells of a projected grid.
fn nearest_point(north: &Coordinate, east: &Coordinate, site: Place) -> Option<(usize, usize)> {
    let point = |index: usize| Place::new(north.degrees[index], east.degrees[index]);
    let from =
        |place: Place| (0..north.degrees.len()).map(move |at| point(at).map_or(f64::NAN, |p| p.degrees_from(place)));
    let (index, distance) = least(from(site))?;
    let is_grid = north.dimensions.len() > 1;
    let spacing = least(from(point(index)?).filter(|&apart| apart > 0.0)).filter(|_| is_grid);
    (distance <= spacing.map_or(LONE_POINT_REACH_DEG, |(_, spacing)| spacing)).then_some((index, index))
}
