//! `sweep.cases` and `sweep.grid`: a scenario for each row of a table, or for each cell of a gridded record.

use std::path::{Path, PathBuf};

use toml::Value;

use super::draft::{Draft, known_key};
use super::files::{self, absolute};
use super::problems::{Origin, Problems};
use super::schema::{self, Key, Kind, MAX_SCENARIOS, Stage};
use super::sweep::{Axis, Layout, Row};
use super::{overrides, value};
use crate::input::document::Body;
use crate::input::formats::netcdf::Grid;
use crate::input::number::Cell;
use crate::input::table::Table;
use crate::input::{Problem, printable, unpack};

pub const CASES: &str = "sweep.cases";
pub const GRID: &str = "sweep.grid";
const NAME: &str = "name";
const PLACE: [&str; 2] = ["weather.latitude", "weather.longitude"];

/// Makes them the draft's first axis. Returns the table's path, if there is one.
pub fn read(draft: &mut Draft, problems: &mut Problems) -> Option<PathBuf> {
    let mut sites = std::mem::take(&mut draft.sites);
    let ((name, typed, origin), mut table) = (sites.pop()?, None);
    let axis = match (&sites[..], &typed) {
        ([_, ..], _) => Err(format!("{CASES} and {GRID} exclude each other; keep one")),
        _ if name == GRID => cells(draft, &typed, origin),
        (_, Value::String(_)) => files::find(&draft.path, &typed, origin, problems)
            .and_then(|found| cases(table.insert(PathBuf::from(found.as_str().unwrap_or_default())), origin, problems)),
        _ => Err(format!("must be {}", Kind::File)),
    };
    let shown = printable(&value::written(&typed));
    let mut axis = axis.map_err(|problem| problems.error(origin, format_args!("{name} = {shown}: {problem}"))).ok()?;
    for list in draft.axes.iter().filter(|list| axis.keys.contains(&list.keys[0])) {
        problems.error(list.origin, format_args!("{} is swept by {name} too; keep one", list.keys[0]));
    }
    let is_flagged = |key: &str| draft.entries.get(key).is_some_and(|entry| matches!(entry.origin, Origin::Flag(_)));
    if axis.remove_keys(is_flagged) {
        draft.axes.insert(0, axis);
    }
    table
}

fn cells(draft: &Draft, typed: &Value, origin: Origin) -> Result<Axis, Problem> {
    let edges = typed.as_array().and_then(|items| items.iter().map(value::number).collect::<Option<Vec<f64>>>());
    let area = match edges.as_deref() {
        None if typed.as_str() == Some("all") => None,
        Some(&[south @ -90.0..=90.0, west @ -180.0..=360.0, north @ -90.0..=90.0, east @ -180.0..=360.0])
            if south <= north =>
        {
            Some([south, west, north, east])
        }
        _ => return Err("must be \"all\", or [south, west, north, east] in degrees".into()),
    };
    let record = draft.entries.get("weather.file").and_then(|entry| entry.value.as_ref().zip(Some(entry.origin)));
    let (record, its_origin) = record.ok_or("it needs a gridded record in weather.file")?;
    let paths = files::paths_in(&files::find(&draft.path, record, its_origin, &mut Problems::new(&draft.path))?);
    let Grid { cells, is_regular, tile_cells } =
        Grid::of(&paths, area, MAX_SCENARIOS).map_err(|fault| fault.to_string())?;
    let row = |([north, east], is_blank): ([f64; 2], bool)| {
        let degrees = [north, if east > 360.0 { east - 360.0 } else { east }];
        Row { values: degrees.map(|degrees| Some(degrees.into())).into(), is_blank, ..Row::default() }
    };
    let (layout, keys) = (Layout::Grid { is_regular, tile_cells }, PLACE.map(String::from).into());
    Ok(Axis::new(layout, origin, keys, cells.into_iter().map(row).collect()))
}

