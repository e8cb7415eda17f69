//! A study's years for the solver to go over: drawn when needed, on every thread of every rank.

use std::cell::RefCell;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Study;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::lanes::Years;
use crate::solver::Ensemble;
use crate::wind::Draw;

pub struct DrawnYears<'a> {
    pub cluster: &'a Cluster,
    pub study: &'a Study,
}

thread_local! {
    static DRAW: RefCell<Draw> = RefCell::new(Draw::power_only());
}

impl Ensemble for DrawnYears<'_> {
    fn map<T: Serialize + DeserializeOwned + Send>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Years) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (groups, Study { source, job, .. }) = (indices.chunks(width).collect::<Vec<_>>(), self.study);
        self.cluster.map(groups.len(), |group| {
            DRAW.with_borrow_mut(|draw| {
                source.draw(job.seed, groups[group], draw);
                work(groups[group], &draw.power)
            })
        })
    }
}
