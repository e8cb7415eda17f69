//! The best sizes when an hour may both charge and discharge. Netting those flows costs nothing, so this optimum is also
//! the MILP's.

use super::backend::Simplex;
use super::formulation::{Formulation, Linear};
use super::program::times;
use crate::Failure;
use crate::Optimum;
use crate::model::{Column, Series};
use crate::outcome::relative_gap;
use crate::plant::{HOURS_PER_YEAR, Objective, Size};
use crate::search::branching::{Region, Relaxed, in_whole_units, units_of};

/// Costs closer than this share of their size differ by rounding alone.
const ROUNDING: f64 = 1e-11;
const MOST_BRANCHES: usize = 10_000;
const MOST_PRICES: usize = 60;

/// With more hours than this and more than two sizes, the simplex method is the slower way to a first optimum.
const MOST_SIMPLEX_HOURS: usize = 2000;

pub struct Relaxation<'a> {
    model: &'a Formulation<'a>,
    simplex: Simplex,
    /// Per year, without the parts that are given.
    cost: Linear,
    hydrogen_t: Linear,
}

impl<'a> Relaxation<'a> {
    pub fn new(model: &'a Formulation<'a>, unserved_cost_per_mwh: f64) -> Self {
        let (statement, plant) = (model.statement, model.statement.plant);
        let is_large = model.years.len() * plant.horizon_hours() > MOST_SIMPLEX_HOURS && plant.sized().count() > 2;
        Self {
            model,
            simplex: Simplex::new(model.program.clone()).starting_inside(is_large),
            cost: model.mean(&(statement.sizing_cost() + unserved_cost_per_mwh * statement.unserved_mwh)),
            hydrogen_t: model.mean(&statement.hydrogen_t),
        }
    }

    /// Every column's value, and the relative gap that is proved.
    pub fn solve(&mut self, objective: Objective, gap: f64) -> Result<(Vec<f64>, f64), Failure> {
        // A contract fixes the hydrogen.
        if objective == Objective::Cost || self.model.statement.plant.offtake.is_some() {
            self.least_cost(gap)
        } else {
            self.least_lcoh(gap)
        }
    }

    /// Per year, without the parts that are given.
    pub fn cost(&self, values: &[f64]) -> f64 {
        self.cost.at(values)
    }

    /// All yearly costs but those per kg, over the hydrogen. None where there is none.
    pub fn cost_per_t(&self, values: &[f64]) -> Option<f64> {
        let (plant, hydrogen_t) = (self.model.statement.plant, self.hydrogen_t.at(values));
        let is_some = hydrogen_t * plant.electrolyzer.kwh_per_kg > 1e-9 * self.hourly_mwh();
        is_some.then(|| (self.cost(values) + plant.fixed_yearly_cost()) / hydrogen_t)
    }

    /// What a flow of the plant's own size in one hour adds to the mean energy per year.
    fn hourly_mwh(&self) -> f64 {
        let hours = self.model.years.len() * self.model.statement.plant.horizon_hours();
        self.model.statement.scale_mw() * HOURS_PER_YEAR as f64 / hours as f64
    }

    fn least_cost(&mut self, gap: f64) -> Result<(Vec<f64>, f64), Failure> {
        let (values, bound) = self.least_net_cost(0.0, |cost| 0.5 * gap * cost)?;
        let gap = relative_gap(self.cost(&values), bound);
        Ok((values, gap))
    }

    /// Dinkelbach's method: value hydrogen at what it last cost, until no plant makes a profit at that value.
    fn least_lcoh(&mut self, gap: f64) -> Result<(Vec<f64>, f64), Failure> {
        let fixed_cost = self.model.statement.plant.fixed_yearly_cost();
        let (mut best, mut value_per_t) = self.some_hydrogen()?;
        for _ in 0..MOST_PRICES {
            let (values, bound) = self.least_net_cost(value_per_t, |_| 0.5 * gap * fixed_cost)?;
            // The greatest profit, over the optimal plant's cost, bounds the gap; and no plant costs less than its fixed part.
            let rounding = 100.0 * ROUNDING * (self.cost(&best) + fixed_cost);
            let profit = (-bound - fixed_cost - 0.5 * rounding).max(0.0);
            let cheaper = self.cost_per_t(&values).filter(|&cost| cost < value_per_t);
            if cheaper.is_some() {
                best = values;
            }
            match cheaper {
                _ if profit == 0.0 => return Ok((best, 0.0)),
                _ if profit <= gap * fixed_cost => return Ok((best, profit / fixed_cost)),
                Some(cost) => value_per_t = cost,
                None => break,
            }
        }
        Err(Failure::Unsolved("the search for the least LCOH did not settle".into()))
    }

