//! h2plan replaces only what it wrote. It knows its files by what they hold, since anybody may use their names.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::Path;

use super::*;
use crate::error::{Error, Result};

/// A file's marks lie this near its start.
const MARKED_BYTES: u64 = 16_384;

/// A kind of file that h2plan writes.
#[derive(Clone, Copy)]
pub struct Kind {
    noun: &'static str,
    /// Texts that every such file has, whichever release wrote it.
    marks: &'static [&'static str],
}

impl Kind {
    pub const MPS: Self = Self { noun: "an MPS file", marks: &["NAME h2plan "] };
    pub const MODEL: Self = Self { noun: "a saved wind model", marks: &["\"format\"", "\"h2plan wind model\""] };
    pub const PAGE: Self = Self { noun: "a report", marks: &[" · h2plan</title>"] };
    pub const CHART: Self = Self { noun: "a chart", marks: &["<desc>Drawn by h2plan</desc>"] };
    pub const CHART_DATA: Self = Self { noun: "the data of a chart", marks: &["series,shape"] };

    /// Of a file in a result folder.
    pub(super) fn named(name: &str) -> Option<Self> {
        const VERSION: &str = "\"format_version\"";
        let marks: &[&str] = match name {
            STUDY => &[VERSION, "\"h2plan_version\""],
            PROVENANCE => &[VERSION, "\"invocations\""],
            SUMMARY => &[VERSION, "\"requested\""],
            RESULTS | MAP | LIFETIME => &["h2plan_version"],
            REALIZATIONS => &["index,status,wind_mw,"],
            FAILURES => &["index,status,reason"],
            LIFE_YEARS => &["life,year,held,status,"],
            _ if name == OF_LIFETIME.years => &["life,status,lcoh_per_kg,"],
            _ if name == OF_LIFETIME.answer => &[VERSION, "\"reliability_by_year\""],
            _ if name == OF_DESIGN.answer => &[VERSION, "\"minimized\""],
            _ if name == OF_EVALUATION.answer => &[VERSION, "\"first_realization\""],
            _ if all_names().any(|names| [names.sweep, names.pending].contains(&name)) => &[VERSION, "\"arguments\""],
            _ if all_names().any(|names| names.sweep_summary == name) => &[VERSION, "\"skipped\""],
            _ if all_names().any(|names| names.table == name) => &["scenario,", ",lcoh_per_kg_mean,"],
            _ if all_names().any(|names| names.years == name) => &["first_day,held,status,"],
            REPORT => Self::PAGE.marks,
            _ => return None,
        };
        Some(Self { noun: "a result", marks })
    }

    pub(super) fn is_at(self, path: &Path) -> bool {
        let mut start = Vec::new();
        File::open(path).and_then(|file| file.take(MARKED_BYTES).read_to_end(&mut start)).is_ok()
            && self.marks.iter().all(|mark| String::from_utf8_lossy(&start).contains(mark))
    }

    /// Whether writing one at `path` would lose anything but an earlier one.
    pub(super) fn would_lose(self, path: &Path) -> bool {
        path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) && !self.is_at(path) && path.exists()
    }

    /// For a path that the user chose. Call it before the work, too.
    pub fn check_destination(self, path: &Path) -> Result<()> {
        if path.is_dir() {
            Err(Error::in_file(path, "this is a folder; give a file's name"))
        } else if self.would_lose(path) {
            let noun = self.noun;
            Err(Error::in_file(path, format_args!("this exists and is not {noun} from h2plan; give another name")))
        } else {
            Ok(())
        }
    }

    /// Writes to a path that the user chose. A file appears whole or not at all, and a pipe is written in place.
    pub fn write(self, path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.check_destination(path)?;
        let fill = |file: &File| {
            let mut out = BufWriter::new(file);
            fill(&mut out).and_then(|()| out.flush())
        };
        let write = || {
            if path.exists() && !path.is_file() {
                return fill(&File::create(path)?);
            }
            // A link stays a link.
            let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let directory = target.parent().ok_or(ErrorKind::InvalidInput)?;
            std::fs::create_dir_all(directory)?;
            let draft = draft::Draft::within(directory)?;
            fill(draft.file())?;
            draft.finish_as(target.file_name().ok_or(ErrorKind::InvalidInput)?)
        };
        match write() {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::io("write", path, cause)),
            _ => Ok(()),
        }
    }
}
