//! Plants for tests and benchmarks.

use super::*;

/// Round numbers for cases solved by hand: wind costs 100,000 a year per MW and the battery 10,000 per MWh. The 2 MW
/// electrolyzer needs at least 1 MW and takes 50 kWh/kg. Nothing is lost, and there is no other load.
pub fn lossless(hours: usize) -> Plant {
    let costing = |rating, capex| Part { rating, investment: lasting(capex, 10.0, 0.0), ..Part::default() };
    Plant {
        finance: Finance::plain(0.0, 10.0),
        parts: PerSize::from_fn(|size| match size {
            Size::Wind => costing(Rating::Sized, 1000.0),
            Size::BatteryEnergy => costing(Rating::Sized, 100.0),
            Size::BatteryPower => costing(Rating::ByDuration, 0.0),
            Size::Electrolyzer => costing(Rating::Given(2.0), 1000.0),
            Size::Thermal => costing(Rating::Absent, 0.0),
            _ => costing(Rating::Absent, 500.0),
        }),
        battery: Battery::IDEAL,
        electrolyzer: Electrolyzer {
            min_load: 0.5,
            max_load: 1.0,
            kwh_per_kg: 50.0,
            part_load: Vec::new(),
            can_stop: false,
            standby_share: 0.0,
            cost_per_kg: 0.0,
            stack_share: 0.0,
            stack_life_years: 10.0,
            annual_target_t: None,
            stacks: 1,
            start_minutes: 0.0,
            start_cost_per_mw: 0.0,
        },
        thermal: Thermal { co2_kg_per_mwh: 780.0, ..Thermal::default() },
        tank: Tank::default(),
        fuel_cell_kwh_per_kg: 20.0,
        offtake: None,
        operation: Operation::default(),
        load_mw: vec![0.0; hours].into(),
        uncertain: Default::default(),
        load_has_priority: false,
        wear: Default::default(),
        unserved_share: 0.0,
    }
}

/// As round: solar at 50,000 a year per MW, an electrolyzer that can stop at 100,000, and a tank at 50,000 a tonne, all
/// sized. It delivers 20 kg, or 1 MWh, in every hour.
pub fn solar_and_tank(hours: usize) -> Plant {
    let mut plant = lossless(hours);
    for size in Size::ALL {
        let is_built = matches!(size, Size::Solar | Size::Electrolyzer | Size::Tank);
        plant.parts[size].rating = if is_built { Rating::Sized } else { Rating::Absent };
    }
    plant.electrolyzer.can_stop = true;
    plant.offtake = Some(Offtake { t_per_hour: vec![0.02; hours].into(), min_share: 1.0, max_share: 1.0 });
    plant
}

/// A 10 MW electrolyzer with ordinary costs and losses, in case 1.
pub fn typical(hours: usize) -> Plant {
    let mut plant = lossless(hours);
    plant.finance = Finance::plain(0.08, 25.0);
    plant.parts[Size::Wind].investment = lasting(1500.0, 25.0, 0.025);
    plant.parts[Size::BatteryEnergy].investment = lasting(300.0, 15.0, 0.025);
    plant.parts[Size::Electrolyzer].investment = lasting(1900.0, 25.0, 0.03);
    plant.parts[Size::Electrolyzer].rating = Rating::Given(10.0);
    plant.battery = Battery {
        charge_efficiency: 0.95,
        discharge_efficiency: 0.95,
        self_discharge_per_hour: 1e-4,
        duration_hours: 4.0,
        min_soc: 0.1,
        max_soc: 0.9,
        ..Battery::IDEAL
    };
    (plant.electrolyzer.min_load, plant.electrolyzer.kwh_per_kg) = (0.2, 55.5);
    plant.load_mw = vec![0.5; hours].into();
    plant
}

/// All seven sizes to find, with ordinary costs, for a steady 180 kg an hour.
pub fn whole(hours: usize) -> Plant {
    let mut plant = typical(hours);
    let prices = [1500.0, 700.0, 220.0, 250.0, 1900.0, 880.0, 550.0];
    for (size, capex) in Size::ALL.into_iter().zip(prices) {
        let life_years = if size.row().table == "battery" { 15.0 } else { 25.0 };
        plant.parts[size] =
            Part { rating: Rating::Sized, investment: lasting(capex, life_years, 0.025), ..Part::default() };
    }
    plant.electrolyzer = Electrolyzer { min_load: 0.1, can_stop: true, standby_share: 0.015, ..plant.electrolyzer };
    plant.thermal.cost_per_mwh = 400.0;
    plant.offtake = Some(Offtake { t_per_hour: vec![0.18; hours].into(), min_share: 1.0, max_share: 1.0 });
    plant
}

fn lasting(capex: f64, life_years: f64, opex_share: f64) -> Investment {
    Investment { capex, life_years, opex_share }
}
