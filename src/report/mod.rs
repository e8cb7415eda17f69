//! Results for people to read.

pub mod numbers;
pub mod terminal;
