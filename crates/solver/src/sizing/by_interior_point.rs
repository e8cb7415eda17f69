//! Sizes a year of any plant, with the sizes among the unknowns of one linear program.

use super::Sizer;
use crate::lanes::Output;
use crate::model::{Column, Solution, Statement, settle};
use crate::plant::audit::{self, Claim};
use crate::plant::{Dispatch, Figures, HOURS_PER_YEAR, Objective, Plant, RateLimit, Size, Sizes};
use crate::search::branching::{Region, Relaxed, in_whole_units, units_of};
use crate::year::interior::{ON_FLOOR, Problem, Tolerance};
use crate::{Failure, Method, Optimum, stats};

/// The search for whole units gives up after this many linear programs.
const MOST_BRANCHES: usize = 2000;

/// Prices are brought within these shares of the median price of a part, each for the plant's own scale.
const TEMPERED_PRICES: [f64; 2] = [1e-5, 1e4];

/// A CO2 cap sums every hour's leeway, and may allow less than that in all.
const LEEWAY_UNDER_A_CAP: f64 = 1e-12;

impl Sizer {
    /// The audited optimum.
    pub(crate) fn by_interior_point(&self, output: &Output) -> Result<(Figures, Dispatch), Failure> {
        let statement = Statement::of_sizing(&self.plant);
        let tempered = self.at_tempered_prices(&statement, output);
        if let Some(Ok(found)) = tempered.map(|(best, bound)| self.concluded(&statement, output, best, bound)) {
            return Ok(found);
        }
        let (best, bound) = self
            .in_whole_units(&statement, output)
            .map_err(|failure| self.reconsidered(failure, &statement, output))?;
        self.concluded(&statement, output, best, bound)
    }

    /// A price far from the others is lost in rounding, or swamps them. The best plant is seldom another at a price that
    /// is less far, and the gap shows whether it is. None if no price is far.
    fn at_tempered_prices(&self, statement: &Statement, output: &Output) -> Option<(Solution, f64)> {
        let (plant, mut tempered) = (&self.plant, self.plant.clone());
        let cost = |size: Size| plant.unit_cost(size) * statement.unit(Column::Size(size), statement.scale_mw());
        let priced = || plant.sized().filter(|&size| cost(size) > 0.0);
        let costs = stats::sorted(priced().map(cost));
        let median = *costs.get(costs.len() / 2)?;
        let [least, most] = TEMPERED_PRICES.map(|share| share * median);
        priced().for_each(|size| tempered.parts[size].investment.capex *= cost(size).clamp(least, most) / cost(size));
        tempered.thermal.cost_per_mwh =
            plant.thermal.cost_per_mwh.min(most / (statement.scale_mw() * HOURS_PER_YEAR as f64));
        (tempered != *plant).then_some(())?;
        let solve = |plant: &Plant| {
            Self::without_passes(plant, self.method).in_whole_units(&Statement::of_sizing(plant), output).ok()
        };
        let (best, bound) = solve(&tempered)?;
        // A lower price gives a bound as it is. The least cost is concave in a price, so one that was raised needs the
        // bound at a price of zero too.
        let share = costs[0] / least;
        if share >= 1.0 {
            return Some((best, bound));
        }
        priced().filter(|&size| cost(size) < least).for_each(|size| tempered.parts[size].investment.capex = 0.0);
        Some((best, share * bound + (1.0 - share) * solve(&tempered)?.1))
    }

    fn concluded(
        &self,
        statement: &Statement,
        output: &Output,
        best: Solution,
        bound: f64,
    ) -> Result<(Figures, Dispatch), Failure> {
        let report = |solution: &Solution| self.report(statement, output, solution, bound);
        if self.method.objective == Objective::Lcoh || self.plant.offtake.is_some() {
            return report(&best);
        }
        // A fast leak can make a little fuel worth much hydrogen, and then the first value is too high.
        let most_hydrogen = |share| report(&self.most_hydrogen(statement, output, best.sizes, share)?);
        most_hydrogen(3e-2).or_else(|_| most_hydrogen(1e-4))
    }

    /// A ratio can hide that no plant serves the year, which the plain cost shows.
    fn reconsidered(&self, failure: Failure, statement: &Statement, output: &Output) -> Failure {
        if self.method.objective == Objective::Cost || matches!(failure, Failure::Infeasible(_)) {
            return failure;
        }
        let at_least_cost =
            Self::without_passes(&self.plant, Method { objective: Objective::Cost, gap: 1e-3, ..self.method });
        at_least_cost.in_whole_units(statement, output).err().unwrap_or(failure)
    }

    fn problem<'a>(&self, statement: &'a Statement, output: &'a Output) -> Problem<'a> {
        let mut problem = Problem::new(statement, output, statement.sizing_cost());
        if self.method.objective == Objective::Lcoh {
            (problem.cost, problem.per) = (problem.cost + self.plant.fixed_yearly_cost(), Some(statement.hydrogen_t));
        }
        let is_capped = statement.goals.iter().any(|goal| goal.name == "co2_cap");
        Problem { leeway: if is_capped { LEEWAY_UNDER_A_CAP } else { problem.leeway }, ..problem }
    }

    /// It leaves some of the gap for rounding the sizes.
    fn tolerance(&self, statement: &Statement) -> Tolerance {
        let absolute = if self.method.objective == Objective::Cost {
            0.7 * self.method.gap * self.negligible_cost(statement)
        } else {
            0.0
        };
        Tolerance { relative: 0.7 * self.method.gap, absolute }
    }

