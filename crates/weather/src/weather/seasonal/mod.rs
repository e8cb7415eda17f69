//! The seasonal model: each season and hour of the day has its own distribution of speeds, and a score says where in
//! it an hour falls.
//!
//! The score is the sum of two ARMA processes. The slow one, the weather, rests on a soft floor; the fast one is the
//! local wind. While the weather lies on its floor, the local wind alone decides which hours are the calmest, so a weak
//! week is broken by breezes as a real one is. Without the floor, calms can come out twice as long as measured.

mod fit;
mod memory;
mod scores;
mod signature;
mod speeds;
mod storms;

pub use fit::fit;
pub use signature::Signature;
pub use storms::LONG_STORM_HOURS;

use fearless_simd::{Level, dispatch, f32x8, f32x16, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::block::{BLOCK_HOURS, Block, HOURS_PER_DAY, Hour, PERIODS};
use super::climate::Climate;
use super::source::Batch;
use super::stream::Noise;
use crate::lanes::LANES;
use memory::Memory;
use storms::Storm;

/// Half months. The first is centred on the start of the year, and the days between two are interpolated.
const SEASONS: usize = 24;

/// The points that describe a distribution: the quantiles at -3, -2.4, ..., 3 standard normal deviations.
const KNOTS: usize = 11;

/// Speeds are rounded to this where the record is not coarser, which turns a power curve into a short list.
const FINE_STEP_MS: f64 = 0.01;

type Knots = [f64; KNOTS];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "Description", into = "Description")]
pub struct Seasonal {
    description: Box<Description>,
    /// One for each block of a year.
    periods: Vec<Period>,
}

/// The model as it is saved.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Description {
    weather: Memory<5>,
    local: Memory<2>,
    /// How far from the floor the weather starts to feel it.
    floor_softness: f64,
    /// The step to which the record was rounded, where that is coarse. Synthetic speeds are rounded alike.
    resolution_ms: Option<f64>,
    seasons: Vec<Season>,
    /// Those of the record that the rest of the model would not give.
    #[serde(default)]
    storms: Vec<Storm>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Season {
    floor: f64,
    /// The score at each knot.
    scores: Knots,
    /// The speed at each knot, for each hour of the day.
    speeds_ms: [Knots; HOURS_PER_DAY],
}

/// A season in the form that is quickest to draw from, with no look-up.
#[derive(Debug, Clone, PartialEq)]
struct Period {
    floor: f32,
    /// Where each straight piece starts. The first and last pieces never end.
    starts: [f32; KNOTS - 1],
    /// Speed is the constant plus, for each piece, its change of slope times the larger of the score and its start.
    hours: [(f32, [f32; KNOTS - 1]); HOURS_PER_DAY],
}

impl Seasonal {
    /// The weather's `ar`, `ma` and `noise_sd`.
    pub fn weather_arma(&self) -> (Vec<f64>, Vec<f64>, f64) {
        self.description.weather.as_arma()
    }

    pub fn resolution_ms(&self) -> Option<f64> {
        self.description.resolution_ms
    }

    /// Every speed at the hub is a whole number times this.
    pub(super) fn hub_step_ms(&self, shear: f64) -> f32 {
        (self.description.step_ms() * shear) as f32
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let Description { weather, local, floor_softness, resolution_ms, seasons, storms } = &*self.description;
        let rises = |knots: &Knots, least: f64| {
            knots.array_windows().all(|[low, high]| high - low >= least) && knots.iter().all(|knot| knot.abs() < 1e4)
        };
        let sound = |season: &Season| {
            season.floor.abs() < 100.0
                && rises(&season.scores, 1e-6)
                && season.speeds_ms.iter().all(|speeds| rises(speeds, 0.0))
        };
        if seasons.len() != SEASONS || !seasons.iter().all(sound) {
            return Err(format!("it must have {SEASONS} seasons, each with rising scores and speeds"));
        }
        if !(weather.is_sound() && local.is_sound() && (0.0..100.0).contains(floor_softness)) {
            return Err("its weather, local wind or floor is out of range".into());
        }
        if resolution_ms.is_some_and(|step| !(1e-6..1e4).contains(&step)) {
            return Err("its resolution_ms is out of range".into());
        }
        if !storms.iter().all(Storm::is_sound) {
            return Err("one of its storms is out of range".into());
        }
        Ok(())
    }

    /// How many of the record's storms it holds.
    pub fn storms(&self) -> usize {
        self.description.storms.len()
    }

