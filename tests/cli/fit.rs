//! Fitting, saved models and the backtest.

use std::fmt::Write;
use std::path::Path;

use h2plan::internals::weather::speeds_ms;
use serde_json::Value;

use crate::references::moved;
use crate::support::{JOB, Sandbox, number};

const YEAR: usize = 8760;

/// Holds wind.csv, in which NaN is a blank, and site.toml, which sizes whole years on it.
pub fn site(speeds_ms: &[f64]) -> Sandbox {
    let sandbox = Sandbox::new();
    let start = chrono::NaiveDate::from_ymd_opt(2021, 1, 1).unwrap().and_time(chrono::NaiveTime::MIN);
    let mut record = String::from("time,wind speed at 100m (m/s)\n");
    for (hour, speed) in (0..).zip(speeds_ms) {
        let speed = if speed.is_nan() { String::new() } else { speed.to_string() };
        writeln!(record, "{},{speed}", start + chrono::TimeDelta::hours(hour)).unwrap();
    }
    sandbox.write("wind.csv", record);
    sandbox.write("site.toml", job_with("file = \"wind.csv\""));
    sandbox
}

pub fn job_with(weather: &str) -> String {
    let (head, rest) = JOB.split_once("[weather]").unwrap();
    let head = head.replace("horizon_hours = 48", "").replace("realizations = 20", "");
    format!("{head}[weather]\n{weather}\n{}", &rest[rest.find("[wind]").unwrap()..])
}

fn mean_cost(summary: &Value) -> f64 {
    number(&summary["distributions"]["sizing_cost"]["mean"])
}

#[test]
fn the_backtest_compares_the_costs_that_run_gives() {
    let sandbox = site(&speeds_ms(3 * YEAR));
    let fit = sandbox.ok("fit site.toml --json --realizations 200 --save model.json").says("3 years measured").json();
    let backtest = &fit["backtest"];
    assert_eq!((&fit["model"], &backtest["years"]), (&"seasonal_arma".into(), &3.into()));
    assert!(number(&backtest["bias"]).abs() < 0.1, "{}", backtest["bias"]);
    assert_eq!(backtest["warnings"], Value::Array(Vec::new()));

    let measured = sandbox.ok("run site.toml --json --set weather.model=measured --out measured").json();
    assert_eq!(number(&backtest["measured_cost"]), mean_cost(&measured));
    assert_eq!(backtest["measured_cost_se"], measured["distributions"]["sizing_cost"]["mean_se"]);

    // The saved model gives the same years with the record gone.
    std::fs::remove_file(sandbox.path("wind.csv")).unwrap();
    sandbox.write("saved.toml", job_with("model_file = \"model.json\""));
    let words = "run saved.toml --json --realizations 200 --set output.series=none --overwrite";
    let synthetic = sandbox.ok(&format!("{words} --set weather.record_uncertainty=false")).json();
    assert_ne!(mean_cost(&sandbox.ok(words).json()), mean_cost(&synthetic), "the model keeps its climates");
    assert_eq!(number(&backtest["synthetic_cost"]), mean_cost(&synthetic));
    assert_eq!(number(&backtest["bias"]), mean_cost(&synthetic) / mean_cost(&measured) - 1.0);
}

#[test]
fn a_fit_has_the_same_bits_on_any_threads_and_instruction_set() {
    let sandbox = site(&speeds_ms(YEAR));
    for model in ["seasonal_arma", "arma"] {
        let [first, second] = [("native", 1), ("avx2", 3)].map(|(simd, threads)| {
            let words =
                format!("fit site.toml --json --realizations 50 --set weather.model={model} --threads {threads}");
            let output = sandbox.program(crate::support::H2PLAN, &words).env("H2PLAN_SIMD", simd).output().unwrap();
            crate::support::Finished::from(output).exits(0).prints("how years differ").stdout
        });
        assert!(first == second, "{model}");
    }
}

