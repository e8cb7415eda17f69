//! Which of a table's columns are the speed and the power.

use super::shape;
use crate::input::number;
use crate::input::series::Series;
use crate::input::table::{Row, Table};
use crate::input::unit::{SpeedUnit, Unit};
use crate::input::words::{Words, is_in};
use crate::input::{Problem, Remarks, listed, quoted};

const SPEED: &str = "*speed* *spd* ws v u vel* *geschwindigkeit* *snelheid vitesse";
const POWER: &str = "*power* p pow pwr output potencia *leistung vermogen puissance";
const NOT_POWER: &str = "cp ct coef* koef* *beiwert thrust sound noise db reactive rotor rpm tip pitch std sd";
/// These name the edges of a bin, but also a power's extremes.
const EXTREME: &str = "max min";
/// In kg/m3, from high mountains to polar winters.
pub const AIR_DENSITIES: std::ops::RangeInclusive<f64> = 0.7..=1.5;

pub struct Columns {
    pub speed: usize,
    /// Where each row is a range of speeds, the column of its upper edge.
    pub bin_end: Option<usize>,
    pub power: usize,
    /// Whether the power is known by its name.
    pub is_named: bool,
}

impl Columns {
    /// By name, or else by place and shape. Drops the rows under the table.
    pub fn find(table: &mut Table, wanted_density: f64, remarks: &mut Remarks) -> Result<Self, Problem> {
        let label = |column: usize| table.columns[column].label();
        let bins = (1..table.columns.len())
            .flat_map(|right| [(right - 1, right), (right, right - 1)])
            .find(|&(start, end)| are_bins(table, start, end));
        let is_edge = |column: usize| bins.is_some_and(|(start, end)| [start, end].contains(&column));
        let usable: Vec<usize> = (0..table.columns.len())
            .filter(|&column| {
                !is_edge(column) && ![NOT_POWER, EXTREME].iter().any(|words| Words::of(&label(column)).has(words))
            })
            .filter(|&column| table.is_numeric(column) || !table.columns[column].name.is_empty())
            .collect();
        let matching = |test: &dyn Fn(usize) -> bool| usable.iter().copied().filter(|&c| test(c)).collect::<Vec<_>>();
        let mut powers = matching(&|c| Words::of(&label(c)).has(POWER) || Unit::electric_in(&label(c)).is_some());
        let speeds = matching(&|c| !powers.contains(&c) && names_speed(&label(c)));
        let mut others = matching(&|c| table.is_numeric(c) && !powers.contains(&c) && !speeds.contains(&c));
        if speeds.len() + powers.len() + others.len() > 2 {
            let is_index =
                Words::of(&label(0)).iter().all(|word| is_in(word, "unnamed 0 index bin no")) && !label(1).is_empty();
            others.retain(|&column| column > 0 || !is_index);
        }
        // A bin's own mean speed is better than its edges.
        let bins = bins.filter(|_| speeds.is_empty());
        let first_other = || (!others.is_empty()).then(|| others.remove(0));
        let speed = speeds.first().copied().or(bins.map(|(start, _)| start)).or_else(first_other);
        let is_named = !powers.is_empty();
        if !is_named {
            powers = others;
        }
        let Some(speed) = speed.filter(|_| !powers.is_empty()) else {
            return Err(format!(
                "a power curve needs a column of wind speed and a column of power, as in \"speed (m/s),power (kW)\"; \
                 this table has {}",
                table.names()
            ));
        };
        let power = one_power(table, speed, powers, wanted_density, remarks)?;
        if bins.is_some() {
            remarks.notes.push("its rows are ranges of speed, and each range has one power throughout".into());
        }
        Series::drop_footer(table, speed);
        Ok(Self { speed, bin_end: bins.map(|(_, end)| end), power, is_named })
    }
}

pub fn names_speed(label: &str) -> bool {
    Words::of(label).has(SPEED) || SpeedUnit::named_in(label).is_some()
}

