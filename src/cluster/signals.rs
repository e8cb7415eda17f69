//! SIGTERM, SIGINT and SIGUSR1 ask the process to save its work and stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

static RAISED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static NOTHING_TO_SAVE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));

/// Until `defer` is called, a signal ends the process on the spot.
pub fn install() -> Result<()> {
    let register = || {
        for signal in [SIGTERM, SIGINT, SIGUSR1] {
            flag::register_conditional_shutdown(signal, stopped().exit_code().into(), NOTHING_TO_SAVE.clone())?;
            flag::register(signal, RAISED.clone())?;
        }
        // Once caught, a limit on file size fails the write, as a full disk does, and does not kill the process.
        flag::register(SIGXFSZ, Arc::default())
    };
    register().map(drop).map_err(|cause| Error::Failed(format!("cannot handle signals: {cause}")))
}

/// From now on there is work to save, and a signal only makes `check` fail.
pub fn defer() {
    NOTHING_TO_SAVE.store(false, Ordering::SeqCst);
}

pub fn check() -> Result<()> {
    if RAISED.load(Ordering::Relaxed) { Err(stopped()) } else { Ok(()) }
}

pub fn stopped() -> Error {
    Error::Stopped("stopped by a signal; run the same command again".into())
}
