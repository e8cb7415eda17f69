//! What a design minimizes and must meet, as functions of the sizes and of the mean year.

use crate::design::DesignTask;
use crate::model::{Column, Shortfall, Statement};
use crate::plant::{HOURS_PER_YEAR, Objective, Plant, Size, Sizes, Totals};
use crate::search::simplex::{Row, VARIABLES, Vector, unit_vector};
use crate::year::battery::{Passes, Schedule};
use crate::year::{Prices, Trial};
use crate::{Engine, Route};

const YEAR: f64 = HOURS_PER_YEAR as f64;

/// Beside a part that is this many times the plant's own power, the load is lost in rounding.
const LARGEST_MULTIPLE: f64 = 1e5;

/// Sizes, and the mean of what the years do with them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub sizes: Sizes,
    pub thermal_mwh: f64,
    /// Zero unless it has a price.
    pub unserved_mwh: f64,
    /// Under a contract, what is due.
    pub hydrogen_t: f64,
}

/// One value for the yearly target, and one for the CO2 cap.
pub type PerGoal = [f64; 2];

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub plant: &'a Plant,
    objective: Objective,
    /// Whether the cost is divided by the hydrogen.
    pub is_ratio: bool,
    pub unserved_cost_per_mwh: Option<f64>,
    /// A cap of the search's own, on a generator that is sized.
    pub most_generator_mw: f64,
    /// The order of the yearly cost.
    pub money: f64,
    has_passes: bool,
    /// The order of each size, and of the yearly energy.
    own_sizes: Sizes,
    own_mwh: f64,
    due_t: Option<f64>,
    /// What one of each variable of the small programs stands for. A step of one costs about as much in any size.
    units: Vector,
}

impl Point {
    pub fn plus(&self, share: f64, other: &Self) -> Self {
        Self {
            sizes: Sizes::from_fn(|size| self.sizes[size] + share * other.sizes[size]),
            thermal_mwh: self.thermal_mwh + share * other.thermal_mwh,
            unserved_mwh: self.unserved_mwh + share * other.unserved_mwh,
            hydrogen_t: self.hydrogen_t + share * other.hydrogen_t,
        }
    }
}

impl<'a> Problem<'a> {
    /// The `typical` year sets the scales, and nothing else.
    pub fn new(task: DesignTask<'a>, typical: &Point) -> Self {
        let (plant, objective) = (task.plant, task.method.objective);
        let statement = Statement::new(plant, Shortfall::Forbidden);
        let own_sizes = Sizes::from_fn(|size| statement.unit(Column::Size(size), statement.scale_mw()));
        let own_mwh = statement.scale_mw() * YEAR;
        let fuel_mwh = typical.thermal_mwh.min(0.01 * own_mwh);
        let typical = Sizes::from_fn(|size| typical.sizes[size].max(0.1 * own_sizes[size]));
        let cost_of = |size: Size| plant.capital_cost(plant.completed(Sizes::default().with(size, typical[size])));
        let money = plant.sized().map(cost_of).sum::<f64>() + plant.thermal.cost_per_mwh * fuel_mwh;
        let money = if money > 0.0 { money } else { plant.fixed_yearly_cost().max(1.0) };

        let mut units = [3.0 * own_mwh; VARIABLES];
        units[0] = 1.0;
        for size in Size::ALL {
            // The cost is about as curved in a size as that size's price over its value.
            units[Self::place(size)] = typical[size] * (money / cost_of(size).max(1e-3 * money)).sqrt();
        }
        units[VARIABLES - 1] /= plant.electrolyzer.kwh_per_kg;
        Self {
            plant,
            objective,
            is_ratio: objective == Objective::Lcoh && plant.offtake.is_none(),
            unserved_cost_per_mwh: task.price(),
            has_passes: Route::at_given_sizes(plant, Engine::Structured) <= Route::BatteryPasses,
            // Even a year that may fail burns all that it can, so a generator that may never run is not built.
            most_generator_mw: if plant.thermal.may_run() { f64::INFINITY } else { 0.0 },
            money,
            own_sizes,
            own_mwh,
            due_t: plant
                .offtake
                .as_ref()
                .map(|offtake| offtake.t_per_hour.iter().sum::<f64>() * plant.horizons_per_year()),
            units,
        }
    }

    pub fn capped(&self, most_generator_mw: f64) -> Self {
        Self { most_generator_mw, ..*self }
    }

    pub fn point_of(&self, sizes: Sizes, totals: &Totals, unserved_mwh: f64) -> Point {
        let unserved_mwh = self.unserved_cost_per_mwh.map_or(0.0, |_| unserved_mwh);
        // As in the statement, and so in the cuts, a priced shortfall takes hydrogen even where it falls on the load.
        let shed_mwh = (unserved_mwh - (totals.electrolyzer_mwh - totals.electrolysis_mwh)).max(0.0);
        let lost_t = shed_mwh * self.plant.electrolyzer.least_draw_t_per_mwh();
        Point {
            sizes,
            thermal_mwh: totals.thermal_mwh,
            unserved_mwh,
            hydrogen_t: self.due_t.unwrap_or(totals.hydrogen_t - lost_t),
        }
    }

