//! From the files that a user brings to drawn years. `input` does all the reading, and `weather` has all the models.

use h2plan_core::{error, lanes, plant, recent, stats};

pub mod input;

pub mod weather;
