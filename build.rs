//! Tells the program which commit it is built from, for provenance.json.

use std::path::Path;
use std::process::Command;

/// What the program is made of. A commit that leaves these as they were built compiles nothing again.
const SOURCES: [&str; 6] = ["build.rs", "Cargo.toml", "Cargo.lock", "crates", "src", "jobs"];

fn main() {
    SOURCES.iter().for_each(|path| println!("cargo::rerun-if-changed={path}"));
    if let Some(commit) = packaged_commit().or_else(checked_out_commit) {
        println!("cargo::rustc-env=H2PLAN_COMMIT={commit}");
    }
}

/// `cargo package` leaves it in a file.
fn packaged_commit() -> Option<String> {
    let about = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    about.split('"').skip_while(|word| *word != "sha1").nth(2).map(String::from)
}

fn checked_out_commit() -> Option<String> {
    // Without this, a copy of the sources inside some other repository would take that one's commit.
    Path::new(".git").exists().then_some(())?;
    let changes = git(&[&["--no-optional-locks", "status", "--porcelain", "--"], &SOURCES[..]].concat())?;
    Some(git(&["rev-parse", "HEAD"])? + if changes.is_empty() { "" } else { "-modified" })
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().into())
}
