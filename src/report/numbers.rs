//! Numbers as text, with no more digits than they deserve.

/// Digits shown where no standard error says how many are sound.
const PLAIN_DIGITS: i32 = 4;
const MOST_DIGITS: i32 = 6;

/// A count with its thousands set apart.
pub fn count(value: u64) -> String {
    indicatif::HumanCount(value).to_string()
}

/// A value to four significant digits.
pub fn plain(value: f64) -> String {
    rounded(value, decimals(value, f64::NAN))
}

/// A value that rests on a site's weather, which is never known to better than a few percent.
pub fn rough(value: f64) -> String {
    rounded(value, rough_decimals(value))
}

/// For two digits, or three if the first is a 1.
pub fn rough_decimals(value: f64) -> i32 {
    decimals(value / 2.0, f64::NAN) - if value.is_normal() { PLAIN_DIGITS - 2 } else { 0 }
}

/// A value that somebody typed, with no zeros added.
pub fn as_given(value: f64) -> String {
    let text = rounded(value, decimals(value, f64::NAN) + MOST_DIGITS - PLAIN_DIGITS);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// "mean ± standard error", or the mean alone where it has no error.
pub fn estimate(mean: f64, standard_error: f64) -> String {
    let decimals = decimals(mean, standard_error);
    let error = rounded(standard_error, decimals);
    let has_error = error.bytes().any(|digit| (b'1'..=b'9').contains(&digit));
    if has_error { format!("{} ± {error}", rounded(mean, decimals)) } else { rounded(mean, decimals) }
}

/// The decimal place of the error's first digit, or of its second after a 1 or a 2. Tens are -1.
pub fn decimals(value: f64, standard_error: f64) -> i32 {
    let leading_place = |value: f64| value.abs().log10().floor() as i32;
    let for_digits = |digits: i32| if value.is_normal() { digits - 1 - leading_place(value) } else { 0 };
    if !standard_error.is_normal() {
        return for_digits(PLAIN_DIGITS).min(9);
    }
    let supported = -leading_place(standard_error / 3.0);
    if value.is_normal() { supported.min(for_digits(MOST_DIGITS)).min(9) } else { supported.min(9) }
}

/// Rounds to a decimal place and sets thousands apart. NaN is a dash.
pub fn rounded(value: f64, decimals: i32) -> String {
    if !value.is_finite() {
        return "-".into();
    }
    let step = 10_f64.powi(-decimals.min(0));
    let size = if decimals < 0 { (value.abs() / step).round() * step } else { value.abs() };
    let digits = format!("{size:.*}", decimals.max(0) as usize);
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let sign = if value < 0.0 && digits.bytes().any(|digit| digit > b'0') { "-" } else { "" };
    format!("{sign}{}{fraction}", whole.parse().map_or_else(|_| whole.to_owned(), count))
}

/// A size on disk.
pub fn bytes(size: f64) -> String {
    indicatif::DecimalBytes(size as u64).to_string()
}

/// One that suits a sum of this size, and its name, such as "million USD".
pub fn money_unit(sum: f64, currency: &str) -> (f64, String) {
    let units = [(1e12, "trillion "), (1e9, "billion "), (1e6, "million "), (1e3, "thousand ")];
    let (unit, word) = units.into_iter().find(|(unit, _)| sum >= 10.0 * unit).unwrap_or((1.0, ""));
    (unit, format!("{word}{currency}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_stops_at_the_digit_that_its_error_reaches() {
        assert_eq!(estimate(41.23456, 0.4321), "41.2 ± 0.4");
        assert_eq!(estimate(41.23456, 0.1234), "41.23 ± 0.12");
        assert_eq!(estimate(12_345_678.0, 54_321.0), "12,350,000 ± 50,000");
        assert_eq!(estimate(-0.004, 0.5), "0.0 ± 0.5");
    }

    #[test]
    fn a_rough_value_is_never_more_than_a_fortieth_off() {
        assert_eq!([28.59, 7.71, 10.74, 177.6, 2049.0, 0.0].map(rough), ["29", "7.7", "10.7", "178", "2,000", "0"]);
        assert_eq!([25.0, 7.0 * 4.2, 1200.0].map(as_given), ["25", "29.4", "1,200"]);
    }

    #[test]
    fn a_value_without_an_error_gets_four_digits() {
        assert_eq!(estimate(41.23456, f64::NAN), "41.23");
        assert_eq!(estimate(41.23456, 0.0), "41.23");
        assert_eq!(estimate(41.23456, 1e-14), "41.2346");
        assert_eq!([plain(0.0), plain(-1234.56), plain(f64::NAN)], ["0", "-1,235", "-"]);
    }
}
