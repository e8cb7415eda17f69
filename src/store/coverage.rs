//! Which shard holds each realization of a range, and which realizations none holds.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::{Folder, Shard, Stamp, Table};
use crate::error::Result;
use crate::plant::Plant;

pub struct Coverage<'a> {
    shards: &'a [Shard],
    /// In index order. Where shards overlap they agree, so either will do.
    spans: Vec<Span>,
    pub missing: Vec<Range<u64>>,
}

/// Consecutive realizations in consecutive rows of one shard.
struct Span {
    indices: Range<u64>,
    shard: usize,
    first_row: usize,
    first_series: usize,
}

/// Rows of the merged series that lie together in one shard.
pub(super) struct SeriesSource {
    pub relative_path: String,
    pub series_in_shard: usize,
    pub rows: Range<usize>,
}

impl<'a> Coverage<'a> {
    pub fn of(shards: &'a [Shard], wanted: Range<u64>, stamp: &Stamp) -> Self {
        let mut offered = Vec::new();
        for (number, shard) in shards.iter().enumerate() {
            let (mut first_row, mut first_series) = (0, 0);
            for run in &shard.runs {
                offered.push(Span { indices: run.clone(), shard: number, first_row, first_series });
                first_row += length(run);
                first_series += series_in(run, stamp);
            }
        }
        offered.sort_by_key(|span| span.indices.start);
        let (mut spans, mut missing, mut next) = (Vec::new(), Vec::new(), wanted.start);
        for span in offered {
            let indices = span.indices.start.max(next)..span.indices.end.min(wanted.end);
            if indices.is_empty() {
                continue;
            }
            missing.extend((next < indices.start).then_some(next..indices.start));
            let skipped = (indices.start - span.indices.start) as usize;
            let (first_row, first_series) = (span.first_row + skipped, span.first_series + skipped);
            next = indices.end;
            spans.push(Span { indices, shard: span.shard, first_row, first_series });
        }
        missing.extend((next < wanted.end).then_some(next..wanted.end));
        Self { shards, spans, missing }
    }

    pub fn rows(&self) -> usize {
        self.spans.iter().map(|span| length(&span.indices)).sum()
    }

    /// The realizations that are there, in index order. Reads each shard once.
    pub fn read(&self, folder: &Folder, plant: &Plant) -> Result<Table> {
        let mut by_shard = vec![Vec::new(); self.shards.len()];
        let mut row = 0;
        for span in &self.spans {
            by_shard[span.shard].push((row, span));
            row += length(&span.indices);
        }
        let merged = Mutex::new(Table::of_zeros(self.rows()));
        // One thread reads a shard while another copies the last.
        self.shards.par_iter().zip(by_shard).filter(|(_, spans)| !spans.is_empty()).try_for_each(
            |(shard, spans)| {
                let table = shard.read(folder, plant)?;
                let mut merged = merged.lock().expect("a copy cannot panic");
                for (row, span) in &spans {
                    merged.copy_rows(*row, &table, span.first_row..span.first_row + length(&span.indices));
                }
                let is_used = |index: &u64| {
                    let after = spans.partition_point(|(_, span)| span.indices.end <= *index);
                    spans.get(after).is_some_and(|(_, span)| span.indices.contains(index))
                };
                merged.reasons.extend(table.reasons.into_iter().filter(|(index, _)| is_used(index)));
                Ok(())
            },
        )?;
        let mut merged = merged.into_inner().expect("a copy cannot panic");
        merged.reasons.sort_unstable_by_key(|(index, _)| *index);
        Ok(merged)
    }

    pub(super) fn series_sources(&self, stamp: &Stamp) -> Vec<SeriesSource> {
        let source = |span: &Span| {
            let shard = &self.shards[span.shard];
            SeriesSource {
                relative_path: shard.file.relative_path(),
                series_in_shard: shard.runs.iter().map(|run| series_in(run, stamp)).sum(),
                rows: span.first_series..span.first_series + series_in(&span.indices, stamp),
            }
        };
        self.spans.iter().map(source).take_while(|source| !source.rows.is_empty()).collect()
    }
}

fn length(range: &Range<u64>) -> usize {
    range.end.saturating_sub(range.start) as usize
}

fn series_in(run: &Range<u64>, stamp: &Stamp) -> usize {
    length(&(run.start..run.end.min(stamp.series_below)))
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
            let mut writer = ShardWriter::create(&folder, &stamp).unwrap();
            for &index in indices {
                let mut row = Table::default();
                row.push(index, Outcome::Unsolved(index.to_string()), index as u32);
                let series = [1.0, 1.0, 10.0, 10.0].map(|scale| scale * index as f32);
                writer.append(&row, if index < 8 { &series } else { &[] }).unwrap();
            }
            writer.finish().unwrap()
        };
        let shards = [shard(&[9, 2, 3, 4, 14]), shard(&[7, 8, 9, 1, 2]), shard(&[3])];
        let coverage = Coverage::of(&shards, 0..12, &stamp);
        assert_eq!(ranges_text(&coverage.missing), "0, 5-6, 10-11");

        let table = coverage.read(&folder, &samples::whole(24)).unwrap();
        assert_eq!(table.index, [1, 2, 3, 4, 7, 8, 9]);
        assert_eq!(table.clipped_hours, [1, 2, 3, 4, 7, 8, 9]);
        assert_eq!(table.reasons, table.index.iter().map(|&index| (index, index.to_string())).collect::<Vec<_>>());

        let about = About { stamp: &stamp, texts: Vec::new() };
        folder.put(folder.draft_results(&table, &coverage, &about).unwrap()).unwrap();
        let results = hdf5::File::open(scratch.path().join("results.h5")).unwrap();
        let read = |path| results.dataset(path).unwrap().read_raw::<f32>().unwrap();
        let wind = [1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 7.0, 7.0];
        assert_eq!(read("wind/output"), wind);
        assert_eq!(read("solar/output"), wind.map(|output| 10.0 * output));
    }
}
