//! Cases solved by hand. In `samples::lossless`, wind costs 100,000 a year per MW and the battery 10,000 per MWh; the
//! electrolyzer takes 1 to 2 MW and costs 200,000.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::plant::{Figures, RateLimit, Rating, Start, Totals, samples};

const GAP: f64 = 1e-9;
const HALF_CALM: [f64; 4] = [1.0, 1.0, 0.0, 0.0];

fn sized(plant: &Plant, objective: Objective, wind: &[f64]) -> Result<Figures, Failure> {
    let (figures, _) = size(plant, objective, GAP, &Output::of_wind(wind))?;
    assert!(figures.gap <= GAP, "gap {}", figures.gap);
    Ok(figures)
}

fn changed(change: impl FnOnce(&mut Plant)) -> Plant {
    let mut plant = samples::lossless(4);
    change(&mut plant);
    plant
}

fn evaluated(plant: &Plant, wind_mw: f64, battery_mwh: f64, wind: &[f64]) -> Totals {
    let sizes = plant.completed(Sizes::default().with(Size::Wind, wind_mw).with(Size::BatteryEnergy, battery_mwh));
    *Highs { plant, sizes }.operate(&[0], &Years::from_series(&[wind]), false)[0].adequacy.totals().unwrap()
}

#[track_caller]
fn assert_near<const N: usize>(got: [f64; N], expected: [f64; N]) {
    let is_near = |(got, expected): (&f64, &f64)| (got - expected).abs() <= 1e-9 * (1.0 + expected.abs());
    assert!(got.iter().zip(&expected).all(is_near), "{got:?}, expected {expected:?}");
}

#[track_caller]
fn assert_sizes(change: impl FnOnce(&mut Plant), wind_mw: f64, battery_mwh: f64) -> Figures {
    let best = sized(&changed(change), Objective::Cost, &HALF_CALM).unwrap();
    assert_near([best.sizes[Size::Wind], best.sizes[Size::BatteryEnergy]], [wind_mw, battery_mwh]);
    best
}

#[test]
fn two_windy_hours_store_what_two_calm_ones_use() {
    assert_near([assert_sizes(|_| {}, 2.0, 2.0).sizing_cost], [220_000.0]);
}

#[test]
fn each_battery_constraint_moves_the_sizes() {
    // 2 MWh out takes 4 stored, and 5 from the bus in two hours.
    assert_sizes(|plant| (plant.battery.charge_efficiency, plant.battery.discharge_efficiency) = (0.8, 0.5), 3.5, 4.0);
    assert_sizes(|plant| (plant.battery.min_soc, plant.battery.max_soc) = (0.2, 0.6), 2.0, 5.0);
    assert_sizes(|plant| plant.battery.duration_hours = 6.0, 2.0, 6.0);
    // Starting full, 4 MWh of battery is cheaper than any wind.
    assert_sizes(|plant| plant.battery.start = Start::Free, 0.0, 4.0);
}

#[test]
fn the_printed_rate_counts_self_discharge() {
    // Half is lost each hour, so the store runs 4, 6, 2, 0 and then takes 4 MW twice. Its flows are 4, 4, 1 and 1.
    let leaky = |plant: &mut Plant| (plant.battery.self_discharge_per_hour, plant.battery.duration_hours) = (0.5, 2.0);
    assert_sizes(leaky, 5.0, 8.0);
    // As printed, the first calm hour's fall of 4 counts even where charging is spread over many hours.
    let mut plant = samples::lossless(10);
    leaky(&mut plant);
    let wind = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0];
    let flow = sized(&plant, Objective::Cost, &wind).unwrap();
    plant.battery.rate_limit = RateLimit::SocChange;
    let printed = sized(&plant, Objective::Cost, &wind).unwrap();
    assert_near(
        [flow.sizes[Size::BatteryEnergy], printed.sizes[Size::BatteryEnergy]],
        [2.0 * 3.0 * 256.0 / 255.0, 8.0],
    );
}

