//! The text that a run and a sweep end with.

use super::causes::Causes;
use super::compared::Compared;
use super::{fixed, numbers, terminal, words};
use crate::error::Result;
use crate::job::{Job, Layout};
use crate::plant::{Objective, Period, Plant, Quantity};
use crate::store::Folder;
use crate::study::summary::{Counts, Summary};
use crate::study::sweep::{Sweep, Totals};

const MOST_SCENARIOS_SHOWN: usize = 40;
const FAILED_YEARS: &str = "; failures.csv has each failed year's reason";

pub fn of_run(folder: &Folder, job: &Job, summary: &Summary) -> String {
    let failures = if summary.realizations.has_failures() { FAILED_YEARS } else { "" };
    format!(
        "{}: {}\n{}\n\n{}report.html and the results are in {folder}{failures}.",
        terminal::printable(&job.name),
        method(summary),
        counts(summary.realizations, job.plant.period()),
        study(summary, &job.plant)
    )
}

pub fn of_sweep(sweep: &Sweep, totals: &Totals) -> Result<String> {
    let compared = Compared::read(sweep, totals)?;
    let failures = if totals.realizations.is_some_and(Counts::has_failures) { FAILED_YEARS } else { "" };
    let map = if sweep.folder.has(crate::store::MAP) { ", map.nc" } else { "" };
    Ok(format!(
        "{}: {}\n{}\n{}report.html{map} and the results are in {}{failures}.\n",
        terminal::printable(&sweep.scenarios.job(0)?.name),
        compared.counted(),
        compared.years().map(|years| years + "\n").unwrap_or_default(),
        compared.first.as_ref().map(|(base, _)| scenarios(&compared, *base)).unwrap_or_default(),
        sweep.folder
    ))
}

/// As in "1,000 years: 998 optimal, 2 infeasible".
pub fn counts(counts: Counts, period: Period) -> String {
    let Counts { requested, optimal, infeasible, unsolved, missing } = counts;
    let others = [(infeasible, "infeasible"), (unsolved, "unsolved"), (missing, "missing (partial results)")];
    let others = others
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, word)| format!(", {} {word}", numbers::count(count)));
    format!("{}: {} optimal{}", period.counted(requested), numbers::count(optimal), others.collect::<String>())
}

fn method(summary: &Summary) -> String {
    let objective = if summary.objective == Objective::Cost { "least cost" } else { "least LCOH" };
    format!("{objective}, {} weather, {} engine", summary.wind_model, summary.engine.name())
}

fn study(summary: &Summary, plant: &Plant) -> String {
    if summary.realizations.optimal == 0 {
        return String::new();
    }

    let shown = plant.sized().map(|size| Quantity::named(size.name())).chain(Quantity::in_brief(plant, true));
    let rows =
        shown.map(|quantity| (quantity.label, unit(quantity.name, summary), &summary.distributions[quantity.name]));
    let mut text = terminal::distributions(rows) + "\n";
    text += &(Causes { plant, sensitivity: &summary.sensitivity, has_outages: false }.sentence() + "\n");
    text.extend(words::not_counted(plant).map(|sentence| sentence + "\n"));
    if summary.clipped_share > 0.0 {
        let percent = numbers::rounded(
            100.0 * summary.clipped_share,
            numbers::decimals(100.0 * summary.clipped_share, f64::NAN) - 2,
        );
        text += &format!("The wind model gave a negative speed in {percent}% of hours, which count as calm.\n");
    }
    if let Some(bias) = summary.backtest_bias {
        text += &format!("Backtest: synthetic years cost {:+.1}% against the record's own years.\n", 100.0 * bias);
    }
    let with_rules = if plant.operation.is_rules() { ", and the rules to run it" } else { "" };
    text + &format!(
        "Each year is sized with foresight of its weather; `h2plan design` finds one plant for all years{with_rules}.\n"
    )
}

fn scenarios(compared: &Compared, base: usize) -> String {
    let (all, table, cost) = (&compared.sweep.scenarios, &compared.table, Quantity::named(compared.cost));
    let sizes = compared.sized.iter().map(|size| (size.row().label.trim_end_matches(" rating"), size.name()));
    let of_lives = ["break_even_per_kg", "npv"]
        .map(Quantity::named)
        .into_iter()
        .filter(|one| compared.value(one.name, base).abs() > 0.0);
    let shown = Vec::from_iter(sizes.chain([cost].into_iter().chain(of_lives).map(|one| (one.label, one.name))));
    let has_gaps = compared.totals.realizations.is_some_and(|years| years.optimal < years.requested);
    // A name stands for its case's keys.
    let hidden = if all.name(0).is_some() && all.layout() == Layout::Cases {
        all.swept_keys().len() - all.lists().count()
    } else {
        0
    };
    let keys = all.name(0).map(|_| "name").into_iter().chain(all.swept_keys().split_off(hidden));
    let mut header = Vec::from_iter(["#"].into_iter().chain(keys).map(String::from));
    let labels = header.len();
    header.extend(has_gaps.then(|| "optimal".into()));
    header.extend(shown.iter().map(|(label, name)| format!("{label}, {}", terminal::printable(&compared.unit(name)))));
    header.push(if compared.is_run() {
        format!("{} less #{}", cost.label, table.scenarios[base])
    } else {
        "Holds in".into()
    });
    let line = |row: usize| {
        let scenario = table.scenarios[row];
        let settings = all
            .name(scenario)
            .map(String::from)
            .into_iter()
            .chain(all.swept(scenario).into_iter().skip(hidden).map(|swept| swept.text));
        let mut cells =
            Vec::from_iter([scenario.to_string()].into_iter().chain(settings.map(|text| terminal::printable(&text))));
        if table.reason(row).is_some() {
            return [cells, vec!["failed".into()]].concat();
        }
        cells.extend(has_gaps.then(|| numbers::count(table.value("optimal", row) as u64)));
        cells.extend(shown.iter().map(|(_, name)| compared.with_error(&compared.column(name), row)));
        cells.extend(match compared.is_run() {
            true => (row != base).then(|| compared.with_error(&format!("{}_diff", cost.name), row)),
            false => Some(format!("{}%", fixed::percent(table.value("reliability", row)))),
        });
        cells
    };
    let most =
        if compared.rows().len() > MOST_SCENARIOS_SHOWN { MOST_SCENARIOS_SHOWN / 4 } else { MOST_SCENARIOS_SHOWN };
    let rows = Vec::from_iter([header].into_iter().chain(compared.shown(most).into_iter().map(line)));
    format!(
        "{}\n{}Means ± standard errors{}. {} has every scenario and figure.\n",
        terminal::table(&rows, labels),
        if compared.rows().len() > most { "These are the cheapest. " } else { "" },
        if compared.is_run() { "; differences are paired year by year" } else { "" },
        compared.sweep.of.names().table
    )
}

fn unit(name: &str, summary: &Summary) -> String {
    terminal::printable(&Quantity::named(name).unit(&summary.currency))
}
