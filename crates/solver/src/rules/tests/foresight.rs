//! Two plants for which knowing the weather is worth nothing, so that the rules must do as well as foresight.

use super::{Dice, by_rules, run, sizes_of};
use crate::Engine;
use crate::lanes::Output;
use crate::plant::{Rating, Size, Start, samples};

#[test]
fn with_only_a_tank_making_all_that_can_be_made_is_optimal() {
    let mut short_years = 0;
    for seed in 0..20 {
        let (mut dice, mut plant) = (Dice::new(seed), samples::solar_and_tank(168));
        plant.parts[Size::Wind].rating = Rating::Sized;
        (plant.electrolyzer.min_load, plant.electrolyzer.stacks, plant.tank.min_level) = (0.0, 3, dice.up_to(0.3));
        let (wind_mw, tank_t) = (dice.between(2.5, 8.0), dice.between(0.02, 0.8));
        let sizes =
            sizes_of(&[(Size::Wind, wind_mw), (Size::Solar, 2.0), (Size::Electrolyzer, 2.0), (Size::Tank, tank_t)]);
        let year = dice.weather(168);
        // A year that leads into itself ends as it starts, as a year with foresight must.
        let (totals, hours) = run(&by_rules(plant.clone(), &[]), sizes, &year, &year);
        assert!((hours.initial_tank_t - hours.hydrogen[167].tank_t).abs() < 1e-12, "seed {seed}");
        let foreseen = crate::evaluate(&plant, Engine::Highs, sizes, &vec![year], &[0]).unwrap();
        assert!((totals.unserved_mwh - foreseen[0].totals().unwrap().unserved_mwh).abs() < 1e-3, "seed {seed}");
        short_years += usize::from(totals.unserved_mwh > 0.0);
    }
    assert!((5..20).contains(&short_years), "{short_years}");
}

#[test]
fn with_only_a_battery_charging_first_holds_in_the_years_that_foresight_holds() {
    // A gale leaves the battery full, which is the best of the starts that foresight may choose.
    let (mut plant, gale) = (samples::typical(168), Output::of_wind(&[1.0; 168]));
    (plant.battery.start, plant.battery.self_discharge_per_hour) = (Start::Free, 0.0);
    let mut held_years = 0;
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        plant.battery.duration_hours = dice.one_of(&[1.0, 4.0, 16.0]);
        let sizes = sizes_of(&[(Size::Wind, dice.between(8.0, 40.0)), (Size::BatteryEnergy, dice.between(10.0, 90.0))]);
        let (sizes, year) = (plant.completed(sizes), Output::of_wind(&dice.weather(168).wind));
        let holds = run(&by_rules(plant.clone(), &[]), sizes, &gale, &year).0.unserved_mwh == 0.0;
        let foreseen = crate::evaluate(&plant, Engine::Structured, sizes, &vec![year], &[0]).unwrap();
        assert_eq!(holds, foreseen[0].held(), "seed {seed}");
        held_years += usize::from(holds);
    }
    assert!((30..170).contains(&held_years), "{held_years}");
}
