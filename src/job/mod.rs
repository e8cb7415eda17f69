//! The job file, turned once into validated types.
//!
//! Its text is tidied, parsed to a draft of what was typed, and overridden from the command line. Each scenario of the
//! draft is then resolved against the schema, held to the rules between keys, and built.

mod build;
mod draft;
mod files;
mod identity;
mod keys;
mod outline;
mod overrides;
mod problems;
mod resolve;
mod rules;
mod scenarios;
mod schema;
mod sites;
mod stored;
mod sweep;
mod syntax;
mod tables;
mod tidy;
mod value;

#[cfg(test)]
mod tests;

pub use draft::Draft;
pub use files::refuse_among_inputs;
pub use identity::{Identity, differences};
pub use outline::{Outline, Speed};
pub use overrides::Overrides;
pub use scenarios::Scenarios;
pub use schema::{MAX_REALIZATIONS, Stage, stage_of};
pub use stored::StoredJob;
pub use sweep::{Layout, Swept};

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input;
use crate::plant::operation::Settings;
use crate::plant::{DesignRule, Plant};
use crate::solver::Method;
use problems::Problems;

/// One study's inputs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    /// Any text; see `folder_name`.
    pub name: String,
    /// None asks for every whole horizon of a measured record.
    pub realizations: Option<u64>,
    pub seed: u64,
    pub currency: String,
    pub plant: Plant,
    pub weather: crate::weather::Settings,
    /// Whether h2plan chose the weather model, and not the job.
    pub has_default_model: bool,
    /// The settings of the rules that a flag or a sweep gives. They go before a design's.
    pub flagged_settings: Settings,
    pub method: Method,
    pub design: DesignRule,
    pub is_designed_over_life: bool,
    pub terms: crate::accounts::Terms,
    /// None asks for as many as the study has.
    pub validation_realizations: Option<u64>,
    pub series: Series,
    /// Every key in effect and its value as TOML, in the schema's order.
    keys: Vec<(String, String)>,
    /// The names of those that are no defaults.
    typed: Vec<String>,
    /// Of a job that is taken from a result folder, the keys whose files that folder stands in for.
    pub archived: Vec<String>,
}

/// The realizations whose weather is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Series {
    All,
    First(u64),
}

/// Reads and validates a job, every scenario of it. The error tells all its problems.
pub fn load(path: &Path, overrides: &Overrides) -> Result<Scenarios> {
    refuse_size(path, path.metadata().map_or(0, |about| about.len()))?;
    from_text(&input::read_text(path)?, path, overrides)
}

/// As `load`, as if the file at `path` held `text`.
pub fn from_text(text: &str, path: &Path, overrides: &Overrides) -> Result<Scenarios> {
    refuse_size(path, text.len() as u64)?;
    let mut problems = Problems::new(path);
    let text = tidy::tidy(text, &mut problems);
    let Some(mut draft) = Draft::parse(&text, &mut problems) else {
        return Err(problems.finish().expect_err("it was too broken to judge"));
    };
    let name = path.file_stem().unwrap_or("study".as_ref()).to_string_lossy();
    draft.defaults.insert("study.name".into(), name.as_ref().into());
    Scenarios::checked(Draft { path: path.into(), ..draft }, overrides, problems)
}

fn refuse_size(path: &Path, bytes: u64) -> Result<()> {
    if bytes <= schema::MAX_FILE_BYTES {
        return Ok(());
    }
    let limit_mb = schema::MAX_FILE_BYTES / 1_000_000;
    let remedy = "a wind record goes in weather.file, and a long load in load.file";
    Err(Error::in_file(path, format_args!("a job file may hold at most {limit_mb} MB; {remedy}")))
}

impl Job {
    /// `fit` may test a given ARMA on a record. Any other command would have to guess which of the two is the site's wind.
    pub fn require_one_wind(&self) -> Result<()> {
        if matches!(self.weather.origin, crate::weather::Origin::Given(_)) && self.weather.record.is_some() {
            return Err(Error::Input(
                "[weather] gives both a record and an ARMA. To use the record, remove ar, ma, noise_sd, mean_ms and sd_ms, \
                 and any model = \"arma\". To use the ARMA, remove file"
                    .into(),
            ));
        }
        Ok(())
    }

    /// Changes a count of realizations that was left to its default.
    pub fn draw_by_default(&mut self, count: impl FnOnce(u64) -> u64) {
        const COUNT: &str = "study.realizations";
        if let Some(own) = self.realizations.as_mut().filter(|_| !self.typed.iter().any(|name| name == COUNT)) {
            *own = count(*own);
            self.keys.iter_mut().filter(|(name, _)| name == COUNT).for_each(|(_, text)| *text = own.to_string());
        }
    }

    pub fn drawn_keys(&self) -> Vec<&'static str> {
        self.plant.uncertain.keys().filter_map(schema::find).map(|key| key.name).collect()
    }

    pub fn life_years(&self) -> Result<usize> {
        match self.plant.finance.project_years {
            years if years.fract() == 0.0 => Ok(years as usize),
            years => Err(Error::Input(format!(
                "finance.project_years is {years}, but a life has whole years; use {}",
                years.ceil()
            ))),
        }
    }

    /// The name as a single, visible folder.
    pub fn folder_name(&self) -> String {
        let safe = |c: char| if c.is_alphanumeric() || " -_.+()".contains(c) { c } else { '_' };
        let mut name: String = self.name.chars().map(safe).collect();
        name.truncate(name.floor_char_boundary(200));
        Some(name.trim_matches(['.', ' '])).filter(|name| !name.is_empty()).unwrap_or("study").into()
    }
}

impl Series {
    /// How many of a study's first `realizations` are stored.
    pub fn stored(self, realizations: u64) -> u64 {
        match self {
            Self::All => realizations,
            Self::First(count) => count.min(realizations),
        }
    }
}
