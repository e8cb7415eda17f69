//! `h2plan init`

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use serde_json::json;

use super::DONE;
use super::output::Output;
use crate::error::{Error, Result};

const CASE_1: &str = include_str!("../../jobs/case1.toml");
const CASE_2: &str = include_str!("../../jobs/case2.toml");

/// Write a commented job that runs as it is
///
/// The job is DIR/job.toml. It needs no other file, and one that is already there is never replaced.
#[derive(clap::Args)]
#[command(after_help = "Example:
  h2plan init demo && h2plan run demo/job.toml")]
pub struct Args {
    /// The folder, which is made if need be [default: the working folder]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Give the plant a thermal generator (case 2)
    #[arg(long)]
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
    if let Err(cause) = file.write_all(if args.thermal { CASE_2 } else { CASE_1 }.as_bytes()) {
        // Half a job would stand in the way of the next try.
        let _ = fs::remove_file(&path);
        return Err(Error::io("write", &path, cause));
    }
    let path = path.to_string_lossy();
    let word = shlex::try_quote(&path).unwrap_or_default();
    let text = || {
        format!(
            "Wrote {path}. Its figures are illustrative: put in your own, or try it as it is:\n\n  h2plan run {word}"
        )
    };
    args.output.result(&json!({ "job": path }), text)?;
    Ok(DONE)
}
