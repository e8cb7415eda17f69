//! Each input's first-order share of a figure's variance, from the one sample.
//!
//! The figure is fitted as a sum of one smooth curve for each input. Fitting them together takes the other inputs out of
//! the noise against which each is judged.

/// Powers of an input's rank. With the input itself, they follow both a price's straight line and a rate's bend.
const POWERS: usize = 8;
/// Of the fit, which settles quickly since the inputs are independent.
const ROUNDS: usize = 6;
/// An input with no effect passes this many standard deviations once in a thousand times.
const SURE_DEVIATIONS: f64 = 3.1;
/// With fewer, a fit would follow the noise.
const SAMPLES_PER_CURVE: usize = 4;

/// For each input, its curves at the sample's points. They are orthonormal, and their means are 0.
pub struct Sensitivity(Vec<Vec<Vec<f64>>>);

impl Sensitivity {
    /// Takes a column of draws for each input. It serves every figure of those realizations.
    pub fn of(inputs: &[Vec<f64>]) -> Self {
        Self(inputs.iter().map(|values| curves(values)).collect())
    }

    /// A share for each input, and last the rest. None if the figure does not vary, or the sample is too small.
    pub fn shares(&self, figure: &[f64]) -> Option<Vec<f64>> {
        let (mean, curves) =
            (figure.iter().sum::<f64>() / figure.len() as f64, self.0.iter().map(Vec::len).sum::<usize>());
        let mut left = Vec::from_iter(figure.iter().map(|value| value - mean));
        let total = dot(&left, &left);
        let varies = total > 1e-24 * dot(figure, figure);
        if !varies || figure.len() < SAMPLES_PER_CURVE * (curves + 1) {
            return None;
        }
        let mut weights = Vec::from_iter(self.0.iter().map(|curves| vec![0.0; curves.len()]));
        for _ in 0..ROUNDS {
            for (curve, weight) in self.0.iter().flatten().zip(weights.iter_mut().flatten()) {
                *weight += take_out(&mut left, curve);
            }
        }
        let noise = dot(&left, &left) / (figure.len() - 1 - curves) as f64;
        let effects = weights.iter().map(|weights| {
            let (explained, curves) = (dot(weights, weights), weights.len() as f64);
            if explained > noise * seldom_passed(curves) { explained - noise * curves } else { 0.0 }
        });
        let parts = Vec::from_iter(effects.chain([noise * (figure.len() - 1) as f64]));
        // A sample's inputs are correlated a little by chance, so its own variance is not quite the sum of the parts.
        let sum = parts.iter().sum::<f64>();
        Some(parts.iter().map(|part| part / sum).collect())
    }
}

fn curves(values: &[f64]) -> Vec<Vec<f64>> {
    let (sorted, count) = (super::sorted(values.iter().copied()), values.len() as f64);
    let rank = |value: &f64| 2.0 * sorted.partition_point(|other| other < value) as f64 / count - 1.0;
    let ranks = Vec::from_iter(values.iter().map(rank));
    let powers =
        std::iter::successors(Some(ranks.clone()), |last| Some(last.iter().zip(&ranks).map(|(a, b)| a * b).collect()));
    let mut found = vec![vec![count.sqrt().recip(); values.len()]];
    for mut curve in [values.to_vec()].into_iter().chain(powers.take(POWERS)) {
        let whole = dot(&curve, &curve);
        // A second pass takes out what rounding left of the first.
        for earlier in found.iter().chain(&found) {
            take_out(&mut curve, earlier);
        }
        // A choice of three values has only two curves.
        let new = dot(&curve, &curve);
        if new > 1e-20 * whole {
            found.push(curve.iter().map(|value| value / new.sqrt()).collect());
        }
    }
    found.split_off(1)
}

/// Returns how much of the `curve` there was.
fn take_out(values: &mut [f64], curve: &[f64]) -> f64 {
    let weight = dot(values, curve);
    values.iter_mut().zip(curve).for_each(|(value, along)| *value -= weight * along);
    weight
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A high quantile of the chi-squared distribution, after Wilson and Hilferty.
fn seldom_passed(degrees: f64) -> f64 {
    let variance = 2.0 / (9.0 * degrees);
    let root = 1.0 - variance + SURE_DEVIATIONS * variance.sqrt();
    degrees * root * root * root
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::uncertain::{Distribution, Input};

    fn sample<const N: usize>(distributions: [Distribution; N], seed: u64, count: u64) -> [Vec<f64>; N] {
        let mut names = 'a'..;
        distributions.map(|distribution| {
            let input = Input::new(&names.next().unwrap().to_string(), distribution, -1e9..=1e9).unwrap();
            Vec::from_iter((0..count).map(|index| input.draw(seed, index)))
        })
    }

    /// Its third input acts only together with the first.
    fn ishigami(seed: u64, count: u64) -> Vec<f64> {
        let inputs = sample([(); 4].map(|()| Distribution::Uniform([-PI, PI])), seed, count);
        let figure = |at: usize| {
            let [a, b, c, _] = inputs.each_ref().map(|values| values[at]);
            a.sin() * (1.0 + 0.1 * c.powi(4)) + 7.0 * b.sin().powi(2)
        };
        Sensitivity::of(&inputs).shares(&Vec::from_iter((0..count as usize).map(figure))).unwrap()
    }

    #[test]
    fn the_shares_are_those_of_the_ishigami_function() {
        for (found, known) in ishigami(1, 20_000).into_iter().zip([0.3139, 0.4424, 0.0, 0.0, 0.2437]) {
            assert!((found - known).abs() < 0.015, "{found} {known}");
        }
    }

    #[test]
    fn an_input_with_no_effect_gets_next_to_nothing_from_1000_realizations() {
        assert!((0..100).all(|seed| ishigami(seed, 1000)[3] < 0.01));
    }

    #[test]
    fn tails_and_choices_get_their_whole_share() {
        let inputs =
            sample([Distribution::Lognormal([4.0, 2.0]), Distribution::Choice(vec![0.0, 1.0, 5.0])], 1, 20_000);
        let figure = Vec::from_iter(inputs[0].iter().zip(&inputs[1]).map(|(a, &b)| a + 3.0 * f64::from(b == 1.0)));
        let (sensitivity, known) = (Sensitivity::of(&inputs), [2.0 / 3.0, 1.0 / 3.0]);
        let found = sensitivity.shares(&figure).unwrap();
        assert!(
            (found[0] - known[0]).abs() < 0.02 && (found[1] - known[1]).abs() < 0.02 && found[2] < 1e-9,
            "{found:?}"
        );
        assert_eq!(sensitivity.shares(&vec![0.1; 20_000]), None);
    }
}
