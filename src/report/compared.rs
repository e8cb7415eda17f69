//! A sweep's table as the terminal and the page show it, for any command.

use super::{numbers, results};
use crate::error::Result;
use crate::plant::{Quantity, Size};
use crate::study::sweep::{ScenarioTable, Sweep, Totals};
use crate::study::{Manifest, Of};

pub struct Compared<'a> {
    pub sweep: &'a Sweep,
    pub totals: &'a Totals,
    pub table: ScenarioTable,
    /// Of the first scenario that has results, with its row.
    pub first: Option<(usize, Manifest)>,
    /// Those that any scenario chooses.
    pub sized: Vec<Size>,
    /// The levelized cost that the scenarios have.
    pub cost: &'static str,
}

impl<'a> Compared<'a> {
    pub fn read(sweep: &'a Sweep, totals: &'a Totals) -> Result<Self> {
        let figures = || {
            Size::ALL.map(Size::name).into_iter().chain([
                "lcoh_per_kg",
                "lcoe_per_mwh",
                "annual_cost",
                "npv",
                "break_even_per_kg",
            ])
        };
        let is_statistic = |rest: &str| ["", "_mean", "_mean_se", "_diff", "_diff_se", "_q05", "_q95"].contains(&rest);
        let table = sweep.table(|name| {
            ["requested", "missing", "optimal", "same_wind", "reliability"].contains(&name)
                || figures().any(|figure| name.strip_prefix(figure).is_some_and(is_statistic))
        })?;
        let first = (0..table.scenarios.len()).find(|&row| table.reason(row).is_none());
        let first = first
            .map(|row| Ok(sweep.manifest(table.scenarios[row])?.map(|manifest| (row, manifest))))
            .transpose()?
            .flatten();
        let mut compared = Self { sweep, totals, table, first, sized: Vec::new(), cost: "lcoh_per_kg" };
        let values = |name| {
            compared.rows().map(|row| compared.value(name, row)).filter(|value| value.is_finite()).collect::<Vec<_>>()
        };
        let is_chosen = |size: &Size| {
            let is_own = |key: &&str| key.starts_with(size.row().table);
            let varies = || values(size.name()).windows(2).any(|pair| pair[0] != pair[1]);
            compared.first.iter().any(|(_, first)| first.job.plant.is_sized(*size))
                || *size != Size::BatteryPower && sweep.scenarios.swept_keys().iter().any(is_own) && varies()
        };
        let (sized, is_of_power) = (
            Size::ALL.into_iter().filter(is_chosen).collect(),
            values("lcoh_per_kg").is_empty() && !values("lcoe_per_mwh").is_empty(),
        );
        compared.sized = sized;
        Ok(Self { cost: if is_of_power { "lcoe_per_mwh" } else { compared.cost }, ..compared })
    }

    pub fn is_run(&self) -> bool {
        self.sweep.of == Of::Run
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.table.scenarios.len()
    }

    /// That of a figure's mean. A fixed plant's sizes and its reliability are one number each.
    pub fn column(&self, figure: &str) -> String {
        let is_plain = !self.is_run() && (figure == "reliability" || Size::named(figure).is_some());
        if is_plain { figure.into() } else { format!("{figure}_mean") }
    }

    pub fn value(&self, figure: &str, row: usize) -> f64 {
        self.table.value(&self.column(figure), row)
    }

    /// A column's value with its standard error, if it has one.
    pub fn with_error(&self, column: &str, row: usize) -> String {
        let [value, error] = [column, &format!("{column}_se")].map(|column| self.table.value(column, row));
        // What is left of equal figures is the solver's tolerance, not a spread.
        numbers::estimate(value, if error > 1e-9 * value.abs() { error } else { f64::NAN })
    }

    pub fn unit(&self, figure: &str) -> String {
        Quantity::named(figure).unit(self.first.as_ref().map_or("", |(_, first)| &first.job.currency))
    }

    /// These figures of a scenario's first years or lives.
    pub fn sample(&self, row: usize, names: &[&str], most: usize) -> Result<Vec<Vec<f64>>> {
        // An empty cell counts as 0.
        let years = |row| {
            (self.table.value("requested", row) as usize).saturating_sub(self.table.value("missing", row) as usize)
        };
        let first = (0..row).map(years).sum::<usize>();
        let count = if self.is_run() { years(row).min(most) } else { most };
        self.sweep.sample(self.table.scenarios[row], first..first + count, names)
    }

    /// Whether a run sized every year. A mean that leaves out the hard ones would win unfairly.
    pub fn is_whole(&self, row: usize) -> bool {
        !self.is_run() || self.table.value("optimal", row) == self.table.value("requested", row)
    }

    /// The rows that have a cost, cheapest first. Those that are not whole count only if none is.
    pub fn ranked(&self) -> Vec<usize> {
        let mut rows = Vec::from_iter(
            self.rows().map(|row| (self.value(self.cost, row), row)).filter(|(cost, _)| cost.is_finite()),
        );
        let has_whole = rows.iter().any(|&(_, row)| self.is_whole(row));
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        rows.into_iter().map(|(_, row)| row).filter(|&row| self.is_whole(row) || !has_whole).collect()
    }

    /// All rows in order, or the cheapest `most` if there are more.
    pub fn shown(&self, most: usize) -> Vec<usize> {
        if self.rows().len() <= most { self.rows().collect() } else { self.ranked().into_iter().take(most).collect() }
    }

    /// As in "12 scenarios, 2 failed".
    pub fn counted(&self) -> String {
        let (Totals { failed, skipped, .. }, count) = (self.totals, self.rows().len() as u64);
        let others = [(*failed, "failed"), (*skipped, "more without data")].into_iter().filter(|(count, _)| *count > 0);
        let others = String::from_iter(others.map(|(count, what)| format!(", {} {what}", numbers::count(count))));
        format!("{} scenario{}{others}", numbers::count(count), if count == 1 { "" } else { "s" })
    }

    /// Those of a run.
    pub fn years(&self) -> Option<String> {
        Some(results::counts(self.totals.realizations?, self.first.as_ref()?.1.job.plant.period()))
    }
}
