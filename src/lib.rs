//! Plans an off-grid hydrogen plant over thousands of weather years.
//!
//! The `h2plan` command and the Python package both call this library. A [`Job`] goes in, and [`Results`] come out.
//!
//! ```
//! let text = r#"
//!     study = { realizations = 20, horizon_hours = 168 }
//!     finance = { discount_rate = 0.07 }
//!     weather = { ar = [0.9], noise_sd = 0.43, mean_ms = 9, sd_ms = 3 }
//!     wind = { capex_per_kw = 1400, life_years = 25 }
//!     battery = { capex_per_kwh = 300, life_years = 15 }
//!     electrolyzer = { rating_mw = 10, min_load = 0.2, capex_per_kw = 1900, life_years = 25 }
//! "#;
//! let job = h2plan::Job::from_text(text, "site.toml", &["study.seed=7"])?;
//! let mut options = h2plan::Options::default();
//! options.threads = Some(2);
//!
//! let summary = h2plan::run(&job, &options)?.summary()?;
//! assert_eq!(summary.realizations.optimal, 20);
//! println!("Mean LCOH: {:.2} USD/kg", summary.distributions["lcoh_per_kg"].mean);
//!
//! let design = h2plan::design(&job, &options)?.design()?;
//! println!("Build {:.1} MW of wind", design.sizes["wind_mw"]);
//! # Ok::<(), h2plan::Error>(())
//! ```
//!
//! A call prints nothing, handles no signal and starts no MPI, and several may run at once. [`Options`] has its
//! threads, its folder, a [`Cancel`] token and an [`Observer`].

use h2plan_core::{accounts, error, interrupt, lanes, plant, recent, stats, uncertain};
use h2plan_solver as solver;
use h2plan_weather::{input, weather};

// Each module uses only those above it.

mod job;

mod store;

mod cluster;

mod study;

mod report;

mod library;

mod cli;

#[doc(hidden)]
pub mod internals;

/// The command line, for the Python package. It is no promise.
#[doc(hidden)]
pub mod command {
    pub use crate::cli::{inspect_as_json, main_with};
}

pub use cli::main;
pub use cluster::{Cancel, Observer, Progress};
pub use error::{Error, Result};
pub use library::{
    Design, Evaluation, Fit, Job, Lifetime, Options, Results, Summary, design, evaluate, fit, lifetime, run,
};
pub use stats::Distribution;
pub use study::Of;
pub use study::summary::Counts;
