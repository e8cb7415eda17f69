//! Cases with their working. The plant delivers 20 kg an hour, which takes 1 MWh. Solar costs 50,000 a year per MW, the
//! electrolyzer 100,000 per MW and the tank 50,000 a tonne.

use super::{Failure, GAP, assert_sizes, sized};
use crate::lanes::Output;
use crate::plant::Size::{BatteryEnergy, BatteryPower, Electrolyzer, FuelCell, Solar, Tank, Thermal};
use crate::plant::{Figures, Objective, Plant, Rating, samples};

/// Days of two sunny hours and two dark ones.
fn size(plant: &Plant, objective: Objective) -> Result<Figures, Failure> {
    let hours = plant.horizon_hours();
    let output = Output { wind: vec![0.0; hours], solar: (0..hours).map(|hour| f64::from(hour % 4 < 2)).collect() };
    sized(plant, objective, &output)
}

fn least_cost(plant: &Plant) -> Figures {
    size(plant, Objective::Cost).unwrap()
}

#[test]
fn the_sunny_hours_fill_the_tank_for_the_dark_ones_over_any_horizon() {
    // Twice the delivery is made by day, and two hours of it are stored.
    for hours in [4, 32, 36, 1000] {
        let year = least_cost(&samples::solar_and_tank(hours));
        assert_sizes(year.sizes, &[(Solar, 2.0), (Electrolyzer, 2.0), (Tank, 0.04)]);
        assert!((year.sizing_cost / 302_000.0 - 1.0).abs() <= GAP && year.gap <= GAP);
    }
}

#[test]
fn compression_needs_more_sun_and_a_cushion_a_larger_tank() {
    // 20 kg an hour are compressed at 5 kWh each, and a fifth of the tank is never used.
    let mut plant = samples::solar_and_tank(4);
    (plant.tank.kwh_per_kg, plant.tank.min_level) = (5.0, 0.2);
    assert_sizes(least_cost(&plant).sizes, &[(Solar, 2.1), (Electrolyzer, 2.0), (Tank, 0.05)]);
}

#[test]
fn a_co2_cap_of_zero_leaves_a_whole_year_without_its_cheap_generator() {
    let mut plant = samples::solar_and_tank(8760);
    (plant.parts[Thermal].rating, plant.parts[Thermal].investment.capex) = (Rating::Sized, 10.0);
    (plant.thermal.cost_per_mwh, plant.thermal.max_co2_kg_per_kg) = (1.0, Some(0.0));
    let year = least_cost(&plant);
    assert_sizes(year.sizes, &[(Solar, 2.0), (Electrolyzer, 2.0), (Tank, 0.04)]);
    assert_eq!(year.totals.thermal_mwh, 0.0);
}

#[test]
fn a_flexible_offtake_shrinks_the_tank() {
    // The night takes half, and the day the rest.
    let mut plant = samples::solar_and_tank(4);
    let offtake = plant.offtake.as_mut().unwrap();
    (offtake.min_share, offtake.max_share) = (0.5, 2.0);
    assert_sizes(least_cost(&plant).sizes, &[(Solar, 2.0), (Electrolyzer, 2.0), (Tank, 0.02)]);
}

#[test]
fn a_cheap_battery_leaves_a_tank_of_exactly_nothing() {
    // 2 MWh of battery, at 20,000, save 1 MW of electrolyzer and the whole tank.
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[BatteryEnergy].rating, plant.parts[BatteryPower].rating) = (Rating::Sized, Rating::ByDuration);
    assert_sizes(
        least_cost(&plant).sizes,
        &[(Solar, 2.0), (Electrolyzer, 1.0), (BatteryEnergy, 2.0), (BatteryPower, 2.0)],
    );
}

#[test]
fn whole_units_and_floors_are_kept() {
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[Solar].limits.unit, plant.parts[Tank].limits.min) = (Some(0.75), 0.1);
    assert_sizes(least_cost(&plant).sizes, &[(Solar, 2.25), (Electrolyzer, 2.0), (Tank, 0.1)]);
}

#[test]
fn a_co2_cap_limits_free_fuel() {
    // 9.75 kg for each of a day's 80 kg allow 1 MWh. The other 3 MWh come from two hours of sun. The night makes a
    // quarter of the day's hydrogen and takes half.
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[Thermal].rating, plant.thermal.max_co2_kg_per_kg) = (Rating::Given(0.5), Some(9.75));
    assert_sizes(least_cost(&plant).sizes, &[(Solar, 1.5), (Electrolyzer, 1.5), (Thermal, 0.5), (Tank, 0.02)]);
}

