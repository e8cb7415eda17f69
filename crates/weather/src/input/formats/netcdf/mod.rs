//! One cell of a NetCDF file, classic or 4, as a table with a row for each time and a column for each variable.

mod cell;
mod grid;
mod times;

use std::path::Path;
use std::sync::Arc;

use netcdf_reader::unpack::UnpackParams;
use netcdf_reader::{
    BytesStorage, DynStorage, FileStorage, NcDimension, NcFile, NcMetadataMode, NcOpenOptions, NcSliceInfo,
    NcSliceInfoElem, NcType, NcVariable,
};

use self::cell::{Cell, Coordinates};
pub use self::grid::{Grid, Tiles};
use self::times::TimeAxis;
use super::{damaged, decode};
use crate::input::place::Place;
use crate::input::table::{Column, Table, Values, check_size};
use crate::input::words::Words;
use crate::input::{Problem, quoted};

pub const NAME: &str = "NetCDF";
/// A variable gets a column for each of its heights or members, up to this many.
const MAX_LEVELS: u64 = 200;
/// Each chunk is read once, so a larger cache would only hold memory.
const CHUNK_CACHE_BYTES: usize = 1 << 20;
/// No read of one cell or of a grid's coordinates needs more.
const MAX_READ_BYTES: usize = 200_000_000;
/// Times are read this many at once, which bounds the memory that a large grid's chunks take.
const SLAB_TIMES: u64 = 8784;
/// More, where the whole grid has no more values than this in them. A chunk is unpacked anew for each read of it.
const SLAB_GRID_VALUES: u64 = 16_000_000;
/// And fewer, where many cells are read together.
const SLAB_VALUES: u64 = 4_000_000;
const EMPTY_CELL: &str = "is empty, as those at sea are in data of the land";

/// What to take from a grid, which is too large to read whole.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub place: Option<Place>,
    /// The other variables are listed, with no values.
    pub wants: &'a dyn Fn(&Column) -> bool,
    /// In a study of many cells.
    pub tiles: Option<&'a Tiles>,
}

impl Query<'_> {
    pub const ALL: Self = Self { place: None, wants: &|_| true, tiles: None };
}

pub fn is_netcdf(bytes: &[u8]) -> bool {
    matches!(bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..])
}

/// Whether a record was refused with this text because its cell has no data at all.
pub fn is_about_an_empty_cell(problem: &str) -> bool {
    problem.contains(EMPTY_CELL)
}

pub fn in_file(path: &Path, query: Query) -> Result<Table, Problem> {
    table(on_disk(path)?, query, path)
}

pub fn in_bytes(bytes: Vec<u8>, query: Query) -> Result<Table, Problem> {
    table(Arc::new(BytesStorage::from_owner(bytes)), Query { tiles: None, ..query }, Path::new(""))
}

fn on_disk(path: &Path) -> Result<DynStorage, Problem> {
    Ok(Arc::new(FileStorage::open(path).map_err(|cause| format!("cannot be read: {cause}"))?))
}

fn open(storage: DynStorage) -> Result<NcFile, Problem> {
    let options = NcOpenOptions {
        chunk_cache_bytes: CHUNK_CACHE_BYTES,
        max_read_bytes: MAX_READ_BYTES,
        metadata_mode: NcMetadataMode::Lossy,
        ..NcOpenOptions::default()
    };
    NcFile::from_storage_with_options(storage, options).map_err(fault)
}

