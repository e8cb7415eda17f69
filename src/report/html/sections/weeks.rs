//! The week that sizes a typical year, and the one that sizes the worst; and the tank's level through both.

use maud::{Markup, html};

use super::hourly;
use crate::error::Result;
use crate::plant::{Objective, Plant, Size};
use crate::report::html::figures::{LCOH, SIZING_COST};
use crate::report::html::findings::Run;
use crate::report::html::layout::Section;
use crate::report::{numbers, words};
use crate::study::week::{Window, hardest_weeks};

pub fn sections(run: &Run) -> Result<Vec<Section>> {
    let (plant, by_lcoh) = (&run.job.plant, run.summary.objective == Objective::Lcoh);
    let ranking = run.estimate(if by_lcoh { LCOH } else { SIZING_COST });
    let costs = run.column(ranking.measure)?;
    let nearest = |wanted: f64| {
        let distances = costs.iter().map(|cost| (cost - wanted).abs()).enumerate().filter(|(_, far)| !far.is_nan());
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(row, _)| row)
    };
    let (typical, worst) = (nearest(ranking.found.q50), nearest(ranking.found.max).filter(|_| ranking.varies()));
    let rows = typical.into_iter().chain(worst.filter(|_| worst != typical));
    let indices: Vec<u64> = rows.map(|row| run.stored.folder.read_index(row)).collect::<Result<_>>()?;
    let first_title = match run.sized() {
        _ if ranking.varies() => "A typical year",
        1 => "The one year",
        _ => "Any year",
    };
    let titled = [first_title, "The worst year"].into_iter().zip(hardest_weeks(run.stored.study(), &indices));
    let (titles, weeks): (Vec<&str>, Vec<Window>) = titled.filter_map(|(title, week)| Some((title, week?))).unzip();
    if weeks.is_empty() {
        return Ok(Vec::new());
    }
    let body = html! {
        p {
            @if plant.offtake.is_some() {
                "This is the week in which the weather supplies least of what the deliveries and the other loads need."
            } @else {
                "A plant is sized by its hardest spell: the time, shaded here, in which the weather falls furthest "
                "short of the least that the plant must draw."
            }
            @if ranking.varies() {
                " The typical year has the median " @if by_lcoh { "LCOH" } @else { "sizing cost" }
                ", and the worst has the highest."
            }
        }
        div.pair {
            @for (title, week) in titles.iter().zip(&weeks) {
                div { h3 { (title) } (caption(plant, week)) @for plot in hourly::plots(plant, week, &weeks) { (plot.named_after(title)) } }
            }
        }
    };
    let weeks_section = Section { id: "weeks", title: "The week that sizes the plant", body };
    Ok(tank(plant, &titles, &weeks).into_iter().chain([weeks_section]).collect())
}

fn caption(plant: &Plant, week: &Window) -> Markup {
    html! {
        p.aside {
            "Realization " (week.year.realization) ": " (words::found_sizes(plant, week.year.figures.sizes)) ". "
            @match week.calm_hours {
                _ if plant.offtake.is_some() => {}
                0 => "The weather never falls short.",
                hours if hours > week.calm.len() => {
                    "This is the end of a " (week.calm_name()) " of " (numbers::count(hours as u64)) " hours."
                }
                1 => { "The " (week.calm_name()) " lasts an hour." }
                hours => { "The " (week.calm_name()) " lasts " (hours) " hours." }
            }
        }
    }
}

fn tank(plant: &Plant, titles: &[&str], weeks: &[Window]) -> Option<Section> {
    let body = || {
        html! {
            p {
                "The tank carries hydrogen from good weather to bad. Its size is set by the largest fall in its level, "
                "which can take months. The shaded week is shown hour by hour in the next section."
            }
            div.pair { @for (title, week) in titles.iter().zip(weeks) { (hourly::tank_over_the_year(title, plant, week, weeks).named(format!("{title} tank"))) } }
        }
    };
    plant.has(Size::Tank).then(|| Section { id: "tank", title: "The tank through the year", body: body() })
}
