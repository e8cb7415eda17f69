//! What a job merely allows must not change its answer for the worse.

use super::random::Case;
use super::{designed, for_cases};
use crate::Engine;
use crate::plant::{DesignRule, Objective, Operation, Plant, Rating, Size, SizeLimits, samples};

/// The plant with a generator that it may build, and with less freedom in one way each.
fn with_less_freedom(case: &Case, cap: Option<f64>) -> (Plant, Vec<(&'static str, Plant)>) {
    let mut free = case.plant.clone();
    (free.parts[Size::Thermal].rating, free.parts[Size::Thermal].limits) = (Rating::Sized, SizeLimits::default());
    free.thermal.max_co2_kg_per_kg = cap;
    let changed = |change: &dyn Fn(&mut Plant)| {
        let mut plant = free.clone();
        change(&mut plant);
        plant
    };
    let others = vec![
        ("no generator", changed(&|plant| plant.parts[Size::Thermal].rating = Rating::Absent)),
        (
            "no sun",
            changed(&|plant| {
                if plant.is_sized(Size::Solar) && plant.parts[Size::Solar].limits.min == 0.0 {
                    plant.parts[Size::Solar].rating = Rating::Absent
                }
            }),
        ),
        (
            "a small generator",
            changed(&|plant| plant.parts[Size::Thermal].limits.max = Some(0.3 * case.usual[Size::Thermal])),
        ),
        ("a tighter cap", changed(&|plant| plant.thermal.max_co2_kg_per_kg = Some(0.3 * cap.unwrap_or(3.0)))),
    ];
    (free, others)
}

fn freedom_costs_little(cases: u64, operation: Operation) {
    for_cases(cases, |dice| {
        let (mut case, count) = (dice.case(24), if dice.chance(0.3) { 40 } else { 10 });
        let (years, cap) = (dice.years(count, 24), dice.one_of(&[None, None, Some(1.0), Some(0.1), Some(0.0)]));
        case.plant.operation = operation.clone();
        let (free, others) = with_less_freedom(&case, cap);
        let cost = |plant: &Plant| {
            designed(plant, case.objective, DesignRule::Reliability(0.8), &years)
                .map_or(f64::INFINITY, |found| found.objective)
        };
        let own = cost(&free);
        let cheaper = others.iter().map(|(name, plant)| (name, own / cost(plant))).filter(|(_, ratio)| *ratio > 1.02);
        Some(cheaper.collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
            .map_or(Ok(()), |found| Err(format!("{count} years, cap {cap:?}: {found:?}")))
    });
}

#[test]
fn an_optional_part_or_a_looser_limit_costs_at_most_two_percent_with_foresight() {
    freedom_costs_little(12, Operation::Foresight);
}

#[test]
fn an_optional_part_or_a_looser_limit_costs_at_most_two_percent_under_rules() {
    freedom_costs_little(12, Operation::Rules(Default::default()));
}

#[test]
fn fuel_that_is_too_dear_to_burn_gives_the_design_with_no_generator() {
    for_cases(3, |dice| {
        let (mut plant, years) = (samples::whole(48), dice.years(3, 48));
        plant.thermal.cost_per_mwh = 1e12;
        let dear = designed(&plant, Objective::Cost, DesignRule::Reliability(1.0), &years)?;
        plant.parts[Size::Thermal].rating = Rating::Absent;
        let excess =
            dear.objective / designed(&plant, Objective::Cost, DesignRule::Reliability(1.0), &years)?.objective - 1.0;
        if excess.abs() <= 2e-7 { Ok(()) } else { Err(format!("{excess:e} more, at a gap of {:?}", dear.gap)) }
    });
}

#[test]
fn a_floor_that_does_not_bind_changes_no_evaluation() {
    for_cases(60, |dice| {
        let (mut plant, years) = (samples::typical(48), dice.years(1, 48));
        (plant.load_mw, plant.electrolyzer.min_load) =
            (vec![dice.between(0.5, 3.0); 48].into(), dice.one_of(&[0.0, 0.2, 0.4]));
        plant.battery.self_discharge_per_hour = dice.one_of(&[0.0, 0.0, 1e-3]);
        plant.parts[Size::Thermal].rating = dice.one_of(&[Rating::Absent, Rating::Given(0.5)]);
        plant.thermal.cost_per_mwh = 200.0;
        let chosen = plant.completed(Default::default()).with(Size::Wind, dice.between(5.0, 15.0));
        let sizes = plant.completed(chosen.with(Size::BatteryEnergy, dice.between(2.0, 20.0)));
        let mut floored = plant.clone();
        floored.parts[Size::Wind].limits.min = 0.001;
        let ways = [(&plant, Engine::Structured), (&floored, Engine::Structured), (&floored, Engine::Highs)];
        let hydrogen_t = ways.map(|(plant, engine)| {
            crate::evaluate(plant, engine, sizes, &years, &[0]).unwrap()[0].totals().map_or(0.0, |year| year.hydrogen_t)
        });
        let agree = hydrogen_t.iter().all(|tonnes| (tonnes - hydrogen_t[0]).abs() <= 1e-4 * hydrogen_t[0]);
        if agree { Ok(()) } else { Err(format!("{hydrogen_t:?} {:?}", plant.battery)) }
    });
}
