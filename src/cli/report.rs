//! `h2plan report`

use std::path::PathBuf;

use serde_json::json;

use super::DONE;
use super::output::Output;
use crate::error::Result;
use crate::report::html;
use crate::store;
use crate::study::Contents;

/// Write a result folder's report.html again
///
/// `run`, `reduce`, `design` and `evaluate` do this themselves. It needs only the folder.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan report results/job
  h2plan report results/sweep/scenarios/3")]
pub struct Args {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    // Read once before the lock, so that a folder that is not ours gets no lock file.
    Contents::read(&args.folder).and_then(|_| html::write(&store::Folder::at(&args.folder)))?;
    let page = args.folder.join(store::REPORT).display().to_string();
    args.output.result(&json!({ "report": page }), || format!("Wrote {page}."))?;
    Ok(DONE)
}
