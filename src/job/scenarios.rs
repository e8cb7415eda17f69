//! A job's scenarios, each built when it is asked for. A job without a sweep has one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::draft::{Draft, Entry};
use super::files::{Demands, Reads, paths_in};
use super::keys::Keys;
use super::problems::{Origin, Problems};
use super::schema::{self, MAX_SCENARIOS, Presence, Stage, stage_of};
use super::sweep::{Layout, Swept};
use super::tables::{self, KEYS};
use super::{Job, Outline, Overrides, build, resolve, rules, sites, value};
use crate::error::{Error, Result};

/// Unless the job says, a sweep with more has no folder for each.
const MOST_FOLDERS: usize = 1000;
const FOLDERS: &str = "output.scenario_folders";

#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Sent", from = "Sent")]
pub struct Scenarios {
    draft: Arc<Draft>,
    demands: Arc<Demands>,
    /// In a grid, those of the first cell. Empty for scenarios that are read from a folder.
    outlines: Arc<[Outline]>,
    /// The job file and the table of cases.
    pub sources: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// To other ranks. The draft is JSON.
#[derive(Serialize, Deserialize)]
struct Sent(String, Vec<Outline>, Vec<PathBuf>, Vec<String>);

impl From<Scenarios> for Sent {
    fn from(Scenarios { draft, outlines, sources, warnings, .. }: Scenarios) -> Self {
        Self(serde_json::to_string(&*draft).expect("a job has a JSON form"), outlines.to_vec(), sources, warnings)
    }
}

impl From<Sent> for Scenarios {
    fn from(Sent(draft, outlines, sources, warnings): Sent) -> Self {
        let draft = serde_json::from_str(&draft).expect("every rank runs the same program");
        Self { outlines: outlines.into(), sources, warnings, ..Self::of(draft) }
    }
}

impl std::fmt::Debug for Scenarios {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} scenarios of {}", self.len(), self.draft.path.display())
    }
}

impl Scenarios {
    /// Of a draft that has been checked before.
    pub fn of(draft: Draft) -> Self {
        let demands = Demands::new(if draft.archive.is_some() { Reads::IfThere } else { Reads::Always }).into();
        Self { draft: draft.into(), demands, outlines: [].into(), sources: Vec::new(), warnings: Vec::new() }
    }

    pub(super) fn checked(mut draft: Draft, overrides: &Overrides, mut problems: Problems) -> Result<Self> {
        overrides.apply(&mut draft, &mut problems);
        let has_sites = !draft.sites.is_empty();
        let sources = [draft.path.clone()].into_iter().chain(sites::read(&mut draft, &mut problems)).collect();
        draft.find_files(&mut problems);
        if draft.scenario_count() > MAX_SCENARIOS {
            let product = Vec::from_iter(draft.axes.iter().map(|axis| axis.rows.len().to_string())).join(" x ");
            let text = format!("[sweep] has {product} scenarios, and the limit is {MAX_SCENARIOS}; use fewer values");
            problems.error(draft.axes[0].origin, text);
            draft.axes.iter_mut().for_each(|axis| axis.rows.truncate(1));
        }
        if let Some(axis) = draft.axes.iter().find(|axis| axis.keys.iter().any(|key| key == FOLDERS)) {
            problems.error(axis.origin, format_args!("{FOLDERS} holds for the whole sweep; set it in [output]"));
        }
        // The folder keeps them, so that its study can be repeated once they have changed.
        for key in KEYS.iter().filter(|key| key.name != "weather.model") {
            if let Presence::Default(text) = key.presence {
                draft.defaults.entry(key.name.into()).or_insert_with(|| text.parse().expect("a default is TOML"));
            }
        }
        let mut scenarios = Self::of(draft);
        if !scenarios.has_folders() {
            scenarios.store_no_series_unless_asked();
        }
        // Without its table, a job would seem to lack the keys that the table gives.
        let to_check =
            if has_sites && problems.has_errors() { 0 } else { scenarios.len() / scenarios.cells().len().max(1) };
        let (mut outlines, mut drawn_keys) = (Vec::new(), None);
        for scenario in 0..to_check {
            let job = build(&scenarios.draft, scenarios.draft.entries_of(scenario), &scenarios.demands, &mut problems)?;
            if job.iter().any(|job| *drawn_keys.get_or_insert_with(|| job.drawn_keys()) != job.drawn_keys()) {
                let remedy = "give a key of [uncertain] a value in every scenario or in none";
                problems.error(
                    scenarios.draft.axes[0].origin,
                    format_args!("scenario {scenario} draws other keys than the first; {remedy}"),
                );
            }
            outlines.extend(job.map(|job| job.outline()));
            if problems.is_full() {
                break;
            }
        }
        Ok(Self { outlines: outlines.into(), sources, warnings: problems.finish()?, ..scenarios })
    }