    /// Lays the storms over the successive blocks that `blocks` gives.
    pub(super) fn storm_blocks(&self, batch: &Batch, hours: usize, shear: f64) -> impl FnMut(&mut Block) + use<'_> {
        let (step_ms, hub_step_ms) = (self.description.step_ms(), self.hub_step_ms(shear));
        let at_hub = move |speed_ms: f64| (speed_ms / step_ms).round() as f32 * hub_step_ms;
        let hours = batch.first_hour..batch.first_hour + hours;
        storms::overlay(&self.description.storms, batch.seed, batch.indices, hours, at_hub)
    }

    /// Gives the successive blocks of speeds at the hub, from the block that holds `first_hour` of the year.
    pub(super) fn blocks(
        &self,
        level: Level,
        mut noise: Noise,
        shear: f64,
        first_hour: usize,
        climate: Option<&Climate>,
    ) -> impl FnMut(&mut Block) {
        let model = &*self.description;
        let (mut weather, mut local) = (model.weather.start(&mut noise), model.local.start(&mut noise));
        if let Some(climate) = climate {
            model.weather.slow_down(&mut weather, climate.persistence);
        }
        let mut period = first_hour / BLOCK_HOURS;
        let hub_step_ms = self.hub_step_ms(shear);
        let mut local_block = Block::default();
        move |block| {
            noise.fill(block);
            weather.filter(level, block);
            noise.fill(&mut local_block);
            local.filter(level, &mut local_block);
            let now = &self.periods[period % PERIODS];
            let factor = climate.map_or([1.0; LANES], |climate| climate.wind[period % PERIODS]);
            dispatch!(level, simd => to_speeds(simd, model, now, factor, hub_step_ms, &local_block, block));
            period += 1;
        }
    }
}

/// Turns the weather in `block` into speeds, each lane's multiplied by its `factor`.
#[simd]
fn to_speeds<S: Simd>(
    simd: S,
    model: &Description,
    period: &Period,
    factor: Hour,
    hub_step_ms: f32,
    local: &Block,
    block: &mut Block,
) {
    let softness_squared = (model.floor_softness * model.floor_softness) as f32;
    for (pair, local) in block.pairs().iter_mut().zip(local.0.as_flattened().as_chunks().0) {
        let above = f32x16::load_array_ref(simd, pair) - period.floor;
        let floored = (above + (above * above + softness_squared).sqrt()) * 0.5;
        (floored + f32x16::load_array_ref(simd, local)).store_array(pair);
    }
    let steps_per_ms = f32x8::load_array_ref(simd, &factor) * (1.0 / model.step_ms()) as f32;
    for (hour, (constant, bends)) in period.hours.iter().enumerate() {
        for day in 0..BLOCK_HOURS / HOURS_PER_DAY {
            let values = &mut block.0[day * HOURS_PER_DAY + hour];
            let score = f32x8::load_array_ref(simd, values);
            let mut speed = score * bends[0] + *constant;
            for (&start, &bend) in period.starts[1..].iter().zip(&bends[1..]) {
                speed += score.max(start) * bend;
            }
            ((speed.max(0.0) * steps_per_ms).round_ties_even() * hub_step_ms).store_array(values);
        }
    }
}

impl Description {
    fn step_ms(&self) -> f64 {
        self.resolution_ms.unwrap_or(FINE_STEP_MS)
    }
}

impl Period {
    fn between(earlier: &Season, later: &Season, share: f64) -> Self {
        let blend = |from: f64, to: f64| from + (to - from) * share;
        let blend_knots =
            |from: &Knots, to: &Knots| -> Knots { std::array::from_fn(|knot| blend(from[knot], to[knot])) };
        let scores = blend_knots(&earlier.scores, &later.scores);
        let hours = std::array::from_fn(|hour| {
            let speeds = blend_knots(&earlier.speeds_ms[hour], &later.speeds_ms[hour]);
            let (mut constant, mut last_slope) = (speeds[0], 0.0);
            let bends = std::array::from_fn(|piece| {
                let slope = (speeds[piece + 1] - speeds[piece]) / (scores[piece + 1] - scores[piece]);
                let bend = slope - std::mem::replace(&mut last_slope, slope);
                constant -= bend * scores[piece];
                bend as f32
            });
            (constant as f32, bends)
        });
        Self {
            floor: blend(earlier.floor, later.floor) as f32,
            starts: std::array::from_fn(|piece| scores[piece] as f32),
            hours,
        }
    }
}

impl From<Description> for Seasonal {
    fn from(description: Description) -> Self {
        let period = |period: usize| {
            let position = (period as f64 + 0.5) * SEASONS as f64 / PERIODS as f64;
            let [earlier, later] = [0, 1].map(|step| description.seasons.get((position as usize + step) % SEASONS));
            Some(Period::between(earlier?, later?, position.fract()))
        };
        Self { periods: (0..PERIODS).filter_map(period).collect(), description: Box::new(description) }
    }
}

impl From<Seasonal> for Description {
    fn from(model: Seasonal) -> Self {
        *model.description
    }
}
