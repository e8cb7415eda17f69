//! A design of wind and a battery alone, on passes.
//!
//! `level` designs these plants too. This search is kept because it is many times as fast, and proves its result on
//! thousands of years. docs/methods/performance.md compares them.

mod convex;
mod needs;
mod newton;
mod reliable;
mod tangent;

use self::reliable::Reliable;
use super::{CURVE_RELIABILITIES, Chosen, CurvePoint, DesignTask, Designed, Halt, Halting, RELIABILITY_GAP, first};
use crate::error::Result;
use crate::lanes::LANES;
use crate::outcome::relative_gap;
use crate::plant::{Objective, Size, Sizes, Totals};
use crate::sizing::cutting_planes::{Candidate, Goal, Guess};
use crate::sizing::{explain, pilot_guess};
use crate::year::battery::{Passes, Physics};
use crate::year::{self, Solvers};
use crate::{Adequacy, Failure, Optimum, years_to_hold};

/// The curve takes fuel and hydrogen from this many years, whose error is well within that of its search.
const CURVE_COSTED_YEARS: usize = 2048;

/// With no more ways than this to choose the years that may fail, the exact design for each is tried.
const MOST_SUBSETS: usize = 32;

pub fn design(task: DesignTask<'_>, has_curve: bool) -> Halting<(Designed, Solvers<'_>)> {
    let (plant, firm) = (task.plant, &Physics::firm(task.plant));
    let goal = Goal::new(plant, firm, task.method.objective, task.method.gap);
    let guess = pilot_guess(firm, None, &goal, &task.ensemble.batch(task.training)?);
    let designer = Designer { task, firm, shedding: &firm.shedding(), goal, guess };
    let mut reliable = Reliable::new(&designer)?;
    let chosen = match task.price() {
        Some(price) => designer.by_price(price)?,
        None if task.may_fail() == 0 => designer.audited(designer.exactly(firm, &goal)?, true, task.training)?,
        None => designer.by_reliability(&mut reliable)?,
    };
    let curve = if has_curve { designer.curve(&mut reliable, &chosen)? } else { Vec::new() };
    let CurvePoint { sizes, objective, gap, .. } = designer.reported(chosen.best, chosen.bound);
    let found = Designed { sizes, objective, gap, training: chosen.training, curve, ..Designed::default() };
    Ok((found, Passes::serving(plant, chosen.best.schedule, true)))
}

/// The two sizes to choose. The passes take the given ones from `Physics`.
pub fn wind_and_battery(wind_mw: f64, battery_mwh: f64) -> Sizes {
    Sizes::default().with(Size::Wind, wind_mw).with(Size::BatteryEnergy, battery_mwh)
}

struct Designer<'a> {
    task: DesignTask<'a>,
    firm: &'a Physics,
    shedding: &'a Physics,
    goal: Goal,
    guess: Guess,
}

