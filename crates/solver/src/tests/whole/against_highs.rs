use std::cell::{Cell, RefCell};

use super::random::Case;
use super::{GAP, designed, designs_of_subsets, evaluated, for_cases};
use crate::explain::infeasibility;
use crate::lanes::{Output, Years};
use crate::plant::{DesignRule, Objective, Plant, Rating, Size, Sizes, Totals};
use crate::year::battery::{Passes, Schedule};
use crate::year::greedy;
use crate::year::program::Year;
use crate::year::{Prices, YearSolver, highs};
use crate::{Adequacy, Designed, Engine, Failure, Route};

const HOURS: usize = 24;

fn require(is_met: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if is_met { Ok(()) } else { Err(fault()) }
}

fn on_highs(plant: &Plant, sizes: Sizes, output: &Output) -> Adequacy {
    crate::evaluate(plant, Engine::Highs, sizes, &vec![output.clone()], &[0]).unwrap().swap_remove(0)
}

fn mean(adequacies: &[Adequacy], total: fn(&Totals) -> f64) -> f64 {
    adequacies.iter().filter_map(Adequacy::totals).map(total).sum::<f64>() / adequacies.len() as f64
}

fn meets_goals(plant: &Plant, found: &Designed) -> bool {
    let (hydrogen_t, fuel_mwh) =
        (mean(&found.training, |year| year.hydrogen_t + year.missed_t), mean(&found.training, |year| year.thermal_mwh));
    let co2_kg_per_kg = plant.thermal.co2_kg_per_mwh * fuel_mwh / (1000.0 * hydrogen_t);
    hydrogen_t >= plant.electrolyzer.annual_target_t.unwrap_or(0.0) * (1.0 - 1e-7)
        && plant.thermal.max_co2_kg_per_kg.is_none_or(|cap| fuel_mwh == 0.0 || co2_kg_per_kg <= cap + 1e-5)
}

/// A cost too small beside the plant's to be told from none.
fn least_objective(case: &Case) -> f64 {
    if case.objective == Objective::Cost {
        0.1 * case.plant.capital_cost(case.plant.completed(case.usual))
    } else {
        0.0
    }
}

#[test]
fn an_evaluation_matches_highs_and_the_greedy_run_never_claims_too_much() {
    let [held, shown] = [Cell::new(0), Cell::new(0)];
    for_cases(300, |dice| {
        let (case, output) = (dice.case(HOURS), &dice.years(1, HOURS)[0]);
        let (plant, sizes) = (&case.plant, dice.sizes(&case));
        let (ours, theirs) = (evaluated(plant, sizes, output), on_highs(plant, sizes, output));
        let is_shown = greedy::holds(plant, sizes, output);
        held.set(held.get() + usize::from(theirs.held()));
        shown.set(shown.get() + usize::from(is_shown));
        let in_mwh =
            |year: &Totals| [year.unserved_mwh, year.thermal_mwh, year.hydrogen_t * plant.electrolyzer.kwh_per_kg];
        let is_near = |(one, other): (f64, f64)| (one - other).abs() <= 1e-5 * 8760.0 * case.usual[Size::Electrolyzer];
        let totals = [&ours, &theirs].map(|adequacy| adequacy.totals().map(in_mwh));
        let agree = match totals {
            [Some(one), Some(other)] => ours.held() == theirs.held() && one.into_iter().zip(other).all(is_near),
            _ => ours == theirs,
        };
        require(agree && (theirs.held() || !is_shown), || {
            format!("{totals:?}, greedy {is_shown}, {:?}", ours.totals().is_none().then_some(&ours))
        })
    });
    assert!(10 * shown.get() >= 9 * held.get(), "the greedy run serves {shown:?} of {held:?} years");
}

