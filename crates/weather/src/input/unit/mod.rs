//! One grammar for the units of power, energy and hydrogen: a quantity, over an area or a span of time.
//!
//! A divisor that it does not know is kept as a fault, so that "t per fortnight" never passes for tonnes.

mod speed;

use std::sync::LazyLock;

use regex::Regex;

pub use self::speed::{SpeedUnit, foreign_speed_unit};
use super::words::{Words, bracketed, is_in};

/// Hydrogen at 0 C and one atmosphere.
const KG_PER_NM3: f64 = 0.089_88;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    Power,
    Energy,
    Mass,
}

/// The name, the spellings, and how many make a MW, a MWh or a kg.
const QUANTITIES: [(&str, &str, Quantity, f64); 17] = [
    ("W", "w watt watts wp", Quantity::Power, 1e6),
    ("kW", "*kw kwe kwel kwp kwac kwdc kilowatt kilowatts", Quantity::Power, 1e3),
    ("MW", "*mw mwe mwel mwp mwac mwdc megawatt megawatts", Quantity::Power, 1.0),
    ("GW", "gw", Quantity::Power, 1e-3),
    ("Wh", "wh whr watth", Quantity::Energy, 1e6),
    ("kWh", "*kwh kwhr kwhe kwhel", Quantity::Energy, 1e3),
    ("MWh", "*mwh mwhr mwhe mwhel", Quantity::Energy, 1.0),
    ("GWh", "gwh", Quantity::Energy, 1e-3),
    ("J", "j joule joules", Quantity::Energy, 3.6e9),
    ("kJ", "kj", Quantity::Energy, 3.6e6),
    ("MJ", "mj", Quantity::Energy, 3600.0),
    ("GJ", "gj", Quantity::Energy, 3.6),
    ("kg", "kg kgs kilo kilos kilogram*", Quantity::Mass, 1.0),
    ("t", "t ton tons tonne tonnes tonnen tonelada*", Quantity::Mass, 1e-3),
    ("kt", "kt kton ktons kilotonne*", Quantity::Mass, 1e-6),
    ("Nm3", "normalcubicmetre", Quantity::Mass, 1.0 / KG_PER_NM3),
    ("lb", "lb lbs", Quantity::Mass, 1.0 / 0.453_592_37),
];

pub const MONTH_HOURS: f64 = 730.0;
/// The name, the spellings, and the hours.
const SPANS: [(&str, &str, f64); 7] = [
    ("s", "s sec second*", 1.0 / 3600.0),
    ("min", "min minute*", 1.0 / 60.0),
    ("h", "h hr hrs hour hours hora horas std stunde heure uur", 1.0),
    ("day", "d day days dia dias tag jour dag daily", 24.0),
    ("week", "wk week weeks semana woche semaine weekly", 168.0),
    ("month", "mo month months mes monat mois maand monthly", MONTH_HOURS),
    ("year", "a y yr year years annum ano anio jahr an jaar annual* yearly", 8760.0),
];
const PER: &str = "per pro por par je each every";
/// What may follow an amount in its brackets, and leaves it as it is.
const PLAIN: &str = "step timestep interval period hourly e el elec* ac dc net gross total deliver* consum*";

#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    pub name: String,
    pub quantity: Quantity,
    /// How many make a MW, a MWh or a kg.
    pub per_base: f64,
    /// What an energy or a mass is spread over.
    pub span_hours: Option<f64>,
    /// How many of the areas that it is divided by make a square metre.
    pub areas_per_m2: Option<f64>,
    /// A divisor that is neither.
    pub unknown: Option<String>,
}

impl Unit {
    /// The last unit in brackets, or else the last anywhere, that is of one of `quantities`.
    pub fn named_in(text: &str, quantities: &[Quantity]) -> Option<Self> {
        let in_part = |part: &str, is_bracketed: bool| {
            let words = tokens(part);
            (0..words.len())
                .rev()
                .filter_map(|at| Self::at(&words, at, is_bracketed))
                .find(|unit| quantities.contains(&unit.quantity))
        };
        let parts: Vec<&str> = bracketed(text).collect();
        let mut unit = parts.iter().rev().find_map(|part| in_part(part, true)).or_else(|| in_part(text, false))?;
        // "Offtake (t) per year"
        let words = tokens(text);
        let said =
            |span: &(&str, &str, f64)| words.windows(2).any(|pair| is_in(&pair[0], PER) && is_in(&pair[1], span.1));
        if let Some((name, .., hours)) =
            SPANS.into_iter().find(said).filter(|_| unit.is_amount() && unit.areas_per_m2.is_none())
        {
            (unit.name, unit.span_hours) = (format!("{}/{name}", unit.name), Some(hours));
        }
        Some(unit)
    }

    /// A power or an energy.
    pub fn electric_in(text: &str) -> Option<Self> {
        Self::named_in(text, &[Quantity::Power, Quantity::Energy])
    }

