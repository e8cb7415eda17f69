//! The opening: the answer in plain words, and its few figures.

use maud::{Markup, html};

use super::design::Fixed;
use super::lifetime::Lender;
use super::tile::tile_of;
use super::{cost, hourly};
use crate::error::Result;
use crate::plant::{HOURS_PER_YEAR, Plant, Size};
use crate::report::html::figures::{HYDROGEN, Measure, sizes_in_words, years};
use crate::report::html::findings::{Findings, Run};
use crate::report::html::layout::brief;
use crate::report::{fixed, numbers, words};
use crate::study::Of;
use crate::study::week::{WEEK_HOURS, Window};

const LEAN_HOURS: usize = 48;

/// A lifetime is the answer if there is one, then a design, a run and an evaluation. The others follow in a sentence.
/// `leading` is the answer's plant, if it has only one. Returns the answer with its tiles, and what follows them.
pub fn of_study(findings: &Findings, leading: Option<(Of, &Fixed)>) -> Result<[Markup; 2]> {
    let Findings { run, design, evaluation, manifest, .. } = findings;
    let leads = |of: Of| leading.is_some_and(|(first, _)| first == of);
    let of_design = design.as_ref().map(|design| match Fixed::of_design(design, findings.job_of(Of::Design)) {
        Some(plant) if leads(Of::Design) => {
            (html! { "To " (purpose(plant.plant)) ", build the plant below: " (plant.verdict()) }, plant.tiles())
        }
        Some(plant) => (html! { "The design has " (plant.sizes()) ": " (plant.verdict()) }, html! {}),
        None => {
            let reason = brief(design.failure.as_deref().unwrap_or_default(), 2000);
            (html! { b { "There is no design" } " for all years: " (reason) "." }, html! {})
        }
    });
    let of_run = run.as_ref().map(|run| (sentence(run), tiles(run)));
    let of_evaluation =
        evaluation.as_ref().map(|found| Fixed::of_evaluation(found, findings.job_of(Of::Evaluation))).map(|plant| {
            let which =
                html! { @if leads(Of::Evaluation) { "The plant below" } @else { "A plant of " (plant.sizes()) } };
            (html! { (which) " was evaluated: " (plant.verdict()) }, plant.tiles())
        });
    let of_lifetime =
        findings.lifetime.as_ref().map(|found| Lender { found, job: findings.job_of(Of::Lifetime) }.answer());
    let hours = manifest.job.plant.horizon_hours();
    let pictures = leading.map(|(of, plant)| pictures(findings, of, plant)).transpose()?.unwrap_or_default();
    let mut answers = [of_lifetime, of_design, of_run, of_evaluation].into_iter().flatten();
    let first = answers.next().map(|(words, tiles)| html! { p.lead { (words) } (tiles) });
    let details = html! {
        (pictures)
        @for (words, _) in answers { p { (words) } }
        p {
            (findings.causes().sentence()) " "
            @if run.as_ref().is_some_and(|run| run.sized() > 0) {
                (FORESIGHT)
                @if design.is_none() { " " code { "h2plan design" } " finds one plant for all years." }
            } @else if design.iter().flat_map(|design| &design.training).chain(evaluation).any(|found| found.rules.is_none()) {
                "Each year is run knowing its weather in advance, so its cost is a lower bound: "
                "a real plant needs some margin."
            }
            @if let Some(sentence) = words::not_counted(&manifest.job.plant) { " " (sentence) }
            @if hours != HOURS_PER_YEAR {
                " A “year” here is " (numbers::count(hours as u64)) " hours of weather, with its totals "
                "scaled to a year."
            }
        }
    };
    Ok([first.unwrap_or_default(), details])
}

/// What a fixed plant costs, and a week of its work.
fn pictures(findings: &Findings, of: Of, plant: &Fixed) -> Result<Markup> {
    let year = findings.hours(of, plant.found, plant.found.first_realization)?;
    let week = year.map(|year| Window::leanest(&year.plant.clone(), year, LEAN_HOURS).widened(WEEK_HOURS));
    Ok(html! {
        div.pair { @for plot in cost::bars(plant) { (plot) } }
        @if let Some(week) = &week {
            h3 { "The plant at work, in the week around one year's leanest days" }
            div.pair { @for plot in hourly::in_brief(week) { (plot.named_after("at work")) } }
        }
    })
}

