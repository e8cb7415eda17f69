//! Named dimensions in HDF5, in the form that NetCDF and xarray read.

use std::ffi::CString;

use hdf5::types::VarLenArray;
use hdf5::{Dataset, Group, Location, ObjectReference1, h5check};
use hdf5_sys::{h5a, h5p, h5s, h5t};

use super::h5;

/// The values along a dimension.
#[derive(Clone, PartialEq)]
pub enum Labels {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Labels {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    pub(super) fn write(&self, file: &Group, name: &str) -> hdf5::Result<Dataset> {
        match self {
            Self::Numbers(numbers) => h5::write_column(file, name, numbers),
            Self::Texts(texts) => {
                h5::write_column(file, name, &Vec::from_iter(texts.iter().map(|text| h5::unicode(text))))
            }
        }
    }
}

/// Makes a dataset the coordinate of a dimension with its name.
pub fn coordinate(dataset: Dataset) -> hdf5::Result<Dataset> {
    let name = dataset.name();
    scale(dataset, name.rsplit('/').next().unwrap_or_default())
}

/// A dimension that has no coordinate.
pub fn bare(file: &Group, name: &str, length: usize) -> hdf5::Result<Dataset> {
    let empty = file.new_dataset::<f32>().obj_track_times(false).shape(length).create(name)?;
    scale(empty, &format!("This is a netCDF dimension but not a netCDF variable.{length:10}"))
}

fn scale(dataset: Dataset, name: &str) -> hdf5::Result<Dataset> {
    write_characters(&dataset, "CLASS", "DIMENSION_SCALE")?;
    write_characters(&dataset, "NAME", name).map(|()| dataset)
}

pub fn attach(dataset: &Dataset, dimensions: &[&Dataset]) -> hdf5::Result<()> {
    let file = dataset.file()?;
    let list = |scale: &&Dataset| Ok(VarLenArray::from_slice(&[file.reference::<ObjectReference1>(&scale.name())?]));
    let lists = dimensions.iter().map(list).collect::<hdf5::Result<Vec<_>>>()?;
    dataset.new_attr_builder().with_data(&lists).create("DIMENSION_LIST").map(drop)
}

/// An attribute in C's form of text, which the `hdf5` crate does not write.
pub fn write_characters(on: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let [name, text] = [name, text].map(|text| CString::new(text.replace('\0', " ")).expect("it has no NUL"));
    // SAFETY: the library's lock is held, every handle is closed once, and the text is as long as its type says.
    hdf5::sync::sync(|| unsafe {
        let (kind, space) = (h5t::H5Tcopy(*hdf5::globals::H5T_C_S1), h5s::H5Screate(h5s::H5S_SCALAR));
        h5t::H5Tset_size(kind, text.count_bytes() + 1);
        let attribute =
            h5check(h5a::H5Acreate2(on.id(), name.as_ptr(), kind, space, h5p::H5P_DEFAULT, h5p::H5P_DEFAULT));
        let written =
            attribute.and_then(|id| h5check(h5a::H5Awrite(id, kind, text.as_ptr().cast()).min(h5a::H5Aclose(id))));
        h5s::H5Sclose(space);
        h5t::H5Tclose(kind);
        written.map(drop)
    })
}