    /// Any plant that makes hydrogen, and its cost per tonne. A good first value saves most of the later steps.
    fn some_hydrogen(&mut self) -> Result<(Vec<f64>, f64), Failure> {
        let (statement, plant) = (self.model.statement, self.model.statement.plant);
        let source_cost = |size: Size, series: Series| {
            let capacity_factor = self.model.mean(&series.into()).constant;
            plant.has(size).then(|| plant.unit_cost(size) / capacity_factor.max(0.05))
        };
        let sources = source_cost(Size::Wind, Series::Wind).into_iter().chain(source_cost(Size::Solar, Series::Solar));
        let electrolyzer_cost =
            plant.unit_cost(Size::Electrolyzer).max(plant.fixed_yearly_cost() / statement.scale_mw() / 2.0);
        let cost_per_mw = electrolyzer_cost + sources.reduce(f64::min).unwrap_or(0.0);
        // Twice what it would cost with no calm, and nothing to dump.
        let mut value_per_mwh = (2.0 * cost_per_mw / HOURS_PER_YEAR as f64).max(1e-3 * self.typical_cost_per_mwh());
        for _ in 0..10 {
            let (values, _) =
                self.least_net_cost(value_per_mwh * plant.electrolyzer.kwh_per_kg, |cost| 0.1 * cost.abs())?;
            if let Some(cost) = self.cost_per_t(&values) {
                return Ok((values, cost));
            }
            value_per_mwh *= 10.0;
        }
        Err(Failure::Infeasible(None))
    }

    /// The order of an hour's costs, by which HiGHS's objective is divided to bring it near one.
    fn typical_cost_per_mwh(&self) -> f64 {
        let plant = self.model.statement.plant;
        let by_power = plant.sized().filter(|&size| size != Size::Tank);
        let sizes = by_power.map(|size| plant.unit_cost(size)).sum::<f64>() / HOURS_PER_YEAR as f64;
        [sizes, plant.thermal.cost_per_mwh].into_iter().find(|&cost| cost > 0.0).unwrap_or(1.0)
    }

    /// The best plant in whole units, and a bound that is within `slack(its net cost)` of it.
    ///
    /// With so few integers, branching here keeps the basis from node to node, and skips the cuts and heuristics
    /// that HiGHS would spend on a whole year.
    fn least_net_cost(&mut self, value_per_t: f64, slack: impl Fn(f64) -> f64) -> Result<(Vec<f64>, f64), Failure> {
        let net_cost = Linear {
            terms: [self.cost.terms.clone(), times(&self.hydrogen_t.terms, -value_per_t)].concat(),
            constant: self.cost.constant - value_per_t * self.hydrogen_t.constant,
        };
        let value_per_mwh = value_per_t / self.model.statement.plant.electrolyzer.kwh_per_kg;
        let money_unit = self.typical_cost_per_mwh().max(1e-3 * value_per_mwh) * self.hourly_mwh();
        self.simplex.set_objective(&times(&net_cost.terms, 1.0 / money_unit));
        let (model, plant) = (self.model, self.model.statement.plant);
        let units = units_of(plant.sized(), |size| (plant.parts[size].limits, plant.unit_cost(size)));
        let relax = |region: &Region| {
            for (size, var, _) in model.whole_units() {
                let [low, high] = region[size].map(|limit| limit / model.unit(Column::Size(size)));
                self.simplex.set_bounds(var, low..=high);
            }
            let values = self.simplex.minimize()?;
            let cost = net_cost.at(&values);
            Ok(Relaxed { sizes: model.sizes_in(&values), value: cost, bound: cost, found: values })
        };
        let slack = |cost: f64| slack(cost) + ROUNDING * cost.abs();
        let Optimum { best, bound } = in_whole_units(model.statement.sizes, &units, MOST_BRANCHES, slack, relax)?;
        Ok((best.found, bound))
    }
}
