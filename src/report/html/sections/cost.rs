//! Where the levelized cost comes from.

use maud::html;
use plotters::style::RGBColor;

use crate::error::Result;
use crate::plant::Size;
use crate::report::html::figures::{HYDROGEN, Measure, THERMAL};
use crate::report::html::findings::Run;
use crate::report::html::layout::{self, Section, css, text};
use crate::report::html::plot::colors::{GREY, ORANGE, PALE};
use crate::report::numbers;
use crate::stats::Distribution;

struct Part {
    label: &'static str,
    color: RGBColor,
    levelized: f64,
}

pub fn section(run: &Run) -> Result<Option<Section>> {
    let lcoh = run.estimate(Measure::levelized(&run.job.plant));
    let mut parts = if lcoh.found.mean > 0.0 { parts(run)? } else { Vec::new() };
    let of_sample = Distribution::of_column(&run.sample(lcoh.measure)?).mean;
    parts.iter_mut().for_each(|part| part.levelized *= lcoh.found.mean / of_sample);
    let Some(largest) = parts.iter().max_by(|a, b| a.levelized.total_cmp(&b.levelized)) else { return Ok(None) };
    let percent = |part: &Part| 100.0 * part.levelized / lcoh.found.mean;
    // One digit more than in prose, so that the small parts show.
    let decimals = lcoh.decimals() + 1;
    let costs = rounded_to_add_up(parts.iter().map(|part| part.levelized), lcoh.found.mean, decimals);
    let shares = rounded_to_add_up(parts.iter().map(percent), 100.0, 0);
    let rows = parts.iter().zip(costs).zip(shares).map(|((part, cost), share)| {
        let name = html! { i.part style={ "color:" (css(part.color)) } {} (part.label) };
        vec![name, html! { span data-part=(part.label) { (cost) } }, text(share + "%")]
    });
    let total = vec![
        html! { b { (lcoh.measure.label()) } },
        html! { b data-total { (lcoh.mean_to(decimals)) } },
        html! { b { "100%" } },
    ];
    let body = html! {
        p {
            "Of the " (lcoh.mean()) " " (lcoh.unit) " for a plant sized to its year, the largest part pays for the "
            b { (largest.label.to_lowercase()) } ". "
            "Each part is its yearly cost over that year's " (lcoh.measure.product().unwrap_or_default()) ", averaged over the years. Equipment costs its "
            "capital, spread over its life, and its upkeep."
        }
        div.stack aria-hidden="true" {
            @for part in &parts { div style=(format!("width:{:.2}%;background:{}", percent(part), css(part.color))) {} }
        }
        (layout::table(&["", &lcoh.unit, "Share"], rows.chain([total])))
        (run.sample_note("The shares"))
    };
    Ok(Some(Section { id: "cost", title: "Where the cost comes from", body }))
}

/// The mean of each year's own parts, which is why they add up to the mean LCOH. Those that cost nothing are left out.
fn parts(run: &Run) -> Result<Vec<Part>> {
    let (plant, indices) = (&run.job.plant, run.sample(Measure { name: "index", color: GREY })?);
    let sizes = Size::ALL.into_iter().map(|size| run.sample(Measure::of(size))).collect::<Result<Vec<_>>>()?;
    let (hydrogen_t, thermal_mwh, load_mwh) = (run.sample(HYDROGEN)?, run.sample(THERMAL)?, plant.yearly_load_mwh());
    let equipment = Size::ALL.map(|size| (size.row().equipment, Measure::of(size).color));
    let running = [("Fuel", ORANGE), ("Other capital and costs", GREY), ("Water and consumables", PALE)];
    let mut parts = Vec::from_iter(equipment.into_iter().chain(running).map(|(label, color)| Part {
        label,
        color,
        levelized: 0.0,
    }));
    let product =
        |row: usize| if plant.delivers_hydrogen() { 1000.0 * hydrogen_t[row] } else { hydrogen_t[row] + load_mwh };
    let rows = Vec::from_iter((0..indices.len()).filter(|&row| product(row) > 0.0));
    for &row in &rows {
        let own = plant.drawn(indices[row] as u64);
        let of_size = |size: Size| if own.has(size) { own.unit_cost(size) * sizes[size as usize][row] } else { 0.0 };
        let running = [
            own.thermal.cost_per_mwh * thermal_mwh[row],
            own.finance.other_yearly_cost(),
            own.electrolyzer.cost_per_kg * 1000.0 * hydrogen_t[row],
        ];
        for (part, cost) in parts.iter_mut().zip(Size::ALL.map(of_size).into_iter().chain(running)) {
            part.levelized += cost / product(row) / rows.len() as f64;
        }
    }
    parts.retain(|part| part.levelized > 0.0);
    Ok(parts)
}

/// Rounds down, and gives the units that the rounded total has left to the largest remainders.
fn rounded_to_add_up(parts: impl Iterator<Item = f64>, total: f64, decimals: i32) -> Vec<String> {
    let unit = 10_f64.powi(-decimals);
    let exact: Vec<f64> = parts.map(|part| part / unit).collect();
    let mut units: Vec<f64> = exact.iter().map(|part| part.floor()).collect();
    let shown_total: f64 = numbers::rounded(total, decimals).replace(',', "").parse().unwrap_or(total);
    let left = (shown_total / unit - units.iter().sum::<f64>()).round() as usize;
    let mut by_remainder: Vec<usize> = (0..exact.len()).collect();
    by_remainder.sort_by(|&a, &b| exact[b].fract().total_cmp(&exact[a].fract()));
    by_remainder.into_iter().take(left).for_each(|part| units[part] += 1.0);
    units.into_iter().map(|units| numbers::rounded(units * unit, decimals)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_parts_add_up_to_the_rounded_total() {
        assert_eq!(rounded_to_add_up([1.14, 2.13, 3.12].into_iter(), 6.39, 1), ["1.2", "2.1", "3.1"]);
        assert_eq!(rounded_to_add_up([1260.0, 1270.0].into_iter(), 2530.0, -2), ["1,200", "1,300"]);
    }
}
