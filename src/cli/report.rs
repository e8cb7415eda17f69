//! `h2plan report`

use std::path::PathBuf;

use serde_json::json;

use super::DONE;
use super::output::Output;
use crate::error::Result;
use crate::report::html;
use crate::store::{self, Folder};
use crate::study::{Contents, quoted};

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
    html::write(&Contents::read(&args.folder)?.folder)?;
    let page = args.folder.join(store::REPORT).display().to_string();
    args.output.result(&json!({ "report": page }), || format!("Wrote {page}."))?;
    Ok(DONE)
}

/// Brings the page up to date, on the root. The results are saved by now, so a failure is only a warning.
pub(super) fn refresh(folder: &Folder, output: Output) {
    if output.is_muted {
        return;
    }
    if let Err(error) = html::write(folder) {
        // An older page would pass for these results.
        let _ = folder.remove(store::REPORT);
        let folder = quoted(&folder.to_string());
        output.warnings([format!(
            "the results are saved, but there is no report: {error}\n\
             Once that is put right, run `h2plan report {folder}`"
        )]);
    }
}
