//! A file under a temporary name, which is removed unless it is finished.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

const PREFIX: &str = ".h2plan-";
const SUFFIX: &str = ".part";
/// A run writes to each of its drafts far more often than this.
const LONGEST_UNTOUCHED: Duration = Duration::from_secs(3600);

pub struct Draft {
    file: NamedTempFile,
    directory: PathBuf,
}

impl Draft {
    pub fn within(directory: &Path) -> io::Result<Self> {
        // The umask applies as for any new file, so colleagues can read the results.
        let ordinary = Permissions::from_mode(0o666);
        let prefix = format!("{}{}-", prefix_of_this_host(), std::process::id());
        let file =
            tempfile::Builder::new().prefix(&prefix).suffix(SUFFIX).permissions(ordinary).tempfile_in(directory)?;
        Ok(Self { file, directory: directory.into() })
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn finish_as(self, name: impl AsRef<Path>) -> io::Result<()> {
        self.file().sync_all()?;
        match self.file.persist(self.directory.join(&name)) {
            Ok(_) => {}
            // Somebody has removed it. An open file keeps its contents, so the work is not lost.
            Err(mut removed) if removed.error.kind() == ErrorKind::NotFound => {
                let copy = Self::within(&self.directory)?;
                removed.file.rewind()?;
                io::copy(&mut removed.file, &mut copy.file())?;
                return copy.finish_as(name);
            }
            Err(failure) => return Err(failure.error),
        }
        sync_directory(&self.directory);
        Ok(())
    }
}

/// Some network file systems cannot. A change to the directory is then as safe as they can make it.
fn sync_directory(directory: &Path) {
    let _ = File::open(directory).and_then(|directory| directory.sync_all());
}

/// A file that has yet to take its name in a folder.
#[must_use]
pub struct Ready {
    pub(super) name: String,
    pub(super) draft: Draft,
}

impl Ready {
    pub fn path(&self) -> &Path {
        self.draft.path()
    }

    pub fn append(&self, bytes: &[u8]) -> Result<()> {
        self.draft.file().write_all(bytes).map_err(|cause| self.failure(&cause))
    }

    pub fn sync(&self) -> Result<()> {
        self.draft.file().sync_all().map_err(|cause| self.failure(&cause))
    }

    fn failure(&self, cause: &io::Error) -> Error {
        write_error(&self.draft.directory.join(&self.name), cause)
    }
}

/// Writes the start of a file through `fill`.
pub fn begin(directory: &Path, name: &str, fill: impl FnOnce(&Draft) -> io::Result<()>) -> Result<Ready> {
    let written = Draft::within(directory).and_then(|draft| fill(&draft).map(|()| draft));
    Ok(Ready { name: name.into(), draft: written.map_err(|cause| write_error(&directory.join(name), &cause))? })
}

/// Whether this is a draft that nobody will finish. Holding the folder's lock does not prove that, as locks can lie.
pub fn is_abandoned(directory: &Path, name: &str) -> bool {
    let writer = || Pid::from_raw(name.strip_prefix(&prefix_of_this_host())?.split('-').next()?.parse().ok()?);
    let untouched = || directory.join(name).metadata().ok()?.modified().ok()?.elapsed().ok();
    let is_draft = name.starts_with(PREFIX) && name.ends_with(SUFFIX);
    is_draft && (writer().is_some_and(has_died) || untouched() > Some(LONGEST_UNTOUCHED))
}

/// A rank that outlives its launcher keeps its id until somebody collects it. In a container, that can be never.
fn has_died(process: Pid) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.as_raw_pid()));
    status.is_ok_and(|status| status.contains("\nState:\tZ")) || test_kill_process(process) == Err(Errno::SRCH)
}

fn prefix_of_this_host() -> String {
    format!("{PREFIX}{}-", &blake3::hash(gethostname::gethostname().as_encoded_bytes()).to_hex()[..8])
}

pub fn write_error(path: &Path, cause: &io::Error) -> Error {
    let advice = match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            ". The disk is full, or a quota or size limit is reached. Make room, or move the folder, and run the \
             command again: it keeps the work that was saved"
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => ". Use a folder that you can write to",
        _ => "",
    };
    Error::io("write", path, format_args!("{cause}{advice}"))
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn a_draft_of_another_host_is_abandoned_only_once_it_is_old() {
        let (scratch, name) = (tempfile::tempdir().unwrap(), ".h2plan-elsewhere-1-abc.part");
        let file = File::create(scratch.path().join(name)).unwrap();
        assert!(!is_abandoned(scratch.path(), name));
        file.set_modified(SystemTime::now() - 2 * LONGEST_UNTOUCHED).unwrap();
        assert!(is_abandoned(scratch.path(), name));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_draft_is_abandoned_once_its_writer_is_dead_though_nobody_has_collected_it() {
        use rustix::process::{WaitId, WaitIdOptions, waitid};
        let mut writer = std::process::Command::new("sleep").arg("60").spawn().unwrap();
        let name = format!("{}{}-abc{SUFFIX}", prefix_of_this_host(), writer.id());
        let abandoned = || is_abandoned(Path::new("."), &name);
        assert!(!abandoned());
        writer.kill().unwrap();
        waitid(WaitId::Pid(Pid::from_child(&writer)), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT).unwrap();
        assert!(abandoned());
        writer.wait().unwrap();
        assert!(abandoned());
    }

    #[test]
    fn a_draft_that_was_removed_is_still_finished() {
        let scratch = tempfile::tempdir().unwrap();
        let draft = Draft::within(scratch.path()).unwrap();
        draft.file().write_all(b"work").unwrap();
        std::fs::remove_file(draft.path()).unwrap();
        draft.finish_as("kept").unwrap();
        assert_eq!(std::fs::read(scratch.path().join("kept")).unwrap(), b"work");
    }
}
