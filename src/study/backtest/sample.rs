//! One side of a backtest: a set of years, sized and summarized.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{MeasuredYear, Outputs, Pattern};
use crate::lanes::{LANES, Years};
use crate::plant::{Figures, Outcome, Plant, Size};
use crate::stats::{Distribution, quantile, sorted};

/// The turbines count as stopped, by a calm or a storm, when they give less than this share of their rating.
pub const CALM_OUTPUT: f64 = 0.1;

/// Sizes and costs are of the optimal years; the rest is of all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub years: usize,
    pub optimal: usize,
    pub sizing_cost: Distribution,
    /// At 0, 1, ..., 100%, to draw its cumulative curve. Empty if no year is optimal.
    pub sizing_cost_percentiles: Vec<f64>,
    /// A folder of format 1 has these two in place of `sizes`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    wind_mw: Option<Distribution>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    battery_mwh: Option<Distribution>,
    pub lcoh_per_kg: Distribution,
    pub capacity_factor: Distribution,
    pub longest_calm_hours: Distribution,
    pub wind: Pattern,
    /// Every size that the job leaves open, by its name.
    #[serde(default)]
    pub sizes: BTreeMap<String, Distribution>,
    /// None where the weather is wind speeds alone.
    #[serde(default)]
    pub outputs: Option<Outputs>,
}

pub struct Year {
    figures: Option<Figures>,
    capacity_factor: f64,
    longest_calm_hours: usize,
}

impl Year {
    pub fn each(years: &Years, outcomes: Vec<Outcome>) -> Vec<Self> {
        let (mut output, mut calm, mut longest) = ([0.0; LANES], [0_u32; LANES], [0; LANES]);
        for row in &years.wind {
            for lane in 0..LANES {
                output[lane] += row.0[lane];
                calm[lane] = (calm[lane] + 1) * u32::from(row.0[lane] < CALM_OUTPUT);
                longest[lane] = calm[lane].max(longest[lane]);
            }
        }
        let year = |(lane, outcome)| Self {
            figures: if let Outcome::Optimal(figures) = outcome { Some(figures) } else { None },
            capacity_factor: output[lane] / years.wind.len() as f64,
            longest_calm_hours: longest[lane] as usize,
        };
        (0..LANES).zip(outcomes).map(year).collect()
    }

    pub fn dated(&self, first_day: String) -> MeasuredYear {
        MeasuredYear {
            first_day,
            sizing_cost: self.figures.map(|figures| figures.sizing_cost),
            wind_mw: self.figures.map(|figures| figures.sizes[Size::Wind]),
            battery_mwh: self.figures.map(|figures| figures.sizes[Size::BatteryEnergy]),
            capacity_factor: self.capacity_factor,
            longest_calm_hours: self.longest_calm_hours,
        }
    }
}

impl Sample {
    pub(super) fn of(plant: &Plant, years: &[Year], wind: Pattern, outputs: Option<Outputs>) -> Self {
        let optimal = || years.iter().filter_map(|year| year.figures);
        let costs = sorted(optimal().map(|figures| figures.sizing_cost));
        let percentiles = (0..=100).map(|percent| quantile(&costs, f64::from(percent) / 100.0));
        let sized = |size: Size| Distribution::of(optimal().map(|figures| figures.sizes[size]));
        Self {
            years: years.len(),
            optimal: costs.len(),
            sizing_cost: sizing_cost(years),
            sizing_cost_percentiles: percentiles.filter(|cost| !cost.is_nan()).collect(),
            wind_mw: None,
            battery_mwh: None,
            lcoh_per_kg: Distribution::of(optimal().map(|figures| figures.lcoh_per_kg)),
            capacity_factor: Distribution::of(years.iter().map(|year| year.capacity_factor)),
            longest_calm_hours: Distribution::of(years.iter().map(|year| year.longest_calm_hours as f64)),
            wind,
            sizes: plant.sized().map(|size| (size.name().into(), sized(size))).collect(),
            outputs,
        }
    }

    /// The sizes that were found, in the parts' order.
    pub fn sized(&self) -> Vec<(Size, Distribution)> {
        if let (true, None, Some(wind_mw), Some(battery_mwh)) =
            (self.sizes.is_empty(), &self.outputs, self.wind_mw, self.battery_mwh)
        {
            return vec![(Size::Wind, wind_mw), (Size::BatteryEnergy, battery_mwh)];
        }
        Size::ALL.into_iter().filter_map(|size| Some((size, *self.sizes.get(size.name())?))).collect()
    }

    /// The rows that compare two sides: each with its label, its unit and its value on this side.
    pub fn rows(&self, currency: &str) -> Vec<(String, String, Distribution)> {
        let row = |label: &str, unit: &str, found| (label.to_owned(), unit.to_owned(), found);
        let mut rows = vec![row("Sizing cost", &format!("{currency}/year"), self.sizing_cost)];
        rows.extend(self.sized().into_iter().map(|(size, found)| row(size.row().label, size.row().unit, found)));
        rows.extend(
            self.lcoh_per_kg.mean.is_finite().then(|| row("LCOH", &format!("{currency}/kg"), self.lcoh_per_kg)),
        );
        if self.outputs.as_ref().is_none_or(|outputs| outputs.wind.is_some()) {
            rows.push(row("Wind capacity factor", "", self.capacity_factor));
            let label = format!("Longest spell below {:.0}% wind output", 100.0 * CALM_OUTPUT);
            rows.push(row(&label, "hours", self.longest_calm_hours));
        }
        if let Some(outputs) = &self.outputs {
            rows.extend(outputs.solar.iter().map(|solar| row("Solar capacity factor", "", solar.capacity_factor)));
            rows.push(row(&format!("Longest {} spell", outputs.lean_name()), "days", outputs.longest_lean_days));
            let week = outputs.leanest_spells.iter().find(|(days, _)| *days == 7);
            rows.extend(week.map(|&(_, found)| row("Worst week's output over the mean", "", found)));
        }
        rows
    }
}

pub fn sizing_cost(years: &[Year]) -> Distribution {
    Distribution::of(years.iter().filter_map(|year| year.figures).map(|figures| figures.sizing_cost))
}
