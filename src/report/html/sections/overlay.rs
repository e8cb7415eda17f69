//! The distributions of a sweep's scenarios, laid over one another.

use std::collections::BTreeSet;

use maud::html;

use super::sweep::{Sweep, thinned};
use crate::error::Result;
use crate::report::compared::Compared;
use crate::report::html::figures::{HYDROGEN, Measure};
use crate::report::html::layout::{Section, brief};
use crate::report::html::plot::colors::DISTINCT;
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::numbers;
use crate::stats::{quantile, sorted};

/// Of each scenario. More would not show.
const MOST_YEARS: usize = 20_000;
const MOST_PLOTS: usize = 4;

pub fn section(sweep: &Sweep) -> Result<Option<Section>> {
    let (compared, ranked) = (sweep.0, sweep.0.ranked());
    let rows = chosen(&ranked);
    let of_fixed = [HYDROGEN, Measure { name: "npv", ..HYDROGEN }].into_iter().filter(|_| !compared.is_run());
    let sizes = compared.sized.iter().map(|&size| Measure::of(size)).filter(|_| compared.is_run());
    let measures = Vec::from_iter([sweep.cost()].into_iter().chain(sizes).chain(of_fixed).take(MOST_PLOTS));
    let names = Vec::from_iter(measures.iter().map(|measure| measure.name));
    let samples = rows.iter().map(|&row| compared.sample(row, &names, MOST_YEARS)).collect::<Result<Vec<_>>>()?;
    let plot = |(place, measure): (usize, &Measure)| {
        let cumulative = |sample: &Vec<Vec<f64>>| {
            let values = sorted(sample[place].iter().copied().filter(|value| value.is_finite()));
            // The ends would be single years, which could squash the rest.
            let percents = (1..100).map(f64::from).filter(|_| !values.is_empty());
            Vec::from_iter(percents.map(|percent| (quantile(&values, percent / 100.0), percent)))
        };
        let lines = Vec::from_iter(samples.iter().map(cumulative));
        let first = lines.iter().flatten().next()?.0;
        lines.iter().flatten().find(|point| point.0 != first)?;
        let x = Axis::around(sweep.title(*measure), lines.iter().flatten().map(|point| point.0));
        let plot = Plot::new(measure.label(), x, Axis::stepped("At or below this, %", 0.0..100.0, 25.0));
        Some(with_lines(plot, compared, &rows, lines).named(format!("{} by scenario", measure.name)))
    };
    let plots = Vec::from_iter(measures.iter().enumerate().filter_map(plot));
    let body = html! {
        p {
            "Each line is one scenario's distribution, from 1% to 99%. "
            @if compared.sweep.scenarios.name(0).is_none() { "It is named by its " code { (brief(&compared.sweep.scenarios.swept_keys().join(", "), 300)) } ". " }
            @if rows.len() < ranked.len() {
                "These " (rows.len()) " of " (numbers::count(ranked.len() as u64)) " are evenly spread from the cheapest to the most expensive."
            }
        }
        div.pair { @for plot in &plots { (plot) } }
    };
    Ok((rows.len() > 1 && !plots.is_empty()).then_some(Section {
        id: "overlay",
        title: "The scenarios side by side",
        body,
    }))
}

/// As many as there are colors, evenly by rank, and in the order of the table.
pub fn chosen(ranked: &[usize]) -> Vec<usize> {
    Vec::from_iter(BTreeSet::from_iter(thinned(ranked.into(), DISTINCT.len())))
}

pub fn with_lines(plot: Plot, compared: &Compared, rows: &[usize], lines: Vec<Vec<Point>>) -> Plot {
    let lines = rows.iter().zip(DISTINCT).zip(lines);
    lines.fold(plot, |plot, ((&row, color), line)| plot.mark(&label(compared, row), color, Shape::Line(line)))
}

/// Its name or else its swept values, and its number.
pub fn label(compared: &Compared, row: usize) -> String {
    let (scenarios, scenario) = (&compared.sweep.scenarios, compared.table.scenarios[row]);
    let values = || Vec::from_iter(scenarios.swept(scenario).into_iter().map(|swept| swept.text)).join(", ");
    format!("{} (no. {scenario})", brief(&scenarios.name(scenario).map_or_else(values, String::from), 50))
}