fn table(storage: DynStorage, query: Query, path: &Path) -> Result<Table, Problem> {
    decode(NAME, || {
        let file = open(storage)?;
        let variables = file.variables().map_err(fault)?;
        let times = TimeAxis::find(&file, variables)?;
        let coordinates = Coordinates::find(&file, variables, &times)?;
        let cell_at = |place| coordinates.as_ref().map_or(Ok(Cell::default()), |all| all.nearest(place));
        let cell = cell_at(query.place)?;
        let read = |variable: &NcVariable, level: &Level, place: Option<Place>| {
            let of = |cells: &[Cell]| level.read(&file, variable, &times, cells, times.dimensions[0].size);
            // A cell that lies outside this file gives its own error before it looks into the tile.
            let of_tile = |places: &[Place]| {
                of(&Vec::from_iter(places.iter().map(|&other| cell_at(Some(other)).unwrap_or_else(|_| cell.clone()))))
            };
            let tiled = query.tiles.zip(place).and_then(|(tiles, at)| tiles.series(at, path, &level.column, of_tile));
            tiled.unwrap_or_else(|| Ok(of(&[cell_at(place)?])?.swap_remove(0)))
        };
        let (mut columns, mut empty) =
            (vec![(Column::named("time"), Values::Moments(times.seconds.clone(), Some(0)))], Vec::new());
        for variable in variables.iter().filter(|variable| times.is_axis_of(variable) && is_numeric(variable)) {
            for level in levels(&file, variable, &times, &cell)? {
                check_size(times.seconds.len(), columns.len() + 1)?;
                let values =
                    if (query.wants)(&level.column) { read(variable, &level, query.place)? } else { Vec::new() };
                columns.push((level.column.clone(), Values::Numbers(values.clone())));
                empty
                    .extend((!values.is_empty()).then(|| (values.iter().all(|value| value.is_nan()), variable, level)));
            }
        }
        if let Some(((_, variable, level), place)) =
            empty.first().zip(cell.place).filter(|_| empty.iter().all(|own| own.0))
        {
            let has_values = |&near: &Place| {
                query.tiles.is_none()
                    && read(variable, level, Some(near)).is_ok_and(|values| values.iter().any(|value| !value.is_nan()))
            };
            let remedy = cell.neighbours(query.place.unwrap_or(place)).into_iter().find(has_values).map_or("download a wider area, or data that covers the sea".into(), |near| {
                format!("the nearest with values is at --latitude={} --longitude={} (in a job, weather.latitude and weather.longitude)", near.latitude, near.longitude)
            });
            return Err(format!("its cell at {place} {EMPTY_CELL}; {remedy}"));
        }
        // A variable with one value, such as a station's altitude, is a fact about the whole file.
        let place = cell.place.into_iter().flat_map(|at| [("latitude", at.latitude), ("longitude", at.longitude)]);
        let scalars = variables.iter().filter_map(|variable| Some((variable.name(), scalar(&file, variable)?)));
        let mut table =
            Table::of_columns(place.chain(scalars).map(|(name, value)| format!("{name}: {value}")).collect(), columns)?;
        table.retain(|row| !times.seconds[row.line - 1].is_nan());
        if table.len() == 0 { Err("it holds no rows of data".into()) } else { Ok(table) }
    })
}

fn scalar(file: &NcFile, variable: &NcVariable) -> Option<f64> {
    (is_numeric(variable) && variable.num_elements().ok()? == 1).then(|| whole_variable(file, variable).ok()?.pop())?
}

/// One series of a variable: its column, and its index along the dimension that is neither time nor place.
struct Level {
    column: Column,
    index: u64,
}

fn levels(file: &NcFile, variable: &NcVariable, times: &TimeAxis, cell: &Cell) -> Result<Vec<Level>, Problem> {
    let is_other = |axis: &&NcDimension| !times.has(axis) && cell.index_along(axis).is_none() && !is_version(axis);
    let others: Vec<&NcDimension> = variable.dimensions().iter().filter(is_other).collect();
    // A height or a pressure may be a scalar coordinate, or a dimension of length one. An altitude is above the sea.
    let listed = text(variable, "coordinates").unwrap_or_else(|| "height".into());
    let vertical = |name: &str| {
        let along = file.variable(name).ok().filter(|_| !Words::of(name).has("alt* elev* orog*"))?;
        let unit = unit_of(along).filter(|unit| Words::of(unit).spell("m meter* metre* pa hpa mb* millibar*"))?;
        Some(format!("{}{unit}", scalar(file, along)? as f32))
    };
    let unit = text(variable, "units").map(|unit| format!("({unit})"));
    let described = unit.into_iter().chain(text(variable, "long_name").or_else(|| text(variable, "standard_name")));
    let details: Vec<String> = described.chain(listed.split(' ').find_map(vertical)).collect();
    let level =
        |name: String, index| Level { column: Column { details: details.clone(), ..Column::named(&name) }, index };
    let axis = match others.iter().filter(|axis| axis.size != 1).collect::<Vec<_>>()[..] {
        [axis] if axis.size <= MAX_LEVELS => axis,
        [] => {
            let at = others.iter().find_map(|axis| vertical(&axis.name)).map(|at| format!("_{at}"));
            return Ok(vec![level(format!("{}{}", variable.name(), at.unwrap_or_default()), 0)]);
        }
        _ => return Ok(Vec::new()),
    };
    let along = file.variable(&axis.name).ok().filter(|along| is_numeric(along));
    let values = along.map(|along| whole_variable(file, along)).transpose()?.unwrap_or_default();
    let unit = along.and_then(unit_of).filter(|unit| unit != "1");
    let name = |index: u64| match (values.get(index as usize), &unit) {
        (Some(&value), Some(unit)) => format!("{}_{}{unit}", variable.name(), value as f32),
        _ => format!("{} no. {}", variable.name(), index + 1),
    };
    Ok((0..axis.size).map(|index| level(name(index), index)).collect())
}

/// ERA5 keeps its latest months under another version, and leaves each version empty where the other has values.
fn is_version(axis: &NcDimension) -> bool {
    axis.name == "expver" && axis.size <= MAX_LEVELS
}

