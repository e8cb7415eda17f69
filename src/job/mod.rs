//! The job file, turned once into validated types.
//!
//! Its text is tidied, parsed to a draft of what was typed, and overridden from the command line. Each scenario of the
//! draft is then resolved against the schema, held to the rules between keys, and built.

mod build;
mod draft;
mod files;
mod identity;
mod keys;
mod overrides;
mod problems;
mod resolve;
mod rules;
mod schema;
mod stored;
mod sweep;
mod syntax;
mod tables;
mod tidy;
mod value;

#[cfg(test)]
mod tests;

pub use identity::{Identity, differences};
pub use overrides::Overrides;
pub use schema::MAX_REALIZATIONS;
pub use stored::StoredJob;
pub use sweep::Swept;

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input;
use crate::plant::operation::Settings;
use crate::plant::{DesignRule, Plant};
use crate::solver::Method;
use draft::Draft;
use files::Files;
use problems::{Origin, Problems};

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
    has_default_count: bool,
    /// The settings of the rules that a flag or a sweep gives. They go before a design's.
    pub flagged_settings: Settings,
    pub method: Method,
    pub design: DesignRule,
    /// None asks for as many as the study has.
    pub validation_realizations: Option<u64>,
    pub series: Series,
    /// Every key in effect and its value as TOML, in the schema's order.
    keys: Vec<(String, String)>,
}

/// The realizations whose weather is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Series {
    All,
    First(u64),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    /// Empty without a sweep.
    pub swept: Vec<Swept>,
    pub job: Job,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Loaded {
    /// At least one. The last swept key varies fastest.
    pub scenarios: Vec<Scenario>,
    pub warnings: Vec<String>,
}

/// Reads and validates a job, every scenario of it. The error tells all its problems.
pub fn load(path: &Path, overrides: &Overrides) -> Result<Loaded> {
    if path.is_dir() {
        return Err(Error::in_file(
            path,
            "this is a folder; name a job file, such as the job.toml that `h2plan init` writes",
        ));
    }
    refuse_size(path, path.metadata().map_or(0, |about| about.len()))?;
    from_text(&input::read_text(path)?, path, overrides)
}

/// As `load`, as if the file at `path` held `text`.
pub fn from_text(text: &str, path: &Path, overrides: &Overrides) -> Result<Loaded> {
    refuse_size(path, text.len() as u64)?;
    let mut problems = Problems::new(path);
    let text = tidy::tidy(text, &mut problems);
    let mut scenarios = Vec::new();
    if let Some(mut draft) = Draft::parse(&text, &mut problems) {
        overrides.apply(&mut draft, &mut problems);
        scenarios = scenarios_of(&draft, &mut Files::beside(path), &mut problems)?;
    }
    Ok(Loaded { scenarios, warnings: problems.finish()? })
}

fn refuse_size(path: &Path, bytes: u64) -> Result<()> {
    if bytes <= schema::MAX_FILE_BYTES {
        return Ok(());
    }
    let limit_mb = schema::MAX_FILE_BYTES / 1_000_000;
    let remedy = "a wind record goes in weather.file, and a long load in load.file";
    Err(Error::in_file(path, format_args!("a job file may hold at most {limit_mb} MB; {remedy}")))
}

fn scenarios_of(draft: &Draft, files: &mut Files, problems: &mut Problems) -> Result<Vec<Scenario>> {
    let (mut scenarios, mut total_hours) = (Vec::new(), 0);
    for choice in sweep::choices(draft, problems) {
        let keys = resolve::resolve(&sweep::chosen(draft, &choice), files, problems);
        rules::check(&keys, problems);
        let [load_mw, offtake_kg] = tables::load::demands(&keys, files, problems);
        if problems.has_errors() {
            continue;
        }
        let job = build::job(&keys, &load_mw, &offtake_kg)?;
        total_hours += job.plant.horizon_hours();
        if total_hours > schema::MAX_SWEEP_HOURS {
            let limit = schema::MAX_SWEEP_HOURS;
            let text = format!("[sweep]: its horizons add up to more than the limit of {limit} hours; split it");
            problems.error(Origin::Default, text);
        }
        scenarios.push(Scenario { swept: sweep::described(draft, &choice), job });
    }
    Ok(scenarios)
}

impl Loaded {
    pub fn is_sweep(&self) -> bool {
        !self.scenarios[0].swept.is_empty()
    }

    /// The one job, for a `command` that takes no sweep.
    pub fn single(mut self, command: &str) -> Result<Job> {
        if self.scenarios.len() == 1 {
            return Ok(self.scenarios.swap_remove(0).job);
        }
        let flag = |swept: &Swept| {
            let setting = format!("{}={}", swept.key, swept.text);
            format!("--set {}", shlex::try_quote(&setting).unwrap_or_default())
        };
        let flags: Vec<String> = self.scenarios[0].swept.iter().map(flag).collect();
        Err(Error::Input(format!(
            "`{command}` takes one scenario, and this job's [sweep] has {}; choose one, as with {}",
            self.scenarios.len(),
            flags.join(" ")
        )))
    }
}

impl Job {
    /// As `output.series = "none"` does.
    pub fn store_no_series(&mut self) {
        self.series = Series::First(0);
        self.rewrite("output.series", "\"none\"");
    }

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

    /// Raises a count of realizations that was left to its default.
    pub fn draw_at_least(&mut self, years: u64) {
        if self.has_default_count && self.realizations < Some(years) {
            self.realizations = Some(years);
            self.rewrite("study.realizations", &years.to_string());
        }
    }

    fn rewrite(&mut self, key: &str, value: &str) {
        self.keys.iter_mut().filter(|(name, _)| name == key).for_each(|(_, text)| *text = value.into());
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
