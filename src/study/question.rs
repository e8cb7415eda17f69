//! The work of `design` and `evaluate`: one plant for all of a scenario's years, whose answer is a JSON file and a table.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;

use super::design::{self, Design};
use super::evaluate::{self, Evaluation, Rows};
use super::journal::Journal;
use super::list::List;
use super::manifest::{self, BUILD};
use super::sweep::Sweep;
use super::{Answers, Invocation, Manifest, Of, Request, Stored, Study, single};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::{Stage, stage_of};
use crate::store::{self, Folder, Key, ProgressFile};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Found {
    Design(Box<Design>),
    Evaluation(Box<Evaluation>),
}

/// Writes the table of years.
pub type Years<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

impl Found {
    pub fn parse(of: Of, json: &str) -> serde_json::Result<Self> {
        if of == Of::Design {
            serde_json::from_str(json).map(Self::Design)
        } else {
            serde_json::from_str(json).map(Self::Evaluation)
        }
    }

    pub fn evaluations(&self) -> Vec<&Evaluation> {
        match self {
            Self::Design(design) => design.evaluations().collect(),
            Self::Evaluation(evaluation) => vec![evaluation],
        }
    }

    /// Why there is no plant.
    pub fn failure(&self) -> Option<&String> {
        if let Self::Design(design) = self { design.failure.as_ref() } else { None }
    }

    pub fn has_failures(&self) -> bool {
        self.failure().is_some() || self.evaluations().into_iter().any(Evaluation::has_failures)
    }

    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Design(design) => &design.warnings,
            Self::Evaluation(evaluation) => &evaluation.warnings,
        }
    }

    fn write_years(&self, out: &mut dyn Write, manifest: &Manifest) -> io::Result<()> {
        let is_of_design = matches!(self, Self::Design(_));
        out.write_all(Rows::header(is_of_design).as_bytes())?;
        let mut rows = self.evaluations().into_iter().filter_map(|evaluation| evaluation.rows.as_ref());
        rows.try_for_each(|rows| rows.write(out, is_of_design, &manifest.weather.first_days))
    }
}

/// Of all that the answer depends on, given a hash of the weather. Refuses a plant that cannot be evaluated.
pub fn key(request: &Request, manifest: &Manifest, source: Key, mut warn: impl FnMut(&str)) -> Result<Key> {
    let plant = (request.of == Of::Evaluation).then(|| request.given.plant_for(manifest)).transpose()?;
    plant.iter().filter_map(|(.., warning)| *warning).for_each(&mut warn);
    let Manifest { job, identity, realizations, .. } = manifest;
    let own_keys = Vec::from_iter(job.keys_up_to(Stage::Design).filter(|(key, _)| stage_of(key) >= Some(Stage::Rules)));
    Ok(Key::of(&(
        BUILD,
        request.of,
        manifest::content_key(identity),
        own_keys,
        &job.currency,
        plant,
        source,
        realizations,
    )))
}

/// After a stop, the same call resumes. Returns the journal too, to be removed once the answer is safe.
fn search(crew: &Cluster, request: &Request, manifest: &Manifest, key: Key) -> Result<(Found, Arc<Journal>)> {
    let file = crew.is_root().then(|| ProgressFile::of(&request.folder, &String::from(key)));
    let journal = Arc::new(Journal::open(crew, file)?);
    let mut study = Study { journal: journal.clone(), ..manifest.study() };
    let found = if request.of == Of::Design {
        design::design(crew, &study).map(|design| Found::Design(design.into()))
    } else {
        let sizes;
        (sizes, study.job.plant.operation, _) = request.given.plant_for(manifest)?;
        evaluate::evaluate(crew, &study, sizes).map(|evaluation| Found::Evaluation(evaluation.into()))
    };
    match found {
        Ok(found) => Ok((found, journal)),
        Err(error) => journal.save().and(Err(error)),
    }
}

/// Answers each scenario whose answer the catalog lacks. Where they are fewer than the ranks, all ranks share each.
pub fn answer_sweep(cluster: &Cluster, request: &Request, list: &List, sweep: &Sweep) -> Result<()> {
    let catalog = &sweep.shelf.catalog;
    let open: Vec<(usize, Key)> = cluster.share(|| {
        let (mut seen, mut open, mut saved) = (HashSet::new(), Vec::new(), 0);
        for (scenario, key) in list.ready().filter_map(|(scenario, brief)| Some((scenario, brief.answer?))) {
            if catalog.get_json(key)?.is_some() && catalog.get_json(years_key(key))?.is_some() {
                saved += 1;
            } else if seen.insert(key) {
                open.push((scenario, key));
            }
        }
        cluster.notes((saved > 0).then(|| format!("resuming: {saved} scenarios are already in {}", list.folder)));
        Ok(open)
    })?;
    let answer = |crew: &Cluster, item: usize| {
        let (scenario, key) = open[item];
        let manifest = crew.share(|| list.manifest(scenario).map(|manifest| manifest.without_backtest()))?;
        let (found, journal) = search(crew, request, &manifest, key)?;
        crew.on_root(|| {
            let mut years = Vec::new();
            found.write_years(&mut years, &manifest).expect("memory takes any table");
            catalog.put(years_key(key), &String::from_utf8_lossy(&years))?;
            catalog.put_json(key, store::json_text(&found).into())?;
            journal.remove()
        })
        .map(drop)
    };
    if open.len() < cluster.ranks().max(2) {
        (0..open.len()).try_for_each(|item| answer(cluster, item))?;
    } else {
        let _stage =
            cluster.stage_of_scenarios(if list.of == Of::Design { "Designing" } else { "Evaluating" }, open.len());
        cluster.each(open.len(), 1, answer)?;
    }
    sweep.shelf.exchange(cluster)
}

