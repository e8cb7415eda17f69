//! What a search minimizes.

use crate::Affine;
use crate::plant::{HOURS_PER_YEAR, Objective, PerSize, Plant, Rating, Size, SizeLimits, Sizes};
use crate::year::Prices;
use crate::year::battery::Physics;
use crate::year::battery::price::{MAX_STEPS, Priced};

/// Hydrogen at any cost.
pub const MOST_HYDROGEN: Prices = Prices { hydrogen: 1.0, thermal: 0.0, unserved: 0.0 };

/// Yearly costs. Hydrogen is counted in MWh, as in `Physics`.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    pub objective: Objective,
    pub is_sized: PerSize<bool>,
    /// Zero for the sizes that are not given.
    pub given: Sizes,
    /// Zero for the parts that are not sized.
    pub unit_costs: PerSize<f64>,
    pub limits: PerSize<SizeLimits>,
    /// Matters only to the ratio.
    pub fixed_cost: f64,
    /// Zero without a generator.
    pub thermal_cost_per_mwh: f64,
    /// Zero if demand may not go unserved.
    pub unserved_cost_per_mwh: f64,
    pub requirement: Option<Requirement>,
    pub most_electrolysis_mwh: Affine,
    /// That at a typical size.
    pub electrolysis_scale_mwh: f64,
    /// For each segment of the electrolyzer's curve, the price of hydrogen at which it just pays for fuel.
    pub break_even_prices: [Option<f64>; MAX_STEPS],
    /// The plant's order of magnitude.
    pub scale_mw: f64,
    pub gap: f64,
}

/// `per_mwh * hydrogen - per_cost * running cost >= least`, over the year. That is a target, or a cap on CO2.
#[derive(Debug, Clone, Copy)]
pub struct Requirement {
    pub per_mwh: f64,
    pub per_cost: f64,
    pub least: f64,
}

impl Requirement {
    pub fn target(plant: &Plant) -> Option<Self> {
        let least = plant.electrolyzer.target_mwh();
        (least > 0.0).then_some(Self { per_mwh: 1.0, per_cost: 0.0, least })
    }

    /// As a cap on the fuel's cost, which therefore must have one.
    pub fn co2_cap(plant: &Plant) -> Option<Self> {
        let thermal = &plant.thermal;
        let emits = plant.has(Size::Thermal) && thermal.may_run() && thermal.co2_kg_per_mwh > 0.0;
        let cap = thermal.max_co2_kg_per_kg.filter(|_| emits)?;
        let fuel_per_mwh = cap * 1000.0 / plant.electrolyzer.kwh_per_kg / thermal.co2_kg_per_mwh;
        Some(Self { per_mwh: fuel_per_mwh * thermal.cost_per_mwh, per_cost: 1.0, least: 0.0 })
    }
}

impl Goal {
    pub fn new(plant: &Plant, physics: &Physics, objective: Objective, gap: f64) -> Self {
        let mut unit_costs = PerSize::from_fn(|size| if plant.is_sized(size) { plant.unit_cost(size) } else { 0.0 });
        let power = plant.parts[Size::BatteryPower];
        if power.rating == Rating::ByDuration && power.investment.capex > 0.0 && plant.is_sized(Size::BatteryEnergy) {
            unit_costs[Size::BatteryEnergy] += plant.unit_cost(Size::BatteryPower) / plant.battery.duration_hours;
        }
        let electrolyzer = &physics.electrolyzer;
        let most_electrolysis_mwh = electrolyzer.most_output_mw * HOURS_PER_YEAR as f64;
        let thermal_cost_per_mwh = if physics.has_thermal() { plant.thermal.cost_per_mwh } else { 0.0 };
        let break_even_price = |place: usize| Some(thermal_cost_per_mwh / electrolyzer.segments.get(place)?.efficiency);
        Self {
            objective: plant.simplest(objective),
            is_sized: PerSize::from_fn(|size| plant.is_sized(size)),
            given: Sizes::from_fn(|size| plant.given(size)),
            unit_costs,
            limits: PerSize::from_fn(|size| plant.parts[size].limits),
            fixed_cost: plant.fixed_yearly_cost(),
            thermal_cost_per_mwh,
            unserved_cost_per_mwh: 0.0,
            requirement: Requirement::target(plant).or(Requirement::co2_cap(plant)),
            most_electrolysis_mwh,
            electrolysis_scale_mwh: most_electrolysis_mwh
                .at(Sizes::default().with(Size::Electrolyzer, electrolyzer.typical_mw)),
            break_even_prices: std::array::from_fn(break_even_price),
            scale_mw: physics.scale_mw,
            gap,
        }
    }

