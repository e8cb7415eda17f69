//! catalog/: all that a sweep has worked out but its years, as JSON records under hashes.
//!
//! Each process appends to a file of its own, so the files follow the ranks and not the scenarios. A record starts with
//! its key, its time, its length and its checksum. Of records with one key, the latest counts.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use twox_hash::XxHash3_64;

use super::Folder;
use super::draft::write_error;
use super::folder::{self, names_in, unless_absent};
use crate::error::{Error, Result};

const DIRECTORY: &str = "catalog";
const SUFFIX: &str = ".h2plan";
const HEADER_BYTES: usize = 40;
const SMALLEST_PACKED_BYTES: usize = 2048;
const LONGEST_UNSYNCED: Duration = Duration::from_secs(20);

/// 128 bits of BLAKE3, written in hexadecimal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Key([u8; 16]);

impl Key {
    pub fn of(value: &impl Serialize) -> Self {
        Self::of_bytes(&json_of(value))
    }

    fn of_bytes(bytes: &[u8]) -> Self {
        Self(*blake3::hash(bytes).as_bytes().first_chunk().expect("a hash is longer"))
    }
}

impl From<Key> for String {
    fn from(key: Key) -> Self {
        format!("{:032x}", u128::from_be_bytes(key.0))
    }
}

impl TryFrom<String> for Key {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> std::result::Result<Self, Self::Error> {
        u128::from_str_radix(&text, 16).map(|number| Self(number.to_be_bytes()))
    }
}

/// Records of one file: the key, the offset and the time of each.
#[derive(Default, Serialize, Deserialize)]
pub struct Listing(String, Vec<([u8; 16], u64, u64)>);

pub struct Catalog {
    directory: PathBuf,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    files: Vec<String>,
    /// The time, the file and the offset of each key's latest record.
    places: HashMap<Key, (u64, u32, u64)>,
    writer: Option<Writer>,
}

struct Writer {
    file: File,
    length: u64,
    synced: Instant,
    news: Listing,
}

impl Catalog {
    /// It knows no record until it `learn`s of it.
    pub fn at(folder: &Folder) -> Self {
        Self { directory: folder.path().join(DIRECTORY), state: Mutex::default() }
    }

    /// That of this folder, or of the nearest above it that has one.
    pub fn serving(folder: &Folder) -> Result<Self> {
        let path = folder.path().canonicalize().unwrap_or_else(|_| folder.path().into());
        let top = path.ancestors().find(|path| path.join(DIRECTORY).is_dir());
        let catalog = Self::at(&top.map_or_else(|| folder.clone(), Folder::at));
        catalog.learn(&catalog.scan()?);
        Ok(catalog)
    }

    /// Every record on the disk. One that was cut short ends its file.
    pub fn scan(&self) -> Result<Vec<Listing>> {
        let list = |name: &String| {
            let file = File::open(self.directory.join(name))?;
            let (length, mut reader) = (file.metadata()?.len(), BufReader::new(file));
            let (mut records, mut offset, mut header) = (Vec::new(), 0, [0; HEADER_BYTES]);
            while reader.read_exact(&mut header).is_ok()
                && let (key, [time, bytes, _]) = fields(&header)
                && (1..=length.saturating_sub(offset + HEADER_BYTES as u64)).contains(&bytes)
            {
                records.push((key, offset, time));
                offset += HEADER_BYTES as u64 + bytes;
                reader.seek_relative(bytes as i64)?;
            }
            Ok(Listing(name.clone(), records))
        };
        let names = names_in(&self.directory)?;
        let listed =
            names.iter().filter(|name| name.ends_with(SUFFIX)).filter_map(|name| unless_absent(list(name)).transpose());
        listed.collect::<io::Result<_>>().map_err(|cause| Error::io("read", &self.directory, cause))
    }

    pub fn learn(&self, listings: &[Listing]) {
        let mut state = self.lock();
        listings.iter().for_each(|Listing(name, records)| state.learn(name, records));
    }

    /// Makes safe what this process has added since the last call, and lists it for the others.
    pub fn news(&self) -> Result<Listing> {
        let Some(writer) = &mut self.lock().writer else { return Ok(Listing::default()) };
        writer.file.sync_all().map_err(|cause| write_error(&self.directory, &cause))?;
        Ok(Listing(writer.news.0.clone(), std::mem::take(&mut writer.news.1)))
    }

    /// None if there is no such record, or if it is damaged.
    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Result<Option<T>> {
        Ok(self.get_json(key)?.and_then(|json| serde_json::from_slice(&json).ok()))
    }

