//! `h2plan design`

use super::study::StudyArgs;
use crate::error::Result;
use crate::study::Of;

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
    study: StudyArgs,
}

pub fn run(args: Args) -> Result<u8> {
    args.study.run(Of::Design, Default::default())
}
