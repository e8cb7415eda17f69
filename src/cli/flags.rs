//! Flags that several commands share.

use std::path::PathBuf;
use std::sync::Arc;

use super::output::{self, Output};
use super::progress::Terminal;
use super::signals;
use crate::cluster::{Caller, Cluster};
use crate::error::Result;
use crate::job::{Overrides, Scenarios};
use crate::study::{self, Of, quoted};

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = None)]
pub struct JobArgs {
    /// The job file (TOML), or a result folder whose job to take
    #[arg(value_name = "JOB")]
    pub path: PathBuf,
    /// Change any job key, as in battery.capex_per_kwh=200; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// How many years of weather [default: study.realizations]
    #[arg(long, value_name = "N")]
    pub realizations: Option<u64>,
    /// The seed of the weather [default: study.seed]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// The solver [default: solver.engine]
    #[arg(long, value_parser = ["auto", "structured", "highs"])]
    engine: Option<String>,
}

impl JobArgs {
    /// Prints the job's warnings.
    pub fn load(&self, output: Output) -> Result<Scenarios> {
        self.read(Of::Run).inspect(|scenarios| output.warnings(&scenarios.warnings))
    }

    pub fn read(&self, of: Of) -> Result<Scenarios> {
        let Self { path, set, realizations, seed, engine } = self.clone();
        study::load(&path, &Overrides { set, realizations, seed, engine }, of)
    }

    /// As a shell takes them.
    pub fn words(&self) -> String {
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
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..=Cluster::MOST_THREADS as i64))]
    threads: Option<u16>,
}

impl Threads {
    /// Runs a command on every rank that the launcher started. Only the root's `Output` prints.
    pub fn on_cluster(self, output: Output, command: impl FnOnce(&Cluster, Output) -> Result<u8>) -> Result<u8> {
        let cancel = signals::install()?;
        let caller = Caller {
            command: super::command_line(),
            observer: Arc::new(Terminal::new(output)),
            cancel: cancel.clone(),
        };
        let cluster = Cluster::join(self.threads.map(usize::from), caller, output::report_error)?;
        if cluster.is_root() {
            signals::watch_stop_file(cancel);
        }
        let ending = command(&cluster, Output { is_muted: !cluster.is_root(), ..output });
        Ok(cluster.leave(ending))
    }
}
