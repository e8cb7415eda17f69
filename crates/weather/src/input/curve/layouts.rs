//! The layouts that power curves come in, each turned into a table with a row for each speed.

use std::path::Path;
use std::sync::LazyLock;

use quick_xml::events::{BytesStart, Event};
use regex::Regex;

use super::STANDARD_AIR_DENSITY;
use super::columns::{AIR_DENSITIES, names_speed};
use crate::input::document::Body;
use crate::input::table::{Column, Table};
use crate::input::words::Words;
use crate::input::{Problem, listed, number, printable};

const AS_CSV: &str = "copy its speeds and powers into a table headed \"speed (m/s),power (kW)\"";
const POW: &str = "a list of numbers with no names, as in a .pow file of WAsP or OpenWind";
/// A library of every turbine on sale is smaller than this. A larger file is no curve in a special layout.
const MAX_BYTES: usize = 5_000_000;

pub fn table(body: &Body, air_density: f64) -> Result<Table, Problem> {
    static YAML_LIST: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?m)^\s*[A-Za-z_]+:\s*(\[|-\s)\s*[-\d]").expect("a valid pattern"));
    let Some(text) = body.text().filter(|text| text.len() <= MAX_BYTES) else { return body.table() };
    if text.trim_start().starts_with('<') && text.contains("PerformanceTable") {
        return wasp(text, air_density);
    }
    if YAML_LIST.is_match(text) {
        return Err(format!("this is YAML, as atlite, FLORIS and windIO use, which is not read; {AS_CSV}"));
    }
    let (separator, lines) = cells(text);
    if let Some(table) = sam_library(&lines).or_else(|| wrf(&lines)).or_else(|| in_rows(&lines)) {
        return table;
    }
    if is_pow(&lines) {
        return Err(not_read(POW));
    }
    Table::parse(with_named_densities(text, separator, &lines).as_deref().unwrap_or(text))
}

/// What to do with a file that could not be read, if its name shows another program's format.
pub fn foreign_format(path: &Path) -> Option<Problem> {
    let program = match &path.extension()?.to_str()?.to_lowercase()[..] {
        "pow" => POW,
        "trb" | "trbx" => "a WindFarmer turbine file",
        "owtg" => "an OpenWind turbine file",
        "optx" | "wtp" => "a windPRO turbine file",
        _ => return None,
    };
    Some(not_read(program))
}

fn not_read(what: &str) -> Problem {
    format!("this is {what}, which is not read; export it as a WAsP .wtg file, or {AS_CSV}")
}

/// Each line cut at the separator that most lines have.
fn cells(text: &str) -> (char, Vec<Vec<String>>) {
    let filled = || text.lines().filter(|line| !line.trim().is_empty());
    let is_common = |&mark: &char| 2 * filled().filter(|line| line.contains(mark)).count() >= filled().count();
    let Some(separator) = ['\t', ';', ','].into_iter().find(is_common) else {
        return (' ', text.lines().map(|line| line.split_whitespace().map(String::from).collect()).collect());
    };
    let cut = |line: &str| {
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).buffer_capacity(line.len() + 1).delimiter(separator as u8);
        let record = reader.from_reader(line.as_bytes()).into_records().flatten().next().unwrap_or_default();
        record.iter().map(|cell| cell.trim().to_owned()).collect()
    };
    (separator, text.lines().take(5000).map(cut).collect())
}

fn built(columns: &[(String, Vec<&str>)]) -> Result<Table, Problem> {
    let mut table = Table::of_columns(
        Vec::new(),
        columns.iter().map(|(name, cells)| (Column::named(name), cells.iter().collect())).collect(),
    )?;
    // A library leaves a turbine's cell empty at the speeds that only other turbines list.
    table.retain(|row| row.cells().skip(1).any(|cell| !cell.is_empty()));
    if table.len() == 0 { Err("it holds no rows of data".into()) } else { Ok(table) }
}

