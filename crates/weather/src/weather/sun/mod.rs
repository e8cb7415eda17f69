//! Sunlight, and the output of a solar array.
//!
//! A record's `light` goes through the `array` once. A drawn year is then a copy of parts of that output: the hours that
//! the wind replays, or whole `days` that suit the drawn wind.

mod array;
mod days;
mod gaps;
mod light;
mod monthly;

pub use array::{Array, Mount};
pub use days::add_daily_means;
pub use light::Light;
pub use monthly::MonthlyMeans;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::block::{BLOCK_HOURS, HOURS_PER_DAY, Hour, PERIODS};
use super::climate::Climate;
use super::draw::transpose;
use super::history::History;
use super::model::Model;
use super::replay::Piece;
use super::source::Batch;
use super::stream::Purpose;
use crate::lanes::{LANES, Row};
use days::Days;

/// The sun as it is saved: it owes nothing to the array.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SunModel {
    pub light: Light,
    selection: Selection,
}

/// The sun as it is drawn.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sun {
    /// Per MW of DC peak, for each hour of the record.
    output: Vec<f32>,
    pub(super) selection: Selection,
}

/// Which hours of the record a year takes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Selection {
    /// Those that the wind takes. Each of the wind's stretches starts at one of these hours of the record.
    SameHours(Vec<usize>),
    Days(Days),
}

impl SunModel {
    /// For a wind model that replays these hours of the record. Also returns how many of them had to be filled.
    pub(super) fn replayed(light: &Light, stretches: &[std::ops::Range<usize>]) -> Result<(Self, usize), String> {
        let donors = gaps::donors(light.level());
        let used = || stretches.iter().cloned().flatten();
        if used().any(|hour| donors[hour].is_none()) {
            return Err(
                "the sun is missing for a whole season in which there is wind, and no other year has it. Give \
                        a weather.solar_file that covers the wind's dates, or weather.monthly_ghi_kwh_m2"
                    .into(),
            );
        }
        let filled = used().filter(|&hour| donors[hour] != Some(hour)).count();
        let selection = Selection::SameHours(stretches.iter().map(|hours| hours.start).collect());
        Ok((Self { light: light.taken_from(&donors), selection }, filled))
    }

    /// For a wind model that makes new hours, or for none.
    pub(super) fn by_days(light: &Light, history: &History, wind: Option<&Model>) -> Result<Self, String> {
        let days = days::fit(light.level(), history, wind)?;
        // Only whole days are drawn, so what stands in the gaps is never used.
        let known: Vec<_> =
            light.level().iter().zip(0..).map(|(value, hour)| (!value.is_nan()).then_some(hour)).collect();
        Ok(Self { light: light.taken_from(&known), selection: Selection::Days(days) })
    }

    pub(super) fn on(&self, array: &Array) -> Sun {
        Sun { output: self.light.output(array), selection: self.selection.clone() }
    }

    /// Why a model that came from outside cannot be drawn beside this wind, if it cannot.
    pub(super) fn check(&self, wind: Option<&Model>) -> Result<(), String> {
        self.light.check()?;
        self.selection.check(self.light.level().len(), wind)
    }
}

impl Selection {
    fn check(&self, hours: usize, wind: Option<&Model>) -> Result<(), String> {
        let starts = match self {
            Self::Days(days) => return days.check(hours),
            Self::SameHours(starts) => starts,
        };
        let fits = |stretches: Vec<&[f64]>| {
            stretches.len() == starts.len()
                && starts.iter().zip(stretches).all(|(start, stretch)| start.saturating_add(stretch.len()) <= hours)
        };
        wind.and_then(Model::stretches).is_some_and(fits).then_some(()).ok_or("its sun does not fit its wind".into())
    }
}

impl Sun {
    pub(super) fn most_output(&self) -> f64 {
        self.output.iter().copied().fold(0.0, f32::max).into()
    }

    pub(super) fn is_drawn_by_days(&self) -> bool {
        matches!(self.selection, Selection::Days(_))
    }

    pub(super) fn leans_on_wind(&self) -> bool {
        matches!(&self.selection, Selection::Days(days) if days.leans_on_wind())
    }

    /// For measured wind, which starts on a date and at an hour of its own in each lane.
    pub(super) fn draw_from(&self, batch: &Batch, first_hours: [usize; LANES], rows: &mut [Row]) {
        let mut drawn = Vec::new();
        for (lane, first_hour) in first_hours.into_iter().enumerate() {
            let skipped = first_hour % BLOCK_HOURS;
            drawn.resize(skipped + rows.len(), Row::default());
            self.draw(
                &Batch { first_hour: first_hour - skipped, ..*batch },
                &Default::default(),
                &[],
                None,
                &mut drawn,
            );
            rows.iter_mut().zip(&drawn[skipped..]).for_each(|(row, drawn)| row.0[lane] = drawn.0[lane]);
        }
    }

