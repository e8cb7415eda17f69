//! How far the climates stray, measured on years drawn from the fitted model.

use super::{Climates, Spread};
use crate::lanes::{LANES, Row, Years};
use crate::plant::HOURS_PER_YEAR;
use crate::stats::mean_and_sd;
use crate::weather::block::Hour;
use crate::weather::draw::Draw;
use crate::weather::model::{Model, WindForm};
use crate::weather::seasonal::Signature;
use crate::weather::source::Source;
use crate::weather::stream::FITTING_SEED;

const YEARS: usize = 512;
const SEASONS: usize = 5;

/// How a year's mean usually differs from the next, as a share of the mean. One year of record cannot show that.
const USUAL_SPEED_SD: f64 = 0.05;
const USUAL_WIND_OUTPUT_SD: f64 = 0.08;
const USUAL_SUN_SD: f64 = 0.03;
/// The usual value counts as this many years of record.
const USUAL_WEIGHT_YEARS: f64 = 3.0;

/// The deviation at which the effect of persistence on cost is measured, and the most that is ever used.
const TRIAL_PERSISTENCE_SD: f64 = 0.3;
const MOST_PERSISTENCE_SD: f64 = 0.8;

impl Climates {
    /// The wind's part. It depends on the model alone, and so on neither the turbine nor the sun.
    pub(in crate::weather) fn of_wind(source: &Source, record_years: f64) -> Self {
        let mut climates = Self::default();
        let Some(model) = source.model.as_ref().filter(|_| source.wind != WindForm::Absent) else { return climates };
        let bare = Source::bare(Some(model.clone()), HOURS_PER_YEAR);
        let is_output = source.wind == WindForm::Output;
        let means = seasonal_means(&bare, |years| &years.wind);
        climates.wind = Spread::of(&means, if is_output { USUAL_WIND_OUTPUT_SD } else { USUAL_SPEED_SD }, record_years);
        let outputs = model.stretches().filter(|_| is_output);
        climates.most_wind = outputs.map(|stretches| stretches.concat().into_iter().fold(0.0, f64::max));
        if matches!(model, Model::SeasonalArma(_)) {
            let mean_ms = mean_and_sd(means.as_flattened()).0;
            climates.persistence_sd = persistence_sd(bare, mean_ms, climates.wind, record_years);
        }
        climates
    }

    /// With the sun's part too, if the source has sun from a record of so many years.
    pub(in crate::weather) fn with_sun(self, source: &Source, record_years: Option<f64>) -> Self {
        let Some((sun, years)) = source.sun.as_ref().zip(record_years) else { return self };
        let means = seasonal_means(&source.with_horizon(HOURS_PER_YEAR), |years| &years.solar);
        Self { sun: Spread::of(&means, USUAL_SUN_SD, years), most_sun: Some(sun.most_output()), ..self }
    }
}

impl Spread {
    fn of(means: &[[f64; SEASONS]], usual_sd: f64, record_years: f64) -> Self {
        let annual: Vec<f64> = means.iter().map(|seasons| mean_and_sd(seasons).0).collect();
        let (mean, sd) = mean_and_sd(&annual);
        if mean <= 0.0 {
            return Self::default();
        }
        let modelled = (sd / mean) * (sd / mean);
        let seasons =
            (0..SEASONS).map(|season| mean_and_sd(&means.iter().map(|year| year[season]).collect::<Vec<_>>()));
        let (squares, variances) = seasons.fold((0.0, 0.0), |sum, (mean, sd)| (sum.0 + mean * mean, sum.1 + sd * sd));

        let shown_years = (record_years - 1.0).max(0.0);
        let pooled =
            (USUAL_WEIGHT_YEARS * usual_sd * usual_sd + shown_years * modelled) / (USUAL_WEIGHT_YEARS + shown_years);
        let between_years = pooled.max(modelled);
        // What the model lacks of the spread between years, and the doubt about their mean.
        let annual_sd = (between_years - modelled + between_years / record_years).sqrt();
        Self { annual_sd, seasonal_sd: ((variances / squares - modelled).max(0.0) / record_years).sqrt() }
    }
}

/// The record knows the mean cost of the reference plants only to 1 / sqrt(years) of its spread between years. The
/// doubt about the wind's strength gives a part of that, and the doubt about its persistence must give the rest.
fn persistence_sd(mut bare: Source, mean_ms: f64, wind: Spread, record_years: f64) -> f64 {
    let mut log_costs = |climates: Climates| {
        bare.climates = Some(climates);
        let mut signature = Signature::new(mean_ms);
        for_each_batch(&bare, |years| {
            signature.add(&years.wind.iter().map(|row| row.0.map(|speed| speed as f32)).collect::<Vec<Hour>>());
        });
        signature.log_costs()
    };
    let fitted = log_costs(Climates::default());
    let mut effect = |climates: Climates| {
        let changes: Vec<f64> = log_costs(climates).iter().zip(&fitted).map(|(cost, fitted)| cost - fitted).collect();
        mean_and_sd(&changes).1
    };
    let of_strength = effect(Climates { wind, ..Climates::default() });
    let of_trial = effect(Climates { persistence_sd: TRIAL_PERSISTENCE_SD, ..Climates::default() });
    let between_years = mean_and_sd(&fitted).1;
    let rest = (between_years * between_years / record_years - of_strength * of_strength).max(0.0).sqrt();
    (TRIAL_PERSISTENCE_SD * rest / of_trial.max(1e-9)).min(MOST_PERSISTENCE_SD)
}

fn seasonal_means(source: &Source, series: impl Fn(&Years) -> &Vec<Row>) -> Vec<[f64; SEASONS]> {
    let mut means = Vec::new();
    for_each_batch(source, |years| {
        let mut batch = [[0.0; SEASONS]; LANES];
        for (season, rows) in series(years).chunks(HOURS_PER_YEAR / SEASONS).enumerate() {
            for (lane, year) in batch.iter_mut().enumerate() {
                year[season] = rows.iter().map(|row| row.0[lane]).sum::<f64>() / rows.len() as f64;
            }
        }
        means.extend(batch);
    });
    means
}

fn for_each_batch(source: &Source, mut take: impl FnMut(&Years)) {
    let mut draw = Draw::power_only();
    for indices in (0..YEARS as u64).collect::<Vec<_>>().chunks(LANES) {
        source.draw(FITTING_SEED, indices, &mut draw);
        take(&draw.power);
    }
}
