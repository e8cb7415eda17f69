//! `h2plan init`

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::DONE;
use super::output::Output;
use crate::error::{Error, Result};
use crate::job;
use crate::report::terminal::printable;
use crate::study::quoted;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Example {
    /// Wind and a battery keep a given electrolyzer running
    Case1,
    /// The same, with a generator for the calms
    Case2,
    /// Wind, solar, a battery, a generator and a tank meet a contract, under operating rules
    WholePlant,
    /// The same for a remote mine, whose load comes first, with a fuel cell
    Mine,
    /// A plant that wears and breaks, with a loan and taxes, for `design` and `lifetime`
    Life,
}

impl Example {
    fn job(self) -> &'static str {
        match self {
            Self::Case1 => include_str!("../../jobs/case1.toml"),
            Self::Case2 => include_str!("../../jobs/case2.toml"),
            Self::WholePlant => include_str!("../../jobs/whole-plant.toml"),
            Self::Mine => include_str!("../../jobs/mine.toml"),
            Self::Life => include_str!("../../jobs/life.toml"),
        }
    }
}

/// Write a commented job that runs as it is
///
/// The job is DIR/job.toml, and its study is named after DIR. It needs no other file, and one that is already there is never replaced.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan init demo && h2plan run demo/job.toml
  h2plan init plant --example whole-plant && h2plan design plant/job.toml")]
pub struct Args {
    /// The folder, which is made if need be [default: the working folder]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Which example to write
    #[arg(long, value_name = "NAME", default_value = "case1")]
    example: Example,
    /// The same as --example case2
    #[arg(long, conflicts_with = "example")]
    thermal: bool,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: Args) -> Result<u8> {
    let folder = args.folder.unwrap_or_default();
    let path = folder.join("job.toml");
    fs::create_dir_all(&folder).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists | ErrorKind::NotADirectory => {
            Error::in_file(&folder, "this is not a folder; name one")
        }
        _ => Error::io("create", &folder, cause),
    })?;
    let mut file = File::create_new(&path).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => {
            Error::in_file(&path, "it is already there, and is left as it is; name another folder")
        }
        _ => Error::io("write", &path, cause),
    })?;
    let text = named(if args.thermal { Example::Case2 } else { args.example }.job(), &folder);
    if let Err(cause) = file.write_all(text.as_bytes()) {
        // Half a job would stand in the way of the next try.
        let _ = fs::remove_file(&path);
        return Err(Error::io("write", &path, cause));
    }
    let results = format!("results/{}", job::load(&path, &Default::default())?.job(0)?.folder_name());
    let path = path.to_string_lossy();
    let word = shlex::try_quote(&path).unwrap_or_default();
    let next = match args.example {
        Example::Life => {
            format!(
                "design {word}\n  h2plan lifetime {word} --design {} --seed 1 --out results/lifetime",
                quoted(&results)
            )
        }
        _ => format!("run {word}"),
    };
    let text = || {
        format!("Wrote {path}. Its figures are illustrative: put in your own, or try it as it is:\n\n  h2plan {next}")
    };
    args.output.result(&json!({ "job": path }), text)?;
    Ok(DONE)
}

/// After its folder, so that the results of two projects do not meet in results/job.
fn named(job: &str, folder: &Path) -> String {
    folder.file_name().map_or(job.into(), |name| {
        let name = serde_json::Value::from(printable(&name.to_string_lossy()));
        job.replacen("\n[study]\n", &format!("\n[study]\nname = {name}\n"), 1)
    })
}
