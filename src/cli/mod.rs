//! The command line: one small file per command.
//!
//! Each has an `Args`, whose doc comment is its help, and a `run` that returns the exit code.

mod completions;
mod design;
mod dispatch;
mod evaluate;
mod export;
mod fit;
mod flags;
mod init;
mod inspect;
mod lifetime;
mod output;
mod progress;
mod reduce;
mod report;
mod run;
mod signals;
mod study;
mod verify;

use std::ffi::OsString;
use std::sync::OnceLock;

use clap::Parser;
use log::LevelFilter;

use crate::error::{Error, Result};
use crate::study::quoted;

/// The exit codes of a command that finished. `Error` has the others.
const DONE: u8 = 0;
const SOME_NOT_OPTIMAL: u8 = 3;

/// Plans an off-grid hydrogen plant over thousands of weather years
#[derive(Parser)]
#[command(name = "h2plan", version, max_term_width = 110)]
#[command(after_help = "Example:
  h2plan init demo && h2plan run demo/job.toml

Exit codes:
  0   done
  1   failed (I/O, MPI, internal)
  2   bad command, job or data file; nothing was written
  3   finished, but some years or scenarios failed, or `verify` found a difference
  75  stopped by a signal with its work saved; the same command resumes")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log each iteration of the search; twice, also those within each year of a design
    #[arg(long, short, global = true, action = clap::ArgAction::Count, help_heading = "Output")]
    verbose: u8,
}

#[derive(clap::Subcommand)]
enum Command {
    Init(init::Args),
    Inspect(inspect::Args),
    Fit(fit::Args),
    Run(run::Args),
    Design(design::Args),
    Evaluate(evaluate::Args),
    Lifetime(lifetime::Args),
    Reduce(reduce::Args),
    Verify(verify::Args),
    Report(report::Args),
    Dispatch(dispatch::Args),
    Export(export::Args),
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> Result<u8> {
        match self {
            Self::Init(args) => init::run(args),
            Self::Inspect(args) => inspect::run(args),
            Self::Fit(args) => fit::run(args),
            Self::Run(args) => run::run(args),
            Self::Design(args) => design::run(args),
            Self::Evaluate(args) => evaluate::run(args),
            Self::Lifetime(args) => lifetime::run(args),
            Self::Reduce(args) => reduce::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Report(args) => report::run(args),
            Self::Dispatch(args) => dispatch::run(args),
            Self::Export(args) => export::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// Runs the `h2plan` command with this process's arguments. It must be all that the process does.
pub fn main() -> std::process::ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// With the program's name first.
static ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

/// Quoted for a shell.
fn command_line() -> String {
    let arguments = ARGUMENTS.get().into_iter().flatten().skip(1);
    arguments.fold("h2plan".into(), |line, word| format!("{line} {}", quoted(&word.to_string_lossy())))
}

/// As `main`, for a process whose own arguments are an interpreter's.
pub fn main_with(arguments: Vec<OsString>) -> u8 {
    let arguments = ARGUMENTS.get_or_init(|| arguments);
    // SAFETY: no other thread has been started.
    unsafe { crate::store::turn_off_file_locking() };
    let panicked = |_| Err(Error::Failed("internal error: h2plan panicked, which is a bug".into()));
    let ending = std::panic::catch_unwind(|| {
        let Cli { command, verbose } = Cli::parse_from(arguments);
        let level = match (verbose, &command) {
            (0, _) => LevelFilter::Off,
            (1, Command::Design(_) | Command::Evaluate(_) | Command::Lifetime(_)) => LevelFilter::Debug,
            _ => LevelFilter::Trace,
        };
        let _ = env_logger::Builder::new()
            .filter_module("h2plan_solver", level)
            .format_target(false)
            .format_level(false)
            .try_init();
        crate::lanes::check_asked_level().and_then(|()| command.run())
    })
    .unwrap_or_else(panicked);
    let code = ending.inspect_err(output::report_error).unwrap_or_else(|error| error.exit_code());
    if !matches!(code, DONE | SOME_NOT_OPTIMAL) {
        // Abandoned solves may still be running, and an ordinary exit would tear HiGHS down under them.
        signal_hook::low_level::exit(code.into());
    }
    code
}

/// What `h2plan inspect --json` prints, given the arguments that follow `inspect`. It prints nothing itself.
pub fn inspect_as_json(arguments: Vec<OsString>) -> Result<String> {
    let line = ["h2plan", "inspect"].map(OsString::from).into_iter().chain(arguments);
    match Cli::try_parse_from(line).map(|cli| cli.command) {
        Ok(Command::Inspect(args)) => Ok(inspect::json(args)?.to_string()),
        Ok(_) => unreachable!("the command is inspect"),
        Err(refusal) => {
            let text = refusal.to_string();
            Err(Error::Input(text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().into()))
        }
    }
}
