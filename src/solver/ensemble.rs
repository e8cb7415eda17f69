//! Many years, too many to hold: the solver says which it needs, and they are drawn again each time.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::lanes::Years;

pub trait Ensemble {
    /// Draws `indices` in groups of `width`, and returns what `work` makes of each group, in order.
    fn map<T: Serialize + DeserializeOwned + Send>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Years) -> T + Sync,
    ) -> Result<Vec<T>>;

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
impl Ensemble for Vec<Vec<f64>> {
    fn map<T>(&self, indices: &[u64], width: usize, work: impl Fn(&[u64], &Years) -> T) -> Result<Vec<T>> {
        let draw =
            |group: &[u64]| Years::from_series(&group.iter().map(|&index| &self[index as usize]).collect::<Vec<_>>());
        Ok(indices.chunks(width).map(|group| work(group, &draw(group))).collect())
    }
}
