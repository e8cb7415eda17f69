//! The integers that make one year's linear program the paper's MILP, and HiGHS's proof that they change nothing.

use super::formulation::Formulation;
use super::program::{INFINITY, Name, Relation, times};
use super::relaxation::Optimum;
use super::{Failure, backend};
use crate::model::{Column, Variable};
use crate::plant::{HOURS_PER_YEAR, RateLimit, Rating, Size};

/// Solves the MILP from the relaxation's optimum.
pub fn prove(mut model: Formulation, relaxed: &Optimum) -> Result<(), Failure> {
    let (statement, mut start) = (model.statement, relaxed.values.clone());
    net_flows(&model, &mut start);
    let net_cost = model.mean(&(statement.sizing_cost() - relaxed.value_per_t * statement.hydrogen_t));
    let start_cost = net_cost.at(&start);
    let largest_mwh = largest_battery_mwh(&model, start_cost, relaxed.value_per_t);
    add_to(&mut model, largest_mwh, Some(&mut start));

    // HiGHS cannot be handed a bound or a basis, and would solve the relaxation again. It does see the lower bound of
    // a column, so the objective becomes one, in thousandths of the sum of its terms.
    let gross: f64 = net_cost.terms.iter().map(|&(var, price)| (price * start[var.0]).abs()).sum();
    let money_unit = 1e-3 * gross.max(1e-6 * statement.scale_mw() * statement.plant.unit_cost(Size::Wind)).max(1e-9);
    let objective = model.program.real("objective", relaxed.bound / money_unit..=INFINITY);
    let terms = [times(&net_cost.terms, 1.0 / money_unit), vec![(objective, -1.0)]].concat();
    model.program.require("objective", &terms, Relation::AtMost, -net_cost.constant / money_unit);
    start.push(start_cost.max(relaxed.bound) / money_unit);

    let slack = (start_cost - relaxed.bound).max(0.0) / money_unit + 1e-9;
    backend::minimize_from(&model.program, &vec![(objective, 1.0)], &start, slack).map(drop)
}

/// The binaries' big-M is the most that the largest battery can move in an hour.
///
/// Extends `values`, if given, with the integers that suit them.
pub fn add_to(model: &mut Formulation, largest_battery_mwh: f64, mut values: Option<&mut Vec<f64>>) {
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
        let charging = model.program.integer(("charging", t), 0.0..=1.0);
        let (while_charging, while_not) =
            ([(charge, 1.0), (charging, -most_charge)], [(discharge, 1.0), (charging, most_discharge)]);
        model.program.require(("one_direction_charge", t), &while_charging, Relation::AtMost, 0.0);
        model.program.require(("one_direction_discharge", t), &while_not, Relation::AtMost, most_discharge);
        if let Some(values) = &mut values {
            values.push(f64::from(values[charge.0] > 0.0));
        }
    }
    for (size, var, unit) in model.whole_units() {
        let part = if size == Size::BatteryPower { "battery_power" } else { size.row().table };
        let count = model.program.integer(Name(format!("{part}_units").into(), None), 0.0..=INFINITY);
        let row = Name(format!("whole_units_{part}").into(), None);
        model.program.require(row, &[(var, 1.0), (count, -unit)], Relation::Equal, 0.0);
        if let Some(values) = &mut values {
            values.push((values[var.0] / unit).round());
        }
    }
}

/// No plant with a larger battery has a sizing cost, less the value of its hydrogen, as low as `net_cost`. Infinite if
/// nothing limits it.
pub fn largest_battery_mwh(model: &Formulation, net_cost: f64, value_per_t: f64) -> f64 {
    let (plant, most) = (model.statement.plant, |size: Size| *model.statement.sizes[size].end());
    let most_t = most(Size::Electrolyzer) * plant.electrolyzer.max_load / plant.electrolyzer.kwh_per_kg;
    let most_revenue = if value_per_t > 0.0 { value_per_t * most_t * HOURS_PER_YEAR as f64 } else { 0.0 };
    let affordable_mwh = 1.001 * (net_cost + most_revenue).max(0.0) / plant.unit_cost(Size::BatteryEnergy);
    // A free battery gives NaN or infinity here, which `min` drops.
    most(Size::BatteryEnergy).min(if plant.is_sized(Size::BatteryEnergy) { affordable_mwh } else { INFINITY })
}

/// Replaces each hour's charge and discharge by their net flow, and dumps what that saves. The stored energy and the
/// cost stay the same, which is why the binaries never bind.
fn net_flows(model: &Formulation, values: &mut [f64]) {
    let battery = &model.statement.plant.battery;
    let flows = model.columns(Variable::Charge).zip(model.columns(Variable::Discharge));
    for ((charge, discharge), dumped) in flows.zip(model.columns(Variable::Dumped)) {
        let (charged, discharged) = (values[charge.0], values[discharge.0]);
        if charged > 0.0 && discharged > 0.0 {
            let gain = charged * battery.charge_efficiency - discharged / battery.discharge_efficiency;
            values[charge.0] = gain.max(0.0) / battery.charge_efficiency;
            values[discharge.0] = (-gain).max(0.0) * battery.discharge_efficiency;
            values[dumped.0] += ((charged - values[charge.0]) - (discharged - values[discharge.0])).max(0.0);
        }
    }
}
