//! One cell's date and time, in any of the usual spellings.

pub mod names;
mod scanner;

use chrono::{DateTime, Datelike, NaiveDate, Timelike};
use serde::{Deserialize, Serialize};

pub use self::scanner::{DAY, HOUR, Time, zone_offset_s};
use self::scanner::{FILLER, Scanner, whole};
use crate::input::number;
use crate::input::words::is_in;

const YEARS: std::ops::RangeInclusive<i32> = 1800..=2200;
const YEARLESS: u32 = super::time::TYPICAL_YEAR as u32;
/// English, Spanish, Portuguese, German and Dutch.
const MONTHS: [&str; 12] = [
    "jan* ene*",
    "feb* fev*",
    "mar* mrz mrt maart maerz",
    "apr* abr*",
    "may* mai* mei",
    "jun*",
    "jul*",
    "aug* ago*",
    "sep* set*",
    "oct* okt* out*",
    "nov*",
    "dec* dic* dez*",
];

/// The order of a date's three numbers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Order {
    #[serde(rename = "dmy")]
    #[value(name = "dmy")]
    DayMonthYear,
    #[serde(rename = "mdy")]
    #[value(name = "mdy")]
    MonthDayYear,
    #[serde(rename = "ymd")]
    #[value(name = "ymd")]
    YearMonthDay,
}

/// A date whose order may not be known yet, and its time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamp {
    numbers: [u32; 3],
    /// Where the spelling itself shows it.
    order: Option<Order>,
    pub time: Time,
}

impl Stamp {
    pub fn on(year: u32, month: u32, day: u32) -> Self {
        Self { numbers: [year, month, day], order: Some(Order::YearMonthDay), time: Time::default() }
    }

    /// The same numbers, with the day and the month of a year-first date exchanged.
    pub fn swapped(self) -> Self {
        let [year, month, day] = self.numbers;
        if self.shows_order() { Self { numbers: [year, day, month], ..self } } else { self }
    }

    pub fn shows_order(&self) -> bool {
        self.order.is_some()
    }

    pub fn date(&self, assumed: Order) -> Option<NaiveDate> {
        let [a, b, c] = self.numbers;
        let (year, month, day) = match self.order.unwrap_or(assumed) {
            Order::DayMonthYear => (c, b, a),
            Order::MonthDayYear => (c, a, b),
            Order::YearMonthDay => (a, b, c),
        };
        NaiveDate::from_ymd_opt(full_year(year)?, month, day)
    }

    /// A date with separators or a month's name, and perhaps a time; or the digits of one run together.
    pub fn parse(cell: &str) -> Option<Self> {
        // Of "2024-01-31 13:00 - 2024-01-31 14:00", the start.
        let cell = cell.split_once(" - ").filter(|(start, _)| start.contains(':')).map_or(cell, |(start, _)| start);
        Self::without_year(cell).or_else(|| Self::spelled(cell)).or_else(|| {
            // A spreadsheet may have formatted the digits as a number: 2.024013113E+09.
            let digits = number::bare(cell).filter(|number| (1e7..1e14).contains(number) && number.fract() == 0.0)?;
            Self::spelled(&digits.to_string())
        })
    }

    /// `01/31 24:00:00` or `Jan 1, 01:00 am`, as simulators write a typical year.
    fn without_year(cell: &str) -> Option<Self> {
        let (date, time) = cell.split_at(cell[..cell.find(':')?].rfind(' ')?);
        let fields = date.split(|c: char| !c.is_alphanumeric()).filter(|field| !field.is_empty());
        (fields.count() == 2 && date.parse::<f64>().is_err())
            .then(|| Self::spelled(&format!("{date} {YEARLESS} {}", time.trim())))?
    }

    fn spelled(cell: &str) -> Option<Self> {
        let mut scanner = Scanner::new(cell)?;
        let (mut numbers, mut digits, mut named_month) = ([0; 3], [0; 3], None);
        for place in 0..3 {
            // A comma belongs in a date only beside a month's name; elsewhere it separates cells.
            let lead = scanner.skip(if named_month.is_some() { b" -/.," } else { b" -/._" });
            let mut word = scanner.word();
            while !word.is_empty() && is_in(&word, FILLER) {
                scanner.skip(b" -/.,");
                word = scanner.word();
            }
            if !word.is_empty() {
                numbers[place] = month_named(&word)?;
                named_month = Some(place);
                continue;
            }
            let run = scanner.digits();
            if place == 0 && run.len() >= 8 {
                return Self::compact(run, scanner);
            }
            if !(1..=4).contains(&run.len()) || place == 0 && lead > 0 {
                return None;
            }
            (numbers[place], digits[place]) = (whole(run), run.len());
        }
        let order = match (named_month, digits) {
            (Some(2), _) => return None,
            (_, [4, 0..=2, 1 | 2]) => Some(Order::YearMonthDay),
            (_, [3 | 4, _, _] | [_, 3 | 4, _] | [_, _, 1 | 3]) => return None,
            (Some(0), _) => Some(Order::MonthDayYear),
            (Some(_), _) => Some(Order::DayMonthYear),
            (None, _) => None,
        };
        let stamp = Self { numbers, order, time: scanner.time()? };
        [Order::DayMonthYear, Order::MonthDayYear, Order::YearMonthDay]
            .iter()
            .find_map(|&order| stamp.date(order))
            .map(|_| stamp)
    }

