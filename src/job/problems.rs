//! What is wrong with a job, gathered so that it can all be told at once.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// More than this many problems are counted but not shown.
const MOST_SHOWN: usize = 40;

/// Where a value came from. A later variant overrides an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// Left out of the job.
    Default,
    Line(usize),
    SweepLine(usize),
    /// A line of the table of cases.
    Case(usize),
    /// A flag of the command that wrote the folder which the job is taken from.
    EarlierFlag,
    Flag(Flag),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flag {
    Engine,
    Realizations,
    Seed,
    Set,
}

impl Origin {
    pub fn overrides(self, other: Self) -> bool {
        self > other && std::mem::discriminant(&self) != std::mem::discriminant(&other)
    }

    fn line(self) -> Option<usize> {
        match self {
            Self::Line(line) | Self::SweepLine(line) => Some(line),
            _ => None,
        }
    }
}

/// Each remark is kept once, though every scenario of a sweep may raise it.
pub struct Problems {
    path: PathBuf,
    /// What messages call the table of cases.
    pub table: String,
    is_stored: bool,
    errors: Vec<(Origin, String)>,
    warnings: Vec<(Origin, String)>,
}

impl Problems {
    pub fn new(path: &Path) -> Self {
        Self {
            path: path.into(),
            table: "sweep.cases".into(),
            is_stored: false,
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn of_stored_job() -> Self {
        Self { is_stored: true, ..Self::new(Path::new("its job")) }
    }

    /// For a stored job that flags may change, whose own values stand.
    pub fn accept_earlier_choices(&mut self) {
        self.is_stored = true;
    }

    /// An error in a job that could be computed, but hardly rightly. An earlier release may have accepted it, so a
    /// stored job passes.
    pub fn refuse(&mut self, origin: Origin, text: impl Display) {
        if !self.is_stored || matches!(origin, Origin::Flag(_)) {
            self.error(origin, text);
        }
    }

    pub fn error(&mut self, origin: Origin, text: impl Display) {
        keep(&mut self.errors, origin, text);
    }

    pub fn warn(&mut self, origin: Origin, text: impl Display) {
        keep(&mut self.warnings, origin, text);
    }

    /// The warnings, unless there are errors.
    pub fn finish(mut self) -> Result<Vec<String>> {
        let path = self.path.display();
        if self.errors.is_empty() {
            return Ok(self.warnings.iter().map(|remark| format!("{path}: {}", self.placed(remark))).collect());
        }
        self.errors.sort_by_key(|(origin, _)| origin.line().unwrap_or(usize::MAX));
        let shown: Vec<String> = self.errors.iter().take(MOST_SHOWN).map(|remark| self.placed(remark)).collect();
        Err(Error::Input(match self.errors.len() {
            1 => format!("{path}: {}", shown[0]),
            count @ ..=MOST_SHOWN => format!("{path} has {count} problems:\n  {}", shown.join("\n  ")),
            _ => format!("{path} has more than {MOST_SHOWN} problems, among them:\n  {}", shown.join("\n  ")),
        }))
    }

    fn placed(&self, (origin, text): &(Origin, String)) -> String {
        match origin {
            Origin::Default | Origin::EarlierFlag => text.clone(),
            Origin::Line(line) | Origin::SweepLine(line) => format!("line {line}: {text}"),
            Origin::Case(line) => format!("{}, row {line}: {text}", self.table),
            Origin::Flag(flag) => format!("--{}: {text}", format!("{flag:?}").to_lowercase()),
        }
    }

    pub fn first_error(self) -> Option<(Origin, String)> {
        self.errors.into_iter().next()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether further errors would go unshown, so that looking for them is a waste.
    pub fn is_full(&self) -> bool {
        self.errors.len() > MOST_SHOWN
    }
}

fn keep(remarks: &mut Vec<(Origin, String)>, origin: Origin, text: impl Display) {
    if remarks.len() <= MOST_SHOWN {
        let remark = (origin, text.to_string());
        if !remarks.contains(&remark) {
            remarks.push(remark);
        }
    }
}
