//! evaluation.json: how given sizes fare over many years.

mod given;
mod rows;

pub use given::{Given, LARGEST_SIZE};
pub use rows::{Realized, Rows};

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::Study;
use super::years::DrawnYears;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::plant::operation::Settings;
use crate::plant::{DesignRule, Operation, Period, Plant, Quantity, Sizes, Totals};
use crate::solver::{self, Adequacy};
use crate::stats::{self, Distribution, Sensitivity, Shares};
use crate::store::FORMAT_VERSION;

/// Every rank holds about 200 bytes for each year.
pub const MOST_YEARS: u64 = 5_000_000;
const MOST_LIFE_YEARS: u64 = 25_000_000;

/// Settings are tuned on years from here on, which no study has.
const FIRST_FURTHER_YEAR: u64 = 1 << 62;
const FIRST_FURTHER_LIFE: u64 = 1 << 52;
const TUNING_LIVES: u64 = 48;

/// Settings are tuned on enough years for this many to fail, within these bounds.
const FAILING_TUNING_YEARS: f64 = 50.0;
const TUNING_YEARS: [f64; 2] = [400.0, 5000.0];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Evaluation {
    pub format_version: u32,
    #[serde(flatten)]
    pub sizes: Sizes,
    /// None for a plant that is run with foresight.
    #[serde(default)]
    pub rules: Option<Rules>,
    pub first_realization: u64,
    pub realizations: u64,
    /// Where those are the years of lives, counted through. The costs are then each life's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub life_years: Option<usize>,
    /// The share of years with no more unserved energy than is allowed. Under rules and with no price, they also meet the target and the cap.
    pub reliability: f64,
    pub reliability_ci95: [f64; 2],
    /// The 5 to 95% range of the reliability over the climates that the record cannot tell apart.
    #[serde(default)]
    pub reliability_range: Option<[f64; 2]>,
    /// What the reliability leaves out, where the weather model rests on a record.
    #[serde(default)]
    pub reliability_caveat: Option<String>,
    /// The share of years that make the yearly target, if there is one.
    pub target_met_share: Option<f64>,
    /// The same for the CO2 cap.
    #[serde(default)]
    pub co2_cap_met_share: Option<f64>,
    /// Years with no dispatch. They do not hold, and are in no distribution.
    pub infeasible: u64,
    pub unsolved: u64,
    /// The year with most unserved energy; of equals, that with most fuel, and then least hydrogen.
    #[serde(default)]
    pub hardest_realization: Option<u64>,
    pub currency: String,
    pub warnings: Vec<String>,
    pub distributions: BTreeMap<String, Distribution>,
    /// By figure, each drawn key's share of its variance.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub sensitivity: BTreeMap<String, Shares>,
    /// None in one that was read from a file.
    #[serde(skip)]
    pub rows: Option<std::sync::Arc<Rows>>,
}

/// The settings of the operating rules, and the job's keys that only the rules read. A folder's study has neither.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Rules {
    pub settings: Settings,
    /// The names of those that `evaluate` chose, since neither the job nor a design gave them.
    #[serde(default)]
    pub tuned: Vec<String>,
    pub stacks: NonZeroU32,
    pub start_minutes: f64,
    pub start_cost_per_mw: f64,
    pub thermal_min_load: f64,
    pub thermal_idle_cost_per_mw: f64,
}

