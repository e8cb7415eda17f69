//! A few hours of a plant with round numbers, worked by hand. A MWh makes 20 kg.

use super::{by_rules, run, sizes_of};
use crate::lanes::Output;
use crate::plant::operation::{Setting, Settings};
use crate::plant::{Offtake, Rating, Size, samples};
use crate::rules::describe;

#[track_caller]
fn assert_near(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    let is_near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[test]
fn a_stack_that_starts_draws_power_and_makes_less() {
    let mut plant = samples::lossless(4);
    let electrolyzer = &mut plant.electrolyzer;
    (electrolyzer.can_stop, electrolyzer.stacks, electrolyzer.start_minutes) = (true, 2, 30.0);
    let sizes = sizes_of(&[(Size::Wind, 2.0), (Size::Electrolyzer, 2.0)]);
    let (calm, year) = (Output::of_wind(&[0.0; 4]), Output::of_wind(&[0.4, 1.0, 0.6, 0.2]));
    let (totals, hours) = run(&by_rules(plant, &[]), sizes, &calm, &year);
    // The second stack starts only when the first is full, and stays on while both can have their 0.5 MW.
    assert_eq!(hours.stacks_on, [1, 2, 2, 0]);
    assert_near(hours.hours.iter().map(|hour| hour.electrolyzer_mw), &[0.8, 2.0, 1.2, 0.0]);
    assert_near(hours.hydrogen.iter().map(|hour| 1000.0 * hour.made_t), &[8.0, 30.0, 24.0, 0.0]);
    assert_near([totals.electrolyzer_starts], &[8760.0 / 4.0]);
}

#[test]
fn the_generator_keeps_to_its_least_load_and_the_excess_charges_the_battery() {
    let mut plant = samples::lossless(4);
    (plant.parts[Size::Thermal].rating, plant.thermal.min_load) = (Rating::Given(3.0), 0.5);
    let (sizes, calm) = (plant.completed(sizes_of(&[(Size::BatteryEnergy, 1.0)])), Output::of_wind(&[0.0; 4]));
    let (totals, hours) = run(&by_rules(plant, &[]), sizes, &calm, &calm);
    // The electrolyzer takes 1 MW. From empty, the pilot's hours end with 0.5, 1, 0 and 0.5 MWh, and the lead-in's
    // with 1, 0, 0.5 and 1.
    assert_near(hours.hours.iter().map(|hour| hour.thermal_mw), &[0.0, 1.5, 1.5, 0.0]);
    assert_near(hours.hours.iter().map(|hour| hour.stored_mwh), &[0.0, 0.5, 1.0, 0.0]);
    assert_near([totals.thermal_hours, totals.battery_cycles], &[0.5 * 8760.0, 8760.0 / 2.0]);
}

#[test]
fn the_generator_helps_only_while_the_tank_is_low() {
    let mut plant = samples::solar_and_tank(4);
    plant.parts[Size::Thermal].rating = Rating::Given(2.0);
    let sizes = plant.completed(sizes_of(&[(Size::Electrolyzer, 2.0), (Size::Tank, 0.1)]));
    let dark = Output::of_wind(&[0.0; 4]);
    let (_, hours) = run(&by_rules(plant, &[(Setting::GeneratorTankLevel, 0.5)]), sizes, &dark, &dark);
    // From empty, the pilot's hours end with 20, 40, 60 and 40 kg, and the lead-in's with 60, 40, 60 and 40.
    assert_near(hours.hours.iter().map(|hour| hour.thermal_mw), &[2.0, 0.0, 2.0, 0.0]);
    assert_near(hours.hydrogen.iter().map(|hour| 1000.0 * hour.tank_t), &[60.0, 40.0, 60.0, 40.0]);
}

#[test]
fn only_what_can_no_longer_be_caught_up_is_missed() {
    let mut plant = samples::solar_and_tank(4);
    plant.offtake = Some(Offtake { t_per_hour: vec![0.02; 4].into(), min_share: 0.0, max_share: 1.5 });
    let sizes = sizes_of(&[(Size::Solar, 2.0), (Size::Electrolyzer, 2.0)]);
    let year = Output { wind: vec![0.0; 4], solar: vec![0.0, 0.0, 1.0, 1.0] };
    let (_, hours) = run(&by_rules(plant, &[]), sizes, &year, &year);
    // Of the 80 kg, three hours could still bring 90, but two bring only 60.
    assert_near(hours.hydrogen.iter().map(|hour| 1000.0 * hour.missed_t), &[0.0, 20.0, 0.0, 0.0]);
    assert_near(hours.hydrogen.iter().map(|hour| 1000.0 * hour.delivered_t), &[0.0, 0.0, 30.0, 30.0]);
}

#[test]
fn a_battery_leaks_below_its_floor_and_is_not_discharged_there() {
    let mut plant = samples::lossless(2);
    (plant.battery.min_soc, plant.battery.self_discharge_per_hour) = (0.5, 0.5);
    let (sizes, calm) = (plant.completed(sizes_of(&[(Size::BatteryEnergy, 16.0)])), Output::of_wind(&[0.0; 2]));
    let (totals, hours) = run(&by_rules(plant, &[]), sizes, &calm, &calm);
    // From 8 MWh, it halves in each hour of the pilot and the lead-in too.
    assert_near(hours.hours.iter().map(|hour| hour.stored_mwh), &[0.25, 0.125]);
    assert_near([totals.unserved_mwh, totals.hydrogen_t], &[8760.0, 0.0]);
}

#[test]
fn a_large_tank_gives_only_what_the_plant_has_put_in() {
    // Two sunny hours of four make 20 kg for each MW, against the 80 kg that are due.
    let plant = by_rules(samples::solar_and_tank(4), &[]);
    let day = Output { wind: vec![0.0; 4], solar: vec![1.0, 1.0, 0.0, 0.0] };
    let at = |mw| run(&plant, sizes_of(&[(Size::Solar, mw), (Size::Electrolyzer, mw), (Size::Tank, 1e3)]), &day, &day);
    assert_near([at(1.5).0.missed_t, at(2.5).0.missed_t], &[0.02 * 8760.0 / 4.0, 0.0]);
    assert_near([at(1.5).1.initial_tank_t, at(2.5).1.initial_tank_t], &[0.0, 0.04]);
}

#[test]
fn without_an_offtake_a_shortfall_falls_on_the_electrolyzer_first() {
    // Of 1 MW for the load and 1 MW for the least draw, 0.5 MW is lacking.
    let mut plant = by_rules(samples::lossless(1), &[]);
    (plant.load_mw, plant.parts[Size::Solar].rating) = (vec![1.0].into(), Rating::Sized);
    let wind = Output::of_wind(&[1.0]);
    let (totals, _) = run(&plant, plant.completed(sizes_of(&[(Size::Wind, 1.5)])), &wind, &wind);
    assert_near([totals.unserved_mwh, totals.hydrogen_t], &[0.5 * 8760.0, 0.01 * 8760.0]);
}

#[test]
fn the_rules_in_words_give_the_settings_and_leave_out_what_is_not_built() {
    let plant = samples::whole(1);
    let given =
        [(Setting::GeneratorTankLevel, 0.25), (Setting::GeneratorTankSwing, 0.1), (Setting::GeneratorPeakDay, 32.0)];
    let words = |sizes| describe(&plant, sizes, &Settings::from_iter(given)).join(" ");
    let all = crate::plant::Sizes::from_fn(|_| 1.0);
    let levels = crate::rules::seasonal_tank_levels(&plant, all, &Settings::from_iter(given)).unwrap();
    assert_eq!([0, 7].map(|month| (1000.0 * levels[month]).round()), [346.0, 152.0]);
    assert!(words(all).contains("below the season's level"), "{}", words(all));
    assert!(words(all).contains("Above 50% charge"), "{}", words(all));
    assert!(!words(all.with(Size::BatteryEnergy, 0.0)).contains("battery"));
    assert!(!words(all.with(Size::Thermal, 0.0)).contains("generator"));
    assert!(!words(all.with(Size::Tank, 0.0)).contains("tank"));
}
