//! What a caller hears while the work goes on. Only the root rank reports, and it reports for all.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Hears of a call's progress, notes and warnings. Any thread may call it, so it should return quickly.
pub trait Observer: Send + Sync {
    /// Called as a stage begins, whenever some years are done, and as the stage ends.
    fn progress(&self, _progress: &Progress) {}

    /// Something that was assumed or done, and that needs no action.
    fn note(&self, _text: &str) {}

    /// Something that may make the results wrong or the work slow.
    fn warning(&self, _text: &str) {}
}

/// Hears nothing.
impl Observer for () {}

/// How far one stage of the work has come.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Progress {
    /// Such as "Sizing" or "Designing".
    pub stage: &'static str,
    /// What `years` counts: "years", or "scenarios" in some stages of a sweep.
    pub unit: &'static str,
    /// The years done so far. A search counts a year each time that it goes over it.
    pub years: u64,
    /// None where the number is not known in advance.
    pub total_years: Option<u64>,
    /// In a design's search: the best objective so far, and how far along the search is.
    pub search: Option<String>,
    /// Since the stage began.
    pub elapsed: Duration,
    /// True in the stage's last report, whether it finished or was stopped.
    pub has_ended: bool,
}

pub(super) struct Reporter {
    pub observer: Arc<dyn Observer>,
    current: Mutex<Option<Counter>>,
}

struct Counter {
    progress: Progress,
    years_per_item: u64,
    started: Instant,
}

/// A stage of the work, which ends when this is dropped.
#[must_use]
pub struct Stage<'a>(&'a Reporter);

impl Reporter {
    pub fn to(observer: Arc<dyn Observer>) -> Self {
        Self { observer, current: Mutex::default() }
    }

    pub fn stage(&self, stage: &'static str, unit: &'static str, total_years: Option<u64>) -> Stage<'_> {
        let progress =
            Progress { stage, unit, years: 0, total_years, search: None, elapsed: Duration::ZERO, has_ended: false };
        self.observer.progress(&progress);
        *self.lock() = Some(Counter { progress, years_per_item: 1, started: Instant::now() });
        Stage(self)
    }

    pub fn count_each_item_as(&self, years: u64) {
        self.lock().iter_mut().for_each(|counter| counter.years_per_item = years);
    }

    pub fn set_search(&self, text: String) {
        self.lock().iter_mut().for_each(|counter| counter.progress.search = Some(text.clone()));
    }

    pub fn advance(&self, items: u64) {
        if let Some(Counter { progress, years_per_item, started }) = self.lock().as_mut() {
            progress.years = (progress.years + items * *years_per_item).min(progress.total_years.unwrap_or(u64::MAX));
            progress.elapsed = started.elapsed();
            self.observer.progress(progress);
        }
    }

    pub fn end_stage(&self) {
        if let Some(Counter { progress, started, .. }) = self.lock().take() {
            self.observer.progress(&Progress { elapsed: started.elapsed(), has_ended: true, ..progress });
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Counter>> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Stage<'_> {
    fn drop(&mut self) {
        self.0.end_stage();
    }
}
