//! From a scenario's job to its manifest: its identity, its weather and its backtest.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::Archive;
use super::backtest::{self, Effort};
use super::claim::refusal;
use super::manifest::{self, BUILD, Manifest, Weather};
use super::shelf::Shelf;
use super::{Of, Request, inventory};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::input::formats::netcdf::Tiles;
use crate::input::{self, place::Place};
use crate::job::{Identity, Job, Layout, Scenarios, Stage, stage_of};
use crate::recent::Recent;
use crate::store::{self, Key, Stamp};
use crate::weather::{FitStore, Fits};

/// One rank's, for all its threads.
pub struct Preparer<'a> {
    request: &'a Request,
    fits: Fits,
    /// Where a sweep keeps what has been worked out.
    shelf: Option<Arc<Shelf>>,
    archive: Option<Archive>,
    hashes: Recent<PathBuf, Result<String>>,
    backtests: bool,
}

/// A scenario whose files have been read, and no more.
pub struct Identified {
    number: usize,
    job: Job,
    pub identity: Identity,
    /// A hash of the data of its cell, in a grid.
    pub cell: Option<String>,
    /// The scenario with the same weather, in the folder that the job is taken from.
    twin: Option<Manifest>,
}

impl Identified {
    /// The realizations below this are to have their weather stored.
    pub fn series_below(&self) -> u64 {
        self.job.series.stored(u32::MAX.into())
    }
}

impl<'a> Preparer<'a> {
    pub fn new(request: &'a Request, shelf: Option<Arc<Shelf>>, backtests: bool) -> Result<Self> {
        let (scenarios, threads) = (&request.scenarios, rayon::current_num_threads());
        let places = || scenarios.cells().into_iter().filter_map(|[north, east]| Place::new(north, east)).collect();
        let tiles = if let Layout::Grid { tile_cells, .. } = scenarios.layout() {
            Some(Tiles::of(places(), tile_cells))
        } else {
            None
        };
        let fits = Fits::new(threads, shelf.clone().map(|shelf| shelf as Arc<dyn FitStore>), tiles);
        let archive =
            scenarios.draft().archive.as_deref().map(|folder| Archive::open(folder, request.of)).transpose()?;
        Ok(Self { request, fits, shelf, archive, hashes: Recent::keeping(64 + 4 * threads), backtests })
    }

    /// `cell` is that of an earlier scenario with the same weather.
    pub fn identify(&self, number: usize, cell: Option<String>) -> Result<Identified> {
        let job = self.request.job(number)?;
        job.require_one_wind()?;
        let twin = self.archive.as_ref().map(|archive| archive.twin(&job)).transpose()?.flatten();
        let is_cell = twin.is_none() && matches!(self.request.scenarios.layout(), Layout::Grid { .. });
        if twin.is_none() {
            self.archive.iter().try_for_each(|archive| archive.require_files(&job, |paths| self.contents(paths)))?;
        }
        let read = || self.fits.fingerprint(&job.weather, job.plant.horizon_hours());
        let cell = is_cell.then(|| cell.map_or_else(read, Ok)).transpose()?;
        let archived =
            |key: &str| twin.as_ref().filter(|_| job.archived.iter().any(|own| own == key))?.identity.get(key).cloned();
        let identity = manifest::identity(&job, |key, paths| match &cell {
            Some(cell) if stage_of(key) == Some(Stage::Record) => Ok(format!("cell {cell}")),
            _ => archived(key).map_or_else(|| self.contents(paths), Ok),
        })?;
        Ok(Identified { number, job, identity, cell, twin })
    }

    /// What all of a sweep's scenarios have in common. The records of sites may be mended, and so are left out.
    pub fn identity_of_sweep(&self) -> Result<Identity> {
        let (scenarios, job) = (&self.request.scenarios, self.request.job(0)?);
        let varies = |key: &str| {
            scenarios.swept_keys().contains(&key)
                || scenarios.layout() != Layout::List && stage_of(key) == Some(Stage::Record)
        };
        let archived = |key: &str| {
            self.archive.as_ref().filter(|_| job.archived.iter().any(|own| own == key))?.identity.get(key).cloned()
        };
        let mut identity = manifest::identity(&job, |key, paths| match varies(key) {
            true => Ok(String::new()),
            false => archived(key).map_or_else(|| self.contents(paths), Ok),
        })?;
        identity.retain(|_, value| !value.is_empty());
        Ok(identity)
    }

