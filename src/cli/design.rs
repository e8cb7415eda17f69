//! `h2plan design`

use super::flags::{Destination, JobArgs, Threads};
use super::output::Output;
use super::{DONE, SOME_NOT_OPTIMAL};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::library;
use crate::report::fixed;
use crate::study::hours::Of;
use crate::study::{Answered, OnePlant, Purpose};

/// Find one plant for all years, and check it on fresh ones
///
/// The design holds in the share of years that design.reliability asks (0.95 unless set), or pays
/// design.unserved_cost_per_mwh for what it leaves unserved. After a signal, the same command resumes.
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
        let target = OnePlant::open(cluster, Of::Design, || args.job.request(&args.destination, Purpose::OnePlant))?;
        let answered = target.design(cluster)?;
        let found = &answered.found;
        output.warnings(found.failure.iter().filter(|_| output.json).chain(&found.warnings));
        present(cluster, &target, &answered, output, || fixed::design(&target.study.job, found))?;
        Ok(if found.has_failures() { SOME_NOT_OPTIMAL } else { DONE })
    })
}

/// How `design` and `evaluate` both end. An answer that could not be saved is printed before the error.
pub(super) fn present(
    cluster: &Cluster,
    target: &OnePlant,
    Answered { found, saved }: &Answered<impl serde::Serialize>,
    output: Output,
    text: impl FnOnce() -> String,
) -> Result<()> {
    if let Err(error) = saved {
        return output.result(found, text).and(Err(error.clone()));
    }
    library::refresh_report(cluster, &target.folder);
    output.result(found, || format!("{}\nreport.html and the results are in {}.", text(), target.folder))
}
