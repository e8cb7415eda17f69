//! A job as the library takes it. The only way to get one is through the checks.

use std::path::Path;

use super::Options;
use crate::error::Result;
use crate::job::{self, Loaded, Overrides};
use crate::study::{Purpose, Request, quoted};

/// A job that has passed every check.
#[derive(Debug, Clone)]
pub struct Job {
    pub(super) loaded: Loaded,
    /// As a command would take them.
    pub(super) arguments: String,
}

impl Job {
    /// Reads a job file. Each of the `settings` changes a key as `--set` does, for example `"study.seed=7"`.
    pub fn from_file(path: impl AsRef<Path>, settings: &[&str]) -> Result<Self> {
        Self::new(path.as_ref(), settings, |overrides| job::load(path.as_ref(), overrides))
    }

    /// Reads a job from TOML text, as if it were the file at `path`.
    ///
    /// That file need not exist. It names the job in messages, and the job's own paths are relative to it.
    pub fn from_text(text: &str, path: impl AsRef<Path>, settings: &[&str]) -> Result<Self> {
        Self::new(path.as_ref(), settings, |overrides| job::from_text(text, path.as_ref(), overrides))
    }

    fn new(path: &Path, settings: &[&str], load: impl FnOnce(&Overrides) -> Result<Loaded>) -> Result<Self> {
        let overrides = Overrides { set: settings.iter().map(ToString::to_string).collect(), ..Overrides::default() };
        let flags: String = settings.iter().map(|setting| format!(" --set {}", quoted(setting))).collect();
        Ok(Self { loaded: load(&overrides)?, arguments: quoted(&path.to_string_lossy()) + &flags })
    }

    pub(super) fn request(&self, folder: &Path, options: &Options, purpose: Purpose) -> Request {
        let Self { mut loaded, arguments } = self.clone();
        if options.out.is_none() {
            // Nobody could read them, and any year can be drawn again.
            loaded.scenarios.iter_mut().for_each(|scenario| scenario.job.store_no_series());
        }
        Request {
            loaded,
            arguments,
            out: Some(folder.into()),
            overwrite: options.overwrite,
            purpose,
            design_file: None,
        }
    }
}
