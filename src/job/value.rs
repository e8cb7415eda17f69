//! Holds one value to its key's kind, and gives it the one form that later steps expect.

use std::fmt::{self, Display};

use toml::Value;

use super::schema::{self, Kind, MAX_HORIZON_HOURS, MAX_REALIZATIONS, Range};
use super::tables::uncertain;
use crate::input::record::Unit;

/// The value in its usual form, or what is wrong with it and the remedy.
pub fn check(kind: Kind, value: &Value) -> Result<Value, String> {
    let checked = match (kind, value) {
        (Kind::Drawn(key), _) => return uncertain::input(key, value).map(|_| value.clone()),
        (Kind::Reals(range, most), Value::Array(items)) => return reals(items, range, 0, most),
        (Kind::Hourly(range), Value::Array(items)) => return reals(items, range, 1, MAX_HORIZON_HOURS as usize),
        (Kind::Real(range) | Kind::Share(range) | Kind::Hourly(range), _) => real(value, range),
        (Kind::Pairs(ranges, most), Value::Array(rows)) if (1..=most).contains(&rows.len()) => {
            let pair = |row: &Value| match row.as_array()?.as_slice() {
                [first, second] => Some(Value::Array(vec![real(first, ranges[0])?, real(second, ranges[1])?])),
                _ => None,
            };
            rows.iter().map(pair).collect::<Option<_>>().map(Value::Array)
        }
        (Kind::Switch, Value::Boolean(_)) => Some(value.clone()),
        (Kind::Whole(min, max), _) => whole(value, min, max),
        (Kind::Order(most), Value::Array(items)) => match items.as_slice() {
            [p, q] => whole(p, 0, most).zip(whole(q, 0, most)).map(|(p, q)| Value::Array(vec![p, q])),
            _ => None,
        },
        (Kind::Schedule, Value::String(text)) => choice(text, &["macrs-5", "macrs-7", "macrs-15"]),
        (Kind::Schedule, _) => whole(value, 1, 200),
        (Kind::Series, Value::String(text)) => choice(text, &["all", "none"]),
        (Kind::Series, _) => whole(value, 0, MAX_REALIZATIONS),
        (Kind::Choice(choices), Value::String(text)) => choice(text, choices),
        (Kind::SpeedUnit, Value::String(text)) => text.parse::<Unit>().ok().map(|unit| unit.to_string().into()),
        (Kind::Paths, Value::Array(items)) if !items.is_empty() => {
            items.iter().map(|item| check(Kind::File, item).ok()).collect::<Option<_>>().map(Value::Array)
        }
        (Kind::Column, Value::Integer(number @ 1..)) => Some(number.to_string().into()),
        (Kind::Text | Kind::File | Kind::Paths | Kind::Column, Value::String(text)) => {
            let is_unprintable = |c: char| c.is_control() && !c.is_whitespace();
            (!text.trim().is_empty() && !text.contains(is_unprintable)).then(|| value.clone())
        }
        _ => None,
    };
    checked.ok_or_else(|| format!("must be {kind}{}", hint(kind, value).unwrap_or_default()))
}

pub fn number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// A percentage as a fraction, without the digits that dividing leaves behind.
pub fn from_percent(percent: f64) -> f64 {
    format!("{percent}e-2").parse().unwrap_or(percent)
}

fn real(value: &Value, range: Range) -> Option<Value> {
    // Adding zero turns -0 into 0.
    number(value).filter(|&number| range.contains(number)).map(|number| Value::Float(number + 0.0))
}

fn whole(value: &Value, min: i64, max: i64) -> Option<Value> {
    let is_exact = |real: &f64| real.fract() == 0.0 && real.abs() < 9e15;
    let whole = value.as_integer().or(value.as_float().filter(is_exact).map(|real| real as i64))?;
    (min..=max).contains(&whole).then_some(Value::Integer(whole))
}

