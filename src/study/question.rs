//! The work of all commands but `run`: one plant for all of a scenario's years, whose answer is a JSON file and tables.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;

use super::design::{self, Design};
use super::evaluate::{self, Evaluation, Rows};
use super::journal::Journal;
use super::lifetime::{self, Lifetime, Lives};
use super::list::List;
use super::manifest::{self, BUILD};
use super::sweep::Sweep;
use super::{Answers, Invocation, Manifest, Of, Request, Stored, Study, single};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::{Stage, stage_of};
use crate::store::{self, Folder, Key, ProgressFile, Ready};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Found {
    Design(Box<Design>),
    Evaluation(Box<Evaluation>),
    Lifetime(Box<Lifetime>),
}

/// Drafts the table of this name in a folder, if there is one.
pub type Tables<'a> = &'a dyn Fn(&Folder, &str) -> Result<Option<Ready>>;

impl Found {
    pub fn parse(of: Of, json: &str) -> serde_json::Result<Self> {
        match of {
            Of::Design => serde_json::from_str(json).map(Self::Design),
            Of::Lifetime => serde_json::from_str(json).map(Self::Lifetime),
            Of::Run | Of::Evaluation => serde_json::from_str(json).map(Self::Evaluation),
        }
    }

    pub fn evaluations(&self) -> Vec<&Evaluation> {
        match self {
            Self::Design(design) => design.evaluations().collect(),
            Self::Evaluation(evaluation) => vec![evaluation],
            Self::Lifetime(lifetime) => vec![&lifetime.all_years],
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
            Self::Lifetime(lifetime) => &lifetime.warnings,
        }
    }

    fn lives(&self) -> Option<&Lives> {
        if let Self::Lifetime(lifetime) = self { lifetime.tables.as_ref() } else { None }
    }

    fn draft_table(&self, folder: &Folder, name: &str, manifest: &Manifest) -> Result<Ready> {
        match self.lives().filter(|_| name == store::LIFETIME) {
            Some(lives) => lives.draft_h5(folder, &manifest.job),
            None => folder.draft_with(name, |out| self.write_csv(out, name, manifest)),
        }
    }

    fn write_csv(&self, out: &mut dyn Write, name: &str, manifest: &Manifest) -> io::Result<()> {
        if let Some(lives) = self.lives() {
            return if name == store::LIFE_YEARS { lives.write_years(out) } else { lives.write_lives(out) };
        }
        let is_of_design = matches!(self, Self::Design(_));
        out.write_all(Rows::header(is_of_design, &manifest.job.drawn_keys()).as_bytes())?;
        // The years of lives are not those of the record, one for one.
        let days = if self.evaluations().iter().any(|found| found.life_years.is_some()) {
            &[]
        } else {
            &manifest.weather.first_days[..]
        };
        let mut rows = self.evaluations().into_iter().filter_map(|evaluation| evaluation.rows.as_ref());
        rows.try_for_each(|rows| rows.write(out, is_of_design, days))
    }
}

