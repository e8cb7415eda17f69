//! `h2plan report`

use std::path::PathBuf;

use serde_json::json;

use super::DONE;
use super::output::Output;
use crate::error::Result;
use crate::library::Results;
use crate::report::html;
use crate::store;
use crate::study::Contents;

/// Write a result folder's report.html again
///
/// `run`, `reduce`, `design` and `evaluate` do this themselves. It needs only the folder.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan report results/job
  h2plan report results/sweep/scenarios/3
  h2plan report results/job --figures figures")]
pub struct Args {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also write each chart into this folder, as an SVG file and a CSV file of its data
    #[arg(long, value_name = "FOLDER")]
    figures: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    // Read once before the lock, so that a folder that is not ours gets no lock file.
    Contents::read(&args.folder).and_then(|_| html::write(&store::Folder::at(&args.folder), true))?;
    let page = args.folder.join(store::REPORT).display().to_string();
    let Some(directory) = args.figures else {
        return args.output.result(&json!({ "report": page }), || format!("Wrote {page}.")).map(|()| DONE);
    };
    let files = Results::open(&args.folder)?.save_figures(&directory)?;
    let text = || format!("Wrote {page}, and {} charts with their data in {}.", files.len() / 2, directory.display());
    let names = Vec::from_iter(files.iter().map(|file| file.to_string_lossy()));
    args.output.result(&json!({ "report": page, "figures": names }), text)?;
    Ok(DONE)
}
