//! How the sizes and the cost differ from year to year.

use maud::{Markup, html};

use crate::error::Result;
use crate::report::html::figures::{ANNUAL_COST, BATTERY, DUMPED, HEADLINE, HYDROGEN, LCOH, SIZING_COST, WIND};
use crate::report::html::figures::{Estimate, distributions_table, years};
use crate::report::html::findings::Run;
use crate::report::html::layout::Section;
use crate::report::html::plot::colors::INK;
use crate::report::html::plot::{Axis, Histogram, Plot, Point, Shape};
use crate::report::numbers;

/// More would add bytes, and no shape.
const MOST_DOTS: usize = 1000;

/// Fewer years than this say nothing of a correlation.
const YEARS_FOR_CORRELATION: u64 = 30;

pub fn section(run: &Run) -> Result<Option<Section>> {
    let listed = [WIND, BATTERY, LCOH, HYDROGEN, DUMPED, SIZING_COST, ANNUAL_COST].map(|measure| run.estimate(measure));
    let headline = HEADLINE.map(|measure| run.estimate(measure));
    let [wind, battery, _] = &headline;
    let varies = headline.iter().any(Estimate::varies);
    let body = html! {
        p {
            @if run.sized() == 1 { "One year has no spread to show. It takes some hundreds to see how years differ." }
            @else if !varies { "All " (years(run.sized())) " need the same plant, so there is no spread to show." }
            @else {
                "Each of " (years(run.sized())) " of wind gets the plant that suits it best. The 95% column is the "
                "value that 95% of years stay at or below, and s.e. is the standard error of the mean."
            }
        }
        (distributions_table(&listed))
        p.aside {
            "LCOH, the levelized cost of hydrogen, is the annual cost over the hydrogen made. The sizing cost is the "
            "part of the annual cost that pays for wind, battery and fuel."
        }
        @for estimate in headline.iter().filter(|estimate| varies && estimate.exists()) {
            @if estimate.varies() { (curves(estimate, &run.column(estimate.measure)?)) }
            @else { p { (estimate.measure.label) " is " (estimate.mean()) " " (estimate.unit) " in every year." } }
        }
        @if wind.varies() && battery.varies() { (scatter(run, wind, battery)?) }
    };
    Ok(Some(Section { id: "spread", title: "What single years need", body }))
}

fn curves(estimate: &Estimate, values: &[f64]) -> Markup {
    let Estimate { measure, found, .. } = estimate;
    let histogram = Histogram::of(values, found);
    let x = Axis::over(estimate.title(), histogram.range.clone());
    let bars = histogram.plot(measure.label, x.clone(), measure.color);
    let y = Axis::stepped("Years at or below this, %", 0.0..100.0, 25.0);
    let cumulative = Plot::new(format!("{}, cumulative", measure.label), x, y)
        .mark("", measure.color, Shape::Line(histogram.cumulative()))
        .mark("5%, median and 95%", INK, Shape::Dots(vec![(found.q05, 5.0), (found.q50, 50.0), (found.q95, 95.0)]));
    let bars = bars.mark_if(histogram.range.contains(&found.mean), "Mean", INK, Shape::Upright(found.mean));
    html! {
        div.pair { (bars) (cumulative) }
        (beyond_the_axis(&histogram, estimate))
    }
}

pub fn beyond_the_axis(histogram: &Histogram, estimate: &Estimate) -> Markup {
    let [_, most] = estimate.extremes();
    html! {
        @if histogram.beyond > 0 {
            p.aside { "Beyond the axis: " (years(histogram.beyond)) ", up to " (most) " " (estimate.unit) "." }
        }
    }
}

fn scatter(run: &Run, wind: &Estimate, battery: &Estimate) -> Result<Markup> {
    let (winds, batteries) = (run.column(WIND)?, run.column(BATTERY)?);
    let pairs = || winds.iter().copied().zip(batteries.iter().copied()).filter(|(wind, _)| !wind.is_nan());
    let products: f64 = pairs().map(|(x, y)| (x - wind.found.mean) * (y - battery.found.mean)).sum();
    let correlation = products / ((run.sized() - 1) as f64 * wind.found.sd * battery.found.sd);
    let dots: Vec<Point> = pairs().take(MOST_DOTS).collect();
    let is_few = run.sized() < YEARS_FOR_CORRELATION;
    let label = if run.sized() > MOST_DOTS as u64 {
        format!("One of the first {}", years(MOST_DOTS as u64))
    } else {
        "One year".into()
    };
    let x = Axis::around(wind.title(), dots.iter().map(|dot| dot.0));
    let y = Axis::around(battery.title(), dots.iter().map(|dot| dot.1));
    let shape = if is_few { Shape::Dots(dots) } else { Shape::Cloud(dots) };
    let plot = Plot::new("Wind against battery", x, y).mark(&label, WIND.color, shape);
    // A correlation's standard error is about this.
    let noise = 1.0 / (run.sized() as f64).sqrt();
    let decimals = numbers::decimals(correlation, noise).min(2);
    let reading = match correlation {
        value if value.abs() < (2.0 * noise).max(0.2) => "A year's wind rating says little about its battery",
        ..0.0 => "Years that build more wind tend to build less battery",
        _ => "Years that need more wind tend to need more battery too",
    };
    Ok(html! {
        div.pair {
            (plot)
            div {
                h3 { "Read the two sizes together" }
                @if !is_few { p { (reading) ": the correlation is " (numbers::rounded(correlation, decimals)) "." } }
                p {
                    "Each dot is the best plant for one year only. Taking a mean or a percentile of each size does not "
                    "give a plant of known reliability; that takes a design, tried on every year."
                }
            }
        }
    })
}
