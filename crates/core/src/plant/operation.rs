//! How a plant of fixed sizes is run: with foresight, or by rules with a few settings.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Corner, Plant, Size, Sizes};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum Operation {
    /// Knowing each year's weather in advance.
    #[default]
    Foresight,
    /// Hour by hour, knowing nothing of later hours.
    Rules(Settings),
}

impl Operation {
    pub fn is_rules(&self) -> bool {
        matches!(self, Self::Rules(_))
    }
}

/// A number in the rules. The level of a store is a share of the part of it that can be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting {
    /// Below this level the battery is charged first, and serves only what must run.
    BatteryReserve,
    /// Above this level of the tank, the whole battery is reserve.
    BatteryTankLevel,
    /// The generator keeps the battery at this level.
    GeneratorBatteryLevel,
    /// Below this level of the tank, the generator helps to make hydrogen. It is the mean over the year.
    GeneratorTankLevel,
    /// How far that level rises and falls with the seasons.
    GeneratorTankSwing,
    /// The day of the year on which that level is highest.
    GeneratorPeakDay,
    /// The generator helps only up to this load of the electrolyzer.
    GeneratorHelpLoad,
    /// Only what stands above this level of the tank is delivered beyond the least share.
    DeliveryTankLevel,
    /// The share of the late deliveries that is taken off the tank's level, to decide on the generator.
    BacklogWeight,
    /// Another stack starts if those that are on would run above this load.
    StackStartLoad,
    /// A stack stops if those that are on would run below this load.
    StackStopLoad,
    /// The fuel cell keeps the battery at this level.
    FuelCellBatteryLevel,
    /// Below this level of the tank, the generator goes before the fuel cell.
    FuelCellTankLevel,
    /// Below this level of the tank, the hydrogen is kept for the contract.
    FuelCellStopLevel,
}

impl Setting {
    pub const ALL: [Self; 14] = [
        Self::BatteryReserve,
        Self::BatteryTankLevel,
        Self::GeneratorBatteryLevel,
        Self::GeneratorTankLevel,
        Self::GeneratorTankSwing,
        Self::GeneratorPeakDay,
        Self::GeneratorHelpLoad,
        Self::DeliveryTankLevel,
        Self::BacklogWeight,
        Self::StackStartLoad,
        Self::StackStopLoad,
        Self::FuelCellBatteryLevel,
        Self::FuelCellTankLevel,
        Self::FuelCellStopLevel,
    ];

    /// Its job key, and the least and the most that it may be.
    pub const fn row(self) -> (&'static str, [f64; 2]) {
        match self {
            Self::BatteryReserve => ("operation.battery_reserve", [0.0, 1.0]),
            Self::BatteryTankLevel => ("operation.battery_tank_level", [0.0, 1.0]),
            Self::GeneratorBatteryLevel => ("operation.generator_battery_level", [0.0, 1.0]),
            Self::GeneratorTankLevel => ("operation.generator_tank_level", [0.0, 1.0]),
            Self::GeneratorTankSwing => ("operation.generator_tank_swing", [0.0, 1.0]),
            Self::GeneratorPeakDay => ("operation.generator_peak_day", [1.0, 365.0]),
            Self::GeneratorHelpLoad => ("operation.generator_help_load", [0.0, 2.0]),
            Self::DeliveryTankLevel => ("operation.delivery_tank_level", [0.0, 1.0]),
            Self::BacklogWeight => ("operation.backlog_weight", [0.0, 1.0]),
            Self::StackStartLoad => ("operation.stack_start_load", [0.0, 2.0]),
            Self::StackStopLoad => ("operation.stack_stop_load", [0.0, 2.0]),
            Self::FuelCellBatteryLevel => ("operation.fuel_cell_battery_level", [0.0, 1.0]),
            Self::FuelCellTankLevel => ("operation.fuel_cell_tank_level", [0.0, 1.0]),
            Self::FuelCellStopLevel => ("operation.fuel_cell_stop_level", [0.0, 1.0]),
        }
    }

