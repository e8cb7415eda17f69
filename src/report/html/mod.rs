//! report.html: one file with no script, made from the result folder alone.
//!
//! `sections` has what the page says. `layout`, `figures` and `plot` have how it is shown.

mod figures;
mod findings;
mod layout;
mod plot;
mod sections;

use crate::error::{Error, Result};
use crate::store::{self, Folder};
use crate::study::{Answers, Contents, Stored, quoted};
use findings::Findings;

/// A larger sweep would spend more on its pages than anyone reads. `report` makes any one of them.
const MOST_SCENARIO_PAGES: usize = 32;

/// Writes the folder's page, and for a sweep those of its scenarios.
pub fn write(folder: &Folder) -> Result<()> {
    let _editing = folder.lock_for_editing()?;
    let contents = Contents::read(folder.path())?;
    let Some(manifest) = &contents.sweep else { return write_study(&contents.studies[0]) };
    let summary = folder.read_json(store::SUMMARY)?.ok_or_else(|| no_results(folder))?;
    let has_page = |stored: &&Stored| contents.studies.len() <= MOST_SCENARIO_PAGES || stored.folder.has(store::REPORT);
    contents.studies.iter().filter(has_page).try_for_each(write_study)?;
    folder.write(store::REPORT, sections::of_sweep(&contents, manifest, &summary)?.html().as_bytes())
}

fn write_study(stored: &Stored) -> Result<()> {
    stored.folder.write(store::REPORT, page(&Answers::read(stored.clone())?)?.as_bytes())
}

/// Of one study. The years of its run are read from the folder.
pub fn page(answers: &Answers) -> Result<String> {
    let findings = Findings::read(answers)?.ok_or_else(|| no_results(&answers.stored.folder))?;
    Ok(sections::of_study(&findings)?.html())
}

fn no_results(folder: &Folder) -> Error {
    let reduce = format!("h2plan reduce {} --partial", quoted(&folder.to_string()));
    Error::in_file(folder.path(), format_args!("no results yet; finish the run, or merge what it has with `{reduce}`"))
}
