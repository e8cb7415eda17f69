//! One file, member of an archive or sheet of a workbook.

use super::table::Table;
use super::{Problem, printable};

pub struct Document {
    /// Empty for a single plain file.
    pub name: String,
    pub body: Body,
}

pub enum Body {
    Text(String),
    /// A table from a file that is not text, and the name of that file's format.
    Table(&'static str, Table),
    /// An archive or a folder may hold such files beside the data.
    Unreadable(Problem),
}

impl Body {
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn table(&self) -> Result<Table, Problem> {
        match self {
            Self::Text(text) => Table::parse(text),
            Self::Table(_, table) => Ok(table.clone()),
            Self::Unreadable(problem) => Err(problem.clone()),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Table(_, table) => table.bytes(),
            Self::Unreadable(_) => 0,
        }
    }
}

/// `message`, saying which file, member or sheet it is about.
pub fn about(name: &str, message: &str) -> String {
    if name.is_empty() { message.into() } else { format!("in {}: {message}", printable(name)) }
}

const PART: &str = "table no. ";

/// The name of one of several tables in a download, counted from 0.
pub fn part_name(download: &str, index: usize) -> String {
    format!("{download} {PART}{}", index + 1).trim().into()
}

/// The download that `part_name` named this sheet for.
pub fn download_of(name: &str) -> Option<&str> {
    name.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix(PART)
}
