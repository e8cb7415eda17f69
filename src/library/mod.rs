//! The public functions. They run the same code as the commands, on one rank and on threads of their own.

mod figures;
mod fit;
mod job;
mod place;
mod results;

pub use figures::{Design, Evaluation, Lifetime, Summary};
pub use fit::{Fit, fit};
pub use job::Job;
pub use results::Results;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use place::Place;
use results::Found;

use crate::cluster::{Caller, Cancel, Cluster, Observer};
use crate::error::{Error, Result};
use crate::plant::Size;
use crate::report::html;
use crate::store::{self, Folder};
use crate::study::evaluate::Given;
use crate::study::{self, Contents, Finished, Of, Request, quoted};

/// How to do a call. None of these changes a number in its results.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// By default, one for each core that the process may use.
    pub threads: Option<usize>,
    /// A result folder to keep, and to resume from. Without one, the results last as long as their [`Results`].
    pub out: Option<PathBuf>,
    /// Whether to replace another study that is in `out`.
    pub overwrite: bool,
    /// Stops the call.
    pub cancel: Cancel,
    /// Hears of progress, notes and warnings.
    pub observer: Option<Arc<dyn Observer>>,
}

/// Sizes the plant for every realization. See [`Results::summary`].
pub fn run(job: &Job, options: &Options) -> Result<Results> {
    call(Of::Run, job, Given::default(), options)
}

/// Finds one plant for all years. See [`Results::design`].
pub fn design(job: &Job, options: &Options) -> Result<Results> {
    call(Of::Design, job, Given::default(), options)
}

/// Runs one plant through many years. See [`Results::evaluation`].
///
/// Its `sizes`, such as `("wind_mw", 25.0)`, go before those of the `design` (a design.json, its folder, or that of a sweep of designs), and those
/// before the job's own ratings.
pub fn evaluate(job: &Job, design: Option<&Path>, sizes: &[(&str, f64)], options: &Options) -> Result<Results> {
    call(Of::Evaluation, job, given(design, sizes)?, options)
}

/// Runs one plant through whole lives, and does its accounts. See [`Results::lifetime`]. It takes sizes as [`evaluate`] does.
pub fn lifetime(job: &Job, design: Option<&Path>, sizes: &[(&str, f64)], options: &Options) -> Result<Results> {
    call(Of::Lifetime, job, given(design, sizes)?, options)
}

fn given(design: Option<&Path>, sizes: &[(&str, f64)]) -> Result<Given> {
    let mut given = Given::new(Default::default(), design.map(PathBuf::from));
    for &(name, value) in sizes {
        let unknown = || Error::Input(format!("{name} is not a size; use {}", Size::ALL.map(Size::name).join(", ")));
        given.sizes[Size::named(name).ok_or_else(unknown)?] = Some(value);
    }
    Ok(given)
}

fn call(of: Of, job: &Job, given: Given, options: &Options) -> Result<Results> {
    let place = options.out.as_deref().map_or_else(Place::temporary, |out| Ok(Place::kept(out)))?;
    let request = Request { given, ..job.request(of, &place.path, options)? };
    let finished = options.on_threads(format!("h2plan {} {}", of.command(), request.arguments), |cluster| {
        let ended = study::drive(cluster, || Ok(request))?.expect("this is the root");
        let found = match ended.finished {
            Finished::Answer(answer) => Found::Study(answer.2?.into()),
            Finished::Sweeps(ref own) => Found::read(Contents::read(&place.path)?)?.with_own(&own[0].0)?,
            _ => Found::read(Contents::read(&place.path)?)?,
        };
        options.out.iter().for_each(|out| refresh_report(cluster, &Folder::at(out)));
        Ok(found)
    });
    match finished {
        // Nothing is kept, so there is nothing to resume.
        Err(Error::Stopped(_)) if options.out.is_none() => Err(Error::Stopped(options.cancel.cause.into())),
        finished => finished.map(|found| Results::new(place, found)),
    }
}

impl Options {
    fn on_threads<T: Send>(&self, command: String, work: impl FnOnce(&Cluster) -> Result<T> + Send) -> Result<T> {
        if let Some(threads) = self.threads.filter(|threads| !(1..=Cluster::MOST_THREADS).contains(threads)) {
            return Err(Error::Input(format!("threads is {threads}; give 1 to {}", Cluster::MOST_THREADS)));
        }
        crate::lanes::check_asked_level()?;
        let observer = self.observer.clone().unwrap_or_else(|| Arc::new(()));
        Cluster::alone(self.threads, Caller { command, observer, cancel: self.cancel.clone() }, work)
    }
}

/// Brings the page up to date, on the root. The results are saved by now, so a failure is only a warning.
pub(crate) fn refresh_report(cluster: &Cluster, folder: &Folder) {
    if cluster.is_root()
        && let Err(error) = html::write(folder, false)
    {
        // An older page would pass for these results.
        let _ = folder.remove(store::REPORT);
        let folder = quoted(&folder.to_string());
        cluster.warnings([format!(
            "the results are saved, but there is no report: {error}\n\
             Once that is put right, run `h2plan report {folder}`"
        )]);
    }
}