#[test]
fn passes_give_the_cost_and_the_cuts_of_the_years_that_hold() {
    let [held, short] = [Cell::new(0), Cell::new(0)];
    for_cases(600, |dice| {
        let (case, output) = (dice.case(HOURS), &dice.years(1, HOURS)[0]);
        let (plant, here, there) = (&case.plant, dice.sizes(&case), dice.sizes(&case));
        let hydrogen = if dice.chance(0.5) { dice.between(0.0, 400.0) } else { 0.0 };
        let (prices, years) = (Prices { hydrogen, ..Prices::of_fuel(plant) }, Years::from_outputs(&[output]));
        let has_passes = Route::at_given_sizes(plant, Engine::Structured) <= Route::BatteryPasses;
        let Some(passes) = has_passes.then(|| Passes::firm(plant, Schedule::best(here, prices.above_zero()))).flatten()
        else {
            return Ok(());
        };
        let cost = |year: &Totals| {
            prices.thermal * year.thermal_mwh - hydrogen * plant.electrolyzer.kwh_per_kg * year.hydrogen_t
        };
        let solved = |sizes| {
            let adequacy = Year { plant, sizes, output }.operate(prices, None).ok()?.0.adequacy;
            adequacy.totals().filter(|_| adequacy.held()).map(cost)
        };
        let slack = 1e-6 * prices.top() * 8760.0 * case.usual[Size::Electrolyzer];
        let shortfall = passes.shortfalls(&years, 0.0)[0];
        let year = Passes { finds_cuts: true, ..passes }.operate(&[0], &years, false).swap_remove(0);
        match (year.adequacy.totals().map(|&totals| (totals, year.cut)), shortfall, solved(here)) {
            (Some((totals, cut)), None, Some(least)) => {
                held.set(held.get() + 1);
                let is_tight = (cost(&totals) - least).abs().max((cut.at(here) - least).abs()) <= slack;
                require(is_tight && solved(there).is_none_or(|other| cut.at(there) <= other + slack), || {
                    format!("{cut:?}")
                })
            }
            (None, Some(cut), None) => {
                short.set(short.get() + 1);
                require(cut.at(there) <= 0.0 || solved(there).is_none(), || format!("{cut:?}"))
            }
            other => Err(format!("{other:?}")),
        }
    });
    assert!(held.get() > 20 && short.get() > 20, "{held:?} held, {short:?} short");
}

#[test]
fn exact_designs_match_highs() {
    for_cases(60, |dice| {
        let (case, years) = (dice.case(HOURS), dice.years(3, HOURS));
        let price = dice.chance(0.5).then(|| dice.between(100.0, 5000.0));
        let (plant, rule) = (&case.plant, price.map_or(DesignRule::Reliability(1.0), DesignRule::UnservedCostPerMwh));
        match (designed(plant, case.objective, rule, &years), highs::design(plant, case.objective, GAP, &years, price))
        {
            (Ok(ours), Ok(theirs)) => {
                let is_near = (ours.objective - theirs.value).abs() <= 1e-6 * theirs.value.max(least_objective(&case));
                let holds = price.is_some() || ours.training.iter().all(Adequacy::held) && meets_goals(plant, &ours);
                let is_sound =
                    is_near && holds && ours.gap.is_some_and(|gap| gap <= GAP) && plant.can_be_built(ours.sizes);
                require(is_sound, || {
                    format!("{} against {}, gap {:?}, holds {holds}", ours.objective, theirs.value, ours.gap)
                })
            }
            (Err(reason), Err(Failure::Infeasible(_))) => require(reason.starts_with("no "), || reason),
            (ours, theirs) => {
                Err(format!("{:?} against {:?}", ours.map(|found| found.objective), theirs.map(|found| found.value)))
            }
        }
    });
}

#[test]
fn many_copies_of_a_few_years_have_their_design() {
    for_cases(4, |dice| {
        let (case, years) = (dice.case(12), dice.years(20, 12));
        let rule = if dice.chance(0.5) { DesignRule::Reliability(1.0) } else { DesignRule::UnservedCostPerMwh(900.0) };
        let found = [&years, &[&years[..], &years].concat()]
            .map(|years| designed(&case.plant, case.objective, rule, years).ok());
        match found.map(|found| found.map(|found| (found.objective, found.gap))) {
            [Some((few, _)), Some((many, Some(gap)))] if (few - many).abs() <= 2.0 * GAP * few && gap <= GAP => Ok(()),
            [None, None] => Ok(()),
            other => Err(format!("{other:?}")),
        }
    });
}

