//! What holds for every plant. Each year that is run here is audited too.

use super::{Dice, run};
use crate::lanes::{InstructionSet, Output};
use crate::plant::Size;
use crate::rules::search::trial;
use crate::rules::{Simulation, as_given};

const HOURS: usize = 100;

#[test]
fn later_weather_changes_no_earlier_hour() {
    let mut changed_later = 0;
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let ((plant, sizes), cut) = (dice.plant(HOURS), dice.between(1.0, HOURS as f64) as usize);
        let [lead_in, year, mut other] = [(); 3].map(|()| dice.weather(HOURS));
        other.wind[..cut].copy_from_slice(&year.wind[..cut]);
        other.solar[..cut].copy_from_slice(&year.solar[..cut]);
        let [one, two] = [year, other].map(|year| run(&plant, sizes, &lead_in, &year).1);
        assert_eq!(one.hours[..cut], two.hours[..cut], "seed {seed}");
        assert_eq!(one.hydrogen[..cut], two.hydrogen[..cut], "seed {seed}");
        assert_eq!(one.stacks_on[..cut], two.stacks_on[..cut], "seed {seed}");
        changed_later += usize::from(one != two);
    }
    assert!(changed_later > 300);
}

#[test]
fn nothing_is_unserved_while_the_generator_has_room() {
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let (mut plant, sizes) = dice.plant(HOURS);
        // Stacks that are slow to start can miss a delivery whatever the power.
        plant.electrolyzer.start_minutes = 0.0;
        let peak_t = plant.offtake.iter().flat_map(|offtake| &*offtake.t_per_hour).fold(0.0, |a: f64, &b| a.max(b));
        let rating_mw = sizes[Size::Electrolyzer].max(3.0 * peak_t * 60.0);
        let ample =
            sizes.with(Size::Electrolyzer, rating_mw).with(Size::Thermal, 2.0 * rating_mw + plant.peak_load_mw());
        let (totals, _) = run(&plant, ample, &dice.weather(HOURS), &dice.weather(HOURS));
        assert_eq!(totals.unserved_mwh, 0.0, "seed {seed}");
    }
}

#[test]
fn a_year_has_the_same_bits_in_any_lane_and_on_any_instruction_set() {
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let (plant, sizes) = dice.plant(HOURS);
        let years: Vec<Output> = (0..9).map(|_| dice.weather(HOURS)).collect();
        let (simulation, candidate) = (Simulation::new(&plant, &years).unwrap(), as_given(&plant, sizes));
        let alone: Vec<_> =
            (1..9).map(|index| *simulation.hours(&candidate, index).unwrap().0.totals().unwrap()).collect();
        for (name, set) in InstructionSet::all() {
            let together = simulation.audited(set, &candidate, &Vec::from_iter(1..9), None).unwrap().swap_remove(0).0;
            assert!(together.iter().map(|adequacy| adequacy.totals().unwrap()).eq(&alone), "seed {seed} on {name}");
        }
    }
}

#[test]
fn the_search_sees_what_the_audit_sees() {
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let (plant, sizes) = dice.plant(HOURS);
        let years: Vec<Output> = (0..24).map(|_| dice.weather(HOURS)).collect();
        let indices: Vec<u64> = (0..24).filter(|_| dice.one_of(&[true, true, false])).collect();
        let candidates = [sizes, sizes.with(Size::Wind, 0.0)].map(|sizes| as_given(&plant, sizes));
        let simulation = Simulation::new(&plant, &years).unwrap();
        let trials = trial::run(&simulation, &candidates, &indices).unwrap();
        for (lane, candidate) in candidates.iter().enumerate() {
            for (adequacy, trials) in simulation.adequacies(candidate, &indices).unwrap().iter().zip(&trials) {
                let (audited, tried) = (adequacy.totals().unwrap(), trials[lane]);
                assert!((audited.unserved_mwh - tried.unserved_mwh).abs() <= 1e-12 * tried.unserved_mwh, "seed {seed}");
                assert_eq!(
                    [audited.hydrogen_t, audited.thermal_mwh, audited.thermal_hours, audited.electrolyzer_starts],
                    [tried.hydrogen_t, tried.thermal_mwh, tried.thermal_hours, tried.electrolyzer_starts],
                    "seed {seed}"
                );
            }
        }
    }
}
