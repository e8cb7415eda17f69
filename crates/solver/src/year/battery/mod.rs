//! Passes for a plant whose only store is its battery, for eight years at once. docs/methods/solver.md describes them.
//!
//! At given sizes a year is a problem in the stored energy alone, and its value is convex in the sizes. One pass over the
//! hours gives a linear cut on where it holds (`feasibility`), and one a cut on what it costs (`price`).

pub mod feasibility;
pub mod operate;
pub mod physics;
pub mod price;
pub mod vectors;

pub use operate::Passes;
pub use physics::Physics;
pub use price::Schedule;

/// Of the electrolyzer's curve. The generator takes the merit order's last step.
pub const MAX_SEGMENTS: usize = price::MAX_STEPS - 1;
