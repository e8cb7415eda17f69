//! Asking work to stop from another thread, or from a signal handler.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

/// A token that stops a call, which then returns [`Error::Stopped`]. Its clones share one state.
///
/// It takes effect within a second or so. A record that is being read and fitted is finished first.
#[derive(Debug, Clone)]
pub struct Cancel {
    pub(crate) is_requested: Arc<AtomicBool>,
    /// True until the first year is handed to a thread.
    pub(crate) has_nothing_to_save: Arc<AtomicBool>,
    /// How a message about the stop begins.
    pub(crate) cause: &'static str,
}

impl Default for Cancel {
    fn default() -> Self {
        Self { is_requested: Arc::default(), has_nothing_to_save: Arc::new(true.into()), cause: "cancelled" }
    }
}

impl Cancel {
    /// Asks every call that was given this token to save its work and stop.
    pub fn cancel(&self) {
        self.is_requested.store(true, Ordering::SeqCst);
    }

    pub(super) fn begin_work(&self) {
        self.has_nothing_to_save.store(false, Ordering::SeqCst);
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_requested.load(Ordering::Relaxed) { Err(self.stopped()) } else { Ok(()) }
    }

    pub(super) fn stopped(&self) -> Error {
        Error::Stopped(self.cause.into())
    }
}
