//! map.nc: the figures of a grid's cells, as NetCDF-4 by the CF conventions.

use hdf5::Dataset;

use super::dimensions::{self, Labels, write_characters};
use super::{Folder, MAP, Ready, draft, h5};
use crate::error::Result;

pub struct Map {
    pub title: String,
    /// The name of the table that it shows.
    pub table: &'static str,
    /// The degrees north and east of each cell.
    pub cells: Vec<[f64; 2]>,
    /// If so, they get rows and columns. Otherwise they lie along one dimension.
    pub is_regular: bool,
    /// The further dimensions, of which the last varies fastest within a cell.
    pub lists: Vec<(String, Labels)>,
}

pub struct Layer {
    pub name: String,
    pub long_name: String,
    pub units: String,
    /// Of each scenario.
    pub values: Vec<f64>,
}

impl Folder {
    pub fn draft_map(&self, map: &Map, layers: impl Iterator<Item = Layer>) -> Result<Ready> {
        draft::begin(self.path(), MAP, |draft| {
            h5::between_forks(|| write(h5::file_builder().create(draft.path())?, map, layers))
        })
    }
}

fn write(file: hdf5::File, map: &Map, layers: impl Iterator<Item = Layer>) -> hdf5::Result<()> {
    let about = [
        ("h2plan_version", env!("CARGO_PKG_VERSION")),
        ("Conventions", "CF-1.8"),
        ("title", &map.title),
        ("table", map.table),
    ];
    about.into_iter().try_for_each(|(name, text)| write_characters(&file, name, text))?;
    let degrees = [0, 1].map(|side| {
        let mut degrees = Vec::from_iter(map.cells.iter().map(|cell| cell[side]));
        if map.is_regular {
            degrees.sort_by(f64::total_cmp);
            degrees.dedup();
        }
        degrees
    });
    let mut axes: Vec<Dataset> = Vec::new();
    for (name, labels) in &map.lists {
        axes.push(dimensions::coordinate(labels.write(&file, name)?)?);
    }
    axes.extend((!map.is_regular).then(|| dimensions::bare(&file, "cell", map.cells.len())).transpose()?);
    for ((name, units), degrees) in
        [("latitude", "degrees_north"), ("longitude", "degrees_east")].into_iter().zip(&degrees)
    {
        let dataset = h5::write_column(&file, name, degrees)?;
        write_characters(&dataset, "standard_name", name)?;
        write_characters(&dataset, "units", units)?;
        match axes.last() {
            Some(cell) if !map.is_regular => dimensions::attach(&dataset, &[cell])?,
            _ => axes.push(dimensions::coordinate(dataset)?),
        }
    }
    let shape = Vec::from_iter(axes.iter().map(|axis| axis.size()));
    let in_cell: usize = map.lists.iter().map(|(_, labels)| labels.len()).product();
    let (size, along) = (shape.iter().product::<usize>(), |side: usize, cell: usize| {
        degrees[side].partition_point(|&own| own < map.cells[cell][side])
    });
    let place = |cell| if map.is_regular { along(0, cell) * degrees[1].len() + along(1, cell) } else { cell };
    let places = Vec::from_iter((0..map.cells.len()).map(place));
    for layer in layers {
        let mut values = vec![f64::NAN; size];
        for (scenario, value) in layer.values.into_iter().enumerate() {
            values[scenario % in_cell * (size / in_cell) + places[scenario / in_cell]] = value;
        }
        let dataset = file
            .new_dataset::<f64>()
            .obj_track_times(false)
            .fill_value(f64::NAN)
            .shape(&shape[..])
            .create(&layer.name[..])?;
        dataset.write_raw(&values)?;
        dataset.new_attr_builder().with_data(&[f64::NAN]).create("_FillValue")?;
        write_characters(&dataset, "long_name", &layer.long_name)?;
        write_characters(&dataset, "units", &layer.units)?;
        if !map.is_regular {
            write_characters(&dataset, "coordinates", "latitude longitude")?;
        }
        dimensions::attach(&dataset, &Vec::from_iter(&axes))?;
    }
    drop(axes);
    h5::close(file)
}