fn reals(items: &[Value], range: Range, fewest: usize, most: usize) -> Result<Value, String> {
    if !(fewest..=most).contains(&items.len()) {
        return Err(format!("must list {fewest} to {most} numbers, not {}", items.len()));
    }
    let checked = items.iter().enumerate().map(|(index, item)| {
        real(item, range).ok_or_else(|| format!("item {} of the list must be a number {range}", index + 1))
    });
    checked.collect::<Result<_, _>>().map(Value::Array)
}

fn choice(text: &str, choices: &[&str]) -> Option<Value> {
    choices.iter().find(|choice| choice.eq_ignore_ascii_case(text.trim())).map(|&choice| choice.into())
}

/// What was probably meant.
fn hint(kind: Kind, value: &Value) -> Option<String> {
    let text = value.as_str().map(str::trim);
    let percent = number(value).or_else(|| text?.strip_suffix('%')?.trim().parse().ok());
    let unquoted = text.and_then(|text| text.parse::<Value>().ok()).filter(|meant| check(kind, meant).is_ok());
    match (kind, percent) {
        (Kind::Share(range), Some(percent)) if (percent > 0.0 || text.is_some()) && range.contains(percent / 100.0) => {
            Some(format!("; for {percent}% write {}", from_percent(percent)))
        }
        (Kind::Choice(choices), _) => {
            Some(format!("; did you mean \"{}\"?", schema::closest(text?, choices.iter().copied())?))
        }
        (Kind::Text | Kind::File | Kind::Paths | Kind::Column, _) => None,
        (Kind::Real(_) | Kind::Share(_) | Kind::Whole(..), _) if value.is_array() || text?.contains(',') => {
            Some("; decimals take a point, and several values go in [sweep], or in --set sweep.KEY=A,B".into())
        }
        _ => unquoted.map(|_| "; remove the quotes".into()),
    }
}

impl Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Real(range) => write!(out, "a number {range}"),
            Self::Share(range) => write!(out, "a share {range}"),
            Self::Whole(min, max) => write!(out, "a whole number from {min} to {max}"),
            Self::Reals(_, most) => write!(out, "a list of up to {most} numbers"),
            Self::Pairs([first, second], most) => {
                write!(out, "a list of up to {most} rows [a, b], with a {first} and b {second}")
            }
            Self::Drawn(_) => write!(out, "{}", uncertain::FORMS),
            Self::Switch => write!(out, "true or false"),
            Self::Hourly(range) => write!(out, "a number {range}, or a list of them in brackets"),
            Self::Order(most) => write!(out, "[p, q], two whole numbers from 0 to {most}"),
            Self::Schedule => write!(out, "a whole number of years, or \"macrs-5\", \"macrs-7\" or \"macrs-15\""),
            Self::Series => write!(out, "\"all\", \"none\" or a count"),
            Self::Choice(choices) => write!(out, "\"{}\"", choices.join("\" or \"")),
            Self::SpeedUnit => write!(out, "\"m/s\", \"km/h\", \"kn\", \"mph\" or \"0.1 m/s\""),
            Self::Text => write!(out, "text in quotes"),
            Self::File => write!(out, "a file's path in quotes"),
            Self::Paths => write!(out, "a file's path in quotes, or a folder, a pattern or a list of them"),
            Self::Column => write!(out, "a column's name in quotes, or its number"),
        }
    }
}

impl Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let below = if self.includes_max { "" } else { "below " };
        write!(out, "from {} to {below}{}", short(self.min), short(self.max))
    }
}

fn short(number: f64) -> String {
    if number == 0.0 || (1e-3..1e6).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
}

/// A checked value as TOML, on one line, with the fewest digits that read back as the same number.
pub fn written(value: &Value) -> String {
    match value {
        Value::Float(number) if number.is_nan() => "nan".into(),
        Value::Float(number) if (1.0..1e15).contains(&number.abs()) => number.to_string(),
        Value::Float(number) => short(*number),
        Value::Array(items) => format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", ")),
        // JSON escapes a string as TOML does, and never spreads it over lines.
        Value::String(text) => serde_json::Value::from(text.as_str()).to_string(),
        _ => value.to_string(),
    }
}
