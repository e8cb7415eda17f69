//! Results for people to read.

pub mod fit;
pub mod numbers;
pub mod terminal;
