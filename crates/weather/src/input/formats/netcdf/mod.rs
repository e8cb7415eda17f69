//! One cell of a NetCDF file, classic or 4, as a table with a row for each time and a column for each variable.

mod cell;
mod times;

use std::path::Path;
use std::sync::Arc;

use netcdf_reader::unpack::UnpackParams;
use netcdf_reader::{
    BytesStorage, DynStorage, FileStorage, NcDimension, NcFile, NcMetadataMode, NcOpenOptions, NcSliceInfo,
    NcSliceInfoElem, NcType, NcVariable,
};

use self::cell::Cell;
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

/// What to take from a grid, which is too large to read whole.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub place: Option<Place>,
    /// The other variables are listed, with no values.
    pub wants: &'a dyn Fn(&Column) -> bool,
}

impl Query<'_> {
    pub const ALL: Self = Self { place: None, wants: &|_| true };
}

pub fn is_netcdf(bytes: &[u8]) -> bool {
    matches!(bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..])
}

pub fn in_file(path: &Path, query: Query) -> Result<Table, Problem> {
    table(Arc::new(FileStorage::open(path).map_err(|cause| format!("cannot be read: {cause}"))?), query)
}

pub fn in_bytes(bytes: Vec<u8>, query: Query) -> Result<Table, Problem> {
    table(Arc::new(BytesStorage::from_owner(bytes)), query)
}

fn table(storage: DynStorage, query: Query) -> Result<Table, Problem> {
    decode(NAME, || {
        let options = NcOpenOptions {
            chunk_cache_bytes: CHUNK_CACHE_BYTES,
            max_read_bytes: MAX_READ_BYTES,
            metadata_mode: NcMetadataMode::Lossy,
            ..NcOpenOptions::default()
        };
        let file = NcFile::from_storage_with_options(storage, options).map_err(fault)?;
        let variables = file.variables().map_err(fault)?;
        let times = TimeAxis::find(&file, variables)?;
        let cell = Cell::nearest(&file, variables, &times, query.place)?;
        let (mut columns, mut empty) =
            (vec![(Column::named("time"), Values::Moments(times.seconds.clone(), Some(0)))], Vec::new());
        for variable in variables.iter().filter(|variable| times.is_axis_of(variable) && is_numeric(variable)) {
            for level in levels(&file, variable, &times, &cell)? {
                check_size(times.seconds.len(), columns.len() + 1)?;
                let values =
                    if (query.wants)(&level.column) { level.read(&file, variable, &times, &cell)? } else { Vec::new() };
                columns.push((level.column.clone(), Values::Numbers(values.clone())));
                empty
                    .extend((!values.is_empty()).then(|| (values.iter().all(|value| value.is_nan()), variable, level)));
            }
        }
        if let Some(((_, variable, level), place)) =
            empty.first().zip(cell.place).filter(|_| empty.iter().all(|own| own.0))
        {
            let has_values = |&near: &Place| {
                let values = Cell::nearest(&file, variables, &times, Some(near))
                    .and_then(|cell| level.read(&file, variable, &times, &cell));
                values.is_ok_and(|values| values.iter().any(|value| !value.is_nan()))
            };
            let remedy = cell.neighbours(query.place.unwrap_or(place)).into_iter().find(has_values).map_or("download a wider area, or data that covers the sea".into(), |near| {
                format!("the nearest with values is at --latitude={} --longitude={} (in a job, weather.latitude and weather.longitude)", near.latitude, near.longitude)
            });
            return Err(format!("its cell at {place} is empty, as those at sea are in data of the land; {remedy}"));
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
    fn read(&self, file: &NcFile, variable: &NcVariable, times: &TimeAxis, cell: &Cell) -> Result<Vec<f64>, Problem> {
        let versions = variable.dimensions().iter().find(|axis| is_version(axis)).map_or(1, |axis| axis.size);
        let (outer, mut values) = (&times.dimensions[0], vec![f64::NAN; times.seconds.len()]);
        let unwritten = default_fill(variable);
        for version in 0..versions {
            let mut unread = values.iter_mut();
            for start in (0..outer.size).step_by(SLAB_TIMES as usize) {
                let select = |axis: &NcDimension| match cell.index_along(axis) {
                    _ if axis.name == outer.name => {
                        NcSliceInfoElem::Slice { start, end: outer.size.min(start + SLAB_TIMES), step: 1 }
                    }
                    _ if times.has(axis) => NcSliceInfoElem::Slice { start: 0, end: axis.size, step: 1 },
                    Some(index) => NcSliceInfoElem::Index(index),
                    None if is_version(axis) => NcSliceInfoElem::Index(version),
                    None => NcSliceInfoElem::Index(if axis.size == 1 { 0 } else { self.index }),
                };
                let slice = NcSliceInfo { selections: variable.dimensions().iter().map(select).collect() };
                let mut slab = file.read_variable_slice_masked(variable.name(), &slice).map_err(fault)?;
                slab.mapv_inplace(|value| if Some(value) == unwritten { f64::NAN } else { value });
                UnpackParams::from_variable(variable).inspect(|packing| packing.apply(&mut slab));
                for (&value, known) in slab.iter().zip(unread.by_ref()).filter(|(_, known)| known.is_nan()) {
                    *known = value;
                }
            }
        }
        Ok(values)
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
