//! results.h5 read a piece at a time, since the whole table of a million years takes 200 MB.

use super::{Folder, RESULTS, h5};
use crate::error::{Error, Result};
use crate::plant::Plant;

impl Folder {
    /// One quantity of every realization, in index order. NaN where there is no value.
    ///
    /// `plant` gives a quantity that came after the release that wrote the folder.
    pub fn read_column(&self, quantity: &str, plant: &Plant) -> Result<Vec<f64>> {
        self.read_from_results(|file| h5::read_column(file, quantity, plant))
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