#[test]
fn a_model_that_misses_a_calm_season_is_named_with_a_better_one() {
    let mut speeds = speeds_ms(3 * YEAR);
    speeds.chunks_mut(YEAR).for_each(|year| year[6000..7000].iter_mut().for_each(|speed| *speed *= 0.45));
    let sandbox = site(&speeds);
    let finished = sandbox.ok("run site.toml --quiet --realizations 8 --set weather.model=arma");
    finished.says("\"arma\" wind model fails its backtest").says("% less").says("\"seasonal_arma\"");
    assert!(number(&sandbox.json("results/site/summary.json")["backtest_bias"]) < -0.3);
}

#[test]
fn a_design_refuses_a_default_model_that_fails_its_backtest_and_the_remedy_works() {
    // A calm that ends at the same hour of every day needs less storage than a model's calms do.
    let gust = |(hour, speed): (usize, f64)| if hour % 24 < 6 { 1.0 + 0.02 * speed } else { 11.0 + 0.1 * speed };
    let sandbox = site(&speeds_ms(3 * YEAR).into_iter().enumerate().map(gust).collect::<Vec<_>>());
    let design = "design site.toml --quiet --realizations 20";
    sandbox.run(design).exits(2).says("fails its backtest").says("set weather.model = \"seasonal_arma\"");
    sandbox.ok(&format!("{design} --set weather.model=seasonal_arma"));
}

#[test]
fn two_weeks_are_refused_for_a_seasonal_model_and_the_remedy_works() {
    let sandbox = site(&speeds_ms(336));
    for model in ["seasonal_arma", "bootstrap"] {
        let refused = sandbox.run(&format!("fit site.toml --set weather.model={model} --save model.json")).exits(2);
        refused.says("wind.csv").says("covers 14 days").says("\"arma\"");
    }
    sandbox.run("fit site.toml --set weather.model=measured").exits(2).says("336 hours").says("horizon_hours");
    assert!(!sandbox.path("model.json").exists());
    let fitted = sandbox.ok("fit site.toml --set weather.model=arma --set weather.order=[2,1]");
    fitted.prints("ARMA(2, 1)").prints("1 stretch of 336 hours").says("fitted to 14 days");
}

#[test]
fn a_year_with_a_long_gap_is_left_out_of_measured_weather_but_not_of_the_backtest() {
    let mut speeds = speeds_ms(3 * YEAR);
    speeds[YEAR + 500..YEAR + 900].fill(f64::NAN);
    let sandbox = site(&speeds);
    let summary = sandbox.ok("run site.toml --json --set weather.model=measured").says("from 2022-01-01").json();
    assert_eq!(summary["realizations"]["optimal"], 2);
    let fit = sandbox.ok("fit site.toml --json --realizations 16 --set weather.model=bootstrap");
    assert_eq!(fit.says("400 missing hours").json()["backtest"]["measured_years"][1]["first_day"], "2022-01-01");
}

#[test]
fn scattered_gaps_change_neither_the_measured_cost_nor_the_bootstraps() {
    let whole = speeds_ms(4 * YEAR);
    let gappy = (0..).zip(&whole).map(|(hour, &speed)| if hour % 79 / 8 == 5 { f64::NAN } else { speed }).collect();
    let [real, found] = [whole, gappy].map(|speeds: Vec<f64>| {
        site(&speeds).ok("fit site.toml --json --realizations 200 --set weather.model=bootstrap").json()
    });
    for cost in ["measured_cost", "synthetic_cost"] {
        let ratio = number(&found["backtest"][cost]) / number(&real["backtest"][cost]);
        assert!((ratio - 1.0).abs() < 0.1, "{cost}: {ratio}");
    }
}

#[test]
fn only_fit_takes_a_record_beside_a_given_arma() {
    let sandbox = site(&speeds_ms(480));
    sandbox.write("both.toml", JOB.replace("[weather]", "[weather]\nfile = \"wind.csv\""));
    sandbox.ok("fit both.toml --realizations 8").prints("Bias in cost");
    for command in ["run", "run --dry-run", "design"] {
        sandbox.run(&format!("{command} both.toml")).exits(2).says("both a record and an ARMA");
    }
}

