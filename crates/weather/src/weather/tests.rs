//! What holds for every model.

use std::sync::LazyLock;

use super::*;
use crate::lanes::{self, Row};
use crate::plant::HOURS_PER_YEAR;
use crate::stats::mean_and_sd;

const EIGHT: [u64; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

static SPEEDS: LazyLock<Vec<f64>> = LazyLock::new(|| samples::speeds_ms(4 * HOURS_PER_YEAR));

static SOURCES: LazyLock<[Source; 4]> = LazyLock::new(|| {
    [Recipe::SeasonalArma, Recipe::Arma { order: Some([2, 1]) }, Recipe::Bootstrap { block_days: 7 }, Recipe::Measured]
        .map(|recipe| samples::source(recipe, &SPEEDS, 1001).unwrap())
});

fn speeds_of(draw: &Draw, lane: usize) -> Vec<f32> {
    let mut speeds = vec![0.0; draw.power.wind.len()];
    draw.speeds_ms(lane, &mut speeds);
    speeds
}

fn drawn(source: &Source, seed: u64, indices: &[u64]) -> Draw {
    let mut draw = Draw::default();
    source.draw(seed, indices, &mut draw);
    draw
}

/// The speeds of 64 years at the record's height.
fn many_years(source: &Source) -> Vec<f64> {
    let source = source.with_horizon(HOURS_PER_YEAR);
    let draws = (0..8).map(|seed| drawn(&source, seed, &EIGHT));
    let speeds = draws.flat_map(|draw| (0..8).flat_map(move |lane| speeds_of(&draw, lane)));
    speeds.map(|speed| f64::from(speed) / source.shear_factor).collect()
}

#[test]
fn a_realization_has_the_same_bits_in_any_lane_on_any_instruction_set() {
    for source in &*SOURCES {
        let alone = drawn(source, 9, &[5]);
        assert_eq!((alone.power.count, alone.power.wind.len()), (1, 1001));
        let mut draw = drawn(source, 1, &EIGHT);
        for (name, level) in lanes::levels() {
            for (lane, indices) in [(5, &EIGHT[..]), (2, &[30, 0, 5])] {
                source.draw_on(level, 0, 9, indices, &mut draw);
                assert!(speeds_of(&draw, lane) == speeds_of(&alone, 0), "{} on {name}", source.model_name());
                assert!(draw.power.series(lane) == alone.power.series(0), "{} on {name}", source.model_name());
                assert_eq!(draw.clipped_hours[lane], alone.clipped_hours[0]);
            }
        }
    }
}

#[test]
fn copying_several_years_at_once_gives_each_in_turn() {
    let draw = drawn(&SOURCES[1], 1, &EIGHT);
    for years in [0, 3, 8] {
        let mut speeds = vec![0.0; years * 1001];
        draw.copy_series(Series::WindSpeed, &mut speeds.chunks_mut(1001).collect::<Vec<_>>());
        assert!(speeds == (0..years).flat_map(|lane| speeds_of(&draw, lane)).collect::<Vec<_>>());
    }
}

#[test]
fn the_seasonal_models_output_is_the_curve_at_its_stored_speeds() {
    let draw = drawn(&SOURCES[0], 1, &[0]);
    let model = Model::Measured(vec![speeds_of(&draw, 0).into_iter().map(f64::from).collect()]);
    let replayed = drawn(&Source { model: Some(model), shear_factor: 1.0, ..SOURCES[0].clone() }, 0, &[0]);
    assert!(draw.power.series(0) == replayed.power.series(0));
}

#[test]
fn a_source_survives_json_and_postcard() {
    for source in &*SOURCES {
        assert!(&serde_json::from_str::<Source>(&serde_json::to_string(source).unwrap()).unwrap() == source);
        assert!(&postcard::from_bytes::<Source>(&postcard::to_stdvec(source).unwrap()).unwrap() == source);
    }
}

#[test]
fn a_longer_horizon_carries_on_from_a_shorter() {
    for source in &SOURCES[..2] {
        let long = speeds_of(&drawn(&source.with_horizon(3 * HOURS_PER_YEAR + 1), 4, &[2]), 0);
        for hours in [1, 2, 119, 121, HOURS_PER_YEAR] {
            assert!(speeds_of(&drawn(&source.with_horizon(hours), 4, &[2]), 0) == long[..hours], "{hours}");
        }
    }
}

#[test]
fn measured_speeds_are_sheared_then_rounded_then_put_through_the_curve() {
    let draw = drawn(&SOURCES[3], 0, &[2]);
    for ((speed, Row(output)), measured) in speeds_of(&draw, 0).into_iter().zip(&draw.power.wind).zip(&SPEEDS[2002..]) {
        assert_eq!(speed, (measured * 1.1) as f32);
        let rows = f64::from(speed) / 0.41;
        let at = |row: f64| (row * 0.41).powi(3).min(1200.0) / 1200.0 * 0.95;
        let between = at(rows.floor()) + (at(rows.floor() + 1.0) - at(rows.floor())) * rows.fract();
        assert!((output[0] - if (7.0..=60.0).contains(&rows) { between } else { 0.0 }).abs() < 1e-12, "{speed}");
    }
}

#[test]
fn negative_speeds_become_zero_and_are_counted() {
    let arma = Arma { ar: vec![0.5], ma: vec![], noise_sd: 1.0, mean_ms: 1.0, sd_ms: 2.0 };
    let draw = drawn(&Source { model: Some(Model::Arma(arma)), ..SOURCES[1].clone() }, 0, &EIGHT);
    for lane in 0..8 {
        let speeds = speeds_of(&draw, lane);
        assert!(speeds.iter().all(|&speed| speed >= 0.0) && draw.clipped_hours[lane] > 200);
        assert_eq!(speeds.iter().filter(|&&speed| speed == 0.0).count(), draw.clipped_hours[lane] as usize);
    }
}

#[test]
fn the_seasonal_model_keeps_the_seasons_the_day_and_the_spread() {
    let synthetic = many_years(&SOURCES[0]);
    let parts: [fn(usize) -> bool; 5] = [
        |_| true,
        |hour| (1500..3000).contains(&(hour % HOURS_PER_YEAR)),
        |hour| (6000..7500).contains(&(hour % HOURS_PER_YEAR)),
        |hour| hour % 24 == 2,
        |hour| hour % 24 == 14,
    ];
    for part in parts {
        let [(mean, sd), (measured_mean, measured_sd)] = [&synthetic, &*SPEEDS].map(|speeds| {
            mean_and_sd(&(0..speeds.len()).filter(|&hour| part(hour)).map(|hour| speeds[hour]).collect::<Vec<_>>())
        });
        assert!((mean / measured_mean - 1.0).abs() < 0.04, "{mean} for {measured_mean}");
        assert!((sd / measured_sd - 1.0).abs() < 0.08, "{sd} for {measured_sd}");
    }
}

#[test]
fn the_seasonal_model_draws_the_storms_that_its_memory_lacks_and_no_others() {
    let storms =
        |source: &Source| if let Some(Model::SeasonalArma(model)) = source.model() { model.storms() } else { 99 };
    assert_eq!(storms(&SOURCES[0]), 0);
    let mut speeds = SPEEDS.clone();
    for start in [500, 2 * HOURS_PER_YEAR + 8700] {
        speeds[start..start + 96].iter_mut().for_each(|speed| *speed = 27.0 + *speed / 4.0);
    }
    let source = samples::source(Recipe::SeasonalArma, &speeds, 2 * HOURS_PER_YEAR).unwrap();
    assert_eq!(storms(&source), 2);
    let drawn_speeds = many_years(&source);
    let long = history::runs(&drawn_speeds, |speed| speed > 26.9).filter(|spell| spell.len() >= 48).count();
    assert!((20..=44).contains(&long), "{long} storms in 64 years");
    let (alone, among) = (drawn(&source, 9, &[5]), drawn(&source, 9, &EIGHT));
    assert!(speeds_of(&alone, 0) == speeds_of(&among, 5));
}

#[test]
fn the_seasonal_weather_is_stationary_and_invertible() {
    let Some(Model::SeasonalArma(model)) = SOURCES[0].model() else { panic!("not seasonal") };
    let (ar, ma, _) = model.weather_arma();
    assert!(is_stationary(&ar) && is_stationary(&ma.iter().map(|ma| -ma).collect::<Vec<_>>()), "{ar:?} {ma:?}");
}

#[test]
fn one_year_of_whole_numbers_with_many_zeros_and_a_gap_is_enough() {
    let mut speeds: Vec<f64> = SPEEDS[..HOURS_PER_YEAR].iter().map(|speed| (speed - 4.0).max(0.0).round()).collect();
    speeds[2000..2300].fill(f64::NAN);
    let synthetic = many_years(&samples::source(Recipe::SeasonalArma, &speeds, 1).unwrap());
    speeds.retain(|speed| !speed.is_nan());
    assert!(synthetic.iter().all(|speed| (speed - speed.round()).abs() < 1e-4));
    let zeros = |speeds: &[f64]| speeds.iter().filter(|&&speed| speed == 0.0).count() as f64 / speeds.len() as f64;
    assert!(zeros(&speeds) > 0.15 && (zeros(&synthetic) - zeros(&speeds)).abs() < 0.03, "{}", zeros(&synthetic));
    assert!((mean_and_sd(&synthetic).0 / mean_and_sd(&speeds).0 - 1.0).abs() < 0.05);
}

#[test]
fn a_record_with_almost_no_variation_gives_a_model_and_one_with_none_a_refusal() {
    let mut speeds = vec![6.0; HOURS_PER_YEAR];
    for recipe in [Recipe::SeasonalArma, Recipe::Arma { order: None }] {
        assert!(samples::source(recipe, &speeds, 1).unwrap_err().contains("never changes"));
    }
    speeds[5000] = 6.1;
    let synthetic = many_years(&samples::source(Recipe::SeasonalArma, &speeds, 1).unwrap());
    assert!(synthetic.iter().all(|speed| (speed - 6.0).abs() < 0.5));
}

/// The same sources with sun. The record's four years hold a 29 February, which the models leave out.
static SUNNY: LazyLock<[Source; 4]> =
    LazyLock::new(|| SOURCES.each_ref().map(|source| samples::with_sun(source, &SPEEDS).unwrap()));

fn daily_means(hours: &[f64]) -> Vec<f64> {
    hours.chunks_exact(HOURS_PER_DAY).map(|day| mean_and_sd(day).0).collect()
}

fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let [(first_mean, first_sd), (second_mean, second_sd)] = [first, second].map(mean_and_sd);
    let products: Vec<f64> = first.iter().zip(second).map(|(a, b)| (a - first_mean) * (b - second_mean)).collect();
    mean_and_sd(&products).0 / (first_sd * second_sd)
}

