//! The command line: one small file per command.

/// Runs the `h2plan` command with this process's arguments.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::FAILURE
}