#[test]
fn short_horizons_are_compared_season_for_season() {
    // January is among this site's windy months: against the whole record, it alone would be far too cheap.
    let sandbox = site(&speeds_ms(3 * YEAR));
    let finished = sandbox.ok("fit site.toml --json --set weather.model=bootstrap --set study.horizon_hours=240");
    let backtest = &finished.says("never meets the later seasons").json()["backtest"];
    assert_eq!(backtest["years"], 109);
    assert!(number(&backtest["bias"]).abs() < 0.1, "{}", backtest["bias"]);
}

#[test]
fn a_plant_that_no_year_can_serve_has_no_bias() {
    let sandbox = site(&speeds_ms(YEAR));
    let words = "site.toml --realizations 8 --set weather.model=bootstrap --set wind.max_mw=0.1";
    sandbox.ok(&format!("fit {words}")).prints("0 of 8").prints("No bias");
    sandbox.run(&format!("run {words}")).exits(3);
    sandbox.run("reduce results/site").exits(3);
}

#[test]
fn saving_replaces_only_an_earlier_model() {
    let sandbox = site(&speeds_ms(YEAR));
    for _ in 0..2 {
        sandbox.ok("fit job.toml --save model.json --credit 'A <b> \"mast\"'").prints("No backtest");
    }
    assert_eq!(sandbox.json("model.json")["credit"], "A <b> \"mast\"");
    sandbox.run("fit job.toml --save job.toml").exits(2).says("not a saved wind model");
    assert_eq!(sandbox.read("job.toml"), JOB);
    sandbox.run("fit job.toml --save missing/model.json").exits(2).says("folder does not exist");
    sandbox.run("fit site.toml --set weather.model=measured --save other.json").exits(2).says("nothing to save");
    sandbox.write("wrong.toml", job_with("model_file = \"wind.csv\""));
    sandbox.run("fit wrong.toml").exits(2).says("wind.csv: not a saved wind model");
}

/// The files in tests/weather-models never change. Nor may the years drawn from them, as stored studies rely on those.
#[test]
fn models_of_format_version_1_open_whole_and_give_the_same_years() {
    for (model, capacity_factor) in
        [("seasonal_arma", 0.3187141237538553), ("arma", 0.3008106894612871), ("bootstrap", 0.3060248828471287)]
    {
        let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/weather-models/{model}-v1.json"));
        let sandbox = Sandbox::new();
        sandbox.write("model.json", std::fs::read(fixture).unwrap());
        sandbox.write("saved.toml", job_with("model_file = \"model.json\""));
        assert_eq!(sandbox.ok("fit saved.toml --json --save again.json").json()["model"], model);
        assert_eq!(moved(&sandbox.json("model.json"), &sandbox.json("again.json"), "").len(), 1, "its version alone");
        for file in ["model", "again"] {
            let words = format!("--set weather.model_file={file}.json --set turbine.losses=0 --out {file}");
            let summary = sandbox.ok(&format!("run saved.toml --json --realizations 3 {words}")).json();
            let found = number(&summary["distributions"]["capacity_factor"]["mean"]);
            assert!((found - capacity_factor).abs() < 1e-13, "{model}: {found}");
        }
        sandbox.run("fit saved.toml --set weather.height_m=10").exits(2).says("wind at 100 m");
    }
}

#[test]
fn a_credit_cannot_command_the_terminal() {
    let sandbox = site(&h2plan::internals::weather::speeds_ms(8760));
    sandbox.ok("fit site.toml --set weather.model=bootstrap --realizations 8 --save model.json --credit 'A\u{1b}[2JB'");
    let job = "fit site.toml --set weather.model_file=model.json --realizations 8";
    sandbox.ok(job).prints("A [2JB");
}
