//! What a design and an evaluation share: one plant for all years, whose answer is a file in the result folder.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::claim::{Proposal, Request};
use super::design::{self, Design};
use super::evaluate::{self, Evaluation};
use super::hours::Of;
use super::journal::Journal;
use super::{Answers, Contents, Invocation, Stored, Study, manifest};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::job::{Loaded, Scenario};
use crate::plant::Sizes;
use crate::store::{self, Folder, ProgressFile};

/// A study on every rank, and a folder that held no other study when it was last looked at.
pub struct OnePlant {
    pub study: Study,
    pub folder: Folder,
    invocation: Invocation,
    on_root: Option<Proposal>,
}

/// An answer is worth showing even if it could not be saved.
pub struct Answered<T> {
    pub found: T,
    /// On the root, what the folder held as the answer went into it.
    pub saved: Result<Option<Answers>>,
}

impl OnePlant {
    /// `request` runs on the root alone. Nothing is written.
    pub fn open(cluster: &Cluster, of: Of, request: impl FnOnce() -> Result<Request>) -> Result<Self> {
        let mut invocation = Invocation::begin(cluster);
        let on_root = cluster.on_root(|| {
            let request = request()?;
            let warnings = request.loaded.warnings.clone();
            let mut job = request.loaded.single(of.command())?;
            if of == Of::Design {
                job.draw_at_least(design::advised_years(job.design));
            }
            let scenarios = vec![Scenario { swept: Vec::new(), job }];
            let proposal = Request { loaded: Loaded { scenarios, warnings }, ..request }.prepare(cluster)?;
            if of == Of::Design {
                let stored = &proposal.contents.studies[0];
                design::check_count(&stored.study())?;
                super::backtest::require_fit_for_design(&stored.manifest)?;
            }
            Ok(proposal)
        })?;
        let (job, source, count, folder) = cluster.share(|| {
            let Contents { folder, studies, .. } = &on_root.as_ref().expect("this is the root").contents;
            let Study { job, source, count, .. } = studies[0].study();
            Ok((job, Arc::unwrap_or_clone(source), count, folder.clone()))
        })?;
        invocation.end_stage("prepare");
        Ok(Self { study: Study::new(job, Arc::new(source), count), folder, invocation, on_root })
    }

    /// Writes design.json.
    pub fn design(&self, cluster: &Cluster) -> Result<Answered<Design>> {
        self.answer(cluster, store::DESIGN, &(), |study| design::design(cluster, study))
    }

    /// Writes evaluation.json.
    pub fn evaluate(&self, cluster: &Cluster, sizes: Sizes) -> Result<Answered<Evaluation>> {
        self.answer(cluster, store::EVALUATION, &sizes, |study| evaluate::evaluate(cluster, study, sizes))
    }

    /// Runs `search` and writes its answer as the JSON file `name`. After a stop, the same call resumes.
    /// After its end, the same call reads the answer.
    ///
    /// `given` is all that the search depends on, besides the study. Every rank calls this.
    fn answer<T: Serialize + DeserializeOwned>(
        &self,
        cluster: &Cluster,
        name: &str,
        given: &impl Serialize,
        search: impl FnOnce(&Study) -> Result<T>,
    ) -> Result<Answered<T>> {
        let Study { job, source, count, .. } = &self.study;
        // Another build of h2plan may search in another way.
        let build = (env!("CARGO_PKG_VERSION"), option_env!("H2PLAN_COMMIT"), manifest::NUMERICS_VERSION);
        let key = cluster.is_root().then(|| manifest::short_hash(&(build, name, given, job, &**source, count)));
        let earlier = cluster.share(|| Ok(self.earlier_answer(name, &key)))?;
        let earlier: Option<T> = earlier.and_then(|text| serde_json::from_str(&text).ok());
        cluster.notes(earlier.as_ref().map(|_| format!("{} already holds this {name}", self.folder)));
        let journal = Arc::new(Journal::open(cluster, key.as_ref().map(|key| ProgressFile::of(&self.folder, key)))?);
        match earlier.map_or_else(|| search(&Study { journal: journal.clone(), ..self.study.clone() }), Ok) {
            Ok(found) => {
                let saved = cluster.on_root(|| match self.save(cluster, name, &store::json_text(&found), &key) {
                    Ok(answers) => journal.remove().map(|()| answers),
                    Err(error) => {
                        // What kept the answer out may well keep this out too.
                        let _ = journal.save();
                        Err(error)
                    }
                });
                Ok(Answered { found, saved })
            }
            Err(error) => journal.save().and(Err(super::resumable(error, &self.folder))),
        }
    }

    /// The text of one that was found under the same `key`, and has not been edited since.
    fn earlier_answer(&self, name: &str, key: &Option<String>) -> Option<String> {
        self.folder.entries_with(name).ok()?.find_map(|entry| {
            let text = entry.read_text(name).ok()??;
            let hash = Some(manifest::short_hash(&(key, &text)));
            Invocation::all_in(&entry).ok()?.iter().any(|made| made.answer_hash == hash).then_some(text)
        })
    }

    /// Into the folder's history with its job, and then as the folder's latest. Leaves any run as it is.
    fn save(&self, cluster: &Cluster, name: &str, answer: &str, key: &Option<String>) -> Result<Answers> {
        let proposal = self.on_root.as_ref().expect("this is the root");
        let manifest = &proposal.contents.studies[0].manifest;
        let study = store::json_text(&manifest.json());
        let is_repeated = |entry: &Folder| entry.holds(name, answer) && entry.holds(store::STUDY, &study);
        let mut invocation = self.invocation.clone();
        invocation.end_stage("solve");
        invocation.answer_hash = Some(manifest::short_hash(&(key, answer)));
        let invocation = invocation.ended(cluster, &Ok(()));
        let write = |folder: &Folder| {
            folder.keep_answers()?;
            let entry = match folder.entries_with(name)?.next() {
                Some(last) if is_repeated(&last) => last,
                Some(last) => {
                    cluster.notes([format!("the earlier {name} is kept in {last}")]);
                    folder.new_entry(name).inspect(|entry| entry.link_study_of(&last))?
                }
                None => folder.new_entry(name)?,
            };
            manifest.write(&entry)?;
            for folder in [&entry, folder] {
                folder.write_text(name, answer)?;
                invocation.record(folder)?;
            }
            Answers::read(Stored::read(folder.clone())?)
        };
        proposal.claim(write).map(|(answers, _)| answers)
    }
}