    /// Per year. That of a ratio includes the given parts.
    pub fn cost(&self, point: &Point) -> f64 {
        let given = if self.is_ratio { self.plant.fixed_yearly_cost() } else { 0.0 };
        self.plant.capital_cost(point.sizes) + given + self.running_cost(point, self.prices(0.0, [0.0; 2]))
    }

    pub fn running_cost(&self, point: &Point, prices: Prices) -> f64 {
        prices.thermal * point.thermal_mwh + prices.unserved * point.unserved_mwh
            - prices.hydrogen * self.plant.electrolyzer.kwh_per_kg * point.hydrogen_t
    }

    /// What the cost is divided by.
    pub fn divisor(&self, point: &Point) -> f64 {
        if self.is_ratio { point.hydrogen_t } else { 1.0 }
    }

    /// What is minimized. Infinite for a ratio to next to no hydrogen.
    pub fn value(&self, point: &Point) -> f64 {
        let is_defined = self.divisor(point) > 1e-7 * self.own_divisor();
        if is_defined { self.cost(point) / self.divisor(point) } else { f64::INFINITY }
    }

    pub fn own_divisor(&self) -> f64 {
        self.divisor(&Point { hydrogen_t: self.own_mwh / self.plant.electrolyzer.kwh_per_kg, ..Point::default() })
    }

    /// What a gap is a share of. No share of nothing can be proved.
    pub fn gap_scale(&self, value: f64) -> f64 {
        value.max(1e-2 * self.money / self.own_divisor())
    }

    /// From a design down to a `bound` on its value.
    pub fn gap(&self, point: &Point, bound: f64) -> f64 {
        ((self.value(point) - bound) / self.gap_scale(self.value(point))).max(0.0)
    }

    pub fn own_size(&self, size: Size) -> f64 {
        self.own_sizes[size]
    }

    /// The value as the job's objective: a sizing cost, or an LCOH.
    pub fn reported(&self, point: &Point) -> f64 {
        let given = if self.is_ratio { 0.0 } else { self.plant.fixed_yearly_cost() };
        match self.objective {
            Objective::Cost => self.cost(point),
            Objective::Lcoh => {
                (self.cost(point) + given) / (1000.0 * point.hydrogen_t) + self.plant.electrolyzer.cost_per_kg
            }
        }
    }

    /// How far each goal is missed, as a share of the plant's yearly energy, if it is made harder by the share `margin`.
    /// Zero for a goal that the job lacks.
    pub fn excesses(&self, point: &Point, margin: f64) -> PerGoal {
        let (electrolyzer, thermal) = (&self.plant.electrolyzer, &self.plant.thermal);
        let target_t = electrolyzer.annual_target_t.filter(|&target_t| target_t > 0.0);
        let cap = thermal.max_co2_kg_per_kg.filter(|_| self.has_generator() && thermal.co2_kg_per_mwh > 0.0);
        let hydrogen_t = (1.0 - margin) * point.hydrogen_t;
        let excesses_mwh = [
            target_t.map_or(0.0, |target_t| (target_t - hydrogen_t) * electrolyzer.kwh_per_kg),
            cap.map_or(0.0, |cap| point.thermal_mwh - cap * 1000.0 * hydrogen_t / thermal.co2_kg_per_mwh),
        ];
        excesses_mwh.map(|excess_mwh| excess_mwh / self.own_mwh)
    }

    pub fn meets_goals(&self, point: &Point, margin: f64) -> bool {
        self.excesses(point, margin).iter().all(|&excess| excess <= 1e-9)
    }

    pub fn has_goals(&self) -> bool {
        self.excesses(&Point { thermal_mwh: 1.0, ..Point::default() }, 0.0) != [0.0; 2]
    }

