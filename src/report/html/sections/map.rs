//! The maps of a grid: its cells, colored by class.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::sweep::Sweep;
use crate::report::html::figures::Measure;
use crate::report::html::layout::brief;
use crate::report::html::plot::colors::RAMP;
use crate::report::html::plot::{Axis, MAP_ASPECT, Plot, Shape};
use crate::report::numbers;

/// Along each side. A finer grid is shown in blocks, which keeps the page small.
const MOST_CELLS: f64 = 64.0;
const MOST_MAPS: usize = 4;

pub fn of(sweep: &Sweep) -> Option<Markup> {
    let (all, table) = (&sweep.0.sweep.scenarios, &sweep.0.table);
    let cells = all.cells();
    let each = all.len().checked_div(cells.len())?;
    let first = sweep.0.first.as_ref().map(|(row, _)| table.scenarios[*row] % each)?;
    // A grid across the seam of its longitudes is drawn in one piece.
    let spread = |turn: &dyn Fn(f64) -> f64| {
        ends(cells.iter().map(|cell| turn(cell[1]))).into_iter().reduce(|low, high| high - low)
    };
    let turns: [&dyn Fn(f64) -> f64; 3] =
        [&|east| east, &|east| (east + 180.0).rem_euclid(360.0) - 180.0, &|east| east.rem_euclid(360.0)];
    let turn = turns
        .into_iter()
        .reduce(|best, next| if spread(next).map(|own| own + 1.0) < spread(best) { next } else { best })?;
    let cells = Vec::from_iter(cells.iter().map(|&[north, east]| [north, turn(east)]));
    let [north, east] = [0, 1].map(|side| Side::of(cells.iter().map(|cell| cell[side]).collect(), cells.len()));
    let map = |measure: Measure| {
        let mut blocks = BTreeMap::<[i64; 2], (f64, f64)>::new();
        for (row, scenario) in table.scenarios.iter().enumerate().filter(|(_, scenario)| *scenario % each == first) {
            let (value, cell) = (sweep.0.value(measure.name, row), cells[scenario / each]);
            if value.is_finite() {
                let (sum, count) = blocks.entry([north.block(cell[0]), east.block(cell[1])]).or_default();
                (*sum, *count) = (*sum + value, *count + 1.0);
            }
        }
        let mut blocks = Vec::from_iter(blocks.into_iter().map(|(place, (sum, count))| (sum / count, place)));
        blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A kilometer is as long across as up.
        let squeeze = (north.low + north.width / 2.0).to_radians().cos().max(0.05);
        let height = north.width.max(east.width * squeeze / MAP_ASPECT);
        let mut plot = Plot::new(
            sweep.title(measure),
            east.axis("Degrees east", height * MAP_ASPECT / squeeze),
            north.axis("Degrees north", height),
        )
        .for_map()
        .named(format!("map {}", measure.name));
        // Each class has about as many cells, and equal values stay together.
        let class = |value: f64| blocks.partition_point(|other| other.0 < value) * RAMP.len() / blocks.len();
        for own in blocks.chunk_by(|a, b| class(a.0) == class(b.0)) {
            let [low, high] = [own[0].0, own[own.len() - 1].0].map(numbers::rough);
            let shape = Shape::Cells(
                own.iter().map(|(value, place)| ([east.span(place[1]), north.span(place[0])], *value)).collect(),
            );
            plot = plot.mark(&if low == high { low } else { format!("{low} to {high}") }, RAMP[class(own[0].0)], shape);
        }
        (!blocks.is_empty()).then_some(plot)
    };
    let lists = all.swept(first).into_iter().skip(2).map(|swept| format!("{} = {}", swept.key, brief(&swept.text, 60)));
    Some(html! {
        p {
            "Each color has about as many cells, and a blank one has no result. "
            @if each > 1 { "These are for " code { (Vec::from_iter(lists).join(", ")) } ". " }
            @if north.is_in_blocks || east.is_in_blocks { "Neighbouring cells are averaged. " }
            "map.nc has every cell and figure, for xarray or QGIS."
        }
        div.pair { @for plot in sweep.measures().take(MOST_MAPS).filter_map(map) { (plot) } }
    })
}

fn ends(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// The latitudes or the longitudes, in degrees.
struct Side {
    low: f64,
    width: f64,
    block_width: f64,
    is_in_blocks: bool,
}

impl Side {
    fn of(mut degrees: Vec<f64>, cells: usize) -> Self {
        degrees.sort_by(f64::total_cmp);
        degrees.dedup();
        // On a projected grid no two cells need share a latitude.
        let is_regular = degrees.len() < cells || degrees.len() < 32;
        let steps = if is_regular { degrees.len() as f64 - 1.0 } else { (0.7 * (cells as f64).sqrt()).floor() };
        let step = if steps > 0.0 { (degrees[degrees.len() - 1] - degrees[0]) / steps } else { 0.25 };
        let per_block = ((steps + 1.0) / MOST_CELLS).ceil();
        let width = ((steps + 1.0) / per_block).ceil() * per_block * step;
        Self {
            low: degrees[0] - step / 2.0,
            width,
            block_width: per_block * step,
            is_in_blocks: per_block > 1.0 || !is_regular,
        }
    }

    fn block(&self, degrees: f64) -> i64 {
        ((degrees - self.low) / self.block_width) as i64
    }

    fn span(&self, block: i64) -> std::ops::Range<f64> {
        self.low + block as f64 * self.block_width..self.low + (block + 1) as f64 * self.block_width
    }

    fn axis(&self, title: &str, length: f64) -> Axis {
        Axis::over(title, self.low + (self.width - length) / 2.0..self.low + (self.width + length) / 2.0)
    }
}
