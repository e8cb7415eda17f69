//! One plant and its rules for all years: a search from the design with foresight, which is set beside it.

use super::{DesignTask, Designed, Halt, Halting, first, unless_stopped, with_foresight};
use crate::error::{Error, Result};
use crate::plant::operation::{Setting, Settings};
use crate::plant::{DesignRule, Objective, Operation, Plant, Rating, Size, Sizes};
use crate::rules::search::{self, Effort, Found, Goal, Search, Standing};
use crate::rules::{Candidate, Simulation, as_given};
use crate::{Ensemble, Method};

/// Over a horizon this short, single hours decide and the cost has many minima. A search is also quick enough to repeat.
const LONGEST_RESTARTED_HOURS: usize = 1000;
const MOST_RESTARTS: usize = 3;

/// The settings of the plant that foresight would allow are tuned on no more years than this.
const MOST_YARDSTICK_YEARS: usize = 256;

/// The search for a plant that wears starts so much larger than a new one needs to be.
const MARGIN_FOR_WEAR: f64 = 1.15;

pub fn design(task: DesignTask) -> Halting<Designed> {
    let DesignTask { plant, method, rule, ensemble, training, further, validation } = task;
    let (all, yardstick) = (ensemble.realizations(), yardstick(task, plant)?);
    let sizes = yardstick.as_ref().map_or_else(|_| search::rough_guess(plant), |&(sizes, _)| sizes);
    let sizes = all
        .life_years
        .filter(|_| !plant.wear.is_none())
        .map_or(sizes, |_| search::scaled(plant, sizes, MARGIN_FOR_WEAR));
    let (simulation, goal) =
        (&Simulation::new(plant, ensemble)?, Goal::new(plant, method.objective, rule, sizes).over(all));
    let mut search = Search { simulation, goal, years: training, further_years: further };
    let on_training = Search { years: first(training, MOST_YARDSTICK_YEARS), further_years: &[], ..search };
    let rivals = Vec::from_iter(without_generator(task, sizes)?.into_iter().chain(with_firm_backup(&search, sizes)?));
    let mut found = best_near(&search, sizes, &rivals)?;
    if !found.standing.meets_limits() && !further.is_empty() {
        // The job's limits leave no margin to add. The fresh years will show what that costs.
        search.further_years = &[];
        found = best_near(&search, sizes, &rivals)?;
    }
    let tuned = match yardstick {
        // Foresight sizes a plant that is new, which is no measure of a life.
        Ok(_) if all.life_years.is_some() => Err(None),
        Ok((sizes, objective)) => Ok((
            on_training.settings(&Candidate { sizes, ..found.candidate.clone() }, |_| true, Effort::Brief)?,
            objective,
        )),
        Err(reason) => Err(Some(reason)),
    };
    let is_better = |other: &Found| other.standing.compare(&found.standing).is_lt();
    if let Some((foresight_plant, _)) = tuned.as_ref().ok().filter(|(other, _)| is_better(other)) {
        found = Some(search.best_of(vec![foresight_plant.candidate.clone()])?).filter(is_better).unwrap_or(found);
    }
    if !found.standing.meets_limits() {
        return Err(Halt::NoDesign(failure(plant, &found.standing, tuned.err().flatten())));
    }

    let fare = |candidate: &Candidate| -> Result<Designed> {
        let (training, validation) =
            (simulation.adequacies(candidate, training)?, simulation.adequacies(candidate, validation)?);
        let (sizes, settings) = (candidate.sizes, Some(settings_in_use(plant, candidate)));
        Ok(Designed {
            sizes,
            objective: goal.of_audited(sizes, task.training, &training).value,
            training,
            validation,
            settings,
            ..Designed::default()
        })
    };
    let foresight = match tuned {
        Ok((tuned, objective)) => Some((objective, Box::new(fare(&tuned.candidate)?))),
        Err(_) => None,
    };
    Ok(Designed { foresight, ..fare(&found.candidate)? })
}

