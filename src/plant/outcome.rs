//! How the sizing of one year ended.

use serde::{Deserialize, Serialize};

use super::Figures;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// Audited, and proved to lie within the relative `gap` of the optimum.
    Optimal { figures: Figures, gap: f64 },
    /// No plant within the job's limits serves the year. The text says which limit and which calm.
    Infeasible(String),
    /// Neither of the above could be proved. The text says what went wrong.
    Unsolved(String),
}
