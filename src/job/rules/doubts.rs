//! A job that can be computed, but is unlikely to be what was meant. Where it leaves h2plan to guess, or cannot be true,
//! it is refused. Where it states something unusual, it is obeyed with a warning.

use crate::job::keys::Keys;
use crate::job::problems::{Origin, Problems};
use crate::job::value;
use crate::plant::{HOURS_PER_YEAR, Size};

/// Hydrogen's lower heating value.
pub const LEAST_KWH_PER_KG: f64 = 33.3;
/// Not even a steam electrolyzer that is given its heat comes below this.
const IMPOSSIBLE_KWH_PER_KG: f64 = 30.0;

/// In US dollars. Only its order of magnitude matters.
const USUAL_FUEL_COST_PER_MWH: f64 = 200.0;

/// A slip in the unit is a factor of 1,000, and real prices lie well within this factor of the usual ones.
const PRICE_FACTOR: f64 = 100.0;

/// Currencies in which prices are within a small factor of those in US dollars.
const LIKE_THE_DOLLAR: [&str; 11] = ["USD", "US$", "$", "EUR", "€", "GBP", "£", "CHF", "CAD", "AUD", "NZD"];

/// An auxiliary load is a small share of the electrolyzer's. One this many times larger is probably in kW.
const LOAD_FACTOR: f64 = 5.0;

pub fn check(keys: &Keys, problems: &mut Problems) {
    prices(keys, problems);
    stacks(keys, problems);
    keys_without_effect(keys, problems);
    efficiency(keys, problems);
    if let Some((rating_mw, kwh_per_kg)) = keys.number(Size::Electrolyzer.row().keys.rating).zip(kwh_per_kg(keys)) {
        hydrogen_within_reach(
            keys,
            rating_mw * keys.number("electrolyzer.max_load").unwrap_or(1.0) / kwh_per_kg,
            problems,
        );
    }
    load(keys, problems);
}

/// Each price is set against the job's other prices, so that any currency will do, or else against the dollar's.
fn prices(keys: &Keys, problems: &mut Problems) {
    let of_parts = Size::ALL.map(|size| (size.row().keys.price, size.row().usual_price));
    let usual = of_parts.into_iter().chain([("thermal.cost_per_mwh", USUAL_FUEL_COST_PER_MWH)]);
    let levels: Vec<(&str, f64)> = usual
        .filter_map(|(name, usual)| Some((name, keys.number(name).filter(|&price| price > 0.0)? / usual)))
        .collect();
    let is_like_dollar =
        keys.text("finance.currency").is_some_and(|currency| LIKE_THE_DOLLAR.contains(&currency.trim()));
    let sorted = crate::stats::sorted(levels.iter().map(|(_, level)| *level));
    let Some(&median) = sorted.get(sorted.len() / 2) else { return };
    let (reference, beside) = if is_like_dollar { (1.0, "usual prices") } else { (median, "the job's other prices") };
    for (name, level) in levels {
        let direction = match level / reference {
            ratio if ratio > PRICE_FACTOR => "high",
            ratio if ratio < 1.0 / PRICE_FACTOR => "low",
            _ => continue,
        };
        let remedy = "check that it is in the unit that the key names, and in finance.currency";
        problems.warn(
            keys.origin(name),
            format_args!("{} is very {direction} beside {beside}; {remedy}", keys.shown(name)),
        );
    }
}

/// Either key alone would pay for no new stack.
fn stacks(keys: &Keys, problems: &mut Problems) {
    let [share, life, hours] =
        ["electrolyzer.stack_share", "electrolyzer.stack_life_years", "electrolyzer.stack_life_hours"];
    let (given, missing, usual) = match (keys.number(share) > Some(0.0), keys.number(life)) {
        (true, _) if keys.has(hours) => return,
        (false, _) if keys.has(hours) => (hours, share, "0.15 to 0.4"),
        (true, _) => (share, life, "7 to 10"),
        (false, years) if years != keys.number("electrolyzer.life_years") => (life, share, "0.15 to 0.4"),
        _ => return,
    };
    if keys.value(given).is_some() && keys.origin(missing) == Origin::Default {
        let text = format!("{} pays for no new stacks by itself; add {missing}, usually {usual}", keys.shown(given));
        problems.refuse(keys.origin(given), text);
    }
}

