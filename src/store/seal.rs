//! A line of text in a shard's HDF5 user block, with its study and a checksum of the whole file.
//!
//! It is checked with plain reads, so the HDF5 library never sees a damaged file.

use std::fs::File;
use std::hash::Hasher;
use std::io;
use std::os::unix::fs::FileExt;

use twox_hash::XxHash3_64;

use super::FORMAT_VERSION;

pub const SEAL_BYTES: u64 = 512;
/// Where a shard's body begins. Between the seal and here lies HDF5's first block of metadata.
pub const BODY_OFFSET: u64 = 16_384;

/// Seals a finished file whose body has been hashed as far as `hashed_to`. Returns the checksum.
pub fn apply(file: &File, study: &str, body: XxHash3_64, hashed_to: u64) -> io::Result<u64> {
    let checksum = checksum(file, study, body, hashed_to)?;
    file.write_all_at(&text(study, checksum), 0)?;
    Ok(checksum)
}

/// The study that the seal names, which only `is_whole` can vouch for.
pub fn study(file: &File) -> io::Result<Option<String>> {
    let words = String::from_utf8_lossy(&read(file)?).into_owned();
    Ok(words.split(' ').skip_while(|word| *word != "study").nth(1).map(String::from))
}

pub fn is_whole(file: &File, study: &str) -> io::Result<bool> {
    Ok(read(file)? == text(study, checksum(file, study, XxHash3_64::new(), BODY_OFFSET)?))
}

/// Empty for a file that is too short to be a shard.
fn read(file: &File) -> io::Result<Vec<u8>> {
    let mut seal = vec![0; if file.metadata()?.len() < BODY_OFFSET { 0 } else { SEAL_BYTES as usize }];
    file.read_exact_at(&mut seal, 0).map(|()| seal)
}

fn text(study: &str, checksum: u64) -> Vec<u8> {
    let mut text = format!("h2plan shard format {FORMAT_VERSION} study {study} xxh3 {checksum:016x}\n").into_bytes();
    text.resize(SEAL_BYTES as usize, 0);
    text
}

/// The body is written before the metadata that precedes it, so it is hashed first.
fn checksum(file: &File, study: &str, mut hasher: XxHash3_64, hashed_to: u64) -> io::Result<u64> {
    let mut buffer = vec![0; 256 << 10];
    for part in [hashed_to..file.metadata()?.len(), SEAL_BYTES..BODY_OFFSET] {
        for offset in part.clone().step_by(buffer.len()) {
            let length = buffer.len().min((part.end - offset) as usize);
            file.read_exact_at(&mut buffer[..length], offset)?;
            hasher.write(&buffer[..length]);
        }
    }
    hasher.write(study.as_bytes());
    Ok(hasher.finish())
}
