//! How the sizes and the cost differ from year to year.

use maud::{Markup, html};

use crate::error::Result;
use crate::plant::Size;
use crate::report::html::figures::{Estimate, Measure, distributions_table, years};
use crate::report::html::findings::Run;
use crate::report::html::layout::Section;
use crate::report::html::plot::colors::INK;
use crate::report::html::plot::{Axis, Histogram, Plot, Point, Shape};
use crate::report::numbers;

/// More would add bytes, and no shape.
const MOST_DOTS: usize = 1000;

const MOST_CUMULATIVE_PLOTS: usize = 3;

/// Fewer years than this say nothing of a correlation.
const YEARS_FOR_CORRELATION: u64 = 30;

pub fn section(run: &Run) -> Result<Option<Section>> {
    let plant = &run.job.plant;
    let estimated =
        |measures: Vec<Measure>| measures.into_iter().map(|measure| run.estimate(measure)).collect::<Vec<_>>();
    let headline = estimated(Measure::levelized(plant).after(plant.sized()));
    let given = Size::ALL.into_iter().filter(|&size| plant.has(size) && !plant.is_sized(size));
    let results = [
        "net_lcoh_per_kg",
        "hydrogen_t",
        "fuel_cell_mwh",
        "vented_t",
        "electrolyzer_full_load_hours",
        "dumped_mwh",
        "sizing_cost",
        "annual_cost",
    ];
    let listed = estimated(
        [Measure::levelized(plant).after(plant.sized().chain(given)), Measure::concerning(plant, &results)].concat(),
    );
    let varying =
        |sizes: [Size; 2]| sizes.map(|size| run.estimate(Measure::of(size))).into_iter().find(Estimate::varies);
    let source_and_store = varying([Size::Wind, Size::Solar]).zip(varying([Size::Tank, Size::BatteryEnergy]));
    let varies = headline.iter().any(Estimate::varies);
    let body = html! {
        p {
            @if run.sized() == 1 { "One year has no spread to show. It takes some hundreds to see how years differ." }
            @else if !varies { "All " (years(run.sized())) " need the same plant, so there is no spread to show." }
            @else {
                "Each of " (years(run.sized())) " of weather gets the plant that suits it best. The 95% column is the "
                "value that 95% of years stay at or below, and s.e. is the standard error of the mean."
            }
        }
        (distributions_table(&listed))
        p.aside {
            @if !plant.delivers_hydrogen() { "LCOE, the levelized cost of electricity, is the annual cost over the load's energy." }
            @else { "LCOH, the levelized cost of hydrogen, is the annual cost over the hydrogen supplied." }
            @if plant.finance.load_price_per_mwh.is_some() && plant.delivers_hydrogen() { " The net LCOH takes off what the load's power is worth." }
            " The sizing cost is the "
            "part of the annual cost that pays for the sized parts and any fuel."
        }
        div.pair { @for plot in plots(run, &headline)? { (plot) } }
        @for estimate in headline.iter().filter(|estimate| varies && estimate.exists() && !estimate.varies()) {
            p { (estimate.measure.label()) " is " (estimate.mean()) " " (estimate.unit) " in every year." }
        }
        @if let Some((source, store)) = &source_and_store { (scatter(run, source, store)?) }
        (run.sample_note("The plots"))
    };
    Ok(Some(Section { id: "spread", title: "What single years need", body }))
}

/// A histogram of each estimate that varies. If they are many, only the last, the cost, gets a cumulative plot too.
fn plots(run: &Run, headline: &[Estimate]) -> Result<Vec<Markup>> {
    let varying: Vec<&Estimate> = headline.iter().filter(|estimate| estimate.varies()).collect();
    let mut plots = Vec::new();
    for (place, estimate) in varying.iter().enumerate() {
        let (bars, cumulative) = curves(estimate, &run.sample(estimate.measure)?);
        plots.push(bars);
        plots.extend(
            (varying.len() <= MOST_CUMULATIVE_PLOTS || place + 1 == varying.len()).then(|| html! { (cumulative) }),
        );
    }
    Ok(plots)
}

