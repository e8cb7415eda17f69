//! The assumptions, the job's keys, and the commands that repeat the study.

use maud::{Markup, html};

use crate::plant::{Plant, Size, Start};
use crate::report::html::findings::Findings;
use crate::report::html::layout::{self, Section, brief};
use crate::report::{fixed, numbers};
use crate::study::hours::Of;
use crate::study::{Answer, Invocation, Manifest, SweepManifest};

/// The sections on a design and an evaluation say what these hold.
const TABLES_LEFT_OUT: [&str; 2] = ["design", "operation"];

/// The job is that of the result which leads the page. The others follow with the keys in which theirs differ.
pub fn of_study(findings: &Findings) -> Section {
    let in_order = [(Of::Design, "design"), (Of::Run, "run"), (Of::Evaluation, "evaluation")];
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
    let commands = Of::ALL.into_iter().filter_map(|of| findings.answers.get(of)).map(command);
    let clipped_share = findings.run.as_ref().map_or(0.0, |run| run.summary.clipped_share);
    section(first, &title, others, clipped_share, commands.collect())
}

pub fn of_sweep(first: &Manifest, sweep: &SweepManifest) -> Section {
    section(first, "The job in scenario 0", html! {}, 0.0, vec![format!("h2plan run {}", sweep.arguments)])
}

fn command(Answer { of, stored, .. }: &Answer) -> String {
    let prefix = format!("h2plan {} ", of.command());
    // The manifest has no sizes among its arguments. A damaged provenance.json costs the page no more than those.
    let all = Invocation::all_in(&stored.folder).unwrap_or_default();
    let found = all.into_iter().rfind(|invocation| *of != Of::Run && invocation.command.starts_with(&prefix));
    found.map_or_else(|| prefix + &stored.manifest.arguments, |invocation| invocation.command)
}

fn differences(first: &Manifest, other: &Manifest) -> Vec<Vec<Markup>> {
    let is_shown = |(name, _): &(String, _)| !TABLES_LEFT_OUT.iter().any(|table| name.starts_with(table));
    let row =
        |(name, [own, its]): (String, [String; 2])| [name, own, its].map(|text| html! { (brief(&text, 300)) }).into();
    first.job.keys_unlike(&other.job).into_iter().filter(is_shown).map(row).collect()
}

fn section(manifest: &Manifest, job_title: &str, others: Markup, clipped_share: f64, commands: Vec<String>) -> Section {
    let (job, plant) = (&manifest.job, &manifest.job.plant);
    let body = html! {
        h3 { "Assumptions" }
        ul {
            li {
                "The plant has no grid, and nothing breaks down or wears within the year. Except under operating rules, "
                "it is run knowing the whole year's weather."
            }
            (of_the_parts(plant))
            li {
                "Each part's capital is spread over its own life at a discount rate of "
                (fixed::exact_percent(plant.finance.discount_rate)) "%. There are no taxes, subsidies or "
                "changes in prices."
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
        @for command in &commands { pre { (brief(command, 20_000)) } }
        p.aside {
            "With h2plan " (brief(&manifest.h2plan_version, 40)) ", the same files and the seed " (job.seed)
            ", the " (job.method.engine.name()) " engine gives the same figures on any number of cores."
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
                    dl {
                        @for (key, value) in lines.lines().filter_map(|line| line.split_once(" = ")) {
                            div { dt { (key) } dd { (brief(value, 300)) } }
                        }
                    }
                }
            }
        }
    }
}
