//! The plant to evaluate: the job's, with sizes from the caller or from a design.json.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::input;
use crate::job::Job;
use crate::plant::operation::Settings;
use crate::plant::{Operation, PerSize, Plant, Rating, Size, Sizes};

/// In MW, MWh or tonnes: far beyond any plant, and far within arithmetic.
pub const LARGEST_SIZE: f64 = 1e9;

#[derive(Debug, Clone, Default)]
pub struct Given {
    /// These go before the design's, and those before the job's own ratings.
    pub sizes: PerSize<Option<f64>>,
    pub design_file: Option<PathBuf>,
}

/// What is read of a design.json.
#[derive(Default, Deserialize)]
struct SavedDesign {
    #[serde(flatten)]
    sizes: PerSize<Option<f64>>,
    operation: Option<Settings>,
}

impl Given {
    /// All seven sizes. A plant that is run by rules takes the design's settings, but for those that a flag gives.
    pub fn apply(&self, cluster: &Cluster, job: &mut Job) -> Result<Sizes> {
        let (plant, flagged) = (&mut job.plant, &job.flagged_settings);
        let sizes;
        (sizes, plant.operation) = cluster.share(|| {
            let design = self.design_file.as_deref().map(|path| read(path, plant)).transpose()?.unwrap_or_default();
            let operation = match (&plant.operation, design.operation) {
                (Operation::Rules(own), Some(designed)) => {
                    Operation::Rules(own.iter().chain(designed.iter()).chain(flagged.iter()).collect())
                }
                (own, settings) => {
                    let unused = "the design's operating rules are not used, since operation.dispatch is \"foresight\"";
                    cluster.warnings(settings.map(|_| unused.to_string()));
                    own.clone()
                }
            };
            Ok((self.sizes(plant, design.sizes)?, operation))
        })?;
        Ok(sizes)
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

fn read(path: &Path, plant: &Plant) -> Result<SavedDesign> {
    let path = &if path.is_dir() { path.join(crate::store::DESIGN) } else { path.into() };
    let refuse = |fault: String| {
        Error::in_file(path, format_args!("{fault}; name a design.json that `h2plan design` wrote for this job"))
    };
    let design: SavedDesign =
        serde_json::from_str(&input::read_text(path)?).map_err(|cause| refuse(cause.to_string()))?;
    if design.sizes.0.iter().all(Option::is_none) {
        return Err(refuse("it holds no sizes".into()));
    }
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
        return Err(refuse(format!("{} is {value}, {fault}", size.name())));
    }
    Ok(design)
}
