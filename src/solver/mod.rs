//! A plant and its years in, sizes and an audited dispatch out.

use serde::{Deserialize, Serialize};

use crate::lanes::Years;
use crate::plant::{Dispatch, Objective, Outcome, Plant, RateLimit};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Engine {
    Structured,
    Highs,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Structured => "structured",
            Self::Highs => "highs",
        }
    }
}

/// Why the structured engine cannot take this plant, if it cannot.
pub fn beyond_structured(plant: &Plant) -> Option<&'static str> {
    (plant.battery.rate_limit == RateLimit::SocChange)
        .then_some("the structured engine does not cover battery.rate_limit = \"soc_change\"")
}

/// What to minimize, with which engine, and how closely.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Method {
    pub objective: Objective,
    pub engine: Engine,
    /// Relative.
    pub gap: f64,
}

/// Sizes one plant for any number of years, from any number of threads.
pub struct Sizer {
    plant: Plant,
    method: Method,
}

impl Sizer {
    /// The `pilot` years set where every search starts. They move a result within its gap, so a study must always pass
    /// the same ones, however its work is split.
    pub fn new(plant: &Plant, method: Method, _pilot: &Years) -> Self {
        Self { plant: plant.clone(), method }
    }

    /// How many years to pass to `size` at once.
    pub fn batch_size(&self) -> usize {
        if self.method.engine == Engine::Structured { crate::lanes::LANES } else { 1 }
    }

    /// An outcome for each lane in use.
    pub fn size(&self, years: &Years) -> Vec<Outcome> {
        vec![Outcome::Unsolved("no engine yet".into()); years.count]
    }

    /// The outcome of the year in lane 0, with its hours if it is optimal.
    pub fn dispatch(&self, years: &Years) -> (Outcome, Option<Dispatch>) {
        (self.size(years).swap_remove(0), None)
    }
}
