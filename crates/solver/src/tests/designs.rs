use proptest::prelude::*;

use super::*;
use crate::plant::{Rating, Size, samples};
use crate::year::highs;
use crate::{evaluate, years_to_hold};

fn structured(plant: &Plant, objective: Objective, rule: DesignRule, years: &[Vec<f64>]) -> Result<Designed, String> {
    designed(plant, objective, rule, &outputs(years))
}

#[test]
fn exact_designs_match_highs() {
    for_random(
        150,
        (plants_and_years(&[2, 7, 30], 3), prop::option::of(20.0..5000.0)),
        |((plant, objective, years), price)| {
            let rule = price.map_or(DesignRule::Reliability(1.0), DesignRule::UnservedCostPerMwh);
            match (
                structured(&plant, objective, rule, &years),
                highs::design(&plant, objective, GAP, &outputs(&years), price),
            ) {
                (Ok(ours), Ok(theirs)) => {
                    let floor = if objective == Objective::Cost { 1e-6 * plant.fixed_yearly_cost() } else { 0.0 };
                    prop_assert!(
                        is_near(ours.objective + floor, theirs.value + floor, 1e-6),
                        "{} against {}",
                        ours.objective,
                        theirs.value
                    );
                    prop_assert!(ours.gap.is_some_and(|gap| gap <= GAP), "{:?}", ours.gap);
                    prop_assert!(price.is_some() || ours.training.iter().all(|adequacy| adequacy.held()));
                }
                (Err(_), Err(Failure::Infeasible(_))) => {}
                (ours, theirs) => prop_assert!(
                    false,
                    "{:?} against {:?}",
                    ours.map(|found| found.objective),
                    theirs.map(|found| found.value)
                ),
            }
            Ok(())
        },
    );
}

#[test]
fn a_target_out_of_reach_is_not_met_by_a_plant_so_large_that_rounding_runs_it() {
    let mut plant = samples::typical(2);
    plant.load_mw = vec![0.019251152964809413; 2].into();
    let (battery, electrolyzer) = (&mut plant.battery, &mut plant.electrolyzer);
    (battery.charge_efficiency, battery.discharge_efficiency) = (0.7457740879777921, 0.9429767512343857);
    (battery.self_discharge_per_hour, battery.duration_hours) = (0.03, 300.0);
    (battery.min_soc, battery.max_soc) = (0.0, 1.0);
    electrolyzer.min_load = 1.0;
    plant.parts[Size::Electrolyzer].rating = crate::plant::Rating::Given(0.11768050151229661);
    electrolyzer.annual_target_t = Some(12.37674795940646);
    let years = vec![vec![1.0, 0.1654], vec![0.0, 0.0], vec![0.4, 0.4]];
    let found = structured(&plant, Objective::Cost, DesignRule::UnservedCostPerMwh(4053.4077899203903), &years);
    // Two years at full load, less the third one's auxiliary load, make 11.37 t on average.
    let reason = found.map(|found| found.sizes).unwrap_err();
    assert!(reason.contains("annual_target_t") && reason.contains("11.3"), "{reason}");
}

#[test]
fn sizes_beside_which_the_load_is_rounding_are_never_an_answer() {
    let (plant, faint) = (samples::lossless(2), vec![1e-9; 2]);
    let outcome = size(&plant, Objective::Cost, Engine::Structured, &faint);
    assert!(matches!(&outcome, Outcome::Unsolved(why) if why.contains("1.0e9 MW")), "{outcome:?}");
    let found = structured(&plant, Objective::Cost, DesignRule::Reliability(1.0), &[faint]);
    assert!(found.is_err_and(|why| why.contains("1.0e9 MW")));
}

