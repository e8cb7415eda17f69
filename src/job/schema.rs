//! Every key of the job file: what it may hold, and what holds when it is left out.

use crate::wind::{MAX_FITTED_ORDER, MAX_GIVEN_ORDER};
use Kind::*;
use Presence::*;

pub const MAX_FILE_BYTES: u64 = 4_000_000;
pub const MAX_HORIZON_HOURS: i64 = 876_000;
pub const MAX_REALIZATIONS: i64 = 100_000_000;
pub const MAX_SCENARIOS: usize = 1000;
/// Scenarios times horizon, since each scenario holds its own hourly load.
pub const MAX_SWEEP_HOURS: usize = 20_000_000;

/// The table whose keys are the names of other keys.
pub const SWEEP: &str = "sweep";

pub struct Key {
    /// With its table, as in `battery.min_soc`.
    pub name: &'static str,
    pub kind: Kind,
    pub presence: Presence,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Real(Range),
    /// A fraction of one, which people often type as a percentage.
    Share(Range),
    Whole(i64, i64),
    /// A list of up to so many numbers.
    Reals(Range, usize),
    /// One number for all hours, or a list.
    Hourly(Range),
    /// An ARMA's `[p, q]`, each up to the given number.
    Order(i64),
    /// `"all"`, `"none"` or a count.
    Series,
    Choice(&'static [&'static str]),
    SpeedUnit,
    Text,
    File,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Presence {
    Required,
    Optional,
    /// Written as in the file.
    Default(&'static str),
    /// Takes another key's value.
    SameAs(&'static str),
}

#[derive(Clone, Copy)]
pub struct Range {
    pub min: f64,
    pub max: f64,
    pub includes_max: bool,
}

impl Range {
    pub fn contains(&self, value: f64) -> bool {
        value >= self.min && (value < self.max || (self.includes_max && value == self.max))
    }
}

const fn from_to(min: f64, max: f64) -> Range {
    Range { min, max, includes_max: true }
}

/// Wide enough for currencies with thousands of units to the dollar.
const MONEY: Kind = Real(from_to(0.0, 1e12));
const YEARS: Kind = Real(from_to(0.1, 200.0));
const HEIGHT: Kind = Real(from_to(1.0, 1000.0));
const SPEED: Kind = Real(from_to(0.0, 100.0));
const CAP: Kind = Real(from_to(0.0, 1e12));
const RATING: Kind = Real(from_to(1e-6, 1e6));
const COEFFICIENTS: Kind = Reals(from_to(-1000.0, 1000.0), MAX_GIVEN_ORDER);
const FRACTION: Kind = Share(from_to(0.0, 1.0));
const EFFICIENCY: Kind = Share(from_to(0.01, 1.0));
const BELOW_ONE: Kind = Share(Range { min: 0.0, max: 1.0, includes_max: false });

const fn key(name: &'static str, kind: Kind, presence: Presence) -> Key {
    Key { name, kind, presence }
}

pub const KEYS: &[Key] = &[
    key("study.name", Text, Optional),
    key("study.realizations", Whole(1, MAX_REALIZATIONS), Default("1000")),
    key("study.seed", Whole(0, i64::MAX), Default("0")),
    key("study.horizon_hours", Whole(1, MAX_HORIZON_HOURS), Default("8760")),
    key("study.objective", Choice(&["cost", "lcoh"]), Default("\"cost\"")),
    key("finance.discount_rate", BELOW_ONE, Required),
    key("finance.project_years", YEARS, Default("25")),
    key("finance.currency", Text, Default("\"USD\"")),
    key("weather.model", Choice(&["seasonal_arma", "arma", "bootstrap", "measured"]), Default("\"seasonal_arma\"")),
    key("weather.file", File, Optional),
    key("weather.model_file", File, Optional),
    key("weather.column", Text, Optional),
    key("weather.unit", SpeedUnit, Optional),
    key("weather.height_m", HEIGHT, Optional),
    key("weather.shear_exponent", Real(from_to(-0.5, 1.0)), Default("0.143")),
    key("weather.order", Order(MAX_FITTED_ORDER as i64), Optional),
    key("weather.ar", COEFFICIENTS, Optional),
    key("weather.ma", COEFFICIENTS, Optional),
    key("weather.noise_sd", Real(from_to(0.0, 100.0)), Optional),
    key("weather.mean_ms", SPEED, Optional),
    key("weather.sd_ms", SPEED, Optional),
    key("weather.block_days", Whole(1, 365), Default("30")),
    key("turbine.hub_height_m", HEIGHT, Default("100")),
    key("turbine.curve_file", File, Optional),
    key("turbine.cut_in_ms", SPEED, Default("3")),
    key("turbine.rated_ms", SPEED, Default("12")),
    key("turbine.cut_out_ms", SPEED, Default("25")),
    key("turbine.losses", BELOW_ONE, Default("0")),
    key("wind.capex_per_kw", MONEY, Required),
    key("wind.life_years", YEARS, Required),
    key("wind.opex_share", BELOW_ONE, Default("0")),
    key("wind.max_mw", CAP, Optional),
    key("wind.unit_mw", RATING, Optional),
    key("battery.capex_per_kwh", MONEY, Required),
    key("battery.life_years", YEARS, Required),
    key("battery.opex_share", BELOW_ONE, Default("0")),
    key("battery.charge_efficiency", EFFICIENCY, Default("0.95")),
    key("battery.discharge_efficiency", EFFICIENCY, Default("0.95")),
    key("battery.self_discharge_per_hour", BELOW_ONE, Default("0")),
    key("battery.duration_hours", Real(from_to(0.01, 10_000.0)), Default("4")),
    key("battery.min_soc", BELOW_ONE, Default("0.1")),
    key("battery.max_soc", FRACTION, Default("0.9")),
    key("battery.start", Choice(&["cyclic", "free"]), Default("\"cyclic\"")),
    key("battery.rate_limit", Choice(&["flow", "soc_change"]), Default("\"flow\"")),
    key("battery.max_mwh", CAP, Optional),
    key("battery.unit_mwh", RATING, Optional),
    key("electrolyzer.rating_mw", RATING, Required),
    key("electrolyzer.min_load", FRACTION, Required),
    key("electrolyzer.capex_per_kw", MONEY, Required),
    key("electrolyzer.life_years", YEARS, Required),
    key("electrolyzer.max_load", Share(from_to(0.01, 2.0)), Default("1")),
    key("electrolyzer.kwh_per_kg", Real(from_to(1.0, 1000.0)), Default("55.5")),
    key("electrolyzer.opex_share", BELOW_ONE, Default("0")),
    key("electrolyzer.cost_per_kg", MONEY, Default("0")),
    key("electrolyzer.stack_share", FRACTION, Default("0")),
    key("electrolyzer.stack_life_years", YEARS, SameAs("electrolyzer.life_years")),
    key("electrolyzer.annual_target_t", CAP, Optional),
    key("load.mw", Hourly(from_to(0.0, 1e6)), Default("0")),
    key("load.file", File, Optional),
    key("thermal.rating_mw", Real(from_to(0.0, 1e6)), Required),
    key("thermal.cost_per_mwh", MONEY, Required),
    key("thermal.capex_per_kw", MONEY, Default("0")),
    key("thermal.life_years", YEARS, SameAs("finance.project_years")),
    key("thermal.opex_share", BELOW_ONE, Default("0")),
    key("thermal.co2_kg_per_mwh", Real(from_to(0.0, 10_000.0)), Default("780")),
    key("design.reliability", Share(from_to(0.01, 1.0)), Default("0.95")),
    key("design.unserved_cost_per_mwh", Real(from_to(0.001, 1e12)), Optional),
    key("design.validation_realizations", Whole(1, MAX_REALIZATIONS), Optional),
    key("solver.engine", Choice(&["auto", "structured", "highs"]), Default("\"auto\"")),
    key("solver.gap", Real(from_to(1e-9, 0.1)), Default("1e-7")),
    key("output.series", Series, Default("\"all\"")),
];

/// The keys that say how to read a wind record.
pub const RECORD: &[&str] = &["weather.file", "weather.column", "weather.unit"];

/// The keys of an ARMA that is given outright.
pub const GIVEN_ARMA: &[&str] = &["weather.ar", "weather.ma", "weather.noise_sd", "weather.mean_ms", "weather.sd_ms"];

/// Pairs of ways to say one thing. A job uses at most one of each pair.
pub const RIVALS: &[[&[&str]; 2]] = &[
    [&["weather.model_file"], GIVEN_ARMA],
    [&["turbine.curve_file"], &["turbine.cut_in_ms", "turbine.rated_ms", "turbine.cut_out_ms"]],
    [&["load.file"], &["load.mw"]],
    [&["design.unserved_cost_per_mwh"], &["design.reliability"]],
];

pub fn find(name: &str) -> Option<&'static Key> {
    KEYS.iter().find(|key| key.name == name)
}

pub fn is_table(name: &str) -> bool {
    name == SWEEP || KEYS.iter().any(|key| split(key.name).0 == name)
}

/// A name's table and the rest. The table is empty if there is none.
pub fn split(name: &str) -> (&str, &str) {
    name.split_once('.').unwrap_or(("", name))
}

/// The known key that `unknown` was most likely meant to be.
pub fn nearest(unknown: &str) -> &'static str {
    let unknown: String = unknown.to_lowercase().chars().take(100).collect();
    let (table, leaf) = split(&unknown);
    let likeness = |key: &&Key| {
        let (known_table, known_leaf) = split(key.name);
        let edits = strsim::normalized_damerau_levenshtein(leaf, known_leaf);
        let part = if known_leaf.contains(leaf) || leaf.contains(known_leaf) { 0.25 } else { 0.0 };
        edits + strsim::jaro_winkler(leaf, known_leaf) + part + 0.6 * strsim::jaro_winkler(table, known_table).powi(4)
    };
    KEYS.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).map_or("", |key| key.name)
}

/// The known table that `unknown` was most likely meant to be.
pub fn nearest_table(unknown: &str) -> &'static str {
    closest(unknown, KEYS.iter().map(|key| split(key.name).0).chain([SWEEP]))
}

pub fn closest(typed: &str, known: impl Iterator<Item = &'static str>) -> &'static str {
    let typed: String = typed.to_lowercase().chars().take(100).collect();
    known.max_by(|a, b| strsim::jaro_winkler(&typed, a).total_cmp(&strsim::jaro_winkler(&typed, b))).unwrap_or("")
}
