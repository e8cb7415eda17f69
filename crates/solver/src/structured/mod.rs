//! The structured engine: the sizes outside, one store inside.
//!
//! At fixed sizes a year is a problem in the stored energy alone, and its value is convex in the sizes. A pass over the
//! hours gives one linear cut on that value (`feasibility`, `price`), and a tiny linear program over the cuts gives the
//! next sizes and a lower bound (`search`). The loop in `sizing` ends when the bound meets the best sizes tried.

mod affine;
mod design;
mod explain;
mod feasibility;
mod firm;
mod operate;
mod physics;
mod price;
mod scheduling;
mod search;
mod sizing;
mod stages;
mod tank;
mod vectors;

pub use affine::Affine;
pub use design::design;
pub use explain::infeasibility;
pub use firm::FirmOperation;
pub use operate::{evaluate, evaluate_hours};
pub use price::Prices;
pub use stages::Stages;

use physics::{Electrolysis, Physics};
use price::Schedule;
use search::{Candidate, Failure, Goal, Guess, Optimum, Requirement, relative_gap};
use sizing::Ending;
use tank::TankPass;

use crate::lanes::{LANES, Years};
use crate::model::settle;
use crate::plant::audit::{self, Claim};
use crate::plant::{
    Dispatch, Figures, HydrogenHour, Objective, Outcome, Plant, RateLimit, Size, Sizes, Totals, output_at,
};
use crate::stats;

/// The pilot years only set where the searches start, so they are solved roughly.
const PILOT_GAP: f64 = 1e-4;

/// Why this engine cannot size single years of the plant, if it cannot.
pub fn beyond(plant: &Plant) -> Option<&'static str> {
    if plant.battery.rate_limit == RateLimit::SocChange {
        Some("the structured engine does not cover battery.rate_limit = \"soc_change\"")
    } else if plant.offtake.is_some() {
        TankPass::of(plant)
            .is_none()
            .then_some("the passes do not cover a flexible [offtake], or one with a battery or generator")
    } else if Electrolysis::new(plant).segments.len() >= price::MAX_STEPS {
        Some("the structured engine does not cover an electrolyzer.part_load of more than eight rows")
    } else if Requirement::co2_cap(plant).is_some_and(|cap| cap.per_mwh == 0.0 || Requirement::target(plant).is_some())
    {
        Some("the structured engine does not cover thermal.max_co2_kg_per_kg with a target or with free fuel")
    } else {
        None
    }
}

/// Sizes years of one plant.
pub struct Engine {
    plant: Plant,
    physics: Physics,
    goal: Goal,
    guess: Guess,
    /// If the plant's one store is its tank.
    tank: Option<TankPass>,
}

impl Engine {
    pub fn new(plant: &Plant, objective: Objective, gap: f64, pilot: &Years) -> Self {
        let physics = Physics::firm(plant);
        let (goal, tank) = (Goal::new(plant, &physics, objective, gap), TankPass::of(plant));
        let guess = pilot_guess(&physics, tank.as_ref(), &goal, pilot);
        Self { plant: plant.clone(), physics, goal, guess, tank }
    }

    pub fn size(&self, batches: &[&Years]) -> Vec<Outcome> {
        let (endings, mut outcomes) = (self.search(batches), Vec::new());
        for years in batches {
            outcomes.extend(self.conclude(years, &endings[outcomes.len()..][..years.count]));
        }
        outcomes
    }

    pub fn dispatch(&self, years: &Years) -> (Outcome, Option<Dispatch>) {
        let endings = self.search(&[years]);
        let outcome = self.conclude(years, &endings).swap_remove(0);
        let (Outcome::Optimal(figures), Some(schedule)) = (&outcome, schedules(&endings)[0]) else {
            return (outcome, None);
        };
        let dispatch = match self.tank {
            Some(_) => settle(&self.plant, &years.output(0), figures.sizes, &Default::default()),
            None => hours_of(&self.plant, &self.physics, years, schedule),
        };
        (outcome, Some(dispatch))
    }

    fn search(&self, batches: &[&Years]) -> Vec<Ending> {
        search_years(&self.physics, self.tank.as_ref(), &self.goal, self.guess, batches)
    }