fn best_near(search: &Search, sizes: Sizes, rivals: &[Candidate]) -> Result<Found> {
    let plant = search.simulation.plant;
    let restarts = if plant.horizon_hours() <= LONGEST_RESTARTED_HOURS { MOST_RESTARTS } else { 0 };
    search.best_from(&as_given(plant, search::scaled(plant, sizes, 1.0)), rivals, restarts)
}

/// Foresight needs little backup, since it knows when to save the battery. Rules can always save it, or have a backup
/// that carries the load alone, and a search that starts near the one seldom finds the other.
fn with_firm_backup(search: &Search, foreseen: Sizes) -> Result<Option<Candidate>> {
    let plant = search.simulation.plant;
    let least_mw = plant.peak_load_mw() + plant.least_electrolyzer_load() * foreseen[Size::Electrolyzer];
    let needed_mw = 1.05 * least_mw - foreseen[Size::Thermal];
    if !plant.is_sized(Size::FuelCell) || needed_mw <= foreseen[Size::FuelCell] {
        return Ok(None);
    }
    Ok(Some(best_near(search, foreseen.with(Size::FuelCell, needed_mw), &[])?.candidate))
}

/// The design with no generator, where a search from the `foreseen` sizes could miss it. A year with a CO2 cap of its own
/// can make any generator a burden, which foresight, with a cap on the mean, cannot see.
fn without_generator(task: DesignTask, foreseen: Sizes) -> Result<Option<Candidate>> {
    let plant = task.plant;
    let is_optional = plant.is_sized(Size::Thermal) && plant.parts[Size::Thermal].limits.min == 0.0;
    let is_capped = plant.thermal.max_co2_kg_per_kg.is_some() && foreseen[Size::Thermal] > 0.0;
    if !(is_optional && (is_capped || plant.horizon_hours() <= LONGEST_RESTARTED_HOURS)) {
        return Ok(None);
    }
    let mut without = plant.clone();
    without.parts[Size::Thermal].rating = Rating::Absent;
    let Ok((sizes, _)) = yardstick(task, &without)? else { return Ok(None) };
    let (simulation, goal) = (
        &Simulation::new(&without, task.ensemble)?,
        Goal::new(&without, task.method.objective, task.rule, sizes).over(task.ensemble.realizations()),
    );
    let found = best_near(&Search { simulation, goal, years: task.training, further_years: task.further }, sizes, &[])?
        .candidate;
    let mut candidate = as_given(plant, found.sizes);
    found.settings.iter().for_each(|(setting, value)| candidate.settings.set(setting, value));
    Ok(Some(candidate))
}

/// The best values that are found for the `open` settings, for what a design would be asked.
pub fn tuned_settings(
    plant: &Plant,
    (objective, rule): (Objective, DesignRule),
    sizes: Sizes,
    open: &[Setting],
    ensemble: &dyn Ensemble,
    years: &[u64],
) -> Result<Settings> {
    let (simulation, goal) =
        (&Simulation::new(plant, ensemble)?, Goal::new(plant, objective, rule, sizes).over(ensemble.realizations()));
    let search = Search { simulation, goal, years, further_years: &[] };
    Ok(search.settings(&as_given(plant, sizes), |setting| open.contains(&setting), Effort::Full)?.candidate.settings)
}

/// The sizes and the objective of the design with foresight, or why there is none.
fn yardstick(task: DesignTask, plant: &Plant) -> Result<std::result::Result<(Sizes, f64), String>> {
    let plant = &Plant { operation: Operation::Foresight, ..plant.at_mean_prices(task.training).into_owned() };
    // The least cost of a given electrolyzer makes little hydrogen, and lies far from a life's least cost per kg.
    let is_per_kg = task.ensemble.realizations().life_years.is_some()
        && plant.offtake.is_none()
        && !plant.is_sized(Size::Electrolyzer);
    let method = Method { objective: if is_per_kg { Objective::Lcoh } else { task.method.objective }, ..task.method };
    match unless_stopped(with_foresight(DesignTask { plant, method, ..task }, None)) {
        // What is beyond an engine is not beyond the rules.
        Err(Error::Input(reason)) => Ok(Err(reason)),
        found => Ok(found?.map(|(found, _)| (found.sizes, found.objective))),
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
