//! A result folder as a whole, whether it holds one study or a sweep. It is read without the job's files.

use std::path::Path;

use super::summary::Summary;
use super::sweep::Sweep;
use super::{Answers, Manifest, Of, Study};
use crate::error::{Error, Result};
use crate::stats::Distribution;
use crate::store::{self, Folder};

pub enum Contents {
    Study(Box<Stored>),
    /// At least one, in the order of their commands.
    Sweeps(Vec<Sweep>),
}

/// One study and its folder.
#[derive(Clone)]
pub struct Stored {
    pub folder: Folder,
    pub manifest: Manifest,
}

impl Contents {
    pub fn read(path: &Path) -> Result<Self> {
        let folder = Folder::at(path);
        let sweeps = Sweep::read_all(&folder, false)?;
        Ok(if sweeps.is_empty() { Self::Study(Stored::read(folder)?.into()) } else { Self::Sweeps(sweeps) })
    }

    /// Those of the one study, or of one scenario in the sweep that makes `of`.
    pub fn answers(&self, scenario: Option<usize>, of: Of) -> Result<Answers> {
        match (self, scenario) {
            (Self::Study(stored), None | Some(0)) => Answers::read((**stored).clone()),
            (Self::Study(stored), _) => {
                Err(Error::in_file(stored.folder.path(), "this is no sweep, so it has no other scenario than 0"))
            }
            (Self::Sweeps(sweeps), None) => {
                let folder = sweeps[0].folder.scenario(0);
                let other = if folder.path().is_dir() {
                    format!(", or a scenario's folder, such as {folder}")
                } else {
                    String::new()
                };
                Err(Error::in_file(
                    sweeps[0].folder.path(),
                    format_args!("this is a sweep; name a scenario, as in --scenario 0{other}"),
                ))
            }
            (Self::Sweeps(sweeps), Some(number)) => {
                let lacking = || {
                    Error::in_file(
                        sweeps[0].folder.path(),
                        format_args!("it holds no such sweep; `h2plan {}` makes one", of.command()),
                    )
                };
                sweeps.iter().find(|sweep| sweep.of == of).ok_or_else(lacking)?.answers(number)
            }
        }
    }
}

impl Stored {
    pub fn read(folder: Folder) -> Result<Self> {
        let Some(manifest) = Manifest::read(&folder)? else {
            let problem =
                if folder.path().is_dir() { "this folder has no study.json" } else { "there is no such folder" };
            return Err(Error::in_file(folder.path(), format_args!("{problem}; name one that `h2plan run` wrote")));
        };
        Ok(Self { manifest: manifest.refuse_if_edited(&folder)?, folder })
    }

    pub fn study(&self) -> Study {
        self.manifest.study()
    }

    /// One figure of the first so many realizations of the reduced run, in index order. NaN where there is no value.
    pub fn column(&self, name: &str, most: usize) -> Result<Vec<f64>> {
        self.folder.read_column(name, 0..most, &|| Ok(self.manifest.job.plant.clone()))
    }

    /// None if no run has been reduced. It has every distribution, whichever release wrote the folder.
    pub fn summary(&self) -> Result<Option<Summary>> {
        let Some(mut summary) = self.folder.read_json::<Summary>(store::SUMMARY)? else { return Ok(None) };
        for name in store::QUANTITIES.map(|quantity| quantity.name) {
            if !summary.distributions.contains_key(name) {
                summary.distributions.insert(name.into(), Distribution::of_column(&self.column(name, usize::MAX)?));
            }
        }
        Ok(Some(summary))
    }
}
