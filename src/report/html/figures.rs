//! Numbers on the page. Each names its place in the folder's JSON, so that a program can check it.

use std::collections::BTreeMap;

use maud::{Markup, html};
use plotters::style::RGBColor;

use super::layout::{self, brief};
use super::plot::colors::{BLUE, BROWN, GREEN, GREY, MINT, ORANGE, PINK, PURPLE, TEAL, YELLOW};
use crate::plant::{Plant, Quantity, Size};
use crate::report::{fixed, numbers, words};
use crate::stats::Distribution;

/// Values that differ by less than this share of their size differ by the solver's tolerance alone.
const SAME: f64 = 1e-6;

/// A quantity as the page shows it.
#[derive(Clone, Copy)]
pub struct Measure {
    /// Of its distribution and its column.
    pub name: &'static str,
    pub color: RGBColor,
}

/// In the order of the sizes.
const SIZE_COLORS: [RGBColor; 8] = [BLUE, YELLOW, GREEN, MINT, PURPLE, BROWN, PINK, TEAL];

pub const LCOH: Measure = Measure { name: "lcoh_per_kg", color: PURPLE };
pub const LCOE: Measure = Measure { name: "lcoe_per_mwh", color: PURPLE };
pub const HYDROGEN: Measure = Measure { name: "hydrogen_t", color: GREY };
pub const SIZING_COST: Measure = Measure { name: "sizing_cost", color: GREY };
pub const FULL_LOAD_HOURS: Measure = Measure { name: "electrolyzer_full_load_hours", color: PURPLE };
pub const THERMAL: Measure = Measure { name: "thermal_mwh", color: ORANGE };
pub const CO2: Measure = Measure { name: "co2_kg_per_kg", color: ORANGE };

impl Measure {
    pub fn of(size: Size) -> Self {
        Self { name: size.name(), color: SIZE_COLORS[size as usize % SIZE_COLORS.len()] }
    }

    /// What the plant's product costs.
    pub fn levelized(plant: &Plant) -> Self {
        if plant.delivers_hydrogen() { LCOH } else { LCOE }
    }

    /// What a levelized cost is of.
    pub fn product(self) -> Option<&'static str> {
        [(LCOH, "hydrogen"), (LCOE, "power")]
            .into_iter()
            .find(|(cost, _)| cost.name == self.name)
            .map(|(_, product)| product)
    }

    /// What every study is asked for: the sizes that it finds, and this cost.
    pub fn after(self, sizes: impl IntoIterator<Item = Size>) -> Vec<Self> {
        sizes.into_iter().map(Self::of).chain([self]).collect()
    }

    /// Of these results, the ones that concern the plant.
    pub fn concerning(plant: &Plant, names: &[&str]) -> Vec<Self> {
        names
            .iter()
            .map(|name| Quantity::named(name))
            .filter(|quantity| (quantity.concerns)(plant))
            .map(|quantity| Self { name: quantity.name, color: GREY })
            .collect()
    }

    pub fn label(self) -> &'static str {
        Quantity::named(self.name).label
    }

    pub fn unit(self, currency: &str) -> String {
        Quantity::named(self.name).unit(&brief(currency, 60))
    }
}

/// The distributions of one set of years.
pub struct Sample<'a> {
    /// The JSON file's stem, and the path within it to what holds the distributions.
    pub pointer: String,
    pub distributions: &'a BTreeMap<String, Distribution>,
    pub currency: &'a str,
}

/// One quantity over a set of years.
pub struct Estimate {
    pub measure: Measure,
    pub unit: String,
    pub found: Distribution,
    pointer: String,
}

impl Sample<'_> {
    pub fn estimate(&self, measure: Measure) -> Estimate {
        Estimate {
            measure,
            unit: measure.unit(self.currency),
            found: self.distributions.get(measure.name).copied().unwrap_or_else(|| Distribution::of([])),
            pointer: format!("{}/distributions/{}", self.pointer, measure.name),
        }
    }
}

impl Estimate {
    pub fn exists(&self) -> bool {
        self.found.mean.is_finite()
    }

    pub fn varies(&self) -> bool {
        self.found.max - self.found.min > SAME * self.found.max.abs().max(SAME)
    }

    /// As in "Wind rating, MW".
    pub fn title(&self) -> String {
        format!("{}, {}", self.measure.label(), self.unit)
    }

    /// For prose: what the standard error supports, and what a site's weather can.
    pub fn decimals(&self) -> i32 {
        self.supported_decimals().min(numbers::rough_decimals(self.found.mean))
    }

    pub fn mean(&self) -> Markup {
        self.mean_to(self.decimals())
    }

    pub fn mean_to(&self, decimals: i32) -> Markup {
        self.statistic("mean", self.found.mean, decimals)
    }

    pub fn mean_with_error(&self) -> Markup {
        figure(&format!("{}/mean", self.pointer), &numbers::estimate(self.found.mean, self.error()))
    }

    /// The standard error over the mean.
    pub fn error_percent(&self) -> f64 {
        100.0 * self.found.mean_se / self.found.mean
    }

    /// At 5%, 50% and 95%.
    pub fn quantiles(&self, decimals: i32) -> [Markup; 3] {
        let Distribution { q05, q50, q95, .. } = self.found;
        [("q05", q05), ("q50", q50), ("q95", q95)].map(|(name, value)| self.statistic(name, value, decimals))
    }

    pub fn extremes(&self) -> [Markup; 2] {
        [("min", self.found.min), ("max", self.found.max)]
            .map(|(name, value)| self.statistic(name, value, self.decimals()))
    }

    pub fn supported_decimals(&self) -> i32 {
        numbers::decimals(self.found.mean, self.error())
    }

    fn error(&self) -> f64 {
        if self.varies() { self.found.mean_se } else { f64::NAN }
    }

    fn statistic(&self, name: &str, value: f64, decimals: i32) -> Markup {
        figure(&format!("{}/{name}", self.pointer), &numbers::rounded(value, decimals))
    }
}

/// A row for each estimate. Without any spread, the mean says it all.
pub fn distributions_table(estimates: &[Estimate]) -> Markup {
    let varies = estimates.iter().any(Estimate::varies);
    let header: &[&str] = if varies { &["", "Mean ± s.e.", "5%", "Median", "95%"] } else { &["", "Value"] };
    let row = |estimate: &Estimate| {
        let quantiles = estimate.quantiles(estimate.supported_decimals()).into_iter().filter(|_| varies);
        [layout::with_unit(estimate.measure.label(), &estimate.unit), estimate.mean_with_error()]
            .into_iter()
            .chain(quantiles)
            .collect()
    };
    layout::table(header, estimates.iter().map(row))
}

pub fn figure(pointer: &str, text: &str) -> Markup {
    html! { span data-figure=(pointer) { (text) } }
}

/// A value that has no standard error.
pub fn plain(pointer: &str, value: f64) -> Markup {
    figure(pointer, &numbers::plain(value))
}

/// As in "29 MW of wind and 178 MWh of battery", in bold.
pub fn sizes_in_words(sizes: &[Size], figure: impl Fn(Size) -> Markup) -> Markup {
    html! {
        @for (place, &size) in sizes.iter().enumerate() {
            (words::separator(place, sizes.len())) b { (figure(size)) (words::of_part(size)) }
        }
    }
}

pub fn percent(pointer: &str, share: f64) -> Markup {
    figure(pointer, &format!("{}%", fixed::percent(share)))
}

/// As in "1 year" and "1,000 years".
pub fn years(count: u64) -> String {
    format!("{} {}", numbers::count(count), if count == 1 { "year" } else { "years" })
}
