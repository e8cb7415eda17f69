//! One file that many ranks write parts of.
//!
//! A network file system may lose one of two nodes' writes to the same page. So a rank writes only whole pages, and
//! leaves the edges of its parts to the root.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::draft::write_error;
use super::stream::Stream;
use crate::error::Result;

/// The largest in common use.
pub const PAGE_BYTES: u64 = 65_536;

/// Only the blocks of a table's text are so large, and nobody reads those back.
const SMALLEST_STREAMED_BYTES: usize = 1 << 20;

/// An offset, and the bytes that go there.
pub type Edge = (u64, Vec<u8>);

pub struct SharedFile {
    file: File,
    path: PathBuf,
    /// For messages.
    name: PathBuf,
    /// None where there is one writer.
    edges: Option<Mutex<Vec<Edge>>>,
}

impl SharedFile {
    /// `path` is that of the draft of `name`.
    pub fn open(path: &Path, name: &str, is_only_writer: bool) -> Result<Self> {
        let name = path.with_file_name(name);
        let file = File::options().write(true).open(path).map_err(|cause| write_error(&name, &cause))?;
        Ok(Self { file, path: path.into(), name, edges: (!is_only_writer).then(Mutex::default) })
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let (head, rest) = bytes.split_at(bytes.len().min((offset.next_multiple_of(PAGE_BYTES) - offset) as usize));
        let (first, (whole, tail)) =
            (offset + head.len() as u64, rest.split_at(rest.len() - rest.len() % PAGE_BYTES as usize));
        let own_edges =
            [(offset, head), (first + whole.len() as u64, tail)].into_iter().filter(|edge| !edge.1.is_empty());
        let write = || {
            match &self.edges {
                Some(all) => all
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .extend(own_edges.map(|(at, edge)| (at, edge.to_vec()))),
                None => own_edges.into_iter().try_for_each(|(at, edge)| self.file.write_all_at(edge, at))?,
            }
            if whole.len() < SMALLEST_STREAMED_BYTES {
                return self.file.write_all_at(whole, first).map(|()| begin_to_sync(&self.file, first, whole.len()));
            }
            let mut stream = Stream::open(&self.path, first)?;
            stream.write(whole).and_then(|()| stream.finish().map(drop))
        };
        write().map_err(|cause| write_error(&self.name, &cause))
    }

    /// Makes this rank's parts visible to the others. Returns what it has left to the root.
    pub fn finish(self) -> Result<Vec<Edge>> {
        let Some(edges) = self.edges else { return Ok(Vec::new()) };
        self.file.sync_all().map_err(|cause| write_error(&self.name, &cause))?;
        Ok(edges.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

/// So that the disk works while the next part is made.
#[cfg(target_os = "linux")]
fn begin_to_sync(file: &File, offset: u64, bytes: usize) {
    use std::os::fd::AsRawFd;
    if bytes as u64 >= PAGE_BYTES {
        // SAFETY: the file is open. It is only advice, and the final sync reports any failure.
        unsafe { libc::sync_file_range(file.as_raw_fd(), offset as i64, bytes as i64, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn begin_to_sync(_: &File, _: u64, _: usize) {}
