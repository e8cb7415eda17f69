//! Results for people to read.

mod causes;
mod compared;
pub mod fit;
pub mod fixed;
pub mod html;
pub mod lifetime;
pub mod numbers;
pub mod results;
pub mod terminal;
pub mod words;
