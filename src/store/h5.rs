//! What shards and results.h5 have in common, in HDF5's terms.

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::{Once, PoisonError, RwLock, RwLockWriteGuard};

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, FileBuilder, Group, H5Type, Location};

use super::{FORMAT_VERSION, QUANTITIES, Quantity, Status, Table};
use crate::plant::Plant;
use crate::weather::Series;

pub const INDEX: &str = "realizations/index";
pub const SCENARIO: &str = "realizations/scenario";
pub const STATUS_MEANING: &str = "0 optimal, 1 infeasible, 2 unsolved";
pub const STATUS: &str = "realizations/status";
pub const CLIPPED_HOURS: &str = "wind/clipped_hours";
const FAILED_INDEX: &str = "failures/index";
const FAILED_REASON: &str = "failures/reason";
/// Every file has the first this many of `QUANTITIES`.
const FIRST_RELEASE_COLUMNS: usize = 14;

pub fn path_and_unit(series: Series) -> (&'static str, &'static str) {
    match series {
        Series::WindSpeed => ("wind/speed_ms", "m/s"),
        Series::WindOutput => ("wind/output", "MW/MW"),
        Series::SolarOutput => ("solar/output", "MW/MW"),
    }
}

/// For libraries before 1.10.7, which have no other switch, and against a setting that overrides `file_builder`.
///
/// # Safety
/// It sets an environment variable, so the process must have no other thread yet.
pub unsafe fn turn_off_file_locking() {
    // SAFETY: the caller's promise.
    unsafe { std::env::set_var("HDF5_USE_FILE_LOCKING", "FALSE") }
}

pub fn file_builder() -> FileBuilder {
    /// Lets it compile against a library that lacks the switch. The builder's own method goes first.
    #[allow(dead_code)]
    trait WithoutTheSwitch {
        fn file_locking(&mut self, _: bool) -> &mut Self {
            self
        }
    }
    impl WithoutTheSwitch for hdf5::plist::FileAccessBuilder {}

    let mut builder = FileBuilder::new();
    // A buffered write would happen as its dataset is dropped, where a full disk would go unnoticed.
    builder.with_fapl(|access| access.sieve_buf_size(0));
    // HDF5's own locks fail on some NFS and Lustre mounts, and child processes inherit them. No file has two writers.
    builder.with_fapl(|access| access.file_locking(false));
    builder
}

pub fn read<T>(path: &Path, read: impl FnOnce(&hdf5::File) -> hdf5::Result<T>) -> io::Result<T> {
    between_forks(|| read(&file_builder().open(path)?))
}

