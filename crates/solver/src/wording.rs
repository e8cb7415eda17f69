//! Numbers in the reasons that the engines give for an infeasible year.

/// To four significant digits, toward the side that can be relied on. A value within `noise` of the last digit's unit
/// from a round one is taken as that.
pub fn rounded(value: f64, toward: fn(f64) -> f64, noise: f64) -> String {
    let decimals = if value > 0.0 { (3.0 - libm::log10(value).floor()).max(0.0) } else { 0.0 };
    let scale = libm::exp10(decimals);
    let nearest = (value * scale).round();
    let digits = if (value * scale - nearest).abs() < noise { nearest } else { toward(value * scale) };
    (digits / scale).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_noise_is_rounded_toward_the_unsafe_side() {
        assert_eq!(rounded(1.500_000_1, f64::ceil, 1e-9), "1.501");
        assert_eq!(rounded(1.500_000_1, f64::ceil, 1e-3), "1.5");
        assert_eq!(rounded(12_345.9, f64::floor, 1e-9), "12345");
    }
}
