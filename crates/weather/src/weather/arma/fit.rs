//! Fits an ARMA model by exact maximum likelihood, with its order chosen by BIC.

use super::Arma;
use super::state::StateForm;
use crate::stats::mean_and_sd;
use crate::weather::least_squares::{self, Search};

/// The largest `p` or `q` that a job may ask for.
pub const MAX_FITTED_ORDER: usize = 8;

/// The largest `[p, q]` that BIC chooses among.
const SEARCHED_ORDER: [usize; 2] = [3, 3];

/// A fit needs at least this many measured hours.
const LEAST_HOURS: usize = 168;

/// No partial autocorrelation goes beyond this, which keeps every root clear of the unit circle.
const LARGEST_PARTIAL: f64 = 0.9999;

/// A model in terms that can take any value: each maps to a partial autocorrelation, so that the model is stationary
/// and invertible wherever the search goes.
#[derive(Clone, Default)]
struct Candidate {
    ar_terms: Vec<f64>,
    ma_terms: Vec<f64>,
    /// Minus twice the log-likelihood, less a constant.
    deviance: f64,
    noise_sd: f64,
}

/// Fits hourly speeds, in which NaN is a missing hour.
pub fn fit(speeds_ms: &[f64], order: Option<[usize; 2]>) -> Result<Arma, String> {
    let known: Vec<f64> = speeds_ms.iter().copied().filter(|speed| !speed.is_nan()).collect();
    if known.len() < LEAST_HOURS {
        return Err(format!(
            "an ARMA fit needs at least {LEAST_HOURS} measured hours, and the record has {}; give a longer record, or \
             the model directly (weather.ar, ma, noise_sd, mean_ms and sd_ms)",
            known.len()
        ));
    }
    let (mean_ms, sd_ms) = mean_and_sd(&known);
    let series: Vec<f64> = speeds_ms.iter().map(|speed| (speed - mean_ms) / sd_ms).collect();
    let best = match order {
        Some(order) => of_order(&series, order),
        None => {
            let per_term = libm::log(known.len() as f64);
            let bic = |model: &Candidate| model.deviance + per_term * model.terms().len() as f64;
            let all = up_to_order(&series, SEARCHED_ORDER).into_iter();
            all.min_by(|a, b| bic(a).total_cmp(&bic(b))).unwrap_or_default()
        }
    };
    let (ar, ma) = polynomials(&best.ar_terms, &best.ma_terms);
    Ok(Arma { ar, ma, noise_sd: best.noise_sd, mean_ms, sd_ms })
}

/// A model of every order, the largest last. Each starts from the better of the two that it extends, so that it is at
/// least as likely as both.
fn up_to_order(series: &[f64], [most_ar, most_ma]: [usize; 2]) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = Vec::new();
    for p in 0..=most_ar {
        for q in 0..=most_ma {
            let smaller = found.iter().filter(|model| model.ar_terms.len() <= p && model.ma_terms.len() <= q);
            let start = smaller.min_by(|a, b| a.deviance.total_cmp(&b.deviance)).cloned().unwrap_or_default();
            found.push(start.extended(series, [p, q]));
        }
    }
    found
}

fn of_order(series: &[f64], order: [usize; 2]) -> Candidate {
    let searched = [0, 1].map(|part| order[part].min(SEARCHED_ORDER[part]));
    let start = up_to_order(series, searched).pop().unwrap_or_default();
    if searched == order { start } else { start.extended(series, order) }
}

impl Candidate {
    fn terms(&self) -> Vec<f64> {
        [self.ar_terms.as_slice(), &self.ma_terms].concat()
    }

    /// The most likely model of a higher order that a search from this one reaches.
    fn extended(mut self, series: &[f64], [p, q]: [usize; 2]) -> Self {
        self.ar_terms.resize(p, 0.0);
        self.ma_terms.resize(q, 0.0);
        // With the noise's variance at its best value, the likelihood falls as these residuals' squares rise.
        let residuals = |terms: &[f64]| {
            let (mut errors, log_variances) = innovations(series, terms, p);
            let scale = libm::exp(log_variances / (2.0 * errors.len() as f64));
            errors.iter_mut().for_each(|error| *error *= scale);
            errors
        };
        // The search stops once a step gains about 0.01 of deviance.
        let search = Search { difference_step: 1e-6, tolerance: 0.01 / series.len() as f64, patience: 10 };
        let terms = least_squares::minimize(&self.terms(), search, residuals);
        let (errors, log_variances) = innovations(series, &terms, p);
        let count = errors.len() as f64;
        let variance = errors.iter().map(|error| error * error).sum::<f64>() / count;
        Self {
            ar_terms: terms[..p].to_vec(),
            ma_terms: terms[p..].to_vec(),
            deviance: count * libm::log(variance) + log_variances,
            noise_sd: variance.sqrt(),
        }
    }
}

