//! Plants whose only store is the tank, on passes and cuts alone: no other engine takes over a year here.

use proptest::prelude::*;

use super::interior::random::for_any_plant;
use super::*;
use crate::plant::{Rating, Size, samples};
use crate::sizing::ByPasses;

fn by_passes(plant: &Plant, years: &[&Output]) -> Vec<Outcome> {
    let pilot = Years::from_outputs(&years[..1]);
    let passes = ByPasses::new(plant, method(Objective::Cost, Engine::Structured), &pilot).unwrap();
    passes.size(&[0; 1000], &[&Years::from_outputs(years)]).into_iter().map(or_unsolved).collect()
}

/// A random plant without what the tank's pass does not cover, if it has a contract.
fn with_tank_alone(mut plant: Plant) -> Option<Plant> {
    for size in [Size::BatteryEnergy, Size::BatteryPower, Size::Thermal, Size::FuelCell] {
        plant.parts[size].rating = Rating::Absent;
    }
    plant.offtake.as_mut()?.min_share = 1.0;
    Some(plant)
}

#[test]
fn the_tank_bridges_a_night_that_spans_the_end_of_the_cycle() {
    // Two hours of sun make the hydrogen of five, and the tank holds that of three.
    let year = Output { wind: vec![0.0; 5], solar: vec![0.0, 1.0, 1.0, 0.0, 0.0] };
    let Outcome::Optimal(found) = by_passes(&samples::solar_and_tank(5), &[&year])[0] else { panic!("not sized") };
    for (size, expected) in [(Size::Solar, 2.5), (Size::Electrolyzer, 2.5), (Size::Tank, 0.06)] {
        assert_near(found.sizes[size], expected);
    }
}

#[test]
fn tanks_match_highs() {
    let (mut sized, mut left_over) = (0, 0);
    for_any_plant(600, |(plant, _, output, scale_mw, _)| {
        let Some(plant) = with_tank_alone(plant) else { return Ok(()) };
        let batch = Years::from_outputs(&[&output]);
        let theirs = Sizer::new(&plant, method(Objective::Cost, Engine::Highs), &batch)
            .size(&[0; 1000], &[&batch])
            .swap_remove(0);
        match (by_passes(&plant, &[&output]).swap_remove(0), theirs) {
            (Outcome::Optimal(found), Outcome::Optimal(expected)) => {
                let [one, other] = [found, expected].map(|year| year.sizing_cost + scale_mw);
                prop_assert!(is_near(one, other, 1e-6), "{found:?} against {expected:?}");
                sized += 1;
            }
            (Outcome::Unsolved(_), Outcome::Optimal(_)) => left_over += 1,
            (Outcome::Unsolved(_), _) | (_, Outcome::Unsolved(_)) => {}
            (ours, theirs) => prop_assert!(false, "{ours:?} against {theirs:?}"),
        }
        Ok(())
    });
    assert!(sized > 100 && 100 * left_over <= sized, "{sized} sized, {left_over} left over");
}

#[test]
fn a_year_has_the_same_bits_beside_any_others() {
    for_any_plant(100, |(plant, _, output, _, _)| {
        let Some(plant) = with_tank_alone(plant) else { return Ok(()) };
        let other = Output { wind: output.solar.clone(), solar: output.wind.iter().rev().copied().collect() };
        let (alone, together) = (by_passes(&plant, &[&output]), by_passes(&plant, &[&output, &other, &output]));
        prop_assert_eq!(format!("{:?}", [&alone[0]; 2]), format!("{:?}", [&together[0], &together[2]]));
        Ok(())
    });
}
