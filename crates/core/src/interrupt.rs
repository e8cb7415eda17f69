//! Abandons a solve that is under way when its work is stopped.
//!
//! It unwinds, so that no solver has to pass a stop along, and a solve that was cut short leaves no result.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static WATCHED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

struct Abandoned;

/// None if `work` came to a `checkpoint` after `is_stopped` was set.
pub fn unless<T>(is_stopped: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> Option<T> {
    let outer = WATCHED.replace(Some(is_stopped.clone()));
    let ending = catch_unwind(AssertUnwindSafe(work));
    WATCHED.set(outer);
    ending.map_err(|cause| cause.downcast::<Abandoned>().unwrap_or_else(|panic| resume_unwind(panic))).ok()
}

/// Any loop that can take seconds calls this.
pub fn checkpoint() {
    if WATCHED.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))) {
        resume_unwind(Box::new(Abandoned));
    }
}