pub fn evaluate(cluster: &Cluster, study: &Study, sizes: Sizes) -> Result<Evaluation> {
    let (job, indices) = (&study.job, indices(study, 0, study.count, "study.realizations")?);
    let (mut plant, ensemble) = (job.plant.with_ratings(sizes), &DrawnYears { cluster: Some(cluster), study });
    let open = plant.open_settings(sizes);
    if !open.is_empty() {
        let (_stage, aim) = (cluster.stage("Tuning the rules", None), (job.method.objective, job.design));
        let study = &tuning_study(study);
        let (ensemble, years) = (&DrawnYears { cluster: Some(cluster), study }, tuning_years(study));
        plant.operation = Operation::Rules(solver::tuned_settings(&plant, aim, sizes, &open, ensemble, &years)?);
    }
    let _stage = match study.life_years {
        Some(_) => cluster.stage_of("Running", "lives", study.count),
        None => cluster.stage("Evaluating", Some(study.count)),
    };
    let adequacies = solver::evaluate(&plant, job.method.engine, sizes, ensemble, &indices)?;
    let mut evaluation = Evaluation::of(study, &plant, sizes, 0, adequacies);
    if let Some(rules) = &mut evaluation.rules {
        rules.tuned = open.into_iter().map(|setting| setting.name().into()).collect();
    }
    if !plant.can_be_built(sizes) {
        evaluation
            .warnings
            .push("these sizes are outside the job's floors, caps or whole units, and were evaluated as given".into());
    }
    Ok(evaluation)
}

/// Settings suit a life only where a design's would.
pub(super) fn tuning_study(study: &Study) -> Study {
    Study { life_years: study.life_years.filter(|_| study.job.is_designed_over_life), ..study.clone() }
}

/// They do not depend on the count, so neither does a year's result. A record has only its own years.
pub(super) fn tuning_years(study: &Study) -> Vec<u64> {
    let failing_share = if let DesignRule::Reliability(share) = study.job.design { 1.0 - share } else { 1.0 };
    let years = (FAILING_TUNING_YEARS / failing_share).clamp(TUNING_YEARS[0], TUNING_YEARS[1]).round() as u64;
    let count = study.life_years.map_or(years, |each| (years / each as u64).max(TUNING_LIVES));
    study.source.available().map_or_else(|| further(study, count), |all| (0..all.min(count)).collect())
}

/// So many realizations that no study has.
pub(super) fn further(study: &Study, count: u64) -> Vec<u64> {
    (study.life_years.map_or(FIRST_FURTHER_YEAR, |_| FIRST_FURTHER_LIFE)..).take(count as usize).collect()
}

/// Realizations from `first`, as many as the job's `key` asks.
pub(super) fn indices(study: &Study, first: u64, count: u64, key: &str) -> Result<Vec<u64>> {
    let most = study.life_years.map_or(MOST_YEARS, |each| MOST_LIFE_YEARS / each as u64);
    if count > most {
        let what = study.life_years.map_or("years".into(), |each| format!("lives of {each} years"));
        let (count, most) = (HumanCount(count), HumanCount(most));
        return Err(Error::Input(format!(
            "{key} is {count}, but one plant is run through at most {most} {what}; ask for fewer"
        )));
    }
    Ok((first..first + count).collect())
}

impl Evaluation {
    pub(super) fn of(
        study: &Study,
        plant: &Plant,
        sizes: Sizes,
        first_realization: u64,
        adequacies: Vec<Adequacy>,
    ) -> Self {
        let each = study.realizations().years_each();
        let rows = std::sync::Arc::new(Rows::new(study, plant.clone(), sizes, first_realization, adequacies));
        let (first_realization, (distributions, sensitivity)) =
            (first_realization * each as u64, spreads(&rows, study.life_years));
        let adequacies = &rows.adequacies[..];
        let count = |wanted: &dyn Fn(&Adequacy) -> bool| adequacies.iter().filter(|adequacy| wanted(adequacy)).count();
        let share = |hits: usize| hits as f64 / adequacies.len() as f64;
        let meeting = |goal: usize| {
            let is_met = |plant: &Plant, year: &Totals| {
                plant.goals_missed_by_mwh(year.hydrogen_t, year.thermal_mwh)[goal] == 0.0
            };
            share(
                rows.map_years(|own, year| usize::from(year.totals().is_some_and(|year| is_met(&own.plant, year))))
                    .sum(),
            )
        };
        let each_held = Vec::from_iter(rows.map_years(|own, year| own.holds(year)));
        let held = each_held.iter().filter(|&&holds| holds).count();
        Self {
            format_version: FORMAT_VERSION,
            sizes,
            rules: Rules::of(plant),
            first_realization,
            realizations: adequacies.len() as u64,
            reliability: share(held),
            life_years: study.life_years,
            reliability_ci95: stats::share_interval_95_in_groups(&each_held, each),
            reliability_range: study
                .life_years
                .is_none()
                .then(|| study.source.reliability_range(study.job.seed, first_realization, &each_held))
                .flatten(),
            reliability_caveat: study.source.reliability_caveat(share(held)),
            target_met_share: plant.electrolyzer.annual_target_t.map(|_| meeting(0)),
            co2_cap_met_share: plant.thermal.max_co2_kg_per_kg.map(|_| meeting(1)),
            infeasible: count(&|adequacy| *adequacy == Adequacy::Infeasible) as u64,
            unsolved: count(&|adequacy| matches!(adequacy, Adequacy::Unsolved(_))) as u64,
            hardest_realization: hardest(adequacies).map(|place| first_realization + place as u64),
            currency: study.job.currency.clone(),
            warnings: failure_warnings(plant, first_realization, adequacies),
            distributions,
            sensitivity,
            rows: Some(rows.clone()),
        }
    }

