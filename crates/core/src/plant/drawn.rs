//! The plant of one realization, and the one whose prices are the mean of many.

use std::borrow::Cow;

use super::{Outages, Plant, Size};
use crate::uncertain::YIELD;

impl Plant {
    /// With that realization's values set, and nothing left to draw.
    pub fn drawn(&self, index: u64) -> Cow<'_, Self> {
        if self.uncertain.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut drawn = Self { uncertain: self.uncertain.only(|_| false), ..self.clone() };
        self.uncertain.settings(index).for_each(|(key, value)| drawn.set(key, value));
        Cow::Owned(drawn)
    }

    /// Its yearly cost at any sizes and use is the mean of those realizations' costs. Its yields are still drawn.
    pub fn at_mean_prices(&self, indices: &[u64]) -> Cow<'_, Self> {
        if self.uncertain.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut plant = Self { uncertain: self.uncertain.only(|input| input.key.ends_with(YIELD)), ..self.clone() };
        let mean = |read: &dyn Fn(&Self) -> f64| {
            indices.iter().map(|&index| read(&self.drawn(index))).sum::<f64>() / indices.len() as f64
        };
        for size in Size::ALL.into_iter().filter(|&size| self.has(size)) {
            plant.parts[size].investment.capex = 1.0;
            plant.parts[size].investment.capex = mean(&|own| own.unit_cost(size)) / plant.unit_cost(size);
        }
        (plant.finance.other_capex, plant.finance.other_opex) = (0.0, mean(&|own| own.finance.other_yearly_cost()));
        plant.thermal.cost_per_mwh = mean(&|own| own.thermal.cost_per_mwh);
        plant.electrolyzer.cost_per_kg = mean(&|own| own.electrolyzer.cost_per_kg);
        Cow::Owned(plant)
    }

    /// No realization's electrolyzer needs less.
    pub fn least_kwh_per_kg(&self) -> f64 {
        let drawn = self.uncertain.inputs.iter().find(|input| input.key == "electrolyzer.kwh_per_kg");
        drawn.map_or(self.electrolyzer.kwh_per_kg, |input| input.extremes()[0])
    }

    /// It passes over the keys of the weather and of the accounts.
    fn set(&mut self, key: &str, value: f64) {
        let (table, leaf) = key.split_once('.').unwrap_or_default();
        for size in Size::ALL.into_iter().filter(|size| size.row().table == table) {
            let (part, can_break) = (&mut self.parts[size], Outages::SIZES.contains(&size));
            match leaf {
                _ if key == size.row().keys.price => part.investment.capex = value,
                "life_years" => part.investment.life_years = value,
                "opex_share" => part.investment.opex_share = value,
                "outage_share" if can_break => part.outages.share = value,
                "repair_hours" if can_break => part.outages.repair_hours = value,
                "units" if can_break => part.outages.units = Some(value as u32),
                _ => {}
            }
        }
        *match key {
            "finance.discount_rate" => &mut self.finance.discount_rate,
            "finance.load_price_per_mwh" => self.finance.load_price_per_mwh.insert(0.0),
            "finance.other_capex" => &mut self.finance.other_capex,
            "finance.other_opex" => &mut self.finance.other_opex,
            "finance.salvage_share" => &mut self.finance.salvage_share,
            "electrolyzer.kwh_per_kg" => &mut self.electrolyzer.kwh_per_kg,
            "electrolyzer.cost_per_kg" => &mut self.electrolyzer.cost_per_kg,
            "electrolyzer.stack_share" => &mut self.electrolyzer.stack_share,
            "electrolyzer.stack_life_years" => &mut self.electrolyzer.stack_life_years,
            "electrolyzer.start_cost_per_mw" => &mut self.electrolyzer.start_cost_per_mw,
            "thermal.cost_per_mwh" => &mut self.thermal.cost_per_mwh,
            "thermal.idle_cost_per_mw" => &mut self.thermal.idle_cost_per_mw,
            "tank.kwh_per_kg" => &mut self.tank.kwh_per_kg,
            "fuel_cell.kwh_per_kg" => &mut self.fuel_cell_kwh_per_kg,
            "wind.loss_per_year" => &mut self.wear.wind_per_year,
            "solar.loss_per_year" => &mut self.wear.solar_per_year,
            "battery.loss_per_year" => &mut self.wear.battery_per_year,
            "battery.loss_per_1000_cycles" => &mut self.wear.battery_per_1000_cycles,
            "battery.end_of_life_health" => &mut self.wear.battery_end_of_life_health,
            "electrolyzer.loss_per_1000_hours" => &mut self.wear.stacks_per_1000_hours,
            "electrolyzer.stack_life_hours" => self.wear.stack_life_hours.insert(0.0),
            _ => return,
        } = value;
    }
}
