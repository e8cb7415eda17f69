//! How the means settle as years are added, and what it would take to know them better.

use maud::html;

use crate::error::Result;
use crate::report::html::figures::{Estimate, Measure, years};
use crate::report::html::findings::Run;
use crate::report::html::layout::{self, Section, text, with_unit};
use crate::report::html::plot::{Axis, Plot, Shape};
use crate::report::numbers;

/// From one plotted count to the next.
const GROWTH: f64 = 1.06;

const MOST_PLOTS: usize = 3;

/// The error falls with the square root of the count.
const TO_HALVE_THE_ERROR: u64 = 4;

/// The mean of the first `count` values.
#[derive(Debug, PartialEq)]
struct SoFar {
    count: u64,
    mean: f64,
    error: f64,
}

pub fn section(run: &Run) -> Result<Option<Section>> {
    let headline = Measure::levelized(&run.job.plant)
        .after(run.job.plant.sized())
        .into_iter()
        .map(|measure| run.estimate(measure));
    let estimates: Vec<Estimate> = headline.filter(Estimate::varies).collect();
    if estimates.is_empty() {
        return Ok(None);
    }
    let mut cells = Vec::new();
    // The plots all look alike, so a plant of many sizes shows only the last, which is the cost.
    let plotted = if estimates.len() > MOST_PLOTS { estimates.len() - 1 } else { 0 };
    for estimate in &estimates[plotted..] {
        cells.extend(plot(estimate, &running_means(&run.sample(estimate.measure)?)).map(|plot| html! { (plot) }));
    }
    let percent = |value: f64| numbers::rounded(value, numbers::decimals(value, f64::NAN) - 2) + "%";
    let row = |one: &Estimate| {
        vec![with_unit(one.measure.label(), &one.unit), one.mean_with_error(), text(percent(one.error_percent()))]
    };
    cells.push(html! {
        div {
            (layout::table(&["", "Mean ± s.e.", "Error"], estimates.iter().map(row)))
            p.aside {
                "This is the error of sampling alone. More years do nothing for errors in the costs, the weather "
                "record or the weather model."
            }
        }
    });
    let (sized, counts) = (run.sized(), run.summary.realizations);
    let tried = counts.requested - counts.missing;
    let worst = estimates.iter().map(Estimate::error_percent).fold(0.0, f64::max);
    let body = html! {
        p {
            "After " (years(sized)) ", the largest standard error is " b { (percent(worst)) } " of its mean. "
            "To halve it takes " b { (numbers::count((TO_HALVE_THE_ERROR - 1) * tried)) " more years" }
            @if run.stored.manifest.weather.source.available().is_some() {
                ", which takes a longer record or a weather model."
            } @else {
                ": run the same command with " code { "--realizations " (TO_HALVE_THE_ERROR * tried) }
                ", and the years so far are kept."
            }
        }
        @for pair in cells.chunks(2) { div.pair { @for cell in pair { (cell) } } }
        (run.sample_note("The plots"))
    };
    Ok(Some(Section { id: "settling", title: "How well the means are known", body }))
}

fn plot(estimate: &Estimate, means: &[SoFar]) -> Option<Plot> {
    let last = means.last()?.count;
    // The first few years swing so widely that they would hide the rest.
    let means: Vec<&SoFar> = means.iter().filter(|so_far| so_far.count >= if last < 100 { 2 } else { 10 }).collect();
    let first = means.first().map(|so_far| so_far.count).filter(|first| last >= 2 * first)?;
    let place = |so_far: &SoFar| (so_far.count as f64).log10();
    let band: Vec<_> =
        means.iter().map(|at| (place(at), (at.mean - 2.0 * at.error).max(0.0), at.mean + 2.0 * at.error)).collect();
    let y = Axis::around(estimate.title(), band.iter().flat_map(|&(_, low, high)| [low, high]));
    let Estimate { measure, .. } = estimate;
    let plot = Plot::new(measure.label(), Axis::of_counts("Years sized", first..last), y)
        .named(format!("{} mean so far", measure.name))
        .mark("Mean so far", measure.color, Shape::Line(means.iter().map(|at| (place(at), at.mean)).collect()))
        .mark("± 2 standard errors", measure.color, Shape::Band(band));
    Some(plot)
}

/// At counts that grow geometrically, and at the last. NaN is left out.
fn running_means(values: &[f64]) -> Vec<SoFar> {
    let present = || values.iter().filter(|value| !value.is_nan());
    let (last, origin) = (present().count() as u64, present().next().copied().unwrap_or_default());
    let (mut sum, mut squares, mut next, mut means) = (0.0, 0.0, 2.0, Vec::new());
    for (count, value) in (1..).zip(present()) {
        sum += value - origin;
        squares += (value - origin) * (value - origin);
        let years = count as f64;
        if years >= next || count == last || count == 10 {
            let variance = (squares - sum * sum / years).max(0.0) / (years - 1.0);
            means.push(SoFar { count, mean: origin + sum / years, error: (variance / years).sqrt() });
            next = years * GROWTH;
        }
    }
    means
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_running_mean_has_the_error_of_the_years_so_far() {
        let means = running_means(&[4.0, f64::NAN, 6.0, 11.0]);
        assert_eq!(means[0], SoFar { count: 2, mean: 5.0, error: 1.0 });
        assert_eq!(means[1], SoFar { count: 3, mean: 7.0, error: (13.0_f64 / 3.0).sqrt() });
    }
}
