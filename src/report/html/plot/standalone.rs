//! A plot as an SVG file of its own, with the titles and the legend that a page sets in HTML.

use maud::{Markup, PreEscaped, html};

use super::colors::INK;
use super::svg::{self, PIXEL};
use super::{Mark, Plot};
use crate::report::html::layout::css;

const LINE: u32 = 18 * PIXEL;
const FONT: u32 = 12 * PIXEL;
/// Of the font's size, for a wide font.
const LETTER_WIDTH: f64 = 0.6;
const KEY_WIDTH: u32 = 22 * PIXEL;
/// About one column of a journal.
const WIDTH_MM: f64 = 90.0;

impl Plot {
    pub fn svg(&self) -> String {
        let ((plot_width, plot_height), shapes) = svg::draw(self);
        let (width, top) = (plot_width + LINE, if self.title.is_empty() { 0 } else { LINE });
        let (mut x, mut y, mut keys) = (LINE, top + plot_height + 2 * LINE - LINE / 3, Vec::new());
        for mark in self.legend() {
            let needed = KEY_WIDTH + text_width(&mark.label, FONT) + FONT;
            if x > LINE && x + needed > width {
                (x, y) = (LINE, y + LINE);
            }
            keys.push(html! {
                g transform={ "translate(" (x) " " (y) ")" } {
                    (key(mark))
                    text x=(KEY_WIDTH) font-size=(fitted(&mark.label, width - x - KEY_WIDTH)) { (mark.label) }
                }
            });
            x += needed;
        }
        let height = if keys.is_empty() { top + plot_height + LINE } else { y + LINE / 2 };
        let centered = |text: &str, room: u32, transform: String| {
            html! { text transform=(transform) text-anchor="middle" font-size=(fitted(text, room)) { (text) } }
        };
        let middle = LINE + plot_width / 2;
        let file = html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (width) " " (height) } width={ (WIDTH_MM) "mm" }
                height=(format!("{:.1}mm", WIDTH_MM * f64::from(height) / f64::from(width)))
                font-family="sans-serif" fill=(css(INK)) stroke-linejoin="round" {
                desc { "Drawn by h2plan" }
                rect width=(width) height=(height) fill="white" {}
                g font-weight="bold" { (centered(&self.title, plot_width * 9 / 10, format!("translate({middle} {})", FONT + PIXEL))) }
                (centered(&self.y.title, plot_height, format!("translate({FONT} {}) rotate(-90)", top + plot_height / 2)))
                g transform={ "translate(" (LINE) " " (top) ")" } { (PreEscaped(shapes)) }
                (centered(&self.x.title, plot_width, format!("translate({middle} {})", top + plot_height + LINE / 2)))
                @for key in keys { (key) }
            }
        };
        file.into_string() + "\n"
    }
}

fn text_width(text: &str, font: u32) -> u32 {
    (LETTER_WIDTH * f64::from(font) * text.chars().count() as f64) as u32
}

/// A font size at which the text has room, since SVG wraps none.
fn fitted(text: &str, room: u32) -> u32 {
    FONT.min(FONT * room / text_width(text, FONT).max(1))
}

/// It stands on the label's baseline.
fn key(mark: &Mark) -> Markup {
    let (color, kind) = (css(mark.color), mark.shape.key());
    html! {
        @match kind {
            "line" | "dashes" => {
                path d="M0 -16h72" stroke=(color) stroke-width="7" stroke-dasharray=[(kind == "dashes").then_some("20 6")] {}
            }
            "dot" => { circle cx="52" cy="-16" r="12" fill=(color) {} }
            _ => {
                rect x="36" y="-34" width="36" height="36" fill=(color)
                    opacity=(match kind { "tint" => 0.25, "fill" => 0.6, _ => 1.0 }) {}
            }
        }
    }
}
