//! Rules between keys, each of which is valid alone. Breaking one is an error; `doubts` has the warnings.

pub mod doubts;
#[cfg(test)]
mod tests;

use super::keys::Keys;
use super::problems::{Origin, Problems};
use super::tables::{life, plant, record, weather};
use crate::plant::{Rating, Size, corners};

const SOURCES: [Size; 3] = [Size::Wind, Size::Solar, Size::Thermal];
const TARGET: &str = "electrolyzer.annual_target_t";
const PART_LOAD: &str = "electrolyzer.part_load";

pub fn check(keys: &Keys, problems: &mut Problems) {
    record::check(keys, problems);
    weather::check(keys, problems);
    life::check(keys, problems);
    in_order(keys, problems);
    for size in Size::ALL.into_iter().filter(|&size| is_sized(keys, size)) {
        limits(keys, size, problems);
    }
    parts_fit_together(keys, problems);
    scale_is_fixed(keys, problems);
    part_load_curve(keys, problems);
    whole_generators(keys, problems);
    fuel_cell_loses_energy(keys, problems);
    doubts::check(keys, problems);
}

/// A rating that was refused still counts as given.
fn is_sized(keys: &Keys, size: Size) -> bool {
    plant::rating(keys, size) == Rating::Sized && !keys.has(size.row().keys.rating)
}

fn in_order(keys: &Keys, problems: &mut Problems) {
    let limits = Size::ALL.map(|size| (size.row().keys.min, size.row().keys.max, true));
    let others = [
        ("turbine.cut_in_ms", "turbine.rated_ms", false),
        ("turbine.rated_ms", "turbine.cut_out_ms", true),
        ("battery.min_soc", "battery.max_soc", false),
        ("electrolyzer.min_load", "electrolyzer.max_load", true),
        ("electrolyzer.standby_share", "electrolyzer.max_load", false),
    ];
    for (lesser, greater, may_be_equal) in others.into_iter().chain(limits) {
        let Some((low, high)) = keys.number(lesser).zip(keys.number(greater)) else { continue };
        if low > high || (low == high && !may_be_equal) {
            let relation = if may_be_equal { "at most" } else { "below" };
            let (low, high) = (keys.shown(lesser), keys.shown(greater));
            let text = format!("{low} must be {relation} {high}; lower the first or raise the second");
            problems.error(keys.origin(lesser).max(keys.origin(greater)), text);
        }
    }
}

fn limits(keys: &Keys, size: Size, problems: &mut Problems) {
    let (names, limits) = (&size.row().keys, plant::limits(keys, size));
    if keys.number(names.price) == Some(0.0) && !keys.has(names.max) {
        let remedy = format!("give its cost, or set {} or {}", names.max, names.rating);
        problems.error(
            keys.origin(names.price),
            format_args!("{} = 0: what is free has no best size; {remedy}", names.price),
        );
    }
    let [min, max, unit] = [names.min, names.max, names.unit].map(|name| keys.shown(name));
    if limits.smallest() > limits.largest() && limits.max.is_some_and(|max| limits.min <= max) {
        problems.error(
            keys.origin(names.unit),
            format_args!("no multiple of {unit} lies between {min} and {max}; widen them"),
        );
    } else if limits.largest() == 0.0 && limits.max != Some(0.0) {
        problems.warn(keys.origin(names.unit), format_args!("{unit} is more than {max}, so none can be built"));
    }
}

fn parts_fit_together(keys: &Keys, problems: &mut Problems) {
    if !SOURCES.iter().any(|source| keys.has_table(source.row().table)) {
        problems.error(Origin::Default, "the plant has no source of power; add [wind], [solar] or [thermal]");
    }
    if plant::only_supplies_power(keys) {
        power_alone(keys, problems);
    } else if keys.has_table("tank") && !keys.has_table("offtake") {
        let text = "[tank] needs an [offtake] or a [fuel_cell] to draw on it; add an [offtake] with kg_per_hour, or remove the tank";
        problems.error(keys.origin(Size::Tank.row().keys.price), text);
    }
    if keys.has(TARGET) && keys.has_table("offtake") {
        let text =
            format!("{} and [offtake] exclude each other, as both say how much to make; keep one", keys.shown(TARGET));
        problems.error(keys.origin(TARGET), text);
    }
    let asked =
        keys.value("offtake.kg_per_hour").map(|kg| kg.as_array().map_or(std::slice::from_ref(kg), Vec::as_slice));
    if asked.is_some_and(|hours| hours.iter().all(|kg| kg.as_float() == Some(0.0))) {
        let text = "offtake.kg_per_hour asks for no hydrogen in any hour; give the amount, or remove [offtake]";
        problems.error(keys.origin("offtake.kg_per_hour"), text);
    }
}