    /// Whether it is what one step of a series holds, and not a rate.
    pub fn is_amount(&self) -> bool {
        self.quantity != Quantity::Power && self.span_hours.is_none()
    }

    /// The unit whose quantity is `words[at]`.
    fn at(words: &[String], at: usize, is_bracketed: bool) -> Option<Self> {
        let (name, _, quantity, per_base) = QUANTITIES.into_iter().find(|known| is_in(&words[at], known.1))?;
        let before = at.checked_sub(1).map_or("", |before| &words[before]);
        if is_in(before, PER) {
            return None;
        }
        let mut unit =
            Self { name: name.into(), quantity, per_base, span_hours: None, areas_per_m2: None, unknown: None };
        if let Some(times) =
            before.parse::<f64>().ok().filter(|times| is_bracketed && [0.0, 0.1, 1000.0].contains(times))
        {
            // "('000 kg)"
            let times = if times == 0.0 { 1000.0 } else { times };
            (unit.name, unit.per_base) = (format!("{times} {name}"), per_base / times);
        }
        let mut rest = words[at + 1..].iter().map(String::as_str).peekable();
        loop {
            let is_marked = rest.next_if(|word| is_in(word, PER)).is_some();
            let count = rest.next_if(|word| is_marked && word.parse::<f64>().is_ok_and(|count| count > 0.0));
            let Some(word) = rest.next() else { return Some(unit) };
            // With no stroke, as in "kg h-1" or "kg_day". The A of "load_kWh_A" is no year.
            let is_divisor = is_marked
                || is_bracketed && word.len() > 1
                || rest.peek() == Some(&"1")
                || quantity == Quantity::Mass && !is_in(word, "a y s");
            let span = SPANS.into_iter().find(|span| is_in(word, span.1)).filter(|_| unit.is_amount() && is_divisor);
            match (word, span) {
                ("sqm" | "sqcm", _) if unit.areas_per_m2.is_none() => {
                    unit.areas_per_m2 = Some(if word == "sqm" { 1.0 } else { 1e4 });
                    unit.name += if word == "sqm" { "/m2" } else { "/cm2" };
                }
                (_, Some((name, .., hours))) => {
                    unit.span_hours = Some(hours * count.map_or(1.0, |count| count.parse().unwrap_or(1.0)));
                    unit.name += &format!("/{}{name}", count.unwrap_or_default());
                }
                _ if is_in(word, PLAIN) => return Some(unit),
                // People write kW/h for kW.
                _ if is_marked && quantity == Quantity::Power && is_in(word, SPANS[2].1) => return Some(unit),
                _ if is_marked || is_bracketed && unit.is_amount() && unit.areas_per_m2.is_none() => {
                    return Some(Self { unknown: Some(word.into()), ..unit });
                }
                _ => return Some(unit),
            }
        }
    }
}

/// Words in lower case, with one spelling for each abbreviation, and "per" for a stroke.
fn tokens(text: &str) -> Vec<String> {
    const SPELLINGS: [(&str, &str); 10] = [
        (r"h2(\b|_)|hydrogen|\bof\b|\*\*|\^|_", " "),
        (r"\bnm ?3", " normalcubicmetre "),
        (r"\b([kmg]) (wh?)\b", "$1$2"),
        (r"w([ -]hr?|-?hours?)\b", "wh"),
        (r"(cm ?-?2|cm ?-?\(2\))\b", " sqcm "),
        (r"(m|meters?|metres?) ?-?2\b|\bsq\.? ?m\b|square met(er|re)s?", " sqm "),
        (r"\bp\.? ?a\b", " per a "),
        (r"\bmtp([dh])\b", "tp$1"),
        (r"\b(kg|k?t)p([hdwya])\b|\b(kg)([hd])\b", "$1$3 per $2$4"),
        (r"/|\ban? (hour|day|week|month|year)", " per $1"),
    ];
    static PATTERNS: LazyLock<[Regex; 10]> =
        LazyLock::new(|| SPELLINGS.map(|(pattern, _)| Regex::new(pattern).expect("a valid pattern")));
    let plain = deunicode::deunicode(&text.chars().take(400).collect::<String>()).to_lowercase();
    let respelled =
        PATTERNS.iter().zip(SPELLINGS).fold(plain, |text, (pattern, (_, to))| pattern.replace_all(&text, to).into());
    Words::of(&respelled).0
}

/// Whether `text` is a unit of speed or power and nothing else, with or without brackets.
pub fn is_unit(text: &str) -> bool {
    let letters = Words::of(text).0.concat();
    let letters = letters.strip_prefix("in").unwrap_or(&letters);
    let is_spelled = |spellings: &str| spellings.split(' ').any(|spelling| spelling.trim_start_matches('*') == letters);
    SpeedUnit::spelled(letters).is_some() || QUANTITIES[..8].iter().any(|known| is_spelled(known.1))
}

#[cfg(test)]
mod tests;
