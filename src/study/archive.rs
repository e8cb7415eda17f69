//! A result folder in place of a job. It stands in for the job's files too, wherever it has what they gave.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::manifest::Weather;
use super::sweep::Sweep;
use super::{Answers, Contents, Manifest, Of};
use crate::error::{Error, Result};
use crate::job::{self, Draft, Identity, Job, Overrides, Scenarios, Stage, stage_of};
use crate::store::Key;

/// The job in a file, or that of a result folder for the command that makes `of`.
pub fn load(path: &Path, overrides: &Overrides, of: Of) -> Result<Scenarios> {
    if path.is_dir() {
        Scenarios::of_archive(Earlier::read(path, of)?.draft()?, path, overrides)
    } else {
        job::load(path, overrides)
    }
}

enum Earlier {
    Study(Box<Manifest>),
    Sweep(Box<Sweep>),
}

impl Earlier {
    fn read(folder: &Path, of: Of) -> Result<Self> {
        let preferred = [of, if of.takes_sizes() { Of::Design } else { of }];
        let contents = Contents::read(folder).map_err(|error| match folder.join(crate::store::STUDY).exists() {
            false if !crate::store::Folder::at(folder).holds_a_sweep() => Error::in_file(
                folder,
                "this is a folder with no results; name a job file, such as the job.toml that `h2plan init` writes",
            ),
            _ => error,
        })?;
        Ok(match contents {
            Contents::Study(stored) => {
                let answers = Answers::read(*stored)?;
                let answer = preferred.into_iter().find_map(|of| answers.get(of));
                Self::Study(answer.map_or(&answers.stored, |answer| &answer.stored).manifest.clone().into())
            }
            Contents::Sweeps(mut sweeps) => {
                let place = preferred.into_iter().find_map(|of| sweeps.iter().position(|sweep| sweep.of == of));
                Self::Sweep(sweeps.swap_remove(place.unwrap_or(0)).into())
            }
        })
    }

    fn draft(&self) -> Result<Draft> {
        match self {
            Self::Study(manifest) => manifest.job.stored().draft_to_change(),
            Self::Sweep(sweep) => Ok(sweep.scenarios.draft().clone()),
        }
    }
}

pub struct Archive {
    earlier: Earlier,
    /// A scenario for each `likeness`.
    numbers: HashMap<Key, usize>,
    pub identity: Identity,
}

impl Archive {
    pub fn open(folder: &Path, of: Of) -> Result<Self> {
        let earlier = Earlier::read(folder, of)?;
        let (scenarios, mut numbers) = (Scenarios::of(earlier.draft()?.archived_in(folder)), HashMap::new());
        for number in (0..scenarios.len()).rev() {
            let job = scenarios.job(number)?;
            let tables = demands_in_files(&job);
            // A flag may have replaced either of two files.
            let subsets = [&tables[..], &tables[..tables.len().min(1)], &tables[tables.len().min(1)..], &[]];
            numbers.extend(subsets.map(|tables| (likeness(&job, tables), number)));
        }
        let identity = match &earlier {
            Earlier::Study(manifest) => manifest.identity.clone(),
            Earlier::Sweep(sweep) => sweep.head.identity.clone(),
        };
        Ok(Self { earlier, numbers, identity })
    }

    /// The scenario that has all that the job's files would give.
    pub fn twin(&self, job: &Job) -> Result<Option<Manifest>> {
        let is_flagged =
            |(key, _): &(String, PathBuf)| stage_of(key) <= Some(Stage::Weather) && !job.archived.contains(key);
        let number = self
            .numbers
            .get(&likeness(job, &demands_in_files(job)))
            .filter(|_| !job.input_files().iter().any(is_flagged));
        match (&self.earlier, number) {
            (_, None) => Ok(None),
            (Earlier::Study(manifest), _) => Ok(Some((**manifest).clone())),
            (Earlier::Sweep(sweep), Some(&number)) => match sweep.reason(number)? {
                Some(reason) if sweep.is_skipped(&reason) => Err(Error::Input(reason)),
                _ => sweep.manifest(number),
            },
        }
    }

    /// For a job with no twin, whose files must be as they were.
    pub fn require_files(&self, job: &Job, contents: impl Fn(&[PathBuf]) -> Result<String>) -> Result<()> {
        for key in &job.archived {
            let paths =
                Vec::from_iter(job.input_files().into_iter().filter(|(own, _)| own == key).map(|(_, path)| path));
            let before = self.identity.get(key).filter(|before| before.starts_with("contents"));
            let fault = match before {
                _ if !paths
                    .iter()
                    .all(|path| crate::input::listing::files(path).is_ok_and(|files| files[0].exists())) =>
                {
                    "is gone"
                }
                Some(before) if *before != contents(&paths)? => "has changed since",
                _ => continue,
            };
            let problem = format!("the result folder does not hold the weather of this job, and this file {fault}");
            return Err(Error::in_file(&paths[0], format_args!("{problem}; name the file with --set {key}=FILE")));
        }
        Ok(())
    }

    pub fn lay_demands(twin: &Manifest, job: &mut Job) {
        twin.weather.source.lay_demands(&job.weather.demands, &mut job.plant);
        let (tables, earlier) = (demands_in_files(job), &twin.job.plant);
        if tables.contains(&"load") {
            job.plant.load_mw.clone_from(&earlier.load_mw);
        }
        if let Some((own, earlier)) =
            job.plant.offtake.as_mut().zip(earlier.offtake.as_ref()).filter(|_| tables.contains(&"offtake"))
        {
            own.t_per_hour.clone_from(&earlier.t_per_hour);
        }
    }

    pub fn weather_for(twin: Manifest, identity: &Identity) -> Weather {
        const NOTE: &str =
            "the backtest is that of the result folder that the job is taken from, with its plant and prices";
        let differs = |(key, value): (&String, &String)| {
            stage_of(key).is_some_and(|stage| stage <= Stage::Price) && twin.identity.get(key) != Some(value)
        };
        let (is_other, mut weather) = (identity.iter().any(differs), twin.weather.clone());
        if is_other && weather.backtest.is_some() && !weather.notes.iter().any(|note| note == NOTE) {
            weather.notes.push(NOTE.into());
        }
        weather
    }
}

/// The tables whose hours come from a file that the folder stands in for.
fn demands_in_files(job: &Job) -> Vec<&'static str> {
    ["load", "offtake"].into_iter().filter(|table| job.archived.contains(&format!("{table}.file"))).collect()
}

/// Jobs that agree in it have the same weather, and read the files of these `tables` alike.
fn likeness(job: &Job, tables: &[&str]) -> Key {
    let is_about_file = |key: &str| match key.split_once('.') {
        Some((_, "utc_offset_hours")) => !tables.is_empty(),
        Some((table, "file" | "column" | "unit" | "step_minutes" | "date_order")) => tables.contains(&table),
        _ => false,
    };
    let keys =
        job.keys_up_to(Stage::Plant).filter(|(key, _)| stage_of(key) <= Some(Stage::Weather) || is_about_file(key));
    Key::of(&(Vec::from_iter(keys), job.weather.is_windless, job.weather.solar.is_some()))
}
