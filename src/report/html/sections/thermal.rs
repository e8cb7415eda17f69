//! The thermal unit's share of the energy, and its CO2 against the EU's limit.

use maud::html;

use super::spread::beyond_the_axis;
use crate::error::Result;
use crate::plant::Size;
use crate::report::html::figures::{CO2, FULL_LOAD_HOURS, Measure, THERMAL, distributions_table};
use crate::report::html::findings::Run;
use crate::report::html::layout::Section;
use crate::report::html::plot::colors::RED;
use crate::report::html::plot::{Axis, Histogram, Plot, Shape};
use crate::report::numbers;

/// For renewable hydrogen, in kg of CO2e per kg.
pub const EU_LIMIT: f64 = 3.38;

pub fn section(run: &Run) -> Result<Option<Section>> {
    let plant = &run.job.plant;
    if !plant.has(Size::Thermal) {
        return Ok(None);
    }
    let (thermal, co2, values) = (run.estimate(THERMAL), run.estimate(CO2), run.column(CO2)?);
    let [rating_mw, hours] =
        [Measure::of(Size::Electrolyzer), FULL_LOAD_HOURS].map(|measure| run.estimate(measure).found.mean);
    let used_mwh = rating_mw * hours + plant.yearly_load_mwh();
    let percent = |energy_mwh: f64| if used_mwh > 0.0 { 100.0 * energy_mwh / used_mwh } else { 0.0 };
    let decimals = numbers::decimals(percent(thermal.found.mean), percent(thermal.found.mean_se)).min(1);
    let producing = values.iter().filter(|value| !value.is_nan()).count();
    let above = values.iter().filter(|&&value| value > EU_LIMIT).count();

    let histogram = co2.varies().then(|| Histogram::of(&values, &co2.found));
    let reach = histogram.as_ref().map_or(co2.found.mean, |histogram| histogram.range.end);
    let x = Axis::from_zero("CO2, kg per kg of hydrogen", [reach, 1.05 * EU_LIMIT]);
    let plot =
        match &histogram {
            Some(histogram) => histogram.plot("CO2 against the EU's limit", x, CO2.color),
            None => Plot::new("CO2 against the EU's limit", x, Axis::stepped("Share of years, %", 0.0..100.0, 25.0))
                .mark("", CO2.color, Shape::Line(vec![(reach, 0.0), (reach, 100.0)])),
        };
    let body = html! {
        p {
            "In the plants that are sized for one year each, the " @if !plant.is_sized(Size::Thermal) { (plant.given(Size::Thermal)) " MW " } "generator supplies "
            b { span data-thermal-share { (numbers::rounded(percent(thermal.found.mean), decimals)) "%" } }
            " of the energy that the electrolyzer and the other loads use."
            @if co2.exists() {
                " Its fuel gives off " b { (co2.mean()) " kg of CO2 per kg" } " of hydrogen. "
                b {
                    @if above == 0 { "None of those plants is" }
                    @else if above == producing { "Each of those plants is" }
                    @else { (numbers::count(above as u64)) " of those plants " @if above == 1 { "is" } @else { "are" } }
                    " above " (EU_LIMIT)
                }
                ", the EU's limit for renewable hydrogen."
            }
        }
        @if co2.exists() {
            div.pair {
                (plot.mark(&format!("The EU's {EU_LIMIT}"), RED, Shape::Upright(EU_LIMIT)))
                div {
                    h3 { "A screen, not a certification" }
                    p {
                        "The figure counts only the fuel burnt on site, over a whole year. A certification "
                        "follows the EU's own method, which counts more than that."
                    }
                    @if let Some(histogram) = &histogram { (beyond_the_axis(histogram, &co2)) }
                }
            }
        }
        (distributions_table(&[thermal, co2]))
    };
    Ok(Some(Section { id: "thermal", title: "Backup and CO2", body }))
}