impl Level {
    /// Each cell's series, as far as `steps` along the outer dimension of time. The box around the cells is read once.
    fn read(
        &self,
        file: &NcFile,
        variable: &NcVariable,
        times: &TimeAxis,
        cells: &[Cell],
        steps: u64,
    ) -> Result<Vec<Vec<f64>>, Problem> {
        let (axes, outer, unwritten) = (variable.dimensions(), &times.dimensions[0], default_fill(variable));
        let extent = |axis| {
            let indices = || cells.iter().filter_map(|cell| cell.index_along(axis));
            indices().min().zip(indices().max()).map(|(first, last)| first..last + 1)
        };
        let extents: Vec<_> = axes.iter().map(extent).collect();
        let in_box: u64 = extents.iter().flatten().map(|extent| extent.end - extent.start).product();
        let in_grid = variable.num_elements().map_err(fault)? / outer.size.max(1);
        let most_times = (SLAB_GRID_VALUES / in_grid.max(1)).max(SLAB_TIMES);
        let (slab_times, inner) =
            ((SLAB_VALUES / in_box).clamp(1, most_times), times.seconds.len() as u64 / outer.size.max(1));
        let mut series = vec![vec![f64::NAN; (steps * inner) as usize]; cells.len()];
        for version in 0..axes.iter().find(|axis| is_version(axis)).map_or(1, |axis| axis.size) {
            for start in (0..steps).step_by(slab_times as usize) {
                let select = |(axis, extent): (&NcDimension, &Option<std::ops::Range<u64>>)| {
                    let range = match extent {
                        _ if axis.name == outer.name => start..steps.min(start + slab_times),
                        _ if times.has(axis) => 0..axis.size,
                        Some(extent) => extent.clone(),
                        None if is_version(axis) => version..version + 1,
                        None if axis.size == 1 => 0..1,
                        None => self.index..self.index + 1,
                    };
                    NcSliceInfoElem::Slice { start: range.start, end: range.end, step: 1 }
                };
                let slice = NcSliceInfo { selections: axes.iter().zip(&extents).map(select).collect() };
                let mut slab = file.read_variable_slice_masked(variable.name(), &slice).map_err(fault)?;
                slab.mapv_inplace(|value| if Some(value) == unwritten { f64::NAN } else { value });
                UnpackParams::from_variable(variable).inspect(|packing| packing.apply(&mut slab));
                for (cell, values) in cells.iter().zip(&mut series) {
                    let mut own = slab.view();
                    for (number, (axis, extent)) in axes.iter().zip(&extents).enumerate().rev() {
                        if !times.has(axis) {
                            let at =
                                cell.index_along(axis).zip(extent.as_ref()).map_or(0, |(at, from)| at - from.start);
                            own.index_axis_inplace(ndarray::Axis(number), at as usize);
                        }
                    }
                    let unread = own.iter().zip(&mut values[(start * inner) as usize..]);
                    unread.filter(|(_, known)| known.is_nan()).for_each(|(&value, known)| *known = value);
                }
            }
        }
        Ok(series)
    }
}

/// What stands in the gaps of a variable that names no fill value of its own.
fn default_fill(variable: &NcVariable) -> Option<f64> {
    let fill = match variable.dtype() {
        NcType::Short => -32_767.0,
        NcType::UShort => 65_535.0,
        NcType::Int => -2_147_483_647.0,
        NcType::UInt => 4_294_967_295.0,
        _ => 9.969_209_968_386_869e36,
    };
    variable.attribute("_FillValue").is_none().then_some(fill)
}

/// A coordinate that was made by hand may have only its name.
fn unit_of(coordinate: &NcVariable) -> Option<String> {
    text(coordinate, "units").or_else(|| (coordinate.name() == "height").then(|| "m".into()))
}

fn is_numeric(variable: &NcVariable) -> bool {
    variable.dtype().is_primitive() && !matches!(variable.dtype(), NcType::Char | NcType::String)
}

fn text(variable: &NcVariable, attribute: &str) -> Option<String> {
    Some(variable.attribute(attribute)?.value.as_string()?.trim_matches(['\0', ' ']).into())
}

/// All the values of a coordinate.
fn whole_variable(file: &NcFile, variable: &NcVariable) -> Result<Vec<f64>, Problem> {
    if variable.num_elements().map_err(fault)? > (MAX_READ_BYTES / size_of::<f64>()) as u64 {
        return Err(format!("its coordinate {} has too many values; ask for a smaller area", quoted(variable.name())));
    }
    Ok(file.read_variable_unpacked_masked(variable.name()).map_err(fault)?.into_iter().collect())
}

fn fault(cause: impl std::fmt::Display) -> Problem {
    damaged(NAME, cause)
}
