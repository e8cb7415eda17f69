//! Plants for tests and benchmarks.

use super::*;

/// Round numbers for cases solved by hand: wind costs 100,000 a year per MW and the battery 10,000 per MWh. The 2 MW
/// electrolyzer needs at least 1 MW and takes 50 kWh/kg. Nothing is lost, and there is no other load.
pub fn lossless(hours: usize) -> Plant {
    let costing = |capex| Investment { capex, life_years: 10.0, opex_share: 0.0 };
    Plant {
        finance: Finance { discount_rate: 0.0, project_years: 10.0 },
        wind: Wind { investment: costing(1000.0), limits_mw: SizeLimits::default() },
        battery: Battery {
            investment: costing(100.0),
            limits_mwh: SizeLimits::default(),
            charge_efficiency: 1.0,
            discharge_efficiency: 1.0,
            self_discharge_per_hour: 0.0,
            duration_hours: 1.0,
            min_soc: 0.0,
            max_soc: 1.0,
            start: Start::Cyclic,
            rate_limit: RateLimit::Flow,
        },
        electrolyzer: Electrolyzer {
            investment: costing(1000.0),
            rating_mw: 2.0,
            min_load: 0.5,
            max_load: 1.0,
            kwh_per_kg: 50.0,
            cost_per_kg: 0.0,
            stack_share: 0.0,
            stack_life_years: 10.0,
            annual_target_t: None,
        },
        thermal: Thermal { investment: costing(0.0), rating_mw: 0.0, cost_per_mwh: 0.0, co2_kg_per_mwh: 780.0 },
        load_mw: vec![0.0; hours],
    }
}

/// A 10 MW electrolyzer with ordinary costs and losses, in case 1.
pub fn typical(hours: usize) -> Plant {
    let base = lossless(hours);
    let costing = |capex, life_years, opex_share| Investment { capex, life_years, opex_share };
    Plant {
        finance: Finance { discount_rate: 0.08, project_years: 25.0 },
        wind: Wind { investment: costing(1500.0, 25.0, 0.025), ..base.wind },
        battery: Battery {
            investment: costing(300.0, 15.0, 0.025),
            charge_efficiency: 0.95,
            discharge_efficiency: 0.95,
            self_discharge_per_hour: 1e-4,
            duration_hours: 4.0,
            min_soc: 0.1,
            max_soc: 0.9,
            ..base.battery
        },
        electrolyzer: Electrolyzer {
            investment: costing(1900.0, 25.0, 0.03),
            rating_mw: 10.0,
            min_load: 0.2,
            kwh_per_kg: 55.5,
            ..base.electrolyzer
        },
        thermal: base.thermal,
        load_mw: vec![0.5; hours],
    }
}