fn outputs(source: &Source, years: u64) -> Vec<lanes::Output> {
    let indices: Vec<u64> = (0..years).collect();
    let batch = |indices: &[u64]| {
        let draw = drawn(source, 3, indices);
        (0..indices.len()).map(move |lane| draw.power.output(lane))
    };
    indices.chunks(8).flat_map(batch).collect()
}

#[test]
fn adding_sun_leaves_the_wind_as_it_was() {
    for (alone, sunny) in SOURCES.iter().zip(&*SUNNY) {
        let [alone, sunny] = [alone, sunny].map(|source| drawn(source, 9, &EIGHT).power);
        assert!(alone.wind == sunny.wind && alone.solar.is_empty() && sunny.solar.len() == 1001);
    }
    let [alone, sunny] = [&SOURCES[0], &SUNNY[0]].map(|source| drawn(&samples::with_climates(source, 1.0), 9, &EIGHT));
    assert!(alone.power.wind == sunny.power.wind);
}

#[test]
fn sun_and_climates_have_the_same_bits_in_any_lane_and_survive_json_and_postcard() {
    let uncertain = [0, 2].map(|model| samples::with_climates(&SUNNY[model], 2.0));
    for source in SUNNY.iter().chain(&uncertain) {
        let (alone, mut draw) = (drawn(source, 9, &[5]).power.output(0), Draw::default());
        for (name, level) in lanes::levels() {
            source.draw_on(level, 0, 9, &[30, 0, 5], &mut draw);
            assert!(draw.power.output(2) == alone, "{} on {name}", source.model_name());
        }
        let mut stored = [[0.0; 1001]; 3];
        draw.copy_series(Series::SolarOutput, &mut stored.each_mut().map(|year| &mut year[..]));
        assert!(stored[2].map(f64::from)[..] == alone.solar, "32 bits hold the sun exactly");
        assert!(&serde_json::from_str::<Source>(&serde_json::to_string(source).unwrap()).unwrap() == source);
        assert!(&postcard::from_bytes::<Source>(&postcard::to_stdvec(source).unwrap()).unwrap() == source);
    }
}

