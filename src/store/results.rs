//! results.h5: the merged table, and the shards' series seen as one virtual dataset.

use super::{Coverage, Folder, RESULTS, Stamp, Table, draft, h5};
use crate::error::Result;

/// The root attributes of results.h5.
pub struct About<'a> {
    pub stamp: &'a Stamp,
    /// By name.
    pub texts: Vec<(&'static str, String)>,
}

impl Folder {
    pub fn write_results(&self, table: &Table, coverage: &Coverage, about: &About) -> Result<()> {
        let write = |file: hdf5::File| {
            h5::write_versions(&file)?;
            h5::write_text(&file, "study", &about.stamp.study)?;
            h5::write_attribute(&file, "partial", &u8::from(!coverage.missing.is_empty()))?;
            about.texts.iter().try_for_each(|(name, text)| h5::write_text(&file, name, text))?;
            h5::write_table(&file, table, &about.stamp.currency)?;
            write_series(&file, coverage, about.stamp)?;
            h5::close(file)
        };
        draft::write(self.path(), RESULTS, |draft| {
            h5::file_builder().create(draft.path()).and_then(write).map_err(h5::io_error)
        })
    }
}

/// The paths are relative, so the folder can move. Without its shard a series reads as NaN, never as a calm.
fn write_series(file: &hdf5::File, coverage: &Coverage, stamp: &Stamp) -> hdf5::Result<()> {
    let (sources, hours) = (coverage.series_sources(stamp), stamp.horizon_hours);
    let shape = (sources.iter().map(|source| source.rows.len()).sum::<usize>(), hours);
    let mut builder = file.new_dataset::<f32>().obj_track_times(false).fill_value(f32::NAN);
    let mut row = 0;
    for source in sources {
        let to = row..row + source.rows.len();
        row = to.end;
        let source_shape = (source.series_in_shard, hours);
        builder =
            builder.virtual_map(source.relative_path, h5::SPEEDS, source_shape, (source.rows, ..), shape, (to, ..));
    }
    let speeds = builder.shape(shape).create(h5::SPEEDS)?;
    h5::write_text(&speeds, "units", "m/s")
}
