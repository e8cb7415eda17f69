//! The table of parts: a row for each size, from which its keys, flag, column, cost and labels all follow.

use std::ops::{Index, IndexMut};

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Size {
    Wind,
    /// At its DC peak.
    Solar,
    BatteryEnergy,
    BatteryPower,
    Electrolyzer,
    Thermal,
    Tank,
    FuelCell,
}

/// What a part is for, which says how large it is likely to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// It makes power from the weather.
    Source,
    Store,
    /// It gives power when the weather does not.
    Backup,
    Electrolyzer,
}

/// What is fixed about a size, whatever the plant.
pub struct Row {
    /// Of its result and, with hyphens, its flag.
    pub name: &'static str,
    /// The job's table.
    pub table: &'static str,
    pub unit: &'static str,
    /// In a table or a title.
    pub label: &'static str,
    /// As in "12 MW of wind".
    pub noun: &'static str,
    /// What is paid for.
    pub equipment: &'static str,
    pub role: Role,
    pub keys: SizeKeys,
    /// A usual price per kW, kWh or kg in US dollars, to tell when a job's is far off.
    pub usual_price: f64,
}

pub struct SizeKeys {
    pub rating: &'static str,
    pub min: &'static str,
    pub max: &'static str,
    pub unit: &'static str,
    /// Per thousandth of the size's unit.
    pub price: &'static str,
}

macro_rules! row {
    ($role:ident, $table:literal, $suffix:literal, $unit:literal, $price:literal, $usual:literal, $label:literal, $noun:literal, $equipment:literal) => {
        Row {
            name: concat!($table, "_", $suffix),
            table: $table,
            unit: $unit,
            label: $label,
            noun: $noun,
            equipment: $equipment,
            role: Role::$role,
            keys: SizeKeys {
                rating: concat!($table, ".rating_", $suffix),
                min: concat!($table, ".min_", $suffix),
                max: concat!($table, ".max_", $suffix),
                unit: concat!($table, ".unit_", $suffix),
                price: concat!($table, ".", $price),
            },
            usual_price: $usual,
        }
    };
}

/// In the order of `Size`.
#[rustfmt::skip]
const ROWS: [Row; Size::COUNT] = [
    row!(Source, "wind", "mw", "MW", "capex_per_kw", 1500.0, "Wind rating", "wind", "Wind turbines"),
    row!(Source, "solar", "mw", "MW", "capex_per_kw", 800.0, "Solar rating", "solar", "Solar plant"),
    row!(Store, "battery", "mwh", "MWh", "capex_per_kwh", 300.0, "Battery rating", "battery", "Battery storage"),
    row!(Backup, "battery", "mw", "MW", "capex_per_kw", 300.0, "Battery power", "battery power", "Battery converter"),
    row!(Electrolyzer, "electrolyzer", "mw", "MW", "capex_per_kw", 1900.0, "Electrolyzer rating", "electrolyzer", "Electrolyzer"),
    row!(Backup, "thermal", "mw", "MW", "capex_per_kw", 900.0, "Generator rating", "generator", "Generator"),
    row!(Store, "tank", "t", "t", "capex_per_kg", 200.0, "Tank rating", "hydrogen storage", "Hydrogen tank"),
    row!(Backup, "fuel_cell", "mw", "MW", "capex_per_kw", 1400.0, "Fuel cell rating", "fuel cell", "Fuel cell"),
];

impl Size {
    pub const COUNT: usize = 8;

    pub const ALL: [Self; Self::COUNT] = [
        Self::Wind,
        Self::Solar,
        Self::BatteryEnergy,
        Self::BatteryPower,
        Self::Electrolyzer,
        Self::Thermal,
        Self::Tank,
        Self::FuelCell,
    ];

    pub const fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|size| size.name() == name)
    }

    pub const fn name(self) -> &'static str {
        self.row().name
    }
}

/// One value for each size.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PerSize<T>(pub [T; Size::COUNT]);

/// Each in the unit of its row. That of a part which the plant lacks is zero.
pub type Sizes = PerSize<f64>;

impl<T> PerSize<T> {
    pub fn from_fn(value: impl FnMut(Size) -> T) -> Self {
        Self(Size::ALL.map(value))
    }

    pub fn with(mut self, size: Size, value: T) -> Self {
        self[size] = value;
        self
    }
}

impl<T> Index<Size> for PerSize<T> {
    type Output = T;

    fn index(&self, size: Size) -> &T {
        &self.0[size as usize]
    }
}

impl<T> IndexMut<Size> for PerSize<T> {
    fn index_mut(&mut self, size: Size) -> &mut T {
        &mut self.0[size as usize]
    }
}

/// By name in JSON, and as a plain list between ranks.
impl<T: Serialize> Serialize for PerSize<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return self.0.serialize(serializer);
        }
        let mut map = serializer.serialize_map(Some(Size::COUNT))?;
        Size::ALL.into_iter().try_for_each(|size| map.serialize_entry(size.name(), &self[size]))?;
        map.end()
    }
}

/// A size that is null or not named takes its default. Other fields are passed over, so it can be flattened.
impl<'de, T: Deserialize<'de> + Default> Deserialize<'de> for PerSize<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct ByName<T>(PerSize<T>);
        impl<'de, T: Deserialize<'de> + Default> serde::de::Visitor<'de> for ByName<T> {
            type Value = PerSize<T>;

            fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.write_str("sizes by name")
            }

            fn visit_map<A: serde::de::MapAccess<'de>>(mut self, mut map: A) -> Result<Self::Value, A::Error> {
                while let Some(name) = map.next_key::<String>()? {
                    match Size::named(&name) {
                        Some(size) => self.0[size] = map.next_value::<Option<T>>()?.unwrap_or_default(),
                        None => drop(map.next_value::<serde::de::IgnoredAny>()?),
                    }
                }
                Ok(self.0)
            }
        }
        if deserializer.is_human_readable() {
            deserializer.deserialize_map(ByName(Self::from_fn(|_| T::default())))
        } else {
            Deserialize::deserialize(deserializer).map(Self)
        }
    }
}
