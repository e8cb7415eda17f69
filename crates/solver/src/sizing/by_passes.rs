//! Sizes years of a plant with one store: cutting planes over the sizes outside, and passes over the hours inside.

use super::cutting_planes::{Candidate, Ending, Goal, Guess};
use super::explain::infeasibility;
use super::{SizedYear, lanes, scheduling};
use crate::lanes::{LANES, Years};
use crate::model::settle;
use crate::outcome::relative_gap;
use crate::plant::audit::{self, Claim};
use crate::plant::{Figures, Outcome, Plant, Size, Sizes, Totals};
use crate::year::Trial;
use crate::year::battery::operate::served;
use crate::year::battery::{Physics, Schedule, price};
use crate::year::tank::TankPass;
use crate::{Method, Optimum, Route, stats};

/// The pilot years only set where the searches start, so they are solved roughly.
const PILOT_GAP: f64 = 1e-4;

pub struct ByPasses {
    pub(super) plant: Plant,
    pub(super) physics: Physics,
    /// Where `physics` allows a little more than the plant does, this allows a little less.
    tighter: Option<Physics>,
    goal: Goal,
    guess: Guess,
    /// If the plant's one store is its tank.
    tank: Option<TankPass>,
}

impl ByPasses {
    /// None if the plant's route has no passes.
    pub fn new(plant: &Plant, method: Method, pilot: &Years) -> Option<Self> {
        let route = Some(Route::of(plant, method.engine)).filter(|&route| route <= Route::TankPasses)?;
        let (mut physics, tank) = (Physics::firm(plant), (route == Route::TankPasses).then(|| TankPass::new(plant)));
        let tighter = (route == Route::BoundingPasses).then(|| physics.with_rate_moved(plant, -1.0));
        if tighter.is_some() {
            physics = physics.with_rate_moved(plant, 1.0);
        }
        let goal = Goal::new(plant, &physics, method.objective, method.gap);
        let guess = pilot_guess(&physics, tank.as_ref(), &goal, pilot);
        Some(Self { plant: plant.clone(), physics, tighter, goal, guess, tank })
    }

    /// None for each year that it leaves to another method.
    pub fn size(&self, batches: &[&Years]) -> Vec<Option<Outcome>> {
        let (endings, mut outcomes) = (self.search(batches), Vec::new());
        for years in batches {
            outcomes.extend(self.conclude(years, &endings[outcomes.len()..][..years.count]));
        }
        outcomes
    }

    pub fn dispatch(&self, years: &Years) -> Option<SizedYear> {
        let endings = self.search(&[years]);
        let outcome = self.conclude(years, &endings).swap_remove(0)?;
        let (Outcome::Optimal(figures), Some(schedule)) = (&outcome, schedules(&endings)[0]) else {
            return Some((outcome, None));
        };
        let dispatch = match self.tank {
            Some(_) => settle(&self.plant, &years.output(0), figures.sizes, &Default::default()),
            None => {
                price::hours_of_lane_zero(&self.plant, self.tighter.as_ref().unwrap_or(&self.physics), years, schedule)
            }
        };
        Some((outcome, Some(dispatch)))
    }

    pub(super) fn search(&self, batches: &[&Years]) -> Vec<Ending> {
        search_years(&self.physics, self.tank.as_ref(), &self.goal, self.guess, batches)
    }

