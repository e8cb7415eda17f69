//! The registry of results: every figure of a year that is stored, summarized or shown.

use super::{Figures, Plant, Size};

#[derive(Clone, Copy)]
pub struct Quantity {
    /// Of its dataset, its CSV column and its distribution.
    pub name: &'static str,
    pub label: &'static str,
    /// With ¤ for the currency.
    unit: &'static str,
    kept: Kept,
    value: Value,
    /// Whether it says anything about a plant.
    pub concerns: fn(&Plant) -> bool,
    /// Its place in a short table of results, if it has one.
    rank: Option<u8>,
}

/// Which commands report a quantity.
#[derive(Clone, Copy, PartialEq)]
enum Kept {
    Run,
    Evaluation,
    Both,
    /// An evaluation under operating rules.
    Rules,
    /// It is of a whole life, and no year has it.
    Life,
}

#[derive(Clone, Copy)]
enum Value {
    Size(Size),
    Figure(fn(&Figures) -> f64),
}

const fn size(size: Size) -> Quantity {
    let row = size.row();
    Quantity {
        name: row.name,
        label: row.label,
        unit: row.unit,
        kept: Kept::Run,
        value: Value::Size(size),
        concerns: |_| true,
        rank: None,
    }
}

const fn figure(
    name: &'static str,
    label: &'static str,
    unit: &'static str,
    kept: Kept,
    read: fn(&Figures) -> f64,
) -> Quantity {
    Quantity { name, label, unit, kept, value: Value::Figure(read), concerns: |_| true, rank: None }
}

/// The order of a run's columns is a promise, so a new row goes after the last of them.
#[rustfmt::skip]
const REGISTRY: &[Quantity] = &[
    size(Size::Wind),
    size(Size::BatteryEnergy),
    size(Size::BatteryPower),
    figure("initial_soc_mwh", "Charge at the start", "MWh", Kept::Run, |year| year.totals.initial_soc_mwh),
    figure("sizing_cost", "Sizing cost", "¤/year", Kept::Both, |year| year.sizing_cost),
    figure("annual_cost", "Annual cost", "¤/year", Kept::Both, |year| year.annual_cost)
        .ranked(2),
    figure("present_cost", "Present cost", "¤", Kept::Run, |year| year.present_cost),
    figure("hydrogen_t", "Hydrogen", "t/year", Kept::Both, |year| year.totals.hydrogen_t)
        .only_if(Plant::delivers_hydrogen).ranked(1),
    figure("lcoh_per_kg", "LCOH", "¤/kg", Kept::Both, |year| year.lcoh_per_kg)
        .only_if(Plant::delivers_hydrogen).ranked(0),
    figure("thermal_mwh", "Thermal energy", "MWh/year", Kept::Both, |year| year.totals.thermal_mwh)
        .only_if(|plant| plant.has(Size::Thermal)).ranked(5),
    figure("dumped_mwh", "Dumped energy", "MWh/year", Kept::Both, |year| year.totals.dumped_mwh),
    figure("co2_kg_per_kg", "CO2 per kg", "kg/kg", Kept::Both, |year| year.co2_kg_per_kg)
        .only_if(|plant| plant.has(Size::Thermal) && plant.delivers_hydrogen()).ranked(5),
    figure("capacity_factor", "Wind capacity factor", "1", Kept::Run, |year| year.totals.capacity_factor),
    figure("gap", "Proved gap", "1", Kept::Run, |year| year.gap),
    size(Size::Solar),
    size(Size::Electrolyzer),
    size(Size::Thermal),
    size(Size::Tank),
    figure("vented_t", "Vented hydrogen", "t/year", Kept::Both, |year| year.totals.vented_t)
        .only_if(|plant| plant.offtake.is_some()),
    figure("solar_capacity_factor", "Solar capacity factor", "1", Kept::Run, |year| year.totals.solar_capacity_factor),
    figure(FULL_LOAD_HOURS, "Electrolyzer full-load hours", "h/year", Kept::Both, Figures::electrolyzer_full_load_hours),
    figure("sent_to_highs", "Sent to HiGHS", "1", Kept::Run, |year| f64::from(year.sent_to_highs)),
    figure(NET_LCOH, "Net LCOH", "¤/kg", Kept::Both, |year| year.net_lcoh_per_kg)
        .only_if(|plant| plant.finance.load_price_per_mwh.is_some() && plant.delivers_hydrogen()).ranked(0),
    size(Size::FuelCell),
    figure("fuel_cell_mwh", "Fuel cell energy", "MWh/year", Kept::Both, |year| year.totals.fuel_cell_mwh)
        .only_if(|plant| plant.has(Size::FuelCell)).ranked(4),
    figure(LCOE, "LCOE", "¤/MWh", Kept::Both, |year| year.lcoe_per_mwh)
        .only_if(|plant| !plant.delivers_hydrogen()).ranked(0),
    figure("unserved_mwh", "Unserved energy", "MWh/year", Kept::Evaluation, |year| year.totals.unserved_mwh)
        .ranked(3),
    figure("load_unserved_mwh", "Unserved load", "MWh/year", Kept::Evaluation, |year| year.totals.load_unserved_mwh)
        .only_if(|plant| plant.peak_load_mw() > 0.0).ranked(3),
    figure("hours_short", "Hours short", "h/year", Kept::Evaluation, |year| year.totals.hours_short)
        .ranked(3),
    figure("missed_t", "Missed deliveries", "t/year", Kept::Evaluation, |year| year.totals.missed_t)
        .only_if(|plant| plant.offtake.is_some() && plant.delivers_hydrogen()).ranked(3),
    figure("electrolyzer_starts", "Starts of each stack", "1/year", Kept::Rules, |year| year.totals.electrolyzer_starts)
        .only_if(|plant| plant.electrolyzer.can_stop).ranked(6),
    figure("thermal_hours", "Generator hours", "h/year", Kept::Rules, |year| year.totals.thermal_hours)
        .only_if(|plant| plant.has(Size::Thermal)).ranked(5),
    figure("battery_cycles", "Battery cycles", "1/year", Kept::Rules, |year| year.totals.battery_cycles)
        .only_if(|plant| plant.has(Size::BatteryEnergy)).ranked(6),
    figure("stack_hours", "Hours of each stack", "h/year", Kept::Rules, |year| year.totals.stack_hours)
        .only_if(|plant| plant.electrolyzer.can_stop).ranked(6),
    figure("capital_cost", "Capital", "¤", Kept::Evaluation, |year| year.capital_cost)
        .ranked(2),
    figure("break_even_per_kg", "Break-even price", "¤/kg", Kept::Life, |_| f64::NAN),
    figure("npv", "NPV", "¤", Kept::Life, |_| f64::NAN),
    figure("irr", "IRR", "1/year", Kept::Life, |_| f64::NAN),
    figure("min_dscr", "Least cover ratio", "1", Kept::Life, |_| f64::NAN),
    figure("reliability", "Reliability", "1", Kept::Life, |_| f64::NAN),
];

