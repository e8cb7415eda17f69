//! Heights that a table gives other than by a number with its unit: by bare numbers in names, or in a column.

use super::channel::Channel;
use super::names::{self, Meaning};
use super::request::Choice;
use super::{Remarks, site};
use crate::input::table::Table;
use crate::input::{number, quoted};

const HEIGHT_COLUMN: &str = "\
    height heightm heightagl* heightaboveground* measurementheight* sensorheight* hubheight* altura alturam messhohe* \
    messhoehe* z zm";
/// The levels of a mast or a model are at least this far apart. Turbines and sites are numbered in ones.
const LEAST_SPACING_M: f64 = 5.0;
/// A larger number in a column called "height" is more likely the ground's, above the sea.
const HIGHEST_M: f64 = 300.0;

/// Takes the bare numbers in the names of speeds as heights, if together they look like heights.
pub fn from_bare_numbers(table: &Table, channels: &mut [Channel]) {
    let is_open = |channel: &Channel| channel.height_m.is_none() && channel.meaning >= Meaning::Hint;
    let mut numbered: Vec<(f64, &mut Channel)> = (channels.iter_mut().filter(|channel| is_open(channel)))
        .filter_map(|channel| Some((names::bare_number(&channel.name)?, channel)))
        .collect();
    numbered.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mean = |channel: &Channel| {
        let speeds: Vec<f64> = table.sample(channel.columns[0]).into_iter().filter_map(number::bare).collect();
        speeds.iter().filter(|speed| (0.0..99.0).contains(*speed)).sum::<f64>() / speeds.len() as f64
    };
    let steps = || numbered.windows(2).filter(|pair| pair[0].0 != pair[1].0);
    let are_spaced = steps().all(|pair| pair[1].0 - pair[0].0 >= LEAST_SPACING_M);
    // Beside round heights there may be one near the ground.
    let mut above_ground = numbered.iter().filter(|(number, _)| *number > LEAST_SPACING_M || steps().count() == 0);
    let are_round = above_ground.all(|(number, _)| number % 10.0 == 0.0);
    let grow_with_height = || steps().count() > 0 && steps().all(|pair| mean(pair[1].1) > mean(pair[0].1));
    if numbered.iter().all(|(number, _)| (1.0..=HIGHEST_M).contains(number))
        && are_spaced
        && (are_round || grow_with_height())
    {
        for (number, channel) in numbered {
            (channel.height_m, channel.height_is_bare) = (Some(number), true);
        }
    }
}

/// Of a table with a row for each height, keeps the rows nearest to the height wanted, and returns their height.
pub fn keep_one_height(table: &mut Table, choice: &Choice, remarks: &mut Remarks) -> Option<f64> {
    let column = site::column_named(table, HEIGHT_COLUMN)?;
    let height_m = |cell: &str| number::bare(cell.trim_end_matches([' ', 'm']));
    let heights_m = table.distinct(column, 100).into_iter().map(height_m).collect::<Option<Vec<f64>>>()?;
    // One that differs from row to row is a quantity of its own, such as the height of the waves.
    if heights_m.len() * 2 > table.len().clamp(2, 100)
        || heights_m.iter().any(|metres| !(1.0..=1000.0).contains(metres))
    {
        return None;
    }
    let is_new = |height_m: &f64| choice.passed_over.iter().all(|(_, read_m)| *read_m != Some(*height_m));
    let first_m = *heights_m.first()?;
    let nearest_m = heights_m
        .into_iter()
        .filter(is_new)
        .min_by(|&a, &b| choice.miss_m(Some(a)).total_cmp(&choice.miss_m(Some(b))).then(b.total_cmp(&a)))
        .unwrap_or(first_m);
    table.retain(|row| height_m(row.cell(column)) == Some(nearest_m));
    (nearest_m <= HIGHEST_M).then(|| {
        remarks.notes.push(format!(
            "the rows with {} = {nearest_m} are read as the wind at that height",
            quoted(&table.name(column))
        ));
        nearest_m
    })
}
