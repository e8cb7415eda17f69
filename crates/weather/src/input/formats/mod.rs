//! Formats that are not tables of text. Each becomes a table, so that the same readers serve all.

pub mod json;
pub mod netcdf;
pub mod parquet;
pub mod workbook;

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::Problem;

/// Runs another crate's decoder. Such a decoder may panic on a damaged file, which is then reported as damaged.
fn decode<T>(format: &str, decoder: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });
    static QUIET_WHILE_DECODING: Once = Once::new();
    QUIET_WHILE_DECODING.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |about| {
            if !IS_DECODING.get() {
                usual(about);
            }
        }));
    });
    IS_DECODING.set(true);
    let decoded = panic::catch_unwind(AssertUnwindSafe(decoder));
    IS_DECODING.set(false);
    decoded.unwrap_or_else(|_| Err(damaged(format, "its parts do not fit together")))
}

/// Why a decoder gave up. A sound file may use a feature that it lacks.
fn damaged(format: &str, cause: impl Display) -> Problem {
    let cause = cause.to_string();
    let is_sound = [
        "unsupported filter",
        "unsupported feature",
        "unsupported encoding",
        "resource limit",
        "NYI",
        "Disabled feature",
    ]
    .iter()
    .any(|sign| cause.contains(sign));
    match super::printable(&cause) {
        cause if is_sound => format!(
            "this {format} file has a kind of compression or layout that is not read ({cause}); save it with zlib (gzip) or no compression, or as CSV"
        ),
        cause => format!("this {format} file is damaged or cut short ({cause}); download or save it again"),
    }
}
