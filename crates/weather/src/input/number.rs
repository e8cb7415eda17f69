//! Numbers as every locale writes them.

use super::unit::is_unit;

/// The decimal mark. It matters only for a number such as `1,250`, which does not show its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell<'a> {
    /// A finite number, and the unit typed after it, if any.
    Number(f64, &'a str),
    /// Blank, or a word for "no value".
    Missing,
    Text,
}

impl Cell<'_> {
    pub fn of(number: f64) -> Self {
        if number.is_finite() { Self::Number(number, "") } else { Self::Missing }
    }
}

const NO_VALUE: [&str; 22] = [
    "nan", "na", "n/a", "n.a.", "null", "none", "nil", "nd", "n/d", "s/d", "k.a.", "missing", "m", "mm", "inf",
    "infinity", "∞", "nat", "<na>", "nodata", "no data", "sin dato",
];

pub fn read(cell: &str, decimal: Decimal) -> Cell<'_> {
    if let Ok(number) = cell.parse::<f64>()
        && (decimal == Decimal::Point || !is_ambiguous(cell))
    {
        return Cell::of(number);
    }
    if is_missing(cell) {
        return Cell::Missing;
    }
    let (digits, unit) = split_unit(cell);
    match plain(digits, decimal).and_then(|plain| plain.parse::<f64>().ok()) {
        Some(number) if number.is_finite() && (unit.is_empty() || is_unit(unit)) => Cell::Number(number, unit),
        _ => Cell::Text,
    }
}

/// The number in `cell`, if it holds one and no unit.
pub fn bare(cell: &str) -> Option<f64> {
    match read(cell, own_mark(cell)) {
        Cell::Number(number, "") => Some(number),
        _ => None,
    }
}

/// For a quantity that never reaches a thousand, in which a mark in doubt is a decimal mark.
pub fn own_mark(cell: &str) -> Decimal {
    if cell.contains(',') { Decimal::Comma } else { Decimal::Point }
}

pub fn is_missing(cell: &str) -> bool {
    // Spreadsheet errors in any language: #N/A, #DIV/0!, #¡VALOR!, #NV.
    let is_error = cell.strip_prefix('#').is_some_and(|code| {
        code.ends_with(['!', '?']) && !code.contains(' ') || matches!(code, "N/A" | "N/D" | "NV" | "N/B")
    });
    is_error
        || cell.chars().all(|c| matches!(c, '-' | '–' | '—' | '.' | '/' | '*' | '?' | '#'))
        || NO_VALUE.iter().any(|word| cell.trim_start_matches('-').eq_ignore_ascii_case(word))
}

/// The decimal mark that `cell` can only be using.
pub fn mark_shown(cell: &str) -> Option<Decimal> {
    let digits = split_unit(cell).0;
    let last = digits.rfind(['.', ','])?;
    if is_ambiguous(digits) || !matches!(read(cell, Decimal::Point), Cell::Number(..)) {
        return None;
    }
    let mark = &digits[last..=last];
    let is_repeated = digits[..last].contains(mark);
    Some(if (mark == ",") != is_repeated { Decimal::Comma } else { Decimal::Point })
}

/// Whether the one mark in `cell` could be either a decimal mark or a thousands mark.
pub fn is_ambiguous(cell: &str) -> bool {
    let digits = split_unit(cell).0.trim_start_matches(['-', '+']);
    digits.split_once(['.', ',']).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit())
    })
}

fn split_unit(cell: &str) -> (&str, &str) {
    let starts_unit = |c: char| c.is_ascii_alphabetic() && !matches!(c, 'e' | 'E');
    let (digits, unit) = cell.split_at(cell.find(starts_unit).unwrap_or(cell.len()));
    (digits.trim_end(), unit)
}

/// `digits` with a decimal point and no thousands marks; `None` if its groups are not of three.
fn plain(digits: &str, decimal: Decimal) -> Option<String> {
    let ascii: String = digits.chars().map(ascii_form).collect();
    let point = ascii.rfind(['.', ',']).filter(|&last| {
        let mark = &ascii[last..=last];
        if is_ambiguous(&ascii) { (mark == ",") == (decimal == Decimal::Comma) } else { !ascii[..last].contains(mark) }
    });
    let (whole, fraction) = point.map_or((&ascii[..], None), |at| (&ascii[..at], Some(&ascii[at + 1..])));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'']).collect();
    if groups.len() > 1 && (groups[0].trim_start_matches('-').len() > 3 || groups[1..].iter().any(|g| g.len() != 3)) {
        return None;
    }
    Some(fraction.map_or_else(|| groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())))
}

fn ascii_form(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '’' => '\'',
        '\u{A0}' | '\u{2009}' | '\u{202F}' => ' ',
        // Full-width forms lie at a fixed distance from ASCII.
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_shows_its_mark_reads_the_same_in_any_locale() {
        for (cell, number) in [
            ("7.5", 7.5),
            ("7,5", 7.5),
            (",8", 0.8),
            ("0,125", 0.125),
            ("1.250,5", 1250.5),
            ("1,250.5", 1250.5),
            ("1 250,5", 1250.5),
            ("1'250", 1250.0),
            ("1.250.000", 1_250_000.0),
            ("7,5E+00", 7.5),
            ("−4", -4.0),
            ("７．５", 7.5),
        ] {
            for decimal in [Decimal::Point, Decimal::Comma] {
                assert_eq!(read(cell, decimal), Cell::Number(number, ""), "{cell}");
            }
        }
    }

    #[test]
    fn the_locale_settles_the_rest() {
        assert_eq!(read("1,250", Decimal::Point), Cell::Number(1250.0, ""));
        assert_eq!(read("1,250", Decimal::Comma), Cell::Number(1.25, ""));
        assert_eq!(read("1.250 kW", Decimal::Comma), Cell::Number(1250.0, "kW"));
    }

    #[test]
    fn what_is_no_number_is_missing_or_text() {
        for cell in ["", "NAN", "-inf", "N/A", "#DIV/0!", "---", "null"] {
            assert_eq!(read(cell, Decimal::Point), Cell::Missing, "{cell}");
        }
        for cell in ["about 7", "7 apples", "31.01.2024", "1,2,3", "7 5", "12:30"] {
            assert_eq!(read(cell, Decimal::Point), Cell::Text, "{cell}");
        }
    }
}
