//! Helpers for looking into result folders, and for runs that are stopped on the way.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Finished, H2PLAN, Sandbox};

/// More years than any test waits for.
pub const ENDLESS: &str = "--realizations 50000000";

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

impl Sandbox {
    pub fn dataset(&self, folder: &str, name: &str) -> Vec<f64> {
        hdf5::File::open(self.path(folder).join("results.h5")).unwrap().dataset(name).unwrap().read_raw().unwrap()
    }

    /// Every dataset, realizations.csv and summary.json are the same to the bit.
    #[track_caller]
    pub fn assert_same_results(&self, folder: &str, other: &str) {
        for name in ["realizations.csv", "summary.json"] {
            assert!(self.read(&format!("{folder}/{name}")) == self.read(&format!("{other}/{name}")), "{other}/{name}");
        }
        self.assert_same_datasets(folder, other);
    }

    #[track_caller]
    pub fn assert_same_datasets(&self, folder: &str, other: &str) {
        let results = hdf5::File::open(self.path(folder).join("results.h5")).unwrap();
        for group in results.member_names().unwrap() {
            for name in results.group(&group).unwrap().member_names().unwrap() {
                let read = |folder| {
                    let file = hdf5::File::open(self.path(folder).join("results.h5")).unwrap();
                    let dataset = file.dataset(&format!("{group}/{name}")).unwrap();
                    let numbers =
                        dataset.read_raw().map(|numbers| Vec::from_iter(numbers.into_iter().map(f64::to_bits)));
                    numbers.map_err(|_| dataset.read_raw::<hdf5::types::VarLenUnicode>().unwrap())
                };
                assert!(read(folder) == read(other), "{group}/{name} differs in {other}");
            }
        }
        assert!(self.dataset(other, "wind/speed_ms").iter().all(|speed| *speed >= 0.0), "{other} lacks series");
    }

    /// The files in a folder's shards/ with this extension: "h5", or "part" while they are being written.
    pub fn shards(&self, folder: &str, extension: &str) -> Vec<PathBuf> {
        let entries = self.path(folder).join("shards").read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|found| found == extension));
        paths.sort();
        paths
    }

    /// Every file under a folder, with its contents.
    pub fn snapshot(&self, folder: impl AsRef<Path>) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut files = BTreeMap::new();
        for path in self.path(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                files.extend(self.snapshot(&path));
            } else {
                files.insert(path.clone(), std::fs::read(path).unwrap());
            }
        }
        files
    }

    /// Copies a folder from anywhere, with all that is under it.
    pub fn copy(&self, folder: &Path, to: &str) {
        for (path, bytes) in self.snapshot(folder) {
            self.write(Path::new(to).join(path.strip_prefix(folder).unwrap()).to_str().unwrap(), bytes);
        }
    }

    pub fn start(&self, arguments: &str) -> Running {
        Running::start(self.program(H2PLAN, arguments))
    }

    /// With its standard error in a file.
    pub fn start_logged(&self, arguments: &str, log: &str) -> Running {
        self.write(log, "");
        Running::start(self.program("sh", &format!("-c 'exec \"$@\" 2>{log}' sh '{H2PLAN}' {arguments}")))
    }

    /// Waits until a run has begun its first shard.
    pub fn wait_for_work_in(&self, folder: &str) {
        wait_until(|| !self.shards(folder, "part").is_empty());
    }

    /// Runs `job` in a folder that holds a part of it, to a little beyond that part, and holds it to a fresh run.
    #[track_caller]
    pub fn assert_resumes(&self, job: &str, folder: &str) {
        let partial = self.ok(&format!("reduce {folder} --partial --json")).json();
        let saved = partial["realizations"]["optimal"].as_u64().unwrap();
        let run = format!("run {job} --realizations {}", saved + 13);
        self.ok(&format!("{run} --out {folder}")).says("resuming");
        self.ok(&format!("{run} --out {folder}-fresh"));
        self.assert_same_results(&format!("{folder}-fresh"), folder);
        assert_eq!(self.shards(folder, "part"), [] as [PathBuf; 0]);
    }
}

/// A process that is killed if its test fails.
pub struct Running(Option<Child>);

impl Running {
    pub fn start(mut command: Command) -> Self {
        Self(Some(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    pub fn signal(self, signal: Signal) -> Self {
        kill_process(Pid::from_child(self.0.as_ref().unwrap()), signal).unwrap();
        self
    }

    pub fn finish(mut self) -> Finished {
        wait_until(|| self.0.as_mut().unwrap().try_wait().unwrap().is_some());
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let since = Instant::now();
    while !condition() {
        assert!(since.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}
