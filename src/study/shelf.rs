//! What a sweep keeps in its catalog, each thing once and known by its content.

use std::sync::Arc;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::manifest::{self, BUILD, Manifest, Weather};
use super::study_file::json_of;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::job::Identity;
use crate::recent::Recent;
use crate::store::{Catalog, Folder, Key, Stamp};
use crate::weather::{FitStore, Source};

const REFERENCE: &str = "in_catalog";
/// The parts of a source that others may share.
const MODELS: [&str; 2] = ["/model", "/sun"];

pub struct Shelf {
    pub catalog: Catalog,
    folder: Folder,
    sources: Recent<Key, Result<Arc<Source>>>,
    /// By the address of a source, which the copy beside its key keeps from being used again.
    keys: Recent<usize, Result<(Key, Arc<Source>)>>,
}

/// The run that first computed some years.
#[derive(Serialize, Deserialize)]
pub struct EarlierRun {
    pub manifest: Key,
    pub stamp: Stamp,
    /// None where it was taken over from an earlier release.
    pub build: Option<Key>,
}

impl Shelf {
    /// For reading.
    pub fn serving(folder: &Folder) -> Result<Self> {
        Ok(Self::of(Catalog::serving(folder)?, folder, 1))
    }

    /// For all ranks to add to.
    pub fn open(cluster: &Cluster, folder: &Folder) -> Result<Self> {
        let catalog = Catalog::at(folder);
        catalog.learn(&cluster.share(|| catalog.scan())?);
        Ok(Self::of(catalog, folder, rayon::current_num_threads()))
    }

    fn of(catalog: Catalog, folder: &Folder, threads: usize) -> Self {
        Self {
            catalog,
            folder: folder.clone(),
            sources: Recent::keeping(2 * threads),
            keys: Recent::keeping(2 * threads),
        }
    }

    /// Lets every rank see what the others have added.
    pub fn exchange(&self, cluster: &Cluster) -> Result<()> {
        cluster.exchange(self.catalog.news()).map(|news| self.catalog.learn(&news))
    }

    pub fn require<T: DeserializeOwned>(&self, key: Key) -> Result<T> {
        let problem = "a part of its sweep's catalog/ is damaged or missing; restore it, or run the sweep again";
        self.catalog.get(key)?.ok_or_else(|| Error::in_file(self.folder.path(), problem))
    }

    pub fn cached<T: Serialize + DeserializeOwned>(&self, key: Key, make: impl FnOnce() -> Result<T>) -> Result<T> {
        self.catalog.get(key)?.map_or_else(|| make().and_then(|made| self.catalog.put(key, &made).map(|()| made)), Ok)
    }

    /// Replaces these parts of the JSON by references.
    pub fn put_away(&self, json: &mut Value, pointers: &[&str]) -> Result<()> {
        for pointer in pointers {
            if let Some(part) = json.pointer_mut(pointer).filter(|part| !part.is_null()) {
                *part = referring_to(self.catalog.add(part)?);
            }
        }
        Ok(())
    }

    pub fn take_back(&self, json: &mut Value, pointers: &[&str]) -> Result<()> {
        for pointer in pointers {
            if let Some((key, part)) = json.pointer_mut(pointer).and_then(|part| Some((reference(part)?, part))) {
                *part = self.require(key)?;
            }
        }
        Ok(())
    }

    pub fn keep_source(&self, source: &Arc<Source>) -> Result<Key> {
        let keep = || {
            let mut json = json_of(source);
            self.put_away(&mut json, &MODELS)?;
            let key = self.catalog.add(&json)?;
            self.sources.get(key, || Ok(source.clone())).ok();
            Ok((key, source.clone()))
        };
        self.keys.get(Arc::as_ptr(source).addr(), keep).map(|(key, _)| key)
    }

    pub fn source(&self, key: Key) -> Result<Arc<Source>> {
        let source = self.sources.get(key, || self.read_source(key))?;
        self.keys.get(Arc::as_ptr(&source).addr(), || Ok((key, source.clone()))).map(|_| source)
    }

    fn read_source(&self, key: Key) -> Result<Arc<Source>> {
        let mut json = self.require(key)?;
        self.take_back(&mut json, &MODELS)?;
        serde_json::from_value(json).map_err(|cause| {
            Error::in_file(self.folder.path(), format_args!("a later h2plan wrote its catalog/ ({cause})"))
        })
    }

    pub fn weather(&self, key: Key, make: impl FnOnce() -> Result<Weather>) -> Result<Weather> {
        if let Some(kept) = self.catalog.get::<Weather<Key>>(key)? {
            match self.source(kept.source) {
                Ok(source) => return Ok(kept.with_source(source)),
                Err(_) => self.sources.forget(&kept.source),
            }
        }
        let weather = make()?;
        self.catalog.put(key, &weather.clone().with_source(self.keep_source(&weather.source)?)).map(|()| weather)
    }

    pub fn keep_manifest(&self, manifest: &Manifest) -> Result<Key> {
        let mut json = manifest.json(Some(self))?;
        self.put_away(&mut json, &["/weather/backtest"])?;
        self.catalog.add(&json)
    }

    pub fn manifest(&self, key: Key) -> Result<Manifest> {
        Manifest::of_json(self.require(key)?, Some(self), &self.folder)
    }

    pub fn earlier_run(&self, identity: &Identity) -> Result<Option<EarlierRun>> {
        self.catalog.get(manifest::content_key(identity))
    }

    /// Makes a run the one that later scenarios with its identity go on from, unless they find its years already.
    pub fn remember_run(&self, manifest: &Manifest, key: Key, is_of_this_build: bool) -> Result<()> {
        let known = self.earlier_run(&manifest.identity)?;
        let is_new =
            |stamp: &&Stamp| known.as_ref().is_none_or(|known| is_of_this_build && known.stamp.study != stamp.study);
        let Some(stamp) = manifest.stamp.as_ref().filter(is_new).cloned() else { return Ok(()) };
        let run = EarlierRun { manifest: key, stamp, build: is_of_this_build.then(|| Key::of(&BUILD)) };
        self.catalog.put(manifest::content_key(&manifest.identity), &run)
    }
}

impl FitStore for Shelf {
    /// A failure to read or write here costs only time, and shows with the next record.
    fn get_or_make(&self, hash: &str, make: &dyn Fn() -> Vec<u8>) -> Vec<u8> {
        let key = Key::of(&(BUILD, hash));
        self.catalog.get_json(key).ok().flatten().unwrap_or_else(|| {
            let json = make();
            self.catalog.put_json(key, json.clone()).ok();
            json
        })
    }
}

pub fn referring_to(key: Key) -> Value {
    json!({ REFERENCE: key })
}

pub fn reference(part: &Value) -> Option<Key> {
    Key::deserialize(part.get(REFERENCE)?).ok()
}
