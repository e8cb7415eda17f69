//! study.json as it lies on disk. docs/reference/results.md states its fields, which every later release must read.
//!
//! It holds the job as its keys, so the job's own types are free to change. A new field needs a default.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::manifest::{self, Manifest, Weather};
use super::shelf::{self, Shelf};
use crate::error::{Error, Result};
use crate::job::{Identity, Job, MAX_REALIZATIONS, StoredJob};
use crate::store::{self, CATALOG_FORMAT_VERSION, FORMAT_VERSION, Folder, Key, Stamp};
use crate::weather::Source;

const HOURS: &str = "/job/plant";

#[derive(Serialize, Deserialize)]
struct StudyFile {
    format_version: u32,
    h2plan_version: String,
    arguments: String,
    realizations: u64,
    stamp: Option<Stamp>,
    identity: Identity,
    job_warnings: Vec<String>,
    job: StoredJob,
    weather: Weather<Value>,
}

impl Manifest {
    /// None if the folder has no study.json. The job is validated again, and needs none of its files.
    pub(super) fn read(folder: &Folder) -> Result<Option<Self>> {
        let Some(json) = folder.read_json::<Value>(store::STUDY)? else { return Ok(None) };
        let shelf = (json["format_version"] == CATALOG_FORMAT_VERSION).then(|| Shelf::serving(folder)).transpose()?;
        Self::of_json(json, shelf.as_ref(), folder).map(Some)
    }

    /// The `shelf` has the parts that the JSON only refers to.
    pub(super) fn of_json(mut json: Value, shelf: Option<&Shelf>, folder: &Folder) -> Result<Self> {
        let checksum = json.get("checksum").map(|stated| *stated == checksum(&json));
        let source = shelf
            .zip(shelf::reference(&json["weather"]["source"]))
            .map(|(shelf, key)| shelf.source(key))
            .transpose()?;
        shelf.iter().try_for_each(|shelf| shelf.take_back(&mut json, &[HOURS, "/weather/backtest"]))?;
        let file: StudyFile = serde_json::from_value(json).map_err(|cause| edited(folder, cause))?;
        let job = Job::from_stored(file.job).map_err(|cause| edited(folder, cause))?;
        let identity = job.identity_when_stored(&file.identity).map_err(|cause| edited(folder, cause))?;
        let is_intact = checksum.unwrap_or_else(|| match &file.stamp {
            // Release 0.1.0 wrote no checksum, but its stamp is a hash of the weather.
            Some(stamp) => {
                stamp.study == manifest::study_hash(&file.identity, &file.weather.source)
                    && stamp.horizon_hours == job.plant.horizon_hours()
            }
            None => file.weather.source["horizon_hours"] == job.plant.horizon_hours(),
        });
        let inline = || Source::deserialize(&file.weather.source).map(Arc::new).map_err(|cause| edited(folder, cause));
        let source = source.map_or_else(inline, Ok)?;
        if !(1..=source.available().unwrap_or(MAX_REALIZATIONS as u64)).contains(&file.realizations) {
            return Err(edited(folder, format_args!("it has {} realizations", file.realizations)));
        }
        let StudyFile { h2plan_version, arguments, realizations, stamp, job_warnings, weather, .. } = file;
        let weather = weather.with_source(source);
        Ok(Self { h2plan_version, arguments, realizations, stamp, identity, job_warnings, job, weather, is_intact })
    }

    pub(super) fn refuse_if_edited(self, folder: &Folder) -> Result<Self> {
        if self.is_intact { Ok(self) } else { Err(edited(folder, "its weather or its hourly values have changed")) }
    }

    /// With a `shelf`, the weather model and any varying hours are kept there, once for all who share them.
    pub(super) fn json(&self, shelf: Option<&Shelf>) -> Result<Value> {
        let (job, source) = match shelf {
            Some(shelf) => {
                (self.job.stored().shortened(), shelf::referring_to(shelf.keep_source(&self.weather.source)?))
            }
            None => (self.job.stored(), json_of(&self.weather.source)),
        };
        let mut json = json_of(StudyFile {
            format_version: if shelf.is_some() { CATALOG_FORMAT_VERSION } else { FORMAT_VERSION },
            h2plan_version: self.h2plan_version.clone(),
            arguments: self.arguments.clone(),
            realizations: self.realizations,
            stamp: self.stamp.clone(),
            identity: self.identity.clone(),
            job_warnings: self.job_warnings.clone(),
            job,
            weather: self.weather.clone().with_source(Value::Null),
        });
        json["weather"]["source"] = source;
        let varies = json["job"]["plant"].as_object().into_iter().flatten().any(|(_, hours)| hours.get(1).is_some());
        shelf.iter().filter(|_| varies).try_for_each(|shelf| shelf.put_away(&mut json, &[HOURS]))?;
        json["checksum"] = checksum(&json).into();
        Ok(json)
    }
}

pub(super) fn json_of(value: impl Serialize) -> Value {
    serde_json::to_value(value).expect("a study has a JSON form")
}

/// Of all that the job's own checks cannot vouch for.
fn checksum(file: &Value) -> String {
    Key::of(&(&file["stamp"], &file["job"]["plant"], &file["weather"]["source"])).into()
}

fn edited(folder: &Folder, cause: impl std::fmt::Display) -> Error {
    let problem = "it was edited or damaged, or a later h2plan wrote it";
    let remedy = "Restore the file, upgrade h2plan, or run the job again with --overwrite";
    Error::in_file(&folder.path().join(store::STUDY), format_args!("{problem} ({cause}). {remedy}"))
}
