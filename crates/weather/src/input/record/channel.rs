//! The series that a table holds, each with what the file says of it.

use std::collections::HashSet;

use super::names::{self, Axis, Meaning};
use super::publisher::Publisher;
use super::{Unit, heights};
use crate::input::number;
use crate::input::series::is_counter;
use crate::input::stamp::names::names_time;
use crate::input::table::{Row, Table};
use crate::input::unit::foreign_speed_unit;
use crate::input::words::Words;

const MAX_VARIABLES: usize = 200;
const MAX_FLAG_CODES: usize = 5;

#[derive(Debug, Clone)]
pub struct Channel {
    pub name: String,
    /// Its header, or for a table with a row per variable, that variable's description.
    pub label: String,
    /// One column of speed, or the two components.
    pub columns: Vec<usize>,
    /// In a table with a row per variable: the column that names it, and the name.
    pub variable: Option<(usize, String)>,
    pub meaning: Meaning,
    /// Among series at one height, 0 for the best.
    pub rank: usize,
    pub unit: Option<Unit>,
    pub height_m: Option<f64>,
    /// Whether that is a number with no unit.
    pub height_is_bare: bool,
}

impl Channel {
    fn new(name: String, label: String, column: usize) -> Self {
        let (meaning, unit, height_m) = (names::meaning(&label), Unit::named_in(&label), names::height_m(&label));
        let rank = usize::from(names::says_vector_mean(&label)) + 2 * usize::from(names::says_long_mean(&label));
        Self {
            name,
            label,
            columns: vec![column],
            variable: None,
            meaning,
            rank,
            unit,
            height_m,
            height_is_bare: false,
        }
    }

    pub fn includes(&self, row: Row) -> bool {
        self.variable.as_ref().is_none_or(|(column, name)| row.cell(*column) == name)
    }

    pub fn has_numbers(&self, table: &Table) -> bool {
        let is_speed = |cell| number::bare(cell).map_or(!number::is_missing(cell), |speed| speed.abs() < 990.0);
        table.rows().any(|row| self.includes(row) && is_speed(row.cell(self.columns[0])))
    }

    pub fn has_values(&self, table: &Table) -> bool {
        table.rows().any(|row| self.includes(row) && !number::is_missing(row.cell(self.columns[0])))
    }

    /// Whether it holds words or a few codes, as a flag does and no measurement.
    pub fn is_flag(&self, table: &Table) -> bool {
        let codes = table.distinct(self.columns[0], MAX_FLAG_CODES + 1);
        let is_code = |cell: &&str| number::bare(cell).is_none_or(|code| code.fract() == 0.0);
        table.len() > 2 * MAX_FLAG_CODES && codes.len() <= MAX_FLAG_CODES && codes.iter().all(is_code)
            || !table.is_numeric(self.columns[0])
    }

    /// Its name, with its height where `beside` has the same name.
    pub fn shown(&self, beside: &Self) -> String {
        match self.height_m {
            Some(height_m) if self.name == beside.name => format!("{} at {height_m} m", self.name),
            _ => self.name.clone(),
        }
    }

    pub fn foreign_unit(&self) -> Option<&'static str> {
        foreign_speed_unit(&self.label)
    }
}

/// Every column but those of time, every pair of components, and every variable of a table with a row for each.
pub fn list(table: &Table, publisher: Publisher, time_columns: &[usize]) -> Vec<Channel> {
    if let Some(variables) = by_row(table, publisher) {
        return variables;
    }
    let columns = (0..table.columns.len()).filter(|column| !time_columns.contains(column));
    let mut channels: Vec<Channel> = columns.map(|column| by_column(table, publisher, column)).collect();
    if publisher.speed_codes().is_empty() {
        pair_components(table, &mut channels);
    }
    if channels.iter().all(|channel| channel.meaning < Meaning::Hint) {
        guess_from_context(table, &mut channels);
    }
    if publisher.speed_codes().is_empty() {
        heights::from_bare_numbers(table, &mut channels);
    }
    channels
}

fn by_column(table: &Table, publisher: Publisher, column: usize) -> Channel {
    let header = &table.columns[column];
    let mut channel = Channel::new(table.name(column), header.label(), column);
    // A row of units outranks what a name seems to say.
    channel.unit = header.details.iter().find_map(|detail| Unit::named_in(detail)).or(channel.unit);
    if Words::of(&header.group).0.len() <= 3 {
        channel.height_m = channel.height_m.or_else(|| names::height_m(&header.group));
    }
    if let Some(legend) = legend(table, &header.name) {
        channel.unit = channel.unit.or(Unit::named_in(legend));
        channel.height_m = channel.height_m.or_else(|| names::height_m(legend));
        // NASA POWER's WSC is a speed by its legend alone.
        if publisher == Publisher::NasaPower && channel.meaning == Meaning::Unknown {
            channel.meaning = names::meaning(legend);
        }
    }
    if !publisher.speed_codes().is_empty() {
        let rank = publisher.speed_codes().iter().position(|code| Words::of(&header.name).spell(code));
        channel.meaning = if rank.is_some() { Meaning::Speed } else { Meaning::Other };
        // The 10 of FF_10 is minutes.
        (channel.rank, channel.height_m) = (rank.unwrap_or(0), None);
    }
    let holds_words = !table.sample(column).is_empty() && table.mostly(column, |cell| !cell.contains(char::is_numeric));
    if holds_words && channel.meaning != Meaning::Speed {
        channel.meaning = Meaning::Other;
    }
    channel
}

