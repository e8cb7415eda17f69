//! Many years, too many to hold: the solver says which it needs, and they are drawn again each time.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::lanes::{LANES, Years};

/// What to make of some realizations, given their batches. The result is bytes, which any rank can send or save.
pub type Work<'a> = &'a (dyn Fn(&[u64], &[&Years]) -> Vec<u8> + Sync);

/// The same, for work that draws its years as it goes.
pub type Task<'a> = &'a (dyn Fn(&[u64], &mut dyn Weather) -> Vec<u8> + Sync);

pub trait Weather {
    /// One to eight years, each in the lane of its place.
    fn draw(&mut self, years: &[Realization]) -> &Years;
}

/// One year, by the indices of its random streams.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Realization {
    pub weather: u64,
    pub climate: u64,
    pub outages: u64,
    /// Of the realization whose uncertain inputs it has.
    pub inputs: u64,
}

/// What an ensemble's indices stand for under operating rules: single years, or whole lives.
#[derive(Debug, Clone, Copy, Default)]
pub struct Realizations {
    pub seed: u64,
    /// The years of a measured record, which repeats.
    pub available: Option<u64>,
    pub life_years: Option<usize>,
}

impl Realization {
    /// A year that is part of no life.
    pub fn alone(year: u64, inputs: u64) -> Self {
        Self { weather: year, climate: year, outages: year, inputs }
    }
}

impl Realizations {
    pub fn years_each(self) -> usize {
        self.life_years.unwrap_or(1)
    }

    /// Years count from 0. Those of a life share a climate, since an error in the record does not average away.
    pub fn year(self, index: u64, year: usize) -> Realization {
        let first = index * self.years_each() as u64;
        let weather = self.available.map_or(first + year as u64, |count| (index + year as u64) % count);
        Realization { weather, climate: first, outages: first + year as u64, inputs: index }
    }

    /// The year that leads into this one. Before the first comes the record's last, or a year that no study has.
    pub fn before(self, year: u64) -> u64 {
        year.checked_sub(1).unwrap_or_else(|| self.available.map_or(u64::MAX, |count| count - 1))
    }

    pub fn lead_in(self, index: u64) -> Realization {
        Realization::alone(self.before(self.year(index, 0).weather), index)
    }
}

/// It may share the work among ranks and threads, or do all of it on the thread that asks.
pub trait Ensemble {
    /// Draws `indices` in groups of `width`, and returns what `work` makes of each group, in order.
    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>>;

    /// Returns what the `task` makes of each group of `width` of the `indices`, in order.
    fn share(&self, indices: &[u64], width: usize, task: Task) -> Result<Vec<Vec<u8>>>;

    fn realizations(&self) -> Realizations;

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
        Ok(self
            .run(indices, width, &|group, batches| encoded(work(group, batches)))?
            .into_iter()
            .map(decoded)
            .collect())
    }

    /// The same, for work that draws its years as it goes.
    pub fn map_drawing<T: Serialize + DeserializeOwned>(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &mut dyn Weather) -> T + Sync,
    ) -> Result<Vec<T>> {
        Ok(self
            .share(indices, width, &|group, weather| encoded(work(group, weather)))?
            .into_iter()
            .map(decoded)
            .collect())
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

fn encoded(value: impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(&value).expect("it is data")
}

fn decoded<T: DeserializeOwned>(bytes: Vec<u8>) -> T {
    postcard::from_bytes(&bytes).expect("the same work wrote it")
}

#[cfg(test)]
impl Weather for (&Vec<crate::lanes::Output>, Years) {
    fn draw(&mut self, years: &[Realization]) -> &Years {
        self.1 = Years::from_outputs(&Vec::from_iter(years.iter().map(|year| &self.0[year.weather as usize])));
        &self.1
    }
}

#[cfg(test)]
impl Ensemble for Vec<crate::lanes::Output> {
    fn realizations(&self) -> Realizations {
        Realizations { available: Some(self.len() as u64), ..Realizations::default() }
    }

    fn share(&self, indices: &[u64], width: usize, task: Task) -> Result<Vec<Vec<u8>>> {
        Ok(indices.chunks(width).map(|group| task(group, &mut (self, Years::default()))).collect())
    }

    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>> {
        let draw =
            |batch: &[u64]| Years::from_outputs(&Vec::from_iter(batch.iter().map(|&index| &self[index as usize])));
        let batches = |group: &[u64]| group.chunks(LANES).map(draw).collect::<Vec<_>>();
        Ok(indices.chunks(width).map(|group| work(group, &Vec::from_iter(&batches(group)))).collect())
    }
}
