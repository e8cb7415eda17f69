//! Holds the fast passes to the general ones.

use proptest::prelude::*;

use super::*;
use crate::plant::{PerSize, Size, Sizes};
use crate::tests::{for_random, hybrids_and_years, plants_and_years};
use crate::year::battery::feasibility::{Year, screen};

fn wind_and_battery(wind_mw: f64, battery_mwh: f64) -> Sizes {
    Sizes::default().with(Size::Wind, wind_mw).with(Size::BatteryEnergy, battery_mwh)
}

/// Says whether the fast pass proved its dispatch.
fn compare_passes(physics: &Physics, years: &Years, sizes: Sizes, prices: Prices) -> Result<bool, TestCaseError> {
    if (Year { physics, years, lane: 0 }).cut(sizes).is_some() {
        prop_assert!(!screen(physics, years, &[sizes; LANES])[0].passed);
        return Ok(false);
    }
    let trials = std::array::from_fn(|lane| (lane == 0).then_some(Trial { sizes, prices, allowance: None }));
    let batch = Batch::new(physics, years, &trials, true);
    let mut trace = Trace::default();
    let proved = batch.trace_fast(&mut Vec::new(), &mut trace, true)[0];
    let fast = batch.assess(&trace)[0];
    let general = price_generally(physics, years, &trials)[0];

    let (optimum, tolerance) = (general.cost(prices), 1e-8 * (general.bound.magnitude_at(sizes) + physics.scale_mw));
    prop_assert!((general.bound.at(sizes) - optimum).abs() <= tolerance, "the general pass left a gap: {general:?}");
    prop_assert!(fast.bound.at(sizes) <= optimum + tolerance, "an invalid cut: {fast:?} against {general:?}");
    let is_optimal = (fast.cost(prices) - optimum).abs() <= tolerance;
    prop_assert!(!proved || is_optimal, "a false proof: {fast:?} against {general:?}");
    let mended = price(physics, years, &trials, true)[0];
    let is_mended = (mended.cost(prices) - optimum).abs().max(mended.duality_gap(&batch.trials[0])) <= tolerance;
    prop_assert!(is_mended, "{mended:?} against {general:?}");
    Ok(proved)
}

#[test]
fn the_fast_passes_match_the_general_ones() {
    let trials = (0.0..6.0, 0.0..25.0, 0.0..400.0, prop::option::of(10.0..3000.0));
    let proofs = std::cell::Cell::new(0);
    for_random(
        400,
        (plants_and_years(&[1, 30, 500, 900], 1), trials),
        |((plant, _, years), (wind, battery, hydrogen, unserved))| {
            let physics = if unserved.is_some() { Physics::firm(&plant).shedding() } else { Physics::firm(&plant) };
            let sizes = wind_and_battery(wind * physics.scale_mw, battery * physics.scale_mw);
            let prices = Prices { hydrogen, thermal: plant.thermal.cost_per_mwh, unserved: unserved.unwrap_or(0.0) };
            proofs
                .set(proofs.get() + usize::from(compare_passes(&physics, &Years::from_series(&years), sizes, prices)?));
            Ok(())
        },
    );
    assert!(proofs.get() > 100, "the fast pass proved only {} cases", proofs.get());
}

#[test]
fn the_fast_passes_match_the_general_ones_with_any_parts() {
    let (proofs, trials) = (std::cell::Cell::new(0), (prop::array::uniform8(0.0..2.0), 0.0..400.0));
    for_random(300, (hybrids_and_years(&[1, 30, 500], 1), trials), |((plant, _, years), (shares, hydrogen))| {
        let (physics, shares) = (Physics::firm(&plant), PerSize(shares));
        let times = |size| if size == Size::BatteryEnergy { 8.0 } else { 1.0 };
        let sizes = plant.completed(Sizes::from_fn(|size| times(size) * shares[size] * physics.scale_mw));
        let prices = Prices { hydrogen, thermal: plant.thermal.cost_per_mwh, unserved: 0.0 };
        proofs.set(
            proofs.get() + usize::from(compare_passes(&physics, &Years::from_outputs(&[&years[0]]), sizes, prices)?),
        );
        Ok(())
    });
    assert!(proofs.get() > 100, "the fast pass proved only {} cases", proofs.get());
}

#[test]
fn a_repair_proves_most_years_of_a_leaking_battery() {
    let (failed, repaired) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let trials = (2.0..6.0, 4.0..25.0, 0.0..400.0, 0.002..0.02);
    for_random(
        200,
        (plants_and_years(&[900], 1), trials),
        |((mut plant, _, years), (wind, battery, hydrogen, leak))| {
            (plant.battery.self_discharge_per_hour, plant.battery.duration_hours) = (leak, 4.0);
            let (physics, years) = (Physics::firm(&plant).shedding(), Years::from_series(&years));
            let sizes = wind_and_battery(wind * physics.scale_mw, battery * physics.scale_mw);
            let prices = Prices { hydrogen, thermal: plant.thermal.cost_per_mwh, unserved: 1000.0 };
            let is_feasible = Year { physics: &physics, years: &years, lane: 0 }.cut(sizes).is_none();
            if !compare_passes(&physics, &years, sizes, prices)? && is_feasible {
                let trials =
                    std::array::from_fn(|lane| (lane == 0).then_some(Trial { sizes, prices, allowance: None }));
                let (batch, mut trace) = (Batch::new(&physics, &years, &trials, true), Trace::default());
                batch.trace_fast(&mut Vec::new(), &mut trace, true);
                failed.set(failed.get() + 1);
                repaired.set(repaired.get() + usize::from(batch.mend(&mut trace, 0)));
            }
            Ok(())
        },
    );
    assert!(failed.get() > 20 && 2 * repaired.get() > failed.get(), "{repaired:?} of {failed:?}");
}

#[test]
fn looking_ahead_in_blocks_changes_no_bit() {
    let in_blocks = std::cell::Cell::new(0);
    let trials = (1.0..6.0, 0.0..25.0, 0.0..400.0);
    for_random(
        100,
        (plants_and_years(&[500, 720, 1500], 1), trials),
        |((plant, _, years), (wind, battery, hydrogen))| {
            let (physics, years) = (Physics::firm(&plant).shedding(), Years::from_series(&years));
            let sizes = wind_and_battery(wind * physics.scale_mw, battery * physics.scale_mw);
            let prices = Prices { hydrogen, thermal: plant.thermal.cost_per_mwh, unserved: 1000.0 };
            let trials = std::array::from_fn(|lane| (lane == 0).then_some(Trial { sizes, prices, allowance: None }));
            let [(whole, all_rows), (blocks, rows)] = [physics.hours(), 2 * cycle::CHUNK_HOURS].map(|block_hours| {
                let batch = Batch { block_hours, ..Batch::new(&physics, &years, &trials, true) };
                let (mut trace, mut reserves) = (Trace::default(), Vec::new());
                let proved = batch.trace_fast(&mut reserves, &mut trace, true)[0];
                let stored_mwh: Vec<f64> = trace.stored_mwh.iter().map(|row| row.0[0]).collect();
                ((proved, stored_mwh, batch.assess(&trace)[0]), reserves.len())
            });
            prop_assert_eq!(whole, blocks);
            in_blocks.set(in_blocks.get() + usize::from(rows < all_rows));
            Ok(())
        },
    );
    assert!(in_blocks.get() > 30, "only {} cases kept to blocks", in_blocks.get());
}
