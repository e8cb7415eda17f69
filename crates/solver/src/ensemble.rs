//! Many years, too many to hold: the solver says which it needs, and they are drawn again each time.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::lanes::{LANES, Years};

pub trait Ensemble {
    /// Draws `indices` in groups of `width`, and returns what `work` makes of each group's batches, in order.
    fn map_batches<T: Serialize + DeserializeOwned + Send>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &[&Years]) -> T + Sync,
    ) -> Result<Vec<T>>;

    /// The realization that leads into this one, under operating rules.
    fn year_before(&self, index: u64) -> u64;

    /// The same as `map_batches`, for groups of one batch.
    fn map<T: Serialize + DeserializeOwned + Send>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Years) -> T + Sync,
    ) -> Result<Vec<T>> {
        assert!(width <= LANES);
        self.map_batches(indices, width, |indices, batches| work(indices, batches[0]))
    }

    /// The same, for work that has one result per year.
    fn each<T: Serialize + DeserializeOwned + Send>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Years) -> Vec<T> + Sync,
    ) -> Result<Vec<T>> {
        Ok(self.map(indices, width, work)?.into_iter().flatten().collect())
    }
}

#[cfg(test)]
impl Ensemble for Vec<crate::lanes::Output> {
    fn year_before(&self, index: u64) -> u64 {
        index.checked_sub(1).unwrap_or(self.len() as u64 - 1)
    }

    fn map_batches<T>(&self, indices: &[u64], width: usize, work: impl Fn(&[u64], &[&Years]) -> T) -> Result<Vec<T>> {
        let draw =
            |group: &[u64]| Years::from_outputs(&group.iter().map(|&index| &self[index as usize]).collect::<Vec<_>>());
        let batches = |group: &[u64]| group.chunks(LANES).map(draw).collect::<Vec<_>>();
        Ok(indices.chunks(width).map(|group| work(group, &batches(group).iter().collect::<Vec<_>>())).collect())
    }
}

#[cfg(test)]
impl Ensemble for Vec<Vec<f64>> {
    fn year_before(&self, index: u64) -> u64 {
        index.checked_sub(1).unwrap_or(self.len() as u64 - 1)
    }

    fn map_batches<T>(&self, indices: &[u64], width: usize, work: impl Fn(&[u64], &[&Years]) -> T) -> Result<Vec<T>> {
        let draw =
            |group: &[u64]| Years::from_series(&group.iter().map(|&index| &self[index as usize]).collect::<Vec<_>>());
        let batches = |group: &[u64]| group.chunks(LANES).map(draw).collect::<Vec<_>>();
        Ok(indices.chunks(width).map(|group| work(group, &batches(group).iter().collect::<Vec<_>>())).collect())
    }
}