#[test]
fn a_minimum_load_vents_only_what_it_must() {
    // Half of 4 MW makes twice the delivery in every hour.
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[Electrolyzer].rating, plant.electrolyzer.can_stop) = (Rating::Given(4.0), false);
    (plant.parts[Thermal].rating, plant.parts[Solar].rating) = (Rating::Given(3.0), Rating::Given(9.0));
    assert!((least_cost(&plant).totals.vented_t / (0.02 * 8760.0) - 1.0).abs() < 1e-6);
}

#[test]
fn a_tank_too_small_for_the_night_is_proved_infeasible() {
    let mut plant = samples::solar_and_tank(4);
    plant.parts[Tank].limits.max = Some(0.039);
    assert!(matches!(size(&plant, Objective::Cost), Err(Failure::Infeasible(Some(cut))) if cut.slopes[Tank] < 0.0));
}

#[test]
fn where_any_scale_has_the_least_lcoh_the_plant_is_built_to_its_cap() {
    // 150,000 a year for each MW, which makes 87.6 t.
    let mut plant = samples::solar_and_tank(4);
    (plant.offtake, plant.parts[Tank].rating, plant.parts[Solar].limits.max) = (None, Rating::Absent, Some(3.0));
    let year = size(&plant, Objective::Lcoh).unwrap();
    assert_sizes(year.sizes, &[(Solar, 3.0), (Electrolyzer, 3.0)]);
    assert!((year.lcoh_per_kg * 87_600.0 / 150_000.0 - 1.0).abs() <= GAP);
}

#[test]
fn least_cost_makes_the_most_hydrogen_that_costs_nothing() {
    // Nothing need be built or made. The given battery carries 2 MWh of each day's 6 into the night, and 4 are used by day.
    let mut plant = samples::solar_and_tank(4);
    (plant.offtake, plant.parts[Tank].rating) = (None, Rating::Absent);
    for (size, rating) in [(Solar, 3.0), (Electrolyzer, 2.0), (BatteryEnergy, 5.0), (BatteryPower, 5.0), (Thermal, 1.0)]
    {
        plant.parts[size].rating = Rating::Given(rating);
    }
    plant.thermal.cost_per_mwh = 100.0;
    let totals = least_cost(&plant).totals;
    assert!((totals.electrolysis_mwh / (1.5 * 8760.0) - 1.0).abs() < 1e-5 && totals.thermal_mwh == 0.0, "{totals:?}");
}

#[test]
fn a_fuel_cell_carries_the_night_and_runs_no_more_than_that() {
    // The night's 2 MWh take 100 kg, which take 5 MWh on top of the day's own load.
    let mut plant = samples::solar_and_tank(4);
    (plant.parts[FuelCell].rating, plant.load_mw) = (Rating::Sized, vec![1.0; 4].into());
    std::sync::Arc::make_mut(&mut plant.offtake.as_mut().unwrap().t_per_hour).fill(0.0);
    let year = least_cost(&plant);
    assert_sizes(year.sizes, &[(Solar, 3.5), (Electrolyzer, 2.5), (Tank, 0.1), (FuelCell, 1.0)]);
    assert!((year.lcoe_per_mwh / (480_000.0 / 8760.0) - 1.0).abs() <= GAP && year.lcoh_per_kg.is_nan());
    // With plenty of everything, a battery takes half of the night.
    let plenty =
        [(Solar, 30.0), (Electrolyzer, 20.0), (Tank, 5.0), (FuelCell, 5.0), (BatteryEnergy, 1.0), (BatteryPower, 1.0)];
    plenty.into_iter().for_each(|(size, rating)| plant.parts[size].rating = Rating::Given(rating));
    let burnt_mwh = least_cost(&plant).totals.fuel_cell_mwh;
    assert!((burnt_mwh - 2190.0).abs() < 0.1, "{burnt_mwh}");
}

#[test]
fn the_net_lcoh_takes_off_the_worth_of_the_load() {
    // The load of 1 MW by day adds 50,000 of solar, and its 4,380 MWh are worth 43,800.
    let mut plant = samples::solar_and_tank(4);
    (plant.load_mw, plant.finance.load_price_per_mwh) = (vec![1.0, 1.0, 0.0, 0.0].into(), Some(10.0));
    assert!((least_cost(&plant).net_lcoh_per_kg * 175_200.0 / (352_000.0 - 43_800.0) - 1.0).abs() < 1e-6);
}
