//! The real roots of a polynomial. Between two roots of its derivative it has at most one.

/// Where it changes its sign between two positive bounds, rising. The coefficients start with the highest power's.
pub fn between(coefficients: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    let signs = Vec::from_iter(coefficients.iter().filter(|&&one| one != 0.0).map(|&one| one > 0.0));
    // By Descartes's rule, it has no more positive roots than its coefficients have changes of sign.
    let turns = if signs.windows(2).filter(|pair| pair[0] != pair[1]).count() > 1 {
        let degree = coefficients.len() - 1;
        between(
            &Vec::from_iter((0..degree).map(|place| coefficients[place] * (degree - place) as f64 / degree as f64)),
            [low, high],
        )
    } else {
        Vec::new()
    };
    // Zeros at the end are a root at zero, and could make the rest underflow.
    let used = &coefficients[..coefficients.iter().rposition(|&one| one != 0.0).map_or(0, |last| last + 1)];
    let is_positive = |at: f64| used.iter().fold(0.0, |sum, one| sum * at + one) > 0.0;
    let bisect = |ends: &[f64]| {
        let ([mut low, mut high], starts_positive) = ([ends[0], ends[1]], is_positive(ends[0]));
        while high - low > 1e-15 * high {
            let middle = (low + high) / 2.0;
            *(if is_positive(middle) == starts_positive { &mut low } else { &mut high }) = middle;
        }
        low
    };
    [&[low], &turns[..], &[high]]
        .concat()
        .windows(2)
        .filter(|ends| is_positive(ends[0]) != is_positive(ends[1]))
        .map(bisect)
        .collect()
}
