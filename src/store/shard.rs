//! A shard: the realizations that one rank finished between two saves, in one sealed HDF5 file.

use std::fs::File;
use std::hash::Hasher;
use std::io;
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use hdf5::dataset::{AllocTime, FillTime};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::draft::{Draft, write_error};
use super::folder::{self, unless_absent};
use super::seal::{self, BODY_OFFSET, Finding, SEAL_BYTES};
use super::stream::Stream;
use super::{Folder, Table, h5};
use crate::error::{Error, Result};
use crate::plant::Plant;
use crate::weather::Series;

/// What all the shards of a study have in common.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    /// A hash of all that decides their contents.
    pub study: String,
    pub horizon_hours: usize,
    /// Realizations below this have their weather stored.
    pub series_below: u64,
    /// What is stored of each, one after the other.
    #[serde(default = "speeds_alone")]
    pub series: Vec<Series>,
    pub currency: String,
}

fn speeds_alone() -> Vec<Series> {
    vec![Series::WindSpeed]
}

impl Stamp {
    /// Of all the series of one realization.
    pub fn values_per_year(&self) -> usize {
        self.series.len() * self.horizon_hours
    }

    /// The dataset of a shard that holds them. They are written as they come, so several share one.
    pub(super) fn series_dataset(&self) -> &'static str {
        if let [only] = self.series[..] { h5::path_and_unit(only).0 } else { "series" }
    }
}

/// A file that is named as a shard is: first and last realization, and the start of its checksum.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ShardFile {
    name: String,
    pub span: RangeInclusive<u64>,
}

/// A shard that is known to be whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub file: ShardFile,
    /// Its realizations, in the order of its rows.
    pub runs: Vec<Range<u64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flaw {
    Damaged,
    OfAnotherStudy,
}

impl ShardFile {
    pub(super) fn named(name: String) -> Option<Self> {
        let [first, last, checksum] = name.strip_suffix(".h5")?.split('-').collect::<Vec<_>>()[..] else { return None };
        let span = first.parse().ok()?..=last.parse().ok()?;
        (checksum.len() == 8 && u32::from_str_radix(checksum, 16).is_ok()).then_some(Self { name, span })
    }

    pub fn path_in(&self, folder: &Folder) -> PathBuf {
        folder.shards_path().join(&self.name)
    }

    pub(super) fn relative_path(&self) -> String {
        Folder::relative_shard_path(&self.name)
    }

    /// Reads every byte. None if the file has gone since it was listed.
    pub fn verify(&self, folder: &Folder, stamp: &Stamp) -> Result<Option<std::result::Result<Shard, Flaw>>> {
        let path = self.path_in(folder);
        let examine = || match seal::check(&File::open(&path)?)? {
            Finding::Broken => Ok(Err(Flaw::Damaged)),
            Finding::Whole(study) if study != stamp.study => Ok(Err(Flaw::OfAnotherStudy)),
            Finding::Whole(_) => {
                let index = h5::read(&path, |file| file.dataset(h5::INDEX)?.read_raw())?;
                Ok(Ok(Shard { file: self.clone(), runs: runs_of(&index) }))
            }
        };
        unless_absent(examine()).map_err(|cause| Error::io("read", &path, cause))
    }

    /// Removes a damaged shard. Another study's may be somebody's only copy, so it is renamed.
    pub fn discard(&self, folder: &Folder, flaw: Flaw) -> Result<()> {
        let path = self.path_in(folder);
        match flaw {
            Flaw::Damaged => folder::remove(&path),
            Flaw::OfAnotherStudy => unless_absent(std::fs::rename(&path, path.with_extension("foreign")))
                .map(drop)
                .map_err(|cause| Error::io("rename", &path, cause)),
        }
    }
}

impl Shard {
    pub(super) fn read(&self, folder: &Folder, plant: &Plant) -> Result<Table> {
        let path = self.file.path_in(folder);
        let table = h5::read(&path, |file| h5::read_table(file, plant));
        let table = table.map_err(|cause| Error::io("read", &path, cause))?;
        let is_unchanged = runs_of(&table.index) == self.runs;
        is_unchanged.then_some(table).ok_or_else(|| Error::io("read", &path, "it has changed since it was checked"))
    }
}

fn runs_of(index: &[u64]) -> Vec<Range<u64>> {
    index.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u64).collect()
}

/// A shard being written. Its series go to the disk as they come, and HDF5 is told of them at the end.
pub struct ShardWriter {
    folder: Folder,
    stamp: Stamp,
    hdf5: hdf5::File,
    stream: Stream,
    hasher: XxHash3_64,
    draft: Draft,
    table: Table,
    series_values: usize,
}

impl ShardWriter {
    pub fn create(folder: &Folder, stamp: &Stamp) -> Result<Self> {
        let create = || {
            std::fs::create_dir_all(folder.shards_path())?;
            let draft = Draft::within(&folder.shards_path())?;
            // With its first block of metadata this large, the library puts its first dataset at the body's start.
            let hdf5 = h5::between_forks(|| {
                h5::file_builder()
                    .with_fcpl(|creation| creation.userblock(SEAL_BYTES))
                    .with_fapl(|access| access.meta_block_size(BODY_OFFSET - SEAL_BYTES))
                    .create(draft.path())
            })?;
            let stream = Stream::open(draft.path(), BODY_OFFSET)?;
            let (folder, stamp) = (folder.clone(), stamp.clone());
            Ok(Self {
                folder,
                stamp,
                hdf5,
                stream,
                hasher: XxHash3_64::new(),
                draft,
                table: Table::default(),
                series_values: 0,
            })
        };
        create().map_err(|cause| failure(folder, &cause))
    }