/// A .wtg file has a table for each air density and mode. The first at the nearest density is read.
fn wasp(text: &str, wanted_density: f64) -> Result<Table, Problem> {
    struct Mode {
        density: f64,
        cut_out_ms: f64,
        points: Vec<(String, String)>,
    }
    let attribute = |tag: &BytesStart, name: &str| Some(tag.try_get_attribute(name).ok()??.value.trim().to_owned());
    let figure = |tag: &BytesStart, name: &str| number::bare(&attribute(tag, name)?);
    let (mut reader, mut modes) = (quick_xml::Reader::from_str(text), Vec::<Mode>::new());
    loop {
        let tag = match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => tag,
            Ok(Event::Eof) if text.contains("</WindTurbineGenerator>") => break,
            Ok(Event::Eof) => return Err("this WAsP .wtg file is cut short; save it again".into()),
            Ok(_) => continue,
            Err(cause) => {
                return Err(format!(
                    "this WAsP .wtg file is damaged ({}); save it again",
                    printable(&cause.to_string())
                ));
            }
        };
        match (tag.local_name().as_ref(), modes.last_mut()) {
            ("PerformanceTable", _) => {
                let density = figure(&tag, "AirDensity").unwrap_or(STANDARD_AIR_DENSITY);
                modes.push(Mode { density, cut_out_ms: f64::INFINITY, points: Vec::new() });
            }
            ("StartStopStrategy", Some(mode)) => {
                mode.cut_out_ms = figure(&tag, "HighSpeedCutOut").filter(|&ms| ms > 0.0).unwrap_or(f64::INFINITY);
            }
            ("DataPoint", Some(mode)) => {
                mode.points
                    .push(["WindSpeed", "PowerOutput"].map(|name| attribute(&tag, name).unwrap_or_default()).into());
            }
            _ => {}
        }
    }
    let miss = |mode: &Mode| (mode.density - wanted_density).abs();
    let mode =
        modes.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).ok_or("this WAsP .wtg file has no power curve")?;
    let running = mode.points.iter().filter(|(speed, _)| number::bare(speed).is_none_or(|ms| ms <= mode.cut_out_ms));
    let (speeds, powers) = running.map(|(speed, power)| (&speed[..], &power[..])).unzip();
    built(&[("speed (m/s)".into(), speeds), (format!("power at {:.3} kg/m3 (W)", mode.density), powers)])
}

/// A row for each turbine, with its speeds in one cell and its powers in the next, between bars.
fn sam_library(lines: &[Vec<String>]) -> Option<Result<Table, Problem>> {
    let is_list =
        |cell: &&String| cell.split('|').count() > 2 && cell.split('|').all(|item| number::bare(item.trim()).is_some());
    let turbines: Vec<&Vec<String>> = lines.iter().filter(|cells| cells.iter().filter(is_list).count() >= 2).collect();
    let mut lists =
        turbines.first()?.iter().filter(is_list).map(|list| list.split('|').map(str::trim).collect::<Vec<_>>());
    let [mut speeds, mut powers] = [lists.next()?, lists.next()?];
    let rises = |list: &[&str]| list.iter().map(|item| number::bare(item)).is_sorted_by(|a, b| a < b);
    if rises(&powers) && !rises(&speeds) {
        std::mem::swap(&mut speeds, &mut powers);
    }
    Some(match turbines[..] {
        [_] if speeds.len() != powers.len() => {
            Err(format!("it lists {} speeds and {} powers", speeds.len(), powers.len()))
        }
        [_] => built(&[("speed (m/s)".into(), speeds), ("power (kW)".into(), powers)]),
        _ => Err(format!(
            "it is a library of turbines ({}); keep the row of one",
            listed(turbines.iter().map(|cells| &cells[0]))
        )),
    })
}

/// WRF's .tbl: the number of rows, a line about the turbine, and then rows of speed, thrust coefficient and kW.
fn wrf(lines: &[Vec<String>]) -> Option<Result<Table, Problem>> {
    let filled: Vec<&Vec<String>> = lines.iter().filter(|cells| !cells.is_empty()).collect();
    let [count, about, rows @ ..] = &filled[..] else { return None };
    let is_wrf = matches!(&count[..], [count] if count.parse() == Ok(rows.len())) && about.len() == 4;
    let column = |index: usize| rows.iter().map(|cells| &cells[index][..]).collect();
    (is_wrf && rows.iter().all(|cells| cells.len() == 3))
        .then(|| built(&[("speed (m/s)".into(), column(0)), ("power (kW)".into(), column(2))]))
}

