//! Results go to standard output; notes, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use serde::Serialize;

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Print one JSON object in place of the text
    #[arg(long)]
    pub json: bool,
    /// Print no progress and no notes; warnings and errors still appear
    #[arg(long, short)]
    pub quiet: bool,
    /// Set on every rank but the root, so that nothing is said twice.
    #[arg(skip)]
    pub(super) is_muted: bool,
}

impl Output {
    /// Prints the command's result: `value` with `--json`, and otherwise the text.
    pub fn result(&self, value: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        if self.is_muted {
            return Ok(());
        }
        let text = if self.json {
            serde_json::to_string_pretty(value).map_err(|cause| Error::Failed(format!("cannot write JSON: {cause}")))?
        } else {
            text()
        };
        print(format!("{}\n", text.trim_end()).as_bytes())
    }

    pub fn notes(&self, notes: impl IntoIterator<Item = impl Display>) {
        if !self.quiet && !self.is_muted {
            notes.into_iter().for_each(|note| tell("note", note));
        }
    }

    pub fn warnings(&self, warnings: impl IntoIterator<Item = impl Display>) {
        if !self.is_muted {
            warnings.into_iter().for_each(|warning| tell("warning", warning));
        }
    }
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no error.
pub fn print(bytes: &[u8]) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn report_error(error: &Error) {
    tell(if matches!(error, Error::Stopped(_)) { "h2plan" } else { "error" }, error);
}

fn tell(kind: &str, message: impl Display) {
    // One write keeps the line whole among other processes' lines. With standard error closed there is nobody to tell.
    let _ = std::io::stderr().write_all(format!("{kind}: {message}\n").as_bytes());
}
