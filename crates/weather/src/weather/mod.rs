//! Hourly years of wind and sun: from a record or a model of one, to the output of each MW installed.
//!
//! `Settings` become a `Source` once (`prepare`). The source then fills a `Draw` with eight years at a time: a `stream`
//! of noise, perhaps a `climate`, the wind's `model`, the shear and the power `curve`, and then the `sun` that goes with
//! that wind.

pub mod samples;
pub mod sun;

mod arma;
mod basis;
mod block;
mod calendar;
mod climate;
mod curve;
mod draw;
mod history;
mod hub;
mod least_squares;
mod matrix;
mod model;
mod normal;
mod prepare;
mod reference;
mod replay;
mod saved;
mod seasonal;
mod settings;
mod source;
mod stream;
mod varied;

#[cfg(test)]
mod tests;

pub use arma::{Arma, MAX_FITTED_ORDER, MAX_GIVEN_ORDER, is_stationary};
pub use block::HOURS_PER_DAY;
pub use calendar::{Clock, Demands};
pub use climate::Climates;
pub use draw::{Draw, Series};
pub use history::month_of;
pub use model::Model;
pub use prepare::{FitStore, Fits, Prepared};
pub use reference::Extension;
pub use saved::Saved;
pub use settings::{Curve, Origin, Recipe, Settings, Solar, Turbine};
pub use source::Source;
