//! lifetime.h5: a figure for each life, and one for each life and year.

use std::ops::Range;

use hdf5::Dataset;
use ndarray::{Array2, s};

use super::{Folder, LIFETIME, Ready, dimensions, draft, h5};
use crate::error::Result;
use crate::uncertain::Uncertain;

const LIVES_AT_ONCE: usize = 1024;

pub struct LifeTables<'a> {
    pub lives: usize,
    /// With year 0.
    pub years: usize,
    /// Each with its unit: of a life, and of one of its years.
    pub columns: [Vec<(String, String)>; 2],
    pub uncertain: &'a Uncertain,
    /// Of both tables, for these lives: one row after another.
    pub rows: &'a dyn Fn(Range<usize>) -> [Vec<f64>; 2],
}

impl Folder {
    pub fn draft_lives(&self, tables: &LifeTables) -> Result<Ready> {
        draft::begin(self.path(), LIFETIME, |draft| {
            h5::between_forks(|| {
                let file = h5::file_builder().create(draft.path())?;
                h5::write_versions(&file).and_then(|()| write(&file, tables))?;
                h5::close(file)
            })
        })
    }
}

fn write(
    file: &hdf5::File,
    &LifeTables { lives, years, ref columns, uncertain, rows }: &LifeTables,
) -> hdf5::Result<()> {
    let axis = |name: &str, length: usize| {
        dimensions::coordinate(h5::write_column(file, name, &Vec::from_iter(0..length as u32))?)
    };
    let datasets = |group: &str, columns: &[(String, String)], axes: &[&Dataset]| -> hdf5::Result<Vec<Dataset>> {
        let shape = Vec::from_iter(axes.iter().map(|axis| axis.size()));
        let dataset = |(name, unit): &(String, String)| {
            let dataset = file
                .new_dataset::<f64>()
                .obj_track_times(false)
                .shape(&shape[..])
                .create(&format!("{group}/{name}")[..])?;
            h5::write_text(&dataset, "units", unit).and_then(|()| dimensions::attach(&dataset, axes)).map(|()| dataset)
        };
        columns.iter().map(dataset).collect()
    };
    let of_lives = datasets("lives", &columns[0], &[&axis("lives/life", lives)?])?;
    let of_years = datasets("years", &columns[1], &[&axis("years/life", lives)?, &axis("years/year", years)?])?;
    let life = (!uncertain.is_empty()).then(|| axis("inputs/life", lives)).transpose()?;
    for (input, life) in uncertain.inputs.iter().zip(life.iter().cycle()) {
        let values = Vec::from_iter((0..lives as u64).map(|life| input.draw(uncertain.seed, life)));
        dimensions::attach(&h5::write_column(file, &format!("inputs/{}", input.key), &values)?, &[life])?;
    }
    for block in (0..lives).step_by(LIVES_AT_ONCE).map(|first| first..lives.min(first + LIVES_AT_ONCE)) {
        let [life_rows, year_rows] = rows(block.clone());
        for (place, dataset) in of_lives.iter().enumerate() {
            dataset.write_slice(
                &Vec::from_iter(life_rows[place..].iter().copied().step_by(of_lives.len())),
                block.clone(),
            )?;
        }
        for (place, dataset) in of_years.iter().enumerate() {
            let values = Array2::from_shape_fn((block.len(), years), |(life, year)| {
                year_rows[(life * years + year) * of_years.len() + place]
            });
            dataset.write_slice(&values, s![block.clone(), ..])?;
        }
    }
    Ok(())
}
