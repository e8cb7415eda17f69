//! Takes a sweep's folder, and prepares its scenarios on all ranks, so that what they share is worked out once.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::remarks::Remarks;
use super::{Head, Sweep, earlier, read_file};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::input::listing;
use crate::job::{Identity, Layout, Scenarios};
use crate::store::{self, Folder, Key, Lock};
use crate::study::claim::{self, Obstacle};
use crate::study::list::{Brief, Entry, List};
use crate::study::manifest::BUILD;
use crate::study::prepare::Preparer;
use crate::study::shelf::Shelf;
use crate::study::{Invocation, Of, Request, question};

/// Prepares these `scenarios`. The root also gets the lock that a run must keep.
pub fn prepare(
    cluster: &Cluster,
    request: &Request,
    scenarios: &[usize],
    invocation: &Invocation,
) -> Result<(List, Option<Lock>)> {
    let (folder, of, mut claimed) = (&request.folder, request.of, None);
    let sweep_of = |head, shelf| Sweep {
        folder: folder.clone(),
        of,
        head,
        scenarios: request.scenarios.clone(),
        shelf: Arc::new(shelf),
        is_in_folders: false,
    };
    let head = cluster.share(|| {
        let preparer = Preparer::new(request, None, false)?;
        let (head, is_cleared) = check_folder(request, &preparer)?;
        if is_cleared && request.scenarios.layout() == Layout::List {
            // The study in the folder outlasts a record that cannot be used.
            preparer.manifest(cluster, preparer.identify(0, None)?, None)?;
        }
        let is_new = !folder.path().exists();
        let write = || {
            let shelf = Shelf::open(&Cluster::silent(), folder)?;
            Sweep::read_all(folder, false)?
                .iter()
                .filter(|sweep| sweep.of == Of::Run)
                .try_for_each(|run| earlier::take_over(run, &shelf))?;
            shelf.catalog.news()?;
            let before = folder.read_text(of.names().pending)?;
            folder.write_text(of.names().pending, &sweep_of(head.clone(), shelf).text())?;
            invocation.record(folder).map(|()| before)
        };
        claimed = Some((is_new, request.claim(|| obstacle(request, &head.identity), write)?));
        Ok(head)
    })?;
    let sweep = sweep_of(head, Shelf::open(cluster, folder)?);
    let entries = in_waves(cluster, request, &sweep, scenarios);
    let Some((is_new, (pending_before, lock))) = claimed else { return Ok((List::of_sweep(sweep, entries?), None)) };
    match (&entries, pending_before) {
        // Bad input leaves the folder as it was, but for the fits.
        (Err(Error::Input(_)), _) if is_new => folder.clear().map(|()| folder.remove_if_empty())?,
        (Err(Error::Input(_)), Some(before)) => folder.write_text(of.names().pending, &before)?,
        (Err(Error::Input(_)), None) => folder.remove(of.names().pending)?,
        _ => {}
    }
    Ok((List::of_sweep(sweep, entries?), lock))
}

/// With whether the folder must be cleared. Refuses one that holds another study.
pub fn check_folder(request: &Request, preparer: &Preparer) -> Result<(Head, bool)> {
    claim::refuse_scenario(&request.folder)?;
    let (scenarios, identity) = (&request.scenarios, preparer.identity_of_sweep()?);
    let is_cleared = request.must_clear(obstacle(request, &identity))?;
    // The tasks of an array that met other files are of another sweep, though they find the same work in the catalog.
    let files = scenarios
        .inputs(0..scenarios.len())
        .into_iter()
        .flat_map(|(_, path)| listing::files(&path).unwrap_or_default());
    let files =
        Vec::from_iter(files.map(|file| file.metadata().ok().map(|about| (about.len(), about.modified().ok()))));
    let inputs = Key::of(&(BUILD, request.of, &request.given, files));
    Ok((Head::new(request.arguments.clone(), Some(Key::of(&BUILD)), inputs, identity, scenarios.draft()), is_cleared))
}

