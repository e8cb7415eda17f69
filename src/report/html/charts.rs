//! The page's plots as files: an SVG and a CSV for each.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::plot;
use crate::error::{Error, Result};
use crate::store::{Folder, Kind};
use crate::study::Answers;
use crate::study::sweep::Sweep;

pub fn write_charts_of_study(answers: &Answers, directory: &Path) -> Result<Vec<PathBuf>> {
    write(directory, || super::page(answers))
}

pub fn write_charts_of_sweeps(folder: &Folder, sweeps: &[Sweep], directory: &Path) -> Result<Vec<PathBuf>> {
    write(directory, || super::page_of_sweeps(folder, sweeps).map(|(page, _)| page))
}

/// Returns the files. None is written if any would replace a file that is not an earlier chart.
fn write(directory: &Path, make_page: impl FnOnce() -> Result<String> + Send) -> Result<Vec<PathBuf>> {
    if directory.exists() && !directory.is_dir() {
        return Err(Error::in_file(directory, "this is not a folder; name one for the figures"));
    }
    // Sections that would be made side by side must stay on the thread that collects their plots.
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let one_thread = one_thread.map_err(|cause| Error::io("draw", directory, std::io::Error::other(cause)))?;
    let plots = one_thread.install(|| plot::shown_by(make_page))?;
    let (mut taken, mut files) = (BTreeSet::new(), Vec::new());
    for plot in plots {
        let stem = plot.file_stem();
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let mut names = [stem.clone()].into_iter().chain(numbered);
        let name = names.find(|name| taken.insert(name.clone())).expect("some number is free");
        files.push((Kind::CHART, directory.join(format!("{name}.svg")), plot.svg().into_bytes()));
        files.push((Kind::CHART_DATA, directory.join(format!("{name}.csv")), plot.csv()));
    }
    files.iter().try_for_each(|(kind, path, _)| kind.check_destination(path))?;
    files.into_iter().map(|(kind, path, bytes)| kind.write(&path, |out| out.write_all(&bytes)).map(|()| path)).collect()
}