fn cases(path: &Path, origin: Origin, problems: &mut Problems) -> Result<Axis, Problem> {
    problems.table = printable(&path.file_name().unwrap_or_default().to_string_lossy());
    let table = unpack::read_one(path, table_of_keys).map_err(|fault| fault.to_string())?;
    if !(1..=MAX_SCENARIOS).contains(&table.len()) {
        return Err(format!("it has {} rows under its header, and may have 1 to {MAX_SCENARIOS}", table.len()));
    }
    let header = Origin::Case(table.top_line.saturating_sub(1).max(1));
    let rows = table.rows().map(|row| Row { line: Some(row.line), ..Row::default() });
    let mut axis = Axis::new(Layout::Cases, origin, Vec::new(), rows.collect());
    for column in 0..table.rows().map(|row| row.width()).fold(table.columns.len(), usize::max) {
        let name = table.columns.get(column).map(|column| column.name.to_lowercase()).unwrap_or_default();
        let first_filled = table.rows().find(|row| !row.cell(column).is_empty());
        // pandas writes its index so.
        let is_index = column == 0 && table.rows().all(|row| row.cell(0).parse::<u64>().is_ok());
        if name.is_empty() {
            if let Some(row) = first_filled.filter(|_| !is_index) {
                let remedy = "name it; if numbers have decimal commas, save the table with semicolons";
                problems
                    .error(Origin::Case(row.line), format_args!("column {} has no key above it; {remedy}", column + 1));
            }
        } else if axis.keys.contains(&name) || name == NAME && axis.rows[0].name.is_some() {
            problems.error(header, format_args!("two columns are headed {}; keep one", printable(&name)));
        } else if name == NAME {
            axis.rows.iter_mut().zip(table.rows()).for_each(|(row, cells)| row.name = Some(cells.cell(column).into()));
        } else if name == "study.name" {
            problems.error(header, format_args!("a sweep has one study.name; head the column \"{NAME}\""));
        } else if let Some(key) = known_key(&name, &format!("column {}", column + 1), header, problems) {
            axis.keys.push(name);
            axis.rows.iter_mut().zip(values(&table, column, key)?).for_each(|(row, value)| row.values.push(value));
        }
    }
    find_files(&mut axis, path, problems);
    Ok(axis)
}

fn table_of_keys(body: &Body) -> Result<Table, Problem> {
    let is_key = |cell: &str| cell.split_once('.').is_some_and(|(table, _)| schema::is_table(&table.to_lowercase()));
    let Body::Text(text) = body else { return body.table() };
    let table = Table::under(text, |row| row.cells().any(is_key))?;
    table.ok_or_else(|| "no row names job keys; head each column with one, such as weather.file".into())
}

fn values(table: &Table, column: usize, key: &Key) -> Result<Vec<Option<Value>>, Problem> {
    let is_number = matches!(key.kind, Kind::Real(_) | Kind::Share(_) | Kind::Whole(..) | Kind::Hourly(_));
    let may_be_thousands =
        matches!(key.kind, Kind::Whole(..)) || matches!(key.kind, Kind::Real(range) if range.max > 1000.0);
    let decimal = is_number.then(|| table.decimal(column, may_be_thousands)).transpose()?;
    let cells = table.rows().map(|row| match (row.cell(column), decimal.map(|decimal| row.read(column, decimal))) {
        ("", _) => None,
        // A seed may have more digits than a float holds.
        (text, Some(Cell::Number(number, ""))) if text.parse::<i64>().is_err() => Some(number.into()),
        (text, _) => Some(overrides::meaning(key, text)),
    });
    Ok(cells.collect())
}

/// Beside the table. A record that is missing fails only its own scenarios, unless all of its column are.
fn find_files(axis: &mut Axis, table: &Path, problems: &mut Problems) {
    let columns = axis.keys.iter().enumerate().filter_map(|(column, name)| Some((column, schema::find(name)?)));
    for (column, key) in columns.filter(|(_, key)| key.names_files()) {
        let (mut missing, mut has_any) = (Vec::new(), false);
        for (origin, typed) in
            axis.rows.iter().filter_map(|row| Some((Origin::Case(row.line?), row.values[column].as_ref()?)))
        {
            match files::find(table, typed, origin, problems) {
                Ok(found) => (has_any, _) = (true, axis.found.insert(value::written(typed), found)),
                Err(why) => missing.push((origin, typed, why)),
            }
        }
        for (origin, typed, why) in missing {
            let meant =
                typed.as_str().and_then(|name| absolute(&table.with_file_name(name))?.to_str().map(Value::from));
            if !has_any || key.stage() != Stage::Record || meant.is_none() {
                problems.error(origin, format_args!("{} = {}: {why}", key.name, printable(&value::written(typed))));
            }
            axis.found.extend(meant.map(|meant| (value::written(typed), meant)));
        }
    }
}
