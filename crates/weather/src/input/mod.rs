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

/// What a reader assumed, repaired or could not settle.
#[derive(Debug, Clone, Default)]
pub struct Remarks {
    pub notes: Vec<String>,
    /// What the user should look at.
    pub warnings: Vec<String>,
    /// Guesses that could move the answer, each with the key that settles it. A study refuses them.
    pub doubts: Vec<String>,
}

impl Remarks {
    /// Adds those of `other` that are new.
    pub fn absorb(&mut self, other: Self) {
        let ours = [&mut self.notes, &mut self.warnings, &mut self.doubts];
        for (ours, its) in ours.into_iter().zip([other.notes, other.warnings, other.doubts]) {
            for line in its {
                if !ours.contains(&line) {
                    ours.push(line);
                }
            }
        }
    }

    pub fn reworded(mut self, reword: impl Fn(&str) -> String) -> Self {
        let lines = self.notes.iter_mut().chain(&mut self.warnings).chain(&mut self.doubts);
        lines.for_each(|line| *line = reword(line));
        self
    }

    /// What a study cannot go on with.
    pub fn refuse_doubts(&self) -> Result<(), Problem> {
        if self.doubts.is_empty() { Ok(()) } else { Err(self.doubts.join("\n  ")) }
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