    fn contents(&self, paths: &[PathBuf]) -> Result<String> {
        Ok(format!("contents {}", paths.iter().map(|path| self.hash(path)).collect::<Result<Vec<_>>>()?.join(" ")))
    }

    fn hash(&self, path: &Path) -> Result<String> {
        self.hashes.get(path.into(), || input::fingerprint(path))
    }

    /// Where the folder holds an `earlier` run of the same study, this keeps to its weather and its stamp.
    pub fn manifest(&self, crew: &Cluster, scenario: Identified, earlier: Option<Manifest>) -> Result<Manifest> {
        let series_below = scenario.series_below();
        let (Identified { number, mut job, identity, twin, .. }, of) = (scenario, self.request.of);
        let arguments = self.request.arguments_of(number);
        let mut earlier = earlier.filter(|earlier| earlier.is_intact && earlier.stamp.is_some());
        if let Some(twin) = &twin {
            Archive::lay_demands(twin, &mut job);
        } else if let Some(earlier) = earlier.as_ref().filter(|_| job.weather.demands.vary()) {
            // The release that wrote the folder may have known less of the record's dates.
            let fresh = self.fits.prepare(&job.weather, job.plant.horizon_hours()).ok();
            fresh
                .as_ref()
                .map_or(&*earlier.weather.source, |fresh| &fresh.source)
                .lay_demands(&job.weather.demands, &mut job.plant);
        }
        if let Some(outdated) = earlier.take_if(|earlier| !earlier.gives_same_results_as(&job, of))
            && !self.request.overwrite
        {
            match self.keep_outdated(&job, Manifest { arguments: arguments.clone(), ..outdated }) {
                // A sweep keeps the old years beside the new.
                Err(Error::Input(_)) if self.shelf.is_some() => {}
                kept => return kept,
            }
        }
        let earlier_stamp = earlier.as_ref().and_then(|earlier| earlier.stamp.clone());
        let weather = match (twin, earlier) {
            (Some(_), Some(earlier)) => earlier.weather,
            (Some(twin), None) => Archive::weather_for(twin, &identity),
            (None, earlier) => self.weather(crew, number, &mut job, &identity, earlier)?,
        };
        let new_stamp = || {
            let study = match &self.shelf {
                Some(shelf) => Key::of(&(&identity, shelf.keep_source(&weather.source)?)).into(),
                None => manifest::study_hash(&identity, &weather.source),
            };
            let horizon_hours = job.plant.horizon_hours();
            Ok(Stamp { study, horizon_hours, series_below, series: weather.source.series(), currency: String::new() })
        };
        // A study keeps the hash that its first shards carry, though later releases add keys to its identity.
        let stamp = (of == Of::Run).then(|| earlier_stamp.map_or_else(new_stamp, Ok)).transpose()?;
        Ok(Manifest {
            h2plan_version: env!("CARGO_PKG_VERSION").into(),
            arguments,
            realizations: weather.realizations(&job, of)?,
            stamp: stamp.map(|stamp| Stamp { currency: job.currency.clone(), ..stamp }),
            identity,
            job_warnings: self.request.scenarios.warnings.clone(),
            job,
            weather,
            is_intact: true,
        })
    }

