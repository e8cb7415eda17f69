//! `h2plan completions`

use clap::CommandFactory;

use super::{Cli, DONE, output};
use crate::error::Result;

/// Print a script that completes h2plan's commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  h2plan completions bash > ~/.local/share/bash-completion/completions/h2plan
  h2plan completions fish > ~/.config/fish/completions/h2plan.fish")]
pub struct Args {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<u8> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "h2plan", &mut script);
    output::print(&script).map(|()| DONE)
}
