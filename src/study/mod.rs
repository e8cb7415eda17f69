//! What the commands do: many years of weather through one plant, in each of a list of scenarios.
//!
//! `driver` takes every command through the same steps. It prepares a `list`, has the work done by `run` or `question`,
//! and has it reduced. A plain job is a list of one, whose folder is its own; `sweep` has what a longer list needs.

mod answers;
mod archive;
mod claim;
mod contents;
mod driver;
mod inventory;
mod journal;
mod list;
mod manifest;
mod merge;
mod of;
mod prepare;
mod provenance;
mod question;
mod request;
mod run;
mod shelf;
mod single;
mod slice;
mod study_file;
mod units;
mod years;

pub mod backtest;
pub mod design;
pub mod estimate;
pub mod evaluate;
pub mod hours;
pub mod lifetime;
pub mod summary;
pub mod sweep;
pub mod verify;
pub mod week;

pub use answers::{Answer, Answers};
pub use archive::load;
pub use contents::{Contents, Stored};
pub use driver::{Ended, Finished, drive, reduce};
pub use manifest::Manifest;
pub use of::Of;
pub use prepare::weather_of;
pub use provenance::Invocation;
pub use question::Found;
pub use request::{Request, quoted};
pub use slice::Slice;
pub use units::unit_of;

use std::sync::Arc;

use crate::error::Error;
use crate::job::Job;
use crate::lanes::{BATCHES_AT_ONCE, LANES, Years};
use crate::solver::{Realization, Realizations, Sizer};
use crate::store::{Folder, Table};
use crate::weather::{Draw, Source};
use journal::Journal;

/// All that it takes to draw and size any realization. It needs no file.
#[derive(Clone)]
pub struct Study {
    pub job: Job,
    pub source: Arc<Source>,
    /// The realizations asked for.
    pub count: u64,
    /// Where those are whole lives.
    pub life_years: Option<usize>,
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
        Self { job, source, count, life_years: None, journal: Arc::default() }
    }

    pub fn realizations(&self) -> Realizations {
        Realizations { seed: self.job.seed, available: self.source.available(), life_years: self.life_years }
    }

    /// Of all its realizations together.
    fn years(&self) -> u64 {
        self.count * self.realizations().years_each() as u64
    }

    /// As `draw`, for years that may be a life's.
    fn draw_years(&self, years: &[Realization], draw: &mut Draw) {
        let reads: [fn(&Realization) -> u64; 3] = [|year| year.weather, |year| year.climate, |year| year.inputs];
        let indices = reads.map(|read| Vec::from_iter(years.iter().map(read)));
        self.source.draw_in(&self.job.plant.uncertain, indices.each_ref().map(Vec::as_slice), draw);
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

    /// Sizes these realizations. `on_draw` sees their weather, a batch at a time.
    fn size(&self, sizer: &Sizer, indices: &[u64], draws: &mut Draws, mut on_draw: impl FnMut(&Draw)) -> Table {
        let mut table = Table::with_capacity(indices.len());
        for group in indices.chunks(self.years_at_once()) {
            let drawn = self.draw_batches(group, draws);
            drawn.iter().for_each(&mut on_draw);
            let clipped_hours = drawn.iter().flat_map(|draw| draw.clipped_hours);
            for ((&index, outcome), clipped_hours) in
                group.iter().zip(sizer.size(group, &powers(drawn))).zip(clipped_hours)
            {
                table.push(index, outcome, clipped_hours);
            }
        }
        table
    }

    /// Draws at most `LANES` realizations.
    pub fn draw(&self, indices: &[u64], draw: &mut Draw) {
        self.source.draw_in(&self.job.plant.uncertain, [indices; 3], draw);
    }

    /// Returns the part of `draws` that the realizations fill.
    fn draw_batches<'a>(&self, indices: &[u64], draws: &'a mut Draws) -> &'a [Draw] {
        let drawn = &mut draws[..indices.len().div_ceil(LANES)];
        indices.chunks(LANES).zip(&mut *drawn).for_each(|(batch, draw)| self.draw(batch, draw));
        drawn
    }
}
