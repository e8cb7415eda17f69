//! report.html: one file with no script, made from the result folder alone.
//!
//! `sections` has what the page says. `layout`, `figures` and `plot` have how it is shown.

mod charts;
mod figures;
mod findings;
mod layout;
mod plot;
mod sections;

pub use charts::{write_charts_of_study, write_charts_of_sweeps};

use rayon::prelude::*;

use super::compared::Compared;
use crate::error::{Error, Result};
use crate::store::{self, Folder};
use crate::study::sweep::{MOST_PAGES, Sweep};
use crate::study::{Answers, Contents, Of, Stored, quoted};
use findings::Findings;

/// Writes the folder's page, and for a sweep those of its scenarios: all of them, or those that are out of date.
pub fn write(folder: &Folder, renews_all: bool) -> Result<()> {
    let _editing = folder.lock_for_editing()?;
    let sweeps = match Contents::read(folder.path())? {
        Contents::Study(stored) => return write_study(&stored),
        Contents::Sweeps(sweeps) => sweeps,
    };
    let (page, count) = page_of_sweeps(folder, &sweeps)?;
    let has_page =
        |own: &Folder| (own.has(store::REPORT) || count <= MOST_PAGES) && Of::ALL.iter().any(|of| own.has(of.file()));
    let with_pages = Vec::from_iter(
        folder
            .scenarios()?
            .into_iter()
            .map(|number| folder.scenario(number))
            .filter(has_page)
            .filter(|own| renews_all || !has_current_page(own)),
    );
    with_pages.into_par_iter().try_for_each(|own| write_study(&Stored::read(own)?))?;
    folder.write(store::REPORT, page.as_bytes())
}

fn has_current_page(folder: &Folder) -> bool {
    let changed = |name: &str| folder.path().join(name).metadata().and_then(|about| about.modified()).ok();
    let mut sources = Of::ALL.map(|of| of.file()).into_iter().chain([store::STUDY]);
    sources.all(|name| changed(name) < changed(store::REPORT))
}

/// With the count of scenarios.
fn page_of_sweeps(folder: &Folder, sweeps: &[Sweep]) -> Result<(String, usize)> {
    let totals = sweeps.iter().map(Sweep::totals).collect::<Result<Vec<_>>>()?;
    let reduced =
        sweeps.iter().zip(&totals).filter_map(|(sweep, totals)| Some(Compared::read(sweep, totals.as_ref()?)));
    let reduced = reduced.collect::<Result<Vec<_>>>()?;
    let count = reduced.first().ok_or_else(|| no_results(folder))?.sweep.scenarios.len();
    Ok((sections::of_sweeps(reduced)?.html(), count))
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
