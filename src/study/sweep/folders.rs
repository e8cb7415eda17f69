//! scenarios/: a result folder for each scenario. They are views of the sweep's shards and catalog, so no work is lost
//! when a scenario moves or goes.

use serde_json::Value;

use super::Sweep;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::store::{self, CATALOG_FORMAT_VERSION, Coverage, Folder, Key};
use crate::study::manifest::content_key;
use crate::study::summary::Summary;
use crate::study::{Manifest, Of, merge, question};

impl Sweep {
    /// A folder that has these years already is left as it is, unless this `renews_all`.
    pub(super) fn write_run(
        &self,
        crew: &Cluster,
        scenario: usize,
        manifest: &Manifest,
        coverage: &Coverage,
        renews_all: bool,
    ) -> Result<()> {
        let (folder, study) = (self.folder.scenario(scenario), store::json_text(&manifest.json(Some(&self.shelf))?));
        let is_whole = |summary: Summary| !summary.partial && summary.realizations.requested == manifest.realizations;
        let is_same_study = folder.holds(store::STUDY, &study);
        let is_current = !renews_all
            && is_same_study
            && [store::RESULTS, store::REALIZATIONS].iter().all(|name| folder.has(name))
            && folder.read_json(store::SUMMARY).ok().flatten().is_some_and(is_whole);
        if !is_same_study {
            self.make_room(&folder, Some(manifest))?;
            // So a summary is always that of the study beside it.
            folder.remove(store::SUMMARY)?;
            folder.write_text(store::STUDY, &study)?;
        }
        if !is_current {
            merge::study(crew, &folder, manifest, &coverage.alone(scenario))?;
        }
        folder.remove_shards_held_above()
    }

    pub(super) fn write_answer(&self, scenario: usize, manifest: &Manifest, json: &str, key: Key) -> Result<()> {
        let folder = self.folder.scenario(scenario);
        let Some(holds_a_run) = self.make_room(&folder, Some(manifest))? else { return Ok(()) };
        let study = store::json_text(&manifest.json(Some(&self.shelf))?);
        if !holds_a_run {
            folder.write_text(store::STUDY, &study)?;
        }
        let tables = |folder: &Folder, name: &str| {
            self.shelf
                .catalog
                .get::<String>(question::table_key(key, name))?
                .map(|text| folder.draft(name, text.as_bytes()))
                .transpose()
        };
        question::keep(&folder, self.of, &study, json, &tables).map(drop)
    }

    /// Of a scenario that has no results, or that the sweep no longer has.
    pub(super) fn remove_folder(&self, scenario: usize) -> Result<()> {
        let folder = self.folder.scenario(scenario);
        self.make_room(&folder, None).map(|room| room.into_iter().for_each(|_| folder.remove_if_empty()))
    }

    /// Clears the folder unless it holds this study. Returns whether a run is left in it, or None if the folder belongs
    /// to the other scenarios of an earlier command: a run's go before a design's, and those before an evaluation's.
    fn make_room(&self, folder: &Folder, study: Option<&Manifest>) -> Result<Option<bool>> {
        study.iter().try_for_each(|_| folder.create())?;
        let json = folder.read_json::<Value>(store::STUDY).ok().flatten();
        let is_view = json.as_ref().is_some_and(|json| json["format_version"] == CATALOG_FORMAT_VERSION);
        let held = json.and_then(|json| Manifest::of_json(json, Some(&self.shelf), folder).ok());
        if let Some((held, _)) =
            held.as_ref().zip(study).filter(|(held, own)| content_key(&held.identity) == content_key(&own.identity))
        {
            return Ok(Some(held.stamp.is_some()));
        }
        if held.is_some() && Of::ALL.into_iter().any(|of| of < self.of && self.folder.has(of.names().sweep)) {
            return Ok(None);
        }
        if let Some(run) = held.filter(|held| !is_view && held.stamp.is_some())
            && self.shelf.earlier_run(&run.identity)?.is_none()
        {
            let problem =
                "it holds another study than this scenario of the sweep; move it away, and run the sweep again";
            return Err(Error::in_file(folder.path(), problem));
        }
        folder.clear().map(|()| Some(false))
    }
}
