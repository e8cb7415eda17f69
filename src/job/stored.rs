//! A job as a result folder keeps it: its keys, and the hourly values that may have come from files.

use serde::{Deserialize, Serialize};

use super::draft::{Draft, Entry};
use super::files::{Demands, Reads};
use super::problems::{Origin, Problems};
use super::sweep::{Axis, Layout, Row};
use super::{Job, Swept, scenarios, schema, value};
use crate::error::{Error, Result};
use crate::input::printable;
use crate::plant::Plant;

/// A folder holds every key that had a default when it was written, so a default can change freely. These keys had none
/// in some release, and this is what leaving them out meant then.
const FORMER_DEFAULTS: [(&str, &str); 2] =
    [("operation.dispatch", "\"foresight\""), ("weather.record_uncertainty", "false")];

#[derive(Serialize, Deserialize)]
pub struct StoredJob {
    /// Each key in effect, with its value as TOML.
    keys: Vec<(String, String)>,
    /// The keys that are no defaults, and those of the rules that a flag gave. Earlier releases did not say.
    #[serde(default)]
    typed: Option<Vec<String>>,
    #[serde(default)]
    flagged: Vec<String>,
    plant: HourlyValues,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct HourlyValues {
    load_mw: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    offtake_t: Vec<f64>,
}

impl HourlyValues {
    fn of(plant: &Plant) -> Self {
        let offtake_t = plant.offtake.as_ref().map(|offtake| offtake.t_per_hour.to_vec()).unwrap_or_default();
        Self { load_mw: plant.load_mw.to_vec(), offtake_t }
    }

    fn put_into(self, plant: &mut Plant) -> Result<()> {
        replace("load_mw", &mut plant.load_mw, self.load_mw)?;
        plant.offtake.as_mut().map_or(Ok(()), |offtake| replace("offtake_t", &mut offtake.t_per_hour, self.offtake_t))
    }
}

fn replace(name: &str, hours: &mut std::sync::Arc<[f64]>, stored: Vec<f64>) -> Result<()> {
    let stored = if let [always] = stored[..] { vec![always; hours.len()] } else { stored };
    if stored.len() != hours.len() || stored.iter().any(|value| *value < 0.0) {
        return Err(Error::Input(format!("{name} must have {} values, and none below 0", hours.len())));
    }
    *hours = stored.into();
    Ok(())
}

impl StoredJob {
    /// With one value for hours that are all alike.
    pub fn shortened(mut self) -> Self {
        for hours in [&mut self.plant.load_mw, &mut self.plant.offtake_t] {
            hours.truncate(if hours.iter().all(|value| value.to_bits() == hours[0].to_bits()) {
                1
            } else {
                usize::MAX
            });
        }
        self
    }

    /// As TOML.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.keys.iter().find(|(name, _)| name == key).map(|(_, text)| text.as_str())
    }

    /// A key that it lacks takes the default of the release that wrote it.
    pub fn draft(&self) -> Result<Draft> {
        let (mut draft, mut given) =
            (Draft::default(), Vec::from_iter(self.keys.iter().map(|(name, text)| (&name[..], &text[..]))));
        given
            .extend(FORMER_DEFAULTS.into_iter().filter(|(name, _)| self.typed.is_none() && self.value(name).is_none()));
        // The releases that had no load.priority ran any number of units as one generator.
        if self.value("thermal.unit_mw").is_some() && self.value("load.priority").is_none() {
            given.push(("thermal.units", "1"));
        }
        for (name, text) in given {
            let unknown = || Error::Input(format!("{} = {} is no key and value", printable(name), printable(text)));
            let (key, value) = schema::find(name).zip(text.parse().ok()).ok_or_else(unknown)?;
            let is_among = |names: &[String]| names.iter().any(|own| own == name);
            let origin = match &self.typed {
                _ if is_among(&self.flagged) => Origin::EarlierFlag,
                Some(typed) if !is_among(typed) => Origin::Default,
                None if self.value(name).is_none() => Origin::Default,
                _ => Origin::Line(0),
            };
            draft.entries.insert(key.name, Entry { value: Some(value), origin, is_found: key.names_files() });
        }
        Ok(draft)
    }

