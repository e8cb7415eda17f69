//! Which shard holds each wanted realization of each scenario, and which realizations none holds.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Folder, Shard, Stamp, Table, h5};
use crate::error::{Error, Result};
use crate::plant::Plant;

/// Rows of a shard that lie nearer than this are read together.
const NEAR_ROWS: usize = 512;

/// Its rows are those that the shards hold, by scenario and then by realization.
pub struct Coverage {
    shards: Arc<[Shard]>,
    /// In the order of the rows. Where shards overlap they agree, so either will do.
    spans: Vec<Span>,
    /// With their scenarios, in order.
    pub missing: Vec<(usize, Range<u64>)>,
}

/// Consecutive realizations of one scenario, in consecutive rows of one shard.
#[derive(Clone)]
pub struct Span {
    pub scenario: usize,
    pub indices: Range<u64>,
    pub(super) row: usize,
    shard: usize,
    /// Within the shard.
    first_row: usize,
    pub(super) first_series: usize,
}

impl Coverage {
    /// `wanted` is in the order of its scenarios.
    pub fn of<'a>(shards: Arc<[Shard]>, wanted: impl Iterator<Item = (usize, &'a Stamp, Range<u64>)>) -> Self {
        let mut offered: HashMap<&str, Vec<_>> = HashMap::new();
        for (number, shard) in shards.iter().enumerate() {
            shard.runs.iter().for_each(|run| offered.entry(&run.study).or_default().push((number, run)));
        }
        offered.values_mut().for_each(|runs| runs.sort_by_key(|(_, run)| run.indices.start));
        let (mut spans, mut missing, mut row) = (Vec::new(), Vec::new(), 0);
        for (scenario, stamp, wanted) in wanted {
            let mut next = wanted.start;
            for &(shard, run) in offered.get(&stamp.study[..]).into_iter().flatten() {
                let indices = run.indices.start.max(next)..run.indices.end.min(wanted.end);
                if indices.is_empty() {
                    continue;
                }
                missing.extend((next < indices.start).then_some((scenario, next..indices.start)));
                let skipped = (indices.start - run.indices.start) as usize;
                let (first_row, first_series) = (run.first_row + skipped, run.first_series + skipped);
                spans.push(Span { scenario, indices: indices.clone(), row, shard, first_row, first_series });
                (next, row) = (indices.end, row + length(&indices));
            }
            missing.extend((next < wanted.end).then_some((scenario, next..wanted.end)));
        }
        Self { shards: shards.clone(), spans, missing }
    }

    pub fn rows(&self) -> usize {
        self.spans.last().map_or(0, |last| last.row + length(&last.indices))
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    pub(super) fn shard(&self, span: &Span) -> &Shard {
        &self.shards[span.shard]
    }

    fn spans_of(&self, scenario: usize) -> &[Span] {
        let [first, end] = [scenario, scenario + 1].map(|at| self.spans.partition_point(|span| span.scenario < at));
        &self.spans[first..end]
    }

    pub fn rows_of(&self, scenario: usize) -> Range<usize> {
        let spans = self.spans_of(scenario);
        spans.first().zip(spans.last()).map_or(0..0, |(first, last)| first.row..last.row + length(&last.indices))
    }

    pub fn missing_of(&self, scenario: usize) -> Vec<Range<u64>> {
        let onward = &self.missing[self.missing.partition_point(|(own, _)| *own < scenario)..];
        onward.iter().take_while(|(own, _)| *own == scenario).map(|(_, range)| range.clone()).collect()
    }

    /// One scenario of a sweep, as the only study of its own folder.
    pub fn alone(&self, scenario: usize) -> Self {
        let (first, spans) = (self.rows_of(scenario).start, self.spans_of(scenario));
        let seen_from_below = |span: &Span| Shard {
            file: self.shard(span).file.seen_from_a_scenario(),
            runs: Vec::new(),
            ..*self.shard(span)
        };
        let own = |(shard, span): (usize, &Span)| Span { scenario: 0, row: span.row - first, shard, ..span.clone() };
        Self {
            shards: spans.iter().map(seen_from_below).collect(),
            spans: spans.iter().enumerate().map(own).collect(),
            missing: self.missing_of(scenario).into_iter().map(|range| (0, range)).collect(),
        }
    }

    /// `plant_of` a scenario gives the columns that an earlier release did not write.
    pub fn read(
        &self,
        folder: &Folder,
        rows: Range<usize>,
        plant_of: &dyn Fn(usize) -> Result<Plant>,
    ) -> Result<Table> {
        let onward = &self.spans[self.spans.partition_point(|span| span.row + length(&span.indices) <= rows.start)..];
        let within = |(order, span): (usize, &Span)| {
            let [first, end] = [rows.start.max(span.row), rows.end.min(span.row + length(&span.indices))];
            (order, span.shard, first - span.row + span.first_row..end - span.row + span.first_row)
        };
        let mut wanted = Vec::from_iter(onward.iter().take_while(|span| span.row < rows.end).enumerate().map(within));
        wanted.sort_unstable_by_key(|(_, shard, rows)| (*shard, rows.start));
        let (mut tables, mut parts) = (Vec::new(), vec![(0, 0..0); wanted.len()]);
        for near in wanted.chunk_by(|a, b| a.1 == b.1 && b.2.start <= a.2.end + NEAR_ROWS) {
            let (first, end) = (near[0].2.start, near.iter().map(|(.., rows)| rows.end).max().unwrap_or(0));
            let (path, plant) = (
                self.shards[near[0].1].file.path_in(folder),
                std::cell::LazyCell::new(|| plant_of(onward[near[0].0].scenario)),
            );
            let table = h5::read(&path, |file| h5::read_table(file, first..end, &|| plant.clone()));
            near.iter()
                .for_each(|(order, _, rows)| parts[*order] = (tables.len(), rows.start - first..rows.end - first));
            tables.push(table.map_err(|cause| Error::io("read", &path, cause))?);
        }
        let is_whole = parts.len() == 1;
        let mut merged = if is_whole { tables.swap_remove(0) } else { Table::with_capacity(rows.len()) };
        for ((table, part), span) in parts.into_iter().zip(onward) {
            let before = merged.scenario.len();
            merged.scenario.resize(before + part.len(), span.scenario as u32);
            tables.get(table).into_iter().for_each(|table| merged.append(table, part.clone()));
            if merged.index.get(before) != Some(&(span.indices.start + rows.start.saturating_sub(span.row) as u64)) {
                return Err(Error::io(
                    "read",
                    &self.shard(span).file.path_in(folder),
                    "it has changed since it was checked",
                ));
            }
        }
        Ok(merged)
    }
}

