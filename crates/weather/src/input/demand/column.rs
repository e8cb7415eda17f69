//! Which of a table's columns is the demand, and whether its values can be one.

use super::{Kind, Request};
use crate::input::series::is_counter;
use crate::input::stamp::names::{counted_unit_s, names_time};
use crate::input::table::Table;
use crate::input::unit::Unit;
use crate::input::words::Words;
use crate::input::{Problem, listed, number, quoted, time};

const POWER: &str = "power potencia leistung";
/// What a meter's export lists beside the demand.
const NOT_DEMAND: &str = "cost price tariff reactive";
/// These have the unit of a demand, and are none.
const SUPPLY: &str = "pv solar wind gen generation production output export* tank stor* stock level soc";

pub fn find(table: &Table, request: &Request) -> Result<usize, Problem> {
    let (noun, usual_name) = (request.kind.table(), request.kind.usual_name());
    if let Some(name) = &request.column {
        let is_it =
            |&column: &usize| Words::of(&table.name(column)) == Words::of(name) || name.parse() == Ok(column + 1);
        let found = (0..table.columns.len()).find(is_it);
        return found.ok_or_else(|| format!("it has no column named {}; it has {}", quoted(name), table.names()));
    }
    let time_columns = time::columns(table);
    let label = |column: usize| table.columns[column].label();
    let is_time = |column: usize| {
        names_time(&table.columns[column].name) || counted_unit_s(&table.columns[column].name).is_some()
    };
    let matching = |test: &dyn Fn(usize) -> bool| -> Vec<usize> {
        let is_open = |&column: &usize| !time_columns.contains(&column) && !Words::of(&label(column)).has(NOT_DEMAND);
        (0..table.columns.len()).filter(is_open).filter(|&column| test(column)).collect()
    };
    let numbers = matching(&|column| table.is_numeric(column) && !is_time(column));
    let has_unit = |column: usize| {
        let is_time = |unit: &Unit| unit.name == "t" && table.columns[column].name.len() == 1;
        request.kind.unit_in(&label(column)).is_some_and(|unit| !is_time(&unit) && unit.unknown.is_none())
    };
    let is_named = |column: usize| Words::of(&label(column)).has(request.kind.vocabulary()) && !is_time(column);
    let is_power = |column: usize| request.kind == Kind::Load && Words::of(&label(column)).has(POWER);
    let by_likelihood = [
        matching(&|column| is_named(column) && has_unit(column)),
        // The right unit beats a promising name, unless the user gives the unit that the name lacks.
        matching(&|column| request.unit.is_none() && has_unit(column) && !Words::of(&label(column)).has(SUPPLY)),
        matching(&is_named),
        matching(&|column| is_power(column) || has_unit(column)),
        matching(&|column| numbers.contains(&column) && !(numbers.len() > 1 && is_counter(table, column))),
    ];
    let mut candidates = by_likelihood.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default();
    for test in [&(|column| table.is_numeric(column)) as &dyn Fn(usize) -> bool, &has_unit] {
        if candidates.iter().any(|&column| test(column)) {
            candidates.retain(|&column| test(column));
        }
    }
    match candidates[..] {
        [column] => Ok(column),
        [] => Err(format!("none of its columns ({}) holds the {noun}; add one named {usual_name}", table.names())),
        _ if table.columns.iter().all(|column| column.name.is_empty()) => Err(format!(
            "its rows have several numbers, or decimal commas, and no header says which; add a first line that names \
             the columns, with {usual_name} over the {noun}"
        )),
        _ => Err(format!(
            "{} could each be the {noun}; choose one with {noun}.column",
            listed(candidates.iter().map(|&column| table.name(column)))
        )),
    }
}

pub fn check_values(table: &Table, column: usize, values: &[f64], kind: Kind) -> Result<(), Problem> {
    const MAX_VALUE: f64 = 1e15;
    let (name, noun) = (&table.columns[column].name, kind.table());
    // With one column, a first row such as "about 3" looks like the header.
    let ends_in_number = name.rsplit_once(' ').is_some_and(|(_, last)| number::bare(last).is_some());
    if table.columns.len() == 1 && ends_in_number && !Words::of(name).has(kind.vocabulary()) {
        return Err(format!("{} is neither a number nor a name for the {noun}", quoted(name)));
    }
    if let Some(row) = values.iter().position(|value| !(0.0..MAX_VALUE).contains(value)) {
        let (line, cell) = (table.row(row).line, quoted(table.row(row).cell(column)));
        return Err(format!("line {line}: {cell} is no {noun}; every row needs a number of zero or more"));
    }
    if let [above @ .., last] = values
        && table.columns.len() == 1
        && above.iter().filter(|&&value| value > 0.0).count() > 3
        && (above.iter().sum::<f64>() / last - 1.0).abs() < 1e-6
    {
        return Err(format!("line {} is the total of the rows above; remove it", table.row(above.len()).line));
    }
    Ok(())
}