#[test]
fn a_bootstrap_takes_sun_and_wind_from_the_same_hours() {
    let bits = |year: &lanes::Output| -> Vec<(u64, u64)> {
        year.wind.iter().zip(&year.solar).map(|(wind, solar)| (wind.to_bits(), solar.to_bits())).collect()
    };
    let whole = samples::source(Recipe::Measured, &SPEEDS, SPEEDS.len() - 24).unwrap();
    let measured: std::collections::HashSet<_> =
        bits(&outputs(&samples::with_sun(&whole, &SPEEDS).unwrap(), 1)[0]).into_iter().collect();
    for year in outputs(&SUNNY[2].with_horizon(HOURS_PER_YEAR), 8) {
        assert!(bits(&year).iter().all(|hour| measured.contains(hour)));
    }
}

#[test]
fn drawn_days_keep_the_suns_seasons_its_memory_and_its_tie_to_the_wind() {
    let record =
        samples::with_sun(&samples::source(Recipe::Measured, &SPEEDS, HOURS_PER_YEAR).unwrap(), &SPEEDS).unwrap();
    let figures = |years: Vec<lanes::Output>| {
        let sun: Vec<f64> = years.iter().flat_map(|year| daily_means(&year.solar)).collect();
        let wind: Vec<f64> = years.iter().flat_map(|year| daily_means(&year.wind)).collect();
        let winters: Vec<f64> = sun.chunks(365).flat_map(|year| [&year[..60], &year[305..]].concat()).collect();
        let midnight = years.iter().flat_map(|year| year.solar.iter().step_by(24)).sum::<f64>();
        assert_eq!(midnight, 0.0);
        [mean_and_sd(&sun).0, mean_and_sd(&winters).0, correlation(&sun, &sun[1..]), correlation(&sun, &wind)]
    };
    let (measured, synthetic) =
        (figures(outputs(&record, 3)), figures(outputs(&SUNNY[0].with_horizon(HOURS_PER_YEAR), 64)));
    assert!(measured[3] < -0.3, "{measured:?}");
    for ((found, real), tolerance) in synthetic.into_iter().zip(measured).zip([0.005, 0.01, 0.06, 0.08]) {
        assert!((found - real).abs() < tolerance, "{synthetic:?} for {measured:?}");
    }
}

#[test]
fn a_shorter_record_leaves_more_doubt_about_the_same_mean() {
    let source = SUNNY[0].with_horizon(HOURS_PER_YEAR);
    let spreads = |source: &Source| {
        let means =
            outputs(source, 256).into_iter().map(|year| (mean_and_sd(&year.wind).0, mean_and_sd(&year.solar).0));
        let (wind, solar): (Vec<f64>, Vec<f64>) = means.unzip();
        [mean_and_sd(&wind), mean_and_sd(&solar)]
    };
    let [one, ten] = [1.0, 10.0].map(|years| spreads(&samples::with_climates(&source, years)));
    for ((one, ten), fitted) in one.into_iter().zip(ten).zip(spreads(&source)) {
        assert!(one.1 > 1.3 * fitted.1 && one.1 > ten.1 && ten.1 > 0.95 * fitted.1, "{one:?} {ten:?} {fitted:?}");
        assert!((one.0 / fitted.0 - 1.0).abs() < 0.02, "{one:?} {fitted:?}");
    }
}