#[test]
fn where_only_the_sizes_cost_the_reliability_search_proves_the_best_of_all_subsets() {
    for_cases(20, |dice| {
        let (Case { mut plant, .. }, years) = (dice.case(HOURS), dice.years(5, HOURS));
        (plant.parts[Size::Thermal].rating, plant.electrolyzer.annual_target_t) = (Rating::Absent, None);
        let least = designs_of_subsets(&plant, &years, 3).iter().map(|found| found.value).reduce(f64::min);
        let found = designed(&plant, Objective::Cost, DesignRule::Reliability(0.6), &years);
        match (
            found.map(|found| (found.objective, found.gap, found.training.iter().filter(|year| year.held()).count())),
            least,
        ) {
            (Ok((ours, Some(gap), 3..)), Some(least))
                if gap <= 1e-4 && (ours - least).abs() <= (gap + 1e-6) * ours + 1e-6 =>
            {
                Ok(())
            }
            (Err(_), None) => Ok(()),
            other => Err(format!("{other:?}")),
        }
    });
}

#[test]
fn with_fuel_the_reliability_search_holds_as_asked_and_seldom_misses_the_best_subset() {
    let ratios = RefCell::new(Vec::new());
    for_cases(20, |dice| {
        let (Case { mut plant, .. }, years) = (dice.case(HOURS), dice.years(5, HOURS));
        (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Sized, 300.0);
        (plant.electrolyzer.annual_target_t, plant.thermal.max_co2_kg_per_kg) = (None, None);
        let cost = |sizes: Sizes| {
            let adequacies: Vec<Adequacy> = years.iter().map(|output| on_highs(&plant, sizes, output)).collect();
            plant.capital_cost(sizes) + 300.0 * mean(&adequacies, |year| year.thermal_mwh)
        };
        let least = designs_of_subsets(&plant, &years, 4).iter().map(|found| cost(found.sizes)).reduce(f64::min);
        let (found, least) = match (designed(&plant, Objective::Cost, DesignRule::Reliability(0.8), &years), least) {
            (Ok(found), Some(least)) => (found, least),
            (found, least) => {
                return require(found.is_err() && least.is_none(), || format!("{:?} against {least:?}", found.err()));
            }
        };
        ratios.borrow_mut().push(found.objective / least);
        let held = found.training.iter().filter(|year| year.held()).count();
        let is_honest = (found.objective - cost(found.sizes)).abs() <= 1e-5 * least + 1e-6
            && found.gap.is_none_or(|gap| found.objective * (1.0 - gap) <= least * (1.0 + 1e-6));
        require(held >= 4 && is_honest, || {
            format!("{} against {least}, holding in {held}, gap {:?}", found.objective, found.gap)
        })
    });
    let ratios = ratios.into_inner();
    let missed = ratios.iter().filter(|&&ratio| ratio > 1.001).count();
    assert!(10 * missed <= ratios.len(), "over the best of the subsets, the designs cost {ratios:.4?}");
}

#[test]
fn a_design_corrected_from_a_few_years_holds_as_asked_and_meets_its_goals() {
    for_cases(8, |dice| {
        let (case, years) = (dice.case(12), dice.years(40, 12));
        let Ok(found) = designed(&case.plant, case.objective, DesignRule::Reliability(0.9), &years) else {
            let every_year = highs::design(&case.plant, case.objective, GAP, &years, None);
            return require(every_year.is_err(), || "there is even a design for every year".into());
        };
        let held = found.training.iter().filter(|year| year.held()).count();
        let is_rising = found.curve.is_sorted_by(|lower, higher| lower.objective <= higher.objective * 1.001);
        require(held >= 36 && meets_goals(&case.plant, &found) && is_rising, || {
            format!("holds in {held}, {:?}", found.curve)
        })
    });
}

#[test]
fn a_year_has_a_reason_exactly_if_it_is_infeasible() {
    for_cases(100, |dice| {
        let (mut case, output) = (dice.case(HOURS), &dice.years(1, HOURS)[0]);
        for size in Size::ALL {
            let limits = &mut case.plant.parts[size].limits;
            (limits.max, limits.unit) = (dice.chance(0.8).then(|| case.usual[size] * dice.between(0.4, 1.2)), None);
        }
        let is_infeasible =
            matches!(highs::size(&case.plant, case.objective, GAP, output), Err(Failure::Infeasible(_)));
        let reason = infeasibility(&case.plant, case.objective, output);
        require(reason.is_some() == is_infeasible, || {
            format!("{reason:?}, but HiGHS finds it infeasible: {is_infeasible}")
        })
    });
}
