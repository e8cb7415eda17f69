//! Why no plant serves a year, in the job's own keys, and what would do instead.

use crate::Failure;
use crate::lanes::Output;
use crate::model::{Column, Expression, Shortfall, Solution, Statement, Variable, settle};
use crate::plant::{HOURS_PER_YEAR, Objective, Plant, Rating, Size, SizeLimits};
use crate::wording::rounded;
use crate::year::highs;
use crate::year::interior::{self, Tolerance};

/// The error of the interior-point method, in units of the last digit shown.
const NOISE: f64 = 1e-3;

/// Beside the aim, every size has this weight, so that none grows for nothing.
const NEARLY_FREE: f64 = 1e-6;

/// Short hours belong to one spell if no more than this many lie between them.
const LONGEST_BREAK_HOURS: usize = 24;

/// A mean shortfall or output below this share of the plant's power is none.
const NONE: f64 = 1e-8;

/// The reason, or none if the year can be served after all.
pub fn infeasibility(plant: &Plant, objective: Objective, output: &Output) -> Option<String> {
    let problem = shortage(plant, output).or_else(|| missed_goal(plant, objective, output))?;
    let remedies: Vec<String> = limits(plant).filter_map(|limit| limit.remedy(plant, output)).collect();
    Some(match remedies.is_empty() {
        false => format!("{problem}; {} would do", remedies.join(" or ")),
        true if limits(plant).count() > 1 => format!("{problem}; no one of these limits is in the way alone"),
        true => problem,
    })
}

/// "within" the job's caps and ratings as it spells them, or "of any size".
pub fn within_limits(plant: &Plant) -> String {
    let spelled: Vec<String> = limits(plant).map(|limit| format!("{} = {}", limit.key, limit.value)).collect();
    match spelled.split_last() {
        None => "of any size".into(),
        Some((only, [])) => format!("within {only}"),
        Some((last, others)) => format!("within {} and {last}", others.join(", ")),
    }
}

/// Where the plant falls short even if its sizes cost nothing.
fn shortage(plant: &Plant, output: &Output) -> Option<String> {
    let (statement, within) = (Statement::new(plant, Shortfall::Allowed).without_goals(), within_limits(plant));
    let least = match minimize(&statement, output, statement.unserved_mwh / statement.scale_mw()) {
        Ok(least) => least,
        Err(Failure::Infeasible(_)) => {
            return Some(format!(
                "no plant {within} keeps the battery above battery.min_soc = {}",
                plant.battery.min_soc
            ));
        }
        Err(Failure::Unsolved(_)) => return None,
    };
    let missed_mwh = |t| least.schedule.get(Variable::Missed, t) * plant.electrolyzer.kwh_per_kg;
    let short_mwh =
        |t| least.schedule.get(Variable::Shed, t) + least.schedule.get(Variable::Starved, t) + missed_mwh(t);
    let unserved_mwh: Vec<f64> = (0..plant.horizon_hours()).map(short_mwh).collect();
    let total_mwh: f64 = unserved_mwh.iter().sum();
    let duty = if plant.offtake.is_some() && plant.delivers_hydrogen() {
        "carries the load and meets the contract"
    } else {
        "carries the load"
    };
    (total_mwh > NONE * statement.scale_mw() * unserved_mwh.len() as f64).then(|| {
        let (spell, least_mwh) = (worst_spell(&unserved_mwh), rounded(total_mwh, f64::floor, NOISE));
        format!("no plant {within} {duty} through {spell}: at least {least_mwh} MWh go unserved")
    })
}

/// In the hours that `dispatch` prints, which count from 0.
fn worst_spell(unserved_mwh: &[f64]) -> String {
    let largest_mwh = unserved_mwh.iter().copied().fold(0.0, f64::max);
    let short: Vec<usize> = (0..unserved_mwh.len()).filter(|&t| unserved_mwh[t] > 1e-3 * largest_mwh).collect();
    let spells = short.chunk_by(|earlier, later| later - earlier <= LONGEST_BREAK_HOURS + 1);
    let weight = |spell: &[usize]| spell.iter().map(|&t| unserved_mwh[t]).sum::<f64>();
    let worst = spells.clone().max_by(|one, other| weight(one).total_cmp(&weight(other))).unwrap_or(&[0]);
    let (first, last) = (worst[0], worst[worst.len() - 1]);
    let hours = match last - first + 1 {
        length if length == unserved_mwh.len() => "the whole horizon".into(),
        1 => format!("hour {first}"),
        length => format!("the {length} hours from hour {first} to hour {last}"),
    };
    match spells.count() {
        ..=1 => hours,
        count => format!("{hours}, the worst of {count} spells"),
    }
}

