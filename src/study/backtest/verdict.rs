//! What a backtest means, in words.

use super::{Backtest, Sample};
use crate::error::{Error, Result};
use crate::plant::HOURS_PER_YEAR;
use crate::stats::share_interval_95;
use crate::study::manifest::{Manifest, Weather};
use crate::weather::Source;

/// A few measured years say little about their own spread, and one says nothing. The synthetic years' relative spread
/// joins them with the weight of this many more.
const BORROWED_YEARS: f64 = 2.0;

/// A bias beyond this matters to a plant, whether or not a short record could explain it.
const LARGE_BIAS: f64 = 0.15;

/// Two standard errors of the bias.
pub fn explained_bias(measured: &Sample, synthetic: &Sample) -> f64 {
    let relative_variance = |sample: &Sample| {
        let share = sample.sizing_cost.sd / sample.sizing_cost.mean;
        if sample.optimal == 1 { 0.0 } else { share * share }
    };
    let (years, borrowed) = (measured.optimal as f64, relative_variance(synthetic));
    let pooled =
        ((years - 1.0) * relative_variance(measured) + BORROWED_YEARS * borrowed) / (years - 1.0 + BORROWED_YEARS);
    // Costs that never vary still differ by the solver's gap.
    2.0 * (pooled / years + borrowed / synthetic.optimal as f64 + 1e-8).sqrt()
}

impl Backtest {
    /// Whether the bias is beyond what the record's length explains, or large in any case.
    pub fn is_in_doubt(&self) -> bool {
        self.bias.abs() > self.explained_bias.min(LARGE_BIAS)
    }

    /// Whether the bias is both large and beyond chance.
    pub fn fails(&self) -> bool {
        self.bias.abs() > self.explained_bias && self.bias.abs() > LARGE_BIAS
    }

    /// Those that were tried and came closer, as a job would name them.
    fn better_models(&self) -> Option<String> {
        let better = self.alternatives.iter().filter(|other| other.bias.abs() < self.bias.abs());
        let better: Vec<_> = better.map(|other| format!("\"{}\" ({:+.0}%)", other.model, 100.0 * other.bias)).collect();
        (!better.is_empty())
            .then(|| format!("This record is matched better by weather.model = {}", better.join(" or ")))
    }

    /// "5 years", or "3 stretches of 336 hours".
    pub fn counted(&self, count: usize) -> String {
        match (self.horizon_hours, count) {
            (HOURS_PER_YEAR, 1) => "1 year".into(),
            (HOURS_PER_YEAR, _) => format!("{count} years"),
            (hours, 1) => format!("1 stretch of {hours} hours"),
            (hours, _) => format!("{count} stretches of {hours} hours"),
        }
    }
}

/// A design is only as true as its years, so it refuses a model that h2plan chose and that fails.
pub fn require_fit_for_design(manifest: &Manifest) -> Result<()> {
    let Weather { backtest, source, .. } = &manifest.weather;
    let Some(failed) = backtest.as_ref().filter(|found| found.fails() && manifest.job.has_default_model) else {
        return Ok(());
    };
    let (model, percent) = (source.model_name(), 100.0 * failed.bias);
    let other = failed.better_models().unwrap_or("weather.model = \"measured\" takes the record's own years".into());
    Err(Error::Input(format!(
        "the default weather model fails its backtest by {percent:+.0}%, so a design on its years would be wrong. {other}. \
         To use it all the same, set weather.model = \"{model}\""
    )))
}

/// `horizons` is how many the record has, of which the backtest may have sized fewer.
pub fn limits_of_the_record(
    backtest: &Backtest,
    horizons: usize,
    record_years: f64,
    source: &Source,
) -> Option<String> {
    if source.basis().extension.is_some() {
        return Some(
            "the backtest's \"measured\" years are those of the extended record, so most are estimates".into(),
        );
    }
    let unseen = if record_years < 1.5 {
        "how years differ, nor whether its worst calm is a common one".into()
    } else {
        format!("a calm much rarer than once in {record_years:.0} years, nor a trend in the climate")
    };
    let known = if backtest.years < horizons {
        let all = backtest.counted(horizons);
        format!(
            "to save time, the backtest sizes {} of the record's {all}, and `h2plan fit` sizes all; ",
            backtest.years
        )
    } else if backtest.explained_bias.is_finite() {
        let percent = 100.0 * backtest.explained_bias;
        let counted = backtest.counted(backtest.years);
        format!(
            "with {counted} measured, the mean cost is known only to about ±{percent:.0}%, however many are drawn; "
        )
    } else {
        String::new()
    };
    Some(format!("{known}the record cannot show {unseen}"))
}

/// Adds what the backtest found to its notes and warnings. Of a model that the job did not name, a bias that is small or
/// within chance is only a note.
pub fn conclude(backtest: &mut Backtest, source: &Source, has_tried_others: bool, is_default: bool) {
    let bias = biased(backtest, source, has_tried_others);
    if is_default && !backtest.fails() { &mut backtest.notes } else { &mut backtest.warnings }.extend(bias);
    backtest.warnings.extend(unequal_feasibility(backtest));
}

fn biased(backtest: &Backtest, source: &Source, has_tried_others: bool) -> Option<String> {
    let &Backtest { bias, explained_bias, years, .. } = backtest;
    let remedy = backtest.better_models().unwrap_or_else(|| match has_tried_others {
        true => "No other model does better here; check the result with weather.model = \"measured\"".into(),
        false => "`h2plan fit` shows whether another model does better".into(),
    });
    let (model, subject) = (source.model_name(), source.subject());
    let side = if bias < 0.0 { "less" } else { "more" };
    let found = format!("its plants cost {:.0}% {side} than the measured {subject} needs", 100.0 * bias.abs());
    let (bound, record) = (100.0 * explained_bias, backtest.counted(years));
    if bias.abs() > explained_bias {
        return Some(format!(
            "the \"{model}\" {subject} model fails its backtest: {found}, a bias beyond the ±{bound:.0}% that chance \
             explains in {record}. {remedy}"
        ));
    }
    backtest.is_in_doubt().then(|| {
        format!(
            "the \"{model}\" {subject} model is far off in its backtest: {found}. In {record} that may be \
             chance (±{bound:.0}%). {remedy}"
        )
    })
}

/// Mean costs leave out the years that no plant serves, so a model can hide its error there.
fn unequal_feasibility(backtest: &Backtest) -> Option<String> {
    let (measured, synthetic) = (&backtest.measured, &backtest.synthetic);
    let [low, high] = share_interval_95(measured.optimal, measured.years);
    let [synthetic_low, synthetic_high] = share_interval_95(synthetic.optimal, synthetic.years);
    (synthetic_high < low || synthetic_low > high).then(|| {
        format!(
            "in the backtest a plant within the job's limits was found for {} of {} measured, but for {} of {} \
             synthetic; check the result with weather.model = \"measured\"",
            measured.optimal,
            backtest.counted(measured.years),
            synthetic.optimal,
            synthetic.years,
        )
    })
}
