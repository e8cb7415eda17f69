//! One design of the paper's plant for many years.

mod exact;
mod frontier;
mod newton;
mod reliable;
mod tangent;

use self::reliable::Reliable;
use super::operate::{operate, serve, served};
use super::scheduling::{search_years, years_at_once};
use super::search::{Candidate, Failure, Goal, Guess, Optimum, relative_gap};
use super::{Physics, explain, pilot_guess};
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::{DesignRule, Objective, Plant, Totals};
use crate::plant::{Size, Sizes};
use crate::stats::Distribution;
use crate::{
    CURVE_RELIABILITIES, CurvePoint, Designed, Ensemble, Method, RELIABILITY_GAP, Sample, Service, Shortcut,
    years_to_hold,
};

/// The curve takes fuel and hydrogen from this many years, whose error is well within that of its search.
const CURVE_COSTED_YEARS: usize = 2048;

/// A result, or why the job has none.
type Found<T> = Result<std::result::Result<T, String>>;

pub fn design(
    plant: &Plant,
    method: Method,
    rule: DesignRule,
    ensemble: &impl Ensemble,
    sample: &Sample,
    has_alternatives: bool,
) -> Found<Designed> {
    let (firm, shedding) = (Physics::firm(plant), Physics::shedding(plant));
    let goal = Goal::new(plant, &firm, method.objective, method.gap);
    let pilot = &sample.training[..sample.training.len().min(LANES)];
    let guess = ensemble.map(pilot, LANES, |_, years| pilot_guess(&firm, None, &goal, years))?[0];
    let mut reliable = Reliable::new(&firm, &shedding, &goal, guess.sizes, ensemble, sample.training)?;
    let designer =
        Designer { plant, firm: &firm, shedding: &shedding, goal, guess, ensemble, training: sample.training };

    let years = sample.training.len();
    let found = match rule {
        DesignRule::UnservedCostPerMwh(price) => designer.by_price(price)?,
        DesignRule::Reliability(share) if years_to_hold(share, years) == years => designer.for_every_year()?,
        DesignRule::Reliability(share) => designer.by_reliability(&mut reliable, years_to_hold(share, years))?,
    };
    let chosen = match found {
        Ok(chosen) => chosen,
        Err(reason) => return Ok(Err(reason)),
    };
    if let Some(fault) = firm.past_precision(chosen.best.sizes()) {
        return Ok(Err(designer.hydrogen_shortage(&shedding)?.unwrap_or(format!("the design needs {fault}"))));
    }
    let checked_on = if sample.validation.is_empty() { sample.training } else { sample.validation };
    Ok(Ok(Designed {
        sizes: plant.completed(chosen.best.sizes()),
        objective: designer.reported(chosen.best.value),
        gap: chosen.gap,
        validation: serve(plant, chosen.best.schedule, ensemble, sample.validation)?,
        curve: if has_alternatives { designer.curve(&mut reliable, rule, &chosen)? } else { Vec::new() },
        shortcuts: if has_alternatives { designer.shortcuts(checked_on)? } else { Vec::new() },
        training: chosen.training,
        ..Default::default()
    }))
}

/// The two sizes that the paper's plant has to choose. The passes take its given ones from `Physics`.
pub fn wind_and_battery(wind_mw: f64, battery_mwh: f64) -> Sizes {
    Sizes::default().with(Size::Wind, wind_mw).with(Size::BatteryEnergy, battery_mwh)
}

struct Designer<'a, E> {
    plant: &'a Plant,
    firm: &'a Physics,
    shedding: &'a Physics,
    goal: Goal,
    guess: Guess,
    ensemble: &'a E,
    training: &'a [u64],
}

/// A design whose value comes from audited dispatches of the training years.
struct Chosen {
    best: Candidate,
    gap: Option<f64>,
    training: Vec<Service>,
}

