//! The plant to evaluate: the job's, with sizes from the caller or from a design.json.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Rules;
use crate::error::{Error, Result};
use crate::input;
use crate::job::Identity;
use crate::plant::operation::Settings;
use crate::plant::{Operation, PerSize, Plant, Rating, Size, Sizes};
use crate::store::{Folder, Key};
use crate::study::claim::is_same;
use crate::study::sweep::Sweep;
use crate::study::{Manifest, Of};

/// In MW, MWh or tonnes: far beyond any plant, and far within arithmetic.
pub const LARGEST_SIZE: f64 = 1e9;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Given {
    /// These go before the design's, and those before the job's own ratings.
    pub sizes: PerSize<Option<f64>>,
    /// A design.json, or the folder of a design or of a sweep of them.
    pub design_file: Option<PathBuf>,
    /// The keys that tell the designs apart.
    swept: Vec<String>,
    /// By the `likeness` of their scenarios.
    designs: BTreeMap<String, Designed>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Designed {
    sizes: PerSize<Option<f64>>,
    operation: Option<Settings>,
}

impl Designed {
    /// From a design.json, or from an evaluation.json less the settings that it tuned.
    fn parse(json: &str) -> serde_json::Result<Self> {
        #[derive(Deserialize)]
        struct Saved {
            #[serde(flatten)]
            sizes: PerSize<Option<f64>>,
            operation: Option<Settings>,
            rules: Option<Rules>,
        }
        let Saved { sizes, operation, rules } = serde_json::from_str(json)?;
        let untuned = |rules: Rules| {
            rules
                .settings
                .iter()
                .filter(|(setting, _)| !rules.tuned.iter().any(|name| name == setting.name()))
                .collect()
        };
        Ok(Self { sizes, operation: operation.or(rules.map(untuned)) })
    }

    fn is_empty(&self) -> bool {
        self.sizes.0.iter().all(Option::is_none)
    }
}

impl Given {
    pub fn new(sizes: PerSize<Option<f64>>, design_file: Option<PathBuf>) -> Self {
        Self { sizes, design_file, ..Self::default() }
    }

    /// A job that is taken from a result folder has that folder's plant, unless a design is named.
    pub fn read_designs(&mut self, of: Of, archive: Option<&Path>) -> Result<()> {
        let kinds = if self.design_file.is_some() {
            &[Of::Design][..]
        } else {
            &[of, Of::Design, Of::Evaluation, Of::Lifetime]
        };
        let Some(path) = self.design_file.as_deref().or(archive) else { return Ok(()) };
        let is_table =
            [Of::Design.names().table, Of::Design.names().sweep_summary].iter().any(|name| path.ends_with(name));
        let folder = Folder::at(if is_table { Path::new(".").join(path).with_file_name("") } else { path.into() });
        let sweeps = if folder.path().is_dir() { Sweep::read_all(&folder, false)? } else { Vec::new() };
        if let Some(sweep) = kinds.iter().find_map(|of| sweeps.iter().find(|sweep| sweep.of == *of)) {
            self.swept = sweep.scenarios.swept_keys().into_iter().map(String::from).collect();
            for number in 0..sweep.scenarios.len() {
                let Some((json, (job, identity))) = sweep.answer(number)?.zip(sweep.keys(number)?) else { continue };
                let designed = Designed::parse(&json).ok().filter(|designed| !designed.is_empty());
                self.designs
                    .extend(designed.map(|designed| (self.likeness(&identity, |key| job.value(key)), designed)));
            }
        } else if let Some(of) = kinds.iter().find(|of| self.design_file.is_some() || folder.has(of.file())) {
            let file = if path.is_dir() { path.join(of.file()) } else { path.into() };
            let designed =
                Designed::parse(&input::read_text(&file)?).map_err(|cause| refusal(&file, cause.to_string()))?;
            if designed.is_empty() {
                return Err(refusal(&file, "it holds no sizes".into()));
            }
            self.designs.insert(self.likeness(&Identity::new(), |_| None), designed);
        } else {
            return Ok(());
        }
        self.design_file = Some(path.into());
        Ok(())
    }

    /// A file counts by its contents.
    fn likeness<'a>(&self, identity: &'a Identity, value: impl Fn(&str) -> Option<&'a str>) -> String {
        Key::of(&Vec::from_iter(
            self.swept.iter().map(|key| identity.get(key).map(String::as_str).or_else(|| value(key))),
        ))
        .into()
    }

    pub fn is_read_from(&self, folder: &Folder) -> bool {
        let places = [folder.path().into(), folder.path().join(Of::Design.file())];
        self.design_file.as_ref().is_some_and(|file| places.iter().any(|place| is_same(file, place)))
    }

    /// An error if designs were named, and none is for this scenario.
    pub fn require_design(&self, manifest: &Manifest) -> Result<()> {
        self.design_for(manifest).map(drop)
    }

    fn design_for(&self, Manifest { job, identity, .. }: &Manifest) -> Result<Designed> {
        let Some(path) = &self.design_file else { return Ok(Designed::default()) };
        let keys = || self.swept.join(", ");
        let lacking =
            || Error::in_file(path, format_args!("it has no design for this job's {}; design that first", keys()));
        self.designs.get(&self.likeness(identity, |key| job.value(key))).cloned().ok_or_else(lacking)
    }

    /// All the sizes, and how to run them, with any warning. Rules take the design's settings, but for those of a flag.
    pub fn plant_for(&self, manifest: &Manifest, of: Of) -> Result<(Sizes, Operation, Option<&'static str>)> {
        let (plant, design) = (&manifest.job.plant, self.design_for(manifest)?);
        self.design_file.iter().try_for_each(|path| check(path, &design, plant))?;
        let sizes = self.sizes(plant, design.sizes)?;
        // A life is always run by rules.
        let by_rules =
            (of == Of::Lifetime && !plant.operation.is_rules()).then(|| Operation::Rules(Settings::default()));
        Ok(match (by_rules.as_ref().unwrap_or(&plant.operation), design.operation) {
            (Operation::Rules(own), Some(designed)) => (
                sizes,
                Operation::Rules(
                    own.iter().chain(designed.iter()).chain(manifest.job.flagged_settings.iter()).collect(),
                ),
                None,
            ),
            (own, settings) => {
                let unused = "the design's operating rules are not used, since operation.dispatch is \"foresight\"";
                (sizes, own.clone(), settings.map(|_| unused))
            }
        })
    }

    fn sizes(&self, plant: &Plant, designed: PerSize<Option<f64>>) -> Result<Sizes> {
        let named = PerSize::from_fn(|size| self.sizes[size].or(designed[size]));
        let open: Vec<String> = plant.sized().filter(|&size| named[size].is_none()).map(flag).collect();
        if !open.is_empty() {
            let flags = open.join(" ");
            return Err(Error::Input(format!(
                "the job leaves sizes open; give {flags}, or a design.json with --design"
            )));
        }
        let chosen = Sizes::from_fn(|size| named[size].unwrap_or(plant.given(size)));
        let sizes = plant.with_ratings(chosen).completed(chosen);
        for size in Size::ALL {
            let Some(value) = self.sizes[size] else { continue };
            let fault = match plant.parts[size].rating {
                _ if !(0.0..=LARGEST_SIZE).contains(&value) => format!("give a number from 0 to {LARGEST_SIZE:e}"),
                Rating::Absent if value > 0.0 => {
                    format!("the job has no [{}]; add that table, with its costs", size.row().table)
                }
                Rating::ByDuration if differ(value, sizes[size]) => {
                    format!(
                        "battery.duration_hours makes it {}; set {} in place of that key",
                        sizes[size],
                        size.row().keys.rating
                    )
                }
                _ => continue,
            };
            return Err(Error::Input(format!("{} {value}: {fault}", flag(size))));
        }
        Ok(sizes)
    }
}

fn flag(size: Size) -> String {
    format!("--{}", size.name().replace('_', "-"))
}

fn differ(a: f64, b: f64) -> bool {
    (a - b).abs() > 1e-6 * a.max(b)
}

fn refusal(path: &Path, fault: String) -> Error {
    Error::in_file(path, format_args!("{fault}; name a design.json that `h2plan design` wrote for this job"))
}

fn check(path: &Path, design: &Designed, plant: &Plant) -> Result<()> {
    for (size, value) in Size::ALL.into_iter().filter_map(|size| Some((size, design.sizes[size]?))) {
        let by_duration = design.sizes[Size::BatteryEnergy].unwrap_or(0.0) / plant.battery.duration_hours;
        let fault = match plant.parts[size].rating {
            _ if !(0.0..=LARGEST_SIZE).contains(&value) => format!("which is not from 0 to {LARGEST_SIZE:e}"),
            Rating::Absent if value > 0.0 => format!("but the job has no [{}]", size.row().table),
            Rating::ByDuration if differ(value, by_duration) => {
                format!("but battery.duration_hours makes it {by_duration}")
            }
            _ => continue,
        };
        return Err(refusal(path, format!("{} is {value}, {fault}", size.name())));
    }
    Ok(())
}
