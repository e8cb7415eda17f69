//! The user's files: bytes to text, text to tables, and the power curves and demands that a job names.
//!
//! Every reader takes the same road. `listing` finds the files and `unpack` opens archives. `text` decodes text and
//! `table` finds its header and rows, while `formats` makes the same kind of table from other files. `number` and
//! `stamp` read the cells, and `time` dates the rows. What a weather record means is `record`'s subject.

pub mod curve;
pub mod demand;
pub mod document;
mod file;
pub mod formats;
pub mod listing;
pub mod number;
pub mod place;
mod profile;
pub mod record;
pub mod series;
pub mod stamp;
pub mod sun;
pub mod table;
mod text;
pub mod time;
pub mod unit;
pub mod unpack;
pub mod words;

pub use file::{fingerprint, read_text};
pub use profile::Profile;

/// What is wrong inside a file, with the place and the remedy. The caller adds the file's name.
pub type Problem = String;

/// What a reader assumed or repaired. A warning is something that the user should look at.
#[derive(Debug, Default)]
pub struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Remarks {
    /// Adds those of `other` that are new.
    pub fn absorb(&mut self, other: Self) {
        for (ours, its) in [(&mut self.notes, other.notes), (&mut self.warnings, other.warnings)] {
            for line in its {
                if !ours.contains(&line) {
                    ours.push(line);
                }
            }
        }
    }
}

/// A cell or a name as messages show it: in quotes, on one line, and cut if it is long.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text))
}

/// A file's own text made safe for a terminal.
pub fn printable(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown
}

/// The first few of `names`, quoted, and how many more there are.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 16;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(MOST).map(|name| quoted(name.as_ref())).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// "1 row", "2 rows".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to four significant digits, without the zeros that would end it.
pub fn short(number: f64) -> String {
    format!("{number:.3e}").parse().unwrap_or(number).to_string()
}
