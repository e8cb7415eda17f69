//! The unit of a load or an offtake, wherever its file states it.

use std::str::FromStr;
use std::sync::LazyLock;

use regex::Regex;

use super::Kind;
use crate::input::table::Table;
use crate::input::unit::PowerUnit;
use crate::input::words::{Words, bracketed, is_in};
use crate::input::{Problem, listed, quoted};

/// Hydrogen at 0 C and one atmosphere.
const KG_PER_NM3: f64 = 0.089_88;
/// Units that a demand may come in, and that are not converted.
const FOREIGN: &str = "va kva mva kvah var kvar mvar kvarh amp amps ampere* pu percent btu mmbtu therm therms hp m3 l \
                       lb lbs scf scfh mmscfd sm3 gal";

/// Spans of time: the name, its spellings, and its hours.
const SPANS: [(&str, &str, f64); 5] = [
    ("s", "s sec", 1.0 / 3600.0),
    ("min", "min", 1.0 / 60.0),
    ("h", "h hr hour", 1.0),
    ("day", "d day", 24.0),
    ("year", "a y yr year", 8760.0),
];
/// What may stand in brackets after a name, and is no unit.
const NO_UNIT: &str = "hourly avg average mean total net gross el electric ac dc forecast actual";

#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    pub name: String,
    pub kind: Kind,
    /// How many make a MW or a kg an hour; for an amount, a MWh or a kg.
    pub per_base: f64,
    /// Whether it is the amount in one step, and not a rate.
    pub is_amount: bool,
}

impl Unit {
    pub fn base(kind: Kind) -> Self {
        Self { name: kind.base_unit().into(), kind, per_base: 1.0, is_amount: false }
    }

    pub fn named_in(text: &str) -> Option<Self> {
        let words = Words::of(&text.to_lowercase().replace("h2", " ").replace(['3', '³'], "three"));
        Self::electric(text, &words).map(|unit| unit.per_span_in(text)).or_else(|| Self::of_hydrogen(&words))
    }

    fn electric(text: &str, words: &Words) -> Option<Self> {
        let unit = |name: String, per_base, is_amount| Self { name, kind: Kind::Load, per_base, is_amount };
        if let Some(power) = PowerUnit::named_in(text) {
            return Some(unit(power.to_string(), power.per_mega, power.is_energy));
        }
        let joules = [("J", 3.6e9), ("kJ", 3.6e6), ("MJ", 3600.0), ("GJ", 3.6)];
        let (name, per_mwh) = joules.into_iter().find(|(name, _)| words.has(&name.to_lowercase()))?;
        Some(unit(name.into(), per_mwh, true))
    }

    /// An amount over a span of time, as in kWh/h, is a rate.
    fn per_span_in(self, text: &str) -> Self {
        let span = denominator(text).and_then(|word| SPANS.into_iter().find(|span| is_in(&word, span.1)));
        match span.filter(|_| self.is_amount) {
            Some((span, _, hours)) => Self {
                name: format!("{}/{span}", self.name),
                per_base: self.per_base * hours,
                is_amount: false,
                ..self
            },
            None => self,
        }
    }

    fn of_hydrogen(words: &Words) -> Option<Self> {
        let masses = [
            ("kg", "kg kgh kgph", 1.0),
            ("t", "t tph ton tons tonne tonnes", 1e-3),
            ("Nm3", "nmthree", 1.0 / KG_PER_NM3),
        ];
        let (at, (mass, _, per_kg)) = words
            .iter()
            .enumerate()
            .find_map(|(at, word)| Some((at, masses.into_iter().find(|mass| is_in(word, mass.1))?)))?;
        let after =
            if words.0[at].ends_with('h') { Some("h") } else { words.iter().skip(at + 1).find(|word| *word != "per") };
        let span = after.and_then(|word| SPANS.into_iter().find(|span| is_in(word, span.1)));
        let (name, per_base) =
            span.map_or((mass.into(), per_kg), |(span, _, hours)| (format!("{mass}/{span}"), per_kg * hours));
        Some(Self { name, kind: Kind::Offtake, per_base, is_amount: span.is_none() })
    }
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::named_in(text).ok_or_else(|| format!("{} is not a unit such as kW, MWh or kg/h", quoted(text)))
    }
}

/// What a power or an energy is divided by, as the "day" of kWh/day.
fn denominator(text: &str) -> Option<String> {
    static PER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?i)(?:wh?|j)(?: ?/ ?|[ _]per[ _])([a-z]+)").expect("a valid pattern"));
    PER.captures(text).map(|found| found[1].to_lowercase())
}

/// What the file says of a column's unit.
pub enum Stated {
    Nothing,
    Unit(Unit),
    /// A unit that does not suit the demand, as the file spells it.
    Foreign(String),
    /// One word in brackets, which may be a unit.
    Unknown(String),
}

/// In the column's header or cells (`label`), in a column of units, or in the lines above.
pub fn stated(table: &Table, column: usize, label: &str, kind: Kind) -> Result<Stated, Problem> {
    let is_of_units =
        |&other: &usize| Words::of(&table.columns[other].name).spell("unit units uom unitofmeasure* unidad* einheit*");
    let in_column =
        (0..table.columns.len()).find(is_of_units).map(|units| table.distinct(units, 5)).unwrap_or_default();
    if in_column.len() > 1 {
        return Err(format!("its rows are in different units ({}); give them all in one", listed(in_column)));
    }
    let above = table.preamble.iter().filter(|line| Words::of(line).has("unit units unidad* einheit* values"));
    let places = [label].into_iter().chain(in_column.iter().copied()).chain([&table.columns[column].group[..]]);
    if let Some(stated) = places.chain(above.map(String::as_str)).find_map(|text| stated_in(text, kind)) {
        return Ok(stated);
    }
    let is_doubtful =
        |word: &&str| word.contains(char::is_alphabetic) && !word.contains(' ') && !Words::of(word).all_in(NO_UNIT);
    let bracketed = bracketed(label).find(is_doubtful);
    Ok(match (in_column.first().filter(|cell| !cell.is_empty()), bracketed) {
        (Some(cell), _) => Stated::Foreign(quoted(cell)),
        (None, Some(word)) => Stated::Unknown(quoted(word)),
        (None, None) => Stated::Nothing,
    })
}

fn stated_in(text: &str, kind: Kind) -> Option<Stated> {
    let is_foreign = |piece: &&str| piece.contains('%') || piece.len() > 1 && is_in(&piece.to_lowercase(), FOREIGN);
    let foreign = text.split(|c: char| !c.is_alphanumeric() && c != '%').find(is_foreign);
    let foreign = foreign.or(["(A)", "[A]", "p.u."].into_iter().find(|mark| text.contains(mark)));
    let per_area = denominator(text).filter(|word| is_in(word, "m ft sqm sqft"));
    Some(match (Unit::named_in(text), foreign, per_area) {
        (Some(unit), _, Some(_)) => Stated::Foreign(format!("{} per area", unit.name)),
        (Some(unit), ..) if unit.kind == kind => Stated::Unit(unit),
        (_, Some(foreign), _) => Stated::Foreign(foreign.trim_matches(['(', ')', '[', ']']).into()),
        // A lone "t" may be the time.
        (Some(unit), ..) if unit.name != "t" => Stated::Foreign(unit.name),
        _ => return None,
    })
}
