//! results.h5 read a piece at a time, since the whole table of a million years takes 200 MB.

use std::ops::Range;

use super::{Folder, RESULTS, h5};
use crate::error::{Error, Result};

impl Folder {
    /// One column of `/realizations` or of `/inputs`, in those of the `rows` that there are. NaN where there is no value.
    pub fn read_column(&self, name: &str, rows: Range<usize>, plant: h5::PlantOf) -> Result<Vec<f64>> {
        self.read_from_results(|file| {
            let rows = rows.start..rows.end.min(file.dataset(h5::INDEX)?.size());
            match name.contains('.') {
                true => Ok(file.dataset(&format!("inputs/{name}"))?.read_slice_1d(rows)?.to_vec()),
                false => h5::read_column(file, name, &rows, plant),
            }
        })
    }

    pub fn count_rows(&self) -> Result<usize> {
        self.read_from_results(|file| Ok(file.dataset(h5::INDEX)?.size()))
    }

    /// The realization that a row of the columns belongs to.
    pub fn read_index(&self, row: usize) -> Result<u64> {
        self.read_from_results(|file| Ok(file.dataset(h5::INDEX)?.read_slice_1d(row..row + 1)?[0]))
    }

    fn read_from_results<T>(&self, read: impl FnOnce(&hdf5::File) -> hdf5::Result<T>) -> Result<T> {
        let path = self.path().join(RESULTS);
        h5::read(&path, read)
            .map_err(|cause| Error::in_file(&path, format_args!("{cause}; `h2plan reduce` writes it again")))
    }
}
