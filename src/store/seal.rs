//! A line of text in a shard's HDF5 user block, with its study and a checksum of the whole file.
//!
//! It is checked with plain reads, so the HDF5 library never sees a damaged file.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;

use twox_hash::XxHash3_64;

use super::FORMAT_VERSION;

pub const SEAL_BYTES: u64 = 512;
/// Where a shard's body begins. Between the seal and here lies HDF5's first block of metadata.
pub const BODY_OFFSET: u64 = 16_384;

pub enum Finding {
    /// With the study that it belongs to.
    Whole(String),
    Broken,
}

/// Seals a finished file whose body has been hashed as far as `hashed_to`. Returns the checksum.
pub fn apply(file: &File, study: &str, body: XxHash3_64, hashed_to: u64) -> io::Result<u64> {
    let checksum = checksum(file, study, body, hashed_to)?;
    file.write_all_at(&text(study, checksum), 0)?;
    Ok(checksum)
}

pub fn check(file: &File) -> io::Result<Finding> {
    if file.metadata()?.len() < BODY_OFFSET {
        return Ok(Finding::Broken);
    }
    let mut seal = Vec::new();
    file.take(SEAL_BYTES).read_to_end(&mut seal)?;
    let words = String::from_utf8_lossy(&seal);
    let Some(study) = words.split(' ').skip_while(|word| *word != "study").nth(1) else { return Ok(Finding::Broken) };
    let is_whole = seal == text(study, checksum(file, study, XxHash3_64::new(), BODY_OFFSET)?);
    Ok(if is_whole { Finding::Whole(study.into()) } else { Finding::Broken })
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
