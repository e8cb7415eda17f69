//! A sweep's scenarios side by side: sweep.csv and the top summary.json.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Contents;
use super::manifest::{Manifest, SweepManifest};
use super::summary::{Counts, Summary};
use crate::error::{Error, Result};
use crate::job::Swept;
use crate::stats::{self, null_as_nan};
use crate::store::{self, FORMAT_VERSION, QUANTITIES, Table};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SweepSummary {
    pub format_version: u32,
    /// Of all scenarios together.
    pub realizations: Counts,
    pub partial: bool,
    pub scenarios: Vec<ScenarioSummary>,
}

impl SweepSummary {
    pub fn supplies_only_power(&self) -> bool {
        let has_lcoe = |one: &ScenarioSummary| {
            one.summary.distributions.get("lcoe_per_mwh").is_some_and(|cost| cost.mean.is_finite())
        };
        self.scenarios.iter().any(has_lcoe)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ScenarioSummary {
    pub scenario: usize,
    pub settings: serde_json::Map<String, serde_json::Value>,
    /// Whether its weather is scenario 0's, hour for hour.
    pub same_wind: bool,
    /// Its figures less scenario 0's, by quantity.
    pub differences: BTreeMap<String, Difference>,
    #[serde(flatten)]
    pub summary: Summary,
}

/// The mean of year-by-year differences. What the two years have in common cancels, and so does its noise.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Difference {
    #[serde(deserialize_with = "null_as_nan")]
    pub mean: f64,
    #[serde(deserialize_with = "null_as_nan")]
    pub mean_se: f64,
    /// The realizations that have a value in both.
    pub pairs: u64,
}

impl Difference {
    /// `table` less `base` in one quantity. Both are in index order.
    pub fn between(base: &Table, table: &Table, quantity: &str) -> Self {
        let mut base_rows = base.index.iter().zip(base.column(quantity)).peekable();
        let paired = table.index.iter().zip(table.column(quantity)).filter_map(|(index, value)| {
            while base_rows.next_if(|(base_index, _)| *base_index < index).is_some() {}
            base_rows.next_if(|(base_index, _)| *base_index == index).map(|(_, base_value)| value - base_value)
        });
        let differences: Vec<f64> = paired.filter(|difference| !difference.is_nan()).collect();
        let (mean, sd) = stats::mean_and_sd(&differences);
        Self { mean, mean_se: sd / (differences.len() as f64).sqrt(), pairs: differences.len() as u64 }
    }
}

/// Reduces each scenario through `merge` and sets it beside the first. Only those two tables are in memory at once.
pub(super) fn compare(
    contents: &Contents,
    manifest: &SweepManifest,
    merge: impl Fn(usize) -> Result<(Summary, Table)>,
) -> Result<SweepSummary> {
    let has_same_weather = |one: &Manifest, other: &Manifest| {
        let is_measured = one.weather.source.available().is_some();
        one.weather.source.has_same_weather(&other.weather.source) && (is_measured || one.job.seed == other.job.seed)
    };
    let (mut scenarios, mut first) = (Vec::new(), None);
    for (scenario, swept) in manifest.scenarios.iter().enumerate() {
        let (summary, table) = merge(scenario)?;
        let base = first.as_ref().unwrap_or(&table);
        let differences = compared().map(|name| (name.into(), Difference::between(base, &table, name))).collect();
        let settings = swept.iter().map(|swept| (swept.key.clone(), json_value(swept))).collect();
        scenarios.push(ScenarioSummary {
            scenario,
            settings,
            same_wind: has_same_weather(&contents.studies[scenario].manifest, &contents.studies[0].manifest),
            differences,
            summary,
        });
        first.get_or_insert(table);
    }
    let realizations: Counts = scenarios.iter().map(|scenario| scenario.summary.realizations).sum();
    let sweep =
        SweepSummary { format_version: FORMAT_VERSION, realizations, partial: realizations.missing > 0, scenarios };
    let table =
        csv_table(manifest, &sweep).map_err(|cause| Error::Failed(format!("cannot make sweep.csv: {cause}")))?;
    contents.folder.replace_reduced(vec![contents.folder.draft(store::SWEEP_TABLE, &table)?], &sweep)?;
    Ok(sweep)
}

/// Two of the columns are about the solver, not the plant.
fn compared() -> impl Iterator<Item = &'static str> {
    QUANTITIES.iter().map(|quantity| quantity.name).filter(|name| !["gap", "sent_to_highs"].contains(name))
}

fn json_value(swept: &Swept) -> serde_json::Value {
    match swept.number {
        Some(number) => serde_json::from_str(&swept.text).unwrap_or_else(|_| number.into()),
        None => swept.text.clone().into(),
    }
}

fn csv_table(manifest: &SweepManifest, sweep: &SweepSummary) -> std::io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (scenario, swept) in sweep.scenarios.iter().zip(&manifest.scenarios) {
        let (names, cells): (Vec<String>, Vec<String>) = csv_row(scenario, swept).into_iter().unzip();
        if scenario.scenario == 0 {
            writer.write_record(names)?;
        }
        writer.write_record(cells)?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// Each column's name and cell.
fn csv_row(scenario: &ScenarioSummary, swept: &[Swept]) -> Vec<(String, String)> {
    let setting =
        |swept: &Swept| if swept.number.is_some() { swept.text.clone() } else { store::text_cell(&swept.text) };
    let mut row = vec![("scenario".into(), scenario.scenario.to_string())];
    row.extend(swept.iter().map(|swept| (swept.key.clone(), setting(swept))));
    let Counts { requested, optimal, infeasible, unsolved, missing } = scenario.summary.realizations;
    let counts = [
        ("requested", requested),
        ("optimal", optimal),
        ("infeasible", infeasible),
        ("unsolved", unsolved),
        ("missing", missing),
    ];
    row.extend(counts.map(|(name, count)| (name.into(), count.to_string())));
    row.push(("same_wind".into(), scenario.same_wind.to_string()));
    for name in compared() {
        let (found, difference) = (&scenario.summary.distributions[name], &scenario.differences[name]);
        let figures = [
            ("mean", found.mean),
            ("mean_se", found.mean_se),
            ("q05", found.q05),
            ("q50", found.q50),
            ("q95", found.q95),
            ("diff", difference.mean),
            ("diff_se", difference.mean_se),
        ];
        row.extend(
            figures.map(|(figure, value)| (format!("{name}_{figure}"), zmij::Buffer::new().format(value).into())),
        );
    }
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(rows: &[(u64, f64)]) -> Table {
        let (index, values): (Vec<u64>, Vec<f64>) = rows.iter().copied().unzip();
        Table { index, values: std::array::from_fn(|_| values.clone()), ..Table::default() }
    }

    #[test]
    fn pairs_by_realization_and_skips_those_without_a_value_in_both() {
        let base = table(&[(0, 100.0), (1, 5.0), (2, f64::NAN), (4, 900.0), (5, 7.0)]);
        let other = table(&[(0, 101.0), (2, 50.0), (3, 60.0), (4, 903.0), (6, 1.0)]);
        assert_eq!(Difference::between(&base, &other, "wind_mw"), Difference { mean: 2.0, mean_se: 1.0, pairs: 2 });
    }
}
