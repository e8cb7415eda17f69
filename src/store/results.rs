//! results.h5: the merged table, and the shards' series seen as virtual datasets.
//!
//! One rank lays the file out. Any rank then writes and reads the columns where they lie, without the library.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use bytemuck::{Pod, cast_slice};
use hdf5::dataset::{AllocTime, FillTime};
use hdf5::{Dataset, H5Type};
use serde::{Deserialize, Serialize};

use super::dimensions::{self, Labels};
use super::shared_file::PAGE_BYTES;
use super::{Coverage, Folder, QUANTITIES, RESULTS, Ready, SharedFile, Stamp, Table, draft, h5};
use crate::error::{Error, Result};
use crate::weather::Series;

/// A smaller dataset is not worth the padding that starts it on a page.
const SMALLEST_ALIGNED_BYTES: u64 = 1 << 20;

/// What results.h5 says beside its rows.
pub struct About<'a> {
    /// The root's attributes, by name.
    pub texts: Vec<(&'static str, String)>,
    pub currency: &'a str,
    pub drawn_keys: &'a [&'a str],
    /// Of a scenario whose series the file is to show.
    pub stamp_of: &'a dyn Fn(usize) -> Option<&'a Stamp>,
    /// In a sweep, the name and the swept values of each scenario that has rows.
    pub labels: Option<Vec<(String, Labels)>>,
}

/// A year that is not optimal.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Failure {
    pub scenario: u32,
    pub index: u64,
    pub status: u8,
    pub reason: String,
}

#[derive(Clone, Copy)]
pub enum Column {
    /// By its place among the quantities, and then the inputs.
    Figure(usize),
    Index,
    Status,
    ClippedHours,
    Scenario,
}

/// Where the columns lie in a draft.
#[derive(Clone, Serialize, Deserialize)]
pub struct Columns {
    pub path: PathBuf,
    /// In the order of `Column`.
    offsets: Vec<Option<u64>>,
}

impl Columns {
    fn offset<T>(&self, column: Column, row: usize) -> Option<u64> {
        let place = match column {
            Column::Index => 0,
            Column::Status => 1,
            Column::ClippedHours => 2,
            Column::Scenario => 3,
            Column::Figure(place) => 4 + place,
        };
        Some(self.offsets[place]? + (row * size_of::<T>()) as u64)
    }

    pub fn write(&self, file: &SharedFile, first_row: usize, table: &Table) -> Result<()> {
        fn write<T: Pod>(to: (&Columns, &SharedFile, usize), column: Column, values: &[T]) -> Result<()> {
            // Half of the columns are zero, as is a part of a file that was never written.
            let is_zero = cast_slice::<_, u8>(values)
                .chunks(512)
                .all(|bytes| bytes.iter().fold(0, |bits, byte| bits | byte) == 0);
            to.0.offset::<T>(column, to.2)
                .filter(|_| !is_zero)
                .map_or(Ok(()), |offset| to.1.write(offset, cast_slice(values)))
        }
        let to = (self, file, first_row);
        table.columns().enumerate().try_for_each(|(place, values)| write(to, Column::Figure(place), values))?;
        write(to, Column::Index, &table.index)?;
        write(to, Column::Status, &table.status)?;
        write(to, Column::ClippedHours, &table.clipped_hours)?;
        write(to, Column::Scenario, &table.scenario)
    }

    pub fn open(&self) -> Result<File> {
        File::open(&self.path).map_err(|cause| Error::io("read", &self.path, cause))
    }

    pub fn read<T: Pod>(&self, file: &File, column: Column, rows: Range<usize>) -> Result<Vec<T>> {
        let (mut values, offset) =
            (bytemuck::zeroed_vec(rows.len()), self.offset::<T>(column, rows.start).unwrap_or(0));
        // Reading a part that was never written would fill the page cache with its zeros.
        if rustix::fs::seek(file, rustix::fs::SeekFrom::Data(offset))
            .is_ok_and(|next| next >= offset + size_of_val(&values[..]) as u64)
        {
            return Ok(values);
        }
        let read = file.read_exact_at(bytemuck::cast_slice_mut(&mut values), offset);
        read.map(|()| values).map_err(|cause| Error::io("read", &self.path, cause))
    }
}

impl Folder {
    /// With room for the columns, and no failures yet.
    pub fn lay_out_results(&self, coverage: &Coverage, about: &About) -> Result<(Ready, Columns)> {
        let mut offsets = Vec::new();
        let ready = draft::begin(self.path(), RESULTS, |draft| {
            let mut builder = h5::file_builder();
            builder.with_fapl(|access| access.alignment(SMALLEST_ALIGNED_BYTES, PAGE_BYTES));
            h5::between_forks(|| {
                let file = builder.create(draft.path())?;
                offsets = describe(&file, coverage, about)?;
                h5::close(file)
            })
        })?;
        let path = ready.path().into();
        Ok((ready, Columns { path, offsets }))
    }