    /// The passes, if they cover the plant. A goal is met by blending hours that the interior-point method solves again, so
    /// it must have made the trials too.
    pub fn passes<'p>(&self, plant: &'p Plant, sizes: Sizes, prices: Prices) -> Option<Passes<'p>> {
        (self.has_passes && !self.has_goals()).then_some(())?;
        Some(Passes { finds_cuts: true, ..Passes::firm(plant, Schedule::best(sizes, prices.above_zero()))? })
    }

    fn has_generator(&self) -> bool {
        self.plant.given(Size::Thermal) > 0.0
            || self.plant.is_sized(Size::Thermal) && self.range(Size::Thermal)[1] > 0.0
    }

    /// Whether anything but the sizes counts.
    pub fn needs_dispatch(&self) -> bool {
        let burns_fuel = self.has_generator() && self.plant.thermal.cost_per_mwh > 0.0;
        burns_fuel || self.is_ratio || self.has_goals() || self.unserved_cost_per_mwh.is_some()
    }

    /// The job's prices, with a value on hydrogen and with each goal's excess priced at its multiplier times `money`.
    pub fn prices(&self, hydrogen_per_t: f64, multipliers: PerGoal) -> Prices {
        let priced = |point: Point| {
            let [target, cap] = self.excesses(&point, 0.0);
            self.money * (multipliers[0] * target + multipliers[1] * cap)
        };
        let (none, much) = (Point::default(), self.own_mwh);
        let per_t = hydrogen_per_t + (priced(none) - priced(Point { hydrogen_t: much, ..none })) / much;
        Prices {
            thermal: self.plant.thermal.cost_per_mwh
                + (priced(Point { thermal_mwh: much, ..none }) - priced(none)) / much,
            hydrogen: if self.due_t.is_some() { 0.0 } else { per_t / self.plant.electrolyzer.kwh_per_kg },
            unserved: self.unserved_cost_per_mwh.unwrap_or(0.0),
        }
    }

    /// The limits of the sizes, and what no year can exceed.
    pub fn limits(&self) -> Vec<Row> {
        let (plant, electrolyzer) = (self.plant, &self.plant.electrolyzer);
        let mut rows = Vec::from_iter((0..VARIABLES).map(|place| Row::floor(place, 0.0)));
        for size in plant.sized() {
            let [least, most] = self.range(size);
            rows.extend([
                self.at_most_zero(|at| least - at.sizes[size]),
                self.at_most_zero(|at| at.sizes[size] - most),
            ]);
        }
        let most_mwh = |at: &Point| YEAR * electrolyzer.max_load * at.sizes[Size::Electrolyzer];
        let asked_mwh = YEAR * plant.peak_load_mw() + self.due_t.unwrap_or(0.0) * electrolyzer.kwh_per_kg;
        rows.push(self.at_most_zero(|at| at.thermal_mwh - YEAR * at.sizes[Size::Thermal]));
        rows.push(self.at_most_zero(|at| at.unserved_mwh - asked_mwh - most_mwh(at)));
        if self.due_t.is_none() {
            rows.push(self.at_most_zero(|at| at.hydrogen_t * plant.least_kwh_per_kg() - most_mwh(at)));
        }
        rows
    }

    pub fn range(&self, size: Size) -> [f64; 2] {
        let mut limits = self.plant.parts[size].limits;
        if size == Size::Thermal {
            limits.max = Some(limits.largest().min(self.most_generator_mw));
        }
        [limits.smallest(), limits.largest().min(LARGEST_MULTIPLE * self.own_sizes[size]).max(limits.smallest())]
    }

    /// Within their limits, and exactly on one that they are next to.
    pub fn tidied(&self, sizes: Sizes) -> Sizes {
        let tidy = |size: Size| match self.range(size) {
            [least, _] if sizes[size] < least + 1e-10 * self.own_sizes[size] => least,
            [_, most] => sizes[size].min(most),
        };
        self.plant.completed(Sizes::from_fn(tidy))
    }

    /// Whether their sizes and their prices differ by rounding alone.
    pub fn is_same(&self, one: &Trial, other: &Trial) -> bool {
        let is_near = |one: f64, other: f64, scale: f64| (one - other).abs() <= 1e-11 * scale;
        let price_is_near =
            |price: fn(&Prices) -> f64| is_near(price(&one.prices), price(&other.prices), price(&one.prices));
        Size::ALL
            .into_iter()
            .all(|size| is_near(one.sizes[size], other.sizes[size], one.sizes[size] + 0.1 * self.own_sizes[size]))
            && price_is_near(|prices| prices.thermal)
            && price_is_near(|prices| prices.hydrogen)
    }

    /// The variable of a size in the small programs.
    pub fn place(size: Size) -> usize {
        1 + size as usize
    }

    /// The first variable stands for 1, and the others are divided by it. That makes the least ratio a linear program.
    pub fn point(&self, vector: &Vector) -> Point {
        let value = |place: usize| vector[place] / vector[0] * self.units[place];
        Point {
            sizes: self.plant.completed(Sizes::from_fn(|size| value(Self::place(size)))),
            thermal_mwh: value(VARIABLES - 3),
            unserved_mwh: value(VARIABLES - 2),
            hydrogen_t: self.due_t.unwrap_or(value(VARIABLES - 1)),
        }
    }

    pub fn vector(&self, point: &Point) -> Vector {
        let others = [point.thermal_mwh, point.unserved_mwh, point.hydrogen_t];
        let mut values = [1.0].into_iter().chain(point.sizes.0).chain(others);
        self.units.map(|unit| values.next().unwrap_or(0.0) / unit)
    }

    /// The weights of a `function` that is linear but for a constant.
    pub fn weights(&self, function: impl Fn(&Point) -> f64) -> Vector {
        let constant = function(&self.point(&unit_vector(0)));
        std::array::from_fn(|place| {
            let mut step = unit_vector(place);
            step[0] = 1.0;
            if place == 0 { constant } else { function(&self.point(&step)) - constant }
        })
    }

    pub fn at_most_zero(&self, function: impl Fn(&Point) -> f64) -> Row {
        Row::at_least(self.weights(function).map(|weight| -weight), 0.0)
    }
}
