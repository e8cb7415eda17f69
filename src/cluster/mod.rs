//! Ranks, threads and signals. A lone process is a cluster of one rank.
//!
//! `share`, `gather`, `map` and `deal` are collective: every rank calls them in the same order, from its main thread,
//! and an error in one of them reaches all ranks.

mod deal;
mod launch;
mod placement;
mod progress;
mod queue;
mod signals;
#[cfg_attr(not(feature = "mpi"), path = "without_mpi.rs")]
mod world;

pub use deal::HandOut;
pub use placement::Host;
pub use progress::{Stage, duration_text};
pub use queue::{Queue, Turn};

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

use crate::error::{Error, Result};
use placement::Seat;
use progress::Progress;
use world::World;

/// How long a rank that has failed waits for the others to end too, before it ends them by force.
const PATIENCE_AFTER_ERROR: Duration = Duration::from_secs(10);

/// Keeps the messages of one exchange apart from those of the next.
#[derive(Clone, Copy)]
enum Topic {
    Deal,
    Gather,
    Leave,
}

pub struct Cluster {
    world: Option<World>,
    hosts: Vec<Host>,
    warnings: Vec<String>,
    progress: Progress,
    hand_out: Mutex<HandOut>,
}

impl Cluster {
    /// Joins the other ranks if a launcher started any, and starts this rank's threads. Refuses a wrong launch.
    pub fn join(threads: Option<usize>, show_progress: bool) -> Result<Self> {
        signals::install()?;
        let world = launch::connect()?;
        let progress = Progress::new(show_progress && world.as_ref().is_none_or(|world| world.rank() == 0));
        let mut cluster = Self { world, hosts: Vec::new(), warnings: Vec::new(), progress, hand_out: Mutex::default() };
        let seats = cluster.gather(Ok(Seat::here(threads)))?;
        let plan = cluster.share(|| Ok(placement::plan(&seats)))?;
        rayon::ThreadPoolBuilder::new()
            .num_threads(plan.threads[cluster.rank()])
            .build_global()
            .map_err(|cause| Error::Failed(format!("cannot start threads: {cause}; ask for fewer with --threads")))?;
        (cluster.hosts, cluster.warnings) = (plan.hosts, plan.warnings);
        Ok(cluster)
    }

    pub fn rank(&self) -> usize {
        self.world.as_ref().map_or(0, World::rank)
    }

    pub fn ranks(&self) -> usize {
        self.world.as_ref().map_or(1, World::size)
    }

    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    pub fn hosts(&self) -> &[Host] {
        &self.hosts
    }

    /// Of all ranks together.
    pub fn threads(&self) -> usize {
        self.hosts.iter().map(|host| host.threads).sum()
    }

    /// What is wasteful about the launch.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Shows progress until the stage is dropped. Each item of a `map` counts as `years_per_item`.
    pub fn stage(&self, label: &str, total_years: Option<u64>, years_per_item: u64) -> Stage<'_> {
        self.progress.stage(label, total_years, years_per_item)
    }

    /// Computes a value on the root alone and gives it to every rank.
    pub fn share<T: Serialize + DeserializeOwned>(&self, compute: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some(world) = &self.world else { return compute() };
        if !self.is_root() {
            return decode(&world.broadcast(Vec::new()));
        }
        let value = compute();
        world.broadcast(encode(&value));
        value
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

    /// Computes `item(0..count)` on the threads of all ranks, and gives every rank all the values in order.
    pub fn map<T>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Result<Vec<T>>
    where
        T: Serialize + DeserializeOwned + Send,
    {
        signals::defer();
        if self.world.is_none() {
            let progress = &self.progress;
            let unless_stopped = |index| {
                signals::check()?;
                let value = item(index);
                progress.advance(1);
                Ok(value)
            };
            return (0..count).into_par_iter().map(unless_stopped).collect();
        }
        let (queue, own) = (Queue::default(), Mutex::new(Vec::new()));
        let dealt = rayon::in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| {
                queue.serve(|turn| {
                    let value = item(turn.item as usize);
                    own.lock().expect("a push cannot panic").push((turn.item, value));
                    Ok(1)
                })
            });
            self.deal(count as u64, &queue)
        });
        let all = self.send_to_root(dealt.map(|()| own.into_inner().expect("a push cannot panic")));
        self.share(|| {
            let mut values: Vec<(u64, T)> = all_or_gravest(all)?.into_iter().flatten().collect();
            values.sort_unstable_by_key(|(index, _)| *index);
            Ok(values.into_iter().map(|(_, value)| value).collect())
        })
    }

    /// Ends every rank with the same exit code. One rank passes the gravest error to `report`.
    pub fn leave(self, ending: Result<u8>, report: impl Fn(&Error)) -> u8 {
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

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("what ranks exchange has a binary form")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every rank runs the same program")
}

/// MPI's own waits spin on a core. This sleeps between looks.
fn wait_for<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let since = Instant::now();
    loop {
        match look() {
            Some(found) => return found,
            None => std::thread::sleep(pause_after(since)),
        }
    }
}

/// A pause in proportion to the wait so far: a quick answer is seen quickly, and a long wait costs next to nothing.
fn pause_after(since: Instant) -> Duration {
    (since.elapsed() / 8).clamp(Duration::from_micros(20), Duration::from_millis(5))
}
