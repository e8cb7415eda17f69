//! A weather model and its backtest, as `fit` prints them.

use serde::Serialize;

use super::words::MONTHS;
use super::{numbers, terminal};
use crate::study::backtest::{Backtest, Cycles, Outputs, Pattern, Sample};
use crate::weather::{Climates, Extension, Model, Prepared, Source};

const SHOWN_LAG_HOURS: [usize; 8] = [1, 3, 6, 12, 24, 48, 96, 168];

/// A field that the model does not have is None.
#[derive(Default, Serialize)]
pub struct Fit {
    model: &'static str,
    fitted_to: Option<String>,
    credit: Option<String>,
    height_m: Option<f64>,
    /// For the seasonal model, these three describe its weather.
    ar: Option<Vec<f64>>,
    ma: Option<Vec<f64>>,
    noise_sd: Option<f64>,
    mean_ms: Option<f64>,
    sd_ms: Option<f64>,
    resolution_ms: Option<f64>,
    /// How many of the record's storms the seasonal model holds.
    storms: Option<usize>,
    block_days: Option<usize>,
    /// Where each year's sun comes from, in words.
    sun: Option<&'static str>,
    record_uncertainty: Option<Climates>,
    reference: Option<Extension>,
    backtest: Option<Backtest>,
}

impl Fit {
    pub fn new(prepared: Prepared, backtest: Option<Backtest>) -> Self {
        let Prepared { source, fitted_to, credit, height_m, .. } = prepared;
        Self { fitted_to, credit, height_m, backtest, ..Self::of_model(&source) }
    }

    pub fn of_model(source: &Source) -> Self {
        let fit = Self {
            model: source.model_name(),
            sun: source.sun_in_words(),
            record_uncertainty: source.climates().copied(),
            reference: source.basis().extension.clone(),
            ..Self::default()
        };
        let with_arma = |fit, (ar, ma, noise_sd)| Self { ar: Some(ar), ma: Some(ma), noise_sd: Some(noise_sd), ..fit };
        let Some(model) = source.model() else { return fit };
        match model {
            Model::SeasonalArma(model) => Self {
                resolution_ms: model.resolution_ms(),
                storms: Some(model.storms()),
                ..with_arma(fit, model.weather_arma())
            },
            Model::Arma(model) => Self {
                mean_ms: Some(model.mean_ms),
                sd_ms: Some(model.sd_ms),
                ..with_arma(fit, (model.ar.clone(), model.ma.clone(), model.noise_sd))
            },
            Model::Bootstrap(model) => Self { block_days: Some(model.block_days), ..fit },
            Model::Measured(_) => fit,
        }
    }

    pub fn text(&self, currency: &str) -> String {
        let backtest = match (&self.backtest, self.model) {
            (Some(backtest), _) => backtest_text(backtest, currency),
            (None, "measured") => "Measured years are the record itself, so there is nothing to fit or to test.".into(),
            (None, _) => "No backtest: that needs a record in weather.file.".into(),
        };
        format!("{}\n{backtest}", self.model_text())
    }

    /// The model's own numbers, each with its name.
    pub fn coefficients(&self) -> Vec<(&'static str, String)> {
        let list = |values: &Vec<f64>| {
            format!("[{}]", values.iter().map(|value| format!("{value:.6}")).collect::<Vec<_>>().join(", "))
        };
        let order = self.ar.as_ref().zip(self.ma.as_ref()).map(|(ar, ma)| format!("ARMA({}, {})", ar.len(), ma.len()));
        present([
            ("rounded to", self.resolution_ms.map(|step| format!("{step} m/s, as the record is"))),
            ("storms", self.storms.filter(|&count| count > 0).map(|count| format!("{count}, as they were measured"))),
            ("block_days", self.block_days.map(|days| days.to_string())),
            (if self.mean_ms.is_some() { "order" } else { "weather" }, order),
            ("ar", self.ar.as_ref().map(list)),
            ("ma", self.ma.as_ref().map(list)),
            ("noise_sd", self.noise_sd.map(|value| format!("{value:.6}"))),
            ("mean_ms", self.mean_ms.map(|value| format!("{value:.4}"))),
            ("sd_ms", self.sd_ms.map(|value| format!("{value:.4}"))),
        ])
    }

    fn model_text(&self) -> String {
        let origin = present([
            (if self.sun.is_some() { "Weather model" } else { "Wind model" }, Some(self.model.to_owned())),
            ("record", self.fitted_to.clone()),
            ("credit", self.credit.clone()),
            ("height", self.height_m.map(|height| format!("{height} m"))),
        ]);
        let others = present([
            ("sun", self.sun.map(String::from)),
            ("climates", self.record_uncertainty.as_ref().map(Climates::in_words)),
        ]);
        let rows = [origin, self.coefficients(), others].concat().into_iter();
        terminal::table(&Vec::from_iter(rows.map(|(label, value)| vec![label.to_owned(), value])), 2)
    }
}

