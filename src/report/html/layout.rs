//! The page's frame, and the pieces that its sections are set in. maud escapes all text.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use plotters::style::RGBColor;

use crate::report::terminal;

const STYLE: &str = include_str!("style.css");

const MOST_REMARKS: usize = 30;

pub struct Page {
    pub name: String,
    /// What kind of study it is, in a line.
    pub subtitle: String,
    pub answer: Markup,
    pub warnings: Vec<String>,
    /// The rest of the opening, which must not push the warnings out of sight.
    pub details: Markup,
    pub sections: Vec<Section>,
}

pub struct Section {
    pub id: &'static str,
    pub title: &'static str,
    pub body: Markup,
}

impl Page {
    pub fn html(&self) -> String {
        let name = brief(&self.name, 300);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (name) " · h2plan" }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header {
                        p.kind { "Off-grid hydrogen plant" }
                        h1 { (name) }
                        p.aside { (self.subtitle) }
                    }
                    main {
                        section #answer {
                            (self.answer)
                            (remarks("warnings", "Warning", &self.warnings))
                            (self.details)
                        }
                        nav { @for section in &self.sections { a href={ "#" (section.id) } { (section.title) } " " } }
                        @for part in &self.sections {
                            section id=(part.id) { h2 { (part.title) } (part.body) }
                        }
                    }
                    footer { "Made by h2plan " (env!("CARGO_PKG_VERSION")) " from the files in its result folder." }
                }
            }
        };
        page.into_string() + "\n"
    }
}

/// The first cell of each row names it.
pub fn table(header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Markup>>) -> Markup {
    html! {
        table.wide[header.len() > 4] {
            thead { tr { @for title in header { th scope="col" { (title.as_ref()) } } } }
            tbody {
                @for row in rows {
                    tr { th scope="row" { (row[0]) } @for cell in &row[1..] { td { (cell) } } }
                }
            }
        }
    }
}

pub fn keys(rows: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Markup {
    html! { dl { @for (key, value) in rows { div { dt { (key.as_ref()) } dd { (brief(value.as_ref(), 300)) } } } } }
}

/// One of the figures that the page opens with.
pub fn tile(label: &str, color: RGBColor, value: Markup, unit: &str, detail: Markup) -> Markup {
    html! {
        div.tile style={ "border-top-color:" (css(color)) } {
            div.label { (label) }
            div.value { (value) " " span.unit { (unit) } }
            div.detail { (detail) }
        }
    }
}

pub fn with_unit(label: &str, unit: &str) -> Markup {
    html! { (label) " " span.unit { (unit) } }
}

pub fn text(text: impl AsRef<str>) -> Markup {
    html! { (text.as_ref()) }
}

/// Warnings or notes, in the words that the terminal gave.
pub fn remarks(class: &str, kind: &str, remarks: &[String]) -> Markup {
    html! {
        @if !remarks.is_empty() {
            ul class=(class) {
                @for remark in remarks.iter().take(MOST_REMARKS) { li { b { (kind) ":" } " " (brief(remark, 2000)) } }
                @if remarks.len() > MOST_REMARKS { li { "And " (remarks.len() - MOST_REMARKS) " more." } }
            }
        }
    }
}

pub fn css(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A user's text on one line, cut short so that no input can swell the page.
pub fn brief(text: &str, most_characters: usize) -> String {
    match text.char_indices().nth(most_characters) {
        Some((end, _)) => terminal::printable(&text[..end]) + "…",
        None => terminal::printable(text),
    }
}