    /// For flags to change. What was left to its default follows the other keys again.
    pub fn draft_to_change(&self) -> Result<Draft> {
        let mut draft = self.draft()?;
        let defaults = draft.entries.extract_if(.., |_, entry| self.typed.is_some() && entry.origin == Origin::Default);
        let defaults = defaults.filter(|(name, _)| *name != "weather.model");
        draft.defaults = defaults.filter_map(|(name, entry)| Some((name.to_string(), entry.value?))).collect();
        Ok(draft)
    }

    /// Of a sweep that kept only the swept values and each scenario's job.
    pub fn draft_of_sweep(scenarios: &[(Vec<Swept>, Self)]) -> Result<Draft> {
        let ((swept, first), mut draft) = (&scenarios[0], scenarios[0].1.draft()?);
        draft.entries.retain(|name, _| scenarios.iter().all(|(_, job)| job.value(name) == first.value(name)));
        let keys = swept.iter().map(|swept| swept.key.clone()).collect();
        let mut axis = Axis::new(Layout::List, Origin::SweepLine(0), keys, Vec::new());
        for (swept, job) in scenarios {
            let mut values = Vec::new();
            for (key, Swept { text, .. }) in swept.iter().filter_map(|swept| Some((schema::find(&swept.key)?, swept))) {
                let typed = super::overrides::meaning(key, text);
                let found = job.value(key.name).filter(|_| key.names_files()).and_then(|found| found.parse().ok());
                axis.found.extend(found.map(|found| (value::written(&typed), found)));
                values.push(Some(typed));
            }
            values.resize(axis.keys.len(), None);
            axis.rows.push(Row { values, ..Row::default() });
        }
        Ok(Draft { axes: vec![axis], ..draft })
    }
}

impl Job {
    pub fn stored(&self) -> StoredJob {
        let flagged = self.flagged_settings.iter().map(|(setting, _)| setting.key().into()).collect();
        StoredJob {
            keys: self.keys.clone(),
            typed: Some(self.typed.clone()),
            flagged,
            plant: HourlyValues::of(&self.plant),
        }
    }

    /// Holds the keys to a job file's checks, but for those of `Problems::refuse`.
    pub fn from_stored(stored: StoredJob) -> Result<Self> {
        let (mut draft, mut problems) = (stored.draft()?, Problems::of_stored_job());
        let entries = std::mem::take(&mut draft.entries);
        let job = scenarios::build(&draft, entries, &Demands::new(Reads::Never), &mut problems)?;
        let mut job = problems.finish().map(|_| job.expect("it had no errors"))?;
        stored.plant.put_into(&mut job.plant).map(|()| job)
    }

    pub fn has_hourly_values_of(&self, other: &Self) -> bool {
        HourlyValues::of(&self.plant) == HourlyValues::of(&other.plant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::tests::{BASE, job};
    use crate::plant::Operation;

    /// The job as a release stored it that had these keys, and lacked those with a former default.
    fn stored_with(keys: &[(&str, &str)]) -> Job {
        let mut stored = job(BASE, &[]).stored();
        stored.typed = None;
        let is_among = |keys: &[(&str, &str)], name: &str| keys.iter().any(|(own, _)| *own == name);
        stored.keys.retain(|(name, _)| !is_among(keys, name) && !is_among(&FORMER_DEFAULTS, name));
        stored.keys.extend(keys.iter().map(|&(name, text)| (name.into(), text.into())));
        Job::from_stored(stored).unwrap()
    }

    #[test]
    fn a_stored_job_keeps_the_defaults_of_its_release() {
        assert_eq!(stored_with(&[]).plant.operation, Operation::Foresight);
        assert!(stored_with(&[("operation.dispatch", "\"rules\"")]).plant.operation.is_rules());
    }

    #[test]
    fn a_former_release_ran_its_units_as_one_generator() {
        let keys = ["thermal.cost_per_mwh=200", "thermal.capex_per_kw=900", "thermal.unit_mw=1.5"];
        let [today, mut former] = [(); 2].map(|()| job(BASE, &keys).stored());
        former.keys.retain(|(name, _)| name != "load.priority");
        assert_eq!([today, former].map(|stored| Job::from_stored(stored).unwrap().plant.generators(4.5)), [3.0, 1.0]);
    }

    #[test]
    fn a_stored_job_opens_though_it_would_be_refused_today() {
        assert_eq!(stored_with(&[("electrolyzer.kwh_per_kg", "5")]).plant.electrolyzer.kwh_per_kg, 5.0);
    }
}
