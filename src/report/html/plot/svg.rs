//! Draws a plot with plotters.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::colors::{GREY, GRID, PALE};
use super::{Axis, Mark, Plot, Point, Shape};

/// plotters rounds to whole units, so curves are smooth only if a pixel has several. style.css counts on this one.
pub const PIXEL: u32 = 4;

/// In pixels, on a phone.
const WIDTH: u32 = 360;
const CHARACTER_WIDTH: u32 = 8;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The size of the view box, and the elements within it.
pub fn draw(plot: &Plot) -> ((u32, u32), String) {
    let size = (WIDTH * PIXEL, plot.height * PIXEL);
    let mut document = String::new();
    draw_on(SVGBackend::with_string(&mut document, size).into_drawing_area(), plot)
        .expect("a string takes any drawing");
    let within = document.split_once('>').and_then(|(_, rest)| rest.rsplit_once("</svg>"));
    (size, within.expect("plotters writes an svg element").0.into())
}

fn draw_on(area: DrawingArea<SVGBackend, Shift>, plot: &Plot) -> Drawn {
    let Plot { x, y, marks, .. } = plot;
    let overhang = CHARACTER_WIDTH * x.label_characters() as u32 / 2;
    let left =
        (CHARACTER_WIDTH * y.label_characters().max(if y.ticks.is_empty() { 0 } else { 3 }) as u32 + 8).max(overhang);
    let mut chart = ChartBuilder::on(&area)
        .margin_top(9 * PIXEL)
        .margin_right(overhang.max(14) * PIXEL)
        .x_label_area_size(24 * PIXEL)
        .y_label_area_size(left * PIXEL)
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID.stroke_width(PIXEL))
        .axis_style(PALE.stroke_width(PIXEL))
        .set_tick_mark_size(LabelAreaPosition::Left, 3 * PIXEL)
        .set_tick_mark_size(LabelAreaPosition::Bottom, 5 * PIXEL)
        .label_style(("sans-serif", 14 * PIXEL).into_font().color(&GREY))
        .x_label_formatter(&|at| x.label(*at))
        .y_label_formatter(&|at| y.label(*at))
        .draw()?;
    marks.iter().try_for_each(|mark| draw_mark(&mut chart, mark))
}

fn draw_mark(chart: &mut Chart, Mark { color, shape, .. }: &Mark) -> Drawn {
    let (x, y) = (chart.x_range(), chart.y_range());
    let finite = |points: &[Point]| -> Vec<Point> {
        points.iter().copied().filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    };
    let dots = |points: &[Point], radius: u32, style: ShapeStyle| {
        finite(points).into_iter().map(move |point| Circle::new(point, radius, style))
    };
    let dashed = |ends: [Point; 2]| DashedLineSeries::new(ends, 5 * PIXEL, 4 * PIXEL, color.stroke_width(PIXEL));
    let tint = color.mix(0.22).filled();
    match shape {
        Shape::Line(points) => chart.draw_series(LineSeries::new(finite(points), color.stroke_width(7 * PIXEL / 4))),
        Shape::Dots(points) => chart.draw_series(dots(points, 3 * PIXEL, color.filled())),
        Shape::Cloud(points) => chart.draw_series(dots(points, 7 * PIXEL / 4, color.mix(0.35).filled())),
        Shape::Area(points) => chart.draw_series(AreaSeries::new(finite(points), 0.0, color.mix(0.55))),
        Shape::Band(bounds) | Shape::Layer(bounds) => {
            let fill = if matches!(shape, Shape::Band(_)) { tint } else { color.mix(0.7).filled() };
            let (lows, highs) = (bounds.iter().map(|at| (at.0, at.1)), bounds.iter().map(|at| (at.0, at.2)));
            chart.draw_series([Polygon::new(finite(&lows.chain(highs.rev()).collect::<Vec<_>>()), fill)])
        }
        Shape::Bars(bars) => chart.draw_series(bars.iter().filter(|(_, height)| *height > 0.0).map(|(bin, height)| {
            let gap = 0.06 * (bin.end - bin.start);
            Rectangle::new([(bin.start + gap, *height), (bin.end - gap, 0.0)], color.mix(0.7).filled())
        })),
        Shape::Cells(cells) => chart.draw_series(
            cells.iter().map(|([x, y], _)| Rectangle::new([(x.start, y.end), (x.end, y.start)], color.filled())),
        ),
        Shape::Rows(bars) => {
            let tops = || bars.iter().zip((0..).map(|place| y.end - f64::from(place)));
            let font = ("sans-serif", 14 * PIXEL).into_font().color(color).pos(Pos::new(HPos::Left, VPos::Center));
            let indent = 0.01 * (x.end - x.start);
            chart.draw_series(tops().map(|(bar, top)| {
                Text::new(format!("{}, {}", bar.label, bar.shown), (x.start + indent, top - 0.25), font.clone())
            }))?;
            chart.draw_series(
                tops()
                    .map(|(bar, top)| Rectangle::new([(0.0, top - 0.52), (bar.value, top - 0.88)], bar.color.filled())),
            )
        }
        Shape::Shade(over) => chart.draw_series([Rectangle::new([(over.start, y.end), (over.end, y.start)], tint)]),
        Shape::Upright(at) => chart.draw_series(dashed([(*at, y.start), (*at, y.end)])),
        Shape::Level(at) => chart.draw_series(dashed([(x.start, *at), (x.end, *at)])),
    }
    .map(drop)
}
