//! A file under a temporary name, which is removed unless it is finished.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

const PREFIX: &str = ".h2plan-";
const SUFFIX: &str = ".part";

pub struct Draft {
    file: NamedTempFile,
    directory: PathBuf,
}

impl Draft {
    pub fn within(directory: &Path) -> io::Result<Self> {
        // The umask applies as for any new file, so colleagues can read the results.
        let ordinary = Permissions::from_mode(0o666);
        let file =
            tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).permissions(ordinary).tempfile_in(directory)?;
        Ok(Self { file, directory: directory.into() })
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn finish_as(self, name: &str) -> io::Result<()> {
        self.file().sync_all()?;
        self.file.persist(self.directory.join(name))?;
        // Some network file systems cannot sync a directory. The rename is then as safe as they can make it.
        let _ = File::open(&self.directory).and_then(|directory| directory.sync_all());
        Ok(())
    }
}

/// Writes a whole file through `fill`.
pub fn write(directory: &Path, name: &str, fill: impl FnOnce(&Draft) -> io::Result<()>) -> Result<()> {
    let written = Draft::within(directory).and_then(|draft| fill(&draft).and_then(|()| draft.finish_as(name)));
    written.map_err(|cause| write_error(&directory.join(name), &cause))
}

pub fn is_draft(name: &str) -> bool {
    name.starts_with(PREFIX) && name.ends_with(SUFFIX)
}

pub fn write_error(path: &Path, cause: &io::Error) -> Error {
    let advice = match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            ". The disk is full, or a quota or size limit is reached. Make room, or move the folder, and run the \
             command again: it keeps the shards that were saved"
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => ". Use a folder that you can write to",
        _ => "",
    };
    Error::io("write", path, format_args!("{cause}{advice}"))
}