/// A row of speeds with rows of powers under it, as a datasheet or windpowerlib has them.
fn in_rows(lines: &[Vec<String>]) -> Option<Result<Table, Problem>> {
    let numbers = |cells: &[String]| cells.iter().filter_map(|cell| number::bare(cell)).collect::<Vec<f64>>();
    let rows: Vec<&Vec<String>> =
        lines.iter().filter(|cells| numbers(cells).len() >= 3 && !Words::of(&cells[0]).all_in("total sum")).collect();
    let first_value =
        rows.iter().filter_map(|cells| cells.iter().position(|cell| number::bare(cell).is_some())).min()?;
    let label = |cells: &[String]| cells[..first_value.min(cells.len())].join(" ").trim().to_owned();
    let is_speeds = |cells: &&&Vec<String>| {
        let speeds = numbers(cells);
        speeds.is_sorted_by(|a, b| a < b) && (names_speed(&label(cells)) || speeds.len() >= 5 && speeds[0] <= 5.0)
    };
    let speeds =
        rows.iter().find(|cells| is_speeds(cells) && names_speed(&label(cells))).or(rows.first().filter(is_speeds))?;
    let is_labelled = first_value > 0 && rows.iter().all(|cells| number::bare(&cells[0]).is_none());
    let are_densities = numbers(speeds).iter().all(|number| AIR_DENSITIES.contains(number));
    if rows.len() < 2 || are_densities || !is_labelled && rows.len() > 3 {
        return None;
    }
    let speed_name = Some(label(speeds)).filter(|label| names_speed(label)).unwrap_or_else(|| "speed".into());
    let others = rows.iter().enumerate().filter(|(_, cells)| !std::ptr::eq(**cells, *speeds));
    let named =
        others.map(|(row, cells)| (if is_labelled { label(cells) } else { format!("row {}", row + 1) }, *cells));
    let columns = std::iter::once((speed_name, *speeds)).chain(named);
    Some(built(
        &columns
            .map(|(name, cells)| (name, cells.iter().skip(first_value).map(String::as_str).collect()))
            .collect::<Vec<_>>(),
    ))
}

/// A .pow file has no names. Under its title come a few figures of the turbine, and then a power for each whole speed,
/// or rows of speed and power.
fn is_pow(lines: &[Vec<String>]) -> bool {
    let numbers = |cells: &Vec<String>| {
        cells
            .iter()
            .flat_map(|cell| cell.split_whitespace())
            .map(|cell| number::bare(cell.trim_matches('"')))
            .collect::<Option<Vec<f64>>>()
    };
    let rows: Vec<Vec<f64>> = lines.iter().filter_map(numbers).filter(|row| !row.is_empty()).collect();
    let is_header = |cells: &Vec<String>| cells.len() > 1 && cells.iter().any(|cell| names_speed(cell));
    let is_curve =
        |rows: &[Vec<f64>]| rows.windows(2).all(|pair| pair[0].len() == pair[1].len() && pair[0][0] <= pair[1][0]);
    rows.len() > 10
        && (rows.iter().all(|row| row.len() == 1)
            || !lines.iter().any(is_header) && !is_curve(&rows) && is_curve(&rows[4..]))
}

/// A header whose names are bare air densities would pass for a row of data. This writes them out.
fn with_named_densities(text: &str, separator: char, lines: &[Vec<String>]) -> Option<String> {
    // In kg/m3 or g/m3.
    let density = |cell: &String| {
        number::bare(cell)
            .and_then(|number| [number, number / 1000.0].into_iter().find(|kg| AIR_DENSITIES.contains(kg)))
    };
    let first_density = |cells: &[String]| cells.iter().position(|cell| number::bare(cell).is_some());
    let at = lines.iter().position(|cells| cells.iter().filter(|cell| number::bare(cell).is_some()).count() >= 2)?;
    let (label, densities) = lines[at].split_at(first_density(&lines[at]).filter(|&first| first > 0)?);
    let densities = densities.iter().filter(|cell| !cell.is_empty()).map(density).collect::<Option<Vec<f64>>>()?;
    let above = lines[..at].iter().flatten();
    let unit = above
        .clone()
        .chain(label)
        .flat_map(|cell| Words::of(&cell.to_lowercase()).0)
        .find(|word| ["kw", "mw"].contains(&&word[..]));
    let speed = std::iter::once(&label.join(" "))
        .chain(above)
        .find(|cell| names_speed(cell))
        .map_or("speed".into(), String::clone);
    let names =
        densities.iter().map(|density| format!("power at {density:.3} kg/m3 {}", unit.as_deref().unwrap_or_default()));
    let header: Vec<String> =
        std::iter::once(speed).chain(names).map(|name| format!("\"{}\"", name.trim().replace('"', ""))).collect();
    Some(format!(
        "{}{}\n{}",
        "\n".repeat(at),
        header.join(&separator.to_string()),
        text.splitn(at + 2, '\n').nth(at + 1)?
    ))
}
