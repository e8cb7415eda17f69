//! A file's bytes, within a limit.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::formats::netcdf;
use super::{listing, text};
use crate::error::{Error, Result};

const MB: u64 = 1_000_000;
/// The largest data file, on disk and once unpacked.
pub const MAX_DATA_BYTES: u64 = 500 * MB;
const MAX_TEXT_BYTES: u64 = 50 * MB;

/// A text file in any common encoding, with `\n` line ends and no byte-order mark.
pub fn read_text(path: &Path) -> Result<String> {
    text::decode(read_bytes(path, MAX_TEXT_BYTES)?).map_err(|problem| Error::in_file(path, problem))
}

/// The BLAKE3 hash of a file's bytes, in hexadecimal. That of a folder or a pattern is the hash of its files' hashes.
pub fn fingerprint(path: &Path) -> Result<String> {
    let of_file = |file: &Path| {
        if !netcdf::is_netcdf(&first_bytes(file)) {
            return Ok(blake3::hash(&read_bytes(file, MAX_DATA_BYTES)?));
        }
        let streamed = File::open(file).and_then(|grid| Ok(blake3::Hasher::new().update_reader(grid)?.finalize()));
        streamed.map_err(|cause| Error::in_file(file, format!("cannot be read: {cause}")))
    };
    let hashes = listing::files(path)?.iter().map(|file| of_file(file)).collect::<Result<Vec<_>>>()?;
    let hash = match hashes[..] {
        [only] => only,
        _ => blake3::hash(&hashes.iter().flat_map(blake3::Hash::as_bytes).copied().collect::<Vec<_>>()),
    };
    Ok(hash.to_hex().to_string())
}

/// Enough of a file's start to tell its format. Empty for a pipe, which can be read only once.
pub(super) fn first_bytes(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    let read = path.is_file().then(|| File::open(path)?.take(8).read_to_end(&mut start));
    if matches!(read, Some(Ok(_))) { start } else { Vec::new() }
}

pub(super) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |cause: io::Error| match cause.kind() {
        ErrorKind::NotFound => Error::in_file(path, "there is no such file"),
        ErrorKind::IsADirectory => Error::in_file(path, "this is a folder; name a file in it"),
        _ => Error::in_file(path, format!("cannot be read: {cause}")),
    };
    let too_large = || Error::in_file(path, format!("the file is larger than the limit of {} MB", limit / MB));
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    read_at_most(file, limit).map_err(unreadable)?.ok_or_else(too_large)
}

/// `None` if there are more than `limit` bytes. Pipes do not state their size, and archives may lie about it.
pub(super) fn read_at_most(source: impl Read, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_past_the_limit_is_refused_by_its_size() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_DATA_BYTES + 1).unwrap();
        assert!(fingerprint(file.path()).unwrap_err().to_string().contains("limit of 500 MB"));
    }

    #[test]
    fn the_fingerprint_follows_the_contents_and_not_the_name() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b, c] = [("a", "1"), ("b", "1"), ("c", "2")].map(|(name, contents)| {
            std::fs::write(folder.path().join(name), contents).unwrap();
            fingerprint(&folder.path().join(name)).unwrap()
        });
        assert!(a == b && a != c);
    }
}
