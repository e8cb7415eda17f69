//! The one statement of the model, under the names that docs/methods/model.md gives its constraints.
//!
//! HiGHS, the MPS writer and the interior-point method all read it. The audit does not.

mod algebra;
mod constraints;
mod settle;

pub use algebra::{Column, Constraint, Expression, PerSeries, Series, Variable, Weight};
pub use settle::{Schedule, settle};

use crate::Affine;
use crate::lanes::Output;
use crate::plant::{HOURS_PER_YEAR, PerSize, Plant, Rating, Size, Sizes};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shortfall {
    Forbidden,
    Allowed,
}

/// One year of a plant as a linear program, in MW, MWh, tonnes and money per year.
///
/// Outside `hourly` and `start`, an expression stands for its mean over the hours. A design over many years has a copy of
/// everything for each year, but only one of the sizes and of the `goals`.
#[derive(Debug, Clone)]
pub struct Statement<'a> {
    pub plant: &'a Plant,
    /// The least and the most of each, which are the same for a given size. Whole units are left to the engines.
    ///
    /// A battery's power that follows from its duration appears in no expression, and is zero here.
    pub sizes: PerSize<[f64; 2]>,
    /// Those that this plant has.
    pub variables: Vec<Declared>,
    pub hourly: Vec<Constraint>,
    /// These hold in the first hour alone, and contain only sizes and the stores' levels before it.
    pub start: Vec<Constraint>,
    /// The stores that end the horizon as they began it.
    pub cyclic: Vec<Variable>,
    /// These hold in each year.
    pub yearly: Vec<Constraint>,
    /// The target and the CO2 cap, which a design applies to the mean over its years.
    pub goals: Vec<Constraint>,
    /// Of the parts that are not given, per year.
    pub capital_cost: Expression,
    /// This and the next two are totals per year.
    pub thermal_mwh: Expression,
    /// What is made or, with an offtake, what is due. What is delivered is less by any that is missed.
    pub hydrogen_t: Expression,
    pub unserved_mwh: Expression,
    /// The most that the load, and the contract or the target, ask in an hour.
    pub peaks_mw: [f64; 2],
}

#[derive(Debug, Clone)]
pub struct Declared {
    pub variable: Variable,
    /// Whether it must be kept from going below zero. If not, the optimum is the same either way.
    pub has_floor: bool,
    /// In sizes and series. Whatever the sizes, some best dispatch stays within it.
    pub most: Expression,
}

/// The optimum of a statement for one year. Whole units are not looked at.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Solution {
    /// With the given ones.
    pub sizes: Sizes,
    /// `settle` makes a dispatch of it.
    pub schedule: Schedule,
    pub value: f64,
    /// Proved: no value is lower, at sizes within the statement's limits.
    pub bound: f64,
    /// At any sizes at all, no value is lower than this.
    pub cut: Affine,
}

impl<'a> Statement<'a> {
    /// With the sizes free within the job's limits.
    pub fn new(plant: &'a Plant, shortfall: Shortfall) -> Self {
        Self::stated(plant, shortfall, true)
    }

    /// For a year that must meet its goals. Under a CO2 cap of zero it has no fuel at all, since a cap that pins every
    /// hour's fuel to zero would leave the interior-point method no interior.
    pub fn of_sizing(plant: &'a Plant) -> Self {
        Self::stated(plant, Shortfall::Forbidden, plant.thermal.may_run())
    }

    fn stated(plant: &'a Plant, shortfall: Shortfall, has_fuel: bool) -> Self {
        let range = |size: Size| match plant.parts[size].rating {
            Rating::Sized => [plant.parts[size].limits.smallest(), plant.parts[size].limits.largest()],
            Rating::Given(rating) => [rating; 2],
            Rating::Absent | Rating::ByDuration => [0.0; 2],
        };
        let peak_t = plant.offtake.iter().flat_map(|offtake| &*offtake.t_per_hour).copied().fold(0.0, f64::max);
        let asked_mw =
            (peak_t * plant.electrolyzer.kwh_per_kg).max(plant.electrolyzer.target_mwh() / HOURS_PER_YEAR as f64);
        let mut statement = Self {
            plant,
            peaks_mw: [plant.peak_load_mw(), asked_mw],
            sizes: PerSize::from_fn(range),
            variables: Vec::new(),
            hourly: Vec::new(),
            start: Vec::new(),
            cyclic: Vec::new(),
            yearly: Vec::new(),
            goals: Vec::new(),
            capital_cost: Expression::default(),
            thermal_mwh: Expression::default(),
            hydrogen_t: Expression::default(),
            unserved_mwh: Expression::default(),
        };
        statement.state(shortfall, has_fuel);
        statement
    }

    /// With the sizes that are choices held at `sizes`, whatever their limits.
    pub fn at(mut self, sizes: Sizes) -> Self {
        for size in self.plant.sized() {
            self.sizes[size] = [sizes[size]; 2];
        }
        self
    }

    pub fn without_goals(self) -> Self {
        Self { goals: Vec::new(), ..self }
    }

    /// The sized parts and the fuel, per year.
    pub fn sizing_cost(&self) -> Expression {
        self.capital_cost + self.plant.thermal.cost_per_mwh * self.thermal_mwh
    }

    /// The value of each series in hour `t`, which counts from zero.
    pub fn series(&self, output: &Output, t: usize) -> PerSeries {
        let demand_t = self.plant.offtake.as_ref().map_or(0.0, |offtake| offtake.t_per_hour[t]);
        [1.0, output.wind[t], output.solar[t], self.plant.load_mw[t], demand_t]
    }

    /// A power of two near the plant's flows, by which an engine divides them so that its tolerances suit any plant.
    pub fn scale_mw(&self) -> f64 {
        let ([load_mw, asked_mw], electrolyzer) = (self.peaks_mw, &self.plant.electrolyzer);
        let least = |size: Size| self.sizes[size][0];
        let cap = |size: Size| Some(self.sizes[size][1]).filter(|cap| cap.is_finite());
        let known_mw = asked_mw.max(electrolyzer.max_load * least(Size::Electrolyzer));
        // At least LCOH, only caps may set the scale.
        let sources_mw = cap(Size::Wind).zip(cap(Size::Solar)).map(|(wind, solar)| wind + solar);
        let capped_mw = cap(Size::Electrolyzer).into_iter().chain(sources_mw).reduce(f64::min).unwrap_or(0.0);
        let peak_mw = load_mw + if known_mw > 0.0 { known_mw } else { capped_mw };
        if peak_mw > 0.0 { libm::ldexp(1.0, libm::ilogb(peak_mw)) } else { 1.0 }
    }

    /// What `scale_mw` is to a flow, for any column.
    pub fn unit(&self, column: Column, scale_mw: f64) -> f64 {
        let scale_t = libm::ldexp(scale_mw, -libm::ilogb(self.plant.electrolyzer.kwh_per_kg));
        match column {
            Column::One => 1.0,
            Column::Size(Size::Tank) => scale_t,
            Column::Now(variable) | Column::Before(variable) if variable.is_in_tonnes() => scale_t,
            _ => scale_mw,
        }
    }
}
