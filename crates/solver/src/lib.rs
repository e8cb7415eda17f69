//! A plant and its years in, sizes and an audited dispatch out. docs/architecture.md follows one year through it.

use h2plan_core::{error, interrupt, lanes, plant, stats};

// Each module uses only those above it.

mod cut;

mod ensemble;

mod wording;

mod strata;

mod outcome;

mod model;

mod search;

mod year;

mod route;

mod explain;

mod sizing;

pub mod rules;

mod evaluate;

mod design;

#[cfg(test)]
mod tests;

use cut::Affine;
pub use design::{CurvePoint, DesignTask, Designed, Halt, PerYearSizes, design, promised_gap, tuned_settings};
pub use ensemble::{Ensemble, Realization, Realizations, Task, Weather, Work};
pub use evaluate::{evaluate, hours};
pub use outcome::{Adequacy, years_to_hold};
use outcome::{Failure, Optimum};
pub use route::{Engine, Method, Route};
pub use sizing::Sizer;
pub use year::highs::write_mps;