    pub fn rows(&self) -> usize {
        self.table.rows()
    }

    pub fn series_bytes(&self) -> usize {
        self.series_values * size_of::<f32>()
    }

    /// `series` has the values of those rows whose weather is stored, one after the other.
    pub fn append(&mut self, rows: &Table, series: &[f32]) -> Result<()> {
        self.hasher.write(bytemuck::cast_slice(series));
        self.stream.write(bytemuck::cast_slice(series)).map_err(|cause| failure(&self.folder, &cause))?;
        self.series_values += series.len();
        self.table.append(rows);
        Ok(())
    }

    pub fn finish(self) -> Result<Shard> {
        let folder = self.folder.clone();
        self.seal().map_err(|cause| failure(&folder, &cause))
    }

    fn seal(self) -> io::Result<Shard> {
        let Self { stamp, hdf5, stream, hasher, draft, table, series_values, .. } = self;
        let hashed_to = stream.finish()?;
        h5::between_forks(|| describe(hdf5, &stamp, &table, series_values / stamp.values_per_year()))?;
        let checksum = seal::apply(draft.file(), &stamp.study, hasher, hashed_to)?;
        let (first, last) = table.index.iter().fold((u64::MAX, 0), |(low, high), &i| (low.min(i), high.max(i)));
        let name = format!("{first:08}-{last:08}-{:08x}.h5", checksum >> 32);
        draft.finish_as(&name)?;
        Ok(Shard { file: ShardFile { name, span: first..=last }, runs: runs_of(&table.index) })
    }
}

/// Declares the series where they already lie, and writes the rest.
fn describe(file: hdf5::File, stamp: &Stamp, table: &Table, years: usize) -> hdf5::Result<()> {
    let in_place = file.new_dataset::<f32>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
    let series =
        in_place.obj_track_times(false).shape((years, stamp.values_per_year())).create(stamp.series_dataset())?;
    if years > 0 && series.offset() != Some(BODY_OFFSET) {
        return Err("this HDF5 library lays out files in a way that h2plan does not know; build with another".into());
    }
    let units: Vec<&str> = stamp.series.iter().map(|&series| h5::path_and_unit(series).1).collect();
    h5::write_text(&series, "units", &units.join(", "))?;
    drop(series);
    h5::write_versions(&file)?;
    h5::write_text(&file, "study", &stamp.study)?;
    h5::write_table(&file, table, &stamp.currency, |name, values| h5::write_column(&file, name, values))?;
    h5::close(file)
}

fn failure(folder: &Folder, cause: &io::Error) -> Error {
    write_error(&folder.shards_path(), cause)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::{Outcome, samples};

    fn stamp(horizon_hours: usize) -> Stamp {
        Stamp {
            study: "abc".into(),
            horizon_hours,
            series_below: u64::MAX,
            series: speeds_alone(),
            currency: "EUR".into(),
        }
    }

    fn write(folder: &Folder, stamp: &Stamp, indices: &[u64]) -> (Shard, Vec<f32>) {
        let speeds: Vec<f32> = (0..indices.len() * stamp.horizon_hours).map(|value| value as f32).collect();
        let mut writer = ShardWriter::create(folder, stamp).unwrap();
        for (&index, speeds) in indices.iter().zip(speeds.chunks(stamp.horizon_hours)) {
            let mut row = Table::default();
            row.push(index, Outcome::Infeasible(format!("calm {index}")), 3);
            writer.append(&row, speeds).unwrap();
        }
        (writer.finish().unwrap(), speeds)
    }

    #[test]
    fn hdf5_reads_back_series_of_any_length() {
        for horizon_hours in [1, 24, 8760, 876_000] {
            let (scratch, stamp) = (tempfile::tempdir().unwrap(), stamp(horizon_hours));
            let folder = Folder::at(scratch.path());
            let (shard, speeds) = write(&folder, &stamp, &[7, 8, 2]);
            assert_eq!(shard.runs, [7..9, 2..3]);
            assert_eq!(folder.shard_files().unwrap()[0].verify(&folder, &stamp), Ok(Some(Ok(shard.clone()))));
            assert_eq!(shard.read(&folder, &samples::whole(24)).unwrap().reasons[2], (2, "calm 2".into()));
            let file = hdf5::File::open(shard.file.path_in(&folder)).unwrap();
            assert!(file.dataset("wind/speed_ms").unwrap().read_raw::<f32>().unwrap() == speeds);
        }
    }

    #[test]
    fn a_changed_byte_anywhere_or_another_length_is_damage() {
        let (scratch, stamp) = (tempfile::tempdir().unwrap(), stamp(24));
        let folder = Folder::at(scratch.path());
        let file = write(&folder, &stamp, &[0, 1]).0.file;
        let whole = std::fs::read(file.path_in(&folder)).unwrap();
        let flipped = (0..100).chain((100..whole.len()).step_by(97)).map(|at| {
            let mut bytes = whole.clone();
            bytes[at] ^= 1;
            bytes
        });
        for bytes in flipped.chain([Vec::new(), whole[..whole.len() - 1].to_vec(), [&whole[..], &[0]].concat()]) {
            std::fs::write(file.path_in(&folder), bytes).unwrap();
            assert_eq!(file.verify(&folder, &stamp), Ok(Some(Err(Flaw::Damaged))));
        }
        std::fs::write(file.path_in(&folder), whole).unwrap();
        let other = Stamp { study: "abd".into(), ..stamp };
        assert_eq!(file.verify(&folder, &other), Ok(Some(Err(Flaw::OfAnotherStudy))));
    }
}
