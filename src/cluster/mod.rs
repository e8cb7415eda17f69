//! Ranks, threads, progress and cancelling. A lone process is a cluster of one rank.
//!
//! `share`, `gather`, `map`, `each` and `distribute` are collective: every rank calls them in the same order, from its main
//! thread, and an error in one of them reaches all ranks.

mod cancel;
mod collective;
mod crew;
mod distribute;
mod launch;
mod placement;
mod progress;
mod queue;
mod workers;
#[cfg_attr(not(feature = "mpi"), path = "without_mpi.rs")]
mod world;

pub use cancel::Cancel;
pub use distribute::HandOut;
pub use placement::Host;
pub use progress::{Observer, Progress, Stage};
pub use queue::Queue;

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use serde::{Serialize, de::DeserializeOwned};

use crate::error::{Error, Result};
use placement::{Cores, Plan};
use progress::Reporter;
use workers::no_threads;
use world::World;

/// Keeps the messages of one exchange apart from those of the next.
#[derive(Clone, Copy)]
enum Topic {
    Distribute,
    Gather,
    Leave,
}

/// Whoever asked for the work: the command line, or a program that calls the library.
pub struct Caller {
    /// For provenance.json.
    pub command: String,
    pub observer: Arc<dyn Observer>,
    pub cancel: Cancel,
}

pub struct Cluster {
    world: Option<World>,
    hosts: Vec<Host>,
    command: String,
    reporter: Reporter,
    cancel: Cancel,
    /// Whether the process ends with this work, so that a solve may be abandoned.
    owns_process: bool,
    /// For an error that ends all ranks.
    report_error: fn(&Error),
    hand_out: Mutex<HandOut>,
    alone_nanoseconds: AtomicU64,
    /// The threads of a crew, which are not those that call it.
    pool: Option<Arc<rayon::ThreadPool>>,
    pool_for_crews: OnceLock<Result<Arc<rayon::ThreadPool>>>,
}

impl Cluster {
    /// For each rank.
    pub const MOST_THREADS: usize = 4096;

    /// For a process that does nothing else. Joins the other ranks if a launcher started any, and starts this rank's
    /// threads. Refuses a wrong launch.
    pub fn join(threads: Option<usize>, caller: Caller, report_error: fn(&Error)) -> Result<Self> {
        let cluster = Self { owns_process: true, report_error, ..Self::new(launch::connect()?, caller) };
        let cores = cluster.gather(Ok(Cores::here(threads)))?;
        let Plan { threads, hosts, warnings } = cluster.share(|| Ok(placement::plan(&cores)))?;
        rayon::ThreadPoolBuilder::new().num_threads(threads[cluster.rank()]).build_global().map_err(no_threads)?;
        cluster.warnings(warnings);
        Ok(Self { hosts, ..cluster })
    }

    /// Does `work` as one rank, on a pool of threads of its own. It changes nothing else in the process.
    pub fn alone<T: Send>(
        threads: Option<usize>,
        caller: Caller,
        work: impl FnOnce(&Self) -> Result<T> + Send,
    ) -> Result<T> {
        let Plan { threads, hosts, .. } = placement::plan(&[Cores::here(threads)]);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads[0]).build().map_err(no_threads)?;
        caller.cancel.check()?;
        pool.install(|| work(&Self { hosts, ..Self::new(None, caller) }))
    }

    /// One rank that reports nothing, on the threads that rayon gives the caller.
    pub fn silent() -> Self {
        Self::new(None, Caller { command: String::new(), observer: Arc::new(()), cancel: Cancel::default() })
    }

    fn new(world: Option<World>, Caller { command, observer, cancel }: Caller) -> Self {
        let is_root = world.as_ref().is_none_or(|world| world.rank() == 0);
        Self {
            world,
            hosts: Vec::new(),
            command,
            reporter: Reporter::to(if is_root { observer } else { Arc::new(()) }),
            cancel,
            owns_process: false,
            report_error: |_| (),
            hand_out: Mutex::default(),
            alone_nanoseconds: AtomicU64::new(0),
            pool: None,
            pool_for_crews: OnceLock::new(),
        }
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
        self.pool
            .as_ref()
            .map_or_else(|| self.hosts.iter().map(|host| host.threads).sum(), |pool| pool.current_num_threads())
    }

    /// Whether this rank has been asked to stop.
    pub fn is_stopping(&self) -> bool {
        self.cancel.check().is_err()
    }

    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    pub fn command(&self) -> &str {
        &self.command
    }

    pub fn notes(&self, notes: impl IntoIterator<Item = impl AsRef<str>>) {
        notes.into_iter().for_each(|note| self.reporter.observer.note(note.as_ref()));
    }

    pub fn warnings(&self, warnings: impl IntoIterator<Item = impl AsRef<str>>) {
        warnings.into_iter().for_each(|warning| self.reporter.observer.warning(warning.as_ref()));
    }

    /// Reports progress until the stage is dropped. Each item of a `map` counts as a year, until `begin_pass`.
    pub fn stage(&self, label: &'static str, total_years: Option<u64>) -> Stage<'_> {
        self.reporter.stage(label, "years", total_years)
    }

    /// The same, where the items are scenarios or lives.
    pub fn stage_of(&self, label: &'static str, unit: &'static str, count: u64) -> Stage<'_> {
        self.reporter.stage(label, unit, Some(count))
    }

    /// See `Progress::search`.
    pub fn report_search(&self, text: String) {
        self.reporter.set_search(text);
    }

    /// Each item of the next `map` counts as `years_per_item`. An earlier command has done `saved_items` more.
    pub fn begin_pass(&self, years_per_item: usize, saved_items: usize) {
        self.reporter.count_each_item_as(years_per_item as u64);
        self.reporter.advance(saved_items as u64);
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
