//! One thread of each rank gathers finished pieces into shards while the others go on solving.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::cluster::Queue;
use crate::error::{Error, Result};
use crate::store::{Shard, ShardWriter, Table};
use crate::study::list::List;

/// Finished work waits at most this long to be saved. Early in a run it waits less, so results appear soon.
const LONGEST_UNSAVED: Duration = Duration::from_secs(20);
const LARGEST_SHARD_ROWS: usize = 1 << 16;
const LARGEST_SHARD_SERIES_BYTES: usize = 256 << 20;

/// Consecutive realizations of one scenario.
pub struct Piece {
    pub scenario: usize,
    pub table: Table,
    /// The series that are to be stored, one after the other.
    pub series: Vec<f32>,
}

pub struct Saver {
    inlet: Inlet,
    thread: JoinHandle<Result<Vec<Shard>>>,
}

/// The workers' end. It holds them back when the disk cannot keep up, which bounds the memory.
#[derive(Clone)]
pub struct Inlet {
    /// A piece with the order in which it was begun, or None for the end.
    sender: SyncSender<Option<(u64, Piece)>>,
    spare_buffers: Arc<Mutex<Vec<Vec<f32>>>>,
}

impl Saver {
    /// A failure to write ends the work through `queue`.
    pub fn start(list: Arc<List>, queue: Arc<Queue>, ranks: usize) -> Self {
        let backlog = 24 + 2 * rayon::current_num_threads();
        let (sender, receiver) = mpsc::sync_channel(backlog);
        let inlet = Inlet { sender, spare_buffers: Arc::default() };
        let builder = ShardBuilder {
            list,
            spare_buffers: inlet.spare_buffers.clone(),
            early: BTreeMap::new(),
            most_early: backlog,
            next_order: 0,
            open: None,
            saved: Vec::new(),
        };
        // Many ranks make many files, so they start with longer waits.
        let shortest_unsaved = Duration::from_secs(ranks.div_ceil(8) as u64).min(LONGEST_UNSAVED);
        let thread = std::thread::spawn(move || {
            let saved = catch_unwind(AssertUnwindSafe(|| builder.fill(&receiver, shortest_unsaved)));
            let panicked = |_| Err(Error::Failed("internal error: the thread that writes shards panicked".into()));
            saved.unwrap_or_else(panicked).inspect_err(|error| queue.fail(error.clone()))
        });
        Self { inlet, thread }
    }

    pub fn inlet(&self) -> Inlet {
        self.inlet.clone()
    }

    /// Saves all that has been sent.
    pub fn finish(self) -> Result<Vec<Shard>> {
        // If the thread has ended already, joining it tells why.
        let _ = self.inlet.sender.send(None);
        self.thread.join().expect("the thread catches its panics")
    }
}

impl Inlet {
    /// With any contents.
    pub fn spare_buffer(&self) -> Vec<f32> {
        self.spare_buffers.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default()
    }

    pub fn send(&self, order: u64, piece: Piece) {
        // Once the saver has ended, the run is over and this piece is solved again by the next.
        let _ = self.sender.send(Some((order, piece)));
    }
}

struct ShardBuilder {
    list: Arc<List>,
    spare_buffers: Arc<Mutex<Vec<Vec<f32>>>>,
    /// Pieces that overtook an earlier one. They wait for it, within limits, so that shards hold long runs.
    early: BTreeMap<u64, Piece>,
    most_early: usize,
    next_order: u64,
    open: Option<ShardWriter>,
    saved: Vec<Shard>,
}

impl ShardBuilder {
    fn fill(mut self, pieces: &Receiver<Option<(u64, Piece)>>, shortest_unsaved: Duration) -> Result<Vec<Shard>> {
        let (started, mut due) = (Instant::now(), None::<Instant>);
        loop {
            match pieces.recv_timeout(due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()))) {
                Ok(Some((order, piece))) => {
                    due.get_or_insert(Instant::now() + started.elapsed().clamp(shortest_unsaved, LONGEST_UNSAVED));
                    self.early.insert(order, piece);
                    self.append_early(self.most_early)?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Ok(None) | Err(RecvTimeoutError::Disconnected) => return self.save().map(|()| self.saved),
            }
            if due.take_if(|due| *due <= Instant::now()).is_some() {
                self.save()?;
            }
        }
    }

    fn save(&mut self) -> Result<()> {
        self.append_early(0)?;
        self.close()
    }

    /// Appends the pieces whose turn it is, and more until at most `most_left` are waiting.
    fn append_early(&mut self, most_left: usize) -> Result<()> {
        while let Some(&order) = self.early.keys().next()
            && (order <= self.next_order || self.early.len() > most_left)
            && let Some(piece) = self.early.remove(&order)
        {
            self.next_order = self.next_order.max(order + 1);
            self.append(piece)?;
        }
        Ok(())
    }

    fn append(&mut self, Piece { scenario, table, series }: Piece) -> Result<()> {
        let is_full = |shard: &ShardWriter| {
            shard.rows() >= LARGEST_SHARD_ROWS || shard.series_bytes() >= LARGEST_SHARD_SERIES_BYTES
        };
        let stamp = self.list.stamp(scenario).expect("it has pieces");
        if let Some(shard) =
            self.open.take_if(|shard| is_full(shard) || !series.is_empty() && !shard.takes_series_of(stamp))
        {
            self.saved.push(shard.finish()?);
        }
        let shard = match &mut self.open {
            Some(open) => open,
            none => none.insert(ShardWriter::create(&self.list.folder, stamp, self.list.sweep().is_some())?),
        };
        shard.append(stamp, &table, &series)?;
        if let Ok(mut spare) = self.spare_buffers.lock() {
            spare.push(series);
        }
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        if let Some(shard) = self.open.take() {
            self.saved.push(shard.finish()?);
        }
        Ok(())
    }
}
