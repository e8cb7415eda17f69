//! Demands by the day, the week or the month, and as a typical day of each month, where no full dates say so.

use super::rows::Rows;
use crate::input::stamp::month_named;
use crate::input::stamp::names::{DAY_OF_MONTH, DAY_OF_YEAR, MONTH, YEAR, names_part};
use crate::input::table::{Column, Row, Table};
use crate::input::time::{DAY, HOUR};
use crate::input::unit::{MONTH_HOURS, Unit};
use crate::input::words::Words;
use crate::input::{Problem, quoted};

pub const MONTH_S: i64 = MONTH_HOURS as i64 * HOUR;
const MONTH_DAYS: [usize; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const WEEKDAYS: &str = "mon* tue* wed* thu* fri* sat* sun* lun* mar* mie* jue* vie* sab* dom* seg* ter* qua* qui* sex* mo \
                        di* mi* do* fr* sa* so*";

/// HOMER has a row for each hour of the day and a column for each month. This puts the months under one another.
pub fn months_in_one_column(table: &Table) -> Option<Table> {
    let month = |column: usize| Words::of(&table.columns[column].name).iter().next().and_then(month_named);
    let first = (0..table.columns.len().checked_sub(11)?)
        .find(|&first| (0..12).all(|at| month(first + at) == Some(at as u32 + 1)))?;
    let cells = || (0..12).flat_map(|month| table.rows().map(move |row| (month + 1, row.cell(first + month))));
    let own = &table.columns[first];
    let details = vec![own.label(), table.preamble.last().cloned().unwrap_or_default()];
    let columns = vec![
        (Column::named("month"), cells().map(|(month, _)| month.to_string()).collect()),
        (Column { name: "demand".into(), details, ..own.clone() }, cells().map(|(_, cell)| cell).collect()),
    ];
    Table::of_columns(table.preamble.clone(), columns).ok()
}

/// From 0, for a name, "2031-03", or a bare number in a column that `is_named` for months.
fn month_of(row: Row, column: usize, is_named: bool) -> Option<usize> {
    let words = Words::of(row.cell(column));
    let number = match words.iter().filter_map(|word| word.parse().ok()).collect::<Vec<u32>>()[..] {
        _ if let Some(number) = row.number(column).filter(|_| is_named) => Some(number as u32),
        [1800..=2200, month] | [month, 1800..=2200] => Some(month),
        _ => None,
    };
    words
        .iter()
        .find_map(month_named)
        .or(number)
        .filter(|month| (1..=12).contains(month))
        .map(|month| month as usize - 1)
}

/// By a column of months, if there is one and the rows are too few to be every day or hour.
pub fn by_month_column(table: &Table) -> Option<Result<Rows, Problem>> {
    let is_named = |column: usize| names_part(&Words::of(&table.columns[column].name), MONTH);
    let months_in = |column: usize| {
        let is_named = is_named(column);
        table.rows().map(|row| month_of(row, column, is_named)).collect::<Option<Vec<usize>>>()
    };
    let has_months =
        |&column: &usize| table.distinct(column, 2).len() > 1 && (is_named(column) || months_in(column).is_some());
    let column = (0..table.columns.len())
        .find(has_months)
        .filter(|_| table.len() < 8760 && ![365, 366].contains(&table.len()))?;
    let problem = format!(
        "column {} must name or number every month of the year, with one row for each month in turn, or 24 for a typical \
         day; or else give full dates",
        quoted(&table.name(column))
    );
    let Some(months) = months_in(column) else { return Some(Err(problem)) };
    let rows_of = |month: usize| (0..table.len()).filter(|&row| months[row] == month).collect::<Vec<_>>();
    let has_hours = table.distinct(column, 13).len() == 12 && (months[0] == months[1] || table.columns.len() > 2);
    if has_hours && (0..12).all(|month| rows_of(month).len() == 24) {
        let order = (0..12).flat_map(|month| rows_of(month).repeat(MONTH_DAYS[month])).collect();
        return Some(Ok(Rows::new(order, HOUR, Some(0))));
    }
    let is_in_turn = months.len().is_multiple_of(12) && months.windows(2).all(|pair| pair[1] == (pair[0] + 1) % 12);
    Some(if is_in_turn { Ok(monthly((0..table.len()).collect(), months[0])) } else { Err(problem) })
}

/// A first row whose value is not a number passes for part of the header, and would shorten the week.
pub fn check_weekdays(table: &Table) -> Result<(), Problem> {
    match (0..table.columns.len())
        .find(|&column| table.sample(column).iter().all(|cell| is_weekday(cell)) && table.distinct(column, 2).len() > 1)
    {
        Some(column) if table.len() < 24 && !table.len().is_multiple_of(7) => {
            Err(format!("column {} lacks a day of the week; give a number for each", quoted(&table.name(column))))
        }
        _ => Ok(()),
    }
}

fn is_weekday(cell: &str) -> bool {
    Words::of(cell).all_in(WEEKDAYS)
}

/// `order` has a row for each month in turn. January is 0.
pub fn monthly(order: Vec<usize>, first_month: usize) -> Rows {
    let hours = (0..order.len()).map(|at| 24 * MONTH_DAYS[(first_month + at) % 12]).collect();
    let start_s = MONTH_DAYS[..first_month].iter().sum::<usize>() as i64 * DAY;
    Rows { month_hours: hours, ..Rows::new(order, MONTH_S, Some(start_s)) }
}

/// A day, a week, a month or a year, if a column counts such steps, or the header says so.
pub fn long_step_s(table: &Table, label: &str, unit: &Unit) -> Option<i64> {
    let counts = |column: usize| {
        let name = Words::of(&table.columns[column].name);
        let step_s = if names_part(&name, "week weeks wk semana woche") {
            7 * DAY
        } else if names_part(&name, YEAR) {
            365 * DAY
        } else if [DAY_OF_MONTH, DAY_OF_YEAR, "weekday"].iter().any(|part| names_part(&name, part))
            || table.mostly(column, is_weekday)
        {
            DAY
        } else {
            return None;
        };
        (1..table.len()).all(|row| table.row(row).cell(column) != table.row(row - 1).cell(column)).then_some(step_s)
    };
    let rounds = [(7, DAY), (365, DAY), (366, DAY), (52, 7 * DAY), (12, MONTH_S)];
    let by_unit =
        unit.span_hours.map(|hours| hours as i64 * HOUR).filter(|&span_s| rounds.contains(&(table.len(), span_s)));
    // A "daily profile" has the hours of a day.
    let words =
        [("daily diari* taglich* tages*", DAY), ("weekly semanal", 7 * DAY), ("monthly mensual monat*", MONTH_S)];
    let by_word = words.into_iter().find(|(words, _)| Words::of(label).has(words) && !table.len().is_multiple_of(24));
    (0..table.columns.len()).find_map(counts).or(by_unit).or(by_word.map(|(_, step_s)| step_s))
}