impl Designer<'_> {
    fn by_price(&self, unserved_cost_per_mwh: f64) -> Halting<Chosen<Candidate>> {
        let (goal, DesignTask { plant, ensemble, training, .. }) =
            (Goal { unserved_cost_per_mwh, ..self.goal }, self.task);
        let mut chosen = self.audited(self.exactly(self.shedding, &goal)?, true, training)?;
        // The evaluation serves the load first. The design sheds it wherever that saves enough fuel or hydrogen.
        let passes =
            Passes { plant, physics: self.shedding.clone(), schedule: chosen.best.schedule, finds_cuts: false };
        let priced = match self.goal.needs_prices() {
            true => &year::adequacies(&vec![Box::new(passes)], ensemble, training)?,
            false => &chosen.training,
        };
        if let Some(Adequacy::Unsolved(fault)) = priced.iter().find(|year| matches!(year, Adequacy::Unsolved(_))) {
            return Err(Halt::NoDesign(fault.clone()));
        }
        chosen.best.value =
            mean_value(&goal, chosen.best.sizes(), priced, |year| year.electrolyzer_mwh - year.unserved_mwh);
        Ok(chosen)
    }

    /// A design by price, or for every year.
    fn exactly(&self, physics: &Physics, goal: &Goal) -> Halting<Optimum<Candidate>> {
        let hardest = match convex::search(physics, goal, self.guess, self.task.ensemble, self.task.training)? {
            (Ok(optimum), _) => return Ok(optimum),
            (Err(Failure::Unsolved(fault)), _) => return Err(Halt::NoDesign(fault + " before it found a design")),
            (Err(Failure::Infeasible(_)), hardest) => hardest,
        };
        let hardest = hardest.map_or(String::new(), |(index, cut)| {
            format!(": realization {index} fails in {}", explain::describe(self.task.plant, Some(cut.calm)))
        });
        Err(self.none_holds(physics, &format!("every year{hardest}"))?)
    }

    fn by_reliability(&self, reliable: &mut Reliable) -> Halting<Chosen<Candidate>> {
        let (years, is_heuristic) = (self.task.training, self.goal.needs_prices());
        let count = years.len() - self.task.may_fail();
        // The search's work grows with the years and with the closeness asked, so few years get a closer answer.
        let tolerance =
            (1e-7 * years.len() as f64).clamp(if is_heuristic { 3e-5 } else { 1e-6 }, 0.8 * RELIABILITY_GAP);
        let holds = |chosen: &Chosen<_>| chosen.training.iter().filter(|year| year.held()).count() >= count;
        for recounts in [false, true] {
            let Some(mut optimum) = reliable.search(count, tolerance, recounts, None)? else { break };
            if is_heuristic {
                optimum.best = reliable.polish(optimum.best)?;
            }
            let Some(mut chosen) = Some(self.audited(optimum, !is_heuristic, years)?).filter(holds) else { continue };
            // Where few years make the mean, those that fall short can hide a better design from the heuristic.
            for subset in subsets(years, count).iter().filter(|_| is_heuristic && self.goal.requirement.is_none()) {
                let (Ok(other), _) = convex::search(self.firm, &self.goal, self.guess, self.task.ensemble, subset)?
                else {
                    continue;
                };
                let other = super::unless_stopped(self.audited(other, false, years))?.ok().filter(holds);
                chosen = other.filter(|other| other.best.value < chosen.best.value).unwrap_or(chosen);
            }
            return Ok(chosen);
        }
        Err(self.none_holds(self.shedding, &format!("{count} of the {} years", years.len()))?)
    }

    fn audited(&self, optimum: Optimum<Candidate>, is_proved: bool, indices: &[u64]) -> Halting<Chosen<Candidate>> {
        let Optimum { mut best, bound } = optimum;
        if let Some(fault) = self.firm.past_precision(best.sizes()) {
            return Err(Halt::NoDesign(
                self.hydrogen_shortage(self.shedding)?.unwrap_or(format!("the design needs {fault}")),
            ));
        }
        let training =
            year::adequacies(&Passes::serving(self.task.plant, best.schedule, true), self.task.ensemble, indices)?;
        best.value = mean_value(&self.goal, best.sizes(), &training, |year| year.electrolysis_mwh);
        Ok(Chosen { best, bound: is_proved.then_some(bound), training })
    }

    fn none_holds(&self, physics: &Physics, years: &str) -> Result<Halt> {
        let within = explain::within_caps(self.task.plant, "of any size");
        let none =
            format!("no plant {within} holds in {years}; lower design.reliability, raise a cap or add thermal power");
        Ok(Halt::NoDesign(self.hydrogen_shortage(physics)?.unwrap_or(none)))
    }

    /// What can be made, if hydrogen is what is lacking.
    fn hydrogen_shortage(&self, physics: &Physics) -> Result<Option<String>> {
        if !self.goal.values_hydrogen() {
            return Ok(None);
        }
        let DesignTask { plant, ensemble, training, .. } = self.task;
        let (most, hardest) =
            convex::search(physics, &explain::most_hydrogen(&self.goal), self.guess, ensemble, training)?;
        let load_fails = most.is_err() && !physics.sheds && hardest.is_some();
        Ok(if load_fails { None } else { explain::too_little_hydrogen(plant, most) })
    }

    /// From the highest reliability down, since a design for one is a start for the next.
    fn curve(&self, reliable: &mut Reliable, chosen: &Chosen<Candidate>) -> Halting<Vec<CurvePoint>> {
        let (years, costed) = (self.task.training.len(), first(self.task.training, CURVE_COSTED_YEARS));
        let tolerance = (1e-6 * years as f64).clamp(1e-4, 5e-3);
        let asked = self.task.price().is_none().then(|| years - self.task.may_fail());
        let (mut points, mut known) = (Vec::<CurvePoint>::new(), None);
        for reliability in CURVE_RELIABILITIES.into_iter().rev() {
            let (count, above) = (years_to_hold(reliability, years), points.last().cloned());
            let found = if asked == Some(count) {
                self.reported(chosen.best, chosen.bound)
            } else if let Some(above) = above.clone().filter(|above| years_to_hold(above.reliability, years) == count) {
                above
            } else {
                let found = reliable.search(count, tolerance, years <= 4 * LANES, known)?;
                let Some(found) = found.filter(|found| self.firm.past_precision(found.best.sizes()).is_none()) else {
                    continue;
                };
                known = Some(found.best);
                match self.goal.needs_prices() {
                    true => self.reported(self.audited(found, false, costed)?.best, None),
                    false => self.reported(found.best, Some(found.bound)),
                }
            };
            let above = above.filter(|above| above.objective < found.objective && asked != Some(count));
            points.push(CurvePoint { reliability, gap: found.gap, ..above.unwrap_or(found) });
        }
        points.reverse();
        Ok(points)
    }

    /// The search counts hydrogen in MWh, and leaves out the cost that comes with each kg.
    fn reported(&self, best: Candidate, bound: Option<f64>) -> CurvePoint {
        let (plant, gap) = (self.task.plant, bound.map(|bound| relative_gap(best.value, bound)));
        let objective = match self.goal.objective {
            Objective::Cost => best.value,
            Objective::Lcoh => best.value * plant.electrolyzer.kwh_per_kg / 1000.0 + plant.electrolyzer.cost_per_kg,
        };
        CurvePoint { reliability: 0.0, sizes: plant.completed(best.sizes()), objective, gap }
    }
}