    /// Dispatches and audits what the searches of one batch found.
    fn conclude(&self, years: &Years, endings: &[Ending]) -> Vec<Option<Outcome>> {
        let (plant, mut schedules) = (&self.plant, schedules(endings));
        if let Some(tighter) = &self.tighter {
            drop_unserved(tighter, years, &mut schedules);
        }
        let physics = self.tighter.as_ref().unwrap_or(&self.physics);
        let in_lanes = self.tank.is_none().then(|| price::audit(plant, physics, years, &schedules));
        let audited = |lane: usize, sizes: Sizes| match &in_lanes {
            Some(findings) => findings.verdict(plant, Claim::Sized, lane),
            None => {
                let (output, sizes) = (years.output(lane), plant.completed(sizes));
                audit::check(plant, Claim::Sized, &output, sizes, &settle(plant, &output, sizes, &Default::default()))
            }
        };
        let mut reasons = None;
        let outcomes = endings.iter().enumerate().map(|(lane, ending)| {
            if self.tighter.is_some() {
                schedules[lane]?;
            }
            let excess = ending.as_ref().ok().and_then(|found| self.physics.past_precision(found.best.sizes()));
            if let (Ok(optimum), None) = (ending, &excess) {
                return self.certify(optimum, &audited(lane, optimum.best.sizes()).ok()?).map(Outcome::Optimal);
            }
            // Only the battery's passes can say why.
            in_lanes.as_ref()?;
            let reason = reasons.get_or_insert_with(|| infeasibility(plant, self.goal.objective, years))[lane].take();
            reason.map(Outcome::Infeasible).or(excess.map(|sizes| Outcome::Unsolved(format!("the year needs {sizes}"))))
        });
        outcomes.collect()
    }

    /// The gap is that of the audited dispatch, not of what the search believed.
    fn certify(&self, optimum: &Optimum<Candidate>, totals: &Totals) -> Option<Figures> {
        let sizes = optimum.best.sizes();
        let hydrogen_mwh = match self.physics.has_wind_alone {
            true => totals.electrolysis_mwh,
            false => totals.hydrogen_t * self.plant.electrolyzer.kwh_per_kg,
        };
        let value = self.goal.value(sizes, self.goal.thermal_cost_per_mwh * totals.thermal_mwh, hydrogen_mwh);
        let gap = relative_gap(value, optimum.bound);
        (gap <= self.goal.gap).then(|| Figures { gap, ..self.plant.figures(self.plant.completed(sizes), totals) })
    }
}

fn search_years(
    physics: &Physics,
    tank: Option<&TankPass>,
    goal: &Goal,
    guess: Guess,
    batches: &[&Years],
) -> Vec<Ending> {
    match tank {
        Some(tank) => batches.iter().flat_map(|years| lanes::search_tank(tank, physics, goal, guess, years)).collect(),
        None => scheduling::search_years(physics, goal, guess, batches).into_iter().map(|(ending, _)| ending).collect(),
    }
}

fn drop_unserved(physics: &Physics, years: &Years, schedules: &mut [Option<Schedule>; LANES]) {
    let picks: [fn(Schedule) -> Option<Trial>; 2] = [|one| Some(one.trial), |one| Some(one.blend?.0)];
    for pick in picks {
        let sizes = schedules.map(|schedule| Some(pick(schedule?)?.sizes));
        if sizes.iter().any(Option::is_some) {
            let is_served = served(physics, years, &sizes.map(Option::unwrap_or_default));
            for (lane, sizes) in sizes.into_iter().enumerate() {
                schedules[lane]
                    .take_if(|_| sizes.is_some_and(|sizes| !is_served[lane] || physics.most_gain_mwh.at(sizes) < 0.0));
            }
        }
    }
}

pub(super) fn schedules(endings: &[Ending]) -> [Option<Schedule>; LANES] {
    std::array::from_fn(|lane| Some(endings.get(lane)?.as_ref().ok()?.best.schedule))
}

/// A start for a search that knows nothing.
pub(super) fn rough_guess(physics: &Physics, goal: &Goal) -> Guess {
    let sizes = goal.choosing(|size| match size {
        Size::Wind | Size::Solar => 2.0 * physics.scale_mw,
        Size::BatteryEnergy => 8.0 * physics.scale_mw,
        Size::Electrolyzer => physics.electrolyzer.typical_mw,
        _ => 0.5 * physics.scale_mw,
    });
    Guess { sizes, value: None, hydrogen_price: None, spread: 0.5 }
}

/// The median optimum of the pilot years.
pub fn pilot_guess(physics: &Physics, tank: Option<&TankPass>, goal: &Goal, pilot: &Years) -> Guess {
    let rough = rough_guess(physics, goal);
    let endings = search_years(physics, tank, &Goal { gap: PILOT_GAP, ..*goal }, rough, &[pilot]);
    let found: Vec<Candidate> = endings.into_iter().filter_map(|ending| Some(ending.ok()?.best)).collect();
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
