//! The share of a study that one task of a job array solves.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Of, Request};

/// A typical fit with its backtest, and how many times as long a design takes as sizing its years.
const FIT_SECONDS: f64 = 0.5;
const DESIGN_OVER_RUN: f64 = 10.0;
const YEARS_OF_A_RECORD: u64 = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slice {
    pub task: u64,
    pub tasks: u64,
}

/// A part of one scenario, in so many parts of a whole.
#[derive(Debug, Clone)]
pub struct Part {
    pub scenario: usize,
    parts: Range<u128>,
    whole: u128,
}

impl Part {
    pub fn realizations(&self, count: u64) -> Range<u64> {
        let [first, end] =
            [self.parts.start, self.parts.end].map(|parts| (parts * u128::from(count) / self.whole) as u64);
        first..end
    }
}

impl Slice {
    /// The scenarios are laid end to end, each as long as its work, and cut into equal lengths.
    fn of(self, work: impl Iterator<Item = u64> + Clone) -> impl Iterator<Item = Part> {
        let (total, tasks) = (work.clone().map(u128::from).sum::<u128>(), u128::from(self.tasks));
        let cuts = [self.task, self.task + 1].map(|task| total * u128::from(task));
        let part = move |before: &mut u128, (scenario, work): (usize, u64)| {
            let whole = u128::from(work) * tasks;
            let [first, end] = cuts.map(|cut| cut.saturating_sub(*before).min(whole));
            *before += whole;
            Some(Part { scenario, parts: first..end, whole })
        };
        work.enumerate().scan(0, part).filter(|part| !part.parts.is_empty())
    }
}

impl Request {
    /// What this task must do, in order. A design or an evaluation goes whole to the task that has its start.
    pub(super) fn parts(&self) -> Vec<Part> {
        let (scenarios, mut sharing) = (&self.scenarios, HashMap::<u64, f64>::new());
        let Some(slice) = self.slice else {
            return Slice { task: 0, tasks: 1 }.of((0..scenarios.len()).map(|_| 1)).collect();
        };
        (0..scenarios.len())
            .for_each(|scenario| *sharing.entry(scenarios.outline(scenario).shares[0]).or_default() += 1.0);
        let milliseconds = |scenario: usize| {
            let outline = scenarios.outline(scenario);
            let solving = outline.years.unwrap_or(YEARS_OF_A_RECORD) as f64 * outline.seconds_per_year();
            let fitting = if outline.has_record { FIT_SECONDS / sharing[&outline.shares[0]] } else { 0.0 };
            let seconds = fitting + solving * if self.of == Of::Design { DESIGN_OVER_RUN } else { 1.0 };
            if scenarios.is_blank(scenario) { 1 } else { (1e3 * seconds).ceil().max(1.0) as u64 }
        };
        let parts = slice.of((0..scenarios.len()).map(milliseconds));
        let whole = |part: Part| (part.parts.start == 0).then_some(Part { parts: 0..part.whole, ..part });
        parts.filter_map(|part| if self.of == Of::Run { Some(part) } else { whole(part) }).collect()
    }
}

impl std::str::FromStr for Slice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(task, tasks)| task.trim().parse().ok().zip(tasks.trim().parse::<u32>().ok().map(u64::from)));
        match numbers {
            Some((task, tasks)) if task < tasks => Ok(Self { task, tasks }),
            Some((_, tasks @ 1..)) => {
                Err(format!("shards count from 0, so {tasks} of them are 0/{tasks} to {}/{tasks}", tasks - 1))
            }
            _ => Err("write I/N for the I-th of N tasks, as in 0/8".into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_cover_every_scenario_once_even_when_they_outnumber_the_years() {
        let counts = [203, 1, 17];
        for tasks in [1, 4, 7, 500] {
            let parts = Vec::from_iter((0..tasks).flat_map(|task| Slice { task, tasks }.of([7, 900, 1].into_iter())));
            for (scenario, &count) in counts.iter().enumerate() {
                let own = parts.iter().filter(|part| part.scenario == scenario);
                assert!(own.flat_map(|part| part.realizations(count)).eq(0..count));
            }
        }
    }
}
