//! A year of any plant as a linear program, for the interior-point method. Where that stalls, HiGHS takes over.

use super::greedy;
use super::interior::{self, Tolerance};
use super::prices::TIE_BREAK;
use super::{Operated, Prices, Trial, YearSolver, highs};
use crate::lanes::{Output, Years};
use crate::model::{Column, Expression, Schedule, Shortfall, Solution, Statement, Variable, settle};
use crate::outcome::negligible_mwh;
use crate::plant::{HOURS_PER_YEAR, Plant, Size, Sizes};
use crate::{Adequacy, Affine, Failure};

/// Prices of unserved energy, over the highest other price. One is high enough if it leaves the least unserved.
/// Beside each is the share by which it may miss that. With a slow leak, a trace more unserved can buy much hydrogen.
const SERVING_FIRST: [(f64, f64); 3] = [(4.0, 5e-8), (400.0, 5e-8), (40_000.0, 1e-6)];

/// The error of a precise solve, as a share of what the plant's yearly energy is worth.
const PRECISION: f64 = 2e-9;

/// Sizes that serve a year even if they are smaller by this share leave the interior-point method room to work in.
const ROOM: f64 = 1e-3;

/// Runs each trial, and blends the hours in these shares. The `sizes` are the same blend of the trials' own.
pub struct InteriorPoint<'a> {
    pub plant: &'a Plant,
    pub sizes: Sizes,
    pub blend: Vec<(f64, Trial)>,
}

/// With the schedule that its hours were settled from.
type Scheduled = Result<(Operated, Schedule), Failure>;

impl YearSolver for InteriorPoint<'_> {
    fn operate(&self, _: &[u64], years: &Years, _: bool) -> Vec<Operated> {
        let (plant, output) = (self.plant, &years.output(0));
        let operate = |trial: Trial| Year { plant, sizes: trial.sizes, output }.operate(trial.prices, trial.allowance);
        let blended = || {
            let (mut schedule, mut cut) = (Schedule::default(), Affine::default());
            for &(share, trial) in &self.blend {
                let (operated, own) = operate(trial)?;
                (schedule.initial_soc_mwh, cut) =
                    (schedule.initial_soc_mwh + share * own.initial_soc_mwh, cut + operated.cut * share);
                for (sums, values) in schedule.values.iter_mut().zip(&own.values) {
                    sums.resize(sums.len().max(values.len()), 0.0);
                    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += share * value);
                }
            }
            Year { plant, sizes: self.sizes, output }.audited(schedule, cut)
        };
        let found = if let [(_, only)] = self.blend[..] { operate(only) } else { blended() };
        vec![found.map_or_else(Operated::from, |(operated, _)| operated)]
    }
}

fn cost_at(prices: Prices, statement: &Statement) -> Expression {
    prices.thermal * statement.thermal_mwh + prices.unserved * statement.unserved_mwh
        - prices.hydrogen * statement.plant.electrolyzer.kwh_per_kg * statement.hydrogen_t
}

#[derive(Clone, Copy)]
pub struct Year<'a> {
    pub plant: &'a Plant,
    pub sizes: Sizes,
    pub output: &'a Output,
}