#[test]
fn fuel_is_burnt_only_where_it_is_cheaper() {
    // The calm takes 4,380 MWh a year, and storing it costs 120,000: 27.4 per MWh.
    let with_fuel_at = |cost| {
        move |plant: &mut Plant| {
            (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(1.0), cost)
        }
    };
    assert_near([assert_sizes(with_fuel_at(25.0), 1.0, 0.0).totals.thermal_mwh], [4380.0]);
    assert_near([assert_sizes(with_fuel_at(30.0), 2.0, 2.0).totals.thermal_mwh], [0.0]);
    assert_near([assert_sizes(with_fuel_at(0.0), 0.0, 0.0).totals.thermal_mwh], [8760.0]);
}

#[test]
fn whole_units_leave_a_surplus_that_makes_hydrogen() {
    let units = |plant: &mut Plant| {
        (plant.parts[Size::Wind].limits.unit, plant.parts[Size::BatteryEnergy].limits.unit) = (Some(1.5), Some(0.75))
    };
    // 6 MWh in four hours, all of it used.
    assert_near([assert_sizes(units, 3.0, 2.25).totals.hydrogen_t], [1.5 * 8760.0 / 50.0]);
}

#[test]
fn a_target_adds_wind() {
    // 1.25 MW on average; the extra is made in the windy hours.
    assert_sizes(|plant| plant.electrolyzer.annual_target_t = Some(1.25 * 8760.0 / 50.0), 2.5, 2.0);
}

#[test]
fn least_lcoh_runs_the_electrolyzer_flat_out() {
    let best = sized(&changed(|plant| plant.electrolyzer.cost_per_kg = 0.5), Objective::Lcoh, &HALF_CALM).unwrap();
    let lcoh_per_kg = 640_000.0 / (2.0 * 8760.0 * 20.0) + 0.5;
    assert_near([best.sizes[Size::Wind], best.sizes[Size::BatteryEnergy], best.lcoh_per_kg], [4.0, 4.0, lcoh_per_kg]);
}

#[test]
fn what_cannot_be_served_is_infeasible() {
    let capped = changed(|plant| plant.parts[Size::BatteryEnergy].limits.max = Some(1.9));
    assert_eq!(sized(&capped, Objective::Cost, &HALF_CALM), Err(Failure::Infeasible(None)));
    let no_unit_fits = changed(|plant| {
        (plant.parts[Size::Wind].limits.max, plant.parts[Size::Wind].limits.unit) = (Some(2.9), Some(1.5))
    });
    assert_eq!(sized(&no_unit_fits, Objective::Cost, &HALF_CALM), Err(Failure::Infeasible(None)));
    let may_idle = changed(|plant| plant.electrolyzer.min_load = 0.0);
    assert_eq!(sized(&may_idle, Objective::Cost, &[0.0; 4]).unwrap().sizing_cost, 0.0);
    assert_eq!(sized(&may_idle, Objective::Lcoh, &[0.0; 4]), Err(Failure::Infeasible(None)));
}

#[test]
fn evaluation_serves_then_saves_fuel_then_makes_hydrogen() {
    // The calm needs 2 MWh: 0.5 from the battery, 1 from fuel, and 0.5 goes unserved. The windy hours run flat out.
    let plant =
        changed(|plant| (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(0.5), 100.0));
    let short = evaluated(&plant, 3.0, 0.5, &HALF_CALM);
    assert_near(
        [short.unserved_mwh, short.thermal_mwh, short.electrolysis_mwh],
        [0.5, 1.0, 5.5].map(|mwh| mwh * 2190.0),
    );
    let ample = evaluated(&plant, 3.0, 2.0, &HALF_CALM);
    assert_eq!((ample.unserved_mwh, ample.thermal_mwh), (0.0, 0.0));
    assert_near([ample.electrolysis_mwh], [6.0 * 2190.0]);
}

#[test]
fn a_design_serves_every_year_or_pays() {
    let (plant, years) = (samples::lossless(4), [HALF_CALM, [1.0; 4]].map(|wind| Output::of_wind(&wind)));
    let found = |objective, price| {
        let Solution { sizes, value, .. } = design(&plant, objective, GAP, &years, price).unwrap();
        [sizes[Size::Wind], sizes[Size::BatteryEnergy], value]
    };
    assert_near(found(Objective::Cost, None), [2.0, 2.0, 220_000.0]);
    // One year in two loses 4,380 MWh, which at 50 is less than the 120,000 that serving it costs.
    assert_near(found(Objective::Cost, Some(50.0)), [1.0, 0.0, 100_000.0 + 50.0 * 2190.0]);
    // The windy year runs flat out on the same plant, for a mean of 1.5 MW.
    assert_near(found(Objective::Lcoh, None), [2.0, 2.0, 420_000.0 / (1.5 * 8760.0 * 20.0)]);
}

