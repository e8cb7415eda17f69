//! Money: yearly costs of the parts, and the figures reported for a sized year.

use serde::{Deserialize, Serialize};

use super::{Plant, Sizes, Totals};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Finance {
    pub discount_rate: f64,
    pub project_years: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Investment {
    /// Per kW, or per kWh for the battery.
    pub capex: f64,
    pub life_years: f64,
    pub opex_share: f64,
}

/// One sized year. Totals are per year, and a ratio to no hydrogen is NaN.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    pub wind_mw: f64,
    pub battery_mwh: f64,
    pub battery_mw: f64,
    pub initial_soc_mwh: f64,
    pub sizing_cost: f64,
    pub annual_cost: f64,
    pub present_cost: f64,
    pub hydrogen_t: f64,
    pub lcoh_per_kg: f64,
    pub thermal_mwh: f64,
    pub dumped_mwh: f64,
    pub co2_kg_per_kg: f64,
    /// Of the wind: mean output per MW installed, before any is dumped.
    pub capacity_factor: f64,
}

impl Finance {
    /// The share of an investment that is paid each year to clear it in `years`.
    pub fn capital_recovery_factor(&self, years: f64) -> f64 {
        if self.discount_rate == 0.0 {
            return 1.0 / years;
        }
        // libm gives the same bits on every node, which the system's library does not promise.
        self.discount_rate / -libm::expm1(-years * libm::log1p(self.discount_rate))
    }

    /// Per MW, or per MWh for the battery.
    pub fn yearly_cost(&self, part: Investment) -> f64 {
        1000.0 * part.capex * (self.capital_recovery_factor(part.life_years) + part.opex_share)
    }
}

impl Plant {
    pub fn wind_cost_per_mw(&self) -> f64 {
        self.finance.yearly_cost(self.wind.investment)
    }

    pub fn battery_cost_per_mwh(&self) -> f64 {
        self.finance.yearly_cost(self.battery.investment)
    }

    /// Of the wind and the battery, per year.
    pub fn capital_cost(&self, sizes: Sizes) -> f64 {
        self.wind_cost_per_mw() * sizes.wind_mw + self.battery_cost_per_mwh() * sizes.battery_mwh
    }

    pub fn electrolyzer_yearly_cost(&self) -> f64 {
        let part = &self.electrolyzer;
        let body = self.finance.yearly_cost(part.investment);
        let stack = self.finance.yearly_cost(Investment { life_years: part.stack_life_years, ..part.investment });
        ((1.0 - part.stack_share) * body + part.stack_share * stack) * part.rating_mw
    }

    /// Without fuel.
    pub fn thermal_yearly_cost(&self) -> f64 {
        self.finance.yearly_cost(self.thermal.investment) * self.thermal.rating_mw
    }

    /// The yearly cost that no size or dispatch changes.
    pub fn fixed_yearly_cost(&self) -> f64 {
        self.electrolyzer_yearly_cost() + self.thermal_yearly_cost()
    }

    pub fn figures(&self, sizes: Sizes, totals: &Totals) -> Figures {
        let hydrogen_t = totals.electrolysis_mwh / self.electrolyzer.kwh_per_kg;
        let hydrogen_kg = 1000.0 * hydrogen_t;
        let per_kg = |amount: f64| if hydrogen_kg > 0.0 { amount / hydrogen_kg } else { f64::NAN };
        let sizing_cost = self.capital_cost(sizes) + self.thermal.cost_per_mwh * totals.thermal_mwh;
        let annual_cost = sizing_cost + self.fixed_yearly_cost() + self.electrolyzer.cost_per_kg * hydrogen_kg;
        Figures {
            wind_mw: sizes.wind_mw,
            battery_mwh: sizes.battery_mwh,
            battery_mw: sizes.battery_mwh / self.battery.duration_hours,
            initial_soc_mwh: totals.initial_soc_mwh,
            sizing_cost,
            annual_cost,
            present_cost: annual_cost / self.finance.capital_recovery_factor(self.finance.project_years),
            hydrogen_t,
            lcoh_per_kg: per_kg(annual_cost),
            thermal_mwh: totals.thermal_mwh,
            dumped_mwh: totals.dumped_mwh,
            co2_kg_per_kg: per_kg(self.thermal.co2_kg_per_mwh * totals.thermal_mwh),
            capacity_factor: totals.capacity_factor,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capital_recovery_matches_annuity_tables() {
        let at = |discount_rate| Finance { discount_rate, project_years: 25.0 };
        assert!((at(0.08).capital_recovery_factor(25.0) - 0.093_678_78).abs() < 1e-8);
        assert_eq!(at(0.0).capital_recovery_factor(20.0), 0.05);
        assert!((at(1e-18).capital_recovery_factor(20.0) - 0.05).abs() < 1e-12);
    }
}