    pub const fn key(self) -> &'static str {
        self.row().0
    }

    /// The key without its table.
    pub fn name(self) -> &'static str {
        &self.key()["operation.".len()..]
    }

    /// Whether it can change what this plant does.
    pub fn applies_to(self, plant: &Plant) -> bool {
        let [battery, generator, tank] = [Size::BatteryEnergy, Size::Thermal, Size::Tank].map(|size| plant.has(size));
        let fuel_cell = tank && plant.has(Size::FuelCell);
        match self {
            Self::BatteryReserve => battery,
            Self::BatteryTankLevel => battery && tank,
            Self::GeneratorBatteryLevel => generator && battery,
            Self::GeneratorTankLevel | Self::GeneratorTankSwing | Self::GeneratorPeakDay => generator && tank,
            Self::GeneratorHelpLoad => generator && (tank || plant.offtake.is_none() || plant.has_flexible_offtake()),
            Self::DeliveryTankLevel => tank && plant.has_flexible_offtake(),
            Self::BacklogWeight => generator && plant.has_flexible_offtake(),
            Self::StackStartLoad | Self::StackStopLoad => plant.stacks_can_stop() && plant.electrolyzer.stacks > 1,
            Self::FuelCellBatteryLevel => fuel_cell && battery,
            Self::FuelCellTankLevel => fuel_cell && generator,
            Self::FuelCellStopLevel => fuel_cell && plant.delivers_hydrogen(),
        }
    }

    fn default_for(self, plant: &Plant) -> f64 {
        let electrolyzer = &plant.electrolyzer;
        match self {
            // The least draw gets none of this reserve.
            Self::BatteryReserve if plant.puts_load_first() => 0.3,
            // If nothing can stand in for the battery, it is all kept for what must run.
            Self::BatteryReserve if !plant.has(Size::Thermal) || !plant.stacks_can_stop() => 1.0,
            Self::BatteryReserve => 0.5,
            Self::BatteryTankLevel => 0.8,
            Self::GeneratorBatteryLevel if generator_may_fall_short(plant) => 0.5,
            Self::GeneratorBatteryLevel | Self::GeneratorTankSwing => 0.0,
            Self::GeneratorTankLevel | Self::DeliveryTankLevel => 0.3,
            Self::GeneratorPeakDay => 1.0,
            Self::GeneratorHelpLoad if plant.offtake.is_some() && plant.delivers_hydrogen() => electrolyzer.max_load,
            Self::GeneratorHelpLoad => 0.0,
            Self::BacklogWeight => 0.2,
            Self::StackStartLoad if plant.starts_cost_something() => electrolyzer.max_load,
            Self::StackStopLoad if plant.starts_cost_something() => electrolyzer.min_load,
            Self::StackStartLoad | Self::StackStopLoad
                if plant.wear.counts_stack_hours() && electrolyzer.part_load.is_empty() =>
            {
                electrolyzer.max_load
            }
            Self::StackStartLoad | Self::StackStopLoad => most_efficient_load(plant),
            Self::FuelCellBatteryLevel => 0.5,
            Self::FuelCellTankLevel => 0.3,
            Self::FuelCellStopLevel => 0.0,
        }
    }
}

/// Whether a given generator is too small for what must run.
fn generator_may_fall_short(plant: &Plant) -> bool {
    let least_mw = plant.least_electrolyzer_load() * plant.given(Size::Electrolyzer);
    !plant.is_sized(Size::Thermal) && plant.given(Size::Thermal) < plant.peak_load_mw() + least_mw
}

/// Where a stack makes most hydrogen for what it draws beyond standby.
fn most_efficient_load(plant: &Plant) -> f64 {
    let standby = Corner { load: plant.electrolyzer.standby_share, t_per_hour: 0.0 };
    let is_better = |next: Corner, best: Corner| standby.slope_to(next) > standby.slope_to(best) * (1.0 + 1e-9);
    let curve = plant.electrolyzer.running_curve().into_iter();
    curve.reduce(|best, next| if is_better(next, best) { next } else { best }).map_or(0.0, |best| best.load)
}

impl Plant {
    /// The settings that are not given, and that can change what these sizes do under rules.
    pub fn open_settings(&self, sizes: Sizes) -> Vec<Setting> {
        let (Operation::Rules(given), built) = (&self.operation, self.built(sizes)) else { return Vec::new() };
        Setting::ALL
            .into_iter()
            .filter(|setting| setting.applies_to(&built) && !given.0.contains_key(setting))
            .collect()
    }

