//! Plants with one store and any number of sizes, on passes and cuts alone: no other engine takes over a year here.

use std::cell::Cell;

use proptest::prelude::*;

use super::*;
use crate::lanes::LANES;
use crate::plant::audit::{self, Claim};
use crate::plant::{Figures, Rating, Size, samples};
use crate::sizing::ByPasses;

fn by_passes(plant: &Plant, objective: Objective, year: &Output) -> Outcome {
    let years = Years::from_outputs(&[year]);
    or_unsolved(
        ByPasses::new(plant, method(objective, Engine::Structured), &years)
            .unwrap()
            .size(&[0; 1000], &[&years])
            .swap_remove(0),
    )
}

/// Sun for two hours and wind for the other two, at 50,000 and 100,000 a year per MW.
fn sun_then_wind() -> (Plant, Output) {
    let mut plant = samples::lossless(4);
    plant.parts[Size::Solar].rating = Rating::Sized;
    (plant, Output { wind: vec![0.0, 0.0, 1.0, 1.0], solar: vec![1.0, 1.0, 0.0, 0.0] })
}

#[test]
fn the_battery_replaces_wind_until_its_power_costs_too_much() {
    // The night takes 100,000 of wind, or 50,000 of solar, 20,000 of battery and 1 MW of its power.
    for (capex_per_kw, wind_mw, cost) in [(200.0, 0.0, 140_000.0), (400.0, 1.0, 150_000.0)] {
        let (mut plant, year) = sun_then_wind();
        let power = &mut plant.parts[Size::BatteryPower];
        (power.rating, power.investment.capex) = (Rating::Sized, capex_per_kw);
        let Outcome::Optimal(found) = by_passes(&plant, Objective::Cost, &year) else { panic!("not sized") };
        assert_near(found.sizes[Size::Wind], wind_mw);
        assert_near(found.sizing_cost, cost);
    }
}

#[test]
fn an_infeasible_year_names_each_cap_that_would_do() {
    let (mut plant, year) = sun_then_wind();
    (plant.parts[Size::Wind].limits.max, plant.parts[Size::Solar].limits.max) = (Some(0.5), Some(1.0));
    let Outcome::Infeasible(reason) = by_passes(&plant, Objective::Cost, &year) else { panic!("not infeasible") };
    assert!(reason.ends_with("too little wind and sun; wind.max_mw = 1 or solar.max_mw = 1.5 would do"), "{reason}");
}

#[test]
fn hybrids_match_highs() {
    let (sized, left_over) = (Cell::new(0), Cell::new(0));
    for_random(400, hybrids_and_years(&[1, 7, 30, 30, 72], 1), |(plant, objective, years)| {
        let batch = Years::from_outputs(&[&years[0]]);
        let theirs =
            Sizer::new(&plant, method(objective, Engine::Highs), &batch).size(&[0; 1000], &[&batch]).swap_remove(0);
        match (by_passes(&plant, objective, &years[0]), &theirs) {
            (Outcome::Optimal(found), Outcome::Optimal(expected)) => {
                let value = |figures: &Figures| match objective {
                    Objective::Cost => figures.sizing_cost + 1e-6 * figures.annual_cost,
                    Objective::Lcoh => figures.lcoh_per_kg,
                };
                prop_assert!(is_near(value(&found), value(expected), 1e-6), "{found:?} against {expected:?}");
                sized.set(sized.get() + 1);
            }
            (Outcome::Infeasible(_), Outcome::Infeasible(_)) | (_, Outcome::Unsolved(_)) => {}
            (Outcome::Unsolved(_), _) => left_over.set(left_over.get() + 1),
            (ours, _) => prop_assert!(false, "{ours:?} against {theirs:?}"),
        }
        Ok(())
    });
    assert!(sized.get() > 200 && 100 * left_over.get() <= sized.get(), "{sized:?} sized, {left_over:?} left over");
}

#[test]
fn long_years_have_the_same_bits_in_any_lane_and_pass_the_other_audit() {
    for_random(30, hybrids_and_years(&[200, 600], 3), |(plant, objective, years)| {
        let repeated: Vec<&Output> = years.iter().cycle().take(LANES + 2).collect();
        let batches: Vec<_> = repeated.chunks(LANES).map(Years::from_outputs).collect();
        let engine =
            ByPasses::new(&plant, method(objective, Engine::Structured), &Years::from_outputs(&repeated[..3])).unwrap();
        let outcomes = engine.size(&[0; 1000], &batches.iter().collect::<Vec<_>>());
        for (first, again) in outcomes.iter().zip(&outcomes[years.len()..]) {
            prop_assert_eq!(format!("{first:?}"), format!("{again:?}"));
        }
        let (alone, dispatch) = engine.dispatch(0, &Years::from_outputs(&[&years[0]])).unzip();
        prop_assert_eq!(format!("{alone:?}"), format!("{:?}", outcomes[0]));
        if let (Some(Outcome::Optimal(figures)), Some(Some(dispatch))) = (alone, dispatch) {
            let totals = audit::check(&plant, Claim::Sized, &years[0], figures.sizes, &dispatch).unwrap();
            let most_t = figures.sizes[Size::Electrolyzer] * 8760.0 / plant.electrolyzer.kwh_per_kg;
            prop_assert!((totals.hydrogen_t - figures.totals.hydrogen_t).abs() <= 1e-9 * most_t);
            prop_assert_eq!(totals.thermal_mwh, figures.totals.thermal_mwh);
        }
        Ok(())
    });
}
