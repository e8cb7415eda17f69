//! One year at given sizes: its best dispatch at given prices, and what that proves about other sizes.

use serde::{Deserialize, Serialize};

use super::greedy::Greedy;
use crate::fixed::negligible_mwh;
use crate::interior::{self, Cut, Tolerance};
use crate::lanes::Output;
use crate::model::{Column, Expression, Schedule, Shortfall, Statement, Variable, settle};
use crate::plant::{Dispatch, HOURS_PER_YEAR, Plant, Size, Sizes};
use crate::{Service, milp};

/// An aim that only breaks ties has this share of the price of the one before it.
const TIE_BREAK: f64 = 1e-3;

/// Prices of unserved energy, over the highest other price. One is high enough if it leaves the least unserved.
/// Beside each is the share by which it may miss that. With a slow leak, a trace more unserved can buy much hydrogen.
const SERVING_FIRST: [(f64, f64); 3] = [(4.0, 5e-8), (400.0, 5e-8), (40_000.0, 1e-6)];

/// The error of a precise solve, as a share of what the plant's yearly energy is worth.
const PRECISION: f64 = 2e-9;

/// Sizes that serve a year even if they are smaller by this share leave the interior-point method room to work in.
const ROOM: f64 = 1e-3;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Prices {
    pub fuel_per_mwh: f64,
    /// What hydrogen earns. It is zero under a contract, which fixes the amount.
    pub hydrogen_per_t: f64,
    /// With none, all is served that can be.
    pub unserved_per_mwh: Option<f64>,
}

pub struct Operated {
    pub schedule: Schedule,
    pub dispatch: Dispatch,
    /// Held or short.
    pub service: Service,
    /// At any sizes, the priced year costs no less. If unserved energy has no price, that is so where the year holds;
    /// and of a year that falls short this is only a tangent.
    pub cut: Cut,
    /// If unserved energy has no price and the year falls short: at any sizes, it is no less than this.
    pub shortfall: Option<Cut>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Failure {
    /// The cut, if one was found, is above zero here, and at most zero at sizes that allow a dispatch.
    Infeasible(Option<Cut>),
    Unsolved(String),
}

pub struct Solved {
    pub sizes: Sizes,
    pub schedule: Schedule,
    pub cut: Cut,
}

impl Prices {
    /// Those of an evaluation, before ties are broken.
    pub fn of_fuel(plant: &Plant) -> Self {
        Self { fuel_per_mwh: plant.thermal.cost_per_mwh, ..Self::default() }
    }

    /// Among the best dispatches, these choose the one with the least fuel and the most hydrogen.
    pub fn breaking_ties(self, plant: &Plant) -> Self {
        let (top, kwh_per_kg) = (self.top_per_mwh(plant), plant.electrolyzer.kwh_per_kg);
        let fuel_per_mwh = self.fuel_per_mwh.max(TIE_BREAK * top);
        let least_value = if self.fuel_per_mwh > 0.0 { TIE_BREAK * top } else { top };
        let hydrogen_per_t = self.hydrogen_per_t.max(least_value * kwh_per_kg);
        Self { fuel_per_mwh, hydrogen_per_t: if plant.offtake.is_some() { 0.0 } else { hydrogen_per_t }, ..self }
    }

    /// The higher of the prices of fuel and hydrogen, or 1 if both are zero.
    pub fn top_per_mwh(self, plant: &Plant) -> f64 {
        let top = self.fuel_per_mwh.max(self.hydrogen_per_t / plant.electrolyzer.kwh_per_kg);
        if top > 0.0 { top } else { 1.0 }
    }

    fn cost(self, statement: &Statement) -> Expression {
        self.fuel_per_mwh * statement.thermal_mwh - self.hydrogen_per_t * statement.hydrogen_t
            + self.unserved_per_mwh.unwrap_or(0.0) * statement.unserved_mwh
    }
}

#[derive(Clone, Copy)]
pub struct Year<'a> {
    pub plant: &'a Plant,
    pub sizes: Sizes,
    pub output: &'a Output,
}