fn present<const N: usize>(rows: [(&'static str, Option<String>); N]) -> Vec<(&'static str, String)> {
    rows.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

fn backtest_text(backtest: &Backtest, currency: &str) -> String {
    let sides = [&backtest.measured, &backtest.synthetic];
    let mut parts = vec![
        format!("Backtest: this job's plant, sized on {} of measured weather\n", backtest.counted(backtest.years)),
        sizes_table(sides, currency),
        bias_text(backtest),
    ];
    let hours: Vec<String> = (0..24).step_by(2).map(|hour| format!("{hour:02}")).collect();
    let even_hours = |values: &[Option<f64>]| values.iter().copied().step_by(2).collect();
    let winds = sides.map(|side| &side.wind);
    let has_speeds = winds[0].mean_ms.is_some();
    if has_speeds {
        let correlations = |wind: &Pattern| {
            wind.autocorrelation
                .iter()
                .filter(|(lag, _)| SHOWN_LAG_HOURS.contains(lag))
                .map(|(_, value)| *value)
                .collect()
        };
        parts.extend([
            pattern_table("Hub m/s by month", &MONTHS, 1, winds.map(|wind| wind.monthly_mean_ms.clone())),
            pattern_table("Hub m/s by hour", &hours, 1, winds.map(|wind| even_hours(&wind.hourly_mean_ms))),
            pattern_table(
                "Autocorrelation",
                &SHOWN_LAG_HOURS.map(|lag| format!("{lag} h")),
                2,
                winds.map(correlations),
            ),
        ]);
    }
    let [Some(measured), Some(synthetic)] = sides.map(|side| side.outputs.as_ref()) else { return parts.join("\n") };
    let sources = [("Wind", [&measured.wind, &synthetic.wind]), ("Solar", [&measured.solar, &synthetic.solar])];
    for (name, cycles) in sources.into_iter().skip(usize::from(has_speeds)) {
        let [Some(measured), Some(synthetic)] = cycles else { continue };
        let cycles: [&Cycles; 2] = [measured, synthetic];
        parts.push(pattern_table(
            &format!("{name} output by month"),
            &MONTHS,
            2,
            cycles.map(|side| side.monthly.clone()),
        ));
        parts.push(pattern_table(
            &format!("{name} output by hour"),
            &hours,
            2,
            cycles.map(|side| even_hours(&side.hourly)),
        ));
    }
    let days: Vec<String> = measured.leanest_spells.iter().map(|(days, _)| format!("{days} d")).collect();
    let leanest = |side: &Outputs| side.leanest_spells.iter().map(|(_, found)| Some(found.mean)).collect();
    parts.push(pattern_table("Worst spell's output over the mean", &days, 2, [measured, synthetic].map(leanest)));
    parts.join("\n")
}

fn sizes_table(sides: [&Sample; 2], currency: &str) -> String {
    let row = |label: &str, unit: &str, cells: [String; 2]| {
        [label.into(), unit.into()].into_iter().chain(cells).collect::<Vec<_>>()
    };
    let sized =
        |side: &Sample| format!("{} of {}", numbers::count(side.optimal as u64), numbers::count(side.years as u64));
    let mut rows =
        vec![row("mean ± s.e.", "", ["measured", "synthetic"].map(String::from)), row("Sized", "", sides.map(sized))];
    for ((label, unit, measured), (_, _, synthetic)) in sides[0].rows(currency).into_iter().zip(sides[1].rows(currency))
    {
        let found = [measured, synthetic];
        rows.push(row(&label, &unit, found.map(|found| numbers::estimate(found.mean, found.mean_se))));
        if label.ends_with("capacity factor") {
            rows.push(row("  its spread between years", "", found.map(|found| numbers::rounded(found.sd, 3))));
        }
    }
    terminal::table(&rows, 2)
}

fn bias_text(backtest: &Backtest) -> String {
    if backtest.bias.is_nan() {
        return "No bias can be given: one side has no sized plant with a cost.\n".into();
    }
    format!(
        "Bias in cost: {:+.1}%, {} the ±{:.0}% that the record's length explains.\n",
        100.0 * backtest.bias,
        if backtest.bias.abs() > backtest.explained_bias { "BEYOND" } else { "within" },
        100.0 * backtest.explained_bias
    )
}

fn pattern_table(title: &str, columns: &[impl ToString], decimals: i32, sides: [Vec<Option<f64>>; 2]) -> String {
    let header = std::iter::once(title.to_owned()).chain(columns.iter().map(ToString::to_string)).collect();
    let row = |label: &str, values: &[Option<f64>]| {
        let cells = values.iter().map(|value| numbers::rounded(value.unwrap_or(f64::NAN), decimals));
        std::iter::once(format!("  {label}")).chain(cells).collect()
    };
    terminal::table(&[header, row("measured", &sides[0]), row("synthetic", &sides[1])], 1)
}
