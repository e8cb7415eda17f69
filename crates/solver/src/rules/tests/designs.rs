//! The search, on short years.

use super::{Dice, by_rules, sizes_of};
use crate::Adequacy;
use crate::lanes::Output;
use crate::plant::{DesignRule, Objective, Plant, Rating, Size, SizeLimits, Totals, samples};
use crate::rules::search::{Found, Goal, Search, rough_guess};
use crate::rules::{Simulation, as_given};

const HOURS: usize = 72;

fn weather(count: usize) -> Vec<Output> {
    let mut dice = Dice::new(5);
    (0..count).map(|_| dice.weather(HOURS)).collect()
}

/// From a rough guess, with the audited years of what it finds.
fn search(plant: &Plant, objective: Objective, rule: DesignRule, ensemble: &Vec<Output>) -> (Found, Vec<Adequacy>) {
    let (start, years): (_, Vec<u64>) = (as_given(plant, rough_guess(plant)), (0..ensemble.len() as u64).collect());
    let (simulation, goal) =
        (&Simulation::new(plant, ensemble).unwrap(), Goal::new(plant, objective, rule, start.sizes));
    let found = Search { simulation, goal, years: &years, further_years: &[] }.sizes_and_settings(&start).unwrap();
    let adequacies = simulation.adequacies(&found.candidate, &years).unwrap();
    (found, adequacies)
}

fn mean(adequacies: &[Adequacy], read: fn(&Totals) -> f64) -> f64 {
    adequacies.iter().map(|adequacy| read(adequacy.totals().unwrap())).sum::<f64>() / adequacies.len() as f64
}

#[test]
fn finds_the_plant_that_is_best_by_hand_and_does_not_live_on_the_first_filling() {
    // Two sunny hours make 40 kg each, and half of that waits for two dark hours. A tank of 160 kg alone would cost
    // far less, and its first filling would last for the lead-in and the year.
    let mut plant = by_rules(samples::solar_and_tank(4), &[]);
    plant.electrolyzer.min_load = 0.0;
    let days = vec![Output { wind: vec![0.0; 4], solar: vec![1.0, 1.0, 0.0, 0.0] }];
    let (found, adequacies) = search(&plant, Objective::Cost, DesignRule::Reliability(1.0), &days);
    let best = sizes_of(&[(Size::Solar, 2.0), (Size::Electrolyzer, 2.0), (Size::Tank, 0.04)]);
    assert!(adequacies[0].held());
    assert!(
        (plant.capital_cost(found.candidate.sizes) / plant.capital_cost(best) - 1.0).abs() < 0.01,
        "{:?}",
        found.candidate
    );
}

#[test]
fn holds_in_as_many_years_as_asked_and_few_more() {
    for (count, reliability, fewest) in [(10, 0.8, 8), (200, 0.9, 180), (60, 1.0, 60)] {
        let plant = by_rules(samples::typical(HOURS), &[]);
        let (_, adequacies) = search(&plant, Objective::Cost, DesignRule::Reliability(reliability), &weather(count));
        let held = adequacies.iter().filter(|adequacy| adequacy.held()).count();
        assert!((fewest..=fewest + 2).contains(&held), "{held} of {count}");
    }
}

#[test]
fn keeps_to_floors_caps_and_whole_units() {
    let mut plant = by_rules(samples::whole(HOURS), &[]);
    plant.parts[Size::Wind].limits = SizeLimits { min: 0.0, max: Some(14.0), unit: Some(4.5) };
    plant.parts[Size::BatteryEnergy].limits.min = 7.0;
    plant.parts[Size::Electrolyzer].limits.unit = Some(5.0);
    let (found, _) = search(&plant, Objective::Cost, DesignRule::UnservedCostPerMwh(2000.0), &weather(4));
    let sizes = found.candidate.sizes;
    assert!(plant.can_be_built(sizes) && sizes[Size::Wind] == 13.5, "{sizes:?}");
}

#[test]
fn just_meets_the_target_and_the_co2_cap_on_the_mean() {
    let mut plant = by_rules(samples::whole(HOURS), &[]);
    (plant.offtake, plant.parts[Size::Tank].rating, plant.thermal.cost_per_mwh) = (None, Rating::Absent, 20.0);
    (plant.electrolyzer.annual_target_t, plant.thermal.max_co2_kg_per_kg) = (Some(1000.0), Some(3.0));
    for count in [6, 40] {
        let (_, adequacies) = search(&plant, Objective::Cost, DesignRule::UnservedCostPerMwh(2000.0), &weather(count));
        let hydrogen_t = mean(&adequacies, |year| year.hydrogen_t);
        let co2_kg_per_kg = 0.78 * mean(&adequacies, |year| year.thermal_mwh) / hydrogen_t;
        assert!(
            (1000.0..1100.0).contains(&hydrogen_t) && (2.4..=3.0).contains(&co2_kg_per_kg),
            "{hydrogen_t} {co2_kg_per_kg}"
        );
    }
}

#[test]
fn says_when_nothing_within_the_caps_holds() {
    let mut plant = by_rules(samples::typical(HOURS), &[]);
    plant.parts[Size::Wind].limits.max = Some(1.0);
    plant.parts[Size::BatteryEnergy].limits.max = Some(10.0);
    let (found, _) = search(&plant, Objective::Lcoh, DesignRule::Reliability(1.0), &weather(3));
    assert!(found.standing.misses[0] > 0.0);
}