    pub fn draft(&self) -> &Draft {
        &self.draft
    }

    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.draft.scenario_count()
    }

    pub fn is_sweep(&self) -> bool {
        !self.draft.axes.is_empty()
    }

    /// That of its first axis, which is the table or the grid if there is one.
    pub fn layout(&self) -> Layout {
        self.draft.axes.first().map_or(Layout::List, |axis| axis.layout)
    }

    pub fn has_folders(&self) -> bool {
        let asked = self.draft.entries.get(FOLDERS).and_then(|entry| entry.value.as_ref()?.as_bool());
        !self.is_sweep() || asked.unwrap_or(self.len() <= MOST_FOLDERS)
    }

    pub fn store_no_series_unless_asked(&mut self) {
        Arc::make_mut(&mut self.draft).defaults.insert("output.series".into(), "none".into());
    }

    /// The degrees north and east of each cell of a grid.
    pub fn cells(&self) -> Vec<[f64; 2]> {
        let grid = self.draft.axes.first().filter(|axis| matches!(axis.layout, Layout::Grid { .. }));
        let degrees = |values: &[Option<toml::Value>], at: usize| value::number(values.get(at)?.as_ref()?);
        let rows = grid.iter().flat_map(|axis| &axis.rows);
        rows.filter_map(|row| Some([degrees(&row.values, 0)?, degrees(&row.values, 1)?])).collect()
    }

    pub fn outline(&self, scenario: usize) -> Outline {
        self.outlines[scenario % self.outlines.len()].in_cell(scenario / self.outlines.len())
    }

    /// Whether it is in a cell that probably has no data.
    pub fn is_blank(&self, scenario: usize) -> bool {
        self.draft.rows_of(scenario).any(|(_, row)| row.is_blank)
    }

    pub fn name(&self, scenario: usize) -> Option<&str> {
        self.draft.rows_of(scenario).find_map(|(_, row)| row.name.as_deref())
    }

    pub fn swept(&self, scenario: usize) -> Vec<Swept> {
        self.draft.swept_in(scenario)
    }

    /// Its name, or else the values that it sets.
    pub fn described(&self, scenario: usize) -> String {
        let name = self.name(scenario).filter(|name| !name.is_empty());
        let is_shown = |swept: &Swept| {
            !swept.text.is_empty() && (name.is_none() || self.lists().any(|(keys, _)| keys[0] == swept.key))
        };
        let settings =
            self.swept(scenario).into_iter().filter(is_shown).map(|swept| format!("{} = {}", swept.key, swept.text));
        Vec::from_iter(name.map(String::from).into_iter().chain(settings)).join(", ")
    }

    pub fn swept_keys(&self) -> Vec<&str> {
        self.draft.axes.iter().flat_map(|axis| &axis.keys).map(String::as_str).collect()
    }

    /// The keys that the job gives, beside its sweep.
    pub fn typed_keys(&self) -> impl Iterator<Item = &'static str> {
        self.draft.entries.keys().copied()
    }

    /// The swept keys and the count of values of each list.
    pub fn lists(&self) -> impl Iterator<Item = (&[String], usize)> {
        self.draft.axes.iter().filter(|axis| !axis.is_of_sites()).map(|axis| (&axis.keys[..], axis.rows.len()))
    }

    /// Each file, folder or pattern that these scenarios name, once, with its key.
    pub fn inputs(&self, scenarios: impl Iterator<Item = usize>) -> Vec<(String, PathBuf)> {
        let swept =
            scenarios.flat_map(|scenario| self.draft.rows_of(scenario).flat_map(|(axis, row)| axis.entries(row)));
        let found = self.draft.entries.clone().into_iter().chain(swept).filter(|(_, entry)| entry.is_found);
        let paths = found.flat_map(|(name, entry)| {
            entry.value.map(|value| paths_in(&value)).unwrap_or_default().into_iter().map(move |path| (path, name))
        });
        paths.collect::<BTreeMap<_, _>>().into_iter().map(|(path, name)| (name.into(), path)).collect()
    }

    pub fn job(&self, scenario: usize) -> Result<Job> {
        self.job_of(self.draft.entries_of(scenario))
    }

    /// With each swept price as the job has it without the sweep, or else as the first scenario has it.
    pub fn job_at_unswept_prices(&self, scenario: usize) -> Result<Job> {
        let mut entries = self.draft.entries_of(scenario);
        let first: BTreeMap<_, _> = self.draft.rows_of(0).flat_map(|(axis, row)| axis.entries(row)).collect();
        for key in self.swept_keys().into_iter().filter_map(schema::find).filter(|key| key.stage() == Stage::Price) {
            let has_default = matches!(key.presence, Presence::Default(_) | Presence::SameAs(_));
            match self.draft.entries.get(key.name) {
                Some(unswept) => drop(entries.insert(key.name, unswept.clone())),
                None if has_default => drop(entries.remove(key.name)),
                None if entries.contains_key(key.name) => {
                    entries.extend(first.get(key.name).map(|first| (key.name, first.clone())))
                }
                None => {}
            }
        }
        self.job_of(entries)
    }

    pub fn sweeps_prices(&self) -> bool {
        self.swept_keys().into_iter().any(|name| stage_of(name) == Some(Stage::Price))
    }

    fn job_of(&self, entries: BTreeMap<&'static str, Entry>) -> Result<Job> {
        let mut problems = Problems::of_stored_job();
        let job = build(&self.draft, entries, &self.demands, &mut problems)?;
        problems.finish().map(|_| job.expect("it had no errors"))
    }

    /// The one job, for a `command` that takes no sweep.
    pub fn single(&self, command: &str) -> Result<Job> {
        if self.len() == 1 {
            return self.job(0);
        }
        let flag = |swept: &Swept| {
            let setting = format!("{}={}", swept.key, swept.text);
            format!("--set {}", shlex::try_quote(&setting).unwrap_or_default())
        };
        let flags: Vec<String> = self.swept(0).iter().map(flag).collect();
        Err(Error::Input(format!(
            "`{command}` takes one scenario, and this job's [sweep] has {}; choose one, as with {}",
            self.len(),
            flags.join(" ")
        )))
    }

    /// The job that a result folder holds, changed by `overrides`.
    pub fn of_archive(draft: Draft, folder: &Path, overrides: &Overrides) -> Result<Self> {
        let mut problems = Problems::new(folder);
        problems.accept_earlier_choices();
        Self::checked(draft.archived_in(folder), overrides, problems)
    }
}