pub fn years_key(answer: Key) -> Key {
    Key::of(&(answer, "years"))
}

/// Of a job with no sweep. One that its folder has already is read. An answer is worth showing even if it could not be
/// saved, so the root gets it beside what the folder then held.
pub fn answer_one(
    cluster: &Cluster,
    request: &Request,
    manifest: &Manifest,
    invocation: &Invocation,
) -> Result<Option<(Found, Result<Answers>)>> {
    let (folder, names) = (&request.folder, request.of.names());
    let (key, earlier) = cluster.share(|| {
        let key = key(request, manifest, Key::of(&manifest.weather.source), |warning| cluster.warnings([warning]))?;
        Ok((key, earlier_answer(folder, request.of, key)))
    })?;
    let (found, journal) = match earlier.as_ref().and_then(|(_, json)| Found::parse(request.of, json).ok()) {
        Some(found) => (found, Arc::default()),
        None => search(cluster, request, manifest, key)?,
    };
    cluster.notes(earlier.as_ref().map(|_| format!("{folder} already holds this {}", names.answer)));
    let save = || {
        let (json, mut invocation) = (store::json_text(&found), invocation.clone());
        invocation.end_stage("solve");
        invocation.answer_hash = Some(Key::of(&(key, &json)).into());
        let invocation = invocation.ended(cluster, &Ok::<_, Error>(()));
        let years = |out: &mut dyn Write| match &earlier {
            Some((entry, _)) => io::copy(&mut std::fs::File::open(entry.path().join(names.years))?, out).map(drop),
            None => found.write_years(out, manifest),
        };
        let write = || {
            let (entry, last) = keep(folder, request.of, &store::json_text(&manifest.json(None)?), &json, &years)?;
            cluster.notes(last.map(|last| format!("the earlier {} is kept in {last}", names.answer)));
            [&entry, folder].into_iter().try_for_each(|folder| invocation.record(folder))?;
            Answers::read(Stored::read(folder.clone())?)
        };
        single::claim(request, manifest, write).and_then(|(answers, _)| journal.remove().map(|()| answers))
    };
    // What kept the answer out may well keep the progress out too.
    let saved = cluster.on_root(|| Ok(save().inspect_err(|_| drop(journal.save()))))?;
    Ok(saved.map(|saved| (found, saved)))
}

/// The entry and the text of one that was found under the same `key`, and has not been edited since.
fn earlier_answer(folder: &Folder, of: Of, key: Key) -> Option<(Folder, String)> {
    folder.entries_with(of.file()).ok()?.filter(|entry| entry.has(of.names().years)).find_map(|entry| {
        let text = entry.read_text(of.file()).ok()??;
        let hash = Some(Key::of(&(key, &text)).into());
        Invocation::all_in(&entry).ok()?.iter().any(|made| made.answer_hash == hash).then_some((entry, text))
    })
}

/// Into the folder's history with its `study`, and then as the folder's latest. Leaves any run as it is.
/// Returns the entry, and that of the answer which it has replaced.
pub fn keep(folder: &Folder, of: Of, study: &str, json: &str, years: Years) -> Result<(Folder, Option<Folder>)> {
    let names = of.names();
    folder.keep_answers()?;
    let (entry, replaced) = match folder.entries_with(names.answer)?.next() {
        Some(last) if last.holds(names.answer, json) && last.holds(store::STUDY, study) => (last, None),
        Some(last) => (folder.new_entry(names.answer).inspect(|entry| entry.link_study_of(&last))?, Some(last)),
        None => (folder.new_entry(names.answer)?, None),
    };
    entry.write_text(store::STUDY, study)?;
    entry.write_text(names.answer, json)?;
    let table = entry.draft_with(names.years, years)?;
    let copy =
        folder.draft_with(names.years, |out| io::copy(&mut std::fs::File::open(table.path())?, out).map(drop))?;
    entry.put_in_entry(table)?;
    folder.replace(vec![copy, folder.draft(names.answer, json.as_bytes())?], &[]).map(|()| (entry, replaced))
}
