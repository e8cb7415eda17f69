//! The assumptions, the job's keys, and the commands that repeat the study.

use std::collections::BTreeSet;

use maud::{Markup, html};

use crate::plant::{Plant, Size, Start};
use crate::report::html::findings::Findings;
use crate::report::html::layout::{self, Section, brief};
use crate::report::{fixed, numbers};
use crate::store::Folder;
use crate::study::{Invocation, Manifest, Of};

/// The sections on a design and an evaluation say what these hold.
const TABLES_LEFT_OUT: [&str; 2] = ["design", "operation"];

/// The job is that of the result which leads the page. The others follow with the keys in which theirs differ.
pub fn of_study(findings: &Findings) -> Section {
    let in_order =
        [(Of::Lifetime, "lifetime"), (Of::Design, "design"), (Of::Run, "run"), (Of::Evaluation, "evaluation")];
    let answers = Vec::from_iter(in_order.iter().filter_map(|&(of, noun)| Some((findings.answers.get(of)?, noun))));
    let (first, first_noun) = (&answers[0].0.stored.manifest, answers[0].1);
    let others = html! {
        @for (answer, noun) in &answers[1..] {
            @let rows = differences(first, &answer.stored.manifest);
            @if !rows.is_empty() {
                h3 { "Where the job of the " (noun) " differs" }
                (layout::table(&["Key", &format!("The {first_noun}"), &format!("The {noun}")], rows))
            }
        }
    };
    let title = if others.0.is_empty() { "The job".into() } else { format!("The job of the {first_noun}") };
    let commands = Vec::from_iter(Of::ALL.into_iter().filter(|&of| findings.answers.get(of).is_some()));
    let clipped_share = findings.run.as_ref().map_or(0.0, |run| run.summary.clipped_share);
    section(first, &answers[0].0.stored.folder, &title, others, clipped_share, &commands)
}

pub fn of_sweep(first: &Manifest, folder: &Folder, scenario: usize, commands: &[Of]) -> Section {
    section(first, folder, &format!("The job in scenario {scenario}"), html! {}, 0.0, commands)
}

fn differences(first: &Manifest, other: &Manifest) -> Vec<Vec<Markup>> {
    let is_shown = |(name, _): &(String, _)| !TABLES_LEFT_OUT.iter().any(|table| name.starts_with(table));
    let row =
        |(name, [own, its]): (String, [String; 2])| [name, own, its].map(|text| html! { (brief(&text, 300)) }).into();
    first.job.keys_unlike(&other.job).into_iter().filter(is_shown).map(row).collect()
}

fn section(
    manifest: &Manifest,
    folder: &Folder,
    job_title: &str,
    others: Markup,
    clipped_share: f64,
    commands: &[Of],
) -> Section {
    let (job, plant) = (&manifest.job, &manifest.job.plant);
    // A scenario's folder has its sweep's commands.
    let histories =
        folder.path().ancestors().step_by(2).take(2).filter_map(|path| Invocation::all_in(&Folder::at(path)).ok());
    let history = histories.into_iter().find(|all| !all.is_empty()).unwrap_or_default();
    let commits = BTreeSet::from_iter(history.into_iter().filter_map(|invocation| invocation.commit));
    let body = html! {
        h3 { "Assumptions" }
        ul {
            li {
                "The plant has no grid. Except under operating rules, it is run knowing the whole year's weather. "
                @if plant.breaking().next().is_some() { "Its units break at random, except in a year that is sized alone. " }
                @else { "Nothing breaks down. " }
                @if plant.wear.is_none() { "Nothing wears." } @else { "Its parts wear from year to year, which counts only over a life." }
            }
            (of_the_parts(plant))
            li {
                "Each part's capital is spread over its own life at a discount rate of "
                (fixed::exact_percent(plant.finance.discount_rate)) "%. A levelized cost has no taxes, subsidies, debt or "
                "changes in prices." @if commands.contains(&Of::Lifetime) { " The accounts have those that the job gives." }
            }
            @if clipped_share > 0.0 {
                li {
                    "The wind model gave a negative speed in " (fixed::percent(clipped_share)) "% of hours, which "
                    "count as calm."
                }
            }
        }
        h3 { (job_title) }
        (keys(&job.resolved_toml()))
        (others)
        h3 { "To repeat it" }
        p { "In the result folder, which stands in for the job and its files:" }
        @for of in commands { pre { "h2plan " (of.command()) " . --out repeat" } }
        p.aside {
            "With h2plan " (brief(&manifest.h2plan_version, 40))
            @if !commits.is_empty() { " (commit " (brief(&Vec::from_iter(commits).join(" or "), 200)) ")" }
            " and the seed " (job.seed) ", the "
            (job.method.engine.name()) " engine gives the same figures on any number of cores. "
            code { "h2plan verify ." } " checks a sample of them, and provenance.json has the commands that made them."
        }
    };
    Section { id: "inputs", title: "Inputs and assumptions", body }
}

fn of_the_parts(plant: &Plant) -> Markup {
    let electrolyzer = &plant.electrolyzer;
    html! {
        li {
            @if electrolyzer.can_stop { "The electrolyzer's stacks may stand by. It takes " }
            @else { "The electrolyzer never runs below its least load. It takes " }
            (numbers::as_given(electrolyzer.kwh_per_kg)) " kWh per kg at "
            @if electrolyzer.part_load.is_empty() { "any load." } @else { "full load, and follows the job's curve below that." }
            @if electrolyzer.can_stop || !electrolyzer.part_load.is_empty() {
                " Sizing takes it as many small stacks, which can share any load in the best way."
            }
        }
        li {
            @if plant.has(Size::Tank) { "Moving the hydrogen is not costed." }
            @else { "Storing and moving the hydrogen are not costed." }
        }
        @if plant.has(Size::Tank) || plant.has(Size::BatteryEnergy) {
            li {
                "Under operating rules, a year starts with the stores as the year before left them."
                @if plant.has(Size::Tank) { " With foresight, the tank ends each year as full as it began." }
                @if plant.has(Size::BatteryEnergy) {
                    @if plant.battery.start == Start::Cyclic { " With foresight, the battery ends each year as charged as it began." }
                    @else { " With foresight, the battery may begin each year full, at no cost, and end it empty." }
                }
            }
        }
    }
}

fn keys(resolved_toml: &str) -> Markup {
    let tables = resolved_toml.split("\n\n").filter_map(|table| table.split_once('\n'));
    html! {
        div.job {
            @for (heading, lines) in tables.filter(|(heading, _)| !TABLES_LEFT_OUT.contains(&heading.trim_matches(['[', ']']))) {
                div {
                    h4 { (heading.trim_matches(['[', ']'])) }
                    (layout::keys(lines.lines().filter_map(|line| line.split_once(" = "))))
                }
            }
        }
    }
}
