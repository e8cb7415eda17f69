//! One table of a record, parsed once, from which each quantity takes its own rows and column.

use std::cell::OnceCell;

use super::batch::{self, Members};
use super::channel::{self, Channel};
use super::publisher::{self, Publisher};
use super::selector::{ALL, LEVELS, STATIONS, Selector};
use super::series::{Failure, Reading, Series, is_several_series};
use super::site::{self, Site};
use super::stamps::{drop_unstamped, undated};
use super::{Order, RecordFile, Remarks};
use crate::input::document::{self, Body, Document};
use crate::input::table::Table;
use crate::input::time::{self, Times};
use crate::input::{Problem, listed, quoted};

pub struct Sheet {
    /// The file, member or worksheet; empty for a plain file.
    pub name: String,
    /// The files whose rows it holds, if they are several.
    pub members: Members,
    /// In bytes of text.
    pub size: usize,
    /// The kind of file that it was, if that was not text.
    format: Option<&'static str>,
    parsed: Result<(Publisher, Table), Problem>,
    /// What the user says of its rows and its clock.
    step_s: Option<i64>,
    date_order: Option<Order>,
    utc_offset_hours: Option<f64>,
    /// Of the whole table, which most quantities read.
    times: OnceCell<Option<Times>>,
}

/// The rows of a sheet that a selector keeps.
pub struct Selection<'a> {
    sheet: &'a Sheet,
    pub selector: &'a Selector<'a>,
    pub publisher: Publisher,
    pub table: Table,
    pub channels: Vec<Channel>,
}

/// One channel's rows, each with its time.
pub struct Rows<'a> {
    selection: &'a Selection<'a>,
    pub table: Table,
    stamps: Vec<i64>,
    times: Times,
    is_dated: bool,
}

impl Sheet {
    /// A sheet for each table in `documents`.
    pub fn all(documents: Vec<Document>, file: &RecordFile) -> Vec<Self> {
        let sheet = |Document { name, body }: Document| {
            let parsed = publisher::table(&body).and_then(|(publisher, mut table)| {
                file.place.map_or(Ok(()), |place| site::keep_nearest_point(&mut table, place))?;
                Ok((publisher, table))
            });
            Self {
                name,
                members: Members::default(),
                size: body.bytes(),
                format: if let Body::Table(format, _) = body { Some(format) } else { None },
                parsed,
                step_s: file.step_minutes.map(time::step_s_of_minutes),
                date_order: file.date_order,
                utc_offset_hours: file.utc_offset_hours,
                times: OnceCell::new(),
            }
        };
        let named = [&file.column, &file.wind_output, &file.solar_output, &file.solar_column].into_iter().flatten();
        let chooses_files = named.into_iter().any(|column| Selector::parse(Some(column), "", "").file.is_some());
        let mut sheets = Vec::new();
        for mut batch in batch::batches(documents.into_iter().flat_map(publisher::tables_apart).collect()) {
            let joined = (batch.documents.len() > 1 && !chooses_files).then(|| sheet(batch.joined()));
            match joined.map(|joined| Self { members: batch.members, ..joined }).filter(Self::is_one_series) {
                Some(joined) => sheets.push(joined),
                None => sheets.extend(batch.documents.into_iter().map(sheet)),
            }
        }
        sheets
    }

    pub fn about(&self, message: &str) -> String {
        self.members.about(message).unwrap_or_else(|| document::about(&self.name, message))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(self.members.starts.iter().skip(1).map(|(_, name)| name)).map(String::as_str)
    }

    fn is_one_series(&self) -> bool {
        self.table().zip(self.times()).is_some_and(|(table, times)| {
            let stamps = table.rows().zip(&times.seconds).filter_map(|(row, seconds)| Some((row.line, (*seconds)?)));
            table.other_table.is_none() && self.members.are_apart(stamps)
        })
    }

    pub fn table(&self) -> Option<&Table> {
        self.parsed.as_ref().ok().map(|(_, table)| table)
    }

    pub fn times(&self) -> Option<&Times> {
        self.times.get_or_init(|| time::read(self.table()?, self.date_order)).as_ref()
    }