/// Every use of HDF5 goes through this. A fork waits for it, or the child would find the library locked for ever.
pub fn between_forks<T>(work: impl FnOnce() -> hdf5::Result<T>) -> io::Result<T> {
    static IN_USE: RwLock<()> = RwLock::new(());
    static WATCHING: Once = Once::new();
    thread_local!(static FORKING: Cell<Option<RwLockWriteGuard<'static, ()>>> = const { Cell::new(None) });
    extern "C" fn before() {
        FORKING.set(Some(IN_USE.write().unwrap_or_else(PoisonError::into_inner)));
    }
    extern "C" fn after() {
        FORKING.set(None);
    }
    // SAFETY: the handlers only take a lock and free it again, on the thread that forks.
    WATCHING.call_once(|| _ = unsafe { libc::pthread_atfork(Some(before), Some(after), Some(after)) });
    let _in_use = IN_USE.read().unwrap_or_else(PoisonError::into_inner);
    work().map_err(io_error)
}

/// Flushes first, since the library does not recover from a close that fails.
pub fn close(file: hdf5::File) -> hdf5::Result<()> {
    file.flush()?;
    file.close()
}

pub fn write_versions(file: &hdf5::File) -> hdf5::Result<()> {
    write_attribute(file, "format_version", &FORMAT_VERSION)?;
    write_text(file, "h2plan_version", env!("CARGO_PKG_VERSION"))
}

pub fn write_attribute<T: H5Type>(on: &Location, name: &str, value: &T) -> hdf5::Result<()> {
    on.new_attr::<T>().create(name)?.write_scalar(value)
}

pub fn write_text(on: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    write_attribute(on, name, &unicode(text))
}

pub fn unicode(text: &str) -> VarLenUnicode {
    text.replace('\0', "\u{fffd}").parse().expect("only a NUL is refused")
}

pub fn write_table(file: &Group, table: &Table, currency: &str) -> hdf5::Result<()> {
    write_column(file, INDEX, &table.index)?;
    write_text(&*write_column(file, STATUS, &table.status)?, "meaning", STATUS_MEANING)?;
    for (quantity, values) in QUANTITIES.iter().zip(&table.values) {
        let column = write_column(file, &format!("realizations/{}", quantity.name), values)?;
        write_text(&column, "units", &quantity.unit(currency))?;
    }
    write_text(&*write_column(file, CLIPPED_HOURS, &table.clipped_hours)?, "units", "h")?;
    write_failures(file, table.failed_rows().map(|(row, reason)| (table.index[row], reason))).map(drop)
}

/// Returns the datasets of the realizations and of the reasons.
pub fn write_failures<'a>(
    file: &Group,
    failures: impl Iterator<Item = (u64, &'a str)>,
) -> hdf5::Result<(Dataset, Dataset)> {
    const AT_ONCE: usize = 4096;
    let (indices, texts): (Vec<u64>, Vec<&str>) = failures.unzip();
    let reasons =
        file.new_dataset::<VarLenUnicode>().obj_track_times(false).shape(texts.len()).create(FAILED_REASON)?;
    // A part at a time, since each needs a copy in the library's form.
    for (first, part) in (0..).step_by(AT_ONCE).zip(texts.chunks(AT_ONCE)) {
        reasons.write_slice(&Vec::from_iter(part.iter().copied().map(unicode)), first..first + part.len())?;
    }
    Ok((write_column(file, FAILED_INDEX, &indices)?, reasons))
}

pub fn write_column<T: H5Type>(file: &Group, name: &str, values: &[T]) -> hdf5::Result<Dataset> {
    file.new_dataset_builder().obj_track_times(false).with_data(values).create(name)
}

pub fn read_rows<T: H5Type>(file: &Group, name: &str, rows: &Range<usize>) -> hdf5::Result<Vec<T>> {
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    Ok(file.dataset(name)?.read_slice_1d(rows.clone())?.into_raw_vec_and_offset().0)
}

/// Gives the plant of a file that lacks some columns, because an earlier release wrote it.
pub type PlantOf<'a> = &'a dyn Fn() -> crate::error::Result<Plant>;

/// Without its scenarios.
pub fn read_table(file: &Group, rows: Range<usize>, plant: PlantOf) -> hdf5::Result<Table> {
    let mut table = Table {
        index: read_rows(file, INDEX, &rows)?,
        status: read_rows(file, STATUS, &rows)?,
        clipped_hours: read_rows(file, CLIPPED_HOURS, &rows)?,
        ..Table::default()
    };
    for (quantity, values) in QUANTITIES.iter().zip(&mut table.values) {
        *values = read_column(file, quantity.name, &rows, plant)?;
    }
    let failed = |statuses: &[u8]| statuses.iter().filter(|&&status| status != Status::Optimal as u8).count();
    if let count @ 1.. = failed(&table.status) {
        let before = failed(&read_rows(file, STATUS, &(0..rows.start))?);
        let reasons: Vec<VarLenUnicode> = read_rows(file, FAILED_REASON, &(before..before + count))?;
        table.reasons = reasons.iter().map(ToString::to_string).collect();
    }
    Ok(table)
}

pub fn read_column(file: &Group, name: &str, rows: &Range<usize>, plant: PlantOf) -> hdf5::Result<Vec<f64>> {
    let path = format!("realizations/{name}");
    if !QUANTITIES[FIRST_RELEASE_COLUMNS..].iter().any(|later| later.name == name) || file.link_exists(&path) {
        return read_rows(file, &path, rows);
    }
    let (plant, quantity) = (plant().map_err(|error| error.to_string())?, Quantity::named(name));
    let years = read_rows::<u8>(file, STATUS, rows)?.into_iter().zip(read_rows(file, "realizations/hydrogen_t", rows)?);
    let worked_out = |(status, hydrogen_t)| {
        if status == Status::Optimal as u8 { quantity.before_its_column(&plant, hydrogen_t) } else { f64::NAN }
    };
    Ok(years.map(worked_out).collect())
}

/// Recovers the system's error, such as a full disk, from the depths of the library's.
fn io_error(error: hdf5::Error) -> io::Error {
    let errno = |text: &str| text.split_once("errno = ")?.1.split(',').next()?.parse().ok();
    let frames = error
        .stack()
        .into_iter()
        .flat_map(|stack| stack.iter().map(|frame| frame.desc().to_owned()).collect::<Vec<_>>());
    match frames.filter_map(|text| errno(&text)).next() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::other(error.to_string()),
    }
}
