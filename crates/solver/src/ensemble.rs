//! Many years, too many to hold: the solver says which it needs, and they are drawn again each time.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::lanes::{LANES, Years};

/// What to make of some realizations, given their batches. The result is bytes, which any rank can send or save.
pub type Work<'a> = &'a (dyn Fn(&[u64], &[&Years]) -> Vec<u8> + Sync);

/// It may share the work among ranks and threads, or do all of it on the thread that asks.
pub trait Ensemble {
    /// Draws `indices` in groups of `width`, and returns what `work` makes of each group, in order.
    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>>;

    /// The realization that leads into this one, under operating rules.
    fn year_before(&self, index: u64) -> u64;

    /// Hears the best objective that a search has found so far, and how far along it is.
    fn report(&self, _best: Option<f64>, _step: std::fmt::Arguments) {}
}

impl dyn Ensemble + '_ {
    pub fn map_batches<T: Serialize + DeserializeOwned>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &[&Years]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let encoded =
            |group: &[u64], batches: &[&Years]| postcard::to_stdvec(&work(group, batches)).expect("it is data");
        let decoded = |bytes: Vec<u8>| postcard::from_bytes(&bytes).expect("the same work wrote it");
        Ok(self.run(indices, width, &encoded)?.into_iter().map(decoded).collect())
    }

    /// The same, for groups of one batch.
    pub fn map<T: Serialize + DeserializeOwned>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Years) -> T + Sync,
    ) -> Result<Vec<T>> {
        assert!(width <= LANES);
        self.map_batches(indices, width, |indices, batches| work(indices, batches[0]))
    }

    /// The same, for work that has one result per year.
    pub fn each<T: Serialize + DeserializeOwned>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Years) -> Vec<T> + Sync,
    ) -> Result<Vec<T>> {
        Ok(self.map(indices, width, work)?.into_iter().flatten().collect())
    }

    /// The first of these years that fit a batch, for every rank to hold.
    pub fn batch(&self, indices: &[u64]) -> Result<Years> {
        let outputs = self.map(&indices[..indices.len().min(LANES)], 1, |_, years| years.output(0))?;
        Ok(Years::from_outputs(&Vec::from_iter(&outputs)))
    }
}

#[cfg(test)]
impl Ensemble for Vec<crate::lanes::Output> {
    fn year_before(&self, index: u64) -> u64 {
        index.checked_sub(1).unwrap_or(self.len() as u64 - 1)
    }

    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>> {
        let draw =
            |batch: &[u64]| Years::from_outputs(&Vec::from_iter(batch.iter().map(|&index| &self[index as usize])));
        let batches = |group: &[u64]| group.chunks(LANES).map(draw).collect::<Vec<_>>();
        Ok(indices.chunks(width).map(|group| work(group, &Vec::from_iter(&batches(group)))).collect())
    }
}
