//! The unit of any column that a table of results has.

use crate::accounts::Entry;
use crate::job::Job;
use crate::plant::{Objective, Quantity};

/// These follow a figure's name in a sweep's table. The longer come first.
const STATISTICS: [&str; 12] = [
    "_mean_se", "_diff_se", "_q05_se", "_q50_se", "_q95_se", "_mean", "_diff", "_q05", "_q50", "_q95", "_low", "_high",
];

/// Of the columns that are in no registry.
const ENDINGS: [(&str, &str); 8] = [
    ("_mw", "MW"),
    ("_mwh", "MWh"),
    ("_kg", "kg"),
    ("_ms", "m/s"),
    ("hour", "h"),
    ("_hours", "h"),
    ("_health", "1"),
    ("_available", "1"),
];

/// "1" for a pure number. None for a name, a count or a job's key.
pub fn unit_of(column: &str, job: &Job) -> Option<String> {
    let objective = if job.is_designed_over_life { job.plant.objective_of_a_life() } else { job.method.objective };
    let figure = match STATISTICS.iter().find_map(|suffix| column.strip_suffix(suffix)).unwrap_or(column) {
        "objective" if objective == Objective::Cost => "sizing_cost",
        "objective" => "lcoh_per_kg",
        figure => figure,
    };
    match figure {
        _ if column.contains('.') => None,
        "dscr" => Some("1".into()),
        "load_mwh" => Some("MWh/year".into()),
        money if Entry::NAMES.contains(&money) => Some(job.currency.clone()),
        _ => Quantity::find(figure)
            .map(|quantity| quantity.unit(&job.currency))
            .or_else(|| ENDINGS.iter().find(|(ending, _)| figure.ends_with(ending)).map(|(_, unit)| (*unit).into())),
    }
}