/// Any sweep may follow another, if they agree in what neither sweeps.
fn obstacle(request: &Request, identity: &Identity) -> Result<Obstacle> {
    let (folder, own) = (&request.folder, &request.scenarios);
    if folder.has(store::STUDY) {
        return Ok(Obstacle::Other("a single study, and this job is a sweep".into()));
    }
    if !folder.holds_a_sweep() {
        return Obstacle::without_manifest(folder, || folder.holds_a_sweep());
    }
    for (of, name) in Of::ALL.into_iter().flat_map(|of| [(of, of.names().sweep), (of, of.names().pending)]) {
        let Some((head, draft, _)) = read_file(folder, name)? else { continue };
        let both = [own, &Scenarios::of(draft)];
        let is_compared = |key: &str| {
            let typed = both.iter().filter(|scenarios| scenarios.typed_keys().any(|typed| typed == key)).count();
            // A key that both give may be without effect in the first scenario of one.
            let is_in_both = identity.contains_key(key) && head.identity.contains_key(key);
            request.is_bound_by(key)
                && (typed == 1 || typed == 2 && is_in_both)
                && both.iter().all(|scenarios| !scenarios.swept_keys().contains(&key))
        };
        if let other @ Obstacle::Other(_) =
            Obstacle::between(&head.identity, identity, [of, request.of] == [Of::Run; 2], is_compared)
        {
            return Ok(other);
        }
    }
    let is_finished = |totals: super::Totals| !totals.partial && !folder.has(store::OF_RUN.pending);
    let is_finished = request.of == Of::Run && folder.read_json(store::SUMMARY).ok().flatten().is_some_and(is_finished);
    Ok(if is_finished { Obstacle::Earlier } else { Obstacle::None })
}

/// First one scenario of each record, then one of each weather, then one of each backtest, and then the rest. Each finds
/// in the catalog what those before it have worked out.
fn in_waves(cluster: &Cluster, request: &Request, sweep: &Sweep, scenarios: &[usize]) -> Result<Vec<Option<Entry>>> {
    let preparer = Preparer::new(request, Some(sweep.shelf.clone()), true);
    cluster.exchange(preparer.as_ref().map(drop).map_err(Clone::clone))?;
    let (preparer, all) = (preparer?, &request.scenarios);
    let (mut entries, mut by_weather) = (vec![None; all.len()], HashMap::<u64, Reading>::new());
    let (remarks, stage) =
        (Mutex::<[Remarks; 2]>::default(), cluster.stage_of("Preparing", "scenarios", scenarios.len() as u64));
    for wave in 0..4 {
        let share = |scenario: usize| all.outline(scenario).shares.get(wave).copied().unwrap_or(scenario as u64);
        let (done, left): (Vec<usize>, Vec<usize>) =
            scenarios.iter().partition(|&&scenario| entries[scenario].is_some());
        let mut seen: HashSet<u64> = done.into_iter().map(share).collect();
        let due = Vec::from_iter(left.into_iter().filter(|&scenario| seen.insert(share(scenario))));
        let neighbours =
            if let (Layout::Grid { tile_cells, .. }, 0..3) = (all.layout(), wave) { tile_cells } else { 1 };
        let prepare = |crew: &Cluster, item: usize| {
            let reading = by_weather.get(&all.outline(due[item]).shares[1]).cloned().unwrap_or(Ok(None));
            let (entry, reading, said) = entry(crew, request, sweep, &preparer, due[item], reading)?;
            let mut remarks = remarks.lock().unwrap_or_else(PoisonError::into_inner);
            remarks.iter_mut().zip(said).for_each(|(remarks, said)| remarks.add(due[item], said));
            drop(remarks);
            sweep.shelf.catalog.put(sweep.entry_key(due[item]), &entry).map(|()| (entry, reading))
        };
        let prepared = cluster.each(due.len(), neighbours, prepare)?;
        sweep.shelf.exchange(cluster)?;
        for (scenario, (entry, reading)) in due.into_iter().zip(cluster.share(|| Ok(prepared))?) {
            entries[scenario] = Some(entry);
            by_weather.entry(all.outline(scenario).shares[1]).or_insert(reading);
        }
    }
    drop(stage);
    let [mut notes, mut warnings] = <[Remarks; 2]>::default();
    for [own_notes, own_warnings] in cluster.gather(Ok(remarks.into_inner().unwrap_or_else(PoisonError::into_inner)))? {
        notes.absorb(own_notes);
        warnings.absorb(own_warnings);
    }
    cluster.notes(notes.lines());
    cluster.warnings(warnings.lines());
    Ok(entries)
}

