//! A plant that also powers a load of its own. A kg takes 50 kWh to make, and gives 20 back.

use super::{Dice, by_rules, run, sizes_of};
use crate::lanes::Output;
use crate::plant::operation::Setting;
use crate::plant::{Plant, Rating, Size, samples};

fn sun(hours: &[f64]) -> Output {
    Output { wind: vec![0.0; hours.len()], solar: hours.to_vec() }
}

fn mine(parts: &[Size]) -> Plant {
    let mut plant = samples::solar_and_tank(4);
    parts.iter().for_each(|&size| plant.parts[size].rating = Rating::Sized);
    (plant.load_mw, plant.electrolyzer.min_load) = (vec![1.0; 4].into(), 0.0);
    plant
}

#[track_caller]
fn assert_near(found: impl Iterator<Item = f64>, expected: [f64; 4]) {
    let found = Vec::from_iter(found);
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9), "{found:?}");
}

#[test]
fn with_priority_the_load_is_never_short_while_a_stack_makes_hydrogen() {
    let mut hours_short = 0;
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let (plant, sizes) = dice.plant(100);
        let (_, year) = run(&Plant { load_has_priority: true, ..plant }, sizes, &dice.weather(100), &dice.weather(100));
        for (flows, hydrogen) in year.hours.iter().zip(&year.hydrogen) {
            if flows.shortfall_mw - hydrogen.electrolyzer_shortfall_mw > 1e-9 * sizes[Size::Electrolyzer] {
                assert_eq!(hydrogen.made_t, 0.0, "seed {seed}");
                hours_short += 1;
            }
        }
    }
    assert!(hours_short > 200, "{hours_short}");
}

#[test]
fn with_priority_the_reserve_serves_the_load_alone() {
    // The battery's 3 MWh carry the load through the night, or the load and the deliveries through half of it.
    let sizes = [(Size::Solar, 9.0), (Size::Electrolyzer, 1.0), (Size::BatteryEnergy, 3.0), (Size::BatteryPower, 3.0)];
    for (load_has_priority, load_short_mw) in [(true, [0.0; 4]), (false, [0.0, 0.0, 0.0, 1.0])] {
        let plant = Plant { load_has_priority, ..mine(&[Size::BatteryEnergy, Size::BatteryPower]) };
        let day = sun(&[1.0, 0.0, 0.0, 0.0]);
        let (totals, year) = run(&by_rules(plant, &[(Setting::BatteryReserve, 1.0)]), sizes_of(&sizes), &day, &day);
        assert_near(year.hours.iter().map(|hour| hour.shortfall_mw), load_short_mw);
        assert!((totals.load_unserved_mwh - 2190.0 * load_short_mw[3]).abs() < 1e-6);
    }
}

#[test]
fn the_fuel_cell_leaves_what_is_due_unless_the_load_has_priority() {
    // The tank's 100 kg are full at dusk. Each dark hour takes 20 kg to deliver, and 50 kg for the load.
    let sizes = [(Size::Solar, 20.0), (Size::Electrolyzer, 10.0), (Size::Tank, 0.1), (Size::FuelCell, 1.0)];
    for (load_has_priority, last_mw, last_t) in [(false, 0.2, 0.02), (true, 0.6, 0.0)] {
        let (plant, day) = (Plant { load_has_priority, ..mine(&[Size::FuelCell]) }, sun(&[1.0, 1.0, 0.0, 0.0]));
        let (_, year) = run(&by_rules(plant, &[]), sizes_of(&sizes), &day, &day);
        assert_near(year.hydrogen.iter().map(|hour| hour.fuel_cell_mw), [0.0, 0.0, 1.0, last_mw]);
        assert_near(year.hydrogen.iter().map(|hour| hour.delivered_t), [0.02, 0.02, 0.02, last_t]);
    }
}

#[test]
fn only_the_generators_that_are_needed_run() {
    // Three of 1.5 MW, each with a least load of 0.9 MW. They are on for 1, 1, 2 and 3 hours.
    let mut plant = mine(&[Size::Thermal]);
    (plant.load_mw, plant.offtake, plant.parts[Size::Tank].rating) =
        (vec![0.2, 1.5, 1.6, 4.0].into(), None, Rating::Absent);
    (plant.parts[Size::Thermal].limits.unit, plant.thermal.min_load, plant.thermal.idle_cost_per_mw) =
        (Some(1.5), 0.6, 10.0);
    let (sizes, night) = (sizes_of(&[(Size::Thermal, 4.5)]), sun(&[0.0; 4]));
    let (totals, year) = run(&by_rules(plant.clone(), &[]), sizes, &night, &night);
    assert_near(year.hours.iter().map(|hour| hour.thermal_mw), [0.9, 1.5, 1.8, 4.0]);
    assert!((plant.running_cost(sizes, &totals) - 2190.0 * 7.0 * 1.5 * 10.0).abs() < 1e-6);
    plant.thermal.units = Some(1);
    let (_, year) = run(&by_rules(plant, &[]), sizes, &night, &night);
    assert_near(year.hours.iter().map(|hour| hour.thermal_mw), [2.7, 2.7, 2.7, 4.0]);
}
