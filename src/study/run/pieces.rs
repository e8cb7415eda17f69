//! The missing years of a run, cut into numbered pieces for the threads to take. Every rank cuts them alike.

use std::ops::Range;
use std::sync::Arc;

use super::saver::Piece;
use crate::error::Result;
use crate::job::Speed;
use crate::lanes::LANES;
use crate::plant::HOURS_PER_YEAR;
use crate::recent::Recent;
use crate::solver::Sizer;
use crate::store::Stamp;
use crate::study::inventory::Wanted;
use crate::study::list::List;
use crate::study::{Draws, Study};
use crate::weather::Draw;

/// A few milliseconds of years that are sized side by side, beside which handing a piece over costs nothing.
const PIECE_HOURS: u64 = 32 * HOURS_PER_YEAR as u64;
const LARGEST_PIECE_YEARS: u64 = 1024;
/// In a small study, pieces shrink until each thread can expect this many.
const PIECES_PER_THREAD: u64 = 16;

pub struct Pieces {
    list: Arc<List>,
    /// By scenario.
    opened: Recent<usize, Result<Arc<(Study, Sizer)>>>,
    ranges: Vec<CutRange>,
    count: u64,
}

/// Consecutive realizations of one scenario, in pieces of equal length.
struct CutRange {
    scenario: usize,
    indices: Range<u64>,
    years_per_piece: u64,
    first_piece: u64,
}

/// The memory that one thread draws into.
pub struct Workspace {
    keeping_series: Draws,
    power_only: Draws,
}

impl Default for Workspace {
    fn default() -> Self {
        Self { keeping_series: Draws::default(), power_only: std::array::from_fn(|_| Draw::power_only()) }
    }
}

impl Pieces {
    /// Scenarios of one speed at a time, because a rank asks for work by its pace so far.
    pub fn by_speed(list: &Arc<List>, missing: &Wanted, threads: usize) -> Vec<Self> {
        let years: u64 = missing.iter().map(|(_, indices)| indices.end - indices.start).sum();
        let cut = |speed| Self::cut(list, missing, speed, years / (PIECES_PER_THREAD * threads as u64));
        let all = [Speed::YearsSideBySide, Speed::YearByYear, Speed::Highs].map(cut);
        all.into_iter().filter(|pieces| pieces.count > 0).collect()
    }

    fn cut(list: &Arc<List>, missing: &Wanted, speed: Speed, most_years: u64) -> Self {
        let (mut ranges, mut count) = (Vec::new(), 0);
        for (scenario, indices) in missing.iter().cloned() {
            let Some((brief, stamp)) =
                list.brief(scenario).filter(|brief| brief.speed == speed).zip(list.stamp(scenario))
            else {
                continue;
            };
            let mut years_per_piece = brief.years_at_once as u64;
            if speed == Speed::YearsSideBySide {
                // The other threads would wait while one opens the scenario.
                let is_small = list.sweep().is_some() && stamp.series_below <= indices.start;
                let hours = if is_small { 8 * PIECE_HOURS } else { PIECE_HOURS };
                let years = (hours / stamp.horizon_hours as u64).max(years_per_piece).min(most_years);
                years_per_piece = years.clamp(1, LARGEST_PIECE_YEARS).next_multiple_of(LANES as u64);
            }
            let pieces = (indices.end - indices.start).div_ceil(years_per_piece);
            ranges.push(CutRange { scenario, indices, years_per_piece, first_piece: count });
            count += pieces;
        }
        Self { list: list.clone(), opened: Recent::keeping(2 * rayon::current_num_threads()), ranges, count }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Which scenario a piece is of, and its realizations.
    fn locate(&self, piece: u64) -> (usize, Range<u64>) {
        let range = &self.ranges[self.ranges.partition_point(|range| range.first_piece <= piece) - 1];
        let first = range.indices.start + (piece - range.first_piece) * range.years_per_piece;
        (range.scenario, first..(first + range.years_per_piece).min(range.indices.end))
    }

    /// `series` is a buffer to reuse, with any contents.
    pub fn draw_and_size(&self, piece: u64, workspace: &mut Workspace, mut series: Vec<f32>) -> Result<Piece> {
        let (scenario, indices) = self.locate(piece);
        let open = || self.list.manifest(scenario).map(|manifest| manifest.study()).map(|study| (study.sizer(), study));
        let opened = self.opened.get(scenario, || open().map(|(sizer, study)| Arc::new((study, sizer))))?;
        let ((study, sizer), stamp) = (&*opened, self.list.stamp(scenario).expect("it has pieces"));
        let years = indices.end - indices.start;
        let stored_years = stamp.series_below.saturating_sub(indices.start).min(years) as usize;
        let draws = if stored_years > 0 { &mut workspace.keeping_series } else { &mut workspace.power_only };

        series.resize(stored_years * stamp.values_per_year(), 0.0);
        let mut unfilled_years = series.chunks_exact_mut(stamp.values_per_year());
        let keep = |draw: &Draw| copy_series(draw, stamp, unfilled_years.by_ref().take(draw.power.count).collect());
        let table = study.size(sizer, &Vec::from_iter(indices), draws, keep);
        Ok(Piece { scenario, table, series })
    }
}

/// Fills each of `years` with the series of the draw's year in that lane, one after the other.
fn copy_series(draw: &Draw, stamp: &Stamp, mut years: Vec<&mut [f32]>) {
    for (position, &series) in stamp.series.iter().enumerate() {
        let hours = position * stamp.horizon_hours..(position + 1) * stamp.horizon_hours;
        draw.copy_series(series, &mut years.iter_mut().map(|year| &mut year[hours.clone()]).collect::<Vec<_>>());
    }
}
