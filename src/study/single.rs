//! A job with no sweep, whose folder is its own.

use super::claim::{self, Obstacle};
use super::prepare::Preparer;
use super::summary::Counts;
use super::{Manifest, Of, Request};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::job::Identity;
use crate::store::{self, Folder, Lock};

/// Checks the folder, fits the weather, and reports what the user should know of both. Nothing is written.
///
/// Another study's folder is refused before any time is spent on a fit. A folder that has the fit already saves it.
pub fn prepare(cluster: &Cluster, request: &Request, backtests: bool) -> Result<Manifest> {
    if request.of != Of::Run {
        // A run writes before it solves, and so finds out by itself.
        request.folder.check_writable()?;
    }
    let preparer = Preparer::new(request, None, backtests)?;
    let scenario = preparer.identify(0, None)?;
    let (obstacle, earlier) = match holdings(request, &scenario.identity) {
        Ok((obstacle, earlier)) => (Ok(obstacle), earlier),
        Err(error) => (Err(error), None),
    };
    if earlier.is_none() {
        claim::refuse_scenario(&request.folder)?;
    }
    let is_cleared = request.must_clear(obstacle)?;
    let manifest = preparer.manifest(cluster, scenario, earlier.filter(|_| !is_cleared))?;
    cluster.notes(manifest.notes());
    cluster.warnings(manifest.warnings_for(request.of));
    manifest.check_for(request.of).map(|()| manifest)
}

/// Writes the manifest, unless a run's is there, and then calls `write`.
pub fn claim<T>(
    request: &Request,
    manifest: &Manifest,
    write: impl FnOnce() -> Result<T>,
) -> Result<(T, Option<Lock>)> {
    let obstacle = || {
        let (obstacle, earlier) = holdings(request, &manifest.identity)?;
        let is_outdated = |run: Manifest| run.stamp.is_some() && !run.gives_same_results_as(&manifest.job, request.of);
        Ok(if earlier.is_some_and(is_outdated) { Obstacle::Earlier } else { obstacle })
    };
    request.claim(obstacle, || {
        if request.of == Of::Run
            || Manifest::read(&request.folder)?.is_none_or(|own| {
                own.stamp.is_none() && (request.of != Of::Lifetime || own.identity == manifest.identity)
            })
        {
            request.folder.write_json(store::STUDY, &manifest.json(None)?)?;
        }
        write()
    })
}

/// With the folder's manifest, if it is of this study.
fn holdings(request: &Request, identity: &Identity) -> Result<(Obstacle, Option<Manifest>)> {
    let (folder, is_run) = (&request.folder, request.of == Of::Run);
    if folder.holds_a_sweep() {
        return Ok((Obstacle::Other("a sweep, and this job is a single study".into()), None));
    }
    let Some(manifest) = Manifest::read(folder)? else {
        return Ok((Obstacle::without_manifest(folder, || folder.has(store::STUDY))?, None));
    };
    // A run writes study.json again, which repairs it.
    let manifest = if is_run { manifest } else { manifest.refuse_if_edited(folder)? };
    Ok(
        match Obstacle::between(&manifest.identity, identity, is_run && manifest.stamp.is_some(), |key| {
            request.is_bound_by(key)
        }) {
            // An unfinished run goes on, or a requeued job with --overwrite in its command would never end.
            Obstacle::None if is_run && is_finished(folder, &manifest) => (Obstacle::Earlier, Some(manifest)),
            Obstacle::None => (Obstacle::None, Some(manifest)),
            other => (other, None),
        },
    )
}

fn is_finished(folder: &Folder, started: &Manifest) -> bool {
    #[derive(serde::Deserialize)]
    struct Counted {
        realizations: Counts,
    }
    let reduced = folder.read_json::<Counted>(store::SUMMARY).ok().flatten();
    reduced.is_some_and(|Counted { realizations }| {
        realizations.requested == started.realizations && realizations.missing == 0
    })
}
