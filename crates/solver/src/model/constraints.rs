//! The model's equations. A size or variable that the plant lacks is zero in them.

use super::{Column, Constraint, Declared, Expression, Series, Shortfall, Statement, Variable};
use crate::plant::{HOURS_PER_YEAR, RateLimit, Rating, Size, Start};

/// Turns a mean over the hours into a total per year.
const YEAR: f64 = HOURS_PER_YEAR as f64;

/// Whether a variable's floor at zero is stated, or follows from the rest.
const FLOORED: bool = true;
const IMPLIED: bool = false;

impl Statement<'_> {
    pub(super) fn state(&mut self, shortfall: Shortfall, has_fuel: bool) {
        let plant = self.plant;
        let may_fall_short = shortfall == Shortfall::Allowed;
        let (charge, discharge) = self.battery();
        let thermal =
            self.up_to(Variable::Thermal, "thermal", if has_fuel { self.size(Size::Thermal) } else { 0.0.into() });
        let shed = self.shed(may_fall_short);
        let (drawn, starved) = self.electrolyzer(may_fall_short);
        let hydrogen = self.electrolysis(drawn, starved);
        let (due, missed) = self.offtake(may_fall_short);
        let fuel_cell = self.up_to(Variable::FuelCell, "fuel_cell", self.size(Size::FuelCell));
        let compressor = self.tank(hydrogen, due - missed + fuel_cell / plant.fuel_cell_kwh_per_kg);

        let renewable = self.size(Size::Wind) * Series::Wind + self.size(Size::Solar) * Series::Solar;
        let most_dumped =
            renewable + self.size(Size::BatteryEnergy) + self.size(Size::Thermal) + self.size(Size::FuelCell);
        let dumped = self.declare(Variable::Dumped, FLOORED, most_dumped);
        let supply = renewable + discharge + thermal + fuel_cell + shed + starved;
        self.require("balance", supply.equals(charge + drawn + compressor + dumped + Series::LoadMw));

        let paid = Size::ALL.into_iter().filter(|&size| plant.has(size) && plant.is_in_sizing_cost(size));
        self.capital_cost =
            paid.fold(0.0.into(), |cost: Expression, size| cost + plant.unit_cost(size) * self.size(size));
        self.thermal_mwh = YEAR * thermal;
        // Without an offtake a shortfall falls on the electrolyzer first. Counting all of it so keeps the problem convex.
        let lost = plant.electrolyzer.least_draw_t_per_mwh() * shed;
        self.hydrogen_t = YEAR * if plant.offtake.is_some() { due } else { hydrogen - lost };
        self.unserved_mwh = YEAR * (shed + starved + plant.electrolyzer.kwh_per_kg * missed);
        self.goals();
    }

    /// The charge and the discharge, at the bus.
    fn battery(&mut self) -> (Expression, Expression) {
        if !self.plant.has(Size::BatteryEnergy) {
            return Default::default();
        }
        let (battery, energy, power) =
            (self.plant.battery, self.size(Size::BatteryEnergy), self.size(Size::BatteryPower));
        let (empty, full) = (battery.min_soc * energy, battery.max_soc * energy);
        let charge = self.declare(Variable::Charge, FLOORED, full / battery.charge_efficiency);
        let discharge = self.declare(Variable::Discharge, FLOORED, full);
        let stored = self.declare(Variable::Stored, IMPLIED, full);
        let before = Expression::from(Column::Before(Variable::Stored));
        let (gained, lost) = (battery.charge_efficiency * charge, discharge / battery.discharge_efficiency);

        self.require("storage", stored.equals(battery.retention() * before + gained - lost));
        match battery.rate_limit {
            // One of the two flows is zero, so their sum is the absolute value, in one row instead of two.
            RateLimit::Flow => self.require("rate", (gained + lost).at_most(power)),
            RateLimit::Bus => self.require("rate", (charge + discharge).at_most(power)),
            RateLimit::SocChange => {
                self.require("rate_up", (stored - before).at_most(power));
                self.require("rate_down", (before - stored).at_most(power));
            }
        }
        self.require("charge_window_min", stored.at_least(empty));
        self.require("charge_window_max", stored.at_most(full));
        match battery.start {
            Start::Cyclic => self.cyclic.push(Variable::Stored),
            Start::Free => self.start.push(before.at_most(full).named("start")),
        }
        (charge, discharge)
    }

    fn shed(&mut self, may_fall_short: bool) -> Expression {
        let can_shed = may_fall_short && self.plant.peak_load_mw() > 0.0;
        self.up_to(Variable::Shed, "shed", if can_shed { Series::LoadMw.into() } else { 0.0.into() })
    }

    /// What it draws, and the part of that which is not served.
    fn electrolyzer(&mut self, may_fall_short: bool) -> (Expression, Expression) {
        let (electrolyzer, rating) = (&self.plant.electrolyzer, self.size(Size::Electrolyzer));
        let (least, most) = (electrolyzer.envelope()[0].load * rating, electrolyzer.max_load * rating);
        let drawn = self.declare(Variable::Electrolyzer, IMPLIED, most);
        if least == most {
            self.require("electrolyzer", drawn.equals(most));
        } else {
            self.require("electrolyzer_min", drawn.at_least(least));
            self.require("electrolyzer_max", drawn.at_most(most));
        }
        (drawn, self.up_to(Variable::Starved, "starved", if may_fall_short { least } else { 0.0.into() }))
    }

    /// The hydrogen that is made and not vented. Venting is free, so it is anything below each piece of the concave curve.
    fn electrolysis(&mut self, drawn: Expression, starved: Expression) -> Expression {
        let (plant, rating) = (self.plant, self.size(Size::Electrolyzer));
        let curve = plant.electrolyzer.envelope();
        let (first, last) = (curve[0], curve[curve.len() - 1]);
        let lost = plant.electrolyzer.least_draw_t_per_mwh() * starved;
        let pieces: Vec<Expression> = match curve.len() {
            1 => vec![first.t_per_hour * rating - lost],
            _ => (curve.iter().zip(&curve[1..]))
                .map(|(from, &to)| from.t_per_hour * rating + from.slope_to(to) * (drawn - from.load * rating) - lost)
                .collect(),
        };
        let is_vented = plant.offtake.is_some();
        let floor = pieces.len() > 1 && !is_vented;
        let hydrogen = self.declare(Variable::Hydrogen, floor, last.t_per_hour * rating);
        match pieces[..] {
            [made] if is_vented => self.require("electrolysis", hydrogen.at_most(made)),
            [made] => self.require("electrolysis", hydrogen.equals(made)),
            _ => {
                for (number, made) in (1..).zip(pieces) {
                    self.require(format!("electrolysis_piece{number}"), hydrogen.at_most(made));
                }
            }
        }
        hydrogen
    }

    /// What counts toward the contract, and the part of that which is missed.
    fn offtake(&mut self, may_fall_short: bool) -> (Expression, Expression) {
        let Some(offtake) = &self.plant.offtake else { return Default::default() };
        let demand = Expression::from(Series::DemandT);
        let mut due = demand;
        if self.plant.has_flexible_offtake() {
            due = self.declare(Variable::Due, IMPLIED, offtake.max_share * demand);
            self.require("offtake_min", due.at_least(offtake.min_share * demand));
            self.require("offtake_max", due.at_most(offtake.max_share * demand));
            self.yearly.push(due.equals(demand).named("offtake_total"));
        }
        if !may_fall_short || !self.plant.delivers_hydrogen() {
            return (due, 0.0.into());
        }
        let missed = self.declare(Variable::Missed, FLOORED, offtake.max_share * demand);
        self.require("missed", missed.at_most(due));
        (due, missed)
    }

    /// The compressor's power.
    fn tank(&mut self, hydrogen: Expression, taken: Expression) -> Expression {
        if self.plant.offtake.is_none() {
            return 0.0.into();
        }
        if !self.plant.has(Size::Tank) {
            self.require("tank", hydrogen.equals(taken));
            return 0.0.into();
        }
        let (tank, rating) = (self.plant.tank, self.size(Size::Tank));
        let level = self.declare(Variable::Tank, IMPLIED, rating);
        let before = Expression::from(Column::Before(Variable::Tank));
        self.require("tank", level.equals(before + hydrogen - taken));
        self.require("tank_window_min", level.at_least(tank.min_level * rating));
        self.require("tank_window_max", level.at_most(rating));
        self.cyclic.push(Variable::Tank);
        if tank.kwh_per_kg == 0.0 {
            return 0.0.into();
        }
        let compressed = self.declare(Variable::Compressed, FLOORED, rating);
        self.require("compressor", compressed.at_least(level - before));
        tank.kwh_per_kg * compressed
    }

    fn goals(&mut self) {
        let (plant, thermal) = (self.plant, self.plant.thermal);
        if let Some(target_t) = plant.electrolyzer.annual_target_t.filter(|&target_t| target_t > 0.0) {
            self.goals.push(self.hydrogen_t.at_least(target_t).named("yearly_target"));
        }
        let co2_kg = thermal.co2_kg_per_mwh * self.thermal_mwh;
        if let Some(cap) = thermal.max_co2_kg_per_kg.filter(|_| !co2_kg.is_zero()) {
            self.goals.push(co2_kg.at_most(cap * 1000.0 * self.hydrogen_t).named("co2_cap"));
        }
    }

    fn size(&self, size: Size) -> Expression {
        match self.plant.parts[size].rating {
            Rating::ByDuration => self.size(Size::BatteryEnergy) / self.plant.battery.duration_hours,
            _ if self.plant.has(size) => size.into(),
            _ => 0.0.into(),
        }
    }

    fn declare(&mut self, variable: Variable, has_floor: bool, most: Expression) -> Expression {
        self.variables.push(Declared { variable, has_floor, most });
        Column::Now(variable).into()
    }

    /// A variable between zero and `most`, unless that is zero.
    fn up_to(&mut self, variable: Variable, name: &str, most: Expression) -> Expression {
        if most.is_zero() {
            return most;
        }
        let value = self.declare(variable, FLOORED, most);
        self.require(name, value.at_most(most));
        value
    }

    fn require(&mut self, name: impl Into<String>, constraint: Constraint) {
        self.hourly.push(constraint.named(name));
    }
}
