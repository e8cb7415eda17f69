//! A scratch folder to run `h2plan` in, and a small job to vary.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const H2PLAN: &str = env!("CARGO_BIN_EXE_h2plan");

/// Case 1 on two days of wind from an ARMA given directly, with foresight. Vary it with `--set`, or by appending sections.
pub const JOB: &str = r#"
[study]
realizations = 20
seed = 7
horizon_hours = 48

[finance]
discount_rate = 0.08

[weather]
model = "arma"
ar = [0.9]
ma = [0.05]
noise_sd = 0.41
mean_ms = 8.5
sd_ms = 3.2

[wind]
capex_per_kw = 1400
life_years = 25

[battery]
capex_per_kwh = 280
life_years = 15

[electrolyzer]
rating_mw = 5
min_load = 0.15
capex_per_kw = 1800
life_years = 20

[operation]
dispatch = "foresight"

[load]
mw = 0.2
"#;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// A temporary working directory that holds `JOB` as job.toml.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("job.toml", JOB);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Any program, to be run here with arguments that are split as a shell would.
    pub fn program(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command
    }

    /// Runs `h2plan` to its end.
    pub fn run(&self, arguments: &str) -> Finished {
        self.program(H2PLAN, arguments).output().unwrap().into()
    }

    /// Runs `h2plan` and expects exit code 0.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Finished {
        self.run(arguments).exits(0)
    }
}

#[derive(Debug)]
pub struct Finished {
    /// None if a signal killed it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Finished {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Expects the text on standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in stderr:\n{}", self.stderr);
        self
    }

    /// Expects the text on standard output.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in stdout:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause} in:\n{}", self.stdout))
    }
}

pub fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}
