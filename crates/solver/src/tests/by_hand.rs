//! On `samples::lossless`: wind costs 100,000 a year per MW and the battery 10,000 per MWh, and the electrolyzer takes
//! 1 to 2 MW. A horizon of four hours stands for 2,190 of them in a year.

use super::*;
use crate::plant::{Figures, Rating, Size, SizeLimits, Start, samples};

/// Two windy hours, then two calm ones.
const HALF_CALM: [f64; 4] = [1.0, 1.0, 0.0, 0.0];

/// Checks both engines.
fn expect(plant: &Plant, objective: Objective, wind: &[f64], check: impl Fn(Figures)) {
    for engine in [Engine::Structured, Engine::Highs] {
        match size(plant, objective, engine, wind) {
            Outcome::Optimal(figures) => check(figures),
            other => panic!("{engine:?}: {other:?}"),
        }
    }
}

fn expect_sizes(plant: &Plant, wind: &[f64], wind_mw: f64, battery_mwh: f64) {
    expect(plant, Objective::Cost, wind, |found| {
        assert_near(found.sizes[Size::Wind], wind_mw);
        assert_near(found.sizes[Size::BatteryEnergy], battery_mwh);
    });
}

fn reason(plant: &Plant, objective: Objective, wind: &[f64]) -> String {
    match [Engine::Structured, Engine::Highs].map(|engine| size(plant, objective, engine, wind)) {
        [Outcome::Infeasible(ours), Outcome::Infeasible(theirs)] if ours == theirs => ours,
        other => panic!("{other:?}"),
    }
}

#[test]
fn steady_wind_needs_no_battery() {
    expect_sizes(&samples::lossless(4), &[0.25; 4], 4.0, 0.0);
}

#[test]
fn the_battery_carries_the_calm() {
    // 2 MWh for the calm, charged over two hours on top of the 1 MW load.
    expect(&samples::lossless(4), Objective::Cost, &HALF_CALM, |found| {
        assert_near(found.sizing_cost, 2.0 * 100_000.0 + 2.0 * 10_000.0);
        assert_near(found.totals.hydrogen_t, 8760.0 / 50.0);
        assert_near(found.lcoh_per_kg, (220_000.0 + 200_000.0) / 175_200.0);
    });
}

#[test]
fn losses_and_the_charge_window_enlarge_both() {
    // The calm drains 2 / 0.8 = 2.5 MWh, which is half the battery, and charging it draws 2.5 / 0.5 = 5 MWh.
    let mut plant = samples::lossless(4);
    (plant.battery.discharge_efficiency, plant.battery.charge_efficiency) = (0.8, 0.5);
    (plant.battery.min_soc, plant.battery.max_soc) = (0.25, 0.75);
    expect_sizes(&plant, &HALF_CALM, 1.0 + 5.0 / 2.0, 5.0);
}

#[test]
fn a_slow_battery_is_sized_by_its_rate() {
    let mut plant = samples::lossless(4);
    plant.battery.duration_hours = 10.0;
    expect_sizes(&plant, &HALF_CALM, 2.0, 10.0);
}

#[test]
fn a_free_start_lives_on_its_first_charge() {
    let mut plant = samples::lossless(4);
    plant.battery.start = Start::Free;
    expect_sizes(&plant, &[0.0; 4], 0.0, 4.0);
}

#[test]
fn fuel_is_burnt_only_while_it_is_cheaper() {
    // Carrying 1 MW through the calm takes 120,000 of wind and battery, or 4,380 MWh of fuel: even at 27.4 per MWh.
    let mut plant = samples::lossless(4);
    (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(1.0), 25.0);
    expect(&plant, Objective::Cost, &HALF_CALM, |found| assert_near(found.sizing_cost, 100_000.0 + 4380.0 * 25.0));
    plant.thermal.cost_per_mwh = 30.0;
    expect_sizes(&plant, &HALF_CALM, 2.0, 2.0);
}

#[test]
fn whole_units_round_up_and_the_surplus_makes_hydrogen() {
    // 3 MW for two hours give 6 MWh, and all of it can be used.
    let mut plant = samples::lossless(4);
    plant.parts[Size::Wind].limits = SizeLimits { min: 0.0, max: None, unit: Some(1.5) };
    expect(&plant, Objective::Cost, &HALF_CALM, |found| {
        assert_near(found.sizes[Size::Wind], 3.0);
        assert_near(found.totals.hydrogen_t, 6.0 * 2190.0 / 50.0);
    });
}

#[test]
fn least_lcoh_runs_the_electrolyzer_flat_out() {
    // Each further MWh per horizon costs at most 60,000, against the 105,000 that the first four cost each.
    expect(&samples::lossless(4), Objective::Lcoh, &HALF_CALM, |found| {
        assert_near(found.lcoh_per_kg, (400_000.0 + 40_000.0 + 200_000.0) / 350_400.0);
    });
}

#[test]
fn a_target_is_met_by_the_cheapest_energy() {
    // 5 MWh per horizon: the fifth comes from 0.5 MW more wind, used as it blows.
    let mut plant = samples::lossless(4);
    plant.electrolyzer.annual_target_t = Some(5.0 * 2190.0 / 50.0);
    expect_sizes(&plant, &HALF_CALM, 2.5, 2.0);
    // At 10 per MWh fuel beats wind, and it is burnt just up to the target.
    (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(2.0), 10.0);
    expect(&plant, Objective::Cost, &HALF_CALM, |found| assert_near(found.totals.thermal_mwh, 5.0 * 2190.0));
}

#[test]
fn an_infeasible_year_names_the_cap_the_calm_and_the_remedy() {
    let mut plant = samples::lossless(4);
    plant.parts[Size::BatteryEnergy].limits.max = Some(1.5);
    assert_eq!(
        reason(&plant, Objective::Cost, &HALF_CALM),
        "no plant within battery.max_mwh = 1.5 carries the load through the 2-hour calm from hour 2 to hour 3; battery.max_mwh = 2 would do"
    );
    assert!(reason(&samples::lossless(4), Objective::Cost, &[0.0; 4]).contains("of any size"));
}

#[test]
fn an_unreachable_target_says_what_can_be_made() {
    let mut plant = samples::lossless(4);
    (plant.parts[Size::Wind].limits.max, plant.electrolyzer.annual_target_t) = (Some(3.0), Some(300.0));
    assert!(reason(&plant, Objective::Cost, &HALF_CALM).ends_with("within wind.max_mw = 3 is 262.8 t a year"));
}

#[test]
fn too_little_wind_over_the_year_is_infeasible_whatever_the_battery() {
    // Half of the load is missing in every hour, and a cyclic battery has nothing to give.
    let mut plant = samples::lossless(300);
    plant.parts[Size::Wind].limits.max = Some(1.0);
    assert!(reason(&plant, Objective::Cost, &[0.5; 300]).ends_with("too little wind; wind.max_mw = 2 would do"));
}
