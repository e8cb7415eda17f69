//! lifetime.json: how given sizes fare over whole lives, and what they earn.

mod tables;

pub use tables::{FIGURES, Lives, MOST_LIVES_IN_CSV};

use std::collections::BTreeMap;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::Study;
use super::evaluate::{self, Evaluation, Rules};
use crate::accounts::Entry;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::plant::Sizes;
use crate::stats::{self, Distribution, Sensitivity, Shares};
use crate::store::{self, FORMAT_VERSION};

/// The columns of life-years.csv that are shown year by year with their spread.
const WITH_SPREAD: [&str; 3] = ["hydrogen_t", "equity_flow", "dscr"];
pub const CUMULATIVE: &str = "cumulative_equity_flow";

#[derive(Serialize, Deserialize)]
pub struct Lifetime {
    pub format_version: u32,
    #[serde(flatten)]
    pub sizes: Sizes,
    pub lives: u64,
    pub years: usize,
    pub currency: String,
    pub capital_cost: f64,
    /// None shows each life's accounts at its own break-even price.
    pub price_per_kg: Option<f64>,
    /// The share of lives whose NPV is below zero. None where they are all at their break-even price.
    pub loss_share: Option<f64>,
    /// The share of lives that cannot pay the lender from some year's operations. None without a loan.
    pub uncovered_share: Option<f64>,
    pub lives_without_irr: u64,
    pub reliability_by_year: Vec<f64>,
    pub exceedance: Exceedance,
    pub warnings: Vec<String>,
    pub rules: Option<Rules>,
    /// Of each life's figures.
    pub distributions: BTreeMap<String, Distribution>,
    /// By figure, each drawn key's share of its variance.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub sensitivity: BTreeMap<String, Shares>,
    /// At 0%, 5% and so on to 100%.
    pub npv_quantiles: Vec<Option<f64>>,
    /// By column, from year 0: the `mean`, and for some the `q05`, `q50` and `q95`.
    pub by_year: BTreeMap<String, BTreeMap<String, Vec<Option<f64>>>>,
    /// Of all the lives' years together.
    pub all_years: Evaluation,
    /// None in one that was read from a file.
    #[serde(skip)]
    pub tables: Option<Lives>,
}

/// The tonnes a year that 50, 75, 90 and 99% exceed, as `p50` to `p99`.
#[derive(Serialize, Deserialize)]
pub struct Exceedance {
    pub one_year: BTreeMap<String, Option<f64>>,
    pub life: BTreeMap<String, Option<f64>>,
}

