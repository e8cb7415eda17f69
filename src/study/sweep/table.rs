//! A sweep's table, with a row for each scenario: sweep.csv, designs.csv or evaluations.csv.

use std::path::Path;

use crate::error::{Error, Result};
use crate::job::Scenarios;
use crate::plant::{Quantity, Size};
use crate::stats::Distribution;
use crate::store::{self, QUANTITIES, number_cell};
use crate::study::evaluate::Evaluation;
use crate::study::summary::{Counts, Difference, Summary};
use crate::study::{Found, Of, lifetime};

pub enum Outcome {
    /// With its differences from the first scenario, by quantity, and whether it has that one's weather.
    Run(Box<Summary>, Vec<Difference>, bool),
    Answer(Found),
}

/// The name of a column is that of a figure, and of any statistic of it.
pub type Name = (&'static str, &'static str);

type Statistic = (&'static str, fn(&Distribution) -> f64);

const STATISTICS: [Statistic; 5] = [
    ("mean", |of| of.mean),
    ("mean_se", |of| of.mean_se),
    ("q05", |of| of.q05),
    ("q50", |of| of.q50),
    ("q95", |of| of.q95),
];
const ERRORS: [Statistic; 3] = [("q05_se", |of| of.q05_se), ("q50_se", |of| of.q50_se), ("q95_se", |of| of.q95_se)];

/// Two of a run's columns are about the solver, not the plant.
pub fn compared() -> impl Iterator<Item = (usize, &'static str)> {
    QUANTITIES
        .iter()
        .map(|quantity| quantity.name)
        .enumerate()
        .filter(|(_, name)| !["gap", "sent_to_highs"].contains(name))
}

/// Each column of figures with its cell, which is empty without an outcome. Their order is a promise.
pub fn figures(of: Of, outcome: Option<&Outcome>) -> Vec<(Name, String)> {
    let mut cells = Vec::new();
    let mut put = |name: Name, cell: Option<String>| cells.push((name, cell.unwrap_or_default()));
    let (run, found) = match outcome {
        Some(Outcome::Run(summary, differences, same_wind)) => (Some((summary, differences, same_wind)), None),
        Some(Outcome::Answer(found)) => (None, Some(found).filter(|found| found.failure().is_none())),
        None => (None, None),
    };
    // A measured record has no fresh years, and its own stand in for them.
    let evaluation: Option<&Evaluation> = found.and_then(|found| found.evaluations().pop());
    let statistic = |name: &str, read: fn(&Distribution) -> f64| {
        let of_lives = found
            .and_then(|found| if let Found::Lifetime(lifetime) = found { Some(&lifetime.distributions) } else { None });
        let all = run
            .map(|(summary, ..)| &summary.distributions)
            .or(of_lives)
            .or(evaluation.map(|found| &found.distributions))?;
        Some(number_cell(all.get(name).map_or(f64::NAN, read)))
    };
    if of == Of::Run {
        let counts = run.map(|(summary, ..)| summary.realizations);
        let counts = counts.map(|Counts { requested, optimal, infeasible, unsolved, missing }| {
            [requested, optimal, infeasible, unsolved, missing]
        });
        for (place, name) in ["requested", "optimal", "infeasible", "unsolved", "missing"].into_iter().enumerate() {
            put((name, ""), counts.map(|counts| counts[place].to_string()));
        }
        put(("same_wind", ""), run.map(|(.., same_wind)| same_wind.to_string()));
    } else {
        Size::ALL
            .into_iter()
            .for_each(|size| put((size.name(), ""), evaluation.map(|found| number_cell(found.sizes[size]))));
        if of == Of::Design {
            let design = if let Some(Found::Design(design)) = found { Some(design) } else { None };
            put(("objective", ""), design.map(|design| number_cell(design.objective)));
            put(("gap", ""), design.map(|design| number_cell(design.gap.unwrap_or(f64::NAN))));
            put(
                ("fresh_years", ""),
                design.map(|design| design.validation.as_ref().map_or(0, |fresh| fresh.realizations).to_string()),
            );
        }
        put(("reliability", ""), evaluation.map(|found| number_cell(found.reliability)));
        [("low", 0), ("high", 1)].into_iter().for_each(|(end, at)| {
            put(("reliability", end), evaluation.map(|found| number_cell(found.reliability_ci95[at])))
        });
    }
    let names: Vec<(usize, &str)> = match of {
        Of::Run => compared().collect(),
        Of::Lifetime => lifetime::FIGURES[1..].iter().map(|name| (0, *name)).collect(),
        Of::Design | Of::Evaluation => Quantity::of_evaluation(true).map(|quantity| (0, quantity.name)).collect(),
    };
    for &(place, name) in &names {
        STATISTICS.into_iter().for_each(|(suffix, read)| put((name, suffix), statistic(name, read)));
        if of == Of::Run {
            let difference = run.and_then(|(_, differences, _)| differences.get(place));
            put((name, "diff"), difference.map(|difference| number_cell(difference.mean)));
            put((name, "diff_se"), difference.map(|difference| number_cell(difference.mean_se)));
        }
    }
    names.iter().for_each(|&(_, name)| {
        ERRORS.into_iter().for_each(|(suffix, read)| put((name, suffix), statistic(name, read)))
    });
    cells
}

pub fn column_name((figure, statistic): Name) -> String {
    if statistic.is_empty() { figure.into() } else { format!("{figure}_{statistic}") }
}

/// Its name in words.
pub fn described((figure, statistic): Name) -> String {
    let label = Quantity::find(figure).map_or(figure, |quantity| quantity.label);
    format!("{label} {statistic}").trim_end().replace('_', " ")
}

pub fn header(of: Of, scenarios: &Scenarios) -> Vec<u8> {
    let labels = ["scenario"]
        .into_iter()
        .chain(scenarios.name(0).map(|_| "name"))
        .chain(scenarios.swept_keys())
        .map(String::from);
    let figures = figures(of, None).into_iter().map(|(name, _)| column_name(name));
    store::csv_line(labels.chain(figures).chain(["status", "reason"].map(String::from)))
}

pub fn line(
    of: Of,
    scenarios: &Scenarios,
    scenario: usize,
    outcome: Option<&Outcome>,
    [status, reason]: [&str; 2],
) -> Vec<u8> {
    let swept = scenarios
        .swept(scenario)
        .into_iter()
        .map(|swept| if swept.number.is_some() { swept.text } else { store::text_cell(&swept.text) });
    let labels = [scenario.to_string()].into_iter().chain(scenarios.name(scenario).map(store::text_cell)).chain(swept);
    store::csv_line(
        labels
            .chain(figures(of, outcome).into_iter().map(|(_, cell)| cell))
            .chain([status, reason].map(store::text_cell)),
    )
}

/// Some columns of such a table, whichever release wrote it.
#[derive(Default)]
pub struct ScenarioTable {
    /// Of each row, rising.
    pub scenarios: Vec<usize>,
    /// Each row that is not done, and why.
    pub reasons: Vec<(usize, String)>,
    /// NaN in an empty cell.
    pub columns: Vec<(String, Vec<f64>)>,
}

impl ScenarioTable {
    /// Of a sweep that has so many scenarios.
    pub fn read(path: &Path, count: usize, is_wanted: impl Fn(&str) -> bool) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::in_file(path, format_args!("{cause}; `h2plan reduce` writes it again"))
        };
        let mut reader = csv::Reader::from_path(path).map_err(|cause| damaged(&cause))?;
        let header = reader.headers().map_err(|cause| damaged(&cause))?.clone();
        let places = Vec::from_iter((0..header.len()).filter(|&place| is_wanted(&header[place])));
        let mut table = Self {
            columns: places.iter().map(|&place| (header[place].into(), Vec::new())).collect(),
            ..Self::default()
        };
        let (reason, mut record) = (header.iter().position(|name| name == "reason"), csv::StringRecord::new());
        while reader.read_record(&mut record).map_err(|cause| damaged(&cause))? {
            let scenario =
                record[0].parse().ok().filter(|&scenario| scenario < count && table.scenarios.last() < Some(&scenario));
            table.reasons.extend(
                reason
                    .map(|place| (table.scenarios.len(), record[place].to_string()))
                    .filter(|(_, why)| !why.is_empty()),
            );
            table.scenarios.push(scenario.ok_or_else(|| damaged(&"its rows are not this sweep's scenarios in order"))?);
            for ((_, column), &place) in table.columns.iter_mut().zip(&places) {
                column.push(
                    record[place].parse().or_else(|_| record[place].parse::<bool>().map(f64::from)).unwrap_or(f64::NAN),
                );
            }
        }
        Ok(table)
    }

    /// NaN for a column that it lacks.
    pub fn value(&self, name: &str, row: usize) -> f64 {
        self.columns.iter().find(|(own, _)| own == name).map_or(f64::NAN, |(_, column)| column[row])
    }

    pub fn reason(&self, row: usize) -> Option<&str> {
        self.reasons.binary_search_by_key(&row, |(row, _)| *row).ok().map(|place| &self.reasons[place].1[..])
    }
}
