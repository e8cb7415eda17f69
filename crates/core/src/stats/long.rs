//! The summary of a long column, in three passes and with no copy of it.
//!
//! Counting the values in narrow ranges shows which few ranges hold the quantiles, and only those are sorted.

use super::{Distribution, key_of, places_around, quantile_of, sorted};

const RANGE_BITS: u32 = 16;

/// None if it has no value but NaN.
pub fn distribution(column: &[f64]) -> Option<Distribution> {
    let present = || column.iter().copied().filter(|value| !value.is_nan());
    let first = present().next()?;
    let (mut count, mut sum, mut least, mut most) = (0, 0.0, i64::MAX, i64::MIN);
    for value in present() {
        (count, sum) = (count + 1, sum + (value - first));
        (least, most) = (least.min(key_of(value)), most.max(key_of(value)));
    }
    let mean = first + sum / count as f64;

    let shift = (u64::BITS - most.abs_diff(least).leading_zeros()).saturating_sub(RANGE_BITS);
    let range_of = |value: f64| (key_of(value).abs_diff(least) >> shift) as usize;
    // For each range, and for the end, how many values lie below it.
    let (mut below, mut squares) = (vec![0; (1 << RANGE_BITS) + 1], 0.0);
    for value in present() {
        below[range_of(value) + 1] += 1;
        squares += (value - mean) * (value - mean);
    }
    (1..below.len()).for_each(|range| below[range] += below[range - 1]);

    let range_at = |place: usize| below.partition_point(|&lower| lower <= place) - 1;
    let mut is_needed = vec![false; 1 << RANGE_BITS];
    let ends = Distribution::SHARES.map(|share| Distribution::doubt_about(share, count).1);
    let shares = Distribution::SHARES.into_iter().chain(ends.concat()).chain([0.0, 1.0]);
    for place in shares.flat_map(|share| places_around(count, share)) {
        is_needed[range_at(place)] = true;
    }
    let needed = sorted(present().filter(|&value| is_needed[range_of(value)]));
    let value_at = |place: usize| {
        let range = range_at(place);
        needed[needed.partition_point(|&value| range_of(value) < range) + place - below[range]]
    };
    let sd = (squares / (count as f64 - 1.0)).sqrt();
    Some(Distribution::new(count, mean, sd, |share| quantile_of(count, share, value_at)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_full_sort() {
        let shapes: [fn(f64) -> f64; 5] = [
            |wave| wave,
            |wave| wave.max(0.0),
            |wave| libm::exp(200.0 * wave),
            |wave| 1.0 + 1e-15 * wave,
            |wave| if wave > 0.5 { f64::NAN } else { wave.round() },
        ];
        for (shape, count) in shapes.into_iter().flat_map(|shape| [(shape, 3), (shape, 100_001)]) {
            let column: Vec<f64> = (0..count).map(|place| shape(libm::sin(f64::from(2 * place)))).collect();
            let (found, plain) = (distribution(&column).unwrap(), Distribution::of(column));
            assert_eq!(Distribution { mean: plain.mean, mean_se: plain.mean_se, sd: plain.sd, ..found }, plain);
            assert!((found.mean - plain.mean).abs() + (found.sd - plain.sd).abs() <= 1e-11 * plain.max.abs().max(1.0));
        }
        assert_eq!(distribution(&[f64::NAN]), None);
    }
}
