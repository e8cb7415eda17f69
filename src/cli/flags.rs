//! Flags that several commands share.

use std::path::PathBuf;

use super::output::{self, Output};
use crate::cluster::Cluster;
use crate::error::Result;

const MOST_THREADS: i64 = 4096;

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = None)]
pub struct Threads {
    /// Threads in each process [default: the cores that it has been given]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
}

impl Threads {
    /// Runs a command on every rank that the launcher started. Only the root's `Output` prints.
    pub fn on_cluster(self, output: Output, command: impl FnOnce(&Cluster, Output) -> Result<u8>) -> Result<u8> {
        let cluster = Cluster::join(self.threads.map(usize::from), !output.quiet)?;
        let output = Output { is_muted: !cluster.is_root(), ..output };
        output.warnings(cluster.warnings());
        let ending = command(&cluster, output);
        Ok(cluster.leave(ending, output::report_error))
    }
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = None)]
pub struct Destination {
    /// The result folder [default: results/<study.name>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace the study in the folder, removing only h2plan's own files
    #[arg(long)]
    pub overwrite: bool,
}
