//! `h2plan lifetime`

use super::evaluate::PlantArgs;
use crate::error::Result;
use crate::study::Of;

/// Run a plant through whole lives, with its wear and outages, and do its accounts
///
/// It takes sizes and settings as `evaluate` does, and --realizations counts lives of finance.project_years years. After
/// a signal, the same command resumes.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan lifetime job.toml --design results/job
  h2plan lifetime job.toml --design results/job --set finance.price_per_kg=9 --set finance.tax_rate=0.25")]
pub struct Args {
    #[command(flatten)]
    plant: PlantArgs,
}

pub fn run(args: Args) -> Result<u8> {
    args.plant.run(Of::Lifetime)
}