/// Every way to keep `count` of the years, or none if there are too many.
fn subsets(years: &[u64], count: usize) -> Vec<Vec<u64>> {
    let mut subsets = vec![years.to_vec()];
    for _ in count..years.len() {
        let without_one = |kept: Vec<u64>| (0..kept.len()).map(move |left| [&kept[..left], &kept[left + 1..]].concat());
        if years.len() > MOST_SUBSETS || subsets.len() > MOST_SUBSETS {
            return Vec::new();
        }
        subsets = Vec::from_iter(std::collections::BTreeSet::from_iter(subsets.into_iter().flat_map(without_one)));
    }
    if subsets.len() > MOST_SUBSETS { Vec::new() } else { subsets }
}

/// The objective over the years that have a dispatch.
fn mean_value(goal: &Goal, sizes: Sizes, adequacies: &[Adequacy], electrolysis_of: fn(&Totals) -> f64) -> f64 {
    let (mut cost, mut electrolysis_mwh, mut count) = (0.0, 0.0, 0.0);
    for totals in adequacies.iter().filter_map(Adequacy::totals) {
        cost += goal.thermal_cost_per_mwh * totals.thermal_mwh + goal.unserved_cost_per_mwh * totals.unserved_mwh;
        electrolysis_mwh += electrolysis_of(totals);
        count += 1.0;
    }
    goal.value(sizes, cost / count, electrolysis_mwh / count)
}
