//! The result folder: its layout, its HDF5 files and its tables. `docs/results.md` describes the format.
//!
//! Every file is written under a temporary name, synced and renamed, so it appears whole or not at all.
//! `own` decides what may be replaced, and `history` keeps what must not be lost.

mod columns;
mod coverage;
mod csv;
mod draft;
mod folder;
mod h5;
mod history;
mod lock;
mod own;
mod progress;
mod results;
mod seal;
mod shard;
mod stream;
mod table;

pub use coverage::{Coverage, ranges_text};
pub use csv::text_cell;
pub use folder::{Folder, json_text, parse_json};
pub use h5::turn_off_file_locking;
pub use lock::{Access, Lock};
pub use own::Kind;
pub use progress::ProgressFile;
pub use results::About;
pub use shard::{Flaw, Shard, ShardFile, ShardWriter, Stamp};
pub use table::{QUANTITIES, Quantity, Status, Table};

/// Of everything in the folder. It rises when an older h2plan would misread a file.
pub const FORMAT_VERSION: u32 = 1;

pub const STUDY: &str = "study.json";
pub const SWEEP: &str = "sweep.json";
pub const SUMMARY: &str = "summary.json";
pub const RESULTS: &str = "results.h5";
pub const REALIZATIONS: &str = "realizations.csv";
pub const FAILURES: &str = "failures.csv";
pub const SWEEP_TABLE: &str = "sweep.csv";
pub const REPORT: &str = "report.html";
pub const DESIGN: &str = "design.json";
pub const EVALUATION: &str = "evaluation.json";
pub const PROVENANCE: &str = "provenance.json";
