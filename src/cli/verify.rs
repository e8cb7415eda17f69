//! `h2plan verify`

use std::path::PathBuf;

use super::flags::Threads;
use super::output::Output;
use super::{DONE, SOME_NOT_OPTIMAL};
use crate::error::Result;
use crate::report::{numbers, terminal};
use crate::study::verify::verify;

/// Solve some of a folder's years again, and compare them with its tables
///
/// It needs only the folder, and writes nothing. The years must agree to the bit, or within the proved gap if a release
/// with other numerics made them. It exits with 3 and names the first difference.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan verify results/job
  h2plan verify results/job --sample all")]
pub struct Args {
    /// The result folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How many years of each table, spread evenly over it, or `all`
    #[arg(long, value_name = "N", default_value = "64", value_parser = sample)]
    sample: u64,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    output: Output,
}

fn sample(text: &str) -> std::result::Result<u64, &'static str> {
    if text == "all" {
        Ok(u64::MAX)
    } else {
        text.parse().ok().filter(|&count| count > 0).ok_or("give a count from 1, or all")
    }
}

pub fn run(args: Args) -> Result<u8> {
    args.threads.on_cluster(args.output, |cluster, output| {
        let Some(verdict) = cluster.on_root(|| verify(cluster, &args.folder, args.sample))? else { return Ok(DONE) };
        output.result(&verdict, || match &verdict.difference {
            Some(difference) => format!("The folder does not repeat. {}", terminal::printable(difference)),
            None => {
                let how = if verdict.to_the_bit {
                    "to the bit"
                } else {
                    "within the proved gap, as the numerics have changed"
                };
                format!(
                    "Years solved again: {}. They agree with the folder's tables {how}.",
                    numbers::count(verdict.years)
                )
            }
        })?;
        Ok(if verdict.difference.is_some() { SOME_NOT_OPTIMAL } else { DONE })
    })
}