fn length(range: &Range<u64>) -> usize {
    range.end.saturating_sub(range.start) as usize
}

/// As in "0-50, 102, 153-202". A long list is cut short.
pub fn ranges_text(ranges: &[Range<u64>]) -> String {
    const MOST_SHOWN: usize = 20;
    let text = |range: &Range<u64>| match length(range) {
        1 => range.start.to_string(),
        _ => format!("{}-{}", range.start, range.end - 1),
    };
    let more = (ranges.len() > MOST_SHOWN).then(|| format!("and {} more ranges", ranges.len() - MOST_SHOWN));
    ranges.iter().take(MOST_SHOWN).map(text).chain(more).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::{Outcome, samples};
    use crate::store::{About, ShardWriter};
    use crate::weather::Series;

    #[test]
    fn overlapping_shards_in_any_order_merge_to_one_row_and_one_series_each() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::at(scratch.path());
        let series = vec![Series::WindOutput, Series::SolarOutput];
        let stamp = Stamp { study: "abc".into(), horizon_hours: 2, series_below: 8, series, currency: "EUR".into() };
        let shard = |indices: &[u64]| {
            let mut writer = ShardWriter::create(&folder, &stamp, false).unwrap();
            for &index in indices {
                let mut row = Table::default();
                row.push(index, Outcome::Unsolved(index.to_string()), index as u32);
                let series = [1.0, 1.0, 10.0, 10.0].map(|scale| scale * index as f32);
                writer.append(&stamp, &row, if index < 8 { &series } else { &[] }).unwrap();
            }
            writer.finish().unwrap()
        };
        let shards = [shard(&[9, 2, 3, 4, 14]), shard(&[7, 8, 9, 1, 2]), shard(&[3])];
        let coverage = Coverage::of(shards.into(), [(0, &stamp, 0..12)].into_iter());
        assert_eq!(ranges_text(&coverage.missing_of(0)), "0, 5-6, 10-11");

        let read = |rows| coverage.read(&folder, rows, &|_| Ok(samples::whole(24))).unwrap();
        let table = read(0..7);
        assert_eq!(table.index, [1, 2, 3, 4, 7, 8, 9]);
        assert_eq!(table.clipped_hours, [1, 2, 3, 4, 7, 8, 9]);
        assert_eq!(table.reasons, Vec::from_iter(table.index.iter().map(u64::to_string)));
        assert_eq!(read(3..5).reasons, ["4", "7"]);

        let about =
            About { texts: Vec::new(), currency: "EUR", drawn_keys: &[], stamp_of: &|_| Some(&stamp), labels: None };
        folder.put(folder.lay_out_results(&coverage, &about).unwrap().0).unwrap();
        let results = hdf5::File::open(scratch.path().join("results.h5")).unwrap();
        let read = |path| results.dataset(path).unwrap().read_raw::<f32>().unwrap();
        let wind = [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 7.0, 7.0];
        assert_eq!(read("wind/output"), wind);
        assert_eq!(read("solar/output"), wind.map(|output| 10.0 * output));
    }
}