    pub fn get_json(&self, key: Key) -> Result<Option<Vec<u8>>> {
        let state = self.lock();
        let Some(&(_, file, offset)) = state.places.get(&key) else { return Ok(None) };
        let path = self.directory.join(&state.files[file as usize]);
        drop(state);
        let read = || {
            let (file, mut header) = (File::open(&path)?, [0; HEADER_BYTES]);
            file.read_exact_at(&mut header, offset)?;
            let (_, [_, length, checksum]) = fields(&header);
            let (mut bytes, mut json) = (vec![0; length as usize], Vec::new());
            file.read_exact_at(&mut bytes, offset + HEADER_BYTES as u64)?;
            match bytes[..] {
                _ if checksum != checksum_of(key, &bytes) => Ok(None),
                [0x1F, 0x8B, ..] => GzDecoder::new(&bytes[..]).read_to_end(&mut json).map(|_| Some(json)),
                _ => Ok(Some(bytes)),
            }
        };
        unless_absent(read()).map(Option::flatten).map_err(|cause| Error::io("read", &path, cause))
    }

    pub fn put(&self, key: Key, value: &impl Serialize) -> Result<()> {
        self.put_json(key, json_of(value))
    }

    /// Under its own hash.
    pub fn add(&self, value: &impl Serialize) -> Result<Key> {
        let json = json_of(value);
        let key = Key::of_bytes(&json);
        self.put_json(key, json).map(|()| key)
    }

    /// A record that says the same already is left alone.
    pub fn put_json(&self, key: Key, bytes: Vec<u8>) -> Result<()> {
        if self.get_json(key)?.as_ref() == Some(&bytes) {
            return Ok(());
        }
        let append = |mut bytes: Vec<u8>| {
            if bytes.len() >= SMALLEST_PACKED_BYTES {
                let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
                packer.write_all(&bytes)?;
                bytes = packer.finish()?;
            }
            let mut state = self.lock();
            let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as u64;
            let time = state.places.get(&key).map_or(now, |(before, ..)| now.max(before.saturating_add(1)));
            let numbers = [time, bytes.len() as u64, checksum_of(key, &bytes)].map(u64::to_le_bytes);
            let writer = match &mut state.writer {
                Some(writer) => writer,
                none => none.insert(self.new_writer()?),
            };
            let (record, name) = ([(key.0, writer.length, time)], writer.news.0.clone());
            writer.file.write_all_at(&[&key.0[..], numbers.as_flattened(), &bytes].concat(), writer.length)?;
            writer.length += (HEADER_BYTES + bytes.len()) as u64;
            writer.news.1.extend(record);
            if writer.synced.elapsed() > LONGEST_UNSYNCED {
                writer.file.sync_all()?;
                writer.synced = Instant::now();
            }
            state.learn(&name, &record);
            Ok(())
        };
        append(bytes).map_err(|cause: io::Error| write_error(&self.directory, &cause))
    }

    fn new_writer(&self) -> io::Result<Writer> {
        std::fs::create_dir_all(&self.directory)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix("").rand_bytes(12).suffix(SUFFIX).permissions(PermissionsExt::from_mode(0o666));
        let (file, path) = builder.tempfile_in(&self.directory)?.keep()?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        Ok(Writer { file, length: 0, synced: Instant::now(), news: Listing(name, Vec::new()) })
    }

    pub(super) fn remove(self) -> Result<()> {
        let names = names_in(&self.directory)?;
        names
            .iter()
            .filter(|name| name.ends_with(SUFFIX))
            .try_for_each(|name| folder::remove(&self.directory.join(name)))?;
        folder::remove_if_empty([self.directory]);
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn learn(&mut self, name: &str, records: &[([u8; 16], u64, u64)]) {
        let file = self.files.iter().rposition(|known| known == name).unwrap_or_else(|| {
            self.files.push(name.into());
            self.files.len() - 1
        });
        for &(key, offset, time) in records {
            let place = self.places.entry(Key(key)).or_default();
            *place = (time, file as u32, offset).max(*place);
        }
    }
}

fn fields(header: &[u8; HEADER_BYTES]) -> ([u8; 16], [u64; 3]) {
    let (key, numbers) = header.split_first_chunk().expect("a header is longer");
    (*key, std::array::from_fn(|place| u64::from_le_bytes(numbers.as_chunks().0[place])))
}

fn checksum_of(key: Key, bytes: &[u8]) -> u64 {
    XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(&key.0), bytes)
}

fn json_of(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("a record has a JSON form")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latest_record_counts_and_a_damaged_or_unfinished_one_is_absent() {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, [a, b, c]) = (Folder::at(scratch.path()), ["a", "b", "c"].map(|name| Key::of(&name)));
        let open = || Catalog::serving(&folder).unwrap();
        let (first, long) = (open(), "long ".repeat(1000));
        [(a, "old"), (b, &long), (c, "cut")].iter().for_each(|(key, text)| first.put(*key, text).unwrap());
        let path = first.directory.join(first.news().unwrap().0);
        open().put(a, &"new").unwrap();
        let read = || [a, b, c].map(|key| open().get::<String>(key).unwrap());
        assert_eq!(read(), ["new", &long, "cut"].map(|text| Some(text.into())));

        let mut bytes = std::fs::read(&path).unwrap();
        bytes[2 * HEADER_BYTES + 20] ^= 1;
        std::fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
        assert_eq!(read(), [Some("new".into()), None, None]);
        open().put(b, &long).unwrap();
        assert_eq!(read()[1], Some(long));
    }
}
