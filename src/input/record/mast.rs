//! The anemometer's height over the years, from the list of instruments in a DWD archive.

use super::Remarks;
use super::sheet::Sheet;
use crate::input::number;
use crate::input::stamp::{DAY, Order, Stamp};
use crate::input::table::Row;
use crate::input::time;

struct Period {
    height_m: f64,
    from_s: i64,
    until_s: i64,
}

/// The latest height between the record's first and last stamps, with a warning if it had others.
pub fn height_m(sheets: &[Sheet], (first_s, last_s): (i64, i64), remarks: &mut Remarks) -> Option<f64> {
    let periods = sheets.iter().find_map(periods)?;
    let within: Vec<&Period> = periods.iter().filter(|p| p.from_s <= last_s && first_s < p.until_s).collect();
    let latest = within.last().copied().or(periods.last())?;
    if let Some(earlier) = within.iter().rfind(|period| period.height_m != latest.height_m) {
        remarks.warnings.push(format!(
            "the anemometer was at {} m until {}, but the whole record is taken to be at its latest height, {} m; \
             keep only the rows of one height, or set weather.height_m",
            earlier.height_m,
            time::moment(earlier.until_s - DAY).date(),
            latest.height_m
        ));
    }
    Some(latest.height_m)
}

/// Oldest first.
fn periods(sheet: &Sheet) -> Option<Vec<Period>> {
    let table = sheet.table().filter(|_| sheet.name.contains("Geraete_Windgeschwindigkeit"))?;
    let column = |start: &str| table.columns.iter().position(|column| column.name.starts_with(start));
    let (height, from, until) = (column("Geberhoehe")?, column("Von_Datum")?, column("Bis_Datum")?);
    let day_s = |cell: &str| Stamp::parse(cell)?.date(Order::YearMonthDay).map(time::midnight_s);
    let period = |row: Row| {
        Some(Period {
            height_m: number::bare(row.cell(height)).filter(|&metres| metres > 0.0)?,
            from_s: day_s(row.cell(from))?,
            until_s: day_s(row.cell(until)).map_or(i64::MAX, |last_day_s| last_day_s + DAY),
        })
    };
    Some(table.rows().filter_map(period).collect())
}
