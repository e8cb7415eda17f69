//! `h2plan evaluate`

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command};

use super::study::StudyArgs;
use crate::error::Result;
use crate::plant::{PerSize, Size};
use crate::study::Of;
use crate::study::evaluate::{Given, LARGEST_SIZE};

/// Run a plant of given size through many years, and say how often it holds
///
/// Give each size that the job leaves open, by its flag or with --design. The plant is run by operating rules, and
/// settings that neither the job nor the design gives are tuned first. After a signal, the same command resumes.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan evaluate job.toml --wind-mw 25 --battery-mwh 300 --realizations 10000
  h2plan evaluate job.toml --design results/job/design.json --tank-t 40")]
pub struct Args {
    #[command(flatten)]
    plant: PlantArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = None)]
pub struct PlantArgs {
    /// Take the sizes, and any operating rules, from a design.json, or each scenario's from the folder of a sweep of
    /// designs; a size's own flag goes first
    #[arg(long, value_name = "PATH")]
    design: Option<PathBuf>,
    #[command(flatten)]
    sizes: SizeFlags,
    #[command(flatten)]
    study: StudyArgs,
}

/// A flag for each row of the table of parts.
struct SizeFlags(PerSize<Option<f64>>);

impl clap::Args for SizeFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Size::ALL.map(|size| {
            let flag: &'static str = size.name().replace('_', "-").leak();
            let arg = Arg::new(size.name()).long(flag).value_name(size.row().unit).help(size.row().label);
            arg.value_parser(size_value).allow_negative_numbers(true).help_heading("Sizes")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for SizeFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        Ok(Self(PerSize::from_fn(|size| matches.get_one(size.name()).copied())))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn size_value(text: &str) -> std::result::Result<f64, String> {
    let size = text.trim().parse::<f64>().ok().filter(|size| (0.0..=LARGEST_SIZE).contains(size));
    size.map(f64::abs)
        .ok_or_else(|| format!("give a number from 0 to {LARGEST_SIZE:e}, with a decimal point and no unit"))
}

pub fn run(args: Args) -> Result<u8> {
    args.plant.run(Of::Evaluation)
}

impl PlantArgs {
    pub fn run(self, of: Of) -> Result<u8> {
        self.study.run(of, Given::new(self.sizes.0, self.design))
    }
}
