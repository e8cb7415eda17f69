//! The cutting-plane loop, for a year in each vector lane.

use std::ops::ControlFlow::{Break, Continue};

use super::cutting_planes::{Ending, Goal, Guess, Search};
use crate::lanes::{LANES, Years};
use crate::plant::Sizes;
use crate::year::Trial;
use crate::year::battery::Physics;
use crate::year::battery::feasibility::{HourRange, KnownCalms, Refutation, Year, screen};
use crate::year::battery::price::{Priced, price};
use crate::year::tank::TankPass;

/// One round of the loop: each search finds sizes that serve its year, and learns what they cost to run.
///
/// `scheduling` repeats it until every search has ended. The year of `searches[lane]` is in that lane of `years`.
pub fn iterate(physics: &Physics, goal: &Goal, years: &Years, searches: &mut [&mut YearSearch]) {
    // A feasibility pass costs far less than a price pass, so every lane reaches feasible sizes before any is priced.
    while let Some(proposals) = in_lanes(searches, YearSearch::sizes_to_screen) {
        let screenings = screen(physics, years, &proposals.map(Option::unwrap_or_default));
        for ((search, sizes), screening) in searches.iter_mut().zip(proposals).zip(&screenings) {
            let Some(sizes) = sizes else { continue };
            match search.calms.judge(search.year, sizes, screening) {
                Some(cut) => search.add_feasibility_cut(cut),
                None => search.accept(sizes),
            }
        }
    }
    if let Some(trials) = in_lanes(searches, YearSearch::trial_to_price) {
        let priced = price(physics, years, &trials, goal.values_hydrogen());
        searches.iter_mut().zip(&priced).for_each(|(search, priced)| search.add_cost_cut(priced));
    }
}

/// What each search asks for, unless none asks for anything.
fn in_lanes<'a, T>(
    searches: &[&mut YearSearch<'a>],
    request: impl Fn(&YearSearch<'a>) -> Option<T>,
) -> Option<[Option<T>; LANES]> {
    let requests: [_; LANES] = std::array::from_fn(|lane| request(searches.get(lane)?));
    requests.iter().any(Option::is_some).then_some(requests)
}

/// The whole loop for a tank, which has nothing to price.
pub fn search_tank(tank: &TankPass, physics: &Physics, goals: &[&Goal], guess: Guess, years: &Years) -> Vec<Ending> {
    let mut searches: Vec<_> = goals.iter().map(|goal| Search::of_year(goal, guess)).collect();
    let mut steps: Vec<_> = searches.iter_mut().map(Search::propose).collect();
    while steps.iter().any(|step| step.is_continue()) {
        let trials =
            std::array::from_fn(
                |lane| if let Some(&Continue(sizes)) = steps.get(lane) { sizes } else { goals[0].given },
            );
        for ((search, step), margins) in searches.iter_mut().zip(&mut steps).zip(tank.margins(physics, years, &trials))
        {
            let Continue(sizes) = *step else { continue };
            let broken: Vec<_> = margins.into_iter().filter(|margin| physics.breaks(sizes, margin)).collect();
            if broken.is_empty() {
                search.accept(sizes);
            }
            broken.into_iter().for_each(|margin| search.reject(margin));
            *step = search.propose();
        }
    }
    steps.into_iter().filter_map(|step| step.break_value()).collect()
}

pub struct YearSearch<'a> {
    pub year: Year<'a>,
    search: Search,
    calms: KnownCalms,
    last_calm: Option<HourRange>,
    stage: Stage,
}

// There are a few dozen at a time, and each passes through every stage.
#[allow(clippy::large_enum_variant)]
enum Stage {
    Screening(Sizes),
    Pricing(Trial),
    Done(Ending),
}

impl<'a> YearSearch<'a> {
    pub fn new(year: Year<'a>, goal: &Goal, guess: Guess) -> Self {
        let (search, stage) = (Search::of_year(goal, guess), Stage::Screening(guess.sizes));
        let mut started = Self { year, search, calms: KnownCalms::default(), last_calm: None, stage };
        started.propose();
        started
    }

    /// Moves on to the next sizes that no known calm refutes, or ends if the gap has closed.
    fn propose(&mut self) {
        self.stage = loop {
            match self.search.propose() {
                Break(result) => break Stage::Done(result),
                Continue(sizes) => match self.calms.refute(self.year, sizes) {
                    Some(cut) => self.reject(cut),
                    None => break Stage::Screening(sizes),
                },
            }
        };
    }

    fn reject(&mut self, cut: Refutation) {
        self.last_calm = Some(cut.calm);
        self.search.reject(cut.margin);
    }

    fn add_feasibility_cut(&mut self, cut: Refutation) {
        self.reject(cut);
        self.propose();
    }

    fn accept(&mut self, sizes: Sizes) {
        let trial = self.search.accept(sizes);
        self.price_or_propose(trial);
    }

    fn add_cost_cut(&mut self, priced: &Priced) {
        if let Stage::Pricing(trial) = self.stage {
            let next = self.search.observe(trial, priced);
            self.price_or_propose(next);
        }
    }

    fn price_or_propose(&mut self, trial: Option<Trial>) {
        match trial {
            Some(trial) => self.stage = Stage::Pricing(trial),
            None => self.propose(),
        }
    }

    fn sizes_to_screen(&self) -> Option<Sizes> {
        if let Stage::Screening(sizes) = self.stage { Some(sizes) } else { None }
    }

    fn trial_to_price(&self) -> Option<Trial> {
        if let Stage::Pricing(trial) = self.stage { Some(trial) } else { None }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done(_))
    }

    /// With the last calm that refuted a trial.
    pub fn ending(self) -> Option<(Ending, Option<HourRange>)> {
        if let Stage::Done(ending) = self.stage { Some((ending, self.last_calm)) } else { None }
    }
}
