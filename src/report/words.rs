//! A plant in words, for the terminal and the page alike.

use super::numbers;
use crate::plant::{Investment, Plant, Rating, Size, Sizes};

pub const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// What goes before each item of a list, as in "a, b and c".
pub fn separator(place: usize, count: usize) -> &'static str {
    match place {
        0 => "",
        _ if place + 1 == count => " and ",
        _ => ", ",
    }
}

pub fn listed(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = items.into_iter().collect();
    items
        .iter()
        .enumerate()
        .map(|(place, item)| format!("{}{}", separator(place, items.len()), item.as_ref()))
        .collect()
}

/// A label within a sentence, where only an abbreviation keeps its capitals.
pub fn in_prose(label: &str) -> String {
    if label.chars().nth(1).is_some_and(char::is_uppercase) { label.into() } else { label.to_lowercase() }
}

/// What follows a size's figure, as in " MW of wind".
pub fn of_part(size: Size) -> String {
    format!(" {} of {}", size.row().unit, size.row().noun)
}

/// The sizes that say which plant this is: the job's choices, and any that `evaluate` was given in place of the job's.
pub fn chosen(plant: &Plant, sizes: Sizes) -> Vec<Size> {
    let differs = |size: Size| matches!(plant.parts[size].rating, Rating::Given(own) if own != sizes[size]);
    let chosen: Vec<Size> = Size::ALL.into_iter().filter(|&size| plant.is_sized(size) || differs(size)).collect();
    if chosen.is_empty() { Size::ALL.into_iter().filter(|&size| plant.has(size)).collect() } else { chosen }
}

/// A size that was found: in full if it is a count of units, and otherwise only as closely as weather can be known.
pub fn found_size(plant: &Plant, size: Size, sizes: Sizes) -> String {
    let is_exact = !plant.is_sized(size) || plant.parts[size].limits.unit.is_some();
    // What a solver leaves of a part that is not worth building.
    let is_nothing = sizes[size] < 1e-6 * sizes.0.into_iter().fold(0.0, f64::max);
    match sizes[size] {
        _ if is_nothing => "0".into(),
        value if is_exact => numbers::as_given(value),
        value => numbers::rough(value),
    }
}

/// As in "29 MW of wind and 178 MWh of battery".
pub fn sizes(plant: &Plant, sizes: Sizes, figure: impl Fn(Size) -> String) -> String {
    listed(chosen(plant, sizes).into_iter().map(|size| figure(size) + &of_part(size)))
}

pub fn found_sizes(plant: &Plant, found: Sizes) -> String {
    sizes(plant, found, |size| found_size(plant, size, found))
}

/// The usual costs that the job leaves at zero.
pub fn not_counted(plant: &Plant) -> Option<String> {
    let parts = || Size::ALL.into_iter().filter(|&size| plant.has(size) && size != Size::BatteryPower);
    let lacking = |what: &str, cost: fn(&Investment) -> f64| {
        let nouns: Vec<&str> =
            parts().filter(|&size| cost(&plant.parts[size].investment) == 0.0).map(|size| size.row().noun).collect();
        (!nouns.is_empty()).then(|| format!("{what} ({})", nouns.join(", ")))
    };
    let costs: Vec<String> = [
        lacking("capital", |part| part.capex),
        lacking("upkeep", |part| part.opex_share),
        (plant.electrolyzer.stack_share == 0.0).then(|| "new stacks".into()),
        (plant.electrolyzer.cost_per_kg == 0.0 && plant.delivers_hydrogen()).then(|| "water".into()),
    ]
    .into_iter()
    .flatten()
    .collect();
    (!costs.is_empty()).then(|| format!("Not counted, since the job gives no cost for them: {}.", listed(costs)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    #[test]
    fn a_found_size_is_rough_unless_it_counts_units() {
        let mut plant = samples::typical(1);
        let found = plant.completed(Sizes::default().with(Size::Wind, 29.4).with(Size::BatteryEnergy, 177.63));
        assert_eq!(found_sizes(&plant, found), "29 MW of wind and 178 MWh of battery");
        plant.parts[Size::Wind].limits.unit = Some(4.2);
        let larger = found.with(Size::Electrolyzer, 12.25);
        assert_eq!(found_sizes(&plant, larger), "29.4 MW of wind, 178 MWh of battery and 12.25 MW of electrolyzer");
    }
}
