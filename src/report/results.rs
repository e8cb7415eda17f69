//! The text that `run` and `reduce` print.

use super::{numbers, terminal, words};
use crate::plant::{Objective, Period, Plant, Quantity, Size};
use crate::study::Contents;
use crate::study::reduce::Reduced;
use crate::study::summary::{Counts, Summary};
use crate::study::sweep::{ScenarioSummary, SweepSummary};

const MOST_SCENARIOS_SHOWN: usize = 40;

pub fn text(contents: &Contents, reduced: &Reduced) -> String {
    let job = &contents.studies[0].manifest.job;
    let (title, body) = match reduced {
        Reduced::Study(summary) => (method(summary), study(summary, &job.plant)),
        Reduced::Sweep(sweep) => {
            (format!("{} scenarios", sweep.scenarios.len()), scenarios(sweep, &sized_in_any(contents)))
        }
    };
    let failures = if reduced.counts().has_failures() { "; failures.csv has each failed year's reason" } else { "" };
    let name = terminal::printable(&job.name);
    format!(
        "{name}: {title}\n{}\n\n{body}report.html and the results are in {}{failures}.",
        counts(reduced.counts(), job.plant.period()),
        contents.folder
    )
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

pub fn sized_in_any(contents: &Contents) -> Vec<Size> {
    let is_sized = |&size: &Size| contents.studies.iter().any(|stored| stored.manifest.job.plant.is_sized(size));
    Size::ALL.into_iter().filter(is_sized).collect()
}

fn scenarios(sweep: &SweepSummary, sized: &[Size]) -> String {
    let first = &sweep.scenarios[0];
    let cost = Quantity::named(if sweep.supplies_only_power() { "lcoe_per_mwh" } else { "lcoh_per_kg" });
    let shown = || {
        sized
            .iter()
            .map(|size| (size.row().label.trim_end_matches(" rating"), size.name()))
            .chain([(cost.label, cost.name)])
    };
    let has_gaps = sweep.realizations.optimal < sweep.realizations.requested;
    let mut header: Vec<String> = ["#".into()].into_iter().chain(first.settings.keys().cloned()).collect();
    header.extend(has_gaps.then(|| "optimal".into()));
    header.extend(shown().map(|(label, name)| format!("{label}, {}", unit(name, &first.summary))));
    header.push(format!("{} less #0", cost.label));
    let row = |ScenarioSummary { scenario, settings, differences, summary, .. }: &ScenarioSummary| {
        let setting = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), terminal::printable);
        let mut row: Vec<String> = [scenario.to_string()].into_iter().chain(settings.values().map(setting)).collect();
        row.extend(has_gaps.then(|| numbers::count(summary.realizations.optimal)));
        let means = shown().map(|(_, name)| &summary.distributions[name]);
        row.extend(means.map(|found| numbers::estimate(found.mean, found.mean_se)));
        let difference = differences[cost.name];
        row.extend((*scenario > 0).then(|| numbers::estimate(difference.mean, difference.mean_se)));
        row
    };
    let rows: Vec<_> = [header].into_iter().chain(sweep.scenarios.iter().take(MOST_SCENARIOS_SHOWN).map(row)).collect();
    format!(
        "{}\nMeans ± standard errors; differences are paired year by year. sweep.csv has every scenario and figure.\n",
        terminal::table(&rows, 1 + first.settings.len())
    )
}

fn unit(name: &str, summary: &Summary) -> String {
    terminal::printable(&Quantity::named(name).unit(&summary.currency))
}
