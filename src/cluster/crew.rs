//! Many separate tasks, each done whole within one rank.

use std::sync::{Arc, Mutex};

use serde::{Serialize, de::DeserializeOwned};

use super::workers::no_threads;
use super::{Cancel, Cluster, Queue};
use crate::error::Result;

impl Cluster {
    /// Gives the root `task(crew, 0..count)` in order, and the other ranks nothing.
    ///
    /// The crew is a silent cluster of that rank's threads, which its tasks share. A rank takes `neighbours` tasks at
    /// once, or more, as long as the others have enough.
    pub fn each<T>(
        &self,
        count: usize,
        neighbours: usize,
        task: impl Fn(&Self, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>>
    where
        T: Serialize + DeserializeOwned + Send,
    {
        let (queue, own) = (Queue::default(), Mutex::new(Vec::new()));
        let crew = self.crew(Cancel { is_requested: queue.closing(), ..self.cancel.clone() });
        let ending = std::thread::scope(|scope| {
            let serve = || {
                queue.serve(|next| {
                    let value = task(crew.as_ref().map_err(Clone::clone)?, next.item as usize)?;
                    own.lock().expect("a push cannot panic").push((next.item, value));
                    Ok(1)
                })
            };
            for _ in 0..rayon::current_num_threads().min(count) {
                let started = std::thread::Builder::new().spawn_scoped(scope, serve);
                started.err().into_iter().for_each(|cause| queue.fail(no_threads(cause)));
            }
            self.distribute(count as u64, neighbours as u64, None, &queue)
        });
        let by_rank = self.gather(ending.map(|()| own.into_inner().expect("a push cannot panic")))?;
        let mut values = Vec::from_iter(by_rank.into_iter().flatten());
        values.sort_unstable_by_key(|(number, _)| *number);
        Ok(values.into_iter().map(|(_, value)| value).collect())
    }

    /// Lets `work` use rayon on this cluster's own threads.
    pub fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    fn crew(&self, cancel: Cancel) -> Result<Self> {
        let threads = rayon::current_num_threads();
        let start = || rayon::ThreadPoolBuilder::new().num_threads(threads).build().map(Arc::new).map_err(no_threads);
        Ok(Self { pool: Some(self.pool_for_crews.get_or_init(start).clone()?), cancel, ..Self::silent() })
    }
}
