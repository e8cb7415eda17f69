//! Given sizes, and one design, for any plant over many years. docs/design-search.md describes the methods.

mod design;
mod evaluate;
mod explain;
mod greedy;
mod held;
mod year;

#[cfg(test)]
mod tests;

pub use design::{design, rough_design};
pub use evaluate::{evaluate, evaluate_hours};
pub use explain::infeasibility;
