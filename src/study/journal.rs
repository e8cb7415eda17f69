//! Lets any search over the years be stopped and resumed, with no help from the search.
//!
//! A search is deterministic, and all its heavy work is in passes over the years. So the results of each pass are
//! saved. To resume, the search starts again, and its passes read their results until they reach those not yet done.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use twox_hash::XxHash3_64;

use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::store::ProgressFile;

/// The time between two saves grows with the search, within these. Every thread waits for a save within a pass.
const SHORTEST_UNSAVED: Duration = Duration::from_secs(5);
const LONGEST_UNSAVED: Duration = Duration::from_secs(60);
/// A pass that makes results faster than this, on each thread, is cheaper to do again than to keep.
const MOST_BYTES_PER_SECOND: f64 = 250_000.0;
/// But a long pass is kept all the same, until there is this much.
const ROOM_FOR_LONG_PASSES: usize = 1 << 30;

/// The default keeps nothing.
#[derive(Default)]
pub struct Journal(Mutex<State>);

#[derive(Default)]
struct State {
    /// A hash of what every pass so far has asked for, so that a search that goes another way reads nothing wrong.
    pass: u64,
    /// By pass: lists of its finished items, each with its number.
    earlier: HashMap<u64, Vec<Vec<u8>>>,
    /// On the root alone.
    file: Option<ProgressFile>,
    unsaved: Vec<Vec<u8>>,
    kept_bytes: usize,
    /// When the journal was opened, and when it is next to be saved.
    times: Option<(Instant, Instant)>,
}

impl Journal {
    /// Every rank calls it, and the root passes the file.
    pub fn open(cluster: &Cluster, file: Option<ProgressFile>) -> Result<Self> {
        let mut earlier: HashMap<u64, Vec<Vec<u8>>> = HashMap::new();
        for record in cluster.share(|| file.as_ref().map_or(Ok(Vec::new()), ProgressFile::read))? {
            if let Some((pass, items)) = record.split_first_chunk() {
                earlier.entry(u64::from_le_bytes(*pass)).or_default().push(items.to_vec());
            }
        }
        cluster.notes((!earlier.is_empty()).then_some("resuming from the progress that an earlier command saved"));
        let times = file.as_ref().map(|_| (Instant::now(), Instant::now() + SHORTEST_UNSAVED));
        Ok(Self(Mutex::new(State { earlier, file, times, ..State::default() })))
    }