pub fn lifetime(cluster: &Cluster, study: &Study, sizes: Sizes) -> Result<Lifetime> {
    let all_years = evaluate::evaluate(cluster, study, sizes)?;
    let (rows, years) = (all_years.rows.clone().expect("it was just run"), study.realizations().years_each());
    let lives = Lives::new(rows.clone(), study.job.terms.clone());
    let figure = |name: &str| stats::sorted(lives.figure(name));
    let share = |values: Vec<f64>, below: f64| {
        (!values.is_empty()).then(|| values.partition_point(|&value| value < below) as f64 / values.len() as f64)
    };
    let exceeded = |sorted: Vec<f64>| {
        [50, 75, 90, 99]
            .map(|percent| (format!("p{percent}"), finite(stats::quantile(&sorted, f64::from(100 - percent) / 100.0))))
            .into()
    };
    let held = Vec::from_iter(rows.map_years(|own, year| own.holds(year)));
    let held_in =
        |year: usize| held[year..].iter().step_by(years).filter(|&&holds| holds).count() as f64 / study.count as f64;
    let sensitivity = Sensitivity::new(&rows.plant.uncertain, rows.indices());
    let (npvs, has_price) = (figure("npv"), study.job.terms.price_per_kg.is_some() || !rows.plant.delivers_hydrogen());
    if study.count > MOST_LIVES_IN_CSV as u64 {
        let (csv, h5, most) = (store::LIFE_YEARS, store::LIFETIME, HumanCount(MOST_LIVES_IN_CSV as u64));
        cluster.warnings([format!("{csv} holds only the first {most} lives; {h5} has them all")]);
    }
    Ok(Lifetime {
        format_version: FORMAT_VERSION,
        sizes,
        lives: study.count,
        years,
        currency: study.job.currency.clone(),
        capital_cost: match rows.plant.uncertain.is_empty() {
            true => rows.plant.first_capital(sizes),
            false => all_years.distributions["capital_cost"].mean,
        },
        price_per_kg: study.job.terms.price_per_kg,
        loss_share: share(npvs.clone(), 0.0).filter(|_| has_price),
        uncovered_share: share(figure("min_dscr"), 1.0),
        lives_without_irr: lives.figure("irr").filter(|irr| irr.is_nan()).count() as u64,
        reliability_by_year: (0..years).map(held_in).collect(),
        exceedance: Exceedance {
            one_year: exceeded(stats::sorted(
                rows.adequacies.iter().filter_map(|year| Some(year.totals()?.hydrogen_t)),
            )),
            life: exceeded(figure("hydrogen_t")),
        },
        warnings: all_years.warnings.clone(),
        rules: all_years.rules.clone(),
        distributions: FIGURES[1..]
            .iter()
            .map(|name| (name.to_string(), Distribution::of(lives.figure(name))))
            .collect(),
        sensitivity: FIGURES[1..]
            .iter()
            .filter_map(|name| Some((name.to_string(), sensitivity.of(lives.figure(name))?)))
            .collect(),
        npv_quantiles: (0..=20).map(|step| finite(stats::quantile(&npvs, f64::from(step) / 20.0))).collect(),
        by_year: by_year(&lives, years),
        all_years,
        tables: Some(lives),
    })
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

fn by_year(lives: &Lives, years: usize) -> BTreeMap<String, BTreeMap<String, Vec<Option<f64>>>> {
    let names = Lives::year_names();
    let place = |name: &str| names.iter().position(|own| own == name).expect("it is a column");
    let (mut sums, mut count) = (vec![0.0; (years + 1) * names.len()], 0.0);
    let (mut spreads, places) = (vec![vec![Vec::new(); years + 1]; WITH_SPREAD.len() + 1], WITH_SPREAD.map(place));
    for rows in (0..lives.len()).filter(|&life| lives.is_whole(life)).map(|life| lives.year_rows(life)) {
        sums.iter_mut().zip(&rows).for_each(|(sum, value)| *sum += value);
        count += 1.0;
        let mut so_far = 0.0;
        for (year, row) in rows.chunks(names.len()).enumerate() {
            so_far += row[places[1]];
            spreads
                .iter_mut()
                .zip(places.map(|place| row[place]).into_iter().chain([so_far]))
                .for_each(|(all, value)| all[year].push(value));
        }
    }
    let mean =
        |name: &str| Vec::from_iter(sums[place(name)..].iter().step_by(names.len()).map(|sum| finite(sum / count)));
    let with_means = names
        .iter()
        .filter(|name| Entry::NAMES.contains(&&name[..]) || name.ends_with("_health") || *name == "stack_hours");
    let mut all =
        BTreeMap::from_iter(with_means.map(|name| (name.clone(), BTreeMap::from([("mean".into(), mean(name))]))));
    for (name, values) in WITH_SPREAD.into_iter().chain([CUMULATIVE]).zip(spreads) {
        let found = Vec::from_iter(
            values.into_iter().map(Distribution::of).map(|year| [year.mean, year.q05, year.q50, year.q95]),
        );
        let statistics = ["mean", "q05", "q50", "q95"].into_iter().enumerate();
        all.insert(
            name.into(),
            statistics
                .map(|(at, statistic)| (statistic.into(), found.iter().map(|year| finite(year[at])).collect()))
                .collect(),
        );
    }
    all
}
