//! `h2plan reduce`

use std::path::PathBuf;

use super::flags::Threads;
use super::output::Output;
use super::study::present;
use crate::error::Result;
use crate::study;

/// Check a folder's shards and merge them into results and distributions
///
/// `run`, `design` and `evaluate` do this themselves, except with --shard.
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
        present(cluster, study::reduce(cluster, &args.folder, args.partial)?, output)
    })
}