    /// One pass: `item` of each group of `width` of the `years`, in order.
    pub fn pass<T: Serialize + DeserializeOwned + Send>(
        &self,
        cluster: &Cluster,
        years: &[u64],
        width: usize,
        item: impl Fn(&[u64]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let groups: Vec<&[u64]> = years.chunks(width).collect();
        let mut values = self.lock().begin_pass(years, width, groups.len());
        let mut left: Vec<usize> = (0..groups.len()).filter(|&group| values[group].is_none()).collect();
        cluster.begin_pass(width, groups.len() - left.len());
        // A long pass takes several rounds, with a save after each.
        while !left.is_empty() {
            let started = Instant::now();
            let until = self.lock().times.map(|(_, due)| due.max(started + SHORTEST_UNSAVED));
            let (found, ending) = cluster.map_until(left.len(), until, |at| item(groups[left[at]]))?;
            let thread_seconds = started.elapsed().as_secs_f64() * cluster.threads().min(left.len()) as f64;
            let found: Vec<(usize, T)> = left.iter().zip(found).filter_map(|(&at, value)| Some((at, value?))).collect();

            let bytes = found.first().map_or(0, |first| encode(first, Vec::new()).len() * found.len());
            let is_last = ending.is_err() || cluster.is_stopping();
            let is_long = found.len() < left.len() && self.lock().kept_bytes < ROOM_FOR_LONG_PASSES;
            if bytes > 0 && (is_last || is_long || bytes as f64 <= MOST_BYTES_PER_SECOND * thread_seconds) {
                self.lock().keep(cluster, &found);
            }
            ending?;
            found.into_iter().for_each(|(at, value)| values[at] = Some(value));
            left.retain(|&group| values[group].is_none());
        }
        Ok(values.into_iter().flatten().collect())
    }

    /// Saves the progress of a search that was stopped.
    pub fn save(&self) -> Result<()> {
        self.lock().save()
    }

    /// Removes the progress of a search whose answer is written.
    pub fn remove(&self) -> Result<()> {
        self.lock().file.as_ref().map_or(Ok(()), ProgressFile::remove)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// The values that an earlier command found in this pass.
    fn begin_pass<T: DeserializeOwned>(&mut self, years: &[u64], width: usize, groups: usize) -> Vec<Option<T>> {
        let years_hash = XxHash3_64::oneshot(bytemuck::cast_slice(years));
        self.pass = XxHash3_64::oneshot(bytemuck::cast_slice(&[self.pass, years_hash, width as u64]));
        let mut values: Vec<Option<T>> = (0..groups).map(|_| None).collect();
        for list in self.earlier.remove(&self.pass).unwrap_or_default() {
            let items: Vec<(usize, T)> = postcard::from_bytes(&list).unwrap_or_default();
            items.into_iter().filter(|(at, _)| *at < groups).for_each(|(at, value)| values[at] = Some(value));
        }
        values
    }

    fn keep<T: Serialize>(&mut self, cluster: &Cluster, found: &[(usize, T)]) {
        let Some((opened, due)) = self.times else { return };
        let record = encode(&found, self.pass.to_le_bytes().into());
        self.kept_bytes += record.len();
        self.unsaved.push(record);
        if Instant::now() >= due {
            self.times = Some((opened, Instant::now() + opened.elapsed().min(LONGEST_UNSAVED)));
            // The search can go on without it, and the other ranks do.
            let warning = |error: Error| format!("some progress could not be saved: {error}");
            cluster.warnings(self.save().err().map(warning));
        }
    }

    fn save(&mut self) -> Result<()> {
        let records = std::mem::take(&mut self.unsaved);
        self.file.as_ref().filter(|_| !records.is_empty()).map_or(Ok(()), |file| file.append(&records))
    }
}

fn encode(value: &impl Serialize, start: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, start).expect("what a pass finds has a binary form")
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::cluster::{Caller, Cancel};
    use crate::store::Folder;

    /// Three passes of ten items, each of which depends on the pass before. Returns how many items it computed.
    fn search(folder: &Folder, stop_after: usize) -> (Result<u64>, usize) {
        let (cancel, computed) = (Cancel::default(), AtomicUsize::new(0));
        let caller = Caller { command: String::new(), observer: Arc::new(()), cancel: cancel.clone() };
        let answer = Cluster::alone(Some(1), caller, |cluster| {
            let journal = Journal::open(cluster, Some(ProgressFile::of(folder, "key")))?;
            let pass = |before: u64, _| {
                let item = |years: &[u64]| {
                    std::thread::sleep(Duration::from_millis(1));
                    if computed.fetch_add(1, Ordering::SeqCst) + 1 == stop_after {
                        cancel.cancel();
                    }
                    before + years[0]
                };
                Ok(journal.pass(cluster, &Vec::from_iter(0..10), 1, item)?.iter().sum())
            };
            (0..3).try_fold(1, pass).inspect_err(|_| journal.save().unwrap())
        });
        (answer, computed.into_inner())
    }

    #[test]
    fn a_long_pass_is_saved_on_the_way_and_still_gives_each_item_once() {
        let scratch = tempfile::tempdir().unwrap();
        let file = || ProgressFile::of(&Folder::at(scratch.path()), "key");
        let (years, computed) = (Vec::from_iter(0..12), AtomicUsize::new(0));
        let item = |years: &[u64]| {
            std::thread::sleep(SHORTEST_UNSAVED / 10);
            computed.fetch_add(1, Ordering::SeqCst);
            years[0]
        };
        let caller = Caller { command: String::new(), observer: Arc::new(()), cancel: Cancel::default() };
        let found = Cluster::alone(Some(1), caller, |cluster| {
            Journal::open(cluster, Some(file()))?.pass(cluster, &years, 1, item)
        });
        assert_eq!((found, computed.into_inner()), (Ok(years), 12));
        assert!(!file().read().unwrap().is_empty());
    }

    #[test]
    fn a_search_that_is_stopped_twice_computes_nothing_twice() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::at(scratch.path());
        assert!(matches!(search(&folder, 14), (Err(Error::Stopped(_)), 14)));
        assert!(matches!(search(&folder, 3), (Err(Error::Stopped(_)), 3)));
        assert_eq!(search(&folder, 0), (Ok(5995), 13));
    }
}
