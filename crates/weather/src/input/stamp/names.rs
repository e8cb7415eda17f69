//! The names that columns of dates, times and their parts go by.

use crate::input::words::{Words, is_in};

pub const YEAR: &str = "year yr yyyy yy ano anio jahr jaar";
pub const MONTH: &str = "month mo mon mm mes monat maand";
pub const DAY_OF_MONTH: &str = "day dy dd dia tag dag";
pub const DAY_OF_YEAR: &str = "doy dayofyear julianday jday yday diajuliano";
pub const HOUR_OF_DAY: &str = "hour hours hr hh h he hora horas horario stunde uur hhmm hrmn time zeit uhrzeit tijd";
/// The number of a step within its day, counted from 1, as in a market's settlement periods.
pub const PERIOD: &str = "period periodo periode interval slot settlementperiod tradingperiod";
pub const MINUTE: &str = "minute minutes min mi mn minuto minutos mm";
/// Words that may follow the name of a part of the time.
const QUALIFIERS: &str =
    "utc gmt lst local std standard of the del do day month dia medicao ending end beginning start hh mm h mez cet";
pub const ANY_TIME: &str = "time* *time date* fecha* data *datum zeit* yyyymmdd* epoch unix* ts utc dt stamp";

/// Whether a column's name says that it holds a time, or a part of one.
pub fn names_time(name: &str) -> bool {
    let words = Words::of(name);
    // "Data" is a date in Portuguese, but only as the first word.
    let is_any_time = words.iter().enumerate().any(|(at, word)| is_in(word, ANY_TIME) && (at == 0 || word != "data"));
    is_any_time || [YEAR, MONTH, DAY_OF_MONTH, HOUR_OF_DAY].iter().any(|part| names_part(&words, part))
}

pub fn names_hours(name: &str) -> bool {
    let words = Words::of(name);
    words.has("hour hours hr h hora horas stunde stunden uur")
        && words.iter().all(|word| is_in(word, QUALIFIERS) || is_in(word, HOUR_OF_DAY) || is_in(word, "t stunden year"))
}

/// For a column that counts minutes or seconds, the seconds in one of them.
pub fn counted_unit_s(name: &str) -> Option<f64> {
    const UNITS: [(&str, f64); 2] =
        [("minute minutes min mins minuto minutos minuten", 60.0), ("second seconds sec secs s", 1.0)];
    let words = Words::of(name);
    let (spellings, unit_s) = UNITS.into_iter().find(|(spellings, _)| words.has(spellings))?;
    let is_of_time =
        |word: &str| [spellings, QUALIFIERS, "time t elapsed year tiempo zeit"].iter().any(|known| is_in(word, known));
    (words.iter().all(is_of_time) && !words.spell("s")).then_some(unit_s)
}

pub fn names_part(name: &Words, vocabulary: &str) -> bool {
    let Some((first, rest)) = name.0.split_first() else { return false };
    name.spell(vocabulary) || is_in(first, vocabulary) && rest.iter().all(|word| is_in(word, QUALIFIERS))
}
