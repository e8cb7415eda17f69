//! The items that one rank has been given, between its main thread and its workers.

use std::collections::VecDeque;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use crate::error::{Error, Result};
use crate::interrupt;

/// An item that a worker has taken.
#[derive(Debug, Clone, Copy)]
pub struct Task {
    pub item: u64,
    /// How many this rank took before it.
    pub order: u64,
}

#[derive(Default)]
pub struct Queue {
    state: Mutex<State>,
    for_workers: Condvar,
    for_feeder: Condvar,
    is_closed: Arc<AtomicBool>,
}

#[derive(Default)]
struct State {
    blocks: VecDeque<Range<u64>>,
    tally: Tally,
    /// The feeder is woken when no more items than this are waiting.
    low_water: u64,
    has_news: bool,
    failure: Option<Error>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub waiting: u64,
    pub taken: u64,
    pub finished: u64,
    /// The sum of what the workers returned.
    pub progress: u64,
}

impl Queue {
    /// Works on items until the queue closes. `work` returns the progress that it made.
    pub fn serve(&self, mut work: impl FnMut(Task) -> Result<u64>) {
        while let Some(task) = self.take() {
            let panicked = |_| Err(Error::Failed("internal error: a worker thread panicked".into()));
            let work = || interrupt::unless(&self.is_closed, || work(task)).transpose();
            match catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked) {
                Ok(Some(progress)) => self.finish(progress),
                Ok(None) => return,
                Err(error) => return self.fail(error),
            }
        }
    }

    /// Ends the work on every rank. The first failure is the one reported.
    pub fn fail(&self, error: Error) {
        let mut state = self.lock();
        state.failure.get_or_insert(error);
        self.alert(state);
    }

    /// Set once the queue is closed.
    pub(super) fn closing(&self) -> Arc<AtomicBool> {
        self.is_closed.clone()
    }

    fn take(&self) -> Option<Task> {
        let must_wait = |state: &mut State| state.blocks.is_empty() && !self.is_closed.load(Ordering::Relaxed);
        let mut state = self.for_workers.wait_while(self.lock(), must_wait).expect(UNPOISONED);
        let item = state.blocks.front_mut()?.next()?;
        state.blocks.pop_front_if(|block| block.is_empty());
        let task = Task { item, order: state.tally.taken };
        state.tally.taken += 1;
        state.tally.waiting -= 1;
        Some(task)
    }

    fn finish(&self, progress: u64) {
        let mut state = self.lock();
        state.tally.finished += 1;
        state.tally.progress += progress;
        if state.tally.waiting <= state.low_water {
            self.alert(state);
        }
    }

    /// The block must not be empty.
    pub(super) fn add(&self, block: Range<u64>, low_water: u64) {
        let mut state = self.lock();
        state.low_water = low_water;
        state.tally.waiting += block.end - block.start;
        state.blocks.push_back(block);
        self.for_workers.notify_all();
    }

    /// Ends the workers. They abandon a long solve, and finish any other.
    pub(super) fn close(&self) {
        let mut state = self.lock();
        state.blocks.clear();
        self.is_closed.store(true, Ordering::Relaxed);
        self.for_workers.notify_all();
    }

    pub(super) fn tally(&self) -> Result<Tally> {
        let state = self.lock();
        state.failure.clone().map_or(Ok(state.tally), Err)
    }

    /// Sleeps until the queue runs low or fails, or for `at_most`.
    pub(super) fn wait(&self, at_most: Duration) {
        let woken = self.for_feeder.wait_timeout_while(self.lock(), at_most, |state| !state.has_news);
        woken.expect(UNPOISONED).0.has_news = false;
    }

    fn alert(&self, mut state: MutexGuard<State>) {
        state.has_news = true;
        drop(state);
        self.for_feeder.notify_one();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect(UNPOISONED)
    }
}

const UNPOISONED: &str = "nothing panics while it holds the queue";
