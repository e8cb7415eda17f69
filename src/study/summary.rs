//! summary.json: counts and distributions. Nothing in it depends on where, when or in what parts the study ran.

use std::collections::BTreeMap;
use std::ops::Range;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::Manifest;
use crate::plant::{HOURS_PER_YEAR, Objective, Plant};
use crate::solver::Engine;
use crate::stats::{self, Distribution, Shares, null_as_nan};
use crate::store::{self, FORMAT_VERSION, Failure, Status};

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
    /// By figure, each drawn key's share of its variance.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub sensitivity: BTreeMap<String, Shares>,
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

/// What a summary needs of a study's rows, beside the distributions.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Tally {
    by_status: [u64; 3],
    clipped_hours: u64,
    sent_to_highs: u64,
    with_lcoh: u64,
}

impl Tally {
    pub fn of(statuses: &[u8], clipped_hours: &[u32], sent_to_highs: &[f64], lcoh: &[f64]) -> Self {
        Self {
            by_status: [0, 1, 2].map(|status| statuses.iter().filter(|&&own| own == status).count() as u64),
            clipped_hours: clipped_hours.iter().copied().map(u64::from).sum(),
            sent_to_highs: sent_to_highs.iter().filter(|&&sent| sent == 1.0).count() as u64,
            with_lcoh: lcoh.iter().filter(|lcoh| !lcoh.is_nan()).count() as u64,
        }
    }

    pub fn counts(&self, requested: u64) -> Counts {
        let [optimal, infeasible, unsolved] = self.by_status;
        Counts { requested, optimal, infeasible, unsolved, missing: requested - optimal - infeasible - unsolved }
    }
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
    /// `own` less `base`. Each is its rising indices, and their values.
    pub(super) fn between(base: (&[u64], &[f64]), own: (&[u64], &[f64])) -> Self {
        let mut base_rows = base.0.iter().zip(base.1).peekable();
        let paired = own.0.iter().zip(own.1).filter_map(|(index, value)| {
            while base_rows.next_if(|(base_index, _)| *base_index < index).is_some() {}
            base_rows.next_if(|(base_index, _)| *base_index == index).map(|(_, base_value)| value - base_value)
        });
        let differences: Vec<f64> = paired.filter(|difference| !difference.is_nan()).collect();
        let (mean, sd) = stats::mean_and_sd(&differences);
        Self { mean, mean_se: sd / (differences.len() as f64).sqrt(), pairs: differences.len() as u64 }
    }
}

impl Counts {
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
    /// `failures` has the first of each status.
    pub(super) fn of(
        manifest: &Manifest,
        tally: &Tally,
        (distributions, sensitivity): (BTreeMap<String, Distribution>, BTreeMap<String, Shares>),
        failures: &[Failure],
        missing: &[Range<u64>],
    ) -> Self {
        let (job, realizations) = (&manifest.job, tally.counts(manifest.realizations));
        let mut warnings = Vec::from_iter(partial_warning(realizations, missing));
        warnings.extend(failure_warnings(failures, realizations));
        warnings.extend(
            no_hydrogen_warning(realizations.optimal - tally.with_lcoh).filter(|_| job.plant.delivers_hydrogen()),
        );
        if job.method.objective == Objective::Cost {
            warnings.extend(expensive_hydrogen_warning(&job.plant, distributions["hydrogen_t"].mean));
        }
        Self {
            format_version: FORMAT_VERSION,
            realizations,
            partial: realizations.missing > 0,
            engine: job.method.engine,
            sent_to_highs: tally.sent_to_highs,
            objective: job.method.objective,
            currency: job.currency.clone(),
            wind_model: manifest.weather.source.model_name().into(),
            clipped_share: tally.clipped_hours as f64
                / (tally.by_status.iter().sum::<u64>().max(1) * job.plant.horizon_hours() as u64) as f64,
            backtest_bias: manifest
                .weather
                .backtest
                .as_ref()
                .map(|backtest| backtest.bias)
                .filter(|bias| bias.is_finite()),
            warnings,
            distributions,
            sensitivity,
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
pub(super) fn failure_warnings(failures: &[Failure], counts: Counts) -> Vec<String> {
    let kinds = [
        (Status::Infeasible, counts.infeasible, "infeasible", "which therefore understate what a plant needs"),
        (Status::Unsolved, counts.unsolved, "unsolved", "which may therefore be biased"),
    ];
    let warning = |(status, count, word, effect): (Status, u64, &str, &str)| {
        let Failure { index, reason, .. } = failures.iter().find(|failure| failure.status == status as u8)?;
        let effect =
            if counts.optimal > 0 { format!(" and left out of the distributions, {effect}") } else { String::new() };
        let (count, requested) = (HumanCount(count), HumanCount(counts.requested));
        Some(format!("{count} of {requested} years are {word}{effect}. Realization {index}: {reason}"))
    };
    kinds.into_iter().filter_map(warning).collect()
}

fn no_hydrogen_warning(without: u64) -> Option<String> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_by_realization_and_skips_those_without_a_value_in_both() {
        let base = (&[0, 1, 2, 4, 5][..], &[100.0, 5.0, f64::NAN, 900.0, 7.0][..]);
        let other = (&[0, 2, 3, 4, 6][..], &[101.0, 50.0, 60.0, 903.0, 1.0][..]);
        assert_eq!(Difference::between(base, other), Difference { mean: 2.0, mean_se: 1.0, pairs: 2 });
    }
}
