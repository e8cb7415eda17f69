//! Which method takes a plant. Each names all that it can do, so a part that is new goes to a general one.
//!
//! The route changes the time, and never the answer beyond its gap.

use serde::{Deserialize, Serialize};

use crate::plant::{Objective, Plant, RateLimit, Rating, Size};
use crate::year::battery::MAX_SEGMENTS;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Engine {
    /// Every route but HiGHS.
    Structured,
    Highs,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Structured => "structured",
            Self::Highs => "highs",
        }
    }
}

/// What to minimize, with which engine, and how closely.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Method {
    pub objective: Objective,
    pub engine: Engine,
    /// Relative.
    pub gap: f64,
}

/// From the quickest on. A year that passes cannot finish goes to the interior-point method, and from there to HiGHS.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Route {
    /// As the next, and a design follows the frontier of wind against battery.
    Frontier,
    /// As the next, and the passes also run the years that fall short.
    WindPasses,
    BatteryPasses,
    /// As the last, for sizing alone: a looser rate limit gives the bound, and a tighter one the dispatch.
    BoundingPasses,
    TankPasses,
    InteriorPoint,
    Highs,
}

/// What a plant may have that a method must be able to do.
#[derive(Clone, Copy, PartialEq)]
enum Feature {
    Given(Size),
    Sized(Size),
    /// A floor, a price on the battery's power, or no choice of its wind or its battery.
    OtherThanTwoFreeSizes,
    RateLimit(RateLimit),
    /// Stacks that stop, or whose efficiency varies.
    Curve,
    LongCurve,
    Contract,
    FlexibleContract,
    Co2Cap,
    /// With a target beside it, or with fuel that costs nothing.
    UnpricedCo2Cap,
    DrawnYield,
}

impl Route {
    pub fn of(plant: &Plant, engine: Engine) -> Self {
        let features = features(plant);
        let quick = [Self::Frontier, Self::WindPasses, Self::BatteryPasses, Self::BoundingPasses, Self::TankPasses];
        let can_do_all = |route: &Self| features.iter().all(|&feature| route.can_do(feature));
        match engine {
            Engine::Structured => quick.into_iter().find(can_do_all).unwrap_or(Self::InteriorPoint),
            Engine::Highs => Self::Highs,
        }
    }

    /// At given sizes no single year is held to the CO2 cap.
    pub fn at_given_sizes(plant: &Plant, engine: Engine) -> Self {
        Self::of(&plant.without_co2_cap(), engine)
    }

    /// Whether a thousand years take no more than about a second.
    pub fn is_quick(self) -> bool {
        self <= Self::WindPasses
    }

    fn can_do(self, feature: Feature) -> bool {
        use Feature::*;
        use Size::*;
        let is_one_of = |sizes: &[Size]| matches!(feature, Given(size) | Sized(size) if sizes.contains(&size));
        match self {
            Self::Frontier => {
                matches!(
                    feature,
                    Sized(Wind | BatteryEnergy) | Given(Electrolyzer | Thermal) | RateLimit(self::RateLimit::Flow)
                )
            }
            Self::WindPasses => {
                Self::Frontier.can_do(feature)
                    || is_one_of(&[Wind, BatteryEnergy, BatteryPower])
                    || matches!(feature, OtherThanTwoFreeSizes | Co2Cap | DrawnYield)
            }
            Self::BatteryPasses => {
                Self::WindPasses.can_do(feature)
                    || is_one_of(&[Solar, Electrolyzer, Thermal])
                    || matches!(feature, RateLimit(self::RateLimit::Bus) | Curve)
            }
            Self::BoundingPasses => Self::BatteryPasses.can_do(feature) || matches!(feature, RateLimit(_)),
            Self::TankPasses => {
                is_one_of(&[Wind, Solar, Electrolyzer, Tank])
                    || matches!(
                        feature,
                        OtherThanTwoFreeSizes | RateLimit(_) | Curve | LongCurve | Contract | DrawnYield
                    )
            }
            Self::InteriorPoint | Self::Highs => true,
        }
    }
}

fn features(plant: &Plant) -> Vec<Feature> {
    let (stack, thermal, power) = (&plant.electrolyzer, &plant.thermal, plant.parts[Size::BatteryPower]);
    let parts = Size::ALL.into_iter().filter_map(|size| match plant.parts[size].rating {
        Rating::Sized => Some(Feature::Sized(size)),
        Rating::Given(_) if plant.has(size) => Some(Feature::Given(size)),
        Rating::Given(_) | Rating::Absent | Rating::ByDuration => None,
    });
    let is_free = |size: Size| plant.is_sized(size) && plant.parts[size].limits.min == 0.0;
    let has_two_free_sizes = is_free(Size::Wind) && is_free(Size::BatteryEnergy) && power.investment.capex == 0.0;
    let cap = thermal.max_co2_kg_per_kg.filter(|_| plant.has(Size::Thermal) && thermal.co2_kg_per_mwh > 0.0);
    let is_cap_unpriced = cap > Some(0.0) && (thermal.cost_per_mwh == 0.0 || stack.target_mwh() > 0.0);
    let is_as_flow = plant.battery.rate_limit == RateLimit::SocChange && plant.battery.retention() == 1.0;
    let others = [
        (Feature::OtherThanTwoFreeSizes, !has_two_free_sizes),
        (Feature::RateLimit(if is_as_flow { RateLimit::Flow } else { plant.battery.rate_limit }), true),
        (Feature::Curve, stack.can_stop || !stack.part_load.is_empty()),
        (Feature::LongCurve, stack.envelope().len() > MAX_SEGMENTS + 1),
        (Feature::Contract, plant.offtake.is_some()),
        (Feature::FlexibleContract, plant.has_flexible_offtake()),
        (Feature::Co2Cap, cap.is_some()),
        (Feature::UnpricedCo2Cap, is_cap_unpriced),
        (Feature::DrawnYield, plant.uncertain.has_yield()),
    ];
    parts.chain(others.into_iter().filter_map(|(feature, is_there)| is_there.then_some(feature))).collect()
}
