//! A plot's numbers as CSV, with a row for each point, bar or cell.

use super::{Mark, Plot, Point, Shape};
use crate::store::{csv_line, text_cell};

/// The start and the end along x, the same along y, and a value. NaN where a shape has none.
type Row = [f64; 5];

const NONE: f64 = f64::NAN;

impl Plot {
    pub fn csv(&self) -> Vec<u8> {
        let (x, y) = (&self.x.quantity, &self.y.quantity);
        let titles = [x.clone(), format!("{x}, up to"), y.clone(), format!("{y}, up to"), self.title.clone()];
        let rows = Vec::from_iter(self.marks.iter().flat_map(Mark::rows));
        let used = Vec::from_iter((0..titles.len()).filter(|&column| rows.iter().any(|row| !row.2[column].is_nan())));
        let cell = |column: usize, place: f64| match column {
            _ if place.is_nan() => String::new(),
            0 | 1 => self.x.value(place),
            _ => place.to_string(),
        };
        let header = ["series", "shape"].into_iter().chain(used.iter().map(|&column| &titles[column][..]));
        let line = |(series, shape, row): &(&str, &str, Row)| {
            let numbers = used.iter().map(|&column| cell(column, row[column]));
            csv_line([series, shape].map(|text| text_cell(text)).into_iter().chain(numbers))
        };
        csv_line(header.map(text_cell)).into_iter().chain(rows.iter().flat_map(line)).collect()
    }
}

impl Mark {
    /// Each with its series and its shape.
    fn rows(&self) -> Vec<(&str, &'static str, Row)> {
        let points = |all: &[Point]| Vec::from_iter(all.iter().map(|&(x, y)| [x, NONE, y, NONE, NONE]));
        let (shape, rows) = match &self.shape {
            Shape::Line(all) => ("line", points(all)),
            Shape::Dots(all) | Shape::Cloud(all) => ("dot", points(all)),
            Shape::Area(all) => ("area", points(all)),
            Shape::Band(all) | Shape::Layer(all) => {
                ("band", all.iter().map(|&(x, low, high)| [x, NONE, low, high, NONE]).collect())
            }
            Shape::Bars(all) => ("bar", all.iter().map(|(x, y)| [x.start, x.end, *y, NONE, NONE]).collect()),
            Shape::Cells(all) => {
                ("cell", all.iter().map(|([x, y], value)| [x.start, x.end, y.start, y.end, *value]).collect())
            }
            Shape::Rows(all) => {
                return all.iter().map(|bar| (&bar.label[..], "bar", [bar.value, NONE, NONE, NONE, NONE])).collect();
            }
            Shape::Shade(x) => ("shade", vec![[x.start, x.end, NONE, NONE, NONE]]),
            Shape::Upright(x) => ("dashes", vec![[*x, NONE, NONE, NONE, NONE]]),
            Shape::Level(y) => ("dashes", vec![[NONE, NONE, *y, NONE, NONE]]),
        };
        rows.into_iter().map(|row| (&self.label[..], shape, row)).collect()
    }
}
