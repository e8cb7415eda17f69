//! The job's plant as the backtest sizes it, and the years that it is sized on.

use rayon::prelude::*;

use super::sample::Year;
use super::{Pattern, outputs};
use crate::cluster::Cancel;
use crate::error::Result;
use crate::job::Job;
use crate::lanes::LANES;
use crate::plant::Plant;
use crate::solver::{Engine, Method, Sizer};
use crate::weather::{Clock, Demands, Draw, Series, Source};

/// The weather's pattern needs fewer years than the cost of the paper's plant does.
const PATTERN_BATCHES: usize = 32;

pub struct Trial<'a> {
    plant: Plant,
    method: Method,
    seed: u64,
    demands: &'a Demands,
}

/// Years of one source, in the batches in which they are drawn.
pub struct Side {
    source: Source,
    clock: Clock,
    batches: Vec<Batch>,
}

struct Batch {
    /// The hour of the year at which its years start, as far as the plant's demands can tell.
    first_hour: usize,
    indices: Vec<u64>,
}

impl Side {
    /// The source's horizons, which start at these hours of the year.
    pub fn measured(source: Source, clock: Clock, first_hours: &[usize], demands: &Demands) -> Self {
        let shares_demands = !demands.vary() || first_hours.iter().all(|&hour| hour == first_hours[0]);
        let indices: Vec<u64> = (0..first_hours.len() as u64).collect();
        let batch = |indices: &[u64]| Batch { first_hour: first_hours[indices[0] as usize], indices: indices.into() };
        Self { source, clock, batches: indices.chunks(if shares_demands { LANES } else { 1 }).map(batch).collect() }
    }

    /// The source's first `count` years, with their starts spread over `near_hours` of the year.
    pub fn synthetic(source: Source, clock: Clock, count: usize, near_hours: &[usize]) -> Self {
        let indices: Vec<u64> = (0..count as u64).collect();
        let batch = |(number, indices): (usize, &[u64])| {
            let near_hour = near_hours[number * near_hours.len() / count.div_ceil(LANES)];
            Batch { first_hour: Source::midnight_near(near_hour), indices: indices.into() }
        };
        Self { source, clock, batches: indices.chunks(LANES).enumerate().map(batch).collect() }
    }
}

impl<'a> Trial<'a> {
    /// With notes on where it departs from the job.
    pub fn of(job: &'a Job, hours: usize) -> (Self, Vec<String>) {
        let (mut plant, mut notes) = (Plant { uncertain: Default::default(), ..job.plant.clone() }, Vec::new());
        if hours < plant.horizon_hours() {
            notes.push(format!(
                "the record has no {} hours without a long gap, so the backtest sizes stretches of {hours} hours",
                plant.horizon_hours()
            ));
            plant.load_mw = plant.load_mw[..hours].into();
            plant.offtake.iter_mut().for_each(|offtake| offtake.t_per_hour = offtake.t_per_hour[..hours].into());
        }
        // A thousand years on HiGHS would take hours.
        let method = Method { engine: Engine::Structured, ..job.method };
        (Self { plant, method, seed: job.seed, demands: &job.weather.demands }, notes)
    }

    pub fn size(&self, side: &Side, cancel: &Cancel) -> Result<Vec<Year>> {
        let Some(first) = side.batches.first() else { return Ok(Vec::new()) };
        let plant_for = |batch: &Batch| {
            let mut plant = self.plant.clone();
            self.demands.lay(&mut plant, batch.first_hour, side.clock);
            plant
        };
        let (usual_plant, mut pilot) = (plant_for(first), Draw::power_only());
        self.draw(side, first, &mut pilot);
        let usual = Sizer::new(&usual_plant, self.method, &pilot.power).without_highs();
        let batches = side.batches.par_iter().map_init(Draw::power_only, |draw, batch| {
            cancel.check()?;
            self.draw(side, batch, draw);
            let own_plant = (batch.first_hour != first.first_hour).then(|| plant_for(batch));
            let own = own_plant
                .filter(|plant| *plant != usual_plant)
                .map(|plant| Sizer::new(&plant, self.method, &draw.power).without_highs());
            Ok(Year::each(&draw.power, own.as_ref().unwrap_or(&usual).size(&batch.indices, &[&draw.power])))
        });
        Ok(batches.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// Of the speeds, where there are any.
    pub fn pattern(&self, side: &Side) -> Pattern {
        let (mut tally, mut draw) = (Pattern::tally(), Draw::default());
        let mut speeds = vec![0.0; self.plant.horizon_hours()];
        for batch in spread(&side.batches).filter(|_| side.source.has(Series::WindSpeed)) {
            self.draw(side, batch, &mut draw);
            for lane in 0..draw.power.count {
                draw.speeds_ms(lane, &mut speeds);
                tally.add(batch.first_hour, &speeds);
            }
        }
        tally.finish()
    }

    /// `first_hour` gives the hour of the year at which a realization starts, where its batch does not.
    pub fn outputs(&self, side: &Side, first_hour: impl Fn(u64) -> Option<usize>) -> outputs::Tally {
        let (mut tally, mut draw) = (outputs::Tally::default(), Draw::power_only());
        let every = side.source.available().map(|_| side.batches.iter().step_by(1));
        for batch in every.unwrap_or_else(|| spread(&side.batches)) {
            self.draw(side, batch, &mut draw);
            for (lane, &index) in batch.indices.iter().enumerate() {
                tally.add(first_hour(index).unwrap_or(batch.first_hour), &draw.power, lane);
            }
        }
        tally
    }

    fn draw(&self, side: &Side, batch: &Batch, draw: &mut Draw) {
        side.source.draw_near(batch.first_hour, self.seed, &batch.indices, draw);
    }
}

fn spread(batches: &[Batch]) -> std::iter::StepBy<std::slice::Iter<'_, Batch>> {
    batches.iter().step_by(batches.len().div_ceil(PATTERN_BATCHES).max(1))
}
