//! A shard: the realizations that one rank finished between two saves, in one sealed HDF5 file.
//!
//! A sweep's shard holds any of its studies. It ends with a list of them in JSON, and that list's length.

use std::fs::File;
use std::hash::Hasher;
use std::io;
use std::ops::{Range, RangeInclusive};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use hdf5::dataset::{AllocTime, FillTime};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::draft::{Draft, write_error};
use super::folder::{self, unless_absent};
use super::seal::{self, BODY_OFFSET, SEAL_BYTES};
use super::stream::Stream;
use super::{Folder, Table, h5};
use crate::error::{Error, Result};
use crate::weather::Series;

/// What the seal of a sweep's shard names in place of a study.
const MANY_STUDIES: &str = "sweep";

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
    /// Whether it belongs to the sweep that its folder is a scenario of.
    pub is_above: bool,
}

/// A shard that is known to be whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    pub file: ShardFile,
    /// In the order of its rows.
    pub(super) runs: Vec<Run>,
    pub(super) series_rows: usize,
}

/// Consecutive realizations of one study.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Run {
    pub study: String,
    pub indices: Range<u64>,
    pub first_row: usize,
    pub first_series: usize,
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
        (checksum.len() == 8 && u32::from_str_radix(checksum, 16).is_ok()).then_some(Self {
            name,
            span,
            is_above: false,
        })
    }

    pub fn path_in(&self, folder: &Folder) -> PathBuf {
        folder.path().join(self.relative_path())
    }

    /// From its folder, as a virtual dataset names its sources.
    pub(super) fn relative_path(&self) -> String {
        format!("{}{}/{}", if self.is_above { "../../" } else { "" }, folder::SHARDS, self.name)
    }

    pub fn seen_from_a_scenario(&self) -> Self {
        Self { is_above: true, ..self.clone() }
    }

    /// Reads every byte of a shard that has a study which `stamp_of` knows. None if the file has gone since it was
    /// listed, or is a sweep's and has none.
    pub fn verify<'a>(
        &self,
        folder: &Folder,
        stamp_of: impl Fn(&str) -> Option<&'a Stamp>,
    ) -> Result<Option<std::result::Result<Shard, Flaw>>> {
        let path = self.path_in(folder);
        let examine = || {
            let file = File::open(&path)?;
            let Some(study) = seal::study(&file)? else { return Ok(Some(Err(Flaw::Damaged))) };
            let listed = if study == MANY_STUDIES { read_list(&file)? } else { None };
            if listed.as_ref().is_some_and(|(runs, _)| runs.iter().all(|run| stamp_of(&run.study).is_none())) {
                return Ok(None);
            }
            let (runs, series_rows) = match (seal::is_whole(&file, &study)?, listed, stamp_of(&study)) {
                (false, ..) => return Ok(Some(Err(Flaw::Damaged))),
                (true, Some(listed), _) => listed,
                (true, None, None) => return Ok(Some(Err(Flaw::OfAnotherStudy))),
                (true, None, Some(stamp)) => {
                    let (index, mut runs) = (h5::read(&path, |file| file.dataset(h5::INDEX)?.read_raw())?, Vec::new());
                    let series_rows = add_runs(&mut runs, stamp, &index, (0, 0));
                    (runs, series_rows)
                }
            };
            Ok(Some(Ok(Shard { file: self.clone(), runs, series_rows })))
        };
        unless_absent(examine()).map(Option::flatten).map_err(|cause| Error::io("read", &path, cause))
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

/// The runs and the rows of series.
fn read_list(file: &File) -> io::Result<Option<(Vec<Run>, usize)>> {
    let (end, mut length) = (file.metadata()?.len() - 8, [0; 8]);
    file.read_exact_at(&mut length, end)?;
    let Some(start) = end.checked_sub(u64::from_le_bytes(length)) else { return Ok(None) };
    let mut json = vec![0; (end - start) as usize];
    file.read_exact_at(&mut json, start).map(|()| serde_json::from_slice(&json).ok())
}

/// Of rows that follow so many rows and series. Returns the count of series with theirs.
fn add_runs(
    runs: &mut Vec<Run>,
    stamp: &Stamp,
    index: &[u64],
    (mut first_row, mut first_series): (usize, usize),
) -> usize {
    for run in index.chunk_by(|a, b| a + 1 == *b) {
        let indices = run[0]..run[0] + run.len() as u64;
        match runs.last_mut() {
            Some(last) if last.study == stamp.study && last.indices.end == indices.start => {
                last.indices.end = indices.end
            }
            _ => runs.push(Run { study: stamp.study.clone(), indices: indices.clone(), first_row, first_series }),
        }
        first_row += run.len();
        first_series += indices.end.min(stamp.series_below).saturating_sub(indices.start) as usize;
    }
    first_series
}

/// A shard being written. Its series go to the disk as they come, and HDF5 is told of them at the end.
pub struct ShardWriter {
    folder: Folder,
    /// Of the study whose series it holds.
    stamp: Stamp,
    is_of_sweep: bool,
    runs: Vec<Run>,
    hdf5: hdf5::File,
    stream: Stream,
    hasher: XxHash3_64,
    draft: Draft,
    table: Table,
    series_rows: usize,
}

impl ShardWriter {
    pub fn create(folder: &Folder, stamp: &Stamp, is_of_sweep: bool) -> Result<Self> {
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
                series_rows: 0,
                is_of_sweep,
                runs: Vec::new(),
            })
        };
        create().map_err(|cause| failure(folder, &cause))
    }

    pub fn rows(&self) -> usize {
        self.table.rows()
    }

    pub fn series_bytes(&self) -> usize {
        self.series_rows * self.stamp.values_per_year() * size_of::<f32>()
    }

    /// All the series of a shard have one shape.
    pub fn takes_series_of(&self, stamp: &Stamp) -> bool {
        self.series_rows == 0 || (&stamp.series, stamp.horizon_hours) == (&self.stamp.series, self.stamp.horizon_hours)
    }

    /// `series` has the values of those rows whose weather is stored, one after the other.
    pub fn append(&mut self, stamp: &Stamp, rows: &Table, series: &[f32]) -> Result<()> {
        if self.series_rows == 0 && !series.is_empty() {
            self.stamp = stamp.clone();
        }
        self.hasher.write(bytemuck::cast_slice(series));
        self.stream.write(bytemuck::cast_slice(series)).map_err(|cause| failure(&self.folder, &cause))?;
        self.series_rows = add_runs(&mut self.runs, stamp, &rows.index, (self.table.rows(), self.series_rows));
        self.table.append(rows, 0..rows.rows());
        Ok(())
    }

    pub fn finish(self) -> Result<Shard> {
        let folder = self.folder.clone();
        self.seal().map_err(|cause| failure(&folder, &cause))
    }

    fn seal(self) -> io::Result<Shard> {
        let Self { stamp, is_of_sweep, runs, hdf5, stream, hasher, draft, table, series_rows, .. } = self;
        let (hashed_to, study) = (stream.finish()?, if is_of_sweep { MANY_STUDIES } else { &stamp.study });
        h5::between_forks(|| describe(hdf5, &stamp, study, &table, series_rows))?;
        if is_of_sweep {
            let mut list = serde_json::to_vec(&(&runs, series_rows))?;
            list.extend((list.len() as u64).to_le_bytes());
            draft.file().write_all_at(&list, draft.file().metadata()?.len())?;
        }
        let checksum = seal::apply(draft.file(), study, hasher, hashed_to)?;
        let (first, last) = table.index.iter().fold((u64::MAX, 0), |(low, high), &i| (low.min(i), high.max(i)));
        let name = format!("{first:08}-{last:08}-{:08x}.h5", checksum >> 32);
        draft.finish_as(&name)?;
        Ok(Shard { file: ShardFile { name, span: first..=last, is_above: false }, runs, series_rows })
    }
}