    /// Dispatches and audits what the searches of one batch found.
    fn conclude(&self, years: &Years, endings: &[Ending]) -> Vec<Outcome> {
        let plant = &self.plant;
        let in_lanes = self.tank.is_none().then(|| price::audit(plant, &self.physics, years, &schedules(endings)));
        let audited = |lane: usize, sizes: Sizes| match &in_lanes {
            Some(findings) => findings.verdict(plant, Claim::Sized, lane),
            None => {
                let (output, sizes) = (years.output(lane), plant.completed(sizes));
                audit::check(plant, Claim::Sized, &output, sizes, &settle(plant, &output, sizes, &Default::default()))
            }
        };
        let mut reasons = None;
        let outcomes = endings.iter().enumerate().map(|(lane, ending)| {
            let fault = match ending.result {
                Ok(optimum) => match self.physics.past_precision(optimum.best.sizes()) {
                    Some(fault) => format!("the year needs {fault}"),
                    None => {
                        let audited = audited(lane, optimum.best.sizes());
                        return audited.map_or_else(Outcome::Unsolved, |totals| self.certify(optimum, &totals));
                    }
                },
                Err(Failure::Infeasible) => "the year is at the very edge of feasibility".into(),
                Err(Failure::Stalled) => "the search stalled before it found sizes that serve".into(),
            };
            if self.tank.is_some() {
                // The interior-point method takes the year over, and says why if it is infeasible.
                return Outcome::Unsolved(fault);
            }
            let reasons = reasons.get_or_insert_with(|| infeasibility(&self.plant, self.goal.objective, years));
            reasons[lane].take().map_or(Outcome::Unsolved(fault), Outcome::Infeasible)
        });
        outcomes.collect()
    }

    /// The gap is that of the audited dispatch, not of what the search believed.
    fn certify(&self, optimum: Optimum, totals: &Totals) -> Outcome {
        let sizes = optimum.best.sizes();
        let hydrogen_mwh = match self.physics.is_wind_only {
            true => totals.electrolysis_mwh,
            false => totals.hydrogen_t * self.plant.electrolyzer.kwh_per_kg,
        };
        let value = self.goal.value(sizes, self.goal.thermal_cost_per_mwh * totals.thermal_mwh, hydrogen_mwh);
        let gap = relative_gap(value, optimum.bound);
        if gap <= self.goal.gap {
            Outcome::Optimal(Figures { gap, ..self.plant.figures(self.plant.completed(sizes), totals) })
        } else {
            Outcome::Unsolved(format!(
                "the search stalled at a gap of {gap:.1e}; raise solver.gap or try --engine highs"
            ))
        }
    }
}

pub fn years_at_once(plant: &Plant, objective: Objective) -> usize {
    scheduling::years_at_once(&Goal::new(plant, &Physics::firm(plant), objective, 0.0), plant.horizon_hours())
}

fn search_years(
    physics: &Physics,
    tank: Option<&TankPass>,
    goal: &Goal,
    guess: Guess,
    batches: &[&Years],
) -> Vec<Ending> {
    match tank {
        Some(tank) => batches.iter().flat_map(|years| tank.search(physics, goal, guess, years)).collect(),
        None => scheduling::search_years(physics, goal, guess, batches),
    }
}

/// Those of the year in lane 0, with the hydrogen that any plant but the paper's reports.
fn hours_of(plant: &Plant, physics: &Physics, years: &Years, schedule: Schedule) -> Dispatch {
    let mut dispatch = price::hours_of_lane_zero(physics, years, schedule);
    if !plant.is_papers() {
        let (curve, rating_mw) = (plant.electrolyzer.envelope(), plant.completed(schedule.sizes())[Size::Electrolyzer]);
        let made_t = |mw: f64| if rating_mw > 0.0 { rating_mw * output_at(&curve, mw / rating_mw) } else { 0.0 };
        dispatch.hydrogen = (dispatch.hours.iter().map(|hour| made_t(hour.electrolyzer_mw)))
            .map(|made_t| HydrogenHour { made_t, delivered_t: made_t, ..HydrogenHour::default() })
            .collect();
    }
    dispatch
}

fn schedules(endings: &[Ending]) -> [Option<Schedule>; LANES] {
    std::array::from_fn(|lane| Some(endings.get(lane)?.result.ok()?.best.schedule))
}

/// A start for a search that knows nothing.
fn rough_guess(physics: &Physics, goal: &Goal) -> Guess {
    let sizes = goal.choosing(|size| match size {
        Size::Wind | Size::Solar => 2.0 * physics.scale_mw,
        Size::BatteryEnergy => 8.0 * physics.scale_mw,
        Size::Electrolyzer => physics.electrolyzer.typical_mw,
        Size::BatteryPower | Size::Thermal | Size::Tank => 0.5 * physics.scale_mw,
    });
    Guess { sizes, value: None, hydrogen_price: None, spread: 0.5 }
}

/// The median optimum of the pilot years.
fn pilot_guess(physics: &Physics, tank: Option<&TankPass>, goal: &Goal, pilot: &Years) -> Guess {
    let rough = rough_guess(physics, goal);
    let endings = search_years(physics, tank, &Goal { gap: PILOT_GAP, ..*goal }, rough, &[pilot]);
    let found: Vec<Candidate> = endings.iter().filter_map(|ending| Some(ending.result.ok()?.best)).collect();
    if found.is_empty() {
        return rough;
    }
    let median = |figure: &dyn Fn(&Candidate) -> f64| stats::quantile(&stats::sorted(found.iter().map(figure)), 0.5);
    Guess {
        sizes: goal.choosing(|size| median(&|best| best.sizes()[size])),
        value: Some(median(&|best| best.value)),
        hydrogen_price: Some(median(&|best| best.schedule.trial.prices.hydrogen)),
        spread: 0.2,
    }
}
