//! A plot as data, and its figure on the page.
//!
//! Only the marks and the ticks are SVG. Titles and legends are HTML, which wraps, so no user's text can be clipped.

mod axis;
pub mod colors;
mod data;
mod histogram;
mod standalone;
mod svg;

pub use axis::Axis;
pub use histogram::Histogram;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use maud::{Markup, PreEscaped, Render, html};
use plotters::style::RGBColor;

use super::layout::css;

/// About the width of a map's frame over its height.
pub const MAP_ASPECT: f64 = 1.15;

pub type Point = (f64, f64);

thread_local! {
    static SHOWN: RefCell<Option<Vec<Plot>>> = const { RefCell::new(None) };
}

/// Every plot of the page that `write` makes on this thread, in order. So no section has to list its own.
pub fn shown_by<E>(write: impl FnOnce() -> Result<String, E>) -> Result<Vec<Plot>, E> {
    SHOWN.set(Some(Vec::new()));
    let (page, drawn) = (write(), SHOWN.take().unwrap_or_default());
    // A section may be made and then left out.
    let page = page?;
    let placed = drawn.into_iter().filter_map(|plot| Some((page.find(&plot.render().0)?, plot)));
    Ok(BTreeMap::from_iter(placed).into_values().collect())
}

#[derive(Clone)]
pub struct Plot {
    /// Of its files. By default it is made from the title.
    name: Option<String>,
    title: String,
    x: Axis,
    y: Axis,
    /// Later ones lie on top.
    marks: Vec<Mark>,
    /// In pixels, on a phone.
    height: u32,
}

#[derive(Clone)]
struct Mark {
    /// In the legend, unless it is empty.
    label: String,
    color: RGBColor,
    shape: Shape,
}

#[derive(Clone)]
pub enum Shape {
    Line(Vec<Point>),
    Dots(Vec<Point>),
    /// Small dots that show their density.
    Cloud(Vec<Point>),
    /// Between a line and zero.
    Area(Vec<Point>),
    /// At each x, a low and a high.
    Band(Vec<(f64, f64, f64)>),
    /// The same, but as solid as an area, to be stacked on one.
    Layer(Vec<(f64, f64, f64)>),
    Bars(Vec<(Range<f64>, f64)>),
    /// Each a stretch of x and one of y, and its value.
    Cells(Vec<([Range<f64>; 2], f64)>),
    /// One under another, each below its label.
    Rows(Vec<Bar>),
    /// The whole height, over this stretch of x.
    Shade(Range<f64>),
    /// A dashed line at this x.
    Upright(f64),
    /// A dashed line at this y.
    Level(f64),
}

#[derive(Clone)]
pub struct Bar {
    pub label: String,
    pub value: f64,
    /// The value, as text.
    pub shown: String,
    pub color: RGBColor,
}

impl Plot {
    pub fn of_bars(title: impl Into<String>, axis: impl Into<String>, bars: Vec<Bar>) -> Self {
        let x = Axis::from_zero(axis, bars.iter().map(|bar| bar.value));
        let y = Axis { ticks: Vec::new(), ..Axis::over("", 0.0..bars.len() as f64) };
        Self { height: 34 + 32 * bars.len() as u32, ..Self::new(title, x, y) }.mark("", colors::INK, Shape::Rows(bars))
    }

    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { name: None, title: title.into(), x: x.thinned(), y, marks: Vec::new(), height: 200 }
    }

    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// For one of a set that shows the same things of something else.
    pub fn named_after(self, prefix: &str) -> Self {
        Self { name: Some(format!("{prefix} {}", self.file_stem())), ..self }
    }

    /// In lower-case ASCII words, whatever a user's text has put in the titles.
    pub fn file_stem(&self) -> String {
        let text = self.name.as_ref().unwrap_or(if self.title.is_empty() { &self.y.quantity } else { &self.title });
        let text = text.replace('\'', "").to_ascii_lowercase();
        let words = text.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        Vec::from_iter(words).join("_").chars().take(100).collect()
    }

    /// For one that stands under another.
    pub fn low(self) -> Self {
        Self { height: 130, ..self }
    }

    pub fn for_map(self) -> Self {
        Self { height: 300, ..self }
    }

    pub fn mark(mut self, label: &str, color: RGBColor, shape: Shape) -> Self {
        self.marks.push(Mark { label: label.into(), color, shape });
        self
    }

    fn legend(&self) -> impl Iterator<Item = &Mark> {
        self.marks.iter().filter(|mark| !mark.label.is_empty())
    }

    pub fn mark_if(self, is_wanted: bool, label: &str, color: RGBColor, shape: Shape) -> Self {
        if is_wanted { self.mark(label, color, shape) } else { self }
    }
}

impl Shape {
    /// The CSS class of its key in the legend.
    fn key(&self) -> &'static str {
        match self {
            Self::Line(_) => "line",
            Self::Dots(_) | Self::Cloud(_) => "dot",
            Self::Area(_) | Self::Layer(_) | Self::Bars(_) => "fill",
            Self::Cells(_) | Self::Rows(_) => "solid",
            Self::Band(_) | Self::Shade(_) => "tint",
            Self::Upright(_) | Self::Level(_) => "dashes",
        }
    }
}

impl Render for Plot {
    fn render(&self) -> Markup {
        SHOWN.with_borrow_mut(|shown| shown.iter_mut().for_each(|all| all.push(self.clone())));
        let ((width, height), shapes) = svg::draw(self);
        let description = match &self.marks[..] {
            [Mark { shape: Shape::Rows(bars), .. }] => {
                Vec::from_iter(bars.iter().map(|bar| format!("{}: {}", bar.label, bar.shown))).join(", ")
            }
            _ => format!("{} against {}", self.y.title, self.x.title),
        };
        html! {
            figure {
                @if !self.title.is_empty() { figcaption { (self.title) } }
                div.y { (self.y.title) }
                svg role="img" aria-label=(description) viewBox={ "0 0 " (width) " " (height) } { (PreEscaped(shapes)) }
                div.x { (self.x.title) }
                div.legend {
                    @for mark in self.legend() {
                        span { i class=(mark.shape.key()) style={ "color:" (css(mark.color)) } {} (mark.label) } " "
                    }
                }
            }
        }
    }
}
