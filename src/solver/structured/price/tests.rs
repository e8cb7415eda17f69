//! Holds the fast passes to the general ones.

use proptest::prelude::*;

use super::*;
use crate::solver::structured::feasibility::screen;
use crate::solver::tests::{for_random, plants_and_years};

#[test]
fn the_fast_passes_match_the_general_ones() {
    let trials = (0.0..6.0, 0.0..25.0, 0.0..400.0, prop::option::of(10.0..3000.0));
    let proofs = std::cell::Cell::new(0);
    for_random(
        400,
        (plants_and_years(&[1, 30, 500, 900], 1), trials),
        |((plant, _, years), (wind, battery, hydrogen, unserved))| {
            let physics = if unserved.is_some() { Physics::shedding(&plant) } else { Physics::firm(&plant) };
            let years = Years::from_series(&years);
            let sizes = Sizes { wind_mw: wind * physics.scale_mw, battery_mwh: battery * physics.scale_mw };
            let cut = Year { physics: &physics, years: &years, lane: 0 }.cut(sizes);
            if cut.is_some() {
                prop_assert!(!screen(&physics, &years, &[sizes; LANES])[0].passed);
                return Ok(());
            }

            let prices = Prices { hydrogen, thermal: plant.thermal.cost_per_mwh, unserved: unserved.unwrap_or(0.0) };
            let trial = Trial { sizes, prices, allowance: None };
            let trials = std::array::from_fn(|lane| (lane == 0).then_some(trial));
            let batch = Batch::new(&physics, &years, &trials, true);
            let mut trace = Trace::default();
            let proved = batch.trace_fast(&mut Vec::new(), &mut trace, true)[0];
            let fast = batch.assess(&trace)[0];
            let general = price_generally(&physics, &years, &trials)[0];

            let (optimum, tolerance) =
                (general.cost(prices), 1e-8 * (general.bound.magnitude_at(sizes) + physics.scale_mw));
            prop_assert!(
                (general.bound.at(sizes) - optimum).abs() <= tolerance,
                "the general pass left a gap: {general:?}"
            );
            prop_assert!(fast.bound.at(sizes) <= optimum + tolerance, "an invalid cut: {fast:?} against {general:?}");
            prop_assert!(
                !proved || (fast.cost(prices) - optimum).abs() <= tolerance,
                "a false proof: {fast:?} against {general:?}"
            );
            proofs.set(proofs.get() + usize::from(proved));
            Ok(())
        },
    );
    assert!(proofs.get() > 100, "the fast pass proved only {} cases", proofs.get());
}

#[test]
fn looking_ahead_in_blocks_changes_no_bit() {
    let in_blocks = std::cell::Cell::new(0);
    let trials = (1.0..6.0, 0.0..25.0, 0.0..400.0);
    for_random(
        100,
        (plants_and_years(&[500, 720, 1500], 1), trials),
        |((plant, _, years), (wind, battery, hydrogen))| {
            let (physics, years) = (Physics::shedding(&plant), Years::from_series(&years));
            let sizes = Sizes { wind_mw: wind * physics.scale_mw, battery_mwh: battery * physics.scale_mw };
            let prices = Prices { hydrogen, thermal: plant.thermal.cost_per_mwh, unserved: 1000.0 };
            let trials = std::array::from_fn(|lane| (lane == 0).then_some(Trial { sizes, prices, allowance: None }));
            let [(whole, all_rows), (blocks, rows)] = [physics.hours(), laps::LEG_HOURS].map(|block_hours| {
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