const LCOE: &str = "lcoe_per_mwh";
const NET_LCOH: &str = "net_lcoh_per_kg";
const FULL_LOAD_HOURS: &str = "electrolyzer_full_load_hours";

/// How many columns a run has.
pub const RUN_COLUMNS: usize = {
    let mut count = 0;
    while matches!(REGISTRY[count].kept, Kept::Run | Kept::Both) {
        count += 1;
    }
    count
};

impl Quantity {
    const fn only_if(self, concerns: fn(&Plant) -> bool) -> Self {
        Self { concerns, ..self }
    }

    const fn ranked(self, rank: u8) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// What a short table shows of a plant: of its sized years, or of its evaluation.
    pub fn in_brief(plant: &Plant, is_sized: bool) -> Vec<&'static Self> {
        let all = if is_sized { &REGISTRY[..RUN_COLUMNS] } else { REGISTRY };
        let mut shown = Vec::from_iter(all.iter().filter(|one| one.rank.is_some() && (one.concerns)(plant)));
        shown.sort_by_key(|one| one.rank);
        shown
    }

    /// The columns of a run, in order.
    pub const fn of_run() -> &'static [Self; RUN_COLUMNS] {
        REGISTRY.first_chunk().expect("the columns of a run come first")
    }

    pub fn of_evaluation(by_rules: bool) -> impl Iterator<Item = &'static Self> {
        REGISTRY.iter().filter(move |quantity| {
            ![Kept::Run, Kept::Life].contains(&quantity.kept) && (by_rules || quantity.kept != Kept::Rules)
        })
    }

    /// Panics on a name that is not in the registry.
    pub fn named(name: &str) -> &'static Self {
        Self::find(name).expect("the name of a quantity")
    }

    pub fn find(name: &str) -> Option<&'static Self> {
        REGISTRY.iter().find(|quantity| quantity.name == name)
    }

    /// "1" for a pure number.
    pub fn unit(&self, currency: &str) -> String {
        self.unit.replace('¤', currency)
    }

    pub fn read(&self, year: &Figures) -> f64 {
        match self.value {
            Value::Size(size) => year.sizes[size],
            Value::Figure(read) => read(year),
        }
    }

    /// Its value in an optimal year of a folder that was written before it had a column.
    pub fn before_its_column(&self, plant: &Plant, hydrogen_t: f64) -> f64 {
        match self.value {
            Value::Size(size) => plant.given(size),
            Value::Figure(_) if self.name == FULL_LOAD_HOURS => {
                hydrogen_t * plant.electrolyzer.kwh_per_kg / plant.given(Size::Electrolyzer)
            }
            Value::Figure(_) if [NET_LCOH, LCOE].contains(&self.name) => f64::NAN,
            Value::Figure(_) => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_has_a_column_for_every_size_and_for_all_that_it_keeps() {
        let is_column = |name| Quantity::of_run().iter().any(|quantity| quantity.name == name);
        assert!(Size::ALL.map(Size::name).into_iter().all(is_column));
        assert!(REGISTRY.iter().all(|one| is_column(one.name) == matches!(one.kept, Kept::Run | Kept::Both)));
    }
}