    /// Fills `rows`, given the `pieces` that the wind replayed or the mean of each of its days.
    pub(super) fn draw(
        &self,
        batch: &Batch,
        pieces: &[Vec<Piece>; LANES],
        wind_days: &[Hour],
        climate: Option<&Climate>,
        rows: &mut [Row],
    ) {
        let hours = rows.len();
        let mut write = |hour: usize, length: usize, from: [usize; LANES]| {
            let scaling = climate.map_or(([1.0; LANES], f32::INFINITY), |climate| {
                (climate.sun[(batch.first_hour + hour) / BLOCK_HOURS % PERIODS], climate.most_sun)
            });
            let scaling = batch.sun_factors.map_or((scaling.0, [scaling.1; LANES]), |(own, most, limit)| {
                // The inverter limits a year before its climate scales it.
                let most =
                    |lane: usize| climate.map_or(limit, |_| (limit * scaling.0[lane]).min(limit).min(most * own[lane]));
                (std::array::from_fn(|lane| scaling.0[lane] * own[lane]), std::array::from_fn(most))
            });
            let lanes = from.map(|first| &self.output[first..first + length]);
            copy(batch.level, &lanes, scaling, &mut rows[hour..hour + length]);
        };
        match &self.selection {
            Selection::SameHours(starts) => follow(pieces, starts, hours, write),
            Selection::Days(days) => {
                for (first, from) in days.draw(batch.noise(Purpose::Sun), wind_days, batch.first_hour, hours) {
                    // The first and last days may reach beyond the horizon.
                    let [start, end] =
                        [first, first + HOURS_PER_DAY as isize].map(|hour| hour.clamp(0, hours as isize));
                    if end > start {
                        write(start as usize, (end - start) as usize, from.map(|from| from + (start - first) as usize));
                    }
                }
            }
        }
    }
}

/// Calls `write` with each run of hours in which no lane changes its piece, and no block ends.
fn follow(
    pieces: &[Vec<Piece>; LANES],
    starts: &[usize],
    hours: usize,
    mut write: impl FnMut(usize, usize, [usize; LANES]),
) {
    let in_record = |piece: &Piece| starts[piece.stretch] + piece.hours.start..starts[piece.stretch] + piece.hours.end;
    let mut lanes = pieces.each_ref().map(|pieces| (0..0, pieces.iter().map(in_record)));
    let mut hour = 0;
    while hour < hours {
        let mut length = (BLOCK_HOURS - hour % BLOCK_HOURS).min(hours - hour);
        for (now, later) in &mut lanes {
            if now.start == now.end {
                *now = later.next().expect("the pieces fill the horizon");
            }
            length = length.min(now.len());
        }
        write(hour, length, lanes.each_ref().map(|(now, _)| now.start));
        lanes.iter_mut().for_each(|(now, _)| now.start += length);
        hour += length;
    }
}

/// Sets the lanes side by side, each multiplied by its factor, up to a limit.
fn copy(level: Level, lanes: &[&[f32]; LANES], (factors, most): (Hour, Hour), rows: &mut [Row]) {
    dispatch!(level, simd => copy_on(simd, lanes, factors, most, rows));
}

#[simd]
fn copy_on<S: Simd>(simd: S, lanes: &[&[f32]; LANES], factors: Hour, most: Hour, rows: &mut [Row]) {
    let (squares, rest) = rows.as_chunks_mut::<LANES>();
    let (scale, limit) = (f32x8::load_array_ref(simd, &factors), f32x8::load_array_ref(simd, &most));
    let (scale, limit) = (scale.combine(scale), limit.combine(limit));
    for (index, square) in squares.iter_mut().enumerate() {
        let mut hours = [f32x8::splat(simd, 0.0); LANES];
        for (values, lane) in hours.iter_mut().zip(lanes) {
            *values = f32x8::from_slice(simd, &lane[index * LANES..][..LANES]);
        }
        transpose(&mut hours);
        for pair in 0..LANES / 2 {
            let (first, second) = (hours[2 * pair].combine(hours[2 * pair + 1]) * scale).min(limit).widen();
            first.store_array(&mut square[2 * pair].0);
            second.store_array(&mut square[2 * pair + 1].0);
        }
    }
    for (hour, row) in (squares.len() * LANES..).zip(rest) {
        row.0 = std::array::from_fn(|lane| (lanes[lane][hour] * factors[lane]).min(most[lane]).into());
    }
}
