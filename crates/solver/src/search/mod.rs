//! Minimizing over a few variables. Nothing here knows what a plant does.

pub mod branching;
mod factors;
pub mod projection;
pub mod simplex;
