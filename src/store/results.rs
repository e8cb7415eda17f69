//! results.h5: the merged table, and the shards' series seen as virtual datasets.

use hdf5::Dataset;
use hdf5::dataset::{AllocTime, FillTime};

use super::stream::{ALIGNMENT, Stream};
use super::{Coverage, Folder, RESULTS, Stamp, Table, draft, h5};
use crate::error::Result;

/// A smaller dataset is not worth the padding that lets it go straight to the disk.
const SMALLEST_ALIGNED_BYTES: u64 = 1 << 20;

/// A shorter column is always written in full.
const LEAST_SPARSE_ROWS: usize = 1 << 16;
const CHUNK_ROWS: usize = 256;

/// The root attributes of results.h5.
pub struct About<'a> {
    pub stamp: &'a Stamp,
    /// By name.
    pub texts: Vec<(&'static str, String)>,
}

impl Folder {
    pub fn draft_results(&self, table: &Table, coverage: &Coverage, about: &About) -> Result<draft::Ready> {
        draft::write(self.path(), RESULTS, |draft| {
            let mut builder = h5::file_builder();
            builder.with_fapl(|access| access.alignment(SMALLEST_ALIGNED_BYTES, ALIGNMENT as u64));
            let described = h5::between_forks(|| describe(builder.create(draft.path())?, table, coverage, about));
            described?.into_iter().try_for_each(|(offset, values)| {
                let mut stream = Stream::open(draft.path(), offset)?;
                stream.write(bytemuck::cast_slice(values))?;
                stream.finish().map(drop)
            })
        })
    }
}

/// Writes all but the columns whose figures vary. Returns each of those, with the offset of the room that is kept for it.
fn describe<'a>(
    file: hdf5::File,
    table: &'a Table,
    coverage: &Coverage,
    about: &About,
) -> hdf5::Result<Vec<(u64, &'a [f64])>> {
    h5::write_versions(&file)?;
    h5::write_text(&file, "study", &about.stamp.study)?;
    h5::write_attribute(&file, "partial", &u8::from(!coverage.missing.is_empty()))?;
    about.texts.iter().try_for_each(|(name, text)| h5::write_text(&file, name, text))?;
    let mut columns = Vec::new();
    h5::write_table(&file, table, &about.stamp.currency, |name, values| {
        if let Some(dataset) = write_if_sparse(&file, name, values)? {
            return Ok(dataset);
        }
        let unfilled = file.new_dataset::<f64>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
        let dataset = unfilled.obj_track_times(false).shape(values.len()).create(name)?;
        match dataset.offset() {
            Some(offset) => columns.push((offset, values)),
            None => dataset.write_raw(values)?,
        }
        Ok(dataset)
    })?;
    (0..about.stamp.series.len()).try_for_each(|position| write_series(&file, coverage, about.stamp, position))?;
    h5::close(file).map(|()| columns)
}

/// Half of a run's columns hold one value in all but the failed years. HDF5 reads a chunk that was never written as the
/// dataset's fill value, so only the chunks with another value go to the disk.
fn write_if_sparse(file: &hdf5::File, name: &str, values: &[f64]) -> hdf5::Result<Option<Dataset>> {
    let usual = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(f64::NAN);
    let differs = |chunk: &[f64]| chunk.iter().fold(0, |bits, value| bits | (value.to_bits() ^ usual.to_bits())) != 0;
    let chunks = (0..).step_by(CHUNK_ROWS).zip(values.chunks(CHUNK_ROWS));
    let too_many = values.len() / CHUNK_ROWS / 4;
    let unusual: Vec<(usize, &[f64])> = chunks.filter(|(_, chunk)| differs(chunk)).take(too_many).collect();
    if values.len() < LEAST_SPARSE_ROWS || unusual.len() == too_many {
        return Ok(None);
    }
    // A cached chunk would be written as its dataset is dropped, where a full disk would go unnoticed.
    let sparse = file.new_dataset::<f64>().fill_value(usual).chunk(CHUNK_ROWS).chunk_cache(1, 0, 1.0);
    let dataset = sparse.obj_track_times(false).shape(values.len()).create(name)?;
    unusual.into_iter().try_for_each(|(first, chunk)| dataset.write_slice(chunk, first..first + chunk.len()))?;
    Ok(Some(dataset))
}

/// The paths are relative, so the folder can move. Without its shard a series reads as NaN, never as a calm.
fn write_series(file: &hdf5::File, coverage: &Coverage, stamp: &Stamp, position: usize) -> hdf5::Result<()> {
    let (sources, hours) = (coverage.series_sources(stamp), stamp.horizon_hours);
    let shape = (sources.iter().map(|source| source.rows.len()).sum::<usize>(), hours);
    let mut builder = file.new_dataset::<f32>().obj_track_times(false).fill_value(f32::NAN);
    let mut row = 0;
    for source in sources {
        let to = row..row + source.rows.len();
        row = to.end;
        let source_shape = (source.series_in_shard, stamp.values_per_year());
        let from = (source.rows, position * hours..(position + 1) * hours);
        builder =
            builder.virtual_map(source.relative_path, stamp.series_dataset(), source_shape, from, shape, (to, ..));
    }
    let (path, unit) = h5::path_and_unit(stamp.series[position]);
    h5::write_text(&*builder.shape(shape).create(path)?, "units", unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_that_seldom_changes_takes_little_room_and_reads_back_whole() {
        let scratch = tempfile::tempdir().unwrap();
        let file = hdf5::File::create(scratch.path().join("columns.h5")).unwrap();
        let rows = LEAST_SPARSE_ROWS + 7;
        let mut seldom = vec![10.0; rows];
        (seldom[0], seldom[5000], seldom[rows - 1]) = (f64::NAN, -0.0, f64::NAN);
        let dataset = write_if_sparse(&file, "seldom", &seldom).unwrap().unwrap();
        assert_eq!(dataset.storage_size(), 3 * 8 * CHUNK_ROWS as u64);
        let read = dataset.read_raw::<f64>().unwrap();
        assert!(bytemuck::cast_slice::<_, u64>(&read) == bytemuck::cast_slice::<_, u64>(&seldom));

        let always: Vec<f64> = (0..rows).map(|row| row as f64).collect();
        assert!(write_if_sparse(&file, "always", &always).unwrap().is_none());
    }
}