#[test]
fn the_mps_file_names_its_rows_and_marks_its_integers() {
    let plant = changed(|plant| plant.parts[Size::Wind].limits.unit = Some(0.5));
    let (best, mut out) = (sized(&plant, Objective::Cost, &HALF_CALM).unwrap(), Vec::new());
    write_mps(&mut out, &plant, Objective::Cost, &Output::of_wind(&HALF_CALM), Some(&best)).unwrap();
    let text = String::from_utf8(out).unwrap();
    let integers = text.split("'INTORG'").nth(1).unwrap().split("'INTEND'").next().unwrap();
    assert!(integers.contains(" charging_4 one_direction_charge_4 -22.02") && integers.contains("wind_units"));
    for line in [" E balance_1", " wind_mw cost 100000.0", " LO BOUND electrolyzer_mw_3 1.0", " PL BOUND wind_units"] {
        assert!(text.lines().any(|written| written == line), "{line} is not in:\n{text}");
    }
}

fn times_larger(mut plant: Plant, factor: f64) -> Plant {
    plant.parts[Size::Electrolyzer].rating = Rating::Given(plant.given(Size::Electrolyzer) * factor);
    plant.parts[Size::Thermal].rating = Rating::Given(plant.given(Size::Thermal) * factor);
    plant.load_mw = plant.load_mw.iter().map(|load| load * factor).collect();
    plant.electrolyzer.annual_target_t = plant.electrolyzer.annual_target_t.map(|target| target * factor);
    for limits in plant.parts.0.iter_mut().map(|part| &mut part.limits) {
        limits.unit = limits.unit.map(|unit| unit * factor);
    }
    plant
}

prop_compose! {
    fn plants(hours: usize)(
        min_load in prop_oneof![Just(0.0), 0.0..1.0],
        thermal_mw in prop_oneof![Just(0.0), 0.0..12.0],
        fuel_cost in prop_oneof![Just(0.0), 1.0..500.0],
        self_discharge in prop_oneof![Just(0.0), 0.0..0.02],
        duration_hours in 0.5..30.0,
        start in prop::sample::select(&[Start::Cyclic, Start::Free][..]),
        rate_limit in prop::sample::select(&[RateLimit::Flow, RateLimit::SocChange][..]),
        target_t in prop::option::weighted(0.3, 100.0..1500.0),
        units in prop::array::uniform2(prop::option::weighted(0.3, 0.01..8.0)),
    ) -> Plant {
        let mut plant = samples::typical(hours);
        (plant.electrolyzer.min_load, plant.electrolyzer.annual_target_t) = (min_load, target_t);
        (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(thermal_mw), fuel_cost);
        (plant.battery.self_discharge_per_hour, plant.battery.duration_hours) = (self_discharge, duration_hours);
        (plant.battery.start, plant.battery.rate_limit) = (start, rate_limit);
        [plant.parts[Size::Wind].limits.unit, plant.parts[Size::BatteryEnergy].limits.unit] = units;
        plant
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn kilowatts_and_gigawatts_cost_in_proportion(
        plant in plants(36),
        wind in prop::collection::vec(prop_oneof![Just(0.0), Just(1.0), 0.0..1.0], 36),
        objective in prop::sample::select(&[Objective::Cost, Objective::Lcoh][..]),
    ) {
        let [small, large] = [1e-4, 1e3].map(|factor| {
            let best = sized(&times_larger(plant.clone(), factor), objective, &wind)?;
            Ok(if objective == Objective::Cost { best.sizing_cost / factor } else { best.lcoh_per_kg })
        });
        match (small, large) {
            (Ok(small), Ok(large)) => prop_assert!((small - large).abs() <= 1e-8 * large + 1e-9, "{small} and {large}"),
            both => prop_assert_eq!(both, (Err(Failure::Infeasible(None)), Err(Failure::Infeasible(None)))),
        }
    }
}
