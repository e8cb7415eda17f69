//! `h2plan reduce`

use std::path::PathBuf;

use super::flags::Threads;
use super::output::Output;
use super::{DONE, SOME_NOT_OPTIMAL};
use crate::error::Result;
use crate::report::results;
use crate::study::Contents;
use crate::study::reduce::{self, Reduced};
use crate::study::summary::Counts;

/// Check a folder's shards and merge them into results and distributions
///
/// `run` does this itself, except with --shard.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan reduce results/job
  h2plan reduce results/job --partial")]
pub struct Args {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Merge what is there even if realizations are missing, and mark the results as partial
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    args.threads.on_cluster(args.output, |cluster, output| {
        let Some((contents, reduced)) =
            reduce::reduce(cluster, &args.folder, args.partial, |flaw| output.warnings([flaw]))?
        else {
            return Ok(DONE);
        };
        output.warnings(contents.remarks(|number| contents.studies[number].manifest.warnings()));
        present(&contents, &reduced, output)
    })
}

/// How `run` and `reduce` both end, on the root.
pub(super) fn present(contents: &Contents, reduced: &Reduced, output: Output) -> Result<u8> {
    output.warnings(contents.remarks(|number| reduced.summary(number).warnings.iter().cloned()));
    super::report::refresh(&contents.folder, output);
    output.result(reduced, || results::text(contents, reduced))?;
    Ok(exit_code(reduced.counts()))
}

pub(super) fn exit_code(counts: Counts) -> u8 {
    if counts.has_failures() { SOME_NOT_OPTIMAL } else { DONE }
}
