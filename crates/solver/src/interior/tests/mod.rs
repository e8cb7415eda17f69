mod awkward;
mod by_hand;
pub mod random;

use proptest::prelude::*;

use super::chain::Aim;
use super::{Engine, Failure, Problem, Tolerance, solve};
use crate::lanes::InstructionSet;
use crate::milp;
use crate::model::{Shortfall, Statement, settle};
use crate::plant::audit::{self, Claim};
use crate::plant::{Objective, Size, Sizes};
use random::{Case, for_random};

const GAP: f64 = 1e-7;

#[test]
fn sizes_random_plants_as_highs_does() {
    let (mut sized, mut infeasible, mut stalled, mut with_a_zero) = (0, 0, 0, 0);
    for_random(150, |Case { plant, objective, output, scale_mw, .. }| {
        let (ours, theirs) =
            (Engine::new(&plant, objective, GAP).size(&output), milp::size(&plant, objective, GAP, &output));
        match (ours, theirs) {
            (Ok((ours, _)), Ok(theirs)) => {
                let totals = audit::check(&plant, Claim::Sized, &output, theirs.sizes, &theirs.dispatch).unwrap();
                let theirs = plant.figures(theirs.sizes, &totals);
                let [one, other] = [ours, theirs].map(|year| match objective {
                    Objective::Cost => year.sizing_cost + 1e3 * scale_mw,
                    Objective::Lcoh => year.lcoh_per_kg,
                });
                prop_assert!((one - other).abs() <= 1e-6 * other, "{ours:?}\n{theirs:?}");
                sized += 1;
                with_a_zero += usize::from(plant.sized().any(|size| ours.sizes[size] == 0.0));
            }
            (Err(Failure::Infeasible(_)), Err(milp::Failure::Infeasible)) => infeasible += 1,
            // A plant that can make no hydrogen has no least LCOH, which only HiGHS concludes.
            (Err(Failure::Stalled(_)), Err(milp::Failure::Infeasible)) if objective == Objective::Lcoh => {
                infeasible += 1
            }
            (Err(Failure::Stalled(_)), _) | (_, Err(milp::Failure::Unsolved(_))) => stalled += 1,
            (ours, theirs) => prop_assert!(false, "{:?}\n{:?}", ours.map(|year| year.0), theirs.map(|year| year.sizes)),
        }
        Ok(())
    });
    let counts = format!("{sized} sized, {with_a_zero} with a zero, {infeasible} infeasible, {stalled} stalled");
    println!("{counts}");
    assert!(100 * stalled <= sized && 3 * with_a_zero > sized && infeasible > 0, "{counts}");
}

#[test]
fn a_cut_is_tight_at_its_own_sizes_and_holds_at_others() {
    for_random(60, |Case { plant, output, scale_mw, trials, .. }| {
        let free = Statement::new(&plant, Shortfall::Allowed).without_goals();
        let cost = free.sizing_cost() + 2000.0 * free.unserved_mwh - 3000.0 * free.hydrogen_t;
        let absolute = 1e-2 * scale_mw;
        let [here, there] = trials.map(|sizes| free.clone().at(sizes));
        let least = |statement| milp::minimize(statement, &output, cost).map(|vertex| vertex.value);
        let slack = |value: f64| 1e-6 * value.abs() + 100.0 * absolute;
        match solve(&here, &output, cost, Tolerance { relative: GAP, absolute }) {
            Ok(found) => {
                let value = least(&here).unwrap();
                prop_assert!((found.value - value).abs() <= slack(value), "{} is not {value}", found.value);
                prop_assert!((found.cut.at(trials[0]) - value).abs() <= slack(value));
                prop_assert!(least(&there).ok().is_none_or(|value| found.cut.at(trials[1]) <= value + slack(value)));
                let dispatch = settle(&plant, &output, found.sizes, &found.schedule);
                prop_assert_eq!(audit::check(&plant, Claim::Fixed, &output, found.sizes, &dispatch).err(), None);
            }
            Err(Failure::Infeasible(cut)) => {
                prop_assert!(cut.at(trials[0]) > 0.0 && least(&here).is_err());
                prop_assert!(cut.at(trials[1]) <= 1e-6 || least(&there).is_err());
            }
            Err(Failure::Stalled(fault)) => prop_assert!(false, "{fault}"),
        }
        Ok(())
    });
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for_random(15, |Case { plant, output, .. }| {
        let statement = Statement::new(&plant, Shortfall::Forbidden);
        let problem = Problem::new(&statement, &output, Aim { cost: statement.sizing_cost(), per: None });
        let on = |instruction_set| {
            format!("{:?}", Problem { instruction_set, ..problem }.solve(Tolerance { relative: GAP, absolute: 1e-6 }))
        };
        let widest = on(InstructionSet::chosen());
        prop_assert!(InstructionSet::all().into_iter().all(|(_, set)| on(set) == widest));
        Ok(())
    });
}

fn assert_sizes(found: Sizes, expected: &[(Size, f64)]) {
    let expected = expected.iter().fold(Sizes::default(), |sizes, &(size, value)| sizes.with(size, value));
    let is_near = |size: Size| (found[size] - expected[size]).abs() <= 1e-5 * expected[size];
    assert!(Size::ALL.into_iter().all(is_near), "{found:?} is not {expected:?}");
}