    /// A cost below this is held to the gap of this, since no share of nothing can be proved.
    fn negligible_cost(&self, statement: &Statement) -> f64 {
        let fuel_cost = self.plant.thermal.cost_per_mwh * HOURS_PER_YEAR as f64;
        let per_mw = [Size::Wind, Size::Solar, Size::Electrolyzer]
            .map(|size| self.plant.unit_cost(size))
            .into_iter()
            .sum::<f64>();
        1e-2 * statement.scale_mw() * [per_mw, fuel_cost].into_iter().find(|&cost| cost > 0.0).unwrap_or(1.0)
    }

    /// The best plant, and a bound on all.
    fn in_whole_units(&self, whole: &Statement, output: &Output) -> Result<(Solution, f64), Failure> {
        let (plant, tolerance) = (&self.plant, self.tolerance(whole));
        let units = units_of(plant.sized(), |size| (plant.parts[size].limits, plant.unit_cost(size)));
        // Both a branch's bound and the best plant's value are off by a solve's tolerance.
        let share = if units.is_empty() { 1.0 } else { 0.4 };
        let each_solve = Tolerance { relative: share * tolerance.relative, absolute: share * tolerance.absolute };
        let relax = |&sizes: &Region| {
            let found = self.problem(&Statement { sizes, ..whole.clone() }, output).solve(each_solve)?;
            Ok(Relaxed { sizes: found.sizes, value: found.value, bound: found.bound, found })
        };
        let Optimum { best, bound } =
            in_whole_units(whole.sizes, &units, MOST_BRANCHES, |value| tolerance.at(value), relax)?;
        Ok((Solution { sizes: plant.completed(best.sizes), ..best.found }, bound))
    }

    /// Among the dispatches of least cost. Hydrogen is valued at a `share` of the fuel that would make it.
    fn most_hydrogen(&self, whole: &Statement, output: &Output, sizes: Sizes, share: f64) -> Result<Solution, Failure> {
        let plant = &self.plant;
        let statement = whole.clone().at(sizes);
        let (electrolysis_mwh, price) =
            (plant.electrolyzer.kwh_per_kg * statement.hydrogen_t, plant.thermal.cost_per_mwh);
        let most_mwh = HOURS_PER_YEAR as f64 * statement.scale_mw();
        let (cost, absolute) = if price > 0.0 && plant.has(Size::Thermal) {
            let allowed_cost = 0.2 * self.method.gap * (plant.capital_cost(sizes) + self.negligible_cost(whole));
            (statement.thermal_mwh - share * electrolysis_mwh, (allowed_cost / price).min(1e-5 * share * most_mwh))
        } else {
            (share * statement.thermal_mwh - electrolysis_mwh, 1e-7 * most_mwh)
        };
        // The sizes serve the year only within the first solve's leeway, and before any was rounded down to its floor.
        let problem = Problem { leeway: 1.5 * ON_FLOOR, ..Problem::new(&statement, output, cost) };
        problem.solve(Tolerance { relative: 0.0, absolute }).map_err(|failure| match failure {
            Failure::Infeasible(_) => Failure::Unsolved("the best sizes serve the year only within rounding".into()),
            stalled => stalled,
        })
    }

    fn report(
        &self,
        statement: &Statement,
        output: &Output,
        solution: &Solution,
        bound: f64,
    ) -> Result<(Figures, Dispatch), Failure> {
        let plant = &self.plant;
        let dispatch = settle(plant, output, solution.sizes, &solution.schedule);
        let sizes = without_unused_free_power(plant, solution.sizes, &dispatch);
        let totals = audit::check(plant, Claim::Sized, output, sizes, &dispatch).map_err(Failure::Unsolved)?;
        let figures = plant.figures(sizes, &totals);
        let gap = match self.method.objective {
            Objective::Cost => (figures.sizing_cost - bound) / (figures.sizing_cost + self.negligible_cost(statement)),
            Objective::Lcoh => 1.0 - (bound / 1000.0 + plant.electrolyzer.cost_per_kg) / figures.lcoh_per_kg,
        };
        if gap <= self.method.gap {
            Ok((Figures { gap: gap.max(0.0), ..figures }, dispatch))
        } else {
            Err(Failure::Unsolved(format!("the interior-point method proved a gap of only {gap:.1e}")))
        }
    }
}

/// A generator or converter that costs nothing can have any size, and gets the least that its hours need.
fn without_unused_free_power(plant: &Plant, mut sizes: Sizes, dispatch: &Dispatch) -> Sizes {
    let battery = &plant.battery;
    for size in [Size::Thermal, Size::BatteryPower]
        .into_iter()
        .filter(|&size| plant.is_sized(size) && plant.unit_cost(size) == 0.0)
    {
        let used_mw = dispatch.hours.iter().map(|hour| match (size, battery.rate_limit) {
            (Size::Thermal, _) => hour.thermal_mw,
            (_, RateLimit::Bus) => hour.charge_mw + hour.discharge_mw,
            (_, RateLimit::Flow) => {
                hour.charge_mw * battery.charge_efficiency + hour.discharge_mw / battery.discharge_efficiency
            }
            (_, RateLimit::SocChange) => sizes[size],
        });
        let limits = plant.parts[size].limits;
        let needed = crate::plant::SizeLimits { min: used_mw.fold(limits.min, f64::max), ..limits };
        sizes[size] = sizes[size].min(needed.smallest());
    }
    sizes
}