    /// Whether standby draws less than running does, so that there is a reason to stop.
    pub fn stacks_can_stop(&self) -> bool {
        self.electrolyzer.can_stop && self.electrolyzer.standby_share < self.electrolyzer.min_load
    }

    /// The share of its rating that the electrolyzer always draws.
    pub fn least_electrolyzer_load(&self) -> f64 {
        if self.stacks_can_stop() { self.electrolyzer.standby_share } else { self.electrolyzer.min_load }
    }

    pub fn puts_load_first(&self) -> bool {
        self.load_has_priority && self.peak_load_mw() > 0.0
    }

    /// How many equal generators make up this rating.
    pub fn generators(&self, rating_mw: f64) -> f64 {
        let of_unit = self.parts[Size::Thermal].limits.unit.map(|unit_mw| (rating_mw / unit_mw).round().max(1.0));
        self.thermal.units.map(f64::from).or(of_unit).unwrap_or(1.0)
    }

    pub fn starts_cost_something(&self) -> bool {
        self.electrolyzer.start_minutes > 0.0 || self.electrolyzer.start_cost_per_mw > 0.0
    }

    /// Whether an hour's delivery is a choice. If it can only stray one way, the year's total leaves none.
    pub fn has_flexible_offtake(&self) -> bool {
        self.offtake.as_ref().is_some_and(|offtake| offtake.min_share < 1.0 && offtake.max_share > 1.0)
    }
}

/// The settings that were given or chosen. The others take a default that suits the plant.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings(BTreeMap<Setting, f64>);

impl Settings {
    pub fn get(&self, setting: Setting, plant: &Plant) -> f64 {
        self.0.get(&setting).copied().unwrap_or_else(|| setting.default_for(plant))
    }

    pub fn set(&mut self, setting: Setting, value: f64) {
        self.0.insert(setting, value);
    }

    /// Those that were given or chosen.
    pub fn iter(&self) -> impl Iterator<Item = (Setting, f64)> {
        self.0.iter().map(|(&setting, &value)| (setting, value))
    }

    /// With a value for each setting that applies to the plant, and for no other.
    pub fn in_effect(&self, plant: &Plant) -> Self {
        let applying = Setting::ALL.into_iter().filter(|setting| setting.applies_to(plant));
        applying.map(|setting| (setting, self.get(setting, plant))).collect()
    }
}

impl FromIterator<(Setting, f64)> for Settings {
    fn from_iter<I: IntoIterator<Item = (Setting, f64)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

/// As the `[operation]` table has them: by name.
impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(setting, value)| (setting.name(), value)))
    }
}

impl<'de> Deserialize<'de> for Settings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let checked = |(name, value): (String, f64)| {
            let known = Setting::ALL.into_iter().find(|setting| setting.name() == name);
            let setting = known.ok_or_else(|| format!("{name:?} is not a setting of the rules; remove it"))?;
            let [least, most] = setting.row().1;
            let is_in_range = (least..=most).contains(&value);
            is_in_range.then_some((setting, value)).ok_or(format!("{name} is {value}; use {least} to {most}"))
        };
        let by_name = BTreeMap::<String, f64>::deserialize(deserializer)?;
        by_name.into_iter().map(checked).collect::<Result<_, String>>().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    #[test]
    fn settings_come_back_from_json_and_from_another_rank() {
        let settings = Settings::default().in_effect(&samples::whole(1));
        let json = serde_json::to_string(&settings).unwrap();
        assert!(json.contains("\"battery_reserve\":0.5") && !json.contains("delivery"), "{json}");
        assert_eq!(serde_json::from_str::<Settings>(&json).unwrap(), settings);
        let operation = Operation::Rules(settings);
        assert_eq!(postcard::from_bytes::<Operation>(&postcard::to_stdvec(&operation).unwrap()).unwrap(), operation);
    }

    #[test]
    fn a_setting_that_is_unknown_or_out_of_range_is_refused() {
        let fault = |json| serde_json::from_str::<Settings>(json).unwrap_err().to_string();
        assert!(fault(r#"{"reserve": 0.5}"#).contains("not a setting"));
        assert!(fault(r#"{"battery_reserve": 50}"#).contains("use 0 to 1"));
    }
}
