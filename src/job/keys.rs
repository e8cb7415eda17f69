//! One scenario's keys in effect, each with its value and where it came from.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use serde::de::DeserializeOwned;
use toml::Value;

use super::draft::Entry;
use super::problems::Origin;
use super::value;
use crate::error::{Error, Result};
use crate::input::printable;

/// A key whose value was refused is present, but has no value.
pub struct Keys(pub(super) BTreeMap<&'static str, Entry>);

impl Keys {
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn has_table(&self, table: &str) -> bool {
        self.0
            .range::<str, _>((Excluded(table), Unbounded))
            .next()
            .is_some_and(|(name, _)| super::schema::split(name).0 == table)
    }

    pub fn value(&self, name: &str) -> Option<&Value> {
        self.0.get(name)?.value.as_ref()
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        value::number(self.value(name)?)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.value(name)?.as_str()
    }

    pub fn origin(&self, name: &str) -> Origin {
        self.0.get(name).map_or(Origin::Default, |entry| entry.origin)
    }

    /// Of those `names` that are present, the one given last.
    pub fn latest(&self, names: &[&'static str]) -> Option<&'static str> {
        names.iter().copied().filter(|name| self.has(name)).max_by_key(|name| self.origin(name))
    }

    /// `name = value`, for a message.
    pub fn shown(&self, name: &str) -> String {
        self.value(name).map_or(name.into(), |value| format!("{name} = {}", printable(&value::written(value))))
    }
}

/// An error here is a fault in the schema, not in the job.
impl Keys {
    pub fn optional<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let read = self.value(name).cloned().map(toml::Value::try_into).transpose();
        read.map_err(|fault| Error::Failed(format!("internal: {name} was accepted but cannot be read: {fault}")))
    }

    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| Error::Failed(format!("internal: {name} has no value")))
    }
}
