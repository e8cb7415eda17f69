//! An estimate as a tile: its mean, and its spread between years.

use maud::{Markup, html};

use crate::plant::Period;
use crate::report::html::figures::Estimate;
use crate::report::html::layout::tile;

/// With fewer, the 5% and 95% points are hardly more than the extremes.
const YEARS_FOR_QUANTILES: u64 = 20;

pub fn tile_of(estimate: &Estimate, count: u64, period: Period) -> Markup {
    let ([low, _, high], [least, most]) = (estimate.quantiles(estimate.decimals()), estimate.extremes());
    let detail = html! {
        @if estimate.varies() {
            @if count >= YEARS_FOR_QUANTILES { (low) " to " (high) " in 90% of " (period.plural()) }
            @else { "from " (least) " to " (most) }
        } @else if count > 1 { "the same in every " (period.singular()) }
    };
    let label =
        estimate.measure.product().map_or(estimate.measure.label().into(), |product| format!("Cost of {product}"));
    tile(&label, estimate.measure.color, estimate.mean(), &estimate.unit, detail)
}
