//! The result folder: its layout, its HDF5 files and its tables. `docs/reference/results.md` describes the format.
//!
//! Every file is written under a temporary name, synced and renamed, so it appears whole or not at all.
//! `own` decides what may be replaced, and `history` keeps what must not be lost.

mod catalog;
mod columns;
mod coverage;
mod csv;
mod dimensions;
mod draft;
mod folder;
mod h5;
mod history;
mod lives;
mod lock;
mod map;
mod own;
mod progress;
mod results;
mod seal;
mod shard;
mod shared_file;
mod stream;
mod table;

pub use catalog::{Catalog, Key};
pub use coverage::{Coverage, ranges_text};
pub use csv::{csv_header, csv_line, csv_lines, number_cell, text_cell};
pub use dimensions::Labels;
pub use draft::Ready;
pub use folder::{Folder, json_text, parse_json};
pub use h5::turn_off_file_locking;
pub use lives::LifeTables;
pub use lock::{Access, Lock};
pub use map::{Layer, Map};
pub use own::Kind;
pub use progress::ProgressFile;
pub use results::{About, Column, Columns, Failure};
pub use shard::{Flaw, Shard, ShardFile, ShardWriter, Stamp};
pub use shared_file::{Edge, SharedFile};
pub use table::{QUANTITIES, Quantity, Status, Table};

/// Of a file in the folder. It rises when an older h2plan would misread the file.
pub const FORMAT_VERSION: u32 = 1;
/// Of the files that need a sweep's catalog.
pub const CATALOG_FORMAT_VERSION: u32 = 2;

pub const STUDY: &str = "study.json";
pub const RESULTS: &str = "results.h5";
pub const REALIZATIONS: &str = "realizations.csv";
pub const FAILURES: &str = "failures.csv";
pub const MAP: &str = "map.nc";
pub const REPORT: &str = "report.html";
pub const PROVENANCE: &str = "provenance.json";

/// The files that a command has to itself.
pub struct Names {
    /// What `--json` prints for one study, and for a sweep.
    pub answer: &'static str,
    pub sweep_summary: &'static str,
    /// With a row for each realization, and for each scenario.
    pub years: &'static str,
    pub table: &'static str,
    /// Further tables of one study.
    pub details: &'static [&'static str],
    /// The scenarios of that table, and those of a sweep that has yet to be reduced.
    pub sweep: &'static str,
    pub pending: &'static str,
}

pub const OF_RUN: Names = Names {
    answer: SUMMARY,
    sweep_summary: SUMMARY,
    years: REALIZATIONS,
    table: "sweep.csv",
    details: &[],
    sweep: "sweep.json",
    pending: "pending-sweep.json",
};
pub const OF_DESIGN: Names = Names {
    answer: "design.json",
    sweep_summary: "designs.json",
    years: "design-years.csv",
    table: "designs.csv",
    details: &[],
    sweep: "design-sweep.json",
    pending: "pending-design-sweep.json",
};
pub const OF_EVALUATION: Names = Names {
    answer: "evaluation.json",
    sweep_summary: "evaluations.json",
    years: "evaluation-years.csv",
    table: "evaluations.csv",
    details: &[],
    sweep: "evaluation-sweep.json",
    pending: "pending-evaluation-sweep.json",
};
pub const OF_LIFETIME: Names = Names {
    answer: "lifetime.json",
    sweep_summary: "lifetimes.json",
    years: "lives.csv",
    table: "lifetimes.csv",
    details: &[LIFE_YEARS, LIFETIME],
    sweep: "lifetime-sweep.json",
    pending: "pending-lifetime-sweep.json",
};
pub const LIFE_YEARS: &str = "life-years.csv";
pub const LIFETIME: &str = "lifetime.h5";
pub const SUMMARY: &str = "summary.json";

/// The commands whose answers `history` keeps.
const ANSWERS: [&Names; 3] = [&OF_DESIGN, &OF_EVALUATION, &OF_LIFETIME];

impl Names {
    /// Of one study.
    pub fn tables(&self) -> impl Iterator<Item = &'static str> + use<> {
        [self.years].into_iter().chain(self.details.iter().copied())
    }
}

fn all_names() -> impl Iterator<Item = &'static Names> + Clone {
    [&OF_RUN].into_iter().chain(ANSWERS)
}
