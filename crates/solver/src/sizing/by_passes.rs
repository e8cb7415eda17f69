//! Sizes years of a plant with one store: cutting planes over the sizes outside, and passes over the hours inside.

use std::borrow::Cow;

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
    method: Method,
    pub(super) physics: Physics,
    /// Where `physics` allows a little more than the plant does, this allows a little less.
    tighter: Option<Physics>,
    goal: Goal,
    guess: Guess,
    /// If the plant's one store is its tank.
    tank: Option<TankPass>,
}

/// One realization's plant, and the goal at its prices. None leaves it to another method.
type Lane<'a> = Option<(Cow<'a, Plant>, Goal)>;

impl ByPasses {
    /// None if the plant's route has no passes.
    pub fn new(plant: &Plant, method: Method, pilot: &Years) -> Option<Self> {
        let passes = Self::unguided(plant, method)?;
        Some(Self { guess: pilot_guess(&passes.physics, passes.tank.as_ref(), &passes.goal, pilot), ..passes })
    }

    fn unguided(plant: &Plant, method: Method) -> Option<Self> {
        let route = Some(Route::of(plant, method.engine)).filter(|&route| route <= Route::TankPasses)?;
        let (mut physics, tank) = (Physics::firm(plant), (route == Route::TankPasses).then(|| TankPass::new(plant)));
        let tighter = (route == Route::BoundingPasses).then(|| physics.with_rate_moved(plant, -1.0));
        if tighter.is_some() {
            physics = physics.with_rate_moved(plant, 1.0);
        }
        let goal = Goal::new(plant, &physics, method.objective, method.gap);
        Some(Self { plant: plant.clone(), method, guess: rough_guess(&physics, &goal), physics, tighter, goal, tank })
    }

    /// The battery's passes count hydrogen in MWh, so their lanes may differ in any input. A tank's share their yields.
    fn apart(&self, index: u64) -> Option<Self> {
        (self.tank.is_some() && self.plant.uncertain.has_yield()).then_some(())?;
        Some(Self { guess: self.guess, ..Self::unguided(&self.plant.drawn(index), self.method)? })
    }

