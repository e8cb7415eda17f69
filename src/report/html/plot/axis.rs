//! An axis: its range, and ticks at round values whose labels have room.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

use crate::report::numbers;
use crate::report::words::MONTHS;

const SCALES: [(f64, &str); 4] = [(1e12, "trillions"), (1e9, "billions"), (1e6, "millions"), (1e3, "thousands")];

/// So many characters of labels fit along a plot, with two between neighbours.
const CHARACTERS_ACROSS: usize = 38;

#[derive(Clone)]
pub struct Axis {
    /// With any scale of the ticks, such as millions.
    pub title: String,
    /// The title of the values themselves.
    pub(super) quantity: String,
    pub(super) places: Places,
    pub range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
}

/// What the places along an axis stand for.
#[derive(Clone)]
pub(super) enum Places {
    Values,
    Logarithms,
    Names(Vec<String>),
}

impl Axis {
    /// From a round value below `values` to one above.
    pub fn around(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let Range { start, end } = extent(values);
        let step = round_step((end - start) / 5.0);
        let range = (start / step + 1e-9).floor() * step..(end / step - 1e-9).ceil() * step;
        Self::stepped(title, range, step)
    }

    /// The same, from zero.
    pub fn from_zero(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::around(title, values.into_iter().chain([0.0]))
    }

    /// Just this range.
    pub fn over(title: impl Into<String>, range: Range<f64>) -> Self {
        Self::stepped(title, range.clone(), round_step((range.end - range.start) / 7.0))
    }

    /// With a tick at each multiple of `step`.
    pub fn stepped(title: impl Into<String>, range: Range<f64>, step: f64) -> Self {
        let is_worthwhile = |(scale, _): &(f64, &str)| {
            let largest = range.end.abs().max(range.start.abs());
            largest >= scale.max(1e5) && step >= scale / 100.0
        };
        let quantity: String = title.into();
        let (scale, title) = match SCALES.into_iter().find(is_worthwhile) {
            Some((scale, word)) => (scale, format!("{quantity} ({word})")),
            None => (1.0, quantity.clone()),
        };
        let decimals = (-((step / scale).log10() + 1e-9).floor() as i32).max(0);
        let multiples = (range.start / step - 1e-6).ceil() as i64..=(range.end / step + 1e-6).floor() as i64;
        let tick = |value: f64| (value.clamp(range.start, range.end), numbers::rounded(value / scale, decimals));
        let ticks = multiples.map(|multiple| tick(multiple as f64 * step)).collect();
        Self { title, quantity, places: Places::Values, range, ticks }
    }

    /// For points at the logarithm of a count.
    pub fn of_counts(title: impl Into<String>, counts: Range<u64>) -> Self {
        let leading_digits: &[u64] = if counts.end > 200 * counts.start { &[1] } else { &[1, 2, 5] };
        let round = (0..10).flat_map(|power| leading_digits.iter().map(move |digit| digit * 10_u64.pow(power)));
        let label = |count: u64| match count {
            1_000_000.. => format!("{}M", count / 1_000_000),
            10_000.. => format!("{}k", count / 1000),
            _ => count.to_string(),
        };
        let place = |count: u64| (count as f64).log10();
        let shown = round.filter(|count| (counts.start..=counts.end).contains(count));
        let ticks = shown.map(|count| (place(count), label(count))).collect();
        Self { ticks, places: Places::Logarithms, ..Self::stepped(title, place(counts.start)..place(counts.end), 1.0) }
    }

    /// For points at 0, 1, 2 and so on.
    pub fn of_names(title: impl Into<String>, names: impl IntoIterator<Item = String>) -> Self {
        let names = Vec::from_iter(names);
        let (range, ticks) = (-0.5..names.len() as f64 - 0.5, (0..).map(f64::from).zip(names.clone()).collect());
        Self { ticks, places: Places::Names(names), ..Self::stepped(title, range, 1.0) }
    }

    pub fn of_months() -> Self {
        let ticks = (0..).map(f64::from).zip(MONTHS.map(|month| month[..1].into())).collect();
        Self { ticks, ..Self::of_names("Month", MONTHS.map(String::from)) }
    }

    /// What a place stands for, in full.
    pub(super) fn value(&self, place: f64) -> String {
        match &self.places {
            Places::Values => place.to_string(),
            Places::Logarithms => 10_f64.powf(place).round().to_string(),
            Places::Names(names) => names.get(place as usize).cloned().unwrap_or_default(),
        }
    }

    /// Leaves out ticks until their labels fit side by side.
    pub(super) fn thinned(mut self) -> Self {
        let width = self.label_characters() + 2;
        let every = (self.ticks.len() * width).div_ceil(CHARACTERS_ACROSS + width).max(1);
        self.ticks = self.ticks.into_iter().step_by(every).collect();
        self
    }

    /// Of the longest label.
    pub(super) fn label_characters(&self) -> usize {
        self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0)
    }

    pub(super) fn label(&self, at: f64) -> String {
        self.ticks.iter().find(|(value, _)| *value == at).map_or_else(String::new, |(_, label)| label.clone())
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

/// The least of 1, 2, 5, 10, 20 and so on, up or down, that is at least `rough`.
pub fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powi(rough.log10().floor() as i32);
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|step| *step >= rough * 0.999).unwrap_or(10.0 * power)
}

/// From the least finite value to the greatest, and never empty.
fn extent(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (low, high) = finite.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let size = low.abs().max(high.abs());
    if low > high || size < 1e-9 {
        0.0..1.0
    } else if high - low < 1e-7 * size {
        low - 0.1 * size..high + 0.1 * size
    } else {
        low..high
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_and_enclose_the_values() {
        assert_eq!(labels(&Axis::around("", [0.31, f64::NAN, 0.68])), ["0.3", "0.4", "0.5", "0.6", "0.7"]);
        let money = Axis::around("USD", [11.2e6, 12.9e6]);
        assert_eq!(money.title, "USD (millions)");
        assert_eq!(labels(&money), ["11.0", "11.5", "12.0", "12.5", "13.0"]);
    }

    #[test]
    fn one_value_or_none_still_gives_a_range() {
        assert_eq!(Axis::around("", [50.0, 50.0]).range, 44.0..56.0);
        assert_eq!(Axis::from_zero("", []).range, 0.0..1.0);
    }

    #[test]
    fn long_labels_are_thinned() {
        let axis = Axis::stepped("", 1000.0..1000.6, 0.1).thinned();
        assert_eq!(labels(&axis), ["1,000.0", "1,000.2", "1,000.4", "1,000.6"]);
    }
}
