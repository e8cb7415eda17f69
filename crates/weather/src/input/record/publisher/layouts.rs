//! Sources that keep a column's name, unit or height outside its header, or pack several values into one cell.

use std::sync::LazyLock;

use regex::Regex;

use super::Publisher::{self, *};
use super::recognise;
use crate::input::document::{Body, Document, part_name};
use crate::input::record::Unit;
use crate::input::table::{Column, Table, Values};
use crate::input::words::Words;
use crate::input::{Problem, number, time};

const MAX_TABLES: usize = 9;

/// The document's table, with the headers that its source keeps elsewhere.
pub fn table(body: &Body) -> Result<(Publisher, Table), Problem> {
    if let Some(epw) = body.text().and_then(with_epw_header) {
        return Ok((Epw, Table::parse(&epw)?));
    }
    static TMY2: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\A\s*\d{5} .* [NS] +\d+ +\d+ [EW] .*\n ?\d{20}").expect("a valid pattern"));
    if body.text().is_some_and(|text| TMY2.is_match(text)) {
        return Err("this is a TMY2 file, which is not read; download the site's year as EPW, TMY3 or NSRDB CSV".into());
    }
    let mut table = body.table()?;
    let publisher = recognise(&table);
    match publisher {
        Srw => take_srw_heights(&mut table),
        Nrg => describe_nrg_channels(&mut table),
        Isd if is_isd_lite(&table) => name_isd_lite(&mut table),
        Isd => table = unpack_isd(&table)?,
        _ => {}
    }
    Ok((publisher, table))
}

/// An EPW file has eight lines of design data and no column names. This puts names in their place.
fn with_epw_header(text: &str) -> Option<String> {
    const FIELDS: usize = 40;
    let head = || text.lines().take(20).map(|line| line.trim_start_matches('"'));
    let separator = head().find_map(|line| line.strip_prefix("LOCATION")?.chars().find(|&c| c != '"'))?;
    let last = head().position(|line| line.starts_with("DATA PERIODS"))?;
    let mut names = vec![""; FIELDS];
    names[..5].copy_from_slice(&["Year", "Month", "Day", "Hour", "Minute"]);
    names[5..].fill("other");
    for (field, name) in [(7, "Dry Bulb Temperature"), (14, "GHI"), (15, "DNI"), (16, "DHI"), (22, "Wind Speed")] {
        names[field - 1] = name;
    }
    let rows = text.splitn(last + 2, '\n').nth(last + 1).unwrap_or_default();
    // The other lines are full of numbers, and would be taken for the table.
    let kept = |line| if str::starts_with(line, "LOCATION") || str::contains(line, "Time Offset") { line } else { "" };
    let preamble: String = head().take(last).flat_map(|line| [kept(line), "\n"]).collect();
    Some(format!("{preamble}{}\n{rows}", names.join(&separator.to_string())))
}

/// Open-Meteo writes a table for each interval asked for. Each becomes a document, with its lines' own numbers.
pub fn tables_apart(document: Document) -> Vec<Document> {
    let text = document.body.text().unwrap_or_default();
    let is_open_meteo = text.lines().next().is_some_and(|line| line.contains("utc_offset_seconds"));
    let (place, tables) = text.split_once("\n\n").filter(|_| is_open_meteo).unwrap_or_default();
    let tables: Vec<&str> = tables.split_inclusive("\n\n").filter(|table| !table.trim().is_empty()).collect();
    if !(2..=MAX_TABLES).contains(&tables.len()) || !tables.iter().all(|table| table.contains("time")) {
        return vec![document];
    }
    let mut lines_above = 2;
    let apart = |(index, table): (usize, &&str)| {
        let text = format!("{place}{}{table}", "\n".repeat(lines_above));
        lines_above += table.matches('\n').count();
        Document { name: part_name(&document.name, index), body: Body::Text(text) }
    };
    tables.iter().enumerate().map(apart).collect()
}

/// The fifth line of an .srw file looks like data, and holds each column's height.
fn take_srw_heights(table: &mut Table) {
    let (line, heights) = (table.row(0).line, table.row(0).cells().map(|cell| format!("{cell} m")).collect::<Vec<_>>());
    table.columns.iter_mut().zip(heights).for_each(|(column, height)| column.details.push(height));
    table.retain(|row| row.line != line);
}

/// Symphonie Data Retriever names its columns CH1Avg and so on, and describes each channel in the preamble.
fn describe_nrg_channels(table: &mut Table) {
    let mut channel = None;
    for line in &table.preamble {
        let Some((key, value)) = line.split_once(['\t', ',', ';']) else { continue };
        let value = value.trim_matches(['\t', ',', ';', '"', ' ']);
        let detail = match key.trim_matches(['"', ' ']) {
            "Channel #" => {
                channel = value.parse::<u32>().ok();
                continue;
            }
            "Height" if number::bare(value).is_some() => format!("{value} m"),
            "Height" => value.to_owned(),
            "Units" if Unit::named_in(value).is_some() => format!("speed | {value}"),
            _ => continue,
        };
        for column in &mut table.columns {
            if matches!(&Words::of(&column.name).0[..], [ch, number, _] if ch == "ch" && number.parse().ok() == channel)
            {
                column.details.push(detail.clone());
            }
        }
    }
}

const ISD_LITE: [&str; 12] = [
    "Year",
    "Month",
    "Day",
    "Hour",
    "Air temperature",
    "Dew point",
    "Pressure",
    "Wind direction",
    "Wind speed",
    "Sky",
    "Rain in 1 h",
    "Rain in 6 h",
];

/// Twelve whole numbers with no header: a date and hour, and then readings in tenths.
pub(super) fn is_isd_lite(table: &Table) -> bool {
    let is_pressure =
        |cell: &str| cell == "-9999" || cell.parse().is_ok_and(|tenths: i32| (8000..11_000).contains(&tenths));
    table.columns.len() == ISD_LITE.len()
        && table.columns.iter().all(|column| column.name.is_empty())
        && table.mostly(6, is_pressure)
        && time::columns(table) == [0, 1, 2, 3]
}

fn name_isd_lite(table: &mut Table) {
    table.columns.iter_mut().zip(ISD_LITE).for_each(|(column, name)| column.name = name.into());
}

/// In NOAA's full records, WND is "direction,check,kind,speed,check" and TMP is "temperature,check".
fn unpack_isd(packed: &Table) -> Result<Table, Problem> {
    let at = |name: &str| packed.columns.iter().position(|column| column.name == name);
    let cells = |name: &str| at(name).into_iter().flat_map(|column| packed.rows().map(move |row| row.cell(column)));
    let checked = |value: &str, check: &str| {
        let is_suspect = matches!(check, "2" | "3" | "6" | "7");
        number::bare(value).filter(|&value| value != 9999.0 && !is_suspect).unwrap_or(f64::NAN)
    };
    let unpacked = |cell: &str| match cell.split(',').collect::<Vec<_>>()[..] {
        [_, _, "C", "9999", _] => 0.0,
        [_, _, _, value, check] | [value, check] => checked(value, check),
        _ => f64::NAN,
    };
    let plain = ["STATION", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION"].map(|name| (name, cells(name).collect()));
    let numbers = [("Wind speed", "WND"), ("Air temperature", "TMP")]
        .map(|(name, code)| (name, Values::Numbers(cells(code).map(unpacked).collect())));
    let columns = plain.into_iter().chain(numbers).filter(|(_, values)| values.len() > 0);
    Table::of_columns(Vec::new(), columns.map(|(name, values)| (Column::named(name), values)).collect())
}
