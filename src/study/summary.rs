//! summary.json: counts and distributions. Nothing in it depends on where, when or in what parts the study ran.

use std::collections::BTreeMap;
use std::ops::Range;

use indicatif::HumanCount;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Manifest;
use crate::plant::{HOURS_PER_YEAR, Objective, Plant};
use crate::solver::Engine;
use crate::stats::Distribution;
use crate::store::{self, FORMAT_VERSION, QUANTITIES, Status, Table};

/// A plant of least cost below both of these shares of its electrolyzer's rating makes needlessly expensive hydrogen.
const LOW_MIN_LOAD: f64 = 0.1;
const LOW_UTILIZATION: f64 = 0.7;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    pub format_version: u32,
    pub realizations: Counts,
    /// Whether some realizations are missing.
    pub partial: bool,
    pub engine: Engine,
    /// The years on which the structured engine stalled, so that HiGHS sized them.
    #[serde(default)]
    pub sent_to_highs: u64,
    pub objective: Objective,
    pub currency: String,
    pub wind_model: String,
    /// Of all hours, those in which the wind model gave a negative speed, which became zero.
    pub clipped_share: f64,
    /// The synthetic years' mean sizing cost over the measured years', minus 1.
    pub backtest_bias: Option<f64>,
    pub warnings: Vec<String>,
    /// Of the optimal realizations, by quantity.
    pub distributions: BTreeMap<String, Distribution>,
}

/// How many years a run has, by how they ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// All of them.
    pub requested: u64,
    /// Sized and audited.
    pub optimal: u64,
    /// No plant within the job's limits serves these.
    pub infeasible: u64,
    /// Proved neither optimal nor infeasible.
    pub unsolved: u64,
    /// Not in any shard.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub missing: u64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Counts {
    pub(crate) fn of(table: &Table, requested: u64) -> Self {
        let [optimal, infeasible, unsolved] =
            [Status::Optimal, Status::Infeasible, Status::Unsolved].map(|status| table.count(status));
        Self { requested, optimal, infeasible, unsolved, missing: requested - table.rows() as u64 }
    }

    pub(crate) fn has_failures(self) -> bool {
        self.infeasible + self.unsolved > 0
    }
}

impl std::iter::Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            requested: a.requested + b.requested,
            optimal: a.optimal + b.optimal,
            infeasible: a.infeasible + b.infeasible,
            unsolved: a.unsolved + b.unsolved,
            missing: a.missing + b.missing,
        })
    }
}

impl Summary {
    pub(super) fn of(manifest: &Manifest, table: &Table, missing: &[Range<u64>]) -> Self {
        let (job, realizations) = (&manifest.job, Counts::of(table, manifest.realizations));
        let columns = QUANTITIES.par_iter().zip(&table.values).with_max_len(1);
        let distributions: BTreeMap<String, Distribution> =
            columns.map(|(quantity, values)| (quantity.name.into(), Distribution::of_column(values))).collect();
        let clipped_hours: u64 = table.clipped_hours.iter().map(|&hours| u64::from(hours)).sum();

        let mut warnings = Vec::from_iter(partial_warning(realizations, missing));
        warnings.extend(failure_warnings(table, realizations));
        warnings.extend(no_hydrogen_warning(table, realizations).filter(|_| job.plant.delivers_hydrogen()));
        if job.method.objective == Objective::Cost {
            warnings.extend(expensive_hydrogen_warning(&job.plant, distributions["hydrogen_t"].mean));
        }
        Self {
            format_version: FORMAT_VERSION,
            realizations,
            partial: realizations.missing > 0,
            engine: job.method.engine,
            sent_to_highs: table.column("sent_to_highs").iter().filter(|&&sent| sent == 1.0).count() as u64,
            objective: job.method.objective,
            currency: job.currency.clone(),
            wind_model: manifest.weather.source.model_name().into(),
            clipped_share: clipped_hours as f64 / (table.rows().max(1) * job.plant.horizon_hours()) as f64,
            backtest_bias: manifest
                .weather
                .backtest
                .as_ref()
                .map(|backtest| backtest.bias)
                .filter(|bias| bias.is_finite()),
            warnings,
            distributions,
        }
    }

    pub(super) fn highs_note(&self) -> Option<String> {
        let (sent, all) = (HumanCount(self.sent_to_highs), HumanCount(self.realizations.requested));
        (self.sent_to_highs > 0).then(|| {
            format!(
                "the structured engine stalled on {sent} of {all} years, so HiGHS sized them. They are just as exact"
            )
        })
    }
}

fn partial_warning(counts: Counts, missing: &[Range<u64>]) -> Option<String> {
    (counts.missing > 0).then(|| {
        let (lacking, requested) = (HumanCount(counts.missing), HumanCount(counts.requested));
        format!(
            "these results are partial: {lacking} of {requested} realizations are missing ({})",
            store::ranges_text(missing)
        )
    })
}

/// One for the infeasible years and one for the unsolved, each with its first reason.
pub(super) fn failure_warnings(table: &Table, counts: Counts) -> Vec<String> {
    let kinds = [
        (Status::Infeasible, counts.infeasible, "infeasible", "which therefore understate what a plant needs"),
        (Status::Unsolved, counts.unsolved, "unsolved", "which may therefore be biased"),
    ];
    let warning = |(status, count, word, effect): (Status, u64, &str, &str)| {
        let has_status = |index: u64| table.row_of(index).is_some_and(|row| table.status[row] == status as u8);
        let (index, reason) = table.reasons.iter().find(|(index, _)| count > 0 && has_status(*index))?;
        let effect =
            if counts.optimal > 0 { format!(" and left out of the distributions, {effect}") } else { String::new() };
        let (count, requested) = (HumanCount(count), HumanCount(counts.requested));
        Some(format!("{count} of {requested} years are {word}{effect}. Realization {index}: {reason}"))
    };
    kinds.into_iter().filter_map(warning).collect()
}

fn no_hydrogen_warning(table: &Table, counts: Counts) -> Option<String> {
    let without = counts.optimal - table.column("lcoh_per_kg").iter().filter(|lcoh| !lcoh.is_nan()).count() as u64;
    (without > 0)
        .then(|| format!("{} years make no hydrogen, and are left out of the figures per kg", HumanCount(without)))
}

fn expensive_hydrogen_warning(plant: &Plant, mean_hydrogen_t: f64) -> Option<String> {
    let electrolyzer = &plant.electrolyzer;
    let utilization = mean_hydrogen_t * electrolyzer.kwh_per_kg / (plant.electrolyzer_max_mw() * HOURS_PER_YEAR as f64);
    let is_low = electrolyzer.min_load <= LOW_MIN_LOAD && utilization < LOW_UTILIZATION;
    (is_low && plant.offtake.is_none() && electrolyzer.annual_target_t.is_none()).then(|| {
        format!(
            "least cost with so low an electrolyzer.min_load builds little and uses {:.0}% of the electrolyzer, so \
             the hydrogen is expensive. For the cheapest hydrogen set study.objective = \"lcoh\", or set \
             electrolyzer.annual_target_t",
            100.0 * utilization
        )
    })
}
