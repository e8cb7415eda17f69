//! The folder of a call's results, which may be a temporary one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Place {
    pub path: PathBuf,
    temporary: Option<Arc<Temporary>>,
}

/// Only the process that made it removes it: a forked child has a copy of this too.
struct Temporary {
    folder: TempDir,
    process_id: u32,
}

impl Place {
    pub fn kept(path: &Path) -> Self {
        Self { path: path.into(), temporary: None }
    }

    pub fn temporary() -> Result<Self> {
        let made = tempfile::Builder::new().prefix("h2plan-").tempdir();
        let folder = made.map_err(|cause| Error::io("write to", &std::env::temp_dir(), cause))?;
        let path = folder.path().into();
        Ok(Self { path, temporary: Some(Arc::new(Temporary { folder, process_id: std::process::id() })) })
    }

    /// A folder within it, which keeps the whole alive.
    pub fn part(&self, path: &Path) -> Self {
        Self { path: path.into(), temporary: self.temporary.clone() }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        self.folder.disable_cleanup(self.process_id != std::process::id());
    }
}
