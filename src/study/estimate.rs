//! What a command will take, in time and on disk. A few scenarios are fitted and tried, and stand for the rest.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::time::{Duration, Instant};

use indicatif::DecimalBytes;
use serde::Serialize;

use super::backtest::Effort;
use super::evaluate::{tuning_study, tuning_years};
use super::prepare::Preparer;
use super::years::DrawnYears;
use super::{Draws, Manifest, Of, Request, Study, powers, single, sweep};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::{Layout, Scenarios, Speed};
use crate::lanes::LANES;
use crate::plant::{HOURS_PER_YEAR, Outcome, Size, Sizes};
use crate::solver::{self, Engine};
use crate::store::{self, Folder, Stamp};

/// A year of a run in a shard, in results.h5 and in realizations.csv; and one of a fixed plant in its table.
const ROW_BYTES: [f64; 3] = [190.0, 290.0, 270.0];
const FIXED_ROW_BYTES: f64 = 300.0;
/// What a scenario takes in the catalog and the table; and a folder for its small files, and for its page.
const SCENARIO_BYTES: f64 = 6e3;
const FOLDER_BYTES: f64 = 9e4;
const PAGE_BYTES: f64 = 2e5;
const BACKTEST_BYTES: f64 = 2e4;
const SCENARIO_SECONDS: f64 = 2e-3;
const FOLDER_SECONDS: f64 = 0.02;

/// For each setting that an evaluation tunes, in passes over the tuning years.
const TUNING_PASSES: u64 = 2;
/// A search samples lives more thickly than it does years.
const LIVES_OVER_YEARS: u64 = 20;

const MOST_TRIED: usize = 3;
const TRIAL: Duration = Duration::from_millis(100);

/// One HiGHS solve takes too long to try, so its time is taken from typical plants. It can be off by a factor of three.
const HIGHS_SECONDS_PER_YEAR: f64 = 2.5;
const HIGHS_SECONDS_PER_YEAR_WITH_TANK: f64 = 90.0;
const HIGHS_GROWTH_WITH_HORIZON: f64 = 1.15;

/// From the start, whatever the folder holds.
#[derive(Debug, Serialize)]
pub struct Estimate {
    /// That of the first scenario that could be tried, resolved.
    pub job: String,
    pub engine: String,
    pub scenarios: usize,
    /// Of all scenarios together.
    pub realizations: u64,
    pub threads: usize,
    pub estimated_seconds: f64,
    pub estimated_bytes: u64,
    pub out: Folder,
}

/// A scenario that has been tried.
struct Tried {
    manifest: Manifest,
    fit_seconds: f64,
    weather_bytes: f64,
    /// To size one year.
    year_seconds: f64,
    /// For all of its design or its evaluation.
    answer_seconds: f64,
}

impl Estimate {
    /// It writes nothing, and needs no other rank.
    pub fn of(cluster: &Cluster, request: Request) -> Result<(Self, Scenarios)> {
        let request = request.checked(cluster)?;
        let (all, is_run) = (&request.scenarios, request.of == Of::Run);
        let tried = sample(cluster, &request)?;
        let (mut seconds, mut bytes, mut realizations, mut longest) = (0.0, PAGE_BYTES, 0, 0.0_f64);
        let (mut seen, parts) = (HashSet::new(), request.parts());
        for part in parts.iter().filter(|part| !all.is_blank(part.scenario)) {
            let outline = all.outline(part.scenario);
            let alike = Vec::from_iter(tried.iter().filter(|one| one.manifest.job.speed() == outline.speed));
            let Tried { manifest, fit_seconds, weather_bytes, year_seconds, answer_seconds } =
                if alike.is_empty() { &tried[0] } else { alike[part.scenario % alike.len()] };
            let (job, is_new) = (&manifest.job, [0, 1, 2].map(|at| seen.insert((at, outline.shares[at]))));
            let scale = outline.seconds_per_year() / job.outline().seconds_per_year();
            let count = outline.years.filter(|&years| Some(years) != all.outline(0).years || is_run);
            let years = part.realizations(count.unwrap_or(manifest.realizations));
            let share = (years.end - years.start) as f64;
            realizations += years.end - years.start;
            if is_new[0] {
                (seconds, bytes) = (seconds + fit_seconds, bytes + weather_bytes);
            }
            if is_new[2] && outline.has_record {
                (seconds, bytes) =
                    (seconds + Effort::of_run(job).years() as f64 * year_seconds * scale, bytes + BACKTEST_BYTES);
            }
            let own_seconds =
                if is_run { share * year_seconds } else { answer_seconds * share / manifest.realizations as f64 };
            seconds += own_seconds * scale + SCENARIO_SECONDS + if all.has_folders() { FOLDER_SECONDS } else { 0.0 };
            longest = longest.max(year_seconds * scale).max(*fit_seconds);
            let [in_shard, in_results, in_csv] = ROW_BYTES;
            let row_bytes = match (is_run, all.is_sweep(), all.has_folders()) {
                (true, false, _) => in_shard + in_results + in_csv,
                (true, _, has_folders) => in_shard + in_results + f64::from(has_folders) * (in_results + in_csv),
                // It is in the catalog or the history too, and a design has as many fresh years.
                (false, is_sweep, has_folders) => {
                    FIXED_ROW_BYTES
                        * if is_sweep && has_folders { 4.0 } else { 2.0 }
                        * if request.of == Of::Design { 2.0 } else { 1.0 }
                }
            };
            let years_each = manifest.study_for(request.of)?.realizations().years_each() as f64;
            let row_bytes = row_bytes * years_each * if request.of == Of::Lifetime { 2.7 } else { 1.0 };
            let series = manifest.stamp.as_ref().map_or(0, |stamp| {
                bytes_of_series(&Stamp { horizon_hours: outline.horizon_hours, ..stamp.clone() }, &years)
            });
            bytes += share * row_bytes + series as f64 + SCENARIO_BYTES + f64::from(all.has_folders()) * FOLDER_BYTES;
            bytes += f64::from(all.is_sweep() && all.len() <= sweep::MOST_PAGES) * PAGE_BYTES;
        }
        let is_on_highs =
            BTreeSet::from_iter((0..all.len()).map(|scenario| all.outline(scenario).speed != Speed::Highs));
        let engines =
            is_on_highs.into_iter().map(|is_own| if is_own { Engine::Structured } else { Engine::Highs }.name());
        cluster.warnings(disk_warning(&request.folder, bytes as u64));
        let estimate = Self {
            job: tried[0].manifest.job.resolved_toml(),
            engine: Vec::from_iter(engines).join(" and "),
            scenarios: all.len(),
            realizations,
            threads: cluster.threads(),
            estimated_seconds: (seconds / cluster.threads() as f64).max(longest),
            estimated_bytes: bytes as u64,
            out: request.folder,
        };
        Ok((estimate, request.scenarios))
    }
}