fn innovations(series: &[f64], terms: &[f64], p: usize) -> (Vec<f64>, f64) {
    let (ar, ma) = polynomials(&terms[..p], &terms[p..]);
    let mut errors = Vec::with_capacity(series.len());
    let log_variances = StateForm::new(&ar, &ma).innovations(series, &mut errors);
    (errors, log_variances)
}

/// The `ar` and `ma` coefficients, by the Levinson recursion.
fn polynomials(ar_terms: &[f64], ma_terms: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let step_up = |lower: Vec<f64>, term: &f64| -> Vec<f64> {
        let partial = LARGEST_PARTIAL * libm::tanh(*term);
        lower.iter().zip(lower.iter().rev()).map(|(a, b)| a - partial * b).chain([partial]).collect()
    };
    let ma = ma_terms.iter().fold(Vec::new(), step_up);
    (ar_terms.iter().fold(Vec::new(), step_up), ma.into_iter().map(|value| -value).collect())
}

#[cfg(test)]
mod tests {
    use super::super::is_stationary;
    use super::super::tests::series;
    use super::*;

    fn known() -> Arma {
        Arma { ar: vec![1.3, -0.4], ma: vec![0.35], noise_sd: 0.3, mean_ms: 9.0, sd_ms: 3.0 }
    }

    fn assert_near_known(found: &Arma) {
        let wanted = known();
        assert_eq!((found.ar.len(), found.ma.len()), (2, 1), "{found:?}");
        for (found, wanted) in found.ar.iter().chain(&found.ma).zip(wanted.ar.iter().chain(&wanted.ma)) {
            assert!((found - wanted).abs() < 0.04, "{found} for {wanted}");
        }
        assert!((found.noise_sd * found.sd_ms / 0.9 - 1.0).abs() < 0.02);
    }

    #[test]
    fn recovers_the_order_and_coefficients_of_a_known_model() {
        assert_near_known(&fit(&series(&known(), 12_000), None).unwrap());
    }

    #[test]
    fn gaps_are_neither_calm_nor_joined() {
        let mut speeds = series(&known(), 16_000);
        speeds.chunks_mut(100).for_each(|stretch| stretch[..30].fill(f64::NAN));
        assert_near_known(&fit(&speeds, Some([2, 1])).unwrap());
    }

    #[test]
    fn the_likelihood_is_exact_for_an_ar1_with_a_gap() {
        // The variances are 1 / (1 - 0.25) at the start, 1 + 0.25 across the gap, and otherwise 1.
        let mut errors = Vec::new();
        let logs = StateForm::new(&[0.5], &[]).innovations(&[1.0, 2.0, f64::NAN, 3.0, 1.0], &mut errors);
        let expected = [0.75_f64.sqrt(), 1.5, 2.5 / 1.25_f64.sqrt(), -0.5];
        assert!(errors.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12), "{errors:?}");
        assert!((logs - (1.25_f64 / 0.75).ln()).abs() < 1e-12);
    }

    #[test]
    fn a_trend_or_a_pure_cycle_still_gives_a_stationary_invertible_model() {
        let trend: Vec<f64> = (0..500).map(|hour| f64::from(hour) / 50.0).collect();
        let cycle: Vec<f64> =
            (0..500).map(|hour| 5.0 + (f64::from(hour) * std::f64::consts::TAU / 24.0).sin()).collect();
        for speeds in [trend, cycle] {
            let found = fit(&speeds, None).unwrap();
            assert_eq!(found.check(), Ok(()));
            assert!(is_stationary(&found.ma.iter().map(|ma| -ma).collect::<Vec<_>>()));
        }
    }

    #[test]
    fn refuses_a_few_hours() {
        assert!(fit(&series(&known(), 100), None).unwrap_err().contains("at least 168"));
    }
}