impl Year<'_> {
    /// The yearly cost may be off by `allowed_error`. With none it is precise.
    pub fn operate(self, prices: Prices, allowed_error: Option<f64>) -> Result<Operated, Failure> {
        let statement = self.statement(Shortfall::Allowed);
        let precise = PRECISION * prices.top_per_mwh(self.plant) * statement.scale_mw() * HOURS_PER_YEAR as f64;
        let error = Tolerance { relative: 0.0, absolute: allowed_error.unwrap_or(precise) };
        if prices.unserved_per_mwh.is_some() {
            return self.solve(&statement, prices.cost(&statement), error);
        }
        // Any less precise, and a trace of shortfall could be taken for a year that fails.
        match self.with_ease(prices, error) {
            Some(operated) => Ok(operated),
            None => {
                self.serving_first(&statement, prices, Tolerance { absolute: error.absolute.min(precise), ..error })
            }
        }
    }

    /// If the year falls short, a cut on its unserved energy that is above zero at these sizes.
    pub fn shortfall(self) -> Result<Option<Cut>, Failure> {
        let least = self.least_unserved(1e-3)?;
        Ok(least.shortfall.filter(|cut| {
            cut.at(self.sizes) > harmless_shortfall_mwh(self.plant, self.sizes) * self.plant.horizons_per_year()
        }))
    }

    /// A year that plainly holds is a smaller problem, or none at all.
    fn with_ease(self, prices: Prices, error: Tolerance) -> Option<Operated> {
        let Self { plant, sizes, output } = self;
        if sizes[Size::Thermal] == 0.0 && plant.offtake.is_some() {
            let greedy = Some(Greedy::run(plant, sizes, output)).filter(Greedy::holds)?;
            return self.audited(greedy.schedule(), Cut::default()).ok().filter(|year| year.service.held());
        }
        let smaller = Sizes::from_fn(|size| sizes[size] * (1.0 - ROOM));
        Greedy::run(plant, smaller, output).holds().then_some(())?;
        let statement = self.statement(Shortfall::Forbidden);
        let solved = interior::solve(&statement, output, prices.cost(&statement), error).ok()?;
        self.audited(solved.schedule, solved.cut).ok().filter(|year| year.service.held())
    }

    fn serving_first(self, statement: &Statement, prices: Prices, error: Tolerance) -> Result<Operated, Failure> {
        let (plant, top) = (self.plant, prices.top_per_mwh(self.plant));
        // Where shedding the load and missing a delivery tie, the hydrogen is delivered.
        let missed_mwh =
            HOURS_PER_YEAR as f64 * plant.electrolyzer.kwh_per_kg * Expression::from(Column::Now(Variable::Missed));
        let tie_break = if plant.offtake.is_some() { TIE_BREAK * top } else { 0.0 } * missed_mwh;
        let mut least: Option<Operated> = None;
        for (price, leeway) in SERVING_FIRST.map(|(times, leeway)| (times * top, leeway)) {
            let cost = Prices { unserved_per_mwh: Some(price), ..prices }.cost(statement) + tie_break;
            let found = self.solve(statement, cost, error)?;
            if found.service.held() {
                return Ok(found);
            }
            let least = match &least {
                Some(least) => least,
                None => least.insert(self.least_unserved(1e-8)?),
            };
            if !least.service.held()
                && found.unserved_mwh(plant) <= least.unserved_mwh(plant) * (1.0 + leeway) + self.negligible_mwh()
            {
                return Ok(Operated { cut: found.cut.plus(-price, &least.cut), shortfall: least.shortfall, ..found });
            }
        }
        Err(Failure::Unsolved("no price on unserved energy was high enough to serve first; try --engine highs".into()))
    }

    fn least_unserved(self, relative: f64) -> Result<Operated, Failure> {
        let statement = self.statement(Shortfall::Allowed);
        let error = Tolerance { relative, absolute: 0.05 * self.negligible_mwh() };
        let found = self.solve(&statement, statement.unserved_mwh, error)?;
        // Rounding can leave the bound just short of showing what the dispatch shows.
        let lift_mwh =
            if found.service.held() { 0.0 } else { (self.negligible_mwh() - found.cut.at(self.sizes)).max(0.0) };
        let shortfall = Cut { constant: found.cut.constant + lift_mwh, ..found.cut };
        Ok(Operated { shortfall: Some(shortfall), ..found })
    }

    fn solve(self, statement: &Statement, cost: Expression, error: Tolerance) -> Result<Operated, Failure> {
        let audited = |solved: Solved| self.audited(solved.schedule, solved.cut);
        match on_interior(statement, self.output, cost, error).and_then(audited) {
            Err(Failure::Unsolved(_)) => match on_highs(statement, self.output, cost) {
                Err(Failure::Infeasible(_)) => Err(Failure::Infeasible(self.largest_battery(statement))),
                solved => solved.and_then(audited),
            },
            found => found,
        }
    }

    /// With shortfall allowed, only a battery that cannot be kept charged leaves no dispatch.
    fn largest_battery(self, statement: &Statement) -> Option<Cut> {
        let sizes = statement.sizes.clone().with(Size::BatteryEnergy, 0.0..=self.sizes[Size::BatteryEnergy]);
        let cost = -Expression::from(Size::BatteryEnergy);
        let mut cut = on_highs(&Statement { sizes, ..statement.clone() }, self.output, cost).ok()?.cut;
        cut.slopes[Size::BatteryEnergy] += 1.0;
        Some(cut)
    }

    pub fn audited(self, schedule: Schedule, cut: Cut) -> Result<Operated, Failure> {
        let dispatch = settle(self.plant, self.output, self.sizes, &schedule);
        match Service::audited(self.plant, self.sizes, self.output, &dispatch) {
            Service::Unsolved(fault) => Err(Failure::Unsolved(fault)),
            service => Ok(Operated { schedule, dispatch, service, cut, shortfall: None }),
        }
    }

    fn statement(&self, shortfall: Shortfall) -> Statement<'_> {
        Statement::new(self.plant, shortfall).without_goals().at(self.sizes)
    }

    /// Per year.
    fn negligible_mwh(self) -> f64 {
        negligible_mwh(self.plant, self.sizes) * self.plant.horizons_per_year()
    }
}

