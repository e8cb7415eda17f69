//! What all ranks do together: sharing a value, gathering values, computing a list, and ending.

use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

use super::{Cluster, Queue, Topic, decode, encode, wait_for};
use crate::error::{Error, Result};
use crate::interrupt;

/// How long a rank that has failed waits for the others to end too, before it ends them by force.
const PATIENCE_AFTER_ERROR: Duration = Duration::from_secs(10);

/// A value for each item that was finished, and why the others were not.
type Partial<T> = (Vec<Option<T>>, Result<()>);

impl Cluster {
    /// Computes a value on the root alone and gives it to every rank.
    pub fn share<T: Serialize + DeserializeOwned>(&self, compute: impl FnOnce() -> Result<T>) -> Result<T> {
        let compute = || {
            let (started, value) = (Instant::now(), compute());
            self.alone_nanoseconds.fetch_add(started.elapsed().as_nanos() as u64, Ordering::Relaxed);
            value
        };
        let Some(world) = &self.world else { return compute() };
        if !self.is_root() {
            return decode(&world.broadcast(Vec::new()));
        }
        let value = compute();
        world.broadcast(encode(&value));
        value
    }

    /// How long the root has worked while the other ranks could only wait.
    pub fn seconds_alone(&self) -> f64 {
        self.alone_nanoseconds.load(Ordering::Relaxed) as f64 / 1e9
    }

    /// Computes a value that stays on the root. The other ranks wait, and get `None` or the root's error.
    pub fn on_root<T>(&self, compute: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let mut kept = None;
        self.share(|| compute().map(|value| kept = Some(value)))?;
        Ok(kept)
    }

    /// Gives the root every rank's value in rank order, and the other ranks none.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, own: Result<T>) -> Result<Vec<T>> {
        let all = self.send_to_root(own);
        Ok(self.on_root(|| all_or_gravest(all))?.unwrap_or_default())
    }

    /// Gives every rank all the values, in rank order.
    pub fn exchange<T: Serialize + DeserializeOwned>(&self, own: Result<T>) -> Result<Vec<T>> {
        let all = self.send_to_root(own);
        self.share(|| all_or_gravest(all))
    }

    /// Computes `item(0..count)` on the threads of all ranks, and gives every rank all the values in order.
    pub fn map<T>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Result<Vec<T>>
    where
        T: Serialize + DeserializeOwned + Send,
    {
        let (values, ending) = self.map_until(count, None, item)?;
        ending.map(|()| values.into_iter().flatten().collect())
    }

    /// As `map`, but after a stop it gives the values that were finished, beside the stop. After the root's
    /// `deadline` it also gives only those that were begun.
    pub fn map_until<T>(
        &self,
        count: usize,
        deadline: Option<Instant>,
        item: impl Fn(usize) -> T + Sync,
    ) -> Result<Partial<T>>
    where
        T: Serialize + DeserializeOwned + Send,
    {
        let (cancel, reporter) = (&self.cancel, &self.reporter);
        cancel.begin_work();
        if self.world.is_none() {
            let goes_on = || cancel.check().is_ok() && deadline.is_none_or(|deadline| Instant::now() < deadline);
            let unless_stopped = |index| {
                let value = goes_on().then(|| interrupt::unless(&cancel.is_requested, || item(index)));
                value.flatten().inspect(|_| reporter.advance(1))
            };
            let values: Vec<Option<T>> = self.on_threads(|| (0..count).into_par_iter().map(unless_stopped).collect());
            let ending = if values.iter().all(Option::is_some) { Ok(()) } else { cancel.check() };
            return Ok((values, ending));
        }
        let (queue, own) = (Queue::default(), Mutex::new(Vec::new()));
        let ending = rayon::in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                queue.serve(|task| {
                    let value = item(task.item as usize);
                    own.lock().expect("a push cannot panic").push((task.item as usize, value));
                    Ok(1)
                })
            });
            self.distribute(count as u64, 1, deadline, &queue)
        });
        let by_rank = self.send_to_root(Ok((own.into_inner().expect("a push cannot panic"), ending)));
        self.share(|| {
            let (finished, endings): (Vec<_>, Vec<_>) = all_or_gravest(by_rank)?.into_iter().unzip();
            let mut values: Vec<Option<T>> = (0..count).map(|_| None).collect();
            finished.into_iter().flatten().for_each(|(index, value)| values[index] = Some(value));
            Ok((values, all_or_gravest(endings).map(drop)))
        })
    }

    /// Ends every rank with the same exit code. One rank reports the gravest error.
    pub fn leave(self, ending: Result<u8>) -> u8 {
        let report = self.report_error;
        let settle = |endings| match all_or_gravest(endings) {
            Ok(codes) => codes.into_iter().max().unwrap_or(0),
            Err(error) => {
                report(&error);
                error.exit_code()
            }
        };
        let Some(world) = self.world else { return settle(vec![ending]) };
        let since = Instant::now();
        let hear = |rank| {
            wait_for(|| {
                // The others are waiting for this rank somewhere else, and would wait for ever.
                if ending.is_err() && since.elapsed() > PATIENCE_AFTER_ERROR {
                    world.abort(settle(vec![ending.clone()]));
                }
                world.try_receive(Some(rank), Topic::Leave).map(|(_, bytes)| bytes)
            })
        };
        let code = if world.rank() == 0 {
            let others = (1..world.size()).map(|rank| decode(&hear(rank)));
            let code = settle(std::iter::once(ending.clone()).chain(others).collect());
            (1..world.size()).for_each(|rank| world.send(rank, Topic::Leave, &[code]));
            code
        } else {
            world.send(0, Topic::Leave, &encode(&ending));
            hear(0)[0]
        };
        world.finalize();
        code
    }

    fn send_to_root<T: Serialize + DeserializeOwned>(&self, own: Result<T>) -> Vec<Result<T>> {
        let Some(world) = &self.world else { return vec![own] };
        if !self.is_root() {
            world.send(0, Topic::Gather, &encode(&own));
            return Vec::new();
        }
        let hear = |rank| decode(&wait_for(|| world.try_receive(Some(rank), Topic::Gather)).1);
        std::iter::once(own).chain((1..world.size()).map(hear)).collect()
    }
}

/// A failure on one rank stops the others, so it explains more than their being stopped does.
fn all_or_gravest<T>(results: Vec<Result<T>>) -> Result<Vec<T>> {
    let errors = results.iter().filter_map(|result| result.as_ref().err());
    match errors.min_by_key(|error| matches!(error, Error::Stopped(_))) {
        Some(error) => Err(error.clone()),
        None => results.into_iter().collect(),
    }
}
