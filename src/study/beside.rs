//! A place in a result folder for a design or an evaluation.

use std::sync::Arc;

use serde::Serialize;

use super::claim::Proposal;
use super::{Contents, Invocation, Study};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::store::Folder;

/// A study on every rank, and a folder that held no other study when it was last looked at.
pub struct Beside {
    pub study: Study,
    pub folder: Folder,
    invocation: Invocation,
    on_root: Option<Proposal>,
}

impl Beside {
    /// `prepare` runs on the root alone. Nothing is written.
    pub fn open(cluster: &Cluster, prepare: impl FnOnce() -> Result<Proposal>) -> Result<Self> {
        let mut invocation = Invocation::begin(cluster);
        let on_root = cluster.on_root(prepare)?;
        let (job, source, count, folder) = cluster.share(|| {
            let Contents { folder, studies, .. } = &on_root.as_ref().expect("this is the root").contents;
            let Study { job, source, count } = studies[0].study();
            Ok((job, Arc::unwrap_or_clone(source), count, folder.clone()))
        })?;
        invocation.lap("prepare");
        Ok(Self { study: Study { job, source: Arc::new(source), count }, folder, invocation, on_root })
    }

    /// Writes the answer as JSON, and leaves any run in the folder as it is. Every rank calls it.
    pub fn save(&self, cluster: &Cluster, name: &str, answer: &impl Serialize) -> Result<()> {
        let write = |folder: &Folder| {
            folder.write_json(name, answer)?;
            let mut invocation = self.invocation.clone();
            invocation.lap("solve");
            invocation.ended(cluster, &Ok(())).record(folder)
        };
        cluster.share(|| self.on_root.as_ref().expect("this is the root").claim(write).map(drop))
    }
}