/// For a year whose hours can all be served.
fn missed_goal(plant: &Plant, objective: Objective, output: &Output) -> Option<String> {
    let (whole, within) = (Statement::new(plant, Shortfall::Forbidden), within_limits(plant));
    let (free, kwh_per_kg) = (whole.clone().without_goals(), plant.electrolyzer.kwh_per_kg);
    let hours = |found: Solution| settle(plant, output, found.sizes, &found.schedule);
    let target_t = plant.electrolyzer.annual_target_t.unwrap_or(0.0);
    if plant.offtake.is_none() && (target_t > 0.0 || objective == Objective::Lcoh) {
        // With an electrolyzer that has no cap, any target can be met or none.
        let mut capped = free.clone();
        let enough_t = (2.0 * target_t).max(whole.scale_mw() * HOURS_PER_YEAR as f64 / kwh_per_kg);
        capped.yearly.push(free.hydrogen_t.at_most(10.0 * enough_t).named("enough"));
        let most = minimize(&capped, output, -kwh_per_kg / whole.scale_mw() * free.hydrogen_t).ok()?;
        let most_t = hours(most).hydrogen.iter().map(|hour| hour.made_t).sum::<f64>() * plant.horizons_per_year();
        if most_t < target_t {
            let most_t = rounded(most_t, f64::floor, NOISE);
            return Some(format!(
                "electrolyzer.annual_target_t = {target_t} cannot be met: the most that a plant {within} can make is {most_t} t a year"
            ));
        }
        if most_t < NONE * enough_t {
            return Some(format!("no plant {within} makes any hydrogen, so there is no LCOH to minimize"));
        }
    }
    let cap = plant.thermal.max_co2_kg_per_kg?;
    matches!(minimize(&whole, output, Expression::default()), Err(Failure::Infeasible(_))).then_some(())?;
    let uncapped =
        Statement { goals: whole.goals.iter().filter(|goal| goal.name != "co2_cap").cloned().collect(), ..free };
    let least = minimize(&uncapped, output, whole.thermal_mwh / whole.scale_mw()).ok()?;
    let fuel_mwh: f64 = hours(least).hours.iter().map(|hour| hour.thermal_mw).sum();
    let fuel_mwh = rounded(fuel_mwh * plant.horizons_per_year(), f64::floor, NOISE);
    Some(format!(
        "thermal.max_co2_kg_per_kg = {cap} cannot be met: a plant {within} needs at least {fuel_mwh} MWh a year from its generator"
    ))
}

/// A cap, floor or rating that can keep a plant from serving a year.
struct Limit {
    size: Size,
    key: &'static str,
    value: f64,
    may_rise: bool,
    may_fall: bool,
}

fn limits(plant: &Plant) -> impl Iterator<Item = Limit> {
    Size::ALL.into_iter().filter(|&size| plant.has(size)).flat_map(|size| {
        let (part, keys) = (plant.parts[size], &size.row().keys);
        // A larger electrolyzer has a larger least draw, and a larger battery leaks more.
        let can_harm = size == Size::Electrolyzer || size == Size::BatteryEnergy && plant.battery.retention() < 1.0;
        let limit = |key, value, may_rise, may_fall| Limit { size, key, value, may_rise, may_fall };
        let found = match part.rating {
            Rating::Given(rating) => [Some(limit(keys.rating, rating, true, can_harm)), None],
            Rating::Sized => [
                part.limits.max.map(|max| limit(keys.max, max, true, false)),
                (can_harm && part.limits.min > 0.0).then(|| limit(keys.min, part.limits.min, false, true)),
            ],
            Rating::Absent | Rating::ByDuration => [None, None],
        };
        found.into_iter().flatten()
    })
}

impl Limit {
    /// The nearest value of this limit with which the year can be served, if there is one.
    fn remedy(&self, plant: &Plant, output: &Output) -> Option<String> {
        let unit = plant.parts[self.size].limits.unit.filter(|_| plant.is_sized(self.size));
        let nearest = |limits: SizeLimits, sign: f64| {
            let mut freed = plant.clone();
            (freed.parts[self.size].rating, freed.parts[self.size].limits) = (Rating::Sized, limits);
            let statement = Statement::new(&freed, Shortfall::Forbidden);
            let per_unit = sign / statement.unit(Column::Size(self.size), statement.scale_mw());
            Some(minimize(&statement, output, per_unit * Expression::from(self.size)).ok()?.sizes[self.size])
        };
        let raised = || {
            let min = nearest(SizeLimits { min: 0.0, max: None, unit: None }, 1.0).filter(|&min| min > self.value)?;
            Some(rounded(SizeLimits { min, max: None, unit }.smallest(), f64::ceil, NOISE))
        };
        let lowered = || {
            let max =
                nearest(SizeLimits { min: 0.0, max: Some(self.value), unit: None }, -1.0).filter(|&max| max > 0.0);
            Some(rounded(SizeLimits { min: 0.0, max: Some(max?), unit }.largest(), f64::floor, NOISE))
        };
        let value = self.may_rise.then(raised).flatten().or_else(|| self.may_fall.then(lowered).flatten())?;
        Some(format!("{} = {value}", self.key))
    }
}

/// The `aim` is of the order of one for a size, or of one for each hour of the year for a total.
fn minimize(statement: &Statement, output: &Output, aim: Expression) -> Result<Solution, Failure> {
    let unit = |size: Size| statement.unit(Column::Size(size), statement.scale_mw());
    let cost = statement.plant.sized().fold(aim, |cost, size| cost + NEARLY_FREE / unit(size) * Expression::from(size));
    match interior::solve(statement, output, cost, Tolerance { relative: 1e-6, absolute: 1e-6 }) {
        Err(Failure::Unsolved(_)) => highs::minimize(statement, output, cost),
        found => found,
    }
}