/// Declares the series where they already lie, and writes the rest.
fn describe(file: hdf5::File, stamp: &Stamp, study: &str, table: &Table, years: usize) -> hdf5::Result<()> {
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
    h5::write_text(&file, "study", study)?;
    h5::write_table(&file, table, &stamp.currency)?;
    h5::close(file)
}

fn failure(folder: &Folder, cause: &io::Error) -> Error {
    write_error(&folder.shards_path(), cause)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::Outcome;

    fn stamp(horizon_hours: usize) -> Stamp {
        Stamp {
            study: "abc".into(),
            horizon_hours,
            series_below: u64::MAX,
            series: speeds_alone(),
            currency: "EUR".into(),
        }
    }

    fn write(folder: &Folder, stamp: &Stamp, indices: &[u64], is_of_sweep: bool) -> (Shard, Vec<f32>) {
        let speeds: Vec<f32> = (0..indices.len() * stamp.horizon_hours).map(|value| value as f32).collect();
        let mut writer = ShardWriter::create(folder, stamp, is_of_sweep).unwrap();
        for (&index, speeds) in indices.iter().zip(speeds.chunks(stamp.horizon_hours)) {
            let mut row = Table::default();
            row.push(index, Outcome::Infeasible(format!("calm {index}")), 3);
            writer.append(stamp, &row, speeds).unwrap();
        }
        (writer.finish().unwrap(), speeds)
    }

    #[test]
    fn hdf5_reads_back_series_of_any_length() {
        for horizon_hours in [1, 24, 8760, 876_000] {
            let (scratch, stamp) = (tempfile::tempdir().unwrap(), stamp(horizon_hours));
            let folder = Folder::at(scratch.path());
            let (shard, speeds) = write(&folder, &stamp, &[7, 8, 2], horizon_hours > 24);
            assert_eq!(Vec::from_iter(shard.runs.iter().map(|run| run.indices.clone())), [7..9, 2..3]);
            assert_eq!(folder.shard_files().unwrap()[0].verify(&folder, |_| Some(&stamp)), Ok(Some(Ok(shard.clone()))));
            let file = hdf5::File::open(shard.file.path_in(&folder)).unwrap();
            assert!(file.dataset("wind/speed_ms").unwrap().read_raw::<f32>().unwrap() == speeds);
        }
    }

    #[test]
    fn a_changed_byte_anywhere_or_another_length_is_damage() {
        [false, true].into_iter().for_each(is_damage);
    }

    fn is_damage(is_of_sweep: bool) {
        let (scratch, stamp) = (tempfile::tempdir().unwrap(), stamp(24));
        let folder = Folder::at(scratch.path());
        let file = write(&folder, &stamp, &[0, 1], is_of_sweep).0.file;
        let whole = std::fs::read(file.path_in(&folder)).unwrap();
        let flipped = (0..100).chain((100..whole.len()).step_by(97)).map(|at| {
            let mut bytes = whole.clone();
            bytes[at] ^= 1;
            bytes
        });
        for bytes in flipped.chain([Vec::new(), whole[..whole.len() - 1].to_vec(), [&whole[..], &[0]].concat()]) {
            std::fs::write(file.path_in(&folder), bytes).unwrap();
            assert_eq!(file.verify(&folder, |_| Some(&stamp)), Ok(Some(Err(Flaw::Damaged))));
        }
        std::fs::write(file.path_in(&folder), whole).unwrap();
        assert_eq!(file.verify(&folder, |_| None), Ok((!is_of_sweep).then_some(Err(Flaw::OfAnotherStudy))));
    }
}
