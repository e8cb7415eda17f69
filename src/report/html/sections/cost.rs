//! Where the capital and the levelized cost come from.

use maud::html;
use plotters::style::RGBColor;

use super::design::Fixed;
use crate::error::Result;
use crate::plant::{Plant, Size, Sizes, Totals};
use crate::report::html::figures::{HYDROGEN, Measure, THERMAL};
use crate::report::html::findings::Run;
use crate::report::html::layout::{self, Section, brief, css, text};
use crate::report::html::plot::colors::{GREY, INK, ORANGE, PALE, RED};
use crate::report::html::plot::{Bar, Plot};
use crate::report::numbers;
use crate::stats::Distribution;

/// Of uncertain inputs, for the mean cost of each part.
const MOST_DRAWS: u64 = 2000;

struct Part {
    label: &'static str,
    color: RGBColor,
    cost: f64,
}

impl Part {
    /// In the order of `yearly_costs`, and with no cost yet.
    fn all() -> Vec<Self> {
        let equipment = Size::ALL.map(|size| (size.row().equipment, Measure::of(size).color));
        let others = [
            ("Other capital and costs", GREY),
            ("Fuel", ORANGE),
            ("Starts of the stacks", RED),
            ("Water and consumables", PALE),
        ];
        equipment.into_iter().chain(others).map(|(label, color)| Self { label, color, cost: 0.0 }).collect()
    }
}

fn yearly_costs(plant: &Plant, sizes: Sizes, totals: &Totals) -> impl Iterator<Item = f64> + use<> {
    let fuel = plant.running_cost(sizes, &Totals { electrolyzer_starts: 0.0, ..*totals });
    let starts = plant.running_cost(sizes, totals) - fuel;
    let others =
        [plant.finance.other_yearly_cost(), fuel, starts, plant.electrolyzer.cost_per_kg * 1000.0 * totals.hydrogen_t];
    Size::ALL
        .map(|size| if sizes[size] > 0.0 { plant.unit_cost(size) * sizes[size] } else { 0.0 })
        .into_iter()
        .chain(others)
}

/// The capital of a fixed plant by part, and its levelized cost. Each adds up to the mean over its years.
pub fn bars(fixed: &Fixed) -> Vec<Plot> {
    let ((plant, sizes), found) = (fixed.found.plant(fixed.plant), fixed.found);
    let mean =
        |name: &str| found.distributions.get(name).map(|all| all.mean).filter(|mean| mean.is_finite()).unwrap_or(0.0);
    let totals = Totals {
        hydrogen_t: mean(HYDROGEN.name),
        thermal_mwh: mean(THERMAL.name),
        thermal_hours: mean("thermal_hours"),
        electrolyzer_starts: mean("electrolyzer_starts"),
        ..Totals::default()
    };
    let each = found.life_years.unwrap_or(1).max(1) as u64;
    let draws = if plant.uncertain.is_empty() { 1 } else { (found.realizations / each).clamp(1, MOST_DRAWS) };
    let (mut capital, mut yearly) = (Part::all(), Part::all());
    for own in (found.first_realization / each..).take(draws as usize).map(|index| plant.drawn(index)) {
        let prices = Size::ALL.map(|size| own.price(size, sizes)).into_iter().chain([own.finance.other_capex]);
        let costs = capital.iter_mut().zip(prices).chain(yearly.iter_mut().zip(yearly_costs(&own, sizes, &totals)));
        costs.for_each(|(part, cost)| part.cost += cost / draws as f64);
    }
    let sum = |parts: &[Part]| parts.iter().map(|part| part.cost).sum::<f64>();
    // A life replaces its parts as they wear, which their yearly costs do not know of.
    let for_wear = mean("annual_cost") - sum(&yearly);
    if found.life_years.is_some() && for_wear > 1e-3 * sum(&yearly) {
        yearly.push(Part { label: "Earlier replacements", color: INK, cost: for_wear });
    }
    let (levelized, currency) = (Measure::levelized(&plant), brief(&found.currency, 60));
    let total = Some(mean("capital_cost")).filter(|&total| total > 0.0).unwrap_or(sum(&capital));
    let (unit, money) = numbers::money_unit(total, &currency);
    let product = format!("Cost of {}", levelized.product().unwrap_or_default());
    let plots = [
        ("Capital", "capital", money, capital, total / unit),
        (&product, levelized.name, levelized.unit(&currency), yearly, mean(levelized.name)),
    ];
    let plot = |(title, name, unit, mut parts, total): (&str, &str, String, Vec<Part>, f64)| {
        let (scale, decimals) = (total / sum(&parts), numbers::rough_decimals(total) + 1);
        parts.retain(|part| part.cost > 0.0);
        parts.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        let shown = rounded_to_add_up(parts.iter().map(|part| scale * part.cost), total, decimals);
        let bar = |(part, shown): (Part, String)| Bar {
            label: part.label.into(),
            value: scale * part.cost,
            shown,
            color: part.color,
        };
        let title = format!("{title}: {} {unit}", numbers::rounded(total, decimals));
        Plot::of_bars(title, unit, parts.into_iter().zip(shown).map(bar).collect()).named(format!("{name} by part"))
    };
    plots.into_iter().filter(|(.., parts, total)| *total > 0.0 && sum(parts) > 0.0).map(plot).collect()
}

pub fn section(run: &Run) -> Result<Option<Section>> {
    let lcoh = run.estimate(Measure::levelized(&run.job.plant));
    let mut parts = if lcoh.found.mean > 0.0 { parts(run)? } else { Vec::new() };
    let of_sample = Distribution::of_column(&run.sample(lcoh.measure)?).mean;
    parts.iter_mut().for_each(|part| part.cost *= lcoh.found.mean / of_sample);
    let Some(largest) = parts.iter().max_by(|a, b| a.cost.total_cmp(&b.cost)) else { return Ok(None) };
    let percent = |part: &Part| 100.0 * part.cost / lcoh.found.mean;
    // One digit more than in prose, so that the small parts show.
    let decimals = lcoh.decimals() + 1;
    let costs = rounded_to_add_up(parts.iter().map(|part| part.cost), lcoh.found.mean, decimals);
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
    let mut parts = Part::all();
    let product =
        |row: usize| if plant.delivers_hydrogen() { 1000.0 * hydrogen_t[row] } else { hydrogen_t[row] + load_mwh };
    let rows = Vec::from_iter((0..indices.len()).filter(|&row| product(row) > 0.0));
    for &row in &rows {
        let own = plant.drawn(indices[row] as u64);
        let totals = Totals { hydrogen_t: hydrogen_t[row], thermal_mwh: thermal_mwh[row], ..Totals::default() };
        let costs = yearly_costs(&own, Sizes::from_fn(|size| sizes[size as usize][row]), &totals);
        for (part, cost) in parts.iter_mut().zip(costs) {
            part.cost += cost / product(row) / rows.len() as f64;
        }
    }
    parts.retain(|part| part.cost > 0.0);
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
