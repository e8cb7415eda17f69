//! Columns of a file that stores numbers and times as such. Their values never pass through text.

use std::cell::OnceCell;

use crate::input::stamp::Stamp;
use crate::input::time;

/// Cells are written out this many at a time, and only where a rule or a message looks at their text.
const BLOCK: usize = 16;
/// No name, code or number is longer.
const LONGEST_CHARS: usize = 200;

#[derive(Clone)]
pub enum Values {
    /// NaN where there is none.
    Numbers(Vec<f64>),
    /// Seconds since 1970 or NaN, and how far their clock is ahead of UTC, if that is known.
    Moments(Vec<f64>, Option<i64>),
    Texts(Texts),
}

/// In one buffer.
#[derive(Clone, Default)]
pub struct Texts {
    text: String,
    ends: Vec<usize>,
}

impl Texts {
    pub fn push(&mut self, cell: &str) {
        self.text.extend(cell.trim().chars().take(LONGEST_CHARS));
        self.ends.push(self.text.len());
    }

    fn get(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |above| self.ends[above])..self.ends[row]]
    }
}

impl<S: AsRef<str>> FromIterator<S> for Values {
    fn from_iter<Cells: IntoIterator<Item = S>>(cells: Cells) -> Self {
        let mut texts = Texts::default();
        cells.into_iter().for_each(|cell| texts.push(cell.as_ref()));
        Self::Texts(texts)
    }
}

impl Values {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(values) | Self::Moments(values, _) => values.len(),
            Self::Texts(texts) => texts.ends.len(),
        }
    }

    /// About what they would take in a file of text.
    pub fn bytes(&self) -> usize {
        5 * self.len() + if let Self::Texts(texts) = self { texts.text.len() } else { 0 }
    }
}

pub struct Typed {
    pub values: Values,
    written: Vec<OnceCell<Box<Texts>>>,
}

impl Typed {
    pub fn new(values: Values) -> Self {
        Self { written: vec![OnceCell::new(); values.len().div_ceil(BLOCK)], values }
    }

    /// NaN past the end of a column that was not read.
    pub fn number(&self, row: usize) -> Option<f64> {
        if let Values::Numbers(values) = &self.values {
            Some(values.get(row).copied().unwrap_or(f64::NAN))
        } else {
            None
        }
    }

    pub fn stamp(&self, row: usize) -> Option<Stamp> {
        let Values::Moments(values, utc_offset_s) = &self.values else { return None };
        let mut stamp = Stamp::from_unix(*values.get(row).filter(|seconds| seconds.is_finite())?)?;
        stamp.time.utc_offset_s = *utc_offset_s;
        Some(stamp)
    }

    pub fn text(&self, row: usize) -> &str {
        let (values, write): (_, fn(f64) -> String) = match &self.values {
            values if row >= values.len() => return "",
            Values::Texts(texts) => return texts.get(row),
            Values::Numbers(values) => (values, |number| number.to_string()),
            Values::Moments(values, _) => (values, |seconds| time::moment(seconds as i64).to_string()),
        };
        let block = || {
            let mut texts = Box::<Texts>::default();
            for &value in values.iter().skip(row - row % BLOCK).take(BLOCK) {
                texts.push(&if value.is_finite() { write(value) } else { String::new() });
            }
            texts
        };
        if values[row].is_finite() { self.written[row / BLOCK].get_or_init(block).get(row % BLOCK) } else { "" }
    }
}
