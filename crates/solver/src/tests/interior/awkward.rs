//! Whole years that rounding makes hard, each of which would take HiGHS minutes.

use super::{GAP, sized};
use crate::lanes::Output;
use crate::plant::{Figures, Objective, Plant, Rating, Size, samples};

/// Spells of wind that last for days, and a sun that follows the seasons.
fn year() -> Output {
    let wave = |hour: usize, period: f64| libm::sin(std::f64::consts::TAU * hour as f64 / period);
    let wind = |t| (0.4 + 0.35 * wave(t, 131.0) + 0.25 * wave(t, 317.0) + 0.2 * wave(t, 1013.0)).clamp(0.0, 1.0);
    let solar = |t| wave(t, 24.0).max(0.0) * (0.6 + 0.25 * wave(t, 8760.0));
    Output { wind: (0..8760).map(wind).collect(), solar: (0..8760).map(solar).collect() }
}

#[track_caller]
fn size(output: &Output, change: impl Fn(&mut Plant)) -> Figures {
    let mut plant = samples::whole(8760);
    change(&mut plant);
    sized(&plant, Objective::Cost, output).unwrap()
}

#[track_caller]
fn assert_same_cost(one: Figures, other: Figures) {
    assert!((one.sizing_cost / other.sizing_cost - 1.0).abs() <= 2.0 * GAP, "{one:?}\n{other:?}");
}

#[test]
fn a_cost_that_is_nearly_flat_is_proved() {
    // The sun is a copy of the wind at all but the same price, so nearly any mix of the two will do.
    let twins = Output { solar: year().wind, ..year() };
    let alone = size(&twins, |plant| plant.parts[Size::Solar].rating = Rating::Absent);
    for markup in [1e-3, 1e-4, 1e-5, 1e-6, 1e-7] {
        assert_same_cost(
            alone,
            size(&twins, |plant| plant.parts[Size::Solar].investment.capex = 1500.0 * (1.0 + markup)),
        );
    }
}

#[test]
fn fuel_or_a_part_that_is_far_too_dear_is_left_out() {
    let without = |part| size(&year(), |plant| plant.parts[part].rating = Rating::Absent);
    for price in [1e7, 1e12] {
        assert_same_cost(without(Size::Thermal), size(&year(), |plant| plant.thermal.cost_per_mwh = price));
        assert_same_cost(
            without(Size::Solar),
            size(&year(), |plant| plant.parts[Size::Solar].investment.capex = price),
        );
    }
}

#[test]
fn a_store_that_is_nearly_free_is_no_larger_than_the_year_can_use() {
    // The cost is flat along its size, where the point only creeps.
    for (store, yearly) in [(Size::Tank, 0.18 * 8760.0), (Size::BatteryEnergy, 11.0 * 8760.0)] {
        let found = size(&year(), |plant| plant.parts[store].investment.capex = 1e-6);
        assert!((0.01 * yearly..yearly).contains(&found.sizes[store]), "{found:?}");
    }
}

#[test]
fn a_small_co2_cap_is_met_exactly() {
    for cap in [2e-3, 1e-5] {
        let found = size(&year(), |plant| plant.thermal.max_co2_kg_per_kg = Some(cap));
        assert!((found.co2_kg_per_kg / cap - 1.0).abs() < 1e-3, "{found:?}");
    }
}
