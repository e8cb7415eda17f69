//! Writes a long run of bytes into a file, from a given offset.
//!
//! Copying them into the page cache would take a quarter as long as sizing the years, and as long as reducing them.
//! So large aligned blocks go straight to the disk where the file system allows it.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::Path;

pub const ALIGNMENT: usize = 4096;
const BLOCK_BYTES: usize = 8 << 20;

pub struct Stream {
    cached: File,
    direct: Option<File>,
    /// Holds an aligned block, from `start`.
    buffer: Vec<u8>,
    start: usize,
    offset: u64,
}

impl Stream {
    pub fn open(path: &Path, offset: u64) -> io::Result<Self> {
        let mut buffer = Vec::<u8>::with_capacity(BLOCK_BYTES + ALIGNMENT);
        let start = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        buffer.resize(start, 0);
        let cached = File::options().write(true).open(path)?;
        Ok(Self { cached, direct: open_direct(path), buffer, start, offset })
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let room = self.start + BLOCK_BYTES - self.buffer.len();
            let (fitting, rest) = bytes.split_at(room.min(bytes.len()));
            self.buffer.extend_from_slice(fitting);
            if fitting.len() == room {
                self.write_block()?;
            }
            bytes = rest;
        }
        Ok(())
    }

    /// Returns the offset of the end.
    pub fn finish(mut self) -> io::Result<u64> {
        if (self.buffer.len() - self.start).is_multiple_of(ALIGNMENT) {
            self.write_block()?;
        }
        let rest = &self.buffer[self.start..];
        self.cached.write_all_at(rest, self.offset)?;
        Ok(self.offset + rest.len() as u64)
    }

    fn write_block(&mut self) -> io::Result<()> {
        let block = &self.buffer[self.start..];
        match self.direct.as_ref().map(|file| file.write_all_at(block, self.offset)) {
            Some(Err(cause)) if cause.kind() == ErrorKind::InvalidInput => {
                // The file system wants another alignment.
                self.direct = None;
                return self.write_block();
            }
            Some(written) => written?,
            None => self.cached.write_all_at(block, self.offset)?,
        }
        self.offset += block.len() as u64;
        self.buffer.truncate(self.start);
        Ok(())
    }
}

#[cfg(target_os = "linux")]
fn open_direct(path: &Path) -> Option<File> {
    use rustix::fs::{Mode, OFlags, open};
    open(path, OFlags::WRONLY | OFlags::DIRECT | OFlags::CLOEXEC, Mode::empty()).ok().map(File::from)
}

#[cfg(not(target_os = "linux"))]
fn open_direct(_: &Path) -> Option<File> {
    None
}
