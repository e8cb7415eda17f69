//! A plant that is run by rules: the rules in words, the foresight design beside it, and a hard month.

use maud::{Markup, html};

use super::design::Fixed;
use super::hourly;
use crate::error::Result;
use crate::plant::{Objective, Operation, Size};
use crate::report::html::figures::{LCOH, Measure, SIZING_COST, figure, percent, plain};
use crate::report::html::findings::Findings;
use crate::report::html::layout::{self, Section, text, with_unit};
use crate::report::html::plot::{Axis, Plot, Shape};
use crate::report::{fixed, words};
use crate::solver;
use crate::study::Of;
use crate::study::design::{Design, Foresight};
use crate::study::week::Window;

const MONTH_HOURS: usize = 30 * 24;

/// None for a plant that is run with foresight.
pub fn how_to_run(fixed: &Fixed) -> Option<Markup> {
    let (plant, sizes) = fixed.found.plant(fixed.plant);
    let Operation::Rules(settings) = &plant.operation else { return None };
    let months = solver::rules::seasonal_tank_levels(&plant, sizes, settings).map(|levels| {
        let points = Vec::from_iter((0..).map(f64::from).zip(levels.map(|level| 100.0 * level)));
        let (y, color) =
            (Axis::from_zero("Of the tank, %", points.iter().map(|point| point.1)), Measure::of(Size::Thermal).color);
        Plot::new("The season's level", Axis::of_months(), y)
            .low()
            .mark("The generator makes hydrogen", color, Shape::Area(points.clone()))
            .mark("", color, Shape::Dots(points))
    });
    Some(html! {
        ol.rules { @for rule in solver::rules::describe(&plant, sizes, settings) { li { (rule) } } }
        @if let Some(plot) = months { div.pair { (plot) } }
    })
}

pub fn beside_foresight(design: &Design, ours: &Fixed) -> Option<Section> {
    let foresight: &Foresight = design.foresight.as_ref()?;
    let minimized = if design.minimized == Objective::Cost { SIZING_COST } else { LCOH };
    let (theirs, pointer) = match &foresight.validation {
        Some(fresh) => (fresh, "design/foresight/validation"),
        None => (&foresight.training, "design/foresight/training"),
    };
    let size_row = |size: Size| {
        let shown =
            figure(&format!("design/foresight/{}", size.name()), &words::found_size(ours.plant, size, foresight.sizes));
        vec![with_unit(Measure::of(size).label(), size.row().unit), ours.rating(size), shown]
    };
    let cost = |how: &str| with_unit(&format!("{} {how}", minimized.label()), &minimized.unit(&design.currency));
    let results = [
        vec![cost("with foresight"), text("-"), plain("design/foresight/objective", foresight.objective)],
        vec![
            cost("under rules"),
            plain("design/objective", design.objective),
            plain("design/foresight/objective_by_rules", foresight.objective_by_rules),
        ],
        vec![
            text("Reliability under rules"),
            ours.reliability(),
            percent(&format!("{pointer}/reliability"), theirs.reliability),
        ],
    ];
    let body = html! {
        p {
            "An operator who knew each year's weather in advance could build a different plant. "
            (fixed::beside_foresight(ours.plant, design).unwrap_or_default())
        }
        (layout::table(&["", "This design", "Designed with foresight"], ours.chosen().into_iter().map(size_row).chain(results)))
        p.aside {
            "The plant that was designed with foresight is run here with the best settings that were found for it. It is "
            "a yardstick and not a bound: with foresight each year must end with its stores as it began, while under "
            "rules a year inherits them from the year before."
        }
    };
    Some(Section { id: "foresight", title: "What foresight would be worth", body })
}

pub fn hard_month(findings: &Findings, fixed: &Fixed, of: Of) -> Result<Option<Section>> {
    let Some(realization) = fixed.found.hardest_realization.filter(|_| fixed.found.rules.is_some()) else {
        return Ok(None);
    };
    let Some(year) = findings.hours(of, fixed.found, realization)? else { return Ok(None) };
    let (plant, falls_short) = (year.plant.clone(), year.figures.totals.hours_short > 0.0);
    let months = [Window::leanest(&plant, year, MONTH_HOURS)];
    let year_of_tank = plant
        .has(Size::Tank)
        .then(|| hourly::tank_over_the_year("", &plant, &months[0], &months).low().named("tank through its year"));
    let in_life = fixed.found.life_years.map(|each| (realization / each as u64, realization % each as u64 + 1));
    let body = html! {
        p {
            @if let Some((life, year)) = in_life { "Year " (year) " of life " (life) } @else { "Realization " (realization) }
            " is the hardest of the " (plant.period().counted(fixed.found.realizations)) ". "
            "These are the days in which " @if falls_short { "most falls short" } @else { "the weather supplies least" }
            ", as the rules run them. "
            code { "h2plan dispatch DIR --of " (if of == Of::Design { "design" } else { "evaluation" }) " --realization "
                   @if let Some((life, year)) = in_life { (life) " --year " (year) } @else { (realization) } } " gives all of its hours."
        }
        div.pair { @for plot in hourly::plots(&plant, &months[0], &months).into_iter().chain(year_of_tank) { (plot.named_after("hard month")) } }
    };
    Ok(Some(Section { id: "month", title: "A hard month, hour by hour", body }))
}
