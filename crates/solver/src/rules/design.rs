//! One plant and its rules for all years: a search from the design with foresight, which is set beside it.

use super::as_given;
use super::candidate::Candidate;
use super::search::{self, Effort, Found, Goal, Search, Standing};
use super::simulation::Simulation;
use crate::design::rough_design;
use crate::error::{Error, Result};
use crate::plant::operation::{Setting, Settings};
use crate::plant::{DesignRule, Objective, Operation, Plant, Rating, Size, Sizes};
use crate::{Designed, Ensemble, Method, Sample, Service};

/// Over a horizon this short, single hours decide and the cost has many minima. A search is also quick enough to repeat.
const LONGEST_RESTARTED_HOURS: usize = 1000;
const MOST_RESTARTS: usize = 3;

/// The settings of the plant that foresight would allow are tuned on no more years than this.
const MOST_YARDSTICK_YEARS: usize = 256;

/// What a design under rules has beside its sizes.
pub struct ByRules {
    pub settings: Settings,
    /// None if there is no design with foresight.
    pub foresight: Option<Foresight>,
}

/// The design with foresight, and how that plant fares under rules.
pub struct Foresight {
    pub sizes: Sizes,
    /// With foresight. Over many years it may be an estimate, good to about a percent.
    pub objective: f64,
    /// The best found for these sizes.
    pub settings: Settings,
    pub objective_by_rules: f64,
    /// This and the next are under rules.
    pub training: Vec<Service>,
    pub validation: Vec<Service>,
}

/// The best design found, or why there is none.
pub fn design(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    sample: &Sample,
) -> Result<std::result::Result<Designed, String>> {
    let yardstick = with_foresight(plant, method, rule, ensemble, sample.training)?;
    let sizes = yardstick.as_ref().map_or_else(|_| search::rough_guess(plant), |&(sizes, _)| sizes);
    let goal = Goal::new(plant, method.objective, rule, sizes);
    let simulation = &Simulation::new(plant, ensemble)?;
    let mut search = Search { simulation, goal, years: sample.training, further_years: sample.further };
    let first_years = &sample.training[..sample.training.len().min(MOST_YARDSTICK_YEARS)];
    let on_training = Search { years: first_years, further_years: &[], ..search };
    let mut starts = vec![sizes];
    // A year with a CO2 cap of its own can make any generator a burden, which foresight, with a cap on the mean, cannot see.
    let is_short = plant.horizon_hours() <= LONGEST_RESTARTED_HOURS;
    let is_optional = plant.is_sized(Size::Thermal) && plant.parts[Size::Thermal].limits.min == 0.0;
    if is_optional && sizes[Size::Thermal] > 0.0 && (is_short || plant.thermal.max_co2_kg_per_kg.is_some()) {
        let mut without = plant.clone();
        without.parts[Size::Thermal].rating = Rating::Absent;
        starts.extend(with_foresight(&without, method, rule, ensemble, sample.training)?.ok().map(|(sizes, _)| sizes));
    }
    let starts: Vec<Candidate> =
        starts.into_iter().map(|sizes| as_given(plant, search::scaled(plant, sizes, 1.0))).collect();
    let restarts = if is_short { MOST_RESTARTS } else { 0 };
    let mut found = search.best_from(&starts, restarts)?;
    if !found.standing.meets_limits() && !sample.further.is_empty() {
        // The job's limits leave no margin to add. The fresh years will show what that costs.
        search.further_years = &[];
        found = search.best_from(&starts, restarts)?;
    }
    let tuned = match yardstick {
        Ok((sizes, objective)) => Ok((
            on_training.settings(&Candidate { sizes, ..found.candidate.clone() }, |_| true, Effort::Brief)?,
            objective,
        )),
        Err(reason) => Err(reason),
    };
    let is_better = |other: &Found| other.standing.compare(&found.standing).is_lt();
    if let Some((foresight_plant, _)) = tuned.as_ref().ok().filter(|(other, _)| is_better(other)) {
        found = Some(search.best_of(vec![foresight_plant.candidate.clone()])?).filter(is_better).unwrap_or(found);
    }
    if !found.standing.meets_limits() {
        return Ok(Err(failure(plant, &found.standing, tuned.err())));
    }

    let fare = |candidate: &Candidate| -> Result<_> {
        let on = |years| simulation.services(candidate, years);
        let (training, validation) = (on(sample.training)?, on(sample.validation)?);
        Ok((goal.objective(candidate.sizes, &training), training, validation))
    };
    let foresight = match tuned {
        Ok((Found { candidate, .. }, objective)) => {
            let (objective_by_rules, training, validation) = fare(&candidate)?;
            let settings = settings_in_use(plant, &candidate);
            Some(Foresight { sizes, objective, settings, objective_by_rules, training, validation })
        }
        Err(_) => None,
    };
    let (sizes, (objective, training, validation)) = (found.candidate.sizes, fare(&found.candidate)?);
    let by_rules = Some(ByRules { settings: settings_in_use(plant, &found.candidate), foresight });
    Ok(Ok(Designed { sizes, objective, training, validation, by_rules, ..Designed::default() }))
}

/// The best values that are found for the `open` settings, for what a design would be asked.
pub fn tuned_settings(
    plant: &Plant,
    (objective, rule): (Objective, DesignRule),
    sizes: Sizes,
    open: &[Setting],
    ensemble: &impl Ensemble,
    years: &[u64],
) -> Result<Settings> {
    let (simulation, goal) = (&Simulation::new(plant, ensemble)?, Goal::new(plant, objective, rule, sizes));
    let search = Search { simulation, goal, years, further_years: &[] };
    Ok(search.settings(&as_given(plant, sizes), |setting| open.contains(&setting), Effort::Full)?.candidate.settings)
}

/// The sizes and the objective of the design with foresight, or why there is none.
fn with_foresight(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    training: &[u64],
) -> Result<std::result::Result<(Sizes, f64), String>> {
    let foreseeing = Plant { operation: Operation::Foresight, ..plant.clone() };
    match rough_design(&foreseeing, method, rule, ensemble, training) {
        // What is beyond an engine is not beyond the rules.
        Err(Error::Input(reason)) => Ok(Err(reason)),
        other => other,
    }
}

/// Leaves out those for parts that are not built.
fn settings_in_use(plant: &Plant, candidate: &Candidate) -> Settings {
    let built = plant.built(candidate.sizes);
    candidate.settings.iter().filter(|(setting, _)| setting.applies_to(&built)).collect()
}

fn failure(plant: &Plant, nearest: &Standing, with_foresight: Option<String>) -> String {
    let limits = ["design.reliability", "electrolyzer.annual_target_t", "thermal.max_co2_kg_per_kg"];
    let is_set = [true, plant.electrolyzer.annual_target_t.is_some(), plant.thermal.max_co2_kg_per_kg.is_some()];
    // The other two are part of holding.
    let is_missed = |&limit: &usize| is_set[limit] && nearest.misses[limit].max(nearest.misses[0]) > 0.0;
    let missed: Vec<&str> = (0..limits.len()).filter(is_missed).map(|limit| limits[limit]).collect();
    let beside =
        with_foresight.map_or(String::new(), |reason| format!(". There is none with foresight either: {reason}"));
    format!(
        "the search found no plant that meets {} under operating rules; ask for less, or let more be built{beside}",
        missed.join(" and ")
    )
}
