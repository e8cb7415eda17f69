//! What the spread comes from, where a job draws inputs.

use maud::html;

use crate::report::causes::Causes;
use crate::report::html::layout::Section;
use crate::report::html::plot::colors::{BLUE, ORANGE};
use crate::report::html::plot::{Bar, Plot};
use crate::report::numbers;
use crate::stats::REST;

const MOST_PLOTS: usize = 4;
const MOST_BARS: usize = 10;

pub fn section(causes: Causes) -> Option<Section> {
    let plots = Vec::from_iter(causes.figures().take(MOST_PLOTS).map(|(figure, shares)| {
        let ranked = causes.ranked(shares).into_iter().enumerate();
        let bars =
            ranked.filter(|(place, (key, ..))| *place < MOST_BARS || *key == REST).map(|(_, (key, label, share))| {
                Bar {
                    label,
                    value: 100.0 * share,
                    shown: numbers::rounded(100.0 * share, 0) + "%",
                    color: if key == REST { BLUE } else { ORANGE },
                }
            });
        Plot::of_bars(
            format!("{}: what its spread comes from", figure.label),
            "Share of the variance, %",
            bars.collect(),
        )
        .named(format!("{} causes", figure.name))
    }));
    let body = html! {
        p {
            "Each realization draws its own value of each input in " code { "[uncertain]" } ". A bar is the share of the "
            "variance that would go if that input were known. The weather's bar also holds what inputs do only together."
        }
        div.pair { @for plot in &plots { (plot) } }
    };
    (!plots.is_empty()).then_some(Section { id: "causes", title: "What matters most", body })
}
