use proptest::prelude::*;

use super::*;
use crate::lanes::LANES;
use crate::plant::audit::{self, Claim};
use crate::plant::{RateLimit, Size, Sizes};
use crate::{Adequacy, evaluate};

#[test]
fn structured_sizes_match_highs() {
    sizes_match_highs(RateLimit::Flow);
}

#[test]
fn so_do_those_under_the_papers_own_rate_limit() {
    sizes_match_highs(RateLimit::SocChange);
}

fn sizes_match_highs(rate_limit: RateLimit) {
    for_random(300, plants_and_years(&[1, 2, 7, 30, 30, 72], 1), |(mut plant, objective, years)| {
        plant.battery.rate_limit = rate_limit;
        let [ours, theirs] =
            [Engine::Structured, Engine::Highs].map(|engine| size(&plant, objective, engine, &years[0]));
        match (&ours, &theirs) {
            (Outcome::Optimal(found), Outcome::Optimal(expected)) => {
                let value = |figures: &crate::plant::Figures| match objective {
                    Objective::Cost => figures.sizing_cost + 1e-6 * plant.fixed_yearly_cost(),
                    Objective::Lcoh => figures.lcoh_per_kg,
                };
                prop_assert!(
                    found.gap <= GAP && is_near(value(found), value(expected), 1e-6),
                    "{ours:?} against {theirs:?}"
                );
            }
            (Outcome::Infeasible(_), Outcome::Infeasible(_)) => {}
            _ => prop_assert!(false, "{ours:?} against {theirs:?}"),
        }
        Ok(())
    });
}

#[test]
fn structured_evaluation_matches_highs() {
    for_random(
        200,
        (plants_and_years(&[1, 7, 30, 72], 1), 0.0..5.0, 0.0..12.0),
        |((plant, _, years), wind, battery)| {
            let rating_mw = plant.given(Size::Electrolyzer);
            let chosen = Sizes::default().with(Size::Wind, rating_mw * f64::max(wind - 0.3, 0.0));
            let sizes = plant.completed(chosen.with(Size::BatteryEnergy, rating_mw * f64::max(battery - 1.0, 0.0)));
            let [ours, theirs] = [Engine::Structured, Engine::Highs]
                .map(|engine| evaluate(&plant, engine, sizes, &outputs(&years), &[0]).unwrap().swap_remove(0));
            let close = |found: f64, expected: f64| (found - expected).abs() <= 1e-5 * rating_mw * 8760.0;
            let agree = match (&ours, &theirs) {
                (Adequacy::Held(found), Adequacy::Held(expected)) => {
                    close(found.electrolysis_mwh, expected.electrolysis_mwh)
                        && (plant.thermal.cost_per_mwh == 0.0 || close(found.thermal_mwh, expected.thermal_mwh))
                }
                // Which hours fall short is a tie, and it decides how much of the shortfall the electrolyzer bears.
                (Adequacy::Short(found), Adequacy::Short(expected)) => {
                    close(found.unserved_mwh, expected.unserved_mwh)
                        && (plant.thermal.cost_per_mwh == 0.0 || close(found.thermal_mwh, expected.thermal_mwh))
                }
                (Adequacy::Infeasible, Adequacy::Infeasible) => true,
                _ => false,
            };
            prop_assert!(agree, "{ours:?} against {theirs:?}");
            Ok(())
        },
    );
}

#[test]
fn long_years_end_proved_with_the_same_bits_in_any_lane() {
    for_random(40, plants_and_years(&[200, 1000], 5), |(plant, objective, years)| {
        // Each year comes in several lanes and batches, the last of which is not full.
        let repeated: Vec<_> = years.iter().cycle().take(3 * LANES - 1).collect();
        let batches: Vec<_> = repeated.chunks(LANES).map(Years::from_series).collect();
        let sizer = Sizer::new(&plant, method(objective, Engine::Structured), &Years::from_series(&years));
        let outcomes = sizer.size(&[0; 1000], &batches.iter().collect::<Vec<_>>());
        prop_assert_eq!(outcomes.len(), repeated.len());
        for (first, again) in outcomes.iter().zip(&outcomes[years.len()..]) {
            prop_assert_eq!(format!("{first:?}"), format!("{again:?}"));
        }
        for (wind, outcome) in years.iter().zip(outcomes) {
            // A fast leak through a long calm can ask for a battery that is past the stated limit.
            prop_assert!(
                !matches!(&outcome, Outcome::Unsolved(why) if !why.contains("lost in rounding")),
                "{outcome:?}"
            );
            let (alone, dispatch) = sizer.dispatch(0, &Years::from_series(&[wind]));
            prop_assert_eq!(format!("{alone:?}"), format!("{outcome:?}"));
            if let (Outcome::Optimal(figures), Some(dispatch)) = (alone, dispatch) {
                let totals =
                    audit::check(&plant, Claim::Sized, &crate::lanes::Output::of_wind(wind), figures.sizes, &dispatch)
                        .unwrap();
                // The audit in lanes sums the same hours in other units.
                let most_t = figures.sizes[Size::Electrolyzer] * 8760.0 / plant.electrolyzer.kwh_per_kg;
                prop_assert!((totals.hydrogen_t - figures.totals.hydrogen_t).abs() <= 1e-11 * most_t);
                prop_assert_eq!(plant.figures(figures.sizes, &totals).sizing_cost, figures.sizing_cost);
            }
        }
        Ok(())
    });
}
