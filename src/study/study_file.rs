//! study.json as it lies on disk. docs/results.md states its fields, which every later release must read.
//!
//! It holds the job as its keys, so the job's own types are free to change. A new field needs a default.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::manifest::{self, Manifest, Weather};
use crate::error::{Error, Result};
use crate::job::{Identity, Job, MAX_REALIZATIONS, StoredJob};
use crate::store::{self, FORMAT_VERSION, Folder, Stamp};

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
    weather: Value,
}

impl Manifest {
    /// None if the folder has no study.json. The job is validated again, and needs none of its files.
    pub(super) fn read(folder: &Folder) -> Result<Option<Self>> {
        let Some(json) = folder.read_json::<Value>(store::STUDY)? else { return Ok(None) };
        let file = StudyFile::deserialize(&json).map_err(|cause| edited(folder, cause))?;
        let job = Job::from_stored(file.job).map_err(|cause| edited(folder, cause))?;
        let identity = job.identity_when_stored(&file.identity).map_err(|cause| edited(folder, cause))?;
        let is_intact = match (json.get("checksum"), &file.stamp) {
            (Some(stated), _) => *stated == checksum(&json),
            // Release 0.1.0 wrote no checksum, but its stamp is a hash of the weather.
            (None, Some(stamp)) => {
                stamp.study == manifest::study_hash(&file.identity, &file.weather["source"])
                    && stamp.horizon_hours == job.plant.horizon_hours()
            }
            (None, None) => file.weather["source"]["horizon_hours"] == job.plant.horizon_hours(),
        };
        let weather = Weather::deserialize(&file.weather).map_err(|cause| edited(folder, cause))?;
        let most = weather.source.available().unwrap_or(MAX_REALIZATIONS as u64);
        if !(1..=most).contains(&file.realizations) {
            return Err(edited(folder, format_args!("it has {} realizations", file.realizations)));
        }
        let StudyFile { h2plan_version, arguments, realizations, stamp, job_warnings, .. } = file;
        Ok(Some(Self {
            h2plan_version,
            arguments,
            realizations,
            stamp,
            identity,
            job_warnings,
            job,
            weather,
            is_intact,
        }))
    }

    pub(super) fn refuse_if_edited(self, folder: &Folder) -> Result<Self> {
        if self.is_intact { Ok(self) } else { Err(edited(folder, "its weather or its hourly values have changed")) }
    }

    pub(super) fn write(&self, folder: &Folder) -> Result<()> {
        folder.write_json(store::STUDY, &self.json())
    }

    pub(super) fn json(&self) -> Value {
        let mut json = json_of(StudyFile {
            format_version: FORMAT_VERSION,
            h2plan_version: self.h2plan_version.clone(),
            arguments: self.arguments.clone(),
            realizations: self.realizations,
            stamp: self.stamp.clone(),
            identity: self.identity.clone(),
            job_warnings: self.job_warnings.clone(),
            job: self.job.stored(),
            weather: json_of(&self.weather),
        });
        json["checksum"] = checksum(&json).into();
        json
    }
}

fn json_of(value: impl Serialize) -> Value {
    serde_json::to_value(value).expect("a study has a JSON form")
}

/// Of all that the job's own checks cannot vouch for.
fn checksum(file: &Value) -> String {
    manifest::short_hash(&(&file["stamp"], &file["job"]["plant"], &file["weather"]["source"]))
}

fn edited(folder: &Folder, cause: impl std::fmt::Display) -> Error {
    let problem = "it was edited or damaged, or a later h2plan wrote it";
    let remedy = "Restore the file, upgrade h2plan, or run the job again with --overwrite";
    Error::in_file(&folder.path().join(store::STUDY), format_args!("{problem} ({cause}). {remedy}"))
}
