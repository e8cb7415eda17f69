//! `h2plan run`

use super::study::StudyArgs;
use crate::error::Result;
use crate::study::Of;

/// Size the plant for every realization, and write the results and the report
///
/// The same command resumes a run that was stopped or killed, and a larger --realizations extends a finished one.
/// A build with MPI spreads the work over the ranks that mpirun or srun starts.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan run job.toml
  h2plan run job.toml --realizations 100000 --set output.series=none --out results/large
  h2plan run job.toml --shard 3/8
  h2plan run results/job --set wind.capex_per_kw=1200 --out results/cheaper")]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: Args) -> Result<u8> {
    args.study.run(Of::Run, Default::default())
}
