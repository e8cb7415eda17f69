//! What shards and results.h5 have in common, in HDF5's terms.

use std::cell::Cell;
use std::io;
use std::path::Path;
use std::sync::{Once, PoisonError, RwLock, RwLockWriteGuard};

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, FileBuilder, Group, H5Type, Location};

use super::{FORMAT_VERSION, QUANTITIES, Quantity, Status, Table};
use crate::plant::Plant;
use crate::weather::Series;

pub const INDEX: &str = "realizations/index";
const STATUS: &str = "realizations/status";
const CLIPPED_HOURS: &str = "wind/clipped_hours";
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

fn unicode(text: &str) -> VarLenUnicode {
    text.replace('\0', "\u{fffd}").parse().expect("only a NUL is refused")
}

/// `write_figures` makes the dataset of each quantity, at the path that it is given.
pub fn write_table<'a>(
    file: &Group,
    table: &'a Table,
    currency: &str,
    mut write_figures: impl FnMut(&str, &'a [f64]) -> hdf5::Result<Dataset>,
) -> hdf5::Result<()> {
    write_column(file, INDEX, &table.index)?;
    let status = write_column(file, STATUS, &table.status)?;
    write_text(&status, "meaning", "0 optimal, 1 infeasible, 2 unsolved")?;
    for (quantity, values) in QUANTITIES.iter().zip(&table.values) {
        let column = write_figures(&format!("realizations/{}", quantity.name), values)?;
        write_text(&column, "units", &quantity.unit(currency))?;
    }
    let clipped = write_column(file, CLIPPED_HOURS, &table.clipped_hours)?;
    write_text(&clipped, "units", "h")?;
    write_column(file, FAILED_INDEX, &table.reasons.iter().map(|(index, _)| *index).collect::<Vec<_>>())?;
    let reasons = file.new_dataset::<VarLenUnicode>().shape(table.reasons.len()).create(FAILED_REASON)?;
    // A part at a time, since each needs a copy in the library's form.
    for (first, part) in (0..).step_by(REASONS_AT_ONCE).zip(table.reasons.chunks(REASONS_AT_ONCE)) {
        let texts: Vec<VarLenUnicode> = part.iter().map(|(_, reason)| unicode(reason)).collect();
        reasons.write_slice(&texts, first..first + part.len())?;
    }
    Ok(())
}

const REASONS_AT_ONCE: usize = 4096;

pub fn write_column<T: H5Type>(file: &Group, name: &str, values: &[T]) -> hdf5::Result<Dataset> {
    file.new_dataset_builder().obj_track_times(false).with_data(values).create(name)
}

/// `plant` gives the columns that an earlier release did not write.
pub fn read_table(file: &Group, plant: &Plant) -> hdf5::Result<Table> {
    let mut table = Table {
        index: file.dataset(INDEX)?.read_raw()?,
        status: file.dataset(STATUS)?.read_raw()?,
        clipped_hours: file.dataset(CLIPPED_HOURS)?.read_raw()?,
        ..Table::default()
    };
    for (quantity, values) in QUANTITIES.iter().zip(&mut table.values) {
        *values = read_column(file, quantity.name, plant)?;
    }
    let (failed, reasons) = (file.dataset(FAILED_INDEX)?.read_raw::<u64>()?, file.dataset(FAILED_REASON)?);
    for (first, part) in (0..).step_by(REASONS_AT_ONCE).zip(failed.chunks(REASONS_AT_ONCE)) {
        let texts = reasons.read_slice_1d::<VarLenUnicode, _>(first..first + part.len())?;
        table.reasons.extend(part.iter().copied().zip(texts.iter().map(ToString::to_string)));
    }
    let mut lengths = table.values.iter().map(Vec::len).chain([table.status.len(), table.clipped_hours.len()]);
    if lengths.any(|length| length != table.rows()) {
        return Err("its columns differ in length".into());
    }
    Ok(table)
}

pub fn read_column(file: &Group, name: &str, plant: &Plant) -> hdf5::Result<Vec<f64>> {
    let path = format!("realizations/{name}");
    if file.link_exists(&path) || !QUANTITIES[FIRST_RELEASE_COLUMNS..].iter().any(|later| later.name == name) {
        return file.dataset(&path)?.read_raw();
    }
    let (statuses, quantity) = (file.dataset(STATUS)?.read_raw::<u8>()?, Quantity::named(name));
    let worked_out = |hydrogen_t| quantity.before_its_column(plant, hydrogen_t);
    let mut values = match worked_out(1.0) {
        same if same == worked_out(2.0) => vec![same; statuses.len()],
        _ => read_column(file, "hydrogen_t", plant)?.into_iter().map(worked_out).collect(),
    };
    let without_figures = values.iter_mut().zip(statuses).filter(|(_, status)| *status != Status::Optimal as u8);
    without_figures.for_each(|(value, _)| *value = f64::NAN);
    Ok(values)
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
