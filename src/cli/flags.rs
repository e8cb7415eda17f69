//! Flags that several commands share.

use std::path::PathBuf;

use super::output::{self, Output};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::job::{self, Loaded, Overrides};
use crate::study::{Beside, Proposal, Purpose, Request, quoted};

const MOST_THREADS: i64 = 4096;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = None)]
pub struct JobArgs {
    /// The job file (TOML)
    #[arg(value_name = "JOB")]
    pub path: PathBuf,
    /// Change any job key, as in battery.capex_per_kwh=200; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// How many years of wind [default: study.realizations]
    #[arg(long, value_name = "N")]
    pub realizations: Option<u64>,
    /// The seed of the wind [default: study.seed]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// The solver [default: solver.engine]
    #[arg(long, value_parser = ["auto", "structured", "highs"])]
    engine: Option<String>,
}

impl JobArgs {
    /// Prints the job's warnings.
    pub fn load(&self, output: Output) -> Result<Loaded> {
        let Self { path, set, realizations, seed, engine } = self.clone();
        let loaded = job::load(&path, &Overrides { set, realizations, seed, engine })?;
        output.warnings(&loaded.warnings);
        Ok(loaded)
    }

    /// As a shell takes them.
    fn words(&self) -> String {
        let numbers = [("--realizations", self.realizations), ("--seed", self.seed)];
        let numbers = numbers.into_iter().filter_map(|(flag, value)| Some((flag, value?.to_string())));
        let flags = self.set.iter().map(|setting| ("--set", setting.clone())).chain(numbers);
        let flags = flags.chain(self.engine.clone().map(|engine| ("--engine", engine)));
        flags.fold(quoted(&self.path.to_string_lossy()), |words, (flag, value)| {
            format!("{words} {flag} {}", quoted(&value))
        })
    }
}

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

/// Fits the wind and checks the folder, and prints what the user should know of both.
pub fn prepare(
    loaded: Loaded,
    job: &JobArgs,
    destination: &Destination,
    purpose: Purpose,
    output: Output,
) -> Result<Proposal> {
    let Destination { out, overwrite } = destination.clone();
    let proposal = Request { loaded, arguments: job.words(), out, overwrite, purpose }.prepare()?;
    let contents = &proposal.contents;
    let manifest = |number: usize| &contents.studies[number].manifest;
    if purpose != Purpose::Beside {
        output.warnings(contents.remarks(|number| manifest(number).engine_note().into_iter()));
    }
    output.notes(contents.remarks(|number| manifest(number).notes()));
    output.warnings(contents.remarks(|number| manifest(number).warnings()));
    Ok(proposal)
}

/// The study and folder of a `command` that takes no sweep and writes beside a run.
pub fn open_beside(
    cluster: &Cluster,
    output: Output,
    job: &JobArgs,
    destination: &Destination,
    command: &str,
) -> Result<Beside> {
    Beside::open(cluster, || {
        let loaded = job.load(output)?;
        let warnings = loaded.warnings.clone();
        let scenarios = vec![job::Scenario { swept: Vec::new(), job: loaded.single(command)? }];
        prepare(Loaded { scenarios, warnings }, job, destination, Purpose::Beside, output)
    })
}
