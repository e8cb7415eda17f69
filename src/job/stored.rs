//! A job as a result folder keeps it: its keys, and the hourly values that may have come from files.

use serde::{Deserialize, Serialize};

use super::draft::{Draft, Entry};
use super::files::Files;
use super::problems::{Origin, Problems};
use super::{Job, scenarios_of};
use crate::error::{Error, Result};
use crate::plant::Plant;

/// A folder holds every key that had a default when it was written, so a default can change freely. These keys had none
/// in some release, and this is what leaving them out meant then.
const FORMER_DEFAULTS: [(&str, &str); 2] =
    [("operation.dispatch", "\"foresight\""), ("weather.record_uncertainty", "false")];

#[derive(Serialize, Deserialize)]
pub struct StoredJob {
    /// Each key in effect, with its value as TOML.
    keys: Vec<(String, String)>,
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
        let offtake_t = plant.offtake.as_ref().map(|offtake| offtake.t_per_hour.clone()).unwrap_or_default();
        Self { load_mw: plant.load_mw.clone(), offtake_t }
    }

    fn put_into(self, plant: &mut Plant) -> Result<()> {
        replace("load_mw", &mut plant.load_mw, self.load_mw)?;
        plant.offtake.as_mut().map_or(Ok(()), |offtake| replace("offtake_t", &mut offtake.t_per_hour, self.offtake_t))
    }
}

fn replace(name: &str, hours: &mut Vec<f64>, stored: Vec<f64>) -> Result<()> {
    if stored.len() != hours.len() || stored.iter().any(|value| *value < 0.0) {
        return Err(Error::Input(format!("{name} must have {} values, and none below 0", hours.len())));
    }
    *hours = stored;
    Ok(())
}

impl Job {
    pub fn stored(&self) -> StoredJob {
        StoredJob { keys: self.keys.clone(), plant: HourlyValues::of(&self.plant) }
    }

    /// Holds the keys to a job file's checks, but for those of `Problems::refuse`. A key that they lack takes the default
    /// of the release that wrote them.
    pub fn from_stored(stored: StoredJob) -> Result<Self> {
        let text: String = stored.keys.iter().map(|(name, value)| format!("{name} = {value}\n")).collect();
        let mut problems = Problems::of_stored_job();
        let scenarios = match Draft::parse(&text, &mut problems) {
            Some(mut draft) => {
                for (name, text) in FORMER_DEFAULTS {
                    draft.entries.entry(name).or_insert(Entry { value: text.parse().ok(), origin: Origin::Default });
                }
                // The releases that had no load.priority ran any number of units as one generator.
                if draft.entries.contains_key("thermal.unit_mw") && !draft.entries.contains_key("load.priority") {
                    draft.entries.insert("thermal.units", Entry { value: Some(1.into()), origin: Origin::Default });
                }
                scenarios_of(&draft, &mut Files::already_read(), &mut problems)?
            }
            None => Vec::new(),
        };
        problems.finish()?;
        let Ok([scenario]) = <[_; 1]>::try_from(scenarios) else {
            return Err(Error::Input("it is not one job".into()));
        };
        let mut job = scenario.job;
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
