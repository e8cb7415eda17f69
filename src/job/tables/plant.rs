//! The tables of the plant's parts, and `[finance]`.

use std::sync::LazyLock;

use crate::error::Result;
use crate::job::keys::Keys;
use crate::job::problems::Problems;
use crate::job::schema::{Kind::*, Presence::*, *};
use crate::plant::{self, Battery, Electrolyzer, Finance, Investment, Offtake, Part, PerSize, Plant, Rating, Size};
use crate::plant::{SizeLimits, Tank, Thermal};

/// A job may leave these out, and then the plant lacks them.
pub fn optional_tables() -> impl Iterator<Item = &'static str> {
    Size::ALL.into_iter().filter(|&size| size != Size::Electrolyzer).map(|size| size.row().table).chain(["offtake"])
}

pub const FUEL_CELL_YIELD: &str = "fuel_cell.kwh_per_kg";
const DURATION: &str = "battery.duration_hours";

/// The keys that each row of the table of parts brings.
pub static SIZE_KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| Size::ALL.into_iter().flat_map(keys_of).collect());

fn keys_of(size: Size) -> [Key; 5] {
    let names = &size.row().keys;
    let (rating, price) = match size {
        Size::Electrolyzer => (RATING, Required),
        Size::Thermal => (Real(from_to(0.0, 1e6)), Default("0")),
        // Whether it is there decides if the battery's power is a size of its own.
        Size::BatteryPower => (Real(from_to(0.0, 1e9)), Optional),
        _ => (Real(from_to(0.0, 1e9)), Required),
    };
    [
        key(names.rating, rating, Optional),
        key(names.min, Real(from_to(0.0, 1e9)), Optional),
        key(names.max, CAP, Optional),
        key(names.unit, RATING, Optional),
        key(names.price, MONEY, price).at(Stage::Price),
    ]
}

