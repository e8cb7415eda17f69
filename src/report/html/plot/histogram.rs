//! Years counted into bins, without sorting them: a histogram and a cumulative curve.

use std::ops::Range;

use super::axis::round_step;
use super::{Axis, Plot, Point, Shape};
use crate::stats::Distribution;
use plotters::style::RGBColor;

/// The cumulative curve has so many steps in each bar.
const STEPS_PER_BAR: usize = 16;

/// The axis ends this many times the 5% to 95% range beyond that range, so that one wild year cannot squash the rest.
const REACH: f64 = 3.0;

pub struct Histogram {
    pub range: Range<f64>,
    /// Years above the range.
    pub beyond: u64,
    step: f64,
    counts: Vec<u64>,
    total: f64,
}

impl Histogram {
    /// `found` summarizes `values`, which must not all be the same. NaN is left out.
    pub fn of(values: &[f64], found: &Distribution) -> Self {
        let present = || values.iter().filter(|value| !value.is_nan());
        let total = present().count() as f64;
        let bulk = found.q95 - found.q05;
        let top = if bulk > 1e-3 * found.q95 { found.max.min(found.q95 + REACH * bulk) } else { found.max };
        let width = round_step((top - found.min) / (2.0 * total.sqrt()).clamp(8.0, 48.0));
        let start = (found.min / width).floor() * width;
        let bars = ((top - start) / width) as usize + 1;
        let (step, mut counts, mut beyond) = (width / STEPS_PER_BAR as f64, vec![0; bars * STEPS_PER_BAR], 0);
        for value in present() {
            *counts.get_mut(((value - start) / step) as usize).unwrap_or(&mut beyond) += 1;
        }
        Self { range: start..start + bars as f64 * width, beyond, step, counts, total }
    }

    pub fn plot(&self, title: &str, x: Axis, color: RGBColor) -> Plot {
        let bars = self.bars();
        let y = Axis::from_zero("Share of years, %", bars.iter().map(|(_, height)| *height));
        let label = format!("All but {} of {}, which lie beyond the axis", self.beyond, self.total);
        Plot::new(title, x, y).mark(if self.beyond > 0 { &label } else { "" }, color, Shape::Bars(bars))
    }

    /// The percentage of years at or below each value.
    pub fn cumulative(&self) -> Vec<Point> {
        let (mut points, mut below) = (vec![(self.range.start, 0.0)], 0);
        for (bin, count) in self.counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            let middle = self.edge(bin) + self.step / 2.0;
            points.extend([below, below + count].map(|years| (middle, self.percent(years))));
            below += count;
        }
        points.push((self.range.end, self.percent(below)));
        points
    }

    fn bars(&self) -> Vec<(Range<f64>, f64)> {
        let bar = |(first, counts): (usize, &[u64])| {
            (self.edge(first)..self.edge(first + STEPS_PER_BAR), self.percent(counts.iter().sum()))
        };
        (0..).step_by(STEPS_PER_BAR).zip(self.counts.chunks(STEPS_PER_BAR)).map(bar).collect()
    }

    fn edge(&self, bin: usize) -> f64 {
        self.range.start + bin as f64 * self.step
    }

    fn percent(&self, years: u64) -> f64 {
        100.0 * years as f64 / self.total
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn histogram(values: &[f64]) -> Histogram {
        Histogram::of(values, &Distribution::of(values.iter().copied()))
    }

    #[test]
    fn counts_each_year_once_and_skips_those_without_a_value() {
        let found = histogram(&[10.5, f64::NAN, 10.7, 13.0, 18.0]);
        let filled: Vec<_> = found.bars().into_iter().filter(|(_, height)| *height > 0.0).collect();
        assert_eq!(filled, [(10.0..11.0, 50.0), (13.0..14.0, 25.0), (18.0..19.0, 25.0)]);
        assert_eq!(found.cumulative().last(), Some(&(19.0, 100.0)));
    }

    #[test]
    fn a_wild_year_is_counted_beyond_the_axis() {
        let found = histogram(&(1..100).map(f64::from).chain([1e6]).collect::<Vec<_>>());
        assert_eq!((found.beyond, found.range.end), (1, 380.0));
        assert_eq!(found.cumulative().last(), Some(&(380.0, 99.0)));
    }
}
