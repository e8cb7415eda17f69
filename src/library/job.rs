//! A job as the library takes it. The only way to get one is through the checks.

use std::path::Path;

use super::Options;
use crate::error::Result;
use crate::job::{self, Overrides, Scenarios};
use crate::study::{self, Of, Request, quoted};

/// A job that has passed every check.
#[derive(Debug, Clone)]
pub struct Job {
    scenarios: Scenarios,
    overrides: Overrides,
    /// As a command would take them.
    arguments: String,
}

impl Job {
    /// Reads a job file, or takes the job of a result folder. Each of the `settings` changes a key as `--set` does, for example `"study.seed=7"`.
    pub fn from_file(path: impl AsRef<Path>, settings: &[&str]) -> Result<Self> {
        Self::new(path.as_ref(), settings, |overrides| study::load(path.as_ref(), overrides, Of::Run))
    }

    /// Reads a job from TOML text, as if it were the file at `path`.
    ///
    /// That file need not exist. It names the job in messages, and the job's own paths are relative to it.
    pub fn from_text(text: &str, path: impl AsRef<Path>, settings: &[&str]) -> Result<Self> {
        Self::new(path.as_ref(), settings, |overrides| job::from_text(text, path.as_ref(), overrides))
    }

    fn new(path: &Path, settings: &[&str], load: impl FnOnce(&Overrides) -> Result<Scenarios>) -> Result<Self> {
        let overrides = Overrides { set: settings.iter().map(ToString::to_string).collect(), ..Overrides::default() };
        let flags: String = settings.iter().map(|setting| format!(" --set {}", quoted(setting))).collect();
        Ok(Self { scenarios: load(&overrides)?, overrides, arguments: quoted(&path.to_string_lossy()) + &flags })
    }

    /// A result folder has a job for each command.
    pub(super) fn scenarios(&self, of: Of) -> Result<Scenarios> {
        let archive = self.scenarios.draft().archive.as_ref().filter(|_| of != Of::Run);
        archive.map_or_else(|| Ok(self.scenarios.clone()), |folder| study::load(folder, &self.overrides, of))
    }

    pub(super) fn request(&self, of: Of, folder: &Path, options: &Options) -> Result<Request> {
        let mut scenarios = self.scenarios(of)?;
        if options.out.is_none() {
            // Nobody could read them, and any year can be drawn again.
            scenarios.store_no_series_unless_asked();
        }
        Ok(Request {
            overwrite: options.overwrite,
            ..Request::new(of, scenarios, self.arguments.clone(), Some(folder.into()))?
        })
    }
}