    /// `20240131`, `2024013123`, `202401312350`, `20240131T2350`, `20240131:2350` and the like.
    fn compact(run: &[u8], mut scanner: Scanner) -> Option<Self> {
        let mut stamp = Self::on(whole(&run[..4]), whole(&run[4..6]), whole(&run[6..8]));
        stamp.date(Order::YearMonthDay).filter(|_| run[0] != b'0')?;
        stamp.time = match &run[8..] {
            [] => scanner.time()?,
            clock if clock.len() % 2 == 0 => scanner.time_from(clock)?,
            _ => return None,
        };
        Some(stamp)
    }

    /// A spreadsheet's count of days, from 1927 to 2119, or Unix time in seconds, milli-, micro- or nanoseconds.
    pub fn from_count(cell: &str) -> Option<Self> {
        const DAYS_TO_1970: f64 = 25_569.0;
        let count = number::bare(cell)?;
        let unix_s = match count.abs() {
            10_000.0..80_000.0 => ((count - DAYS_TO_1970) * 1440.0).round() * 60.0,
            1e8..1e10 => count,
            1e11..1e13 => count / 1e3,
            1e14..1e16 => count / 1e6,
            1e17..1e19 => count / 1e9,
            _ => return None,
        };
        let stamp = Self::from_unix(unix_s)?;
        let is_serial = count < 1e8 && count > 0.0;
        Some(Self { time: Time { utc_offset_s: (!is_serial).then_some(0), ..stamp.time }, ..stamp })
    }

    pub fn from_unix(seconds: f64) -> Option<Self> {
        let moment = DateTime::from_timestamp(seconds.round() as i64, 0)?;
        let time = Time { seconds: moment.num_seconds_from_midnight().into(), utc_offset_s: Some(0) };
        Some(Self { time, ..Self::on(moment.year().try_into().ok()?, moment.month(), moment.day()) })
    }
}

impl Time {
    /// `13:50`, `1:50:00 PM`, `1350 UTC`, `13h50`, with or without an offset.
    pub fn parse(cell: &str) -> Option<Self> {
        // Of "13:00 - 14:00", the start.
        let start = cell.split_once(" - ").map_or(cell, |(start, _)| start);
        Scanner::new(start).filter(|_| start.starts_with(|c: char| c.is_ascii_digit()))?.time()
    }
}

/// From 1, for a word in lower case.
pub fn month_named(word: &str) -> Option<u32> {
    Some(MONTHS.iter().position(|names| is_in(word, names))? as u32 + 1)
}

/// Two-digit years run from 1950 to 2049.
pub fn full_year(year: u32) -> Option<i32> {
    let year = match i32::try_from(year).ok()? {
        year @ 0..50 => year + 2000,
        year @ 50..100 => year + 1900,
        year => year,
    };
    YEARS.contains(&year).then_some(year)
}

pub fn is_date(cell: &str) -> bool {
    Stamp::parse(cell).is_some()
}

pub fn is_time_of_day(cell: &str) -> bool {
    (cell.contains(':') || cell.ends_with("UTC")) && Time::parse(cell).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_one_moment_agrees() {
        for cell in [
            "2024-01-31T13:50",
            "2024/01/31 13:50:00.000",
            "2024-01-31 13:49:59.997",
            "2024-01-31T13:50:00+05:30",
            "2024-01-31 1350 UTC",
            "31.01.2024 13:50",
            "31/01/24 1:50:00 p. m.",
            "31-Jan-24 13:50",
            "31 de enero de 2024 13h50",
            "Wed, January 31st, 2024 1:50\u{202F}PM",
            "2024 Jan 31 01:50:00 PM",
            "202401311350",
            "2.0240131135E+11",
            "2024013113:50",
            "20240131:1350",
            "20240131T135000Z",
            "45322.5763889",
            "1706709000",
            "1706709000000",
        ] {
            let stamp = Stamp::parse(cell).or_else(|| Stamp::from_count(cell)).expect(cell);
            assert_eq!(stamp.date(Order::DayMonthYear), NaiveDate::from_ymd_opt(2024, 1, 31), "{cell}");
            assert_eq!(stamp.time.seconds, 13 * HOUR + 50 * 60, "{cell}");
        }
    }

    #[test]
    fn midnight_and_noon_on_a_twelve_hour_clock() {
        let seconds = ["12:00 AM", "12:00 PM", "24:00"].map(|cell| Time::parse(cell).unwrap().seconds);
        assert_eq!(seconds, [0, 12 * HOUR, DAY]);
    }

    #[test]
    fn other_cells_are_no_dates() {
        for cell in ["7.5", "4.1.3", "2023-02-30", "2024-01-31 25:00", "2024-01-31,7.5", "Total", "12:30", "1,250,000"]
        {
            assert_eq!(Stamp::parse(cell), None, "{cell}");
        }
    }
}