/// Of all that the answer depends on, given a hash of the weather. Refuses a plant that cannot be evaluated.
pub fn key(request: &Request, manifest: &Manifest, source: Key, mut warn: impl FnMut(&str)) -> Result<Key> {
    let plant = request.of.takes_sizes().then(|| request.given.plant_for(manifest, request.of)).transpose()?;
    plant.iter().filter_map(|(.., warning)| *warning).for_each(&mut warn);
    let Manifest { job, identity, realizations, .. } = manifest;
    let own_keys = Vec::from_iter(
        job.keys_up_to(if request.of == Of::Lifetime { Stage::Accounts } else { Stage::Design })
            .filter(|(key, _)| stage_of(key) >= Some(Stage::Rules)),
    );
    Ok(Key::of(&(
        BUILD,
        request.of,
        manifest::content_key(identity),
        own_keys,
        &job.plant.uncertain,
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
    let mut study = Study { journal: journal.clone(), ..manifest.study_for(request.of)? };
    let found = if request.of == Of::Design {
        design::design(crew, &study).map(|design| Found::Design(design.into()))
    } else {
        let sizes;
        (sizes, study.job.plant.operation, _) = request.given.plant_for(manifest, request.of)?;
        match request.of {
            Of::Lifetime => lifetime::lifetime(crew, &study, sizes).map(|lifetime| Found::Lifetime(lifetime.into())),
            _ => evaluate::evaluate(crew, &study, sizes).map(|evaluation| Found::Evaluation(evaluation.into())),
        }
    };
    match found {
        Ok(found) => Ok((found, journal)),
        Err(error) => journal.save().and(Err(error)),
    }
}

/// Answers each scenario whose answer the catalog lacks. Where they are fewer than the ranks, all ranks share each.
pub fn answer_sweep(cluster: &Cluster, request: &Request, list: &List, sweep: &Sweep) -> Result<()> {
    let catalog = &sweep.shelf.catalog;
    // Only a scenario's folder has a place for the others.
    let tables = list
        .of
        .names()
        .tables()
        .filter(|name| name.ends_with(".csv"))
        .take(if sweep.scenarios.has_folders() { usize::MAX } else { 1 });
    let tables = Vec::from_iter(tables);
    let open: Vec<(usize, Key)> = cluster.share(|| {
        let (mut seen, mut open, mut saved) = (HashSet::new(), Vec::new(), 0);
        for (scenario, key) in list.ready().filter_map(|(scenario, brief)| Some((scenario, brief.answer?))) {
            let keys = [key].into_iter().chain(tables.iter().map(|name| table_key(key, name)));
            if keys.map(|key| catalog.get_json(key)).all(|found| matches!(found, Ok(Some(_)))) {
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
            for name in &tables {
                let mut text = Vec::new();
                found.write_csv(&mut text, name, &manifest).expect("memory takes any table");
                catalog.put(table_key(key, name), &String::from_utf8_lossy(&text))?;
            }
            catalog.put_json(key, store::json_text(&found).into())?;
            journal.remove()
        })
        .map(drop)
    };
    if open.len() < cluster.ranks().max(2) {
        (0..open.len()).try_for_each(|item| answer(cluster, item))?;
    } else {
        let _stage = cluster.stage_of(
            if list.of == Of::Design { "Designing" } else { "Evaluating" },
            "scenarios",
            open.len() as u64,
        );
        cluster.each(open.len(), 1, answer)?;
    }
    sweep.shelf.exchange(cluster)
}

pub fn table_key(answer: Key, name: &str) -> Key {
    Key::of(&(answer, name))
}

/// Of the table with a row for each realization.
pub fn header(of: Of, drawn_keys: &[&str]) -> String {
    if of == Of::Lifetime { Lives::header(drawn_keys) } else { Rows::header(of == Of::Design, drawn_keys) }
}

fn copy_of(path: &std::path::Path, folder: &Folder, name: &str) -> Result<Ready> {
    folder.draft_with(name, |out| io::copy(&mut std::fs::File::open(path)?, out).map(drop))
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
        let tables = |folder: &Folder, name: &str| match &earlier {
            Some((entry, _)) => copy_of(&entry.path().join(name), folder, name).map(Some),
            None => found.draft_table(folder, name, manifest).map(Some),
        };
        let write = || {
            let (entry, last) = keep(folder, request.of, &store::json_text(&manifest.json(None)?), &json, &tables)?;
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
    folder.entries_with(of.file()).ok()?.filter(|entry| of.names().tables().all(|name| entry.has(name))).find_map(
        |entry| {
            let text = entry.read_text(of.file()).ok()??;
            let hash = Some(Key::of(&(key, &text)).into());
            Invocation::all_in(&entry).ok()?.iter().any(|made| made.answer_hash == hash).then_some((entry, text))
        },
    )
}

/// Into the folder's history with its `study`, and then as the folder's latest. Leaves any run as it is.
/// Returns the entry, and that of the answer which it has replaced.
pub fn keep(folder: &Folder, of: Of, study: &str, json: &str, tables: Tables) -> Result<(Folder, Option<Folder>)> {
    let names = of.names();
    folder.keep_answers()?;
    let (entry, replaced) = match folder.entries_with(names.answer)?.next() {
        Some(last) if last.holds(names.answer, json) && last.holds(store::STUDY, study) => (last, None),
        Some(last) => (folder.new_entry(names.answer).inspect(|entry| entry.link_study_of(&last))?, Some(last)),
        None => (folder.new_entry(names.answer)?, None),
    };
    entry.write_text(store::STUDY, study)?;
    entry.write_text(names.answer, json)?;
    let mut files = Vec::new();
    for name in names.tables() {
        let Some(table) = tables(&entry, name)? else { continue };
        files.push(copy_of(table.path(), folder, name)?);
        entry.put_in_entry(table)?;
    }
    files.push(folder.draft(names.answer, json.as_bytes())?);
    folder.replace(files, names.details).map(|()| (entry, replaced))
}
