//! `h2plan fit`

use std::path::PathBuf;

use super::flags::{JobArgs, Threads};
use super::output::Output;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::library::Fit;

/// Fit the job's weather model, and test it against the record
///
/// The backtest sizes the job's own plant on the measured years and on synthetic years, and sets them side by
/// side. --realizations sets the number of synthetic years.
#[derive(clap::Args)]
#[command(after_help = "Example:
  h2plan fit job.toml --save site-wind.json
  h2plan fit job.toml --set weather.model=bootstrap")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// Save the model, for weather.model_file to use in place of the record
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Whose data the record is and on what terms, kept in the saved model
    #[arg(long, value_name = "TEXT", requires = "save")]
    credit: Option<String>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    args.threads.on_cluster(args.output, |cluster, output| {
        cluster.on_root(|| fit(cluster, &args, output))?;
        Ok(super::DONE)
    })
}

fn fit(cluster: &Cluster, args: &Args, output: Output) -> Result<()> {
    let job = args.job.load(output)?.single("fit")?;
    args.save.iter().try_for_each(|path| Fit::check_destination(&job, path))?;
    let fit = Fit::of(cluster, &job, args.job.realizations, args.credit.clone())?;
    if let Some(path) = &args.save {
        fit.save(path, None)?;
        output.notes([format!("saved the model as {}; name it in weather.model_file to use it", path.display())]);
    }
    output.result(&fit.shown, || fit.shown.text(&job.currency))?;
    output.notes(&fit.notes);
    output.warnings(&fit.warnings);
    Ok(())
}