/// Whether each row ends where the next starts.
fn are_bins(table: &Table, start: usize, end: usize) -> bool {
    let edges: Vec<(f64, f64)> = pairs(table, start, end);
    let adjoin = |pair: &[(f64, f64)]| pair[0].0 < pair[0].1 && (0.0..=0.11).contains(&(pair[1].0 - pair[0].1));
    edges.len() >= 3 && edges.windows(2).all(adjoin)
}

fn pairs(table: &Table, first: usize, second: usize) -> Vec<(f64, f64)> {
    let decimal = |column: usize| table.decimal(column, true).unwrap_or(number::Decimal::Point);
    let [first, second] = [first, second].map(|column| (column, decimal(column)));
    let value = |row: Row, (column, decimal)| match row.read(column, decimal) {
        number::Cell::Number(value, _) => Some(value),
        _ => None,
    };
    table.rows().filter_map(|row| value(row, first).zip(value(row, second))).collect()
}

fn one_power(
    table: &Table,
    speed: usize,
    mut powers: Vec<usize>,
    wanted_density: f64,
    remarks: &mut Remarks,
) -> Result<usize, Problem> {
    if let [only] = powers[..] {
        return Ok(only);
    }
    let density = |column: usize| air_density(&table.columns[column].label());
    let miss = |column: usize| density(column).map(|own| (own - wanted_density).abs());
    if let Some(least) = powers.iter().filter_map(|&column| miss(column)).reduce(f64::min) {
        powers.retain(|&column| miss(column) == Some(least));
    }
    let unit = SpeedUnit::named_in(&table.columns[speed].label()).unwrap_or(SpeedUnit::MetresPerSecond);
    let looks_like_power = |&column: &usize| {
        let mut points: Vec<(f64, f64)> =
            pairs(table, speed, column).into_iter().map(|(v, p)| (unit.to_ms(v), p)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        shape::is_like_power(&points)
    };
    if powers.iter().any(looks_like_power) {
        powers.retain(looks_like_power);
    }
    let is_headerless = table.columns.iter().all(|column| column.name.is_empty());
    match powers[..] {
        [first, _, ..] if is_headerless => {
            let numbers: Vec<String> = powers.iter().map(|column| (column + 1).to_string()).collect();
            remarks.doubts.push(format!(
                "it has no header, and columns {} could each be the power; keep only the right one, or add a header such as \"speed (m/s),power (kW)\"",
                numbers.join(", ")
            ));
            Ok(first)
        }
        [first] if is_headerless => {
            remarks
                .notes
                .push(format!("it has no header, so column {} is taken as the power, by its shape", first + 1));
            Ok(first)
        }
        [only] => {
            remarks.notes.push(format!("of its columns, {} is taken as the power", quoted(&table.name(only))));
            Ok(only)
        }
        _ => Err(format!("{} could each be the power; keep one", listed(powers.iter().map(|&c| table.name(c))))),
    }
}

/// A number in `label` that could be nothing but a density of air.
pub fn air_density(label: &str) -> Option<f64> {
    let words = Words::of(label);
    let is_said = words.has("kg density rho *dichte densidad*");
    let is_rating = |at: usize| words.0.get(at + 1).is_some_and(|next| is_in(next, "m mw"));
    let could_be = |&(at, word): &(usize, &str)| !is_rating(at) && (is_said || word.len() >= "1.15".len());
    let decimals = words.iter().enumerate().filter(|(_, word)| word.contains('.')).filter(could_be);
    decimals.filter_map(|(_, word)| word.parse().ok()).find(|density| AIR_DENSITIES.contains(density))
}

/// The density that the lines above the header give for the whole table.
pub fn air_density_above(table: &Table) -> Option<f64> {
    table
        .preamble
        .iter()
        .filter(|line| Words::of(line).has("density *dichte densidad*"))
        .find_map(|line| air_density(line))
}