    pub fn select<'a>(&'a self, selector: &'a Selector) -> Result<Selection<'a>, Failure> {
        let (publisher, mut table) = self.parsed.clone().map_err(Failure::Absent)?;
        selector.filter(&mut table).map_err(Failure::Absent)?;
        let channels = channel::list(&table, publisher, &time::columns(&table));
        Ok(Selection { sheet: self, selector, publisher, table, channels })
    }
}

impl Selection<'_> {
    pub fn rows(&self, channel: &Channel, remarks: &mut Remarks) -> Result<Rows<'_>, Problem> {
        let mut table = self.table.clone();
        table.retain(|row| channel.includes(row));
        let is_whole = self.sheet.table().is_some_and(|whole| whole.len() == table.len());
        let dated = if is_whole { self.sheet.times().cloned() } else { time::read(&table, self.sheet.date_order) };
        let is_dated = dated.is_some();
        let mut times = dated.map_or_else(|| undated(&table, self.publisher, self.sheet.step_s, remarks), Ok)?;
        remarks.notes.append(&mut times.notes);
        remarks.doubts.extend(times.order_doubt("weather"));
        let stamps = drop_unstamped(&mut table, std::mem::take(&mut times.seconds), &times.columns, channel, remarks)?;
        Ok(Rows { selection: self, table, stamps, times, is_dated })
    }

    /// What the table holds, for a message.
    pub fn held(&self) -> String {
        let is_by_row = self.channels.iter().any(|channel| channel.variable.is_some());
        if is_by_row { listed(self.channels.iter().map(|channel| &channel.name)) } else { self.table.names() }
    }

    pub fn no_column_named(&self, name: &str, holding: &str) -> Problem {
        let likeness = |channel: &&Channel| strsim::levenshtein(&channel.name.to_lowercase(), &name.to_lowercase());
        let nearest = self.channels.iter().min_by_key(likeness).filter(|channel| 2 * likeness(channel) <= name.len());
        let guess = nearest.map(|channel| format!(" (did you mean {}?)", quoted(&channel.name))).unwrap_or_default();
        format!("it has no column of {holding} named {}{guess}; it has {}", quoted(name), self.held())
    }
}

impl Rows<'_> {
    /// Puts a value with each row's time. Refuses rows that are of several places.
    pub fn series<Details>(
        &self,
        channel: &Channel,
        values: Vec<f64>,
        details: Details,
        remarks: &mut Remarks,
    ) -> Result<Series<Details>, Problem> {
        let (table, Selection { sheet, selector, publisher, .. }) = (&self.table, self.selection);
        let readings: Vec<Reading> =
            self.stamps.iter().zip(values).map(|(&seconds, value)| Reading { seconds, value }).collect();
        let stations = selector.several_series(table, STATIONS);
        if is_several_series(&readings) {
            let is_beyond_doubt = readings.len() >= 24;
            let problem = stations.or_else(|| selector.several_series(table, LEVELS)).map(|(_, problem)| problem);
            problem.or_else(|| is_beyond_doubt.then(|| self.shared_times())).map_or(Ok(()), Err)?;
        } else if let Some((key, problem)) = stations.filter(|(key, _)| !selector.settles(key)) {
            remarks.doubts.push(format!("{problem}; if they are one site, join them with @{key}={ALL}"));
        }
        if let Some(line) = table.other_table {
            remarks.notes.push(format!("another table, with other columns, starts on line {line}; it was left out"));
        }
        let mut site = Site::of(table, *publisher, &self.times, &self.stamps);
        site.clock.utc_offset_hours = sheet.utc_offset_hours.or(site.clock.utc_offset_hours);
        Ok(Series {
            format: sheet.format.filter(|_| *publisher == Publisher::Unknown).unwrap_or(publisher.name()),
            column: channel.name.clone(),
            height_m: None,
            marks_end: self.times.marks_end || publisher.marks_end(table),
            is_dated: self.is_dated,
            is_modelled: publisher.is_modelled(),
            site,
            has_rivals: false,
            readings,
            details,
        })
    }

    fn shared_times(&self) -> Problem {
        format!(
            "many rows have the same time in {} and different values; if a spreadsheet has dropped the time of day, \
             AM/PM or digits, use the original, and if these are several places, choose one with --column @KEY=VALUE, \
             where KEY is one of {}",
            listed(self.times.columns.iter().map(|&column| self.table.name(column))),
            self.table.names()
        )
    }
}