/// What the preamble says of a column, on a line that starts with its name.
pub fn legend<'a>(table: &'a Table, name: &str) -> Option<&'a str> {
    let after_name = |line: &'a String| line.trim_start_matches(['#', ' ', '"']).strip_prefix(name);
    table
        .preamble
        .iter()
        .filter_map(after_name)
        .find(|rest| !name.is_empty() && rest.starts_with([' ', ':', '=', '\t']))
}

/// Adds the speed of each u and v with the same name otherwise, and so the same height. Neither alone is a speed.
fn pair_components(table: &Table, channels: &mut Vec<Channel>) {
    let components: Vec<(usize, Axis, Vec<String>)> = (channels.iter().enumerate())
        .filter_map(|(at, channel)| names::component(&channel.name).map(|(axis, rest)| (at, axis, rest)))
        .take(MAX_VARIABLES)
        .collect();
    for (u, _, rest) in components.iter().filter(|(_, axis, _)| *axis == Axis::Eastward) {
        let is_partner = |(v, axis, other): &&(usize, Axis, Vec<String>)| {
            *axis == Axis::Northward && other == rest && channels[*v].height_m == channels[*u].height_m
        };
        let is_aloft = names::is_aloft(&channels[*u].name, &channels[*u].label);
        if let Some(&(v, ..)) = components.iter().find(is_partner).filter(|_| !is_aloft) {
            let (u, v) = (&channels[*u], &channels[v]);
            let pair = Channel {
                name: format!("{}+{}", u.name, v.name),
                columns: vec![u.columns[0], v.columns[0]],
                meaning: Meaning::Speed,
                rank: 1,
                // Weather models give components in m/s and do not say so.
                unit: u.unit.or(Some(Unit::MetresPerSecond)),
                height_m: u.height_m.or_else(|| names::bare_number(&u.name).filter(|&metres| metres >= 10.0)),
                ..u.clone()
            };
            channels.push(pair);
        }
    }
    // With no u in sight, "v" and "v80" are how engineers write a speed.
    let has_u = components.iter().any(|(_, axis, _)| *axis == Axis::Eastward);
    for (at, ..) in components {
        let mut numbers = table.sample(channels[at].columns[0]).into_iter().filter_map(number::bare);
        let is_signed = numbers.any(|number| (-60.0..0.0).contains(&number));
        if has_u || is_signed {
            channels[at].meaning = Meaning::Other;
        }
    }
}

/// No name says wind. Then the row over the names may, or the table may have just one series.
fn guess_from_context(table: &Table, channels: &mut [Channel]) {
    for channel in channels.iter_mut().filter(|channel| channel.meaning == Meaning::Unknown) {
        let group = &table.columns[channel.columns[0]].group;
        let grouped = Channel::new(channel.name.clone(), format!("{group} | {}", channel.label), channel.columns[0]);
        if grouped.meaning == Meaning::Speed && (names::is_neutral(&channel.name) || names::says_mean(&channel.name)) {
            *channel = grouped;
        }
    }
    let is_series = |channel: &&mut Channel| {
        let column = channel.columns[0];
        table.is_numeric(column) && !names_time(&channel.name) && !is_counter(table, column)
    };
    let mut series: Vec<&mut Channel> = channels.iter_mut().filter(is_series).collect();
    let all_are_heights = series.iter().all(|channel| {
        channel.height_m.or_else(|| names::bare_number(&channel.name).filter(|&metres| metres >= 10.0)).is_some()
    });
    if series.len() == 1 || all_are_heights {
        for channel in series.iter_mut().filter(|channel| names::is_neutral(&table.columns[channel.columns[0]].name)) {
            channel.meaning = channel.meaning.max(Meaning::Hint);
        }
    }
}

/// The variables of a table such as IDEAM's, where one column has the values and others say what each row measures.
fn by_row(table: &Table, publisher: Publisher) -> Option<Vec<Channel>> {
    let named = |spellings: &str| table.columns.iter().position(|column| Words::of(&column.name).spell(spellings));
    let values = named("valor valorobservado value wert messwert")?;
    // The most specific first.
    let describers = ["etiqueta", "descripcionserie", "descripcionsensor", "parametro parameter", "variable"];
    let describers: Vec<usize> = describers.into_iter().filter_map(named).collect();
    let key = *describers.first()?;
    let unit_column = named("unidad unidadmedida unidades unit units einheit");
    let mut seen = HashSet::new();
    let variable = |row: Row| {
        let cells = describers.iter().chain(&unit_column).map(|&column| row.cell(column));
        let mut channel = Channel::new(row.cell(key).into(), cells.collect::<Vec<_>>().join(" | "), values);
        channel.variable = Some((key, row.cell(key).into()));
        if publisher == Publisher::Ideam {
            // Its numbers are minutes, and a daily mean is the last resort.
            channel.height_m = None;
            channel.rank += 2 * usize::from(Words::of(&channel.name).has("d diaria mensual"));
        }
        channel
    };
    Some(table.rows().filter(|row| seen.insert(row.cell(key))).take(MAX_VARIABLES).map(variable).collect())
}
