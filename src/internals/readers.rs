//! The wind reader on a file.

use std::path::Path;

use crate::input::record::{Needs, RecordFile};

/// The hours in the record at `path`.
pub fn read_hours(path: &Path) -> usize {
    RecordFile::at(path).read(Needs::wind_at(100.0)).expect("a readable record").hours()
}
