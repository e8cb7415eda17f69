//! From speed at the hub to output per MW installed.

mod turbine;

use fearless_simd::{Level, dispatch, f32x16, f64x8, i32x16, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

pub use self::turbine::{Curve, Turbine};
use super::block::TwoHours;
use crate::lanes::{LANES, Row};

/// A table's range of speeds is cut into this many cells, so that few hold the end of a segment.
const CELLS: usize = 4096;

/// A longer list of outputs would not stay in the cache.
const MOST_LISTED_STEPS: f64 = 8192.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PowerCurve {
    Cubic(Cubic),
    Table(Table),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Cubic {
    pub cut_in_ms: f64,
    pub rated_ms: f64,
    pub cut_out_ms: f64,
    /// The output at rated speed, after losses.
    pub peak: f64,
}

/// Rising speeds with the output at each, after losses, and an index to them.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Vec<(f64, f64)>", into = "Vec<(f64, f64)>")]
pub struct Table {
    points: Vec<(f64, f64)>,
    /// They cover every speed, and the last never ends.
    segments: Vec<Segment>,
    cells_per_ms: f32,
    /// No speed of a cell lies in an earlier segment.
    first_segment: Box<[u32; CELLS]>,
}

#[derive(Debug, Clone, Copy)]
struct Segment {
    start_ms: f64,
    end_ms: f64,
    output: f64,
    slope: f64,
}

impl PowerCurve {
    /// The highest speed with any output.
    pub fn cut_out_ms(&self) -> f64 {
        match self {
            Self::Cubic(cubic) => cubic.cut_out_ms,
            Self::Table(table) => table.points.iter().rfind(|point| point.1 > 0.0).map_or(0.0, |point| point.0),
        }
    }

    /// From rising speeds with power in any unit.
    pub(super) fn from_rows(rows: &[(f64, f64)], peak: f64) -> Option<Self> {
        let largest = rows.iter().map(|row| row.1).fold(0.0, f64::max);
        let points = rows.iter().map(|&(speed, power)| (speed, power.max(0.0) / largest * peak));
        (largest > 0.0).then(|| Self::Table(points.collect::<Vec<_>>().into()))
    }

    /// Like `apply`, with the same bits. It is faster for a table if every speed is a whole number times `step_ms`.
    pub(super) fn applier(&self, level: Level, step_ms: Option<f32>) -> impl Fn(&[TwoHours], &mut [[Row; 2]]) {
        let listed = step_ms.and_then(|step_ms| Some((step_ms, self.at_each_step(level, step_ms)?)));
        move |speeds, output| match &listed {
            Some((step_ms, list)) => dispatch!(level, simd => apply_list(simd, *step_ms, list, speeds, output)),
            None => self.apply(level, speeds, output),
        }
    }

    /// A table's output at 0, 1, 2, ... steps, to beyond its last row. None where that is no gain.
    fn at_each_step(&self, level: Level, step_ms: f32) -> Option<Vec<f64>> {
        let Self::Table(table) = self else { return None };
        let steps = table.points.last()?.0 / f64::from(step_ms) + 3.0;
        let pairs = (steps < MOST_LISTED_STEPS).then(|| (steps as usize).div_ceil(2 * LANES))?;
        let pair = |pair: usize| std::array::from_fn(|index| (2 * LANES * pair + index) as f32 * step_ms);
        let mut rows = vec![[Row::default(); 2]; pairs];
        self.apply(level, &(0..pairs).map(pair).collect::<Vec<_>>(), &mut rows);
        Some(rows.as_flattened().iter().map(|row| row.0).collect::<Vec<_>>().into_flattened())
    }

    /// Writes two rows of `output` for each pair of hours. No speed may be negative.
    fn apply(&self, level: Level, speeds: &[TwoHours], output: &mut [[Row; 2]]) {
        match self {
            Self::Cubic(cubic) => dispatch!(level, simd => apply_cubic(simd, *cubic, speeds, output)),
            Self::Table(table) => dispatch!(level, simd => apply_table(simd, table, speeds, output)),
        }
    }
}

#[simd]
fn apply_cubic<S: Simd>(simd: S, curve: Cubic, speeds: &[TwoHours], output: &mut [[Row; 2]]) {
    let cube = |speed: f64| speed * speed * speed;
    let floor = cube(curve.cut_in_ms);
    // Rounded up, so that rated speed gives the peak exactly.
    let scale = (curve.peak / (cube(curve.rated_ms) - floor)).next_up();
    let zero = f64x8::splat(simd, 0.0);
    for (pair, rows) in speeds.iter().zip(output) {
        let (first, second) = f32x16::load_array_ref(simd, pair).widen();
        for (speed, row) in [first, second].into_iter().zip(rows) {
            let rising = (speed * speed * speed - floor).max(zero) * scale;
            speed.simd_le(curve.cut_out_ms).select(rising.min(curve.peak), zero).store_array(&mut row.0);
        }
    }
}

#[simd]
fn apply_table<S: Simd>(simd: S, table: &Table, speeds: &[TwoHours], output: &mut [[Row; 2]]) {
    let (segments, first_segment) = (table.segments.as_slice(), &*table.first_segment);
    for (pair, rows) in speeds.iter().zip(output) {
        let pair = f32x16::load_array_ref(simd, pair);
        let cells = i32x16::truncate_from((pair * table.cells_per_ms).min((CELLS - 1) as f32));
        let (first, second) = pair.widen();
        // Lane by lane: gather instructions are no faster on most processors.
        for ((speeds, cells), row) in [first, second].iter().zip(cells.as_slice().as_chunks::<LANES>().0).zip(rows) {
            for ((&speed, &cell), output) in speeds.iter().zip(cells).zip(&mut row.0) {
                let mut index = first_segment[cell as usize % CELLS] as usize;
                while speed >= segments[index].end_ms {
                    std::hint::cold_path();
                    index += 1;
                }
                let segment = &segments[index];
                *output = segment.output + segment.slope * (speed - segment.start_ms);
            }
        }
    }
}

#[simd]
fn apply_list<S: Simd>(simd: S, step_ms: f32, list: &[f64], speeds: &[TwoHours], output: &mut [[Row; 2]]) {
    let (steps_per_ms, last) = (1.0 / step_ms, (list.len() - 1) as f32);
    for (pair, rows) in speeds.iter().zip(output) {
        let steps = i32x16::truncate_from((f32x16::load_array_ref(simd, pair) * steps_per_ms + 0.5).min(last));
        for (steps, row) in steps.as_slice().as_chunks::<LANES>().0.iter().zip(rows) {
            for (&step, output) in steps.iter().zip(&mut row.0) {
                *output = list[step.cast_unsigned() as usize];
            }
        }
    }
}

impl From<Vec<(f64, f64)>> for Table {
    fn from(points: Vec<(f64, f64)>) -> Self {
        let flat = |end_ms, output| Segment { start_ms: 0.0, end_ms, output, slope: 0.0 };
        let (last_ms, last_output) = points.last().copied().unwrap_or_default();
        let mut segments = vec![flat(points.first().map_or(0.0, |point| point.0), 0.0)];
        segments.extend(points.array_windows().filter(|[from, to]| to.0 > from.0).map(|&[from, to]| Segment {
            start_ms: from.0,
            end_ms: to.0,
            output: from.1,
            slope: (to.1 - from.1) / (to.0 - from.0),
        }));
        // The last row's own speed is inside the table. No comparison with NaN holds, so a search stops there.
        segments.extend([flat(last_ms.next_up(), last_output), flat(f64::NAN, 0.0)]);

        let cells_per_ms = ((CELLS - 2) as f64 / last_ms.max(1.0)) as f32;
        let first_segment = Box::new(std::array::from_fn(|cell| {
            // The margin covers the rounding of a speed's cell.
            let lowest_ms = (cell as f64 - 0.01) / f64::from(cells_per_ms);
            segments.partition_point(|segment| segment.end_ms <= lowest_ms) as u32
        }));
        Self { points, segments, cells_per_ms, first_segment }
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.points == other.points
    }
}

impl From<Table> for Vec<(f64, f64)> {
    fn from(table: Table) -> Self {
        table.points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes;

    fn output(curve: &PowerCurve, speed: f32) -> f64 {
        let on = |level| {
            let mut rows = [[Row::default(); 2]];
            curve.apply(level, &[[speed; 16]], &mut rows);
            rows[0][1].0[7]
        };
        let native = on(Level::new());
        assert!(lanes::levels().into_iter().all(|(_, level)| on(level).to_bits() == native.to_bits()));
        native
    }

    #[test]
    fn three_speeds_give_the_cubic_up_to_and_including_cut_out() {
        let curve = PowerCurve::Cubic(Cubic { cut_in_ms: 3.0, rated_ms: 12.0, cut_out_ms: 25.0, peak: 0.9 });
        for (speed, expected) in [(0.0, 0.0), (3.0, 0.0), (12.0, 0.9), (25.0, 0.9), (25_f32.next_up(), 0.0)] {
            assert_eq!(output(&curve, speed), expected, "{speed}");
        }
        assert!((output(&curve, 6.0) - 0.9 * 189.0 / 1701.0).abs() < 1e-15);
    }

    #[test]
    fn a_table_is_linear_between_rows_and_zero_outside() {
        let curve = PowerCurve::from_rows(&[(2.0, 10.0), (3.0, -5.0), (5.0, 200.0), (20.0, 100.0)], 0.5).unwrap();
        let below = 2_f32.next_down();
        let above = 20_f32.next_up();
        let cases = [(below, 0.0), (2.0, 0.025), (3.0, 0.0), (4.0, 0.25), (20.0, 0.25), (above, 0.0), (1e30, 0.0)];
        for (speed, expected) in cases {
            assert_eq!(output(&curve, speed), expected, "{speed}");
        }
        assert_eq!(PowerCurve::from_rows(&[(2.0, 0.0), (3.0, -1.0)], 1.0), None);
    }

    #[test]
    fn a_list_of_steps_gives_the_table_to_the_bit() {
        let curve = PowerCurve::from_rows(&[(2.0, 10.0), (3.3, 50.0), (11.0, 200.0), (20.0, 190.0)], 0.9).unwrap();
        for step_ms in [1e-4, 0.003, 0.016_95, 1.0, 30.0] {
            let speeds: Vec<f32> = (0..16_000).map(|steps| steps as f32 * step_ms).collect();
            let [listed, searched] = [Some(step_ms), None].map(|step_ms| {
                let mut rows = vec![[Row::default(); 2]; 1000];
                curve.applier(Level::new(), step_ms)(speeds.as_chunks().0, &mut rows);
                rows
            });
            assert!(listed == searched, "{step_ms}");
        }
    }

    #[test]
    fn rows_closer_than_a_cell_are_all_found() {
        let rows: Vec<_> =
            (0..200).map(|row| (5.0 + f64::from(row) / 2048.0, f64::from(row % 2))).chain([(25.0, 1.0)]).collect();
        let curve = PowerCurve::from_rows(&rows, 1.0).unwrap();
        for &(speed, expected) in &rows {
            assert_eq!(output(&curve, speed as f32), expected, "{speed}");
        }
    }
}
