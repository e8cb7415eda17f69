//! The hourly demands: the load, and the offtake.

use std::path::Path;

use toml::Value;

use super::record::DATE_ORDER;
use crate::input::demand::{self, Kind as Demand, Request};
use crate::input::{Profile, Remarks, printable};
use crate::job::files::Demands;
use crate::job::keys::Keys;
use crate::job::problems::Problems;
use crate::job::rules::doubts::dwarfing_load;
use crate::job::schema::{Kind::*, Presence::*, *};
use crate::job::value;

const STEP: Kind = Real(from_to(1.0, 10_080.0));

pub const KEYS: &[Key] = &[
    key("load.mw", Hourly(from_to(0.0, 1e6)), Default("0")),
    key("load.file", File, Optional),
    // The file's column, by name or by number from 1.
    key("load.column", Column, Optional),
    // The unit of the file's numbers: a power, or the energy in one step.
    key("load.unit", Choice(&["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "kWh/day", "MWh/day"]), Optional),
    // The step of a file's rows, where they have no times.
    key("load.step_minutes", STEP, Optional),
    key("load.date_order", DATE_ORDER, Optional),
    // How far the clock of the load and the offtake is ahead of UTC, where their files do not say.
    key("load.utc_offset_hours", Real(from_to(-12.0, 14.0)), Optional),
    key("load.priority", Switch, Default("false")).at(Stage::Rules),
    // The hydrogen that is due in each hour: one number, or a list that repeats.
    key("offtake.kg_per_hour", Hourly(from_to(0.0, 1e8)), Required),
    // The same as a file, with keys like the load's.
    key("offtake.file", File, Optional),
    key("offtake.column", Column, Optional),
    key("offtake.unit", Choice(&["kg/h", "t/h", "kg/day", "t/day", "t/month", "t/year", "Nm3/h", "kg", "t"]), Optional),
    key("offtake.step_minutes", STEP, Optional),
    key("offtake.date_order", DATE_ORDER, Optional),
];

pub const RIVALS: &[Rivals] = &[[&["load.file"], &["load.mw"]], [&["offtake.file"], &["offtake.kg_per_hour"]]];

/// The load in MW and the offtake in kg an hour, before they are repeated to fill the horizon.
pub fn demands(keys: &Keys, files: &Demands, problems: &mut Problems) -> [Profile; 2] {
    [(Demand::Load, "load.mw"), (Demand::Offtake, "offtake.kg_per_hour")].map(|(kind, hourly_key)| {
        let mut profile = from_file(kind, keys, files, problems).unwrap_or_else(|| from_key(hourly_key, keys));
        profile.utc_offset_hours = profile.utc_offset_hours.or(keys.number("load.utc_offset_hours"));
        profile
    })
}

fn horizon_hours(keys: &Keys) -> Option<usize> {
    keys.number("study.horizon_hours").map(|hours| hours as usize)
}

fn from_key(name: &str, keys: &Keys) -> Profile {
    let mut profile = Profile::undated(match keys.value(name) {
        Some(Value::Array(hours)) => hours.iter().filter_map(value::number).collect(),
        _ => keys.number(name).into_iter().collect(),
    });
    let mut remarks = Remarks::default();
    demand::fit_to_years(&mut profile, horizon_hours(keys), &mut remarks);
    Profile { notes: remarks.notes.iter().map(|note| format!("{name}: {note}")).collect(), ..profile }
}

/// `None` if the job names no file.
fn from_file(kind: Demand, keys: &Keys, files: &Demands, problems: &mut Problems) -> Option<Profile> {
    let [file, column, unit, step, order] =
        ["file", "column", "unit", "step_minutes", "date_order"].map(|key| format!("{}.{key}", kind.table()));
    if !keys.has(&file) {
        for idle in [column, unit, step, order].iter().filter(|name| keys.has(name)) {
            problems.warn(keys.origin(idle), format_args!("{idle}: not used without {file}"));
        }
        return None;
    }
    let request = Request {
        kind,
        column: keys.text(&column).map(String::from),
        unit: keys.text(&unit).and_then(|unit| kind.unit(unit).ok()),
        step_minutes: keys.number(&step),
        date_order: keys.optional(&order).ok().flatten(),
        horizon_hours: horizon_hours(keys),
    };
    let (path, origin) = (Path::new(keys.text(&file)?), keys.origin(&file));
    // A stored job puts its own hours in place of this one.
    let Some(read) = files.read(path, &request) else { return Some(Profile::undated(vec![1.0])) };
    let demand = read.map_err(|fault| problems.error(origin, format_args!("{file}: {fault}"))).ok()?;
    demand.remarks.doubts.iter().for_each(|doubt| problems.error(origin, format_args!("{file}: {doubt}")));
    demand.remarks.warnings.iter().for_each(|warning| problems.warn(origin, format_args!("{file}: {warning}")));
    if let Some(doubt) =
        dwarfing_load(keys, demand.mean()).filter(|_| kind == Demand::Load && demand.remarks.doubts.is_empty())
    {
        problems.warn(origin, format_args!("{file}: {doubt}, which {unit} would set"));
    }
    let name = printable(&path.file_name().unwrap_or_default().to_string_lossy());
    let notes = [demand.description()]
        .into_iter()
        .chain(demand.remarks.notes.clone())
        .map(|note| format!("the {} in {name}: {note}", kind.table()));
    Some(Profile { notes: notes.collect(), ..demand.profile.clone() })
}
