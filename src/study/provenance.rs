//! provenance.json: who ran what, where and for how long. It is kept apart so that the results repeat to the bit.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Deserialize, Serialize};

use sha2::{Digest, Sha256};

use super::Request;
use crate::cluster::{Cluster, HandOut, Host};
use crate::error::{Error, Result};
use crate::input::listing;
use crate::job::Layout;
use crate::store::{self, FORMAT_VERSION, Folder};

#[derive(Default, Serialize, Deserialize)]
struct Provenance {
    format_version: u32,
    invocations: Vec<Invocation>,
    /// Of each input file by its path, as the latest command read it.
    #[serde(default)]
    sha256: BTreeMap<String, String>,
}

/// One command that wrote to the folder.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Invocation {
    /// Quoted for a shell.
    pub command: String,
    pub started: String,
    /// "done", "stopped" or "failed"; "started" if it is still running, or was killed.
    pub ending: String,
    pub version: String,
    pub commit: Option<String>,
    pub ranks: usize,
    pub threads: usize,
    pub hosts: Vec<Host>,
    pub slurm_job_id: Option<String>,
    pub slurm_array_task_id: Option<String>,
    pub process_id: u32,
    /// Wall-clock time by stage.
    pub seconds: serde_json::Map<String, serde_json::Value>,
    /// Of those, the work that only rank 0 could do. The page comes later, and is not in it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seconds_on_rank_0_alone: Option<f64>,
    pub hand_out: HandOut,
    /// Of a design or an evaluation: of its text, the job and the build together.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) answer_hash: Option<String>,
    #[serde(skip)]
    sha256: BTreeMap<String, String>,
    #[serde(skip, default = "Instant::now")]
    stage_started: Instant,
}

impl Invocation {
    pub fn begin(cluster: &Cluster) -> Self {
        Self {
            command: cluster.command().into(),
            started: chrono::Utc::now().to_rfc3339_opts(chrono::SecondsFormat::Millis, true),
            ending: "started".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            commit: option_env!("H2PLAN_COMMIT").map(String::from),
            ranks: cluster.ranks(),
            threads: cluster.threads(),
            hosts: cluster.hosts().to_vec(),
            slurm_job_id: std::env::var("SLURM_JOB_ID").ok(),
            slurm_array_task_id: std::env::var("SLURM_ARRAY_TASK_ID").ok(),
            process_id: std::process::id(),
            seconds: serde_json::Map::new(),
            seconds_on_rank_0_alone: None,
            hand_out: HandOut::default(),
            answer_hash: None,
            sha256: BTreeMap::new(),
            stage_started: Instant::now(),
        }
    }

    /// All that have written to a folder, oldest first.
    pub fn all_in(folder: &Folder) -> Result<Vec<Self>> {
        Ok(folder.read_json::<Provenance>(store::PROVENANCE)?.unwrap_or_default().invocations)
    }

    /// Hashes the files of these scenarios. Every rank calls it.
    pub(super) fn hash_inputs(&mut self, cluster: &Cluster, request: &Request, scenarios: &[usize]) -> Result<()> {
        let all = &request.scenarios;
        let files: Vec<PathBuf> = cluster.share(|| {
            let archived =
                all.draft().archive.iter().filter_map(|folder| Folder::at(folder).read_json(store::PROVENANCE).ok()?);
            self.sha256 = archived.flat_map(|earlier: Provenance| earlier.sha256).collect();
            // The other tasks of an array read only their own cells.
            let is_another_tasks =
                matches!(all.layout(), Layout::Grid { .. }) && request.slice.is_some_and(|slice| slice.task > 0);
            let inputs = all.inputs(scenarios.iter().copied()).into_iter().filter(|_| !is_another_tasks);
            let files = inputs.flat_map(|(_, path)| listing::files(&path).unwrap_or_default());
            let files = files.chain(all.sources.iter().filter_map(|path| std::path::absolute(path).ok()));
            Ok(files
                .filter(|file| file.is_file() && file.to_str().is_some_and(|name| !self.sha256.contains_key(name)))
                .collect())
        })?;
        let hash = |item: usize| sha256(&files[item]);
        let hashes = if all.is_sweep() {
            cluster.map(files.len(), hash)?
        } else {
            cluster.share(|| Ok((0..files.len()).map(hash).collect()))?
        };
        self.sha256
            .extend(files.iter().zip(hashes).filter_map(|(file, hash)| Some((file.to_string_lossy().into(), hash?))));
        Ok(())
    }

    /// Adds the time since the last call to a stage.
    pub(super) fn end_stage(&mut self, stage: &str) {
        let took = std::mem::replace(&mut self.stage_started, Instant::now()).elapsed();
        let before = self.seconds.get(stage).and_then(serde_json::Value::as_f64).unwrap_or(0.0);
        self.seconds.insert(stage.into(), (((before + took.as_secs_f64()) * 1e6).round() / 1e6).into());
    }

    pub(super) fn ended<T>(self, cluster: &Cluster, result: &Result<T>) -> Self {
        let ending = match result {
            Ok(_) => "done",
            Err(Error::Stopped(_)) => "stopped",
            Err(_) => "failed",
        };
        Self {
            ending: ending.into(),
            seconds_on_rank_0_alone: Some(cluster.seconds_alone()),
            hand_out: cluster.hand_out(),
            ..self
        }
    }

    /// Adds its entry, or brings it up to date. The caller holds the folder's lock for editing.
    pub(super) fn record(&self, folder: &Folder) -> Result<()> {
        // A damaged history is no reason to hold up a study.
        let Provenance { mut invocations, mut sha256, .. } =
            folder.read_json(store::PROVENANCE).ok().flatten().unwrap_or_default();
        sha256.extend(self.sha256.clone());
        let is_this = |other: &Self| other.started == self.started && other.process_id == self.process_id;
        match invocations.iter_mut().find(|other| is_this(other) && other.hosts == self.hosts) {
            Some(entry) => *entry = self.clone(),
            None => invocations.push(self.clone()),
        }
        folder.write_json(store::PROVENANCE, &Provenance { format_version: FORMAT_VERSION, invocations, sha256 })
    }
}

fn sha256(file: &Path) -> Option<String> {
    let mut hasher = Sha256::new();
    std::io::copy(&mut std::io::BufReader::with_capacity(1 << 18, std::fs::File::open(file).ok()?), &mut hasher)
        .ok()?;
    Some(format!("{:x}", hasher.finalize()))
}
