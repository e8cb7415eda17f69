//! Money: yearly costs of the parts, and the figures reported for a sized year.

use serde::{Deserialize, Serialize};

use super::{Plant, Rating, Size, Sizes, Totals};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Finance {
    pub discount_rate: f64,
    pub project_years: f64,
    /// What the load's power is worth.
    pub load_price_per_mwh: Option<f64>,
    /// Sums for what has no size, such as land and staff. The second is yearly.
    pub other_capex: f64,
    pub other_opex: f64,
    /// Of what the parts are worth at the project's end.
    pub salvage_share: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Investment {
    /// Per kW, kWh or kg.
    pub capex: f64,
    pub life_years: f64,
    pub opex_share: f64,
}

/// One year of a plant. Costs are per year, and a ratio to no hydrogen is NaN.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub sizes: Sizes,
    pub totals: Totals,
    pub sizing_cost: f64,
    pub annual_cost: f64,
    pub present_cost: f64,
    /// Not per year: all that is paid before the first.
    pub capital_cost: f64,
    pub lcoh_per_kg: f64,
    /// Less the worth of the load that is served. NaN if that has no price.
    pub net_lcoh_per_kg: f64,
    /// NaN unless the plant only supplies power.
    pub lcoe_per_mwh: f64,
    pub co2_kg_per_kg: f64,
    /// For a sized year, its proved relative distance from the optimum.
    pub gap: f64,
    /// Whether the structured engine stalled on the year, so that HiGHS sized it.
    pub sent_to_highs: bool,
}

impl Figures {
    pub fn electrolyzer_full_load_hours(&self) -> f64 {
        let rating_mw = self.sizes[Size::Electrolyzer];
        if rating_mw > 0.0 { self.totals.electrolysis_mwh / rating_mw } else { 0.0 }
    }
}

impl Finance {
    pub fn plain(discount_rate: f64, project_years: f64) -> Self {
        Self {
            discount_rate,
            project_years,
            load_price_per_mwh: None,
            other_capex: 0.0,
            other_opex: 0.0,
            salvage_share: 1.0,
        }
    }

    /// Of what has no size.
    pub fn other_yearly_cost(&self) -> f64 {
        self.other_opex
            + if self.other_capex > 0.0 {
                self.other_capex * self.capital_recovery_factor(self.project_years)
            } else {
                0.0
            }
    }

    /// The share of an investment that is paid each year to clear it in `years`.
    pub fn capital_recovery_factor(&self, years: f64) -> f64 {
        if self.discount_rate == 0.0 {
            return 1.0 / years;
        }
        // libm gives the same bits on every node, which the system's library does not promise.
        self.discount_rate / -libm::expm1(-years * libm::log1p(self.discount_rate))
    }

    /// Per MW, MWh or tonne.
    pub fn yearly_cost(&self, part: Investment) -> f64 {
        1000.0 * part.capex * (self.capital_recovery_factor(part.life_years) + part.opex_share)
    }
}

impl Plant {
    /// The yearly cost of one MW, MWh or tonne of a size.
    pub fn unit_cost(&self, size: Size) -> f64 {
        let (part, electrolyzer) = (self.parts[size], &self.electrolyzer);
        let lasting = |life_years| self.finance.yearly_cost(Investment { life_years, ..part.investment });
        match size {
            _ if part.rating == Rating::Absent => 0.0,
            Size::Electrolyzer => {
                let (body, stack) = (lasting(part.investment.life_years), lasting(electrolyzer.stack_life_years));
                (1.0 - electrolyzer.stack_share) * body + electrolyzer.stack_share * stack
            }
            _ => lasting(part.investment.life_years),
        }
    }

    /// What it costs to buy one of these sizes.
    pub fn price(&self, size: Size, sizes: Sizes) -> f64 {
        1000.0 * self.parts[size].investment.capex * sizes[size]
    }

    /// All that is paid before the first year.
    pub fn first_capital(&self, sizes: Sizes) -> f64 {
        Size::ALL.into_iter().map(|size| self.price(size, sizes)).sum::<f64>() + self.finance.other_capex
    }

    /// Whether a size is paid for in `sizing_cost`.
    pub fn is_in_sizing_cost(&self, size: Size) -> bool {
        self.is_sized(if self.parts[size].rating == Rating::ByDuration { Size::BatteryEnergy } else { size })
    }

    /// Of the sized parts, per year.
    pub fn capital_cost(&self, sizes: Sizes) -> f64 {
        self.cost_of(sizes, true)
    }

    /// Of the given parts: the yearly cost that no size or dispatch changes.
    pub fn fixed_yearly_cost(&self) -> f64 {
        self.cost_of(self.completed(Sizes::default()), false)
    }

    fn cost_of(&self, sizes: Sizes, is_in_sizing_cost: bool) -> f64 {
        let counted = Size::ALL.into_iter().filter(|&size| self.is_in_sizing_cost(size) == is_in_sizing_cost);
        let paid = counted.filter(|&size| sizes[size] != 0.0 && self.parts[size].investment.capex != 0.0);
        let others = if is_in_sizing_cost { 0.0 } else { self.finance.other_yearly_cost() };
        paid.fold(others, |cost, size| cost + self.unit_cost(size) * sizes[size])
    }

    /// Fuel, and under operating rules the generator's idling and the wear of starts.
    pub fn running_cost(&self, sizes: Sizes, totals: &Totals) -> f64 {
        self.thermal.cost_per_mwh * totals.thermal_mwh
            + self.thermal.idle_cost_per_mw * sizes[Size::Thermal] * totals.thermal_hours
            + self.electrolyzer.start_cost_per_mw * sizes[Size::Electrolyzer] * totals.electrolyzer_starts
    }

    pub fn figures(&self, sizes: Sizes, totals: &Totals) -> Figures {
        let hydrogen_kg = 1000.0 * totals.hydrogen_t;
        let per_kg = |amount: f64| if hydrogen_kg > 0.0 { amount / hydrogen_kg } else { f64::NAN };
        let sizing_cost = self.capital_cost(sizes) + self.running_cost(sizes, totals);
        let annual_cost = sizing_cost + self.cost_of(sizes, false) + self.electrolyzer.cost_per_kg * hydrogen_kg;
        let served_mwh = || self.yearly_load_mwh() - totals.load_unserved_mwh;
        Figures {
            sizes,
            totals: *totals,
            sizing_cost,
            annual_cost,
            present_cost: annual_cost / self.finance.capital_recovery_factor(self.finance.project_years),
            capital_cost: self.first_capital(sizes),
            lcoh_per_kg: per_kg(annual_cost),
            net_lcoh_per_kg: self
                .finance
                .load_price_per_mwh
                .map_or(f64::NAN, |price| per_kg(annual_cost - price * served_mwh())),
            lcoe_per_mwh: if self.delivers_hydrogen() || served_mwh() <= 0.0 {
                f64::NAN
            } else {
                annual_cost / served_mwh()
            },
            co2_kg_per_kg: per_kg(self.thermal.co2_kg_per_mwh * totals.thermal_mwh),
            gap: 0.0,
            sent_to_highs: false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capital_recovery_matches_annuity_tables() {
        let at = |discount_rate| Finance::plain(discount_rate, 25.0);
        assert!((at(0.08).capital_recovery_factor(25.0) - 0.093_678_78).abs() < 1e-8);
        assert_eq!(at(0.0).capital_recovery_factor(20.0), 0.05);
        assert!((at(1e-18).capital_recovery_factor(20.0) - 0.05).abs() < 1e-12);
    }
}
