//! What a command is asked to do.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::evaluate::Given;
use super::{Of, Slice, design};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::{self, Job, Scenarios, Stage, stage_of};
use crate::store::Folder;

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub of: Of,
    pub scenarios: Scenarios,
    /// The job file and its overrides, quoted for a shell.
    pub arguments: String,
    pub folder: Folder,
    pub overwrite: bool,
    /// For one task of a job array.
    pub slice: Option<Slice>,
    /// The plant of an evaluation.
    pub given: Given,
}

impl Request {
    pub fn new(of: Of, scenarios: Scenarios, arguments: String, out: Option<PathBuf>) -> Result<Self> {
        let by_name = || scenarios.job(0).map(|job| Path::new("results").join(job.folder_name()));
        let folder = Folder::at(out.map_or_else(by_name, Ok)?);
        Ok(Self { of, scenarios, arguments, folder, overwrite: false, slice: None, given: Given::default() })
    }

    /// Refuses what needs no look at the weather, reads any designs, and reports the job's warnings.
    pub(super) fn checked(mut self, cluster: &Cluster) -> Result<Self> {
        let idle = self.scenarios.swept_keys().into_iter().filter(|key| !self.uses(key));
        let idle = Vec::from_iter(
            idle.map(|key| format!("`{}` does not use {key}, so sweeping it changes no result", self.of.command())),
        );
        self.scenarios.warnings.extend(idle);
        cluster.warnings(&self.scenarios.warnings);
        refuse_unusable(&self.folder)?;
        job::refuse_among_inputs(&self.scenarios.inputs(0..self.scenarios.len()), &self.folder.typical_paths())?;
        if self.of != Of::Run && self.slice.is_some() && !self.scenarios.is_sweep() {
            let command = self.of.command();
            return Err(Error::Input(format!(
                "--shard divides a sweep's scenarios, and one `{command}` cannot be divided so; use MPI"
            )));
        }
        let plant = self.scenarios.job(0)?.plant;
        if self.of == Of::Run && (!plant.wear.is_none() || plant.breaking().next().is_some()) {
            cluster.notes([
                "`run` sizes a plant that is new and never breaks; `design` and `lifetime` count its wear and outages",
            ]);
        }
        if self.of.takes_sizes() {
            self.given.read_designs(self.of, self.scenarios.draft().archive.as_deref())?;
        }
        Ok(self)
    }

    fn uses(&self, key: &str) -> bool {
        match (self.of, stage_of(key)) {
            (Of::Run, stage) => !matches!(stage, Some(Stage::Rules | Stage::Design | Stage::Accounts)),
            (Of::Design | Of::Evaluation, Some(Stage::Accounts)) => false,
            (Of::Evaluation | Of::Lifetime, _) if key == "design.validation_realizations" => false,
            (_, stage) => stage != Some(Stage::Output),
        }
    }

    /// Whether another value of this key makes another study. A lifetime may have any money.
    pub(super) fn is_bound_by(&self, key: &str) -> bool {
        self.of != Of::Lifetime || !key.starts_with("finance.")
    }

    /// As this command takes it.
    pub(super) fn suited(&self, mut job: Job) -> Job {
        if self.of == Of::Design {
            let (advised, is_of_lives) = (design::advised_years(job.design), job.is_designed_over_life);
            job.draw_by_default(|usual| if is_of_lives { design::USUAL_LIVES } else { usual }.max(advised));
        }
        job
    }

    pub fn job(&self, scenario: usize) -> Result<Job> {
        self.scenarios.job(scenario).map(|job| self.suited(job))
    }

    /// Those that give this scenario alone.
    pub(super) fn arguments_of(&self, scenario: usize) -> String {
        let paths = self.scenarios.inputs([scenario].into_iter());
        let setting = |swept: job::Swept| {
            // A case's path is relative to its table.
            let path = paths.iter().find(|(key, path)| *key == swept.key && path.ends_with(&swept.text));
            let text = path.map_or(swept.text, |(_, path)| path.to_string_lossy().into());
            (!text.is_empty()).then(|| format!(" --set {}", quoted(&format!("{}={text}", swept.key))))
        };
        let alone = if self.scenarios.is_sweep() { " --set sweep=" } else { "" };
        format!(
            "{}{alone}{}",
            self.arguments,
            String::from_iter(self.scenarios.swept(scenario).into_iter().filter_map(setting))
        )
    }
}

fn refuse_unusable(folder: &Folder) -> Result<()> {
    if folder.path().to_str().is_none() {
        return Err(Error::in_file(folder.path(), "HDF5 needs a path in UTF-8; choose another folder with --out"));
    }
    match folder.path().ancestors().find(|path| path.exists()) {
        Some(file) if !file.is_dir() => Err(Error::in_file(file, "this is a file; --out must name a folder")),
        _ => Ok(()),
    }
}

/// As one word of a shell command.
pub fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "=_-./,:+".contains(c));
    if is_plain { word.into() } else { shlex::try_quote(&word.replace('\0', "")).unwrap_or_default().into_owned() }
}
