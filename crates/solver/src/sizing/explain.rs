//! Why a year is infeasible, in the job's own keys, and what would do instead.
//!
//! It is `crate::explain` by passes. That takes several interior-point solves, each hundreds of times as long as a year here.

use super::by_passes::rough_guess;
use super::cutting_planes::{Candidate, Ending, Goal, Requirement};
use super::scheduling::search_years;
use crate::Failure;
use crate::lanes::Years;
use crate::plant::{Objective, PerSize, Plant, Size, SizeLimits};
use crate::wording::rounded;
use crate::year::battery::Physics;
use crate::year::battery::feasibility::HourRange;

/// The error of the passes, in units of the last digit shown.
const NOISE: f64 = 1e-9;

/// A weight that leaves a size free to grow, but not for nothing.
const NEARLY_FREE: f64 = 1e-7;

/// A reason for each year in use, or none where this engine finds the year feasible.
pub fn infeasibility(plant: &Plant, objective: Objective, years: &Years) -> Vec<Option<String>> {
    let physics = Physics::firm(plant);
    let search =
        |goal: Goal| search_years(&physics, &[&goal; crate::lanes::LANES], rough_guess(&physics, &goal), &[years]);
    let at_least_cost = Goal::new(plant, &physics, Objective::Cost, 1e-6);
    let serve = Goal { thermal_cost_per_mwh: 0.0, requirement: None, ..at_least_cost };
    let served = search(serve);
    let mut reasons: Vec<Option<String>> = vec![None; years.count];
    let unserved = |(ending, _): &(Ending, _)| matches!(ending, Err(Failure::Infeasible(_)));
    let best = |(ending, _): &(Ending, _)| ending.as_ref().ok().map(|optimum| optimum.best);

    if served.iter().any(unserved) {
        let uncapped = |size: Size| SizeLimits { max: None, ..serve.limits[size] };
        let least_of = |size: Size| {
            let mut goal = serve;
            goal.unit_costs = PerSize::from_fn(|other| f64::from(serve.is_sized[other]) * NEARLY_FREE).with(size, 1.0);
            goal.limits[size] = uncapped(size);
            (size, search(goal))
        };
        let least: Vec<_> = capped(plant).map(least_of).collect();
        let free = search(Goal { limits: PerSize::from_fn(uncapped), ..serve });
        for lane in (0..years.count).filter(|&lane| unserved(&served[lane])) {
            let least = least.iter().filter_map(|(size, endings)| Some((*size, best(&endings[lane])?)));
            reasons[lane] = Some(load_not_served(plant, served[lane].1, least, best(&free[lane])));
        }
    }
    if let Some(cap) = plant.thermal.max_co2_kg_per_kg.filter(|_| Requirement::co2_cap(plant).is_some()) {
        for (reason, ending) in reasons.iter_mut().zip(search(at_least_cost)).filter(|(_, ending)| unserved(ending)) {
            let (within, calm) = (within_caps(plant, "of any size"), describe(plant, ending.1));
            reason.get_or_insert(format!(
                "no plant {within} keeps to thermal.max_co2_kg_per_kg = {cap}; the hardest time is {calm}"
            ));
        }
    }
    if (objective == Objective::Lcoh || plant.electrolyzer.annual_target_t.is_some()) && !served.iter().all(unserved) {
        for (reason, most) in reasons.iter_mut().zip(search(most_hydrogen(&serve))) {
            *reason = reason.take().or_else(|| too_little_hydrogen(plant, most.0));
        }
    }
    for reason in reasons.iter_mut().flatten().filter(|_| plant.has(Size::Thermal) && !plant.thermal.may_run()) {
        reason.insert_str(0, "thermal.max_co2_kg_per_kg = 0 lets no generator run, and ");
    }
    reasons
}

/// The least cost per MWh, when next to nothing has a cost but the plant itself.
pub fn most_hydrogen(goal: &Goal) -> Goal {
    let per_size = NEARLY_FREE * 1e3 / goal.electrolysis_scale_mwh;
    Goal {
        objective: Objective::Lcoh,
        unit_costs: PerSize::from_fn(|size| f64::from(goal.is_sized[size]) * per_size),
        fixed_cost: 1.0,
        thermal_cost_per_mwh: 0.0,
        unserved_cost_per_mwh: 0.0,
        requirement: None,
        gap: 1e-5,
        ..*goal
    }
}

/// From the result of a search for `most_hydrogen`.
pub fn too_little_hydrogen(plant: &Plant, most: Ending) -> Option<String> {
    let within = within_caps(plant, "at any size");
    match most {
        Err(Failure::Infeasible(_)) => {
            Some(format!("no hydrogen can be made {within}, so there is no LCOH to minimize"))
        }
        Err(Failure::Unsolved(_)) => None,
        Ok(most) => {
            let (target_t, most_t) =
                (plant.electrolyzer.annual_target_t?, most.best.electrolysis_mwh / plant.electrolyzer.kwh_per_kg);
            (most_t < target_t).then(|| {
                format!("electrolyzer.annual_target_t = {target_t} cannot be met: the most that can be made {within} is {} t a year", rounded(most_t, f64::floor, NOISE))
            })
        }
    }
}

/// `least` has the least of each capped size that would do, and `free` the optimum without any cap.
fn load_not_served(
    plant: &Plant,
    calm: Option<HourRange>,
    least: impl Iterator<Item = (Size, Candidate)>,
    free: Option<Candidate>,
) -> String {
    let calm = describe(plant, calm);
    let Some(free) = free.filter(|_| capped(plant).next().is_some()) else {
        return format!(
            "no plant of any size with these parts and ratings carries the load through {calm}; \
             raise a rating, add a battery or thermal power, or lower the load"
        );
    };
    let raised = |size: Size, enough: Candidate| {
        format!("{} = {}", size.row().keys.max, rounded(enough.sizes()[size], f64::ceil, NOISE))
    };
    let mut remedy = least.map(|(size, least)| raised(size, least)).collect::<Vec<_>>().join(" or ");
    if remedy.is_empty() {
        remedy = capped(plant).map(|size| raised(size, free)).collect::<Vec<_>>().join(" with ");
    }
    format!("no plant {} carries the load through {calm}; {remedy} would do", within_caps(plant, ""))
}

fn capped(plant: &Plant) -> impl Iterator<Item = Size> {
    plant.sized().filter(|&size| plant.parts[size].limits.max.is_some())
}

/// Names the caps that the job sets, as it spells them.
pub fn within_caps(plant: &Plant, without_caps: &str) -> String {
    let cap = |size: Size| Some(format!("{} = {}", size.row().keys.max, plant.parts[size].limits.max?));
    let caps: Vec<String> = plant.sized().filter_map(cap).collect();
    if caps.is_empty() { without_caps.into() } else { format!("within {}", caps.join(" and ")) }
}

/// In the hours that `dispatch` prints, which count from 0.
pub fn describe(plant: &Plant, calm: Option<HourRange>) -> String {
    let hours = plant.horizon_hours() as i64;
    match calm.map(|calm| (calm.last - calm.first + 1, calm.first.rem_euclid(hours), calm.last.rem_euclid(hours))) {
        Some((1, hour, _)) => format!("the calm at hour {hour}, which needs more power than the battery's rate allows"),
        Some((length, first, last)) if length < hours => {
            format!("the {length}-hour calm from hour {first} to hour {last}")
        }
        _ if plant.has(Size::Solar) => "the whole horizon, which has too little wind and sun".into(),
        _ => "the whole horizon, which has too little wind".into(),
    }
}