    pub fn add_failures(&self, results: &Ready, failures: &[Failure], is_sweep: bool) -> Result<()> {
        let add = |file: &hdf5::File| {
            let (index, reasons) = h5::write_failures(file, failures.iter().map(|one| (one.index, &one.reason[..])))?;
            let index = dimensions::coordinate(index)?;
            dimensions::attach(&reasons, &[&index])?;
            let scenarios = || {
                h5::write_column(file, "failures/scenario", &Vec::from_iter(failures.iter().map(|one| one.scenario)))
            };
            if is_sweep { dimensions::attach(&scenarios()?, &[&index]) } else { Ok(()) }
        };
        let added = h5::between_forks(|| {
            h5::file_builder().open_rw(results.path()).and_then(|file| add(&file).and_then(|()| h5::close(file)))
        });
        added.map_err(|cause| draft::write_error(&self.path().join(RESULTS), &cause))
    }
}

/// Returns the offsets of the columns.
fn describe(file: &hdf5::File, coverage: &Coverage, about: &About) -> hdf5::Result<Vec<Option<u64>>> {
    fn unfilled<T: H5Type>(file: &hdf5::File, name: &str, rows: usize) -> hdf5::Result<Dataset> {
        let builder = file.new_dataset::<T>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
        builder.obj_track_times(false).shape(rows).create(name)
    }
    h5::write_versions(file)?;
    h5::write_attribute(file, "partial", &u8::from(!coverage.missing.is_empty()))?;
    about.texts.iter().try_for_each(|(name, text)| h5::write_text(file, name, text))?;
    let rows = coverage.rows();
    let (index, mut columns) = (dimensions::coordinate(unfilled::<u64>(file, h5::INDEX, rows)?)?, Vec::new());
    for quantity in &QUANTITIES {
        let column = unfilled::<f64>(file, &format!("realizations/{}", quantity.name), rows)?;
        h5::write_text(&column, "units", &quantity.unit(about.currency))?;
        columns.push(column);
    }
    let (status, clipped) = (unfilled::<u8>(file, h5::STATUS, rows)?, unfilled::<u32>(file, h5::CLIPPED_HOURS, rows)?);
    h5::write_text(&status, "meaning", h5::STATUS_MEANING)?;
    h5::write_text(&clipped, "units", "h")?;
    // A group cannot use the dimensions of its neighbour.
    dimensions::attach(&clipped, &[&dimensions::bare(file, "wind/row", rows)?])?;
    let scenario = about.labels.as_ref().map(|_| unfilled::<u32>(file, h5::SCENARIO, rows)).transpose()?;
    columns.iter().chain([&status]).chain(&scenario).try_for_each(|column| dimensions::attach(column, &[&index]))?;
    [Series::WindSpeed, Series::WindOutput, Series::SolarOutput]
        .into_iter()
        .try_for_each(|series| write_series(file, coverage, about, series))?;
    if let Some(labels) = &about.labels {
        write_by_scenario(file, coverage, about, labels)?;
    }
    for key in about.drawn_keys {
        columns.push(unfilled::<f64>(file, &format!("inputs/{key}"), rows)?);
    }
    if let inputs @ [_, ..] = &columns[QUANTITIES.len()..] {
        let row = dimensions::bare(file, "inputs/row", rows)?;
        inputs.iter().try_for_each(|column| dimensions::attach(column, &[&row]))?;
    }
    let all =
        [Some(&index), Some(&status), Some(&clipped), scenario.as_ref()].into_iter().chain(columns.iter().map(Some));
    Ok(all.map(|column| column?.offset()).collect())
}

