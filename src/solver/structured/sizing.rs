//! The main loop: eight searches in step, sharing each pass over the hours.

use super::Physics;
use super::feasibility::{Cut, Stretch, Watch, Year, screen};
use super::price::{Trial, price};
use super::search::{Failure, Goal, Guess, Optimum, Probe, Search, Step};
use crate::lanes::{LANES, Years};
use crate::plant::Sizes;

pub struct Ending {
    pub result: Result<Optimum, Failure>,
    /// The last calm that refuted a trial.
    pub calm: Option<Stretch>,
}

/// Searches each year in use.
pub fn search_years(physics: &Physics, goal: &Goal, guess: Guess, years: &Years) -> Vec<Ending> {
    let new_lane = |lane| Lane::new(Year { physics, years, lane }, Search::new(goal, physics.scale_mw, guess));
    let mut lanes: Vec<Lane> = (0..years.count).map(new_lane).collect();
    loop {
        // A screening costs far less than a price pass, so every lane reaches feasible sizes before any is priced.
        let unscreened: [_; LANES] = std::array::from_fn(|lane| lanes.get(lane).and_then(Lane::unscreened));
        if unscreened.iter().any(Option::is_some) {
            let screenings = screen(physics, years, &unscreened.map(Option::unwrap_or_default));
            for (lane, screening) in lanes.iter_mut().zip(&screenings) {
                let Some(sizes) = lane.unscreened() else { continue };
                match lane.watch.judge(lane.year, sizes, screening) {
                    Some(cut) => lane.reject(cut),
                    None => lane.accept(sizes),
                }
            }
            continue;
        }
        let trials: [_; LANES] = std::array::from_fn(|lane| lanes.get(lane).and_then(Lane::trial));
        if trials.iter().all(Option::is_none) {
            return lanes.into_iter().filter_map(Lane::ending).collect();
        }
        for (lane, priced) in lanes.iter_mut().zip(price(physics, years, &trials, goal.values_hydrogen())) {
            if let Stage::Pricing(probe) = &mut lane.stage
                && !lane.search.observe(probe, priced)
            {
                lane.advance();
            }
        }
    }
}

struct Lane<'a> {
    year: Year<'a>,
    search: Search,
    watch: Watch,
    stage: Stage,
    calm: Option<Stretch>,
}

enum Stage {
    Screening(Sizes),
    Pricing(Probe),
    Done(Result<Optimum, Failure>),
}

impl<'a> Lane<'a> {
    fn new(year: Year<'a>, search: Search) -> Self {
        let mut lane =
            Self { year, search, watch: Watch::default(), stage: Stage::Screening(Sizes::default()), calm: None };
        lane.advance();
        lane
    }

    /// Moves on to the next sizes that no known calm refutes.
    fn advance(&mut self) {
        self.stage = loop {
            match self.search.propose() {
                Step::Done(result) => break Stage::Done(result),
                Step::Try(sizes) => match self.watch.refute(self.year, sizes) {
                    Some(cut) => self.learn(cut),
                    None => break Stage::Screening(sizes),
                },
            }
        };
    }

    fn learn(&mut self, cut: Cut) {
        self.calm = Some(cut.calm);
        self.search.reject(cut.margin);
    }

    fn reject(&mut self, cut: Cut) {
        self.learn(cut);
        self.advance();
    }

    fn accept(&mut self, sizes: Sizes) {
        match self.search.accept(sizes) {
            Some(probe) => self.stage = Stage::Pricing(probe),
            None => self.advance(),
        }
    }

    fn unscreened(&self) -> Option<Sizes> {
        if let Stage::Screening(sizes) = self.stage { Some(sizes) } else { None }
    }

    fn trial(&self) -> Option<Trial> {
        if let Stage::Pricing(probe) = &self.stage { Some(self.search.trial(probe)) } else { None }
    }

    fn ending(self) -> Option<Ending> {
        if let Stage::Done(result) = self.stage { Some(Ending { result, calm: self.calm }) } else { None }
    }
}
