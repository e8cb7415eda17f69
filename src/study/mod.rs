//! What the commands do: many years of weather through one plant.

mod answers;
mod claim;
mod contents;
mod holdings;
mod inventory;
mod journal;
mod manifest;
mod one_plant;
mod provenance;
mod slice;
mod study_file;
mod years;

pub mod backtest;
pub mod design;
pub mod estimate;
pub mod evaluate;
pub mod hours;
pub mod reduce;
pub mod run;
pub mod summary;
pub mod sweep;
pub mod week;

pub use answers::{Answer, Answers};
pub use claim::{Purpose, Request, quoted};
pub use contents::{Contents, Stored};
pub use manifest::{Manifest, SweepManifest};
pub use one_plant::{Answered, OnePlant};
pub use provenance::Invocation;
pub use slice::Slice;

use std::sync::Arc;

use crate::error::Error;
use crate::job::Job;
use crate::lanes::{BATCHES_AT_ONCE, LANES, Years};
use crate::solver::Sizer;
use crate::store::Folder;
use crate::weather::{Draw, Source};
use journal::Journal;

/// All that it takes to draw and size any realization. It needs no file.
#[derive(Clone)]
pub struct Study {
    pub job: Job,
    pub source: Arc<Source>,
    /// The realizations asked for.
    pub count: u64,
    /// Keeps the progress of a search over its years.
    journal: Arc<Journal>,
}

/// Room for as many years as an engine takes at once.
type Draws = [Draw; BATCHES_AT_ONCE];

fn powers(drawn: &[Draw]) -> Vec<&Years> {
    drawn.iter().map(|draw| &draw.power).collect()
}

/// Adds to the message of a stop how to go on.
fn resumable(error: Error, folder: &Folder) -> Error {
    match error {
        Error::Stopped(cause) => {
            Error::Stopped(format!("{cause}. The work so far is saved in {folder}, and the same command resumes"))
        }
        other => other,
    }
}

impl Study {
    pub fn new(job: Job, source: Arc<Source>, count: u64) -> Self {
        Self { job, source, count, journal: Arc::default() }
    }

    /// The pilot years do not depend on the count, so a study can be extended and split without moving a bit.
    pub fn sizer(&self) -> Sizer {
        let mut pilot = Draw::power_only();
        let first: Vec<u64> = (0..self.source.available().unwrap_or(u64::MAX)).take(LANES).collect();
        self.draw(&first, &mut pilot);
        Sizer::new(&self.job.plant, self.job.method, &pilot.power)
    }

    fn years_at_once(&self) -> usize {
        self.job.method.years_at_once(&self.job.plant)
    }

    /// Draws at most `LANES` realizations.
    pub fn draw(&self, indices: &[u64], draw: &mut Draw) {
        self.source.draw(self.job.seed, indices, draw);
    }

    /// Returns the part of `draws` that the realizations fill.
    fn draw_batches<'a>(&self, indices: &[u64], draws: &'a mut Draws) -> &'a [Draw] {
        let drawn = &mut draws[..indices.len().div_ceil(LANES)];
        indices.chunks(LANES).zip(&mut *drawn).for_each(|(batch, draw)| self.draw(batch, draw));
        drawn
    }
}