/// At least one. They are spread over the sweep, and the first of each speed is among them.
fn sample(cluster: &Cluster, request: &Request) -> Result<Vec<Tried>> {
    let (all, started) = (&request.scenarios, Instant::now());
    if !all.is_sweep() {
        return single::prepare(cluster, request, false)
            .and_then(|manifest| Ok(vec![Tried::of(request, manifest, started.elapsed())?]));
    }
    let preparer = Preparer::new(request, None, false)?;
    sweep::check_folder(request, &preparer)?;
    let filled = Vec::from_iter((0..all.len()).filter(|&scenario| scenario == 0 || !all.is_blank(scenario)));
    let firsts = [Speed::YearsSideBySide, Speed::YearByYear, Speed::Highs]
        .map(|speed| filled.iter().find(|&&one| all.outline(one).speed == speed));
    let spread = (0..MOST_TRIED).map(|place| &filled[(2 * place + 1) * filled.len() / (2 * MOST_TRIED)]);
    let (mut tried, mut fits, mut refusal) = (Vec::new(), Vec::<(u64, Duration)>::new(), None);
    let chosen = BTreeSet::from_iter(firsts.into_iter().flatten().chain(spread));
    // The others stand in only where all of those fail.
    for (place, &scenario) in chosen.iter().copied().chain(filled.iter().take(20)).enumerate() {
        if place >= chosen.len() && !tried.is_empty() {
            break;
        }
        let (started, record) = (Instant::now(), all.outline(scenario).shares[0]);
        match preparer.identify(scenario, None).and_then(|found| preparer.manifest(cluster, found, None)) {
            Ok(manifest) => {
                fits.push(fits.iter().copied().find(|fit| fit.0 == record).unwrap_or((record, started.elapsed())));
                tried.push(Tried::of(request, manifest, fits[fits.len() - 1].1)?);
            }
            Err(error @ Error::Input(_)) if all.layout() != Layout::List => drop(refusal.get_or_insert(error)),
            Err(error) => return Err(error),
        }
    }
    refusal.filter(|_| tried.is_empty()).map_or(Ok(tried), Err)
}

impl Tried {
    fn of(request: &Request, manifest: Manifest, fit: Duration) -> Result<Self> {
        let mut study = manifest.study_for(request.of)?;
        let (year_seconds, sizes) = try_sizing(&manifest.study());
        let answer_seconds = match (request.of, sizes) {
            (Of::Evaluation | Of::Lifetime, _) => {
                let sizes;
                (sizes, study.job.plant.operation, _) = request.given.plant_for(&manifest, request.of)?;
                let (tuned, tuning) =
                    (study.job.plant.with_ratings(sizes).open_settings(sizes).len() as u64, tuning_study(&study));
                let passes = TUNING_PASSES * tuned * tuning.life_years.map_or(1, |_| LIVES_OVER_YEARS);
                let tuning_years = passes * (tuning_years(&tuning).len() * tuning.realizations().years_each()) as u64;
                try_running(&study, sizes, year_seconds)? * (study.years() + tuning_years) as f64
            }
            (Of::Design, Some(sizes)) => {
                design_seconds(&study, sizes, year_seconds, try_running(&study, sizes, year_seconds)?)
            }
            _ => year_seconds * study.count as f64,
        };
        // A sweep's catalog packs it. Otherwise it is in study.json, and in the history too.
        let weather_bytes = match request.scenarios.is_sweep() {
            true => serde_json::to_vec(&manifest.weather.source).map_or(0, |json| json.len()),
            false => store::json_text(&manifest.weather.source).len() * if request.of == Of::Run { 1 } else { 2 },
        } as f64;
        Ok(Self { manifest, fit_seconds: fit.as_secs_f64(), weather_bytes, year_seconds, answer_seconds })
    }
}