    pub(super) fn lane(&self, index: u64) -> Lane<'_> {
        let (plant, Method { objective, engine, gap }) = (self.plant.drawn(index), self.method);
        let goal = match &plant {
            Cow::Borrowed(_) => self.goal,
            Cow::Owned(own) if Route::of(own, engine) > Route::TankPasses => return None,
            Cow::Owned(own) => Goal::new(own, &self.physics, objective, gap),
        };
        Some((plant, goal))
    }

    /// None for each year that it leaves to another method.
    pub fn size(&self, indices: &[u64], batches: &[&Years]) -> Vec<Option<Outcome>> {
        let years = batches.iter().flat_map(|&years| (0..years.count).map(move |lane| (years, lane)));
        let apart = |((years, lane), &index): ((&Years, _), _)| {
            self.apart(index)?.size(&[index], &[&Years::from_outputs(&[&years.output(lane)])]).pop()
        };
        if let Some(outcomes) = years.zip(indices).map(apart).collect() {
            return outcomes;
        }
        let lanes = Vec::from_iter(indices.iter().map(|&index| self.lane(index)));
        let (endings, mut outcomes) = (self.search(&lanes, batches), Vec::new());
        for years in batches {
            let own = outcomes.len()..outcomes.len() + years.count;
            outcomes.extend(self.conclude(years, &lanes[own.clone()], &endings[own]));
        }
        outcomes
    }

    pub fn dispatch(&self, index: u64, years: &Years) -> Option<SizedYear> {
        if let Some(own) = self.apart(index) {
            return own.dispatch(index, years);
        }
        let lanes = vec![self.lane(index); years.count];
        let (endings, (plant, _)) = (self.search(&lanes, &[years]), lanes[0].as_ref()?);
        let outcome = self.conclude(years, &lanes, &endings).swap_remove(0)?;
        let (Outcome::Optimal(figures), Some(schedule)) = (&outcome, schedules(&endings)[0]) else {
            return Some((outcome, None));
        };
        let dispatch = match self.tank {
            Some(_) => settle(plant, &years.output(0), figures.sizes, &Default::default()),
            None => price::hours_of_lane_zero(plant, self.tighter.as_ref().unwrap_or(&self.physics), years, schedule),
        };
        Some((outcome, Some(dispatch)))
    }

    pub(super) fn search(&self, lanes: &[Lane], batches: &[&Years]) -> Vec<Ending> {
        let goals = Vec::from_iter(lanes.iter().map(|lane| lane.as_ref().map_or(&self.goal, |(_, goal)| goal)));
        search_years(&self.physics, self.tank.as_ref(), &goals, self.guess, batches)
    }

    /// Dispatches and audits what the searches of one batch found.
    fn conclude(&self, years: &Years, lanes: &[Lane], endings: &[Ending]) -> Vec<Option<Outcome>> {
        let mut schedules = schedules(endings);
        if let Some(tighter) = &self.tighter {
            drop_unserved(tighter, years, &mut schedules);
        }
        let physics = self.tighter.as_ref().unwrap_or(&self.physics);
        let in_lanes = self.tank.is_none().then(|| price::audit(&self.plant, physics, years, &schedules));
        let audited = |plant: &Plant, lane: usize, sizes: Sizes| match &in_lanes {
            Some(findings) => findings.verdict(plant, Claim::Sized, lane),
            None => {
                let (output, sizes) = (years.output(lane), plant.completed(sizes));
                audit::check(plant, Claim::Sized, &output, sizes, &settle(plant, &output, sizes, &Default::default()))
            }
        };
        let mut reasons = None;
        let outcomes = endings.iter().enumerate().map(|(lane, ending)| {
            let (plant, goal) = lanes[lane].as_ref()?;
            if self.tighter.is_some() {
                schedules[lane]?;
            }
            let excess = ending.as_ref().ok().and_then(|found| self.physics.past_precision(found.best.sizes()));
            if let (Ok(optimum), None) = (ending, &excess) {
                let totals = audited(plant, lane, optimum.best.sizes()).ok()?;
                return self.certify(plant, goal, optimum, &totals).map(Outcome::Optimal);
            }
            // Only the battery's passes can say why.
            in_lanes.as_ref()?;
            reasons.take_if(|_| self.plant.uncertain.has_yield());
            let reason = reasons.get_or_insert_with(|| infeasibility(plant, goal.objective, years))[lane].take();
            reason.map(Outcome::Infeasible).or(excess.map(|sizes| Outcome::Unsolved(format!("the year needs {sizes}"))))
        });
        outcomes.collect()
    }

    /// The gap is that of the audited dispatch, not of what the search believed.
    fn certify(&self, plant: &Plant, goal: &Goal, optimum: &Optimum<Candidate>, totals: &Totals) -> Option<Figures> {
        let sizes = optimum.best.sizes();
        let hydrogen_mwh = match self.physics.has_wind_alone {
            true => totals.electrolysis_mwh,
            false => totals.hydrogen_t * plant.electrolyzer.kwh_per_kg,
        };
        let value = goal.value(sizes, goal.thermal_cost_per_mwh * totals.thermal_mwh, hydrogen_mwh);
        let gap = relative_gap(value, optimum.bound);
        (gap <= goal.gap).then(|| Figures { gap, ..plant.figures(plant.completed(sizes), totals) })
    }
}

fn search_years(
    physics: &Physics,
    tank: Option<&TankPass>,
    mut goals: &[&Goal],
    guess: Guess,
    batches: &[&Years],
) -> Vec<Ending> {
    let Some(tank) = tank else {
        return scheduling::search_years(physics, goals, guess, batches)
            .into_iter()
            .map(|(ending, _)| ending)
            .collect();
    };
    let mut next = |years: &Years| goals.split_off(..years.count).expect("each year has a goal");
    batches.iter().flat_map(|years| lanes::search_tank(tank, physics, next(years), guess, years)).collect()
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
    let endings = search_years(physics, tank, &[&Goal { gap: PILOT_GAP, ..*goal }; LANES], rough, &[pilot]);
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
