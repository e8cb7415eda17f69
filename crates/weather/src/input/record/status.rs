//! Columns in which a logger or an analyst marks rows as not to be used.

use super::Remarks;
use super::channel::Channel;
use super::publisher::Publisher;
use super::selector::ALL;
use super::sheet::Selection;
use crate::input::number;
use crate::input::table::Table;
use crate::input::words::{Words, is_in};
use crate::input::{counted, listed, quoted};

/// Named so, a column is 1 or true in the rows to leave out.
const SAYS_UNUSABLE: &str = "disabled disable excluded exclude invalid rejected icing iced";
const SAYS_USABLE: &str = "valid enabled usable";
/// Named so, a column holds a code, of which 0 is the usual one for "in order".
const STATUS: &str = "status";
/// Named so, its numbers follow some service's own scheme, and only its words are understood.
const FLAG: &str = "flag flags quality qc";
/// With only these words beside, it is about the whole row.
const OF_THE_ROW: &str = "is data sample time stamp timestamp row record sensor code";
const BAD: &str = "disabled excluded invalid rejected bad error erroneous fault faulty failed icing iced frozen";

/// Turns `values` into NaN in the rows that a column about `channel` disables.
pub fn apply(table: &Table, channel: &Channel, selection: &Selection, values: &mut [f64], remarks: &mut Remarks) {
    let (own_words, Selection { publisher, selector, .. }) = (Words::of(&channel.label), selection);
    for column in (0..table.columns.len()).filter(|column| !channel.columns.contains(column)) {
        let words = Words::of(&table.columns[column].name);
        let is_marker = |word: &str| [SAYS_UNUSABLE, SAYS_USABLE, STATUS, FLAG].iter().any(|kind| is_in(word, kind));
        let is_ours =
            |word: &str| is_marker(word) || is_in(word, OF_THE_ROW) || own_words.iter().any(|own| own == word);
        if !words.iter().any(is_marker) || !words.iter().all(is_ours) {
            continue;
        }
        let is_zero_usual = *publisher == Publisher::WindPro || table.mostly(column, |cell| truth(cell) == Some(false));
        let disables = |cell: &str| match truth(cell) {
            Some(is_set) if words.has(SAYS_USABLE) => !is_set,
            Some(is_set) if words.has(SAYS_UNUSABLE) => is_set,
            Some(is_set) => is_set && words.has(STATUS) && is_zero_usual,
            None => Words::of(cell).has(BAD),
        };
        let disabled =
            table.rows().zip(values.iter_mut()).filter(|(row, value)| !value.is_nan() && disables(row.cell(column)));
        let count = disabled.map(|(_, value)| *value = f64::NAN).count();
        let name = quoted(&table.name(column));
        if count > 0 {
            remarks.notes.push(format!("column {name} disables {}, counted as missing", counted(count, "row")));
        } else if (words.has(FLAG) || words.has(STATUS) && !is_zero_usual)
            && table.is_numeric(column)
            && table.distinct(column, 2).len() > 1
            && !selector.settles(&table.name(column))
        {
            let (key, codes) = (table.name(column), table.distinct(column, 20));
            remarks.doubts.push(format!(
                "the codes in column {name} ({}) are not known; keep the rows of the good one, as in {}, or all rows with \
                 @{key}={ALL}",
                listed(&codes),
                selector.with(&key, codes[0])
            ));
        }
    }
}

fn truth(cell: &str) -> Option<bool> {
    let is = |words: [&str; 2]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let spelled = is(["true", "yes"]).then_some(true).or(is(["false", "no"]).then_some(false));
    spelled.or_else(|| number::bare(cell).map(|code| code != 0.0))
}