fn keys_without_effect(keys: &Keys, problems: &mut Problems) {
    let is_positive = |name| keys.number(name).is_some_and(|value| value > 0.0);
    let can_stop = keys.value("electrolyzer.can_stop").and_then(toml::Value::as_bool) == Some(true);
    let by_rules = keys.text("operation.dispatch") != Some("foresight");
    let for_rules = "operation.dispatch = \"rules\"";
    let needs = [
        ("electrolyzer.standby_share", true, can_stop, "electrolyzer.can_stop = true"),
        ("electrolyzer.stacks", keys.number("electrolyzer.stacks") != Some(1.0), by_rules, for_rules),
        ("electrolyzer.start_minutes", true, by_rules, for_rules),
        ("electrolyzer.start_cost_per_mw", true, by_rules, for_rules),
        ("thermal.min_load", true, by_rules, for_rules),
        ("thermal.idle_cost_per_mw", true, by_rules, for_rules),
        ("thermal.units", keys.number("thermal.units") != Some(1.0), by_rules, for_rules),
    ];
    for (name, is_unusual, has_partner, partner) in needs {
        if is_positive(name) && is_unusual && !has_partner && keys.origin(name) != Origin::Default {
            problems.warn(keys.origin(name), format_args!("{} has no effect without {partner}", keys.shown(name)));
        }
    }
    let shares = ["offtake.min_share", "offtake.max_share"];
    if let [Some(least), Some(most)] = shares.map(|name| keys.number(name))
        && (least == 1.0) != (most == 1.0)
    {
        let [set, unset] = if most == 1.0 { shares } else { [shares[1], shares[0]] };
        let text = format!("{} has no effect while {unset} is 1, since the year's total is still due", keys.shown(set));
        problems.warn(keys.origin(set), text);
    }
}

fn efficiency(keys: &Keys, problems: &mut Problems) {
    let name = if keys.has("electrolyzer.part_load") { "electrolyzer.part_load" } else { "electrolyzer.kwh_per_kg" };
    let of_curve = part_load(keys).into_iter().map(|[_, kwh_per_kg]| kwh_per_kg);
    let least = of_curve.chain(keys.number(name)).fold(f64::INFINITY, f64::min);
    let text = format!(
        "{} is less than the {LEAST_KWH_PER_KG} kWh in a kg of hydrogen. It is usually 50 to 60; multiply kWh per Nm3 by 11.1",
        keys.shown(name)
    );
    if least < IMPOSSIBLE_KWH_PER_KG {
        problems.refuse(keys.origin(name), text);
    } else if least < LEAST_KWH_PER_KG {
        problems.warn(keys.origin(name), text);
    }
}

fn hydrogen_within_reach(keys: &Keys, most_t_per_hour: f64, problems: &mut Problems) {
    let most_t = most_t_per_hour * HOURS_PER_YEAR as f64;
    let target_t = ("electrolyzer.annual_target_t", keys.number("electrolyzer.annual_target_t"));
    let offtake_t =
        ("offtake.kg_per_hour", mean(keys, "offtake.kg_per_hour").map(|kg| kg * HOURS_PER_YEAR as f64 / 1000.0));
    for (name, _) in [target_t, offtake_t].into_iter().filter(|(_, asked_t)| *asked_t > Some(most_t * (1.0 + 1e-12))) {
        let text =
            format!("{} cannot be met: at full load all year the electrolyzer makes {most_t:.1} t", keys.shown(name));
        problems.warn(keys.origin(name), text);
    }
}

fn load(keys: &Keys, problems: &mut Problems) {
    if let Some(text) = mean(keys, "load.mw").and_then(|mean_mw| dwarfing_load(keys, mean_mw)) {
        problems.warn(keys.origin("load.mw"), text);
    }
}

/// The warning, if a load of this mean is far more than the electrolyzer draws.
pub fn dwarfing_load(keys: &Keys, mean_mw: f64) -> Option<String> {
    let for_offtake_mw = || Some(mean(keys, "offtake.kg_per_hour")? * kwh_per_kg(keys)? / 1000.0);
    let rating_mw = keys.number(Size::Electrolyzer.row().keys.rating).or_else(for_offtake_mw)?;
    let is_a_customer = keys.has_table("fuel_cell")
        || keys.has("finance.load_price_per_mwh")
        || keys.optional("load.priority").ok()? == Some(true);
    (mean_mw > LOAD_FACTOR * rating_mw && rating_mw > 0.0 && !is_a_customer).then(|| {
        let times = mean_mw / rating_mw;
        format!(
            "the load averages {mean_mw:.1} MW, {times:.0} times the electrolyzer's power; check that it is not in kW"
        )
    })
}

fn part_load(keys: &Keys) -> Vec<[f64; 2]> {
    keys.optional("electrolyzer.part_load").ok().flatten().unwrap_or_default()
}

/// At the highest load that the job lists.
fn kwh_per_kg(keys: &Keys) -> Option<f64> {
    keys.number("electrolyzer.kwh_per_kg").or(part_load(keys).last().map(|[_, kwh_per_kg]| *kwh_per_kg))
}

/// Of a key that holds a number or a list.
pub fn mean(keys: &Keys, name: &str) -> Option<f64> {
    match keys.value(name)?.as_array() {
        Some(hours) => Some(hours.iter().filter_map(value::number).sum::<f64>() / hours.len() as f64),
        None => keys.number(name),
    }
}