impl Draft {
    /// As a job that this folder stands in for.
    pub fn archived_in(mut self, folder: &Path) -> Self {
        let origins = self.entries.values_mut().map(|entry| &mut entry.origin);
        let origins = origins.chain(self.axes.iter_mut().map(|axis| &mut axis.origin));
        origins.filter(|origin| matches!(origin, Origin::Flag(_))).for_each(|origin| *origin = Origin::EarlierFlag);
        Self { path: folder.into(), archive: Some(folder.into()), ..self }
    }
}

/// None once there are errors.
pub(super) fn build(
    draft: &Draft,
    entries: BTreeMap<&'static str, Entry>,
    demands: &Demands,
    problems: &mut Problems,
) -> Result<Option<Job>> {
    let keys = resolve::resolve(draft, Keys(entries), problems);
    rules::check(&keys, problems);
    tables::uncertain::check(&keys, problems);
    let [load_mw, offtake_kg] = tables::load::demands(&keys, demands, problems);
    if problems.has_errors() {
        return Ok(None);
    }
    let archived = keys
        .0
        .iter()
        .filter(|(_, entry)| draft.archive.is_some() && entry.is_found && entry.origin <= Origin::EarlierFlag);
    let archived = archived.map(|(name, _)| name.to_string()).collect();
    Ok(Some(Job { archived, ..build::job(&keys, demands, &load_mw, &offtake_kg)? }))
}
