//! In `samples::solar_and_tank`, a MW of solar costs 50,000 a year, a MW of electrolyzer 100,000, and a tonne of tank
//! 50,000. Each hour's delivery is 0.02 t, which takes 1 MWh. Four hours stand for a year, so each counts 2,190 times.

use super::{designed, evaluated};
use crate::explain::infeasibility;
use crate::lanes::Output;
use crate::plant::{DesignRule, Objective, Plant, Rating, Size, Sizes, samples};

fn sunny_for(hours: usize) -> Output {
    Output { wind: vec![0.0; 4], solar: (0..4).map(|t| f64::from(t < hours)).collect() }
}

fn with_generator(cost_per_mwh: f64) -> Plant {
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(1.0), cost_per_mwh);
    plant
}

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N]) {
    let is_near = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-5 * expected.abs() + 1e-5;
    assert!(found.iter().zip(&expected).all(is_near), "{found:?}, expected {expected:?}");
}

/// Solar, electrolyzer, tank and objective.
fn design_of(plant: &Plant, rule: DesignRule, sunny_hours: &[usize]) -> [f64; 4] {
    let found =
        designed(plant, Objective::Cost, rule, &sunny_hours.iter().map(|&hours| sunny_for(hours)).collect()).unwrap();
    [found.sizes[Size::Solar], found.sizes[Size::Electrolyzer], found.sizes[Size::Tank], found.objective]
}

#[test]
fn an_evaluation_empties_the_tank_then_burns_fuel_then_misses_deliveries() {
    // The dark hours need 2 MWh: 0.5 from the tank, 1 from the generator, and 0.5 is missed.
    let mut plant = with_generator(100.0);
    plant.parts[Size::Thermal].rating = Rating::Given(0.5);
    let sizes =
        plant.completed(Sizes::default().with(Size::Solar, 3.0).with(Size::Electrolyzer, 2.0).with(Size::Tank, 0.01));
    let totals = |sizes| *evaluated(&plant, sizes, &sunny_for(2)).totals().unwrap();
    let short = totals(sizes);
    assert_near(
        [short.unserved_mwh, short.thermal_mwh, short.missed_t, short.hydrogen_t],
        [0.5, 1.0, 0.01, 0.07].map(|each| each * 2190.0),
    );
    let ample = totals(sizes.with(Size::Tank, 0.05));
    assert_near([ample.unserved_mwh, ample.thermal_mwh], [0.0, 0.0]);
}

#[test]
fn the_darkest_year_that_must_hold_sets_the_sizes() {
    let (plant, years) = (samples::solar_and_tank(4), [4, 2, 1, 4]);
    assert_near(design_of(&plant, DesignRule::Reliability(1.0), &years), [4.0, 4.0, 0.06, 603_000.0]);
    assert_near(design_of(&plant, DesignRule::Reliability(0.75), &years), [2.0, 2.0, 0.04, 302_000.0]);
    assert_near(design_of(&plant, DesignRule::Reliability(0.5), &years), [1.0, 1.0, 0.0, 150_000.0]);
}

#[test]
fn a_price_buys_the_tank_only_if_it_is_high_enough() {
    // One year in two misses 4,380 MWh, and serving it costs 152,000: 69.4 per MWh.
    let plant = samples::solar_and_tank(4);
    assert_near(
        design_of(&plant, DesignRule::UnservedCostPerMwh(60.0), &[4, 2]),
        [1.0, 1.0, 0.0, 150_000.0 + 60.0 * 2190.0],
    );
    assert_near(design_of(&plant, DesignRule::UnservedCostPerMwh(80.0), &[4, 2]), [2.0, 2.0, 0.04, 302_000.0]);
}

#[test]
fn the_co2_cap_applies_to_the_mean() {
    // Cheap fuel would carry the dark hours of one year in two. The cap allows an eighth of the energy, or half of that.
    let mut plant = with_generator(40.0);
    plant.thermal.max_co2_kg_per_kg = Some(0.780 * 50.0 / 8.0);
    assert_near(design_of(&plant, DesignRule::Reliability(1.0), &[4, 2]), [1.5, 1.5, 0.02, 226_000.0 + 40.0 * 1095.0]);
}

#[test]
fn an_infeasible_year_names_its_hours_and_the_limit_in_the_way() {
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[Size::Tank].limits.max, plant.parts[Size::Solar].limits.max) = (Some(0.03), Some(9.0));
    let reason = infeasibility(&plant, Objective::Cost, &sunny_for(2)).unwrap();
    assert!(reason.contains("from hour 2 to hour 3") && reason.contains("; tank.max_t = 0.04"), "{reason}");
    assert!(!reason.contains(" or "), "{reason}");
    assert_eq!(infeasibility(&plant, Objective::Cost, &sunny_for(3)), None);

    let failure = designed(&plant, Objective::Cost, DesignRule::Reliability(1.0), &vec![sunny_for(4), sunny_for(2)])
        .err()
        .unwrap();
    assert!(failure.contains("realization 1") && failure.contains(&reason), "{failure}");
}

#[test]
fn a_goal_out_of_reach_says_how_near_it_is() {
    let mut plant = with_generator(40.0);
    (plant.parts[Size::Tank].rating, plant.thermal.max_co2_kg_per_kg) = (Rating::Absent, Some(1.0));
    let reason = infeasibility(&plant, Objective::Cost, &sunny_for(2)).unwrap();
    assert!(
        reason.contains("thermal.max_co2_kg_per_kg = 1 cannot be met") && reason.contains("at least 4380 MWh"),
        "{reason}"
    );

    let mut plant = samples::solar_and_tank(4);
    (plant.offtake, plant.parts[Size::Tank].rating) = (None, Rating::Absent);
    (plant.electrolyzer.annual_target_t, plant.parts[Size::Solar].limits.max) = (Some(100.0), Some(1.0));
    let reason = infeasibility(&plant, Objective::Cost, &sunny_for(2)).unwrap();
    assert!(reason.contains("is 87.6 t a year") && reason.contains("solar.max_mw = 1.142 would do"), "{reason}");
}
