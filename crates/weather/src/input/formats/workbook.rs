//! The sheets of an .xlsx workbook as tab-separated text, so that one table reader serves both.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx};
use chrono::{SubsecRound, TimeDelta};

use crate::input::Problem;

const LAST_ROW: u32 = 1_048_575;
const LAST_COLUMN: u32 = 16_383;

/// Each worksheet's name and text. A line's number is its row's.
pub fn sheets(bytes: &[u8], limit: u64) -> Result<Vec<(String, String)>, Problem> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = worksheets.map(|sheet| sheet.name.clone()).collect();
    let (mut sheets, mut written) = (Vec::new(), 0);
    for name in names {
        // Cell by cell: a dense range would allocate for every empty cell up to one stray entry far away.
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let (mut text, mut at) = (String::new(), (0, 0));
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (row, column) = cell.get_position();
            if *cell.get_value() == DataRef::Empty {
                continue;
            }
            if (row, column) < at || row > LAST_ROW || column > LAST_COLUMN {
                return Err(damaged("a cell is out of place"));
            }
            let from_column = if row == at.0 { at.1 } else { 0 };
            text.extend((at.0..row).map(|_| '\n').chain((from_column..column).map(|_| '\t')));
            write_cell(&mut text, cell.get_value()).map_err(damaged)?;
            at = (row, column);
            if (written + text.len()) as u64 > limit {
                return Err(format!("its sheets hold more than the limit of {} MB of text", limit / 1_000_000));
            }
        }
        written += text.len();
        sheets.push((name, text));
    }
    Ok(sheets)
}

fn write_cell(text: &mut String, value: &DataRef) -> std::fmt::Result {
    let one_line = |words: &str| words.replace(['\t', '\n', '\r'], " ");
    match value {
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::Bool(truth) => write!(text, "{truth}"),
        DataRef::SharedString(words) => text.write_str(&one_line(words)),
        DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => {
            text.write_str(&one_line(words))
        }
        DataRef::DateTime(moment) => write_moment(text, moment),
        DataRef::Error(_) => text.write_str("#N/A"),
        DataRef::Empty => Ok(()),
    }
}

/// A date is a count of days, so a time of day is one from 0 to 1, and either may fall just short of its second.
fn write_moment(text: &mut String, moment: &ExcelDateTime) -> std::fmt::Result {
    let days = moment.as_f64();
    if (0.0..=1.0).contains(&days) {
        let time = TimeDelta::seconds((days * 86_400.0).round() as i64);
        return write!(text, "{:02}:{:02}:{:02}", time.num_hours(), time.num_minutes() % 60, time.num_seconds() % 60);
    }
    match (1.0..200_000.0).contains(&days).then(|| moment.as_datetime()).flatten() {
        Some(stamp) => write!(text, "{}", stamp.round_subsecs(0)),
        None => write!(text, "{days}"),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    format!("the workbook cannot be read ({cause}); open it and save it again, or save it as CSV")
}
