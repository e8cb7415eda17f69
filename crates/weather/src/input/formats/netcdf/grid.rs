//! The cells of a gridded record, for a study of many. They are read a tile at a time, since a packed file gives one
//! cell only by unpacking its neighbours too.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cell::{Cell, Coordinates};
use super::times::TimeAxis;
use super::{NAME, decode, fault, is_netcdf, is_numeric, levels, on_disk, open};
use crate::error::{Error, Result};
use crate::input::file::first_bytes;
use crate::input::place::{Place, rounded};
use crate::input::table::Column;
use crate::input::{Problem, listing};
use crate::recent::Recent;

const TILE_VALUES: usize = 16_000_000;
const MOST_TILE_CELLS: usize = 256;

pub struct Grid {
    /// The degrees north and east of each cell, and whether its first value is missing.
    pub cells: Vec<([f64; 2], bool)>,
    /// Whether they lie in rows and columns.
    pub is_regular: bool,
    /// How many cells to read together.
    pub tile_cells: usize,
}

impl Grid {
    /// Of a record's files, as the first has them. `area` is south, west, north and east.
    pub fn of(paths: &[PathBuf], area: Option<[f64; 4]>, most_cells: usize) -> Result<Self> {
        let files = paths.iter().map(|path| listing::files(path)).collect::<Result<Vec<_>>>()?.concat();
        let no_grid =
            || Error::in_file(&paths[0], "a grid must be in NetCDF files; unpack it, or list sites in sweep.cases");
        let path = files.iter().find(|file| is_netcdf(&first_bytes(file))).ok_or_else(no_grid)?;
        decode(NAME, || Self::read(path, files.len(), area, most_cells))
            .map_err(|problem| Error::in_file(path, problem))
    }

    fn read(
        path: &Path,
        files: usize,
        area: Option<[f64; 4]>,
        most_cells: usize,
    ) -> std::result::Result<Self, Problem> {
        let file = open(on_disk(path)?)?;
        let variables = file.variables().map_err(fault)?;
        let times = TimeAxis::find(&file, variables)?;
        let all = Coordinates::find(&file, variables, &times)?
            .ok_or("it has no latitudes and longitudes; remove sweep.grid")?;
        let within = |(at, [north, east]): ((usize, usize), [f64; 2])| {
            let Some([south_edge, west_edge, north_edge, east_edge]) = area else { return Some((at, [north, east])) };
            // Counted on from the western edge, so that a map stays in one piece.
            let onward = |degrees: f64| rounded(west_edge + rounded(degrees - west_edge).rem_euclid(360.0));
            let east_edge = if east_edge < west_edge { onward(east_edge) } else { east_edge };
            ((south_edge..=north_edge).contains(&north) && onward(east) <= east_edge)
                .then(|| (at, [north, onward(east)]))
        };
        let on_earth = all.all().filter(|(_, [north, east])| Place::new(*north, *east).is_some());
        let (at, degrees): (Vec<_>, Vec<_>) = on_earth.filter_map(within).take(most_cells + 1).unzip();
        if at.is_empty() || at.len() > most_cells {
            let found =
                if at.is_empty() { "no cell".into() } else { format!("more than the limit of {most_cells} cells") };
            let remedy = "give sweep.grid another [south, west, north, east]";
            return Err(format!("it covers {}, and sweep.grid takes {found} of it; {remedy}", all.extent()));
        }
        let cells: Vec<Cell> = at.into_iter().map(|(row, column)| all.cell(row, column)).collect();
        let (mut is_blank, mut series) = (vec![true; cells.len()], 0);
        for variable in variables.iter().filter(|variable| times.is_axis_of(variable) && is_numeric(variable)) {
            let levels = levels(&file, variable, &times, &cells[0])?;
            if let Some(level) = levels.first().filter(|_| series == 0 && !times.seconds.is_empty()) {
                is_blank =
                    level.read(&file, variable, &times, &cells, 1)?.iter().map(|first| first[0].is_nan()).collect();
            }
            series += levels.len();
        }
        let tile_cells = (TILE_VALUES / (files * series * times.seconds.len()).max(1)).clamp(1, MOST_TILE_CELLS);
        Ok(Self { cells: degrees.into_iter().zip(is_blank).collect(), is_regular: !all.are_paired(), tile_cells })
    }
}

/// The series of each cell of a tile, by file and column.
type Tile = Recent<(PathBuf, String), std::result::Result<Arc<Vec<Vec<f64>>>, Problem>>;

pub struct Tiles {
    places: Vec<Place>,
    numbers: HashMap<[u64; 2], usize>,
    tile_cells: usize,
    recent: Recent<usize, Arc<Tile>>,
}

impl Tiles {
    /// For cells that will be read in this order.
    pub fn of(places: Vec<Place>, tile_cells: usize) -> Self {
        let numbers = places.iter().copied().map(bits).zip(0..).collect();
        Self { places, numbers, tile_cells: tile_cells.max(1), recent: Recent::keeping(2) }
    }

    /// None for a place that is not among the cells. `read` gives the series of each of a tile's places.
    pub(super) fn series(
        &self,
        place: Place,
        path: &Path,
        column: &Column,
        read: impl FnOnce(&[Place]) -> std::result::Result<Vec<Vec<f64>>, Problem>,
    ) -> Option<std::result::Result<Vec<f64>, Problem>> {
        let number = *self.numbers.get(&bits(place))?;
        let places = self.places.chunks(self.tile_cells).nth(number / self.tile_cells)?;
        let tile = self.recent.get(number / self.tile_cells, || Arc::new(Recent::keeping(usize::MAX)));
        let series = tile.get((path.into(), column.name.clone()), || read(places).map(Arc::new));
        Some(series.map(|series| series[number % self.tile_cells].clone()))
    }
}

fn bits(place: Place) -> [u64; 2] {
    [place.latitude, place.longitude].map(f64::to_bits)
}
