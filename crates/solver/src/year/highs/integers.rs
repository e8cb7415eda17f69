//! The integers that make one year's linear program the paper's MILP.

use super::formulation::Formulation;
use super::program::INFINITY;
use crate::model::{Column, Variable};
use crate::plant::{HOURS_PER_YEAR, RateLimit, Rating, Size};

/// The binaries' big-M is the most that the largest battery can move in an hour.
pub fn add_to(model: &mut Formulation, largest_battery_mwh: f64) {
    let plant = model.statement.plant;
    let battery = &plant.battery;
    let hourly_share = match battery.rate_limit {
        _ if plant.parts[Size::BatteryPower].rating != Rating::ByDuration => 1.0,
        RateLimit::Flow => 1.0 / battery.duration_hours,
        RateLimit::Bus => 1.0 / (battery.duration_hours * battery.discharge_efficiency),
        RateLimit::SocChange => 1.0 / battery.duration_hours + battery.self_discharge_per_hour,
    };
    let step = largest_battery_mwh / model.unit(Column::Now(Variable::Stored)) * battery.max_soc.min(hourly_share);
    let (most_charge, most_discharge) = (step / battery.charge_efficiency, step * battery.discharge_efficiency);
    let flows: Vec<_> = model.columns(Variable::Charge).zip(model.columns(Variable::Discharge)).collect();
    for (t, (charge, discharge)) in (1..).zip(flows) {
        let charging = model.program.integer(format!("charging_{t}"), 0.0..=1.0);
        let (while_charging, while_not) =
            ([(charge, 1.0), (charging, -most_charge)], [(discharge, 1.0), (charging, most_discharge)]);
        model.program.require(format!("one_direction_charge_{t}"), &while_charging, -INFINITY..=0.0);
        model.program.require(format!("one_direction_discharge_{t}"), &while_not, -INFINITY..=most_discharge);
    }
    for (size, var, unit) in model.whole_units() {
        let part = if size == Size::BatteryPower { "battery_power" } else { size.row().table };
        let count = model.program.integer(format!("{part}_units"), 0.0..=INFINITY);
        let row = format!("whole_units_{part}");
        model.program.require(row, &[(var, 1.0), (count, -unit)], 0.0..=0.0);
    }
}

/// No plant with a larger battery has a sizing cost, less the value of its hydrogen, as low as `net_cost`. Infinite if
/// nothing limits it.
pub fn largest_battery_mwh(model: &Formulation, net_cost: f64, value_per_t: f64) -> f64 {
    let (plant, most) = (model.statement.plant, |size: Size| model.statement.sizes[size][1]);
    let most_t = most(Size::Electrolyzer) * plant.electrolyzer.max_load / plant.electrolyzer.kwh_per_kg;
    let most_revenue = if value_per_t > 0.0 { value_per_t * most_t * HOURS_PER_YEAR as f64 } else { 0.0 };
    let affordable_mwh = 1.001 * (net_cost + most_revenue).max(0.0) / plant.unit_cost(Size::BatteryEnergy);
    // A free battery gives NaN or infinity here, which `min` drops.
    most(Size::BatteryEnergy).min(if plant.is_sized(Size::BatteryEnergy) { affordable_mwh } else { INFINITY })
}
