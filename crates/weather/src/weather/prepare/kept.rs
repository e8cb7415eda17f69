//! What has been fitted, known by the data that it was fitted to.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::recent::Recent;

/// Keeps fits beyond one process, each as JSON under a hash.
pub trait FitStore: Send + Sync {
    fn get_or_make(&self, hash: &str, make: &dyn Fn() -> Vec<u8>) -> Vec<u8>;
}

pub struct Kept {
    recent: Recent<String, Vec<u8>>,
    store: Option<Arc<dyn FitStore>>,
}

impl Kept {
    pub fn new(threads: usize, store: Option<Arc<dyn FitStore>>) -> Self {
        Self { recent: Recent::keeping(4 * threads), store }
    }

    /// `fit` depends on `data` alone.
    pub fn get<T: Serialize + DeserializeOwned>(&self, data: &impl Serialize, fit: impl Fn() -> T) -> T {
        let (hash, make) = (hash_of(data), || serde_json::to_vec(&fit()).expect("a fit has a JSON form"));
        let stored = || self.store.as_ref().map_or_else(make, |store| store.get_or_make(&hash, &make));
        // JSON has no place for a number that is not finite.
        serde_json::from_slice(&self.recent.get(hash.clone(), stored)).unwrap_or_else(|_| fit())
    }
}

pub fn hash_of(data: &impl Serialize) -> String {
    blake3::hash(&postcard::to_stdvec(data).expect("it is data")).to_hex().to_string()
}
