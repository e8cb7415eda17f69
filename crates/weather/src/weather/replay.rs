//! Years made of the record's own hours: whole horizons of it, or blocks joined at random.

use std::ops::Range;

use rand_distr::{Distribution, Uniform};
use serde::{Deserialize, Serialize};

use super::block::{Block, HOURS_PER_DAY};
use super::history::History;
use super::stream::{self, Purpose};
use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;

/// A block comes from within this many days of its date.
const WINDOW_DAYS: usize = 10;

/// Consecutive hours of one of a model's stretches or horizons.
#[derive(Debug, Clone, PartialEq)]
pub struct Piece {
    pub stretch: usize,
    pub hours: Range<usize>,
}

/// Gives the successive blocks of speeds at the hub, from each lane's pieces of the record in turn.
pub fn blocks(pieces: [Vec<&[f64]>; LANES], shear: f64) -> impl FnMut(&mut Block) {
    let mut lanes = pieces.map(|pieces| (pieces.into_iter(), &[][..]));
    move |block| {
        for (lane, (later, piece)) in lanes.iter_mut().enumerate() {
            let mut hours = block.0.as_mut_slice();
            while !hours.is_empty() {
                if piece.is_empty() {
                    let Some(next) = later.next() else { break };
                    *piece = next;
                }
                let (now, rest) = hours.split_at_mut(piece.len().min(hours.len()));
                for (hour, speed) in now.iter_mut().zip(*piece) {
                    hour[lane] = (speed * shear) as f32;
                }
                (*piece, hours) = (&piece[now.len()..], rest);
            }
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bootstrap {
    pub block_days: usize,
    /// The record between the gaps that are too long to fill.
    stretches: Vec<Unbroken>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Unbroken {
    first_hour_of_year: usize,
    #[serde(rename = "speeds_ms")]
    values: Vec<f64>,
}

impl Bootstrap {
    pub(super) fn of(history: &History, block_days: usize) -> Result<Self, String> {
        history.require_every_season("bootstrap", 2 * WINDOW_DAYS)?;
        let stretch = |(first, values)| Unbroken { first_hour_of_year: history.hour_of_year(first), values };
        Ok(Self { block_days, stretches: history.between_gaps().map(stretch).collect() })
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.block_days == 0 {
            return Err("its blocks have no length".into());
        }
        let sound = |stretch: &Unbroken| {
            stretch.first_hour_of_year < HOURS_PER_YEAR && stretch.values.iter().all(|speed| (0.0..1e6).contains(speed))
        };
        if !self.stretches.iter().all(sound) {
            return Err("it has an hour or a speed out of range".into());
        }
        if (0..HOURS_PER_YEAR).any(|hour| self.candidates(hour).next().is_none()) {
            return Err("it does not cover every season".into());
        }
        Ok(())
    }

    /// What follows, up to a gap or the end, each measured hour near this date and at this hour of the day.
    fn candidates(&self, hour_of_year: usize) -> impl Iterator<Item = Piece> {
        let earliest = hour_of_year + 2 * HOURS_PER_YEAR - WINDOW_DAYS * HOURS_PER_DAY;
        self.stretches.iter().enumerate().flat_map(move |(number, stretch)| {
            (0..=2 * WINDOW_DAYS).flat_map(move |day| {
                let first = (earliest + day * HOURS_PER_DAY - stretch.first_hour_of_year) % HOURS_PER_YEAR;
                let end = stretch.values.len();
                (first..end).step_by(HOURS_PER_YEAR).map(move |start| Piece { stretch: number, hours: start..end })
            })
        })
    }

    pub(super) fn stretches(&self) -> Vec<&[f64]> {
        self.stretches.iter().map(|stretch| stretch.values.as_slice()).collect()
    }

    /// One realization's pieces, for `hours` from `first_hour` of the year.
    pub(super) fn pieces(&self, seed: u64, index: u64, first_hour: usize, hours: usize) -> Vec<Piece> {
        let mut random = stream::generator(Purpose::Wind, seed, index);
        let block_hours = self.block_days.saturating_mul(HOURS_PER_DAY);
        let (mut pieces, mut candidates, mut done) = (Vec::new(), Vec::new(), 0);
        while done < hours {
            let wanted = (block_hours - done % block_hours).min(hours - done);
            candidates.clear();
            // `extend` goes through nested iterators several times as slowly.
            self.candidates((first_hour + done) % HOURS_PER_YEAR).for_each(|piece| candidates.push(piece));
            // Whole blocks, unless that would leave most of this season unused. Another draw finishes a short one.
            if 2 * candidates.iter().filter(|piece| piece.hours.len() >= wanted).count() >= candidates.len() {
                candidates.retain(|piece| piece.hours.len() >= wanted);
            }
            let choice = Uniform::new(0, candidates.len() as u64).expect("every hour of the year has a candidate");
            let mut piece = candidates.swap_remove(choice.sample(&mut random) as usize);
            piece.hours.end = piece.hours.end.min(piece.hours.start + wanted);
            done += piece.hours.len();
            pieces.push(piece);
        }
        pieces
    }
}

#[cfg(test)]
mod tests {
    use super::super::history::tests::starting;
    use super::*;

    /// Each speed is its own position in the record.
    fn numbered(hours: usize) -> Vec<f64> {
        (0..hours).map(|hour| hour as f64).collect()
    }

    #[test]
    fn blocks_are_whole_and_come_from_every_year() {
        let model = Bootstrap::of(&starting("2021-01-01T00", &numbered(3 * HOURS_PER_YEAR)), 30).unwrap();
        let pieces = model.pieces(1, 0, 0, 5 * HOURS_PER_YEAR);
        assert!(pieces[..pieces.len() - 1].iter().all(|piece| piece.hours.len() == 720));
        let years: std::collections::BTreeSet<_> = pieces.iter().map(|piece| piece.hours.start / 8760).collect();
        assert_eq!(years.len(), 3);
    }

    #[test]
    fn a_record_from_july_with_a_gap_keeps_the_date_and_the_hour() {
        let mut speeds = numbered(HOURS_PER_YEAR + 2000);
        speeds[1000..1800].fill(f64::NAN);
        let history = starting("2021-07-01T05", &speeds);
        let model = Bootstrap::of(&history, 30).unwrap();
        assert_eq!(model.check(), Ok(()));
        for index in 0..20 {
            let pieces = model.pieces(1, index, 0, HOURS_PER_YEAR).into_iter();
            let year: Vec<f64> =
                pieces.flat_map(|piece| model.stretches()[piece.stretch][piece.hours].to_vec()).collect();
            assert_eq!(year.len(), HOURS_PER_YEAR);
            for (hour, position) in year.into_iter().enumerate() {
                assert!(!position.is_nan());
                let shift = history.hour_of_year(position as usize).abs_diff(hour);
                assert!(shift % 24 == 0 && shift.min(HOURS_PER_YEAR - shift) <= 240, "{shift}");
            }
        }
    }
}