impl<E: Ensemble> Designer<'_, E> {
    fn by_price(&self, unserved_cost_per_mwh: f64) -> Found<Chosen> {
        let goal = Goal { unserved_cost_per_mwh, ..self.goal };
        let ending = exact::search(self.shedding, &goal, self.guess, self.ensemble, self.training)?;
        let Ok(Optimum { mut best, bound }) = ending.result else {
            return self.why_none(self.shedding, ending).map(Err);
        };
        let (plant, shedding) = (self.plant, self.shedding);
        let training = serve(plant, best.schedule, self.ensemble, self.training)?;
        // The evaluation serves the load first. The design sheds it wherever that saves enough fuel or hydrogen.
        let priced = if self.goal.needs_prices() {
            &self
                .ensemble
                .each(self.training, LANES, |_, years| operate(plant, shedding, years, best.schedule, Service::Short))?
        } else {
            &training
        };
        if let Some(Service::Unsolved(fault)) = priced.iter().find(|service| matches!(service, Service::Unsolved(_))) {
            return Ok(Err(fault.clone()));
        }
        best.value = mean_value(&goal, best.sizes(), priced, |year| year.electrolyzer_mwh - year.unserved_mwh);
        Ok(Ok(Chosen { best, gap: Some(relative_gap(best.value, bound)), training }))
    }

    fn for_every_year(&self) -> Found<Chosen> {
        let ending = exact::search(self.firm, &self.goal, self.guess, self.ensemble, self.training)?;
        match ending.result {
            Ok(optimum) => self.audited(optimum, true, self.training).map(Ok),
            Err(_) => self.why_none(self.firm, ending).map(Err),
        }
    }

    fn by_reliability(&self, reliable: &mut Reliable<E>, count: usize) -> Found<Chosen> {
        // The search's work grows with the years and with the closeness asked, so few years get a closer answer.
        let tolerance = (1e-7 * self.training.len() as f64)
            .clamp(if self.goal.needs_prices() { 3e-5 } else { 1e-6 }, 0.8 * RELIABILITY_GAP);
        for recounts in [false, true] {
            let Some(mut optimum) = reliable.search(count, tolerance, recounts, None)? else { break };
            if self.goal.needs_prices() {
                optimum.best = reliable.polish(count, tolerance, recounts, optimum.best)?;
            }
            let chosen = self.audited(optimum, !self.goal.needs_prices(), self.training)?;
            if chosen.training.iter().filter(|service| service.held()).count() >= count {
                return Ok(Ok(chosen));
            }
        }
        let within = explain::within_caps(self.plant, "of any size");
        let none = format!("no plant {within} holds in {count} of the {} years", self.training.len());
        Ok(Err(self
            .hydrogen_shortage(self.shedding)?
            .unwrap_or(none + "; lower design.reliability, raise a cap or add thermal power")))
    }

    fn audited(&self, optimum: Optimum, proved: bool, indices: &[u64]) -> Result<Chosen> {
        let mut best = optimum.best;
        let training = serve(self.plant, best.schedule, self.ensemble, indices)?;
        best.value = mean_value(&self.goal, best.sizes(), &training, |year| year.electrolysis_mwh);
        Ok(Chosen { best, gap: proved.then(|| relative_gap(best.value, optimum.bound)), training })
    }

    fn why_none(&self, physics: &Physics, ending: exact::Ending) -> Result<String> {
        if let Err(Failure::Stalled) = ending.result {
            return Ok("the search stalled before it found a design".into());
        }
        let within = explain::within_caps(self.plant, "of any size");
        let hardest = ending.hardest.map_or(String::new(), |(index, cut)| {
            format!(": realization {index} fails in {}", explain::describe(self.plant, Some(cut.calm)))
        });
        let none = format!(
            "no plant {within} holds in every year{hardest}; lower design.reliability, raise a cap or add thermal power"
        );
        Ok(self.hydrogen_shortage(physics)?.unwrap_or(none))
    }

    /// What can be made, if hydrogen is what is lacking.
    fn hydrogen_shortage(&self, physics: &Physics) -> Result<Option<String>> {
        if !self.goal.values_hydrogen() {
            return Ok(None);
        }
        let most =
            exact::search(physics, &explain::most_hydrogen(&self.goal), self.guess, self.ensemble, self.training)?;
        let load_fails = most.result.is_err() && !physics.sheds && most.hardest.is_some();
        Ok(if load_fails { None } else { explain::too_little_hydrogen(self.plant, most.result) })
    }

    /// From the highest reliability down, since a design for one is a start for the next.
    fn curve(&self, reliable: &mut Reliable<E>, rule: DesignRule, chosen: &Chosen) -> Result<Vec<CurvePoint>> {
        let years = self.training.len();
        let tolerance = (1e-6 * years as f64).clamp(1e-4, 5e-3);
        let asked = if let DesignRule::Reliability(share) = rule { Some(years_to_hold(share, years)) } else { None };
        let (mut points, mut known) = (Vec::<CurvePoint>::new(), None);
        for reliability in CURVE_RELIABILITIES.into_iter().rev() {
            let (count, above) = (years_to_hold(reliability, years), points.last().cloned());
            let (best, gap) = if asked == Some(count) {
                (chosen.best, chosen.gap)
            } else if let Some(above) = above.clone().filter(|above| years_to_hold(above.reliability, years) == count) {
                points.push(CurvePoint { reliability, ..above });
                continue;
            } else {
                let Some(optimum) = reliable.search(count, tolerance, years <= 4 * LANES, known)? else { continue };
                if self.firm.past_precision(optimum.best.sizes()).is_some() {
                    continue;
                }
                known = Some(optimum.best);
                if self.goal.needs_prices() {
                    (self.audited(optimum, false, &self.training[..years.min(CURVE_COSTED_YEARS)])?.best, None)
                } else {
                    (optimum.best, Some(relative_gap(optimum.best.value, optimum.bound)))
                }
            };
            let (sizes, objective) = (self.plant.completed(best.sizes()), self.reported(best.value));
            points.push(match above.filter(|above| above.objective < objective && asked != Some(count)) {
                Some(above) => CurvePoint { reliability, gap, ..above },
                None => CurvePoint { reliability, sizes, objective, gap },
            });
        }
        points.reverse();
        Ok(points)
    }

    fn shortcuts(&self, checked_on: &[u64]) -> Result<Vec<Shortcut>> {
        let (firm, goal, guess) = (self.firm, self.goal, self.guess);
        let sized = self
            .ensemble
            .map_batches(self.training, years_at_once(&goal, firm.hours()), |_, batches| {
                let endings = search_years(firm, &goal, guess, batches);
                let sizes = endings.iter().filter_map(|ending| Some(ending.result.ok()?.best.sizes()));
                sizes.filter(|&sizes| firm.past_precision(sizes).is_none()).collect::<Vec<_>>()
            })?
            .concat();
        if sized.is_empty() {
            return Ok(Vec::new());
        }
        let wind = Distribution::of(sized.iter().map(|sizes: &Sizes| sizes[Size::Wind]));
        let battery = Distribution::of(sized.iter().map(|sizes| sizes[Size::BatteryEnergy]));
        let designs = [(wind.mean, battery.mean), (wind.q95, battery.q95)]
            .map(|(wind_mw, battery_mwh)| wind_and_battery(wind_mw, battery_mwh));
        let held = years_held(firm, &designs, self.ensemble, checked_on)?;
        let named = ["mean", "q95"].into_iter().zip(designs).zip(held);
        Ok(named
            .map(|((statistic, sizes), years_held)| Shortcut {
                statistic,
                sizes: self.plant.completed(sizes),
                years_held,
                ..Default::default()
            })
            .collect())
    }

    /// The search counts hydrogen in MWh, and leaves out the cost that comes with each kg.
    fn reported(&self, value: f64) -> f64 {
        let electrolyzer = &self.plant.electrolyzer;
        match self.goal.objective {
            Objective::Cost => value,
            Objective::Lcoh => value * electrolyzer.kwh_per_kg / 1000.0 + electrolyzer.cost_per_kg,
        }
    }
}

/// The objective over the years that have a dispatch.
fn mean_value(goal: &Goal, sizes: Sizes, services: &[Service], electrolysis_of: fn(&Totals) -> f64) -> f64 {
    let (mut cost, mut electrolysis_mwh, mut count) = (0.0, 0.0, 0.0);
    for totals in services.iter().filter_map(Service::totals) {
        cost += goal.thermal_cost_per_mwh * totals.thermal_mwh + goal.unserved_cost_per_mwh * totals.unserved_mwh;
        electrolysis_mwh += electrolysis_of(totals);
        count += 1.0;
    }
    goal.value(sizes, cost / count, electrolysis_mwh / count)
}

/// For each design, the number of years in which it holds.
fn years_held(firm: &Physics, designs: &[Sizes], ensemble: &impl Ensemble, indices: &[u64]) -> Result<Vec<usize>> {
    let groups = ensemble.map(indices, LANES, |_, years| {
        let held = |&sizes: &Sizes| served(firm, years, sizes).into_iter().filter(|&served| served).count();
        designs.iter().map(held).collect::<Vec<_>>()
    })?;
    Ok((0..designs.len()).map(|design| groups.iter().map(|group| group[design]).sum()).collect())
}