/// The seconds for each year, where `work` takes them so many at once.
fn timed(study: &Study, at_once: usize, mut work: impl FnMut(&[u64]) -> Result<()>) -> Result<f64> {
    let (started, mut done) = (Instant::now(), 0);
    while done == 0 || done < study.count && started.elapsed() < TRIAL {
        let group: Vec<u64> = (done..study.count).take(at_once).collect();
        done += group.len() as u64;
        work(&group)?;
    }
    Ok(started.elapsed().as_secs_f64() / done as f64)
}

/// With the largest sizes that a year needed.
fn try_sizing(study: &Study) -> (f64, Option<Sizes>) {
    if study.job.method.engine == Engine::Highs {
        let years = study.job.plant.horizon_hours() as f64 / HOURS_PER_YEAR as f64;
        let has_tank = study.job.plant.has(Size::Tank);
        let seconds = if has_tank { HIGHS_SECONDS_PER_YEAR_WITH_TANK } else { HIGHS_SECONDS_PER_YEAR };
        return (seconds * years.powf(HIGHS_GROWTH_WITH_HORIZON), None);
    }
    let (sizer, mut draws, mut largest) = (study.sizer(), Draws::default(), None::<Sizes>);
    let seconds = timed(study, study.years_at_once(), |group| {
        for outcome in sizer.size(group, &powers(study.draw_batches(group, &mut draws))) {
            let Outcome::Optimal(year) = outcome else { continue };
            largest = Some(Sizes::from_fn(|size| year.sizes[size].max(largest.map_or(0.0, |sizes| sizes[size]))));
        }
        Ok(())
    });
    (seconds.unwrap_or_default(), largest)
}

/// For each year, of a life too.
fn try_running(study: &Study, sizes: Sizes, year_seconds: f64) -> Result<f64> {
    let (plant, engine) = (study.job.plant.with_ratings(sizes), study.job.method.engine);
    if engine == Engine::Highs && !plant.operation.is_rules() {
        return Ok(year_seconds / 2.0);
    }
    let run =
        |group: &[u64]| solver::evaluate(&plant, engine, sizes, &DrawnYears { cluster: None, study }, group).map(drop);
    // The first call also compiles kernels.
    let at_once = if plant.operation.is_rules() && study.life_years.is_none() { 8 * LANES } else { LANES };
    Ok(run(&[0]).and_then(|()| timed(study, at_once, run))? / study.realizations().years_each() as f64)
}

/// A search is too long to try. These factors are those of the example plants.
fn design_seconds(study: &Study, sizes: Sizes, year_seconds: f64, pass_seconds: f64) -> f64 {
    let (plant, years) = (&study.job.plant, study.count as f64);
    let with_foresight = year_seconds
        * match (study.job.speed(), plant.sized().count()) {
            (Speed::YearsSideBySide, ..=2) => 6.5 * years,
            (Speed::YearsSideBySide, _) => 50.0 * years,
            _ => 600.0 + 3.0 * years,
        };
    if !plant.operation.is_rules() {
        return with_foresight;
    }
    let unknowns = plant.sized().count() + plant.with_ratings(sizes).open_settings(sizes).len();
    let passes = study.life_years.map_or(1800.0 + 1.8 * years, |each| each as f64 * (1200.0 + 3.0 * years));
    with_foresight / 3.0 + pass_seconds * (unknowns + 2) as f64 * passes
}

fn bytes_of_series(stamp: &Stamp, indices: &Range<u64>) -> u64 {
    indices.end.min(stamp.series_below).saturating_sub(indices.start)
        * (stamp.values_per_year() * size_of::<f32>()) as u64
}

/// Of a run.
pub(super) fn bytes_of_years(stamp: &Stamp, indices: &Range<u64>) -> u64 {
    (indices.end - indices.start) * ROW_BYTES.iter().sum::<f64>() as u64 + bytes_of_series(stamp, indices)
}

/// If the folder's disk has less room than `bytes`.
pub(super) fn disk_warning(folder: &Folder, bytes: u64) -> Option<String> {
    let path = std::path::absolute(folder.path()).ok()?;
    let disk = path.ancestors().find_map(|path| rustix::fs::statvfs(path).ok())?;
    let free = disk.f_bavail.saturating_mul(disk.f_frsize);
    (bytes > free).then(|| {
        let (needed, free) = (DecimalBytes(bytes), DecimalBytes(free));
        format!(
            "the results need about {needed} and the disk has {free} free; output.series = \"none\" stores no weather"
        )
    })
}
