//! How the sizing of one year ended.

use serde::{Deserialize, Serialize};

use super::Figures;

// Nearly every year is optimal, so a box would only add an allocation to each.
#[allow(clippy::large_enum_variant)]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// Audited, and proved to lie within its `gap` of the optimum.
    Optimal(Figures),
    /// No plant within the job's limits serves the year. The text says which limit and which calm.
    Infeasible(String),
    /// Neither of the above could be proved. The text says what went wrong.
    Unsolved(String),
}
