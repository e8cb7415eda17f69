//! From a loaded job to a folder that is known to be its own.

use std::path::{Path, PathBuf};

use super::contents::{Contents, Stored};
use super::holdings::{self, Holdings};
use super::inventory;
use super::manifest::{self, Manifest, SweepManifest, Weather};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::{Identity, Job, Loaded, Scenario};
use crate::store::{self, Access, FORMAT_VERSION, Folder, Lock};
use crate::weather::Fits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Run,
    /// One task of a job array.
    Shard,
    DryRun,
    /// A design or an evaluation, which leaves a run in the same folder as it is.
    OnePlant,
}

pub struct Request {
    pub loaded: Loaded,
    /// The job file and its overrides, quoted for a shell.
    pub arguments: String,
    pub out: Option<PathBuf>,
    pub overwrite: bool,
    pub purpose: Purpose,
    /// What an evaluation reads its sizes from.
    pub design_file: Option<PathBuf>,
}

/// A request with its weather prepared. Nothing has been written yet.
pub struct Proposal {
    pub contents: Contents,
    overwrite: bool,
    purpose: Purpose,
}

impl Request {
    /// Checks the folder, fits the weather, and reports what the user should know of both.
    ///
    /// Another study's folder is refused before any time is spent on a fit. A folder that has the fit already saves it.
    pub fn prepare(mut self, cluster: &Cluster) -> Result<Proposal> {
        cluster.warnings(&self.loaded.warnings);
        let is_sweep = self.loaded.is_sweep();
        let scenarios = std::mem::take(&mut self.loaded.scenarios);
        let folder =
            Folder::at(self.out.take().unwrap_or_else(|| Path::new("results").join(scenarios[0].job.folder_name())));
        refuse_unusable(&folder)?;
        scenarios.iter().try_for_each(|scenario| scenario.job.refuse_among_inputs(&folder.typical_paths()))?;
        if self.purpose == Purpose::OnePlant {
            // A run writes before it solves, and so finds out by itself.
            folder.check_writable()?;
        }
        let folder_of = |number| if is_sweep { folder.scenario(number) } else { folder.clone() };
        let identities: Vec<Identity> =
            scenarios.iter().map(|one| manifest::identity(&one.job)).collect::<Result<_>>()?;
        let mut earlier = match Holdings::of(&folder, is_sweep, &identities, self.purpose)? {
            Holdings::Other(what) if self.reads_the_design_in(&folder) => {
                return Err(Error::Input(format!(
                    "{folder} holds {what}\nThe design to evaluate is part of that study, so choose another folder with --out"
                )));
            }
            Holdings::Other(what) if !self.overwrite => return Err(refusal(&folder, &what)),
            Holdings::ThisStudy(found)
                if !starts_afresh(self.overwrite, self.purpose, (0..scenarios.len()).map(folder_of)) =>
            {
                found
            }
            _ => Vec::new(),
        }
        .into_iter();
        let swept = scenarios.iter().map(|scenario| scenario.swept.clone()).collect();
        let (mut fits, mut studies) = (Fits::default(), Vec::new());
        for (number, (scenario, identity)) in scenarios.into_iter().zip(identities).enumerate() {
            let folder = folder_of(number);
            let manifest = self.manifest(&folder, scenario, identity, earlier.next().flatten(), &mut fits, cluster)?;
            studies.push(Stored { folder, manifest });
        }
        let sweep = is_sweep.then(|| SweepManifest {
            format_version: FORMAT_VERSION,
            arguments: self.arguments.clone(),
            scenarios: swept,
            studies: studies.iter().filter_map(Stored::hash).cloned().collect(),
        });
        let contents = Contents { folder, sweep, studies };
        if self.purpose != Purpose::OnePlant {
            cluster.warnings(contents.remarks_of(|manifest| manifest.numerics_warning().into_iter()));
        }
        cluster.notes(contents.remarks_of(Manifest::notes));
        cluster.warnings(contents.remarks_of(Manifest::warnings));
        Ok(Proposal { contents, overwrite: self.overwrite, purpose: self.purpose })
    }

    fn reads_the_design_in(&self, folder: &Folder) -> bool {
        let file = self.design_file.as_ref().and_then(|path| path.canonicalize().ok());
        file.zip(folder.path().canonicalize().ok())
            .is_some_and(|(file, at)| file == at || file == at.join(store::DESIGN))
    }

    /// Where the folder holds a run of the same study, this keeps to its weather and its stamp.
    fn manifest(
        &self,
        folder: &Folder,
        Scenario { swept, mut job }: Scenario,
        identity: Identity,
        earlier: Option<Manifest>,
        fits: &mut Fits,
        cluster: &Cluster,
    ) -> Result<Manifest> {
        let settings = swept.iter().map(|swept| format!(" --set {}", quoted(&format!("{}={}", swept.key, swept.text))));
        let arguments = self.arguments.clone() + &settings.collect::<String>();
        let mut earlier = earlier.filter(|earlier| earlier.is_intact && earlier.stamp.is_some());
        if let Some(earlier) = earlier.as_ref().filter(|_| job.weather.demands.vary()) {
            // The release that wrote the folder may have known less of the record's dates.
            let fresh = fits.prepare(&job.weather, job.plant.horizon_hours()).ok();
            let source = fresh.as_ref().map_or(&earlier.weather.source, |fresh| &fresh.source);
            source.lay_demands(&job.weather.demands, &mut job.plant);
        }
        if let Some(outdated) = earlier.take_if(|earlier| !earlier.gives_same_results_as(&job, self.purpose))
            && !self.overwrite
        {
            return self.keep_outdated(folder, &job, Manifest { arguments, ..outdated });
        }
        let earlier_stamp = earlier.as_ref().and_then(|earlier| earlier.stamp.clone());
        let weather = Weather::prepare(
            &mut job,
            &identity,
            earlier,
            fits,
            (self.purpose != Purpose::DryRun).then(|| cluster.cancel()),
        )?;
        Ok(Manifest {
            h2plan_version: env!("CARGO_PKG_VERSION").into(),
            arguments,
            realizations: weather.realizations(&job)?,
            stamp: (self.purpose != Purpose::OnePlant)
                .then(|| manifest::stamp(earlier_stamp, &identity, &job, &weather.source)),
            identity,
            job_warnings: self.loaded.warnings.clone(),
            job,
            weather,
            is_intact: true,
        })
    }