pub const KEYS: &[Key] = &[
    key("finance.discount_rate", BELOW_ONE, Required),
    key("finance.project_years", YEARS, Default("25")),
    key("finance.currency", Text, Default("\"USD\"")).at(Stage::Label),
    key("finance.load_price_per_mwh", MONEY, Optional),
    key("wind.life_years", YEARS, Required).at(Stage::Price),
    key("wind.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key("battery.life_years", YEARS, Required).at(Stage::Price),
    key("battery.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key("battery.charge_efficiency", EFFICIENCY, Default("0.95")),
    key("battery.discharge_efficiency", EFFICIENCY, Default("0.95")),
    key("battery.self_discharge_per_hour", BELOW_ONE, Default("0")),
    key("battery.duration_hours", Real(from_to(0.01, 10_000.0)), Default("4")),
    key("battery.min_soc", BELOW_ONE, Default("0.1")),
    key("battery.max_soc", FRACTION, Default("0.9")),
    key("battery.start", Choice(&["cyclic", "free"]), Default("\"cyclic\"")),
    key("battery.rate_limit", Choice(&["flow", "bus", "soc_change"]), Default("\"flow\"")),
    key("electrolyzer.min_load", FRACTION, Required),
    key("electrolyzer.life_years", YEARS, Required).at(Stage::Price),
    key("electrolyzer.max_load", Share(from_to(0.01, 2.0)), Default("1")),
    key("electrolyzer.kwh_per_kg", Real(from_to(1.0, 1000.0)), Default("55.5")),
    key("electrolyzer.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key("electrolyzer.cost_per_kg", MONEY, Default("0")).at(Stage::Price),
    key("electrolyzer.stack_share", FRACTION, Default("0")).at(Stage::Price),
    key("electrolyzer.stack_life_years", YEARS, SameAs("electrolyzer.life_years")).at(Stage::Price),
    key("electrolyzer.annual_target_t", CAP, Optional),
    key("thermal.cost_per_mwh", MONEY, Required).at(Stage::Price),
    key("thermal.life_years", YEARS, SameAs("finance.project_years")).at(Stage::Price),
    key("thermal.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key("thermal.co2_kg_per_mwh", Real(from_to(0.0, 10_000.0)), Default("780")),
    key("solar.life_years", YEARS, SameAs("finance.project_years")).at(Stage::Price),
    key("solar.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key("electrolyzer.part_load", Pairs([from_to(0.0, 2.0), from_to(1.0, 1000.0)], 50), Optional),
    key("electrolyzer.can_stop", Switch, Default("false")),
    key("electrolyzer.standby_share", BELOW_ONE, Default("0")),
    key("electrolyzer.stacks", Whole(1, 10_000), Default("1")).at(Stage::Rules),
    key("electrolyzer.start_minutes", Real(from_to(0.0, 60.0)), Default("0")).at(Stage::Rules),
    key("electrolyzer.start_cost_per_mw", MONEY, Default("0")).at(Stage::Rules),
    key("thermal.max_co2_kg_per_kg", Real(from_to(0.0, 1e6)), Optional),
    key("thermal.min_load", FRACTION, Default("0")).at(Stage::Rules),
    key("thermal.idle_cost_per_mw", MONEY, Default("0")).at(Stage::Rules),
    key("thermal.units", Whole(1, 10_000), Optional).at(Stage::Rules),
    key("tank.life_years", YEARS, SameAs("finance.project_years")).at(Stage::Price),
    key("tank.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key("tank.min_level", BELOW_ONE, Default("0")),
    key("tank.kwh_per_kg", Real(from_to(0.0, 30.0)), Default("0")),
    key("fuel_cell.life_years", YEARS, SameAs("finance.project_years")).at(Stage::Price),
    key("fuel_cell.opex_share", BELOW_ONE, Default("0")).at(Stage::Price),
    key(FUEL_CELL_YIELD, Real(from_to(0.1, 1000.0)), Default("16.7")),
    key("offtake.min_share", FRACTION, Default("1")),
    key("offtake.max_share", Real(from_to(1.0, 1000.0)), Default("1")),
];

pub const RIVALS: &[Rivals] = &[[&["electrolyzer.part_load"], &["electrolyzer.kwh_per_kg"]]];

/// The keys that this plant has no use for. They are no error, so that a sweep may cross them.
pub fn unused_keys(keys: &Keys, problems: &mut Problems) -> Vec<&'static str> {
    let mut unused = Vec::from_iter((has_own_battery_power(keys) && !keys.has(DURATION)).then_some(DURATION));
    for size in Size::ALL {
        let names = &size.row().keys;
        let (dropped, reason) = match size {
            Size::BatteryPower if !has_own_battery_power(keys) => (
                &[names.rating, names.min, names.max, names.unit][..],
                format!("while the battery's power follows {DURATION}; set {} and no duration to size it", names.price),
            ),
            // Its unit also says how many generators a given rating has, or how many units can break.
            _ if keys.has(names.rating)
                && (size == Size::Thermal || keys.has(&format!("{}.outage_share", size.row().table))) =>
            {
                (&[names.min, names.max][..], format!("beside {}", names.rating))
            }
            _ if keys.has(names.rating) => {
                (&[names.min, names.max, names.unit][..], format!("beside {}", names.rating))
            }
            _ => continue,
        };
        for name in dropped.iter().filter(|name| keys.has(name)) {
            problems.warn(keys.origin(name), format_args!("{name}: not used {reason}"));
        }
        unused.extend(dropped);
    }
    unused
}

fn has_own_battery_power(keys: &Keys) -> bool {
    let names = &Size::BatteryPower.row().keys;
    (keys.has(names.price) || keys.has(names.rating)) && !keys.has(DURATION)
}

pub fn only_supplies_power(keys: &Keys) -> bool {
    keys.has_table("fuel_cell") && !keys.has_table("offtake")
}

/// Of resolved keys.
pub fn rating(keys: &Keys, size: Size) -> Rating {
    match keys.number(size.row().keys.rating) {
        _ if !keys.has_table(size.row().table) => Rating::Absent,
        _ if size == Size::BatteryPower && keys.has(DURATION) => Rating::ByDuration,
        Some(rating) => Rating::Given(rating),
        None => Rating::Sized,
    }
}

/// The patterns are repeated to fill the horizon.
pub fn plant(keys: &Keys, load_pattern_mw: &[f64], offtake_pattern_kg: &[f64]) -> Result<Plant> {
    let hours = keys.get("study.horizon_hours")?;
    let mut parts = PerSize::<Part>::default();
    for size in Size::ALL.into_iter().filter(|size| keys.has_table(size.row().table)) {
        parts[size] = part(keys, size)?;
    }
    let offtake = || -> Result<Offtake> {
        Ok(Offtake {
            t_per_hour: offtake_pattern_kg.iter().map(|kg| kg / 1000.0).cycle().take(hours).collect(),
            min_share: keys.get("offtake.min_share")?,
            max_share: keys.get("offtake.max_share")?,
        })
    };
    let nothing_due = || Offtake { t_per_hour: vec![0.0; hours].into(), min_share: 1.0, max_share: 1.0 };
    Ok(Plant {
        finance: Finance {
            discount_rate: keys.get("finance.discount_rate")?,
            project_years: keys.get("finance.project_years")?,
            load_price_per_mwh: keys.optional("finance.load_price_per_mwh")?,
            other_capex: keys.number("finance.other_capex").unwrap_or(0.0),
            other_opex: keys.number("finance.other_opex").unwrap_or(0.0),
            salvage_share: keys.number("finance.salvage_share").unwrap_or(1.0),
        },
        parts,
        battery: if keys.has_table("battery") { battery(keys)? } else { Battery::IDEAL },
        electrolyzer: electrolyzer(keys)?,
        thermal: if keys.has_table("thermal") { thermal(keys)? } else { Thermal::default() },
        tank: if keys.has_table("tank") { tank(keys)? } else { Tank::default() },
        fuel_cell_kwh_per_kg: keys.number(FUEL_CELL_YIELD).unwrap_or(1.0),
        offtake: keys.has_table("offtake").then(offtake).transpose()?.or(only_supplies_power(keys).then(nothing_due)),
        operation: super::operation::operation(keys)?,
        load_mw: load_pattern_mw.iter().copied().cycle().take(hours).collect(),
        load_has_priority: keys.get("load.priority")?,
        uncertain: super::uncertain::uncertain(keys)?,
        wear: super::life::wear(keys),
        unserved_share: keys.number("design.unserved_share").unwrap_or(0.0),
    })
}

fn part(keys: &Keys, size: Size) -> Result<Part> {
    let (row, names) = (size.row(), &size.row().keys);
    Ok(Part {
        rating: rating(keys, size),
        investment: Investment {
            capex: keys.number(names.price).unwrap_or(0.0),
            life_years: keys.get(&format!("{}.life_years", row.table))?,
            opex_share: keys.get(&format!("{}.opex_share", row.table))?,
        },
        limits: limits(keys, size),
        outages: super::life::outages(keys, size),
    })
}

pub fn limits(keys: &Keys, size: Size) -> SizeLimits {
    let names = &size.row().keys;
    SizeLimits {
        min: keys.number(names.min).unwrap_or(0.0),
        max: keys.number(names.max),
        unit: keys.number(names.unit),
    }
}

fn battery(keys: &Keys) -> Result<Battery> {
    Ok(Battery {
        charge_efficiency: keys.get("battery.charge_efficiency")?,
        discharge_efficiency: keys.get("battery.discharge_efficiency")?,
        self_discharge_per_hour: keys.get("battery.self_discharge_per_hour")?,
        duration_hours: keys.number(DURATION).unwrap_or(Battery::IDEAL.duration_hours),
        min_soc: keys.get("battery.min_soc")?,
        max_soc: keys.get("battery.max_soc")?,
        start: keys.get("battery.start")?,
        rate_limit: keys.get("battery.rate_limit")?,
    })
}

pub fn electrolyzer(keys: &Keys) -> Result<Electrolyzer> {
    let part_load: Vec<[f64; 2]> = keys.optional("electrolyzer.part_load")?.unwrap_or_default();
    let max_load: f64 = keys.get("electrolyzer.max_load")?;
    let kwh_per_kg = match part_load.iter().find(|[load, _]| *load == max_load) {
        Some(&[_, kwh_per_kg]) => kwh_per_kg,
        None if part_load.is_empty() => keys.get("electrolyzer.kwh_per_kg")?,
        None => max_load / plant::output_at(&plant::corners(&part_load), max_load),
    };
    Ok(Electrolyzer {
        min_load: keys.get("electrolyzer.min_load")?,
        max_load,
        kwh_per_kg,
        part_load,
        can_stop: keys.get("electrolyzer.can_stop")?,
        standby_share: keys.get("electrolyzer.standby_share")?,
        cost_per_kg: keys.get("electrolyzer.cost_per_kg")?,
        stack_share: keys.get("electrolyzer.stack_share")?,
        stack_life_years: keys.get("electrolyzer.stack_life_years")?,
        annual_target_t: keys.optional("electrolyzer.annual_target_t")?,
        stacks: keys.get("electrolyzer.stacks")?,
        start_minutes: keys.get("electrolyzer.start_minutes")?,
        start_cost_per_mw: keys.get("electrolyzer.start_cost_per_mw")?,
    })
}

fn thermal(keys: &Keys) -> Result<Thermal> {
    Ok(Thermal {
        cost_per_mwh: keys.get("thermal.cost_per_mwh")?,
        co2_kg_per_mwh: keys.get("thermal.co2_kg_per_mwh")?,
        max_co2_kg_per_kg: keys.optional("thermal.max_co2_kg_per_kg")?,
        min_load: keys.get("thermal.min_load")?,
        idle_cost_per_mw: keys.get("thermal.idle_cost_per_mw")?,
        units: keys.optional("thermal.units")?,
    })
}

fn tank(keys: &Keys) -> Result<Tank> {
    Ok(Tank { min_level: keys.get("tank.min_level")?, kwh_per_kg: keys.get("tank.kwh_per_kg")? })
}