    /// The sizes that the search chooses.
    pub fn sized(&self) -> impl Iterator<Item = Size> + Clone + use<> {
        let is_sized = self.is_sized;
        Size::ALL.into_iter().filter(move |&size| is_sized[size])
    }

    /// The given sizes, and `chosen` for the others.
    pub fn choosing(&self, mut chosen: impl FnMut(Size) -> f64) -> Sizes {
        Sizes::from_fn(|size| if self.is_sized[size] { chosen(size) } else { self.given[size] })
    }

    pub fn has_running_cost(&self) -> bool {
        self.thermal_cost_per_mwh > 0.0 || self.unserved_cost_per_mwh > 0.0
    }

    pub fn values_hydrogen(&self) -> bool {
        self.objective == Objective::Lcoh || self.requirement.is_some()
    }

    /// If not, feasibility alone decides the sizes.
    pub fn needs_prices(&self) -> bool {
        self.has_running_cost() || self.values_hydrogen()
    }

    /// Whether trials should fall on both sides of a requirement. With no fuel and two sizes, the vertices reach it from
    /// below in a few passes, and going beyond it only adds more.
    pub fn brackets_requirement(&self) -> bool {
        self.requirement.is_some() && (self.has_running_cost() || self.sized().count() > 2)
    }

    pub fn has_units(&self) -> bool {
        self.sized().any(|size| self.limits[size].unit.is_some())
    }

    pub fn capital_cost(&self, sizes: Sizes) -> f64 {
        Affine { slopes: self.unit_costs, constant: 0.0 }.at(sizes)
    }

    pub fn running_cost(&self, priced: &Priced) -> f64 {
        priced.cost(self.prices(0.0))
    }

    /// The objective: a yearly cost, or a cost per MWh of hydrogen.
    pub fn value(&self, sizes: Sizes, running_cost: f64, electrolysis_mwh: f64) -> f64 {
        self.value_of(self.capital_cost(sizes) + running_cost, electrolysis_mwh)
    }

    pub fn value_of(&self, sizing_cost: f64, electrolysis_mwh: f64) -> f64 {
        match self.objective {
            Objective::Cost => sizing_cost,
            Objective::Lcoh if electrolysis_mwh > 1e-10 * self.electrolysis_scale_mwh => {
                (sizing_cost + self.fixed_cost) / electrolysis_mwh
            }
            Objective::Lcoh => f64::INFINITY,
        }
    }

    pub fn prices(&self, hydrogen: f64) -> Prices {
        Prices { hydrogen, thermal: self.thermal_cost_per_mwh, unserved: self.unserved_cost_per_mwh }
    }

    /// Those of the objective alone. Dinkelbach's method values hydrogen at `best_value`, the best ratio known.
    pub fn objective_prices(&self, best_value: Option<f64>) -> Prices {
        match self.objective {
            _ if !self.has_running_cost() => MOST_HYDROGEN,
            Objective::Cost if self.requirement.is_some() => self.least_cost_prices(),
            Objective::Cost => self.prices(0.0),
            Objective::Lcoh => best_value.map_or(MOST_HYDROGEN, |ratio| self.prices(ratio)),
        }
    }

    pub fn least_cost_prices(&self) -> Prices {
        self.prices(0.0).least_cost()
    }

    /// The nearest sizes that can be built, rounding up where the caps allow.
    pub fn buildable(&self, sizes: Sizes) -> Sizes {
        self.choosing(|size| {
            let (limits, wanted) = (self.limits[size], sizes[size]);
            let whole = limits.unit.map_or(wanted, |unit| (wanted / unit - 1e-9).ceil() * unit);
            whole.max(limits.smallest()).min(limits.largest())
        })
    }
}