/// What a plant that delivers no hydrogen needs, and what has no meaning for it.
fn power_alone(keys: &Keys, problems: &mut Problems) {
    const WHY: &str = "a plant with a [fuel_cell] and no [offtake] only supplies power";
    let has_load = keys.has("load.file") || doubts::mean(keys, "load.mw") != Some(0.0);
    for (is_there, what) in [(keys.has_table("tank"), "a [tank]"), (has_load, "a [load] with mw or file")] {
        if !is_there {
            problems.error(keys.origin(Size::FuelCell.row().keys.price), format_args!("{WHY}, so it needs {what}"));
        }
    }
    let by_lcoh = (keys.text("study.objective") == Some("lcoh")).then_some("study.objective");
    for name in [TARGET, "thermal.max_co2_kg_per_kg"].into_iter().filter(|name| keys.has(name)).chain(by_lcoh) {
        problems.error(
            keys.origin(name),
            format_args!("{} has no meaning, since {WHY}; remove it, or add an [offtake]", keys.shown(name)),
        );
    }
}

/// Every cost is in proportion to size, so without an anchor the cheapest plant is none, and any size has the same LCOH.
fn scale_is_fixed(keys: &Keys, problems: &mut Problems) {
    let names = &Size::Electrolyzer.row().keys;
    if !is_sized(keys, Size::Electrolyzer) || keys.has_table("offtake") || plant::only_supplies_power(keys) {
        return;
    }
    let is_bounded = |size: Size| !is_sized(keys, size) || keys.has(size.row().keys.max);
    let other_choice = match keys.text("study.objective") {
        Some("cost") if !keys.has(TARGET) => format!("set {TARGET}"),
        Some("lcoh") if !is_bounded(Size::Electrolyzer) && !SOURCES.into_iter().all(is_bounded) => {
            format!("set {}, or give every source of power a rating or a cap", names.max)
        }
        _ => return,
    };
    let choices = format!("give {}, add an [offtake] with kg_per_hour, or {other_choice}", names.rating);
    problems.error(keys.origin(names.price), format_args!("nothing fixes the plant's scale; {choices}"));
}

fn part_load_curve(keys: &Keys, problems: &mut Problems) {
    let Ok(Some(rows)) = keys.optional::<Vec<[f64; 2]>>(PART_LOAD) else { return };
    let Some((min_load, max_load)) = keys.number("electrolyzer.min_load").zip(keys.number("electrolyzer.max_load"))
    else {
        return;
    };
    let curve = corners(&rows);
    let (first, last) = (curve[0].load, curve[curve.len() - 1].load);
    let fault = if let Some(pair) = curve.windows(2).find(|pair| pair[1].load <= pair[0].load) {
        format!("the load {} follows {}; list the rows by rising load, each once", pair[1].load, pair[0].load)
    } else if let Some(pair) = curve.windows(2).find(|pair| pair[1].t_per_hour <= pair[0].t_per_hour) {
        let (low, high) = (pair[0].load, pair[1].load);
        format!("it makes no more hydrogen at a load of {high} than at {low}; each row is [load share, kWh per kg]")
    } else if first > min_load || last < max_load {
        format!(
            "its loads run from {first} to {last}, but min_load is {min_load} and max_load {max_load}; add rows to span them"
        )
    } else {
        return;
    };
    problems.error(keys.origin(PART_LOAD), format_args!("{PART_LOAD}: {fault}"));
}

fn whole_generators(keys: &Keys, problems: &mut Problems) {
    let names = &Size::Thermal.row().keys;
    let count = keys.number(names.rating).zip(keys.number(names.unit)).map(|(rating, unit)| rating / unit);
    if let Some(count) = count.filter(|count| (count - count.round()).abs() > 1e-6 && !keys.has("thermal.units")) {
        let ([rating, unit], count) = ([names.rating, names.unit].map(|name| keys.shown(name)), count.round().max(1.0));
        problems.warn(
            keys.origin(names.unit),
            format_args!("{rating} is no multiple of {unit}, and is taken as {count} equal generators"),
        );
    }
}

fn fuel_cell_loses_energy(keys: &Keys, problems: &mut Problems) {
    let Some((returned, electrolyzer)) = keys.number(plant::FUEL_CELL_YIELD).zip(plant::electrolyzer(keys).ok()) else {
        return;
    };
    let of_curve = electrolyzer.part_load.iter().map(|&[_, kwh_per_kg]| kwh_per_kg);
    let (least, shown) = (of_curve.fold(electrolyzer.kwh_per_kg, f64::min), keys.shown(plant::FUEL_CELL_YIELD));
    let (origin, usual) = (keys.origin(plant::FUEL_CELL_YIELD), "It is what the fuel cell gives, usually 15 to 20");
    if returned >= least {
        problems.error(
            origin,
            format_args!("{shown} would make power from nothing, since the electrolyzer takes only {least}. {usual}"),
        );
    } else if returned > doubts::LEAST_KWH_PER_KG {
        problems.warn(origin, format_args!("{shown} is more than the energy in a kg of hydrogen. {usual}"));
    }
}
