//! A study's results as they were at one moment. A result is shown only with the job that made it, which is kept here.

use std::sync::OnceLock;

use serde::de::DeserializeOwned;

use super::Of;
use super::Stored;
use crate::error::Result;
use crate::solver::Sizer;
use crate::store;

pub struct Answers {
    /// The folder's own study.
    pub stored: Stored,
    pub(super) found: Vec<Answer>,
    /// That of the run. Making one takes as long as solving a year again.
    pub(super) sizer: OnceLock<Sizer>,
}

/// The summary of a run, a design or an evaluation.
pub struct Answer {
    pub of: Of,
    pub json: String,
    /// The job that made it, and the folder that has the command.
    pub stored: Stored,
}

impl Answers {
    pub fn read(stored: Stored) -> Result<Self> {
        let mut found = Vec::new();
        for of in Of::ALL {
            let Some(json) = stored.folder.read_text(of.file())? else { continue };
            let entry = if of == Of::Run { None } else { stored.folder.entry_of(of.file(), &json)? };
            found.push(Answer { of, json, stored: entry.map_or_else(|| Ok(stored.clone()), Stored::read)? });
        }
        Ok(Self { stored, found, sizer: OnceLock::new() })
    }

    pub fn get(&self, of: Of) -> Option<&Answer> {
        self.found.iter().find(|answer| answer.of == of)
    }

    /// The one that made this answer, or else the folder's own.
    pub fn study_of(&self, of: Of) -> &Stored {
        self.get(of).map_or(&self.stored, |answer| &answer.stored)
    }

    pub fn parse<T: DeserializeOwned>(&self, of: Of) -> Result<Option<T>> {
        let path = self.stored.folder.path().join(of.file());
        self.get(of).map(|answer| store::parse_json(&path, &answer.json)).transpose()
    }
}