fn curves(estimate: &Estimate, values: &[f64]) -> (Markup, Plot) {
    let Estimate { measure, found, .. } = estimate;
    let histogram = Histogram::of(values, found);
    let x = Axis::over(estimate.title(), histogram.range.clone());
    let bars = histogram.plot(measure.label(), x.clone(), measure.color).named(measure.name);
    let y = Axis::stepped("Years at or below this, %", 0.0..100.0, 25.0);
    let cumulative = Plot::new(format!("{}, cumulative", measure.label()), x, y)
        .named(format!("{} cumulative", measure.name))
        .mark("", measure.color, Shape::Line(histogram.cumulative()))
        .mark("5%, median and 95%", INK, Shape::Dots(vec![(found.q05, 5.0), (found.q50, 50.0), (found.q95, 95.0)]));
    let bars = bars.mark_if(histogram.range.contains(&found.mean), "Mean", INK, Shape::Upright(found.mean));
    (html! { div { (bars) (beyond_the_axis(&histogram, estimate)) } }, cumulative)
}

pub fn beyond_the_axis(histogram: &Histogram, estimate: &Estimate) -> Markup {
    let [_, most] = estimate.extremes();
    html! {
        @if histogram.beyond > 0 {
            p.aside { "Beyond the axis: " (years(histogram.beyond)) ", up to " (most) " " (estimate.unit) "." }
        }
    }
}

fn scatter(run: &Run, source: &Estimate, store: &Estimate) -> Result<Markup> {
    let (sources, stores) = (run.sample(source.measure)?, run.sample(store.measure)?);
    let [source_name, store_name] = [source, store].map(|estimate| estimate.measure.label().to_lowercase());
    let pairs = || sources.iter().copied().zip(stores.iter().copied()).filter(|(source, _)| !source.is_nan());
    let products: f64 = pairs().map(|(x, y)| (x - source.found.mean) * (y - store.found.mean)).sum();
    let correlation = products / ((pairs().count() as f64 - 1.0) * source.found.sd * store.found.sd);
    let dots: Vec<Point> = pairs().take(MOST_DOTS).collect();
    let is_few = run.sized() < YEARS_FOR_CORRELATION;
    let label = if run.sized() > MOST_DOTS as u64 {
        format!("One of the first {}", years(MOST_DOTS as u64))
    } else {
        "One year".into()
    };
    let x = Axis::around(source.title(), dots.iter().map(|dot| dot.0));
    let y = Axis::around(store.title(), dots.iter().map(|dot| dot.1));
    let shape = if is_few { Shape::Dots(dots) } else { Shape::Cloud(dots) };
    let plot = Plot::new(format!("{} against {}", source.measure.label(), store_name), x, y).mark(
        &label,
        source.measure.color,
        shape,
    );
    // A correlation's standard error is about this.
    let noise = 1.0 / (run.sized() as f64).sqrt();
    let decimals = numbers::decimals(correlation, noise).min(2);
    let reading = match correlation {
        value if value.abs() < (2.0 * noise).max(0.2) => {
            format!("A year's {source_name} says little about its {store_name}")
        }
        ..0.0 => format!("Years with a higher {source_name} tend to have a lower {store_name}"),
        _ => format!("Years with a higher {source_name} tend to have a higher {store_name} too"),
    };
    Ok(html! {
        div.pair {
            (plot)
            div {
                h3 { "Read the sizes together" }
                @if !is_few { p { (reading) ": the correlation is " (numbers::rounded(correlation, decimals)) "." } }
                p {
                    "Each dot is the best plant for one year only. Taking a mean or a percentile of each size does not "
                    "give a plant of known reliability; that takes a design, tried on every year."
                }
            }
        }
    })
}