    /// The job's load and offtake are moved to the dates of the weather.
    fn weather(
        &self,
        crew: &Cluster,
        number: usize,
        job: &mut Job,
        identity: &Identity,
        earlier: Option<Manifest>,
    ) -> Result<Weather> {
        let earlier = earlier.map(|mut earlier| {
            let note =
                format!("the years are those of this folder's run, as h2plan {} drew them", earlier.h2plan_version);
            let is_outdated = !earlier.has_current_numerics();
            earlier.weather.notes.extend(is_outdated.then_some(note));
            earlier
        });
        let files = job.input_files();
        let beside = files.iter().filter(|(key, _)| !identity.contains_key(key));
        let tested_on: Vec<String> = beside.map(|(_, path)| self.hash(path)).collect::<Result<_>>()?;
        let has_same_backtest = |earlier: &Job| {
            (
                earlier.weather_wherever_its_files_lie(),
                &earlier.weather.demands,
                earlier.method,
                Effort::of_run(earlier),
            ) == (job.weather_wherever_its_files_lie(), &job.weather.demands, job.method, Effort::of_run(job))
        };
        let earlier = match earlier {
            Some(same) if has_same_backtest(&same.job) && same.weather.tested_on == tested_on => {
                return Ok(same.weather);
            }
            other => other.map(|earlier| earlier.weather),
        };
        let (settings, hours) = (job.weather.clone(), job.plant.horizon_hours());
        let prepared = LazyCell::new(|| self.fits.prepare(&settings, hours));
        let prepared = || prepared.as_ref().map_err(Clone::clone);
        // Files count by their contents, and by the names that the notes give.
        let key_up_to = |stage, job: &Job| {
            let of_file = |key: &String| {
                (
                    identity.get(key),
                    Vec::from_iter(files.iter().filter(|file| file.0 == *key).map(|file| file.1.file_name())),
                )
            };
            let keys = job.keys_up_to(stage).map(|(key, text)| {
                (key, if files.iter().any(|file| file.0 == *key) { Err(of_file(key)) } else { Ok(text) })
            });
            Key::of(&(
                BUILD,
                Vec::from_iter(keys),
                &tested_on,
                &settings.demands,
                settings.is_windless,
                settings.solar.is_some(),
            ))
        };
        let fresh = || prepared().map(|prepared| Weather::of(prepared, tested_on.clone()));
        let mut weather =
            self.shelf.as_ref().map_or_else(fresh, |shelf| shelf.weather(key_up_to(Stage::Weather, job), fresh))?;
        if let Some(earlier) = earlier.filter(|earlier| earlier.source != weather.source) {
            let backtest = earlier.backtest.filter(|_| earlier.tested_on == tested_on);
            return Ok(Weather { backtest, tested_on, ..earlier });
        }
        weather.source.lay_demands(&settings.demands, &mut job.plant);
        if !self.backtests || settings.record.is_none() {
            return Ok(weather);
        }
        let scenarios = &self.request.scenarios;
        let unswept = scenarios.sweeps_prices().then(|| scenarios.job_at_unswept_prices(number).ok()).flatten();
        let unswept = unswept.map(|mut unswept| {
            weather.source.lay_demands(&settings.demands, &mut unswept.plant);
            self.request.suited(unswept)
        });
        let (tested, effort) = (unswept.as_ref().unwrap_or(job), Effort::of_run(unswept.as_ref().unwrap_or(job)));
        let test = || {
            prepared().and_then(|prepared| crew.on_threads(|| backtest::run(tested, prepared, effort, crew.cancel())))
        };
        let key = || Key::of(&(key_up_to(Stage::Solver, tested), effort, tested.has_default_model));
        weather.backtest = self.shelf.as_ref().map_or_else(test, |shelf| shelf.cached(key(), test))?;
        if weather.backtest.is_some() && unswept.is_some() {
            weather
                .notes
                .push("scenarios that differ only in prices share one backtest, at the job's unswept prices".into());
        }
        Ok(weather)
    }

    /// A run that this release would compute otherwise gives its results again, but takes no more years.
    fn keep_outdated(&self, job: &Job, outdated: Manifest) -> Result<Manifest> {
        let (folder, of) = (&self.request.folder, self.request.of);
        let realizations = outdated.weather.realizations(job, of)?;
        let stamp = outdated.stamp.as_ref().expect("the folder holds a run");
        let missing = inventory::missing_in(folder, stamp, 0..realizations)?;
        if of == Of::Run && missing.is_empty() {
            return Ok(Manifest { realizations, ..outdated });
        }
        let how = match outdated.has_current_numerics() {
            true => "read the job's hourly values in another way",
            false => "had other numerics",
        };
        let work = match of {
            Of::Run => format!("the missing realizations {}", store::ranges_text(&missing)),
            _ => "a new answer".into(),
        };
        let version = &outdated.h2plan_version;
        Err(refusal(folder, &format!("a run by h2plan {version}, which {how}, so {work} would not match its years")))
    }
}

/// One job with its weather and no backtest, for a `command` that writes no folder.
pub fn weather_of(scenarios: Scenarios, command: &str) -> Result<Manifest> {
    scenarios.single(command)?;
    let request = Request::new(Of::Evaluation, scenarios, String::new(), None)?;
    let preparer = Preparer::new(&request, None, false)?;
    preparer.manifest(&Cluster::silent(), preparer.identify(0, None)?, None)
}
