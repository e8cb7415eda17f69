//! history/: every design and evaluation that was made in a folder. Nothing in it is ever removed.
//!
//! Each entry is a result folder of its own, so it has the job that made it.

use super::draft::write_error;
use super::folder::names_in;
use super::*;
use crate::error::Result;

const HISTORY: &str = "history";

impl Folder {
    /// A new and empty entry, for the file `name`.
    pub fn new_entry(&self, name: &str) -> Result<Self> {
        let number = self.entries()?.last().map_or(1, |(last, _)| last.saturating_add(1));
        let stem = name.split('.').next().unwrap_or(name);
        let entry = Self::at(self.path().join(HISTORY).join(format!("{number:03}-{stem}")));
        entry.create().map(|()| entry)
    }

    /// A study.json may take megabytes, and is often that of the entry before. Writing another one undoes the link.
    pub fn link_study_of(&self, other: &Self) {
        // Without links, it only takes more room.
        let _ = std::fs::hard_link(other.path().join(STUDY), self.path().join(STUDY));
    }

    /// An entry needs no history of its own.
    pub fn put_in_entry(&self, Ready { name, draft }: Ready) -> Result<()> {
        draft.finish_as(&name).map_err(|cause| write_error(&self.path().join(name), &cause))
    }

    /// Those that hold a file of this name, the latest first.
    pub fn entries_with(&self, name: &str) -> Result<impl Iterator<Item = Self>> {
        Ok(self.entries()?.into_iter().rev().map(|(_, entry)| entry).filter(move |entry| entry.has(name)))
    }

    /// The latest entry whose file `name` has this text.
    pub fn entry_of(&self, name: &str, text: &str) -> Result<Option<Self>> {
        Ok(self.entries_with(name)?.find(|entry| entry.holds(name, text)))
    }

    /// Comes before any file is replaced or removed, and keeps what could not be made again.
    pub(super) fn make_way(&self, name: &str) -> Result<()> {
        let path = self.path().join(name);
        if Kind::named(name).is_some_and(|kind| kind.would_lose(&path)) {
            let aside = self.new_entry("other")?.path().join(name);
            return std::fs::rename(&path, &aside).map_err(|cause| write_error(&aside, &cause));
        }
        if (name == STUDY
            || ANSWERS.iter().any(|names| names.answer == name || names.tables().any(|table| table == name)))
            && self.has(name)
        {
            self.keep_answers()?;
        }
        Ok(())
    }

    /// Gives an entry to each answer that has none, because an earlier release wrote it or it was edited.
    pub fn keep_answers(&self) -> Result<()> {
        for answer in ANSWERS.map(|names| names.answer).into_iter().filter(|answer| self.wrote(answer)) {
            if self.entry_of(answer, &self.read_text(answer)?.unwrap_or_default())?.is_none() {
                let entry = self.new_entry(answer)?;
                for name in [STUDY, PROVENANCE, answer] {
                    self.read_text(name)?.iter().try_for_each(|text| entry.write(name, text.as_bytes()))?;
                }
            }
        }
        Ok(())
    }

    /// Moves a sweep's table of designs or evaluations into an entry, with the scenarios that it is of.
    pub fn keep_sweep(&self, names: &Names) -> Result<()> {
        if !self.wrote(names.table) {
            return Ok(());
        }
        let entry = self.new_entry(names.table)?;
        self.read_text(names.sweep)?.iter().try_for_each(|text| entry.write(names.sweep, text.as_bytes()))?;
        for name in [names.sweep_summary, names.years, names.table].into_iter().filter(|name| self.has(name)) {
            std::fs::rename(self.path().join(name), entry.path().join(name))
                .map_err(|cause| write_error(entry.path(), &cause))?;
        }
        Ok(())
    }

    pub(super) fn has_history(&self) -> bool {
        self.has(HISTORY)
    }

    /// With their numbers, in order.
    fn entries(&self) -> Result<Vec<(u64, Self)>> {
        let history = self.path().join(HISTORY);
        let numbered = |name: &String| Some((name.split_once('-')?.0.parse().ok()?, Self::at(history.join(name))));
        let mut entries: Vec<(u64, Self)> = names_in(&history)?.iter().filter_map(numbered).collect();
        entries.sort_by_key(|(number, _)| *number);
        Ok(entries)
    }
}