/// The paths are relative, so the folder can move. Without its shard a series reads as NaN, never as a calm.
fn write_series(file: &hdf5::File, coverage: &Coverage, about: &About, series: Series) -> hdf5::Result<()> {
    let place_in = |stamp: &Stamp| stamp.series.iter().position(|&own| own == series);
    let sources = coverage.spans().iter().filter_map(|span| {
        let stamp = (about.stamp_of)(span.scenario)?;
        let stored = span.indices.start..span.indices.end.min(stamp.series_below);
        Some((span, stamp, place_in(stamp)?, stored)).filter(|(.., stored)| !stored.is_empty())
    });
    let sources = Vec::from_iter(sources);
    let of_study = (about.stamp_of)(0).filter(|stamp| about.labels.is_none() && place_in(stamp).is_some());
    let Some(hours) = sources.iter().map(|source| source.1).chain(of_study).map(|stamp| stamp.horizon_hours).max()
    else {
        return Ok(());
    };
    let rows =
        || sources.iter().flat_map(|(span, .., stored)| stored.clone().map(|index| (span.scenario as u32, index)));
    let (scenarios, indices): (Vec<u32>, Vec<u64>) = rows().unzip();
    let (mut builder, mut row) = (file.new_dataset::<f32>().obj_track_times(false).fill_value(f32::NAN), 0);
    for (span, stamp, place, stored) in &sources {
        let (shard, count, own) = (coverage.shard(span), (stored.end - stored.start) as usize, stamp.horizon_hours);
        let from = (span.first_series..span.first_series + count, place * own..(place + 1) * own);
        let (path, shape) = (shard.file.relative_path(), (shard.series_rows, stamp.values_per_year()));
        builder = builder.virtual_map(
            path,
            stamp.series_dataset(),
            shape,
            from,
            (indices.len(), hours),
            (row..row + count, 0..own),
        );
        row += count;
    }
    let (path, unit) = h5::path_and_unit(series);
    let dataset = builder.shape((indices.len(), hours)).create(path)?;
    h5::write_text(&dataset, "units", unit)?;
    // In a sweep, one group may have both speeds and output.
    let is_second = series == Series::WindOutput && file.link_exists("wind/hour");
    let named = |name: &str| {
        format!("{}/{}{name}", path.split('/').next().unwrap_or_default(), if is_second { "output_" } else { "" })
    };
    let index = dimensions::coordinate(h5::write_column(file, &named("index"), &indices)?)?;
    let hour = dimensions::coordinate(h5::write_column(file, &named("hour"), &Vec::from_iter(0..hours as u32))?)?;
    if about.labels.is_some() {
        dimensions::attach(&h5::write_column(file, &named("scenario"), &scenarios)?, &[&index])?;
    }
    dimensions::attach(&dataset, &[&index, &hour])
}

/// The same figures once more, seen as a row for each scenario and a column for each realization.
fn write_by_scenario(
    file: &hdf5::File,
    coverage: &Coverage,
    about: &About,
    labels: &[(String, Labels)],
) -> hdf5::Result<()> {
    let (mut scenarios, mut blocks) = (Vec::new(), Vec::<(Range<usize>, Range<usize>, usize)>::new());
    for spans in coverage.spans().chunk_by(|a, b| a.scenario == b.scenario) {
        for run in spans.chunk_by(|a, b| a.indices.end == b.indices.start) {
            let (place, indices) =
                (scenarios.len(), run[0].indices.start as usize..run[run.len() - 1].indices.end as usize);
            match blocks.last_mut() {
                Some((places, same, first))
                    if *same == indices && *first + places.len() * same.len() == run[0].row && places.end == place =>
                {
                    places.end += 1
                }
                _ => blocks.push((place..place + 1, indices, run[0].row)),
            }
        }
        scenarios.push(spans[0].scenario as u32);
    }
    let shape = (scenarios.len(), blocks.iter().map(|(_, indices, _)| indices.end).max().unwrap_or(0));
    let scenario = dimensions::coordinate(h5::write_column(file, "by_scenario/scenario", &scenarios)?)?;
    let realization =
        dimensions::coordinate(h5::write_column(file, "by_scenario/realization", &Vec::from_iter(0..shape.1 as u32))?)?;
    for (name, labels) in labels {
        dimensions::attach(&labels.write(file, &format!("by_scenario/{name}"))?, &[&scenario])?;
    }
    for quantity in &QUANTITIES {
        let (mut builder, name) =
            (file.new_dataset::<f64>().obj_track_times(false).fill_value(f64::NAN), quantity.name);
        for (places, indices, first) in blocks.iter().cloned() {
            let rows = first..first + places.len() * indices.len();
            builder = builder.virtual_map(
                ".",
                format!("realizations/{name}"),
                coverage.rows(),
                rows,
                shape,
                (places, indices),
            );
        }
        let dataset = builder.shape(shape).create(&format!("by_scenario/{name}")[..])?;
        h5::write_text(&dataset, "units", &quantity.unit(about.currency))?;
        h5::write_text(&dataset, "coordinates", &Vec::from_iter(labels.iter().map(|(name, _)| &name[..])).join(" "))?;
        dimensions::attach(&dataset, &[&scenario, &realization])?;
    }
    Ok(())
}