impl Year<'_> {
    /// The yearly cost may be off by `allowed_error`. With none it is precise.
    pub fn operate(self, prices: Prices, allowed_error: Option<f64>) -> Scheduled {
        let statement = self.statement(Shortfall::Allowed);
        let precise = PRECISION * prices.top() * statement.scale_mw() * HOURS_PER_YEAR as f64;
        let error = Tolerance { relative: 0.0, absolute: allowed_error.unwrap_or(precise) };
        if prices.unserved > 0.0 {
            return self.solve(&statement, cost_at(prices, &statement), error);
        }
        // Any less precise, and a trace of shortfall could be taken for a year that fails.
        match self.without_shortfall(prices, error) {
            Some(operated) => Ok(operated),
            None => {
                self.serving_first(&statement, prices, Tolerance { absolute: error.absolute.min(precise), ..error })
            }
        }
    }

    pub fn holds(self) -> bool {
        greedy::holds(self.plant, self.sizes, self.output) || self.shortfall() == Ok(None)
    }

    /// If the year falls short, a cut on its unserved energy that is above zero at these sizes.
    pub fn shortfall(self) -> Result<Option<Affine>, Failure> {
        let least = self.least_unserved(1e-3)?;
        Ok(least.shortfall.filter(|cut| {
            cut.at(self.sizes) > harmless_shortfall_mwh(self.plant, self.sizes) * self.plant.horizons_per_year()
        }))
    }

    /// A year that plainly holds is a smaller problem, or none at all.
    fn without_shortfall(self, prices: Prices, error: Tolerance) -> Option<(Operated, Schedule)> {
        let Self { plant, sizes, output } = self;
        if sizes[Size::Thermal] == 0.0 && plant.offtake.is_some() {
            return self
                .audited(greedy::schedule(plant, sizes, output)?, Affine::default())
                .ok()
                .filter(|(year, _)| year.adequacy.held());
        }
        let smaller = Sizes::from_fn(|size| sizes[size] * (1.0 - ROOM));
        greedy::holds(plant, smaller, output).then_some(())?;
        let statement = self.statement(Shortfall::Forbidden);
        let solved = interior::solve(&statement, output, cost_at(prices, &statement), error).ok()?;
        self.audited(solved.schedule, solved.cut).ok().filter(|(year, _)| year.adequacy.held())
    }

    fn serving_first(self, statement: &Statement, prices: Prices, error: Tolerance) -> Scheduled {
        let (plant, top) = (self.plant, prices.top());
        // Where shedding the load and missing a delivery tie, the hydrogen is delivered.
        let missed_mwh =
            HOURS_PER_YEAR as f64 * plant.electrolyzer.kwh_per_kg * Expression::from(Column::Now(Variable::Missed));
        let tie_break = if plant.offtake.is_some() { TIE_BREAK * top } else { 0.0 } * missed_mwh;
        let mut least: Option<Operated> = None;
        for (price, leeway) in SERVING_FIRST.map(|(times, leeway)| (times * top, leeway)) {
            let cost = cost_at(Prices { unserved: price, ..prices }, statement) + tie_break;
            let (found, schedule) = self.solve(statement, cost, error)?;
            if found.adequacy.held() {
                return Ok((found, schedule));
            }
            let least = match &least {
                Some(least) => least,
                None => least.insert(self.least_unserved(1e-8)?),
            };
            if !least.adequacy.held()
                && found.unserved_mwh <= least.unserved_mwh * (1.0 + leeway) + self.negligible_mwh()
            {
                return Ok((
                    Operated { cut: found.cut + least.cut * -price, shortfall: least.shortfall, ..found },
                    schedule,
                ));
            }
        }
        Err(Failure::Unsolved("no price on unserved energy was high enough to serve first; try --engine highs".into()))
    }

    fn least_unserved(self, relative: f64) -> Result<Operated, Failure> {
        let statement = self.statement(Shortfall::Allowed);
        let error = Tolerance { relative, absolute: 0.05 * self.negligible_mwh() };
        let (found, _) = self.solve(&statement, statement.unserved_mwh, error)?;
        // Rounding can leave the bound just short of showing what the dispatch shows.
        let lift_mwh =
            if found.adequacy.held() { 0.0 } else { (self.negligible_mwh() - found.cut.at(self.sizes)).max(0.0) };
        let shortfall = Affine { constant: found.cut.constant + lift_mwh, ..found.cut };
        Ok(Operated { shortfall: Some(shortfall), ..found })
    }

    fn solve(self, statement: &Statement, cost: Expression, error: Tolerance) -> Scheduled {
        let audited = |solved: Solution| self.audited(solved.schedule, solved.cut);
        match interior::solve(statement, self.output, cost, error).and_then(audited) {
            Err(Failure::Unsolved(_)) => match highs::minimize(statement, self.output, cost) {
                Err(Failure::Infeasible(_)) => Err(Failure::Infeasible(self.largest_battery(statement))),
                solved => solved.and_then(audited),
            },
            found => found,
        }
    }

    /// With shortfall allowed, only a battery that cannot be kept charged leaves no dispatch.
    fn largest_battery(self, statement: &Statement) -> Option<Affine> {
        let sizes = statement.sizes.with(Size::BatteryEnergy, [0.0, self.sizes[Size::BatteryEnergy]]);
        let cost = -Expression::from(Size::BatteryEnergy);
        let mut cut = highs::minimize(&Statement { sizes, ..statement.clone() }, self.output, cost).ok()?.cut;
        cut.slopes[Size::BatteryEnergy] += 1.0;
        Some(cut)
    }

    fn audited(self, schedule: Schedule, cut: Affine) -> Scheduled {
        let dispatch = settle(self.plant, self.output, self.sizes, &schedule);
        match Adequacy::audited(self.plant, self.sizes, self.output, &dispatch) {
            Adequacy::Unsolved(fault) => Err(Failure::Unsolved(fault)),
            adequacy => {
                let shortfall_mwh: f64 = dispatch.hours.iter().map(|hour| hour.shortfall_mw).sum();
                let missed_t: f64 = dispatch.hydrogen.iter().map(|hour| hour.missed_t).sum();
                let unserved_mwh =
                    (shortfall_mwh + missed_t * self.plant.electrolyzer.kwh_per_kg) * self.plant.horizons_per_year();
                Ok((Operated { adequacy, unserved_mwh, cut, shortfall: None, hours: Some(dispatch) }, schedule))
            }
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

/// Over one horizon. It is well within what an evaluation allows, so that a year which passes a check also holds there.
pub fn harmless_shortfall_mwh(plant: &Plant, sizes: Sizes) -> f64 {
    0.05 * negligible_mwh(plant, sizes)
}