/// The hash of a grid's cell, or why the record cannot be read.
type Reading = Result<Option<String>>;

/// With its notes and its warnings. Among cases or in a grid, bad weather fails this scenario and no other.
fn entry(
    crew: &Cluster,
    request: &Request,
    sweep: &Sweep,
    preparer: &Preparer,
    scenario: usize,
    mut reading: Reading,
) -> Result<(Entry, Reading, [Vec<String>; 2])> {
    let identified = reading.clone().and_then(|cell| preparer.identify(scenario, cell));
    if request.scenarios.layout() != Layout::Cases {
        reading = identified.as_ref().map(|identified| identified.cell.clone()).map_err(Clone::clone);
    }
    let shelf = &sweep.shelf;
    let manifest = identified.and_then(|identified| {
        // This build would come to the same stamp by itself.
        let series_below = identified.series_below();
        let is_needed = |build, stored| {
            build != Some(Key::of(&BUILD)) && (request.of != Of::Run || stored >= series_below)
                || request.of == Of::Run && stored > series_below
        };
        let earlier =
            shelf.earlier_run(&identified.identity)?.filter(|run| is_needed(run.build, run.stamp.series_below));
        let manifest =
            preparer.manifest(crew, identified, earlier.and_then(|run| shelf.manifest(run.manifest).ok()))?;
        manifest.check_for(request.of).map(|()| manifest)
    });
    let failed = |reason: String| {
        let said = (request.slice.is_some() && !sweep.is_skipped(&reason)).then(|| format!("it has failed: {reason}"));
        Ok((Entry::Failed(reason), reading.clone(), [Vec::new(), Vec::from_iter(said)]))
    };
    let in_scenario = |error| {
        if let Error::Input(text) = error { Error::Input(format!("scenario {scenario}: {text}")) } else { error }
    };
    let manifest = match manifest {
        Err(Error::Input(reason)) if request.scenarios.layout() != Layout::List => return failed(reason),
        manifest => manifest.map_err(in_scenario)?,
    };
    if let Err(error) = request.given.require_design(&manifest) {
        return failed(error.to_string());
    }
    let (key, mut warnings) = (shelf.keep_manifest(&manifest)?, Vec::from_iter(manifest.warnings_for(request.of)));
    shelf.remember_run(&manifest, key, true)?;
    let answer = || {
        question::key(request, &manifest, shelf.keep_source(&manifest.weather.source)?, |warning| {
            warnings.push(warning.into())
        })
    };
    let answer = (request.of != Of::Run).then(answer).transpose().map_err(in_scenario)?;
    Ok((
        Entry::Ready(Brief { manifest: Some(key), answer, ..Brief::of(&manifest) }),
        reading,
        [manifest.notes().collect(), warnings],
    ))
}

/// The latest sweep of each command, as far as it has been prepared. The root holds the lock for editing.
pub fn reopen(cluster: &Cluster, folder: &Folder) -> Result<Vec<List>> {
    let found = cluster.share(|| {
        let (shelf, mut found) = (Arc::new(Shelf::open(&Cluster::silent(), folder)?), Vec::new());
        for sweep in Sweep::read_all(folder, true)? {
            if sweep.of == Of::Run {
                earlier::take_over(&sweep, &shelf)?;
            }
            let sweep = Sweep { shelf: shelf.clone(), ..sweep };
            let entries =
                (0..sweep.scenarios.len()).map(|scenario| sweep.entry(scenario)).collect::<Result<Vec<_>>>()?;
            found.push((sweep.of, sweep.head, sweep.scenarios, entries));
        }
        shelf.catalog.news().map(|_| found)
    })?;
    let shelf = Arc::new(Shelf::open(cluster, folder)?);
    let list = |(of, head, scenarios, entries)| {
        List::of_sweep(
            Sweep { folder: folder.clone(), of, head, scenarios, shelf: shelf.clone(), is_in_folders: false },
            entries,
        )
    };
    Ok(found.into_iter().map(list).collect())
}
