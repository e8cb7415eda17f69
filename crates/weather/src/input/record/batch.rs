//! Files with one header and different dates are read as one table, since finding a layout costs far more than a day's rows.

use std::sync::LazyLock;

use regex::Regex;

use crate::input::document::{self, Body, Document};
use crate::input::table::Table;

/// Of files with different headers, so many kinds are joined.
const MOST_KINDS: usize = 32;

/// The line of the joined text on which each file's rows start, and the file's name.
#[derive(Default)]
pub struct Members {
    pub starts: Vec<(usize, String)>,
    header_lines: usize,
}

pub struct Batch {
    pub documents: Vec<Document>,
    /// Of the first document, with the rows of the others.
    pub text: String,
    pub members: Members,
    next_line: usize,
}

/// Every document is in one batch.
pub fn batches(documents: Vec<Document>) -> Vec<Batch> {
    let (mut batches, mut open) = (Vec::<Batch>::new(), Vec::<usize>::new());
    let is_many = documents.len() > 2;
    for document in documents {
        let text = document.body.text().unwrap_or_default();
        let found = open.iter().find_map(|&at| Some((at, batches[at].rows_of(text)?)));
        let (at, rows) = found.unwrap_or_else(|| {
            let table = (is_many && open.len() < MOST_KINDS).then(|| Table::parse(text).ok()).flatten();
            let header_lines = table.filter(|table| table.other_table.is_none()).map_or(0, |table| table.top_line - 1);
            open.extend((header_lines > 0).then_some(batches.len()));
            let members = Members { starts: Vec::new(), header_lines };
            batches.push(Batch { documents: Vec::new(), text: String::new(), members, next_line: 1 });
            (batches.len() - 1, if header_lines > 0 { text } else { "" })
        });
        let batch = &mut batches[at];
        batch.members.starts.push((batch.next_line, document.name.clone()));
        batch.next_line += rows.lines().count();
        batch.text.extend([rows, if rows.ends_with('\n') || rows.is_empty() { "" } else { "\n" }]);
        batch.documents.push(document);
    }
    batches
}

impl Batch {
    /// What follows the header, if `text` has this batch's. The dates in it may differ.
    fn rows_of<'a>(&self, mut text: &'a str) -> Option<&'a str> {
        static DATE: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}([ T][0-9:]+)?").expect("a valid pattern")
        });
        for own in self.text.lines().take(self.members.header_lines) {
            let (line, rest) = text.split_once('\n')?;
            text = (line == own || DATE.replace_all(line, "") == DATE.replace_all(own, "")).then_some(rest)?;
        }
        Some(text)
    }

    pub fn joined(&mut self) -> Document {
        Document { name: self.documents[0].name.clone(), body: Body::Text(std::mem::take(&mut self.text)) }
    }
}

impl Members {
    /// The file that a line of the joined text is from.
    fn at(&self, line: usize) -> usize {
        self.starts.partition_point(|(start, _)| *start <= line).saturating_sub(1)
    }

    /// Whether no two files hold the same time, but for where one ends and the next starts.
    pub fn are_apart(&self, stamps: impl Iterator<Item = (usize, i64)>) -> bool {
        let mut spans = vec![(i64::MAX, i64::MIN); self.starts.len()];
        for (line, seconds) in stamps {
            let span = &mut spans[self.at(line)];
            *span = (span.0.min(seconds), span.1.max(seconds));
        }
        spans.sort_unstable();
        spans.windows(2).all(|pair| pair[0].1 <= pair[1].0 && pair[0] != pair[1])
            && spans.last().is_some_and(|last| last.0 <= last.1)
    }

    /// `message` with the file that it is about, and that file's own line.
    pub fn about(&self, message: &str) -> Option<String> {
        static LINE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"line ([0-9]+)").expect("a valid pattern"));
        let line: usize = LINE.captures(message)?[1].parse().ok()?;
        let (start, name) = self.starts.get(self.at(line)).filter(|(start, _)| *start > 1)?;
        Some(document::about(name, &LINE.replace(message, format!("line {}", line - start + 1 + self.header_lines))))
    }
}
