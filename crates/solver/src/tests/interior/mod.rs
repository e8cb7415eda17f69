mod awkward;
mod by_hand;
pub mod random;

use proptest::prelude::*;

use super::{GAP, method};
use crate::lanes::{InstructionSet, Output};
use crate::model::{Shortfall, Statement, settle};
use crate::plant::audit::{self, Claim};
use crate::plant::{Figures, Objective, Plant, Size, Sizes};
use crate::year::highs;
use crate::year::interior::{Problem, Tolerance, solve};
use crate::{Engine, Failure, Sizer};
use random::for_any_plant;

fn sized(plant: &Plant, objective: Objective, output: &Output) -> Result<Figures, Failure> {
    Ok(Sizer::without_passes(plant, method(objective, Engine::Structured)).by_interior_point(output)?.0)
}

#[test]
fn sizes_random_plants_as_highs_does() {
    let (mut solved, mut infeasible, mut stalled, mut with_a_zero) = (0, 0, 0, 0);
    for_any_plant(150, |(plant, objective, output, scale_mw, _)| {
        let (ours, theirs) = (sized(&plant, objective, &output), highs::size(&plant, objective, GAP, &output));
        match (ours, theirs) {
            (Ok(ours), Ok((theirs, _))) => {
                let [one, other] = [ours, theirs].map(|year| match objective {
                    Objective::Cost => year.sizing_cost + 1e3 * scale_mw,
                    Objective::Lcoh => year.lcoh_per_kg,
                });
                prop_assert!((one - other).abs() <= 1e-6 * other, "{ours:?}\n{theirs:?}");
                solved += 1;
                with_a_zero += usize::from(plant.sized().any(|size| ours.sizes[size] == 0.0));
            }
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => infeasible += 1,
            // A plant that can make no hydrogen has no least LCOH, which only HiGHS concludes.
            (Err(Failure::Unsolved(_)), Err(Failure::Infeasible(_))) if objective == Objective::Lcoh => infeasible += 1,
            (Err(Failure::Unsolved(_)), _) | (_, Err(Failure::Unsolved(_))) => stalled += 1,
            (ours, theirs) => prop_assert!(false, "{:?}\n{:?}", ours, theirs.map(|year| year.0)),
        }
        Ok(())
    });
    let counts = format!("{solved} sized, {with_a_zero} with a zero, {infeasible} infeasible, {stalled} stalled");
    println!("{counts}");
    assert!(100 * stalled <= solved && 3 * with_a_zero > solved && infeasible > 0, "{counts}");
}

#[test]
fn a_cut_is_tight_at_its_own_sizes_and_holds_at_others() {
    for_any_plant(60, |(plant, _, output, scale_mw, trials)| {
        let free = Statement::new(&plant, Shortfall::Allowed).without_goals();
        let cost = free.sizing_cost() + 2000.0 * free.unserved_mwh - 3000.0 * free.hydrogen_t;
        let absolute = 1e-2 * scale_mw;
        let [here, there] = trials.map(|sizes| free.clone().at(sizes));
        let least = |statement| highs::minimize(statement, &output, cost).map(|vertex| vertex.value);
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
                let cut = cut.unwrap();
                prop_assert!(cut.at(trials[0]) > 0.0 && least(&here).is_err());
                prop_assert!(cut.at(trials[1]) <= 1e-6 || least(&there).is_err());
            }
            Err(Failure::Unsolved(fault)) => prop_assert!(false, "{fault}"),
        }
        Ok(())
    });
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for_any_plant(15, |(plant, _, output, _, _)| {
        let statement = Statement::new(&plant, Shortfall::Forbidden);
        let problem = Problem::new(&statement, &output, statement.sizing_cost());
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
