//! Advisory locks on a result folder, which the kernel frees when a process dies.
//!
//! They spare wasted work and muddled folders. Where the file system has no locks, whole files and stamped shards
//! still keep the results right.

use std::fs::{File, TryLockError};
use std::time::{Duration, Instant};

use super::Folder;
use super::draft::write_error;
use crate::error::{Error, Result};

const EDIT_LOCK: &str = ".h2plan-edit.lock";
const SOLVE_LOCK: &str = ".h2plan-solve.lock";

/// The ranks of a killed launcher take a moment to die.
const PATIENCE: Duration = Duration::from_secs(3);

/// Held until it is dropped.
#[must_use]
pub struct Lock {
    _file: File,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Sole,
    /// With the other tasks of an array.
    Shared,
}

impl Folder {
    /// Waits for the sole right to change anything but the shards.
    pub fn lock_for_editing(&self) -> Result<Lock> {
        let file = self.lock_file(EDIT_LOCK)?;
        // An error means a file system without locks.
        let _ = file.lock();
        Ok(Lock { _file: file })
    }

    /// The right to add shards. Refuses if another run has it.
    pub fn lock_for_solving(&self, access: Access) -> Result<Lock> {
        let since = Instant::now();
        loop {
            match self.try_lock_for_solving(access)? {
                Some(lock) => return Ok(lock),
                None if since.elapsed() < PATIENCE => std::thread::sleep(Duration::from_millis(20)),
                None => {
                    let problem = "another h2plan run is working in this folder; wait for it, or choose another --out";
                    return Err(Error::in_file(self.path(), problem));
                }
            }
        }
    }

    pub fn try_lock_for_solving(&self, access: Access) -> Result<Option<Lock>> {
        let file = self.lock_file(SOLVE_LOCK)?;
        let attempt = if access == Access::Sole { file.try_lock() } else { file.try_lock_shared() };
        Ok((!matches!(attempt, Err(TryLockError::WouldBlock))).then_some(Lock { _file: file }))
    }

    pub(super) fn remove_locks(&self) {
        // A lock file that stays does no harm.
        [EDIT_LOCK, SOLVE_LOCK].into_iter().for_each(|name| drop(self.remove(name)));
    }

    fn lock_file(&self, name: &str) -> Result<File> {
        let opened = File::options().read(true).append(true).create(true).open(self.path().join(name));
        opened.map_err(|cause| write_error(self.path(), &cause))
    }
}
