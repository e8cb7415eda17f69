//! Advisory locks on a result folder, which the kernel frees when a process dies.
//!
//! They spare wasted work and muddled folders, but nothing relies on them: some file systems have none, and Lustre with
//! `localflock` grants one on every node at once. Whole files and stamped shards still keep the results right.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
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
pub struct Lock(File);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing the file is not enough: a child that was forked meanwhile has it open too.
        let _ = set_lock(&self.0, libc::F_OFD_SETLK, libc::F_UNLCK);
    }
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
        while set_lock(&file, libc::F_OFD_SETLKW, libc::F_WRLCK)
            .is_err_and(|cause| cause.kind() == ErrorKind::Interrupted)
        {}
        Ok(Lock(file))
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

    fn try_lock_for_solving(&self, access: Access) -> Result<Option<Lock>> {
        let file = self.lock_file(SOLVE_LOCK)?;
        let is_held = |cause: io::Error| matches!(cause.raw_os_error(), Some(libc::EAGAIN | libc::EACCES));
        let kind = if access == Access::Sole { libc::F_WRLCK } else { libc::F_RDLCK };
        Ok((!set_lock(&file, libc::F_OFD_SETLK, kind).is_err_and(is_held)).then_some(Lock(file)))
    }

    /// The lock file may be a colleague's, though the folder is open to all.
    pub(super) fn check_lockable(&self) -> io::Result<()> {
        super::folder::unless_absent(File::options().append(true).open(self.path().join(EDIT_LOCK))).map(drop)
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

/// An `fcntl` lock, because GPFS keeps `flock` to one node. It is of the kind that belongs to the open file and not to
/// the process, so it also keeps two calls of the library apart.
fn set_lock(file: &File, command: libc::c_int, kind: libc::c_int) -> io::Result<()> {
    // SAFETY: the struct holds only integers. Zeros in it mean the whole file.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    lock.l_type = kind as libc::c_short;
    // SAFETY: the file is open, and the pointer is valid for the call.
    match unsafe { libc::fcntl(file.as_raw_fd(), command, &raw const lock) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
