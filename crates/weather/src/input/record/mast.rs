//! The anemometer's height over the years, from the list of instruments in a DWD archive.

use std::ops::Range;

use super::Remarks;
use super::hourly::Hours;
use super::sheet::Sheet;
use crate::input::number;
use crate::input::stamp::{DAY, Order, Stamp};
use crate::input::table::Row;
use crate::input::time;

#[derive(Clone, Copy)]
pub struct Period {
    pub height_m: f64,
    from_s: i64,
    until_s: i64,
}

/// Those between the record's first and last stamps, or else the latest. Oldest first.
pub fn periods(sheets: &[Sheet], (first_s, last_s): (i64, i64)) -> Vec<Period> {
    let all = sheets.iter().find_map(listed).unwrap_or_default();
    let within: Vec<Period> = all.iter().copied().filter(|p| p.from_s <= last_s && first_s < p.until_s).collect();
    if within.is_empty() { all.last().copied().into_iter().collect() } else { within }
}

/// Those of `hours` that were measured at another height than `latest_m`, with that height.
pub fn earlier_heights_m(
    sheets: &[Sheet],
    hours: &Hours,
    latest_m: Option<f64>,
    remarks: &mut Remarks,
) -> Vec<(Range<usize>, f64)> {
    let (start_s, end_s) = (hours.start_s, hours.start_of(hours.values.len()));
    let hour = |seconds: i64| ((seconds.clamp(start_s, end_s) - start_s) / time::HOUR) as usize;
    let earlier = periods(sheets, (start_s, end_s - 1)).into_iter().filter(|period| Some(period.height_m) != latest_m);
    let noted = earlier.inspect(|&Period { height_m, until_s, .. }| {
        let day = time::moment(until_s - DAY).date();
        remarks
            .notes
            .push(format!("the anemometer was at {height_m} m until {day}, and those hours are lifted from there"));
    });
    noted.map(|period| (hour(period.from_s)..hour(period.until_s), period.height_m)).collect()
}

fn listed(sheet: &Sheet) -> Option<Vec<Period>> {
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
