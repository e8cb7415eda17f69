//! Wear and outages.

use super::Dice;
use crate::error::Result;
use crate::lanes::{LANES, Output};
use crate::plant::{Outages, Plant, Size, Sizes, Wear, samples};
use crate::rules::breakdowns::Breakdowns;
use crate::rules::search::trial;
use crate::rules::{Simulation, as_given};
use crate::{Ensemble, Realizations, Task, Work};

const HOURS: usize = 100;
const YEARS: usize = 9;

struct Lives(Vec<Output>);

impl Ensemble for Lives {
    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>> {
        self.0.run(indices, width, work)
    }

    fn share(&self, indices: &[u64], width: usize, task: Task) -> Result<Vec<Vec<u8>>> {
        self.0.share(indices, width, task)
    }

    fn realizations(&self) -> Realizations {
        Realizations { life_years: Some(YEARS), ..self.0.realizations() }
    }
}

fn frail(dice: &mut Dice) -> (Plant, Sizes) {
    let (mut plant, sizes) = dice.plant(HOURS);
    for size in Outages::SIZES {
        let (share, repair_hours) = (dice.one_of(&[0.0, 0.1, 0.5]), dice.one_of(&[1.0, 6.0, 300.0]));
        plant.parts[size].outages =
            Outages { share, repair_hours, units: dice.one_of(&[None, Some(1), Some(3), Some(49)]) };
    }
    plant.wear = Wear {
        wind_per_year: dice.up_to(0.05),
        solar_per_year: dice.up_to(0.05),
        battery_per_year: dice.up_to(0.1),
        battery_per_1000_cycles: dice.up_to(0.5),
        battery_end_of_life_health: dice.one_of(&[0.0, 0.7]),
        stacks_per_1000_hours: dice.up_to(0.02),
        stack_life_hours: dice.one_of(&[None, Some(20_000.0)]),
    };
    (plant, sizes)
}

#[test]
fn every_year_of_a_frail_plant_passes_its_audit_and_the_search_sees_the_same() {
    for seed in 0..300 {
        let mut dice = Dice::new(seed);
        let ((plant, sizes), years) = (frail(&mut dice), Vec::from_iter((0..5).map(|_| dice.weather(HOURS))));
        let candidates = [sizes.with(Size::Wind, 0.0), sizes].map(|sizes| as_given(&plant, sizes));
        let lives = Lives(years.clone());
        for (ensemble, each) in [(&lives as &dyn Ensemble, YEARS), (&years, 1)] {
            let simulation = Simulation::new(&plant, ensemble).unwrap();
            let audited = simulation.adequacies(&candidates[1], &[0, 3, 4]).unwrap();
            let trials = trial::run(&simulation, &candidates, &[0, 3, 4]).unwrap();
            assert_eq!(audited.len(), 3 * each);
            for (audited, tried) in audited.iter().zip(trials.iter().flat_map(|life| &life[each..])) {
                let audited = audited.totals().unwrap_or_else(|| panic!("seed {seed}: {audited:?}"));
                let pairs = [
                    (audited.hydrogen_t, tried.hydrogen_t),
                    (audited.unserved_mwh, tried.unserved_mwh),
                    (audited.stack_hours, tried.stack_hours),
                ];
                assert!(
                    pairs.iter().all(|(one, other)| (one - other).abs() <= 1e-6 * one.max(1e-3)),
                    "seed {seed}: {pairs:?}"
                );
            }
            assert_eq!(simulation.hours(&candidates[1], 4 * each as u64 - 1).unwrap().0, audited[2 * each - 1]);
        }
    }
}

#[test]
fn an_outage_outlasts_the_year_and_a_further_unit_leaves_the_others_as_they_were() {
    let mut plant = samples::lossless(HOURS);
    let mut working = |units: u32, index: u64, before: Option<&Breakdowns>| {
        plant.parts[Size::Wind].outages = Outages { share: 0.5, repair_hours: 1e4, units: Some(units) };
        let drawn = Breakdowns::draw(
            super::super::candidate::LanePlants::alike(&plant),
            [Sizes::default(); LANES],
            (1, [index; LANES]),
            before,
        );
        (
            Vec::from_iter(drawn.0[0].working_in_lane_zero().iter().map(|share| (share * f64::from(units)).round())),
            drawn,
        )
    };
    let (fewer, first) = working(1000, 0, None);
    assert!(working(1001, 0, None).0.iter().zip(&fewer).all(|(more, fewer)| [0.0, 1.0].contains(&(more - fewer))));
    let mut steps =
        |before| Vec::from_iter((1..20).map(|index| (working(1000, index, before).0[0] - fewer[HOURS - 1]).abs()));
    assert!(steps(Some(&first)).iter().all(|&step| step <= 2.0) && steps(None).iter().any(|&step| step > 10.0));
}