pub const FORESIGHT: &str = "Each year is sized knowing its weather in advance, so its cost is a lower bound: \
                             a real plant needs some margin.";

fn sentence(run: &Run) -> Markup {
    let counts = run.summary.realizations;
    if counts.optimal == 0 {
        let tried = counts.infeasible + counts.unsolved;
        let which = if tried == 1 { "the year tried".into() } else { format!("any of the {} tried", years(tried)) };
        return html! {
            @if counts.unsolved == 0 { b { "No plant within the job's limits" } " can serve " (which) "." }
            @else { b { "No plant was found" } " for " (which) "." }
            " The warning below says why, and failures.csv has each year's reason."
        };
    }
    let (sized, lcoh) = (Vec::from_iter(run.job.plant.sized()), run.estimate(Measure::levelized(&run.job.plant)));
    let size = |size: Size| run.estimate(Measure::of(size));
    let which = match counts.optimal {
        1 => "the one year sized needs".into(),
        count if !sized.iter().any(|&one| size(one).varies()) => format!("each of the {} sized needs", years(count)),
        _ => "a plant sized for one year at a time needs on average".into(),
    };
    html! {
        @if sized.is_empty() { "The job gives every size, so only the dispatch is chosen. " }
        @else { "To " (purpose(&run.job.plant)) ", " (which) " " (sizes_in_words(&sized, |one| size(one).mean())) ". " }
        @if lcoh.exists() { "Its " (lcoh.measure.product().unwrap_or_default()) " costs " b { (lcoh.mean()) " " (lcoh.unit) } "." }
        @else { "It makes no hydrogen." }
        @if counts.optimal < counts.requested {
            " That leaves out " b { (years(counts.requested - counts.optimal)) } " of "
            (numbers::count(counts.requested)) "; see the warning below."
        }
    }
}

fn purpose(plant: &Plant) -> String {
    let (electrolyzer, rating_mw) = (&plant.electrolyzer, plant.given(Size::Electrolyzer));
    let which = if rating_mw > 0.0 { format!("the {rating_mw} MW electrolyzer") } else { "the electrolyzer".into() };
    match (&plant.offtake, electrolyzer.annual_target_t) {
        _ if !plant.delivers_hydrogen() => {
            format!(
                "supply a load of {} MW on average",
                numbers::rough(plant.yearly_load_mwh() / HOURS_PER_YEAR as f64)
            )
        }
        (Some(offtake), _) => {
            let mean_kg = 1000.0 * offtake.t_per_hour.iter().sum::<f64>() / plant.horizon_hours() as f64;
            let is_steady =
                offtake.t_per_hour.iter().all(|&t| t == offtake.t_per_hour[0]) && !plant.has_flexible_offtake();
            let when = if is_steady { "in every hour" } else { "an hour on average" };
            format!("deliver {} kg of hydrogen {when}", numbers::as_given(mean_kg))
        }
        (None, Some(target_t)) if target_t > 0.0 => {
            format!("make {} t of hydrogen a year", numbers::as_given(target_t))
        }
        _ if electrolyzer.min_load > 0.0 && !electrolyzer.can_stop => {
            format!("keep {which} at {}% load or more in every hour", fixed::exact_percent(electrolyzer.min_load))
        }
        _ => format!("keep {which} and the other loads supplied"),
    }
}

fn tiles(run: &Run) -> Markup {
    let plant = &run.job.plant;
    let measures = Measure::levelized(plant)
        .after(plant.sized())
        .into_iter()
        .chain(Measure::concerning(plant, &["net_lcoh_per_kg", HYDROGEN.name]));
    let estimates: Vec<_> = measures.map(|measure| run.estimate(measure)).collect();
    html! {
        @if run.sized() > 0 {
            div.tiles {
                @for estimate in estimates.iter().filter(|one| one.exists()) { (tile_of(estimate, run.sized(), run.job.plant.period())) }
            }
        }
    }
}