#[test]
fn the_reliability_search_matches_brute_force() {
    for_random(60, (plants_and_years(&[7, 30], 5), 2..5_usize), |((mut plant, _, years), count)| {
        (plant.parts[Size::Thermal].rating, plant.electrolyzer.annual_target_t) = (Rating::Given(0.0), None);
        let least =
            designs_of_subsets(&plant, &outputs(&years), count).into_iter().map(|found| found.value).reduce(f64::min);
        match (structured(&plant, Objective::Cost, DesignRule::Reliability(count as f64 / 5.0), &years), least) {
            (Ok(ours), Some(least)) => {
                let gap = ours.gap.unwrap();
                prop_assert!(gap <= 1e-3, "gap {gap}");
                prop_assert!(is_near(ours.objective, least, gap + 1e-6), "{} against {least}", ours.objective);
                prop_assert!(ours.training.iter().filter(|adequacy| adequacy.held()).count() >= count);
            }
            (Err(_), None) => {}
            (ours, least) => prop_assert!(false, "{:?} against {least:?}", ours.map(|found| found.objective)),
        }
        Ok(())
    });
}

#[test]
fn with_fuel_the_search_claims_no_proof_and_matches_the_best_subsets_design() {
    for_random(
        60,
        (plants_and_years(&[30], 5), 3..5_usize, 0.02..0.3, 50.0..500.0),
        |((mut plant, _, years), count, share, cost)| {
            (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) =
                (Rating::Given(share * plant.given(Size::Electrolyzer)), cost);
            plant.electrolyzer.annual_target_t = None;
            let total = |sizes| {
                let adequacies =
                    evaluate(&plant, Engine::Structured, sizes, &outputs(&years), &[0, 1, 2, 3, 4]).unwrap();
                let costs: Vec<f64> = adequacies
                    .iter()
                    .filter_map(|adequacy| Some(plant.figures(sizes, adequacy.totals()?).sizing_cost))
                    .collect();
                costs.iter().sum::<f64>() / costs.len() as f64
            };
            let least = designs_of_subsets(&plant, &outputs(&years), count)
                .into_iter()
                .map(|found| total(found.sizes))
                .reduce(f64::min);
            match (structured(&plant, Objective::Cost, DesignRule::Reliability(count as f64 / 5.0), &years), least) {
                (Ok(ours), Some(least)) => {
                    prop_assert!(ours.gap.is_none() && is_near(ours.objective, total(ours.sizes), 1e-9));
                    prop_assert!(ours.training.iter().filter(|adequacy| adequacy.held()).count() >= count);
                    prop_assert!(ours.objective <= least * 1.001, "{} against {least}", ours.objective);
                }
                (Err(_), None) => {}
                (ours, least) => prop_assert!(false, "{:?} against {least:?}", ours.map(|found| found.objective)),
            }
            Ok(())
        },
    );
}

#[test]
fn a_share_of_years_rounds_up_but_not_by_rounding_error() {
    assert_eq!(
        [(0.95, 100), (0.95, 101), (0.07, 100), (1.0, 3), (0.01, 3)].map(|(share, years)| years_to_hold(share, years)),
        [95, 96, 7, 3, 1]
    );
}

#[test]
fn a_year_without_wind_rules_out_a_leaking_battery() {
    // With no battery, more wind pays until the electrolyzer is full in the least windy hour that has any.
    let mut plant = crate::plant::samples::typical(2);
    (plant.battery.self_discharge_per_hour, plant.load_mw) = (0.002, vec![0.0; 2].into());
    let years = vec![vec![0.4916, 0.5916], vec![0.0, 0.0], vec![0.6587, 1.0]];
    let found = structured(&plant, Objective::Lcoh, DesignRule::UnservedCostPerMwh(3110.0), &years).unwrap();
    assert_near(found.sizes[Size::Wind], 10.0 / 0.4916);
    assert!(found.sizes[Size::BatteryEnergy] == 0.0 && found.gap.is_some_and(|gap| gap <= GAP));
}

#[test]
fn many_copies_of_a_few_years_have_the_same_design_by_price() {
    // Enough years for the pilot search and for Newton's method, whose suggestions must not cost the proof.
    for_random(4, plants_and_years(&[30], 300), |(mut plant, _, years)| {
        plant.electrolyzer.annual_target_t = None;
        let design = |years| structured(&plant, Objective::Cost, DesignRule::UnservedCostPerMwh(700.0), years).unwrap();
        let copies = [years.as_slice(); 4].concat();
        let (few, many) = (design(&years), design(&copies));
        prop_assert!(is_near(many.objective, few.objective, 2.0 * GAP) && many.gap.is_some_and(|gap| gap <= GAP));
        Ok(())
    });
}