    /// A run that this release would compute otherwise gives its results again, but takes no more years.
    fn keep_outdated(&self, folder: &Folder, job: &Job, outdated: Manifest) -> Result<Manifest> {
        let realizations = outdated.weather.realizations(job)?;
        let stamp = outdated.stamp.as_ref().expect("the folder holds a run");
        let missing = inventory::missing_in(folder, stamp, 0..realizations)?;
        if self.purpose != Purpose::OnePlant && missing.is_empty() {
            return Ok(Manifest { realizations, ..outdated });
        }
        let how = match outdated.has_current_numerics() {
            true => "read the job's hourly values in another way",
            false => "had other numerics",
        };
        let work = match self.purpose {
            Purpose::OnePlant => "a new answer".into(),
            _ => format!("the missing realizations {}", store::ranges_text(&missing)),
        };
        let version = &outdated.h2plan_version;
        Err(refusal(folder, &format!("a run by h2plan {version}, which {how}, so {work} would not match its years")))
    }
}

impl Proposal {
    /// Makes the folder this study's, and calls `write` while nobody else can change that. A run must keep the lock.
    pub(super) fn claim<T>(&self, write: impl FnOnce(&Folder) -> Result<T>) -> Result<(T, Option<Lock>)> {
        let Contents { folder, sweep, studies } = &self.contents;
        folder.create()?;
        let sole = (self.purpose == Purpose::Run).then(|| folder.lock_for_solving(Access::Sole)).transpose()?;
        let _editing = folder.lock_for_editing()?;
        if self.must_clear()? {
            let _sole = sole.is_none().then(|| folder.lock_for_solving(Access::Sole)).transpose()?;
            folder.clear()?;
        }
        folder.remove_drafts()?;
        let shared = (self.purpose == Purpose::Shard).then(|| folder.lock_for_solving(Access::Shared)).transpose()?;
        sweep.iter().try_for_each(|sweep| folder.write_json(store::SWEEP, sweep))?;
        for Stored { folder, manifest } in studies {
            if self.purpose != Purpose::OnePlant || Manifest::read(folder)?.is_none_or(|own| own.stamp.is_none()) {
                folder.create()?;
                manifest.write(folder)?;
            }
        }
        Ok((write(folder)?, sole.or(shared)))
    }

    /// Looks at the folder again, since it may have changed during the fit.
    fn must_clear(&self) -> Result<bool> {
        let Contents { folder, sweep, studies } = &self.contents;
        let identities: Vec<Identity> = studies.iter().map(|stored| stored.manifest.identity.clone()).collect();
        let is_outdated = |(earlier, stored): (&Option<Manifest>, &Stored)| {
            let of_run = earlier.as_ref().filter(|earlier| earlier.stamp.is_some());
            of_run.is_some_and(|earlier| !earlier.gives_same_results_as(&stored.manifest.job, self.purpose))
        };
        match Holdings::of(folder, sweep.is_some(), &identities, self.purpose)? {
            Holdings::ThisStudy(earlier) => Ok(self.overwrite && earlier.iter().zip(studies).any(is_outdated)
                || starts_afresh(self.overwrite, self.purpose, studies.iter().map(|stored| stored.folder.clone()))),
            Holdings::Other(_) if self.overwrite => Ok(true),
            Holdings::Other(what) => Err(refusal(folder, &what)),
        }
    }
}

/// Of folders that hold the same study. An unfinished run goes on, or a requeued job with --overwrite in its command
/// would never end.
fn starts_afresh(overwrite: bool, purpose: Purpose, mut folders: impl Iterator<Item = Folder>) -> bool {
    overwrite && purpose != Purpose::OnePlant && folders.all(|folder| holdings::is_finished(&folder))
}

fn refusal(folder: &Folder, what: &str) -> Error {
    Error::Input(format!(
        "{folder} holds {what}\nChoose another folder with --out, or replace h2plan's files in this one with --overwrite"
    ))
}

fn refuse_unusable(folder: &Folder) -> Result<()> {
    if folder.path().to_str().is_none() {
        return Err(Error::in_file(folder.path(), "HDF5 needs a path in UTF-8; choose another folder with --out"));
    }
    match folder.path().ancestors().find(|path| path.exists()) {
        Some(file) if !file.is_dir() => Err(Error::in_file(file, "this is a file; --out must name a folder")),
        _ => Ok(()),
    }
}

/// As one word of a shell command.
pub fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "=_-./,:+".contains(c));
    if is_plain { word.into() } else { shlex::try_quote(&word.replace('\0', "")).unwrap_or_default().into_owned() }
}
