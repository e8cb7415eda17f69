//! Why a command stopped, sorted by what the user must do about it.

use std::fmt::Display;
use std::path::Path;

/// What every call returns.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call stopped. Its text is the message that the command prints.
#[non_exhaustive]
#[derive(Debug, Clone, PartialEq, thiserror::Error, serde::Serialize, serde::Deserialize)]
pub enum Error {
    /// A bad command, job or data file. The text names the file, the place and the remedy.
    #[error("{0}")]
    Input(String),
    /// I/O, MPI or an internal fault.
    #[error("{0}")]
    Failed(String),
    /// A signal or a `Cancel` stopped the work. With a result folder, the same call resumes.
    #[error("{0}")]
    Stopped(String),
}

impl Error {
    /// A fault in one of the user's files.
    #[doc(hidden)]
    pub fn in_file(path: &Path, problem: impl Display) -> Self {
        Self::Input(format!("{}: {problem}", path.display()))
    }

    /// A failure to `action` (read, write, ...) one of our own files.
    #[doc(hidden)]
    pub fn io(action: &str, path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("cannot {action} {}: {cause}", path.display()))
    }

    #[doc(hidden)]
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::Input(_) => 2,
            Self::Stopped(_) => 75,
        }
    }
}