    /// Its years with these indices, run again.
    pub(super) fn again(&self, study: &Study, years: &[u64]) -> Result<Vec<Adequacy>> {
        let ((plant, sizes), each) = (self.plant(&study.job.plant), self.life_years.unwrap_or(1) as u64);
        let (study, mut indices) = (
            &Study { life_years: self.life_years, ..study.clone() },
            Vec::from_iter(years.iter().map(|year| year / each)),
        );
        indices.dedup();
        let all =
            solver::evaluate(&plant, study.job.method.engine, sizes, &DrawnYears { cluster: None, study }, &indices)?;
        let place = |year: &u64| indices.partition_point(|&index| index < year / each) as u64 * each + year % each;
        Ok(years.iter().map(|year| all[place(year) as usize].clone()).collect())
    }

    /// As in "200 fresh years", or "the 5,000 years of 200 fresh lives".
    pub fn counted(&self, plant: &Plant, adjective: &str) -> String {
        let with_adjective = |counted: String| counted.replacen(' ', &format!(" {adjective}"), 1);
        match self.life_years {
            Some(each) => format!(
                "the {} of {}",
                plant.period().counted(self.realizations),
                with_adjective(Period::LIFE.counted(self.realizations / each as u64))
            ),
            None => with_adjective(plant.period().counted(self.realizations)),
        }
    }

    pub fn has_failures(&self) -> bool {
        self.infeasible + self.unsolved > 0
    }

    /// The plant that was evaluated, from that of the folder's study, and its sizes.
    pub fn plant(&self, of_study: &Plant) -> (Plant, Sizes) {
        // A released evaluation names only the sized parts.
        let is_whole = self.distributions.contains_key("missed_t");
        let sizes = if is_whole { self.sizes } else { of_study.completed(self.sizes) };
        let mut plant = Plant { operation: Operation::Foresight, ..of_study.with_ratings(sizes) };
        if let Some(rules) = &self.rules {
            plant.operation = Operation::Rules(rules.settings.clone());
            plant.electrolyzer.stacks = rules.stacks.get();
            plant.electrolyzer.start_minutes = rules.start_minutes;
            plant.electrolyzer.start_cost_per_mw = rules.start_cost_per_mw;
            plant.thermal.min_load = rules.thermal_min_load;
            plant.thermal.idle_cost_per_mw = rules.thermal_idle_cost_per_mw;
        }
        (plant, sizes)
    }
}

impl Rules {
    fn of(plant: &Plant) -> Option<Self> {
        let Operation::Rules(settings) = &plant.operation else { return None };
        Some(Self {
            settings: settings.in_effect(plant),
            tuned: Vec::new(),
            stacks: NonZeroU32::new(plant.electrolyzer.stacks)?,
            start_minutes: plant.electrolyzer.start_minutes,
            start_cost_per_mw: plant.electrolyzer.start_cost_per_mw,
            thermal_min_load: plant.thermal.min_load,
            thermal_idle_cost_per_mw: plant.thermal.idle_cost_per_mw,
        })
    }
}

