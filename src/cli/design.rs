//! `h2plan design`

use super::flags::{self, Destination, JobArgs, Threads};
use super::output::Output;
use super::{DONE, SOME_NOT_OPTIMAL};
use crate::error::Result;
use crate::report::fixed;
use crate::store;
use crate::study::design::design;

/// Find one wind and battery rating for all years, and check it on fresh ones
///
/// The design holds in the share of years that design.reliability asks (0.95 unless set), or pays
/// design.unserved_cost_per_mwh for what it leaves unserved.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan design job.toml
  h2plan design job.toml --realizations 10000 --set design.reliability=0.99
  h2plan design job.toml --set design.unserved_cost_per_mwh=2000")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    args.threads.on_cluster(args.output, |cluster, output| {
        let beside = flags::open_beside(cluster, output, &args.job, &args.destination, "design")?;
        let found = design(cluster, &beside.study)?;
        beside.save(cluster, store::DESIGN, &found)?;
        super::report::refresh(&beside.folder, output);
        output.warnings(found.failure.iter().filter(|_| output.json).chain(&found.warnings));
        let text = || {
            format!(
                "{}\nreport.html and the results are in {}.",
                fixed::design(&beside.study.job.name, &found),
                beside.folder
            )
        };
        output.result(&found, text)?;
        Ok(if found.has_failures() { SOME_NOT_OPTIMAL } else { DONE })
    })
}