impl Operated {
    /// Per year, and even if it is so little that the year holds.
    pub fn unserved_mwh(&self, plant: &Plant) -> f64 {
        let shortfall_mwh: f64 = self.dispatch.hours.iter().map(|hour| hour.shortfall_mw).sum();
        let missed_t: f64 = self.dispatch.hydrogen.iter().map(|hour| hour.missed_t).sum();
        (shortfall_mwh + missed_t * plant.electrolyzer.kwh_per_kg) * plant.horizons_per_year()
    }
}

/// Over one horizon. It is well within what an evaluation allows, so that a year which passes a check also holds there.
pub fn harmless_shortfall_mwh(plant: &Plant, sizes: Sizes) -> f64 {
    0.05 * negligible_mwh(plant, sizes)
}

pub fn on_interior(
    statement: &Statement,
    output: &Output,
    cost: Expression,
    error: Tolerance,
) -> Result<Solved, Failure> {
    match interior::solve(statement, output, cost, error) {
        Ok(found) => Ok(Solved { sizes: found.sizes, schedule: found.schedule, cut: found.cut }),
        Err(interior::Failure::Infeasible(cut)) => Err(Failure::Infeasible(Some(cut))),
        Err(interior::Failure::Stalled(fault)) => Err(Failure::Unsolved(fault)),
    }
}

pub fn on_highs(statement: &Statement, output: &Output, cost: Expression) -> Result<Solved, Failure> {
    match milp::minimize(statement, output, cost) {
        Ok(milp::Vertex { sizes, schedule, value, slopes }) => {
            let constant = value - Cut { constant: 0.0, slopes }.at(sizes);
            Ok(Solved { sizes, schedule, cut: Cut { constant, slopes } })
        }
        Err(milp::Failure::Infeasible) => Err(Failure::Infeasible(None)),
        Err(milp::Failure::Unsolved(fault)) => Err(Failure::Unsolved(fault)),
    }
}

impl Failure {
    pub fn cut(&self) -> Option<Cut> {
        if let Self::Infeasible(cut) = self { *cut } else { None }
    }
}

impl From<Failure> for Service {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Infeasible(_) => Self::Infeasible,
            Failure::Unsolved(fault) => Self::Unsolved(fault),
        }
    }
}