/// Each figure's distribution, and the shares of its variance. Those of lives are of each life's mean.
fn spreads(rows: &Rows, life_years: Option<usize>) -> (BTreeMap<String, Distribution>, BTreeMap<String, Shares>) {
    let quantities = Vec::from_iter(Quantity::of_evaluation(rows.plant.operation.is_rules()));
    let (mut all, mut shares) = (BTreeMap::new(), BTreeMap::new());
    let sensitivity = Sensitivity::new(&rows.plant.uncertain, rows.indices());
    // A few at a time, since working out a year's figures takes longer than reading one, and holding all takes room.
    for some in quantities.chunks(8) {
        let mut columns = vec![Vec::with_capacity(rows.adequacies.len()); some.len()];
        for year in rows.map_years(|own, year| year.totals().map(|totals| own.plant.figures(rows.sizes, totals))) {
            let values = some.iter().map(|one| year.as_ref().map_or(f64::NAN, |year| one.read(year)));
            columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        }
        for (quantity, column) in some.iter().zip(columns) {
            let means = || column.chunks(rows.years_each).map(|life| life.iter().sum::<f64>() / life.len() as f64);
            shares.insert(quantity.name, sensitivity.of(means()));
            // The years of one life are not independent.
            let of_lives = life_years.map(|_| Distribution::of(means()));
            let mut found = Distribution::of(column);
            found.mean_se = of_lives.map_or(found.mean_se, |lives| lives.mean_se);
            all.insert(quantity.name.into(), found);
        }
    }
    let lives = rows.each().take_while(|_| life_years.is_some());
    let lives = Vec::from_iter(lives.map(|(own, years)| own.life(years).map(|(life, _)| own.levelized(&life))));
    for (place, &(name, _)) in lives.iter().flatten().next().into_iter().flatten().enumerate() {
        let values = || lives.iter().map(|life| life.map_or(f64::NAN, |life| life[place].1));
        shares.insert(name, sensitivity.of(values()));
        all.insert(name.into(), Distribution::of(values()));
    }
    (all, shares.into_iter().filter_map(|(name, shares)| Some((name.into(), shares?))).collect())
}

fn hardest(adequacies: &[Adequacy]) -> Option<usize> {
    let hardship = |year: &Totals| [year.unserved_mwh, year.thermal_mwh, -year.hydrogen_t, year.battery_cycles];
    let years =
        adequacies.iter().enumerate().filter_map(|(place, adequacy)| Some((place, hardship(adequacy.totals()?))));
    years.reduce(|hardest, next| if next.1 > hardest.1 { next } else { hardest }).map(|(place, _)| place)
}

/// The only way in which fixed sizes can have no dispatch.
pub(super) fn why_infeasible(plant: &Plant) -> String {
    format!("even with no load served, the battery leaks below battery.min_soc = {}", plant.battery.min_soc)
}

fn failure_warnings(plant: &Plant, first_realization: u64, adequacies: &[Adequacy]) -> Vec<String> {
    let warning = |word: &str, reason: &dyn Fn(&Adequacy) -> Option<String>| {
        let mut failures =
            (first_realization..).zip(adequacies).filter_map(|(index, adequacy)| Some((index, reason(adequacy)?)));
        let (index, reason) = failures.next()?;
        let (count, all) = (HumanCount(1 + failures.count() as u64), plant.period().counted(adequacies.len() as u64));
        Some(format!(
            "{count} of {all} are {word}; they count as not holding and are left out of the distributions. Realization {index}: {reason}"
        ))
    };
    let infeasible =
        warning("infeasible", &|adequacy| (*adequacy == Adequacy::Infeasible).then(|| why_infeasible(plant)));
    let unsolved = warning("unsolved", &|adequacy| {
        if let Adequacy::Unsolved(fault) = adequacy { Some(fault.clone()) } else { None }
    });
    infeasible.into_iter().chain(unsolved).collect()
}
